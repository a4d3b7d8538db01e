"""Turn the settings of `impact` into its inputs: the change to the plan, and the map."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from geoprop.engine.area import Area, Bounds
from geoprop.errors import InputError, listed
from geoprop.radio.station import Station
from geoprop.runtime import journal
from geoprop.service.plan import Plan, Rules
from geoprop.service.propagation import site_of
from geoprop.service.reach import Floor, distance_km
from geoprop.studies.common.settings.frequencies import frequencies_in
from geoprop.studies.common.settings.maps import DEFAULT_RADIUS_KM
from geoprop.studies.common.setup.canvas import area_around
from geoprop.studies.common.setup.checks import given, require, warn_of_idle
from geoprop.studies.common.setup.plan import (
    HIGHEST_SITE_M,
    MapLayout,
    lay_out_map,
    make_plan,
    plan_defaults,
    reach_rule,
    set_up_rules,
)
from geoprop.studies.common.setup.station_checks import warn_of_lone_sfn_members, warn_of_unknown_widths
from geoprop.studies.impact.compute.change import PlanChange, exposed_networks, networks_with
from geoprop.studies.impact.compute.scenario import Scenario
from geoprop.studies.impact.settings import ImpactSettings
from geoprop.studies.impact.setup.proposal import read_change
from geoprop.terrain.earth.geodesy import Region, Site, bearings

NEIGHBOURS_KM = 100.0  # The default map holds the sites of possible victims out to this distance.
PIXELS_A_SIDE = 500


@dataclass(frozen=True)
class ImpactMap:
    """The study's map, on which any stations can be placed.

    The frequency scan, the proposal and the check of its power limit each place their own.
    """

    settings: ImpactSettings
    rules: Rules
    layout: MapLayout

    def may_serve(self, members: Iterable[Station]) -> bool:
        """Return False only if all these stations are too far from the map to serve it."""
        rule = reach_rule(self.settings, self.rules)

        def may_reach(station: Station, floor: Floor) -> bool:
            away_km = distance_km(station, self.layout.canvas)
            if not away_km:
                return True
            reach = rule.reach(station, floor, station.site_altitude_m or HIGHEST_SITE_M)
            return away_km <= float(reach.to_ground_km(self.layout.highest_m))

        return any(may_reach(*pair) for pair in self.rules.floors({"": list(members)}).items())

    def scenario(self, floors: Mapping[Station, Floor]) -> Scenario:
        """Place on the map those of the stations whose fields can reach their floors there."""
        return Scenario(
            make_plan(self.settings, self.rules, self.layout, floors), reach_rule(self.settings, self.rules)
        )

    def resolved(self, plan: Plan) -> ImpactSettings:
        """Return the settings with the defaults that the study chose."""
        return self.settings.changed(**plan_defaults(self.settings, plan))


@dataclass(frozen=True)
class ImpactInputs:
    """The checked inputs of an impact study."""

    study_map: ImpactMap
    change: PlanChange
    limit_pct: float
    frequencies_mhz: list[float]  # The frequencies to rank. It is empty if the proposal keeps its own.
    scan_pixels: int | None


def set_up_impact(settings: ImpactSettings) -> ImpactInputs:
    """Check the settings, read the two lists and lay out the map."""
    require(settings, "dem", "stations")
    rules = set_up_rules(settings)
    frequencies_mhz = frequencies_in(settings.frequencies_mhz) if settings.frequencies_mhz else []
    if not frequencies_mhz:
        warn_of_idle(given(settings, ["scan_pixels"]), "no `frequencies_mhz` were given")
    for frequency_mhz in frequencies_mhz:
        rules.nuisance_floor(frequency_mhz)  # This refuses a frequency that the criteria do not cover.
    change = read_change(settings, rules, frequencies_mhz)
    if not (settings.bounds or settings.radius_km):
        settings = settings.changed(bounds=_default_bounds(rules, change, frequencies_mhz))
    area = area_around(settings, list(dict.fromkeys(map(site_of, change.proposed))))
    layout = lay_out_map(settings, area, change.proposed, _side_m(area) / PIXELS_A_SIDE)
    study_map = ImpactMap(settings, rules, layout)
    return ImpactInputs(study_map, change, settings.max_harm_pct, frequencies_mhz, settings.scan_pixels)


def check_placed_change(change: PlanChange, plan: Plan) -> None:
    """Check the proposal once its frequency is chosen and it is placed on the map."""
    if not plan.sources_of([*change.proposed, *change.replaced]):
        names = listed([station.name for station in change.proposed])
        raise InputError(f"The proposal ({names}) does not reach the map; check its position, and `bounds`.")
    criteria = plan.rules.criteria
    warn_of_lone_sfn_members(change.networks_after)
    for members in networks_with(change.networks_after, list(plan.sources)).values():
        warn_of_unknown_widths(criteria, members, [station for station in change.after if station not in members])


def _default_bounds(rules: Rules, change: PlanChange, frequencies_mhz: Sequence[float]) -> list[float]:
    """Return bounds around the proposed sites and the nearby sites that they can affect."""
    sites = list(map(site_of, change.proposed))
    near = [station for station in change.judged if _distance_km(sites, station) <= NEIGHBOURS_KM]
    nearby = networks_with(change.networks_before, near)
    tunings = [station for mhz in frequencies_mhz for station in change.retuned(mhz).proposed]
    exposed = exposed_networks(rules, change, tunings or change.proposed, nearby)
    others = [station for name in exposed for station in nearby[name] if station in near]
    lat, lon = np.array([*sites, *map(site_of, [*change.replaced, *others])]).T
    bounds = [round(float(edge), 4) for edge in Region(lon, lat).widened(1000 * DEFAULT_RADIUS_KM).bounds(lon[0])]
    journal.remark(
        f"The map reaches {DEFAULT_RADIUS_KM:g} km beyond the proposed sites and those, within {NEIGHBOURS_KM:g} km, "
        f"that they can affect: `bounds` {','.join(f'{edge:.7g}' for edge in bounds)}."
    )
    return bounds


def _distance_km(sites: Sequence[Site], station: Station) -> float:
    """Return the distance from a station to the nearest of the sites."""
    lat, lon = np.array(sites).T
    return float(bearings(site_of(station), lon, lat)[2].min()) / 1000


def _side_m(area: Area) -> float:
    """Return a circle's diameter, or the side of the square that has the same diagonal as a box."""
    if not isinstance(area, Bounds):
        return 2000 * area.radius_km
    return float(bearings(Site(area.south, area.west), area.east, area.north)[2]) / np.sqrt(2)
