"""The set-up of `protect`."""

from dataclasses import dataclass, replace

import numpy as np

from geoprop.engine.curves.assumptions import point_region
from geoprop.engine.mapping import Canvas, Landscape
from geoprop.errors import InputError
from geoprop.models.p1546.terrain import TX_REACH_KM
from geoprop.radio.power import POWER_KEYS, noise_power_dbw
from geoprop.radio.station import Station
from geoprop.service.levels import ReceivingSystem
from geoprop.service.propagation import Propagation
from geoprop.service.zonal_stats import ZonalCounter
from geoprop.studies.common.setup.antennas import erp_dbkw, set_up_receiver
from geoprop.studies.common.setup.canvas import area_around, canvas_defaults, set_up_canvas
from geoprop.studies.common.setup.checks import given, warn_of_idle
from geoprop.studies.common.setup.curves import choose_models, place_stations_by_model, terrain_region
from geoprop.studies.common.setup.longley_rice import with_lrp
from geoprop.studies.common.setup.propagation import (
    check_location_settings,
    check_receiver_clutter,
    propagation_defaults,
    refuse_unused,
    set_up_propagation,
)
from geoprop.studies.common.setup.sites import end_height_m
from geoprop.studies.common.setup.stations import read_list
from geoprop.studies.common.setup.terrain import landscape_defaults, open_landscape
from geoprop.studies.common.setup.transmitter import power_defaults
from geoprop.studies.common.setup.zonal_counter import set_up_counter
from geoprop.studies.protect.settings import ProtectSettings
from geoprop.terrain.earth.geodesy import Region, Site


@dataclass(frozen=True)
class Victim:
    name: str
    site: Site
    receiver: ReceivingSystem
    frequency_mhz: float
    bandwidth_mhz: float
    noise_dbw: float
    off_tune_rejection_db: float
    limit_db: float  # of I/N


@dataclass(frozen=True)
class Newcomer:
    """A transmitter that is tried at every pixel."""

    station: Station
    canvas: Canvas
    counter: ZonalCounter


@dataclass(frozen=True)
class ProtectInputs:
    victim: Victim
    propagation: Propagation
    landscape: Landscape
    stations: list[Station]
    newcomer: Newcomer | None


def set_up_protect(settings: ProtectSettings) -> tuple[ProtectInputs, ProtectSettings]:
    _check(settings)
    settings = with_lrp(settings)
    propagation = set_up_propagation(settings)
    check_receiver_clutter(propagation)
    check_location_settings(settings, propagation)
    victim = Victim(
        name=settings.name,
        site=Site(*settings.rx),
        receiver=set_up_receiver(settings, settings.polarization, settings.frequency_mhz),
        frequency_mhz=settings.frequency_mhz,
        bandwidth_mhz=settings.bandwidth_mhz,
        noise_dbw=noise_power_dbw(settings.bandwidth_mhz, settings.noise_figure_db),
        off_tune_rejection_db=settings.off_tune_rejection_db,
        limit_db=settings.max_interference_to_noise_db,
    )
    site = victim.site
    stations = read_list(settings, "stations")
    area = area_around(settings, [site])
    paths = terrain_region(settings, propagation, stations, point_region(site))
    edge = area.outline() if settings.tx_height_m else point_region(site)
    if settings.tx_height_m and not propagation.model.follows_terrain:
        if not settings.dem:
            raise InputError("Give `dem`, for the effective heights of the new transmitter at each pixel.")
        edge = edge.widened(1000 * TX_REACH_KM)
    region = Region.of_paths([site], np.r_[edge.lon, paths.lon], np.r_[edge.lat, paths.lat])
    landscape = open_landscape(settings, site, region, propagation.model.clear_air)
    propagation = choose_models(settings, propagation, landscape.terrain, stations, point_region(site))
    if settings.tx_height_m or any(propagation.of(station).model.follows_terrain for station in stations):
        end_height_m(landscape.terrain, site, "`rx`")
    stations = place_stations_by_model(propagation, landscape.terrain, stations)
    defaults = propagation_defaults(propagation) | landscape_defaults(landscape)
    newcomer = None
    if settings.tx_height_m:
        station = Station("New transmitter", *site, settings.tx_height_m, settings.frequency_mhz, erp_dbkw(settings))
        canvas = set_up_canvas(settings, area, landscape, landscape.terrain.cell_size_m(site))
        newcomer = Newcomer(station, canvas, set_up_counter(settings, canvas.grid))
        defaults |= power_defaults(settings) | canvas_defaults(settings, canvas)
    question = ProtectInputs(victim, replace(propagation, step_m=landscape.step_m), landscape, stations, newcomer)
    return question, settings.changed(**defaults)


def _check(settings: ProtectSettings) -> None:
    if not (settings.stations or settings.tx_height_m):
        raise InputError(
            "Give `stations` to sum their interference, `tx_height_m` to map where a new transmitter would harm, "
            "or both."
        )
    of_the_map = given(settings, (*POWER_KEYS, "radius_km", "bounds", "population", "regions"))
    if of_the_map and not settings.tx_height_m:
        raise InputError(f"`{of_the_map[0]}` belongs to the map for a new transmitter; give its `tx_height_m` too.")
    if not settings.tx_height_m:
        of_the_grid = given(
            settings, ("resolution_m", "crs", "population_unit", "population_field", "population_crs", "region_field")
        )
        warn_of_idle(of_the_grid, "without `tx_height_m` there is no map")
    if not settings.stations:
        of_the_list = given(settings, ("off_tune_rejection_db", "channel_plan", "encoding", "skip_bad_rows"))
        warn_of_idle(of_the_list, "no list of `stations` was given")
    refuse_unused(settings, [settings.model])
