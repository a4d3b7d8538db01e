"""The ranking of FM channels for one proposed station, by the FCC's tests.

A contour does not depend on the frequency. Each one is therefore drawn once for the whole band, and only if it can
change the verdict or the least clearance of a channel.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import shapely

from geoprop.runtime import progress
from geoprop.service.propagation import site_of
from geoprop.studies.coordinate.compute.overlap import (
    Application,
    Contour,
    ContourPair,
    Facility,
    overlap_is_prohibited,
    reach_bound_km,
)
from geoprop.studies.coordinate.compute.spacing import VERDICTS, Conflict, verdict
from geoprop.terrain.earth.geodesy import bearings

_DISTORTION_KM = 0.5  # A contour far from the centre of the plane is stretched by less than this.


class Channel(NamedTuple):
    """The outcome of the tests on one channel."""

    application: Application
    conflicts: list[Conflict]
    overlap_km2: float  # the sum of the prohibited overlaps that no showing excuses
    # The least clearance among the tests that no showing excuses, and the station that has it.
    clearance_km: float
    closest: str | None

    @property
    def verdict(self) -> str:
        return verdict(self.conflicts, self.application.untested)

    def names(self, allows_showing: bool) -> list[str]:
        """Return the stations in conflict for which a showing is allowed, or else those for which it is not."""
        chosen = (conflict.name for conflict in self.conflicts if conflict.allows_showing == allows_showing)
        return list(dict.fromkeys(chosen))


def rank_channels(applications: Sequence[Application]) -> list[Channel]:
    """Test the applications of one facility for several channels, and return the best first."""
    areas: dict[tuple[Facility, Contour], shapely.Polygon] = {}
    tracked = progress.track(applications, "Testing channels", len(applications))
    return sorted((_test_channel(application, areas) for application in tracked), key=_rank)


def _rank(channel: Channel) -> tuple[float, ...]:
    return (
        VERDICTS.index(channel.verdict),
        len(channel.names(allows_showing=False)),
        len(channel.application.untested),
        len(channel.names(allows_showing=True)),
        channel.overlap_km2,
        -channel.clearance_km,
        channel.application.frequency_mhz,
    )


def _test_channel(application: Application, areas: dict[tuple[Facility, Contour], shapely.Polygon]) -> Channel:
    def area(facility: Facility, contour: Contour) -> shapely.Polygon:
        if (facility, contour) not in areas:
            areas[facility, contour] = facility.area(contour, application.plane)
        return areas[facility, contour]

    conflicts = application.spacing_conflicts
    overlap_km2 = 0.0
    clearance_km = math.inf
    closest = None
    for spacing in application.spacings:
        decides = not spacing.contours_decide and spacing not in application.waivers
        if decides and spacing.clearance_km < clearance_km:
            clearance_km, closest = spacing.clearance_km, spacing.other.name
    bounds_km = {pair: _clearance_bound_km(application, pair) for pair in application.pairs}
    for pair in sorted(bounds_km, key=bounds_km.__getitem__):
        if bounds_km[pair] > max(clearance_km, 0):
            break
        name = pair.other.station.name
        proposed_area = area(application.facility, pair.proposed_contour)
        other_area = area(pair.other, pair.other_contour)
        overlap = proposed_area.intersection(other_area)
        if overlap_is_prohibited(application, pair, overlap):
            conflicts.append(Conflict(name, pair.allows_showing))
            if pair.allows_showing:
                continue
            overlap_km2 += overlap.area
        if clearance_km > 0 and (apart_km := proposed_area.distance(other_area)) < clearance_km:
            clearance_km, closest = apart_km, name
    return Channel(application, conflicts, overlap_km2, clearance_km, closest)


def _clearance_bound_km(application: Application, pair: ContourPair) -> float:
    """Return a distance that the clearance between two contours cannot be less than."""
    facility = application.facility
    other = pair.other.station
    apart_km = float(bearings(site_of(facility.station), other.lon, other.lat)[2]) / 1000
    reaches_km = sum(
        reach_bound_km(contour, it.erp_dbkw.max(), it.haat_m.max())
        for it, contour in ((facility, pair.proposed_contour), (pair.other, pair.other_contour))
    )
    return apart_km - reaches_km - _DISTORTION_KM
