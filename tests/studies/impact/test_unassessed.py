"""`impact` gives no clearance where it cannot see a station's loss."""

import numpy as np
import pytest

import geoprop
from geoprop.engine.area import Bounds, Circle, lay_grid
from geoprop.results.result import product_of
from geoprop.studies.impact.compute.unassessed import edge_mask
from geoprop.terrain.earth.geodesy import Site
from tests.studies.impact.support import MAP, station
from tests.support import notices, write_rows

OLD = station("North", 98.0, 0.1)
OTHER = station("Valley", 103, 0.1)
NEW = station("South", 98.0, 0.05)


@pytest.fixture
def impact(tmp_path):
    def run(existing, proposed, **settings):
        lists = {"stations": write_rows(tmp_path / "old.csv", existing)}
        lists["proposed"] = write_rows(tmp_path / "new.csv", proposed)
        return geoprop.impact(**MAP | lists | {"service": "fm", "resolution_m": 2000} | settings)

    return run


@pytest.mark.parametrize(
    ("cells", "could_be_victim"),
    [
        ({"height_m": ""}, True),
        ({"lat": "north"}, True),
        ({"frequency_mhz": ""}, True),
        ({"frequency_mhz": 98_000_000}, True),
        ({"height_m": "", "lat": 0, "lon": 0}, True),
        ({"lat": "north", "frequency_mhz": 90}, False),
        ({"frequency_mhz": "", "lat": 60}, False),
    ],
)
def test_a_skipped_station_is_not_cleared_unless_its_row_rules_out_harm(cells, could_be_victim, impact):
    result = impact([OTHER, OLD | cells], [NEW], skip_bad_rows=True)
    limit = result.summary["limit"]
    (skipped,) = notices(result, "bad-rows-skipped")
    assert "North" in skipped["text"]
    assert "North" in skipped["caveat"]
    if could_be_victim:
        assert (limit["proposal_meets_it"], limit["can_be_met"], limit["unassessed"]) == (None, None, ["North"])
        assert "not cleared of harming North" in product_of(result).answer
        assert "takes nothing" not in product_of(result).answer
        assert result.table("victims").set_index("name").harm_pct.isna()["North"]
    else:
        assert limit["proposal_meets_it"] is True


def test_a_scan_prefers_a_frequency_that_cannot_harm_a_skipped_station(impact):
    result = impact([OTHER, OLD | {"height_m": ""}], [NEW], skip_bad_rows=True, frequencies_mhz=[98, 99])
    assert [(row["frequency_mhz"], row["within_limit"]) for row in result.summary["frequencies"]] == [
        (99, True),
        (98, None),
    ]


def test_a_skipped_station_is_told_from_its_namesake_and_may_be_replaced(impact):
    bad = OLD | {"height_m": ""}
    namesake = impact([OTHER | {"name": "North"}, bad], [NEW], skip_bad_rows=True)
    assert namesake.summary["limit"]["unassessed"] == ["North (row 3)"]
    assert impact([OTHER, bad], [OLD], skip_bad_rows=True).summary["limit"]["proposal_meets_it"] is True


RIDGE = station("Ridge", 98.0, 1)
WEAK = station("Valley", 98.0, 1e-5)
WESTERN_HALF = [-84.40, 36.46, -84.22, 36.72]


@pytest.mark.parametrize("bounds", [WESTERN_HALF, [-84.40, 36.46, -84.28, 36.72]], ids=["victim on", "victim off"])
def test_a_proposal_off_the_map_is_not_cleared_of_harming_a_service_that_runs_off_it(bounds, impact):
    result = impact([RIDGE], [WEAK], bounds=bounds, max_harm_pct=5)
    limit = result.summary["limit"]
    assert (limit["proposal_meets_it"], limit["can_be_met"], limit["unassessed"]) == (None, None, ["Ridge"])
    assert result.summary["victims"][0]["harm_pct"] is None
    assert "Widen the map to take in the service of Ridge, and the site of Valley." in product_of(result).answer
    (notice,) = notices(result, "victims-beyond-map-edge")
    assert notice["severity"] == "serious"
    assert notice["text"].endswith("not known: Ridge.")


@pytest.mark.parametrize("scan_pixels", [None, 100])
def test_a_scan_does_not_clear_a_proposal_off_the_map(scan_pixels, impact):
    scan = {"frequencies_mhz": [98, 99], "scan_pixels": scan_pixels, "resolution_m": 1000}
    rows = impact([RIDGE], [WEAK], bounds=WESTERN_HALF, max_harm_pct=5, **scan).summary["frequencies"]
    assert [(row["frequency_mhz"], row["within_limit"]) for row in rows] == [(99, True), (98, None)]


def test_a_map_that_holds_the_proposal_keeps_its_verdict_within_the_map(impact):
    result = impact([RIDGE], [WEAK], max_harm_pct=5)
    assert result.summary["limit"]["proposal_meets_it"] is True
    assert "within the map" in product_of(result).answer


def test_a_proposal_that_takes_most_of_a_service_at_the_edge_is_not_cleared(impact):
    result = impact([RIDGE], [NEW | {"erp_kw": 5}], max_harm_pct=99.9)
    (victim,) = result.summary["victims"]
    assert victim["lost_population"] < 0.999 * victim["before_population"]
    assert result.summary["limit"]["proposal_meets_it"] is None
    assert "Widen the map to take in the service of Ridge." in product_of(result).answer


def test_a_proposed_station_too_far_from_the_map_is_not_cleared_of_harming_its_neighbour(impact):
    far = [OLD | {"lat": 60}], [NEW | {"frequency_mhz": 90}, NEW | {"name": "Far", "lat": 60.1}]
    assert impact(*far).summary["limit"]["unassessed"] == ["North"]


@pytest.mark.parametrize("area", [Bounds(7, 43, 7.3, 43.2), Circle(Site(43, 7), 9)])
def test_the_edge_does_not_depend_on_the_tiles(area):
    grid = lay_grid(area, 1000, "EPSG:32632")
    inside = np.pad(area.contains(grid), 1)
    neighbours = sum(np.roll(inside, step, axis).astype(int) for step in (1, -1) for axis in (0, 1))
    expected = (inside & (neighbours < 4))[1:-1, 1:-1]
    for box in grid.box.blocks(7):
        assert np.array_equal(edge_mask(area, grid.part(box)), expected[box.slices])
