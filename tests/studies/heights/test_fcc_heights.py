"""HAAT and the FCC's service contours, over ground whose averages are known."""

import numpy as np
import pytest
import shapely
from affine import Affine

import geoprop
from geoprop import InputError
from geoprop.models import fcc
from geoprop.results.result import product_of
from tests.support import GEOD, warned, write_polygons, write_raster, write_rows

LAT, LON = 40.0, -100.0
SLOPE_M_KM = 10.0


@pytest.fixture(scope="module")
def slope(tmp_path_factory):
    """Ground at 1000 m under the site, which rises to the north."""
    crs = f"+proj=aeqd +lat_0={LAT} +lon_0={LON} +datum=WGS84"
    north_km = np.arange(20, -21, -1.0)[:, None] + np.zeros(41)
    heights = (1000 + SLOPE_M_KM * north_km).astype("float32")
    cells = Affine(1000, 0, -20_500, 0, -1000, 20_500)
    dem = write_raster(tmp_path_factory.mktemp("slope") / "dem.tif", heights, cells, crs)
    return {"dem": dem, "all_land": True, "tx": (LAT, LON), "tx_height_m": 100, "curves": "fcc", "azimuth_step_deg": 30}


def haat_m(azimuth_deg, middle_km=9.5):
    return 100 - SLOPE_M_KM * middle_km * np.cos(np.radians(azimuth_deg))


def test_fm_takes_each_radials_own_height(slope):
    summary = geoprop.heights(**slope, frequency_mhz=98.1, erp_kw=6).summary
    assert summary["haat_m"] == pytest.approx(100, abs=0.01)
    assert [row["level"] for row in summary["levels"]] == [60, 70]
    for row in summary["radials"]:
        assert row["haat_m"] == pytest.approx(haat_m(row["azimuth_deg"]), abs=0.01)
        reach_km = fcc.distance_km(band="low_vhf", time_pct=50, haat_m=row["haat_m"], erp_kw=6, field_dbuvm=60)
        assert row["contour_60_km"] == pytest.approx(reach_km, abs=0.002)
    assert summary["radials"][3]["contour_60_km"] == pytest.approx(28.29, abs=0.01)  # class A, at 100 m


def test_full_service_television_raises_eight_radials_and_interpolates(slope):
    channel_26 = slope | {"frequency_mhz": 545, "erp_kw": 909}
    result = geoprop.heights(**channel_26)
    assert result.summary["curves"] == "F(50,90)"
    assert result.summary["haat_m"] == pytest.approx(100, abs=0.01)
    at_30 = result.summary["radials"][1]
    assert at_30["haat_m"] == pytest.approx(30.5 + (haat_m(45, 9.65) - 30.5) * 2 / 3, abs=0.01)
    reach_km = fcc.distance_km(band="uhf", time_pct=90, haat_m=at_30["haat_m"], erp_kw=909, field_dbuvm=39.95)
    assert at_30["contour_39.95_km"] == pytest.approx(reach_km, abs=0.002)
    low_power = geoprop.heights(**channel_26, low_power_tv=True, time_pct=50).summary
    assert low_power["radials"][1]["haat_m"] == pytest.approx(haat_m(30, 9.65), abs=0.01)
    assert low_power["curves"] == "F(50,50)"


@pytest.mark.parametrize(("frequency_mhz", "loss_db", "share"), [(545, 6, 10**-0.6), (545, 0.5, 1), (98.1, 6, 1)])
def test_only_television_counts_the_vertical_pattern_and_only_under_0_9(slope, tmp_path, frequency_mhz, loss_db, share):
    losses_db = {-90: 30, -1: loss_db, 1: loss_db, 3: 0, 90: 30}
    cut = [{"azimuth_deg": angle, "attenuation_db": 0} for angle in range(0, 360, 30)]
    cut += [{"depression_deg": angle, "attenuation_db": loss} for angle, loss in losses_db.items()]
    result = geoprop.heights(**slope, frequency_mhz=frequency_mhz, pattern=write_rows(tmp_path / "tilted.csv", cut))
    assert [row["erp_kw"] for row in result.summary["radials"]] == pytest.approx([share] * 12, rel=1e-4)


def test_radials_over_foreign_ground_are_dropped_or_cut_unless_us_land_lies_beyond(slope, tmp_path):
    def north_of_site(km):
        return GEOD.fwd(LON, LAT, 0, 1000 * km)[1]

    def cardinal_m(*shapes):
        land = write_polygons(tmp_path / "us.geojson", shapes, name=["US"] * len(shapes))
        tables = product_of(geoprop.heights(**slope, frequency_mhz=98.1, us_land=land)).tables
        return [row["haat_m"] for row in next(table.rows for table in tables if table.name == "haat")]

    south = shapely.box(-104, 36, -96, north_of_site(1))
    assert cardinal_m(south) == pytest.approx(
        [np.nan, np.nan, *haat_m(np.arange(90, 271, 45)), np.nan], 1e-3, nan_ok=True
    )
    assert cardinal_m(shapely.box(-104, 36, -96, north_of_site(9.6)))[0] == pytest.approx(haat_m(0, 6.25), abs=0.01)
    island = shapely.box(-100.1, north_of_site(30), -99.9, north_of_site(35))
    assert cardinal_m(south, island)[:2] == pytest.approx([haat_m(0), np.nan], abs=0.01, nan_ok=True)


def test_it_repeats_from_its_study_file(slope, tmp_path):
    result = geoprop.heights(**slope, frequency_mhz=545, outputs="geojson")
    result.save(tmp_path / "out")
    assert (tmp_path / "out" / "contours.geojson").exists()
    assert geoprop.run(tmp_path / "out").summary["radials"] == result.summary["radials"]


def test_what_the_curves_lack_is_named(slope):
    assert warned(
        geoprop.heights(**slope, frequency_mhz=98.1, rx_height_m=2), "setting-without-effect", settings=["rx_height_m"]
    )
    assert warned(geoprop.heights(**slope, frequency_mhz=98.1, levels=[-60]), "contour-beyond-curves", limit_km=300)
    for changes, words in [({"frequency_mhz": 230}, "`curves` p1546"), ({}, "needs `frequency_mhz`")]:
        with pytest.raises(InputError, match=words):
            geoprop.heights(**slope, **changes)
