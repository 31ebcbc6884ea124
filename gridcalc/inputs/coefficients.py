"""Reading and writing the coefficient files of `gridcalc calibrate`."""

import json
import re
from os import PathLike
from pathlib import Path

from pydantic import ValidationError

from gridcalc.errors import InputError
from gridcalc.inputs.disks import writing
from gridcalc.inputs.tables import load
from gridcalc.model.relations.base import Relation
from gridcalc.model.relations.calibrated import CoefficientFile
from gridcalc.model.relations.gridcalc2026.model import NationalFit


def load_coefficients(path: str | PathLike[str]) -> Relation:
    """The relation of a coefficient file, named `calibrated`."""
    try:
        content = json.loads(load(path).text())
    except json.JSONDecodeError as error:
        cause = f"not a coefficient file, which is JSON: {error.msg}"
        raise InputError(cause, path, error.lineno) from None
    except RecursionError:
        raise InputError("not a coefficient file: it is nested too deeply", path) from None
    try:
        is_national = isinstance(content, dict) and content.get("form") == "national"
        return (NationalFit if is_national else CoefficientFile).model_validate(content).relation()
    except ValidationError as error:
        faults = [
            f"{'.'.join(map(str, fault['loc'])) or 'the file'}: {fault['msg']}"
            for fault in error.errors()[:5]
        ]
        raise InputError(f"not a coefficient file: {'; '.join(faults)}", path) from None


def save_coefficients(content: CoefficientFile | NationalFit, path: str | PathLike[str]) -> None:
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    # A map's thousands of nodes stay on one line.
    text = re.sub(
        r"\[[-\d,\s]+\]", lambda m: "".join(m[0].split()), content.model_dump_json(indent=1)
    )
    with writing(target):
        target.write_text(text + "\n", encoding="utf-8")
