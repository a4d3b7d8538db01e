"""`impact`, against ordinary `interference` runs of the lists before and after."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import geoprop
from geoprop import InputError
from geoprop.results.result import product_of
from geoprop.service.frequency_interpolation import traced_frequencies
from geoprop.studies.common.settings.frequencies import frequencies_in
from geoprop.studies.impact.compute.lost_pixels import LostPixels
from geoprop.studies.impact.compute.reductions import AZIMUTHS_DEG, Budgets
from geoprop.studies.impact.compute.sampling import PixelSampling
from geoprop.studies.impact.compute.scan import WIDEST_RATIO
from geoprop.terrain.earth.geodesy import Site
from geoprop.tools.probe import probe
from tests.studies.impact.support import FM, MAP, NEW, PANEL, SITES, station
from tests.support import Including, read_rows, values, warned, write_rows

TV = [station("Ridge", 602, 0.3, sfn="A"), station("North", 602, 0.1, sfn="A"), station("West", 602, 0.001)]


@pytest.fixture
def impact(tmp_path):
    def run(existing, proposed, service="fm", **settings):
        lists = {"stations": write_rows(tmp_path / "old.csv", existing)}
        lists["proposed"] = write_rows(tmp_path / "new.csv", proposed)
        return geoprop.impact(**MAP | lists | {"service": service} | settings)

    return run


@pytest.fixture
def ordinary(tmp_path):
    def run(rows, wanted, service="fm", **settings):
        stations = write_rows(tmp_path / "plain.csv", rows)
        return geoprop.interference(**MAP | settings, stations=stations, wanted=wanted, service=service)

    return run


def victims(result, table="victims"):
    return result.table(table).set_index("name")


def assert_as_ordinary(row, before, after):
    for name, run in {"before": before, "after": after}.items():
        assert row[f"{name}_km2"] == pytest.approx(run.summary["interference_limited"]["area_km2"], abs=0.002)
        assert row[f"{name}_population"] == pytest.approx(run.summary["interference_limited"]["population"], abs=0.2)
    assert row.lost_km2 - row.gained_km2 == pytest.approx(row.before_km2 - row.after_km2, abs=0.003)


def test_each_loss_is_the_difference_of_two_ordinary_runs(impact, ordinary):
    result = impact(FM, [NEW], max_harm_pct=100)
    found = victims(result)
    lost = []
    for name in ("Ridge", "North", "West"):
        before, after = ordinary(FM, name), ordinary([*FM, NEW], name)
        assert_as_ordinary(found.loc[name], before, after)
        lost.append((values(before, "margin") >= 0) & (values(after, "margin") < 0))
        assert lost[-1][values(result, "victim") == found.number[name]].all()
        drop_db = (values(before, "margin") - values(after, "margin"))[lost[-1]]
        assert (values(result, "margin_loss")[lost[-1]] >= drop_db - 1e-3).all()
    assert found.lost_km2["Ridge"] > 10
    assert np.array_equal(np.isin(values(result, "effect"), [3, 4]), np.any(lost, axis=0))
    assert (found.lost_km2["Valley"], found.note["Valley"]) == (0, "too far off in frequency")
    own = ordinary([*FM, NEW], "South").summary
    for name in ("noise_limited", "interference_limited"):
        assert result.summary[name] == own[name]
        assert result.summary["proposed"][0][f"{name}_km2"] == own[name]["area_km2"]


def test_a_namesake_is_a_change_and_several_may_be_proposed(impact, ordinary):
    moved = FM[1] | {"frequency_mhz": 98.6}
    result = impact(FM, [moved | {"name": "north"}, NEW | {"frequency_mhz": 98.3}], max_harm_pct=100)
    after = [FM[0], moved, *FM[2:], NEW | {"frequency_mhz": 98.3}]
    found = victims(result)
    assert "North" not in found.index
    for name in ("Ridge", "West"):
        assert_as_ordinary(found.loc[name], ordinary(FM, name), ordinary(after, name))
    assert found.gained_km2["Ridge"] > 0 < found.lost_km2["West"]
    assert_as_ordinary(victims(result, "multiplexes").loc["North"], ordinary(FM, "North"), ordinary(after, "North"))
    own = victims(result, "own_service").loc["North"]
    assert own.before_km2 == ordinary(FM, "North").summary["interference_limited"]["area_km2"]
    assert own.interference_limited_km2 == ordinary(after, "North").summary["interference_limited"]["area_km2"]


def test_a_station_that_joins_a_network_is_a_member(impact, ordinary):
    joining = station("South", 602, 0.1, sfn="A")
    found = victims(impact(TV, [joining], "dvb-t2", max_harm_pct=100))
    for name in ("A", "West"):
        assert_as_ordinary(found.loc[name], ordinary(TV, name, "dvb-t2"), ordinary([*TV, joining], name, "dvb-t2"))
    assert found.gained_km2["A"] > 0 == found.lost_km2["A"]


def test_a_filler_adds_what_its_whole_multiplex_gains(impact, ordinary):
    plan = [station("Ridge", 602, 0.01, sfn="A", multiplex="M"), station("West", 650, 0.3, multiplex="M")]
    plan.append(station("Valley", 602, 0.001))
    filler = station("South", 602, 0.1, sfn="A", multiplex="M")
    result = impact(plan, [filler | {"multiplex": "m"}], "dvb-t2", max_harm_pct=100)
    compared = geoprop.compare(*(ordinary(rows, "M", "dvb-t2") for rows in (plan, [*plan, filler])))
    (multiplex,) = result.summary["multiplexes"]
    for part in ("before", "after", "gained", "lost", "net"):
        assert multiplex[f"{part}_population"] == pytest.approx(compared.summary[part]["population"], abs=0.2)
    assert 0 < multiplex["gained_km2"] < victims(result).gained_km2["A"]
    assert (
        f"M as a whole a net gain of {compared.summary['net']['population']:,.0f} people" in product_of(result).answer
    )
    assert "West" in set(result.vector("sites").name)
    assert (values(result, "effect")[values(compared, "change") == 1] != 0).all()
    assert (values(compared, "change")[values(result, "effect") == 2] == 2).all()


def test_a_members_margin_service_and_probe_agree(impact, tmp_path):
    result = impact(TV, [station("South", 602, 0.1, sfn="A")], "dvb-t2", max_harm_pct=100)
    own, service = values(result, "own_service"), values(result, "service")
    assert np.array_equal(values(result, "margin") >= 0, own == 2)
    assert np.array_equal(np.isin(service, [4, 5, 6, 7]), own == 2)
    assert np.array_equal(service == 8, own == 3)
    folder = result.save(tmp_path / "out")
    for code, state in {2: "served", 3: "outshone"}.items():
        row, column = np.argwhere(own == code)[0]
        lon, lat = product_of(result).grid.to_lonlat([column], [row])
        found = probe(folder, Site(lat[0], lon[0]))
        assert (found["receptions"][0]["state"], found["warnings"]) == (state, [])


def test_no_power_mends_a_network_that_loses_a_station(impact):
    result = impact(TV, [station("Ridge", 650, 0.3)], "dvb-t2")
    assert result.summary["limit"]["out_of_reach"] == ["A"]
    assert warned(result, "no-power-within-limit", stations=["A"])
    assert warned(result, "replacement-drops-values", columns=Including("sfn"))
    assert "limited.csv" not in product_of(result).texts


def test_stations_that_the_service_cannot_judge_are_named(impact):
    others = [station("Ridge", 602, 1, name="TV 1", sfn="A"), station("West", 610, 1, name="TV 2", sfn="A")]
    others.append(station("Valley", 98.4, 1e-6, name="Digital", system="drm"))
    result = impact([*FM, *others], [NEW], max_harm_pct=100)
    assert result.summary["not_judged"] == ["TV 1", "TV 2", "Digital"]
    assert warned(result, "victims-of-other-system", stations=["Digital"])
    assert set(victims(result).index) == {row["name"] for row in FM}


@pytest.mark.parametrize(
    "proposed",
    [
        [NEW],
        [NEW | {"erp_kw": 1, "pattern": "panel.csv", "azimuth_deg": 33, "tilt_deg": 3, "electrical_tilt_deg": 1}],
        [NEW, station("Valley", 97.9, 0.05, name="=Second")],
    ],
    ids=["omni", "panel", "two"],
)
def test_the_limited_list_keeps_within_the_limit_and_no_more_power_would(proposed, impact, tmp_path):
    write_rows(tmp_path / "panel.csv", PANEL)
    result = impact(FM, proposed, max_harm_pct=1)
    assert victims(result).harm_pct.max() > 1
    folder = result.save(tmp_path / "out")
    rows = read_rows(folder / "limited.csv")
    again = geoprop.impact(**MAP, stations=tmp_path / "old.csv", proposed=folder / "limited.csv", service="fm")
    checked = victims(result, "limited_victims")
    assert victims(again).lost_km2[checked.index].tolist() == checked.lost_km2.tolist()
    assert victims(again).harm_pct.max() <= 1
    louder = [row | {"erp_kw": float(row["erp_kw"]) * 1.3, "pattern": folder / row["pattern"]} for row in rows]
    assert victims(impact(FM, louder, max_harm_pct=100)).harm_pct.max() > 1
    reductions_db = result.table("erp_limits").reduction_db
    assert 0 <= reductions_db.min() < reductions_db.max() <= result.summary["limit"]["all_round_reduction_db"]


@settings(max_examples=6)
@given(st.integers(0, 1000), st.floats(0, 30))
def test_no_azimuth_can_have_more_power(seed, allowed):
    random = np.random.default_rng(seed)
    parts = [
        LostPixels(name, np.ones(40), random.uniform(0, 4, (1, 40)), random.uniform(0, 200, (1, 40))) for name in "AB"
    ]
    (found_db,) = Budgets(parts, dict.fromkeys("AB", allowed), 0).least_reductions([True]).by_azimuth_db

    def worst(reductions_db):
        at = [np.interp(part.azimuth_deg, AZIMUTHS_DEG, reductions_db, period=360) for part in parts]
        return max((part.excess_db > reduction_db).sum() for part, reduction_db in zip(parts, at, strict=True))

    assert worst(found_db) <= allowed
    assert all(worst(found_db - 0.1 * np.eye(36)[node]) > allowed for node in np.flatnonzero(found_db))


def test_no_needle_of_power_slips_between_two_lost_pixels():
    losses = LostPixels("A", np.ones(2), np.array([[30.0, 30.0]]), np.array([[80.0, 100.0]]))
    (found_db,) = Budgets([losses], {"A": 0}, 0.01).least_reductions([True]).by_azimuth_db
    assert found_db[8:11] == pytest.approx([30.1, 25.1, 30.1])
    assert np.abs(np.diff(found_db)).max() <= 5.001
    assert found_db[27] == 0


def test_a_scan_agrees_with_single_runs_and_maps_the_best(impact):
    bare = {key: value for key, value in NEW.items() if key != "frequency_mhz"}
    result = impact(FM, [bare], frequencies_mhz="97.8:99.1:0.1")
    table = result.table("frequencies").set_index("frequency_mhz")
    assert len(table) == 14
    for mhz in (98.1, 98.7):  # between the two that are traced
        single = impact(FM, [NEW | {"frequency_mhz": mhz}], max_harm_pct=100)
        assert table.lost_km2[mhz] == pytest.approx(victims(single).lost_km2.sum(), abs=0.01)
        assert table.worst_harm_pct[mhz] == pytest.approx(victims(single).harm_pct.max(), abs=0.002)
        assert table.served_km2[mhz] == pytest.approx(single.summary["interference_limited"]["area_km2"], abs=0.01)
    within = table[table.within_limit]
    assert result.summary["best_frequency_mhz"] == (within.served_population - within.lost_population).idxmax()
    assert result.summary["proposed"][0]["frequency_mhz"] == table.index[0]
    sampled = impact(FM, [bare], frequencies_mhz="97.8:99.1:0.1", scan_pixels=300).table("frequencies")
    sampled = sampled.set_index("frequency_mhz").iloc[1:]
    for column in ("lost_km2", "served_km2", "served_population"):
        notable = sampled[sampled[column] > 0.1 * sampled[column].max()]
        assert ((notable[column] - table[column][notable.index]).abs() <= notable[column.replace("_", "_error_")]).all()


def test_a_frequency_whose_harm_the_sample_missed_gives_way(impact, monkeypatch):
    monkeypatch.setattr(PixelSampling, "drawn", lambda self, box, chances: chances < 0)  # it misses everything
    result = impact(FM[:1], [NEW], frequencies_mhz=[98.0, 99.0], scan_pixels=100)
    assert result.table("frequencies").set_index("frequency_mhz").within_limit.to_dict() == {99.0: True, 98.0: False}
    assert result.summary["best_frequency_mhz"] == 99


def test_a_scan_of_a_change_in_which_nothing_fits(impact):
    result = impact(FM, [FM[1] | {"erp_kw": 1}], frequencies_mhz=[97.9, 98.0, 98.1])
    assert warned(result, "no-frequency-within-limit")
    last = result.table("frequencies").iloc[-1]
    single = impact(FM, [FM[1] | {"erp_kw": 1, "frequency_mhz": last.frequency_mhz}], max_harm_pct=100)
    assert last.lost_km2 == pytest.approx(victims(single).lost_km2.sum(), abs=0.01)


@given(st.lists(st.floats(80, 110), min_size=1, unique=True).map(sorted))
def test_every_frequency_is_traced_or_lies_between_two_that_are_close(frequencies_mhz):
    traced = traced_frequencies(frequencies_mhz, WIDEST_RATIO)
    for mhz in set(frequencies_mhz) - set(traced):
        below, above = max(low for low in traced if low < mhz), min(high for high in traced if high > mhz)
        assert above <= below * WIDEST_RATIO
        assert not below < 100 <= above  # P.1546 changes its method there


def test_the_band_ends_on_its_last_frequency():
    band = frequencies_in("87.6:107.9:0.1")
    assert (len(band), band[1], band[-1]) == (204, 87.7, 107.9)


@pytest.mark.parametrize(
    ("existing", "proposed", "settings", "words"),
    [
        (FM, [NEW], {"frequencies_mhz": "88:108"}, "FROM:TO:STEP"),
        (FM, [NEW], {"frequencies_mhz": "88:108:100"}, "in MHz too"),
        (FM, [NEW], {"frequencies_mhz": "88:108:0.001"}, "limit is 2,000"),
        (FM, [NEW], {"frequencies_mhz": "100:120:1"}, "not for 109 MHz"),
        (FM, [NEW, FM[0]], {"frequencies_mhz": "90:91:1"}, "one at a time"),
        (FM, [NEW | {"frequency_mhz": 602}], {}, "proposed station 'South'"),
        (TV, [station("South", 602, 1, sfn="A")], {"service": "dvb-t2", "frequencies_mhz": "602:618:8"}, "must share"),
        (TV, [station("South", 610, 1, sfn="A")], {"service": "dvb-t2"}, "602 and 610"),
        (FM, [NEW | {"lat": 50, "frequency_mhz": 90}], {}, "does not reach the map"),
    ],
)
def test_refusals(existing, proposed, settings, words, impact):
    with pytest.raises(InputError, match=words):
        impact(existing, proposed, **settings)


def test_the_default_map_holds_the_sites_that_can_be_harmed(impact):
    west, south, east, north = impact(FM[:2], [NEW], bounds=None, resolution_m=4000, max_harm_pct=100).settings[
        "bounds"
    ]
    assert (south, north) == pytest.approx((SITES["South"][0] - 30 / 111, SITES["North"][0] + 30 / 111), abs=0.02)
    assert west < SITES["South"][1] - 0.3 < SITES["North"][1] + 0.3 < east
