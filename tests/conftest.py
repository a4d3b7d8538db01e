import os
from contextlib import suppress
from pathlib import Path

ROOT = Path(__file__).parent.parent
# Before geoprop is imported: kernels are compiled once for all tests, and never into the user's cache.
os.environ.setdefault("NUMBA_CACHE_DIR", str(ROOT / "build" / "test-kernels"))
os.environ["MPLBACKEND"] = "agg"

import pytest  # noqa: E402
from hypothesis import HealthCheck, settings  # noqa: E402

import geoprop  # noqa: E402
from geoprop.cli import main  # noqa: E402
from geoprop.settings import OUTPUTS  # noqa: E402
from tests.examples import example_settings  # noqa: E402
from tests.support import Ran, missing  # noqa: E402

settings.register_profile(
    "quick", derandomize=True, max_examples=40, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


def pytest_collection_modifyitems(items):
    for item in items:
        if "reference" in item.fixturenames:
            item.add_marker("reference")


@pytest.fixture(scope="session")
def reference():
    folder = Path(os.environ.get("GEOPROP_REFERENCE_DATA", ROOT.parent / "shared")).resolve()
    if not (folder / "validation").is_dir():
        missing(f"there is no reference data in {folder}; set GEOPROP_REFERENCE_DATA")
    return folder


@pytest.fixture(scope="session")
def tiles(reference):
    return reference / "terrain"


@pytest.fixture(scope="session", autouse=True)
def _session_cache(tmp_path_factory):
    os.environ["GEOPROP_CACHE"] = str(tmp_path_factory.mktemp("cache"))
    os.environ["GEOPROP_DOWNLOAD_URL"] = "no test may download"  # refused before any connection


@pytest.fixture(autouse=True)
def cache(tmp_path_factory, monkeypatch):
    """Give each test an empty cache. Only the towns and the coastline are shared, since they are slow to convert."""
    folder = tmp_path_factory.mktemp("cache")
    for name in ("towns", "coastline"):
        shared = tmp_path_factory.getbasetemp() / name
        shared.mkdir(exist_ok=True)
        with suppress(OSError, NotImplementedError):  # without links, the tests are only slower
            (folder / name).symlink_to(shared, target_is_directory=True)
    monkeypatch.setenv("GEOPROP_CACHE", str(folder))
    return folder


@pytest.fixture
def symlink():
    """Make a symbolic link, or skip the test where the system refuses, as Windows does by default."""

    def make(target, link):
        try:
            Path(link).symlink_to(target, target_is_directory=Path(target).is_dir())
        except (OSError, NotImplementedError) as error:
            pytest.skip(f"symbolic links cannot be made here: {error}")

    return make


@pytest.fixture
def cli(capsys):
    """Run the command in this process. Keywords become options."""

    def run(*arguments, **options):
        words = [str(argument) for argument in arguments]
        for name, value in options.items():
            text = ",".join(map(str, value)) if isinstance(value, list | tuple) else value
            words.append("--" + name.replace("_", "-") + ("" if value is True else f"={text}"))
        with pytest.raises(SystemExit) as stopped:
            main(words)
        return Ran(stopped.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def saved(tmp_path_factory):
    """The folder of an example study, with every kind of output. It is moved after it is written."""
    root = tmp_path_factory.mktemp("examples")
    settings = example_settings(root)

    def folder(study):
        if not (moved := root / f"{study} перемещён").exists():
            getattr(geoprop, study)(**settings[study]).save(root / study, outputs=OUTPUTS).rename(moved)
        return moved

    return folder
