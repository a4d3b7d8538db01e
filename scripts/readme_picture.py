"""Draw docs/demo.jpg, the README's picture: four maps of the demo's story, each under its answer."""

import tempfile
import textwrap
import warnings
from itertools import islice
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from geoprop import GeopropWarning, Result
from geoprop.tools.demo import run_demo
from geoprop.tools.story import STORY

PICTURE = Path(__file__).parents[1] / "docs/demo.jpg"
# For each step that is shown, its layer, or None for its main map.
PANELS = {"1-multiplex": None, "4-harm": None, "5-delays": None, "6-change": "change"}


def untitled_map(result: Result, layer: str | None) -> np.ndarray:
    figure = result.plot(layer)
    figure.set_dpi(150)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())
    top = round((1 - figure.axes[0].get_position().y1) * len(pixels))
    return pixels[top - 2 :]


def main() -> None:
    warnings.simplefilter("ignore", GeopropWarning)
    sheet = Figure(figsize=(16, 14))
    with tempfile.TemporaryDirectory() as folder:
        results = dict(islice(run_demo(Path(folder), overwrite=False), len(STORY)))
        for index, (name, layer) in enumerate(PANELS.items()):
            row, column = divmod(index, 2)
            left = column / 2
            bottom = (1 - row) / 2
            axes = sheet.add_axes((left, bottom, 0.5, 0.44), anchor="NW")
            axes.imshow(untitled_map(results[name], layer))
            axes.set_axis_off()
            answer = textwrap.fill(STORY[name].answer(results[name]), 70)
            sheet.text(left + 0.036, bottom + 0.478, STORY[name].question, size=18, weight="bold")
            sheet.text(left + 0.036, bottom + 0.472, answer, size=13, va="top")
    sheet.savefig(PICTURE, dpi=100, pil_kwargs={"quality": 62, "optimize": True})


if __name__ == "__main__":
    main()
