"""The settings of `protect`."""

from geoprop.settings import REQUIRED, Position, option
from geoprop.studies.common.settings.maps import MapSettings
from geoprop.studies.common.settings.model import ModelName, ModelSettings, PredictionSettings
from geoprop.studies.common.settings.reception import RxAntennaSettings
from geoprop.studies.common.settings.stations import StationListSettings
from geoprop.studies.common.settings.transmitter import PowerSettings


class ProtectSettings(MapSettings, PredictionSettings, StationListSettings, PowerSettings, RxAntennaSettings):
    """One receiver, with a list of interferers, a new transmitter to map, or both."""

    rx: Position = option(REQUIRED, "The site of the receiver to protect.", "LAT,LON")
    name: str = option("Receiver", "A name for titles and labels.", min_length=1, max_length=120)
    frequency_mhz: float = option(REQUIRED, "The receiver's frequency.", gt=0)
    bandwidth_mhz: float = option(REQUIRED, "The receiver's bandwidth.", gt=0)
    noise_figure_db: float = option(REQUIRED, "The receiver's noise figure.", ge=-30, le=60)
    max_interference_to_noise_db: float = option(
        -10.0, "The criterion: the I/N that may be exceeded for `time_pct` at most."
    )
    off_tune_rejection_db: float = option(
        0.0, "The rejection of stations' power that lies outside the bandwidth.", ge=0
    )
    tx_height_m: float | None = option(
        None, "Map where a new transmitter of this height would break the criterion.", gt=0, le=3000
    )
    model: ModelName = option("p452", ModelSettings.model_fields["model"].description or "")
    time_pct: float = option(20.0, "The percentage of time for which the field is exceeded.")
