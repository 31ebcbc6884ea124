"""Reading and writing the coefficient files of `gridcalc calibrate`."""

import json
import re
from os import PathLike
from pathlib import Path

from pydantic import ValidationError

from gridcalc.errors import InputError
from gridcalc.inputs.disks import writing
from gridcalc.inputs.tables import load
from gridcalc.inputs.validation import about, cause_of
from gridcalc.messages import Message, joined
from gridcalc.model.relations.base import Relation
from gridcalc.model.relations.calibrated import CoefficientFile
from gridcalc.model.relations.gridcalc2026.model import NationalFit


def load_coefficients(path: str | PathLike[str]) -> Relation:
    """The relation that a JSON file of coefficients describes, named `calibrated`.

    Raises:
        InputError: If the file cannot be read, or is no coefficient file.
    """
    try:
        content = json.loads(load(path).text())
    except json.JSONDecodeError as error:
        cause = Message("inputs.coefficients_not_json", detail=error.msg)
        raise InputError(cause, path, error.lineno) from None
    except RecursionError:
        cause = Message("inputs.not_coefficients", cause=Message("inputs.too_deep"))
        raise InputError(cause, path) from None
    try:
        is_national = isinstance(content, dict) and content.get("form") == "national"
        return (NationalFit if is_national else CoefficientFile).model_validate(content).relation()
    except ValidationError as error:
        faults = [about(".".join(map(str, e["loc"])), cause_of(e)) for e in error.errors()[:5]]
        cause = Message("inputs.not_coefficients", cause=joined(faults, "semicolon"))
        raise InputError(cause, path) from None


def save_coefficients(content: CoefficientFile | NationalFit, path: str | PathLike[str]) -> None:
    """Writes a fit as JSON that `load_coefficients` reads, making the folder if need be."""
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    # A map's thousands of nodes stay on one line.
    text = re.sub(
        r"\[[-\d,\s]+\]", lambda m: "".join(m[0].split()), content.model_dump_json(indent=1)
    )
    with writing(target):
        target.write_text(text + "\n", encoding="utf-8")
