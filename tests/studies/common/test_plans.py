"""Plans on the Côte d'Azur: real terrain, and made-up stations and people."""

import math
from statistics import NormalDist

import numpy as np
import pytest
from pyproj import Transformer

import geoprop
from tests.support import Including, read_rows, values, warned, write_rows

BIG = {"bounds": [6.4, 43.25, 7.6, 43.98], "resolution_m": 300}
MID = {"bounds": [6.7, 43.4, 7.6, 43.95], "resolution_m": 600}
CHAUVE = {"tx": (43.77083, 7.25417), "tx_height_m": 35}
AT_95 = NormalDist().inv_cdf(0.95)


@pytest.fixture
def plans(reference):
    return reference / "inputs/plans"


@pytest.fixture
def ground(tiles, plans):
    return {"dem": tiles, "population": plans / "pop.tif"}


def at(result, name, lat, lon):
    layer = result.raster(name)
    column, row = ~layer.transform @ Transformer.from_crs(4326, layer.crs).transform(lat, lon)
    return layer.values[int(row), int(column)]


def test_a_network_inside_its_guard_interval_does_not_jam_itself(ground, plans):
    result = geoprop.network(**ground, **BIG, stations=plans / "sfn2.csv", service="dvb-t2", min_field_dbuvm=52.43)
    assert result.summary["self_interfered"]["population"] == 0
    assert at(result, "margin", 43.70564, 7.26052) == pytest.approx(21.6, abs=0.1)  # for 54.2 dB(µV/m) at 650 MHz


@pytest.mark.parametrize("settings", [{}, {"sfn_reference": "first"}, {"guard_interval_us": 448}])
def test_nor_do_five_sites(ground, plans, settings):
    result = geoprop.network(**ground, **MID, stations=plans / "sfn5.csv", service="dvb-t2", **settings)
    assert result.summary["self_interfered"]["area_km2"] == 0
    assert warned(result, "guard-interval-too-long") == ("guard_interval_us" in settings)


def test_a_wide_station_reaches_into_a_narrow_receiver(tiles, plans, tmp_path):
    victim = {"dem": tiles, "rx": (43.754, 6.923), "frequency_mhz": 532, "bandwidth_mhz": 0.2, "noise_figure_db": 6}
    unknown = geoprop.protect(**victim, stations=plans / "p1.csv", off_tune_rejection_db=90)
    assert warned(unknown, "bandwidth-unknown", stations=["Ours ch28"])
    wide = write_rows(tmp_path / "wide.csv", [row | {"bandwidth_mhz": 8} for row in read_rows(plans / "p1.csv")])
    known = geoprop.protect(**victim, stations=wide, off_tune_rejection_db=90)
    ratios_db = [result.summary["total"]["interference_to_noise_db"] for result in (unknown, known)]
    assert ratios_db[1] == pytest.approx(ratios_db[0] + 90 + 10 * math.log10(0.2 / 8), abs=0.01)
    assert (ratios_db[1], known.warnings) == (pytest.approx(25, abs=0.5), [])
    assert warned(geoprop.protect(**victim, stations=wide), "off-tune-rejection-unknown")


def test_television_counts_against_a_dab_block_that_it_covers(ground, plans, tmp_path):
    job = ground | MID | {"wanted": "Chauve", "service": "dab"}
    summary = geoprop.interference(**job, stations=plans / "dab_tv.csv").summary
    (television,) = summary["interferers"]
    assert television["protection_ratio_db"] == pytest.approx(12 - 6.4, abs=0.01)
    assert television["regained_population"] > 0
    assert summary["no_data"]["population"] > 0  # at sea, where P.1546 has no receiver so low
    dab, other = read_rows(plans / "dab_tv.csv")
    bare = write_rows(tmp_path / "bare.csv", [dab, other | {"channel": "", "frequency_mhz": 219.5}])
    result = geoprop.interference(**job, stations=bare)
    assert warned(result, "bandwidth-unknown")
    assert warned(result, "people-without-result")


