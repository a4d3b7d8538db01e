"""Which model each station takes, and what has to be assumed for those on the curves."""

from collections.abc import Iterable
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from geoprop.engine.curves.heights import radials_of
from geoprop.engine.curves.waters import waters_of
from geoprop.engine.link import Link
from geoprop.errors import listed
from geoprop.runtime import journal
from geoprop.runtime.notices import MOST_NAMES, Notice
from geoprop.terrain.earth.geodesy import Region, Site, bearings, travel
from geoprop.terrain.reading.land_and_sea import Uncovered, report_uncovered
from geoprop.terrain.sources.dataset import Terrain

MOST_PATHS = 24
POINTS_A_PATH = 200


class Basis(NamedTuple):
    """What one station's fields rest on: its model and, on the curves, what had to be assumed."""

    name: str
    model: str
    effective_heights: str | None = None  # "notified" or "dem", on the curves
    assumed_km: float | None = None  # the greatest length on one path that neither a mask nor the DEM covers
    assumed_sea_km: float | None = None  # the greatest such length that was taken as sea


def check_curve_assumptions(links: Iterable[Link], terrain: Terrain, ends: Region) -> list[Basis]:
    """Warn of what the curves assume on the paths to some `ends`, and return each station's basis.

    The list is empty if no link is on the curves.
    """
    by_name = {link.name or str(link.site): link for link in links}
    on_curves = {name: link for name, link in by_name.items() if not link.model.follows_terrain}
    if not on_curves:
        return []
    _warn_if_dem_ends_early(on_curves.values(), terrain)
    uncovered_from = cache(partial(_uncovered, terrain, ends))
    uncovered = {name: uncovered_from(link.site, link.reach_km) for name, link in on_curves.items()}
    report_uncovered(uncovered, terrain.sources.missing_as_sea)
    return [
        Basis(name, link.model_name, "notified" if link.effective_heights_m else "dem", *uncovered[name])
        if name in on_curves
        else Basis(name, link.model_name)
        for name, link in by_name.items()
    ]


def point_region(site: Site) -> Region:
    """Return the region that holds only one site."""
    return Region(np.array([site.lon]), np.array([site.lat]))


def _warn_if_dem_ends_early(links: Iterable[Link], terrain: Terrain) -> None:
    from_dem = [link for link in links if not link.effective_heights_m]
    names = [link.name or str(link.site) for link in from_dem if not radials_of(link, terrain).is_whole.all()]
    if names:
        journal.warn(
            Notice(
                "effective-heights-incomplete",
                f"The DEM ends within 15 km of {listed(names)}, so some effective heights are over the ground that it "
                "has.",
                remedy="Add terrain, or list the notified heights in the column effective_heights_m.",
                values={"stations": names[:MOST_NAMES], "station_count": len(names)},
            )
        )


def _uncovered(terrain: Terrain, ends: Region, site: Site, reach_km: float) -> Uncovered:
    """Measure, on a sample of the paths from a site, the stretches that are not known to be land or sea."""
    if terrain.sources.all_land:
        return Uncovered()
    some = np.unique(np.linspace(0, ends.lon.size - 1, MOST_PATHS).astype(int))
    azimuth_deg, _, length_m = bearings(site, ends.lon[some], ends.lat[some])
    length_m = np.minimum(length_m, 1000 * min(reach_km, 1000))
    along_m = length_m[:, None] * (np.arange(POINTS_A_PATH) + 0.5) / POINTS_A_PATH
    kinds = waters_of(terrain).at(*travel(site.lon, site.lat, azimuth_deg[:, None], along_m))
    return Uncovered.along(kinds, length_m / 1000)
