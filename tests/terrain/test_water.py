"""The sea of DEMs that have no sea bed, water masks, and lakes that count as sea."""

import pickle
import shutil
import zipfile

import numpy as np
import pytest
import rasterio
import shapely
from affine import Affine
from hypothesis import given, settings
from hypothesis import strategies as st

import geoprop
from geoprop.models import p452
from geoprop.terrain.earth.geodesy import Site
from geoprop.terrain.sources.dataset import Terrain, TerrainSources
from tests.support import warned, write_polygons, write_raster
from tests.terrain.support import TerrainAt, degree_grid, rough, round_lake, write_tile

OCEAN, POLDER, RIVER, VALLEY = ((10.5, lon) for lon in (20.1, 20.3, 20.5, 20.9))


def lowlands(lon, lat):
    """From the west: ocean, a polder, a river at sea level, a hill and a deep valley."""
    strip = ((lon - 20) / 0.2).astype(int)
    return np.array([0, -1, 0, 50, -300])[strip], np.array([1, 0, 3, 0, 0])[strip]


def write_scene(file, scene, south=0, west=20, degrees=2):
    transform, lon, lat = degree_grid(south, west, degrees)
    return write_raster(file, scene(lon, lat)[0].astype("float32"), transform)


def write_tiles(folder, scene, with_mask=True):
    return [write_tile(folder, south, west, scene, with_mask) for south in (0, 1) for west in (20, 21)]


@pytest.mark.parametrize("with_mask", [False, True])
def test_in_copernicus_negative_cells_are_land(tmp_path, with_mask):
    tile = write_tile(tmp_path, 10, 20, lowlands, with_mask)
    for dem in (tmp_path, tile, shutil.make_archive(tmp_path.with_suffix(".all"), "zip", tmp_path)):
        sampled = TerrainAt(dem, OCEAN, POLDER, VALLEY, RIVER)
        assert sampled.heights_m == [0, -1, -300, 0]
        assert sampled.zones == ["sea", "inland", "inland", "inland" if with_mask else "sea"]
        assert sampled.warnings == []
        assert ("water masks" in sampled.remarks) == with_mask


def test_a_merged_dem_can_be_declared_to_have_no_sea_bed(tmp_path):
    dem = write_scene(tmp_path / "merged.tif", lowlands, 10, 20, 1)
    assert warned(TerrainAt(dem, OCEAN, (10.6, 20.35)), "low-ground-taken-as-sea")  # though only 1 m deep
    result = geoprop.path(dem=dem, below_sea_level="land", tx=OCEAN, rx=VALLEY, tx_height_m=30, frequency_mhz=600)
    assert (result.profile.height_m[-1], result.profile.zone[0], result.profile.zone[-1]) == (-300, "sea", "inland")
    assert not warned(result, "low-ground-taken-as-sea") and not warned(result, "sea-bed-on-land")


def test_results_carry_the_notices_of_tiles_given_as_files(tmp_path):
    write_tile(tmp_path / "dem", 10, 20, lowlands)
    cover = np.full((200, 200), 30, "uint8")
    cover = write_raster(tmp_path / "ESA_WorldCover_10m_2020_v100_N09E018_Map.tif", cover, degree_grid(10, 20)[0])
    link = {"tx": POLDER, "rx": VALLEY, "tx_height_m": 30, "frequency_mhz": 600}
    result = geoprop.path(dem=tmp_path / "dem", land_cover=cover, **link)
    result.save(tmp_path / "out", outputs="html")
    for text in (" ".join(result.summary["remarks"]), (tmp_path / "out/report.html").read_text(encoding="utf-8")):
        assert "produced using Copernicus WorldDEM-90 © DLR e.V. 2010-2014 and © Airbus" in text
        assert "do not incur any liability" in text
        assert "© ESA WorldCover project 2020 / Contains modified Copernicus Sentinel data (2020)" in text
    assert "©" not in TerrainAt(write_scene(tmp_path / "own.tif", lowlands, 10, 20, 1), POLDER).remarks


