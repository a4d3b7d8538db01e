"""Extra loss for an antenna that stands in clutter: P.452-13 §4.5."""

import math
from typing import NamedTuple

from geoprop.runtime.compiled import kernel


class Clutter(NamedTuple):
    height_m: float  # ha
    distance_km: float  # dk


NONE = Clutter(0.0, 0.0)
CATEGORIES = {  # Table 4
    "high_crops": Clutter(4.0, 0.1),
    "parkland": Clutter(4.0, 0.1),
    "sparse_trees": Clutter(4.0, 0.1),
    "orchard": Clutter(4.0, 0.1),
    "sparse_houses": Clutter(4.0, 0.1),
    "village_centre": Clutter(5.0, 0.07),
    "deciduous_forest": Clutter(15.0, 0.05),
    "mixed_forest": Clutter(15.0, 0.05),
    "coniferous_forest": Clutter(20.0, 0.05),
    "tropical_forest": Clutter(20.0, 0.03),
    "suburban": Clutter(9.0, 0.025),
    "dense_suburban": Clutter(12.0, 0.02),
    "urban": Clutter(20.0, 0.02),
    "dense_urban": Clutter(25.0, 0.02),
    "industrial": Clutter(20.0, 0.05),
}
# In the order of models.path.ENVIRONMENTS.
BY_ENVIRONMENT = (
    NONE,
    CATEGORIES["suburban"],
    CATEGORIES["urban"],
    CATEGORIES["dense_urban"],
    NONE,
    CATEGORIES["mixed_forest"],
)


@kernel
def clutter_loss_db(antenna_height_m: float, clutter: Clutter) -> float:
    """Return the extra loss of an antenna in clutter. Eq. (47).

    At or above the clutter's top, the equation would give a small gain. ITU's later software drops that, as we do.
    """
    if antenna_height_m >= clutter.height_m:
        return 0.0
    return (
        10.25 * math.exp(-clutter.distance_km) * (1 - math.tanh(6 * (antenna_height_m / clutter.height_m - 0.625)))
        - 0.33
    )
