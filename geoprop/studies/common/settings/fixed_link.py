"""The settings that the studies of one fixed link share."""

from typing import TYPE_CHECKING

from geoprop.studies.common.settings.model import PredictionSettings
from geoprop.studies.common.settings.reception import RxAntennaSettings
from geoprop.studies.common.settings.transmitter import TransmitterSettings


class FixedLinkSettings(RxAntennaSettings, PredictionSettings, TransmitterSettings):
    """A transmitter, a receiver, and the terrain or the profile between them."""

    if TYPE_CHECKING:
        # Each study must declare these three itself, with its own help and in its own order.
        rx: tuple[float, float] | None
        profile: str | None
        latitude_deg: float | None
