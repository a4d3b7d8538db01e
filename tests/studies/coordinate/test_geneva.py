"""GE84 and GE06, against worked figures and calculations from single predictions."""

import math
from itertools import pairwise

import numpy as np
import pytest
import shapely
from affine import Affine
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.stats import norm

import geoprop
from geoprop import InputError
from geoprop.models.p1546 import predict_without_terrain
from geoprop.radio.station import Station
from geoprop.radio.summation import Reception
from geoprop.readers.patterns import read_pattern
from geoprop.results.result import product_of
from geoprop.studies.coordinate.compute.curves import MixedPaths, P1546Curves
from geoprop.studies.coordinate.compute.land_sea import LandSeaRaster, LandSeaSource
from geoprop.studies.coordinate.compute.radials import PlanePoints
from geoprop.studies.coordinate.compute.restriction import ErpReductions
from geoprop.studies.coordinate.compute.usable_field import NuisanceSummation
from geoprop.terrain.earth.geodesy import Site
from geoprop.terrain.plane import Plane
from tests.studies.coordinate.support import LAT, LON, place, table
from tests.support import GEOD, add_db, warned, write_polygons, write_raster, write_rows


def station(name, azimuth_deg=0, km=0, effective_m=300, **more):
    heights = " ".join([str(effective_m)] * 36) if effective_m else ""
    defaults = {"height_m": 100, "frequency_mhz": 100, "erp_kw": 10, "effective_heights_m": heights}
    return {"name": name, **place(azimuth_deg, km), **defaults, **more}


def field(row, point, time_pct, effective_m=300, **more):
    km = GEOD.inv(row["lon"], row["lat"], point["lon"], point["lat"])[2] / 1000
    path = {"distance_km": km, "effective_height_m": effective_m, "tx_height_m": row["height_m"], **more}
    prediction = predict_without_terrain(**path, frequency_mhz=row["frequency_mhz"], time_pct=time_pct)
    return prediction.field_strength_dbuvm + 10 * math.log10(row["erp_kw"])


def fm_usable(rows, point):
    nuisances = np.array([max(field(row, point, 50) + 45, field(row, point, 1) + 37) for row in rows])
    return brentq(lambda usable: norm.cdf((usable - nuisances) / (8.3 * math.sqrt(2))).prod() - 0.5, -50, 200)


@pytest.mark.parametrize(
    ("method", "before", "after", "most"),
    [("simplified-multiplication", 72.15, 73.71, 52.48), ("power-sum", 68.09, 68.72, 58.96)],
)
def test_the_worked_usable_fields(method, before, after, most):
    summation = NuisanceSummation(Reception(method, 54, 50, 8.3), 20)
    existing = np.array([[66.0], [62], [58]])
    proposed = np.array([[60.0]])
    usable_dbuvm = summation.usable_dbuvm(existing)
    assert usable_dbuvm == pytest.approx(before, abs=0.005)
    assert summation.usable_dbuvm(np.vstack([existing, proposed])) == pytest.approx(after, abs=0.005)
    assert summation.max_nuisance_dbuvm(existing, proposed, usable_dbuvm + 0.5) == pytest.approx(most, abs=0.005)


@pytest.mark.parametrize(
    ("location_pct", "rise_db", "under_db", "correction_db"),
    [(50, 0.5, 9.14, 0), (95, 0.3, 11.46, 12.8), (99, 0.3, 11.46, 18.1)],
)
def test_the_highest_nuisance_under_a_power_sum(location_pct, rise_db, under_db, correction_db):
    summation = NuisanceSummation(Reception("power-sum", 60, location_pct, 5.5), None)
    most = summation.max_nuisance_dbuvm(np.empty((0, 1)), np.array([[90.0]]), np.array([60 + rise_db]))
    assert most == pytest.approx(60 - under_db - correction_db, abs=0.011)


def test_only_the_strongest_count():
    twenty = NuisanceSummation(Reception("simplified-multiplication", 54, 50, 8.3), 20)
    nuisances = np.array([[59.0]] * 5 + [[60.0]] * 20)
    assert twenty.usable_dbuvm(nuisances) == pytest.approx(60 + 8.3 * math.sqrt(2) * norm.ppf(0.5 ** (1 / 20)))


