"""Predicted houses lost, with their ranges, against those counted."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from gridcalc.model.losses.curves import OFFICIAL_GRADES

_LIMITS = (0.7, 2e6)


def draw_counts(tables: Sequence[pd.DataFrame], file: Path) -> None:
    """`tables` are without readings, and with them."""
    figure = Figure(figsize=(10, 5), layout="constrained")
    styles = (("From the source alone", "#B10026", 0.95), ("With readings", "#1F78B4", 1.05))
    for axes, grade in zip(figure.subplots(1, 2), OFFICIAL_GRADES, strict=True):
        axes.plot(_LIMITS, _LIMITS, color="grey", linewidth=0.8)
        for table, (label, colour, aside) in zip(tables, styles, strict=True):
            seen, middle = (table[f"observed_{grade}"] + 1) * aside, table[grade] + 1
            ends = (table[f"{grade}_{end}"] + 1 for end in ("p05", "p95"))
            axes.vlines(seen, *ends, color=colour, alpha=0.35)
            axes.plot(seen, middle, "o", color=colour, markersize=4, label=label)
        axes.set(xscale="log", yscale="log", xlim=_LIMITS, ylim=_LIMITS, title=grade)
        axes.set(xlabel="Counted + 1", ylabel="Predicted + 1, with the 5–95 % range")
        axes.legend(loc="upper left")
    figure.savefig(file, dpi=100)
