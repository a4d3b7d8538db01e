"""The projects and styles open in the real QGIS, run offscreen."""

import json
import subprocess
from pathlib import Path

import matplotlib.image
import numpy as np
import pytest

from tests.examples import NAMES
from tests.qgis_plugin.qgis_support import MAPPED, QGIS_PYTHON, user_of_qgis


@pytest.fixture(scope="module")
def opened(saved, tmp_path_factory):
    folders = {study: saved(study) for study in MAPPED}
    subprocess.run(
        [QGIS_PYTHON, Path(__file__).with_name("inside_qgis.py"), *folders.values()],
        env=user_of_qgis(tmp_path_factory.mktemp("home")),
        check=True,
        timeout=300,
    )
    return {study: json.loads(folder.with_suffix(".json").read_text()) for study, folder in folders.items()}


@pytest.mark.parametrize("study", MAPPED)
def test_a_moved_project_opens_styled_and_renders(opened, saved, study):
    project = opened[study]
    assert project["crs"] == ("EPSG:4326" if study == "path" else "EPSG:32616")
    for layer in project["layers"]:
        assert (layer["valid"], layer["crs"], layer["source"].startswith(str(saved(study)))) == (
            True,
            project["crs"],
            True,
        )
        assert layer["renderer"] == layer["own_style"] != "singlebandgray"
        assert not layer.get("unstyled")
    picture = matplotlib.image.imread(saved(study).with_suffix(".png"))
    assert (np.ptp(picture[..., :3], axis=2) > 0.1).mean() > (
        0.0005 if study in ("path", "validate", "points") else 0.1
    )  # coloured


def test_legends_have_units_thresholds_and_names(opened):
    coverage, interference = (
        {layer["name"]: layer for layer in opened[study]["layers"]} for study in ("coverage", "interference")
    )
    assert list(dict.fromkeys(layer["group"] for layer in coverage.values())) == [
        "Sites",
        "Contours and areas",
        "Results",
        "Terrain",
    ]
    assert "48 to 54 dB(µV/m)" in coverage["Field strength, dB(µV/m)"]["legend"]
    assert (coverage["Sites"]["labelled"], coverage["Contours"]["labelled"]) == (True, True)
    assert interference["Wanted field, dB(µV/m)"]["legend"][0] == "< 54.28 dB(µV/m)"
    assert interference["Dominant interferer"]["legend"] == ["None", *NAMES[1:]]
    assert opened["interference"]["title"] == f"Interference to {NAMES[0]}"
