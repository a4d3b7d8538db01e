"""The terrain between two terminals, as users give it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from geoprop.errors import InputError
from geoprop.runtime.compiled import Codes, Floats

ZONES = ("inland", "coastal", "sea")
INLAND, COASTAL, SEA = range(3)
LOWEST_GROUND_M = -500.0  # The Dead Sea's shore is at -430 m.
HIGHEST_GROUND_M = 9000.0


@dataclass(frozen=True, init=False, eq=False)
class Profile:
    """A terrain profile from the transmitter to the receiver.

    Each parameter becomes an attribute: a read-only array with a value for each point.

    Parameters
    ----------
    distance_km : array_like of float
        The distances from the transmitter: 0 first, then increasing. The spacing may be uneven.
    height_m : array_like of float
        The bare ground above sea level, -500 to 9000 m. Over sea, it is the water's surface.
    zone : str or array_like of str, optional
        "inland", "coastal" or "sea" for each point, or one for all. By default inland.
    clutter_height_m : float or array_like of float, optional
        The height of trees and buildings above the ground for each point, or one for all. By default 0.

    Raises
    ------
    InputError
        If the lengths differ, the distances do not increase from 0, or a value is impossible.

    Examples
    --------
    >>> from geoprop import Profile
    >>> profile = Profile([0, 5, 10], [120, 40, 0], zone=["inland", "coastal", "sea"])
    >>> len(profile), profile.length_km
    (3, 10.0)
    """

    distance_km: Floats
    height_m: Floats
    zone: NDArray[np.str_]
    clutter_height_m: Floats

    def __init__(
        self,
        distance_km: ArrayLike,
        height_m: ArrayLike,
        zone: ArrayLike | None = None,
        clutter_height_m: ArrayLike | None = None,
    ) -> None:
        distances = _numbers("distance_km", distance_km)
        _check_distances(distances)
        clutter = _numbers("clutter_height_m", 0 if clutter_height_m is None else clutter_height_m)
        columns = {
            "distance_km": distances,
            "height_m": _numbers("height_m", height_m),
            "zone": _zones("inland" if zone is None else zone),
            "clutter_height_m": clutter,
        }
        for name, values in columns.items():
            if values.ndim == 0 and name != "height_m":
                values = np.full(distances.shape, values)
            if values.shape != distances.shape:
                raise InputError(f"The profile has {distances.size} distances but {values.size} values of {name}.")
            values.flags.writeable = False
            object.__setattr__(self, name, values)
        _refuse(self.clutter_height_m < 0, "clutter_height_m", self.clutter_height_m, "it cannot be negative")
        impossible = (self.height_m < LOWEST_GROUND_M) | (self.height_m > HIGHEST_GROUND_M)
        _refuse(impossible, "height_m", self.height_m, "no ground is there. Is it a no-data value, sea bed or feet?")

    def __len__(self) -> int:
        return self.distance_km.size

    @property
    def length_km(self) -> float:
        """The distance from the transmitter to the receiver."""
        return float(self.distance_km[-1])


def zone_codes(profile: Profile) -> Codes:
    """Return each point's zone as INLAND, COASTAL or SEA."""
    return (COASTAL * (profile.zone == "coastal") + SEA * (profile.zone == "sea")).astype(np.uint8)


def _numbers(name: str, values: ArrayLike) -> Floats:
    try:
        numbers = np.ma.filled(np.ma.array(values, dtype=np.float64, copy=True), np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"The profile's {name} must be numbers: {error}.") from None
    _refuse(~np.isfinite(numbers), name, numbers, "give a finite number")
    return numbers


def _zones(zone: ArrayLike) -> NDArray[np.str_]:
    names = np.array(zone, dtype=str)
    _refuse(~np.isin(names, ZONES), "zone", names, f"choose from {', '.join(ZONES)}")
    return names


def _check_distances(distances: Floats) -> None:
    if distances.ndim != 1 or distances.size < 2:
        raise InputError("A profile needs a list of at least 2 distances.")
    if distances[0] != 0:
        raise InputError(f"The profile's distance_km starts at {distances[0]:g}; it must start at 0.")
    _refuse(np.diff(distances, prepend=-1) <= 0, "distance_km", distances, "distances must increase")


def _refuse(wrong: NDArray[np.bool_], name: str, values: NDArray, reason: str) -> None:
    """Raise an InputError that names the first `wrong` point, if there is one."""
    if wrong.any():
        index = int(np.argmax(wrong))
        ending = "" if reason.endswith("?") else "."
        raise InputError(f"The profile's {name} is {values.flat[index]} at point {index + 1}; {reason}{ending}")
