"""Every public call says what it takes and returns, and has an example that runs."""

import doctest
import inspect

import pytest

import geoprop

CALLS = [name for name in geoprop.__all__ if inspect.isfunction(getattr(geoprop, name))]
NOT_RUN = {"demo", "download_terrain"}  # test_manual.py runs the first, and the second needs a server.


@pytest.mark.parametrize("name", CALLS)
def test_a_public_call_documents_each_parameter_and_its_result(name):
    call = getattr(geoprop, name)
    text = inspect.getdoc(call)
    assert "\nReturns\n-------\n" in text
    assert "\nExamples\n--------\n" in text
    described = {
        word.strip("*,") for line in text.splitlines() for word in line.partition(" : ")[0].split() if " : " in line
    }
    named = {it.name for it in inspect.signature(call).parameters.values() if it.kind != it.VAR_KEYWORD}
    assert named <= described


@pytest.mark.parametrize("name", [*sorted(set(CALLS) - NOT_RUN), "Result"])
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(getattr(geoprop, name)), {}, name, None, None)
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted
    assert not outcome.failed
