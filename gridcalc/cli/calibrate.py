"""`gridcalc calibrate`: fit one of Takai's forms to observed intensities."""

import argparse
import logging
from pathlib import Path

import pandas as pd

from gridcalc.cli.study_options import add_study_options, study_from
from gridcalc.errors import InputError
from gridcalc.fit.calibration import FORMS, Calibration, calibrate
from gridcalc.fit.regression import quality_factor
from gridcalc.relations.calibrated import CoefficientFile, load_coefficients, save_coefficients
from gridcalc.relations.takai2005 import FORM_LENGTHS, Coefficients

logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--form", choices=FORMS, default="path", help="as in takai2005_FORM (default: path)")
    add("--station-terms", action="store_true", help="also fit a term for each station")
    add("--out", metavar="FILE.json", type=Path, help="write a file for --coefficients")
    add_study_options(parser)


def run(arguments: argparse.Namespace) -> None:
    if arguments.out and arguments.out.exists():
        try:
            load_coefficients(arguments.out)
        except InputError:
            cause = "this exists and is not a coefficient file, so it will not be replaced"
            raise InputError(cause, arguments.out) from None
    result = calibrate(study_from(arguments), arguments.form, arguments.station_terms)
    if arguments.out:
        save_coefficients(result.file, arguments.out)
        logger.info("Wrote %s", arguments.out)
    blocks = [
        f"Each event alone (a length's column is its attenuation per km)\n{_events(result)}",
        f"All events, in two stages\n{_coefficients(result, FORMS[arguments.form])}",
        *_summary(result.file),
    ]
    print("\n\n".join(blocks))


def _events(result: Calibration) -> str:
    digits = {"mj": 1, "depth_km": 0, "readings": 0, "constant": 2, "r_squared": 2}
    formats = {name: f"{{:.{digits.get(name, 4)}f}}".format for name in result.events.columns[1:]}
    return result.events.to_string(index=False, formatters=formats, na_rep="-")


def _coefficients(result: Calibration, published: Coefficients) -> str:
    def named(terms: Coefficients) -> dict[str, float]:
        return {
            "constant": terms.constant,
            "mj": terms.mj,
            **({"depth_km": terms.depth} if published.depth else {}),
            **dict(zip(FORM_LENGTHS[terms.form], terms.attenuation, strict=True)),
            **({} if terms.avs20 is None else {"avs20": terms.avs20}),
        }

    quality = {name: quality_factor(value) for name, value in result.file.attenuation.items()}
    columns = {
        "fitted": named(result.file.coefficients),
        "error": result.errors,
        "Takai": named(published),
        "Q (eq. 4.15)": quality,
    }
    formats = dict.fromkeys(columns, "{:.5f}".format) | {"Q (eq. 4.15)": "{:.0f}".format}
    return pd.DataFrame(columns).to_string(formatters=formats, na_rep="-")


def _summary(file: CoefficientFile) -> list[str]:
    between = "unknown" if file.sigma_between is None else f"{file.sigma_between:.2f}"
    lines = [f"Scatter: {file.sigma_within:.2f} within events, {between} between them"]
    for column, terms in file.class_terms.items():
        listed = ", ".join(f"{number}: {term:+.2f}" for number, term in terms.items())
        lines.append(f"Site terms by {column}: {listed}")
    if file.station_terms:
        lines.append(f"Station terms: {len(file.station_terms):,}")
    return lines
