import typer
from typer.testing import CliRunner

from geoprop.cli.options import setting_parameters, with_parameters
from geoprop.settings import Settings, option


def test_a_setting_may_say_that_it_repeats():
    class Example(Settings):
        many: list[str] | None = option(None, "Several.", "NAME", json_schema_extra={"repeated": True})
        one: str | None = option(None, "One.", "NAME")

    received = {}
    app = typer.Typer()
    app.command()(with_parameters(lambda **values: received.update(values), setting_parameters(Example)))
    CliRunner().invoke(app, ["--many", "a", "--many", "b,c", "--one", "d"])
    assert received == {"many": ["a", "b,c"], "one": "d"}
