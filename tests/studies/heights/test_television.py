"""The contours of television by class: against the rules' levels, and against the areas of the FCC's TVStudy."""

import csv

import numpy as np
import pytest
from affine import Affine

import geoprop
from geoprop.models import fcc
from geoprop.models.fcc.television import FULL_SERVICE, TV_CLASSES
from geoprop.readers.services import read_service
from geoprop.studies.heights.compute.fcc import fcc_radials
from geoprop.studies.heights.settings import HeightsSettings
from geoprop.studies.heights.setup import set_up_heights
from tests.support import GEOD, write_raster, write_rows

LAT, LON = 40.0, -100.0
# The greatest differences from TVStudy's areas, by its Type: 1 is full service and 3 is Class A.
TOLERANCES_PCT = {"1": 1.0, "3": 2.0}


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    crs = f"+proj=aeqd +lat_0={LAT} +lon_0={LON} +datum=WGS84"
    cells = Affine(1000, 0, -20_500, 0, -1000, 20_500)
    dem = write_raster(tmp_path_factory.mktemp("plain") / "dem.tif", np.full((41, 41), 500, "float32"), cells, crs)
    return {"dem": dem, "all_land": True, "curves": "fcc", "azimuth_step_deg": 90}


@pytest.mark.parametrize(
    ("cells", "settings", "level_dbuvm", "time_pct"),
    [
        ({"fcc_class": "DC", "frequency_mhz": 57}, {}, 43, 90),  # 73.6010(c)
        ({"fcc_class": "LD", "frequency_mhz": 177}, {}, 48, 90),  # 74.792(a)
        ({"fcc_class": "Class A", "frequency_mhz": 545}, {}, 49.95, 90),  # 51 + 20 log(545 / 615)
        ({"fcc_class": "CA", "frequency_mhz": 545}, {}, 74, 50),  # 73.6010(a)
        ({"fcc_class": "TX", "frequency_mhz": 57}, {"low_power_tv": True}, 62, 50),  # 74.707(a)
        ({"name": "K24IQ-D"}, {}, 51, 90),
        ({"name": "KAAA-CA", "system": "tv"}, {}, 74, 50),
        ({"name": "KAAA-CD", "fcc_class": "DT"}, {}, 41, 90),
        ({}, {"low_power_tv": True}, 51, 90),
        ({"fcc_class": "DC"}, {"levels": [41]}, 41, 90),
    ],
)
def test_the_class_sets_the_level_and_the_curves(plain, tmp_path, cells, settings, level_dbuvm, time_pct):
    row = {"name": "KAAA-TV", "lat": LAT, "lon": LON, "height_m": 150, "frequency_mhz": 615, "erp_kw": 3} | cells
    summary = geoprop.heights(**plain, **settings, stations=write_rows(tmp_path / "list.csv", [row])).summary
    band = {57: "low_vhf", 177: "high_vhf"}.get(row["frequency_mhz"], "uhf")
    reach_km = fcc.distance_km(band=band, time_pct=time_pct, haat_m=150, erp_kw=3, field_dbuvm=level_dbuvm)
    assert summary["radials"][0][f"contour_{level_dbuvm:g}_km"] == pytest.approx(reach_km, abs=0.002)


@pytest.mark.parametrize("frequency_mhz", [57, 177, 473, 695])
def test_full_service_has_the_level_of_the_service_atsc_fixed(frequency_mhz):
    service_dbuvm = read_service("atsc-fixed").at("min_field_dbuvm", frequency_mhz)
    assert TV_CLASSES[FULL_SERVICE].level_dbuvm(frequency_mhz) == pytest.approx(service_dbuvm)


def contour_area_km2(stations, dem):
    """The area inside a station's contour on 360 radials. This leaves out the study's map, which takes most time."""
    inputs, _ = set_up_heights(HeightsSettings(stations=stations, dem=dem, all_land=True, curves="fcc"))
    azimuth_deg = np.arange(360.0)
    reach_km = fcc_radials(inputs, inputs.contouring, azimuth_deg).distance_km[:, 0]
    site = np.full(360, inputs.station.lon), np.full(360, inputs.station.lat)
    lon, lat, _ = GEOD.fwd(*site, azimuth_deg, 1000 * reach_km)
    return abs(GEOD.polygon_area_perimeter(lon, lat)[0]) / 1e6


def test_the_areas_are_those_of_tvstudy(reference, tmp_path):
    folder = reference / "validation/tvstudy"
    header, *lines = (folder / "tvstudy_parameters_75.csv").read_text().splitlines()[6:]
    headings = header.split(",")
    differences_pct = {kind: [] for kind in TOLERANCES_PCT}
    for line, cells in zip(lines, csv.reader(lines), strict=True):
        # Of the three columns headed Area, the first is the area inside the contour.
        lat, lon, kind, area_km2 = (cells[headings.index(name)] for name in ("Lat", "Lon", "Type", "Area"))
        tile = folder / f"N{int(float(lat))}W{int(float(lon)) + 1}.hgt"
        if not tile.exists():
            continue
        file = tmp_path / "station.csv"
        file.write_text(f"{header}\n{line}\n")
        differences_pct[kind].append(100 * (contour_area_km2(file, tile) / float(area_km2) - 1))
    assert {kind: len(found) for kind, found in differences_pct.items()} == {"1": 23, "3": 5}
    for kind, found in differences_pct.items():
        print(f"Type {kind}: {min(found):+.2f} to {max(found):+.2f} %, mean {np.mean(found):+.2f} %")
        assert np.abs(found).max() < TOLERANCES_PCT[kind]
