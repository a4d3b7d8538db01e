"""ITU-R P.452: interference between stations on the Earth's surface, 0.1 to 50 GHz."""

from dataclasses import dataclass

from geoprop.errors import InputError
from geoprop.models.clear_air.constants import make_conditions, make_radio_constants
from geoprop.models.clear_air.delta_bullington import ProfileSettings
from geoprop.models.clear_air.result import ClearAirResult, clear_air_result
from geoprop.models.limits import one_of, positive, within
from geoprop.models.p452 import terminal_clutter
from geoprop.models.p452.edition13 import ProfileSettings13, Settings13
from geoprop.models.p452.edition18 import BARE_ENDS_KM, Settings18
from geoprop.models.p452.gases import tabulate_gases
from geoprop.models.path import Path, make_path
from geoprop.models.profile import Profile
from geoprop.models.ranges import RANGES, check_range

__all__ = ["Result", "predict"]


@dataclass(frozen=True, kw_only=True)
class Result(ClearAirResult):
    """A P.452 prediction, as `predict` returns it.

    It also has the losses of the mechanisms and the geometry of the path, which its base class `ClearAirResult` lists.

    Attributes
    ----------
    basic_loss_db : float
        The basic transmission loss.
    field_strength_dbuvm : float
        The field strength for 1 kW e.r.p., in dB(µV/m).
    gas_attenuation_db_km : float
        The specific attenuation by oxygen and water vapour.
    tx_clutter_loss_db, rx_clutter_loss_db : float
        Aht and Ahr, the losses of antennas in clutter. They are 0 in edition 18.
    """

    gas_attenuation_db_km: float
    tx_clutter_loss_db: float
    rx_clutter_loss_db: float


def predict(
    profile: Profile,
    *,
    frequency_mhz: float,
    time_pct: float = 50,
    tx_height_m: float,
    rx_height_m: float = 10,
    latitude_deg: float,
    edition: int = 18,
    delta_n: float = 45,
    n0: float = 325,
    polarization: str = "horizontal",
    tx_gain_dbi: float = 0,
    rx_gain_dbi: float = 0,
    tx_coast_km: float | None = None,
    rx_coast_km: float | None = None,
    pressure_hpa: float = 1013,
    temperature_c: float = 15,
    worst_month: bool = False,
    tx_clutter: str | None = None,
    rx_clutter: str | None = None,
) -> Result:
    """Predict the clear-air basic transmission loss that is not exceeded for `time_pct` of the time.

    Parameters
    ----------
    profile : geoprop.Profile
        The terrain from the transmitter to the receiver, with at least 4 points.
    frequency_mhz : float
        100 to 50,000 MHz. Edition 13 starts at 700 MHz, or at 50 MHz for 1 % of time or more.
    time_pct : float
        The percentage of time, 0.001 to 50.
    tx_height_m, rx_height_m : float
        The antenna heights above the ground.
    latitude_deg, delta_n, n0 : float
        At the path's centre: the latitude in degrees, the refractivity lapse rate in N-units/km, and the sea-level
        refractivity in N-units.
    edition : int
        18 or 13. Edition 13 uses neither `polarization` nor the profile's clutter heights.
    polarization : str
        "horizontal" or "vertical".
    tx_gain_dbi, rx_gain_dbi : float
        The gains towards the horizon along the path. They affect troposcatter only, and are not taken off the loss.
    tx_coast_km, rx_coast_km : float, optional
        The distance over land from each end to the coast, along the path. By default it is measured on the profile.
    pressure_hpa, temperature_c : float
        The pressure of dry air and its temperature, for the line-by-line gas absorption.
    worst_month : bool
        Read `time_pct` as a share of the worst month, not of an average year.
    tx_clutter, rx_clutter : str, optional
        For edition 13 only: a category of its Table 4, such as "suburban" or "coniferous_forest".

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
    Recommendations ITU-R P.452-18, P.452-13 and P.676-11.

    Examples
    --------
    >>> from geoprop import Profile
    >>> from geoprop.models import p452
    >>> profile = Profile([0, 5, 10, 15, 20], [200, 150, 260, 120, 100])
    >>> result = p452.predict(profile, frequency_mhz=2000, time_pct=1, tx_height_m=30, latitude_deg=45)
    >>> round(result.basic_loss_db, 1)
    157.5
    """
    settings = prepare(
        edition=edition,
        frequency_mhz=frequency_mhz,
        time_pct=time_pct,
        tx_height_m=tx_height_m,
        rx_height_m=rx_height_m,
        polarization=polarization,
        tx_coast_km=tx_coast_km,
        rx_coast_km=rx_coast_km,
        pressure_hpa=pressure_hpa,
        temperature_c=temperature_c,
        worst_month=worst_month,
        tx_clutter=tx_clutter,
        rx_clutter=rx_clutter,
    )
    gain_dbi = sum(
        within(f"{end}_gain_dbi", gain, -100, 100, "gains") for end, gain in (("tx", tx_gain_dbi), ("rx", rx_gain_dbi))
    )
    return result_for(settings, make_path(profile, make_conditions(latitude_deg, delta_n, n0, gain_dbi)))


