"""ITU-R P.1812-8: path-specific prediction for point-to-area services, 30 MHz to 6 GHz."""

from dataclasses import dataclass

from geoprop.errors import InputError
from geoprop.models.clear_air.climate import deviate
from geoprop.models.clear_air.constants import make_conditions, make_radio_constants
from geoprop.models.clear_air.delta_bullington import ProfileSettings
from geoprop.models.clear_air.result import ClearAirResult, clear_air_result
from geoprop.models.limits import within
from geoprop.models.p1812.procedure import Settings
from geoprop.models.path import Path, make_path
from geoprop.models.profile import Profile
from geoprop.models.ranges import RANGES, check_range

__all__ = ["Result", "predict"]

TITLE = RANGES["p1812"].title


@dataclass(frozen=True, kw_only=True)
class Result(ClearAirResult):
    """A P.1812 prediction, as `predict` returns it.

    It also has the losses of the mechanisms and the geometry of the path, which its base class `ClearAirResult` lists.

    Attributes
    ----------
    basic_loss_db : float
        The basic transmission loss.
    field_strength_dbuvm : float
        The field strength for 1 kW e.r.p., in dB(µV/m).
    median_location_loss_db : float
        Lbc, the loss outdoors at 50 % of locations.
    building_entry_loss_db : float
        Lloc, the median building entry loss that was added.
    location_deviation_db : float
        σloc, the standard deviation over locations.
    """

    median_location_loss_db: float
    building_entry_loss_db: float
    location_deviation_db: float


def predict(
    profile: Profile,
    *,
    frequency_mhz: float,
    time_pct: float = 50,
    tx_height_m: float,
    rx_height_m: float = 10,
    latitude_deg: float,
    delta_n: float = 45,
    n0: float = 325,
    polarization: str = "horizontal",
    location_pct: float = 50,
    location_sigma_db: float = 5.5,
    tx_coast_km: float | None = None,
    rx_coast_km: float | None = None,
    building_entry_loss_db: float | None = None,
    building_entry_sigma_db: float = 0,
) -> Result:
    """Predict the basic loss that is not exceeded for `time_pct` of the time at `location_pct` of locations.

    Parameters
    ----------
    profile : geoprop.Profile
        The terrain from the transmitter to the receiver: 0.25 to 3000 km, with at least 4 points.
    frequency_mhz : float
        30 to 6000 MHz.
    time_pct : float
        The percentage of time, 1 to 50.
    tx_height_m, rx_height_m : float
        The antenna heights above the ground, 1 to 3000 m.
    latitude_deg, delta_n, n0 : float
        At the path's centre: the latitude in degrees, the refractivity lapse rate in N-units/km, and the sea-level
        refractivity in N-units.
    polarization : str
        "horizontal" or "vertical".
    location_pct : float
        The percentage of locations, 1 to 99.
    location_sigma_db : float
        σL, before the factor for the receiver's height above its clutter.
    tx_coast_km, rx_coast_km : float, optional
        The distance over land from each end to the coast, along the path. By default it is measured on the profile.
    building_entry_loss_db : float, optional
        For a receiver indoors, the median entry loss (see P.2109). By default the receiver is outdoors.
    building_entry_sigma_db : float
        The standard deviation of the entry loss.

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
    Recommendation ITU-R P.1812-8, Annex 1.

    Examples
    --------
    >>> from geoprop import Profile
    >>> from geoprop.models import p1812
    >>> profile = Profile([0, 5, 10, 15, 20], [200, 150, 260, 120, 100])
    >>> result = p1812.predict(profile, frequency_mhz=600, tx_height_m=100, latitude_deg=45)
    >>> round(result.basic_loss_db, 1)
    141.7
    """
    settings = prepare(
        frequency_mhz=frequency_mhz,
        time_pct=time_pct,
        tx_height_m=tx_height_m,
        rx_height_m=rx_height_m,
        polarization=polarization,
        location_pct=location_pct,
        location_sigma_db=location_sigma_db,
        tx_coast_km=tx_coast_km,
        rx_coast_km=rx_coast_km,
        building_entry_loss_db=building_entry_loss_db,
        building_entry_sigma_db=building_entry_sigma_db,
    )
    return result_for(settings, make_path(profile, make_conditions(latitude_deg, delta_n, n0)))


def prepare(
    *,
    frequency_mhz: float,
    time_pct: float,
    tx_height_m: float,
    rx_height_m: float,
    polarization: str,
    location_pct: float,
    location_sigma_db: float,
    tx_coast_km: float | None,
    rx_coast_km: float | None,
    building_entry_loss_db: float | None,
    building_entry_sigma_db: float,
) -> Settings:
    """Check the keywords of `predict`, and compute what is the same for every path."""
    frequency_mhz, time_pct = check_range("p1812", frequency_mhz, time_pct)
    tx_height_m = within("tx_height_m", tx_height_m, 1, 3000, TITLE)
    rx_height_m = within("rx_height_m", rx_height_m, 1, 3000, TITLE)
    if building_entry_loss_db is None and building_entry_sigma_db:
        raise InputError("`building_entry_sigma_db` needs `building_entry_loss_db`, the median loss.")
    return Settings(
        ProfileSettings(rx_height_m, 0.0),
        tx_height_m,
        make_radio_constants(frequency_mhz, polarization, tx_coast_km, rx_coast_km),
        time_pct,
        deviate(within("location_pct", location_pct, 1, 99, TITLE) / 100),
        within("location_sigma_db", location_sigma_db, 0, 50, "deviations"),
        building_entry_loss_db is not None,
        within("building_entry_loss_db", building_entry_loss_db or 0, 0, 200, "losses"),
        within("building_entry_sigma_db", building_entry_sigma_db, 0, 50, "deviations"),
    )


def result_for(settings: Settings, path: Path) -> Result:
    """Predict one path with prepared settings."""
    return clear_air_result(Result, settings, path, TITLE)
