"""Each layer against sums of path results."""

import math
from statistics import NormalDist

import numpy as np
import pytest
import shapely
from affine import Affine

import geoprop
from geoprop import InputError
from tests.support import (
    GEOD,
    HILLS,
    PEOPLE,
    STATIONS,
    VALLEYS,
    add_db,
    list_field,
    read_rows,
    some_pixels,
    values,
    warned,
    write_polygons,
    write_raster,
    write_rows,
)

ROWS = read_rows(STATIONS)
PLAIN = HILLS | VALLEYS | {"wanted": "Ridge", "min_field_dbuvm": 54, "protection_ratio_db": 20, "rx_antenna": "omni"}


def off_axis_deg(place, first, second):
    one, other = (GEOD.inv(place[1], place[0], float(row["lon"]), float(row["lat"]))[0] for row in (first, second))
    return abs((one - other + 180) % 360 - 180)


@pytest.mark.parametrize("model", ["p1546", "p452"])
def test_the_plain_case(model):
    result = geoprop.interference(stations=STATIONS, model=model, **PLAIN)
    for row, column, place in some_pixels(result.raster("margin"), 12):
        wanted, others = (
            list_field(ROWS[0], place, model=model),
            [list_field(other, place, model=model, time_pct=1) + 20 for other in ROWS[1:]],
        )
        expected = {
            "wanted": wanted,
            "nuisance": add_db(*others),
            "usable_field": add_db(54, *others),
            "margin": wanted - add_db(54, *others),
            "carrier_to_interference": wanted - add_db(*others) + 20,
            "dominant_interferer": np.argmax(others) + 1,
        }
        assert {name: values(result, name)[row, column] for name in expected} == pytest.approx(expected, abs=0.01)
        draws = np.random.default_rng(0).normal([wanted, *others], 5.5, (100_000, 4))
        served = 10 ** (draws[:, 0] / 10) > (10 ** (draws[:, 1:] / 10)).sum(axis=1) + 10**5.4
        assert values(result, "location_probability")[row, column] == pytest.approx(100 * served.mean(), abs=1.5)


def test_a_television_service_with_its_antenna_offsets_and_polarisation(tmp_path):
    rows = [
        ROWS[0] | {"pol": "H"},
        ROWS[1],
        ROWS[2] | {"pol": "V"},
        ROWS[3] | {"frequency_mhz": 610, "erp_kw": 50},
        ROWS[3] | {"name": "Far off", "frequency_mhz": 690},
    ]
    result = geoprop.interference(
        stations=write_rows(tmp_path / "list.csv", rows), wanted="ridge", service="dvb-t2", **HILLS, **VALLEYS
    )
    minimum, allowance_db = 54.945 + 20 * math.log10(602 / 650), NormalDist().inv_cdf(0.95) * 5.5 * 2**0.5
    for row, column, place in some_pixels(result.raster("margin"), 12):
        directivity = [np.clip(0.4 * (off_axis_deg(place, rows[0], other) - 20), 0, 16) for other in rows[1:4]]
        terms = [
            list_field(other, place, time_pct=1) + ratio - rejection
            for other, ratio, rejection in zip(
                rows[1:4], (20.7, 20.7, -30), (directivity[0], 16, directivity[2]), strict=True
            )
        ]
        assert values(result, "usable_field")[row, column] == pytest.approx(
            add_db(minimum, add_db(*terms) + allowance_db), abs=0.01
        )
    assert "Far off" in " ".join(result.summary["remarks"])
    assert warned(result, "unconfirmed-criteria")


