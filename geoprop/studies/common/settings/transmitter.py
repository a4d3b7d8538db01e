"""The settings that describe one transmitter: its site, its power and its antenna."""

from typing import ClassVar

from geoprop.settings import (
    File,
    Groups,
    Position,
    Settings,
    option,
)
from geoprop.studies.common.settings.stations import StationListSettings


class PowerSettings(Settings):
    """The radiated power, in any one of its units."""

    panel = "Transmitter"
    exclusive: ClassVar[Groups] = (
        ("erp_kw", "erp_w", "erp_dbw", "erp_dbm", "eirp_kw", "eirp_w", "eirp_dbw", "eirp_dbm"),
    )

    erp_kw: float | None = option(None, "Effective radiated power at the pattern's peak. By default 1 kW.")
    erp_w: float | None = option(None, "The same in watts.")
    erp_dbw: float | None = option(None, "The same in dBW.")
    erp_dbm: float | None = option(None, "The same in dBm.")
    eirp_kw: float | None = option(None, "Or the isotropic power, which is 2.15 dB more.")
    eirp_w: float | None = option(None, "The same in watts.")
    eirp_dbw: float | None = option(None, "The same in dBW.")
    eirp_dbm: float | None = option(None, "The same in dBm.")


class TxSiteSettings(Settings):
    """The transmitter's position, height, frequency and name."""

    panel = "Transmitter"

    tx: Position | None = option(None, "The site, in degrees or as 43°16'48\"N 6°17'38\"E.", "LAT,LON")
    tx_height_m: float | None = option(None, "The antenna's height above the ground.", gt=0, le=3000)
    frequency_mhz: float | None = option(None, "The frequency.", gt=0)
    name: str = option("Transmitter", "A name for titles and labels.", min_length=1, max_length=120)


class TxAntennaSettings(Settings):
    """The transmitting antenna's pattern, direction and gain."""

    panel = "Transmitting antenna"

    pattern: File | None = option(
        None,
        "A vendor's, SPLAT!, 36-value or CSV file (FILE#NAME for one of several), or the dish s465, f699 or f1245.",
        "FILE",
    )
    azimuth_deg: float = option(0.0, "The boresight's bearing, clockwise from true north.", ge=-360, le=360)
    tilt_deg: float | None = option(None, "Mechanical tilt, positive down.", ge=-90, le=90)
    electrical_tilt_deg: float = option(0.0, "Electrical tilt beyond that in the file, positive down.", ge=-90, le=90)
    mirror_pattern: bool = option(False, "The file's azimuths run anticlockwise.")
    tx_gain_dbi: float | None = option(
        None, "The peak gain, for transmission loss; the e.r.p. already holds it. By default the file's.", ge=-50, le=90
    )


class TransmitterSettings(TxAntennaSettings, PowerSettings, TxSiteSettings):
    """One transmitter that the settings describe in full."""


class ListedTransmitterSettings(StationListSettings, TransmitterSettings):
    """One transmitter, which the settings either describe or choose from a list of stations."""

    panel = "Stations"
    exclusive: ClassVar[Groups] = (("tx", "stations"),)

    station: str | None = option(
        None, "Take the transmitter from `stations`, by this name. Settings that you give too replace its own.", "NAME"
    )
