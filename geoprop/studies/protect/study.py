"""The public function of `protect`."""

from geoprop.results.result import Result
from geoprop.studies.common.publish import finish, study
from geoprop.studies.protect.compute import check_curve_paths, find_contributions, map_exclusion_zone
from geoprop.studies.protect.present import present
from geoprop.studies.protect.settings import ProtectSettings
from geoprop.studies.protect.setup import set_up_protect


@study(ProtectSettings)
def protect(settings: ProtectSettings) -> Result:
    """Sum the interference at one receiver, and map where a new transmitter would break its criterion.

    Returns
    -------
    Result
        With `stations`, it has the tables "total" and "stations", with the ratio of interference to noise (I/N). With
        `tx_height_m`, it has the rasters "interference_to_noise", "max_erp" and "basic_loss", and the vector
        "exclusion_zone".

    Examples
    --------
    >>> import geoprop
    >>> result = geoprop.protect(
    ...     dem=geoprop.sample_path("jacksboro_dem.tif"), all_land=True, rx=(36.60, -84.20), frequency_mhz=602,
    ...     bandwidth_mhz=8, noise_figure_db=6, stations=geoprop.sample_path("jacksboro_stations.csv"),
    ... )
    >>> is_protected = result.summary["total"]["criterion_met"]
    >>> stations = result.table("stations")
    """
    inputs, resolved = set_up_protect(settings)
    contributions = find_contributions(inputs)
    bases = check_curve_paths(inputs, contributions)
    zone = map_exclusion_zone(inputs, inputs.new_transmitter) if inputs.new_transmitter else None
    return Result(finish(present(contributions, bases, zone, inputs), resolved))
