"""The real QGIS, offscreen."""

import os
import shlex
import shutil
import zipfile
from pathlib import Path

import matplotlib

import geoprop
from geoprop.cli.plugin_zip import build_plugin
from geoprop.studies.catalogue import STUDIES
from tests.support import COMMAND, missing

MAPPED = [study for study in STUDIES if study not in ("scatter", "series")]
# Debian 12's qgis_process is a script that gives the program, qgis_process.bin, an option which it does not know.
QGIS_PROCESS = shutil.which("qgis_process.bin") or shutil.which("qgis_process")
QGIS_PYTHON = os.environ.get("QGIS_PYTHON", "/usr/bin/python3")


def user_of_qgis(home):
    """The environment of one who has the plugin installed, and this geoprop in ~/bin, at the end of PATH."""
    if not QGIS_PROCESS:
        missing("QGIS is not installed; on Debian, install qgis and python3-qgis")
    profile = home / "data/QGIS/QGIS3/profiles/default"
    build_plugin(home / "plugin.zip")
    with zipfile.ZipFile(home / "plugin.zip") as archive:
        archive.extractall(profile / "python/plugins")
    (profile / "QGIS").mkdir()
    (profile / "QGIS/QGIS3.ini").write_text("[PythonPlugins]\ngeoprop_qgis=true\n")
    (home / "bin").mkdir()
    words = shlex.join(["env", f"PYTHONPATH={Path(geoprop.__file__).parents[1]}", *COMMAND])
    (home / "bin/geoprop").write_text(f'#!/bin/sh\nexec {words} "$@"\n')
    (home / "bin/geoprop").chmod(0o755)
    found = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(("PYTHON", "GDAL", "PROJ", "VIRTUAL_ENV"))
    }
    return found | {
        "QT_QPA_PLATFORM": "offscreen",
        "GDAL_PAM_ENABLED": "NO",  # or QGIS leaves statistics beside the sample data
        "XDG_DATA_HOME": str(home / "data"),
        "HOME": str(home),
        "PATH": f"/usr/bin:/bin:{home}/bin",
        "MPLCONFIGDIR": matplotlib.get_cachedir(),
    }
