"""All that carries the proposal's programme, before and after: what the proposal adds, rather than what it serves."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geoprop.engine.mapping import Totals
from geoprop.radio.station import Station
from geoprop.runtime.compiled import Floats
from geoprop.service.exposure import Exposure
from geoprop.service.plan import Networks
from geoprop.service.zonal_stats import Amount
from geoprop.studies.impact.compute.change import Change, Lineup, line_up, networks_with
from geoprop.studies.impact.compute.scenario import Pixels, Venue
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

    def near(networks: Networks) -> Networks:
        return {key: members for key, members in networks.items() if venue.may_serve(members)}

    before = _by_whole(change.networks_before)
    after = _by_whole(change.networks_after)
    joined = _names_of(networks_with(change.networks_after, change.proposed))
    left = _names_of(networks_with(change.networks_before, change.replaced)) & after.keys()
    return [
        WholeLineups(
            name,
            line_up(venue.rules, near(before.get(name, {})), change.existing),
            line_up(venue.rules, near(after.get(name, {})), change.after),
        )
        for name in [*sorted(joined), *sorted(left - joined)]
    ]


def _by_whole(networks: Networks) -> dict[str, dict[str, Sequence[Station]]]:
    found: dict[str, dict[str, Sequence[Station]]] = {}
    for key, members in networks.items():
        for name in _names_of({key: members}):
            found.setdefault(name, {})[key] = members
    return found


def _names_of(networks: Networks) -> set[str]:
    names: set[str] = set()
    for key, members in networks.items():
        names |= {member.multiplex for member in members if member.multiplex} or {key}
    return names


def judge_wholes(wholes: Sequence[Whole], pixels: Pixels, amounts: Floats, totals: Totals) -> Shift:
    def served(exposures: Sequence[Exposure]) -> Mask:
        found = np.zeros(pixels.count, bool)
        for exposure in (exposure for exposure in exposures if exposure.reaches(pixels)):
            found |= pixels.serves(exposure)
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