@settings(max_examples=25)
@given(st.floats(0.1, 999), st.floats(1, 2000), st.sampled_from([0, 0.3, 1]), st.sampled_from([1, 50]))
def test_a_field_is_that_of_a_single_prediction_and_under_its_bound(km, effective_m, sea_fraction, time_pct):
    curves = P1546Curves(LandSeaRaster(LandSeaSource(unknown_is_sea=True), Plane(Site(LAT, LON)), 1), warm_sea=False)
    own = Station("A", LAT, LON, 100, 100, 10, effective_heights_m=(effective_m,) * 36)
    point = place(25, km)
    geodesics = curves.paths(
        own, PlanePoints.at(curves.plane, np.array([point["lon"]]), np.array([point["lat"]]))
    ).geodesics
    (field_dbuvm,) = curves.field_dbuvm(own, MixedPaths(geodesics, np.array([float(sea_fraction)])), time_pct)
    assert field_dbuvm == pytest.approx(field(station("A"), point, time_pct, effective_m, sea_fraction=sea_fraction))
    assert field_dbuvm <= curves.upper_bound_dbuvm(own, np.array([km]), time_pct) + 0.01


@given(st.lists(st.tuples(st.floats(0, 359.99), st.floats(0, 60)), min_size=1, max_size=8))
def test_the_interpolated_cut_suffices_at_every_point(points):
    azimuth_deg, reduction_db = np.array(points).T
    reductions = ErpReductions()
    reductions.require(azimuth_deg, reduction_db, "A", ["point"] * len(points))
    assert (
        np.interp(azimuth_deg, np.arange(0, 360, 10), reductions.reduction_db, period=360) >= reduction_db - 1e-4
    ).all()
    assert np.count_nonzero(reductions.reduction_db) <= 2 * len(points)


@pytest.mark.parametrize(
    ("frequency_mhz", "system", "trigger", "km"),
    [(600, "dvb-t", 23, 229.8), (200, "dvb-t", 17, 341.0), (200, "dab", 12, 394.0)],
)
def test_the_worked_coordination_contours(examine, frequency_mhz, system, trigger, km):
    result = examine(None, [station("New", frequency_mhz=frequency_mhz, system=system)], "ge06")
    assert result.summary["contours"] == [
        {"name": "New", "trigger_dbuvm": trigger, "nearest_km": km, "farthest_km": km}
    ]
    assert result.summary["estimate"]
    assert result.summary["title"].startswith("Estimate")


def test_a_dab_service_makes_dab_of_a_station_that_states_no_system(examine):
    result = examine(None, [station("New", frequency_mhz=200)], "ge06", service="dab")
    assert result.summary["contours"][0]["trigger_dbuvm"] == 12
    assert "t_notice_type=GS1" in product_of(result).texts["notice.txt"]


def test_a_networks_transmitters_are_summed_and_spare_each_other(examine):
    member = {"frequency_mhz": 600, "system": "dvb-t", "erp_kw": 5, "sfn": "Net"}
    result = examine([station("Old", **member)], [station("New", **member)], "ge06")
    assert result.summary["contours"][0]["farthest_km"] == 229.8
    assert not result.summary["stations"]


def test_the_worked_nuisance_field(examine):
    result = examine([station("Old", 90, 100)], [station("New")], at_sites=True)
    assert field(station("New"), place(90, 100), 50) == pytest.approx(38.88, abs=0.005)
    assert table(result, "test_points")[0]["nuisance_dbuvm"] == 85.78
    assert result.summary["proposed"][0]["usable_at_site_dbuvm"] == 85.78
    # Alone, it may bring the usable field to 54, and not 0.5 dB above that.
    assert [row["cut_db"] for row in table(result, "permitted")][8:11] == pytest.approx([0, 31.78, 0], abs=0.011)


def test_a_point_at_the_proposed_site_cuts_all_round(examine):
    result = examine([station("Old", frequency_mhz=100.4)], [station("New")], at_sites=True)
    (cut_db,) = {row["cut_db"] for row in table(result, "permitted")}
    assert cut_db == pytest.approx(table(result, "test_points")[0]["nuisance_dbuvm"] - 54, abs=0.011)


def test_test_points_lie_on_the_edge_and_have_the_usable_fields(examine):
    old, other, new = station("Old", 90, 260), station("Other", 90, 520), station("New")
    result = examine([old, other], [new], rx_antenna="omni")
    points = [row for row in table(result, "test_points") if row["station"] == "Old"]
    assert len(points) == 36
    for point in points[::9]:
        assert point["before_dbuvm"] == pytest.approx(fm_usable([other], point), abs=0.006)
        assert point["after_dbuvm"] == pytest.approx(fm_usable([other, new], point), abs=0.006)
        assert field(old, point, 50) == pytest.approx(max(point["before_dbuvm"], 54), abs=0.02)
    assert result.summary["may_object"] == ["Old"]
    east = table(result, "permitted")[9]
    assert east["strongest_interferer"] == "Old"
    assert field(new, place(90, east["service_km"]), 50) == pytest.approx(east["usable_dbuvm"], abs=0.02)


