"""The commands and code in the manual and the help run as they are written, as does the notebook."""

import json
import re
import shlex
import shutil
import sys
import tomllib
from contextlib import ExitStack
from pathlib import Path

import pytest

import geoprop
from geoprop.cli.catalogue import COMMANDS
from geoprop.studies.catalogue import STUDIES
from geoprop.tools.demo import EXAMPLES
from geoprop.tools.story import STORY
from tests.conftest import ROOT
from tests.support import missing, warning_codes
from tests.terrain.tile_server import server  # noqa: F401

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
CLUSTER = "tcp://head:8786"
COARSE_M = 1000  # the demo maps the story in full; the tutorial and the notebook need only ask the same
NUMBER = re.compile(r"\d[\d,]*")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8").lower(), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("manual") / "demo"
    return folder, geoprop.demo(folder)


@pytest.fixture
def beside_demo(demo, tmp_path, monkeypatch):
    """A folder that has only demo/, without the layers that no example reads."""
    unread = shutil.ignore_patterns("*.png", "*.html", "*.gpkg", "*.qgz", "*.qml", "*.shp", "*.dbf", "*.shx")
    monkeypatch.chdir(shutil.copytree(demo[0], tmp_path / "work/demo", ignore=unread).parent)


def essence(settings):
    """What makes two runs the same step of the story, wherever their files lie and however coarse their maps."""
    values = {name: value[0] if name in ("dem", "overlay") else value for name, value in settings.items() if value}
    kept = {name: value for name, value in values.items() if name not in ("outputs", "resolution_m")}
    return {name: Path(value).name if isinstance(value, str) else value for name, value in kept.items()}


def numbers(text):
    return [int(number.replace(",", "")) for number in NUMBER.findall(text)]


def people(summary, key):
    return summary[key]["population"]


def test_the_demo(demo):
    folder, results = demo
    assert list(results) == ["coverage", "coast", "interference", "siting", *STORY]
    for name, result in results.items():
        assert all((folder / name / file).exists() for file in ("map.png", "report.html", "project.qgz"))
        if name in EXAMPLES:
            assert set(warning_codes(result)) <= {
                "service-at-map-edge",
                "harm-at-map-edge",
                "clearance-angle-in-plain-sight",
            }
    with pytest.raises(geoprop.InputError, match="overwrite"):
        geoprop.demo(folder)


def test_each_step_of_the_story_matters_and_starts_where_the_last_ended(demo):
    first, gap, filler, harm, delays, change = (demo[1][name] for name in STORY)
    assert set(gap.table("points").cause) == {"served", "too_weak", "self_interfered"}
    best, second = filler.table("ranking").gain_population[:2]
    assert best > 1.5 * second
    proposed, limited = (harm.table(name).set_index("name") for name in ("victims", "limited_victims"))
    assert proposed.harm_pct.Neighbour > 10 > 1 >= limited.harm_pct.Neighbour
    assert limited.gained_population.Valley > 0.9 * best
    assert people(delays.summary, "gain") > 1000
    assert people(first.summary, "interference_limited") == pytest.approx(proposed.before_population.Valley, abs=1)
    assert people(delays.summary, "before") == pytest.approx(limited.after_population.Valley, abs=1)
    assert people(change.summary, "after") == pytest.approx(people(delays.summary, "after"), abs=1)
    towns = geoprop.run(demo[0] / "2-gap", stations=demo[0] / "5-delays/optimized.csv")
    assert set(towns.table("points").cause) == {"served"}


def test_the_demo_prints_the_answers_that_the_tutorial_explains(demo, cli, monkeypatch):
    monkeypatch.setattr("geoprop.tools.demo.run_demo", lambda *_: demo[1].items())
    printed = " ".join(cli("demo").out.split())
    quotes = re.findall(r"^> (.*)", (ROOT / "docs/tutorial.md").read_text("utf-8"), re.MULTILINE)
    for (name, step), quote in zip(STORY.items(), quotes, strict=True):
        answer = step.answer(demo[1][name])
        assert f"{step.question} {answer}" in printed
        assert NUMBER.split(answer) == NUMBER.split(quote)
        assert numbers(answer) == pytest.approx(numbers(quote), rel=0.05)  # both are rounded


