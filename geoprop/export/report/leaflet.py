"""The loading of the page's styles and scripts: its own, and Leaflet's from the package XStatic-Leaflet."""

import re
from importlib import metadata, resources
from pathlib import Path
from typing import NamedTuple

_FOLDER = "xstatic/pkg/leaflet/data"


class Leaflet(NamedTuple):
    script: str
    style: str
    attribution: str


def leaflet_files() -> Leaflet:
    """Read Leaflet's files without importing their package, whose namespace may need pkg_resources."""
    folder = Path(str(metadata.distribution("xstatic-leaflet").locate_file(_FOLDER)))
    script = (folder / "leaflet.js").read_text("utf-8")
    style = (folder / "leaflet.css").read_text("utf-8")
    header = [line.strip(" *") for line in script.partition("*/")[0].splitlines()[1:]]
    # Neither the source map nor the icons travel with the page.
    return Leaflet(
        re.sub(r"//# sourceMappingURL=\S+", "", script),
        re.sub(r"url\([^)]*\)", "none", style),
        f"{' '.join(header).strip()}. Used under the BSD 2-Clause licence.",
    )


def own_file(name: str) -> str:
    """Return the text of a file in the report's assets."""
    return (resources.files(__package__) / "assets" / name).read_text("utf-8")
