"""Placing stations on the terrain, and reconciling their listed heights and altitudes with the DEM."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from geoprop.errors import InputError, listed
from geoprop.radio.station import TALLEST_MAST_M, Station
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice
from geoprop.service.propagation import site_of
from geoprop.studies.common.setup.checks import name_values
from geoprop.studies.common.setup.sites import ground_height_m, is_assumed_sea
from geoprop.terrain.earth.geodesy import Site
from geoprop.terrain.sources.dataset import Terrain
from geoprop.terrain.sources.no_dem import NoDem

SURPRISING_ALTITUDE_M = 50.0


def has_no_height(station: Station) -> bool:
    """Return whether a station has neither a height above the ground nor an antenna altitude."""
    return math.isnan(station.altitude_over(0.0))


def place_stations(terrain: Terrain, stations: Sequence[Station]) -> list[Station]:
    """Return the stations with the DEM's ground as their site altitudes.

    If a station states an altitude, its height is adjusted so that the antenna stays at that altitude.
    """
    if isinstance(terrain, NoDem):
        if names := [station.name for station in stations if not station.effective_heights_m]:
            raise InputError(f"Give `dem`, for the effective heights of {listed(list(dict.fromkeys(names)))}.")
        return list(stations)
    placed: list[Station] = []
    errors: list[str] = []
    grounds_m: dict[Site, float] = {}
    for station in stations:
        site = site_of(station)
        try:
            if site not in grounds_m:
                grounds_m[site] = ground_height_m(terrain, site, f"Station {station.name!r}")
            placed.append(_place_station(station, terrain, grounds_m[site]))
        except InputError as error:
            errors.append(str(error))
    if errors:
        raise InputError("\n".join(list(dict.fromkeys(errors))[:20]))
    _warn_of_unused_altitudes(stations, grounds_m)
    return placed


def _warn_of_unused_altitudes(stations: Sequence[Station], grounds_m: Mapping[Site, float]) -> None:
    """Warn of stations that were put on the DEM's ground, although their listed altitude is far from it."""
    surprising = [
        station
        for station in stations
        if station.stands_on_dem
        and station.site_altitude_m is not None
        and abs(station.site_altitude_m - grounds_m[site_of(station)]) > SURPRISING_ALTITUDE_M
    ]
    descriptions = [
        f"{station.name!r} ({station.site_altitude_m:.0f} m, not {grounds_m[site_of(station)]:.0f} m)"
        for station in surprising
    ]
    if surprising:
        journal.warn(
            Notice(
                "listed-altitude-unused",
                f"These sites are listed far from the DEM's height, which was used: {listed(descriptions)}.",
                remedy="Check their positions; `column` site_altitude_m=HEADING uses the list's own.",
                values=name_values("station", [station.name for station in surprising]),
            )
        )


def _place_station(station: Station, terrain: Terrain, ground_m: float) -> Station:
    if has_no_height(station):
        raise InputError(f"Station {station.name!r} needs a height_m or an antenna_altitude_m to stand on the terrain.")
    if math.isnan(station.height_m):
        return _place_by_altitude(station, ground_m)
    if station.site_altitude_m is None:
        _warn_if_height_is_altitude(station, ground_m)
    elif station.stands_on_dem:
        return replace(station, site_altitude_m=ground_m)
    lift_m = 0.0 if station.site_altitude_m is None else station.site_altitude_m - ground_m
    description = (
        f"Station {station.name!r} has a site altitude of {ground_m + lift_m:.0f} m where the DEM has {ground_m:.0f} m"
    )
    if lift_m and station.height_m + lift_m < 1:
        raise InputError(
            f"{description}, which puts its antenna underground. Check its position, or leave the altitude empty."
        )
    if abs(lift_m) > SURPRISING_ALTITUDE_M and not is_assumed_sea(terrain, site_of(station)):
        journal.warn(
            Notice(
                "site-altitude-differs",
                f"{description}; its own was used.",
                remedy="Check its position.",
                values={
                    "station": station.name,
                    "site_altitude_m": round(ground_m + lift_m),
                    "ground_m": round(ground_m),
                },
            )
        )
    return replace(station, height_m=station.height_m + lift_m, site_altitude_m=ground_m)


def _place_by_altitude(station: Station, ground_m: float) -> Station:
    """Place a station that gives only its antenna's altitude, and derive the height of its mast."""
    altitude_m = station.altitude_over(ground_m)
    height_m = altitude_m - ground_m
    description = (
        f"Station {station.name!r} has its antenna {altitude_m:g} m above the sea where the DEM has {ground_m:.0f} m"
    )
    if not 1 <= height_m <= 3000:
        raise InputError(
            f"{description}, which puts it {'underground' if height_m < 1 else 'in the sky'}. Check its position, "
            "give it a height_m, or leave it out with `where`."
        )
    if height_m > TALLEST_MAST_M:
        journal.warn(
            Notice(
                "mast-too-tall",
                f"{description}, which makes a mast of {height_m:.0f} m.",
                remedy="Check its position and the unit.",
                values={
                    "station": station.name,
                    "antenna_altitude_m": float(altitude_m),
                    "ground_m": round(ground_m),
                    "height_m": round(height_m),
                },
            )
        )
    return replace(station, height_m=height_m, site_altitude_m=ground_m)


def _warn_if_height_is_altitude(station: Station, ground_m: float) -> None:
    """Warn if a station's height looks like an altitude above the sea.

    A low mast may well be as high as the ground that it stands on, but a tall one is seldom so by chance.
    """
    above_m = station.height_m - ground_m
    is_equal = station.height_m > 100 and abs(above_m) <= max(5, 0.03 * ground_m)
    is_just_above = station.height_m > 350 and 0 < above_m < ground_m / 2
    if is_equal or is_just_above:
        comparison = "about equal to" if is_equal else "a little more than"
        journal.warn(
            Notice(
                "height-like-altitude",
                f"Station {station.name!r} has a height of {station.height_m:g} m above the ground, {comparison} the "
                f"ground's own {ground_m:.0f} m above the sea.",
                remedy="If it is an altitude, it belongs in site_altitude_m or antenna_altitude_m.",
                values={"station": station.name, "height_m": float(station.height_m), "ground_m": round(ground_m)},
            )
        )