@pytest.mark.usefixtures("server", "beside_demo")
@pytest.mark.parametrize("name", sorted(COMMANDS.keys() - {"demo"}))
def test_the_example_in_the_help_runs(name, cli, monkeypatch):
    if name == "scatter":  # it is slow, and its page runs the same: parsing must do
        monkeypatch.setattr(
            "geoprop.scatter", lambda **values: sys.exit(not STUDIES[name].settings_class().parse(values))
        )
    printed = re.search(r"^  (geoprop .*?)\n\n", cli(name, "--help").out, re.MULTILINE | re.DOTALL)[1]
    quicker = ["--outputs", "tif"] if name in (*STUDIES, "run") else []
    ran = cli(*shlex.split(printed.replace("\\\n", ""))[1:], *quicker)
    assert ran.status == 0, ran.err
    assert "no effect" not in ran.err


@pytest.mark.usefixtures("server", "beside_demo")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page(page, demo, cli, tmp_path):
    with ExitStack() as stack:
        for line in "".join(blocks(page, "sh")).splitlines():
            if "--scheduler" in line:
                cluster = pytest.importorskip("distributed").LocalCluster(
                    n_workers=1, host="127.0.0.1", dashboard_address=None
                )
                assert CLUSTER in line
                line = line.replace(CLUSTER, stack.enter_context(cluster).scheduler_address)
            if page.name == "tutorial.md" and re.search(r"-o \d-", line):
                line = line.replace("--resolution-m 150", f"--resolution-m {COARSE_M}") + " --outputs tif"
            if line.startswith("geoprop "):
                ran = cli(*shlex.split(line, comments=True)[1:])
                assert ran.status == 0, f"{line}\n{ran.err}"
    if page.name == "tutorial.md":
        for name in STORY:
            told = tomllib.loads(Path(name, "study.toml").read_text("utf-8"))
            assert essence(told).items() >= essence(demo[1][name].settings).items()
    for code in blocks(page, "python"):
        exec(code, {})
    for text in blocks(page, "toml"):
        (tmp_path / "mine.toml").write_text(text)
        assert cli("services", tmp_path / "mine.toml").status == 0
    own_links = re.findall(r"\]\((?!https://)([^)]+)\)", page.read_text("utf-8"))
    for target, _, anchor in (link.partition("#") for link in own_links):
        assert (file := page.parent / (target or page.name)).exists()
        assert not anchor or anchor in anchors(file)


def test_the_index_has_every_page():
    linked = re.findall(r"\]\((\w+\.md)", (ROOT / "docs/index.md").read_text("utf-8"))
    assert {page.name for page in PAGES} - set(linked) == {"README.md", "index.md"}


def test_the_notebook_tells_the_demos_story(demo, tmp_path, monkeypatch):
    try:
        import nbclient
        import nbformat
    except ImportError:
        missing("nbclient is not installed; it comes with the extra 'dev'")
    monkeypatch.delenv("MPLBACKEND")
    notebook = nbformat.read(ROOT / "notebooks/story.ipynb", 4)
    for cell in notebook.cells:
        cell.source = cell.source.replace('"resolution_m": 150', f'"resolution_m": {COARSE_M}')
    steps = "import json; print(json.dumps([step.settings for step in (before, gap, filler, harm, after)]))"
    notebook.cells.append(nbformat.v4.new_code_cell(steps))
    cells = [cell for cell in nbclient.execute(notebook, cwd=tmp_path, timeout=300).cells if cell.get("outputs")]
    assert any("data:image/png" in cell.outputs[-1].get("data", {}).get("text/html", "") for cell in cells)
    told = json.loads(cells[-1].outputs[-1].text)
    assert list(map(essence, told)) == [essence(demo[1][name].settings) for name in list(STORY)[:-1]]
