"""Conversions of power and field strength."""

import math
from collections.abc import Mapping
from typing import Any

from geoprop.errors import InputError

DIPOLE_GAIN_DBI = 2.15
POWER_KEYS = ("erp_kw", "erp_w", "erp_dbw", "erp_dbm", "eirp_kw", "eirp_w", "eirp_dbw", "eirp_dbm")
WEAKEST_FIELD_DBUVM = -30.0  # about -150 dBm at 150 MHz, which is below what receivers can use
_UNITS_DBKW = {"kw": 0, "dbk": 0, "w": -30, "dbw": -30, "dbm": -60}


def erp_dbkw(key: str, value: float) -> float:
    """Convert a power to effective radiated power in dB above 1 kW. `key` is one of POWER_KEYS, or the like in dBk."""
    reference, _, unit = key.partition("_")
    name = f"`{key}`" if key in POWER_KEYS else key
    in_decibels = unit.startswith("db")
    if not in_decibels and value <= 0:
        raise InputError(f"{name} is {value:g}; a power must be above 0.")
    dbkw = (value if in_decibels else 10 * math.log10(value)) + _UNITS_DBKW[unit]
    if not -150 <= dbkw <= 90:
        raise InputError(f"{name} is {value:g}, which is no transmitter's power; check its unit.")
    return dbkw - DIPOLE_GAIN_DBI if reference == "eirp" else dbkw


def given_erp_dbkw(values: Mapping[str, Any]) -> float | None:
    """Return the power that one of POWER_KEYS gives, as e.r.p. in dB above 1 kW, or None if none does."""
    given = [key for key in POWER_KEYS if values.get(key) is not None]
    if len(given) > 1:
        raise InputError(f"Give the power once, not as both `{given[0]}` and `{given[1]}`.")
    return erp_dbkw(given[0], values[given[0]]) if given else None


def power_per_field_db(frequency_mhz: float) -> float:
    """Return what to add to a field in dB(µV/m) to get the power in dBm that an isotropic antenna takes from it."""
    return -20 * math.log10(frequency_mhz) - 77.22


def looks_like_dbm(field_dbuvm: float) -> bool:
    """Return whether a field strength is so low that it is most likely a received power in dBm."""
    return field_dbuvm <= WEAKEST_FIELD_DBUVM


def looks_like_dbuvm(power_dbm: float) -> bool:
    """Return whether a received power is so high that it is most likely a field strength in dB(µV/m)."""
    return power_dbm > 0


def noise_power_dbw(bandwidth_mhz: float, noise_figure_db: float) -> float:
    return -204 + 10 * math.log10(bandwidth_mhz * 1e6) + noise_figure_db
