"""GE84's tables of distances decide who must agree. Expected values are cells of Annex 4, or worked from them."""

import csv
from dataclasses import replace

import numpy as np
import pytest
import shapely
from matplotlib.figure import Figure

from geoprop.export.drawing.map_picture import map_chart
from geoprop.radio.station import Station
from geoprop.results.result import product_of
from geoprop.studies.coordinate.compute.ge84_distances import only_reduces_erp, tabulated_km
from tests.studies.coordinate.support import place, table
from tests.support import GEOD, notices, write_polygons


def station(name="New", lat=49, lon=6.38, heights_m=150, **more):
    heights = " ".join(str(height_m) for height_m in np.broadcast_to(heights_m, 36))
    defaults = {"height_m": 60, "frequency_mhz": 98, "erp_kw": 1, "effective_heights_m": heights}
    return {"name": name, "lat": lat, "lon": lon, **defaults, **more}


def east_of(result):
    return next(row for row in result.summary["countries"] if row["country"] == "East")


@pytest.fixture
def borders(tmp_path):
    """Two countries that meet at 10° E."""
    boxes = [shapely.box(-5, 42, 10, 56), shapely.box(10, 42, 25, 56)]
    return write_polygons(tmp_path / "borders.geojson", boxes, name=["Home", "East"])


def test_every_cell_is_the_published_one(reference):
    with (reference / "figures/ge84_coordination_distances.csv").open() as file:
        cells = list(csv.DictReader(file))
    assert len(cells) == 288
    for cell in cells:
        km = tabulated_km(cell["path"], float(cell["erp_dbw"]), float(cell["effective_height_m"]))
        assert km == pytest.approx(float(cell["distance_km"]))


@pytest.mark.parametrize(
    ("path", "erp_dbw", "height_m", "km"),
    [
        ("land", 32.5, 225, (270 + 290 + 330 + 340) / 4),
        ("land", 20, -200, 70),
        ("land", 20, 2500, 300),
        ("land", -10, 150, 60),
        ("land", 57.5, 150, 540 + (540 - 490) / 2),
        ("cold_sea", 11, 75, 170 + (220 - 170) / 5),
        ("warm_sea", 45, 1500, (1230 + 1280) / 2),
        ("super_refractivity", 27.5, 999, (980 + 1070) / 2),
    ],
)
def test_between_and_beyond_the_cells(path, erp_dbw, height_m, km):
    assert tabulated_km(path, erp_dbw, height_m) == pytest.approx(km)


@pytest.mark.parametrize(
    ("lon", "heights_m", "away_km", "limit_km"), [(8.6, -200, 102, 250), (6.38, 150, 265, 270), (6.27, 150, 273, 270)]
)
def test_a_country_within_the_distance_must_agree(examine, borders, lon, heights_m, away_km, limit_km):
    result = examine(None, [station(lon=lon, heights_m=heights_m)], borders=borders)
    assert result.summary["countries_to_ask"] == (["East"] if away_km < limit_km else [])
    assert east_of(result)["distance_km"] == pytest.approx(away_km, abs=0.5)
    assert east_of(result)["coordination_distance_km"] == limit_km
    assert {row["distance_km"] for row in table(result, "coordination_contour")} == {limit_km}
    assert not notices(result, "country-entered-elsewhere")
    assert "Annex 4, Chapter 1" in result.summary["rules"]["checked_against_text"][0]


def test_a_trigger_gives_the_contour(examine, borders):
    valley = [station(lon=8.6, heights_m=-200, height_m=40)]
    contour = examine(None, valley, borders=borders, trigger_dbuvm=17)
    assert contour.summary["contours"][0]["farthest_km"] == pytest.approx(78, abs=0.5)
    assert contour.summary["countries_to_ask"] == []
    assert "Annex 4, Chapter 1" in contour.summary["rules"]["not_applied"][0]


def test_ge06_says_that_it_rests_on_a_secondary_source(examine):
    rules = examine(None, [station(frequency_mhz=600, system="dvb-t")], "ge06").summary["rules"]
    assert rules["checked_against_text"] == []
    assert "GE06" in rules["from_secondary_source"][0]


@pytest.mark.parametrize(("sea", "sea_km"), [({}, 180), ({"super_refractivity": True}, 730)])
def test_a_mixed_path_counts_each_kind_by_its_share(examine, borders, tmp_path, sea, sea_km):
    """The last three quarters of the path of 117 km are sea. Over land, the distance is 100 km."""
    land = write_polygons(tmp_path / "land.geojson", [shapely.box(-5, 42, 8.8, 56), shapely.box(10, 42, 25, 56)])
    result = examine(None, [station(lon=8.4, erp_kw=0.01)], borders=borders, all_land=False, land_mask=land, **sea)
    assert east_of(result)["sea_pct"] == pytest.approx(75, abs=1)
    assert east_of(result)["coordination_distance_km"] == pytest.approx(100 / 4 + 3 * sea_km / 4, rel=0.01)
    assert result.summary["countries_to_ask"] == ["East"]


