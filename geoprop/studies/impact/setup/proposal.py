"""Read the existing and the proposed stations, and find which are replaced and which the service can judge."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from geoprop.errors import InputError, listed
from geoprop.radio.station import Station
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice
from geoprop.service.criteria import Criteria
from geoprop.service.plan import Rules
from geoprop.service.wanted_signal import ratios_between
from geoprop.studies.common.settings.plans import PlanSettings
from geoprop.studies.common.setup.plan import read_plan_listing, read_plan_stations
from geoprop.studies.common.setup.station_checks import is_of_another_system, warn_of_other_systems
from geoprop.studies.impact.compute.change import PlanChange, networks_with

MOST_PROPOSED = 2000


def read_change(settings: PlanSettings, rules: Rules, frequencies_mhz: Sequence[float]) -> PlanChange:
    """Read and check the two lists.

    With `frequencies_mhz` to rank, the proposed stations need no frequency of their own, and start on the first.
    """
    listing = read_plan_listing(settings, rules, "stations")
    existing = listing.stations
    defaults = {"frequency_mhz": frequencies_mhz[0]} if frequencies_mhz else None
    as_listed = read_plan_stations(settings, rules, "proposed", defaults)
    if len(as_listed) > MOST_PROPOSED:
        raise InputError(
            f"`proposed` has {len(as_listed):,} stations, and the limit is {MOST_PROPOSED:,}. Is it the plan, which "
            "belongs in `stations`? To judge a whole new plan, run 'interference' on both plans, and 'compare'."
        )
    proposed = [_with_existing_spelling(existing, station) for station in as_listed]
    judged = [station for station in existing if _can_judge(rules.criteria, station)]
    proposed_names = {station.name for station in proposed}
    skipped = [station for station in listing.skipped if station.name not in proposed_names]
    change = PlanChange(existing, judged, proposed, skipped)
    if frequencies_mhz:
        _check_retunable(change)
        change = change.retuned(frequencies_mhz[0])
    for station in change.proposed:
        try:
            rules.nuisance_floor(station.frequency_mhz)
        except InputError as error:
            raise InputError(f"The proposed station {station.name!r}: {error}") from None
    warn_of_other_systems(rules.criteria, change.proposed)
    _check_replacements(change)
    _warn_of_unjudged(rules.criteria, change, frequencies_mhz)
    return change


def _with_existing_spelling(existing: Sequence[Station], station: Station) -> Station:
    """Respell a station's name, network and multiplex if existing ones differ only in letter case or spacing."""
    name = _known_spelling(station.name, (other.name for other in existing))
    sfn = station.sfn and _known_spelling(station.sfn, (other.sfn for other in existing if other.sfn))
    labels = (other.multiplex for other in existing if other.multiplex)
    return replace(
        station, name=name, sfn=sfn, multiplex=station.multiplex and _known_spelling(station.multiplex, labels)
    )


def _known_spelling(name: str, known: Iterable[str]) -> str:
    """Return the known name that differs from this one only in letter case or spacing, or else the name itself."""
    alike = sorted({other for other in known if other.casefold().split() == name.casefold().split()})
    if name in alike or not alike:
        return name
    if len(alike) > 1:
        raise InputError(f"`proposed` names {name!r}, which may be {alike[0]!r} or {alike[1]!r}; spell it as one.")
    return alike[0]


def _can_judge(criteria: Criteria, station: Station) -> bool:
    """Return whether the criteria describe a station's band and system."""
    try:
        criteria.reception(station.frequency_mhz)
        return not is_of_another_system(criteria, station)
    except InputError:
        return False


def _check_retunable(change: PlanChange) -> None:
    """Refuse a proposal whose stations cannot all move to one new frequency."""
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


def _check_replacements(change: PlanChange) -> None:
    """Report which stations are replaced, and warn if a new row drops a value that the old one has."""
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
                Notice(
                    "replacement-drops-values",
                    f"The proposed {old.name!r} replaces the whole of the existing row, but has no "
                    f"{' or '.join(columns)}, as that has.",
                    remedy="Repeat in `proposed` what is to stay.",
                    values={"station": old.name, "columns": columns},
                )
            )
    for name, members in networks_with(change.networks_after, change.proposed).items():
        if any(member in change.kept for member in members):
            journal.remark(f"The proposal is part of the single-frequency network {name!r}.")


def _warn_of_unjudged(criteria: Criteria, change: PlanChange, frequencies_mhz: Sequence[float]) -> None:
    """Report the existing stations that the criteria do not describe, and warn if the proposal can affect them."""
    unjudged = change.unjudged
    if not unjudged:
        return
    tunings = [station for mhz in frequencies_mhz for station in change.retuned(mhz).proposed] or change.proposed
    near = [other for other in unjudged if any(ratios_between(criteria, [station], other) for station in tunings)]
    journal.remark(
        "These stations are of another band or system than the `service`, and count only as interferers: "
        f"{listed([station.name for station in unjudged])}."
    )
    if near:
        names = [station.name for station in near]
        journal.warn(
            Notice(
                "victims-of-other-system",
                "These stations share or border on the proposal's band, but the `service` cannot judge what they lose: "
                f"{listed(names)}.",
                remedy="Run the study with their own service too.",
                values={"stations": names},
            )
        )
    elif not change.judged:
        journal.warn(
            Notice(
                "no-station-judged",
                "The `service` can judge none of the existing `stations`, so no harm is found.",
                remedy="Check both.",
            )
        )
