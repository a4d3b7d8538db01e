"""Pattern files in the simple formats, and how a mounted pattern shapes the field."""

import math

import numpy as np
import pytest
from affine import Affine
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import geoprop
from geoprop import InputError
from geoprop.radio.antenna import relative_gain_db
from tests.readers.patterns.support import DEGREES, TENS, across_db, antenna, down_db, lines, pairs, write_msi
from tests.support import GEOD, SMALL, values, write_raster

DOWN = np.arange(-10, 91)
FORMS = {
    "both.az": {
        "both.az": "0\n" + pairs(DEGREES, 10 ** (across_db(DEGREES) / 20)),
        "both.el": "0 0\n" + pairs(DOWN, 10 ** (down_db(DOWN) / 20)),
    },
    "v3.ant": {"v3.ant": lines(np.r_[across_db(DEGREES) - 3, down_db(DEGREES - 90)])},
    "v1.ant": {"v1.ant": lines(across_db(DEGREES)).replace(".", ",")},
    "list.txt": {"list.txt": " ".join(f"{abs(value):g}" for value in across_db(TENS))},
    "notice.txt": {"notice.txt": lines(f"t_attn@azm{a}={abs(across_db(a)):.1f}" for a in TENS)},
    "gain.csv": {"gain.csv": "Azimuth;Gain (dBi)\n" + pairs(DEGREES, 15 + across_db(DEGREES), ";").replace(".", ",")},
    "field.csv": {"field.csv": "azimuth_deg,relative_field\n" + pairs(TENS, 10 ** (across_db(TENS) / 20), ",")},
}


@pytest.mark.parametrize("name", [*FORMS, "a.msi"])
def test_every_format_gives_the_same_pattern(tmp_path, name):
    write_msi(tmp_path / "a.msi")
    for file, text in FORMS.get(name, {}).items():
        (tmp_path / file).write_text(text)
    found, has_vertical = antenna(tmp_path / name, azimuth_deg=100), name in ("both.az", "v3.ant", "a.msi")
    for off_deg, elevation_deg in ((0, -1), (40, -1), (-40, 0), (125, -3)):
        assert relative_gain_db(found, 100 + off_deg, elevation_deg) == pytest.approx(
            across_db(off_deg) + has_vertical * down_db(-elevation_deg), abs=0.01
        )


def test_msi_gain_is_dbd_unless_it_says_so_and_bare_db_is_refused(tmp_path):
    assert antenna(write_msi(tmp_path / "a.msi", "GAIN 10")).peak_gain_dbi == 12.15
    with pytest.raises(InputError, match="ambiguous"):
        antenna(write_msi(tmp_path / "a.msi", "GAIN 10 dB"))


def test_a_bad_first_row_is_not_taken_for_a_title(tmp_path):
    (file := tmp_path / "a.csv").write_text("azimuth,attenuation_db\n0,?\n" + pairs(TENS[1:], TENS[1:] // 180, ","))
    with pytest.raises(InputError, match="row 2"):
        antenna(file)


def test_a_file_cut_short_is_refused(tmp_path):
    file = write_msi(tmp_path / "a.msi")
    file.write_text(lines(file.read_text().splitlines()[:500]))
    with pytest.raises(InputError, match="cut short"):
        antenna(file)


@given(st.floats(0, 360), st.floats(-15, 15), st.floats(0, 360), st.floats(-30, 30))
def test_tilt_on_a_rotated_antenna_is_a_rotation(tmp_path, bearing_deg, tilt_deg, azimuth_deg, elevation_deg):
    mounted = antenna(write_msi(tmp_path / "a.msi"), azimuth_deg=bearing_deg, tilt_deg=tilt_deg, electrical_tilt_deg=2)
    direction = Rotation.from_euler("ZY", [azimuth_deg, elevation_deg], degrees=True).apply(
        [1, 0, 0]
    )  # north, east, down
    ahead, aside, below = Rotation.from_euler("ZY", [bearing_deg, -tilt_deg], degrees=True).inv().apply(direction)
    off_deg = math.degrees(math.atan2(aside, ahead))
    if abs(off_deg) < 178:
        assert relative_gain_db(mounted, azimuth_deg, elevation_deg) == pytest.approx(
            across_db(off_deg) + down_db(math.degrees(math.asin(below)) - 2), abs=0.01
        )


@pytest.mark.parametrize("distance_m", [3000, 5000, 8000, 15_000, 30_000])
def test_a_2_degree_beam_follows_each_paths_elevation(tmp_path, distance_m):
    flat = write_raster(tmp_path / "flat.tif", np.full((20, 20), 100.0), Affine(0.05, 0, 9.5, 0, -0.05, 45.5))
    link = {
        "dem": flat,
        "all_land": True,
        "tx": (45, 10),
        "rx": GEOD.fwd(10, 45, 70, distance_m)[1::-1],
        "tx_height_m": 310,
        "frequency_mhz": 600,
    }
    down_deg = math.degrees(math.atan(300 / distance_m + distance_m / (2 * 6371e3 * 157 / 112)))
    gain_db = (
        geoprop.path(**link, pattern=write_msi(tmp_path / "a.msi"), azimuth_deg=70, tilt_deg=1).field_strength_dbuvm
        - geoprop.path(**link).field_strength_dbuvm
    )
    assert gain_db == pytest.approx(down_db(down_deg - 1), abs=0.01)


@pytest.mark.parametrize(
    "power", [{"erp_w": 2000}, {"erp_dbw": 33.0103}, {"eirp_dbw": 35.1603}, {"eirp_kw": 3.28118}, {"eirp_w": 3281.18}]
)
def test_power_in_any_unit(power):
    np.testing.assert_allclose(
        values(geoprop.coverage(**SMALL, **power)), values(geoprop.coverage(**SMALL)) + 3.0103, atol=1e-3
    )


def test_received_power():
    result = geoprop.coverage(**SMALL, received_power=True, rx_gain_dbi=10, rx_feeder_loss_db=3)
    aperture_db = 10 * math.log10((299.792458 / 602) ** 2 / (4 * math.pi))
    np.testing.assert_allclose(
        values(result, "received_power"),
        values(result) - 120 - 10 * math.log10(120 * math.pi) + aperture_db + 30 + 7,
        atol=0.01,
    )
