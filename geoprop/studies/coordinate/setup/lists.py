"""The plan and the proposal, and which stations of the one the other changes."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from geoprop.errors import InputError, listed, nearest_hint
from geoprop.radio.station import Station
from geoprop.readers.registers.itu import particulars
from geoprop.readers.services import read_stated_service
from geoprop.readers.stations import ListLayout, Reading, read_listing
from geoprop.runtime import journal
from geoprop.runtime.compiled import Floats
from geoprop.service.propagation import site_of
from geoprop.studies.common.setup.stations import fill_for_other_lists, read_list, reading_of
from geoprop.studies.coordinate.settings import CoordinateSettings
from geoprop.terrain.earth.geodesy import bearings

MOST_PROPOSED = 200
_SAME_SITE_KM = 1.0
_NO_MAST = {"height_m": math.nan}  # heights over the terrain, if a list has them, do without it
_UNNAMED = re.compile(r"row \d+")
_TOLD_APART = re.compile(r" \([\d.]+ MHz\)$")  # what the reader adds to a name that repeats


@dataclass(frozen=True)
class Lists:
    staying: Sequence[Station]
    proposed: Sequence[Station]
    replaced: Mapping[Station, Station]  # by the proposed station that changes it
    particulars: Sequence[Mapping[str, str]]  # of each proposed station's notice, if it came as one

    def distances_km(self, stations: Sequence[Station]) -> Floats:
        """From the nearest proposed station."""
        lon, lat = np.reshape([(station.lon, station.lat) for station in stations], (-1, 2)).T
        return np.min([bearings(site_of(station), lon, lat)[2] for station in self.proposed], axis=0) / 1000

    def within(self, reach_km: float | None, stations: Sequence[Station]) -> list[Station]:
        """Of stations that may matter."""
        if reach_km is None:
            return list(stations)
        is_near = dict(zip(stations, self.distances_km(stations) <= reach_km, strict=True))
        if beyond := [station.name for station in stations if not is_near[station]]:
            journal.warn(
                f"Beyond {reach_km:g} km, the given `reach_km`, stations that may still matter are left out: "
                f"{listed(beyond)}. Raise it, or leave it out."
            )
        return [station for station in stations if is_near[station]]


def read_lists(settings: CoordinateSettings, channel_plan: str | None) -> Lists:
    if settings.stations:
        plan = read_list(settings, "stations", channel_plan, _NO_MAST)
        fill = fill_for_other_lists(settings, _NO_MAST)
        reading = Reading(ListLayout(settings.encoding), skip_bad_rows=settings.skip_bad_rows, fill=fill)
    else:
        journal.warn("No `stations` were given, so no station was protected, and none interferes.")
        plan = []
        reading = reading_of(settings)
    listing = read_listing(
        settings.proposed,
        "proposed",
        replace(reading, channel_plan=settings.channel_plan or channel_plan, defaults=_NO_MAST),
    )
    proposed = listing.stations
    if (
        settings.procedure == "ge06"
        and settings.service
        and read_stated_service(settings.service).get("system") == "dab"
    ):
        plan = list(map(_as_dab, plan))
        proposed = list(map(_as_dab, proposed))
    if len(proposed) > MOST_PROPOSED:
        raise InputError(
            f"`proposed` has {len(proposed):,} stations, and the limit is {MOST_PROPOSED}. Is it the plan, which "
            "belongs in `stations`?"
        )
    replaced = {station: old for station in proposed if (old := _changed_by(station, plan))}
    if replaced:
        journal.remark(f"These change the plan's station of their name: {listed([it.name for it in replaced])}.")
    staying = [station for station in plan if station not in replaced.values()]
    lists = Lists(staying, proposed, replaced, list(map(particulars, listing.rows)) or [{}] * len(proposed))
    _question_namesakes(lists)
    return lists


def named(name: str, stations: Sequence[Station], source: str) -> Station:
    exact = [station for station in stations if station.name == name]
    found = exact or [station for station in stations if station.name.casefold() == name.strip().casefold()]
    if len(found) != 1:
        hint = nearest_hint(name, [station.name for station in stations])
        raise InputError(f"{source} names the station {name!r}{hint}, which is not in the lists.")
    return found[0]


def _as_dab(station: Station) -> Station:
    """If only the service says what it is."""
    is_unstated = not (station.system or station.bandwidth_mhz)
    return replace(station, system="dab") if is_unstated and station.frequency_mhz < 300 else station


def _changed_by(station: Station, plan: Sequence[Station]) -> Station | None:
    if _UNNAMED.fullmatch(station.name):
        return None
    namesakes = [old for old in plan if _bare(old.name) == _bare(station.name)]
    likeliest_first = (
        [old for old in namesakes if old.name == station.name],
        [old for old in namesakes if old.name.casefold() == station.name.casefold()],
        [old for old in namesakes if old.frequency_mhz == station.frequency_mhz],
    )
    return next((found[0] for found in likeliest_first if len(found) == 1), None)


def _bare(name: str) -> str:
    return _TOLD_APART.sub("", name).casefold()


def _question_namesakes(lists: Lists) -> None:
    """A change that goes by another name would be examined beside its own old self."""
    new = [station for station in lists.proposed if station not in lists.replaced]
    for station in new:
        apart_km = replace(lists, proposed=[station]).distances_km(lists.staying)
        alike = [
            repr(old.name)
            for old, km in zip(lists.staying, apart_km, strict=True)
            if (km < _SAME_SITE_KM and old.frequency_mhz == station.frequency_mhz)
            or (_bare(old.name) == _bare(station.name) and not _UNNAMED.fullmatch(old.name))
        ]
        if alike:
            journal.warn(
                f"The proposed {station.name!r} was taken as new, beside {listed(alike)}. If it is a change of a "
                "station, give it exactly that name."
            )
