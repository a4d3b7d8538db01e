"""Checks that the list of existing stations can answer for a proposal under the FCC's rules."""

from collections.abc import Sequence

import shapely

from geoprop.errors import InputError
from geoprop.models.fcc import rules
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice
from geoprop.service.propagation import site_of
from geoprop.studies.coordinate.compute.spacing import Untested
from geoprop.studies.coordinate.setup.fcc_protection import Protection
from geoprop.studies.coordinate.setup.lists import StationLists
from geoprop.terrain.earth.geodesy import bearings

UNLISTED = Untested("stations beyond the list", "the site lies outside the area of the list", None, None)
_LEAST_REGIONAL_COUNT = 50  # A shorter list is taken to be the user's own choice of neighbours.
_OUTSIDE_KM = 10.0


def mark_sites_outside_list(lists: StationLists, protections: Sequence[Protection]) -> None:
    """Withhold a clearance from each site that lies outside the area of a regional list."""
    stations = lists.plan_listing.stations
    if len(stations) < _LEAST_REGIONAL_COUNT:
        return
    journal.assume("Only the listed stations were tested. Near a state's border, the list needs the next state's too.")
    outline = shapely.multipoints([(station.lon, station.lat) for station in stations]).convex_hull
    for station in lists.proposed:
        lon, lat = shapely.shortest_line(outline, shapely.Point(station.lon, station.lat)).coords[0]
        outside_km = float(bearings(site_of(station), lon, lat)[2]) / 1000
        if outside_km <= _OUTSIDE_KM:
            continue
        for protection in protections:
            if protection.station is station:
                protection.untested.append(UNLISTED)
        journal.warn(
            Notice(
                "site-outside-list",
                f"{station.name!r} lies {outside_km:,.0f} km outside the area of the listed stations.",
                remedy="Check its position, in which west is negative, or add the stations around it to the list.",
                values={"station": station.name, "distance_km": round(outside_km, 1)},
            )
        )


def refuse_replaced_primaries(lists: StationLists) -> None:
    """Refuse a translator that has the name of a full-service station, which would then not be protected."""
    for new, old in lists.replaced.items():
        if new.fcc_class == rules.TRANSLATOR and old.fcc_class in rules.FULL_FACILITIES:
            raise InputError(
                f"The proposed translator {new.name!r} has the name of a class {old.fcc_class} station, so it would "
                "replace that station in the tests. Give the translator a name of its own."
            )
