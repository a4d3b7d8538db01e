"""The help, as plain text: a screen for `--help`, and every option for `--help-all`.

Typer's own pages differ between its versions, show Python's types, and take longer to import than all the rest.
"""

import inspect
import os
import shutil
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, get_args

import typer
from typer.core import TyperCommand, TyperGroup

from geoprop.cli.guides import GUIDES, QUESTIONS, Guide
from geoprop.cli.options import parameter

NARROWEST = 60
WIDEST = 100
OPTION_COLUMNS = 25
COMMAND_COLUMNS = 16
_OWN_GROUP = "This command's own"
_NO_PANEL = "Study"  # of the settings that no other study shares


class Row(NamedTuple):
    label: str
    text: str


class Commands(TyperGroup):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        groups = {question: [Row(*pair) for pair in gists.items()] for question, gists in QUESTIONS.items()}
        placed = {name for gists in QUESTIONS.values() for name in gists}
        groups["More"] = [Row(name, found.help or "") for name, found in self.commands.items() if name not in placed]
        _show(
            ["Usage: geoprop COMMAND [OPTIONS]", *_wrapped(self.help or "")],
            *_sections(groups, COMMAND_COLUMNS),
            _wrapped(
                "Start with 'geoprop demo'. 'geoprop COMMAND --help' has an example; --version gives the version."
            ),
        )


class Command(TyperCommand):
    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        arguments = [found for found in self.params if _is_argument(found)]
        return [*(_label(found) if found.required else f"[{_label(found)}]" for found in arguments), "[OPTIONS]"]

    def format_help(self, ctx: Any, formatter: Any) -> None:
        if self.name not in GUIDES:
            self.show_all(ctx)
            return
        guide = GUIDES[self.name]
        groups = {
            "Required": self._brief_rows(guide, guide.required),
            "Often used": self._brief_rows(guide, guide.usual),
        }
        notes = []
        if hidden := self._parameters().keys() - guide.names(guide.required, guide.usual):
            notes.append(f"--help-all has {len(hidden)} more {'option' if len(hidden) == 1 else 'options'}.")
        notes.append(f"In the manual: docs/{guide.page}.md")
        _show(self._head(ctx), *_sections(groups, OPTION_COLUMNS), _example(guide), _wrapped(" ".join(notes)))

    def show_all(self, ctx: Any) -> None:
        parameters = self._parameters()
        guide = GUIDES.get(self.name or "")
        groups: dict[str, list[Row]] = {"Required": [], _OWN_GROUP: []}
        for name, conjunction in (guide.conjunctions() if guide else {}).items():
            label, text = self._full_row(parameters.pop(name))
            groups["Required"].append(Row(conjunction + label, text))
        for found in parameters.values():
            is_own = found.rich_help_panel in (None, _NO_PANEL)
            groups.setdefault(_OWN_GROUP if is_own else found.rich_help_panel, []).append(self._full_row(found))
        _show(self._head(ctx), *_sections(groups, OPTION_COLUMNS))

    def _parameters(self) -> dict[str, Any]:
        return {found.name: found for found in self.params if found.name and found.name != HELP_ALL.name}

    def _head(self, ctx: Any) -> list[str]:
        return [f"Usage: geoprop {self.name} {' '.join(self.collect_usage_pieces(ctx))}", *_wrapped(self.help or "")]

    def _brief_rows(self, guide: Guide, entries: str) -> list[Row]:
        parameters = self._parameters()
        rows = []
        for entry in entries.split():
            choices = [" ".join(_label(parameters[name]) for name in guide.names(way)) for way in entry.split("|")]
            rows.append(Row(" or ".join(choices), guide.brief(entry) or self._text(entry)))
        return rows

    def _full_row(self, found: Any) -> Row:
        text = self._text(found.name)
        others = sorted(found.opts, key=len)[1:]
        return Row(_label(found), f"{text} Also {' or '.join(others)}." if others else text)

    def _text(self, name: str) -> str:
        """From the declaration, since an older typer under a newer click loses an argument's."""
        assert self.callback
        annotation = inspect.signature(self.callback).parameters[name].annotation
        return str(get_args(annotation)[1].help)


def _show_all(ctx: typer.Context, asked: bool) -> None:
    if asked and isinstance(ctx.command, Command):
        ctx.command.show_all(ctx)
        raise typer.Exit


HELP_ALL = parameter("help_all", bool, False, callback=_show_all, is_eager=True)


def _is_argument(found: Any) -> bool:
    return bool(found.param_type_name == "argument")


def _label(found: Any) -> str:
    if _is_argument(found):
        return str(found.metavar)
    flag = min(found.opts, key=len)
    return flag if found.is_flag else f"{flag} {found.metavar}"


def _width() -> int:
    return min(max(shutil.get_terminal_size().columns, NARROWEST), WIDEST)


def _wrapped(text: str, indent: int = 0) -> list[str]:
    lines = textwrap.wrap(text, _width() - indent, break_on_hyphens=False, break_long_words=False)
    return [" " * indent + line for line in lines]


def _sections(groups: Mapping[str, Sequence[Row]], columns: int) -> list[list[str]]:
    return [[_heading(title), *_row_lines(rows, columns)] for title, rows in groups.items() if rows]


def _row_lines(rows: Iterable[Row], columns: int) -> list[str]:
    lines = []
    for row in rows:
        label = f"  {row.label}"
        first, *rest = _wrapped(row.text, columns) or [""]
        if len(label) + 2 <= columns:
            lines += [label + first[len(label) :], *rest]
        else:
            lines += [label, first, *rest]
    return lines


def _example(guide: Guide) -> list[str]:
    heading = _heading("Example, after 'geoprop demo'" if "demo/" in guide.example else "Example")
    if os.name == "nt":  # its two shells continue a line differently
        return [heading, f"  {guide.example}"]
    lines = ["  geoprop"]
    for part in guide.example.removeprefix("geoprop ").replace(" --", "\n--").replace(" -o ", "\n-o ").splitlines():
        if len(f"{lines[-1]} {part} \\") > _width():
            lines[-1] += " \\"
            lines.append("   ")
        lines[-1] += f" {part}"
    return [heading, *lines]


def _heading(title: str) -> str:
    return typer.style(title, bold=True)


def _show(*paragraphs: Sequence[str]) -> None:
    """Printed here, as typer's own pages are: with no arguments it shows nothing that was left in the formatter."""
    typer.echo("\n\n".join("\n".join(lines) for lines in paragraphs))
