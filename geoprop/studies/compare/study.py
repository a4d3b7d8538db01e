"""What changed between two results."""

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

    Each is a result or its folder. The settings are `layer`, `level`, `population`, `regions` and the other options of
    the command.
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
    question, resolved = set_up_compare(settings, before, after)
    return Result(finish(comparison_product(compare_maps(question.plan), question), resolved))
