"""Land and sea along many long paths, from a coarse raster that is read as the paths reach each part of it."""

from dataclasses import dataclass, field

import numpy as np

from geoprop.runtime import journal
from geoprop.runtime.compiled import Codes, Floats
from geoprop.runtime.notices import Notice
from geoprop.terrain.earth.geodesy import Site
from geoprop.terrain.earth.grid import Box, Grid
from geoprop.terrain.plane import Plane
from geoprop.terrain.rasters.mosaic import Mask
from geoprop.terrain.reading.findings import Findings
from geoprop.terrain.reading.land_and_sea import ASSUMED, WET, Uncovered, read_kinds, report_uncovered
from geoprop.terrain.sources import coastline
from geoprop.terrain.sources.dataset import Terrain

CELL_KM = 0.5
_READ = 4  # This bit is set beside WET and ASSUMED, so a cell that is still 0 has not been read.
_BLOCK_CELLS = 256  # It must be even, like the raster's side, for `_read_block` to halve a block.
_FINE_WITHIN_KM = 100.0
_SAMPLES_PER_PATH = 200
_SAMPLE_FRACTIONS = ((np.arange(_SAMPLES_PER_PATH) + 0.5) / _SAMPLES_PER_PATH).astype(np.float32)


@dataclass(frozen=True)
class LandSeaSource:
    """The data that tells land from sea. Without a terrain all is land, or all is sea if `unknown_is_sea`."""

    terrain: Terrain | None = None
    unknown_is_sea: bool = False


@dataclass
class TerrainWarnings:
    """A filter for the warnings of many terrain windows. Of those that differ only in area, it passes the first."""

    seen: set[str] = field(default_factory=set)

    def warn(self, findings: Findings) -> None:
        for notice in findings.warnings():
            key = repr((notice.code, {**notice.values, "area_km2": None}))
            if key not in self.seen:
                self.seen.add(key)
                journal.warn(notice)


class LandSeaRaster:
    """A raster of the land and sea of `read_kinds` on a local plane.

    It also records which paths and points lay where no mask or DEM covers them.
    """

    def __init__(self, source: LandSeaSource, plane: Plane, radius_km: float) -> None:
        self.source = source
        self.plane = plane
        self.is_all_land = not (source.terrain or source.unknown_is_sea)
        self._uncovered: dict[str, Uncovered] = {}  # by the name of the paths' station
        self._has_uncovered_places = False
        self._radius_km = radius_km
        self._warnings = TerrainWarnings()
        self._cells: Codes | None = None

    def sea_fractions(self, start: Site, east_km: Floats, north_km: Floats, name: str = "") -> Floats:
        """Return the share of sea on the paths from the station `name` to these points.

        Within 2000 km of its centre, geodesics are nearly straight on the plane.
        """
        if self.is_all_land:
            return np.zeros(east_km.size)
        start_east_km, start_north_km = self.plane.to_km(start.lon, start.lat)
        kinds = self.kinds(
            _sample_coordinates_km(start_east_km, east_km), _sample_coordinates_km(start_north_km, north_km)
        )
        if kinds.max(initial=0) >= ASSUMED:
            uncovered = Uncovered.along(kinds, np.hypot(east_km - start_east_km, north_km - start_north_km))
            name = name or str(start)
            self._uncovered[name] = uncovered.with_paths_of(self._uncovered.get(name, uncovered))
        return (kinds & WET).mean(axis=1)

    def is_sea(self, east_km: Floats, north_km: Floats) -> Mask:
        kinds = self.kinds(east_km, north_km)
        self._has_uncovered_places |= bool((kinds & ASSUMED).any())
        return (kinds & WET).astype(bool)

    def report_uncovered(self) -> None:
        """Warn or remark if any path or point so far lay where no mask or DEM covers it."""
        report_uncovered(self._uncovered, self.source.unknown_is_sea)
        if self._uncovered or not self._has_uncovered_places:
            return
        if self.source.unknown_is_sea:
            journal.warn(
                Notice(
                    "uncovered-points-taken-as-sea",
                    "Some places that were tested have no DEM or mask, and were taken as sea by `missing_as_sea`.",
                )
            )
        else:
            journal.remark("Where no DEM or mask covers a tested place, the world coastline tells land from sea.")
            journal.credit(coastline.CREDIT)

    def kinds(self, east_km: Floats, north_km: Floats) -> Codes:
        """Return the bits WET and ASSUMED of each place."""
        if not self.source.terrain:
            return np.full(np.shape(east_km), WET if self.source.unknown_is_sea else 0, np.uint8)
        cells = self._raster()
        columns = _cell_indices(east_km, len(cells))
        rows = _cell_indices(-north_km, len(cells))
        kinds = cells[rows, columns]
        if not kinds.all():
            unread = kinds == 0
            blocks = np.unique(rows[unread] // _BLOCK_CELLS * len(cells) + columns[unread] // _BLOCK_CELLS)
            for row, column in zip(*np.divmod(blocks, len(cells)), strict=True):
                box = Box(int(column) * _BLOCK_CELLS, int(row) * _BLOCK_CELLS, _BLOCK_CELLS, _BLOCK_CELLS)
                box = box.overlap(self._grid.box)
                cells[box.slices] = self._read_block(self._grid.part(box))
            kinds = cells[rows, columns]
        return kinds & np.uint8(WET | ASSUMED)

    @property
    def _grid(self) -> Grid:
        return self.plane.grid(self._radius_km, CELL_KM)

    def _raster(self) -> Codes:
        """Return the raster's cells, and create them on the first call."""
        if self._cells is None:
            mask = self.source.terrain and self.source.terrain.mask
            # Polygons are burnt at once, since each block would parse their file again.
            is_polygons = mask is not None and not mask.layers
            self._cells = self._read(self._grid) if is_polygons else np.zeros(self._grid.shape, np.uint8)
        return self._cells

    def _read_block(self, block: Grid) -> Codes:
        """Read one block. Far from the centre, cells of twice the size suffice and take a quarter of the time."""
        if block.span_from_m(self.plane.centre)[0] < 1000 * _FINE_WITHIN_KM:
            return self._read(block)
        return self._read(block.coarsened(max(block.shape) // 2)).repeat(2, axis=0).repeat(2, axis=1)

    def _read(self, block: Grid) -> Codes:
        assert self.source.terrain
        return read_kinds(self.source.terrain, block, self._warnings.warn) | np.uint8(_READ)


def _cell_indices(offset_km: Floats, side_cells: int) -> np.ndarray:
    """Return the row or column at each offset from the raster's centre, or the nearest one at its edge."""
    return np.asarray(np.clip((offset_km / CELL_KM + side_cells // 2).astype(np.int32), 0, side_cells - 1))


def _sample_coordinates_km(first_km: Floats, last_km: Floats) -> Floats:
    """Return one coordinate of evenly spaced samples, by path and sample.

    Single precision is enough, and halves the work.
    """
    return np.asarray(np.outer((last_km - first_km).astype(np.float32), _SAMPLE_FRACTIONS) + float(first_km))
