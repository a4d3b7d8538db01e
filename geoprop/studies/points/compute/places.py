"""Every place's reception, with an account of those that have none."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geoprop.engine.curves.assumptions import Basis
from geoprop.engine.layers import Backdrop
from geoprop.engine.mapping import Mapper
from geoprop.engine.model_warnings import warn_of_flags
from geoprop.engine.scene import Scene
from geoprop.errors import counted
from geoprop.models.path import CAUSES, NO_TERRAIN, OUTSIDE_AREA, VALID
from geoprop.runtime import journal
from geoprop.service.plain_sight import warn_of_clearance_on_map
from geoprop.service.point_query import NO_RESULT, Outcomes, SignalsAtPlaces
from geoprop.studies.points.setup import PointsInputs
from geoprop.terrain.earth.grid import Grid
from geoprop.terrain.reading.findings import Findings
from geoprop.terrain.reading.gaps import Gaps
from geoprop.terrain.sampling.points import ABSENT

GAPS = CAUSES | {OUTSIDE_AREA: ("outside_area", "it is outside the `bounds` or `radius_km`")}


@dataclass(frozen=True)
class Received:
    outcomes: Outcomes  # of every place
    heard: np.ndarray  # the places that `signals` has, in its order
    signals: SignalsAtPlaces
    backdrop: Backdrop
    findings: Findings
    gaps: Gaps
    warned: Counter[int]  # paths, by the sum of the model's flags
    bases: Sequence[Basis]

    @cached_property
    def state(self) -> np.ndarray:
        return np.where(self.outcomes.gap == VALID, self.outcomes.outcome, NO_RESULT)

    def gap_counts(self) -> dict[int, int]:
        return {cause: count for cause in GAPS if (count := int((self.outcomes.gap == cause).sum()))}


def receive(mapper: Mapper, question: PointsInputs) -> Received:
    heard = np.flatnonzero(question.gap == VALID)
    found, signals = question.query.run(mapper, question.places.part(heard))
    count = len(question.places)
    outcomes = Outcomes(
        question.gap.copy(), np.zeros(count, int), *np.full((2, count), -1), *np.full((4, count), np.nan)
    )
    for whole, part in zip(outcomes, found, strict=True):
        np.asarray(whole)[heard] = part
    beyond = question.places.part(question.gap == NO_TERRAIN)
    mapper.trace_log.gaps.add(Gaps.among(beyond.lon, beyond.lat, np.full(len(beyond), ABSENT, np.uint8)))
    backdrop, findings = next(mapper.runner.map(_ground, None, [mapper.canvas.grid]))
    received = Received(
        outcomes, heard, signals, backdrop, findings, mapper.trace_log.gaps, mapper.trace_log.warned, mapper.bases
    )
    _account(received)
    warn_of_flags(received.warned, "paths")
    sources = question.query.sources
    warn_of_clearance_on_map(mapper, {sources[row].station.name: sources[row].link for row in _servers(outcomes)})
    return received


def _servers(outcomes: Outcomes) -> list[int]:
    return np.unique(outcomes.server[outcomes.server >= 0]).tolist()


def _ground(scene: Scene, _: None, grid: Grid) -> tuple[Backdrop, Findings]:
    return Backdrop.of(scene.window, grid), scene.window.findings


def _account(received: Received) -> None:
    lines = []
    for cause, count in received.gap_counts().items():
        line = f"{counted(count, 'place')} of {received.state.size:,} without a result: {GAPS[cause][1]}."
        lines.append(f"{line} {received.gaps}" if cause == NO_TERRAIN else line)
    journal.warn(*lines, *received.findings.warnings())
