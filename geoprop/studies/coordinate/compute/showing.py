"""The usual showing that an overlap or a short spacing at 400 or 600 kHz causes no actual interference."""

from typing import NamedTuple

import numpy as np
import shapely

from geoprop.service.propagation import site_of
from geoprop.service.radials import towards
from geoprop.studies.coordinate.compute.overlap import PROTECTED, Contour, Facility, OverlapStudy
from geoprop.studies.coordinate.compute.spacing import Conflict
from geoprop.terrain.earth.geodesy import bearings

_RATIO_DB = 40.0  # Reception suffers where the unwanted field exceeds the wanted one by this much.
_FREE_SPACE_DBUVM = 106.92  # the field of 1 kW at 1 km
_NEAREST_KM = 0.01  # The curves give no field at the foot of a mast.


class Showing(NamedTuple):
    """The area around a proposed site in which another station would suffer actual interference."""

    other: Facility
    field_at_site_dbuvm: float  # the other station's, F(50,50)
    interfering_dbuvm: float
    radius_km: float  # in the direction of the greatest e.r.p.
    area: shapely.Polygon  # on the plane around the proposed site


def showings_of(study: OverlapStudy) -> list[Showing]:
    """Return a showing for each conflict that allows one, with the largest area first."""
    application = study.application
    showings = [_showing(study, other, protected, _RATIO_DB) for other, protected in application.waivers.values()]
    for result in study.results:
        pair = result.pair
        if result.is_prohibited and pair.allows_showing:
            ratio_db = pair.proposed_contour.level_dbuvm - pair.other_contour.level_dbuvm
            showings.append(_showing(study, pair.other, pair.other_contour, ratio_db))
    return sorted(showings, key=lambda showing: -showing.radius_km)


def conflicts_of(study: OverlapStudy) -> list[Conflict]:
    """Return the failed tests of a study: the spacings first, and then the overlaps."""
    overlaps = [
        Conflict(result.pair.other.station.name, result.pair.allows_showing)
        for result in study.results
        if result.is_prohibited
    ]
    return [*study.application.spacing_conflicts, *overlaps]


def _showing(study: OverlapStudy, other: Facility, protected: Contour, ratio_db: float) -> Showing:
    """Find where the proposal's field in free space exceeds the other station's field at the site by the ratio.

    A field under the protected level has no protection, so that level is the least that is used.
    """
    facility = study.application.facility
    site = facility.station
    azimuth_deg, _, length_m = bearings(site_of(other.station), np.array([site.lon]), np.array([site.lat]))
    distance_km = np.clip(length_m / 1000, _NEAREST_KM, PROTECTED.farthest_km)
    of_one_kw_dbuvm = PROTECTED.fields_dbuvm(towards(other.haat_m, azimuth_deg), distance_km)
    field_dbuvm = (of_one_kw_dbuvm + towards(other.erp_dbkw, azimuth_deg)).item()
    interfering_dbuvm = max(field_dbuvm, protected.level_dbuvm) + ratio_db
    reach_km = 10 ** ((_FREE_SPACE_DBUVM + facility.erp_dbkw - interfering_dbuvm) / 20)
    area = study.application.plane.contour(site_of(site), reach_km)
    return Showing(other, field_dbuvm, interfering_dbuvm, float(reach_km.max()), area)