def test_a_country_beyond_the_curves_range_must_agree(examine, tmp_path):
    far = write_polygons(tmp_path / "far.geojson", [shapely.box(22, 48, 24, 54)], name=["East"])
    sea = write_polygons(tmp_path / "sea.geojson", [shapely.box(-20, 30, 22, 70)])
    result = examine(None, [station(erp_kw=400)], borders=far, all_land=False, sea_mask=sea, warm_sea=True)
    assert east_of(result)["distance_km"] > 1100
    assert east_of(result)["coordination_distance_km"] == pytest.approx(1300, abs=5)
    assert result.summary["countries_to_ask"] == ["East"]
    assert notices(result, "erp-beyond-distance-tables")
    assert not notices(result, "contour-beyond-curves")


def test_power_and_height_are_those_towards_the_nearest_point(examine, borders):
    heights_m = [75 if 7 <= index <= 11 else 1200 for index in range(36)]
    pattern = " ".join("10" if 7 <= index <= 11 else "0" for index in range(36))
    result = examine(None, [station(heights_m=heights_m, attenuations_h_db=pattern)], borders=borders)
    east = east_of(result)
    assert (east["erp_dbw"], east["effective_height_m"], east["coordination_distance_km"]) == (20, 75, 160)
    assert not east["must_agree"]
    assert notices(result, "country-entered-elsewhere")[0]["values"]["countries"] == ["East"]


def test_each_station_has_its_own_distance(examine, borders):
    """The first station, far away, is the centre of the plane. The two of one network are not summed."""
    proposed = [station("Far", lat=65, lon=-20), station("A", sfn="Net", lon=6.27), station("B", sfn="Net", lon=6.26)]
    result = examine(None, [*proposed, station("Alone", frequency_mhz=90)], borders=borders)
    east = {row["proposed"]: row for row in result.summary["countries"] if row["country"] == "East"}
    assert {name: row["must_agree"] for name, row in east.items()} == {"Net": False, "Alone": True}
    lat = np.linspace(48, 50, 201)
    nearest_m = GEOD.inv(np.full(201, 6.38), np.full(201, 49.0), np.full(201, 10.0), lat)[2].min()
    assert east["Alone"]["distance_km"] == pytest.approx(nearest_m / 1000, abs=0.15)


@pytest.mark.parametrize(
    ("change", "is_reduction"),
    [
        ({}, True),
        ({"erp_dbkw": 10}, False),
        ({"erp_dbkw": 11}, False),
        ({"frequency_mhz": 98.2}, False),
        ({"effective_heights_m": (200,) * 36}, False),
        ({"lon": 6.5}, False),
        ({"vertical_share": 0.9}, False),
    ],
)
def test_what_counts_as_only_a_reduction(change, is_reduction):
    old = Station("A", 49, 6, 60, 98, 10, polarization="mixed", effective_heights_m=(150,) * 36)
    assert only_reduces_erp(old, replace(old, **{"erp_dbkw": 9} | change)) == is_reduction


@pytest.mark.parametrize(("erp_kw", "must_agree"), [(5, False), (11, True)])
def test_a_reduction_needs_no_agreement(examine, borders, erp_kw, must_agree):
    result = examine([station(erp_kw=10)], [station(erp_kw=erp_kw)], borders=borders)
    assert east_of(result)["must_agree"] == must_agree


def test_the_map_names_the_existing_stations(examine):
    plan = [station("Near", **place(90, 120)), station("Beyond", **place(90, 210), frequency_mhz=98.4)]
    result = examine(plan, [station(**place(0, 0))], at_sites=True)
    figure = Figure()
    map_chart(product_of(result), None).draw(figure)
    assert {"New", "Near", "Beyond"} <= {text.get_text() for text in figure.axes[0].texts}


@pytest.mark.parametrize(("lat", "warm_sea", "is_named"), [(43, False, True), (43, True, False), (56, False, False)])
def test_a_country_that_a_warm_sea_would_add_is_named(examine, tmp_path, lat, warm_sea, is_named):
    """At 40 dBW and 150 m, Annex 4 gives 870 km over warm sea, and under 700 km over cold sea."""
    east_lon = GEOD.fwd(6.38, lat, 90, 780_000)[0]
    boxes = [shapely.box(6, lat - 1, 7, lat + 1), shapely.box(east_lon, lat - 2, east_lon + 1, lat + 1)]
    far = write_polygons(tmp_path / "far.geojson", boxes, name=["Home", "East"])
    sea = write_polygons(tmp_path / "sea.geojson", [shapely.box(-20, 30, 40, 70)])
    result = examine(None, [station(lat=lat, erp_kw=10)], borders=far, all_land=False, sea_mask=sea, warm_sea=warm_sea)
    assert result.summary["countries_to_ask"] == (["East"] if warm_sea else [])
    assert bool(notices(result, "agreement-needed-over-warm-sea", countries=["East"])) == is_named
    assert ("East must agree too" in product_of(result).answer) == is_named


@pytest.mark.parametrize(("lon", "home", "is_near"), [(10.01, "East", True), (9.9, "Home", False)])
def test_the_answer_says_in_which_country_the_site_lies(examine, borders, lon, home, is_near):
    result = examine(None, [station(lon=lon)], borders=borders)
    assert f"the proposal lies in {home}." in product_of(result).answer
    assert bool(notices(result, "site-near-border", home_country=home)) == is_near
