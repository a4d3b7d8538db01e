"""Choosing the wanted stations of a list, and finding those that can interfere with them."""

from collections.abc import Sequence

from geoprop.errors import InputError, listed, nearest_hint
from geoprop.radio.protection import Band
from geoprop.radio.station import Station
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice
from geoprop.service.plan import Networks, Rules
from geoprop.service.reach import EVERYWHERE, Floor
from geoprop.service.wanted_signal import by_network, ratios_between, wanted_band
from geoprop.studies.common.setup.checks import name_values
from geoprop.studies.common.setup.station_checks import (
    warn_of_lone_sfn_members,
    warn_of_other_systems,
    warn_of_unknown_widths,
)

ONE_WANTED = "name it alone in `wanted`"  # The remedy for `warn_if_several_multiplexes`.


def find_wanted(stations: Sequence[Station], names: Sequence[str], setting: str = "wanted") -> tuple[str, Networks]:
    """Return a title for the wanted networks, and those networks in the list's order.

    Each name is that of a multiplex, a single-frequency network or a station. Naming one transmitter of a single-
    frequency network selects the whole network. An error names `setting` as the source of the names.
    """
    networks = by_network(stations)
    warn_of_lone_sfn_members(networks)
    by_label: dict[str, list[str]] = {}
    for key, members in networks.items():
        labels = {key, *(member.name for member in members), *(member.multiplex for member in members)}
        for label in filter(None, labels):
            by_label.setdefault(label, []).append(key)
    chosen = [_match_label(name, list(by_label), setting) for name in names]
    keys = {key for label in chosen for key in by_label[label]}
    others = [member for key in networks if key not in keys for member in networks[key]]
    for label in chosen:
        _warn_of_similar_names(label, others)
    titles = [label if len(by_label[label]) > 1 else by_label[label][0] for label in chosen]
    wanted = {key: networks[key] for key in networks if key in keys}
    return listed(list(dict.fromkeys(titles)), 3), wanted


def interference_floors(rules: Rules, wanted: Networks, stations: Sequence[Station]) -> dict[Station, Floor]:
    """Return the weakest field that matters from each wanted station, and from each station that can interfere.

    Stations to which no protection ratio applies are left out, with a remark.
    """
    floors = rules.floors(wanted)
    warn_of_other_systems(rules.criteria, list(floors))
    if len(floors) == 1:
        floors = dict.fromkeys(floors, EVERYWHERE)
    remaining: dict[Band, Sequence[Station]] = {}
    for members in wanted.values():
        frequency_mhz = members[0].frequency_mhz
        rules.nuisance_floor(frequency_mhz)  # This refuses criteria that lack a protection ratio.
        # Networks on one band give the others the same floors, so only the first one's members are still to be done.
        band = wanted_band(rules.criteria, members)
        others = [station for station in remaining.get(band, stations) if station not in members]
        remaining[band] = [station for station in remaining.get(band, stations) if station in members]
        warn_of_unknown_widths(rules.criteria, members, others)
        for station in others:
            if ratios := ratios_between(rules.criteria, members, station):
                floor = rules.nuisance_floor(frequency_mhz, ratios)
                floors[station] = Floor(min(floor.dbuvm, floors.get(station, floor).dbuvm), True)
    if off_channel := [station.name for station in stations if station not in floors]:
        frequencies = listed([f"{mhz:g}" for mhz in sorted({members[0].frequency_mhz for members in wanted.values()})])
        journal.remark(
            f"No protection ratio applies between {frequencies} MHz and these stations, so they were left out: "
            f"{listed(off_channel)}."
        )
    return {station: floors[station] for station in stations if station in floors}


def _warn_of_similar_names(label: str, unwanted: Sequence[Station]) -> None:
    """Warn of stations that are not wanted, although their names include the wanted label.

    Lists often say in the name alone which multiplex a station carries, as in 'Sospel R1'.
    """
    names = [
        station.name
        for station in unwanted
        if not station.multiplex and label.casefold() in station.name.casefold().split()[1:]
    ]
    if names:
        journal.warn(
            Notice(
                "station-named-like-wanted",
                f"These stations are named like {label!r}, but are not counted as part of it: {listed(names)}.",
                remedy="If they carry it, say so in a column multiplex, or name them in `wanted` too.",
                values={"wanted": label, **name_values("station", names)},
            )
        )


def _match_label(name: str, labels: list[str], setting: str) -> str:
    """Return the label that a name means, in any letter case, or raise an InputError."""
    if name in labels:
        return name
    alike = [label for label in labels if label.casefold() == name.strip().casefold()]
    if len(alike) != 1:
        known = sorted(labels)
        raise InputError(
            f"`{setting}` is {name!r}{nearest_hint(name, known)}, which is not in the list. It has: {listed(known)}."
        )
    return alike[0]
