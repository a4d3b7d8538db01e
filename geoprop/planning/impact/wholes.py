"""All that carries the proposal's programme, before and after: what the proposal adds, rather than what it serves."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from geoprop.compiled import Floats
from geoprop.engine.mapping import Totals
from geoprop.planning.census import Amount
from geoprop.planning.exposure import Exposure
from geoprop.planning.impact.change import Change, Lineup, line_up, networks_with
from geoprop.planning.impact.stage import Pixels, Venue
from geoprop.planning.plan import Networks
from geoprop.terrain.rasters.mosaic import Mask


class WholeLineups(NamedTuple):
    """A multiplex; or, where the list names none, a single-frequency network or a station."""

    name: str
    before: list[Lineup]
    after: list[Lineup]


class Whole(NamedTuple):
    """The same on the map. Any of its exposures will do for a receiver."""

    name: str
    before: list[Exposure]
    after: list[Exposure]


class Balance(NamedTuple):
    name: str
    is_new: bool  # on this map, so that it gains all that it serves
    before: Amount
    after: Amount
    gained: Amount
    lost: Amount

    @classmethod
    def among(cls, totals: Totals, whole: Whole) -> "Balance":
        amounts = (Amount.among(totals, ("whole", part, whole.name)) for part in ("before", "after", "gained", "lost"))
        return cls(whole.name, not whole.before, *amounts)

    @property
    def net(self) -> Amount:
        return Amount(*np.subtract(self.gained, self.lost).tolist())


class Shift(NamedTuple):
    """The pixels that any of the wholes had, gains and loses."""

    had: Mask
    gained: Mask
    lost: Mask


def line_up_wholes(venue: Venue, change: Change) -> list[WholeLineups]:
    """Those that a proposed station is part of, and those that a replaced one leaves behind."""

    def near(networks: Networks, name: str) -> Networks:
        return {
            key: members
            for key, members in networks.items()
            if name in _names_of({key: members}) and venue.may_serve(members)
        }

    joined = _names_of(networks_with(change.networks_after, change.proposed))
    remaining = _names_of(change.networks_after)
    left = _names_of(networks_with(change.networks_before, change.replaced)) & remaining
    return [
        WholeLineups(
            name,
            line_up(venue.rules, near(change.networks_before, name), change.existing),
            line_up(venue.rules, near(change.networks_after, name), change.after),
        )
        for name in [*sorted(joined), *sorted(left - joined)]
    ]


def _names_of(networks: Networks) -> set[str]:
    names: set[str] = set()
    for key, members in networks.items():
        names |= {member.multiplex for member in members if member.multiplex} or {key}
    return names


def judge_wholes(wholes: Sequence[Whole], pixels: Pixels, amounts: Floats, totals: Totals) -> Shift:
    known: dict[Hashable, Mask] = {}  # most of a multiplex is the same before and after

    def served(exposures: Sequence[Exposure]) -> Mask:
        found = np.zeros(pixels.count, bool)
        for exposure in (exposure for exposure in exposures if exposure.reaches(pixels)):
            members = tuple(member.station for member in exposure.multiplex.members)
            key = members, tuple(interferer.source.station for interferer in exposure.interferers)
            if key not in known:
                known[key] = exposure.judge(pixels).margin_db >= 0
            found |= known[key]
        return found

    had, gained, lost = np.zeros((3, pixels.count), bool)
    for whole in wholes:
        before = served(whole.before)
        after = served(whole.after)
        parts = {"before": before, "after": after, "gained": after & ~before, "lost": before & ~after}
        totals |= {("whole", part, whole.name): amounts[:, mask].sum(axis=1) for part, mask in parts.items()}
        had |= before
        gained |= parts["gained"]
        lost |= parts["lost"]
    return Shift(had, gained, lost)
