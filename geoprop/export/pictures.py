"""Rendering charts."""

import io
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from geoprop.export.product import Chart

DPI = 150
# For names in scripts that matplotlib's own font lacks; those installed are used.
_FALLBACK_FONTS = (
    "Noto Sans CJK JP",
    "Noto Sans",
    "Microsoft YaHei",
    "Arial Unicode MS",
    "WenQuanYi Zen Hei",
    "Segoe UI",
)


@contextmanager
def _drawing() -> Iterator[None]:
    logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)
    import matplotlib
    from matplotlib.font_manager import fontManager

    installed = {font.name for font in fontManager.ttflist}
    # Users' names are text: a dollar sign starts no formula.
    options: Any = {
        "text.parse_math": False,
        "font.size": 9,
        "font.family": ["DejaVu Sans", *(f for f in _FALLBACK_FONTS if f in installed)],
    }
    with matplotlib.rc_context(options), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def render_png(chart: Chart) -> bytes:
    with _drawing():
        from matplotlib.figure import Figure

        figure, stream = Figure(figsize=chart.size_in, layout="constrained"), io.BytesIO()
        figure.get_layout_engine().set(w_pad=0.1, h_pad=0.1)  # type: ignore[union-attr, call-arg]
        chart.draw(figure)
        figure.savefig(stream, format="png", dpi=DPI, pil_kwargs={"compress_level": 3})
    figure.clear()  # a figure is full of cycles, and would hold its images until the next collection
    return stream.getvalue()


def open_figure(chart: Chart) -> Any:
    """A pyplot figure, which `plt.show()` and notebooks display."""
    with _drawing():
        from matplotlib import pyplot

        figure = pyplot.figure(figsize=chart.size_in, layout="constrained")
        chart.draw(figure)
    return figure


def shortened(text: object, length: int = 40) -> str:
    text = str(text)
    return text if len(text) <= length else text[: length - 1] + "…"


def add_titles(axes: Any, title: str, subtitle: str) -> None:
    axes.set_title(shortened(title, 80), loc="left", fontsize=13, fontweight="bold", pad=20)
    axes.annotate(
        subtitle, (0, 1), xycoords="axes fraction", xytext=(0, 6), textcoords="offset points", fontsize=8.5
    ).set_in_layout(False)
