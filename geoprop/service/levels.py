"""Conversions between loss, field strength and received power, for one path or for a tile."""

import math
from dataclasses import dataclass

from geoprop.engine.link import Decibels, Ends
from geoprop.models.clear_air.constants import FIELD_CONSTANT_DB
from geoprop.radio import power
from geoprop.radio.antenna import Antenna


@dataclass(frozen=True)
class ReceivingSystem:
    """A receiving antenna and its feeder."""

    antenna: Antenna
    feeder_loss_db: float

    def power_per_field_db(self, frequency_mhz: float) -> float:
        """Return what to add to a field in dB(µV/m), along the antenna's peak, for dBm at the receiver's input."""
        return power.power_per_field_db(frequency_mhz) + self.antenna.peak_gain_dbi - self.feeder_loss_db


def field_plus_loss_db(frequency_mhz: float, erp_dbkw: float) -> float:
    """Return the sum of field strength and basic loss. Subtracting either from it gives the other."""
    return FIELD_CONSTANT_DB + 20 * math.log10(frequency_mhz) + erp_dbkw


def transmission_loss_db(
    ends: Ends, basic_loss_db: Decibels, tx_pattern_db: Decibels, rx_pattern_db: Decibels
) -> Decibels:
    """Return the loss between the two antennas' terminals, by P.452-13 eq. (62)."""
    rx_gain_dbi = ends.rx_antenna.peak_gain_dbi + rx_pattern_db
    return basic_loss_db - ends.tx_antenna.peak_gain_dbi - tx_pattern_db - rx_gain_dbi
