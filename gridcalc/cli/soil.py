"""`gridcalc soil`: the response of one column, or a site layer from many boreholes."""

import argparse
import logging
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gridcalc.cli.record import add_shared_arguments, numbers_within
from gridcalc.errors import InputError
from gridcalc.messages import Message, joined

if TYPE_CHECKING:
    from gridcalc.studies.records.model import Record

# Bases whose impedances differ by more than this are not the same rock.
_SAME_BASE_RATIO = 1.25

logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("profile", type=Path, metavar="PROFILE", help="layers, an N-value log, or many boreholes")
    add(
        "--vs-rule",
        choices=("imai", "shibata", "sugimura", "yoshikawa"),
        default="imai",
        help="how Vs follows from N where it was not measured (default: imai)",
    )
    add(
        "--damping",
        type=numbers_within(0, 0.3, typical_fraction=0.02),
        metavar="FRACTION",
        help="of the layers that state none of their own (default: 0)",
    )
    add(
        "--sd-gammas",
        type=numbers_within(0, 10, is_pair=True),
        metavar="G1,G2",
        help="the constants of Goto's Sd, per blow and per metre; there is no default",
    )
    add("--record", type=Path, nargs="+", metavar="FILE", help="the file or files of one record")
    add(
        "--at",
        choices=("surface", "outcrop", "incident"),
        help="what the record is: the motion on top of PROFILE (the default), on outcropping "
        "base, or the wave incident at the base, which is half that",
    )
    add("--to", type=Path, metavar="OTHER", help="carry the base motion up through this profile")
    add("--site-layer", type=Path, metavar="FILE.csv", help="write many boreholes as a site layer")
    add_shared_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    from gridcalc.studies.records.output import as_json, write_folder

    given = [name for name, value in vars(arguments).items() if value is not None]
    for name in ("at", "to", "rate"):
        if name in given and "record" not in given:
            raise InputError(Message("cli.flag_needs", flag=f"--{name}", other="--record"))
    for name in ("record", "damping"):
        if name in given and "site_layer" in given:
            raise InputError(Message("cli.for_one_profile", flag=f"--{name}"))
    document, text, files = (_boreholes if arguments.site_layer else _profiles)(arguments)
    if arguments.out:
        inputs = [arguments.profile, arguments.to, *(arguments.record or [])]
        files["result.json"] = document
        write_folder(arguments.out, files, filter(None, inputs))
    print(as_json(document) if arguments.json else text)


def _boreholes(arguments: argparse.Namespace) -> tuple[dict[str, Any], str, dict[str, Any]]:
    from gridcalc.inputs.tables import write_csv
    from gridcalc.studies.records.output import as_text, refuse_to_overwrite
    from gridcalc.studies.soil.boreholes import read_boreholes, site_layer

    target = arguments.site_layer
    if target.suffix.lower() != ".csv" or target.is_dir():
        raise InputError(Message("cli.site_layer_not_csv"), target)
    refuse_to_overwrite([target], [arguments.profile])
    boreholes = read_boreholes(arguments.profile, arguments.vs_rule, arguments.sd_gammas)
    layer = site_layer(boreholes)
    target.parent.mkdir(parents=True, exist_ok=True)
    write_csv(layer, target)
    document = {
        "site_layer": str(target),
        "cell_count": len(layer),
        "boreholes_read": len(boreholes),
        "boreholes_used": layer["boreholes"].sum(),
        "cells": layer,
        "boreholes": boreholes,
    }
    files: dict[str, Any] = {}
    if arguments.out:
        from gridcalc.studies.soil.plots import layer_figure

        files = {
            "by_borehole.csv": boreholes,
            "site_layer.png": partial(layer_figure, layer, boreholes),
        }
    return document, as_text(document), files


def _profiles(arguments: argparse.Namespace) -> tuple[dict[str, Any], str, dict[str, Any]]:
    from gridcalc.studies.soil import propagation, report
    from gridcalc.studies.soil.logs import read_profile

    def reported(path: Path) -> report.ProfileReport:
        column = read_profile(path, arguments.vs_rule, arguments.damping)
        return report.ProfileReport(path, column, arguments.sd_gammas)

    here, there = reported(arguments.profile), reported(arguments.to) if arguments.to else None
    if arguments.record:
        record = _one_record(arguments)
        if arguments.at in (None, "surface"):
            motions = propagation.deconvolve(here.column, record)
        else:
            incident = propagation.scaled(record, 0.5 if arguments.at == "outcrop" else 1.0)
            motions = propagation.convolve(here.column, incident)
        here.add_motions(motions)
        if there:
            _warn_of_unlike_bases(here.column.base_impedance, there.column.base_impedance)
            there.add_motions(propagation.convolve(there.column, motions.incident))
    document, text = dict(here.result), here.text()
    if there:
        before, after = (s.result["surface"]["intensity_unrounded"] for s in (here, there))
        document |= {"intensity_change": after - before, "to": there.result}
        text += f"\n\n{there.text()}\n\nintensity_change  {after - before:+.2f}"
    files = here.files() if arguments.out else {}
    if arguments.out and there:
        files |= {f"to_{name}": content for name, content in there.files().items()}
    return document, text, files


def _one_record(arguments: argparse.Namespace) -> "Record":
    from gridcalc.studies.records.readers import expand_wildcards, read_records

    arguments.record = list(expand_wildcards(arguments.record))
    records = read_records(arguments.record, arguments.rate)
    # A KiK-net station's download holds both of its sensors.
    buried = {f"{one.name}-downhole" for one in records}
    record, *others = [one for one in records if not (one.is_downhole and one.name in buried)]
    if others:
        names = joined(one.name for one in (record, *others[:4]))
        raise InputError(Message("cli.not_one_record", count=len(others) + 1, names=names))
    if record.is_downhole:
        raise InputError(Message("cli.downhole_record"), arguments.record[0])
    return record


def _warn_of_unlike_bases(first: float, second: float) -> None:
    if (ratio := max(first, second) / min(first, second)) > _SAME_BASE_RATIO:
        logger.warning(Message("cli.unlike_bases", ratio=ratio))