def prepare(
    *,
    edition: int,
    frequency_mhz: float,
    time_pct: float,
    tx_height_m: float,
    rx_height_m: float,
    polarization: str,
    tx_coast_km: float | None,
    rx_coast_km: float | None,
    pressure_hpa: float,
    temperature_c: float,
    worst_month: bool,
    tx_clutter: str | None,
    rx_clutter: str | None,
) -> Settings18 | Settings13:
    """Check the keywords of `predict`, and compute what is the same for every path."""
    if edition not in (13, 18):
        raise InputError(f"`edition` is {edition!r}; geoprop has editions 18 and 13 of P.452.")
    model = "p452" if edition == 18 else "p452-13"
    frequency_mhz, time_pct = check_range(model, frequency_mhz, time_pct)
    light_speed = 0.2998 if edition == 18 else 0.3
    radio = make_radio_constants(frequency_mhz, polarization, tx_coast_km, rx_coast_km, light_speed)
    tx_height_m = positive("tx_height_m", tx_height_m)
    rx_height_m = positive("rx_height_m", rx_height_m)
    gases = tabulate_gases(
        radio.frequency_ghz,
        within("pressure_hpa", pressure_hpa, 300, 1200, "surface pressures"),
        within("temperature_c", temperature_c, -90, 70, "surface temperatures"),
    )
    if edition == 18:
        if tx_clutter or rx_clutter:
            raise InputError(
                "`tx_clutter` and `rx_clutter` belong to P.452-13; edition 18 takes clutter along the profile."
            )
        return Settings18(
            ProfileSettings(rx_height_m, BARE_ENDS_KM), tx_height_m, radio, gases, time_pct, bool(worst_month)
        )
    at_receiver: tuple[terminal_clutter.Clutter, ...] = terminal_clutter.BY_ENVIRONMENT
    if rx_clutter is not None:
        at_receiver = tuple(_category("rx_clutter", rx_clutter) for _ in at_receiver)
    profile_settings = ProfileSettings13(rx_height_m, _category("tx_clutter", tx_clutter), at_receiver)
    return Settings13(profile_settings, tx_height_m, radio, gases, time_pct, bool(worst_month))


def result_for(settings: Settings18 | Settings13, path: Path) -> Result:
    """Predict one path with prepared settings."""
    return clear_air_result(
        Result, settings, path, RANGES["p452" if isinstance(settings, Settings18) else "p452-13"].title
    )


def _category(name: str, category: str | None) -> terminal_clutter.Clutter:
    if category is None:
        return terminal_clutter.NONE
    return terminal_clutter.CATEGORIES[one_of(name, category, terminal_clutter.CATEGORIES)]
