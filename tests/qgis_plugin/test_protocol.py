"""The plugin recognises the errors, warnings and progress that the command prints."""

from geoprop.cli import terminal
from geoprop.qgis_plugin import protocol


def test_the_contract_is_the_one_that_installed_plugins_know():
    for side in (terminal, protocol):
        assert (side.ERROR_PREFIX, side.WARNING_PREFIX, side.BAD_INPUT_STATUS) == ("Error: ", "Warning: ", 2)
    assert terminal.PROGRESS_LINE.format(step="Tracing", percent=40) == "Tracing: 40 %"


def test_each_kind_of_line_is_recognised_as_itself_alone(capsys):
    terminal.PlainProgress().advance("Tracing: R1", 2, 5)
    terminal.print_warnings(["One thing."])
    terminal.print_remarks(["Another."])
    terminal.print_error("Two rows are bad:\nrow 2")
    lines = capsys.readouterr().err.splitlines()
    assert list(map(protocol.parse_progress, lines)) == [("Tracing: R1", 40), None, None, None, None]
    assert list(map(protocol.is_warning, lines)) == [False, True, False, False, False]
    assert protocol.error_lines(lines) == ["Error: Two rows are bad:", "row 2"]
    assert protocol.error_lines(lines[:3]) == []


def test_bad_input_ends_the_command_with_an_error_that_the_plugin_finds(cli, tmp_path):
    ran = cli("run", tmp_path / "absent.toml")
    assert ran.status == protocol.BAD_INPUT_STATUS
    assert "absent.toml" in protocol.error_lines(ran.err.splitlines())[0]
