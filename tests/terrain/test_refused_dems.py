"""Forms of a DEM that are refused, with their cause and a remedy."""

import zipfile

import numpy as np
import pytest
import rasterio
from affine import Affine

import geoprop
from geoprop import InputError
from tests.support import write_raster

PATH = {"tx": (51.455, 7.857), "rx": (51.455, 7.885), "tx_height_m": 20, "frequency_mhz": 600}
UTM = Affine(100, 0, 420_000, 0, -100, 5_703_000)


def test_a_zip_of_zipped_tiles(tmp_path):
    tile = write_raster(tmp_path / "tile.tif", np.ones((9, 9), "int16"), Affine(0.1, 0, 7.5, 0, -0.1, 52))
    for archive, member in (("inner.zip", tile), ("outer.zip", tmp_path / "inner.zip")):
        with zipfile.ZipFile(tmp_path / archive, "w") as zipped:
            zipped.write(member, f"data/{member.name}")
    with pytest.raises(InputError, match="Unzip it once"):
        geoprop.path(dem=tmp_path / "outer.zip", **PATH)


@pytest.mark.parametrize(("name", "code"), [("Terrain-RGB", 10 * (10_000 + 120)), ("Terrarium", 256 * (32_768 + 120))])
def test_heights_encoded_as_colours(tmp_path, name, code):
    layout = {"width": 40, "height": 40, "count": 3, "dtype": "uint8", "crs": "EPSG:25832", "transform": UTM}
    with rasterio.open(tmp_path / "rgb.tif", "w", **layout) as dataset:
        dataset.write(np.broadcast_to(np.frombuffer(code.to_bytes(3), "uint8")[:, None, None], (3, 40, 40)))
    with pytest.raises(InputError, match=f"encoded as {name}. If so, decode"):
        geoprop.path(dem=tmp_path / "rgb.tif", **PATH)


def test_eastings_that_begin_with_their_zone(tmp_path):
    cells = [f"{32_420_050 + 100 * x} {5_700_050 + 100 * y} {80 + x}" for y in range(30) for x in range(40)]
    (tmp_path / "dem.xyz").write_text("\n".join(cells))
    with pytest.raises(InputError, match=r"zone number 32.*EPSG:4647"):
        geoprop.path(dem=tmp_path / "dem.xyz", dem_crs="EPSG:25832", **PATH)
    assert geoprop.path(dem=tmp_path / "dem.xyz", dem_crs="EPSG:4647", **PATH).profile.height_m[0] == pytest.approx(
        85, abs=1
    )
