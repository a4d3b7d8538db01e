"""Land and sea along many long paths, from a coarse raster that is filled as they reach it."""

from dataclasses import dataclass, field

import numpy as np

from geoprop.runtime import journal
from geoprop.runtime.compiled import Codes, Floats
from geoprop.terrain.earth.geodesy import Site
from geoprop.terrain.earth.grid import Box, Grid
from geoprop.terrain.plane import Plane
from geoprop.terrain.rasters.mosaic import Mask
from geoprop.terrain.reading.findings import Findings
from geoprop.terrain.reading.land_and_sea import ASSUMED, WET, Uncovered, read_kinds, report_uncovered
from geoprop.terrain.sources import coastline
from geoprop.terrain.sources.dataset import Terrain

CELL_KM = 0.5
_READ = 4  # a bit beside WET and ASSUMED, so that a cell which is still 0 has not been read
_BLOCK_CELLS = 256  # even, as the raster's side is
_FINE_WITHIN_KM = 100.0
_SAMPLES_A_PATH = 200
_ALONG = ((np.arange(_SAMPLES_A_PATH) + 0.5) / _SAMPLES_A_PATH).astype(np.float32)


@dataclass(frozen=True)
class Coast:
    """What tells land from sea. Without a terrain all is land, or all is sea if `unknown_is_sea`."""

    terrain: Terrain | None = None
    unknown_is_sea: bool = False


@dataclass
class Doubts:
    """The warnings of many windows, each kind once: they differ only in their figures."""

    told: set[str] = field(default_factory=set)

    def tell(self, findings: Findings) -> None:
        for notice in findings.warnings():
            kind = repr((notice.code, {**notice.values, "area_km2": None}))
            if kind not in self.told:
                self.told.add(kind)
                journal.warn(notice)


class Surface:
    """Keeps the land and sea of `read_kinds` on a plane, and notes where no mask or DEM covered what was asked."""

    def __init__(self, coast: Coast, plane: Plane, radius_km: float) -> None:
        self.coast = coast
        self.plane = plane
        self.is_all_land = not (coast.terrain or coast.unknown_is_sea)
        self._uncovered: dict[str, Uncovered] = {}  # by the name of the paths' station
        self._has_uncovered_places = False
        self._radius_km = radius_km
        self._doubts = Doubts()
        self._cells: Codes | None = None

    def sea_fractions(self, start: Site, east_km: Floats, north_km: Floats, name: str = "") -> Floats:
        """Return the share of sea on the paths from the station `name` to these points.

        Within 2000 km of its centre, geodesics are nearly straight on the plane.
        """
        if self.is_all_land:
            return np.zeros(east_km.size)
        start_east_km, start_north_km = self.plane.to_km(start.lon, start.lat)
        kinds = self.kinds(_samples(start_east_km, east_km), _samples(start_north_km, north_km))
        if kinds.max(initial=0) >= ASSUMED:
            found = Uncovered.along(kinds, np.hypot(east_km - start_east_km, north_km - start_north_km))
            name = name or str(start)
            self._uncovered[name] = found.with_paths_of(self._uncovered.get(name, found))
        return (kinds & WET).mean(axis=1)

    def is_sea(self, east_km: Floats, north_km: Floats) -> Mask:
        kinds = self.kinds(east_km, north_km)
        self._has_uncovered_places |= bool((kinds & ASSUMED).any())
        return (kinds & WET).astype(bool)

    def report_uncovered(self) -> None:
        """Say where the answers so far rest on places that no mask or DEM covers."""
        report_uncovered(self._uncovered, self.coast.unknown_is_sea)
        if self._uncovered or not self._has_uncovered_places:
            return
        if self.coast.unknown_is_sea:
            journal.warn("Some places that were tested have no DEM or mask, and were taken as sea by `missing_as_sea`.")
        else:
            journal.remark("Where no DEM or mask covers a tested place, the world coastline tells land from sea.")
            journal.credit(coastline.CREDIT)

    def kinds(self, east_km: Floats, north_km: Floats) -> Codes:
        """Return the bits WET and ASSUMED of each place."""
        if not self.coast.terrain:
            return np.full(np.shape(east_km), WET if self.coast.unknown_is_sea else 0, np.uint8)
        cells = self._opened()
        columns, rows = (
            np.clip((km / CELL_KM + len(cells) // 2).astype(np.int32), 0, len(cells) - 1) for km in (east_km, -north_km)
        )
        found = cells[rows, columns]
        if not found.all():
            unread = found == 0
            blocks = np.unique(rows[unread] // _BLOCK_CELLS * len(cells) + columns[unread] // _BLOCK_CELLS)
            for row, column in zip(*np.divmod(blocks, len(cells)), strict=True):
                box = Box(int(column) * _BLOCK_CELLS, int(row) * _BLOCK_CELLS, _BLOCK_CELLS, _BLOCK_CELLS)
                box = box.overlap(self._grid.box)
                cells[box.slices] = self._read_block(self._grid.part(box))
            found = cells[rows, columns]
        return found & np.uint8(WET | ASSUMED)

    @property
    def _grid(self) -> Grid:
        return self.plane.grid(self._radius_km, CELL_KM)

    def _opened(self) -> Codes:
        if self._cells is None:
            mask = self.coast.terrain and self.coast.terrain.mask
            # Polygons are burnt at once, since each block would parse their file again.
            is_polygons = mask is not None and not mask.layers
            self._cells = self._read(self._grid) if is_polygons else np.zeros(self._grid.shape, np.uint8)
        return self._cells

    def _read_block(self, block: Grid) -> Codes:
        """Far from the centre, cells of twice the size will do, and take a quarter of the time."""
        if block.span_from_m(self.plane.centre)[0] < 1000 * _FINE_WITHIN_KM:
            return self._read(block)
        return self._read(block.coarsened(max(block.shape) // 2)).repeat(2, axis=0).repeat(2, axis=1)

    def _read(self, block: Grid) -> Codes:
        assert self.coast.terrain
        return read_kinds(self.coast.terrain, block, self._doubts.tell) | np.uint8(_READ)


def _samples(first_km: Floats, last_km: Floats) -> Floats:
    """One coordinate, by path and sample. Single precision is ample, and halves the work."""
    return np.asarray(np.outer((last_km - first_km).astype(np.float32), _ALONG) + float(first_km))
