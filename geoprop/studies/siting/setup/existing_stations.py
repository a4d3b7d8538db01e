"""The stations that are on the air already, and the role that each has for the new sites."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from geoprop.errors import InputError, listed
from geoprop.radio.station import SkippedStation, Station
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice
from geoprop.service.plan import Networks, Rules
from geoprop.service.reach import Floor
from geoprop.service.wanted_signal import by_network, ratios_between
from geoprop.studies.common.setup.checks import given, warn_of_idle
from geoprop.studies.common.setup.plan import read_plan_listing, read_plan_stations
from geoprop.studies.common.setup.station_checks import (
    warn_if_several_multiplexes,
    warn_of_lone_sfn_members,
    warn_of_other_systems,
    warn_of_unknown_widths,
)
from geoprop.studies.common.setup.wanted import ONE_WANTED, find_wanted, interference_floors
from geoprop.studies.siting.settings import SitingSettings


@dataclass(frozen=True)
class ExistingStations:
    """The stations of the user's lists, grouped by their roles. A station may have several roles."""

    rules: Rules
    stations: list[Station]
    serving: Networks  # those whose service the new sites extend
    counts_interference: bool
    sfn: str | None  # the network that the new sites join or form
    joined: Sequence[Station]  # the existing members of that network
    parents: Networks  # those that may feed a new site off the air
    protected: Networks
    protected_skipped: Sequence[SkippedStation]  # protected stations whose rows `skip_bad_rows` skipped

    def as_new_member(self, site: Station) -> Station:
        """Return a candidate with a name of its own, and with what it shares with the network it joins."""
        serving = [station for members in self.serving.values() for station in members]
        multiplexes = {station.multiplex for station in self.joined or serving}
        only_multiplex = multiplexes.pop() if len(multiplexes) == 1 else None
        site = replace(site, sfn=self.sfn, multiplex=site.multiplex or only_multiplex)
        taken = {name for station in self.stations for name in (station.name, station.sfn)}
        while site.name in taken and (self.counts_interference or self.sfn or self.parents):
            site = replace(site, name=f"{site.name} (new)")
        if not self.joined:
            return site
        member = self.joined[0]
        if site.frequency_mhz != member.frequency_mhz:
            raise InputError(
                f"`join_sfn` is {self.sfn!r}, which is on {member.frequency_mhz:g} MHz, but {site.name!r} is on "
                f"{site.frequency_mhz:g} MHz. Leave out its frequency, and `frequency_mhz`."
            )
        return replace(
            site,
            polarization=site.polarization or member.polarization,
            system=site.system or member.system,
            bandwidth_mhz=site.bandwidth_mhz or member.bandwidth_mhz,
        )

    def protected_at_risk(self, options: Sequence[Station]) -> Networks:
        """Return the protected networks that are near enough in frequency for one of the options to harm them."""
        return {
            name: members
            for name, members in self.protected.items()
            if any(ratios_between(self.rules.criteria, members, option) for option in options)
        }

    def floors(self, options: Sequence[Station]) -> dict[Station, Floor]:
        """Return each station that the plan needs, with the field below which none of its roles matters."""
        rules = self.rules
        floors: dict[Station, Floor] = {}

        def lower(station: Station, floor: Floor) -> None:
            known = floors.get(station, floor)
            floors[station] = Floor(min(floor.dbuvm, known.dbuvm), floor.interferes or known.interferes)

        alone = {str(number): [option] for number, option in enumerate(options)}
        for networks in (self.serving, self.parents, self.protected_at_risk(options), alone):
            for station, floor in rules.floors(networks).items():
                lower(station, floor)
        if self.sfn:
            by_network(options)  # This refuses a network on several frequencies.
        if self.sfn or self.counts_interference:
            for station in (*self.joined, *options):
                lower(station, rules.nuisance_floor(station.frequency_mhz))
        one_per_band = list({(option.frequency_mhz, option.bandwidth_mhz): [option] for option in options}.values())
        victims = list(self.protected.values())
        if self.counts_interference:
            victims += [*self.serving.values(), *one_per_band]
            receivers = [*self.serving.values(), *self.parents.values(), *one_per_band]
            wanted = {str(number): members for number, members in enumerate(receivers)}
            for station, floor in interference_floors(rules, wanted, self.stations).items():
                if floor.interferes:
                    lower(station, floor)
        for members in victims:
            warn_of_unknown_widths(rules.criteria, members, list({option.name: option for option in options}.values()))
            for option in options:
                if ratios := ratios_between(rules.criteria, members, option):
                    lower(option, rules.nuisance_floor(members[0].frequency_mhz, ratios))
        return floors


