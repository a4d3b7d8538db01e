"""Find the stations that could be victims, although their rows were skipped. Their loss is not known."""

from collections.abc import Sequence
from dataclasses import replace

from geoprop.errors import listed
from geoprop.radio.station import SkippedStation, Station
from geoprop.runtime.notices import Notice
from geoprop.service.plan import Rules
from geoprop.service.propagation import site_of
from geoprop.service.reach import Floor, ReachRule
from geoprop.terrain.earth.geodesy import Site, bearings

UNREAD_SITE_M = 1500.0  # the ground's altitude that is assumed for a proposed site whose terrain was not read


def skipped_in_reach(
    skipped: Sequence[SkippedStation], proposed: Sequence[Station], rules: Rules, rule: ReachRule
) -> list[str]:
    """Name the skipped stations that any proposed station could harm.

    Only a frequency that is too far off, or a site beyond the proposed station's reach, rules one out. A skipped
    station is assumed to need the same protection as the proposed one.
    """
    return [other.name for other in skipped if any(_could_harm(station, other, rules, rule) for station in proposed)]


def skipped_victims_notice(names: Sequence[str]) -> Notice:
    """Return the warning that these skipped stations could be victims."""
    return Notice(
        "victims-skipped",
        f"These stations could be harmed, but their rows were skipped, so their loss is not known: {listed(names)}.",
        remedy="Correct their rows, or complete them with `fill`.",
        values={"stations": list(names)},
        caveat=f"The loss is not known for stations whose rows were skipped: {listed(names)}.",
    )


def _could_harm(station: Station, other: SkippedStation, rules: Rules, rule: ReachRule) -> bool:
    ratios = None  # A station whose frequency is not known may be on the same one.
    if other.frequency_mhz is not None:
        on_its_band = replace(station, frequency_mhz=other.frequency_mhz, bandwidth_mhz=other.bandwidth_mhz)
        ratios = rules.criteria.ratios(station, on_its_band)
        if not ratios:
            return False
    if other.position is None:
        return True
    return reaches_site(station, rules.nuisance_floor(station.frequency_mhz, ratios), Site(*other.position), rule)


def reaches_site(station: Station, floor: Floor, site: Site, rule: ReachRule) -> bool:
    """Return whether a station's field may reach the floor at a site. The station need not be placed on terrain."""
    ground_m = UNREAD_SITE_M if station.site_altitude_m is None else station.site_altitude_m
    reach_km = rule.reach(station, floor, ground_m).to_ground_km(0)
    return bool(bearings(site_of(station), site.lon, site.lat)[2] <= 1000 * reach_km)
