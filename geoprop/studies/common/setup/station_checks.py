"""Questioning stations whose band or network the study may misjudge."""

from collections.abc import Sequence

from geoprop.errors import listed
from geoprop.radio.protection import Band, may_be_wider
from geoprop.radio.station import Station
from geoprop.runtime import journal
from geoprop.service.criteria import Criteria
from geoprop.service.plan import Networks
from geoprop.service.wanted_signal import ratios_between, wanted_band

WIDTH_ADVICE = "Give their bandwidth_mhz, system or channel in the list."


def warn_of_unknown_widths(criteria: Criteria, wanted: Sequence[Station], others: Sequence[Station]) -> None:
    """Warn of others that count as off the wanted channel only because nothing says how wide they are."""
    band = wanted_band(criteria, wanted)

    def is_doubtful(other: Station) -> bool:
        ratios = ratios_between(criteria, wanted, other)
        is_off_channel = ratios is None or ratios.key == "adjacent_ratios_db"
        if other.bandwidth_mhz:  # then it is the wanted station's width that may be lacking
            return is_off_channel and may_be_wider(Band.of(other), band)
        return is_off_channel and may_be_wider(band, Band.of(other))

    if names := [other.name for other in others if is_doubtful(other)]:
        journal.warn(
            f"No width is known that tells whether these stations overlap the signal at {band.centre_mhz:g} MHz, and "
            f"they were taken not to: {listed(names)}. {WIDTH_ADVICE}"
        )


def is_of_another_system(criteria: Criteria, station: Station) -> bool:
    """Than the service, by its own word or by its width."""
    service = criteria.service
    if service.get("system") and station.system not in (None, "tv", service.get("system")):
        return True
    channel_mhz = service.at("channel_width_mhz", station.frequency_mhz)
    return bool(channel_mhz and station.bandwidth_mhz and not 0.8 <= station.bandwidth_mhz / channel_mhz <= 1.2)


def warn_of_other_systems(criteria: Criteria, serving: Sequence[Station]) -> None:
    """Warn of stations that are judged by the service of another system."""
    if names := [station.name for station in serving if is_of_another_system(criteria, station)]:
        journal.warn(
            f"These stations are of another system or width than the `service`, yet were judged by its criteria: "
            f"{listed(names)}. Choose their own service, or leave them out with `where`."
        )


def multiplexes_in(networks: Networks) -> list[str]:
    return sorted({member.multiplex for members in networks.values() for member in members if member.multiplex})


def warn_if_several_multiplexes(serving: Networks, remedy: str) -> None:
    if len(names := multiplexes_in(serving)) > 1:
        journal.warn(
            f"{listed(names)} are different multiplexes, but a place counts as served if it has any one of them. For "
            f"the figures of one, {remedy}."
        )


def warn_of_lone_sfn_members(networks: Networks) -> None:
    """Warn of stations that stand alone, though their rows suggest a network."""
    alone = [members[0] for members in networks.values() if len(members) == 1]
    shared_mhz = {members[0].frequency_mhz for members in networks.values() if len(members) > 1}
    if names := [station.name for station in alone if station.sfn and station.frequency_mhz in shared_mhz]:
        journal.warn(
            f"No other station shares the sfn of {listed(names)}, though a network is on the same frequency. Check its "
            "spelling."
        )
    if names := [station.name for station in alone if station.delay_us and not station.sfn]:
        journal.warn(f"The delay of {listed(names)} had no effect, since the list gives no sfn there.")
