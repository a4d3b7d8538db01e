"""`p1546-curves`: each pixel against `predict_without_terrain`, with heights and sea that the test finds itself."""

import numpy as np
import pytest
import shapely
from affine import Affine

import geoprop
from geoprop import InputError
from geoprop.models.p1546 import predict_without_terrain
from geoprop.results.result import product_of
from geoprop.studies.points.study import points
from tests.support import (
    GEOD,
    HILLS,
    Dem,
    geodesic,
    notices,
    some_pixels,
    values,
    warned,
    write_polygons,
    write_raster,
    write_rows,
)

TX, RX = (36.5858, -84.2667), (36.66, -84.17)
AZIMUTHS = np.arange(0, 360, 10)
NOTIFIED_M = 300 + 200 * np.cos(np.radians(3 * AZIMUTHS)).round(2)
HOME = {"name": "Home", "lat": TX[0], "lon": TX[1], "height_m": 60, "frequency_mhz": 602, "erp_kw": 1}
HEIGHTS = {"effective_heights_m": " ".join(map(str, NOTIFIED_M))}
FOREIGN = HOME | HEIGHTS | {"name": "Foreign", "lat": 33.3, "lon": -86.1, "erp_kw": 100}  # 400 km off
HALF_CELL = 1 / 2400
SEA = shapely.box(-88, 34 + HALF_CELL, -84.9 + HALF_CELL, 36 + HALF_CELL)
MAP = {"radius_km": 9, "resolution_m": 1000, "outputs": "tif"}


def curve_dbuvm(row, rx, step_m, heights_m=NOTIFIED_M, sea=None, **more):
    tx = row["lat"], row["lon"]
    distance_km, lon, lat = geodesic(tx, rx, step_m)
    wet = shapely.contains_xy(sea, lon, lat) if sea else np.zeros(lon.size)
    found = predict_without_terrain(
        distance_km=distance_km[-1],
        effective_height_m=np.interp(GEOD.inv(tx[1], tx[0], rx[1], rx[0])[0], AZIMUTHS, heights_m, period=360),
        sea_fraction=np.mean((1.0 * wet[1:] + wet[:-1]) / 2),
        frequency_mhz=row["frequency_mhz"],
        **{"tx_height_m": row.get("height_m"), "environment": "sea" if wet[-1] else "rural"} | more,
    )
    return found.field_strength_dbuvm + 10 * np.log10(row["erp_kw"])


def assert_on_curves(result, name, row, offset_db=0.0, **more):
    layer = result.raster(name)
    pixels = some_pixels(layer, 40)
    expected = [curve_dbuvm(row, rx, result.settings["step_m"], **more) + offset_db for *_, rx in pixels]
    assert [layer.values[at[:2]] for at in pixels] == pytest.approx(expected, abs=0.002)


@pytest.fixture
def listing(tmp_path):
    return lambda *rows: write_rows(tmp_path / "list.csv", rows)


@pytest.fixture(scope="module")
def sea_mask(tmp_path_factory):
    return write_polygons(tmp_path_factory.mktemp("sea") / "sea.geojson", [SEA])


@pytest.fixture(scope="module")
def slope(tmp_path_factory):
    """A plane that rises eastward from a shore, by 1 m a cell."""
    cells = Affine(1 / 200, 0, HALF_CELL, 0, -1 / 200, 50.5 + HALF_CELL)
    heights = np.tile(np.maximum(np.arange(240.0) - 59, 0), (200, 1)).astype("float32")
    return write_raster(tmp_path_factory.mktemp("slope") / "dem.tif", heights, cells)


