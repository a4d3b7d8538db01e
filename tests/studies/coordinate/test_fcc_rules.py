"""The FCC's spacings, the stations that each rule protects, showings, people and the ranking of channels."""

import math

import numpy as np
import pytest
from affine import Affine

from geoprop import InputError
from geoprop.models import fcc
from geoprop.models.fcc import spacings
from tests.studies.coordinate.support import LAT, LON, place, table
from tests.support import GEOD, notices, write_raster, write_rows

TRANSLATOR = {"fcc_class": "FX", "erp_kw": 0.25, "haat_m": 60}
LOW_POWER = {"fcc_class": "LP100", "erp_kw": 0.1, "haat_m": 30}


def station(name, km=0, azimuth_deg=0, **more):
    class_a = {"frequency_mhz": 98.1, "erp_kw": 6, "haat_m": 100, "fcc_class": "A"}
    return {"name": name, **place(azimuth_deg, km), **class_a, **more}


def query_line(call, km, service="FM", status="LIC", fcc_class="A", kw="6.", haat="100.0", facility=1, country="US"):
    """Return a line of the FM Query, for a station on 98.1 MHz north of the proposal."""
    lat = place(0, km)["lat"]
    position = f"N|{int(lat)}|{int(lat % 1 * 60)}|{lat * 3600 % 60:.2f}|E|10|0|0.0"
    start = f"|{call}|98.1 MHz|{service}|251|ND|-|{fcc_class}|-|{status}|TOWN|KS|{country}|B-1|{kw} kW|{kw} kW"
    altitude = "-" if service == "FA" else "280."
    return (
        f"{start}|{haat}|{haat}|{facility}|{position}|OWNER|0 km|0 mi|0 deg|{altitude} m|{altitude} m|-|-|-|0. m|9|\n"
    )


@pytest.fixture
def fcc_fm(examine, tmp_path):
    def run(plan, proposed, **more):
        if isinstance(plan, str):
            (tmp_path / "query.txt").write_text(plan)
            plan = tmp_path / "query.txt"
        return examine(plan, [proposed], "fcc-fm", **more)

    return run


def verdict(result):
    return result.summary["proposed"][0]["verdict"]


@pytest.mark.parametrize("azimuth_deg", [0, 50, 90])
def test_the_fccs_distance_is_near_the_geodesic(azimuth_deg):
    lon, lat, _ = GEOD.fwd(179.5, 40, azimuth_deg, 200_000)
    assert spacings.distance_km((40, 179.5), (lat, lon)) == pytest.approx(200, abs=0.02)


@pytest.mark.parametrize(
    ("km", "frequency_mhz", "expected", "has_contours"),
    [
        (114.6, 98.1, "clear", False),  # It rounds to the 115 km of 73.207.
        (114.4, 98.1, "clear", True),
        (91.6, 98.1, "clear", True),
        (91.4, 98.1, "refused", True),  # It is under the 92 km of 73.215(e).
        (9.6, 87.9, "clear", False),
    ],
)
def test_contours_count_only_between_the_two_spacings(fcc_fm, km, frequency_mhz, expected, has_contours):
    old = station("Old", km, erp_kw=0.1, frequency_mhz=frequency_mhz)
    result = fcc_fm([old], station("New", erp_kw=0.1), contour_protected="Old")
    assert (verdict(result), bool(result.summary["overlaps"])) == (expected, has_contours)
    assert (result.summary["permitted"][0]["permitted_erp_kw"] == 0) == (expected == "refused")


def test_a_fully_spaced_station_needs_no_heights(fcc_fm, tmp_path):
    result = fcc_fm([station("Old", 116.8, haat_m="")], station("New", haat_m=""))
    assert verdict(result) == "clear"
    assert result.summary["proposed"][0]["service_km2"] is None
    result.save(tmp_path / "out", outputs="geojson,gpkg")
    assert "73.207" in (tmp_path / "out" / "spacings.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("changes", "permitted_kw"), [({}, 0), (TRANSLATOR, 0.099), (TRANSLATOR | {"erp_kw": 0.099}, 0.099)]
)
def test_the_spacing_at_the_intermediate_frequency(fcc_fm, changes, permitted_kw):
    result = fcc_fm([station("Old", 9, frequency_mhz=100.9)], station("New", frequency_mhz=90.1, **changes))
    assert result.summary["permitted"][0]["permitted_erp_kw"] == pytest.approx(permitted_kw, rel=0.003)


