"""One path, from a DEM, a saved profile or an SG3 file."""

import json

import pytest

import geoprop
from geoprop import InputError
from geoprop.models import p452
from tests.support import HILLS, RIDGE

PATH = HILLS | RIDGE | {"rx": (36.7, -84.1)}


def test_the_command_prints_only_json(cli):
    ran = cli("path", json=True, model="p452", **PATH)
    summary, profile = json.loads(ran.out), geoprop.path(**PATH).profile
    assert summary["basic_loss_db"] == pytest.approx(
        p452.predict(profile, frequency_mhz=602, tx_height_m=60, latitude_deg=36.64).basic_loss_db, abs=1e-3
    )
    assert {"diffraction_loss_db", "ducting_loss_db"} <= set(summary["breakdown"])


def test_a_saved_profile_gives_the_same_loss(tmp_path):
    first = geoprop.path(**PATH)
    profile = first.save(tmp_path / "out", outputs="gpkg") / "profile.csv"
    assert geoprop.path(profile=profile, tx_height_m=60, frequency_mhz=602).basic_loss_db == pytest.approx(
        first.basic_loss_db
    )


def test_an_sg3_file_brings_its_settings(reference):
    assert geoprop.path(
        profile=reference / "validation/sg3/p1812/profiles/b2iseac.csv", model="p1812", case=2
    ).basic_loss_db == pytest.approx(138.635142, abs=1e-3)


@pytest.mark.parametrize(
    "change", [{"warm_sea": True, "model": "p452"}, {"delta_n": 60}, {"location_pct": 95, "model": "p452"}]
)
def test_a_setting_that_the_model_ignores_is_refused(change):
    with pytest.raises(InputError, match="no effect"):
        geoprop.path(**PATH, **change)
