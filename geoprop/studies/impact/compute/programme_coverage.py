"""Compute what the proposal adds to its programme's coverage, which may be less than what it serves.

A programme is a multiplex. Where the list names none, it is a single-frequency network or a single station.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geoprop.engine.mapping import Totals
from geoprop.radio.station import Station
from geoprop.runtime.compiled import Floats
from geoprop.service.exposure import Exposure
from geoprop.service.plan import Networks
from geoprop.service.zonal_stats import Amount
from geoprop.studies.impact.compute.change import PlanChange, WantedNetwork, networks_with, with_interferers
from geoprop.studies.impact.compute.scenario import ScenarioPixels, StudyMap
from geoprop.terrain.rasters.mosaic import Mask


class ProgrammeNetworks(NamedTuple):
    """The networks that carry a programme, before and after the proposal."""

    name: str
    before: list[WantedNetwork]
    after: list[WantedNetwork]


class ProgrammeExposures(NamedTuple):
    """A programme's networks on the map. A place is served if any of them serves it."""

    name: str
    before: list[Exposure]
    after: list[Exposure]


class ProgrammeBalance(NamedTuple):
    """What a programme serves before and after the proposal, and what it gains and loses."""

    name: str
    is_new: bool  # It did not reach this map before, so it gains all that it serves.
    before: Amount
    after: Amount
    gained: Amount
    lost: Amount

    @classmethod
    def among(cls, totals: Totals, programme: ProgrammeExposures) -> "ProgrammeBalance":
        amounts = (
            Amount.among(totals, ("programme", part, programme.name)) for part in ("before", "after", "gained", "lost")
        )
        return cls(programme.name, not programme.before, *amounts)

    @property
    def net(self) -> Amount:
        return Amount(*np.subtract(self.gained, self.lost).tolist())


class ProgrammePixels(NamedTuple):
    """The pixels that any of the programmes served before, gains and loses."""

    had: Mask
    gained: Mask
    lost: Mask


def affected_programmes(study_map: StudyMap, change: PlanChange) -> list[ProgrammeNetworks]:
    """Return the programmes that a proposed station is part of, and those that a replaced station leaves."""

    def near(networks: Networks) -> Networks:
        return {key: members for key, members in networks.items() if study_map.may_serve(members)}

    before = _by_programme(change.networks_before)
    after = _by_programme(change.networks_after)
    joined = _programme_names(networks_with(change.networks_after, change.proposed))
    left = _programme_names(networks_with(change.networks_before, change.replaced)) & after.keys()
    return [
        ProgrammeNetworks(
            name,
            with_interferers(study_map.rules, near(before.get(name, {})), change.existing),
            with_interferers(study_map.rules, near(after.get(name, {})), change.after),
        )
        for name in [*sorted(joined), *sorted(left - joined)]
    ]


def _by_programme(networks: Networks) -> dict[str, dict[str, Sequence[Station]]]:
    """Group networks by the names of the programmes that they carry."""
    grouped: dict[str, dict[str, Sequence[Station]]] = {}
    for key, members in networks.items():
        for name in _programme_names({key: members}):
            grouped.setdefault(name, {})[key] = members
    return grouped


def _programme_names(networks: Networks) -> set[str]:
    """Return the names of the programmes that these networks carry."""
    names: set[str] = set()
    for key, members in networks.items():
        names |= {member.multiplex for member in members if member.multiplex} or {key}
    return names


def judge_programmes(
    programmes: Sequence[ProgrammeExposures], pixels: ScenarioPixels, amounts: Floats, totals: Totals
) -> ProgrammePixels:
    """Add each programme's amounts to `totals`, and return the pixels that any of them had, gains and loses."""

    def served(exposures: Sequence[Exposure]) -> Mask:
        is_served = np.zeros(pixels.count, bool)
        for exposure in (exposure for exposure in exposures if exposure.reaches(pixels)):
            is_served |= pixels.serves(exposure)
        return is_served

    had, gained, lost = np.zeros((3, pixels.count), bool)
    for programme in programmes:
        before = served(programme.before)
        after = served(programme.after)
        parts = {"before": before, "after": after, "gained": after & ~before, "lost": before & ~after}
        totals |= {("programme", part, programme.name): amounts[:, mask].sum(axis=1) for part, mask in parts.items()}
        had |= before
        gained |= parts["gained"]
        lost |= parts["lost"]
    return ProgrammePixels(had, gained, lost)