def test_the_reserved_band_keeps_its_distance_from_commercial_stations(fcc_fm):
    old = station("Old", 45, frequency_mhz=92.1, erp_kw=0.01)
    result = fcc_fm([old], station("New", frequency_mhz=91.9, erp_kw=0.01))
    assert [row["required_km"] for row in result.summary["spacings"] if row["prohibited"]] == [49]


@pytest.mark.parametrize(
    ("old", "expected"),
    [
        (station("Old", 67), "clear"),
        (station("Old", 66), "refused"),
        (station("Old", 28, frequency_mhz=98.5), "needs a showing"),
        (station("Old", 5, frequency_mhz=98.7), "clear"),
        (station("Old", 1, frequency_mhz=98.5, **LOW_POWER), "clear"),
        (station("Old", 33, **TRANSLATOR), "clear"),  # Its contour of 10 km needs 32 km.
        (station("Old", 33, **TRANSLATOR | {"haat_m": 200}), "refused"),
        (station("Old", 33, **TRANSLATOR | {"haat_m": 0}), "undecided"),
        (station("Old", 25, **TRANSLATOR | {"haat_m": 0}), "refused"),
        (station("Old", 100, fcc_class=""), "undecided"),
    ],
)
def test_low_power_fm_is_examined_by_spacings(fcc_fm, old, expected):
    assert verdict(fcc_fm([old], station("New", **LOW_POWER))) == expected


def test_class_d_may_receive_overlap(fcc_fm):
    big = station("Big", 89, frequency_mhz=89.1, fcc_class="C2", erp_kw=50, haat_m=150)
    result = fcc_fm([big], station("New", frequency_mhz=89.1, fcc_class="D", erp_kw=0.01, haat_m=30))
    assert [(row["overlap"], row["prohibited"]) for row in result.summary["overlaps"]] == [("caused", False)]


@pytest.mark.parametrize(
    ("plan", "more"),
    [
        (query_line("Old", 46, "FX", fcc_class="D", kw="0.25", haat="0.0"), {}),
        (query_line("Old", 46, kw="x") + query_line("Far", 900), {"skip_bad_rows": True}),
        (query_line("Old", 46), {"reach_km": 10}),
    ],
)
def test_an_untested_station_is_never_cleared(fcc_fm, plan, more):
    result = fcc_fm(plan, station("New", **TRANSLATOR), **more)
    assert (verdict(result), result.summary["may_object"]) == ("undecided", ["Old"])
    assert notices(result, "stations-not-tested")
    band = fcc_fm(plan, station("New", **TRANSLATOR), frequencies_mhz=[98.1, 104.1], **more)
    assert [row["verdict"] for row in band.summary["frequencies"]] == ["clear", "undecided"]


def test_domestic_spacings_do_not_clear_a_foreign_station(fcc_fm):
    assert verdict(fcc_fm(query_line("Old", 130, country="CA"), station("New"))) == "undecided"


def test_permits_applications_and_allotments_are_protected(fcc_fm):
    allotment = {"service": "FA", "kw": "-", "haat": "-"}
    plan = "".join(
        [
            query_line("KLIC", 50, facility=1),
            query_line("KLIC", 51, status="CP", facility=1),
            query_line("KLIC", 50, status="USE", facility=1, **allotment),
            query_line("NEW", 52, status="APP", facility=2),
            query_line("-", 53, status="VAC", facility=0, **allotment),
        ]
    )
    pending = {"TOWN 251 APP", "TOWN 251 VAC"}
    assert set(fcc_fm(plan, station("New")).summary["may_object"]) == {"KLIC", "KLIC CP", *pending}
    assert set(fcc_fm(plan, station("New", **TRANSLATOR)).summary["may_object"]) == {"KLIC", "KLIC CP"}
    assert set(fcc_fm(plan, station("KLIC")).summary["may_object"]) == pending


