"""The sources that have a row in an ACT file: faults, troughs and floating earthquakes."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.formats.jshis import read_faults
from gridcalc.inputs.catalog.formats.jshis_codes import is_background, short_code
from gridcalc.inputs.sources.jshis import troughs
from gridcalc.inputs.sources.jshis.assumptions import WEIGHT, Assumptions
from gridcalc.inputs.sources.jshis.builder import Builder, Fault, Heading, Rupture
from gridcalc.inputs.sources.jshis.files import File, Folder
from gridcalc.inputs.sources.jshis.floating import read_floating
from gridcalc.inputs.sources.jshis.formulas import Formulas
from gridcalc.inputs.sources.jshis.timing import Occurrence, Timing
from gridcalc.inputs.tables import Rows
from gridcalc.messages import Message, some_of

# The public copy of the 2017 edition draws these faults, and has no rows for them in ACT.
_WITHOUT_ROW = ("F001001", "F001002", "F005802", "F007302", "G030179")


@dataclass
class NamedSources:
    """Pairs a folder's shapes with the rows of its ACT files, and adds them to `builder`."""

    builder: Builder
    folder: Folder
    formulas: Formulas
    assumptions: Assumptions
    timing: Timing
    _paired: set[str] = field(default_factory=set)
    _unrated: list[str] = field(default_factory=list)

    def add_all(self) -> None:
        groups: dict[str, list[File]] = defaultdict(list)
        for file in self.folder.of_kind("faults"):
            if is_background(file.group):
                self.folder.notes.append(Message("sources.zone_as_shape", file=file.path.name))
            else:
                groups[file.group].append(file)
        for files in groups.values():
            self._add_group(files)
        floating = self.folder.of_kind("floating")
        for group in dict.fromkeys(file.group for file in floating):
            self._add_floating([file for file in floating if file.group == group])
        for file in self.folder.of_kind("other_shape"):
            # Its rows in ACT and ATTENUATION_FORMULA are then no error.
            self.formulas.rule(file)
            self._paired.add(code := short_code(file.group))
            name = self.timing.rows[code].name if code in self.timing.rows else ""
            note = Message("sources.other_shape", file=file.path.name, source=name or code)
            self.folder.notes.append(note)
        if self._unrated:
            self.folder.notes.append(Message("sources.unrated", codes=some_of(self._unrated)))

    def check_all_paired(self) -> None:
        """Raise InputError for the rows of an ACT file that no shape belongs to."""
        lone = [row for code, row in self.timing.rows.items() if code not in self._paired]
        if lone := [row for row in lone if row.path == lone[0].path and _is_rated(row.stated)]:
            rows = Rows(lone[0].path, [row.line for row in lone])
            rows.flag(range(len(lone)), lambda n: Message("sources.no_shape", code=lone[n].code))
            rows.check()

    def _add_group(self, files: list[File]) -> None:
        cases: dict[str, list[Rupture]] = {}
        homes: dict[str, File] = {}
        for file in files:
            for code, ruptures in self._cases(file):
                if code in cases:
                    cause = Message("sources.repeated", code=code, file=homes[code].path.name)
                    raise InputError(cause, file.path, ruptures[0].line)
                cases[code], homes[code] = ruptures, file
        rule = self.formulas.rule(files[0], cases)
        whole = short_code(group := files[0].group)
        if whole in self.timing.rows and whole not in cases:
            if self._pair(whole, files[0]):
                ruptures = troughs.weighted(group, cases, self.assumptions, self.folder)
                heading = Heading(whole, self.timing.rows[whole].name or whole, files[0], rule)
                recurrences = self.timing.recurrences(
                    self.timing.of_source(whole), self._weight(whole)
                )
                self.builder.add(heading, ruptures, recurrences)
            return
        faults = {
            code: ruptures[0].fault
            for code, ruptures in cases.items()
            if self._pair(code, homes[code], ruptures[0].line)
        }
        for code, occurrence in self.timing.of_faults(faults).items():
            heading = Heading(code, cases[code][0].name or code, homes[code], rule)
            self._add(
                heading,
                [[rupture._replace(pattern_weight=1.0) for rupture in cases[code]]],
                occurrence,
            )

    def _cases(self, file: File) -> list[tuple[str, list[Rupture]]]:
        if troughs.has_patterns(file):
            return list(troughs.read_patterns(file))
        draft, _ = read_faults(file.source)
        draft.rows.check()
        for note, where in draft.notes:
            if where.any() and (cause := note(count=where.sum())).key == "catalog.jshis_datums":
                self.folder.notes.append(
                    Message("common.in_file", file=file.path.name, cause=cause)
                )
        table = draft.table.assign(signed=draft.table["mj"].fillna(-draft.table["mw"]))
        columns = ["event_id", "name", "signed", "line", "lon", "lat", "depth_km"]
        return [
            (
                code,
                [Rupture(code, name, Fault(draft.fault_corners[n], tuple(middle)), signed, line)],
            )
            for n, code, name, signed, line, *middle in table[columns].itertuples()
        ]

    def _add_floating(self, files: list[File]) -> None:
        """Add a SHP_TYPE3 group. Southern Kanto's once had three files, and one row in ACT."""
        code = short_code(files[0].group)
        if len(files) > 1:
            raise InputError(Message("sources.split_group", group=files[0].group), files[1].path)
        ruptures, repeats = read_floating(file := files[0], code)
        rule = self.formulas.rule(file)
        if self._pair(code, file):
            name = self.timing.rows[code].name or code
            patterns = [
                [
                    rupture._replace(name=name, event_id=rupture.event_id + f"-{n}" * (repeats > 1))
                    for n in range(1, repeats + 1)
                ]
                for rupture in ruptures
            ]
            self._add(Heading(code, name, file, rule), patterns, self.timing.of_source(code))

    def _pair(self, code: str, file: File, line: int | None = None) -> bool:
        """Whether a shape has a probability. Raises InputError if ACT should have a row for it."""
        row = self.timing.rows.get(code)
        if row is None and code not in _WITHOUT_ROW:
            given = self.assumptions.get(WEIGHT, code)
            if not (given and given.value == 0):
                raise InputError(Message("sources.no_activity", code=code), file.path, line)
        self._paired.add(code)
        if row is None or not _is_rated(row.stated):
            self._unrated.append(code)
            return False
        return True

    def _weight(self, code: str) -> float:
        return row.value if (row := self.assumptions.get(WEIGHT, code)) else 1.0

    def _add(self, heading: Heading, patterns: list[list[Rupture]], occurrence: Occurrence) -> None:
        weight = self._weight(heading.source_id)
        if isinstance(occurrence, float) and all(len(pattern) == 1 for pattern in patterns):
            rate = occurrence * weight
            ruptures = [
                r._replace(annual_rate=rate * r.pattern_weight, pattern_weight=np.nan)
                for (r,) in patterns
            ]
            self.builder.add(heading, ruptures)
        else:
            ruptures = [r._replace(pattern=n) for n, each in enumerate(patterns, 1) for r in each]
            self.builder.add(heading, ruptures, self.timing.recurrences(occurrence, weight))


def _is_rated(stated: np.ndarray) -> bool:
    return not np.isnan(stated).any()
