"""The world coastline, against known geography and `predict_without_terrain`."""

import sys

import numpy as np
import pytest
from affine import Affine

import geoprop
from geoprop import InputError
from geoprop.models.p1546 import predict_without_terrain
from geoprop.terrain.earth.geodesy import Site
from geoprop.terrain.plane import Plane
from geoprop.terrain.sources import coastline
from geoprop.terrain.sources.dataset import Terrain, TerrainSources
from geoprop.terrain.sources.masks import LAKE, LAND, OCEAN
from tests.support import GEOD, HILLS, some_pixels, warned, write_raster, write_rows

HEIGHTS = {"height_m": 80, "frequency_mhz": 506, "erp_kw": 1, "effective_heights_m": " ".join(["300"] * 36)}


def level_dem(file, west, south, east, north, height_m=50.0):
    """Return a plain that rises a little to the north, so that it is not taken for a lake."""
    rows, columns = round(100 * (north - south)), round(100 * (east - west))
    heights_m = np.repeat(height_m - 0.05 * np.arange(rows, dtype="float32")[:, None], columns, axis=1)
    return write_raster(file, heights_m, Affine(0.01, 0, west, 0, -0.01, north))


def curve_dbuvm(tx, rx, sea_km, **more):
    distance_km = GEOD.inv(tx[1], tx[0], rx[1], rx[0])[2] / 1000
    sea_fraction = min(sea_km / distance_km, 1)
    job = {"frequency_mhz": 506, "tx_height_m": 80, "effective_height_m": 300, "time_pct": 1}
    return predict_without_terrain(
        distance_km=distance_km, sea_fraction=sea_fraction, **job | more
    ).field_strength_dbuvm


@pytest.fixture
def listing(tmp_path):
    return lambda tx: write_rows(tmp_path / "list.csv", [{"name": "Far", "lat": tx[0], "lon": tx[1]} | HEIGHTS])


@pytest.mark.parametrize(
    ("lat", "lon", "expected"),
    [
        (48.86, 2.35, LAND),  # Paris
        (43, 34, OCEAN),  # the Black Sea
        (52.5, 5.5, LAND),  # a polder below sea level
        (42, 51, LAKE),  # the Caspian
        (43.6, -78, LAKE),  # Ontario
        (58.9, 13.3, LAND),  # Vänern has less than 7,800 km²
        (90, 0, OCEAN),
        (-90, 0, LAND),
        (67, 180, LAND),  # Chukotka
        (67, -180, LAND),
        (67, 182, LAND),
        (60, -181, OCEAN),  # the Bering Sea
    ],
)
def test_known_places(lat, lon, expected):
    assert coastline.classes_at(lon, lat) == expected
    assert "global_land_mask" not in sys.modules


@pytest.mark.parametrize("centre", [(57.7, 11.9), (65, 179.9), (-16.8, -179.9), (76, 20), (83, -40), (-89.5, 0)])
def test_a_projected_grid_has_the_classes_of_its_centres(centre):
    grid = Plane(Site(*centre)).grid(600, 4)
    assert (coastline.classes_on(grid) != coastline.classes_at(*grid.centres())).mean() < 1e-3


def test_a_damaged_copy_in_the_cache_is_made_again(tmp_path, monkeypatch):
    whole = coastline._runs()
    monkeypatch.setenv("GEOPROP_CACHE", str(tmp_path))
    monkeypatch.setattr(coastline, "_convert", lambda _: whole)
    coastline._runs.__wrapped__()
    (file,) = tmp_path.rglob("*.runs")
    content = file.read_bytes()
    for damaged in (content[:-5], content[:-1] + b"\x07", b""):
        file.write_bytes(damaged)
        np.testing.assert_array_equal(coastline._runs.__wrapped__().classes, whole.classes)
        assert file.read_bytes() == content


def test_another_coastline_retires_stored_tiles(monkeypatch):
    terrain = Terrain(TerrainSources([[str(HILLS["dem"])]]), Site(36.6, -84.3))
    before = terrain.fingerprint()
    monkeypatch.setattr(coastline, "fingerprint", lambda: "another")
    assert terrain.fingerprint() != before


@pytest.mark.parametrize(
    ("tx", "rx", "sea_km"),
    [
        ((51.16, 1.26), (50.9, 1.8), 36),  # the Strait of Dover, near its narrowest
        ((43.75, -79.42), (43.1, -79.0), 51),  # Lake Ontario, from Toronto to the Niagara River
        ((57, 179), (57, -179), 122),  # the Bering Sea, over the antimeridian
        ((48.86, 2.35), (47.9, 1.9), 0),  # from Paris to Orléans
    ],
)
def test_a_path_without_a_dem_has_its_real_sea(listing, tx, rx, sea_km):
    result = geoprop.path(stations=listing(tx), rx=rx, model="p1546-curves", time_pct=1)
    found_km = result.summary["station_models"][0]["assumed_sea_km"]
    assert found_km == pytest.approx(sea_km, abs=4)
    all_sea = sea_km > 100
    expected = curve_dbuvm(tx, rx, np.inf, environment="sea") if all_sea else curve_dbuvm(tx, rx, found_km)
    assert result.field_strength_dbuvm == pytest.approx(expected, abs=0.1)
    assert coastline.CREDIT in result.summary["remarks"]


