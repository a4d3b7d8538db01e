"""The names under which the plugin hands layers over, in the real QGIS."""

import subprocess

import geopandas
import shapely

from tests.qgis_plugin.qgis_support import QGIS_PYTHON, user_of_qgis

INSIDE = """
import sys
from qgis import core
application = core.QgsApplication([], False)
application.initQgis()
sys.path.insert(0, sys.argv[1])
from geoprop_qgis import vectors
context = core.QgsProcessingContext()
print(*(vectors.title(core.QgsProcessingUtils.mapLayerFromString(it, context)) for it in sys.argv[2:]), flush=True)
"""


def test_the_layers_of_one_file_keep_their_own_names(tmp_path):
    environment = user_of_qgis(tmp_path)
    file = tmp_path / "context.gpkg"
    for name in ("roads", "places"):
        geopandas.GeoDataFrame(geometry=[shapely.Point(-84.25, 36.6)], crs=4326).to_file(file, layer=name)
    plugins = next(tmp_path.rglob("geoprop_qgis")).parent
    command = [QGIS_PYTHON, "-c", INSIDE, plugins, f"{file}|layername=roads", f"{file}|layername=places"]
    ran = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    assert ran.stdout.split() == ["roads", "places"], ran.stderr
