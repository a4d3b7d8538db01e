"""Each measurement runs in a process of its own, so that its peak memory is its own. Linux only."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

TILES = Path(os.environ.get("GEOPROP_REFERENCE_DATA", Path(__file__).parents[2] / "shared")).resolve() / "terrain"
GEOPROP = [sys.executable, "-m", "geoprop"]


class Run(NamedTuple):
    seconds: float
    peak_mb: float
    out: str
    processor_s: float

    @property
    def summary(self) -> Any:
        return json.loads(self.out)

    @property
    def found(self) -> Any:
        return json.loads(self.out.splitlines()[-1])


def measure(command: Sequence[Any], cwd: Path | None = None, **environment: str) -> Run:
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        started = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)), stdout=out, stderr=err, cwd=cwd, env=os.environ | environment
        )
        run = wait_for(process, started)
        out.seek(0)
        err.seek(0)
        if process.returncode:
            raise RuntimeError(f"{command} failed:\n{err.read()}")
        return run._replace(out=out.read())


def wait_for(process: subprocess.Popen, started_s: float) -> Run:
    _, process.returncode, usage = os.wait4(process.pid, 0)
    return Run(time.perf_counter() - started_s, usage.ru_maxrss * 1024 / 1e6, "", usage.ru_utime + usage.ru_stime)


def call(function: Callable[..., Any], *arguments: Any, **environment: str) -> Run:
    """A module's function, with arguments and a result that JSON can carry."""
    module = f"benchmarks.{Path(function.__code__.co_filename).stem}"
    script = f"import json; from {module} import {function.__name__} as f; print(json.dumps(f(*{arguments!r})))"
    return measure([sys.executable, "-W", "ignore", "-c", script], Path(__file__).parents[1], **environment)


def options(**settings: Any) -> list[str]:
    texts = {
        name: ",".join(map(str, value)) if isinstance(value, list | tuple) else value
        for name, value in settings.items()
    }
    return [f"--{name.replace('_', '-')}" + ("" if text is True else f"={text}") for name, text in texts.items()]


@contextmanager
def workspace() -> Iterator[Path]:
    """A folder that also holds the cache, so that nothing is found from an earlier run."""
    with tempfile.TemporaryDirectory() as folder:
        os.environ["GEOPROP_CACHE"] = str(Path(folder) / "cache")
        yield Path(folder)


def table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """In Markdown, a row at a time."""
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
