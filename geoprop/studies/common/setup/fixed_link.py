"""Setting up one fixed link, for the studies `path` and `series`."""

import math
from dataclasses import replace
from typing import TypeVar

from geoprop.engine.curves.assumptions import point_region
from geoprop.engine.link import Link
from geoprop.engine.single import Bearing, cut_for
from geoprop.errors import InputError
from geoprop.models.profile import Profile
from geoprop.models.ranges import CURVES
from geoprop.radio.antenna import ISOTROPIC
from geoprop.radio.power import POWER_KEYS
from geoprop.readers.profiles import read_profile
from geoprop.readers.sg3 import Sg3Case, Sg3File, is_sg3, read_sg3
from geoprop.runtime import journal
from geoprop.service.fixed_link import FixedLink
from geoprop.service.propagation import site_of
from geoprop.studies.common.settings.fixed_link import FixedLinkSettings
from geoprop.studies.common.settings.terrain import DemSettings
from geoprop.studies.common.setup.antennas import set_up_receiver
from geoprop.studies.common.setup.checks import given, warn_of_idle
from geoprop.studies.common.setup.curves import choose_models, terrain_region
from geoprop.studies.common.setup.longley_rice import with_lrp
from geoprop.studies.common.setup.propagation import (
    check_location_settings,
    check_receiver_clutter,
    propagation_defaults,
    refuse_out_of_range,
    refuse_unused,
    set_up_propagation,
)
from geoprop.studies.common.setup.sites import check_end
from geoprop.studies.common.setup.terrain import landscape_defaults, open_landscape
from geoprop.studies.common.setup.transmitter import (
    is_listed,
    place_transmitter,
    power_defaults,
    require_transmitter,
    set_up_transmitter,
)
from geoprop.terrain.earth.geodesy import Site

StudySettings = TypeVar("StudySettings", bound=FixedLinkSettings)
_CASE_SETTINGS = ("frequency_mhz", "tx_height_m", "rx_height_m", "polarization", "time_pct", "erp_dbw")
_PATTERN_OF_GAIN = {"tx_gain_dbi": "pattern", "rx_gain_dbi": "rx_pattern"}  # A pattern overrides a case's gain.


def set_up_fixed_link(requested: StudySettings, case_number: int = 1) -> tuple[FixedLink, StudySettings]:
    """Return the link with its profile, and the settings with their defaults filled in.

    `case_number` counts from 1. It says which measurement of an SG3 file supplies the settings that were left out.
    """
    refuse_unused(requested, [requested.model])
    profile, implied = _read_profile(requested, case_number)
    settings = with_lrp(requested.changed(**implied))
    station = set_up_transmitter(settings, settings.polarization)
    receiver = set_up_receiver(settings, settings.polarization, station.frequency_mhz)
    propagation = set_up_propagation(settings)
    check_receiver_clutter(propagation)
    check_location_settings(settings, propagation)
    refuse_out_of_range(propagation, station)
    rx = Site(*settings.rx) if settings.rx and not math.isnan(station.lat) else None
    defaults = power_defaults(settings) | propagation_defaults(propagation)
    if profile is not None:
        bearing = _bearing(settings, propagation.link(station, receiver.antenna), rx)
        return FixedLink(station, receiver, rx, propagation, bearing, profile, None), settings.changed(**defaults)

    assert rx
    tx = site_of(station)
    region = terrain_region(settings, propagation, [station], point_region(rx))
    landscape = open_landscape(settings, tx, region, propagation.model.clear_air)
    propagation = choose_models(settings, propagation, landscape.terrain, [station], point_region(rx))
    if is_listed(settings):
        station = place_transmitter(settings, landscape.terrain, station, propagation)
    else:
        check_end(landscape.terrain, tx, "`tx`")
    propagation = replace(propagation.of(station), step_m=landscape.step_m)
    if propagation.model.follows_terrain:
        check_end(landscape.terrain, rx, "`rx`")
    cut = cut_for(propagation.link(station), landscape.terrain, rx)
    journal.warn(*cut.warnings)
    fixed_link = FixedLink(station, receiver, rx, propagation, Bearing.between(tx, rx), cut, landscape)
    return fixed_link, settings.changed(**defaults, **landscape_defaults(landscape))


