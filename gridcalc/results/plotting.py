"""Figures that need no display, render Japanese, and show users' text as it was typed."""

from os import PathLike
from pathlib import Path
from typing import Any

import matplotlib
import matplotlib_fontja
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatterMathtext, NullFormatter, StrMethodFormatter

from gridcalc.results.files import replacing, require_suffix

FIGURE_SUFFIXES = (".png", ".pdf", ".svg")
FONTS = [matplotlib_fontja.matplotlib_fontja.FONT_NAME, "DejaVu Sans"]

_SETTINGS: dict[Any, Any] = {
    "font.family": FONTS,
    "text.parse_math": False,
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    # Type 3, the default, cannot be searched or copied as Japanese text.
    "pdf.fonttype": 42,
}


class _PlainTextFigure(Figure):
    def draw(self, renderer: RendererBase) -> None:
        # A logarithmic axis writes its labels in mathtext, which would now show as source.
        for axis in (axis for axes in self.axes for axis in (axes.xaxis, axes.yaxis)):
            if isinstance(axis.get_major_formatter(), LogFormatterMathtext):
                axis.set_major_formatter(StrMethodFormatter("{x:g}"))
            if isinstance(axis.get_minor_formatter(), LogFormatterMathtext):
                low, high = sorted(axis.get_view_interval())
                narrow = high < 10 * low
                axis.set_minor_formatter(StrMethodFormatter("{x:g}") if narrow else NullFormatter())
        super().draw(renderer)


def new_figure(width_in: float = 8.0, height_in: float = 6.0, **options: Any) -> Figure:
    """An empty figure that pyplot does not know of, so that it needs no display and no closing.

    Matplotlib reads its settings as each text is made, so they are set for the whole process.

    Args:
        width_in: The width in inches.
        height_in: The height in inches.
        **options: Passed to `matplotlib.figure.Figure`.
    """
    matplotlib.rcParams.update(_SETTINGS)
    usual: dict[str, Any] = {"figsize": (width_in, height_in), "dpi": 150, "layout": "constrained"}
    figure = _PlainTextFigure(**(usual | options))
    FigureCanvasAgg(figure)
    return figure


def save_figure(figure: Figure, path: str | PathLike[str]) -> None:
    """Write PNG, PDF or SVG, as the name's ending says, making the folder if need be."""
    target = Path(path)
    require_suffix(target, FIGURE_SUFFIXES)
    with replacing(target.resolve()) as temporary:
        figure.savefig(temporary, format=target.suffix[1:].lower())
