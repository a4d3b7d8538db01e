"""What a solver prints stays out of a command's results."""

import os
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from geoprop.runtime.solver import guarded


def test_solvers_that_overlap_print_only_to_the_standard_error(capfd):
    both_started = threading.Barrier(2, timeout=10)
    first_ended = threading.Event()

    def first():
        both_started.wait()
        raise ValueError

    def second():
        both_started.wait()
        first_ended.wait(10)
        os.write(1, b"stray")

    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(guarded(second))
        with pytest.raises(ValueError):
            guarded(first)()
        first_ended.set()
        running.result()
    os.write(1, b"result")
    assert capfd.readouterr() == ("result", "stray")
