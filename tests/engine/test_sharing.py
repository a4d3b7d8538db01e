"""Work that stations share, or that is spared, changes no result."""

import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import geoprop
from geoprop.engine import masts
from tests.support import HILLS, PEOPLE, VALLEYS, values, warned, write_rows

MAP = HILLS | VALLEYS | {"resolution_m": 1500, "population": PEOPLE, "service": "dvb-t2"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("sharing")


def mast(folder):
    """Four channels at three heights; one has a vertical pattern, for which P.1546 cuts the whole profile."""
    (folder / "beam.csv").write_text("azimuth_deg,attenuation_db\n0,0\n90,6\n180,20\n270,6\n")
    site = {"lat": 36.5858, "lon": -84.2667, "erp_kw": 1}
    aimed = {"pattern": "beam.csv", "azimuth_deg": 40, "tilt_deg": 2}
    plain = dict.fromkeys(aimed, "")
    return [
        {"name": "Low", "height_m": 10, "frequency_mhz": 482, "polarization": "H"} | site | plain,
        {"name": "High", "height_m": 150, "frequency_mhz": 530, "polarization": "V"} | site | plain,
        {"name": "Aimed", "height_m": 60, "frequency_mhz": 602, "polarization": "H"} | site | aimed,
        {"name": "Twin", "height_m": 60, "frequency_mhz": 690, "polarization": "H"} | site | plain,
    ]


def margins(folder, rows, **more):
    stations = write_rows(folder / "list.csv", rows)
    return values(geoprop.network(**MAP | more, stations=stations, fresh=True), "margin")


@pytest.mark.parametrize("model", ["p1546", "p1812", "p452", "itm", "p1546-curves"])
def test_a_station_has_the_same_field_alone_and_on_a_shared_mast(folder, model):
    rows = mast(folder)
    for chosen in rows[1:3]:
        loudest = [row | {"erp_kw": 100 if row is chosen else 1e-6} for row in rows]
        alone = margins(folder, [chosen | {"erp_kw": 100}], model=model, reach_km=60)
        np.testing.assert_array_equal(margins(folder, loudest, model=model, reach_km=60), alone)


def test_a_mast_cuts_each_profile_once_for_all_channels_and_percentages(folder, monkeypatch):
    cut = []
    analyse_pixels = masts.analyse_pixels
    monkeypatch.setattr(masts, "analyse_pixels", lambda *given: cut.append(given[5].size) or analyse_pixels(*given))
    rows = [row | {"frequency_mhz": 100 + index / 10} for index, row in enumerate(mast(folder))]
    stations = write_rows(folder / "list.csv", rows)
    result = geoprop.interference(**MAP | {"service": "fm"}, stations=stations, wanted="Aimed", fresh=True)
    assert sum(cut) == result.summary["pixels"]["computed"]


def country(seed):
    """Two multiplexes on five masts, partly in networks, with channels used again and side by side."""
    draw = random.Random(seed)
    rows = []
    for number in range(5):
        site = {"lat": round(draw.uniform(36.5, 36.68), 4), "lon": round(draw.uniform(-84.36, -84.13), 4)}
        for multiplex, first_mhz in (("A", 602), ("B", 618)):
            in_network = number < 2
            rows.append(
                {"name": f"{multiplex}{number}", "multiplex": multiplex, "height_m": 40}
                | site
                | {
                    "frequency_mhz": first_mhz + (0 if in_network else draw.choice([0, 8])),
                    "erp_kw": draw.choice([0.001, 0.1, 1]),
                    "sfn": f"Network {multiplex}" if in_network else "",
                    "delay_us": draw.choice([0, 400]),
                }
            )
    return rows


@settings(max_examples=3)
@given(st.integers(0, 10**6), st.sampled_from(["power-sum", "log-normal"]))
def test_the_best_of_many_is_the_best_of_each_judged_everywhere(folder, seed, sfn_summation):
    stations = write_rows(folder / "country.csv", country(seed))

    def judged(wanted):
        return geoprop.interference(**MAP, stations=stations, wanted=wanted, sfn_summation=sfn_summation)

    each = {name: values(judged(name), "margin") for name in ("A0", "A2", "A3", "A4", "B0", "B2", "B3", "B4")}
    together = judged(["A", "B"])
    np.testing.assert_array_equal(values(together, "margin"), np.fmax.reduce(list(each.values())))
    rows = {row["multiplex"]: row for row in together.summary["multiplexes"]}
    for name in "AB":
        alone = judged(name).summary
        for kind in ("noise_limited", "interference_limited"):
            assert rows[name][f"{kind}_population"] == pytest.approx(alone[kind]["population"], abs=0.1)
    either = together.summary["interference_limited"]["population"]
    a, b, both = (row["interference_limited_population"] for row in rows.values())
    assert a + b - both == pytest.approx(either, abs=0.3)


def test_a_study_keeps_its_own_tiles_in_a_store_that_is_too_small(folder, monkeypatch):
    monkeypatch.setenv("GEOPROP_CACHE_GB", "0")
    stations = write_rows(folder / "country.csv", country(1))
    first, second = (geoprop.interference(**MAP, stations=stations, wanted="A").summary["tiles"] for _ in range(2))
    assert second == {"computed": 0, "reused": first["computed"] + first["reused"]}
    geoprop.network(**MAP, stations=write_rows(folder / "list.csv", mast(folder)))
    assert geoprop.interference(**MAP, stations=stations, wanted="A").summary["tiles"]["reused"] == 0


def test_one_of_several_multiplexes_is_not_lost_unseen(folder):
    def judged(rows, wanted=("A", "B")):
        return geoprop.interference(**MAP, stations=write_rows(folder / "country.csv", rows), wanted=list(wanted))

    rows = country(1)
    before = judged(rows)
    after = judged([row | {"erp_kw": 1e-6} if row["multiplex"] == "B" else row for row in rows])
    assert "any of A, B" in before.summary["title"]
    compared = geoprop.compare(before, after)
    assert warned(compared, "compared-multiplexes-merged")
    found = compared.table("multiplexes").set_index("multiplex")
    assert found.after_population["B"] < found.before_population["B"] / 10
    names = [row["multiplex"] for row in judged(rows, ["A", "B0"]).summary["multiplexes"]]
    assert names == ["A", "B (in part)", "All at once"]


def test_nobody_has_them_all_if_one_multiplex_does_not_reach_the_map(folder):
    rows = [row | {"lat": row["lat"] - 20} if row["multiplex"] == "B" else row for row in country(1)]
    result = geoprop.interference(**MAP, stations=write_rows(folder / "country.csv", rows), wanted=["A", "B"])
    people = {row["multiplex"]: row["interference_limited_population"] for row in result.summary["multiplexes"]}
    assert people["A"] > 0
    assert (people["B"], people["All at once"]) == (0, 0)
