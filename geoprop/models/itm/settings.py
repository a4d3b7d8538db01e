"""The part of a Longley-Rice prediction that is the same for every path of a map."""

import cmath
import math
from typing import NamedTuple

from geoprop.errors import InputError
from geoprop.models.formulas import normal_deviate
from geoprop.models.itm import flags
from geoprop.models.itm.climates import CLIMATES, ClimateCurve, RadioClimate
from geoprop.models.limits import finite, one_of, positive, within
from geoprop.models.ranges import RANGES, check_range

TITLE = RANGES["itm"].title
SINGLE_MESSAGE, ACCIDENTAL, MOBILE, BROADCAST = range(4)  # the last digit of a variability mode
MODES = tuple(tens + digit for tens in (0, 10, 20, 30) for digit in range(4))


class Environment(NamedTuple):
    """The keywords that only this model has, with the defaults of `predict`: NTIA's average case."""

    climate: str = "continental_temperate"
    n0: float = 301.0
    permittivity: float = 15.0
    conductivity_s_m: float = 0.005
    situation_pct: float = 50.0
    variability_mode: int = BROADCAST


class VariabilityMode(NamedTuple):
    """How the variabilities of time, location and situation combine."""

    kind: int
    with_locations: bool
    with_situations: bool

    @classmethod
    def numbered(cls, number: float) -> "VariabilityMode":
        """Return the mode that has this number in NTIA's program."""
        if finite("variability_mode", number) not in MODES:
            raise InputError(f"`variability_mode` is {number!r}; choose from 0 to 3, 10 to 13, 20 to 23 and 30 to 33.")
        tens, kind = divmod(int(number), 10)
        return cls(kind, tens in (0, 2), tens in (0, 1))


class Variability(NamedTuple):
    mode: VariabilityMode
    time_deviate: float  # zT, zL and zS, as the mode assigns them
    location_deviate: float
    situation_deviate: float
    median: ClimateCurve
    time_spread: ClimateCurve  # on zT's side of the median
    time_factor: float  # for the frequency, and for ducting
    scatter_distance_m: float  # the last term of eq. (5.3)


class ItmProfileSettings(NamedTuple):
    """The settings that the first two stages read."""

    rx_height_m: float
    n0: float


class Settings(NamedTuple):
    profile_settings: ItmProfileSettings
    frequency_mhz: float
    log_frequency: float
    frequency_cube_root: float
    wave_number: float  # k, 1/m
    tx_height_m: float
    impedance: complex  # Zg
    impedance_modulus: float
    variability: Variability
    warnings: int  # the sum of the flags that hold for every path


def prepare(
    *,
    frequency_mhz: float,
    tx_height_m: float,
    rx_height_m: float,
    polarization: str,
    climate: str,
    n0: float,
    permittivity: float,
    conductivity_s_m: float,
    time_pct: float,
    location_pct: float,
    situation_pct: float,
    variability_mode: float,
) -> Settings:
    """Check the keywords of `predict`, and compute what is the same for every path."""
    frequency_mhz, time_pct = check_range("itm", frequency_mhz, time_pct)
    tx_height_m = within("tx_height_m", tx_height_m, 0.5, 3000, TITLE)
    rx_height_m = within("rx_height_m", rx_height_m, 0.5, 3000, TITLE)
    wave_number = frequency_mhz / 47.7  # eq. (1.1)
    mode = VariabilityMode.numbered(variability_mode)
    deviates = _deviates(mode, time_pct, location_pct, situation_pct)
    impedance = _impedance(frequency_mhz, polarization, permittivity, conductivity_s_m)
    holding = {
        flags.TX_HEIGHT: not 1 <= tx_height_m <= 1000,
        flags.RX_HEIGHT: not 1 <= rx_height_m <= 1000,
        flags.FREQUENCY: not 40 <= frequency_mhz <= 10_000,
        flags.EXTREME_PERCENTAGE: max(map(abs, deviates)) > 3.1,
    }
    return Settings(
        frequency_mhz=frequency_mhz,
        log_frequency=math.log10(frequency_mhz),
        frequency_cube_root=math.cbrt(frequency_mhz),
        wave_number=wave_number,
        tx_height_m=tx_height_m,
        profile_settings=ItmProfileSettings(rx_height_m, within("n0", n0, 250, 400, TITLE)),
        impedance=impedance,
        impedance_modulus=abs(impedance),
        variability=_variability(mode, deviates, CLIMATES[one_of("climate", climate, CLIMATES)], wave_number),
        warnings=sum(flag for flag, holds in holding.items() if holds),
    )


def _impedance(frequency_mhz: float, polarization: str, permittivity: float, conductivity_s_m: float) -> complex:
    """Return the ground's surface transfer impedance Zg. Eq. (1.4), (1.5)."""
    if finite("permittivity", permittivity) <= 1:
        raise InputError(f"`permittivity` is {permittivity!r}; it must be above 1. Average ground has 15.")
    relative = complex(float(permittivity), 18_000 * positive("conductivity_s_m", conductivity_s_m) / frequency_mhz)
    is_vertical = one_of("polarization", polarization, ("horizontal", "vertical")) == "vertical"
    return cmath.sqrt(relative - 1) / relative if is_vertical else cmath.sqrt(relative - 1)


def _deviates(
    mode: VariabilityMode, time_pct: float, location_pct: float, situation_pct: float
) -> tuple[float, float, float]:
    """Return the normal deviates of time, location and situation, as the mode assigns them."""
    time = _deviate("time_pct", time_pct)
    location = _deviate("location_pct", location_pct)
    situation = _deviate("situation_pct", situation_pct)
    return {
        SINGLE_MESSAGE: (situation, situation, situation),
        ACCIDENTAL: (time, situation, situation),
        MOBILE: (time, time, situation),
        BROADCAST: (time, location, situation),
    }[mode.kind]


def _deviate(name: str, percentage: float) -> float:
    number = finite(name, percentage)
    if not 0 < number < 100:
        raise InputError(f"`{name}` is {number:g}, outside the range of {TITLE}: above 0 and below 100.")
    return normal_deviate(number / 100, 2.515516)


def _variability(
    mode: VariabilityMode, deviates: tuple[float, float, float], climate: RadioClimate, wave_number: float
) -> Variability:
    time_deviate = deviates[0]
    fades = time_deviate < 0
    b1, b2, b3 = climate.fading_factor if fades else climate.enhancement_factor
    factor = b1 + b2 / (1 + (b3 * math.log(0.133 * wave_number)) ** 2)  # eq. (5.7)
    if time_deviate > climate.ducting_deviate:  # eq. (5.6), (5.8)
        factor *= climate.ducting_share + (1 - climate.ducting_share) * climate.ducting_deviate / time_deviate
    spread = climate.fading if fades else climate.enhancement
    return Variability(mode, *deviates, climate.median, spread, factor, math.cbrt(575.7e12 / wave_number))
