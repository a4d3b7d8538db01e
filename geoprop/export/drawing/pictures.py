"""The rendering of charts as PNGs or figures, and the titles and legend patches that they share."""

import io
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from geoprop.errors import listed
from geoprop.export.drawing.fonts import OWN_FONT, fonts_for, set_fonts
from geoprop.export.plain_text import plain_line
from geoprop.export.product import Chart
from geoprop.export.styles import GREY, HATCH_SHADE, Entry, rgba
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice

DPI = 150
SUBTITLE_CHARACTERS = 108


@contextmanager
def _drawing() -> Iterator[None]:
    """Apply geoprop's matplotlib options inside a block."""
    logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)
    import matplotlib

    # Users' names are text: a dollar sign starts no formula.
    options: Any = {
        "text.parse_math": False,
        "font.size": 9,
        "font.family": [OWN_FONT],
        "agg.path.chunksize": 20_000,  # An outline may have more points than Agg takes at once.
    }
    with matplotlib.rc_context(options), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def _draw(chart: Chart, figure: Any) -> None:
    """Draw a chart with the fonts that its text needs, and warn of characters that no font has."""
    from matplotlib.axis import Axis
    from matplotlib.text import Text

    chart.draw(figure)
    for axis in figure.findobj(Axis):
        axis.get_majorticklabels()  # Otherwise the names on an axis are filled in only when the figure is rendered.
    texts = figure.findobj(Text)
    families, missing = fonts_for({character for text in texts for character in text.get_text()})
    for text in texts:
        set_fonts(text, [OWN_FONT, *families])
    if missing:
        words = sorted({text.get_text().strip() for text in texts if not missing.isdisjoint(text.get_text())})
        journal.warn(
            Notice(
                "font-missing",
                f"Pictures show boxes in {listed([repr(word) for word in words], 4)}, since no installed font has "
                "those characters.",
                remedy="Install one that does, such as the Noto font for that script.",
                values={"texts": words[:4]},
            )
        )


def render_png(chart: Chart) -> bytes:
    with _drawing():
        from matplotlib.figure import Figure
        from matplotlib.layout_engine import ConstrainedLayoutEngine

        figure = Figure(figsize=chart.size_in, layout=ConstrainedLayoutEngine(w_pad=0.1, h_pad=0.1))
        stream = io.BytesIO()
        _draw(chart, figure)
        figure.savefig(stream, format="png", dpi=DPI, pil_kwargs={"compress_level": 3})
    figure.clear()  # A figure has reference cycles, and would hold its images until the next collection.
    return stream.getvalue()


def open_figure(chart: Chart) -> Any:
    """Draw a chart on a pyplot figure, which `plt.show()` and notebooks display."""
    with _drawing():
        from matplotlib import pyplot

        figure = pyplot.figure(figsize=chart.size_in, layout="constrained")
        _draw(chart, figure)
    return figure


def legend_patch(entry: Entry, opacity: float = 1.0) -> Any:
    """Return a legend handle in the colour that the entry has on a white background."""
    from matplotlib.patches import Patch

    red, green, blue = (1 - opacity * (1 - channel / 255) for channel in rgba(entry.colour)[:3])
    edge = (HATCH_SHADE * red, HATCH_SHADE * green, HATCH_SHADE * blue) if entry.hatch else entry.edge or GREY
    return Patch(facecolor=(red, green, blue), edgecolor=edge, linewidth=0.5, hatch=entry.hatch * 5, label=entry.label)


def shortened(text: object, length: int = 40) -> str:
    """Return text on one line, cut with an ellipsis if it has more than `length` characters."""
    text = plain_line(str(text))
    return text if len(text) <= length else text[: length - 1] + "…"


def add_titles(axes: Any, title: str, subtitle: str) -> None:
    lines = subtitle_lines(subtitle)
    # With y given, matplotlib does not measure the axes to place the title.
    axes.set_title(shortened(title, 80), loc="left", y=1, fontsize=13, fontweight="bold", pad=9 + 11 * len(lines))
    axes.annotate(
        "\n".join(lines), (0, 1), xycoords="axes fraction", xytext=(0, 6), textcoords="offset points", fontsize=8.5
    ).set_in_layout(False)


def subtitle_lines(subtitle: str) -> list[str]:
    """Wrap a subtitle between its parts, so that none of them runs off the picture."""
    lines: list[str] = []
    for part in plain_line(subtitle).split(" · "):
        if lines and len(lines[-1]) + len(part) <= SUBTITLE_CHARACTERS:
            lines[-1] += f" · {part}"
        else:
            lines.append(part)
    return lines