def test_files_that_travel_alone_carry_the_notice(tmp_path):
    write_tile(tmp_path / "dem", 10, 20, lowlands)
    result = geoprop.coverage(dem=tmp_path / "dem", tx=POLDER, tx_height_m=30, frequency_mhz=600, radius_km=3)
    folder = result.save(tmp_path / "out", outputs="tif,kmz")
    with rasterio.open(folder / "field_strength.tif") as layer, zipfile.ZipFile(folder / "map.kmz") as archive:
        texts = [layer.tags()["TIFFTAG_COPYRIGHT"], archive.read("doc.kml").decode(), result.plot().get_supxlabel()]
    assert all("Copernicus WorldDEM-90 © DLR e.V." in text for text in texts)


def test_the_users_mask_comes_before_the_tiles(tmp_path):
    tile = write_tile(tmp_path, 10, 20, lowlands)
    sea = write_polygons(tmp_path / "sea.gpkg", [shapely.box(20.8, 10, 21, 11)])
    sampled = TerrainAt(tile, OCEAN, VALLEY, sea_mask=sea)
    assert (sampled.zones, sampled.heights_m) == (["inland", "sea"], [0, -300])
    assert TerrainAt(tile, OCEAN, all_land=True).zones == ["inland"]


@pytest.mark.parametrize("form", ["masked", "flat"])
@pytest.mark.parametrize(("area_km2", "zone"), [(7650, "inland"), (7950, "sea")])
def test_lakes_are_sea_from_7800_km2_at_their_own_height(tmp_path, form, area_km2, zone):
    scene = round_lake(area_km2, 1, 21)
    dem = write_tiles(tmp_path, scene) if form == "masked" else write_scene(tmp_path / "dem.tif", scene)
    sampled = TerrainAt(dem, (1.2, 21.2))
    assert (sampled.zones, sampled.heights_m, sampled.warnings) == ([zone], [300], [])


@pytest.fixture(scope="module")
def lake(tmp_path_factory):
    """56.4 km in radius."""
    folder = tmp_path_factory.mktemp("lake")
    write_tiles(folder / "masked", round_lake(10_000, 1, 21))
    write_scene(folder / "flat.tif", round_lake(10_000, 1, 21))
    return folder


@settings(max_examples=8)
@given(st.sampled_from(["masked", "flat.tif"]), st.floats(0, 6.28), st.floats(54, 59), st.floats(0, 0.9))
def test_a_place_is_the_same_in_any_window(lake, form, angle, distance_km, reach_deg):
    place = (1 + distance_km * np.cos(angle) / 110.6, 21 + distance_km * np.sin(angle) / 111.3)
    alone = TerrainAt(lake / form, place).zones[0]
    assert TerrainAt(lake / form, place, (1 - reach_deg, 21 + reach_deg)).zones[0] == alone
    if abs(distance_km - 56.4) > 0.5:
        assert alone == ("sea" if distance_km < 56.4 else "inland")


def test_a_lakes_shore_is_coastal_up_to_100_m_above_it_and_50_km_from_it(lake):
    for place, zone in (((1, 21.9), "coastal"), ((1.9, 21.9), "inland")):  # 44 and 85 km from the shore
        assert TerrainAt(lake / "masked", place, with_coast=True).zones == [zone]


def test_a_path_over_a_lake_is_p452s_over_the_sea(lake):
    link = {"frequency_mhz": 2000, "time_pct": 1, "tx_height_m": 20, "rx_height_m": 20}
    link |= {"delta_n": 45, "n0": 325}
    result = geoprop.path(dem=lake / "masked", tx=(1, 20.6), rx=(1, 21.4), model="p452", **link)
    distance_km = result.profile.distance_km
    over_sea = geoprop.Profile(distance_km, np.full(distance_km.size, 300), ["sea"] * distance_km.size)
    expected = p452.predict(over_sea, latitude_deg=1, **link)
    assert result.prediction.basic_loss_db == pytest.approx(expected.basic_loss_db, abs=0.01)


def test_water_masks_given_as_the_sea_mask_have_their_lakes_measured(lake):
    assert TerrainAt(lake / "flat.tif", (1, 21), (1.9, 21.9), sea_mask=lake / "masked").zones == ["sea", "inland"]


