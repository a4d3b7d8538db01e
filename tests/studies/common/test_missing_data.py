"""Missing population or terrain, and stations off the map, never read as no harm."""

import numpy as np
import pytest
import rasterio
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import geoprop
from geoprop import InputError
from geoprop.results.result import product_of
from geoprop.service.harm_shares import harm_share
from geoprop.service.zonal_stats import Amount, pixel_amounts
from tests.support import HILLS, PEOPLE, Dem, warned, write_polygons, write_raster, write_rows

MAP = HILLS | {"bounds": [-84.40, 36.46, -84.09, 36.72], "resolution_m": 1000, "service": "dvb-t2", "outputs": "tif"}
ABROAD = {"name": "Abroad", "lat": 36.685, "lon": -84.37, "height_m": 20, "frequency_mhz": 602, "erp_kw": 0.002}
NEW = {"name": "New", "lat": 36.5858, "lon": -84.2667, "height_m": 60, "frequency_mhz": 602, "erp_kw": 2}
WEST = np.s_[:, :50]


def people_with(folder, value, where=WEST):
    with rasterio.open(PEOPLE) as dataset:
        people = dataset.read(1).astype("float32")
        people[where] = value
        return write_raster(folder / f"people{value}.tif", people, dataset.transform, nodata=-99999)


@pytest.fixture
def impact(tmp_path):
    def run(old=ABROAD, new=NEW, **more):
        lists = {"stations": write_rows(tmp_path / "a.csv", [old]), "proposed": write_rows(tmp_path / "b.csv", [new])}
        return geoprop.impact(**MAP | lists | more)

    return run


@pytest.fixture
def siting(tmp_path):
    def run(protected=ABROAD, **more):
        lists = {"protected_stations": write_rows(tmp_path / "a.csv", [protected])}
        return geoprop.siting(**MAP | lists | more, candidates=write_rows(tmp_path / "b.csv", [NEW]), sites=1)

    return run


@settings(max_examples=200)
@given(st.integers(0, 10**6))
def test_harm_is_the_share_of_people_if_blank_land_is_settled_like_the_rest_and_never_less_than_is_known(seed):
    random = np.random.default_rng(seed)
    people = random.lognormal(0, 3, 12) * (random.random(12) < 0.7)
    lost, blank = random.random((2, 12)) < random.random((2, 1))
    amounts = pixel_amounts(np.array([np.ones(12), np.where(blank, np.nan, people)]), np.zeros(12, bool))
    found_pct = harm_share(Amount(*amounts[:, lost].sum(axis=1)), Amount(*amounts.sum(axis=1)), True).pct
    expected = lost.mean()
    if people[~blank].any():
        filled = np.where(blank, people[~blank].mean(), people)
        expected = max(filled[lost].sum() / filled.sum(), people[lost & ~blank].sum() / people[~blank].sum())
    assert found_pct == pytest.approx(100 * expected)
    assert found_pct >= 100 * (lost & blank).mean() - 1e-9


def test_a_sliver_without_data_does_not_turn_the_verdict_to_area():
    before = Amount(area_km2=1000, people=100_000, uncounted_km2=1)
    lost = Amount(area_km2=60, people=400, uncounted_km2=1)
    assert harm_share(lost, before, True) == (pytest.approx(0.999 * 0.4 + 0.1), "people and land")


def test_empty_land_that_is_marked_as_no_data_gives_the_verdict_of_zeros(impact, tmp_path):
    with rasterio.open(PEOPLE) as dataset:
        people = dataset.read(1).astype("float32") + 1
    is_empty = np.zeros(people.shape, bool)
    is_empty[8:22, 6:20] = True  # 4 by 5 km around the new station
    found = []
    for value in (0, -99999):
        file = write_raster(
            tmp_path / f"{value}.tif", np.where(is_empty, value, people), dataset.transform, nodata=-99999
        )
        found.append(impact(NEW | {"name": "Ridge", "erp_kw": 0.1}, ABROAD | {"erp_kw": 0.01}, population=file))
    assert found[0].summary["victims"] == found[1].summary["victims"]
    assert found[0].summary["victims"][0]["harm_pct"] > 0


