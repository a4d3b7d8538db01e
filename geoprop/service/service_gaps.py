"""The parts of a service that a map cannot show: those beyond its edge, and those without a result."""

from collections.abc import Sequence

import numpy as np

from geoprop.radio.station import Station
from geoprop.runtime.compiled import Floats
from geoprop.service.fields import Fields, Source
from geoprop.service.harm_shares import harm_share
from geoprop.service.propagation import site_of
from geoprop.service.zonal_stats import Amount
from geoprop.terrain.earth.geodesy import bearings
from geoprop.terrain.rasters.mosaic import Mask

_RINGS_M = np.geomspace(100, 3e6, 100)
NO_GAPS = np.zeros((len(Amount._fields) + 1, _RINGS_M.size + 1))  # in the shape that `gaps_by_ring` returns


def can_reach(source: Source, members: Sequence[Station]) -> bool:
    """Tell whether a source's field can matter at the site of any of these stations."""
    lon, lat, ground_m = np.array([(member.lon, member.lat, member.site_altitude_m or 0) for member in members]).T
    return bool((bearings(site_of(source.station), lon, lat)[2] <= 1000 * source.reach.to_ground_km(ground_m)).any())


def gaps_by_ring(members: Sequence[Source], fields: Fields, amounts: Floats, served: Mask, gaps: Mask) -> Floats:
    """Sum the `gaps`, pixels without a result that a network may serve, in rings around its nearest transmitter.

    The rows are the fields of an Amount, and then the count of the pixels that it is known to serve.
    """
    distance_m = np.min([fields.geodesics(member).length_m for member in members], axis=0)
    in_gaps, in_service = (np.searchsorted(_RINGS_M, distance_m[mask]) for mask in (gaps, served))
    sums = [np.bincount(in_gaps, row[gaps], _RINGS_M.size + 1) for row in amounts]
    return np.array([*sums, np.bincount(in_service, minlength=_RINGS_M.size + 1)], float)


def gaps_in_service(by_ring: Floats) -> Amount:
    """Add up `gaps_by_ring` as far out as the network is known to serve."""
    rings = np.flatnonzero(by_ring[-1]).max(initial=-1) + 1
    return Amount(*by_ring[:-1, :rings].sum(axis=1).tolist())


def gaps_decide(lost: Amount, before: Amount, gaps: Amount, has_people: bool, limit_pct: float) -> bool:
    """Tell whether a loss is within the limit, but would be over it if the gaps were lost too."""
    if not gaps.area_km2:
        return False
    most_lost, most_before = (Amount(*np.add(known, gaps).tolist()) for known in (lost, before))
    return harm_share(lost, before, has_people).pct <= limit_pct < harm_share(most_lost, most_before, has_people).pct
