"""P.1546 for one path, with or without its terrain."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from geoprop.errors import InputError
from geoprop.models.limits import finite, one_of, within
from geoprop.models.outcome import as_result, evaluate, refuse_cause
from geoprop.models.p1546.procedure import run_steps
from geoprop.models.p1546.settings import NEEDS_MAST, TITLE, Settings, clutter_height_m, prepare, prepare_curves
from geoprop.models.p1546.terrain import mean_ground_m, without_terrain
from geoprop.models.path import ENVIRONMENTS, Conditions, Path, make_path
from geoprop.models.profile import Profile
from geoprop.models.zones import measure_sections


@dataclass(frozen=True, kw_only=True)
class Result:
    """A P.1546 prediction, with the steps of Annex 6. Fields are for 1 kW e.r.p.; corrections add to the field."""

    basic_loss_db: float
    field_strength_dbuvm: float
    distance_km: float
    sea_fraction: float
    environment: str
    h1_m: float
    tx_clearance_angle_deg: float | None  # θeff; None without terrain
    rx_clearance_angle_deg: float | None  # θtca, before it is limited to 0.55 to 40°
    curve_field_dbuvm: float  # step 11
    clearance_correction_db: float  # step 12
    troposcatter_field_dbuvm: float | None  # step 13: the least that step 12 may leave
    rx_height_correction_db: float  # step 14
    tx_clutter_correction_db: float  # step 15
    slope_correction_db: float  # step 16
    short_path_correction_db: float  # step 17
    location_correction_db: float  # step 18
    max_field_dbuvm: float  # step 19


def predict(
    profile: Profile,
    *,
    frequency_mhz: float,
    time_pct: float = 50,
    tx_height_m: float,
    rx_height_m: float = 10,
    location_pct: float = 50,
    area_width_m: float = 500,
    warm_sea: bool = False,
    environment: str | None = None,
    rx_clutter_height_m: float | None = None,
    tx_clutter_height_m: float | None = None,
    negative_h1_from_terrain: bool = False,
    gradients_n_km: Sequence[float] | None = None,
) -> Result:
    """The field strength exceeded for `time_pct` of the time at `location_pct` of locations.

    Coastal land counts as land, and the profile's clutter heights are not used.

    Parameters
    ----------
    tx_height_m, rx_height_m
        Antenna heights above the ground.
    area_width_m
        Side of the square to which the location variability applies.
    environment
        Around the receiver: "rural", "suburban", "urban", "dense_urban" or "sea". By default sea or rural,
        from the profile's last point.
    rx_clutter_height_m
        R2. By default 10 m suburban, 15 m urban and 20 m dense urban; rural and sea do not use it.
    tx_clutter_height_m
        R1. By default the site is open.
    negative_h1_from_terrain
        For h1 < 0 use the transmitter's clearance angle (§4.3 a), not the smooth rule of §4.3 b.
    gradients_n_km
        For the climate adjustment of Annex 7: the refractivity gradients of the lowest 65 m at 50, 10 and 1 %.

    References
    ----------
    Recommendation ITU-R P.1546-6, Annexes 5 to 7.
    """
    settings = prepare(
        frequency_mhz=frequency_mhz,
        time_pct=time_pct,
        tx_height_m=finite("tx_height_m", tx_height_m),
        rx_height_m=rx_height_m,
        location_pct=location_pct,
        area_width_m=area_width_m,
        warm_sea=warm_sea,
        tx_clutter_height_m=tx_clutter_height_m,
        negative_h1_from_terrain=negative_h1_from_terrain,
        gradients_n_km=gradients_n_km,
    )
    conditions = _conditions(environment, profile.zone[-1] == "sea", rx_clutter_height_m)
    return result_for(settings, make_path(profile, conditions))


def predict_without_terrain(
    *,
    distance_km: float,
    effective_height_m: float,
    frequency_mhz: float,
    time_pct: float = 50,
    tx_height_m: float | None = None,
    rx_height_m: float = 10,
    sea_fraction: float = 0,
    location_pct: float = 50,
    warm_sea: bool = False,
    environment: str | None = None,
    rx_clutter_height_m: float | None = None,
    tx_clutter_height_m: float | None = None,
    gradients_n_km: Sequence[float] | None = None,
) -> Result:
    """As `predict`, from the effective height alone. Location variability is then that of a whole service area.

    Parameters
    ----------
    effective_height_m
        Above the mean ground from 3 to 15 km; on a path that is all sea, above the water.
    tx_height_m
        Above the ground, if known. Needed under 1 km and with `tx_clutter_height_m`.
    sea_fraction
        The share of the path that is over sea, 0 to 1.
    environment
        By default sea if the whole path is, and otherwise rural.
    """
    settings = prepare_curves(
        frequency_mhz=frequency_mhz,
        time_pct=time_pct,
        tx_height_m=tx_height_m,
        rx_height_m=rx_height_m,
        location_pct=location_pct,
        warm_sea=warm_sea,
        tx_clutter_height_m=tx_clutter_height_m,
        gradients_n_km=gradients_n_km,
    )
    distance_km = within("distance_km", distance_km, 0, 1000, TITLE)
    sea_fraction = within("sea_fraction", sea_fraction, 0, 1, "fractions")
    conditions = _conditions(environment, sea_fraction == 1, rx_clutter_height_m)
    return from_curves(
        settings, distance_km, sea_fraction, finite("effective_height_m", effective_height_m), conditions
    )


def from_curves(
    settings: Settings, distance_km: float, sea_fraction: float, effective_height_m: float, conditions: Conditions
) -> Result:
    """Predict one path without terrain, with prepared settings."""
    if distance_km < 1 and math.isnan(settings.tx_height_m):
        raise InputError(NEEDS_MAST)
    terrain = without_terrain(
        distance_km, sea_fraction, effective_height_m, settings.tx_height_m, settings.profile_settings.rx_height_m
    )
    if distance_km == 0 and terrain.rise_m == 0:
        raise InputError("The two antennas are at the same point; give a `distance_km` above 0.")
    outcome = run_steps(settings, terrain, conditions)
    refuse_cause(outcome.cause, distance_km, TITLE)
    return as_result(Result, outcome, environment=ENVIRONMENTS[conditions.environment])


def curves_for(settings: Settings, path: Path) -> Result:
    """Predict a path without terrain, taking only the effective height and the share of sea from its profile."""
    effective_height_m = path.height_m[0] + settings.tx_height_m - mean_ground_m(path.distance_km, path.height_m)
    sea_fraction = measure_sections(path.distance_km, path.zone).sea_fraction
    return from_curves(settings, float(path.distance_km[-1]), sea_fraction, effective_height_m, path.conditions)


def result_for(settings: Settings, path: Path) -> Result:
    """Predict one path over its terrain, with prepared settings."""
    return as_result(Result, evaluate(settings, path, TITLE), environment=ENVIRONMENTS[path.conditions.environment])


def _conditions(environment: str | None, at_sea: bool, rx_clutter_height_m: float | None) -> Conditions:
    if environment is None:
        environment = "sea" if at_sea else "rural"
    return Conditions(
        environment=ENVIRONMENTS.index(one_of("environment", environment, ENVIRONMENTS)),
        rx_clutter_height_m=clutter_height_m("rx_clutter_height_m", rx_clutter_height_m),
    )
