import pytest

from geoprop.studies.coordinate.study import coordinate
from tests.support import write_rows


@pytest.fixture
def examine(tmp_path):
    def run(plan, proposed, procedure="ge84", **more):
        lists = {
            name: write_rows(tmp_path / f"{name}.csv", rows) if isinstance(rows, list) else rows
            for name, rows in (("stations", plan), ("proposed", proposed))
        }
        return coordinate(procedure=procedure, **lists, **{"all_land": True} | more)

    return run
