"""Find the tiles of Copernicus DEM and ESA WorldCover that an area needs, and keep them in the cache."""

import math
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path

import numpy as np

from geoprop.errors import InputError
from geoprop.runtime import journal
from geoprop.runtime.folders import cache_folder
from geoprop.runtime.notices import Notice
from geoprop.terrain.downloads import synthetic_tiles
from geoprop.terrain.downloads.cached import Absence, is_cached_whole, is_geotiff
from geoprop.terrain.downloads.download import DownloadError, RefusedError, fetch
from geoprop.terrain.downloads.meter import Meter
from geoprop.terrain.downloads.tile_list import TileList, read_names
from geoprop.terrain.earth.geodesy import Region, Site, degree_tile_name
from geoprop.terrain.sources import coastline
from geoprop.terrain.sources.dataset import Terrain, TerrainSources
from geoprop.terrain.sources.great_lakes import open_water_level_m
from geoprop.terrain.sources.masks import LAND

DEMS = {"copernicus90": 90, "copernicus30": 30}
LAND_COVER = "worldcover"
MOST_TILES = 1000
MOST_STRAY_LAND_KM2 = 25.0  # The world coastline may put this much land into a square that has none.
_COVER_BUCKET = "esa-worldcover"

Corner = tuple[int, int]  # south and west
Bounds = tuple[float, float, float, float]


class _Outcome(Enum):
    """The outcome of a request for a tile that the server's list does not have."""

    FETCHED = auto()
    ABSENT = auto()
    FAILED = auto()


@dataclass(frozen=True)
class TileSource:
    """The server of public tiles. `base_url` names a mirror that has a folder for each public bucket."""

    base_url: str | None = None

    def files(self, product: str, bounds: Bounds) -> list[Path]:
        """Return the tiles that cover west, south, east and north, and download any that are not cached."""
        corners = _corners(bounds, 3 if product == LAND_COVER else 1)
        if len(corners) > MOST_TILES:
            raise InputError(
                f"This area needs {len(corners):,} tiles of {product}, and the limit is {MOST_TILES:,}; fetch it "
                "in parts."
            )
        files = _TileBatch(self, product, corners).files()
        if product == LAND_COVER:
            return files or [_no_cover(*corners[0])]
        if not files:
            raise InputError(
                f"The server has no tile of {product} for this area. Check `download_url` and the position."
            )
        return self._with_whole_lakes(product, bounds, set(corners), files)

    def url(self, bucket: str, key: str) -> str:
        if base := self.base_url or os.environ.get("GEOPROP_DOWNLOAD_URL"):
            if not base.startswith(("http://", "https://")):
                raise InputError(f"`download_url` is {base!r}; it must start with http:// or https://.")
            return f"{base.rstrip('/')}/{bucket}/{key}"
        return f"https://{bucket}.s3{'.eu-central-1' if bucket == _COVER_BUCKET else ''}.amazonaws.com/{key}"

    def _with_whole_lakes(self, product: str, bounds: Bounds, asked: set[Corner], files: list[Path]) -> list[Path]:
        """Add the tiles that it takes to tell whether the lakes of the area are large enough to count as sea."""
        region = Region(np.array(bounds[::2]), np.array(bounds[1::2]))
        centre = Site(float(region.lat.mean()), float(region.lon.mean()))
        while any(_water_mask_of(file).is_file() for file in files):
            with journal.recording():  # The study will give the same warnings itself.
                lakes = Terrain(TerrainSources([list(map(str, files))]), centre).lakes
            wanted = lakes.squares_wanted(region) - asked
            if not wanted:
                break
            asked |= wanted
            try:
                files = files + _TileBatch(self, product, sorted(wanted)).files()
            except InputError:  # The study can run without them, and warns if a lake's size stays unknown.
                break
        return files


