"""The set-up of `satellite`."""

import math

import numpy as np

from geoprop.engine.area import Bounds
from geoprop.engine.horizon import distance_to_clear_m, lowest_searched_deg
from geoprop.errors import InputError
from geoprop.models import climate_maps
from geoprop.models import geostationary as geo
from geoprop.models.profile import HIGHEST_GROUND_M
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice
from geoprop.studies.common.settings.terrain import DemSettings
from geoprop.studies.common.setup.canvas import canvas_defaults, set_up_canvas
from geoprop.studies.common.setup.checks import given, warn_of_idle
from geoprop.studies.common.setup.terrain import open_landscape
from geoprop.studies.common.setup.zonal_counter import set_up_counter
from geoprop.studies.satellite.compute.map import SatelliteInputs
from geoprop.studies.satellite.compute.pixels import Downlink
from geoprop.studies.satellite.settings import SatelliteSettings
from geoprop.terrain.earth.geodesy import Region, travel

WIDEST_UTM_DEG = 12.0
PIXELS_PER_SIDE = 500  # The default size of a map without a DEM.
KM_PER_DEGREE = 111


def set_up_satellite(settings: SatelliteSettings) -> tuple[SatelliteInputs, SatelliteSettings]:
    """Read and check the inputs. Return them, and the settings with their defaults resolved."""
    if not settings.dem and (unused := given(settings, DemSettings.model_fields)):
        raise InputError(f"`{unused[0]}` describes a `dem`; give that too.")
    downlink = _downlink(settings)
    if downlink.eirp_dbw is None:
        warn_of_idle(given(settings, ("bandwidth_mhz", "required_cn_db")), "without `eirp_dbw` there is no link margin")
    if not downlink.annual_pct:
        warn_of_idle(given(settings, ("levels", "time_pct", "average_year")), "no attenuation is mapped")
    area = Bounds(*settings.bounds)
    horizon_region = _horizon_region(area, settings.satellite_lon)
    landscape = open_landscape(settings, area.centre, horizon_region, with_coast=False) if settings.dem else None
    side_deg = max(area.north - area.south, area.span_deg * math.cos(math.radians(area.centre.lat)))
    pixel_without_dem_m = float(f"{1000 * KM_PER_DEGREE * side_deg / PIXELS_PER_SIDE:.2g}")
    pixel_m = landscape.terrain.cell_size_m(area.centre) if landscape else pixel_without_dem_m
    canvas = set_up_canvas(settings, area, landscape, pixel_m, "EPSG:4326" if area.span_deg > WIDEST_UTM_DEG else None)
    inputs = SatelliteInputs(
        downlink=downlink,
        time_pct=settings.time_pct,
        average_year=settings.average_year,
        levels_db=settings.levels,
        vehicle_entry=settings.vehicle_entry,
        canvas=canvas,
        counter=set_up_counter(settings, canvas.grid),
        horizon_region=horizon_region,
    )
    return inputs, settings.changed(**canvas_defaults(settings, canvas))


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
    """Return the percentage of time in an average year, or None if no attenuation can be mapped."""
    annual_pct = settings.time_pct if settings.average_year else geo.annual_time_pct(settings.time_pct)
    if not settings.average_year and not 0.001 <= annual_pct <= 3:
        raise InputError(
            f"`time_pct` is {settings.time_pct:g}; P.841 converts 0.0071 to 7.4 % of the worst month. For others "
            "give `average_year`."
        )
    if settings.frequency_mhz < 1000:
        journal.warn(
            Notice(
                "troposphere-neglected",
                "Below 1 GHz, P.679 neglects the troposphere above 10° of elevation, so there are no attenuation "
                "layers.",
            )
        )
        return None
    if not climate_maps.available():
        journal.warn(
            Notice(
                "satellite-geometry-only",
                "Only the geometry was mapped.",
                remedy=f"Attenuation and the link margin need {climate_maps.INSTALL}.",
            )
        )
        return None
    if annual_pct > 5:
        journal.warn(
            Notice(
                "rain-attenuation-extrapolated",
                "P.618 gives rain attenuation for up to 5 % of the year; beyond that it is extrapolated.",
                values={"annual_time_pct": float(annual_pct)},
            )
        )
    return annual_pct


def _horizon_region(area: Bounds, satellite_lon: float) -> Region:
    """Return the area, with the ground towards the satellite on which a mountain could hide it."""
    edge = area.outline()
    look = geo.look_angles(edge.lon, edge.lat, 0.0, satellite_lon)
    apparent_deg = np.maximum(geo.apparent_elevation_deg(look.elevation_deg, 0.0), 0)
    reach_m = distance_to_clear_m(HIGHEST_GROUND_M, lowest_searched_deg(apparent_deg))
    lon, lat = travel(edge.lon, edge.lat, look.azimuth_deg, reach_m)
    return Region(np.r_[edge.lon, lon], np.r_[edge.lat, lat])
