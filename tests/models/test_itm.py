"""Longley-Rice. Expected values are those of NTIA/ITS's program and of its published examples."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geoprop import InputError, Profile
from geoprop.models import itm
from geoprop.models.itm.climates import CLIMATES
from tests.models.support import check, parsed
from tests.support import Dem, geodesic, read_rows

WAVES = Profile(np.linspace(0, 403, 1001), 100 + 80 * np.sin(np.arange(1001) / 9))
LONG_PATH_DB = {  # by time percentage, in the order of the climates
    1: (198.5449, 182.8237, 169.0773, 194.1644, 186.3752, 176.0790, 170.7384),
    10: (203.4087, 190.7759, 185.4281, 201.5826, 193.6035, 189.9011, 185.4698),
    90: (213.3490, 206.2908, 210.9612, 217.7767, 206.2990, 210.1810, 208.7705),
}
FLAT = Profile(np.linspace(0, 20, 201), np.zeros(201))
MAST = {"frequency_mhz": 600, "tx_height_m": 50}


def hills(seed, steps, length_km):
    walk = np.cumsum(np.random.default_rng(seed).normal(0, 12, steps + 1))
    return Profile(np.linspace(0, length_km, steps + 1), walk - walk.min())


HILLS = st.builds(hills, st.integers(0, 999), st.integers(1, 400), st.floats(0.5, 300))


def read_pfl(line, scale=1.0):
    steps, step_m, *heights_m = map(float, line.strip().strip(",").split(","))
    return Profile(np.arange(steps + 1) * step_m * scale / 1000, heights_m[: int(steps) + 1])


@pytest.mark.parametrize("time_pct", LONG_PATH_DB)
def test_a_long_path_in_every_climate(time_pct):
    job = {"frequency_mhz": 150, "tx_height_m": 100, "time_pct": time_pct}
    found = [itm.predict(WAVES, **job, climate=climate) for climate in CLIMATES]
    assert [result.basic_loss_db for result in found] == pytest.approx(LONG_PATH_DB[time_pct], abs=1e-4)
    assert {result.region for result in found} == {"troposcatter"}


def test_a_smooth_earth_has_the_textbook_geometry():
    result = itm.predict(FLAT, **MAST)
    assert result.effective_radius_km == pytest.approx(4 / 3 * 6370, rel=1e-3)  # the meaning of Ns = 301
    assert result.tx_horizon_km == pytest.approx(4.12 * 50**0.5, rel=1e-3)
    assert result.free_space_loss_db == pytest.approx(20 * np.log10(4 * np.pi * 20_000 * 600 / 299.79), abs=0.01)
    assert result.field_strength_dbuvm == pytest.approx(139.36 + 20 * np.log10(600) - result.basic_loss_db)
    assert (result.irregularity_m, result.region, result.warnings) == (0, "line_of_sight", 0)


def test_paths_over_real_terrain(reference):
    read, errors_db = cache(Dem.read), []
    for row in read_rows(reference / "validation/paths/itm.csv"):
        case = {key: parsed(text) for key, text in row.items() if text and key not in ("source", "clutter_m")}
        ends = (case.pop("tx_lat"), case.pop("tx_lon")), (case.pop("rx_lat"), case.pop("rx_lon"))
        distance_km, lon, lat = geodesic(*ends, case.pop("step_m"))
        profile = Profile(distance_km, read(reference / "terrain" / f"{case.pop('tile')}.hgt").at(lon, lat))
        loss_db, warnings = case.pop("basic_loss_db"), case.pop("warnings")
        result = itm.predict(profile, **case)
        assert result.warnings == warnings
        errors_db.append(result.basic_loss_db - loss_db)
    check(errors_db, 250)


@pytest.mark.parametrize("scale", [1, 1 + 1e-12, 1 - 1e-12])
def test_ntia_examples_whatever_the_last_bit(reference, scale):
    folder = reference / "validation/itm"
    names = {"tx_height_m": "h_tx__meter", "rx_height_m": "h_rx__meter", "permittivity": "epsilon", "n0": "N_0"}
    names |= {"conductivity_s_m": "sigma", "frequency_mhz": "f__mhz", "variability_mode": "mdvar"}
    names |= {f"{name}_pct": name for name in ("time", "location", "situation")}
    rows, found = read_rows(folder / "p2p.csv"), []
    for row, line in zip(rows, (folder / "pfls.csv").read_text().split(), strict=True):
        case = {name: float(row[column]) for name, column in names.items()}
        case["polarization"] = ("horizontal", "vertical")[int(row["pol"])]
        found.append(itm.predict(read_pfl(line, scale), **case, climate=list(CLIMATES)[int(row["climate"]) - 1]))
    assert [round(result.basic_loss_db, 2) for result in found] == [float(row["A__db"]) for row in rows]
    assert [result.warnings for result in found] == [0, 1024, 0, 0, 1536]


def test_ntia_table_of_reliability_and_confidence(reference):
    profile = read_pfl((reference / "validation/itm/pfl.txt").read_text())
    job = {"frequency_mhz": 3500, "tx_height_m": 15, "rx_height_m": 3, "polarization": "vertical"}
    table = [
        itm.predict(profile, **job, variability_mode=1, time_pct=reliability, situation_pct=confidence).basic_loss_db
        for reliability in (10, 65, 90)
        for confidence in (10, 60, 90)
    ]
    assert np.round(table, 1).tolist() == [110.9, 117.2, 129.1, 110.9, 117.4, 129.2, 110.9, 117.5, 129.3]


@given(HILLS, st.sampled_from(["time_pct", "location_pct", "situation_pct"]), st.floats(1, 90))
def test_a_higher_percentage_never_lowers_the_loss(profile, name, percentage):
    lower, higher = (itm.predict(profile, **MAST, **{name: pct}).basic_loss_db for pct in (percentage, percentage + 9))
    assert lower <= higher + 1e-6


@given(HILLS)
def test_the_loss_is_the_same_both_ways(profile):
    back = Profile(profile.distance_km, profile.height_m[::-1])
    there = itm.predict(profile, frequency_mhz=200, tx_height_m=70, rx_height_m=4)
    assert itm.predict(back, frequency_mhz=200, tx_height_m=4, rx_height_m=70).basic_loss_db == pytest.approx(
        there.basic_loss_db, abs=1e-6
    )


@pytest.mark.parametrize(
    ("changes", "flag"),
    [({"tx_height_m": 0.7}, 1), ({"rx_height_m": 1001}, 2), ({"frequency_mhz": 30}, 4), ({"time_pct": 0.01}, 8192)],
)
def test_settings_near_the_limits_are_flagged(changes, flag):
    assert itm.predict(FLAT, **MAST | changes).warnings == flag


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"frequency_mhz": 30_000}, "20 to 20000. Use `model` p452"),
        ({"time_pct": 100}, "above 0 and below 100"),
        ({"situation_pct": 0}, "above 0 and below 100"),
        ({"climate": "dessert"}, "desert"),
        ({"variability_mode": 4}, "0 to 3, 10 to 13"),
        ({"permittivity": 1}, "above 1"),
        ({"conductivity_s_m": 0}, "above 0"),
        ({"n0": 240}, "250 to 400"),
    ],
)
def test_values_out_of_range_are_refused(changes, words):
    with pytest.raises(InputError, match=words):
        itm.predict(FLAT, **MAST | changes)


def test_paths_with_no_result_say_why():
    with pytest.raises(InputError, match="Resample"):
        itm.predict(Profile([0, 1, 2.1, 3], [0, 0, 0, 0]), **MAST)
    with pytest.raises(InputError, match="outside 150 to 400"):
        itm.predict(Profile([0, 1, 2], [-400] * 3), **MAST, n0=400)
    walls = Profile(np.linspace(0, 3, 101), np.isin(np.arange(101), (1, 99)) * 150.0)
    sea_water = {"permittivity": 81, "conductivity_s_m": 5, "polarization": "vertical"}
    with pytest.raises(InputError, match="of land"):
        itm.predict(walls, frequency_mhz=20, tx_height_m=50, rx_height_m=50, **sea_water)
