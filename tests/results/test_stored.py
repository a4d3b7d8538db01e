"""What users stored with a release opens in every later one. Never edit the files in tests/stored; add to them."""

import shutil
import tomllib

import pytest

import geoprop
from geoprop.studies.catalogue import STUDIES
from tests.conftest import ROOT
from tests.support import HILLS, read_rows, warned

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


def test_a_folder_without_a_manifest_reruns():
    folder = STORED.with_name("folder-without-manifest")
    assert len(geoprop.run(folder).table("residuals")) == len(read_rows(folder / "residuals.csv"))


def test_a_folder_with_copies_reruns_into_itself_given_the_terrain(tmp_path):
    folder = shutil.copytree(STORED.with_name("folder-with-copies"), tmp_path / "result")
    result = geoprop.run(folder, dem=HILLS["dem"])
    assert not warned(result, "input-changed") and not warned(result, "edited-input-not-used")
    result.save(folder, overwrite=True)
    assert (folder / "study_inputs/ant/panel.msi").is_file()
