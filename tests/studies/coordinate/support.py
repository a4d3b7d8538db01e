"""Helpers for the tests of `coordinate`."""

from geoprop.results.result import product_of
from tests.support import GEOD

LAT, LON = 50.0, 10.0


def place(azimuth_deg, km):
    lon, lat, _ = GEOD.fwd(LON, LAT, azimuth_deg, 1000 * km)
    return {"lat": lat, "lon": lon}


def table(result, name):
    return next(table.rows for table in product_of(result).tables if table.name == name)
