"""Every command: the studies, which come from their specs, and the tools, which are described here."""

from collections.abc import Callable
from functools import partial
from pkgutil import resolve_name
from typing import TYPE_CHECKING, NamedTuple

from geoprop.cli import commands
from geoprop.cli.probe import probe
from geoprop.cli.stations import stations
from geoprop.studies.catalogue import STUDIES
from geoprop.studies.spec import Help, Topic, row

if TYPE_CHECKING:
    from geoprop.settings import Settings


class CommandSpec(NamedTuple):
    """A command's function and its help."""

    function: Callable[..., None]
    summary: str
    help: Help
    settings_class: "Callable[[], type[Settings]] | None" = None  # Loads the settings that become its options.
    reads_settings_from_file: bool = False  # If so, its errors name settings as the file does, and not as options.


_TOOLS = {
    "demo": CommandSpec(
        commands.demo,
        "Run the tutorial's story, and four more examples, on the sample data. It needs no network.",
        Help(
            topic=Topic.START,
            listed_as="Run a whole planning story on the sample data.",
            required=[],
            often_used=[row("out", text="The folder to write to. By default demo."), "overwrite"],
            example="geoprop demo -o examples",
            page="tutorial",
        ),
    ),
    "stations": CommandSpec(
        stations,
        "Show how a station list is read, and write it clean or as ITU notices.",
        Help(
            topic=Topic.START,
            listed_as="Check how a station list is read.",
            required=["file"],
            often_used=[
                "where",
                "column",
                "fill",
                "sheet",
                "skip_bad_rows",
                row("out", text="A .csv for the clean list, or .txt for ITU notices."),
            ],
            example="geoprop stations demo/data/story_stations.csv --where sfn=Valley -o valley.csv",
            page="stations",
        ),
        partial(resolve_name, "geoprop.studies.common.settings.stations:ListReadingSettings"),
    ),
    "terrain": CommandSpec(
        commands.terrain,
        "Download Copernicus DEM and WorldCover tiles for an area.",
        Help(
            topic=Topic.START,
            listed_as="Download terrain and land cover ahead of time.",
            required=[row("tx", "bounds", text="The area's centre, or a box in degrees.")],
            often_used=[
                row("radius_km", text="Around the centre. By default 30."),
                row("dem", text="copernicus90 by default, copernicus30 or none."),
                row("land_cover", text="worldcover, or by default none."),
            ],
            example="geoprop terrain --tx 36.5858,-84.2667 --radius-km 12",
            page="terrain",
        ),
        partial(resolve_name, "geoprop.tools.settings:TerrainSettings"),
    ),
    "services": CommandSpec(
        commands.services,
        "List the broadcast services and their planning criteria.",
        Help(
            topic=Topic.START,
            listed_as="List the broadcast services and their criteria.",
            required=[],
            often_used=["name"],
            example="geoprop services dvb-t2",
            page="services",
        ),
    ),
    "methods": CommandSpec(
        commands.methods,
        "List the ITU-R prediction methods that fit a problem (P.1144).",
        Help(
            topic=Topic.START,
            listed_as="List the prediction methods that fit a problem.",
            required=[],
            often_used=["frequency_mhz", "distance_km", "time_pct", "location_pct", "application", "json"],
            example="geoprop methods --frequency-mhz 600 --distance-km 50 --application broadcasting",
            page="coverage",
        ),
        partial(resolve_name, "geoprop.tools.settings:MethodsSettings"),
    ),
    "qgis-plugin": CommandSpec(
        commands.qgis_plugin,
        "Build the QGIS plugin's zip.",
        Help(
            topic=Topic.START,
            listed_as="Build the plugin that runs the studies in QGIS.",
            required=[],
            often_used=[row("out", text="The zip file to write.")],
            example="geoprop qgis-plugin -o geoprop-qgis.zip",
            page="qgis",
        ),
    ),
    "probe": CommandSpec(
        probe,
        "Give each signal at one place of a result, and the profile to its server.",
        Help(
            topic=Topic.SERVICE,
            listed_as="At one place of a finished result, signal by signal.",
            required=["result", "at"],
            often_used=["json"],
            example="geoprop probe demo/1-multiplex --at 36.683,-84.108",
            page="qgis",
        ),
    ),
    "run": CommandSpec(
        commands.run,
        "Repeat a study from its study.toml.",
        Help(
            topic=Topic.IMPROVEMENT,
            listed_as="Repeat a study from its study.toml, edited or not.",
            required=["study"],
            often_used=[
                row("out", text="The folder to write to. By default the study's own."),
                "overwrite",
                row("dem", text="The terrain, if it has moved."),
                row("stations", text="Another station list."),
                "outputs",
            ],
            example="geoprop run demo/2-gap/study.toml -o again",
            page="outputs",
        ),
        partial(resolve_name, "geoprop.tools.settings:RunSettings"),
        reads_settings_from_file=True,
    ),
}

COMMANDS = {
    name: CommandSpec(commands.study_command(spec), spec.summary, spec.help, spec.settings_class)
    for name, spec in STUDIES.items()
} | _TOOLS
