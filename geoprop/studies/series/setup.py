"""Setting up the inputs of `series`."""

from geoprop.errors import InputError
from geoprop.radio.power import POWER_KEYS
from geoprop.readers.time_series import read_series
from geoprop.service.fixed_link import FixedLink
from geoprop.service.levels import field_plus_loss_db
from geoprop.studies.common.settings.model import PredictionSettings
from geoprop.studies.common.settings.transmitter import TxAntennaSettings
from geoprop.studies.common.setup.antennas import erp_dbkw, set_up_receiver
from geoprop.studies.common.setup.checks import given, warn_of_idle
from geoprop.studies.common.setup.fixed_link import set_up_fixed_link
from geoprop.studies.series.compute import SeriesInputs
from geoprop.studies.series.settings import SeriesSettings


def set_up_series(settings: SeriesSettings) -> tuple[SeriesInputs, SeriesSettings]:
    """Return the series as basic transmission losses with any link, and the settings with the defaults filled in."""
    if settings.time_pct not in (None, 50) or settings.worst_month:
        raise InputError(
            "This study gives every percentage, of the year and of the worst month; leave out `time_pct` and "
            "`worst_month`."
        )
    warn_of_idle(given(settings, ["name"]), "this study has no layer to label")
    quantity, times, values = read_series(settings.measurements, settings.encoding)
    if quantity != "basic_loss_db" and not (settings.frequency_mhz and given(settings, POWER_KEYS)):
        raise InputError(f"To turn {quantity} into a loss, give `frequency_mhz` and the power, such as `erp_kw`.")
    link: FixedLink | None = None
    if settings.rx or settings.profile or settings.dem:
        link, resolved = set_up_fixed_link(settings)
    else:
        resolved = settings.changed(time_pct=50.0)
        link_settings = [
            *PredictionSettings.model_fields,
            *TxAntennaSettings.model_fields,
            "tx",
            "tx_height_m",
            "latitude_deg",
        ]
        warn_of_idle(
            given(settings, [name for name in link_settings if name != "time_pct"]),
            "without `rx` or a `profile` nothing is predicted",
        )
    loss_db = values if quantity == "basic_loss_db" else _level_plus_loss_db(settings, link, quantity) - values
    return SeriesInputs(times, loss_db, link), resolved


def _level_plus_loss_db(settings: SeriesSettings, link: FixedLink | None, quantity: str) -> float:
    """Return the constant sum of the measured level and the basic transmission loss, which turns one into the other."""
    assert settings.frequency_mhz
    if not link and (settings.pattern or settings.rx_azimuth_deg is not None):
        raise InputError("An antenna's pattern needs the path; give `tx`, `rx` and `dem`.")
    path = link.predict()[1] if link else None
    total_db = field_plus_loss_db(settings.frequency_mhz, erp_dbkw(settings)) + (path.tx_pattern_db if path else 0)
    if quantity == "power_dbm":
        receiver = link.receiver if link else set_up_receiver(settings, settings.polarization, settings.frequency_mhz)
        total_db += receiver.power_per_field_db(settings.frequency_mhz) + (path.rx_pattern_db if path else 0)
    return total_db
