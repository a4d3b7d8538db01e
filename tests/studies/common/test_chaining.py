"""One study's lists are the next one's input, wherever the folder is taken."""

import numpy as np
import pytest

import geoprop
from tests.studies.impact.support import FM, MAP, NEW, PANEL, station
from tests.support import read_rows, values, write_rows

RADIO = MAP | {"service": "fm"}


def test_the_new_sites_are_a_proposal(tmp_path):
    old = write_rows(tmp_path / "old.csv", [FM[1] | {"sfn": "Net"}])
    sites = write_rows(tmp_path / "sites.csv", [station("South", 98.2, 0.05, delay_us=12)])
    pattern = write_rows(tmp_path / "panel.csv", PANEL)
    common = RADIO | {"stations": old, "guard_interval_us": 100, "useful_symbol_us": 1000}
    found = geoprop.siting(**common, candidates=sites, join_sfn="Net", pattern=pattern, azimuth_deg=30, sites=1)
    folder = found.save(tmp_path / "out")
    pattern.unlink()
    (new,) = read_rows(folder / "new_sites.csv")
    assert (new["name"], new["sfn"], float(new["delay_us"]), float(new["azimuth_deg"])) == ("South", "Net", 12, 30)
    (network,) = geoprop.impact(**common, proposed=folder / "new_sites.csv").table("victims").itertuples()
    assert network.after_population == pytest.approx(found.summary["served"]["population"], abs=1)


@pytest.mark.parametrize(
    "antenna",
    [{"pattern": "panel.csv", "azimuth_deg": 33, "tilt_deg": 3}, {"pattern": "f699", "gain_dbi": 15}],
    ids=["panel", "dish"],
)
def test_the_limited_network_is_the_plan_with_the_limited_proposal(antenna, tmp_path):
    pattern = write_rows(tmp_path / "panel.csv", PANEL)
    old = write_rows(tmp_path / "old.csv", [FM[0] | {"pattern": "panel.csv"}, *FM[1:]])
    new = write_rows(tmp_path / "new.csv", [NEW | antenna, FM[3] | {"erp_kw": 0.2}])
    folder = geoprop.impact(**RADIO, stations=old, proposed=new).save(tmp_path / "out")
    limited = [
        row | {"pattern": row["pattern"] if row["pattern"] == "f699" else folder / row["pattern"]}
        for row in read_rows(folder / "limited.csv")
    ]
    by_hand = write_rows(tmp_path / "by_hand.csv", [FM[0] | {"pattern": "panel.csv"}, *FM[1:3], *limited])
    expected = geoprop.interference(**RADIO, stations=by_hand, wanted="Ridge")
    pattern.unlink()
    whole = folder.rename(tmp_path / "moved") / "limited_network.csv"
    assert [row["name"] for row in read_rows(whole)] == ["Ridge", "North", "West", "South", "Valley"]
    found = geoprop.interference(**RADIO, stations=whole, wanted="Ridge")
    np.testing.assert_allclose(values(found, "margin"), values(expected, "margin"), atol=1e-4)
