"""Every public function of the models has an example in its docstring, and the example is true."""

import doctest
import inspect

import pytest

from geoprop import Profile
from geoprop.models import fcc, itm, p452, p1144, p1546, p1812

PUBLIC = [getattr(module, name) for module in (fcc, itm, p452, p1144, p1546, p1812) for name in module.__all__]


@pytest.mark.parametrize(
    "documented", [Profile, *filter(inspect.isfunction, PUBLIC)], ids=lambda item: f"{item.__module__}.{item.__name__}"
)
def test_the_example(documented):
    example = doctest.DocTestParser().get_doctest(documented.__doc__, {}, documented.__name__, None, None)
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted
    assert not outcome.failed
