"""Computing the reception at each place, and warning of the places that have no result."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geoprop.engine.curves.assumptions import Basis
from geoprop.engine.layers import Backdrop
from geoprop.engine.mapping import Mapper
from geoprop.engine.model_warnings import warn_of_flags
from geoprop.engine.places import Places
from geoprop.engine.scene import Scene
from geoprop.errors import counted
from geoprop.models.path import CAUSES, NO_TERRAIN, OUTSIDE_AREA, VALID
from geoprop.runtime import journal
from geoprop.runtime.compiled import Codes
from geoprop.runtime.notices import Notice
from geoprop.service.plain_sight import warn_of_clearance_on_map
from geoprop.service.plan import Plan
from geoprop.service.point_query import NO_RESULT, Outcomes, PointQuery, SignalsAtPlaces
from geoprop.studies.points.compute.routes import Leg
from geoprop.terrain.earth.grid import Grid
from geoprop.terrain.reading.findings import Findings
from geoprop.terrain.reading.gaps import GAP_REMEDY, Gaps
from geoprop.terrain.sampling.points import ABSENT

GAP_CAUSES = CAUSES | {OUTSIDE_AREA: ("outside_area", "it is outside the `bounds` or `radius_km`")}


@dataclass(frozen=True)
class PointsInputs:
    """The checked inputs of `points`."""

    name: str | None  # The name of the wanted service, or None if any station may serve.
    plan: Plan
    query: PointQuery
    names: list[str]  # The names of the single places, which are those that are not samples of a route.
    legs: list[Leg]
    places: Places  # The single places, followed by the samples of each leg.
    gap: Codes  # For each place, VALID or the reason why it cannot be computed.


@dataclass(frozen=True)
class PlaceResults:
    """The reception and the signals at the places, with what was learned about the terrain and the models."""

    outcomes: Outcomes  # One for every place, computed or not.
    computed: np.ndarray  # The indices of the places in `signals`, in its order.
    signals: SignalsAtPlaces
    backdrop: Backdrop
    findings: Findings
    gaps: Gaps
    flag_counts: Counter[int]  # The number of paths with each sum of the model's warning flags.
    bases: Sequence[Basis]

    @cached_property
    def state(self) -> np.ndarray:
        """Each place's outcome, such as SERVED or JAMMED, or else NO_RESULT."""
        return np.where(self.outcomes.gap == VALID, self.outcomes.outcome, NO_RESULT)

    def gap_counts(self) -> dict[int, int]:
        """Return the number of places without a result, by cause."""
        return {cause: count for cause in GAP_CAUSES if (count := int((self.outcomes.gap == cause).sum()))}


def compute_places(mapper: Mapper, inputs: PointsInputs) -> PlaceResults:
    """Compute the signals and the reception at every place that can be computed."""
    computed = np.flatnonzero(inputs.gap == VALID)
    computed_outcomes, signals = inputs.query.run(mapper, inputs.places.part(computed))
    count = len(inputs.places)
    outcomes = Outcomes(inputs.gap.copy(), np.zeros(count, int), *np.full((2, count), -1), *np.full((4, count), np.nan))
    for column, computed_column in zip(outcomes, computed_outcomes, strict=True):
        np.asarray(column)[computed] = computed_column
    beyond_terrain = inputs.places.part(inputs.gap == NO_TERRAIN)
    mapper.trace_log.gaps.add(
        Gaps.among(beyond_terrain.lon, beyond_terrain.lat, np.full(len(beyond_terrain), ABSENT, np.uint8))
    )
    backdrop, findings = next(mapper.runner.map(_read_backdrop, None, [mapper.canvas.grid]))
    results = PlaceResults(
        outcomes, computed, signals, backdrop, findings, mapper.trace_log.gaps, mapper.trace_log.warned, mapper.bases
    )
    _warn_of_places_without_result(results)
    journal.warn(*findings.warnings())
    warn_of_flags(results.flag_counts, "paths")
    sources = inputs.query.sources
    warn_of_clearance_on_map(
        mapper, {sources[row].station.name: sources[row].link for row in _server_indices(outcomes)}
    )
    return results


def _server_indices(outcomes: Outcomes) -> list[int]:
    return np.unique(outcomes.server[outcomes.server >= 0]).tolist()


def _read_backdrop(scene: Scene, _: None, grid: Grid) -> tuple[Backdrop, Findings]:
    """Return the relief for the picture, and the findings about the terrain that was read."""
    return Backdrop.of(scene.window, grid), scene.window.findings


def _warn_of_places_without_result(results: PlaceResults) -> None:
    for cause, count in results.gap_counts().items():
        cause_name, reason = GAP_CAUSES[cause]
        text = f"{counted(count, 'place')} of {results.state.size:,} without a result: {reason}."
        remedy = ""
        values: dict[str, object] = {"cause": cause_name, "places": count, "all_places": results.state.size}
        if cause == NO_TERRAIN:
            text = f"{text} {results.gaps.description}".rstrip()
            remedy = GAP_REMEDY
            values |= results.gaps.notice_values
        journal.warn(Notice("places-without-result", text, remedy=remedy, values=values))
