"""The help, as plain text: a screen for `--help`, and every option for `--help-all`.

Typer's own pages differ between its versions, show Python's types, and take longer to import than all the rest.
"""

import inspect
import os
import shutil
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, get_args

import typer
from typer.core import TyperCommand, TyperGroup

from geoprop.cli.catalogue import COMMANDS
from geoprop.cli.options import DEFAULT_PANEL, parameter
from geoprop.studies.spec import Help, HelpRow, Topic

NARROWEST = 60
WIDEST = 100
OPTION_COLUMNS = 25
COMMAND_COLUMNS = 16
_OWN_GROUP = "This command's own"
# Short descriptions of the settings that several commands show. The others show their whole description.
_SHORT_TEXTS = {
    "dem": "Terrain: a file, a folder of tiles, or copernicus90 to download it.",
    "tx": "The transmitter's site; south and west are negative.",
    "rx": "The receiver's site.",
    "tx_height_m": "Its antenna's height above the ground.",
    "stations": "The station list: a table, layer or register.",
    "wanted": "The station, network or multiplex to receive.",
    "proposed": "The new or changed stations, as a list.",
    "out": "The folder to write the result to.",
    "erp_kw": "Effective radiated power. By default 1.",
    "pattern": "The antenna's pattern, turned by --azimuth-deg.",
    "model": "p1546 by default; p1812 suits hills; p452 or itm.",
    "time_pct": "The field is exceeded for this share of the time.",
    "rx_height_m": "The receiving antenna's height. By default 10.",
    "land_cover": "Trees and buildings: a raster, or worldcover.",
    "population": "A raster or census of people, to count those served.",
    "resolution_m": "The pixel size. Larger is quicker.",
    "overlay": "Your borders, roads or places, to draw on the map.",
    "where": "Keep only the list's rows with this value.",
    "max_harm_pct": "The share that a station may lose. By default 1.",
}


class _HelpEntry(NamedTuple):
    """An option or a command, with its description."""

    label: str
    text: str


class Commands(TyperGroup):
    """The group of all commands, whose help lists them by topic."""

    def format_help(self, ctx: Any, formatter: Any) -> None:
        groups: dict[str, list[_HelpEntry]] = {topic.value: [] for topic in Topic}
        for name, command in COMMANDS.items():
            groups[command.help.topic.value].append(_HelpEntry(name, command.help.listed_as))
        _show(
            ["Usage: geoprop COMMAND [OPTIONS]", *_wrapped(self.help or "")],
            *_sections(groups, COMMAND_COLUMNS),
            _wrapped(
                "Start with 'geoprop demo'. 'geoprop COMMAND --help' has an example; --version gives the version."
            ),
        )


