"""The harder test of a calibration: fitting it to one half of the survey, and using it on the other half."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from geoprop.engine.calibration.scope import SAME_SITE_M
from geoprop.runtime.compiled import Floats
from geoprop.studies.validate.compute.fitting.observations import Observations
from geoprop.studies.validate.compute.fitting.regression import deviation_of
from geoprop.terrain.earth.geodesy import bearings
from geoprop.terrain.rasters.mosaic import Mask

LEAST_POINTS_IN_HALF = 5
LEAST_SITES_LEFT_OUT = 5
SITE_GAP_QUANTILE = 0.75
_KM_PER_DEGREE = 111.2

Predictor = Callable[[Observations, Observations], Floats]  # It fits the first points, and predicts the second.


class HalvesTest(NamedTuple):
    """The RMS errors over all the halves that were left out."""

    before_db: float  # Without the calibration, at the points above the floor.
    after_db: float
    worst_db: float  # With the calibration, in the half where the error is largest.
    helps: bool  # This field and the next two take the points at the floor into account.
    error_db: float  # The error in the worst half.
    other_sites_db: float | None  # The error for sites not measured in the fitted half. None if there were too few.
    site_gap_km: float  # Most of those sites lay within this distance of a site in the fitted half.


def hold_out_halves(points: Observations, predict: Predictor) -> HalvesTest | None:
    """Leave out the north, south, east and west in turn. Return None if the survey cannot be halved."""
    halves = [half for half in halves_of(points) if _can_leave_out(points, half)]
    if not halves:
        return None
    gains_db = [predict(points.part(~half), points.part(half)) for half in halves]
    tested = [(points.part(half), gain_db) for half, gain_db in zip(halves, gains_db, strict=True)]
    unseen = points.part(np.concatenate([np.flatnonzero(half) for half in halves]))
    gain_db = np.concatenate(gains_db)
    plain_db = np.zeros(len(unseen))
    helps = unseen.misfit_db(gain_db) < unseen.misfit_db(plain_db)
    errors_db = unseen.gain_db - gain_db
    gap_km = np.concatenate([_site_gaps_km(points, half) for half in halves])
    is_other_site = gap_km > SAME_SITE_M / 1000
    sites = {points.emitters[index].site for index in np.unique(unseen.emitter[is_other_site & ~unseen.censored])}
    other_sites_db = None
    site_gap_km = 0.0
    if len(sites) >= LEAST_SITES_LEFT_OUT:
        other_sites_db = deviation_of(errors_db[is_other_site], unseen.censored[is_other_site])
        site_gap_km = float(np.quantile(gap_km[is_other_site], SITE_GAP_QUANTILE))
    return HalvesTest(
        before_db=unseen.rms_error_db(plain_db),
        after_db=unseen.rms_error_db(gain_db),
        worst_db=max(half.rms_error_db(own_db) for half, own_db in tested),
        helps=helps,
        error_db=max(deviation_of(half.gain_db - own_db, half.censored) for half, own_db in tested),
        other_sites_db=other_sites_db,
        site_gap_km=site_gap_km,
    )


def halves_of(points: Observations) -> Iterator[Mask]:
    """Yield the south, north, west and east of the survey, parted at the median. Without positions there are none."""
    lat, lon = np.array([emitter.site for emitter in points.emitters])[points.emitter].T
    if np.isnan(lat + points.east_km).any():
        return
    degrees_east = (lon - lon[0] + 180) % 360 - 180
    east_km = _KM_PER_DEGREE * math.cos(math.radians(lat.mean())) * degrees_east + points.east_km
    north_km = _KM_PER_DEGREE * lat + points.north_km
    for along_km in (north_km.round(3), east_km.round(3)):
        median_km = np.median(along_km[~points.censored])
        first = min(along_km <= median_km, along_km < median_km, key=lambda half: abs(half.mean() - 0.5))
        yield first
        yield ~first


def _can_leave_out(points: Observations, half: Mask) -> bool:
    measured = ~points.censored
    return bool(min((measured & half).sum(), (measured & ~half).sum()) >= LEAST_POINTS_IN_HALF)


def _site_gaps_km(points: Observations, half: Mask) -> Floats:
    """Return, for each point of the half, the distance from its site to the nearest site of the other half."""
    lat, lon = np.array(list({points.emitters[index].site for index in np.unique(points.emitter[~half])})).T
    emitters, of_point = np.unique(points.emitter[half], return_inverse=True)
    sites = [points.emitters[index].site for index in emitters]
    gaps_km = {site: bearings(site, lon, lat)[2].min() / 1000 for site in set(sites)}
    return np.array([gaps_km[site] for site in sites])[of_point]
