"""Collects the results of `gridcalc soil` on one profile, for the terminal, JSON and a folder."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gridcalc.errors import InputError
from gridcalc.messages import Message
from gridcalc.studies.records.output import as_text, single_values
from gridcalc.studies.records.summary import motion_table
from gridcalc.studies.soil import summary
from gridcalc.studies.soil.column import SoilColumn
from gridcalc.studies.soil.propagation import Motions

_PLACES = ("surface", "outcrop", "incident")


class ProfileReport:
    """A soil column's period, AVS and transfer function, to which a record's motions can be added.

    Args:
        path: The profile's file, which names the result.
        column: The layers read from it.
        sd_gammas: γ1 and γ2 of `Column.goto_sd`, if Sd is wanted.
    """

    def __init__(
        self, path: Path, column: SoilColumn, sd_gammas: tuple[float, float] | None
    ) -> None:
        if sd_gammas and np.isnan(column.n_value[:-1]).any():
            raise InputError(Message("studies.sd_needs_n"), path)
        self.column = column
        self.motions: Motions | None = None
        self.result: dict[str, Any] = {"profile": path.stem} | summary.describe_column(
            column, sd_gammas
        )

    def add_motions(self, motions: Motions) -> None:
        self.motions = motions
        self.result |= {"record": motions.surface.name} | summary.describe_motions(motions)

    def text(self) -> str:
        parts = [self.result, self.result["layers"]]
        if self.motions:
            shown = ["motion", "intensity", "intensity_class", "pga_gal", "pgv_cm_s"]
            parts += [self._places()[shown], self.result["boundaries"]]
        return "\n\n".join(map(as_text, parts))

    def files(self) -> dict[str, Any]:
        """Tables and figures by file name."""
        from gridcalc.studies.soil import plots

        files = {"summary.csv": pd.DataFrame([single_values(self.result)])}
        files |= {f"{name}.csv": self.result[name] for name in ("layers", "transfer_function")}
        if motions := self.motions:
            files |= {f"{place}.csv": motion_table(getattr(motions, place)) for place in _PLACES}
            files |= {
                "motions.csv": self._places(),
                "boundaries.csv": self.result["boundaries"],
                "boundary_motions.csv": summary.boundary_motion_table(motions),
                "power_ratio.csv": summary.power_ratio_table(motions),
                "motions.png": partial(plots.motions_figure, motions, self.result),
            }
        files["column.png"] = partial(
            plots.column_figure, self.result, files.get("power_ratio.csv")
        )
        return files

    def _places(self) -> pd.DataFrame:
        return pd.DataFrame({"motion": place} | self.result[place] for place in _PLACES)
