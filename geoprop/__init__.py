"""Radio coverage and interference maps, exact to the ITU-R Recommendations at every pixel.

The names in ``__all__`` here and in ``geoprop.models.*`` are public. All else may change.
"""

from importlib import import_module
from typing import Any

from geoprop.errors import GeopropWarning, InputError
from geoprop.runtime.fingerprints import code_digest as _code_digest  # noqa: F401 - a cluster's client asks each worker for it
from geoprop.studies.catalogue import STUDIES as _STUDIES
from geoprop.version import __version__ as __version__

# Imported on first use, so that `geoprop --help` does not wait for numba and GDAL.
_HOMES = {
    "Profile": "geoprop.models.profile",
    "Result": "geoprop.results.result",
    "GeoArray": "geoprop.results.result",
    "PathResult": "geoprop.studies.path.study",
    "run": "geoprop.tools.rerun",
    "demo": "geoprop.tools.demo",
    "sample_path": "geoprop.tools.demo",
    "methods": "geoprop.tools.methods",
    "stations": "geoprop.tools.stations",
    "download_terrain": "geoprop.tools.download_terrain",
    **{study: f"geoprop.studies.{study}.study" for study in _STUDIES},
}

__all__ = ["GeopropWarning", "InputError", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'geoprop' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)
