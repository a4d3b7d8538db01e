"""The entry point, which builds the commands and turns errors into exit statuses.

The status is 0 for success, 2 for bad input, 130 after Ctrl-C, and 1 for any other failure.
"""

import gc
import os
import sys
import warnings
from typing import Annotated

import typer

from geoprop import __version__
from geoprop.cli.catalogue import COMMANDS, CommandSpec
from geoprop.cli.ctrl_c import ending_at_ctrl_c
from geoprop.cli.help_pages import HELP_ALL, Command, Commands
from geoprop.cli.options import given_twice, setting_parameters, with_parameters
from geoprop.cli.terminal import BAD_INPUT_STATUS, BarProgress, PlainProgress, print_error, print_warnings
from geoprop.errors import GeopropWarning, InputError
from geoprop.runtime import progress
from geoprop.runtime.wording import in_option_words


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
    """Build the application. Only the `chosen` command gets its options, since building them all is slow."""
    app = typer.Typer(
        cls=Commands,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_root)
    for name, command in COMMANDS.items():
        parameters = setting_parameters(command.settings_class()) if command.settings_class and name == chosen else []
        function = with_parameters(command.function, [*parameters, HELP_ALL])
        app.command(name, cls=Command, help=command.summary)(function)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Without `arguments` it is the process's own command, and Ctrl-C ends the process."""
    if arguments is not None:
        _run(arguments)
        return
    # Our own threads use every core. Those of the BLAS library would only spin, from the moment that it is loaded.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(100_000)  # The imports make many objects and no garbage. This saves a tenth of a short run.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # The search for them reads every installed package.
    with ending_at_ctrl_c():
        _run(sys.argv[1:])


def _run(arguments: list[str]) -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # A console that lacks a character must not stop a study.
    chosen = arguments[0] if arguments else None
    command = COMMANDS.get(chosen or "")
    previous = progress.reporter
    progress.reporter = BarProgress() if sys.stderr.isatty() else PlainProgress()
    try:
        with warnings.catch_warnings():
            # A result lists its own warnings, but `terrain` has no result.
            warnings.simplefilter("always" if chosen == "terrain" else "ignore", GeopropWarning)
            warnings.showwarning = _show_warning
            if command:
                _warn_of_repeated_options(command, arguments)
            build_app(chosen)(args=arguments, prog_name="geoprop")
    except InputError as error:
        keeps_names = command is not None and command.reads_settings_from_file
        _fail(str(error) if keeps_names else in_option_words(str(error)), BAD_INPUT_STATUS)
    except OSError as error:
        _fail(in_option_words(str(error)), 1)
    except MemoryError:
        _fail("The machine ran out of memory. Give a smaller --memory-mb, or fewer --threads.", 1)
    finally:
        progress.reporter.close()
        progress.reporter = previous


def _warn_of_repeated_options(command: CommandSpec, arguments: list[str]) -> None:
    if command.settings_class:
        repeated = given_twice(arguments, command.settings_class())
        print_warnings(f"`{name}` was given more than once, and only the last was used." for name in repeated)


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print_warnings([str(message)])


def _fail(message: str, status: int) -> None:
    progress.reporter.close()
    print_error(message)
    sys.exit(status)
