"""Vector layers of sites and places, and rasters with a graded colour scale."""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from geoprop.export import styles
from geoprop.export.product import Raster, Row, Vector, features
from geoprop.export.styles import Entry
from geoprop.radio.station import Station
from geoprop.studies.common.present.descriptions import erp_kw
from geoprop.terrain.earth.geodesy import Site, unwrap
from geoprop.terrain.earth.grid import LONLAT, Grid


def station_row(station: Station) -> Row:
    """Return a station's main properties, under the column names of a station list."""
    return {
        "name": station.name,
        "lat": round(station.lat, 7),
        "lon": round(station.lon, 7),
        "height_m": round(station.height_m, 2),
        "frequency_mhz": station.frequency_mhz,
        "erp_kw": erp_kw(station),
    }


def point_layer(
    name: str,
    title: str,
    rows: list[Row],
    grid: Grid | None,
    entries: list[Entry],
    field: str | None = None,
    labelled: bool = True,
) -> Vector:
    """Return a layer with a point at each row's "lat" and "lon", in the grid's coordinate system if there is a grid.

    `entries` is the legend, and `field` names the column that chooses each point's entry.
    """
    lon, lat = (np.array([row[axis] for row in rows], dtype=float) for axis in ("lon", "lat"))
    x, y = grid.projection.forward(lon, lat) if grid else (lon, lat)
    points = features(shapely.points(x, y), rows, ("name", field or "lat"))
    crs = grid.crs if grid else LONLAT
    label_field = "name" if labelled else None
    return Vector(name, title, "Point", crs, lambda: iter([points]), entries, field, label_field, pictured=True)


def site_layer(grid: Grid | None, **by_role: Sequence[Station]) -> Vector:
    """Return a layer of stations, coloured by up to three roles, such as wanted=[...] and interferer=[...]."""
    roles = {role.title(): stations for role, stations in by_role.items() if stations}
    rows = [station_row(station) | {"role": role} for role, stations in roles.items() for station in stations]
    colours = (styles.RED, styles.WHITE, styles.SKY)
    entries = [Entry(role, colour, role) for role, colour in zip(roles, colours, strict=False)]
    return point_layer("sites", "Sites", rows, grid, entries, "role")


def receiver_site(name: str, site: Site, height_m: float, frequency_mhz: float, near_lon: float) -> Station:
    """Return a receiver as a station without power, so that the layer of sites can show it."""
    return Station(name, site.lat, float(unwrap(site.lon, near_lon)), height_m, frequency_mhz, math.nan)


def graded_raster(name: str, title: str, unit: str, values: NDArray, stops: Sequence[str] = styles.VIRIDIS) -> Raster:
    """Return a raster whose colour scale spans its values."""
    return Raster(name, title, unit, values, styles.spanning(values, unit, stops))
