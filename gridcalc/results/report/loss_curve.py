"""The exceedance curves of a loss report, laid out for the picture in page/loss_curve.html."""

from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from gridcalc.model.portfolio.losses import LOSS
from gridcalc.results.losses.tables import LossTables
from gridcalc.results.report.amounts import Amounts

_BOX = {"left": 84, "right": 412, "top": 10, "bottom": 260}
_COLOURS = ("#16324f", "#d9620f")
_POINTS = 40


def curve_picture(tables: LossTables, amounts: Amounts, marked: int) -> dict[str, Any] | None:
    """Loss against the logarithm of the return period, with a dot at the period `marked`."""
    if len(listed := tables.return_periods) < 2:
        return None
    first, last = listed[0], listed[-1]
    periods = np.union1d(np.geomspace(first, last, _POINTS).round(1), listed)
    portfolios = tables.losses.portfolios
    curves = [tables.figures(n, LOSS, periods.tolist()).T[:2] for n in range(len(portfolios))]
    ticks = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(0, np.max(curves) or 1)

    def x(period: Any) -> Any:
        return np.interp(np.log(period), np.log([first, last]), [_BOX["left"], _BOX["right"]])

    def y(loss: Any) -> Any:
        return np.interp(loss, [0, ticks[-1]], [_BOX["bottom"], _BOX["top"]])

    def points(losses: np.ndarray) -> list[str]:
        return [f"{u:.1f},{v:.1f}" for u, v in zip(x(periods), y(losses), strict=True)]

    lines: list[dict[str, Any]] = [
        {
            "name": portfolio.name,
            "colour": colour,
            "occurrence": points(occurrence),
            "annual": points(annual),
            "mark": (x(marked), y(np.interp(marked, periods, annual))),
        }
        for portfolio, colour, (occurrence, annual) in zip(
            portfolios, _COLOURS, curves, strict=False
        )
    ]
    powers = (10**power for power in range(1, len(str(last))))
    named = {first, marked, *(p for p in powers if not 0.4 < p / marked < 2.5)}
    return _BOX | {
        "lines": lines,
        "gap": lines[0]["annual"] + lines[1]["annual"][::-1] if len(lines) > 1 else [],
        "periods": [(x(period), f"{period:,}") for period in sorted(named)],
        "losses": [(y(tick), amounts.spelt(tick)) for tick in ticks],
    }