def test_a_building_counts_once(ground):
    job = ground | MID | CHAUVE | {"frequency_mhz": 216.928, "erp_kw": 6, "service": "dab-indoor", "model": "p1812"}
    usual, given, thicker = (geoprop.coverage(**job, building_entry_loss_db=db) for db in (None, 10.5, 15.5))
    assert given.summary["levels"] == usual.summary["levels"]
    assert thicker.summary["levels"][0]["level"] == pytest.approx(usual.summary["levels"][0]["level"] + 5, abs=0.011)
    assert warned(usual, "receiver-without-clutter")


def test_a_buildings_deviation_adds_in_quadrature(ground, plans):
    job = ground | MID | {"stations": plans / "dab1.csv", "service": "dab-portable", "model": "p1812"}
    job |= {"environment": "suburban", "building_entry_loss_db": 10.5}
    even, varied = geoprop.network(**job), geoprop.network(**job, building_entry_sigma_db=8.2)
    lost_db = values(even, "margin") - values(varied, "margin")
    np.testing.assert_allclose(lost_db[np.isfinite(lost_db)], AT_95 * (math.hypot(4, 8.2) - 4), atol=0.01)
    assert not warned(varied, "receiver-without-clutter")


def test_a_share_of_locations_is_applied_to_the_users_minimum(ground, plans):
    job = ground | MID | {"stations": plans / "one.csv"}
    result = geoprop.network(**job, min_field_dbuvm=54, location_pct=95)
    median = geoprop.network(**job, min_field_dbuvm=54 + AT_95 * 5.5)
    np.testing.assert_allclose(values(result, "margin"), values(median, "margin"), atol=0.001)
    assert "95 % of locations" in result._repr_html_()


def test_service_that_runs_off_the_map_and_over_the_sea(ground):
    ours = {"tx": (43.47583, 6.905), "tx_height_m": 60, "frequency_mhz": 96.3, "name": "Ours", "service": "fm"}
    result = geoprop.coverage(**ground, **ours, erp_kw=10, resolution_m=300)
    (served,) = result.summary["levels"]
    assert warned(result, "service-at-map-edge", stations=["Ours"])
    assert served["land_km2"] + served["sea_km2"] == pytest.approx(served["area_km2"], abs=0.002)
    assert served["sea_km2"] == pytest.approx(served["area_km2"] / 2, rel=0.1)  # it stands on a straight coast
    assert not warned(geoprop.coverage(**ground, **ours, erp_w=0.01, resolution_m=600), "service-at-map-edge")


def test_a_reach_that_cuts_off_an_interferer(ground, plans):
    job = ground | MID | {"stations": plans / "pol_v.csv", "wanted": "Chauve", "service": "dvb-t2"}
    assert warned(geoprop.interference(**job, reach_km=50), "reach-too-short", stations=Including("Bignone"))
    assert not warned(geoprop.interference(**job, reach_km=120), "reach-too-short")


def test_a_site_beyond_the_terrain_is_asked_for_its_altitude(ground, plans):
    job = ground | MID | {"wanted": "Chauve", "service": "dvb-t2", "missing_as_sea": True}
    assert warned(
        geoprop.interference(**job, stations=plans / "far_beigua_noalt.csv"),
        "site-assumed-at-sea-level",
        stations=["Beigua"],
    )
    assert not warned(geoprop.interference(**job, stations=plans / "far_beigua.csv"), "site-assumed-at-sea-level")


def test_polarisation_earns_only_what_is_known(ground, plans, tmp_path):
    def nuisance(stations, **settings):
        job = ground | MID | {"wanted": "Chauve", "service": "dvb-t2", "stations": stations}
        return values(geoprop.interference(**job, **settings), "nuisance")

    alike = nuisance(plans / "pol_v.csv")
    np.testing.assert_array_equal(nuisance(plans / "pol_blank.csv"), alike)
    crossed = nuisance(plans / "pol_blank.csv", polarization="horizontal")
    assert np.nanmax(alike - crossed) == pytest.approx(16, abs=0.001)
    wanted, other = read_rows(plans / "pol_v.csv")
    mixed = nuisance(write_rows(tmp_path / "mixed.csv", [wanted, other | {"pol": "M"}]))
    np.testing.assert_allclose(mixed, 10 * np.log10((10 ** (alike / 10) + 10 ** (crossed / 10)) / 2), atol=0.001)


