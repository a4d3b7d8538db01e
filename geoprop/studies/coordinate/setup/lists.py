"""Reading the existing and the proposed stations, and finding which existing stations the proposal changes."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from geoprop.errors import InputError, listed, nearest_hint
from geoprop.radio.station import Station
from geoprop.readers.registers.itu import particulars
from geoprop.readers.services import read_stated_service
from geoprop.readers.stations import Listing, ListLayout, Reading, read_listing
from geoprop.runtime import journal
from geoprop.runtime.compiled import Floats
from geoprop.runtime.notices import MOST_NAMES, Notice
from geoprop.service.propagation import site_of
from geoprop.studies.common.setup.stations import fill_for_other_lists, read_named_listing, reading_of
from geoprop.studies.coordinate.settings import CoordinateSettings
from geoprop.terrain.earth.geodesy import bearings

MOST_PROPOSED = 200
_SAME_SITE_KM = 1.0
_NO_MAST = {"height_m": math.nan}  # A station that states its heights over the terrain needs no mast height.
_UNNAMED = re.compile(r"row \d+")
_FREQUENCY_SUFFIX = re.compile(r" \([\d.]+ MHz\)$")  # The reader adds this to a name that repeats.


@dataclass(frozen=True)
class StationLists:
    """The stations of the plan and of the proposal."""

    unchanged: Sequence[Station]
    proposed: Sequence[Station]
    replaced: Mapping[Station, Station]  # the plan's station that each proposed change replaces
    itu_particulars: Sequence[Mapping[str, str]]  # the further items of each proposed station's ITU notice, if any
    plan_listing: Listing  # the plan as it was read, with its rows and the stations that were skipped

    def distances_km(self, stations: Sequence[Station]) -> Floats:
        """Return the distance of each station from the nearest proposed one."""
        lon, lat = np.reshape([(station.lon, station.lat) for station in stations], (-1, 2)).T
        return np.min([bearings(site_of(station), lon, lat)[2] for station in self.proposed], axis=0) / 1000

    def within(self, reach_km: float | None, stations: Sequence[Station]) -> list[Station]:
        """Keep the stations within `reach_km` of a proposed one. All of them may matter, so warn of the others."""
        if reach_km is None:
            return list(stations)
        is_near = dict(zip(stations, self.distances_km(stations) <= reach_km, strict=True))
        if beyond := [station.name for station in stations if not is_near[station]]:
            journal.warn(
                Notice(
                    "reach-too-short",
                    f"Beyond {reach_km:g} km, the given `reach_km`, stations that may still matter are left out: "
                    f"{listed(beyond)}.",
                    remedy="Raise it, or leave it out.",
                    values={"reach_km": reach_km, "stations": beyond[:MOST_NAMES], "station_count": len(beyond)},
                )
            )
        return [station for station in stations if is_near[station]]


def read_lists(settings: CoordinateSettings, channel_plan: str | None) -> StationLists:
    """Read `stations` and `proposed`. `channel_plan` is the procedure's default for channel numbers."""
    if settings.stations:
        plan_listing = read_named_listing(settings, "stations", channel_plan, _NO_MAST)
        fill = fill_for_other_lists(settings, _NO_MAST)
        reading = Reading(ListLayout(settings.encoding), skip_bad_rows=settings.skip_bad_rows, fill=fill)
    else:
        journal.warn(
            Notice(
                "no-existing-stations",
                "No `stations` were given, so no station was protected, and none interferes.",
            )
        )
        plan_listing = Listing("no list", [])
        reading = reading_of(settings)
    listing = read_listing(
        settings.proposed,
        "proposed",
        replace(
            reading,
            channel_plan=settings.channel_plan or channel_plan,
            defaults=_NO_MAST,
            keeps_planned=settings.protects_planned_stations,
        ),
    )
    plan = plan_listing.stations
    proposed = listing.stations
    if (
        settings.procedure == "ge06"
        and settings.service
        and read_stated_service(settings.service).get("system") == "dab"
    ):
        plan = list(map(_with_dab_default, plan))
        proposed = list(map(_with_dab_default, proposed))
    if len(proposed) > MOST_PROPOSED:
        raise InputError(
            f"`proposed` has {len(proposed):,} stations, and the limit is {MOST_PROPOSED}. Is it the plan, which "
            "belongs in `stations`?"
        )
    replaced = {station: old for station in proposed if (old := _station_changed_by(station, plan))}
    if replaced:
        journal.remark(f"These change the plan's station of their name: {listed([new.name for new in replaced])}.")
    unchanged = [station for station in plan if station not in replaced.values()]
    itu_particulars = [particulars(row) for row in listing.rows] or [{}] * len(proposed)
    lists = StationLists(unchanged, proposed, replaced, itu_particulars, plan_listing)
    _warn_of_unmarked_changes(lists)
    return lists


def station_named(name: str, stations: Sequence[Station], source: str) -> Station:
    """Find the station with a name, in any letter case. An error names the setting `source`."""
    exact = [station for station in stations if station.name == name]
    matches = exact or [station for station in stations if station.name.casefold() == name.strip().casefold()]
    if len(matches) != 1:
        hint = nearest_hint(name, [station.name for station in stations])
        raise InputError(f"{source} names the station {name!r}{hint}, which is not in the lists.")
    return matches[0]


def _with_dab_default(station: Station) -> Station:
    """Return a VHF station as DAB if it states neither a system nor a bandwidth."""
    is_unstated = not (station.system or station.bandwidth_mhz)
    return replace(station, system="dab") if is_unstated and station.frequency_mhz < 300 else station


def _station_changed_by(station: Station, plan: Sequence[Station]) -> Station | None:
    """Find the plan's station that a proposed one changes. It has the same name, and if need be the same frequency."""
    if _UNNAMED.fullmatch(station.name):
        return None
    namesakes = [old for old in plan if _base_name(old.name) == _base_name(station.name)]
    likeliest_first = (
        [old for old in namesakes if old.name == station.name],
        [old for old in namesakes if old.name.casefold() == station.name.casefold()],
        [old for old in namesakes if old.frequency_mhz == station.frequency_mhz],
    )
    return next((matches[0] for matches in likeliest_first if len(matches) == 1), None)


def _base_name(name: str) -> str:
    """Return a name in lower case, without the frequency that the reader adds to repeated names."""
    return _FREQUENCY_SUFFIX.sub("", name).casefold()


def _warn_of_unmarked_changes(lists: StationLists) -> None:
    """Warn of new stations that look like changes. Each would be examined against its own old values."""
    new = [station for station in lists.proposed if station not in lists.replaced]
    for station in new:
        apart_km = replace(lists, proposed=[station]).distances_km(lists.unchanged)
        similar = [
            old.name
            for old, km in zip(lists.unchanged, apart_km, strict=True)
            if (km < _SAME_SITE_KM and old.frequency_mhz == station.frequency_mhz)
            or (_base_name(old.name) == _base_name(station.name) and not _UNNAMED.fullmatch(old.name))
        ]
        if similar:
            journal.warn(
                Notice(
                    "proposal-may-be-a-change",
                    f"The proposed {station.name!r} was taken as new, beside "
                    f"{listed([repr(name) for name in similar])}.",
                    remedy="If it is a change of a station, give it exactly that name.",
                    values={"station": station.name, "similar_stations": similar[:MOST_NAMES]},
                )
            )