def test_the_dems_heights_are_those_of_the_heights_study(slope):
    row = HOME | {"lat": 50.0, "lon": 0.45}
    job = {"dem": slope, "tx": (50, 0.45), "tx_height_m": 60, "outputs": "tif"}
    heights_m = geoprop.heights(**job).table("heights")["effective_height_m"]
    job |= {"frequency_mhz": 602, "model": "p1546-curves", "rx_height_m": 4, "location_pct": 70, "time_pct": 10}
    result = geoprop.coverage(**job, radius_km=25, resolution_m=2000)
    more = {"sea": shapely.box(0, 49, 0.3 + HALF_CELL, 51), "rx_height_m": 4, "location_pct": 70, "time_pct": 10}
    assert_on_curves(result, "field_strength", row, heights_m=heights_m, **more)
    assert result.summary["station_models"][0]["effective_heights"] == "dem"
    for *at, rx in some_pixels(result.raster("field_strength"), 3):
        assert geoprop.path(**job, rx=rx).field_strength_dbuvm == pytest.approx(values(result)[*at], abs=0.001)


def test_notified_heights_come_before_the_dems(listing):
    result = geoprop.coverage(**HILLS, **MAP, stations=listing(HOME | HEIGHTS), model="p1546-curves")
    assert_on_curves(result, "field_strength", HOME)
    assert not warned(result, "effective-heights-incomplete")
    assert not warned(result, "pixels-without-result", cause="missing_terrain")


def test_the_heights_study_says_that_it_passes_over_notified_heights(listing, slope):
    row = HOME | HEIGHTS | {"lat": 50.0, "lon": 0.45}
    assert warned(geoprop.heights(dem=slope, stations=listing(row), levels=[60]), "notified-heights-differ")


@pytest.mark.parametrize("study", ["coverage", "network"])
def test_no_dem_is_needed(listing, sea_mask, study):
    job = {"stations": listing(FOREIGN), "model": "p1546-curves", "sea_mask": sea_mask, "min_field_dbuvm": 20}
    result = getattr(geoprop, study)(**job, bounds=[-86.5, 33, -84.5, 35], resolution_m=15_000, outputs="tif")
    assert_on_curves(result, "best_field" if study == "network" else "field_strength", FOREIGN, sea=SEA)
    assert not warned(result, "uncovered-paths-taken-as-sea")


def test_only_notified_heights_spare_the_dem(listing):
    job = MAP | {"model": "p1546-curves", "all_land": True, "min_field_dbuvm": 50}
    with pytest.raises(InputError, match="Give `dem`, for the effective heights of Home"):
        geoprop.network(**job, stations=listing(HOME))
    with pytest.raises(InputError, match="`dem` is needed"):
        geoprop.network(**job | {"model": "p1546"}, stations=listing(HOME | HEIGHTS))


def interference(listing, *rows, **more):
    job = {"dem": HILLS["dem"], "wanted": "Home", "min_field_dbuvm": 40, "protection_ratio_db": 20}
    return geoprop.interference(**MAP | job | more, stations=listing(*rows))


def test_a_foreign_interferer_counts_in_a_study_over_terrain(listing, sea_mask):
    result = interference(listing, HOME | HEIGHTS, FOREIGN, sea_mask=sea_mask, warm_sea=True, model="itm")
    assert_on_curves(result, "nuisance", FOREIGN, 20, sea=SEA, time_pct=1, warm_sea=True)
    models = result.table("station_models").set_index("name")["model"].to_dict()
    assert models == {"Home": "itm", "Foreign": "p1546-curves"}
    assert [row["model"] for row in result.summary["station_models"]] == list(models.values())
    assert "On the P.1546 curves, from their notified effective heights: Foreign." in product_of(result).method
    assert not warned(result, "itm-without-ducts")


def test_a_far_interferer_by_longley_rice_is_warned_of(listing):
    over_sea = {"model": "itm", "missing_as_sea": True, "all_land": False, "curves_for": "none", "step_m": 1000}
    assert warned(
        interference(listing, HOME, FOREIGN, **over_sea), "itm-without-ducts", beyond_km=100, stations=["Foreign"]
    )


def test_what_is_taken_as_sea_on_a_path_is_warned_of_by_name(listing):
    result = interference(listing, HOME, FOREIGN, model="itm", missing_as_sea=True)
    (notice,) = notices(result, "uncovered-paths-taken-as-sea")
    assert notice["values"]["stations"] == ["Foreign"]
    assert 300 <= notice["values"]["lengths_km"][0] < 400


