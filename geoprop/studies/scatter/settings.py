"""The settings of `scatter`."""

from typing import Annotated, ClassVar, Literal

from geoprop.settings import REQUIRED, File, Groups, Lower, Position, option
from geoprop.studies.common.settings.maps import OutputSettings


class ScatterSettings(OutputSettings):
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