def test_television_has_the_correction_for_locations_the_antenna_and_its_own_allowance(examine, tmp_path):
    television = {"frequency_mhz": 650, "system": "dvb-t"}
    old, new = station("Old", 0, 200, **television), station("New", **television)
    near, far = place(0, 170), place(0, 230)
    agreed = write_rows(tmp_path / "agreed.csv", [near, far])
    result = examine([old], [new], "ge06", test_points=agreed, protection_ratio_db=20)
    for row, point, discrimination_db in zip(table(result, "test_points"), (near, far), (16, 0), strict=True):
        nuisance = field(new, point, 1) + 20 - discrimination_db
        assert (row["before_dbuvm"], row["limit_dbuvm"]) == (56, 56.3)
        assert row["after_dbuvm"] == pytest.approx(add_db(56, nuisance + 12.79), abs=0.01)


def test_each_system_is_protected_by_its_own_service(examine):
    radio = station("Radio", 0, 150, frequency_mhz=216.928, system="dab")
    result = examine([radio], [station("New", frequency_mhz=219.5, system="dvb-t")], "ge06", at_sites=True)
    assert result.summary["stations"][0]["allowed_rise_db"] == 0.5
    assert result.summary["service"]["name"] == "dvb-t"
    assert {row["criterion"]: row["value"] for row in table(result, "criteria_2")}["mode"] == "EEP-3A"


@pytest.mark.parametrize(
    "antenna",
    [
        {},
        {"erp_kw": "", "erp_h_kw": 8, "erp_v_kw": 2, "attenuations_h_db": "0:0 60:2 120:4 180:9 240:4 300:2"}
        | {"attenuations_v_db": "0:6 60:1 120:0 180:6 240:12 300:9"},
    ],
)
def test_the_permitted_station_passes_and_only_just(examine, tmp_path, antenna):
    plan = [station("Old", 95, 260, polarization="H"), station("Other", 200, 300, frequency_mhz=100.1)]
    first = examine(plan, [station("New", **antenna)], outputs="geojson")
    (restriction,) = first.summary["permitted"]
    assert restriction["second_pass_clear"]
    assert restriction["deepest_cut_db"] > 3
    out = tmp_path / "out"
    first.save(out)
    for file in ("permitted_stations.csv", "notice_permitted.txt"):
        again = examine(plan, out / file, test_points=out / "test_points.csv", allowed_rise_db=0.511)
        assert not again.summary["may_object"]
        assert not warned(again, "unknown-columns")
        assert max(row["after_dbuvm"] - row["limit_dbuvm"] for row in again.summary["stations"]) > -0.3
    pattern = read_pattern(str(out / restriction["pattern"]), "pattern", "horizontal")
    written_dbw = 10 * math.log10(1000 * restriction["permitted_erp_kw"]) + np.interp(
        range(0, 360, 10), *pattern.horizontal
    )
    assert written_dbw == pytest.approx([row["permitted_erp_dbw"] for row in table(first, "permitted")], abs=0.011)


@pytest.mark.parametrize("listed_twice", [False, True])
def test_a_change_counts_from_its_old_values(examine, listed_twice):
    plan = [station("Old", 90, 200), station("New"), *([station("New", frequency_mhz=90)] if listed_twice else [])]
    result = examine(plan, [station("new", erp_kw=20)], at_sites=True)
    (row,) = result.summary["stations"]
    assert (row["name"], row["rise_db"]) == ("Old", 3.01)
    assert result.summary["permitted"][0]["deepest_cut_db"] == pytest.approx(2.51, abs=0.011)
    assert "t_fragment=GE84\nt_action=MODIFY" in product_of(result).texts["notice.txt"]
    assert warned(examine(plan, [station("Newer")], at_sites=True), "proposal-may-be-a-change")