def test_the_people_in_no_region_are_told(tmp_path):
    job = MAP | {"tx": (NEW["lat"], NEW["lon"]), "tx_height_m": 60, "frequency_mhz": 602, "population": PEOPLE}
    halves = [shapely.box(-85, 36, -84.25, 37), shapely.box(-84.24, 36, -84, 37)]
    result = geoprop.coverage(**job, regions=write_polygons(tmp_path / "apart.gpkg", halves, name=["W", "E"]))
    missing = result.summary["mapped"]["population"] - result.table("regions").mapped_population.sum()
    assert missing > 100
    (remark,) = (remark for remark in result.summary["remarks"] if "leave out" in remark)
    assert float(remark.split()[4].replace(",", "")) == pytest.approx(missing, abs=1)
    assert any(remark in table.note for table in product_of(result).tables if table.name == "regions")
    whole = geoprop.coverage(**job, regions=write_polygons(tmp_path / "all.gpkg", [shapely.box(-85, 36, -84, 37)]))
    assert not any("leave out" in remark for remark in whole.summary["remarks"])


def test_no_data_at_sea_is_nobody():
    amounts = pixel_amounts(np.array([[1.0, 1.0], [np.nan, 5.0]]), np.array([True, False]))
    assert harm_share(Amount(*amounts[:, 0]), Amount(*amounts.sum(axis=1)), True) == (0, "people")


@pytest.mark.parametrize(("value", "why"), [(-99999, "has no data"), (0, "nobody lives")])
def test_a_service_without_people_is_judged_and_limited_by_area(value, why, impact, tmp_path):
    by_area = impact()
    result = impact(population=people_with(tmp_path, value))
    (victim,) = result.summary["victims"]
    assert victim["harm_pct"] == by_area.summary["victims"][0]["harm_pct"] > 50
    assert why in victim["note"]
    assert warned(result, "harm-judged-by-area", cause="missing_population" if value else "no_people")
    assert result.summary["limit"]["proposal_meets_it"] is False
    assert result.table("erp_limits").equals(by_area.table("erp_limits"))


def test_a_loss_in_the_blank_part_of_a_service_counts_in_a_run_and_in_a_scan(impact, tmp_path):
    old = NEW | {"name": "Ridge", "erp_kw": 0.1}
    new = ABROAD | {"erp_kw": 0.01}
    population = people_with(tmp_path, -99999)
    result = impact(old, new, population=population, max_harm_pct=0.1)
    (victim,) = result.summary["victims"]
    assert victim["before_population"] > 1000
    land_pct = 100 * victim["lost_km2"] / victim["before_km2"]
    people_pct = 100 * victim["lost_population"] / victim["before_population"]
    assert people_pct < victim["harm_pct"] < land_pct  # Some of the loss is on land that has data and few people.
    assert "judged partly by land" in victim["note"]
    (limited,) = result.table("limited_victims").itertuples()
    assert limited.harm_pct <= 0.1
    assert 100 * limited.lost_km2 / limited.before_km2 <= 0.1
    scan = impact(old, new, population=population, max_harm_pct=0.1, frequencies_mhz=[602, 650]).summary["frequencies"]
    assert (scan[1]["worst_harm_pct"], scan[1]["within_limit"]) == (victim["harm_pct"], False)


def test_a_station_off_the_map_is_not_cleared(impact):
    east = {"bounds": [-84.2, 36.46, -84.09, 36.56]}
    result = impact(**east)
    assert result.summary["limit"]["proposal_meets_it"] is None
    assert result.summary["limit"]["unassessed"] == ["Abroad"]
    assert result.table("victims").harm_pct.isna().all()
    assert "not cleared of harming Abroad" in product_of(result).answer
    scan = impact(**east, frequencies_mhz=[602, 650]).summary["frequencies"]
    assert [(row["frequency_mhz"], row["within_limit"]) for row in scan] == [(650, True), (602, None)]
    assert impact(ABROAD | {"lat": 55}, **east).summary["limit"]["proposal_meets_it"] is True


