"""The help's pages. Their examples are run by test_manual.py."""

import functools
import re

import pytest
import typer.main

from geoprop.cli.app import build_app
from geoprop.runtime.wording import option_name
from geoprop.studies.catalogue import STUDIES
from geoprop.studies.spec import Topic
from tests.conftest import ROOT

COMMANDS = list(typer.main.get_command(build_app(None)).commands)
PYTHON_TYPE = re.compile(r"<\w+>|\b(None|True|False|TEXT|INTEGER|FLOAT|BOOLEAN)\b|\[['\"]|`")


@pytest.fixture(autouse=True)
def _narrow_terminal(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")


@pytest.mark.parametrize("arguments", [["--help"], ["-h"], []])
def test_every_command_stands_under_one_question(arguments, cli):
    page = cli(*arguments).out
    assert sorted(re.findall(r"^  (\S+)", page, re.MULTILINE)) == sorted(COMMANDS)
    assert all(topic.value in page for topic in Topic)
    assert not PYTHON_TYPE.search(page)


@pytest.mark.parametrize("name", COMMANDS)
def test_the_help_fits_a_screen_and_the_whole_help_has_every_option(name, cli):
    short = cli(name, "--help")
    whole = cli(name, "--help-all")
    assert (short.status, whole.status) == (0, 0)
    assert len(short.out.splitlines()) <= 36
    assert max(map(len, (short.out + whole.out).splitlines())) <= 80
    assert not PYTHON_TYPE.search(short.out + whole.out)
    assert (ROOT / re.search(r"docs/\S+", short.out)[0]).exists()
    flags = {
        flag
        for parameter in typer.main.get_command(build_app(name)).commands[name].params
        for flag in parameter.opts
        if flag.startswith("-")
    }
    assert flags - set(re.findall(r"-[-\w]+", whole.out)) == {"--help-all"}
    assert set(re.findall(r"--[-\w]+", short.out)) - flags <= {"--stations"}  # `stations` speaks of that option


@pytest.mark.parametrize("name", sorted(STUDIES.keys() - {"compare"}))
def test_what_is_required_comes_first_and_is_in_the_example(name, cli):
    first = cli(name, "--help").out.split("\n\n")[1]
    assert first.startswith("Required")
    for setting, field in STUDIES[name].settings_class().model_fields.items():
        assert not field.is_required() or f"{option_name(setting)} " in first
    guide = STUDIES[name].help
    for row in guide.required_rows:
        flags = {"-o" if setting == "out" else option_name(setting) for setting in row.settings}
        assert flags & set(guide.example.split()), row


@pytest.mark.parametrize("command", ["coverage", "probe", "demo"])
@pytest.mark.parametrize("flag", ["--help", "--help-all"])
def test_help_is_the_same_where_wrappers_get_no_annotations(cli, monkeypatch, command, flag):
    """From Python 3.14, `functools.update_wrapper` does not copy annotations that were assigned to a function."""
    expected = cli(command, flag)
    copied = [name for name in functools.WRAPPER_ASSIGNMENTS if name != "__annotations__"]
    monkeypatch.setattr("typer.main.update_wrapper", functools.partial(functools.update_wrapper, assigned=copied))
    assert (cli(command, flag), expected.status) == (expected, 0)
