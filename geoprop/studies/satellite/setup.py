"""The set-up of `satellite`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geoprop.engine.area import Bounds
from geoprop.engine.horizon import distance_to_clear_m, lowest_searched_deg
from geoprop.engine.mapping import Canvas
from geoprop.errors import InputError
from geoprop.models import climate_maps
from geoprop.models import geostationary as geo
from geoprop.models.profile import HIGHEST_GROUND_M
from geoprop.runtime import journal
from geoprop.service.zonal_stats import ZonalCounter
from geoprop.studies.common.settings.terrain import DemSettings
from geoprop.studies.common.setup.canvas import canvas_defaults, set_up_canvas
from geoprop.studies.common.setup.checks import given, warn_of_idle
from geoprop.studies.common.setup.terrain import open_landscape
from geoprop.studies.common.setup.zonal_counter import set_up_counter
from geoprop.studies.satellite.settings import SatelliteSettings
from geoprop.terrain.earth.geodesy import Region, travel

WIDEST_UTM_DEG = 12.0
PIXELS_A_SIDE = 500  # without a DEM
KM_A_DEGREE = 111


@dataclass(frozen=True)
class Downlink:
    satellite_lon: float
    frequency_mhz: float
    polarization: str
    dish_m: float
    dish_efficiency: float
    rx_height_m: float
    system_temperature_k: float
    bandwidth_mhz: float
    required_cn_db: float
    annual_pct: float | None  # None: no troposphere
    eirp_dbw: float | None  # None: no link margin


@dataclass(frozen=True)
class SatelliteInputs:
    downlink: Downlink
    time_pct: float
    average_year: bool
    levels_db: Sequence[float] | None
    vehicle_entry: bool
    canvas: Canvas
    counter: ZonalCounter
    sky: Region  # the ground that could hide the satellite


def set_up_satellite(settings: SatelliteSettings) -> tuple[SatelliteInputs, SatelliteSettings]:
    if not settings.dem and (unused := given(settings, DemSettings.model_fields)):
        raise InputError(f"`{unused[0]}` describes a `dem`; give that too.")
    downlink = _downlink(settings)
    if downlink.eirp_dbw is None:
        warn_of_idle(given(settings, ("bandwidth_mhz", "required_cn_db")), "without `eirp_dbw` there is no link margin")
    if not downlink.annual_pct:
        warn_of_idle(given(settings, ("levels", "time_pct", "average_year")), "no attenuation is mapped")
    area = Bounds(*settings.bounds)
    sky = _sky_region(area, settings.satellite_lon)
    landscape = open_landscape(settings, area.centre, sky, with_coast=False) if settings.dem else None
    side_deg = max(area.north - area.south, area.span_deg * math.cos(math.radians(area.centre.lat)))
    bare_pixel_m = float(f"{1000 * KM_A_DEGREE * side_deg / PIXELS_A_SIDE:.2g}")
    pixel_m = landscape.terrain.cell_size_m(area.centre) if landscape else bare_pixel_m
    canvas = set_up_canvas(settings, area, landscape, pixel_m, "EPSG:4326" if area.span_deg > WIDEST_UTM_DEG else None)
    question = SatelliteInputs(
        downlink=downlink,
        time_pct=settings.time_pct,
        average_year=settings.average_year,
        levels_db=settings.levels,
        vehicle_entry=settings.vehicle_entry,
        canvas=canvas,
        counter=set_up_counter(settings, canvas.grid),
        sky=sky,
    )
    return question, settings.changed(**canvas_defaults(settings, canvas))


def _downlink(settings: SatelliteSettings) -> Downlink:
    annual_pct = _annual_pct(settings)
    eirp_dbw = settings.eirp_dbw if settings.eirp_dbm is None else settings.eirp_dbm - 30
    return Downlink(
        satellite_lon=settings.satellite_lon,
        frequency_mhz=settings.frequency_mhz,
        polarization=settings.polarization,
        dish_m=settings.dish_m,
        dish_efficiency=settings.dish_efficiency,
        rx_height_m=settings.rx_height_m,
        system_temperature_k=settings.system_temperature_k,
        bandwidth_mhz=settings.bandwidth_mhz,
        required_cn_db=settings.required_cn_db,
        annual_pct=annual_pct,
        eirp_dbw=eirp_dbw if annual_pct or settings.frequency_mhz < 1000 else None,
    )


def _annual_pct(settings: SatelliteSettings) -> float | None:
    """None if there will be no tropospheric layers."""
    annual_pct = settings.time_pct if settings.average_year else geo.annual_time_pct(settings.time_pct)
    if not settings.average_year and not 0.001 <= annual_pct <= 3:
        raise InputError(
            f"`time_pct` is {settings.time_pct:g}; P.841 converts 0.0071 to 7.4 % of the worst month. For others "
            "give `average_year`."
        )
    if settings.frequency_mhz < 1000:
        journal.warn(
            "Below 1 GHz, P.679 neglects the troposphere above 10° of elevation, so there are no attenuation layers."
        )
        return None
    if not climate_maps.available():
        journal.warn(f"Only the geometry was mapped. Attenuation and the link margin need {climate_maps.INSTALL}.")
        return None
    if annual_pct > 5:
        journal.warn("P.618 gives rain attenuation for up to 5 % of the year; beyond that it is extrapolated.")
    return annual_pct


def _sky_region(area: Bounds, satellite_lon: float) -> Region:
    """The area, and the ground towards the satellite from which any mountain could reach into view."""
    edge = area.outline()
    look = geo.look_angles(edge.lon, edge.lat, 0.0, satellite_lon)
    apparent_deg = np.maximum(geo.apparent_elevation_deg(look.elevation_deg, 0.0), 0)
    reach_m = distance_to_clear_m(HIGHEST_GROUND_M, lowest_searched_deg(apparent_deg))
    lon, lat = travel(edge.lon, edge.lat, look.azimuth_deg, reach_m)
    return Region(np.r_[edge.lon, lon], np.r_[edge.lat, lat])
