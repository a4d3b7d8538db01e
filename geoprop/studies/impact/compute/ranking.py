"""Rank the frequencies for a proposal, and run the best one exactly."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from geoprop.runtime import journal
from geoprop.service.harm_shares import harm_share
from geoprop.service.zonal_stats import Amount
from geoprop.studies.impact.compute.change import PlanChange
from geoprop.studies.impact.compute.harm import Harm, assess
from geoprop.studies.impact.compute.scenario import StudyMap

NOTHING = Amount(0.0, 0.0)
MOST_EXACT_RUNS = 3


@dataclass(frozen=True)
class FrequencyCandidate:
    """The proposal on one frequency. Its amounts are sums over the victims, or over the proposed stations."""

    frequency_mhz: float
    lost: Amount
    noise_limited: Amount
    served: Amount
    worst_victim: str | None
    worst_harm_pct: float
    lost_error: Amount = NOTHING  # two standard errors of sampling
    served_error: Amount = NOTHING
    unassessed: Sequence[str] = ()  # the stations whose loss the map cannot show
    unsampled: Sequence[str] = ()  # the stations whose loss the sample cannot show, though the whole map may

    def is_within(self, limit_pct: float) -> bool | None:
        """Return whether the proposal keeps within the limit on this frequency, or None if that is not known."""
        if self.worst_harm_pct > limit_pct:
            return False
        return None if self.unassessed or self.unsampled else True


@dataclass(frozen=True)
class FrequencyRanking:
    """The frequencies in their order of merit, and how they were estimated."""

    candidates: list[FrequencyCandidate]  # the best first
    sampled_pixels: int | None  # None if every pixel was used
    traced_mhz: Sequence[float]

    def with_exact_best(self, harm: Harm, limit_pct: float) -> "FrequencyRanking":
        """Return the ranking with the figures of an exact run in place of the first candidate's estimates."""
        losses = {victim.name: (victim.lost, victim.before) for victim in harm.protected}
        covered = total(own.noise_limited for own in harm.own)
        served = total(own.interference_limited for own in harm.own)
        exact = candidate_of(self.candidates[0].frequency_mhz, losses, covered, served, harm.stats.has_people)
        exact = replace(exact, unassessed=list(harm.unassessed(limit_pct)))
        return replace(self, candidates=[exact, *self.candidates[1:]])


def run_best(
    study_map: StudyMap, change: PlanChange, ranking: FrequencyRanking, limit_pct: float
) -> tuple[FrequencyRanking, Harm]:
    """Run the best frequency exactly, and return the corrected ranking with that run.

    A sample can miss a small victim, so a frequency whose exact run breaks the limit gives way to the next.
    """
    for runs_left in reversed(range(MOST_EXACT_RUNS)):
        with journal.recording() as messages:
            harm = assess(study_map, change.retuned(ranking.candidates[0].frequency_mhz))
        ranking = ranking.with_exact_best(harm, limit_pct)
        fitting = [other for other in ranking.candidates[1:] if other.worst_harm_pct <= limit_pct]
        if not harm.over(limit_pct):
            fitting = [other for other in fitting if harm.unassessed(limit_pct) and not other.unassessed]
        if not (runs_left and fitting):
            break
        ranking = replace(ranking, candidates=ranked(ranking.candidates, limit_pct, harm.stats.has_people))
    journal.warn(*messages.warnings)
    for line in messages.remarks:
        journal.remark(line)
    return ranking, harm


def total(amounts: Iterable[Amount]) -> Amount:
    return Amount(*map(sum, zip(NOTHING, *amounts, strict=True)))


def people_or_land(amount: Amount, has_people: bool) -> float:
    """Return the measure that frequencies are ranked by: people if they were counted, or else land in km²."""
    return round(amount.people if has_people else amount.land_km2, 6)


def candidate_of(
    frequency_mhz: float, losses: Mapping[str, tuple[Amount, Amount]], covered: Amount, served: Amount, has_people: bool
) -> FrequencyCandidate:
    """Sum up one frequency. `losses` has what each victim loses, and what it served before."""
    shares_pct = {name: harm_share(lost, before, has_people).pct for name, (lost, before) in losses.items()}
    worst_pct = max(shares_pct.values(), default=0.0)
    worst = min((name for name in shares_pct if shares_pct[name] == worst_pct > 0), default=None)
    return FrequencyCandidate(
        frequency_mhz, total(lost for lost, _ in losses.values()), covered, served, worst, worst_pct
    )


def ranked(candidates: Iterable[FrequencyCandidate], limit_pct: float, has_people: bool) -> list[FrequencyCandidate]:
    """Sort those within the limit by what they serve less what they take, and then the others by their worst harm.

    Those that may harm a station which the map cannot assess come between the two.
    """

    def order(candidate: FrequencyCandidate) -> tuple[float, ...]:
        lost = people_or_land(candidate.lost, has_people)
        gain = people_or_land(candidate.served, has_people) - lost
        excess_pct = max(candidate.worst_harm_pct - limit_pct, 0)
        return excess_pct, bool(candidate.unassessed), -gain, lost, candidate.lost.area_km2, candidate.frequency_mhz

    return sorted(candidates, key=order)
