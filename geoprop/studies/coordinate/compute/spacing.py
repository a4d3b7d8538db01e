"""The FCC's tests of the distance between two FM stations, and the verdict on all the tests of an application."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from geoprop.models.fcc import spacings
from geoprop.radio.station import Station

CLEAR = "clear"
NEEDS_SHOWING = "needs a showing"
UNDECIDED = "undecided"
REFUSED = "refused"
VERDICTS = (CLEAR, NEEDS_SHOWING, UNDECIDED, REFUSED)  # from the best to the worst


class SpacingTest(NamedTuple):
    """The distance to another station, and the distance that one section of the rules requires."""

    other: Station
    section: str
    channels_apart: int
    distance_km: float
    required_km: int
    contours_decide: bool = False  # If so, a short spacing is not prohibited in itself.
    exempt_dbkw: float = -math.inf  # the highest e.r.p. to which the spacing does not apply

    @property
    def is_met(self) -> bool:
        return spacings.meets(self.distance_km, self.required_km)

    @property
    def is_prohibited(self) -> bool:
        return not (self.is_met or self.contours_decide)

    @property
    def clearance_km(self) -> float:
        return self.distance_km - self.required_km


class Untested(NamedTuple):
    """A station that may be harmed, but for which a test could not be made."""

    name: str
    reason: str
    frequency_mhz: float | None
    distance_km: float | None


class Conflict(NamedTuple):
    """A failed test, of a spacing or of two contours."""

    name: str
    allows_showing: bool


def verdict(conflicts: Sequence[Conflict], untested: Sequence[Untested]) -> str:
    """Return one of VERDICTS. An application is never clear while a station is untested."""
    if not all(conflict.allows_showing for conflict in conflicts):
        return REFUSED
    if untested:
        return UNDECIDED
    return NEEDS_SHOWING if conflicts else CLEAR
