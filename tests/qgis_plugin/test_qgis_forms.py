"""What can be checked of the plugin without QGIS: that its forms are the commands' options, and its Qt 6."""

import ast
import json
import os
import re
import subprocess
from pathlib import Path

import pytest
import typer

import geoprop
from geoprop.cli.app import build_app
from geoprop.cli.plugin_forms import LABELS, LAYER_KINDS, forms
from geoprop.readers.services import ALIASES, built_in_services
from geoprop.readers.sheets.layers import ORIGIN_TAG
from geoprop.studies.catalogue import STUDIES
from tests.examples import NAMES
from tests.qgis_plugin.qgis_support import MAPPED

PLUGIN = Path(geoprop.__file__).with_name("qgis_plugin")
FIELDS = {form["study"]: {field["setting"]: field for field in form["fields"]} for form in forms()}


@pytest.mark.parametrize("study", MAPPED)
def test_each_setting_is_a_field_that_the_command_takes_as_the_plugin_gives_it(study):
    assert FIELDS[study].keys() == STUDIES[study].settings_class().model_fields.keys()
    options = {option.name: option for option in typer.main.get_command(build_app(study)).commands[study].params}
    for name, field in FIELDS[study].items():
        option = options[name]
        assert field["positional"] != (f"--{name.replace('_', '-')}" in option.opts), name
        assert (field["repeated"], field["kind"] == "flag") == (option.multiple, getattr(option, "is_flag", False)), (
            name
        )
        assert field["kind"] != "flag" or field["default"] is False, f"{name} could not be switched off"


def test_the_tables_name_only_settings_that_exist():
    for study, fields in FIELDS.items():
        dialog = STUDIES[study].dialog
        assert set(dialog.required) <= set(dialog.main) <= fields.keys()
    known = {name for fields in FIELDS.values() for name in fields}
    assert {*LABELS, *(name for names in LAYER_KINDS.values() for name in names)} <= known


def test_no_layer_is_asked_for_as_a_file():
    files = {name for fields in FIELDS.values() for name, field in fields.items() if field["kind"] == "file"}
    assert files == {"pattern", "rx_pattern", "itu_maps", "calibration", "land_cover_table", "lrp", "profile"}


def test_the_services_are_the_built_in_ones():
    assert sorted(FIELDS["network"]["service"]["choices"]) == sorted([*built_in_services(), *ALIASES])


def test_what_changes_any_models_margins_stands_under_no_model():
    for name in ("location_sigma_db", "building_entry_loss_db", "building_entry_sigma_db"):
        assert "P." not in FIELDS["interference"][name]["label"]


def test_the_plugin_is_for_old_pythons_and_uses_nothing_that_qt_6_dropped():
    sources = [file.read_text("utf-8") for file in PLUGIN.glob("*.py")]
    for source in sources:
        ast.parse(source, feature_version=(3, 8))
    dropped = r"PyQt5|exec_\(|QVariant|QRegExp\b|QDesktopWidget|fontMetrics\(\)\.width|QtWidgets import [^)\n]*QAction"
    assert re.findall(f"{dropped}|(?:import|from) geoprop", "".join(sources)) == []
    assert f'"{ORIGIN_TAG}"' in "".join(sources)


@pytest.mark.skipif("QT6_PYTHON" not in os.environ, reason="set QT6_PYTHON to a Python that has PyQt6")
def test_the_panel_runs_under_qt_6(saved, cli, tmp_path):
    (tmp_path / "answer.json").write_text(cli("probe", saved("interference"), at="36.6,-84.2", json=True).out, "utf-8")
    script = Path(__file__).with_name("widgets_under_qt6.py")
    arguments = [os.environ["QT6_PYTHON"], script, PLUGIN, tmp_path / "answer.json"]
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    ran = subprocess.run(arguments, env=environment, capture_output=True, text=True, timeout=60)
    assert ran.returncode == 0, ran.stderr
    shown = json.loads(ran.stdout)
    assert (sorted(shown["stations"]), shown["formats"], shown["has_ground"]) == (sorted(NAMES), ["PlainText"], True)
    assert ["could not be started" in line for line in shown["failures"]] == [True]
