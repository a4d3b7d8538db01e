"""Each study's settings: the shared groups that it takes, and its own."""

from typing import Annotated, ClassVar, Literal

from pydantic import BeforeValidator, Field

from geoprop.settings import groups as g
from geoprop.settings.base import (
    REQUIRED,
    File,
    Groups,
    Levels,
    Lower,
    Position,
    Settings,
    option,
)
from geoprop.settings.rerun import RunSettings as RunSettings
from geoprop.settings.stations import StationList
from geoprop.settings.terrain import Census, Cover, Dem

DEFAULT_LEVELS = [48.0, 54.0, 66.0]


def _one_or_several(names: object) -> object:
    """One name stays text, as study.toml has always had it."""
    if isinstance(names, list | tuple) and len(names) == 1:
        return names[0]
    return names


# pydantic lists the settings of the last base first.


class Predicting(g.LongleyRice, g.ClearAir, g.P1546, Cover, g.Propagation, Dem):
    pass


class Mapping(g.Running, g.Writing, Census, g.Area):
    pass


class Radiating(g.TxAntenna, g.Power, g.Transmitter):
    pass


class Listed(StationList, Radiating):
    panel = "Stations"
    exclusive: ClassVar[Groups] = (("tx", "stations"),)

    station: str | None = option(
        None, "Take the transmitter from `stations`, by this name. Settings that you give too replace its own.", "NAME"
    )


class CoverageSettings(Mapping, g.Service, g.RxAntenna, Predicting, Listed):
    levels: Levels | None = option(
        None, "Field strengths to contour, dB(µV/m). By default 48,54,66, or the service's minimum.", "E,..."
    )
    received_power: bool = option(False, "Also write received_power.tif, in dBm.")


class PathSettings(g.Saving, g.RxAntenna, Predicting, Listed):
    exclusive: ClassVar[Groups] = tuple(("profile", other) for other in ("dem", "land_cover", "step_m", "stations"))

    rx: Position | None = option(None, "The receiver's site.", "LAT,LON")
    profile: File | None = option(
        None, "In place of a DEM: a table of distance_km and height_m, or an SG3 databank file.", "FILE"
    )
    case: int = option(1, "Which of an SG3 file's measurements gives the settings that you leave out.", ge=1)
    latitude_deg: float | None = option(
        None, "Of the path's centre, for P.452 and P.1812 over a profile without positions.", ge=-90, le=90
    )


class Planning(g.Sfn, Mapping, Predicting, g.Protection, g.Service, StationList):
    panel = "Stations"

    polarization: Annotated[Literal["unknown", "horizontal", "vertical"], Lower] = option(  # type: ignore[assignment]
        "unknown", "Of stations that do not state theirs. An unknown one earns no discrimination."
    )


class Wanted(Settings):
    wanted: Annotated[str | Annotated[list[str], Field(min_length=1)], BeforeValidator(_one_or_several)] = option(
        REQUIRED,
        "The wanted station, single-frequency network or multiplex. Repeat it for several that carry one programme.",
        "NAME",
        json_schema_extra={"repeated": True},
    )

    @property
    def wanted_names(self) -> list[str]:
        return [self.wanted] if isinstance(self.wanted, str) else self.wanted


class InterferenceSettings(Wanted, Planning):
    pass


class NetworkSettings(Planning):
    pass


class ProtectSettings(Mapping, Predicting, StationList, g.Power, g.RxAntenna):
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
    model: g.ModelName = option("p452", g.Propagation.model_fields["model"].description or "")
    time_pct: float = option(20.0, "The percentage of time for which the field is exceeded.")


class ScatterSettings(g.Saving):
    exclusive: ClassVar[Groups] = (("rain_rates", "site"),)

    frequency_mhz: float = option(REQUIRED, "The frequency.", ge=700, le=50_000)
    distance_km: float = option(REQUIRED, "Between the two stations.", gt=0, le=1000)
    tx_gain_dbi: float = option(REQUIRED, "The transmitting antenna's peak gain.", ge=-10, le=80)
    rx_gain_dbi: float = option(REQUIRED, "The receiving antenna's.", ge=-10, le=80)
    pattern: Annotated[Literal["s465", "f699", "f1245", "constant"], Lower] = option(
        "s465", "The transmitting antenna's pattern."
    )
    rx_pattern: Annotated[Literal["s465", "f699", "f1245", "constant"], Lower] = option(
        "f699", "The receiving antenna's."
    )
    tx_elevation_deg: float = option(REQUIRED, "Of the transmitter's beam above the horizontal.", ge=-10, le=90)
    rx_elevation_deg: float = option(REQUIRED, "Of the receiver's.", ge=-10, le=90)
    tx_offset_deg: float = option(
        0.0, "The beam's azimuth, clockwise from the direction of the other station.", ge=-360, le=360
    )
    rx_offset_deg: float = option(
        0.0, "The receiver's. Beams meet beside the path when the two have opposite signs.", ge=-360, le=360
    )
    tx_altitude_m: float = option(0.0, "The antenna's height above sea level.", ge=-500, le=9000)
    rx_altitude_m: float = option(0.0, "The receiver's.", ge=-500, le=9000)
    tx_horizon_deg: float = option(0.0, "The elevation of the horizon along the beam.", ge=-10, le=89)
    rx_horizon_deg: float = option(0.0, "The receiver's.", ge=-10, le=89)
    polarization_tilt_deg: float = option(90.0, "0 horizontal, 90 vertical, 45 circular.", ge=0, le=180)
    polarization_mismatch_db: float = option(0.0, "An extra loss between the two systems.", ge=0)
    rain_rates: File | None = option(None, "A table of time_pct and the rain_rate_mmh exceeded for it.", "FILE")
    rain_height_km: float | None = option(None, "The median rain height. By default from P.839 at `site`.", ge=0, le=10)
    site: Position | None = option(
        None, "Or take both from P.837 and P.839 here; needs the extra 'climate'.", "LAT,LON"
    )
    pressure_hpa: float = option(1013.25, "Dry-air pressure.", ge=300, le=1200)
    temperature_c: float = option(15.0, "Air temperature.", ge=-90, le=70)
    vapour_density_gm3: float = option(8.0, "Water vapour at sea level.", ge=0, le=50)


