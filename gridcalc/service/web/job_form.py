"""Turns the fields of the page's forms into a catalog and the settings of a job."""

import csv
import io
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any

from gridcalc.errors import InputError
from gridcalc.inputs.official.cache import record_of
from gridcalc.inputs.official.datasets import CENSUS, JSHIS
from gridcalc.messages import Message
from gridcalc.service.roots import INBOX
from gridcalc.service.web.uploads import is_plain

TYPED_FILE = "earthquake.csv"
# Of a long catalog: the files of each take seconds and megabytes.
EXPORTED_EVENTS = 20
_PRODUCTS: dict[str, Any] = {"export": ["geotiff"], "counts": ["prefecture", "municipality"]}
_OWN = ("name", "bbox", "summary")
_SELECT = (
    "magnitude_type", "time_zone", "min_magnitude", "events", "jshis_case", "skip_bad_rows",
)  # fmt: skip
_FIELDS = ("catalog", *_OWN, *_SELECT, "site")
_LONGEST_FIELD = 1000


@dataclass(frozen=True)
class JobForm:
    """The fields that the visitor filled in. Hidden inputs carry them from the check to the job."""

    fields: dict[str, str]

    @classmethod
    def of(cls, form: Mapping[str, Any]) -> "JobForm":
        fields = {name: str(form.get(name, "")) for name in _FIELDS}
        if not (is_plain(fields["catalog"]) and fields["catalog"].startswith(f"{INBOX}/")):
            raise InputError(Message("web.no_file"))
        if long := [name for name, text in fields.items() if len(text) > _LONGEST_FIELD]:
            raise InputError(Message("web.field_too_long", name=long[0], most=_LONGEST_FIELD))
        stripped = {name: text.strip() for name, text in fields.items() if text.strip()}
        if "min_magnitude" in stripped:
            stripped["min_magnitude"] = unicodedata.normalize("NFKC", stripped["min_magnitude"])
        return cls(stripped | {"catalog": fields["catalog"]})

    @property
    def catalog(self) -> str:
        return self.fields["catalog"]

    @property
    def name(self) -> str:
        return self.fields.get("name") or PurePosixPath(self.catalog).name

    def settings(self, language: str) -> dict[str, Any]:
        """The keys of a scenario, which asks for a report in `language`."""
        settings: dict[str, Any] = self._only(_OWN)
        if select := self._only(_SELECT):
            settings["select"] = select
        if self.fields.get("site") == JSHIS:
            settings["site"] = [JSHIS]
        products = _PRODUCTS | {"report": [language], "largest": EXPORTED_EVENTS}
        if record_of(CENSUS):
            products["exposure"] = [CENSUS]
        return settings | {"products": products}

    def _only(self, names: tuple[str, ...]) -> dict[str, str]:
        return {name: self.fields[name] for name in names if name in self.fields}


def typed_catalog(form: Mapping[str, Any]) -> bytes:
    """The earthquake that was typed into the form, as a CSV catalog for the usual reader."""
    row = {"event_id": "earthquake"}
    row |= {n: str(form.get(n, "")) for n in ("name", "lon", "lat", "depth_km", "type")}
    row["mw" if form.get("scale") == "mw" else "mj"] = str(form.get("magnitude", ""))
    text = io.StringIO()
    csv.writer(text).writerows([row.keys(), row.values()])
    return text.getvalue().encode("utf-8-sig")
