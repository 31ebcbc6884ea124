"""What the page's forms ask for, as a catalog and the settings of a job."""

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
class Order:
    """The fields that were filled in. A form carries them from the check to the job."""

    fields: dict[str, str]

    @classmethod
    def of(cls, form: Mapping[str, Any]) -> "Order":
        fields = {name: str(form.get(name, "")) for name in _FIELDS}
        if not (is_plain(fields["catalog"]) and fields["catalog"].startswith(f"{INBOX}/")):
            raise InputError("no file was sent")
        if long := [name for name, text in fields.items() if len(text) > _LONGEST_FIELD]:
            raise InputError(f"{long[0]} is longer than {_LONGEST_FIELD:,} characters")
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
    """One earthquake as a catalog, which the usual reader then checks."""
    row = {"event_id": "earthquake"}
    row |= {n: str(form.get(n, "")) for n in ("name", "lon", "lat", "depth_km", "type")}
    row["mw" if form.get("scale") == "mw" else "mj"] = str(form.get("magnitude", ""))
    text = io.StringIO()
    csv.writer(text).writerows([row.keys(), row.values()])
    return text.getvalue().encode("utf-8-sig")
