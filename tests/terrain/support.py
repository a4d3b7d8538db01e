"""Helpers that write synthetic rasters, and read terrain and population without a study."""

import numpy as np
from affine import Affine

from geoprop.models.profile import ZONES
from geoprop.runtime import journal
from geoprop.terrain.earth.geodesy import Region, Site
from geoprop.terrain.earth.grid import LONLAT, Grid, Projection
from geoprop.terrain.rasters.finding import find_rasters
from geoprop.terrain.reading.window import read_window
from geoprop.terrain.sources.dataset import Terrain, TerrainSources
from geoprop.terrain.sources.population import Population
from tests.support import write_raster

CELLS = 200  # each way, in a degree


def degree_grid(south, west, degrees=1):
    """Return the transform of a square, and the longitudes and latitudes of its cells."""
    transform = Affine(1 / CELLS, 0, west, 0, -1 / CELLS, south + degrees)
    return transform, *(transform @ tuple(np.mgrid[: degrees * CELLS, : degrees * CELLS][::-1] + 0.5))


def tile_name(south, west):
    square = f"{'NS'[south < 0]}{abs(south):02d}_00_{'EW'[west < 0]}{abs(west):03d}_00"
    return f"Copernicus_DSM_COG_30_{square}"


def write_tile(folder, south, west, scene, with_mask=True):
    """Write a tile in the bucket's layout. `scene` gives heights and water classes for longitudes and latitudes."""
    name = tile_name(south, west)
    transform, lon, lat = degree_grid(south, west)
    heights, classes = scene(lon, lat)
    (folder / f"{name}_DEM/AUXFILES").mkdir(parents=True)
    if with_mask:
        write_raster(folder / f"{name}_DEM/AUXFILES/{name}_WBM.tif", classes.astype("uint8"), transform)
    return write_raster(folder / f"{name}_DEM/{name}_DEM.tif", heights.astype("float32"), transform)


def rough(lon, lat):
    """Return heights of up to 10 m that are nowhere flat."""
    return 5 + 2.5 * np.sin(431 * lon) + 2.5 * np.sin(377 * lat)


def round_lake(area_km2, lat, lon, level_m=300):
    """Return a scene of a lake whose shore is 20 to 30 m above it.

    A degree is about 110.6 km by 111.3 cos(latitude).
    """

    def scene(lons, lats):
        distance_km = np.hypot(111.3 * np.cos(np.radians(lat)) * (lons - lon), 110.6 * (lats - lat))
        lake = distance_km < np.sqrt(area_km2 / np.pi)
        return np.where(lake, level_m, level_m + 20 + rough(lons, lats)), 2 * lake

    return scene


def virtual(file, source, relative=False):
    """Write a virtual raster over a source of 40 by 40 cells of 0.01°, from 52.4° N 4° E."""
    file.write_text(
        '<VRTDataset rasterXSize="40" rasterYSize="40"><SRS>EPSG:4326</SRS>'
        "<GeoTransform>4, 0.01, 0, 52.4, 0, -0.01</GeoTransform>"
        '<VRTRasterBand dataType="Int16" band="1"><SimpleSource>'
        f'<SourceFilename relativeToVRT="{int(relative)}">{source}</SourceFilename><SourceBand>1</SourceBand>'
        "</SimpleSource></VRTRasterBand></VRTDataset>"
    )
    return file


def count_people(path, unit=None):
    """Return all the people in a raster, counted on a coarser and wider grid, and the warnings."""
    with journal.recording() as recorded:
        file = find_rasters(path, "population")[0]
        lon, lat = file.transform @ (file.width / 2, file.height / 2)
        grid = Grid(Projection(LONLAT, Site(lat, lon)), Affine(0.02, 0, lon - 0.5, 0, -0.02, lat + 0.5), 50, 50)
        people = np.nansum(Population.open(str(path), grid, unit).on(grid))
    return people, recorded.warnings


class TerrainAt:
    """The heights and zones at places given as (latitude, longitude), with the warnings and remarks."""

    def __init__(self, dem, *places, with_coast=False, **sources):
        lat, lon = np.array(places, float).T
        paths = [str(path) for path in (dem if isinstance(dem, list) else [dem])]
        sources = {name: str(value) if name.endswith("_mask") else value for name, value in sources.items()}
        with journal.recording() as recorded:
            terrain = Terrain(TerrainSources([paths], **sources), Site(*places[0]))
            window = read_window(terrain, Region(lon, lat), with_coast)
            journal.warn(*window.findings.warnings())
        samples = window.sample(lon, lat)
        self.heights_m = samples.height_m.tolist()
        self.zones = [(*ZONES, "hole", "absent")[zone] for zone in samples.zone]
        self.warnings, self.remarks = recorded.warnings, " ".join(recorded.remarks)
