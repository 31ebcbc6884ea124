"""Recognises the formats that people give by mistake, so that an error can say what to do instead.

Each table below maps a format's signature to its entry in the catalog `tables`. Formats that share
an entry also have their name. Each function returns the cause for an error, or None.
"""

import re
from collections.abc import Iterable, Mapping

from gridcalc.messages import Message

_Entry = str | tuple[str, str]

# How the bytes begin. These are tried before reading, so none may fit a table in any encoding.
_BINARY: dict[bytes, _Entry] = {
    rb"\xd0\xcf\x11\xe0": "is_old_office",
    rb"%PDF": "is_pdf",
    rb"%!PS-Adobe": "is_postscript",
    rb"\x89PNG\r\n|\xff\xd8\xff|GIF8[79]a.{0,999}\0": "is_picture",
    rb"PK\x03\x04": "is_zip",
    rb"\x1f\x8b\x08": "is_gzip_twice",
    rb"7z\xbc\xaf": ("is_archive", "7-Zip"),
    rb"\xfd7zXZ": ("is_archive", "xz"),
    rb"Rar!\x1a\x07": ("is_archive", "RAR"),
    rb"..-l[hz][0-7ds]-.{13}[\0-\x03]": ("is_archive", "LZH"),
    rb"BZh[1-9]1AY&SY": ("is_archive", "bzip2"),
    rb"\x28\xb5\x2f\xfd": ("is_archive", "Zstandard"),
    rb".{257}ustar(  )?\0": "is_tar",
    rb"\0\0\x27\x0a\0{20}": "is_shapefile",
    rb"\x03.[\x01-\x0c][\x01-\x1f].{8}\0\0": "is_dbase",
    rb"SQLite format 3\0.{52}GP": "is_geopackage",
    rb"SQLite format 3\0": "is_sqlite",
    rb"II[*+]\0|MM\0[*+]": "is_tiff",
    rb"CDF[\x01\x02\x05]|\x89HDF\r\n": "is_netcdf",
    rb"PAR1\x15": "is_parquet",
    rb"[\d \0]{6}[DRQM][ \0].{12}(\x07.|.\x07)|MS\x03|000001V.0": ("is_waveform", "SEED/miniSEED"),
    rb".{304}([\x06\x07]\0\0\0|\0\0\0[\x06\x07]).{0,320}-12345": ("is_waveform", "SAC"),
    # A length or a header, then a time in binary-coded decimal.
    rb"\0[\0-\x08]..[\x19\x20]?.[\x01-\x12][\x01-\x31][\0-\x23][\0-\x59]{2}": (
        "is_waveform",
        "WIN/WIN32",
    ),
}
# A file within a zip archive.
_ZIPPED: dict[str, _Entry] = {
    r"word/document\.xml": ("is_office", "Word"),
    r"ppt/presentation\.xml": ("is_office", "PowerPoint"),
    r"xl/workbook\.bin": ("is_other_workbook", "Excel .xlsb"),
    r"META-INF/manifest\.xml": ("is_other_workbook", "OpenDocument"),
    r".*\.shp": "is_shapefile",
    r".*\.kml": ("is_gis", "KMZ"),
}
# The root element of XML, from its name on.
_ROOTS: dict[str, _Entry] = {
    r"ボーリング情報": "is_borehole",
    r"shakemap-data|stationlist": "is_shakemap_stations",
    r"shakemap_grid": "is_shakemap_grid",
    r"FDSNStationXML": "is_station_xml",
    r"seiscomp": ("is_events", "SeisComP XML"),
    r"nrml[^>]*>\s*<siteModel": "is_site_model",
    r"kml": ("is_gis", "KML"),
    r"gpx": ("is_gis", "GPX"),
    r"(?!nrml)[^>]*(opengis\.net/gml|jpgis)": ("is_gis_ground", "GML/JPGIS"),
    r"Workbook": ("is_other_workbook", "Excel 2003 XML"),
}
# The start of other text.
_TEXTS: dict[str, _Entry] = {
    r'\A\s*\{(?s:.*?)"station_type": ?"(macro)?seismic"': "is_shakemap_stations",
    r'\A\s*\{\s*"type": ?"Topology"': ("is_gis_ground", "TopoJSON"),
    r"\A\s*Origin Time .*\nLat\. ": "is_knet",
    r"\A#K-NET CSV": "is_nied_csv",
    r"\APEER .{0,20}STRONG MOTION": ("is_waveform", "PEER"),
    r"\A\s*? [12]\d{3} [ \d]{4} [ \d]{4}[ \d.]{5}.[LRD].{57}1$": ("is_events", "Nordic (SEISAN)"),
    r"(?i)^DATA_TYPE +BULLETIN +(IMS|ISF|GSE)": ("is_events", "IMS/ISF/GSE"),
    r'^NLLOC ".*\n(.*\n)?SIGNATURE ': ("is_events", "NonLinLoc"),
    r"\A# +[12]\d{3}( +\d\d?){4}( +\S+){9} *$": ("is_events", "hypoDD"),
    r"\A#Total number of fault_segments": "is_param",
    r"\A(#.*\n){1,20}(( *\d{2,3}\.\d+\s){2} *[\d.]+ *\n){4}": "is_points",
    r"(?i)\Ancols\s+\d+\s+nrows\s": "is_esri_grid",
}
_START_BYTES = 1024
_JSON = re.compile(r'\s*(\[\s*)?\{\s*["}]|\s*\[\s*[\[\]]')
_ELEMENT = re.compile(r"<(?:[\w.-]{1,40}:)?(\w[\w.-]{0,60})(?=[\s/>])")