def test_a_showing_has_the_field_the_radius_and_the_people(fcc_fm, tmp_path):
    per_km2 = 1000
    cells = Affine(0.02, 0, LON - 1, 0, -0.02, LAT + 1)
    people = write_raster(tmp_path / "people.tif", np.full((100, 100), per_km2, "float32"), cells)
    plan = [station("Old", 20, frequency_mhz=98.5)]
    result = fcc_fm(plan, station("New", **TRANSLATOR), population=people, population_unit="per-km2")
    field_dbuvm = fcc.field_dbuvm(band="low_vhf", time_pct=50, haat_m=100, erp_kw=6, distance_km=20)
    radius_m = 7.014 * math.sqrt(250) / 10 ** ((field_dbuvm + 40 - 120) / 20)  # a dipole's field, in V/m
    (showing,) = result.summary["showings"]
    assert verdict(result) == "needs a showing"
    assert showing["field_at_site_dbuvm"] == pytest.approx(field_dbuvm, abs=0.06)
    assert showing["radius_m"] == pytest.approx(radius_m, rel=0.002)
    assert showing["people"] == pytest.approx(per_km2 * math.pi * (radius_m / 1000) ** 2, rel=0.01)
    assert {row["with_showings_kw"] for row in table(result, "permitted")} == {0.25}
    assert len(result.summary["people"]) == 4
    for row in result.summary["people"]:
        assert row["people"] == pytest.approx(per_km2 * row["area_km2"], rel=0.01)


def test_a_showing_counts_homes_and_never_takes_missing_data_for_nobody(fcc_fm, tmp_path):
    plan = [station("Old", 20, frequency_mhz=98.5)]
    homes = [place(azimuth, km) | {"population": 7} for azimuth, km in [(10, 0.3), (130, 0.9), (250, 3), (20, 4)]]
    census = write_rows(tmp_path / "homes.csv", homes)
    assert fcc_fm(plan, station("New", **TRANSLATOR), population=census).summary["showings"][0]["people"] == 7
    cells = Affine(0.02, 0, LON, 0, -0.02, LAT + 0.3)
    elsewhere = write_raster(tmp_path / "north.tif", np.ones((5, 5), "float32"), cells)
    assert fcc_fm(plan, station("New", **TRANSLATOR), population=elsewhere).summary["showings"][0]["people"] is None


@pytest.mark.parametrize("changes", [{"erp_kw": 0.5}, TRANSLATOR, LOW_POWER])
def test_each_ranked_channel_agrees_with_its_own_examination(fcc_fm, changes):
    random = np.random.default_rng(1)
    plan = [
        station(f"S{number}", random.uniform(20, 110), random.uniform(0, 360), frequency_mhz=frequency_mhz)
        for number, frequency_mhz in enumerate([90.9, 91.3, 92.1, 92.5, 93.1, 102.3])
    ]
    band = fcc_fm(plan, station("New", **changes), frequencies_mhz="91.3:94.3:0.6")
    rows = band.summary["frequencies"]
    assert band.summary["proposed"][0]["frequency_mhz"] == rows[0]["frequency_mhz"]
    assert (rows[0]["verdict"], rows[-1]["verdict"]) == ("clear", "refused")
    for row in rows:
        alone = fcc_fm(plan, station("New", frequency_mhz=row["frequency_mhz"], **changes))
        assert row["verdict"] == verdict(alone)
        assert row["conflicts"] + row["showings"] == len(alone.summary["may_object"])


def test_what_cannot_be_ranked_is_refused(examine):
    new = station("New")
    with pytest.raises(InputError, match="odd tenths"):
        examine(None, [new], "fcc-fm", frequencies_mhz="88:90:1")
    with pytest.raises(InputError, match="for one station"):
        examine(None, [new, station("Other", 50)], "fcc-fm", frequencies_mhz="88.1")
    with pytest.raises(InputError, match="only for `procedure` fcc-fm"):
        examine(None, [new], "ge84", frequencies_mhz="88.1")


@pytest.mark.parametrize(("lon", "verdict"), [(LON, "clear"), (-LON, "undecided"), (LON + 3, "undecided")])
def test_a_site_outside_the_area_of_a_regional_list_is_not_cleared(fcc_fm, lon, verdict):
    ring = [station(f"S{index}", 150, 7.2 * index, frequency_mhz=104.1) for index in range(50)]
    result = fcc_fm(ring, station("New", lon=lon))
    assert result.summary["proposed"][0]["verdict"] == verdict
    assert bool(notices(result, "site-outside-list")) == (verdict == "undecided")


def test_a_translator_cannot_replace_its_primary_station(fcc_fm):
    with pytest.raises(InputError, match="a name of its own"):
        fcc_fm([station("WXYZ", 5)], station("WXYZ", frequency_mhz=98.3, **TRANSLATOR))
