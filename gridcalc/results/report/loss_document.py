"""The report of a loss job: its map, its terms and cautions, and its page."""

from functools import partial
from pathlib import Path

import numpy as np

from gridcalc.inputs.scenario import LossRatios
from gridcalc.model.portfolio.losses import GROUND_UP, NONE, Losses
from gridcalc.results.losses.annual import pairing_warnings
from gridcalc.results.losses.tables import LossTables
from gridcalc.results.report import inputs
from gridcalc.results.report.amounts import Amounts
from gridcalc.results.report.base_map import base_map
from gridcalc.results.report.languages import Json, Scenes
from gridcalc.results.report.loss_answer import leading_period, scenario_answer, yearly_answer
from gridcalc.results.report.loss_curve import curve_picture
from gridcalc.results.report.loss_squares import (
    SIDES,
    Squares,
    is_sparse,
    legend_title,
    square_palette,
    squares_of,
)
from gridcalc.results.report.loss_tables import ReportTables
from gridcalc.results.report.packing import pack
from gridcalc.results.report.rendering import write_page
from gridcalc.results.report.scene import Scene
from gridcalc.results.report.stored_warnings import stored_warnings
from gridcalc.store.maps import Maps

_SCRIPTS = ("squares.js", "loss.js")


def write_loss_report(maps: Maps, tables: LossTables, path: Path, language: str) -> None:
    """Writes the page of a loss job's store, whose results the `tables` are of."""
    scenes = Scenes(maps, language)
    content = _map(scenes, tables.losses) | {"tables": scenes.worded(_long_tables, tables)}
    write_page(scenes, path, "loss", _SCRIPTS, partial(_texts, tables=tables), content)


def _long_tables(scene: Scene, tables: LossTables) -> Json:
    worded = ReportTables(scene, tables, Amounts(scene.words, tables.losses))
    return {"drivers": worded.drivers(), "groups": list(worded.groups())}


def _texts(scene: Scene, tables: LossTables) -> Json:
    maps, words, losses, years = scene.maps, scene.words, tables.losses, leading_period(tables)
    amounts = Amounts(words, losses)
    worded = ReportTables(scene, tables, amounts)
    unit_note = words("unit_note", unit=amounts.money) if amounts.money else words("no_unit_note")
    return {
        "answer": yearly_answer(tables, amounts)
        if losses.has_rates
        else scenario_answer(tables, amounts, scene.label_of),
        "names": [portfolio.name for portfolio in losses.portfolios],
        "has_rates": losses.has_rates,
        "is_summed": not losses.has_rates and len(losses.events) > 1,
        "unit_notes": [] if losses.is_census else [unit_note],
        "terms": _terms(scene, losses, years),
        "curve": curve_picture(tables, amounts, years),
        "exceedance": worded.exceedance() if years else [],
        "drivers_note": _drivers_note(scene, tables),
        "read": [] if losses.is_census else worded.read(),
        "warnings": [*_cautions(scene, losses), *stored_warnings(scene)],
        "inputs": {
            "relations": inputs.relation_lines(scene),
            "ground": inputs.ground_lines(scene),
            "settings": inputs.setting_lines(maps, _unused_settings(losses), words.language),
            "files": inputs.file_lines(scene),
        },
    }


def _map(scenes: Scenes, losses: Losses) -> Json:
    """The data that squares.js draws."""
    maps = scenes.maps
    loss, ratio, value = names = [layer.name for layer in maps.loss_layers]

    def legends(scene: Scene, squares: Squares) -> Json:
        amounts = Amounts(scene.words, losses)
        return {
            name: vars(square_palette(maps, squares, name, amounts))
            | {"title": legend_title(maps, squares.side, name, amounts)}
            for name in names
        }

    def described(scene: Scene) -> Json:
        amounts = Amounts(scene.words, losses)
        return {
            "layers": {name: {"title": scene.words.title(name), "isFloat": True} for name in names},
            "units": {loss: amounts.unit, ratio: amounts.ratio_unit, value: amounts.unit},
            "perRatio": amounts.per_ratio,
        }

    levels = [
        {
            "side": own.side,
            "cells": pack(own.cells),
            "maps": {name: pack(own.layers[name].astype(np.float32)) for name in (loss, value)},
            "legends": scenes.worded(legends, own),
        }
        for own in (squares_of(maps, side) for side in SIDES)
    ]
    drawn = {"order": names, "levels": levels, "isSparse": is_sparse(maps)}
    return base_map(scenes, None) | scenes.worded(described) | drawn


def _terms(scene: Scene, losses: Losses, years: int) -> list[str]:
    """What the figures at the top mean."""
    keys = ["mean_term"] if losses.has_rates else ["scenario_term"]
    keys += ["period_term"] * bool(years)
    keys += ["years_error_term" if losses.simulated_years else "error_term"] * losses.has_rates
    keys += ["ground_up_term"] * (GROUND_UP in losses.portfolios[0].samples)
    keys += ["compared_term"] * (len(losses.portfolios) > 1)
    chance = f"{100 / years:.2g}" if years else ""
    return [scene.words(key, years=years, chance=chance) for key in keys]


def _drivers_note(scene: Scene, tables: LossTables) -> str:
    words, years = scene.words, tables.tail_period
    if not tables.losses.has_rates:
        return words("scenarios_note")
    tail = words("tail_note" if years > 1 else "one_year_tail_note", years=years)
    return words.run_on([tail, words("drivers_note")])


def _unused_settings(losses: Losses) -> list[str]:
    """Only a source that is renewed, and so is a family, has a window for its rate."""
    is_renewed = not losses.simulated_years and (losses.events["family"] != NONE).any()
    return [] if is_renewed else ["years"]


def _cautions(scene: Scene, losses: Losses) -> list[str]:
    """What the losses leave out, and what stands in for data that gridcalc lacks."""
    words, settings = scene.words, scene.maps.attributes["configuration"]["loss"]
    if losses.is_census:
        basis = words("census_basis")
    elif losses.payout:
        basis = words("payout_basis")
    elif settings["loss_curves"]:
        basis = words("own_curves_basis")
    else:
        ratios = LossRatios(**settings["ratios"] or {})
        shares = {grade: f"{100 * ratio:g}" for grade, ratio in ratios}
        origin = words("given_ratios" if settings["ratios"] else "our_ratios")
        basis = words.run_on([words("ratios_basis", **shares), origin])
    return [words("shaking_only"), basis, *map(words.sentence, pairing_warnings(losses))]
