"""P.618, P.837 and P.839, through the package itur, which holds ITU's climate maps."""

import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.util import find_spec
from itertools import product
from typing import Any

import numpy as np

from geoprop.runtime.compiled import Floats

INSTALL = 'the extra "climate": pip install ".[climate]"'
EDITIONS = "ITU-R P.618-13, with P.676-12, P.837-7, P.839-4 and P.840-7, as computed by itur"
LEAST_ELEVATION_DEG = 5.0
XPD_LEAST_GHZ, XPD_MOST_PCT, XPD_MOST_ELEVATION_DEG = 4.0, 1.0, 60.0
# The lattice's steps in latitude, longitude and km of height. The vapour and temperature maps have their nodes on it.
_GAS_STEPS = np.array([0.375, 0.375, 0.5])[:, None]
_lock = threading.Lock()


def available() -> bool:
    """Return whether itur is installed."""
    return find_spec("itur") is not None


@contextmanager
def _models() -> Iterator[Any]:
    """Yield itur's models under a lock.

    It loads its maps without one, and its import changes numpy's error handling.
    """
    with _lock, np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        import itur

        yield itur.models


def rain_statistics(lat: float, lon: float, time_pcts: Sequence[float]) -> tuple[list[float], float]:
    """Return the rain rates in mm/h that are exceeded for `time_pcts`, and the median rain height in km.

    itur's P.837 is right for only one place at a time.
    """
    with _models() as models:
        rates = [float(models.itu837.rainfall_rate(lat, lon, time_pct).value) for time_pct in time_pcts]
        return rates, float(models.itu839.rain_height(lat, lon).value)


def topography_km(lat: Floats, lon: Floats) -> Floats:
    """Return the height of the ground on the map of P.1511."""
    with _models() as models:
        return _array(models.itu1511.topographic_altitude(lat, lon)).reshape(lat.shape)


@dataclass(frozen=True)
class SlantPaths:
    """Paths from places on the ground to a satellite. The arrays are flat, with a value for each place."""

    lat: Floats
    lon: Floats
    height_km: Floats
    elevation_deg: Floats
    tilt_deg: Floats
    frequency_ghz: float
    time_pct: float  # of an average year

    def attenuations_db(self, dish_m: float, efficiency: float) -> dict[str, Floats]:
        """Return the total attenuation that is exceeded for `time_pct` of the year, and its parts."""
        where = (self.lat, self.lon)
        f = self.frequency_ghz
        elevation = self.elevation_deg
        steady_pct = max(self.time_pct, 1)
        with _models() as models:
            gas = self._zenith_gas_db(models, steady_pct) / np.sin(np.radians(elevation))
            cloud = _array(models.itu840.cloud_attenuation(*where, elevation, f, steady_pct))
            scintillation = _array(
                models.itu618.scintillation_attenuation(*where, f, elevation, self.time_pct, dish_m, eta=efficiency)
            )
            rain = self._rain_db(models)
        return {
            "total": gas + np.hypot(rain + cloud, scintillation),
            "gas": gas,
            "cloud": cloud,
            "rain": rain,
            "scintillation": scintillation,
        }

    def xpd_db(self, rain_db: Floats) -> Floats:
        """Return the cross-polar discrimination in rain.

        It is NaN where there is no rain on the path, or where the satellite stands too high for the method.
        """
        xpd_db = np.full(rain_db.shape, np.nan)
        known = (rain_db > 1e-6) & (self.elevation_deg <= XPD_MOST_ELEVATION_DEG)
        if known.any():
            with _models() as models:
                discrimination = models.itu618.rain_cross_polarization_discrimination(
                    rain_db[known],
                    self.frequency_ghz,
                    self.elevation_deg[known],
                    self.time_pct,
                    tau=self.tilt_deg[known],
                )
            xpd_db[known] = _array(discrimination)
        return xpd_db

    def _rain_db(self, models: Any) -> Floats:
        """Return the rain attenuation at each place's own polarisation tilt τ.

        itur takes one tilt for all places. The loss is nearly linear in cos 2τ, so a parabola through three tilts is
        enough.
        """

        def at(tilt_deg: float) -> Floats:
            return _array(
                models.itu618.rain_attenuation(
                    self.lat,
                    self.lon,
                    self.frequency_ghz,
                    self.elevation_deg,
                    hs=self.height_km,
                    p=self.time_pct,
                    tau=tilt_deg,
                )
            )

        circular = at(45)
        if (self.tilt_deg == 45).all():
            return circular
        horizontal = at(0)
        vertical = at(90)
        x = np.cos(np.radians(2 * self.tilt_deg))
        return circular + x * (horizontal - vertical) / 2 + x * x * ((horizontal + vertical) / 2 - circular)

    def _zenith_gas_db(self, models: Any, time_pct: float) -> Floats:
        """Return the attenuation by gases towards the zenith.

        itur needs 0.3 ms for a place, so it is asked at the lattice's nodes around the places, and interpolated.
        """
        below, fraction = np.divmod(np.array([self.lat, self.lon, self.height_km]) / _GAS_STEPS, 1)
        first = below.min(axis=1, keepdims=True)
        corners = np.array(list(product((0, 1), repeat=3)))[:, :, None]
        index = (below - first + corners).astype(int).transpose(1, 0, 2)
        shape = index.max(axis=(1, 2)) + 1
        needed, which = np.unique(np.ravel_multi_index(tuple(index), shape), return_inverse=True)
        lat, lon, height_km = (np.array(np.unravel_index(needed, shape)) + first) * _GAS_STEPS
        density, content = (
            read_map(lat, lon, time_pct, height_km)
            for read_map in (models.itu836.surface_water_vapour_density, models.itu836.total_water_vapour_content)
        )
        pressure = models.itu835.standard_pressure(height_km)
        temperature = models.itu1510.surface_mean_temperature(lat, lon)
        at_nodes = _array(
            models.itu676.gaseous_attenuation_slant_path(
                self.frequency_ghz, 90, density, pressure, temperature, content, height_km
            )
        )
        weights = np.where(corners, fraction, 1 - fraction).prod(axis=1)
        return np.exp((weights * np.log(at_nodes)[which.reshape(weights.shape)]).sum(axis=0))


def _array(quantity: Any) -> Floats:
    return np.atleast_1d(np.asarray(quantity.value, dtype=float))