def test_a_gap_in_the_terrain_between_two_stations_clears_nothing(impact, siting, tmp_path):
    dem = Dem.read(HILLS["dem"])
    column, row = map(int, ~dem.transform @ (-84.29, 36.607))
    dem.heights[row - 20 : row + 20, column - 20 : column + 20] = -32768
    tiles = dem.write(tmp_path / "void.tif", nodata=-32768)
    assert impact(dem=tiles).summary["limit"]["proposal_meets_it"] is None
    scan = impact(dem=tiles, frequencies_mhz=[602, 650]).summary["frequencies"]
    assert [(row["frequency_mhz"], row["within_limit"]) for row in scan] == [(650, True), (602, None)]
    with pytest.raises(InputError, match="taken to harm it there"):
        siting(dem=tiles)


def test_siting_protects_a_station_without_population_data(siting, tmp_path):
    with pytest.raises(InputError, match=r"Every candidate takes over 1 %.*judged by area"):
        siting(population=people_with(tmp_path, -99999))


def test_siting_does_not_clear_a_protected_station_off_the_map(siting):
    result = siting(bounds=[-84.2, 36.46, -84.09, 36.56])
    assert result.summary["unassessed"] == ["Abroad"]
    assert result.table("ranking").harm_pct.isna().all()


@pytest.mark.parametrize(("frequency_mhz", "unassessed"), [(602, ["Abroad"]), (698, None)])
def test_siting_does_not_clear_a_protected_station_whose_row_was_skipped(frequency_mhz, unassessed, siting, tmp_path):
    rows = [ABROAD | {"name": "Other", "frequency_mhz": 650}, ABROAD | {"height_m": "", "frequency_mhz": frequency_mhz}]
    result = siting(protected_stations=write_rows(tmp_path / "gap.csv", rows), skip_bad_rows=True)
    assert result.summary.get("unassessed") == unassessed


def test_a_comparison_tells_of_a_loss_that_has_no_population_data(tmp_path):
    regions = write_polygons(tmp_path / "regions.gpkg", [shapely.box(-84.4, 36.6, -84.3, 36.72)], name=["West"])
    common = MAP | {"wanted": "Abroad", "population": people_with(tmp_path, -99999), "regions": regions}
    before = geoprop.interference(**common, stations=write_rows(tmp_path / "a.csv", [ABROAD]))
    after = geoprop.interference(**common, stations=write_rows(tmp_path / "b.csv", [ABROAD, NEW]))
    result = geoprop.compare(before, after)
    assert "km² without population data" in product_of(result).answer
    assert warned(result, "population-incomplete")
    assert result.table("regions").lost_population_pct.isna().all()


def test_an_optimised_plan_tells_what_it_gives_up_without_population_data(tmp_path):
    plan = [ABROAD | {"multiplex": "M"}, NEW | {"multiplex": "M", "frequency_mhz": 650, "erp_kw": 0.01}]
    stations = write_rows(tmp_path / "plan.csv", plan)
    population = people_with(tmp_path, -99999)
    result = geoprop.optimize(**MAP, stations=stations, wanted="M", vary="power", population=population)
    assert "without population data" in product_of(result).answer
    assert warned(result, "loss-without-population")


def test_swapped_candidates_are_named_as_such(tmp_path):
    swapped = write_rows(tmp_path / "sites.csv", [NEW | {"lat": NEW["lon"], "lon": NEW["lat"]}])
    with pytest.raises(InputError, match="look swapped"):
        geoprop.siting(**MAP, candidates=swapped)


@pytest.mark.parametrize(
    "cells",
    [
        [{"cost": "100 €"}, {"cost": "$100"}],
        [{"cost": "100 GBP"}, {"cost": "100 USD"}],
        [{"cost_eur": "100"}, {"cost_eur": "£100"}],
        [{"cost": 100, "Currency": "CHF"}, {"cost": 100, "Currency": "EUR"}],
    ],
)
def test_costs_in_two_currencies_are_not_added(cells, tmp_path):
    sites = write_rows(tmp_path / "sites.csv", [NEW | cells[0], ABROAD | cells[1]])
    with pytest.raises(InputError, match="one currency"):
        geoprop.siting(**MAP, candidates=sites, budget=1000)
