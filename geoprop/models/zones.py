"""Lengths of land and sea along a profile. A point owns the stretch between the midpoints to its neighbours."""

import math
from typing import NamedTuple

from geoprop.models.profile import INLAND, SEA
from geoprop.models.vectors import WIDTH, leading_alike
from geoprop.runtime.compiled import Codes, Floats, kernel


class Sections(NamedTuple):
    """The share of sea on a path, its longest stretches of land, and each end's distance to the coast."""

    sea_fraction: float  # ω, Fsea
    longest_land_km: float  # dtm
    longest_inland_km: float  # dlm
    tx_coast_km: float  # over land to the first sea; infinite if there is none
    rx_coast_km: float


@kernel
def measure_sections(distance_km: Floats, zone: Codes) -> Sections:
    length_km = distance_km[zone.size - 1]
    sea_km = longest_land_km = longest_inland_km = land_start_km = start_km = 0.0
    first_sea_km = math.inf
    start = 0
    while start < zone.size:
        stop = start + run_length(zone[start:])
        end_km = length_km if stop == zone.size else (distance_km[stop - 1] + distance_km[stop]) / 2
        if zone[start] == SEA:
            sea_km += end_km - start_km
            first_sea_km = min(first_sea_km, start_km)
            land_start_km = end_km
        else:
            longest_land_km = max(longest_land_km, end_km - land_start_km)
            if zone[start] == INLAND:
                longest_inland_km = max(longest_inland_km, end_km - start_km)
        start, start_km = stop, end_km
    rx_coast_km = length_km - land_start_km if sea_km > 0 else math.inf
    return Sections(sea_km / length_km, longest_land_km, longest_inland_km, first_sea_km, rx_coast_km)


@kernel
def run_length(zone: Codes) -> int:
    """Return how many points at the start share one zone."""
    code = zone[0]
    if zone.size < WIDTH:
        length = 1
        while length < zone.size and zone[length] == code:
            length += 1
        return length
    for first in range(0, zone.size - WIDTH, WIDTH):
        alike = leading_alike(zone, first, code)
        if alike < WIDTH:
            return first + alike
    return zone.size - WIDTH + leading_alike(zone, zone.size - WIDTH, code)
