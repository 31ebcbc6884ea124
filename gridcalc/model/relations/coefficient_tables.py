"""Reads the coefficient tables that lie beside the relations."""

import csv
from importlib.resources import files


def coefficient_table(name: str) -> dict[str, dict[str, float]]:
    """The coefficients in the bundled file `name`.csv, by measure and then by symbol."""
    text = (files(__package__) / "coefficients" / f"{name}.csv").read_text("utf-8")
    rows = csv.DictReader(line for line in text.splitlines() if not line.startswith("#"))
    return {
        row["measure"]: {key: float(value) for key, value in row.items() if key != "measure"}
        for row in rows
    }
