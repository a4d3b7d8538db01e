"""The few numbers that Longley-Rice takes from a profile of equal steps. Positions are in steps from the transmitter.

Horizons stay whole numbers of steps, and limits are rounded with a margin. NTIA's program sums distances instead, so
that their last bit decides whether a point is fitted; here moving an end by a centimetre changes nothing.
"""

import math
from typing import NamedTuple

import numpy as np

from geoprop.models.clear_air.scans import Relief, find_horizon, make_relief
from geoprop.models.formulas import mean
from geoprop.models.itm.settings import ItmProfileSettings
from geoprop.models.path import GROUND_TABLES_ROW, Path
from geoprop.models.stages import ANALYSERS, GROUND_READERS, TxAntenna
from geoprop.runtime.compiled import LOWEST, Floats, kernel, larger, scan

MARGIN = 1e-9
MOST_HALVINGS = 8


class Terminal(NamedTuple):
    """One antenna's effective height and horizon."""

    effective_height_m: float  # he
    horizon_m: float  # dL
    horizon_rad: float  # θe
    smooth_horizon_m: float  # dLs


class TerrainParameters(NamedTuple):
    """The profile analysis: all that Longley-Rice takes from a profile."""

    length_m: float
    refractivity: float  # Ns
    radius_m: float  # a
    irregularity_m: float  # Δh
    tx: Terminal
    rx: Terminal
    horizons_m: float  # eq. (3.7)
    smooth_horizons_m: float  # eq. (3.6)
    angle_rad: float  # eq. (3.8)


