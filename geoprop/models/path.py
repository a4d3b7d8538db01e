"""The path that every model's kernel is given, and the causes for which a path can have no result."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload

from geoprop.models.profile import Profile, zone_codes
from geoprop.runtime.compiled import OPTIONS, Codes, Floats, aligned

# What stands around the receiver. P.1546 §9 knows the first five; forest comes from land cover.
ENVIRONMENTS = ("rural", "suburban", "urban", "dense_urban", "sea", "forest")
RURAL, SUBURBAN, URBAN, DENSE_URBAN, AT_SEA, FOREST = range(6)

# Why a path has no result. 0 means that it has one.
VALID, OUTSIDE_AREA, NO_TERRAIN, NO_LAND_COVER = range(4)
TOO_NEAR, TOO_FAR, TX_TOO_HIGH, TX_TOO_LOW, RX_TOO_LOW, BAD_TIME, BAD_LATITUDE = range(4, 11)
BAD_REFRACTIVITY, BAD_GROUND = range(11, 13)
# The causes whose words end in advice: what was found, and that advice as a sentence.
CAUSES_WITH_REMEDY = {
    BAD_GROUND: (
        "diffraction has no solution over such ground",
        "Give the `permittivity` and `conductivity_s_m` of land.",
    ),
}
# Each cause's key in a summary, and its words in a message.
CAUSES = {
    NO_TERRAIN: ("missing_terrain", "the path lacks terrain"),
    NO_LAND_COVER: ("missing_land_cover", "the path lacks land cover"),
    TOO_NEAR: ("path_too_short", "the path is shorter than the model allows"),
    TOO_FAR: ("path_too_long", "the path is longer than the model allows"),
    TX_TOO_HIGH: ("effective_height_too_great", "the transmitter's effective height h1 is above 3000 m"),
    TX_TOO_LOW: ("effective_height_too_small", "h1 is below 1 m on a path that is all sea"),
    RX_TOO_LOW: ("receiver_too_low_at_sea", "the receiver is at sea and lower than 3 m"),
    BAD_TIME: ("time_percentage_out_of_range", "the worst-month percentage is outside 0.001 to 50 % of the year there"),
    BAD_LATITUDE: ("latitude_out_of_range", "the path lies beyond 80° of latitude"),
    BAD_REFRACTIVITY: (
        "refractivity_out_of_range",
        "`n0` gives a refractivity outside 150 to 400 at the path's height",
    ),
    BAD_GROUND: (
        "no_diffraction_solution",
        "diffraction has no solution over such ground; give the `permittivity` and `conductivity_s_m` of land",
    ),
}
# The rows of a path's scratch. The first two are free for any use; the others last from one stage to the next.
GROUND_TABLES_ROW, SURFACE_ROW, SURFACE_TABLES_ROW, AIMING_TABLES_ROW = range(2, 6)
SCRATCH_ROWS = 6
LEAST_SCRATCH = 256  # Longley-Rice resamples even a short profile.


class Conditions(NamedTuple):
    """The inputs, other than the profile, that change from path to path within a map."""

    latitude_deg: float = 0.0  # of the path's centre, as are the next two
    delta_n: float = 45.0
    n0: float = 325.0
    gain_dbi: float = 0.0  # both antennas together
    environment: int = RURAL
    rx_clutter_height_m: float = math.nan  # NaN for the model's default for the environment


class Path(NamedTuple):
    """A profile in the form that kernels take, with its conditions and working space."""

    distance_km: Floats
    height_m: Floats
    zone: Codes
    clutter_m: Floats  # empty where there is none
    scratch: Floats  # from `make_scratch`
    conditions: Conditions
    is_even: bool = False  # known to have equal steps


def make_scratch(points: int) -> Floats:
    """Allocate the working space for a path of up to this many points."""
    return aligned((SCRATCH_ROWS, 8 * math.ceil(max(points, LEAST_SCRATCH) / 8)))


def make_path(profile: Profile, conditions: Conditions) -> Path:
    clutter_m = profile.clutter_height_m.copy() if profile.clutter_height_m.any() else np.empty(0)
    scratch = make_scratch(len(profile))
    # Writable copies: numba compiles once more for read-only arrays.
    return Path(
        profile.distance_km.copy(), profile.height_m.copy(), zone_codes(profile), clutter_m, scratch, conditions
    )


def warnings_of(outcome: Any) -> int:
    """Return the sum of a model's warning flags, or 0 for a model that has none."""
    return getattr(outcome, "warnings", 0)


@overload(warnings_of, jit_options=OPTIONS, strict=False)
def _choose_warnings(outcome: Any) -> Callable[..., Any]:
    return (lambda outcome: outcome.warnings) if "warnings" in outcome.fields else (lambda outcome: 0)
