"""What the front ends know of a study without loading it: its help, its QGIS dialog and the files that it writes.

Each study fills in one `StudySpec`, in its own spec.py. A spec imports only this module, so that the help is quick.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from geoprop.settings import Settings


class Topic(Enum):
    """The headings under which `geoprop --help` lists the commands."""

    START = "Where do I start?"
    SERVICE = "Who is served?"
    IMPROVEMENT = "How could more be served?"
    HARM = "Whom would a new station harm, and may it go on the air?"
    MEASUREMENTS = "Do the predictions match my measurements?"


@dataclass(frozen=True)
class HelpRow:
    """One row of a command's short help: a setting, or several of which the user gives one."""

    alternatives: tuple[tuple[str, ...], ...]  # Each alternative lists the settings that are given together.
    text: str = ""

    @property
    def settings(self) -> list[str]:
        return [name for alternative in self.alternatives for name in alternative]


def row(*alternatives: str | Sequence[str], text: str = "") -> HelpRow:
    """Make a row of the help. `text` replaces the setting's usual description."""
    return HelpRow(tuple((names,) if isinstance(names, str) else tuple(names) for names in alternatives), text)


# Rows that several studies show.
AREA = row("radius_km", "bounds", text="The area. Without either, 30 km around the sites.")
SERVICE = row("service", "min_field_dbuvm", text="A service such as fm, dab or dvb-t2, or a field.")
SERVICE_WITH_RATIO = row(
    "service",
    ["min_field_dbuvm", "protection_ratio_db"],
    text="A service such as fm, dab or dvb-t2, or your own two figures.",
)
OPTIONAL_FOLDER = row("out", text="A folder for the pictures, tables and report.")

# Parts of the examples in the help, which run on the files of `geoprop demo`.
DEMO_TERRAIN = "--dem demo/data/jacksboro_dem.tif"
DEMO_TRANSMITTER = "--tx 36.5858,-84.2667 --tx-height-m 60 --frequency-mhz 602"
DEMO_PLAN = f"{DEMO_TERRAIN} --stations demo/data/story_stations.csv --service dvb-t2"
DEMO_AREA = "--bounds -84.41,36.46,-84.09,36.72 --resolution-m 500"


@dataclass(frozen=True)
class Help:
    """A command's short help. A row may be just the name of a setting, or "out" for the result's folder."""

    topic: Topic
    listed_as: str  # Its line under that topic.
    required: Sequence[str | HelpRow]
    often_used: Sequence[str | HelpRow]
    example: str
    page: str  # The name of its page in docs.

    @property
    def required_rows(self) -> list[HelpRow]:
        return [row(item) if isinstance(item, str) else item for item in self.required]

    @property
    def often_used_rows(self) -> list[HelpRow]:
        return [row(item) if isinstance(item, str) else item for item in self.often_used]


@dataclass(frozen=True)
class Dialog:
    """A study's dialog in QGIS. The settings that it does not name are shown as advanced."""

    title: str
    main: Sequence[str]
    required: Sequence[str] = ()  # Settings that this study needs, although their group gives them a default.
    needs_terrain: bool = True  # If so, the plugin downloads terrain when the user chooses none.


@dataclass(frozen=True)
class Files:
    """The files that a study writes whatever it finds. A clash with the user's own files is refused before the work.

    The names have no suffix, except those of `others` and `with_setting`.
    """

    tables: Sequence[str] = ()
    rasters: Sequence[str] = ()
    vectors: Sequence[str] = ()
    pictures: Sequence[str] = ()
    others: Sequence[str] = ()
    with_setting: Mapping[str, Sequence[str]] = field(default_factory=dict)  # Written only if that setting is given.


@dataclass(frozen=True)
class StudySpec:
    """One study. Its `name` is that of its folder, its command, its Python call and `study` in study.toml."""

    name: str
    summary: str
    help: Help
    files: Files
    dialog: Dialog | None = None  # A study without one is not offered in QGIS.
    arguments: Mapping[str, str] = field(default_factory=dict)  # Settings that are given by position, and their help.
    has_probe: bool = False  # If so, the folder has a probe.py with a function `probe`.

    @property
    def needs_folder(self) -> bool:
        """Whether the command refuses to run without -o, because what it prints is not the whole answer."""
        return any("out" in item.settings for item in self.help.required_rows)

    def settings_class(self) -> "type[Settings]":
        return self._load("settings", f"{self.name.title().replace('_', '')}Settings")

    def call(self) -> Callable[..., Any]:
        """Load the study's public function."""
        return self._load("study", self.name)

    def probe(self) -> Callable[..., Any]:
        """Load the function that lists the signals at one place of the study's result."""
        return self._load("probe", "probe")

    def _load(self, module: str, name: str) -> Any:
        return getattr(import_module(f"geoprop.studies.{self.name}.{module}"), name)
