"""Setting up the inputs of `protect`."""

from dataclasses import replace

import numpy as np

from geoprop.engine.curves.assumptions import point_region
from geoprop.errors import InputError
from geoprop.models.p1546.terrain import TX_REACH_KM
from geoprop.radio.power import POWER_KEYS, noise_power_dbw
from geoprop.radio.station import Station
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
from geoprop.studies.protect.compute import NewTransmitter, ProtectedReceiver, ProtectInputs
from geoprop.studies.protect.settings import ProtectSettings
from geoprop.terrain.earth.geodesy import Region, Site


def set_up_protect(settings: ProtectSettings) -> tuple[ProtectInputs, ProtectSettings]:
    """Return the study's inputs, and its settings with the defaults filled in."""
    _check_settings(settings)
    settings = with_lrp(settings)
    propagation = set_up_propagation(settings)
    check_receiver_clutter(propagation)
    check_location_settings(settings, propagation)
    victim = ProtectedReceiver(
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
    new_transmitter = None
    if settings.tx_height_m:
        station = Station("New transmitter", *site, settings.tx_height_m, settings.frequency_mhz, erp_dbkw(settings))
        canvas = set_up_canvas(settings, area, landscape, landscape.terrain.cell_size_m(site))
        new_transmitter = NewTransmitter(station, canvas, set_up_counter(settings, canvas.grid))
        defaults |= power_defaults(settings) | canvas_defaults(settings, canvas)
    inputs = ProtectInputs(victim, replace(propagation, step_m=landscape.step_m), landscape, stations, new_transmitter)
    return inputs, settings.changed(**defaults)


def _check_settings(settings: ProtectSettings) -> None:
    """Require stations or a new transmitter, and refuse or warn of settings for the one that was left out."""
    if not (settings.stations or settings.tx_height_m):
        raise InputError(
            "Give `stations` to sum their interference, `tx_height_m` to map where a new transmitter would harm, "
            "or both."
        )
    map_settings = given(settings, (*POWER_KEYS, "radius_km", "bounds", "population", "regions"))
    if map_settings and not settings.tx_height_m:
        raise InputError(f"`{map_settings[0]}` belongs to the map for a new transmitter; give its `tx_height_m` too.")
    if not settings.tx_height_m:
        grid_settings = given(
            settings, ("resolution_m", "crs", "population_unit", "population_field", "population_crs", "region_field")
        )
        warn_of_idle(grid_settings, "without `tx_height_m` there is no map")
    if not settings.stations:
        list_settings = given(settings, ("off_tune_rejection_db", "channel_plan", "encoding", "skip_bad_rows"))
        warn_of_idle(list_settings, "no list of `stations` was given")
    refuse_unused(settings, [settings.model])