def by_bytes(data: bytes) -> Message | None:
    """Recognise a binary format by its first bytes."""
    start = data[:_START_BYTES]
    return _cause(what for sign, what in _BINARY.items() if re.match(sign, start, re.S))


def by_members(names: Iterable[str]) -> Message | None:
    """Recognise a zip archive by the names of the files in it."""
    listed = "\n".join(names)
    return _first({f"(?i)^{sign}$": what for sign, what in _ZIPPED.items()}, listed)


def by_text(head: str) -> Message | None:
    """Recognise a text by its start. Call it after reading fails: a table's title might match."""
    if root := _root(head):
        rest = root.string[root.start(1) :]
        return _first({rf"\A(?:{sign})\b": what for sign, what in _ROOTS.items()}, rest)
    return _first(_TEXTS, head)


def as_table(head: str) -> Message | None:
    """As `by_text`, where any XML or JSON is out of place too."""
    if (root := _root(head)) and ("</" in head or "/>" in head):
        is_page = root[1].lower() == "html"
        entry = "is_web_page" if is_page else ("is_document", f"XML (<{root[1]}>)")
    elif _JSON.match(head):
        entry = "is_document", "GeoJSON" if re.search(r'"type": ?"Feature', head) else "JSON"
    else:
        return by_text(head)
    return by_text(head) or _cause([entry])


def is_document(head: str, data: bytes) -> bool:
    """Whether the whole file is XML or JSON, in which a key could pass for a table's header."""
    if _JSON.match(head):
        return data[-_START_BYTES:].rstrip(b"\0\t\n\r ").endswith((b"}", b"]"))
    return head.lstrip().startswith("<?xml")


def _root(head: str) -> re.Match[str] | None:
    if not head.lstrip().startswith("<"):
        return None
    return _ELEMENT.search(re.sub(r"(?s)<!--.*?(-->|\Z)", "", head))


def _first(signs: Mapping[str, _Entry], text: str) -> Message | None:
    return _cause(what for sign, what in signs.items() if re.search(sign, text, re.M))


def _cause(found: Iterable[_Entry]) -> Message | None:
    for entry in found:
        key, name = (entry, "") if isinstance(entry, str) else entry
        return Message(f"tables.{key}", name=name)
    return None
