"""Warnings about stations whose band, system or network the study may misjudge."""

from collections.abc import Sequence

from geoprop.errors import listed
from geoprop.radio.protection import Band, may_be_wider
from geoprop.radio.station import Station
from geoprop.runtime import journal
from geoprop.runtime.notices import MOST_NAMES, Notice
from geoprop.service.criteria import Criteria
from geoprop.service.plan import Networks
from geoprop.service.wanted_signal import WIDTH_ADVICE, ratios_between, wanted_band
from geoprop.studies.common.setup.checks import name_values


def warn_of_unknown_widths(criteria: Criteria, wanted: Sequence[Station], others: Sequence[Station]) -> None:
    """Warn of other stations that count as off the wanted channel only because a bandwidth is unknown."""
    band = wanted_band(criteria, wanted)

    def may_overlap(other: Station) -> bool:
        ratios = ratios_between(criteria, wanted, other)
        is_off_channel = ratios is None or ratios.key == "adjacent_ratios_db"
        if other.bandwidth_mhz:  # Then only the wanted station's width can be unknown.
            return is_off_channel and may_be_wider(Band.of(other), band)
        return is_off_channel and may_be_wider(band, Band.of(other))

    if names := [other.name for other in others if may_overlap(other)]:
        journal.warn(
            Notice(
                "bandwidth-unknown",
                f"No width is known that tells whether these stations overlap the signal at {band.centre_mhz:g} MHz, "
                f"and they were taken not to: {listed(names)}.",
                remedy=WIDTH_ADVICE,
                values={**name_values("station", names), "frequency_mhz": float(band.centre_mhz)},
            )
        )


def is_of_another_system(criteria: Criteria, station: Station) -> bool:
    """Return whether a station's stated system or its bandwidth differs from the service's."""
    service = criteria.service
    if service.get("system") and station.system not in (None, "tv", service.get("system")):
        return True
    channel_mhz = service.at("channel_width_mhz", station.frequency_mhz)
    return bool(channel_mhz and station.bandwidth_mhz and not 0.8 <= station.bandwidth_mhz / channel_mhz <= 1.2)


def warn_of_other_systems(criteria: Criteria, serving: Sequence[Station]) -> None:
    """Warn of stations that are judged by the criteria of another system's service."""
    if names := [station.name for station in serving if is_of_another_system(criteria, station)]:
        journal.warn(
            Notice(
                "station-of-other-system",
                "These stations are of another system or width than the `service`, yet were judged by its criteria: "
                f"{listed(names)}.",
                remedy="Choose their own service, or leave them out with `where`.",
                values=name_values("station", names),
            )
        )


def multiplexes_in(networks: Networks) -> list[str]:
    """Return the sorted names of the multiplexes that the networks carry."""
    return sorted({member.multiplex for members in networks.values() for member in members if member.multiplex})


def warn_if_several_multiplexes(serving: Networks, remedy: str) -> None:
    """Warn if the serving networks carry different multiplexes. `remedy` is a clause that says how to choose one."""
    names = multiplexes_in(serving)
    if len(names) > 1:
        journal.warn(
            Notice(
                "several-multiplexes",
                f"{listed(names)} are different multiplexes, but a place counts as served if it has any one of them.",
                remedy=f"For the figures of one, {remedy}.",
                values=name_values("multiplex", names),
            )
        )


def warn_of_lone_sfn_members(networks: Networks) -> None:
    """Warn of stations that stand alone, though their rows suggest a network."""
    alone = [members[0] for members in networks.values() if len(members) == 1]
    shared_mhz = {members[0].frequency_mhz for members in networks.values() if len(members) > 1}
    if names := [station.name for station in alone if station.sfn and station.frequency_mhz in shared_mhz]:
        journal.warn(
            Notice(
                "sfn-of-one-station",
                f"No other station shares the sfn of {listed(names)}, though a network is on the same frequency.",
                remedy="Check its spelling.",
                values=name_values("station", names),
            )
        )
    if names := [station.name for station in alone if station.delay_us and not station.sfn]:
        journal.warn(
            Notice(
                "delay-without-sfn",
                f"The delay of {listed(names)} had no effect, since the list gives no sfn there.",
                values=name_values("station", names),
            )
        )


def warn_of_halved_power(stations: Sequence[Station]) -> None:
    """Warn of stations with two equal polarisations, of which the FCC counts only one.

    A list that gives one power for both may mean the power of each, and not their total.
    """
    halved = [
        station
        for station in stations
        if station.polarization == "mixed" and station.vertical_share == 0.5 and not station.polarized_cuts
    ]
    if halved:
        labels = [f"{station.name} ({10 ** (station.erp_dbkw / 10) / 2:.4g} kW)" for station in halved]
        journal.warn(
            Notice(
                "fcc-power-halved",
                "The FCC rates a station by one polarisation, so these count with half of their total power: "
                f"{listed(labels)}.",
                remedy="If that is too little, give the power of one, and no polarisation.",
                values={"stations": [station.name for station in halved[:MOST_NAMES]], "station_count": len(halved)},
            )
        )
