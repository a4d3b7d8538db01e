"""One raster of an archive, by a path that leads into it, or by the name that QGIS and GDAL give it."""

import tarfile
import zipfile

import numpy as np
import pytest

import geoprop
from geoprop import InputError
from geoprop.terrain.rasters.finding import find_rasters
from tests.support import HILLS, RIDGE, Dem

PATH = HILLS | RIDGE | {"rx": (36.6, -84.25), "outputs": "tif"}


@pytest.fixture
def archives(tmp_path):
    """Each holds the DEM, and a flat one before it."""
    ground = Dem.read(HILLS["dem"])
    Dem(np.zeros_like(ground.heights), ground.transform).write(tmp_path / "flat.tif")
    with zipfile.ZipFile(tmp_path / "a b.zip", "w") as zipped, tarfile.open(tmp_path / "a.tar", "w") as tarred:
        for file, name in ((tmp_path / "flat.tif", "a.tif"), (HILLS["dem"], "in/hills.tif")):
            zipped.write(file, name)
            tarred.add(file, name)
    return tmp_path


@pytest.mark.parametrize("form", ["{}/a b.zip", "/vsizip/{}/a b.zip", "/vsizip/{{{}/a b.zip}}", "/vsitar/{}/a.tar"])
def test_only_that_member_is_read_and_the_study_repeats(archives, form):
    result = geoprop.path(**PATH | {"dem": f"{form.format(archives)}/in/hills.tif"})
    again = geoprop.run(result.save(archives / "out"))
    assert result.basic_loss_db == again.basic_loss_db == geoprop.path(**PATH).basic_loss_db
    assert '"setting": "dem"' in (archives / "out/study_manifest.json").read_text()


@pytest.mark.parametrize(
    ("name", "reason"), [("a b.zip/b.tif", "It has: .*in/hills.tif"), ("flat.tif/a.tif", "does not exist")]
)
def test_a_member_that_is_not_there_is_named(archives, name, reason):
    with pytest.raises(InputError, match=reason):
        find_rasters(archives / name, "dem")