@pytest.mark.parametrize("summation", ["power-sum", "simplified-multiplication"])
def test_fm_takes_the_worse_of_steady_and_tropospheric(tmp_path, summation):
    heights = write_raster(tmp_path / "flat.tif", np.full((40, 60), 100.0), Affine(0.1, 0, 8, 0, -0.1, 52))
    common = {"height_m": 100, "erp_kw": 10, "lat": 50}
    rows = [
        common | {"name": name, "lon": lon, "frequency_mhz": mhz}
        for name, lon, mhz in (("A", 9, 98), ("Near", 9.4, 98.1), ("Distant", 13, 98))
    ]
    given = {"dem": heights, "all_land": True, "service": "fm-stereo", "rx_antenna": "omni", "summation": summation}
    result = geoprop.interference(
        stations=write_rows(tmp_path / "list.csv", rows), wanted="A", radius_km=15, resolution_m=2000, **given
    )
    for row, column, place in some_pixels(result.raster("margin"), 5):
        near, distant = (
            [list_field(station, place, dem=heights, time_pct=pct) for pct in (50, 1)] for station in rows[1:]
        )
        assert near[0] + 33 > near[1] + 25
        assert distant[0] + 45 < distant[1] + 37
        terms, usable = (near[0] + 33, distant[1] + 37), values(result, "usable_field")[row, column]
        if summation == "power-sum":
            assert usable == pytest.approx(add_db(54, *terms), abs=0.01)
        else:
            assert math.prod(NormalDist(term, 8.3 * 2**0.5).cdf(usable) for term in terms) == pytest.approx(
                0.5, abs=1e-3
            )


@pytest.mark.parametrize("summation", ["power-sum", "log-normal"])
def test_costs_equal_studies_without_and_with_only_each_interferer(tmp_path, summation):
    def summary(rows):
        return geoprop.interference(
            stations=write_rows(tmp_path / "list.csv", rows), population=PEOPLE, summation=summation, **PLAIN
        ).summary

    whole = summary(ROWS)
    for cost in whole["interferers"]:
        without, alone = (
            summary([row for row in ROWS if row["name"] != cost["name"]]),
            summary([ROWS[0], ROWS[cost["number"]]]),
        )
        assert cost["regained_km2"] == pytest.approx(whole["lost"]["area_km2"] - without["lost"]["area_km2"], abs=0.01)
        assert cost["lost_alone_population"] == pytest.approx(alone["lost"]["population"], abs=0.2)
    assert sum(cost["dominant_km2"] for cost in whole["interferers"]) == pytest.approx(
        whole["lost"]["area_km2"], abs=0.01
    )


def test_polygons_and_regions_agree_with_the_summary(tmp_path):
    halves = write_polygons(
        tmp_path / "regions.gpkg",
        [shapely.box(-85, 36, -84.25, 37), shapely.box(-84.25, 36, -84, 37)],
        name=["West", "East"],
    )
    result = geoprop.interference(stations=STATIONS, regions=halves, population=PEOPLE, **PLAIN | {"resolution_m": 100})
    for name in ("noise_limited", "interference_limited"):
        assert result.vector(name).area.sum() / 1e6 == pytest.approx(result.summary[name]["area_km2"], rel=0.02)
        assert result.table("regions")[f"{name}_population"].sum() == pytest.approx(
            result.summary[name]["population"], abs=0.2
        )


def test_a_station_beyond_reach_needs_no_terrain_but_one_within_it_does(tmp_path):
    far = ROWS[1] | {"name": "Far", "lat": 38.5}
    with pytest.raises(InputError, match=r"'Far'.*outside the DEM"):
        geoprop.interference(stations=write_rows(tmp_path / "list.csv", [*ROWS, far | {"erp_kw": 100}]), **PLAIN)
    assert warned(
        geoprop.interference(stations=tmp_path / "list.csv", reach_km=100, **PLAIN), "reach-too-short", stations=["Far"]
    )


def test_a_service_of_another_band_is_refused():
    with pytest.raises(InputError, match="not for 602 MHz"):
        geoprop.interference(stations=STATIONS, wanted="Ridge", service="fm", **HILLS)


def test_an_unknown_wanted_station():
    with pytest.raises(InputError, match="did you mean 'Ridge'"):
        geoprop.interference(stations=STATIONS, **PLAIN | {"wanted": "Rigde"})