class Command(TyperCommand):
    """One command, with a short help page and a full one."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        arguments = [param for param in self.params if _is_positional(param)]
        return [*(_label(param) if param.required else f"[{_label(param)}]" for param in arguments), "[OPTIONS]"]

    def format_help(self, ctx: Any, formatter: Any) -> None:
        command_help = COMMANDS[self.name or ""].help
        groups = {
            "Required": list(map(self._short_row, command_help.required_rows)),
            "Often used": list(map(self._short_row, command_help.often_used_rows)),
        }
        shown = {name for row in (*command_help.required_rows, *command_help.often_used_rows) for name in row.settings}
        notes = []
        if hidden := self._parameters().keys() - shown:
            notes.append(f"--help-all has {len(hidden)} more {'option' if len(hidden) == 1 else 'options'}.")
        notes.append(f"In the manual: docs/{command_help.page}.md")
        _show(self._head(ctx), *_sections(groups, OPTION_COLUMNS), _example(command_help), _wrapped(" ".join(notes)))

    def show_all(self, ctx: Any) -> None:
        """Print the page of --help-all."""
        parameters = self._parameters()
        groups: dict[str, list[_HelpEntry]] = {"Required": [], _OWN_GROUP: []}
        for name, conjunction in _conjunctions(COMMANDS[self.name or ""].help.required_rows):
            label, text = self._full_row(parameters.pop(name))
            groups["Required"].append(_HelpEntry(conjunction + label, text))
        for param in parameters.values():
            is_own = param.rich_help_panel in (None, DEFAULT_PANEL)
            groups.setdefault(_OWN_GROUP if is_own else param.rich_help_panel, []).append(self._full_row(param))
        _show(self._head(ctx), *_sections(groups, OPTION_COLUMNS))

    def _parameters(self) -> dict[str, Any]:
        return {param.name: param for param in self.params if param.name and param.name != HELP_ALL.name}

    def _head(self, ctx: Any) -> list[str]:
        return [f"Usage: geoprop {self.name} {' '.join(self.collect_usage_pieces(ctx))}", *_wrapped(self.help or "")]

    def _short_row(self, row: HelpRow) -> _HelpEntry:
        parameters = self._parameters()
        labels = [" ".join(_label(parameters[name]) for name in names) for names in row.alternatives]
        first = row.settings[0]
        return _HelpEntry(" or ".join(labels), row.text or _SHORT_TEXTS.get(first) or self._text(first))

    def _full_row(self, param: Any) -> _HelpEntry:
        text = self._text(param.name)
        others = sorted(param.opts, key=len)[1:]
        return _HelpEntry(_label(param), f"{text} Also {' or '.join(others)}." if others else text)

    def _text(self, name: str) -> str:
        """Return a parameter's help from its declaration. An older typer under a newer click loses an argument's."""
        assert self.callback
        annotation = inspect.signature(self.callback).parameters[name].annotation
        return str(get_args(annotation)[1].help)


def _conjunctions(rows: Iterable[HelpRow]) -> Iterator[tuple[str, str]]:
    """Yield each setting of the rows, with the word that ties it to the setting before it."""
    for row in rows:
        for index, (first, *others) in enumerate(row.alternatives):
            yield first, "or " if index else ""
            yield from ((name, "with ") for name in others)


def _show_all(ctx: typer.Context, asked: bool) -> None:
    if asked and isinstance(ctx.command, Command):
        ctx.command.show_all(ctx)
        raise typer.Exit


HELP_ALL = parameter("help_all", bool, False, callback=_show_all, is_eager=True)


def _is_positional(param: Any) -> bool:
    return bool(param.param_type_name == "argument")


def _label(param: Any) -> str:
    if _is_positional(param):
        return str(param.metavar)
    flag = min(param.opts, key=len)
    return flag if param.is_flag else f"{flag} {param.metavar}"


def _width() -> int:
    return min(max(shutil.get_terminal_size().columns, NARROWEST), WIDEST)


def _wrapped(text: str, indent: int = 0) -> list[str]:
    lines = textwrap.wrap(text, _width() - indent, break_on_hyphens=False, break_long_words=False)
    return [" " * indent + line for line in lines]


def _sections(groups: Mapping[str, Sequence[_HelpEntry]], columns: int) -> list[list[str]]:
    return [[_heading(title), *_row_lines(rows, columns)] for title, rows in groups.items() if rows]


def _row_lines(rows: Iterable[_HelpEntry], columns: int) -> list[str]:
    """Lay out rows with their texts indented by `columns`. A label that is too long gets a line of its own."""
    lines = []
    for row in rows:
        label = f"  {row.label}"
        first, *rest = _wrapped(row.text, columns) or [""]
        if len(label) + 2 <= columns:
            lines += [label + first[len(label) :], *rest]
        else:
            lines += [label, first, *rest]
    return lines


def _example(command_help: Help) -> list[str]:
    """Return the lines of a command's example, broken between options so that a shell still accepts it."""
    heading = _heading("Example, after 'geoprop demo'" if "demo/" in command_help.example else "Example")
    if os.name == "nt":  # The two shells of Windows continue a line differently.
        return [heading, f"  {command_help.example}"]
    lines = ["  geoprop"]
    for part in (
        command_help.example.removeprefix("geoprop ").replace(" --", "\n--").replace(" -o ", "\n-o ").splitlines()
    ):
        if len(f"{lines[-1]} {part} \\") > _width():
            lines[-1] += " \\"
            lines.append("   ")
        lines[-1] += f" {part}"
    return [heading, *lines]


def _heading(title: str) -> str:
    return typer.style(title, bold=True)


def _show(*paragraphs: Sequence[str]) -> None:
    """Print a page directly, as typer does. Without arguments, typer would not show what is in its formatter."""
    typer.echo("\n\n".join("\n".join(lines) for lines in paragraphs))
