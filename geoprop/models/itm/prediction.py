"""Longley-Rice for one path."""

from dataclasses import dataclass

import numpy as np

from geoprop.errors import InputError
from geoprop.models.clear_air.constants import FIELD_CONSTANT_DB
from geoprop.models.itm.procedure import REGIONS
from geoprop.models.itm.settings import TITLE, Settings, prepare
from geoprop.models.outcome import evaluate
from geoprop.models.path import Conditions, Path, make_path
from geoprop.models.profile import Profile
from geoprop.runtime.compiled import Floats

MOST_UNEVEN = 0.01  # of a step


@dataclass(frozen=True, kw_only=True)
class Result:
    """A Longley-Rice prediction, as `predict` returns it.

    Attributes
    ----------
    basic_loss_db : float
        The basic transmission loss.
    field_strength_dbuvm : float
        The field strength for 1 kW e.r.p., in dB(µV/m).
    warnings : int
        The sum of NTIA's warning flags. They never change the loss.
    region : str
        "line_of_sight", "diffraction" or "troposcatter".
    distance_km, effective_radius_km : float
        The path's length, and the effective radius of the Earth.
    surface_refractivity : float
        Ns, in N-units.
    irregularity_m : float
        Δh, the terrain's irregularity.
    tx_effective_height_m, rx_effective_height_m : float
        The antennas' effective heights.
    tx_horizon_km, rx_horizon_km, tx_horizon_mrad, rx_horizon_mrad : float
        The distances and elevations of the horizons. On a clear path they are the model's estimates.
    reference_attenuation_db : float
        Aref, the loss over free space before any variability.
    free_space_loss_db : float
        The basic transmission loss in free space.
    """

    basic_loss_db: float
    field_strength_dbuvm: float
    warnings: int
    region: str
    distance_km: float
    surface_refractivity: float
    effective_radius_km: float
    irregularity_m: float
    tx_effective_height_m: float
    rx_effective_height_m: float
    tx_horizon_km: float
    rx_horizon_km: float
    tx_horizon_mrad: float
    rx_horizon_mrad: float
    reference_attenuation_db: float
    free_space_loss_db: float


def predict(
    profile: Profile,
    *,
    frequency_mhz: float,
    tx_height_m: float,
    rx_height_m: float = 10,
    polarization: str = "horizontal",
    climate: str = "continental_temperate",
    n0: float = 301,
    permittivity: float = 15,
    conductivity_s_m: float = 0.005,
    time_pct: float = 50,
    location_pct: float = 50,
    situation_pct: float = 50,
    variability_mode: float = 3,
) -> Result:
    """Predict the basic transmission loss that is not exceeded for percentages of time, locations and situations.

    Parameters
    ----------
    profile : geoprop.Profile
        The terrain from the transmitter to the receiver. Its points must be equally spaced. Its zones and clutter are
        not used.
    frequency_mhz : float
        20 to 20,000 MHz.
    tx_height_m, rx_height_m : float
        The antenna heights above the ground, 0.5 to 3000 m.
    polarization : str
        "horizontal" or "vertical".
    climate : str
        "equatorial", "continental_subtropical", "maritime_subtropical", "desert", "continental_temperate",
        "maritime_temperate_land" or "maritime_temperate_sea".
    n0 : float
        The lowest monthly mean of the surface refractivity at sea level, 250 to 400 N-units.
    permittivity, conductivity_s_m : float
        The ground's relative permittivity and its conductivity in S/m, for the whole path.
    time_pct, location_pct, situation_pct : float
        Each is above 0 and below 100. With `location_pct` at 50, the other two are also known as reliability and
        confidence.
    variability_mode : int
        0 single message, 1 accidental, 2 mobile or 3 broadcast. Add 10 to drop the variability of locations, and 20 to
        drop that of situations. Only 3 and 23 respond to `location_pct`; 0, 10, 20 and 30 ignore `time_pct` too.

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
    G. A. Hufford, "The ITS Irregular Terrain Model, version 1.2.2: The Algorithm", NTIA/ITS.

    Examples
    --------
    >>> from geoprop import Profile
    >>> from geoprop.models import itm
    >>> profile = Profile([0, 5, 10, 15, 20], [200, 150, 260, 120, 100])
    >>> result = itm.predict(profile, frequency_mhz=600, tx_height_m=100)
    >>> round(result.basic_loss_db, 1)
    145.9
    """
    settings = prepare(
        frequency_mhz=frequency_mhz,
        tx_height_m=tx_height_m,
        rx_height_m=rx_height_m,
        polarization=polarization,
        climate=climate,
        n0=n0,
        permittivity=permittivity,
        conductivity_s_m=conductivity_s_m,
        time_pct=time_pct,
        location_pct=location_pct,
        situation_pct=situation_pct,
        variability_mode=variability_mode,
    )
    return result_for(settings, make_path(profile, Conditions()))


def result_for(settings: Settings, path: Path) -> Result:
    """Predict one path with prepared settings."""
    outcome = evaluate(settings, path._replace(distance_km=_even_km(path.distance_km)), TITLE)
    terrain = outcome.terrain
    return Result(
        basic_loss_db=outcome.basic_loss_db,
        field_strength_dbuvm=FIELD_CONSTANT_DB + 20 * settings.log_frequency - outcome.basic_loss_db,
        warnings=outcome.warnings,
        region=REGIONS[outcome.region],
        distance_km=terrain.length_m / 1000,
        surface_refractivity=terrain.refractivity,
        effective_radius_km=terrain.radius_m / 1000,
        irregularity_m=terrain.irregularity_m,
        tx_effective_height_m=terrain.tx.effective_height_m,
        rx_effective_height_m=terrain.rx.effective_height_m,
        tx_horizon_km=terrain.tx.horizon_m / 1000,
        rx_horizon_km=terrain.rx.horizon_m / 1000,
        tx_horizon_mrad=1000 * terrain.tx.horizon_rad,
        rx_horizon_mrad=1000 * terrain.rx.horizon_rad,
        reference_attenuation_db=outcome.reference_attenuation_db,
        free_space_loss_db=outcome.free_space_loss_db,
    )


def _even_km(distance_km: Floats) -> Floats:
    """Return exactly equal steps, or refuse a profile whose steps are not nearly equal."""
    even_km = np.linspace(0, distance_km[-1], distance_km.size)
    worst = int(np.abs(distance_km - even_km).argmax())
    if abs(distance_km[worst] - even_km[worst]) > MOST_UNEVEN * even_km[1]:
        raise InputError(
            f"{TITLE} needs equally spaced points, but the profile's point {worst + 1} lies at {distance_km[worst]:g} "
            f"km, not {even_km[worst]:g}. Resample the profile, or use `model` p1812."
        )
    return even_km
