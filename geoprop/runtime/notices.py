"""A warning as data. Code tells warnings apart by their codes and values, and never by their words."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

MOST_NAMES = 20  # A warning's values list at most this many names, unless it sets a limit of its own.
UNCODED = "uncoded"  # The code of a warning that an earlier release stored as text alone.


@dataclass(frozen=True)
class Notice:
    """Something that the user should act on. Its sentences name settings in backticks.

    Attributes
    ----------
    code
        The kind of warning, such as "service-at-map-edge". Programs read it, so a released code never changes.
    text
        What was found. A report shows only this, because its reader cannot run the study again.
    remedy
        What the user can do about it, as one or more sentences.
    values
        The names and figures that the text states, as JSON values. Their keys carry units.
    caveat
        One short sentence to stand beside the answer. Only a warning that can change the answer has one.
    """

    code: str
    text: str
    remedy: str = ""
    values: Mapping[str, Any] = field(default_factory=dict, compare=False)
    caveat: str = ""

    @property
    def severity(self) -> Literal["serious", "warning"]:
        return "serious" if self.caveat else "warning"

    @property
    def statement(self) -> str:
        """The text, with a full stop at its end."""
        return self.text if self.text.endswith((".", "?")) else f"{self.text}."

    @property
    def message(self) -> str:
        """The text and the remedy together. After a text without a full stop, the remedy continues the sentence."""
        if not self.remedy:
            return self.text
        if self.statement == self.text:
            return f"{self.text} {self.remedy}"
        return f"{self.text}; {self.remedy[0].lower()}{self.remedy[1:]}"

    def prefixed(self, prefix: str) -> "Notice":
        """Return the same warning with words before its text, such as the name of the file that it is about."""
        return replace(self, text=f"{prefix}{self.text}")

    def as_dict(self) -> dict[str, Any]:
        """Return the warning as an item of the summary's "notices"."""
        return {
            "code": self.code,
            "severity": self.severity,
            "text": self.text,
            "remedy": self.remedy,
            "values": dict(self.values),
            "caveat": self.caveat,
        }


def summary_items(notices: list[Notice]) -> dict[str, list[Any]]:
    """Return the two keys of a summary that list its warnings, in the same order: as text, and as data."""
    return {
        "warnings": [notice.message for notice in notices],
        "notices": [notice.as_dict() for notice in notices],
    }


def stored_notices(summary: Mapping[str, Any]) -> list[Notice]:
    """Read the warnings of a stored summary, which may be from a release that gave them no codes."""
    if "notices" not in summary:
        return [Notice(UNCODED, message) for message in summary.get("warnings", ())]
    return [
        Notice(item["code"], item["text"], item["remedy"], item["values"], item["caveat"])
        for item in summary["notices"]
    ]