def sg3_settings(file: Sg3File, case: Sg3Case | None, model: str) -> dict[str, object]:
    """Return the settings that an SG3 file and one of its measurements imply."""
    implied = {"tx": file.tx, "rx": file.rx}
    if model != "itm":  # The file gives the year's mean N0, but Longley-Rice needs that of the lowest month.
        implied |= file.settings_for(sg3_convention(model))
    if case:
        implied |= {name: getattr(case, name) for name in (*_CASE_SETTINGS, *_PATTERN_OF_GAIN)}
    return {
        name: tuple(value) if isinstance(value, Site) else value for name, value in implied.items() if value is not None
    }


def sg3_convention(model: str) -> str:
    """Return the model whose SG3 examples set the conventions for reading a file."""
    return "p1546" if model == CURVES else model


def _read_profile(settings: FixedLinkSettings, case_number: int) -> tuple[Profile | None, dict[str, object]]:
    """Return the profile of the file `profile`, if any, and what it implies for the settings that were left out."""
    if not settings.profile:
        require_transmitter(settings, "dem", "tx", "rx")
        warn_of_idle(given(settings, ("case", "latitude_deg")), "it belongs to a `profile` from a file")
        return None, {}
    terrain_settings = [*DemSettings.model_fields, "land_cover_scheme", "land_cover_table"]
    warn_of_idle(given(settings, terrain_settings), "a `profile` takes the place of the terrain")
    stated = set(settings.model_fields_set)
    implied: dict[str, object]
    if is_sg3(settings.profile, "profile"):
        file = read_sg3(settings.profile, "profile")
        if case_number > max(len(file.cases), 1):
            raise InputError(f"`case` is {case_number}, but {settings.profile} has {len(file.cases)} measurements.")
        profile = file.profile_for(sg3_convention(settings.model))
        implied = sg3_settings(file, file.cases[case_number - 1] if file.cases else None, settings.model)
        if stated & set(POWER_KEYS):
            stated.add("erp_dbw")
        stated |= {gain for gain, pattern in _PATTERN_OF_GAIN.items() if getattr(settings, pattern)}
        if settings.itu_maps:
            stated |= {"delta_n", "n0"}
    else:
        warn_of_idle(given(settings, ["case"]), "only an SG3 file has cases")
        profile = read_profile(settings.profile, "profile")
        implied = {"environment": "sea"} if profile.zone[-1] == "sea" else {}
    return profile, {name: value for name, value in implied.items() if name not in stated}


def _bearing(settings: FixedLinkSettings, link: Link, rx: Site | None) -> Bearing:
    """Return the direction and the centre of a path whose profile comes from a file."""
    if rx:
        bearing = Bearing.between(link.site, rx)
        if settings.latitude_deg is None:
            return bearing
        return replace(bearing, centre=Site(settings.latitude_deg, bearing.centre.lon))
    antennas = link.ends.tx_antenna, link.ends.rx_antenna
    is_pointed = any(antenna.kind != ISOTROPIC and not math.isnan(antenna.azimuth_deg) for antenna in antennas)
    if is_pointed or (settings.itu_maps and link.model.clear_air):
        raise InputError("An antenna pattern and `itu_maps` need to know where the profile lies; give `tx` and `rx`.")
    latitude_deg = settings.tx[0] if settings.latitude_deg is None and settings.tx else settings.latitude_deg
    if latitude_deg is None and link.model.clear_air:
        raise InputError(f"{link.model.title} needs the path's latitude; give `latitude_deg`, or `tx` and `rx`.")
    return Bearing(Site(latitude_deg or 0.0, 0.0))
