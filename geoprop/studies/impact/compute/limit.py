"""Find the greatest e.r.p. that keeps the proposal's harm within a limit, and check it by an exact run."""

from dataclasses import dataclass, replace

import numpy as np

from geoprop.radio.antenna import CUTS, DISH
from geoprop.radio.pattern import horizontal_cut, normalised
from geoprop.radio.polarization import gains_db
from geoprop.radio.station import Station
from geoprop.runtime import journal
from geoprop.runtime.compiled import Floats
from geoprop.service.harm_shares import harm_pcts
from geoprop.studies.impact.compute.harm import Harm, assess
from geoprop.studies.impact.compute.reductions import AZIMUTHS_DEG, Budgets, Reductions
from geoprop.studies.impact.compute.scenario import StudyMap

# The search is not exact for several stations, a tilted antenna or a very large map. While the exact run finds too
# much harm, the search is repeated with the next of these safety margins.
SAFETY_MARGINS_DB = (0.01, 0.2, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0)


@dataclass(frozen=True)
class PowerLimit:
    """The proposed stations at their greatest e.r.p."""

    reductions: Reductions
    stations: list[Station]
    checked: Harm  # the exact run of those stations


@dataclass(frozen=True)
class OutOfReach:
    """The outcome when no reduction of power meets the limit."""

    victims: list[str]  # the victims that lose too much at any power


def find_limit(study_map: StudyMap, harm: Harm, limit_pct: float) -> PowerLimit | OutOfReach:
    """Reduce the proposed stations' e.r.p. by azimuth until an exact run keeps within the limit."""
    proposed = harm.change.proposed
    if not harm.over(limit_pct) and not any(station.polarized_cuts for station in proposed):
        reductions = Reductions.none(len(proposed))
        return PowerLimit(reductions, list(map(reduced, proposed, reductions.by_azimuth_db)), harm)
    has_people = harm.stats.has_people
    before = {victim.name: victim.before for victim in harm.protected}
    losses = [part._replace(weights=harm_pcts(part.weights, before[part.victim], has_people)) for part in harm.losses]
    allowed = dict.fromkeys(before, np.full(2, limit_pct))
    for safety_db in SAFETY_MARGINS_DB:
        reductions = Reductions.none(len(proposed))
        if losses:
            budgets = Budgets(losses, allowed, safety_db)
            if victims := budgets.out_of_reach():
                return OutOfReach(victims)
            reductions = budgets.least_reductions([station.antenna.kind != DISH for station in proposed])
        stations = list(map(reduced, proposed, reductions.by_azimuth_db))
        with journal.recording():  # The proposal's own run has given the same warnings.
            checked = assess(study_map, replace(harm.change, proposed=stations))
        if not checked.over(limit_pct):
            return PowerLimit(reductions, stations, checked)
    return OutOfReach([victim.name for victim in checked.over(limit_pct)])


def reduced(station: Station, reductions_db: Floats) -> Station:
    """Return a station with the reductions in its horizontal cut, rounded so that a file can hold it exactly."""
    antenna = station.antenna
    if antenna.kind == DISH:
        return replace(station, erp_dbkw=station.erp_dbkw - float(reductions_db.max()))
    # A file's tilt is towards its 0°. Without one, the cut's azimuths can be true ones.
    boresight_deg = (antenna.azimuth_deg + antenna.tilt_direction_deg) % 360 if antenna.tilt_deg else 0.0
    corners_deg = np.r_[AZIMUTHS_DEG, antenna.horizontal[0] + antenna.azimuth_deg] - boresight_deg
    across_deg = np.unique(np.round(corners_deg % 360, 3) % 360)
    true_deg = across_deg + boresight_deg
    reduction_db = np.interp(true_deg, AZIMUTHS_DEG, reductions_db, period=360)
    gain_db = gains_db(antenna.horizontal, true_deg - antenna.azimuth_deg) - reduction_db
    peak_db = gain_db.max() + (antenna.vertical[1].max() if antenna.vertical.size else 0)
    shaped = antenna._replace(
        kind=CUTS,
        azimuth_deg=boresight_deg,
        tilt_direction_deg=0.0,
        horizontal=horizontal_cut(across_deg, np.round(gain_db - gain_db.max(), 4)),
        vertical=np.round(normalised(antenna.vertical), 4),
    )
    erp_dbkw = station.erp_dbkw + float(peak_db)
    return replace(station, erp_dbkw=erp_dbkw, antenna=shaped, polarized_cuts=None, directional=True, antenna_cells={})


def erps_dbkw(station: Station) -> Floats:
    """Return the e.r.p. at each of the AZIMUTHS_DEG, at the elevation of the beam. A dish gives its peak e.r.p."""
    antenna = station.antenna
    return station.erp_dbkw + gains_db(antenna.horizontal, AZIMUTHS_DEG - antenna.azimuth_deg)
