"""Ctrl-C. The work that it interrupts here never ends by itself; `benchmarks.interrupts` measures how soon."""

import os
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
from numba.core import event
from scipy import sparse

import geoprop
from geoprop.engine.runners import open_runner
from geoprop.runtime import compiled
from geoprop.studies.siting.compute import max_coverage
from tests.support import SMALL

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")


@pytest.fixture
def stuck():
    """Presses Ctrl-C, and then is as deaf to it as a library's own code, until the test is over."""
    over = threading.Event()
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)

    def work(*_, **__):
        assert threading.current_thread() is not threading.main_thread()
        os.kill(os.getpid(), signal.SIGINT)
        work.waited_for = not over.wait(60)
        raise RuntimeError("given up")

    work.waited_for = False
    yield work
    over.set()
    signal.signal(signal.SIGINT, previous)
    assert not work.waited_for


def test_while_compiling(stuck):
    class Slow(event.Listener):
        on_start = on_end = staticmethod(stuck)

    with event.install_listener("numba:compile", Slow()), pytest.raises(KeyboardInterrupt):
        compiled.entry_point(lambda: 1)()


def test_while_tracing(stuck):
    with pytest.raises(KeyboardInterrupt), open_runner(None, 1, None, None) as runner:
        list(runner.map(stuck, None, range(100)))


def test_while_solving(stuck, monkeypatch):
    monkeypatch.setattr(max_coverage, "milp", stuck)
    covers = sparse.csr_array((np.random.default_rng(1).random((300, 30)) < 0.2).astype(float))
    with pytest.raises(KeyboardInterrupt):
        max_coverage.MaxCoverage(covers, np.ones(300), np.arange(30)).best(5, np.inf)


def command(preparation, *arguments):
    script = f"""
import hashlib, os, signal, time
from geoprop.cli import app, main
signal.signal(signal.SIGINT, signal.default_int_handler)
def press(*_, **__):
    os.kill(os.getpid(), signal.SIGINT)
    time.sleep(600)
{preparation}
main()
"""
    return subprocess.run([sys.executable, "-c", script, *arguments], capture_output=True, text=True, timeout=120)


MISHAPS = {
    "in a library that does not return": """
def build_app(_):
    import threading
    threading.Timer(0.1, press).start()
    hashlib.pbkdf2_hmac("sha512", b"", b"", 2**31 - 1)
""",
    "turned into another error": """
def build_app(_):
    try:
        press()
    except KeyboardInterrupt:
        raise ImportError("initialization failed")
""",
    "lost in a finalizer": """
def build_app(_):
    type("Doomed", (), {"__del__": press})()
    time.sleep(600)
""",
}


@pytest.mark.parametrize("mishap", MISHAPS)
def test_the_command_ends_with_one_line(mishap):
    ran = command(MISHAPS[mishap] + "app.build_app = build_app")
    assert (ran.returncode, ran.stderr) == (130, "Interrupted.\n")


def test_an_interrupted_write_leaves_the_earlier_result_and_nothing_else(tmp_path):
    def contents():
        return {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}

    out = geoprop.coverage(**SMALL).save(tmp_path / "out", outputs="tif")
    before = contents()
    ran = command("os.fsync = press", "run", out, "--overwrite")
    assert (ran.returncode, ran.stderr.splitlines()[-1]) == (130, "Interrupted.")
    assert contents() == before