class _TileBatch:
    """Tiles that are fetched together."""

    def __init__(self, source: TileSource, product: str, corners: list[Corner]) -> None:
        self._url = source.url
        self._product = product
        self._corners = corners
        self._meter = Meter(f"Fetching {product}", len(corners))
        self._offline = False
        self._failure: InputError | None = None  # the error from a request for an unlisted tile
        self._lists = {resolution_m: self._tile_list(resolution_m) for resolution_m in DEMS.values()}

    def files(self) -> list[Path]:
        first = self._tile(self._corners[0])  # This runs alone, to fetch the list and to fail early if offline.
        with ThreadPoolExecutor(4) as pool:
            try:
                files = [first, *pool.map(journal.shared_with_threads(self._tile), self._corners[1:])]
            finally:
                pool.shutdown(cancel_futures=True)
        if self._failure and not any(files):
            raise self._failure
        return [file for file in files if file]

    def _tile(self, corner: Corner) -> Path | None:
        file = self._cover_tile(corner) if self._product == LAND_COVER else self._dem_tile(DEMS[self._product], corner)
        self._meter.update(corner, 1)
        return file

    def _fetch(
        self,
        url: str,
        file: Path,
        corner: Corner | None = None,
        is_whole: Callable[[Path], bool] | None = None,
        retry: bool = True,
    ) -> bool:
        """Download a file. If `corner` is given, this is that tile's main file, and it moves the progress bar."""
        self._meter.start()
        on_progress = (lambda share: self._meter.update(corner, 0.95 * share)) if corner else None
        return fetch(url, file, is_whole or is_geotiff, on_progress, retry)

    def _tile_list(self, resolution_m: int) -> TileList:
        bucket = _dem_bucket(resolution_m)
        file = cache_folder() / "tiles" / bucket / "tileList.txt"

        def download() -> bool:
            return self._fetch(self._url(bucket, file.name), file, is_whole=lambda part: bool(read_names(part)))

        return TileList(file, download)

    def _dem_tile(self, resolution_m: int, corner: Corner) -> Path | None:
        """Return the tile, or a coarser or synthetic tile in its place, or None if there is no substitute."""
        file = _dem_file(resolution_m, corner)
        if is_cached_whole(file):
            self._fetch_water_mask(_dem_bucket(resolution_m), file, is_new=False)
            return file
        square = degree_tile_name(*corner)
        # A cache that already has a synthetic tile needs no list, and so works offline.
        has_synthetic = _synthetic_file(file, corner).is_file()
        names = set() if has_synthetic else self._lists[resolution_m].names()
        if names is None or file.stem in names:
            if self._fetch_dem_tile(resolution_m, corner):
                return file
            if names:
                url = self._dem_url(resolution_m, corner)
                raise DownloadError(f"Could not download {url}: the server lists it, but answered 404.")
            journal.warn(
                Notice(
                    "tile-list-missing",
                    f"The server has neither tile {square} nor a list of tiles, so it is unknown whether that is "
                    "ocean.",
                    values={"tile": square},
                )
            )
            return None
        outcome = self._request_unlisted(resolution_m, corner)
        if outcome is _Outcome.FETCHED:
            self._lists[resolution_m].discard()
            return file
        if resolution_m == 30:
            coarser = self._dem_tile(90, corner)
            if coarser != _synthetic_file(_dem_file(90, corner), corner):
                _synthetic_file(file, corner).unlink(missing_ok=True)
                if coarser:
                    journal.warn(
                        Notice(
                            "tile-withheld",
                            f"Tile {square} is withheld from Copernicus GLO-30; GLO-90 was used there.",
                            values={"tile": square},
                        )
                    )
                return coarser
        if outcome is _Outcome.FAILED and _land_km2(corner) > (MOST_STRAY_LAND_KM2 if has_synthetic else 0):
            journal.warn(
                Notice(
                    "tile-not-fetched",
                    f"Tile {square} could not be fetched, and the world coastline shows land there, so it was not "
                    f"taken as ocean. {self._failure or 'The server answered 403.'}",
                    values={"tile": square},
                )
            )
            return None
        return _open_sea(file, resolution_m, corner)

    def _dem_url(self, resolution_m: int, corner: Corner) -> str:
        file = _dem_file(resolution_m, corner)
        return self._url(_dem_bucket(resolution_m), f"{file.stem}/{file.name}")

    def _fetch_dem_tile(self, resolution_m: int, corner: Corner, retry: bool = True) -> bool:
        file = _dem_file(resolution_m, corner)
        if not self._fetch(self._dem_url(resolution_m, corner), file, corner, retry=retry):
            return False
        _synthetic_file(file, corner).unlink(missing_ok=True)
        Absence(file).forget()
        self._fetch_water_mask(_dem_bucket(resolution_m), file, is_new=True)
        return True

    def _request_unlisted(self, resolution_m: int, corner: Corner) -> _Outcome:
        """Ask for a tile that the list lacks, since the list may have been cut."""
        absence = Absence(_dem_file(resolution_m, corner))
        try:
            url = self._dem_url(resolution_m, corner)
            if absence.is_recent(url):
                return _Outcome.ABSENT
            if not self._failure:
                may_have_land = not absence.exists() and _land_km2(corner) > 0
                if self._fetch_dem_tile(resolution_m, corner, retry=may_have_land):
                    return _Outcome.FETCHED
                absence.record(url)
                return _Outcome.ABSENT
        except RefusedError:  # Some mirrors answer 403 for every file that they do not have.
            pass
        except InputError as error:
            self._failure = error
        return _Outcome.ABSENT if absence.exists() else _Outcome.FAILED

    def _fetch_water_mask(self, bucket: str, tile: Path, is_new: bool) -> None:
        """Download a tile's water mask if possible, since a study can run without it.

        For a tile that is already cached, the request is not retried.
        """
        mask = _water_mask_of(tile)
        if is_cached_whole(mask):
            return
        absence = Absence(mask)
        try:
            mask.unlink(missing_ok=True)
            if self._offline and not is_new:
                return
            url = self._url(bucket, f"{tile.stem}/AUXFILES/{mask.name}")
            if not absence.is_recent(url) and not self._fetch(url, mask, retry=is_new):
                absence.record(url)
        except (InputError, OSError) as error:
            self._offline = True
            if is_new:
                journal.warn(
                    Notice(
                        "water-mask-not-fetched",
                        f"A tile has no water mask, so its sea is derived from its heights. {error}",
                        values={"file": mask.name},
                    )
                )
            else:
                journal.remark("Some tiles in the cache have no water mask, and none could be fetched.")

    def _cover_tile(self, corner: Corner) -> Path | None:
        """Return a WorldCover tile, or None for open ocean. The study reports land without a tile as a gap."""
        file = cache_folder() / "tiles" / _COVER_BUCKET / _cover_name(*corner)
        if is_cached_whole(file):
            return file
        absent = file.with_name(f".{file.name}.absent")  # This lets a study that ran once run again offline.
        try:
            url = self._url(_COVER_BUCKET, f"v200/2021/map/{file.name}")
            if self._fetch(url, file, corner, retry=not absent.exists()):
                return file
        except DownloadError:
            if not absent.exists():
                raise
        absent.touch()
        return None


