"""The guide to ITU-R's prediction methods."""

from typing import Any

from geoprop.models.guide import METHODS, objections
from geoprop.studies.common.publish import study
from geoprop.tools.settings import MethodsSettings


@study(MethodsSettings)
def methods(settings: MethodsSettings) -> list[dict[str, Any]]:
    """The methods of ITU-R P.1144-6 Table 1: whether each `fits`, the `reasons` if not, and what `geoprop` has."""
    found = [(method, objections(method, **dict(settings))) for method in METHODS]
    return [
        {
            "method": method.name,
            "purpose": method.purpose,
            "fits": not reasons,
            "reasons": reasons,
            "geoprop": method.in_geoprop,
            "note": method.note,
        }
        for method, reasons in found
    ]
