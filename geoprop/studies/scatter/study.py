"""Interference by rain scatter between two beams."""

from geoprop.results.result import Result
from geoprop.studies.common.publish import finish, study
from geoprop.studies.scatter.compute import rain_events
from geoprop.studies.scatter.present import present
from geoprop.studies.scatter.settings import ScatterSettings
from geoprop.studies.scatter.setup import set_up_scatter


@study(ScatterSettings)
def scatter(settings: ScatterSettings) -> Result:
    """Predict the distribution of transmission loss by rain scatter between two stations, by P.452-13 §5.

    Returns
    -------
    Result
        The table "losses" has the loss that is not exceeded for standard percentages of time, and "distribution" has
        the whole curve. "events" has each rain rate and height, and "geometry" says where the beams meet. If they
        have no common volume, there are no tables, and the summary's "common_volume" is False.

    Examples
    --------
    >>> import geoprop
    >>> with open("rain.csv", "w", encoding="utf-8") as file:  # A real table has more rates, and takes longer.
    ...     print("time_pct,rain_rate_mmh", file=file)
    ...     print("0.01,30", file=file)
    >>> result = geoprop.scatter(
    ...     frequency_mhz=6000,
    ...     distance_km=50,
    ...     tx_gain_dbi=50,
    ...     rx_gain_dbi=40,
    ...     tx_elevation_deg=10,
    ...     rx_elevation_deg=1,
    ...     rain_rates="rain.csv",
    ...     rain_height_km=3,
    ... )
    >>> losses = result.table("losses")
    """
    inputs = set_up_scatter(settings)
    events = rain_events(inputs)
    return Result(finish(present(events, inputs), settings))
