"""Collects the results of `gridcalc record`, for the terminal, JSON and a folder."""

from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from gridcalc.studies.records import summary
from gridcalc.studies.records.model import Record
from gridcalc.studies.records.output import as_text, single_values

_SHOWN = ["record", "intensity", "intensity_class", "intensity_unrounded", "pga_gal", "pgv_cm_s"]


class Report:
    """The intensity and peaks of some records, to which spectra and comparisons can be added."""

    def __init__(self, records: Sequence[Record]) -> None:
        self.records = records
        self.results = [{"record": each.name} | summary.summarise(each) for each in records]
        self.mean: pd.DataFrame | None = None

    def add_response_spectra(self, periods_s: Sequence[float] | None, damping: float) -> None:
        """`periods_s` is in seconds, or None for the default. `damping` is a fraction."""
        periods = periods_s or summary.DEFAULT_PERIODS_S
        tables = [summary.response_table(record, periods, damping) for record in self.records]
        self._add("response_spectra", tables)
        self.mean = summary.mean_table(tables)

    def add_fourier_spectra(self) -> None:
        self._add("fourier_spectra", map(summary.fourier_table, self.records))

    def add_comparisons(self, catalog: Path, sites: Path | None) -> None:
        """Compare each record with Zhao et al. (2006): see `comparison.compare`."""
        from gridcalc.studies.records.comparison import compare

        self._add("zhao2006", compare(self.records, catalog, sites))

    def document(self) -> dict[str, Any]:
        """The result for JSON. A lone record's single values stand at the top as well."""
        top = single_values(self.results[0]) if len(self.results) == 1 else {}
        return top | {"records": self.results, "mean_spectra": self.mean}

    def text(self, with_spectra: bool) -> str:
        parts = [self._summary()[_SHOWN]]
        if with_spectra:
            parts.append(self._stacked("response_spectra"))
        for result in self._compared():
            comparison = result["zhao2006"]
            parts += [{"record": result["record"]} | comparison, comparison["spectrum"]]
        return "\n\n".join(map(as_text, parts))

    def files(self) -> dict[str, Any]:
        """The content of each file by name. Both kinds of spectra must have been added."""
        from gridcalc.studies.records import plots

        responses = [result["response_spectra"] for result in self.results]
        files = {
            "result.json": self.document(),
            "summary.csv": self._summary(),
            "response_spectra.csv": self._stacked("response_spectra"),
            "fourier_spectra.csv": self._stacked("fourier_spectra"),
            "mean_spectra.csv": self.mean,
            "mean_spectra.png": partial(plots.mean_figure, self.mean, responses),
        }
        for record, result in zip(self.records, self.results, strict=True):
            files[f"record_{record.name}.png"] = partial(plots.record_figure, record, result)
        compared = []
        for result in self._compared():
            name, comparison = result["record"], result["zhao2006"]
            files[f"zhao2006_{name}.png"] = partial(plots.comparison_figure, name, comparison)
            columns = single_values(comparison) | comparison["spectrum"].to_dict("series")
            compared.append(pd.DataFrame({"record": name} | columns))
        return files | ({"zhao2006.csv": pd.concat(compared)} if compared else {})

    def _add(self, name: str, values: Iterable[Any]) -> None:
        for result, value in zip(self.results, values, strict=True):
            result[name] = value

    def _compared(self) -> list[dict[str, Any]]:
        return [result for result in self.results if "zhao2006" in result]

    def _summary(self) -> pd.DataFrame:
        return pd.DataFrame(map(single_values, self.results))

    def _stacked(self, table: str) -> pd.DataFrame:
        tables = {result["record"]: result[table] for result in self.results}
        return pd.concat(tables, names=["record"]).reset_index("record")
