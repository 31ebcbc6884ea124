"""Reads the coefficient tables that lie beside the relations."""

import csv
from importlib.resources import files


def coefficient_table(name: str) -> dict[str, dict[str, float]]:
    """By measure, the coefficients of `coefficients/NAME.csv`."""
    text = (files(__package__) / "coefficients" / f"{name}.csv").read_text("utf-8")
    rows = csv.DictReader(line for line in text.splitlines() if not line.startswith("#"))
    return {
        row["measure"]: {key: float(value) for key, value in row.items() if key != "measure"}
        for row in rows
    }
