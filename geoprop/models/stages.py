"""The three stages of a model. A map shares the first two among the stations on a mast.

1. `read_ground` runs once for a profile, and finds what no transmitter changes.
2. `analyse` runs once for each antenna height, and reduces the profile to a named tuple of numbers, its analysis.
3. `predict` runs for each frequency and percentage, and applies the formulas to the analysis. It returns a named tuple
   that has at least `cause` and `basic_loss_db`.

A model registers one function for each stage. The first two see only the `profile_settings` of the model's settings,
and are chosen by the class of those. The third is chosen by the class of the settings. The docstring of `engine.pixels`
shows how a map passes the values from stage to stage.
"""

import math
from typing import Any, NamedTuple

from geoprop.models.path import Path
from geoprop.runtime.compiled import ByType, kernel

GROUND_READERS = ByType()  # Each takes the profile settings and the path.
ANALYSERS = ByType()  # Each takes the same two, what the reader returned, and a TxAntenna.
PREDICTORS = ByType()  # Each takes the settings, the analysis and the conditions.

read_ground = GROUND_READERS.call
analyse = ANALYSERS.call
predict = PREDICTORS.call


class TxAntenna(NamedTuple):
    """The transmitting antennas that share a profile analysis."""

    height_m: float
    longest_wavelength_m: float  # An analysis may leave out what matters only at longer wavelengths.


@kernel
def run_model(settings: Any, path: Path) -> Any:
    """Run all three stages on one path."""
    ground = read_ground(settings.profile_settings, path)
    analysis = analyse(settings.profile_settings, path, ground, TxAntenna(settings.tx_height_m, math.inf))
    return predict(settings, analysis, path.conditions)
