"""The part of a clear-air prediction that is the same for every path of a map."""

import math
from typing import NamedTuple

from geoprop.errors import InputError
from geoprop.models.limits import finite, one_of, within
from geoprop.models.path import Conditions

POLARIZATIONS = ("horizontal", "vertical")
# Eq. (70) with f in MHz. P.452 gives no conversion to field strength, so it takes this one too.
FIELD_CONSTANT_DB = 139.36


class Admittances(NamedTuple):
    """The factors of eq. (29) that depend on the ground and the frequency alone."""

    land: float  # K times the cube root of the Earth's radius
    sea: float


class RadioConstants(NamedTuple):
    """The frequency, the ground's admittances and any distances to the coast that the user gave."""

    frequency_ghz: float
    log_frequency: float  # log10 of GHz
    cube_root_frequency: float
    wavelength_m: float
    tx_coast_km: float  # NaN to measure it on the profile
    rx_coast_km: float
    ground: Admittances


def make_radio_constants(
    frequency_mhz: float,
    polarization: str,
    tx_coast_km: float | None,
    rx_coast_km: float | None,
    light_speed: float = 0.2998,
) -> RadioConstants:
    """Check the inputs and compute the constants. `light_speed` is in m/ns, as the Recommendation rounds it."""
    frequency_ghz = frequency_mhz / 1000
    vertical = one_of("polarization", polarization, POLARIZATIONS) == "vertical"
    return RadioConstants(
        frequency_ghz,
        math.log10(frequency_ghz),
        math.cbrt(frequency_ghz),
        light_speed / frequency_ghz,
        _coast_km("tx_coast_km", tx_coast_km),
        _coast_km("rx_coast_km", rx_coast_km),
        Admittances(_admittance(frequency_ghz, 22, 0.003, vertical), _admittance(frequency_ghz, 80, 5, vertical)),
    )


def make_conditions(latitude_deg: float, delta_n: float, n0: float, gain_dbi: float = 0.0) -> Conditions:
    """Check the conditions that a user gave for one path."""
    if not 0 < finite("delta_n", delta_n) < 157:
        raise InputError(f"`delta_n` is {delta_n:g}; give the lapse rate as a positive number below 157 N-units/km.")
    latitude_deg = within("latitude_deg", latitude_deg, -90, 90, "latitudes")
    return Conditions(latitude_deg, float(delta_n), within("n0", n0, 200, 500, "sea-level refractivity"), gain_dbi)


def _coast_km(name: str, value: float | None) -> float:
    return math.nan if value is None else within(name, value, 0, math.inf, "distances")


def _admittance(frequency_ghz: float, permittivity: float, conductivity: float, vertical: bool) -> float:
    """Return the surface admittance K of eq. (29), times the cube root of the Earth's radius."""
    loss_term = 18 * conductivity / frequency_ghz
    horizontal = 0.036 / math.cbrt(frequency_ghz) / math.sqrt(math.hypot(permittivity - 1, loss_term))  # eq. (29a)
    return horizontal * math.hypot(permittivity, loss_term) if vertical else horizontal  # eq. (29b)
