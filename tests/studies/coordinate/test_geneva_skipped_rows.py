"""A station whose row was skipped is never taken to have no objection."""

import pytest

import geoprop
from tests.studies.coordinate.support import place
from tests.support import write_rows

FM = {"height_m": 50, "frequency_mhz": 98, "erp_kw": 1, "effective_heights_m": " ".join(["100"] * 36)}


@pytest.mark.parametrize(
    ("cells", "unassessed"),
    [({}, ["Old"]), ({"frequency_mhz": ""}, ["Old"]), ({"frequency_mhz": 104}, []), (place(0, 1500), [])],
)
def test_only_its_frequency_or_distance_rules_it_out(cells, unassessed, tmp_path):
    other = FM | place(270, 90) | {"name": "Other", "frequency_mhz": 90}
    old = FM | place(90, 60) | {"name": "Old", "erp_kw": "high"} | cells
    result = geoprop.coordinate(
        procedure="ge84",
        stations=write_rows(tmp_path / "plan.csv", [other, old]),
        proposed=write_rows(tmp_path / "new.csv", [FM | place(0, 0) | {"name": "New"}]),
        all_land=True,
        skip_bad_rows=True,
    )
    assert result.summary["unassessed"] == unassessed
