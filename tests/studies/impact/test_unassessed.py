"""`impact` gives no clearance where it cannot see a station's loss."""

import pytest

import geoprop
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
        assert "not cleared of harming North" in result._product.answer
        assert "takes nothing" not in result._product.answer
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
