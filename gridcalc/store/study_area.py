"""The region that a store was computed for, which it keeps as a GeoJSON feature."""

import json

from gridcalc.model.mesh.study_area import StudyArea
from gridcalc.store.ledger import Ledger
from gridcalc.store.receipts import BOOKS

_FILE = f"{BOOKS}/region.geojson"


def area_file(area: StudyArea) -> dict[str, bytes]:
    """The file's name and content."""
    properties = {key: getattr(area, key) for key in ("name_ja", "name_en", "codes", "cut_towns")}
    feature = {"type": "Feature", "properties": properties}
    return {_FILE: json.dumps(feature | {"geometry": area.shape.__geo_interface__}).encode()}


def read_area(ledger: Ledger) -> StudyArea | None:
    """None for a job that had no region."""
    if not (content := ledger.read(_FILE)):
        return None
    from shapely.geometry import shape

    feature = json.loads(content)
    known = feature["properties"]
    names = known["name_ja"], known["name_en"]
    return StudyArea(
        *names, tuple(known["codes"]), tuple(known["cut_towns"]), shape(feature["geometry"])
    )
