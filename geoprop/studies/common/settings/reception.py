"""The settings that describe the receiver, and the criteria by which reception is judged."""

from typing import Annotated, Literal

from geoprop.settings import (
    File,
    Lower,
    Settings,
    option,
)

Summation = Annotated[Literal["power-sum", "simplified-multiplication", "log-normal", "k-lnm", "each-alone"], Lower]


class RxAntennaSettings(Settings):
    """The antenna and feeder of one particular receiver."""

    panel = "Receiving antenna"

    rx_pattern: File | None = option(None, "As `pattern`.", "FILE")
    rx_gain_dbi: float | None = option(None, "The peak gain. By default the file's, or 0.", ge=-50, le=90)
    rx_azimuth_deg: float | None = option(
        None, "The boresight's bearing. By default it is aimed at the transmitter.", ge=-360, le=360
    )
    rx_tilt_deg: float | None = option(
        None, "Its tilt, positive down: -30 for a dish that looks 30° up.", ge=-90, le=90
    )
    rx_feeder_loss_db: float = option(0.0, "The loss between the antenna and the receiver.", ge=0, le=100)


class ServiceSettings(Settings):
    """The planning criteria that say what field reception needs without interference."""

    panel = "Service"

    service: File | None = option(
        None, "Planning criteria: a name that `geoprop services` lists, or your own TOML file.", "FILE"
    )
    mode: str | None = option(
        None, "A digital service's mode, such as 64qam,2/3,16k,1/8,pp3. Parts left out stay the service's.", "PART,..."
    )
    required_cn_db: float | None = option(
        None, "The carrier-to-noise ratio that reception needs. By default the mode's.", ge=-10, le=50
    )
    min_field_dbuvm: float | None = option(
        None, "The field that reception needs without interference. With a service it replaces that one's median."
    )


class InterfererSettings(Settings):
    """The planning criteria that say how interferers are counted."""

    panel = "Service"

    protection_ratio_db: float | None = option(
        None, "The co-channel protection ratio; for FM, the tropospheric one. By default the service's."
    )
    rx_antenna: Annotated[Literal["omni", "bt419", "bs599-stereo", "bs599-mono", "oet69"], Lower] | None = option(
        None, "The receiving antenna's discrimination. By default the service's, or omni."
    )
    interferer_time_pct: float | None = option(
        None, "The percentage of time for which interfering fields are exceeded. By default 1, or the service's."
    )
    summation: Summation | None = option(None, "How nuisance fields add up. By default the service's, or power-sum.")
    reach_km: float | None = option(
        None, "Ignore a station beyond this distance. By default, where it can no longer matter.", gt=0
    )


class SfnSettings(Settings):
    """The way that a receiver combines the signals of a single-frequency network."""

    panel = "Single-frequency networks"

    guard_interval_us: float | None = option(None, "The guard interval. By default the service's.", ge=0)
    useful_symbol_us: float | None = option(None, "The useful symbol time. By default the service's.", gt=0)
    sfn_reference: Annotated[Literal["best", "first", "strongest"], Lower] = option(
        "best",
        "The receiver's window lies where it is best, or starts at the first signal that matters, or the strongest.",
    )
    sfn_summation: Annotated[Literal["power-sum", "log-normal"], Lower] = option(
        "power-sum", "How the useful signals add up. The log-normal sum counts their statistical gain."
    )