def test_a_reference_field_spends_the_allowance(examine, tmp_path):
    plan = [station("Old", 90, 400), station("Other", 90, 560)]
    point = place(90, 400)
    before = fm_usable(plan[1:], point)
    for spent_db, objects in [(0, False), (0.45, True), (3, True)]:
        agreed = write_rows(tmp_path / "agreed.csv", [point | {"station": "old", "reference_dbuvm": before - spent_db}])
        result = examine(plan, [station("New")], test_points=agreed, rx_antenna="omni")
        assert ("Old" in result.summary["may_object"]) == objects
        assert warned(result, "allowed-rise-used-up") == (spent_db > 0.5)
        assert result.summary["permitted"][0]["second_pass_clear"]


def test_countries_and_points_abroad(examine, tmp_path):
    boxes = [shapely.box(0, 40, 11, 60), shapely.box(11, 40, 16.5, 60), shapely.box(16.5, 40, 20, 60)]
    borders = write_polygons(
        tmp_path / "dense.gpkg", shapely.segmentize(boxes, 0.2), "EPSG:3035", name=["Home", "Near", "Far"]
    )
    new = station("New")
    result = examine([station("Old", 90, 60, frequency_mhz=100.4)], [new], borders=borders, border_limit_dbuvm=40)
    countries = {row["country"]: row for row in result.summary["countries"]}
    assert result.summary["countries_to_ask"] == ["Near"]
    assert [countries[name]["aeronautical"] for name in ("Home", "Near", "Far")] == [False, True, True]
    at_border = field(new, {"lat": 50.004, "lon": 11}, 1)
    assert countries["Near"]["border_field_dbuvm"] == pytest.approx(at_border, abs=0.02)
    east = table(result, "permitted")[9]
    assert (east["limited_by"], east["cut_db"]) == ("Border of Near", pytest.approx(at_border - 40, abs=0.02))
    assert result.summary["permitted"][0]["second_pass_clear"]
    assert max(row["lon"] for row in table(result, "test_points")) == pytest.approx(11, abs=0.003)


def test_a_neighbour_is_never_taken_for_home(examine, tmp_path):
    new = station("New")
    borders = write_polygons(tmp_path / "one.geojson", [shapely.box(new["lon"] + 0.03, 40, 16, 60)], name=["Near"])
    result = examine([station("Old", 90, 60, frequency_mhz=104)], [new], borders=borders)
    assert result.summary["countries_to_ask"] == ["Near"]
    assert warned(result, "site-outside-borders", stations=["New"])


@pytest.mark.parametrize(
    ("east_ends_deg", "agreement", "is_incomplete"),
    [
        ({"Home": 11}, "no other country of those given need agree", True),
        ({"Home": 11, "Near": 12}, "Near must agree", True),
        ({"Home": 11, "Near": 25}, "Near must agree", False),
        ({"Home": 25}, "no other country need agree", False),
    ],
)
def test_land_outside_the_borders_is_warned_of(examine, tmp_path, east_ends_deg, agreement, is_incomplete):
    """The contour lies over 300 km from the site at 10° E, so it reaches beyond 14° E."""
    boxes = [shapely.box(west, 40, east, 60) for west, east in pairwise([0, *east_ends_deg.values()])]
    borders = write_polygons(tmp_path / "borders.geojson", shapely.segmentize(boxes, 0.2), name=list(east_ends_deg))
    result = examine(None, [station("New")], borders=borders)
    assert ("land-outside-borders" in [notice["code"] for notice in result.summary["notices"]]) == is_incomplete
    assert agreement in product_of(result).answer
    assert ("land outside the given borders" in product_of(result).answer) == is_incomplete


def test_sea_outside_the_borders_is_not_warned_of(examine, tmp_path):
    borders = write_polygons(tmp_path / "home.geojson", [shapely.box(9, 49, 11, 51)], name=["Home"])
    island = write_polygons(tmp_path / "island.geojson", [shapely.box(9, 49, 11, 51)], name=["Island"])
    result = examine(None, [station("New")], borders=borders, all_land=False, land_mask=island, trigger_dbuvm=40)
    assert result.summary["contours"][0]["farthest_km"] > 110  # The coast is 72 km to the east.
    assert "land-outside-borders" not in [notice["code"] for notice in result.summary["notices"]]


