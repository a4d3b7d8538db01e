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
    """A P.1546 prediction, with the steps of Annex 6, as `predict` and `predict_without_terrain` return it.

    Fields are in dB(µV/m) for 1 kW e.r.p., and corrections add to the field.

    Attributes
    ----------
    basic_loss_db : float
        The basic transmission loss.
    field_strength_dbuvm : float
        The field strength after all corrections.
    distance_km, sea_fraction : float
        The path's length, and its share over sea from 0 to 1.
    environment : str
        The surroundings of the receiver that were used.
    h1_m : float
        The height of the transmitting antenna at which the curves were read.
    tx_clearance_angle_deg, rx_clearance_angle_deg : float or None
        θeff, and θtca before it is limited to 0.55 to 40°. They are None without terrain.
    curve_field_dbuvm : float
        The field from the curves (step 11).
    clearance_correction_db : float
        The correction for the receiver's clearance angle (step 12).
    troposcatter_field_dbuvm : float or None
        The least field that step 12 may leave (step 13). It is None without terrain.
    rx_height_correction_db, tx_clutter_correction_db, slope_correction_db : float
        The corrections of steps 14, 15 and 16.
    short_path_correction_db, location_correction_db : float
        The corrections of steps 17 and 18.
    max_field_dbuvm : float
        The upper limit of the field (step 19).
    """

    basic_loss_db: float
    field_strength_dbuvm: float
    distance_km: float
    sea_fraction: float
    environment: str
    h1_m: float
    tx_clearance_angle_deg: float | None
    rx_clearance_angle_deg: float | None
    curve_field_dbuvm: float
    clearance_correction_db: float
    troposcatter_field_dbuvm: float | None
    rx_height_correction_db: float
    tx_clutter_correction_db: float
    slope_correction_db: float
    short_path_correction_db: float
    location_correction_db: float
    max_field_dbuvm: float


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
    """Predict the field strength that is exceeded for `time_pct` of the time at `location_pct` of locations.

    Coastal land counts as land, and the profile's clutter heights are not used.

    Parameters
    ----------
    profile : geoprop.Profile
        The terrain from the transmitter to the receiver.
    frequency_mhz : float
        30 to 4000 MHz.
    time_pct : float
        The percentage of time, 1 to 50.
    tx_height_m, rx_height_m : float
        The antenna heights above the ground, 1 to 3000 m.
    location_pct : float
        The percentage of locations, 1 to 99.
    area_width_m : float
        The side of the square to which the location variability applies.
    warm_sea : bool
        Use the curves for warm seas, such as the Mediterranean, instead of those for cold seas.
    environment : str, optional
        The surroundings of the receiver: "rural", "suburban", "urban", "dense_urban" or "sea". By default it is sea or
        rural, from the profile's last point.
    rx_clutter_height_m : float, optional
        R2. By default it is 10 m if suburban, 15 m if urban and 20 m if dense urban. Rural and sea do not use it.
    tx_clutter_height_m : float, optional
        R1. By default the site is open.
    negative_h1_from_terrain : bool
        For h1 < 0, use the transmitter's clearance angle (§4.3 a) instead of the smooth rule of §4.3 b.
    gradients_n_km : sequence of 3 floats, optional
        For the climate adjustment of Annex 7: the refractivity gradients of the lowest 65 m at 50, 10 and 1 % of time,
        in N-units/km.

    Returns
    -------
    Result
        The basic transmission loss, the field strength for 1 kW e.r.p., and the intermediate values.

    Raises
    ------
    InputError
        If a value is outside the range of the method.

    References
    ----------
    Recommendation ITU-R P.1546-6, Annexes 5 to 7.

    Examples
    --------
    >>> from geoprop import Profile
    >>> from geoprop.models import p1546
    >>> profile = Profile([0, 5, 10, 15, 20], [200, 150, 260, 120, 100])
    >>> result = p1546.predict(profile, frequency_mhz=600, tx_height_m=100)
    >>> round(result.basic_loss_db, 1)
    141.5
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
    """Predict the field strength from the distance and the effective height alone.

    The location variability is then that of a whole service area.

    Parameters
    ----------
    distance_km : float
        The length of the path, up to 1000 km.
    effective_height_m : float
        The height above the mean ground from 3 to 15 km. On a path that is all sea, it is that above the water.
    frequency_mhz : float
        30 to 4000 MHz.
    time_pct : float
        The percentage of time, 1 to 50.
    tx_height_m : float, optional
        The height above the ground, if it is known. It is needed under 1 km, and with `tx_clutter_height_m`.
    rx_height_m : float
        The height above the ground, 1 to 3000 m.
    sea_fraction : float
        The share of the path that is over sea, 0 to 1.
    location_pct : float
        The percentage of locations, 1 to 99.
    warm_sea : bool
        Use the curves for warm seas, such as the Mediterranean, instead of those for cold seas.
    environment : str, optional
        The surroundings of the receiver: "rural", "suburban", "urban", "dense_urban" or "sea". By default it is sea if
        the whole path is, and otherwise rural.
    rx_clutter_height_m : float, optional
        R2. By default it is 10 m if suburban, 15 m if urban and 20 m if dense urban. Rural and sea do not use it.
    tx_clutter_height_m : float, optional
        R1. By default the site is open.
    gradients_n_km : sequence of 3 floats, optional
        For the climate adjustment of Annex 7: the refractivity gradients of the lowest 65 m at 50, 10 and 1 % of time,
        in N-units/km.

    Returns
    -------
    Result
        The basic transmission loss, the field strength for 1 kW e.r.p., and the intermediate values.

    Raises
    ------
    InputError
        If a value is outside the range of the method.

    References
    ----------
    Recommendation ITU-R P.1546-6, Annexes 5 to 7.

    Examples
    --------
    >>> from geoprop.models import p1546
    >>> result = p1546.predict_without_terrain(distance_km=50, effective_height_m=150, frequency_mhz=600)
    >>> round(result.field_strength_dbuvm, 1)
    37.8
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
