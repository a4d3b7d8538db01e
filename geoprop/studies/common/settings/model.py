"""The settings that choose the propagation model and its parameters."""

from typing import Annotated, ClassVar, Literal

from geoprop.settings import (
    File,
    Groups,
    Lower,
    Numbers,
    Settings,
    option,
)
from geoprop.studies.common.settings.terrain import DemSettings, LandCoverSettings

ModelName = Annotated[Literal["p1546", "p452", "p452-13", "p1812", "p1546-curves", "itm"], Lower]
ClimateName = Literal[
    "equatorial",
    "continental_subtropical",
    "maritime_subtropical",
    "desert",
    "continental_temperate",
    "maritime_temperate_land",
    "maritime_temperate_sea",
]
DEFAULT_RX_HEIGHT_M = 10.0


class ModelSettings(Settings):
    """The choice of model, and the conditions that every model predicts for."""

    panel = "Propagation"

    model: ModelName = option(
        "p1546", "The method. p452 is edition 18; p1546-curves takes only effective heights; itm is Longley-Rice."
    )
    curves_for: Annotated[Literal["missing-terrain", "notified", "none"], Lower] = option(
        "missing-terrain",
        "Which stations with notified effective heights take the curves: those whose paths lack terrain, all, or none.",
    )
    time_pct: float | None = option(
        None, "The percentage of time for which the field is exceeded. By default 50, or the service's."
    )
    location_pct: float | None = option(
        None, "The percentage of locations at which it is exceeded. By default 50, or the service's.", ge=1, le=99
    )
    rx_height_m: float | None = option(
        None, "The receiving antenna's height above the ground. By default 10, or the service's.", gt=0, le=3000
    )
    polarization: Annotated[Literal["horizontal", "vertical"], Lower] = option(
        "horizontal", "Of stations that do not state theirs."
    )
    itu_maps: File | None = option(
        None, "Your folder or zip of ITU's refractivity maps: DN50 and N050, or DNDZ for P.1546.", "PATH"
    )
    calibration: File | None = option(
        None, "A calibration.toml from `geoprop validate`, to correct the model with.", "FILE"
    )


class P1546Settings(Settings):
    """The settings that only P.1546 takes."""

    panel = "P.1546 only"
    exclusive: ClassVar[Groups] = (("gradients_n_km", "itu_maps"),)

    warm_sea: bool = option(False, "Use the warm-sea curves, as for the Mediterranean.")
    area_width_m: float = option(500.0, "The side of the square to which location variability applies.", gt=0)
    rx_clutter_height_m: float | None = option(None, "R2. By default that of the environment.", ge=0)
    tx_clutter_height_m: float | None = option(None, "R1. By default the site is open.", ge=0)
    negative_h1_from_terrain: bool = option(False, "For a negative effective height, use the clearance angle (§4.3 a).")
    gradients_n_km: Numbers | None = option(
        None, "Refractivity gradients at 50, 10 and 1 % of time, for Annex 7.", "G50,G10,G1"
    )


class LongleyRiceSettings(Settings):
    """The settings that only Longley-Rice takes."""

    panel = "Longley-Rice only"

    climate: Annotated[ClimateName, Lower] | None = option(
        None, "The radio climate, such as desert or maritime_temperate_land. By default continental_temperate.", "NAME"
    )
    permittivity: float | None = option(None, "The ground's relative permittivity. By default 15.", gt=1)
    conductivity_s_m: float | None = option(None, "The ground's conductivity, S/m. By default 0.005.", gt=0)
    situation_pct: float | None = option(
        None,
        "The confidence: the percentage of situations in which the field is exceeded. By default 50.",
        gt=0,
        lt=100,
    )
    variability_mode: int | None = option(
        None,
        "0 single message, 1 accidental, 2 mobile or 3 broadcast, the default. +10 drops locations, +20 situations.",
    )
    lrp: File | None = option(None, "A SPLAT! .lrp file, for the settings that you leave out.", "FILE")


class _AtmosphereAndTerminalSettings(Settings):
    """The atmosphere, and the surroundings of the two ends of a path."""

    panel = "P.452 and P.1812"

    delta_n: float | None = option(
        None, "The refractivity lapse rate, N-units/km. By default from `itu_maps`, or 45.", gt=0, lt=157
    )
    n0: float | None = option(
        None,
        "Sea-level refractivity. By default from `itu_maps`, or 325. Longley-Rice takes it too, by default 301.",
        ge=200,
        le=500,
    )
    tx_coast_km: float | None = option(
        None, "Over land from the transmitter to the coast. By default measured on each path."
    )
    rx_coast_km: float | None = option(None, "The same from the receiver.")
    pressure_hpa: float = option(1013.0, "P.452: dry-air pressure.")
    temperature_c: float = option(15.0, "P.452: air temperature.")
    worst_month: bool = option(False, "P.452: `time_pct` is a share of the worst month, not of the year.")
    tx_clutter: Annotated[str, Lower] | None = option(
        None, "P.452-13: the clutter around the transmitter, a category of its Table 4.", "CATEGORY"
    )
    rx_clutter: Annotated[str, Lower] | None = option(None, "P.452-13: the same around the receiver.", "CATEGORY")


class _LocationSettings(Settings):
    """The variation of the field between locations, and the loss into buildings."""

    panel = "Locations and buildings"

    location_sigma_db: float | None = option(
        None,
        "The location deviation, for P.1812 and any model's margins. By default 5.5, or the service's.",
        ge=0.1,
        le=50,
    )
    building_entry_loss_db: float | None = option(
        None, "P.1812, and indoor services in place of their own: the median loss into a building."
    )
    building_entry_sigma_db: float = option(0.0, "Its standard deviation; 0 leaves an indoor service's.")


class ClearAirSettings(_LocationSettings, _AtmosphereAndTerminalSettings):
    """The settings that P.452 and P.1812 take. Planning margins use some of them with any model."""


class PredictionSettings(
    LongleyRiceSettings, ClearAirSettings, P1546Settings, LandCoverSettings, ModelSettings, DemSettings
):
    """Everything that a prediction over terrain takes: the terrain, the land cover and the settings of every model."""