def test_the_option_says_which_stations_take_the_curves(listing):
    result = interference(listing, HOME | HEIGHTS, FOREIGN, all_land=True, curves_for="notified")
    assert_on_curves(result, "wanted", HOME)
    with pytest.raises(InputError, match="outside the DEM"):
        interference(listing, HOME, FOREIGN, all_land=True, curves_for="none")


def test_a_gap_between_a_station_and_the_map_puts_it_on_the_curves(listing, tmp_path):
    dem = Dem.read(HILLS["dem"])
    island = write_raster(
        tmp_path / "far.tif", np.full((20, 20), 90, "float32"), Affine(0.01, 0, -86.2, 0, -0.01, 33.4)
    )
    result = interference(listing, HOME, FOREIGN, all_land=True, dem=[dem.write(tmp_path / "near.tif"), island])
    assert_on_curves(result, "nuisance", FOREIGN, 20, time_pct=1)


def test_one_path_and_a_protected_receiver_need_no_terrain_or_mast(listing, sea_mask):
    row = {name: value for name, value in FOREIGN.items() if name != "height_m"} | {"antenna_altitude_m": 700}
    job = {"dem": HILLS["dem"], "sea_mask": sea_mask, "stations": listing(row), "rx": RX, "time_pct": 10, "step_m": 90}
    path = geoprop.path(**job, model="p1812")
    assert path.field_strength_dbuvm == pytest.approx(
        curve_dbuvm(row, RX, path.settings["step_m"], sea=SEA, time_pct=10)
    )
    assert path.summary["model"] == "p1546-curves"
    assert warned(path, "all-stations-on-curves", stations=["Foreign"])
    (arrival,) = geoprop.protect(**job, frequency_mhz=602, bandwidth_mhz=8, noise_figure_db=6).summary["stations"]
    assert (arrival["model"], arrival["basic_loss_db"]) == ("p1546-curves", round(path.basic_loss_db, 3))


def test_notified_heights_may_be_a_stations_only_ones(listing):
    rival = HOME | HEIGHTS | {"name": "Rival", "lat": 36.7, "lon": -84.15, "height_m": None}
    assert_on_curves(interference(listing, HOME, rival, all_land=True, model="itm"), "nuisance", rival, 20, time_pct=1)
    with pytest.raises(InputError, match="height_m"):
        interference(listing, HOME | {"height_m": None}, rival)


def test_a_pixel_that_transmits_has_its_own_effective_height(slope):
    job = {"dem": slope, "rx": (50, 0.6), "frequency_mhz": 602, "tx_height_m": 40, "model": "p1546-curves"}
    zone = geoprop.protect(**job, bandwidth_mhz=8, noise_figure_db=6, radius_km=25, resolution_m=4000, outputs="tif")
    loss = zone.raster("basic_loss")
    for *at, tx in some_pixels(loss, 5):
        assert geoprop.path(**job, tx=tx, time_pct=20).basic_loss_db == pytest.approx(loss.values[*at], abs=0.001)


def test_places_equal_their_paths(listing, sea_mask, tmp_path):
    places = [{"name": f"P{n}", "lat": 36.5 + n / 100, "lon": -84.3 + n / 200} for n in range(18)]
    job = {"dem": HILLS["dem"], "sea_mask": sea_mask, "min_field_dbuvm": -50, "model": "itm", "outputs": "tif"}
    job |= {"wanted": "Foreign", "protection_ratio_db": 0, "stations": listing(HOME, FOREIGN)}
    result = points(**job, points=write_rows(tmp_path / "places.csv", places))
    expected = [curve_dbuvm(FOREIGN, (at["lat"], at["lon"]), result.settings["step_m"], sea=SEA) for at in places]
    assert result.table("points")["wanted_dbuvm"].tolist() == pytest.approx(expected, abs=0.01)
    assert result.summary["model_warnings"]["paths"] > 0
