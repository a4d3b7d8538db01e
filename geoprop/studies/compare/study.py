"""The public call `compare`, which finds what changed between two results."""

import os
import tempfile
from pathlib import Path

from geoprop.results.result import Result
from geoprop.studies.common.publish import finish, study
from geoprop.studies.common.result_folders import leave_for_comparison, open_stored
from geoprop.studies.compare.compute import compare_maps
from geoprop.studies.compare.present.product import comparison_product
from geoprop.studies.compare.settings import CompareSettings
from geoprop.studies.compare.setup import set_up_compare

Compared = Result | str | os.PathLike[str]


def compare(before: Compared, after: Compared, **settings: object) -> Result:
    """Map the difference of two results, after less before, and count the area and people gained and lost.

    Parameters
    ----------
    before, after : Result | str | PathLike
        The earlier and the later result, or their folders. Their pixels must line up.
    layer : str, optional
        The raster to subtract. By default it is the main one, or the margin if that has categories.
    level : float, optional
        Count a place as served where that layer reaches this. By default each result has its own criterion.
    population, regions : str | PathLike, optional
        The people and the regions to count. By default they are those of the results.
    **settings
        The other options of `geoprop compare`, by their Python names, such as `region_field`, `outputs` or `threads`.

    Returns
    -------
    Result
        The raster "difference" is the later layer less the earlier one. If both results have a criterion of service,
        the raster "change" and the vector layers "gained" and "lost" show where the service changed. The table
        "areas" counts the area and the people, and "changes" lists the settings that differ.

    Examples
    --------
    >>> import geoprop
    >>> station = dict(tx=(36.5858, -84.2667), tx_height_m=60, frequency_mhz=602)
    >>> area = dict(dem=geoprop.sample_path("jacksboro_dem.tif"), all_land=True, radius_km=5, resolution_m=500)
    >>> before = geoprop.coverage(**station, **area, erp_w=1)
    >>> after = geoprop.coverage(**station, **area, erp_w=10)
    >>> result = geoprop.compare(before, after, level=54)
    >>> areas = result.table("areas")
    """
    with tempfile.TemporaryDirectory(prefix="geoprop-") as scratch:
        for name, given in {"before": before, "after": after}.items():
            settings[name] = given
            if isinstance(given, Result):
                settings[name] = leave_for_comparison(given, Path(scratch) / name, bool(settings.get("layer")))
        return _compare_folders(**settings)


@study(CompareSettings)
def _compare_folders(settings: CompareSettings) -> Result:
    before = open_stored(settings.before, "before")
    after = open_stored(settings.after, "after")
    inputs, resolved = set_up_compare(settings, before, after)
    return Result(finish(comparison_product(compare_maps(inputs.plan), inputs), resolved))