class SatelliteSettings(Mapping, Dem):
    bounds: g.BoundsDegrees = option(REQUIRED, "The box to map, in degrees.", "W,S,E,N")
    resolution_m: float | None = option(
        None, "The pixel size. By default the DEM's, or without one 1/500 of the box's side.", gt=0, le=100_000
    )
    satellite_lon: float = option(
        REQUIRED, "The geostationary satellite's longitude, east positive.", "DEG", ge=-180, le=360
    )
    frequency_mhz: float = option(REQUIRED, "The frequency.", ge=100, le=55_000)
    dish_m: float = option(REQUIRED, "The dish's diameter.", gt=0, le=100)
    dish_efficiency: float = option(0.65, "Its aperture efficiency.", gt=0, le=1)
    rx_height_m: float = option(2.0, "Its height above the ground.", ge=0, le=3000)
    time_pct: float = option(1.0, "The percentage of time for which the attenuation is exceeded.", ge=0.001, le=50)
    average_year: bool = option(False, "`time_pct` is a share of an average year, not of the worst month.")
    polarization: Annotated[Literal["circular", "horizontal", "vertical"], Lower] = option(
        "circular", "At the satellite."
    )
    system_temperature_k: float = option(
        100.0, "The receiver's noise temperature under a clear sky, at the antenna.", gt=0
    )
    eirp_dbw: float | None = option(None, "The satellite's e.i.r.p. over the area, for the link margin.")
    bandwidth_mhz: float = option(27.0, "The carrier's noise bandwidth.", gt=0)
    required_cn_db: float = option(7.0, "The carrier-to-noise ratio that reception needs.")
    levels: Levels | None = option(
        None, "Attenuations to contour, dB. By default round values across the map.", "A,..."
    )
    vehicle_entry: bool = option(False, "Also give the loss into a vehicle in the summary.")


class SeriesSettings(g.Saving, g.RxAntenna, Predicting, Radiating):
    exclusive: ClassVar[Groups] = (("profile", "dem"),)

    measurements: File = option(
        REQUIRED, "A table of time and basic_loss_db, field_dbuvm or power_dbm, for one fixed link.", "FILE"
    )
    rx: Position | None = option(
        None, "The receiver's site. With it or a `profile`, the prediction is drawn too.", "LAT,LON"
    )
    profile: File | None = option(
        None, "In place of a DEM: a table of distance_km and height_m, or an SG3 databank file.", "FILE"
    )
    latitude_deg: float | None = option(None, "Of the path's centre, over a profile without positions.", ge=-90, le=90)
    model: Annotated[Literal["p452", "p452-13"], Lower] = option("p452", "The edition of P.452 to compare with.")
    encoding: str | None = option(
        None, "The table's encoding, if that is not Unicode, or Windows-1250, 1251 or 1252.", "NAME"
    )


class TerrainSettings(Settings):
    exclusive: ClassVar[Groups] = (("tx", "bounds"), ("radius_km", "bounds"))

    tx: Position | None = option(None, "The centre of the area.", "LAT,LON")
    radius_km: float | None = option(None, "Its radius. By default 30.", gt=0, le=3000)
    bounds: g.BoundsDegrees | None = option(None, "Or a box, in degrees.", "W,S,E,N")
    dem: Annotated[Literal["copernicus90", "copernicus30", "none"], Lower] = option("copernicus90", "The DEM to fetch.")
    land_cover: Annotated[Literal["worldcover", "none"], Lower] = option("none", "The land cover to fetch.")
    download_url: str | None = option(
        None, "A mirror of the Copernicus and WorldCover tiles; GEOPROP_DOWNLOAD_URL sets it too.", "URL"
    )


class MethodsSettings(Settings):
    frequency_mhz: float | None = option(None, "The frequency.", gt=0)
    distance_km: float | None = option(None, "The path's length.", ge=0)
    time_pct: float | None = option(None, "The percentage of time.", ge=0, le=100)
    location_pct: float | None = option(None, "The percentage of locations.", ge=0, le=100)
    application: (
        Annotated[
            Literal[
                "broadcasting",
                "fixed",
                "mobile",
                "interference",
                "satellite",
                "aeronautical",
                "maritime",
                "indoor",
                "optical",
            ],
            Lower,
        ]
        | None
    ) = option(None, "The kind of service or problem.")
