"""The commands, and the exit status: 0 done, 2 bad input, 130 interrupted, 1 anything else."""

import gc
import os
import sys
import warnings
from collections.abc import Callable
from typing import Annotated

import typer

from geoprop import __version__
from geoprop.cli import commands
from geoprop.cli.compare import compare
from geoprop.cli.ctrl_c import ending_at_ctrl_c
from geoprop.cli.help_pages import HELP_ALL, Command, Commands
from geoprop.cli.leaving import leaving_quickly
from geoprop.cli.options import given_twice, setting_parameters, with_parameters
from geoprop.cli.probe import probe
from geoprop.cli.stations import stations
from geoprop.cli.terminal import BarProgress, PlainProgress, say, warn
from geoprop.errors import GeopropWarning, InputError
from geoprop.runtime import progress
from geoprop.runtime.wording import in_option_words
from geoprop.studies.catalogue import STUDIES, settings_class

# Each tool's function, its help, and the settings that it takes as options.
_TOOLS: dict[str, tuple[Callable[..., None], str, str | None]] = {
    "demo": (
        commands.demo,
        "Run the tutorial's story, and four more examples, on the sample data. It needs no network.",
        None,
    ),
    "run": (commands.run, "Repeat a study from its study.toml.", "run"),
    "terrain": (commands.terrain, "Download Copernicus DEM and WorldCover tiles for an area.", "terrain"),
    "stations": (stations, "Show how a station list is read, and write it clean or as ITU notices.", "stations"),
    "methods": (commands.methods, "List the ITU-R prediction methods that fit a problem (P.1144).", "methods"),
    "services": (commands.services, "List the broadcast services and their planning criteria.", None),
    "probe": (probe, "Give each signal at one place of a result, and the profile to its server.", None),
    "qgis-plugin": (commands.qgis_plugin, "Build the QGIS plugin's zip.", None),
}


def _show_version(asked: bool) -> None:
    if asked:
        print(f"geoprop {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Radio coverage and interference maps, exact to the ITU-R Recommendations at every pixel."""


def build_app(chosen: str | None) -> typer.Typer:
    """Only the `chosen` command gets its options: building them all would slow every start."""
    app = typer.Typer(
        cls=Commands,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_root)
    studies = {name: (commands.study_command(name), text, name) for name, text in STUDIES.items()}
    studies["compare"] = (compare, STUDIES["compare"], "compare")  # it has arguments
    for name, (function, text, settings) in (studies | _TOOLS).items():
        parameters = setting_parameters(settings_class(settings)) if settings and name == chosen else []
        app.command(name, cls=Command, help=text)(with_parameters(function, [*parameters, HELP_ALL]))
    return app


def main(arguments: list[str] | None = None) -> None:
    """Without `arguments` this is the process's own command, and Ctrl-C ends the process."""
    if arguments is not None:
        _run(arguments)
        return
    # Our own threads use every core. Those of the BLAS library would only spin, from the moment that it is loaded.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(100_000)  # the imports make many objects and no garbage; this saves a tenth of a short run
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # the search for them reads every installed package
    with ending_at_ctrl_c():
        _run(sys.argv[1:])


def program() -> None:
    """`main`, for a process that does nothing else."""
    with leaving_quickly():
        main()


def _run(arguments: list[str]) -> None:
    for stream in (sys.stdout, sys.stderr):  # a console that lacks a character must not stop a study
        getattr(stream, "reconfigure", lambda **_: None)(errors="replace")
    chosen = arguments[0] if arguments else None
    previous = progress.reporter
    progress.reporter = BarProgress() if sys.stderr.isatty() else PlainProgress()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter(
                "always" if chosen == "terrain" else "ignore", GeopropWarning
            )  # results list their own
            warnings.showwarning = _show_warning
            _question_repeats(arguments)
            build_app(chosen)(args=arguments, prog_name="geoprop")
    except InputError as error:
        _fail(str(error).replace("`overwrite`", "--overwrite") if chosen == "run" else in_option_words(str(error)), 2)
    except OSError as error:
        _fail(in_option_words(str(error)), 1)
    except MemoryError:
        _fail("The machine ran out of memory. Give a smaller --memory-mb, or fewer --threads.", 1)
    finally:
        progress.reporter.close()
        progress.reporter = previous


def _question_repeats(arguments: list[str]) -> None:
    command = arguments[0] if arguments else ""
    if settings := _TOOLS[command][2] if command in _TOOLS else command if command in STUDIES else None:
        repeated = given_twice(arguments, settings_class(settings))
        warn(f"`{name}` was given more than once, and only the last was used." for name in repeated)


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    warn([str(message)])


def _fail(message: str, status: int) -> None:
    progress.reporter.close()
    say(f"Error: {message}")
    sys.exit(status)