def _water_mask_of(tile: Path) -> Path:
    return tile.parent / "AUXFILES" / tile.name.replace("_DEM.", "_WBM.")


def _dem_bucket(resolution_m: int) -> str:
    return f"copernicus-dem-{resolution_m}m"


def _dem_file(resolution_m: int, corner: Corner) -> Path:
    square = degree_tile_name(*corner)
    name = f"Copernicus_DSM_COG_{resolution_m // 3}_{square[:3]}_00_{square[3:]}_00_DEM.tif"
    return cache_folder() / "tiles" / _dem_bucket(resolution_m) / name


def _water_level_m(corner: Corner) -> float:
    south, west = corner
    return open_water_level_m(west + 0.5, south + 0.5)


def _synthetic_file(tile: Path, corner: Corner) -> Path:
    """Return the path of the synthetic tile of water that may take a tile's place."""
    return tile.parent / ("lake" if _water_level_m(corner) else "ocean") / tile.name


def _land_km2(corner: Corner) -> float:
    """Return the area of land that the world coastline has in a square."""
    share = float((coastline.degree_square(*corner) == LAND).mean())
    return share * 111.2**2 * math.cos(math.radians(corner[0] + 0.5))


def _open_sea(tile: Path, resolution_m: int, corner: Corner) -> Path | None:
    """Return a tile of water in place of one that the server lacks, unless the world coastline shows land there."""
    file = _synthetic_file(tile, corner)
    square = degree_tile_name(*corner)
    land_km2 = _land_km2(corner)
    if land_km2 > MOST_STRAY_LAND_KM2:
        file.unlink(missing_ok=True)
        journal.warn(
            Notice(
                "land-tile-missing",
                f"The server has no tile {square}, but the world coastline shows land there, so it was not taken as "
                "ocean.",
                remedy="Check `download_url`, or add that terrain with another `dem`.",
                values={"tile": square},
            )
        )
        return None
    if land_km2:
        journal.warn(
            Notice(
                "missing-tile-taken-as-sea",
                f"The server has no tile {square}, so it was taken as sea, though the world coastline shows about "
                f"{math.ceil(land_km2)} km² of land there.",
                remedy="If that land matters, give its terrain as the first `dem`.",
                values={"tile": square, "land_km2": math.ceil(land_km2)},
            )
        )
    if not is_cached_whole(file):
        synthetic_tiles.write_sea(file, resolution_m, *corner, _water_level_m(corner))
    return file


def _cover_name(south: int, west: int) -> str:
    return f"ESA_WorldCover_10m_2021_v200_{degree_tile_name(south, west)}_Map.tif"


def _no_cover(south: int, west: int) -> Path:
    """Return a synthetic WorldCover tile that holds no data."""
    journal.remark("The server has no tile of WorldCover for this area, as for all open ocean.")
    file = cache_folder() / "tiles" / _COVER_BUCKET / "ocean" / _cover_name(south, west)
    if not is_cached_whole(file):
        synthetic_tiles.write_no_cover(file, south, west)
    return file


def _corners(bounds: Bounds, side_deg: int) -> list[Corner]:
    """Return the south-west corners of the tiles that cover the bounds."""
    west, south, east, north = (value / side_deg for value in bounds)
    rows = range(math.floor(south), max(min(math.ceil(north), 90 // side_deg), math.floor(south) + 1))
    columns = range(math.floor(west), max(math.ceil(east), math.floor(west) + 1))
    return [(row * side_deg, (column * side_deg + 180) % 360 - 180) for row in rows for column in columns]
