import math

import pytest

from geoprop.readers.stations import read_stations
from geoprop.runtime import journal
from tests.support import warned, write_rows

MAST = {"name": "A", "lat": 43.5, "lon": 7.1, "height_m": 30, "frequency_mhz": 602, "erp_kw": 1}


def cost_of(cell, folder):
    with journal.recording() as recorded:
        (station,) = read_stations(str(write_rows(folder / "list.csv", [MAST | {"Cost": cell}])), "candidates")
    return station.cost, recorded.warnings


@pytest.mark.parametrize("cell", ["12500", "12,500", "12 500 €", "$12,500.00", "12500 EUR", "1.25e4"])
def test_a_cost_may_have_a_currency_and_thousands(cell, tmp_path):
    assert cost_of(cell, tmp_path) == (12500, [])


@pytest.mark.parametrize("cell", ["high", "12.500", "12 k€", "-3"])
def test_a_doubtful_cost_is_named_and_stops_no_list(cell, tmp_path):
    cost, warnings = cost_of(cell, tmp_path)
    assert math.isnan(cost)
    assert warned(warnings, "cost-unreadable", details=[cell])
