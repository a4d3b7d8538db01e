"""The groups of settings that studies share, so that one name means one thing in all of them."""

from typing import Annotated, ClassVar, Literal

from geoprop.settings import (
    BoundsDegrees,
    Crs,
    File,
    Files,
    Groups,
    Lower,
    Numbers,
    Outputs,
    Position,
    Settings,
    option,
)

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
Summation = Annotated[Literal["power-sum", "simplified-multiplication", "log-normal", "k-lnm", "each-alone"], Lower]
TownSource = Annotated[Literal["geonames", "none"], Lower]
DEFAULT_RADIUS_KM = 30.0
DEFAULT_RX_HEIGHT_M = 10.0


class Propagation(Settings):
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


class P1546(Settings):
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


class LongleyRice(Settings):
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


class _AirAndTerminals(Settings):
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


class _Locations(Settings):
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


class ClearAir(_Locations, _AirAndTerminals):
    """All that P.452 and P.1812 take. Planning margins take some of it with any model."""


class Power(Settings):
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


class Transmitter(Settings):
    panel = "Transmitter"

    tx: Position | None = option(None, "The site, in degrees or as 43°16'48\"N 6°17'38\"E.", "LAT,LON")
    tx_height_m: float | None = option(None, "The antenna's height above the ground.", gt=0, le=3000)
    frequency_mhz: float | None = option(None, "The frequency.", gt=0)
    name: str = option("Transmitter", "A name for titles and labels.", min_length=1, max_length=120)


class TxAntenna(Settings):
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


class RxAntenna(Settings):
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


class Service(Settings):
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


class Protection(Settings):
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


class Sfn(Settings):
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


class Area(Settings):
    panel = "Map"
    exclusive: ClassVar[Groups] = (("radius_km", "bounds"),)

    radius_km: float | None = option(None, "Map this far around the site, or the sites. By default 30.", gt=0, le=3000)
    bounds: BoundsDegrees | None = option(None, "Or map this box, in degrees.", "W,S,E,N")
    resolution_m: float | None = option(None, "The pixel size. By default the DEM's.", gt=0, le=100_000)
    crs: Crs | None = option(None, "The map's coordinate system. By default the local UTM zone.", "CRS")


class Saving(Settings):
    panel = "Output"

    outputs: Outputs = option(
        ["tif", "shp", "gpkg", "png", "qgz", "html"],
        "The kinds of file to write; there are also kmz and geojson.",
        "KIND,...",
    )


class Writing(Saving):
    """Of a study that may have a map."""

    panel = "Output"

    overlay: Files | None = option(
        None,
        "Your borders, roads or places, to draw and name on the map. Repeat it for several.",
        "FILE",
        json_schema_extra={"repeated": True},
    )
    towns: TownSource | None = option(
        None,
        "The towns to draw and tabulate. By default geonames, if the extra 'towns' is installed and a map is drawn.",
    )


class Running(Settings):
    """These change how a study runs and never its result, so study.toml leaves them out."""

    panel = "Running"
    exclusive: ClassVar[Groups] = (("workers", "scheduler"),)

    threads: int | None = option(
        None, "Threads to use. By default one for each core, or one for each local worker.", ge=1, le=1024
    )
    workers: int | None = option(None, "Start a local Dask cluster with this many processes.", ge=1, le=1024)
    scheduler: str | None = option(None, "Run on the Dask cluster at this address.", "ADDRESS")
    memory_mb: float = option(1500.0, "The memory to stay within; larger terrain and results lie on disk.", ge=600)
    fresh: bool = option(False, "Neither use nor keep the tiles of earlier runs.")