def test_the_options_still_overrule_the_coastline(listing):
    tx, rx = (51.16, 1.26), (50.9, 1.8)
    job = {"stations": listing(tx), "rx": rx, "model": "p1546-curves", "time_pct": 1}
    on_land = geoprop.path(**job, all_land=True)
    assert on_land.field_strength_dbuvm == pytest.approx(curve_dbuvm(tx, rx, 0))
    at_sea = geoprop.path(**job, missing_as_sea=True)
    assert at_sea.field_strength_dbuvm == pytest.approx(curve_dbuvm(tx, rx, np.inf, environment="sea"))
    assert coastline.CREDIT not in on_land.summary["remarks"] + at_sea.summary["remarks"]


def test_a_far_interferer_crosses_the_adriatic_and_the_report_says_so(listing, tmp_path):
    """At 45° N the sea runs from the Po delta, at 12.45° E, to Istria, at 13.7° E."""
    far = (45, 13.5)
    home = {"name": "Home", "lat": 45, "lon": 10.5, "height_m": 100, "frequency_mhz": 506, "erp_kw": 1}
    rows = [home | {"effective_heights_m": ""}, {"name": "Far", "lat": far[0], "lon": far[1]} | HEIGHTS]
    result = geoprop.interference(
        stations=write_rows(tmp_path / "both.csv", rows),
        wanted="Home",
        dem=level_dem(tmp_path / "plain.tif", 10, 44.7, 11, 45.3),
        bounds=[10.4, 44.95, 10.6, 45.05],
        resolution_m=3000,
        min_field_dbuvm=40,
        protection_ratio_db=0,
        warm_sea=True,
        outputs="html",
    )
    sea_km = GEOD.inv(13.5, 45, 12.45, 45)[2] / 1000
    layer = result.raster("nuisance")
    for *at, rx in some_pixels(layer, 5):
        assert layer.values[*at] == pytest.approx(curve_dbuvm(far, rx, sea_km, warm_sea=True), abs=0.6)
        assert layer.values[*at] > curve_dbuvm(far, rx, 0) + 2
    result.save(tmp_path / "out")
    beside_answer = (tmp_path / "out/report.html").read_text("utf-8").partition('class="conditions"')[0]
    assert "world coastline, on the paths of Far (up to 19" in beside_answer


def test_a_map_without_a_dem_tells_land_from_sea(listing):
    """Bornholm has 588 km²."""
    job = {"model": "p1546-curves", "bounds": [14.6, 54.9, 15.17, 55.35], "resolution_m": 1000, "outputs": "tif"}
    result = geoprop.coverage(stations=listing((55.1, 14.9)), levels=[0], **job)
    assert result.summary["terrain"]["sea"] == "coastline"
    assert result.table("areas")["land_km2"].max() == pytest.approx(588, rel=0.1)


def test_contours_follow_the_sea_beyond_the_dem(tmp_path):
    """The DEM is a made-up island in the North Sea, which reaches 22 km north of the station."""
    job = {"dem": level_dem(tmp_path / "island.tif", 2.7, 55.8, 3.3, 56.2), "tx": (56, 3), "tx_height_m": 80}
    job |= {"frequency_mhz": 506, "erp_kw": 1, "time_pct": 1, "levels": [40], "azimuth_step_deg": 90}
    row = geoprop.heights(**job, sea_paths=True).table("heights").iloc[0]
    reach_km = row.filter(like="40").item()
    rx = GEOD.fwd(3, 56, 0, 1000 * reach_km)[1::-1]
    more = {"effective_height_m": row["effective_height_m"], "environment": "sea"}
    assert curve_dbuvm((56, 3), rx, reach_km - 22.3, **more) == pytest.approx(40, abs=0.1)
    assert warned(geoprop.heights(**job), "sea-taken-as-land")


def test_low_land_is_coastal_near_a_shore_beyond_the_dem(tmp_path):
    """At 44.5° N the Atlantic shore of France lies at 1.25° W, and 50 km from there is 0.62° W."""
    job = {"dem": level_dem(tmp_path / "plain.tif", -0.9, 44.4, -0.3, 44.6), "tx": (44.5, -0.85), "rx": (44.5, -0.35)}
    profile = geoprop.path(**job, tx_height_m=30, frequency_mhz=600, model="p1812").profile
    zone = np.array(profile.zone)
    assert set(zone) == {"coastal", "inland"}
    # The Arcachon basin reaches 1.0° W at 44.65° N, and is the nearest sea.
    assert 18 < np.max(profile.distance_km[zone == "coastal"]) < 36


@pytest.mark.parametrize(("lat", "is_ocean"), [(30.5, True), (20.5, False)])
def test_a_missing_tile_is_sea_only_where_the_world_has_no_land(tmp_path, lat, is_ocean):
    """The tile between two others lies in the Atlantic, or in the Sahara."""
    west = -42 if is_ocean else 10
    dem = [level_dem(tmp_path / f"{lon}.tif", lon, lat - 0.5, lon + 1, lat + 0.5) for lon in (west, west + 2)]
    job = {"dem": dem, "tx": (lat, west + 0.9), "rx": (lat, west + 2.1), "tx_height_m": 30, "frequency_mhz": 600}
    if not is_ocean:
        with pytest.raises(InputError, match="N20E011"):
            geoprop.path(**job)
        return
    result = geoprop.path(**job)
    assert np.mean(np.array(result.profile.zone) == "sea") == pytest.approx(1 / 1.2, abs=0.02)
    assert any("no tile for N30W041" in line for line in result.summary["remarks"])
