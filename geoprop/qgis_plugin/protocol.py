"""How the plugin reads the lines that the geoprop command prints. This module needs neither QGIS nor Qt.

These constants are a contract with geoprop/cli/terminal.py, which has the same names. An installed plugin may be older
than the command, so their values must not change. The plugin depends on no other words of the command.
"""

from __future__ import annotations

import re

ERROR_PREFIX = "Error: "
WARNING_PREFIX = "Warning: "
PROGRESS_LINE = re.compile(r"(?P<step>.+): (?P<percent>\d+) %")
BAD_INPUT_STATUS = 2


def parse_progress(line: str) -> tuple[str, int] | None:
    """Return the step and the percentage in a line of progress, or None for any other line."""
    match = PROGRESS_LINE.fullmatch(line)
    return (match["step"], int(match["percent"])) if match else None


def is_warning(line: str) -> bool:
    return line.startswith(WARNING_PREFIX)


def error_lines(lines: list[str]) -> list[str]:
    """Return the command's error, which runs from its prefix to the end of the output. There may be none."""
    for index, line in enumerate(lines):
        if line.startswith(ERROR_PREFIX):
            return lines[index:]
    return []
