"""ATTENUATION_FORMULA: the list of all groups, with how J-SHIS computes the shaking of each."""

from collections.abc import Collection

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.formats.jshis_codes import short_code
from gridcalc.inputs.sources.jshis.files import File, Folder
from gridcalc.inputs.tables import Rows, read_table
from gridcalc.inputs.tables.text_table import flag_repeats
from gridcalc.inputs.tables.vocabulary import Column
from gridcalc.messages import Message
from gridcalc.model.source import TECTONIC_TYPES, JshisRule

SETTING_TYPES = dict(zip(("CRUST", "INTER", "INTRA"), TECTONIC_TYPES, strict=True))
# These have earthquakes both on the interface and in the slab.
BOTH_SETTINGS = ("PSE_CPCF", "PSE_CPHL")

_RANGES = {"eqtype": (1, 3), "sptype": (1, 4), "mttype": (1, 2), "crtype": (0, 2)}
_CORRECTIONS = ("", "ne", "sw")
# The specification's Table 3-5 keeps the south-west correction to this zone of PSE_CPHL.
_SOUTH_WEST_ZONE = 4


class Formulas:
    """The rules of a folder's groups."""

    def __init__(self, folder: Folder) -> None:
        if not (files := folder.of_kind("formulas")):
            name = f"P-{folder.edition}-PRM-ATTENUATION_FORMULA.csv"
            raise InputError(Message("sources.no_formulas", name=name), folder.path)
        columns = {name: Column() for name in ("eqcode", *_RANGES)}
        table = read_table(files[0].source, columns, list(columns), max_rows=10_000)
        self._path, self._lines = table.path, table.lines
        self._groups = table.text("eqcode", required=True)
        codes = [table.numbers(n, *span, required=True, whole=True) for n, span in _RANGES.items()]
        flag_repeats(table, "eqcode", self._groups + ", " + table.text("eqtype"))
        table.check()
        self._rules = [
            JshisRule(
                type=TECTONIC_TYPES[int(kind) - 1],
                is_disc=bool(shape == 2),
                converts_mj=bool(conversion == 2),
                correction=_CORRECTIONS[int(correction)],
                is_inland=group.startswith("LND"),
            )
            for group, kind, shape, conversion, correction in zip(self._groups, *codes, strict=True)
        ]
        self._used: set[int] = set()

    def rule(self, file: File, codes: Collection[str] = (), zone: int = 0) -> JshisRule:
        """The rule of a file's sources, which have these fault `codes`, or of one `zone` of it."""
        rows = [n for n, group in enumerate(self._groups) if group == file.group]
        # Tokachi and Nemuro's group is listed by the code of one of its faults.
        own = [n for n, group in enumerate(self._groups) if short_code(group) in codes]
        self._used.update(own)
        rows = rows or own
        if file.setting and (len(rows) > 1 or file.group in BOTH_SETTINGS):
            rows = [n for n in rows if self._rules[n].type == SETTING_TYPES[file.setting]]
        if not rows:
            raise InputError(Message("sources.no_formula", file=file.path.name), self._path)
        self._used.add(rows[0])
        rule = self._rules[rows[0]]
        is_beyond = rule.correction == "sw" and zone not in (0, _SOUTH_WEST_ZONE)
        return rule._replace(correction="") if is_beyond else rule

    def check_all_used(self) -> None:
        """Raise InputError for the groups that no file has given a source."""
        rows = Rows(self._path, self._lines)
        rows.flag(
            [n for n in range(len(rows)) if n not in self._used],
            lambda n: Message(
                "sources.group_absent", group=self._groups[n], type=self._rules[n].type
            ),
        )
        rows.check()
