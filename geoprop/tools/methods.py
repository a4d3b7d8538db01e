"""The guide to ITU-R's prediction methods."""

from typing import Any

from geoprop.models.guide import METHODS, objections
from geoprop.studies.common.publish import study
from geoprop.tools.settings import MethodsSettings


@study(MethodsSettings)
def methods(settings: MethodsSettings) -> list[dict[str, Any]]:
    """List the prediction methods of ITU-R P.1144-6 Table 1, and say which of them fit your case.

    Returns
    -------
    list of dict
        One item for each method. It has the name (`method`), the `purpose`, whether it `fits`, the `reasons` if it
        does not, what `geoprop` has of it, and a `note`.

    Examples
    --------
    >>> import geoprop
    >>> rows = geoprop.methods(frequency_mhz=602, distance_km=50, application="broadcasting")
    >>> any("P.1546" in row["method"] for row in rows if row["fits"])
    True
    """
    assessed = [(method, objections(method, **dict(settings))) for method in METHODS]
    return [
        {
            "method": method.name,
            "purpose": method.purpose,
            "fits": not reasons,
            "reasons": reasons,
            "geoprop": method.in_geoprop,
            "note": method.note,
        }
        for method, reasons in assessed
    ]
