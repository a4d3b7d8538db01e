"""Nothing that was made by other code passes as this code's work."""

import json
import os
import shutil
import subprocess
import sys
from types import SimpleNamespace

import pytest

import geoprop
from geoprop import InputError
from geoprop.engine import cluster
from geoprop.runtime import compiled
from geoprop.runtime.fingerprints import is_prediction_code
from tests.conftest import ROOT
from tests.support import SMALL, warned

DIGESTS = "from geoprop.runtime.fingerprints import *; print(code_digest(), prediction_digest())"
KERNEL = """
from geoprop.runtime.compiled import entry_point, kernel
{imports}

@entry_point
def answer():
    return {value}
"""


@pytest.fixture
def package(tmp_path):
    ignored = shutil.ignore_patterns("__pycache__")
    return shutil.copytree(ROOT / "geoprop", tmp_path / "geoprop", ignore=ignored)


def output_of(script, package):
    environment = os.environ | {"PYTHONPATH": str(package.parent), "NUMBA_CACHE_DIR": str(package.parent / "cache")}
    command = [sys.executable, "-B", "-c", script]
    return subprocess.check_output(command, cwd=package.parent, env=environment, text=True).split()


def append(file, text):
    file.write_bytes(file.read_bytes() + text)


def test_each_edit_changes_the_fingerprints_that_depend_on_it(package):
    first_code, first_prediction = output_of(DIGESTS, package)
    append(package / "readers" / "text.py", b"\n")
    second_code, second_prediction = output_of(DIGESTS, package)
    assert (second_code != first_code, second_prediction) == (True, first_prediction)
    append(package / "models" / "p1546" / "curves.csv", b"\n")
    third_code, third_prediction = output_of(DIGESTS, package)
    assert (third_code != second_code, third_prediction != second_prediction) == (True, True)


def test_a_checkout_on_windows_and_an_installed_package_have_the_same_fingerprints(package):
    expected = output_of(DIGESTS, package)
    for file in package.rglob("*.py"):
        file.write_bytes(file.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"))
    shutil.copytree(ROOT / "sample_data", package / "sample_data")
    assert output_of(DIGESTS, package) == expected


def test_a_kernel_in_any_folder_is_compiled_again_when_what_it_uses_is_edited(package):
    assert not is_prediction_code(ROOT / "geoprop" / "readers" / "trial.py")
    (package / "readers" / "trial.py").write_text(KERNEL.format(imports="from geoprop.export.x import X", value="X"))
    for value in ("35", "55"):
        (package / "export" / "x.py").write_text(f"X = {value}")
        assert output_of("from geoprop.readers.trial import answer; print(answer())", package) == [value]


@pytest.mark.parametrize("name", ["_rebuild", "_reduce"])
def test_kernels_run_without_the_cache_if_numba_renames_what_it_uses(name, tmp_path, monkeypatch):
    from numba.core.compiler import CompileResult

    def triple(x):
        return 3 * x

    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    assert compiled.entry_point(triple)(1) == 3
    monkeypatch.delattr(CompileResult, name)
    assert compiled.entry_point(triple)(2) == 6
    assert compiled.entry_point(triple)(0.5) == 1.5


def test_an_entry_point_works_with_a_dispatcher_that_has_none_of_the_private_names(monkeypatch):
    monkeypatch.setattr(compiled.numba, "njit", lambda **options: lambda function: lambda x: function(x))
    assert compiled.entry_point(lambda x: 4 * x)(2) == 8


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        ((None, None), "has no geoprop"),
        (("0.1.0", None), "other code"),
        ((geoprop.__version__, "f" * 16), "other code"),
    ],
)
def test_a_worker_with_other_code_is_refused_even_under_the_same_version(answer, words):
    client = SimpleNamespace(wait_for_workers=lambda *_, **__: None, run=lambda *_, **__: {"w1": (*answer, [])})
    with pytest.raises(InputError, match=words):
        cluster._check_workers(client, "scheduler", SimpleNamespace(terrain=None))


def test_compare_tells_results_of_other_code_under_the_same_version(tmp_path):
    result = geoprop.coverage(**SMALL | {"resolution_m": 1000})
    before, after = (result.save(tmp_path / name, outputs="tif") for name in ("before", "after"))
    assert not warned(geoprop.compare(before=before, after=after), "compared-releases-differ")
    summary = json.loads((before / "summary.json").read_text("utf-8"))
    (before / "summary.json").write_text(json.dumps(summary | {"geoprop_code": "f" * 16}), "utf-8")
    assert warned(geoprop.compare(before=before, after=after), "compared-releases-differ")