@GROUND_READERS.register(ItmProfileSettings)
def _read_ground(profile_settings: ItmProfileSettings, path: Path) -> tuple[Relief, float]:
    """Return the profile's relief, and the refractivity at its surface."""
    z = path.height_m
    steps = z.size - 1
    refractivity = profile_settings.n0 * math.exp(-mean(z[steps // 10 : steps - steps // 10 + 1]) / 9460)  # eq. (1.2)
    return make_relief(path.distance_km, z, path.scratch[GROUND_TABLES_ROW], path.scratch[0]), refractivity


@ANALYSERS.register(ItmProfileSettings)
def measure_terrain(
    profile_settings: ItmProfileSettings, path: Path, ground: tuple[Relief, float], antenna: TxAntenna
) -> TerrainParameters:
    """Find the horizons, the effective heights and the terrain's irregularity."""
    tx_height_m = antenna.height_m
    relief, refractivity = ground
    z = path.height_m
    steps = z.size - 1
    length_m = 1000 * path.distance_km[steps]
    step_m = length_m / steps
    radius_m = 1 / (157e-9 * (1 - 0.04665 * math.exp(refractivity / 179.3)))  # eq. (1.3)
    tx_steps, tx_rad, rx_steps, rx_rad = _horizons(relief, tx_height_m, profile_settings.rx_height_m, radius_m)

    # The ground at the foot of each mast is left out.
    start = min(15 * tx_height_m / step_m, tx_steps / 10)
    end = steps - min(15 * profile_settings.rx_height_m / step_m, rx_steps / 10)
    irregularity_m = _irregularity_m(z, start, end, step_m, path.scratch)
    if tx_steps + rx_steps > 1.5 * steps:
        ground_m, slope = _fitted_line(z, start, end)
        tx_m = tx_height_m + max(z[0] - ground_m, 0.0)
        rx_m = profile_settings.rx_height_m + max(z[steps] - ground_m - slope * steps, 0.0)
        tx, rx = _clear_terminals(tx_m, rx_m, length_m, irregularity_m, radius_m)
    else:
        ground_m, slope = _fitted_line(z, start, 9 * tx_steps / 10)
        tx_m = tx_height_m + max(z[0] - ground_m, 0.0)
        ground_m, slope = _fitted_line(z, steps - 9 * rx_steps / 10, end)
        rx_m = profile_settings.rx_height_m + max(z[steps] - ground_m - slope * steps, 0.0)
        tx = Terminal(tx_m, tx_steps * step_m, tx_rad, math.sqrt(2 * radius_m * tx_m))
        rx = Terminal(rx_m, rx_steps * step_m, rx_rad, math.sqrt(2 * radius_m * rx_m))
    horizons_m = tx.horizon_m + rx.horizon_m
    smooth_m = tx.smooth_horizon_m + rx.smooth_horizon_m
    angle_rad = max(tx.horizon_rad + rx.horizon_rad, -horizons_m / radius_m)
    return TerrainParameters(length_m, refractivity, radius_m, irregularity_m, tx, rx, horizons_m, smooth_m, angle_rad)


@kernel
def irregularity_over_m(terrain: TerrainParameters, distance_m: float) -> float:
    """Return Δh(s), the terrain's irregularity over a distance."""
    return terrain.irregularity_m * _seen_share(distance_m)  # eq. (3.9)


@kernel
def roughness_m(terrain: TerrainParameters, distance_m: float) -> float:
    """Return σh, the RMS deviation of the terrain over a distance. Eq. (3.10)."""
    irregularity_m = irregularity_over_m(terrain, distance_m)
    return 0.78 * irregularity_m * math.exp(-0.5 * math.sqrt(math.sqrt(irregularity_m)))


@kernel
def _seen_share(distance_m: float) -> float:
    """Return the share of the irregularity Δh that a path of this length shows."""
    return 1 - 0.8 * math.exp(-distance_m / 50_000)


@kernel
def _horizons(relief: Relief, tx_height_m: float, rx_height_m: float, radius_m: float) -> tuple[int, float, int, float]:
    """Return, for each end, the steps to its horizon and the horizon's elevation.

    On a line-of-sight path, the horizon is the other antenna.
    """
    steps = relief.height_m.size - 1
    length_m = 1000 * relief.distance_km[steps]
    tx_m = relief.height_m[0] + tx_height_m
    rx_m = relief.height_m[steps] + rx_height_m
    bulge = 500_000 / radius_m
    rise = (rx_m - tx_m) / length_m
    drop = length_m / (2 * radius_m)
    from_tx = find_horizon(relief, True, tx_m, bulge, bulge)
    if from_tx.curved / 1000 <= rise - drop:
        return steps, rise - drop, steps, -rise - drop
    from_rx = find_horizon(relief, False, rx_m, bulge, bulge)
    return from_tx.point, from_tx.curved / 1000, steps - from_rx.point, from_rx.curved / 1000


@kernel
def _clear_terminals(
    tx_m: float, rx_m: float, length_m: float, irregularity_m: float, radius_m: float
) -> tuple[Terminal, Terminal]:
    """Estimate the horizons of a clear path, raising the antennas if necessary until they see each other."""
    tx = _estimated_terminal(tx_m, irregularity_m, radius_m)
    rx = _estimated_terminal(rx_m, irregularity_m, radius_m)
    if tx.horizon_m + rx.horizon_m <= length_m:
        scale = (length_m / (tx.horizon_m + rx.horizon_m)) ** 2
        tx = _estimated_terminal(scale * tx_m, irregularity_m, radius_m)
        rx = _estimated_terminal(scale * rx_m, irregularity_m, radius_m)
    return tx, rx


@kernel
def _estimated_terminal(height_m: float, irregularity_m: float, radius_m: float) -> Terminal:
    smooth_m = math.sqrt(2 * radius_m * height_m)  # eq. (3.5)
    horizon_m = smooth_m * math.exp(-0.07 * math.sqrt(irregularity_m / max(height_m, 5.0)))  # eq. (3.3)
    angle_rad = (0.65 * irregularity_m * (smooth_m / horizon_m - 1) - 2 * height_m) / smooth_m  # eq. (3.4)
    return Terminal(height_m, horizon_m, angle_rad, smooth_m)


@kernel
def _irregularity_m(z: Floats, start: float, end: float, step_m: float, scratch: Floats) -> float:
    """Return Δh: the interdecile range of 35 to 245 samples about their fitted line."""
    width = end - start
    if width < 2:
        return 0.0
    rank = min(max(int((width + 8) / 10 + MARGIN), 4), 25)
    count = 10 * rank - 5
    above, below = scratch[0][:count], scratch[1][:count]
    _resample(z, start, width / (count - 1), above)
    ground_m, slope = _fitted_line(above, 0.0, count - 1.0)
    for i in range(count):
        above[i] -= ground_m + slope * np.int32(i)
    for i in range(count):
        below[i] = -above[i]
    return (_ranked(above, rank) + _ranked(below, rank)) / _seen_share(width * step_m)


@kernel
def _resample(z: Floats, start: float, spacing: float, samples: Floats) -> None:
    """Fill `samples` by linear interpolation. Unsigned indices avoid numba's checks for negative ones."""
    for i in range(samples.size):
        position = start + i * spacing
        whole = min(np.floor(position), z.size - 2.0)
        before = np.uint32(whole)
        samples[i] = z[before] + (z[before + np.uint32(1)] - z[before]) * (position - whole)


@kernel
def _ranked(values: Floats, rank: int) -> float:
    """Return the `rank`-th largest, counted from 1, of values around 0.

    It halves a level until nearly that many values reach it, and then steps down. That takes only vectorised passes,
    and is several times as fast as a quickselect.
    """
    low = 0.0
    level = _largest_below(values, -LOWEST)
    reaching = _count_reaching(values, level)
    for _ in range(MOST_HALVINGS):
        middle = (low + level) / 2
        count = _count_reaching(values, middle)
        if count >= rank:
            low = middle
            continue
        level = middle
        reaching = count
        if reaching >= rank - 2:
            break
    while reaching < rank and level > LOWEST:
        level = _largest_below(values, level)
        reaching = _count_reaching(values, level)
    return level


@scan
def _largest_below(values: Floats, limit: float) -> float:
    largest = LOWEST
    for i in range(values.size):
        value = values[i]
        largest = larger(largest, value if value < limit else LOWEST)
    return largest


@scan
def _count_reaching(values: Floats, level: float) -> int:
    count = 0
    for i in range(values.size):
        count += values[i] >= level
    return count


@scan
def _fitted_line(y: Floats, start: float, end: float) -> tuple[float, float]:
    """Return the value at position 0 and the slope of the least-squares line over a stretch.

    The fit takes the points around the stretch, and gives the outer two half the weight.
    """
    first = math.floor(start + MARGIN)
    last = math.ceil(end - MARGIN)
    span = float(last - first)
    total = -(y[first] + y[last]) / 2
    moment = (y[first] - y[last]) * span / 4
    fitted = y[first : last + 1]
    for i in range(fitted.size):
        total += fitted[i]
        moment += (np.int32(i) - span / 2) * fitted[i]  # Vector instructions can convert 32-bit integers.
    slope = 12 * moment / (span * (span * span + 2))
    return total / span - slope * (first + span / 2), slope
