"""A damaged or full cache costs time, and nothing else."""

import errno
import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

import geoprop
from geoprop.engine import store
from geoprop.runtime import compiled, progress
from tests.support import SMALL, values

DAMAGE = {
    "emptied": lambda data: b"",
    "truncated": lambda data: data[: len(data) // 2],
    "zeroed": lambda data: bytes(len(data)),
    "zeroed in part": lambda data: data[: len(data) // 4] + bytes(512) + data[len(data) // 4 + 512 :],
    "one bit turned": lambda data: data[:-99] + bytes([data[-99] ^ 1]) + data[-98:],
}


def double(x):
    return 2 * x


def first(pair):
    return pair[0]


class Near:
    class Pair(NamedTuple):
        a: int


class Far:
    class Pair(NamedTuple):
        b: int


@pytest.fixture
def kernels(tmp_path, monkeypatch):
    monkeypatch.setattr(compiled, "_kernel_folder", lambda function: tmp_path / "kernels")
    return tmp_path / "kernels"


def compiles():
    """Whether a new run, which is a new dispatcher, has to compile."""
    function = compiled.entry_point(double)
    assert function(21) == 42
    return bool(function.stats.cache_misses)


def fill_the_disk(monkeypatch):
    def write_half(file, data):
        with file.open("wb") as stream:
            stream.write(data[: len(data) // 2])
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", write_half)


def files_in(folder):
    return [path for path in folder.rglob("*") if path.is_file()]


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_kernel_is_compiled_again_once(kernels, damage):
    assert [compiles(), compiles()] == [True, False]
    for file in files_in(kernels):
        file.write_bytes(DAMAGE[damage](file.read_bytes()))
    assert [compiles(), compiles()] == [True, False]


def test_signatures_that_print_alike_are_kept_apart(kernels):
    for misses in (2, 0):
        function = compiled.entry_point(first)
        assert [function(Near.Pair(1)), function(Far.Pair(2))] == [1, 2]
        assert len(function.stats.cache_misses) == misses


def test_a_full_disk_keeps_no_kernel_and_says_so(kernels, monkeypatch):
    said = []
    monkeypatch.setattr(progress.reporter, "announce", said.append)
    with monkeypatch.context() as full:
        fill_the_disk(full)
        assert compiles()
    assert "No space left" in said[0]
    assert not files_in(kernels)
    assert [compiles(), compiles()] == [True, False]


def test_a_full_disk_keeps_no_tile(cache, monkeypatch):
    expected = values(geoprop.coverage(**SMALL, fresh=True))
    monkeypatch.setattr(store, "LEAST_FREE_BYTES", 0)
    fill_the_disk(monkeypatch)
    result = geoprop.coverage(**SMALL)
    np.testing.assert_array_equal(values(result), expected)
    assert not files_in(cache)


def test_the_first_run_says_that_it_compiles_even_with_no_cache_to_write(tmp_path):
    (tmp_path / "file").touch()
    script = (
        "__name__ = 'geoprop.tiny'; from geoprop.runtime.compiled import entry_point; print(entry_point(lambda: 42)())"
    )
    ran = subprocess.run(
        [sys.executable, "-c", script],
        env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "file")},
        capture_output=True,
        text=True,
        check=True,
    )
    assert ran.stdout == "42\n"
    assert "Compiling" in ran.stderr
    assert "a writable folder" in ran.stderr
