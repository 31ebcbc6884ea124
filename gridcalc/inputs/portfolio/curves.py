"""Reads a user's loss curves: the share of a building's value that is lost at each intensity."""

import re

import numpy as np
from numpy.typing import NDArray

from gridcalc.errors import InputError
from gridcalc.inputs.houses import known_structures
from gridcalc.inputs.tables import Table, load, parquet, read_table
from gridcalc.inputs.tables.files import FilePath
from gridcalc.inputs.tables.headers import Matcher
from gridcalc.inputs.tables.vocabulary import NONWOODEN_HOUSES, WOODEN_HOUSES, also, columns
from gridcalc.messages import Message, joined
from gridcalc.model.arrays import Floats
from gridcalc.model.losses.stock import KINDS, STOCK
from gridcalc.model.portfolio.buildings import LossCurve

_COLUMNS = columns("intensity", "loss_ratio", "cov") | also("structure", "house_kind kind 区分")
_COLUMNS |= also("built", "period 建築時期 年代 建築年代")
_MOST_ROWS = 10_000
# Above any JMA intensity, but low enough that most curves on the Mercalli scale are refused.
_HIGHEST_INTENSITY = 8
# How each structure begins the Japanese names of its periods, as in 木造_旧耐震.
_JAPANESE = {"wooden": "木造", "concrete": "RC造", "steel": "S造", "nonwooden": "非木造"}
# A mix of curves rises over this much intensity where one of them starts above 0.
_STEP = 1e-6


def read_loss_curves(path: FilePath) -> dict[str, LossCurve]:
    """Read a table of `structure`, `intensity` and `loss_ratio`, with optional `built` and `cov`.

    Returns:
        A curve for each of `KINDS` that the file covers: that of the narrowest of its kinds which
        includes it, or else the mix of its periods' curves, weighted by the nation's stock.

    Raises:
        InputError: A column is missing, or a row is bad.
    """
    required = ["structure", "intensity", "loss_ratio"]
    table = read_table(parquet.allowed(load(path)), _COLUMNS, required, max_rows=_MOST_ROWS)
    if not len(table):
        raise InputError(Message("tables.no_rows"), table.path)
    kinds = _kinds(table)
    intensity = table.numbers("intensity", 0, _HIGHEST_INTENSITY, required=True)
    ratio = table.numbers("loss_ratio", 0, required=True)
    table.flag_cells("loss_ratio", ratio > 1, "portfolio.ratio_above_one")
    cov = np.where(ratio > 0, np.nan_to_num(table.numbers("cov", 0)), 0)
    table.check()
    # A share from 0 to 1 with the mean m has a variance under m · (1 - m).
    most = np.sqrt((1 - ratio) / np.maximum(ratio, 1e-300))
    table.flag(
        (cov > 0) & (cov >= most),
        lambda row: Message("portfolio.cov_too_large", cell=table.cell("cov", row), most=most[row]),
    )
    given = {}
    for kind in dict.fromkeys(kinds):
        rows = np.flatnonzero(kinds == kind)
        rows = rows[np.argsort(intensity[rows], kind="stable")]
        _flag_disorder(table, rows, intensity, ratio)
        given[kind] = LossCurve(*(tuple(v[rows].tolist()) for v in (intensity, ratio, cov)))
    table.check()
    table.layout.name_the_unread()
    curves = {kind: given[own] for kind in KINDS if (own := _narrowest(kind, list(given)))}
    for kind, periods in KINDS.items():
        if kind not in curves and all(period in curves for period in periods):
            curves[kind] = _mixed([curves[p] for p in periods], [STOCK[p] for p in periods])
    return {kind: curves[kind] for kind in KINDS if kind in curves}


def _kinds(table: Table) -> NDArray[np.object_]:
    """Each row's kind of house, from a structure and any period, or from the kind's own name."""
    matcher, kinds = Matcher(WOODEN_HOUSES | NONWOODEN_HOUSES), []
    cells = zip(table.text("structure"), known_structures(table), table.text("built"), strict=True)
    for word, structure, period in cells:
        starts = (structure, _JAPANESE[structure]) if structure else (word,)
        ending = period or ("houses" if structure else "")
        names = (re.sub("[~～〜]", "-", f"{start}_{ending}") for start in starts)
        found = [matcher.find(re.sub(r"(?i)^wood(?!en)", "wooden", name)) for name in names]
        # Any other remark, as in 木造（平屋）, makes it a part of that kind.
        kinds.append(next((m.name for m in found if m and set(m.rest) <= {"houses"}), ""))

    def cause(row: int) -> Message:
        given = [table.cell(n, row) for n in ("structure", "built") if n in table]
        return Message("portfolio.unknown_kind", cell=joined(given))

    table.flag(np.array(kinds) == "", cause)
    return np.array(kinds, dtype=object)


def _flag_disorder(table: Table, rows: NDArray[np.intp], intensity: Floats, ratio: Floats) -> None:
    """Flag the points of one curve, given in order of intensity, that repeat or fall."""
    before = dict(zip(rows[1:].tolist(), rows[:-1].tolist(), strict=True))

    def flag(name: str, where: NDArray[np.bool_], key: str) -> None:
        table.flag(
            rows[1:][where],
            lambda row: Message(key, cell=table.cell(name, row), place=table.place(before[row])),
        )

    flag("intensity", np.diff(intensity[rows]) == 0, "portfolio.intensity_twice")
    flag("loss_ratio", np.diff(ratio[rows]) < 0, "portfolio.ratio_falls")


def _narrowest(kind: str, given: list[str]) -> str | None:
    """Concrete or steel is more specific than non-wooden, whatever their periods."""
    holders = [other for other in given if set(KINDS[kind]) <= set(KINDS[other])]
    return min(holders, key=lambda k: (k.startswith("nonwooden"), len(KINDS[k])), default=None)


def _mixed(curves: list[LossCurve], weights: list[int]) -> LossCurve:
    """The curve of a building that is drawn from those of `curves`, with its mean and spread."""
    points = {x for curve in curves for x in curve.intensities}
    steps = {curve.intensities[0] - _STEP for curve in curves if curve.ratios[0] > 0}
    at = np.array(sorted(points | {x for x in steps if x > min(points)}))
    ratios = np.array([np.interp(at, c.intensities, c.ratios, left=0) for c in curves])
    covs = np.array([np.interp(at, c.intensities, c.covs) for c in curves])
    mean = np.clip(np.average(ratios, 0, weights), 0, 1)
    variance = np.average((ratios * covs) ** 2 + (ratios - mean) ** 2, 0, weights)
    sd = np.sqrt(np.minimum(variance, 0.999 * mean * (1 - mean)))
    cov = np.divide(sd, mean, out=np.zeros(len(at)), where=mean > 0)
    return LossCurve(
        *(tuple(values.tolist()) for values in (at, mean, np.where(cov > 1e-9, cov, 0)))
    )
