"""Setting up the power and the antennas that the settings describe."""

import math

from geoprop.errors import InputError
from geoprop.radio.antenna import Antenna
from geoprop.radio.pattern import mount
from geoprop.radio.power import given_erp_dbkw
from geoprop.service.levels import ReceivingSystem
from geoprop.studies.common.settings.reception import RxAntennaSettings
from geoprop.studies.common.settings.transmitter import PowerSettings, TxAntennaSettings
from geoprop.studies.common.setup.checks import given, warn_of_idle


def erp_dbkw(settings: PowerSettings) -> float:
    """Return the e.r.p. in dB(kW), from whichever unit was given. The default is 1 kW."""
    return given_erp_dbkw(dict(settings)) or 0.0


def set_up_tx_antenna(settings: TxAntennaSettings, polarization: str, frequency_mhz: float | None) -> Antenna:
    """Return the transmitting antenna, with its pattern read, turned and tilted."""
    if not settings.pattern and (settings.azimuth_deg or settings.tilt_deg or settings.mirror_pattern):
        raise InputError("`azimuth_deg`, `tilt_deg` and `mirror_pattern` turn an antenna's `pattern`; give that too.")
    pattern = None
    if settings.pattern:
        from geoprop.readers.patterns import read_pattern  # It is slow to import.

        pattern = read_pattern(settings.pattern, "pattern", polarization, settings.mirror_pattern, frequency_mhz)
    return mount(
        pattern,
        gain_dbi=settings.tx_gain_dbi,
        azimuth_deg=settings.azimuth_deg,
        tilt_deg=settings.tilt_deg,
        electrical_tilt_deg=settings.electrical_tilt_deg,
    )


def set_up_receiver(settings: RxAntennaSettings, polarization: str, frequency_mhz: float | None) -> ReceivingSystem:
    """Return the receiving antenna and its feeder. An antenna without an azimuth is aimed at the transmitter."""
    is_aimed_at_tx = settings.rx_azimuth_deg is None
    if not settings.rx_pattern and (not is_aimed_at_tx or settings.rx_tilt_deg):
        raise InputError("`rx_azimuth_deg` and `rx_tilt_deg` turn an antenna's `rx_pattern`; give that too.")
    if is_aimed_at_tx and settings.rx_tilt_deg:
        raise InputError(
            "`rx_tilt_deg` needs `rx_azimuth_deg`; without it the antenna is aimed straight at the transmitter."
        )
    pattern = None
    if settings.rx_pattern:
        from geoprop.readers.patterns import read_pattern  # It is slow to import.

        pattern = read_pattern(settings.rx_pattern, "rx_pattern", polarization, frequency_mhz=frequency_mhz)
    antenna = mount(
        pattern,
        gain_dbi=settings.rx_gain_dbi,
        azimuth_deg=math.nan if settings.rx_azimuth_deg is None else settings.rx_azimuth_deg,
        tilt_deg=settings.rx_tilt_deg,
        gain_setting="rx_gain_dbi",
    )
    return ReceivingSystem(antenna, settings.rx_feeder_loss_db)


def warn_of_idle_tx_gain(settings: TxAntennaSettings) -> None:
    """Warn that `tx_gain_dbi` has no effect, in a study that gives no transmission loss.

    A dish is the exception, because it takes its size from its gain.
    """
    if not _is_dish(settings.pattern):
        warn_of_idle(given(settings, ["tx_gain_dbi"]), "the e.r.p. already holds the antenna's gain")


def _is_dish(pattern: str | None) -> bool:
    if not pattern:
        return False
    from geoprop.readers.patterns import dish_name  # It is slow to import.

    return bool(dish_name(pattern))
