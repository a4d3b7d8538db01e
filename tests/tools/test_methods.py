"""The guide to the methods that suit a problem."""

import geoprop


def test_the_guide_to_methods(cli):
    by_method = {
        row["method"]: row
        for row in geoprop.methods(frequency_mhz=600, distance_km=50, time_pct=0.1, application="interference")
    }
    assert [name for name, row in by_method.items() if row["fits"]] == ["P.452", "P.620", "P.2001", "Longley-Rice"]
    assert (len(by_method), by_method["P.1546"]["reasons"]) == (27, ["it covers 1 to 50 % of time"])
    assert "--model p1812" in cli("methods", frequency_mhz=5000).out
