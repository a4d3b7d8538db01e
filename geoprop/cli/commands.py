"""What each command does once its options are parsed."""

import textwrap
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, Any

import typer

import geoprop
from geoprop.cli.options import argument, given, with_parameters
from geoprop.cli.terminal import print_result, print_status, print_table, print_warnings
from geoprop.errors import InputError, ResultExistsError
from geoprop.export.plain_text import plain_line
from geoprop.runtime.wording import in_option_words
from geoprop.studies.spec import StudySpec

Folder = Annotated[
    Path | None,
    typer.Option(
        "--out", "--output", "-o", metavar="DIR", help="The folder to write the result to.", rich_help_panel="Output"
    ),
]
Overwrite = Annotated[
    bool, typer.Option("--overwrite", help="Replace an earlier result there.", rich_help_panel="Output")
]
Json = Annotated[
    bool, typer.Option("--json", help="Print the summary as JSON, and nothing else.", rich_help_panel="Output")
]


def study_command(spec: StudySpec) -> Callable[..., None]:
    """Make the function of a study's command."""

    def command(out: Folder = None, overwrite: Overwrite = False, json: Json = False, **values: Any) -> None:
        if out is None and spec.needs_folder:
            spec.settings_class().parse(given(values))  # A wrong setting is reported first.
            raise InputError("Give a folder for the result with -o DIR.")
        _run_and_print(lambda: getattr(geoprop, spec.name)(**given(values)), out, overwrite, json)

    return with_parameters(command, [argument(name, text) for name, text in spec.arguments.items()])


def run(
    study: Annotated[
        Path, typer.Argument(metavar="STUDY.toml", help="A study file, or the result folder that holds one.")
    ],
    out: Folder = None,
    overwrite: Overwrite = False,
    json: Json = False,
    **values: Any,
) -> None:
    """Repeat a study, into its own folder unless `out` names another."""
    from geoprop.tools.rerun import MissingInputError

    own_folder = study if study.is_dir() else study.parent
    if out is None and study.exists() and not (own_folder / "summary.json").exists():
        raise InputError("Give a folder for the result with -o DIR.")
    try:
        _run_and_print(lambda: geoprop.run(study, **given(values)), out or own_folder, overwrite, json)
    except (MissingInputError, ResultExistsError) as error:
        # The remedy for these is an option of this command. Other errors are about the keys of the study file.
        raise InputError(in_option_words(str(error))) from None


def demo(out: Folder = None, overwrite: Overwrite = False) -> None:
    from geoprop.tools.demo import EXAMPLES, run_demo
    from geoprop.tools.story import SCENE, STORY

    folder = out or Path("demo")
    print(textwrap.fill(SCENE, 80), flush=True)
    for name, result in run_demo(folder, overwrite):
        if step := STORY.get(name):
            print(f"\n{plain_line(str(folder / name))}: {step.question}")
            print(textwrap.indent(textwrap.fill(step.answer(result), 78, break_on_hyphens=False), "  "), flush=True)
    print(f"\nLook at {plain_line(str(folder / next(iter(STORY)) / 'report.html'))}, or open its project.qgz in QGIS.")
    print("Every folder has both, and each report lists its study's cautions.")
    print(f"Simpler examples are beside them: {', '.join(EXAMPLES)}.")


def terrain(**values: Any) -> None:
    files = geoprop.download_terrain(**given(values))
    print("\n".join(map(str, files)))
    print_status(
        f"{len(files)} tiles are in the cache. A study finds them with --dem copernicus90 or copernicus30, and "
        "--land-cover worldcover."
    )


def methods(json: Json = False, **values: Any) -> None:
    rows = geoprop.methods(**given(values))
    if json:
        _print_json(rows)
        return
    fitting = [[row["method"], row["purpose"], row["geoprop"] or ""] for row in rows if row["fits"]]
    print_table(
        "Methods of ITU-R P.1144-6, Table 1, that fit", ["Method", "For", "In geoprop"], fitting or [["none", "", ""]]
    )
    if others := [[row["method"], "; ".join(row["reasons"])] for row in rows if not row["fits"]]:
        print_table("Methods that do not", ["Method", "Why not"], others)
    for row in rows:
        if row["note"]:
            print(f"\n{row['method']}: {row['note']}")


def services(
    name: Annotated[
        str | None, typer.Argument(metavar="NAME", help="A service, or your own file, to show in full.")
    ] = None,
) -> None:
    from geoprop.export.formats.tables import shown
    from geoprop.readers.services import built_in_services, read_service

    if name is None:
        rows = [[key, service.title, ", ".join(service.unconfirmed())] for key, service in built_in_services().items()]
        print_table(
            "Services; 'geoprop services NAME' shows the values and their sources",
            ["Name", "Service", "Unconfirmed values"],
            rows,
        )
        return
    service = read_service(name)
    print(plain_line(service.title))
    for key, fact in service.facts.items():
        print(f"\n  {key} = {plain_line(shown(fact.value))}\n    {fact.standing}: {plain_line(fact.source)}")


def qgis_plugin(
    out: Annotated[Path, typer.Option("--out", "--output", "-o", metavar="FILE", help="The zip file to write.")] = Path(
        "geoprop-qgis.zip"
    ),
) -> None:
    from geoprop.cli.plugin_zip import build_plugin

    build_plugin(out)
    print(f"Wrote {out}. In QGIS: Plugins > Manage and Install Plugins > Install from ZIP.")


def _run_and_print(compute: Callable[[], Any], out: Path | None, overwrite: bool, json: bool) -> None:
    """Compute a result, save it if there is a folder, and print it. The folder is checked before the work."""
    from geoprop.results.destination import saving_to

    with saving_to(out, overwrite) if out else nullcontext():
        result = compute()
    if out:
        result.save(out, overwrite=overwrite)
    if json:
        _print_json(result.summary)
    else:
        print_result(result)
    print_warnings(result.warnings)
    if out:
        print_status(f"Wrote {out}")


def _print_json(value: Any) -> None:
    import json

    print(json.dumps(value, indent=2))
