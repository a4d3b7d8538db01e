from itertools import combinations

import numpy as np
import pytest
import shapely
from scipy import ndimage

import geoprop
from geoprop import InputError
from tests.studies.siting.support import SITES
from tests.support import HILLS, PEOPLE, STATIONS, VALLEYS, Dem, read_rows, values, warned, write_polygons, write_rows

RADIO = {"frequency_mhz": 602, "erp_w": 100}
JOB = HILLS | VALLEYS | RADIO | {"min_field_dbuvm": 54}


@pytest.fixture(scope="module")
def candidates(tmp_path_factory):
    return write_rows(
        tmp_path_factory.mktemp("siting") / "sites.csv",
        [{"name": index, "lat": lat, "lon": lon} for index, (lat, lon) in enumerate(SITES)],
    )


@pytest.fixture(scope="module")
def covers():
    return np.array(
        [values(geoprop.coverage(**HILLS, **VALLEYS, **RADIO, tx=site, tx_height_m=30)) >= 54 for site in SITES]
    )


def names(result):
    return sorted(int(row["name"]) for row in result.summary["chosen"])


@pytest.mark.parametrize("count", [1, 2, 4])
def test_the_best_few_equal_brute_force(candidates, covers, count):
    result = geoprop.siting(candidates=candidates, sites=count, **JOB)
    best = max(combinations(range(8), count), key=lambda chosen: covers[list(chosen)].any(axis=0).sum())
    assert (names(result), result.summary["optimality_gap_pct"]) == (list(best), 0)
    np.testing.assert_array_equal(values(result, "margin") >= 0, covers[list(best)].any(axis=0))
    assert (
        result.table("ranking").name.astype(int).tolist()
        == np.argsort(-covers.sum(axis=(1, 2)), kind="stable").tolist()
    )


def test_the_fewest_that_reach_a_share(candidates, covers):
    result = geoprop.siting(candidates=candidates, target_share_pct=78, **JOB)
    needed = 0.78 * np.isfinite(values(result, "margin")).sum()
    fewest = next(
        n
        for n in range(9)
        if any(covers[list(chosen)].any(axis=0).sum() >= needed for chosen in combinations(range(8), n))
    )
    assert len(names(result)) == result.summary["fewest_sites_possible"] == fewest > 1
    assert warned(geoprop.siting(candidates=candidates, target_share_pct=100, **JOB), "target-share-not-reached")


def test_gains_are_over_the_existing_network(candidates, covers, tmp_path):
    existing = write_rows(
        tmp_path / "old.csv", [{"name": "Old", "lat": SITES[2][0], "lon": SITES[2][1], "height_m": 30, **RADIO}]
    )
    gains = (
        geoprop.siting(candidates=candidates, stations=existing, **JOB).table("ranking").sort_values("name").gain_km2
    )
    assert gains.tolist() == pytest.approx(0.25 * (covers & ~covers[2]).sum(axis=(1, 2)), rel=2e-3)


def test_only_a_new_candidate_is_computed(candidates, tmp_path):
    first = geoprop.siting(candidates=candidates, **JOB).summary["tiles"]["computed"]
    more = write_rows(tmp_path / "more.csv", [*read_rows(candidates), {"name": 8, "lat": 36.6, "lon": -84.3}])
    assert geoprop.siting(candidates=more, **JOB).summary["tiles"]["computed"] == first / 8


def test_people_heights_target_and_allowed_land(tmp_path):
    target, west = shapely.box(-84.3, 36.55, -84.12, 36.7), shapely.box(-84.4, 36.5, -84.22, 36.7)
    polygons = {
        "target": write_polygons(tmp_path / "target.shp", [target], "EPSG:32616"),
        "allowed_land": write_polygons(tmp_path / "land.gpkg", [west]),
    }
    result = geoprop.siting(
        **JOB | polygons | {"bounds": None}, population=PEOPLE, candidate_count=6, tx_height_m=[10, 80], sites=2
    )
    ranking = result.table("ranking")
    assert (len(ranking), shapely.contains_xy(west, ranking.lon, ranking.lat).all()) == (12, True)
    assert ranking.gain_population.is_monotonic_decreasing
    assert [row["height_m"] for row in result.summary["chosen"]] == [80, 80]
    assert result.summary["target_km2"] == pytest.approx(16.1 * 16.65, rel=0.03)


def test_sites_that_harm_a_protected_station_are_excluded(candidates, tmp_path):
    ridge = read_rows(STATIONS)[0]
    planning = {
        "protection_ratio_db": 0,
        "protected_stations": write_rows(tmp_path / "protected.csv", [ridge]),
        "max_harm_pct": 5,
    }
    result = geoprop.siting(candidates=candidates, **JOB, **planning)
    for site in result.table("ranking").itertuples():
        pair = write_rows(
            tmp_path / "pair.csv",
            [
                ridge,
                {"name": "New", "lat": site.lat, "lon": site.lon, "height_m": 30, "frequency_mhz": 602, "erp_kw": 0.1},
            ],
        )
        summary = geoprop.interference(
            **HILLS, **VALLEYS, stations=pair, wanted="Ridge", min_field_dbuvm=54, protection_ratio_db=0
        ).summary
        assert site.harm_pct == pytest.approx(
            100 * summary["lost"]["area_km2"] / summary["noise_limited"]["area_km2"], abs=0.01
        )
        assert (site.status == "excluded") == (site.harm_pct > 5)
    assert 0 < result.summary["excluded"] < 8


def test_it_beats_the_highest_hilltops_in_provence(tiles, tmp_path):
    job = {
        "dem": tiles,
        "bounds": [6.15, 43.3, 6.85, 43.85],
        "resolution_m": 500,
        "min_field_dbuvm": 54,
        "frequency_mhz": 602,
        "erp_kw": 1,
        "sites": 4,
    }
    inside = Dem.read(tiles / "N43E006.hgt").part(181, 181, 658, 838)
    rows, columns = np.nonzero(inside.heights == ndimage.maximum_filter(inside.heights, 111))  # summits 5 km apart
    highest = np.argsort(-inside.heights[rows, columns])[:4]
    places = zip(*(inside.transform @ (columns[highest] + 0.5, rows[highest] + 0.5)), strict=True)
    naive = geoprop.siting(
        candidates=write_rows(tmp_path / "highest.csv", [{"lat": lat, "lon": lon} for lon, lat in places]), **job
    ).summary
    chosen = geoprop.siting(**job, candidate_count=15).summary
    print(f"chosen {chosen['served_after_pct']} %, highest {naive['served_after_pct']} %")
    assert chosen["served_after_pct"] > naive["served_after_pct"]


def test_it_must_know_where_and_refuses_too_much():
    with pytest.raises(InputError, match="bounds"):
        geoprop.siting(**JOB | {"bounds": None})
    with pytest.raises(InputError, match="too many"):
        geoprop.siting(**JOB | {"resolution_m": 5})