def test_the_sea_carries_fields_and_holds_no_test_point(examine, tmp_path):
    lon = 9.5 + 0.05 * (np.arange(100) + 0.5)
    mask = write_raster(
        tmp_path / "sea.tif", np.tile(lon > 11, (40, 1)).astype("uint8"), Affine(0.05, 0, 9.5, 0, -0.05, 51)
    )
    new = station("New")
    result = examine(
        [station("Old", 90, 60, frequency_mhz=100.4)], [new], all_land=False, sea_mask=mask, trigger_dbuvm=35
    )
    reach_km = table(result, "coordination_contour")[9]["distance_km"]
    assert field(new, place(90, reach_km), 1, sea_fraction=1 - 71.7 / reach_km) == pytest.approx(35, abs=0.1)
    assert max(row["lon"] for row in table(result, "test_points")) == pytest.approx(11, abs=0.006)
    assert any("world coastline" in line and "paths of New" in line for line in result.summary["remarks"])
    within_mask = examine(None, [new | {"erp_kw": 0.001}], all_land=False, sea_mask=mask, trigger_dbuvm=60)
    assert not any("paths of" in line for line in within_mask.summary["remarks"])


def test_a_small_lake_in_a_water_mask_is_land(examine, tmp_path):
    codes = np.zeros((200, 400), "uint8")
    codes[95:105, 200:290] = 2  # a lake of 64 by 11 km, east of the station
    mask = write_raster(tmp_path / "x_WBM.tif", codes, Affine(0.01, 0, 8, 0, -0.01, 51))
    new = station("New")
    result = examine(None, [new], all_land=False, sea_mask=mask, trigger_dbuvm=40)
    reach_km = table(result, "coordination_contour")[9]["distance_km"]
    assert field(new, place(90, reach_km), 1) == pytest.approx(40, abs=0.1)


def test_the_world_coastline_carries_a_contour_over_the_sea(examine):
    """West of Den Helder there is only the North Sea for 200 km."""
    new = station("New") | {"lat": 52.95, "lon": 4.6}
    result = examine(None, [new], all_land=False, trigger_dbuvm=55)
    reach_km = table(result, "coordination_contour")[27]["distance_km"]
    as_if_at_home = new | {"lat": LAT, "lon": LON}
    assert field(as_if_at_home, place(270, reach_km), 1, sea_fraction=1) == pytest.approx(55, abs=0.1)


def test_notified_heights_go_before_the_dems_and_into_the_notice(examine, tmp_path):
    north_km = np.arange(20, -21, -1.0)[:, None] + np.zeros(41)
    crs = f"+proj=aeqd +lat_0={LAT} +lon_0={LON} +datum=WGS84"
    cells = Affine(1000, 0, -20_500, 0, -1000, 20_500)
    dem = write_raster(tmp_path / "dem.tif", (500 + 10 * north_km).astype("float32"), cells, crs)
    proposed = [station("Bare", effective_m=None), station("Notified", effective_m=77, frequency_mhz=95)]
    result = examine([station("Far", 90, 400)], proposed, dem=dem, at_sites=True, step_m=100)
    (tmp_path / "notice.txt").write_text(product_of(result).texts["notice.txt"])
    bare, notified = (
        row["effective_heights_m"] for row in geoprop.stations(tmp_path / "notice.txt").summary["stations"]
    )
    assert np.array(bare.split(), float) == pytest.approx(100 - 90 * np.cos(np.radians(range(0, 360, 10))), abs=0.51)
    assert set(notified.split()) == {"77"}
    without_heights = [
        station("Far", 90, 400, effective_m=None),
        station("Off", 90, 400, effective_m=None, frequency_mhz=105),
    ]
    with pytest.raises(InputError, match=r"not known: Far\. Give them effective_heights_m"):
        examine(without_heights, proposed, dem=dem)
    assert warned(examine(None, [station("New", height_m="")], dem=dem), "itu-notice-not-written")
    with pytest.raises(InputError, match="has no height_m"):
        examine(None, [station("New", effective_m=None, height_m="")], dem=dem)
    assert warned(examine(without_heights, proposed[:1], dem=dem, reach_km=300), "reach-too-short", stations=["Far"])


@pytest.mark.parametrize(
    ("procedure", "changes", "more", "words"),
    [
        ("ge84", {"frequency_mhz": 602}, {}, "Use `procedure` ge06"),
        ("ge06", {"frequency_mhz": 235.776}, {}, "give `trigger_dbuvm`"),
        ("ge84", {}, {"border_limit_dbuvm": 40}, "needs `borders`"),
        ("ge84", {"effective_heights_m": ""}, {}, "No `dem` was given"),
    ],
)
def test_refusals(examine, procedure, changes, more, words):
    with pytest.raises(InputError, match=words):
        examine(None, [station("New", **changes)], procedure, **more)
