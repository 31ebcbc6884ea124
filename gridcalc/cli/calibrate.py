"""`gridcalc calibrate`: fit one of Takai's forms, or our national one, to observed intensities."""

import argparse
import logging
from pathlib import Path

import pandas as pd

from gridcalc.cli.study_options import add_study_options, study_from
from gridcalc.errors import InputError
from gridcalc.inputs.coefficients import load_coefficients, save_coefficients
from gridcalc.inputs.disks import require_drive
from gridcalc.messages import Message
from gridcalc.model.relations.calibrated import CoefficientFile
from gridcalc.model.relations.gridcalc2026.model import NationalFit
from gridcalc.model.relations.takai2005 import FORM_LENGTHS, Coefficients
from gridcalc.studies.fit.calibration import FORMS, Calibration, calibrate
from gridcalc.studies.fit.cross_validation import CASES, calibrate_national
from gridcalc.studies.fit.regression import quality_factor
from gridcalc.studies.fit.study import Study
from gridcalc.studies.fit.validation import figures_of_merit, score_table, scores_as_text

logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--form",
        choices=[*FORMS, "national"],
        default="path",
        help="as in takai2005_FORM, or national as in gridcalc2026 (default: path)",
    )
    add("--station-terms", action="store_true", help="also fit a term for each station")
    add("--out", metavar="FILE.json", type=Path, help="write a file for --coefficients")
    add_study_options(parser)


def run(arguments: argparse.Namespace) -> None:
    if arguments.out:
        require_drive(arguments.out)
    if arguments.out and arguments.out.exists():
        try:
            load_coefficients(arguments.out)
        except InputError:
            raise InputError(Message("cli.not_coefficients"), arguments.out) from None
    study = study_from(arguments)
    fitted, blocks = (_national if arguments.form == "national" else _takai)(study, arguments)
    if arguments.out:
        save_coefficients(fitted, arguments.out)
        logger.info("Wrote %s", arguments.out)
    print("\n\n".join(blocks))


def _national(study: Study, arguments: argparse.Namespace) -> tuple[NationalFit, list[str]]:
    fit, held_out = calibrate_national(study, arguments.station_terms)
    scores = {CASES[case]: figures_of_merit(study, part) for case, part in held_out.items()}
    scatter = pd.DataFrame({CASES[case]: dict(part) for case, part in fit.scatter.items()})
    return fit, [
        f"Coefficients\n{pd.Series(fit.coefficients).to_string(float_format='{:.4g}'.format)}",
        f"Scatter\n{scatter.T.to_string()}",
        f"Cross-validated scores\n{scores_as_text(score_table(scores))}",
    ]


def _takai(study: Study, arguments: argparse.Namespace) -> tuple[CoefficientFile, list[str]]:
    result = calibrate(study, arguments.form, arguments.station_terms)
    return result.file, [
        f"Each event alone (a length's column is its attenuation per km)\n{_events(result)}",
        f"All events, in two stages\n{_coefficients(result, FORMS[arguments.form])}",
        *_summary(result.file),
    ]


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
