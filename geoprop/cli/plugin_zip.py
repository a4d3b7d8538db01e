"""The QGIS plugin, as the zip that QGIS installs."""

import io
import json
import zipfile
from pathlib import Path

import geoprop
from geoprop.cli.plugin_forms import forms
from geoprop.errors import InputError
from geoprop.export.write_errors import write_file

FOLDER = "geoprop_qgis"  # QGIS imports the plugin by this name, so it must not be "geoprop".


def build_plugin(file: Path) -> None:
    """Write the plugin's zip, to a file or into a folder. Only an earlier plugin is overwritten."""
    if file.is_dir():
        file = file / "geoprop-qgis.zip"
    if file.suffix.lower() != ".zip" or not file.parent.is_dir():
        raise InputError(
            f"The plugin cannot be written to {file}; give a name that ends in .zip, in a folder that exists."
        )
    if file.exists() and not _is_plugin(file):
        raise InputError(f"{file} exists and is not an earlier geoprop plugin; choose another name.")
    source = Path(geoprop.__file__).with_name("qgis_plugin")
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for part in (*sorted(source.glob("*.py")), source / "icon.svg"):
            archive.writestr(f"{FOLDER}/{part.name}", part.read_bytes())
        archive.writestr(f"{FOLDER}/forms.json", json.dumps(forms(), indent=1))
        archive.writestr(
            f"{FOLDER}/metadata.txt",
            (source / "metadata.txt").read_text(encoding="utf-8").format(version=geoprop.__version__),
        )
    write_file(file, content.getvalue())


def _is_plugin(file: Path) -> bool:
    if not zipfile.is_zipfile(file):
        return False
    with zipfile.ZipFile(file) as archive:
        return all(name.startswith(f"{FOLDER}/") for name in archive.namelist())
