"""Masks of land and water: the user's own, or those that come with a DEM's tiles."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from geoprop.errors import InputError, listed
from geoprop.runtime import journal
from geoprop.runtime.compiled import Codes
from geoprop.runtime.notices import Notice
from geoprop.terrain.earth.geodesy import Site
from geoprop.terrain.earth.grid import Box, Grid
from geoprop.terrain.rasters.files import RasterFile
from geoprop.terrain.rasters.finding import find_rasters
from geoprop.terrain.rasters.mosaic import Layer, Values, build_layers, resample_nearest
from geoprop.terrain.rasters.overlaps import Overlaps
from geoprop.terrain.sources.products import not_water_masks, water_codes
from geoprop.terrain.vectors.polygons import PolygonFile, holds_shapes

LAND, OCEAN, LAKE, UNKNOWN = 0, 1, 2, 255
CHECKED_CELLS = 1500  # A mask's values are checked this far each way from the study.


@dataclass(frozen=True)
class SeaMask:
    """A mask of land and water, from rasters or polygons."""

    setting: str  # "sea_mask", "land_mask", or "dem" for the water masks of its tiles
    path: str
    content: list[Layer] | PolygonFile
    marks: tuple[float, ...] = ()  # the user's `mask_values`
    only_mark: float | None = None  # without them, the one value besides 0 that occurs near the study

    @classmethod
    def open(cls, setting: str, path: str, near: Site, marks: Sequence[float] = ()) -> "SeaMask":
        if holds_shapes(path):
            if marks:
                raise InputError(f"`mask_values` picks the classes of a raster, but `{setting}` {path} is polygons.")
            return cls(setting, path, PolygonFile.open(path, setting))
        files = find_rasters(path, setting, unwanted=not_water_masks)
        if setting == "land_mask" and not marks and water_codes(files[0].name):
            raise InputError(
                f"`land_mask` {files[0].source} is by its name a water mask, which is 0 over land. Give it as "
                "`sea_mask`, or say with `mask_values` which values are land."
            )
        mask = cls(setting, path, build_layers([files], near), tuple(marks))
        return mask._checked_near(near) if marks or not all(water_codes(file.name) for file in files) else mask

    @classmethod
    def of_tiles(cls, files: list[RasterFile], near: Site) -> "SeaMask":
        """Join the water masks that come with a DEM's tiles."""
        return cls("dem", "", build_layers([files], near))

    def _checked_near(self, near: Site) -> "SeaMask":
        """Check the values in a wide area around the study, and return the mask with its one mark set.

        A small window may hold only one class, and it may be the wrong one.
        """
        present: set[float] = set()
        for layer in self.layers:
            box = layer.extent_in(Box.around(*layer.grid.to_pixels([near.lon], [near.lat])).grown(CHECKED_CELLS))
            values, _ = layer.read(box, _read_values)
            marked = values[(values != 0) & ~np.isnan(values)]
            changes = np.flatnonzero(np.diff(marked, prepend=0))  # This leaves far fewer values to sort.
            present.update(np.unique(marked[changes])[:1000].tolist())
        if self.marks:
            if present and present.isdisjoint(self.marks) and 0 not in self.marks:
                journal.warn(
                    Notice(
                        "mask-values-absent",
                        f"Near the study, `{self.setting}` has none of `mask_values`, only 0, {_listed(present)}.",
                        values={"setting": self.setting, "present": [f"{value:g}" for value in sorted(present)[:10]]},
                    )
                )
            return self
        self._check_one_mark(self.path, present)
        return replace(self, only_mark=max(present, default=None))

    @property
    def layers(self) -> list[Layer]:
        return self.content if isinstance(self.content, list) else []

    @property
    def distinguishes_lakes(self) -> bool:
        """Whether the mask distinguishes lakes from the ocean."""
        return not self.marks and any(water_codes(placed.file.name) for layer in self.layers for placed in layer.files)

    def classes(self, grid: Grid) -> Codes:
        """Return LAND, OCEAN or LAKE for each cell, or UNKNOWN where the mask has no data."""
        if isinstance(self.content, PolygonFile):
            return self._marked_as_classes(self.content.burn(grid))
        overlaps = None if self.setting == "dem" else Overlaps(self.setting)
        classes = resample_nearest(self.content, grid, self._read_classes, overlaps)
        return np.fmin(classes, UNKNOWN).astype(np.uint8)

    def _marked_as_classes(self, marked: np.ndarray) -> Codes:
        return (~marked if self.setting == "land_mask" else marked).astype(np.uint8)

    def _read_classes(self, file: RasterFile, box: Box) -> Values:
        values = _read_values(file, box, keep_nodata=file.nodata in self.marks)
        if self.marks:
            classes = self._marked_as_classes(np.isin(values, np.array(self.marks, np.float32))).astype(np.float32)
        elif self.setting != "land_mask" and (codes := water_codes(file.name)):
            classes = ((values != 0) & (values != codes.river)).astype(np.float32)
            classes[values == codes.lake] = LAKE
        else:
            present = values[(values != 0) & ~np.isnan(values)]
            if present.size:
                self._check_one_mark(str(file.source), {present.min(), present.max(), self.only_mark or present.max()})
            classes = self._marked_as_classes(np.abs(values) >= 0.5).astype(np.float32)
        classes[np.isnan(values)] = np.nan
        return classes

    def _check_one_mark(self, path: str, present: set[float]) -> None:
        """Refuse a mask with several values besides 0. Values from 0 to 1 are allowed, as shares of a cell."""
        if len(present) > 1 and (min(present) < 0 or max(present) > 1):
            raise InputError(
                f"`{self.setting}` {path} holds several values besides 0, such as {_listed(present)}. Say which of "
                f"them are {self.setting.removesuffix('_mask')} with `mask_values`."
            )


def _read_values(file: RasterFile, box: Box, keep_nodata: bool = False) -> Values:
    # GIS tools often declare a mask's 0 as no-data.
    return replace(file, masked=file.nodata != 0 and not keep_nodata).read(box)


def _listed(values: set[float]) -> str:
    return listed([f"{value:g}" for value in sorted(values)])
