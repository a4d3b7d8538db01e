"""Where geoprop keeps things between runs."""

import os
import sys
from pathlib import Path


def cache_folder() -> Path:
    """The user's cache of compiled kernels and downloads. GEOPROP_CACHE overrides the platform's place."""
    if chosen := os.environ.get("GEOPROP_CACHE"):
        return Path(chosen).expanduser()
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA", Path.home())) / "geoprop" / "cache"
    if sys.platform == "darwin":
        return Path.home() / "Library" / "Caches" / "geoprop"
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "geoprop"


def sample_folder() -> Path:
    """The sample data: beside the package in a checkout, inside it once installed."""
    package = Path(__file__).parent
    installed = package / "sample_data"
    return installed if installed.is_dir() else package.parent / "sample_data"
