"""Setting up a study's one transmitter, which the settings describe or choose from a list."""

import math
from dataclasses import replace

from geoprop.errors import InputError, listed, nearest_hint
from geoprop.radio.power import POWER_KEYS
from geoprop.radio.station import Station
from geoprop.service.propagation import Propagation, site_of
from geoprop.studies.common.settings.stations import ListReadingSettings
from geoprop.studies.common.settings.transmitter import (
    ListedTransmitterSettings,
    PowerSettings,
    TransmitterSettings,
    TxAntennaSettings,
)
from geoprop.studies.common.setup.antennas import erp_dbkw, set_up_tx_antenna
from geoprop.studies.common.setup.checks import given, require, warn_of_idle
from geoprop.studies.common.setup.curves import place_stations_by_model
from geoprop.studies.common.setup.placing import place_stations
from geoprop.studies.common.setup.sites import end_height_m, warn_of_assumed_sea_level
from geoprop.terrain.sources.dataset import Terrain

UNNAMED = TransmitterSettings.model_fields["name"].default


def is_listed(settings: PowerSettings) -> bool:
    """Return whether the transmitter comes from a list of stations."""
    return isinstance(settings, ListedTransmitterSettings) and bool(settings.stations or settings.station)


def require_transmitter(settings: TransmitterSettings, *names: str) -> None:
    """Require the named settings, except for the site, height and frequency when a list supplies them."""
    from_list = ("tx", "tx_height_m", "frequency_mhz") if is_listed(settings) else ()
    require(settings, *(name for name in names if name not in from_list))


def set_up_transmitter(settings: TransmitterSettings, polarization: str, channel_plan: str | None = None) -> Station:
    """Return the transmitter as a station that is not yet placed on the terrain.

    Over a profile from a file it needs no position. A listed station may have no height until `place_transmitter` gives
    it one.
    """
    if isinstance(settings, ListedTransmitterSettings):
        if is_listed(settings):
            return with_settings(_choose_station(settings, channel_plan), settings, polarization)
        warn_of_idle(given(settings, ListReadingSettings.model_fields), "no list of `stations` was given")
    require(settings, "tx_height_m", "frequency_mhz")
    assert settings.tx_height_m and settings.frequency_mhz
    lat, lon = settings.tx or (math.nan, math.nan)
    antenna = set_up_tx_antenna(settings, polarization, settings.frequency_mhz)
    return Station(
        settings.name, lat, lon, settings.tx_height_m, settings.frequency_mhz, erp_dbkw(settings), antenna, polarization
    )


def place_transmitter(
    settings: TransmitterSettings, terrain: Terrain, station: Station, propagation: Propagation | None = None
) -> Station:
    """Return the station with the height of the ground as its site altitude.

    A station that `propagation` puts on the P.1546 curves may be left without a site altitude.
    """
    if not is_listed(settings):
        return replace(station, site_altitude_m=end_height_m(terrain, site_of(station), "`tx`"))
    if propagation:
        return place_stations_by_model(propagation, terrain, [station])[0]
    (placed,) = place_stations(terrain, [station])
    warn_of_assumed_sea_level(terrain, [station])
    return placed


def power_defaults(settings: PowerSettings) -> dict[str, object]:
    """Return the default power for study.toml, if neither the settings nor a list gave one."""
    return {} if given(settings, POWER_KEYS) or is_listed(settings) else {"erp_kw": 1.0}


def listed_stations(settings: ListedTransmitterSettings, channel_plan: str | None) -> list[Station]:
    """Read the list of stations. The settings supply any height, frequency or power that it lacks."""
    require(settings, "stations")
    defaults = {
        "height_m": settings.tx_height_m,
        "frequency_mhz": settings.frequency_mhz,
        "erp_dbkw": erp_dbkw(settings) if given(settings, POWER_KEYS) else None,
    }
    from geoprop.studies.common.setup.stations import read_list  # the readers of lists are slow to import

    return read_list(settings, "stations", channel_plan, defaults)


def _choose_station(settings: ListedTransmitterSettings, channel_plan: str | None) -> Station:
    """Return the station that `station` names, or the only one in the list."""
    stations = listed_stations(settings, channel_plan)
    names = [station.name for station in stations]
    if settings.station is None:
        if len(stations) == 1:
            return stations[0]
        raise InputError(f"Give `station`, to say which of {settings.stations} to take: {listed(names)}.")
    exact = [station for station in stations if station.name == settings.station]
    matches = exact or [
        station for station in stations if station.name.casefold() == settings.station.strip().casefold()
    ]
    if len(matches) != 1:
        raise InputError(
            f"`station` is {settings.station!r}{nearest_hint(settings.station, names)}, which is not in the list. It "
            f"has: {listed(names)}."
        )
    return matches[0]


def with_settings(station: Station, settings: ListedTransmitterSettings, polarization: str) -> Station:
    """Return a listed station with its own values replaced by any that the settings give."""
    if station.polarization in ("horizontal", "vertical"):
        warn_of_idle(given(settings, ["polarization"]), "the station states its own")
        polarization = station.polarization
    if given(settings, TxAntennaSettings.model_fields):
        require(settings, "pattern")
        antenna = set_up_tx_antenna(settings, polarization, settings.frequency_mhz or station.frequency_mhz)
        station = replace(station, antenna=antenna, antenna_cells={}, polarized_cuts=None)
    return replace(
        station,
        name=settings.name if settings.differs("name") else station.name,
        height_m=settings.tx_height_m or station.height_m,
        frequency_mhz=settings.frequency_mhz or station.frequency_mhz,
        erp_dbkw=erp_dbkw(settings) if given(settings, POWER_KEYS) else station.erp_dbkw,
    )
