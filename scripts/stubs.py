"""Write geoprop/__init__.pyi from the settings, so that editors complete and check the public calls.

Run it after any change of a setting: python -m scripts.stubs
"""

import inspect
import re
import subprocess
import sys
import textwrap
from collections.abc import Callable
from pathlib import Path
from typing import get_type_hints

from pydantic.fields import FieldInfo

import geoprop
from geoprop.studies.common.signatures import type_text

STUB = Path(geoprop.__file__).with_suffix(".pyi")
_HEAD = '''"""Made by scripts/stubs.py from the settings. Do not edit."""

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from pyproj import CRS

{imports}

__all__ = {names}

_File = str | PathLike[str]
_Numbers = str | float | Iterable[float]
'''


def stub_text() -> str:
    public = {name: getattr(geoprop, name) for name in sorted(geoprop.__all__)}
    calls = {name: value for name, value in public.items() if hasattr(value, "__wrapped__")}
    imports = [
        f"from {value.__module__} import {name} as {name}" for name, value in public.items() if name not in calls
    ]
    imports.append("from geoprop.version import __version__ as __version__")
    head = _HEAD.format(imports="\n".join(sorted(imports)), names=list(public))
    text = "\n".join([head, *(_definition(name, call) for name, call in calls.items())])
    for command in (["check", "--quiet", "--fix-only"], ["format"]):
        ruff = [sys.executable, "-m", "ruff", *command, "--stdin-filename", str(STUB)]
        text = subprocess.run(ruff, input=text, capture_output=True, encoding="utf-8", check=True).stdout
    return text


def _definition(name: str, call: Callable[..., object]) -> str:
    function = inspect.unwrap(call)
    hints = get_type_hints(function)
    fields = hints["settings"].model_fields
    parameters = "".join(f"{setting}: {_parameter(field)}, " for setting, field in fields.items())
    summary = "\n    ".join(textwrap.wrap((inspect.getdoc(function) or "").split("\n\n")[0], 105))
    returned = re.sub(r"(\w+\.)+", "", inspect.formatannotation(hints["return"]))  # Without the names of modules.
    return f'def {name}(*, {parameters}) -> {returned}:\n    """{summary}"""\n'


def _parameter(field: FieldInfo) -> str:
    """Return a parameter's annotation and default. Any setting that has a default also takes None, for not given."""
    kind = type_text(field, file_type="_File", numbers_type="_Numbers")
    if field.is_required():
        return kind
    return f"{kind} | None = {'...' if isinstance(field.default, list) else repr(field.default)}"


if __name__ == "__main__":
    STUB.write_text(stub_text(), encoding="utf-8")
