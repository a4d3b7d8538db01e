"""A station list and the stations proposed for it: what replaces what, and whom the service can judge."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from geoprop.errors import InputError, listed
from geoprop.radio.station import Station
from geoprop.runtime import journal
from geoprop.service.criteria import Criteria
from geoprop.service.plan import Rules
from geoprop.service.wanted_signal import ratios_between
from geoprop.studies.common.settings.plans import PlanSettings
from geoprop.studies.common.setup.plan import read_plan_stations
from geoprop.studies.common.setup.station_checks import is_of_another_system, warn_of_other_systems
from geoprop.studies.impact.compute.change import Change, networks_with

MOST_PROPOSED = 2000


def read_change(settings: PlanSettings, rules: Rules, frequencies_mhz: Sequence[float]) -> Change:
    """With `frequencies_mhz` to rank, the proposed stations need none of their own, and start on the first."""
    existing = read_plan_stations(settings, rules, "stations")
    defaults = {"frequency_mhz": frequencies_mhz[0]} if frequencies_mhz else None
    as_listed = read_plan_stations(settings, rules, "proposed", defaults)
    if len(as_listed) > MOST_PROPOSED:
        raise InputError(
            f"`proposed` has {len(as_listed):,} stations, and the limit is {MOST_PROPOSED:,}. Is it the plan, which "
            "belongs in `stations`? To judge a whole new plan, run 'interference' on both plans, and 'compare'."
        )
    proposed = [_in_words_of(existing, station) for station in as_listed]
    change = Change(existing, [station for station in existing if _can_judge(rules.criteria, station)], proposed)
    if frequencies_mhz:
        _check_movable(change)
        change = change.retuned(frequencies_mhz[0])
    for station in change.proposed:
        try:
            rules.nuisance_floor(station.frequency_mhz)
        except InputError as error:
            raise InputError(f"The proposed station {station.name!r}: {error}") from None
    warn_of_other_systems(rules.criteria, change.proposed)
    _account_for_replaced(change)
    _account_for_unjudged(rules.criteria, change, frequencies_mhz)
    return change


def _in_words_of(existing: Sequence[Station], station: Station) -> Station:
    """A name in other letter case or spacing is the existing one."""
    name = _spelled(station.name, (other.name for other in existing))
    sfn = station.sfn and _spelled(station.sfn, (other.sfn for other in existing if other.sfn))
    labels = (other.multiplex for other in existing if other.multiplex)
    return replace(station, name=name, sfn=sfn, multiplex=station.multiplex and _spelled(station.multiplex, labels))


def _spelled(name: str, known: Iterable[str]) -> str:
    alike = sorted({other for other in known if other.casefold().split() == name.casefold().split()})
    if name in alike or not alike:
        return name
    if len(alike) > 1:
        raise InputError(f"`proposed` names {name!r}, which may be {alike[0]!r} or {alike[1]!r}; spell it as one.")
    return alike[0]


def _can_judge(criteria: Criteria, station: Station) -> bool:
    """Not if a study of its own would refuse it, or question its system."""
    try:
        criteria.reception(station.frequency_mhz)
        return not is_of_another_system(criteria, station)
    except InputError:
        return False


def _check_movable(change: Change) -> None:
    if len(frequencies := sorted({station.frequency_mhz for station in change.proposed})) > 1:
        raise InputError(
            f"`frequencies_mhz` moves all proposed stations to one frequency, but they are on {frequencies[0]:g} and "
            f"{frequencies[1]:g} MHz. Rank them one at a time, or leave their frequencies out to have them share one."
        )
    networks = {station.sfn for station in change.proposed if station.sfn}
    if staying := [station for station in change.kept if station.sfn in networks]:
        raise InputError(
            f"The proposal is part of the single-frequency network {staying[0].sfn!r}, whose frequency it must share. "
            f"Leave out `frequencies_mhz`, or propose its other stations too: "
            f"{listed([station.name for station in staying])}."
        )


def _account_for_replaced(change: Change) -> None:
    new_ones = {station.name: station for station in change.proposed}
    if len(new_ones) < len(change.proposed):
        raise InputError("`proposed` has two stations of one name, but for letter case or spacing; name them apart.")
    if change.replaced:
        names = listed([station.name for station in change.replaced])
        journal.remark(f"These proposed stations replace the existing ones of their names: {names}.")
    for old in change.replaced:
        new = new_ones[old.name]
        dropped = {
            "sfn": old.sfn and not new.sfn,
            "multiplex": old.multiplex and not new.multiplex,
            "polarization": old.polarization and not new.polarization,
            "pattern": old.directional and not new.directional,
        }
        if columns := [column for column, is_dropped in dropped.items() if is_dropped]:
            journal.warn(
                f"The proposed {old.name!r} replaces the whole of the existing row, but has no {' or '.join(columns)}, "
                "as that has. Repeat in `proposed` what is to stay."
            )
    for name, members in networks_with(change.networks_after, change.proposed).items():
        if any(member in change.kept for member in members):
            journal.remark(f"The proposal is part of the single-frequency network {name!r}.")


def _account_for_unjudged(criteria: Criteria, change: Change, frequencies_mhz: Sequence[float]) -> None:
    if not (unjudged := change.unjudged):
        return
    tunings = [station for mhz in frequencies_mhz for station in change.retuned(mhz).proposed] or change.proposed
    near = [other for other in unjudged if any(ratios_between(criteria, [station], other) for station in tunings)]
    journal.remark(
        "These stations are of another band or system than the `service`, and count only as interferers: "
        f"{listed([station.name for station in unjudged])}."
    )
    if near:
        journal.warn(
            "These stations share or border on the proposal's band, but the `service` cannot judge what they lose: "
            f"{listed([station.name for station in near])}. Run the study with their own service too."
        )
    elif not change.judged:
        journal.warn("The `service` can judge none of the existing `stations`, so no harm is found. Check both.")
