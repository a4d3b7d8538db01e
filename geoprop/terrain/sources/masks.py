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
SURVEYED_CELLS = 1500  # each way from the study, for the values that a mask holds


@dataclass(frozen=True)
class SeaMask:
    setting: str  # "sea_mask", "land_mask", or "dem" for the water masks of its tiles
    path: str
    content: list[Layer] | PolygonFile
    marks: tuple[float, ...] = ()  # the values that the user says are meant
    only_mark: float | None = None  # else the one value besides 0 that was found near the study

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
        return mask._surveyed(near) if marks or not all(water_codes(file.name) for file in files) else mask

    @classmethod
    def of_tiles(cls, files: list[RasterFile], near: Site) -> "SeaMask":
        return cls("dem", "", build_layers([files], near))

    def _surveyed(self, near: Site) -> "SeaMask":
        """A small window may hold one class alone, and that the wrong one, so look well beyond it."""
        held: set[float] = set()
        for layer in self.layers:
            box = layer.extent_in(Box.around(*layer.grid.to_pixels([near.lon], [near.lat])).grown(SURVEYED_CELLS))
            values, _ = layer.read(box, _read_values)
            marked = values[(values != 0) & ~np.isnan(values)]
            changes = np.flatnonzero(np.diff(marked, prepend=0))  # far fewer to sort
            held.update(np.unique(marked[changes])[:1000].tolist())
        if self.marks:
            if held and held.isdisjoint(self.marks) and 0 not in self.marks:
                journal.warn(
                    Notice(
                        "mask-values-absent",
                        f"Near the study, `{self.setting}` has none of `mask_values`, only 0, {_listed(held)}.",
                        values={"setting": self.setting, "present": [f"{value:g}" for value in sorted(held)[:10]]},
                    )
                )
            return self
        self._check_one_mark(self.path, held)
        return replace(self, only_mark=max(held, default=None))

    @property
    def layers(self) -> list[Layer]:
        return self.content if isinstance(self.content, list) else []

    @property
    def tells_lakes(self) -> bool:
        return not self.marks and any(water_codes(placed.file.name) for layer in self.layers for placed in layer.files)

    def classes(self, grid: Grid) -> Codes:
        """LAND, OCEAN or LAKE for each cell; UNKNOWN where the mask has no answer."""
        if isinstance(self.content, PolygonFile):
            return self._marked_as_classes(self.content.burn(grid))
        overlaps = None if self.setting == "dem" else Overlaps(self.setting)
        found = resample_nearest(self.content, grid, self._read_classes, overlaps)
        return np.fmin(found, UNKNOWN).astype(np.uint8)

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
            held = values[(values != 0) & ~np.isnan(values)]
            if held.size:
                self._check_one_mark(str(file.source), {held.min(), held.max(), self.only_mark or held.max()})
            classes = self._marked_as_classes(np.abs(values) >= 0.5).astype(np.float32)
        classes[np.isnan(values)] = np.nan
        return classes

    def _check_one_mark(self, path: str, held: set[float]) -> None:
        """Values from 0 to 1 are shares of a cell, and need not be one."""
        if len(held) > 1 and (min(held) < 0 or max(held) > 1):
            raise InputError(
                f"`{self.setting}` {path} holds several values besides 0, such as {_listed(held)}. Say which of them "
                f"are {self.setting.removesuffix('_mask')} with `mask_values`."
            )


def _read_values(file: RasterFile, box: Box, keep_nodata: bool = False) -> Values:
    # GIS tools often declare a mask's 0 as no-data.
    return replace(file, masked=file.nodata != 0 and not keep_nodata).read(box)


def _listed(values: set[float]) -> str:
    return listed([f"{value:g}" for value in sorted(values)])