def test_a_protection_ratio_means_the_same_going_in_and_coming_out(tiles, plans):
    job = {"dem": tiles, "stations": plans / "fm.csv", "wanted": "Mont Chauve 100.2", "service": "fm"}
    job |= {"radius_km": 20, "resolution_m": 600}
    usual, given, steady = (geoprop.interference(**job, protection_ratio_db=db) for db in (None, 37, 45))
    assert given.summary["interferers"] == usual.summary["interferers"]
    assert [row["protection_ratio_db"] for row in steady.summary["interferers"] if row["frequency_mhz"] == 100.2] == [
        45
    ]
    assert warned(steady, "protection-ratio-like-steady")


def test_the_clearance_angle_is_questioned_where_paths_show_it(tiles):
    site = CHAUVE | {"dem": tiles, "frequency_mhz": 530}
    nice = geoprop.path(**site, rx=(43.70564, 7.26052))
    assert nice.prediction.clearance_correction_db < -10
    assert warned(nice, "clearance-angle-in-plain-sight")
    assert warned(geoprop.coverage(**site, radius_km=12, resolution_m=600), "clearance-angle-in-plain-sight")
    low = site | {"tx": (57.7, 11.8), "radius_km": 8, "resolution_m": 600}  # among low islands
    assert not warned(geoprop.coverage(**low), "clearance-angle-in-plain-sight")


def test_siting_starts_from_what_network_finds(ground, plans):
    job = ground | {"bounds": [7.2, 43.74, 7.55, 43.95], "resolution_m": 600, "service": "dvb-t2", "all_land": True}
    job["stations"] = plans / "r1_fr.csv"
    before_pct = geoprop.siting(**job, frequency_mhz=530, erp_w=20, candidate_count=3).summary["served_before_pct"]
    assert before_pct == geoprop.network(**job).summary["served"]["population_pct"]


def test_a_multiplex_serves_whom_any_of_its_networks_serves(ground, plans, tmp_path):
    rows = read_rows(plans / "t2.csv")
    rows = [row | {"multiplex": row["name"][-2:], "pattern": row["pattern"] and plans / row["pattern"]} for row in rows]
    job = ground | BIG | {"resolution_m": 900, "step_m": 93, "service": "dvb-t2", "regions": plans / "regions.geojson"}
    names = ["R1", *(row["name"] for row in rows if row["multiplex"] == "R1" and not row["sfn"])]
    apart = [geoprop.interference(**job, stations=plans / "t2.csv", wanted=name) for name in names]
    named = geoprop.interference(**job, stations=plans / "t2.csv", wanted=names)
    whole = geoprop.interference(**job, stations=write_rows(tmp_path / "list.csv", rows), wanted="R1")
    assert warned(
        apart[0], "station-named-like-wanted", wanted="R1", stations=Including("Mont Vial R1", "Draguignan R1")
    )
    assert not warned(named, "station-named-like-wanted")
    best_db = np.fmax.reduce([values(result, "margin") for result in apart])
    np.testing.assert_array_equal(values(named, "margin"), values(whole, "margin"))
    np.testing.assert_array_equal(values(whole, "margin") >= 0, best_db >= 0)
    np.testing.assert_allclose(values(whole, "margin")[best_db > -10], best_db[best_db > -10], atol=0.001)
    summary = whole.summary
    people = {
        name: summary[name]["population"] for name in ("interference_limited", "too_weak", "jammed", "self_interfered")
    }
    assert sum(people.values()) == pytest.approx(summary["mapped"]["population"], abs=0.5)
    assert whole.table("servers").best_population.sum() == pytest.approx(people["interference_limited"], abs=0.5)
    regions = whole.table("regions")
    shares_pct = 100 * regions.interference_limited_population / regions.mapped_population
    assert regions.interference_limited_population_pct.tolist() == pytest.approx(shares_pct.tolist(), abs=0.01)
