"""Two methods that P.1546 records beside its own: the RRC-06 rule for many zones, and Okumura-Hata."""

import math
from collections.abc import Sequence

from geoprop.errors import InputError
from geoprop.models.limits import finite, positive, within
from geoprop.models.p1546.interpolation import ln_basic_sea_weight, mixed_path_dbuvm

HATA = "Okumura-Hata"
Zones = Sequence[tuple[float, float]]


def multi_zone_dbuvm(*, land: Zones = (), sea: Zones = ()) -> float:
    """Return the field over a path that crosses several propagation zones, by the rule of RRC-06.

    Parameters
    ----------
    land, sea : sequence of (float, float)
        For each zone: the length in it in km, and the field in dB(µV/m) that a path of the whole length would have in
        it. Coastal zones go with the sea.

    Returns
    -------
    float
        The field strength, in dB(µV/m).

    Raises
    ------
    InputError
        If there is no zone, or a length is not above 0.

    References
    ----------
    Recommendation ITU-R P.1546-6, Annex 5, eq. (22) to (26).

    Examples
    --------
    >>> from geoprop.models import p1546
    >>> round(p1546.multi_zone_dbuvm(land=[(30, 35.0)], sea=[(20, 55.0)]), 1)
    38.1
    """
    (land_km, land_dbuvm), (sea_km, sea_dbuvm) = _by_length(land), _by_length(sea)
    if land_km + sea_km == 0:
        raise InputError("Give at least one zone, in `land` or `sea`.")
    sea_fraction = sea_km / (land_km + sea_km)
    # Eq. (23), (25), (26).
    return mixed_path_dbuvm(land_dbuvm, sea_dbuvm, sea_fraction, ln_basic_sea_weight(sea_fraction))


def _by_length(zones: Zones) -> tuple[float, float]:
    """Return the zones' total length, and their mean field by eq. (22)."""
    total_km = sum(positive("length_km", length_km) for length_km, _ in zones)
    return total_km, sum(length_km / total_km * finite("field_dbuvm", field) for length_km, field in zones)


def okumura_hata_dbuvm(
    *, distance_km: float, frequency_mhz: float, effective_height_m: float, rx_height_m: float = 1.5
) -> float:
    """Return the median field in a city by the Okumura-Hata method, to compare with P.1546.

    Parameters
    ----------
    distance_km : float
        1 to 100 km.
    frequency_mhz : float
        150 to 1500 MHz.
    effective_height_m : float
        The base station's effective height, 30 to 200 m.
    rx_height_m : float
        The height above the ground, 1 to 10 m.

    Returns
    -------
    float
        The field strength for 1 kW e.r.p., in dB(µV/m).

    Raises
    ------
    InputError
        If a value is outside the range of the method.

    References
    ----------
    Recommendation ITU-R P.1546-6, Annex 8, eq. (49).

    Examples
    --------
    >>> from geoprop.models import p1546
    >>> round(p1546.okumura_hata_dbuvm(distance_km=10, frequency_mhz=900, effective_height_m=50), 1)
    41.3
    """
    d, f = within("distance_km", distance_km, 1, 100, HATA), within("frequency_mhz", frequency_mhz, 150, 1500, HATA)
    h1 = within("effective_height_m", effective_height_m, 30, 200, HATA)
    h2 = within("rx_height_m", rx_height_m, 1, 10, HATA)
    log_f = math.log10(f)
    log_h1 = math.log10(h1)
    exponent = 1.0
    if d > 20:
        exponent += (0.14 + 0.000187 * f + 0.00107 * h1 / math.sqrt(1 + 7e-6 * h1**2)) * math.log10(0.05 * d) ** 0.8
    height_gain_db = (1.1 * log_f - 0.7) * h2 - (1.56 * log_f - 0.8)
    return 69.82 - 6.16 * log_f + 13.82 * log_h1 + height_gain_db - (44.9 - 6.55 * log_h1) * math.log10(d) ** exponent
