"""What the tests of station lists share."""

import numpy as np

import geoprop
from geoprop.readers.stations import read_stations
from geoprop.studies.common.setup.terrain import open_landscape
from geoprop.studies.coverage.settings import CoverageSettings
from geoprop.terrain.earth.geodesy import Region, Site
from tests.support import RIDGE

AZIMUTHS = range(0, 360, 10)


def report(tmp_path, text, name="list.csv", **options):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return geoprop.stations(tmp_path / name, **options)


def column(found, name):
    return [row.get(name) for row in found.summary["stations"]]


def only_station(file):
    (station,) = read_stations(str(file), "stations")
    return station


def terrain_of(dem, station):
    settings = CoverageSettings.parse(RIDGE | {"dem": dem, "all_land": True})
    place = Region(np.array([station.lon]), np.array([station.lat]))
    return open_landscape(settings, Site(station.lat, station.lon), place, False).terrain


def erp_dbw_towards(station, azimuth_deg):
    """At the horizon, from the cut that the kernels get."""
    cut = station.antenna.horizontal
    across_deg = np.subtract(azimuth_deg, station.antenna.azimuth_deg) % 360
    return station.erp_dbkw + 30 + (np.interp(across_deg, *cut) if cut.size else 0 * across_deg)


def notice(*lines, **keys):
    usual = {"t_notice_type": "T01", "t_lat": "+453000", "t_long": "-0001500", "t_hgt_agl": 35, "t_freq_assgn": 98.1}
    return "\n".join(["<NOTICE>", *(f"{key}={value}" for key, value in (usual | keys).items()), *lines, "</NOTICE>\n"])


def section(name, key, values):
    lines = (f"{key}@azm{azimuth:03} = {value}" for azimuth, value in zip(AZIMUTHS, values, strict=True))
    return "\n".join([f"<{name}>", *lines, f"</{name}>"])
