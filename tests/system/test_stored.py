"""What users stored with a release opens in every later one. Never edit the files in tests/stored; add to them."""

import tomllib

import pytest

import geoprop
from geoprop.studies.catalogue import STUDIES
from tests.conftest import ROOT

STORED = ROOT / "tests/stored/format-1"


@pytest.mark.parametrize("study", STUDIES)
def test_a_study_file_runs_with_every_setting_kept(study):
    stored, settings = (
        tomllib.loads((STORED / f"{study}.toml").read_text("utf-8")),
        geoprop.run(STORED / f"{study}.toml").settings,
    )
    for name, value in stored.items():
        if "../" not in str(value) and not str(value).endswith(".toml"):  # paths become absolute
            assert (list(settings[name]) if isinstance(value, list) else settings[name]) == value
