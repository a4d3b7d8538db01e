"""Standing stations on the terrain."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from geoprop.errors import InputError, listed
from geoprop.radio.station import TALLEST_MAST_M, Station
from geoprop.runtime import journal
from geoprop.service.propagation import site_of
from geoprop.studies.common.setup.sites import ground_height_m, is_assumed_sea
from geoprop.terrain.earth.geodesy import Site
from geoprop.terrain.sources.dataset import Terrain
from geoprop.terrain.sources.no_dem import NoDem

SURPRISING_ALTITUDE_M = 50.0


def has_no_height(station: Station) -> bool:
    return math.isnan(station.altitude_over(0.0))


def place_stations(terrain: Terrain, stations: Sequence[Station]) -> list[Station]:
    """Each with the DEM's ground as its site altitude. A stated altitude keeps the antenna where it says."""
    if isinstance(terrain, NoDem):
        if names := [station.name for station in stations if not station.effective_heights_m]:
            raise InputError(f"Give `dem`, for the effective heights of {listed(list(dict.fromkeys(names)))}.")
        return list(stations)
    placed: list[Station] = []
    errors: list[str] = []
    grounds_m: dict[Site, float] = {}
    for station in stations:
        try:
            if (site := site_of(station)) not in grounds_m:
                grounds_m[site] = ground_height_m(terrain, site, f"Station {station.name!r}")
            placed.append(_place(station, terrain, grounds_m[site]))
        except InputError as error:
            errors.append(str(error))
    if errors:
        raise InputError("\n".join(list(dict.fromkeys(errors))[:20]))
    _question_altitudes(stations, grounds_m)
    return placed


def _question_altitudes(stations: Sequence[Station], grounds_m: Mapping[Site, float]) -> None:
    surprising = [
        f"{station.name!r} ({station.site_altitude_m:.0f} m, not {grounds_m[site_of(station)]:.0f} m)"
        for station in stations
        if station.stands_on_dem
        and station.site_altitude_m is not None
        and abs(station.site_altitude_m - grounds_m[site_of(station)]) > SURPRISING_ALTITUDE_M
    ]
    if surprising:
        journal.warn(
            f"These sites are listed far from the DEM's height, which was used: {listed(surprising)}. Check their "
            "positions; `column` site_altitude_m=HEADING uses the list's own."
        )


def _place(station: Station, terrain: Terrain, ground_m: float) -> Station:
    if has_no_height(station):
        raise InputError(f"Station {station.name!r} needs a height_m or an antenna_altitude_m to stand on the terrain.")
    if math.isnan(station.height_m):
        return _place_by_altitude(station, ground_m)
    if station.site_altitude_m is None:
        _question_height(station, ground_m)
    elif station.stands_on_dem:
        return replace(station, site_altitude_m=ground_m)
    lift_m = 0.0 if station.site_altitude_m is None else station.site_altitude_m - ground_m
    stated = (
        f"Station {station.name!r} has a site altitude of {ground_m + lift_m:.0f} m where the DEM has {ground_m:.0f} m"
    )
    if lift_m and station.height_m + lift_m < 1:
        raise InputError(
            f"{stated}, which puts its antenna underground. Check its position, or leave the altitude empty."
        )
    if abs(lift_m) > SURPRISING_ALTITUDE_M and not is_assumed_sea(terrain, site_of(station)):
        journal.warn(f"{stated}; its own was used. Check its position.")
    return replace(station, height_m=station.height_m + lift_m, site_altitude_m=ground_m)


def _place_by_altitude(station: Station, ground_m: float) -> Station:
    altitude_m = station.altitude_over(ground_m)
    height_m = altitude_m - ground_m
    stated = (
        f"Station {station.name!r} has its antenna {altitude_m:g} m above the sea where the DEM has {ground_m:.0f} m"
    )
    if not 1 <= height_m <= 3000:
        raise InputError(
            f"{stated}, which puts it {'underground' if height_m < 1 else 'in the sky'}. Check its position, give it a "
            "height_m, or leave it out with `where`."
        )
    if height_m > TALLEST_MAST_M:
        journal.warn(f"{stated}, which makes a mast of {height_m:.0f} m. Check its position and the unit.")
    return replace(station, height_m=height_m, site_altitude_m=ground_m)


def _question_height(station: Station, ground_m: float) -> None:
    """A low mast may well be as high as the ground that it stands on; a tall one hardly is by chance."""
    above_m = station.height_m - ground_m
    equal = station.height_m > 100 and abs(above_m) <= max(5, 0.03 * ground_m)
    just_above = station.height_m > 350 and 0 < above_m < ground_m / 2
    if equal or just_above:
        journal.warn(
            f"Station {station.name!r} has a height of {station.height_m:g} m above the ground, "
            f"{'about equal to' if equal else 'a little more than'} the ground's own {ground_m:.0f} m above the sea. "
            "If it is an altitude, it belongs in site_altitude_m or antenna_altitude_m."
        )