def test_a_mask_that_makes_land_of_a_great_lake_is_obeyed_and_warned_of(lake, tmp_path):
    land = write_polygons(tmp_path / "land.gpkg", [shapely.box(19, -1, 23, 3)])
    sampled = TerrainAt(lake / "flat.tif", (1, 21), (1.1, 21.1), land_mask=land)
    assert sampled.zones == ["inland", "inland"]
    assert warned(sampled, "lake-masked-as-land")


@pytest.mark.parametrize(
    ("lat", "lon", "level_m", "cell_deg", "zone"),
    [
        (47.5, -87.5, 183, 0.005, "sea"),  # Superior
        (47.5, -87.5, 183, 0.00005, "sea"),
        (47.5, -87.5, 400, 0.005, "inland"),
        (47.5, 7.5, 183, 0.005, "inland"),
        (42, 50, -28, 0.005, "sea"),  # the Caspian
    ],
)
def test_a_great_lake_is_known_by_its_place_and_level_from_a_small_part(tmp_path, lat, lon, level_m, cell_deg, zone):
    heights = np.full((40, 40), level_m, "float32")
    heights[:, 30:] += np.arange(1, 11)
    dem = write_raster(tmp_path / "cop30.tif", heights, Affine(cell_deg, 0, lon, 0, -cell_deg, lat))
    sampled = TerrainAt(dem, (lat - 20 * cell_deg, lon + 28 * cell_deg), (lat - 20 * cell_deg, lon + 31 * cell_deg))
    assert (sampled.zones, sampled.heights_m[0]) == ([zone, "inland"], level_m)


def test_an_unknown_lake_that_runs_off_the_dem_is_warned_of(tmp_path):
    sampled = TerrainAt(write_tile(tmp_path, 0, 20, round_lake(10_000, 1, 21)), (0.9, 20.9))
    assert sampled.zones == ["inland"]
    assert warned(sampled, "possible-lake-taken-as-land")


def test_a_plain_without_a_shore_is_no_lake(tmp_path):
    dem = write_scene(tmp_path / "plain.tif", lambda lon, lat: (np.where(lon > 21.8, 120 + rough(lon, lat), 100), 0))
    assert TerrainAt(dem, (1, 21)).zones == ["inland"]
    level = write_scene(tmp_path / "level.tif", lambda lon, lat: (np.full(lon.shape, 100), 0))
    sampled = TerrainAt(level, (1, 21))
    assert (sampled.zones, sampled.warnings) == (["inland"], [])


def test_terrain_with_lakes_travels_to_workers(lake):
    terrain = Terrain(TerrainSources([[str(lake / "masked")]]), Site(1, 21))
    region = terrain.layers[0].grid.outline()
    assert terrain.lakes.may_lie_in(region)
    assert pickle.loads(pickle.dumps(terrain)).lakes.may_lie_in(region)


@pytest.mark.parametrize(
    ("name", "crs", "dem_crs", "ellipsoidal"),
    [
        ("a.tif", "EPSG:4979", None, True),
        ("a.tif", "EPSG:4937", None, True),
        ("a.tif", None, "EPSG:4979", True),
        ("TDM1_DEM__30_N10E020_DEM.tif", "EPSG:4326", None, True),
        ("a.tif", "EPSG:4326+3855", None, False),
        ("a.tif", "EPSG:4326", None, False),
    ],
)
def test_ellipsoidal_heights_are_warned_of(tmp_path, name, crs, dem_crs, ellipsoidal):
    transform, lon, lat = degree_grid(10, 20)
    dem = write_raster(tmp_path / name, 45 + rough(lon, lat), transform, crs)
    assert warned(TerrainAt(dem, OCEAN, dem_crs=dem_crs), "dem-ellipsoidal-heights") == ellipsoidal


def test_missing_as_sea_is_routine_unless_the_dem_ends_in_the_hills(tmp_path):
    for ground_m, is_warned in ((5, False), (500, True)):
        dem = write_scene(tmp_path / "dem.tif", lambda lon, lat, m=ground_m: (m + rough(lon, lat), 0), 10, 20, 1)
        sampled = TerrainAt(dem, (10.5, 20.9), (10.5, 21.1), missing_as_sea=True)
        assert warned(sampled, "dem-ends-on-high-ground") == is_warned
        assert "`missing_as_sea`" in sampled.remarks