def set_up_existing_stations(settings: SitingSettings, rules: Rules) -> ExistingStations:
    """Read `stations` and `protected_stations`, and give each station its roles."""
    stations = read_plan_stations(settings, rules, "stations")
    protected_listing = read_plan_listing(settings, rules, "protected_stations")
    protected = protected_listing.stations
    if not protected:
        warn_of_idle(given(settings, ["max_harm_pct"]), "no `protected_stations` were given")
    if not settings.feed_from:
        warn_of_idle(given(settings, ["feed_margin_db"]), "no `feed_from` was given")
    serving = _named(stations, settings.wanted, "wanted") or by_network(stations)
    warn_of_lone_sfn_members(serving)
    warn_if_several_multiplexes(serving, ONE_WANTED)
    warn_of_other_systems(rules.criteria, [*(member for members in serving.values() for member in members), *protected])
    joined = _joined(settings.join_sfn, stations, serving) if settings.join_sfn else []
    sfn = joined[0].sfn if joined else settings.join_sfn
    if sfn and any((station.sfn or "").casefold() == sfn.casefold() for station in protected):
        raise InputError(
            f"New sites join {sfn!r}, and so are no interferers of it; take it out of `protected_stations`. What they "
            "cost it by arriving late is counted in any case."
        )
    counts_interference = settings.count_interference or bool(settings.wanted)
    parents = _named(stations, settings.feed_from, "feed_from")
    if parent_sfns := [name for name, members in parents.items() if len(members) > 1]:
        journal.remark(f"A feed from the network {listed(parent_sfns)} is from its strongest member at each site.")
    return ExistingStations(
        rules,
        stations,
        serving,
        counts_interference,
        sfn,
        joined,
        parents,
        by_network(protected),
        protected_listing.skipped,
    )


def _named(stations: Sequence[Station], names: Sequence[str] | None, setting: str) -> Networks:
    """Return the networks that a setting names."""
    if not names:
        return {}
    if not stations:
        raise InputError(f"`{setting}` names some of the `stations`; give those too.")
    with journal.recording() as recorded:
        _, networks = find_wanted(stations, names, setting)
    # A parent need not be all of its multiplex, so other stations with a like name do not matter to it.
    journal.warn(
        *(notice for notice in recorded.warnings if setting == "wanted" or notice.code != "station-named-like-wanted")
    )
    return networks


def _joined(name: str, stations: Sequence[Station], serving: Networks) -> Sequence[Station]:
    """Return the members of the network that the new sites join. There are none if they form a new one."""
    networks = [members for members in by_network(stations).values() if members[0].sfn]
    alike = [members for members in networks if (members[0].sfn or "").casefold() == name.strip().casefold()]
    matches = [members for members in alike if members[0].sfn == name] or alike
    if matches and matches[0] not in serving.values():
        raise InputError(f"`join_sfn` is {name!r}, which is not `wanted`; name it there too.")
    if not matches and any(station.name.casefold() == name.strip().casefold() for station in stations):
        raise InputError(f"`join_sfn` is {name!r}, a station and no network. Give the name in its column sfn.")
    if not matches and networks:
        known = [members[0].sfn or "" for members in networks]
        text = f"`join_sfn` is {name!r}, so the new sites form a network of their own. The list has: {listed(known)}."
        journal.warn(Notice("join-sfn-not-listed", text, values={"sfn": name, "listed_sfns": known}))
    return matches[0] if matches else []
