"""The formats that people give by mistake: how each is known, its name, and what to do instead.

Each function gives the cause for an error, or None.
"""

import re
from collections.abc import Iterable, Mapping

_UNPACK = "unpack it first"
_TO_CSV = "save its table as .xlsx or CSV"
_FROM_GIS = "export it from a GIS as CSV with lon and lat"
_GROUND_ONLY = f"only --site reads it, as polygons of ground. Otherwise {_FROM_GIS}"
_WAVES = "`gridcalc record` takes K-NET ASCII, or columns of acceleration in gal"
_EVENTS = "for a catalog, convert it to QuakeML, as ObsPy can"
_NOT_JMA = "its intensities are MMI, not JMA's. Give a table, with any intensities on JMA's scale"
_SHAPEFILE = f"a shapefile; {_GROUND_ONLY}"

# How the bytes begin. These are tried before reading, so none may fit a table in any encoding.
_BINARY = {
    rb"\xd0\xcf\x11\xe0": "an old or password-protected Excel or Word file; " + _TO_CSV,
    rb"%PDF": "a PDF document, not a data file",
    rb"%!PS-Adobe": "a PostScript plot, not a data file",
    rb"\x89PNG\r\n|\xff\xd8\xff|GIF8[79]a.{0,999}\0": "a PNG, JPEG or GIF picture, not a data file",
    rb"PK\x03\x04": "a workbook or an archive, where text was expected",
    rb"\x1f\x8b\x08": f"a gzip archive within another; {_UNPACK}",
    rb"7z\xbc\xaf": f"a 7-Zip archive; {_UNPACK}",
    rb"\xfd7zXZ": f"an xz archive; {_UNPACK}",
    rb"Rar!\x1a\x07": f"a RAR archive; {_UNPACK}",
    rb"..-l[hz][0-7ds]-.{13}[\0-\x03]": f"an LZH archive; {_UNPACK}",
    rb"BZh[1-9]1AY&SY": f"a bzip2 archive; {_UNPACK}",
    rb"\x28\xb5\x2f\xfd": f"a Zstandard archive; {_UNPACK}",
    rb".{257}ustar(  )?\0": f"a tar archive, which is read only for records; {_UNPACK}",
    rb"\0\0\x27\x0a\0{20}": _SHAPEFILE,
    rb"\x03.[\x01-\x0c][\x01-\x1f].{8}\0\0": f"a dBASE table, as of a shapefile; {_TO_CSV}",
    rb"SQLite format 3\0.{52}GP": f"a GeoPackage; {_GROUND_ONLY}",
    rb"SQLite format 3\0": "an SQLite database; export its table as CSV",
    rb"II[*+]\0|MM\0[*+]": "a TIFF or GeoTIFF image; only --site reads it, as a raster of ground",
    rb"CDF[\x01\x02\x05]|\x89HDF\r\n": "NetCDF or HDF5; convert it to CSV, or ground to GeoTIFF",
    rb"PAR1\x15": "a Parquet table; save it as CSV",
    rb"[\d \0]{6}[DRQM][ \0].{12}(\x07.|.\x07)|MS\x03|000001V.0": f"SEED or miniSEED; {_WAVES}",
    rb".{304}([\x06\x07]\0\0\0|\0\0\0[\x06\x07]).{0,320}-12345": f"a SAC waveform; {_WAVES}",
    # A length or a header, then a time in binary-coded decimal.
    rb"\0[\0-\x08]..[\x19\x20]?.[\x01-\x12][\x01-\x31][\0-\x23][\0-\x59]{2}": (
        f"a WIN or WIN32 waveform; {_WAVES}"
    ),
}
# A file within a zip archive.
_ZIPPED = {
    r"word/document\.xml": f"a Word document; {_TO_CSV}",
    r"ppt/presentation\.xml": f"a PowerPoint presentation; {_TO_CSV}",
    r"xl/workbook\.bin": "a binary Excel workbook; save it as .xlsx or CSV",
    r"META-INF/manifest\.xml": "an OpenDocument file; save it as .xlsx or CSV",
    r".*\.shp": _SHAPEFILE,
    r".*\.kml": f"KMZ; {_FROM_GIS}",
}
# The root element of XML, from its name on.
_ROOTS = {
    r"ボーリング情報": (
        "borehole XML (ボーリング交換用データ); for `gridcalc soil`, put its depths and N values "
        "in a table of depth_m and n_value"
    ),
    r"shakemap-data|stationlist": f"a ShakeMap station list; {_NOT_JMA}",
    r"shakemap_grid": f"a ShakeMap grid; {_NOT_JMA}",
    r"FDSNStationXML": "StationXML; list its stations in a table of site_id, lon and lat",
    r"seiscomp": f"SeisComP XML; {_EVENTS}",
    r"nrml[^>]*>\s*<siteModel": "an OpenQuake site model in XML; give its CSV form",
    r"kml": f"KML; {_FROM_GIS}",
    r"gpx": f"GPX; {_FROM_GIS}",
    r"(?!nrml)[^>]*(opengis\.net/gml|jpgis)": f"GML or JPGIS; {_FROM_GIS}, or ground as GeoJSON",
    r"Workbook": "an Excel 2003 XML workbook; save it as .xlsx or CSV",
}
# The start of other text.
_TEXTS = {
    r'\A\s*\{(?s:.*?)"station_type": ?"(macro)?seismic"': f"a ShakeMap station list; {_NOT_JMA}",
    r'\A\s*\{\s*"type": ?"Topology"': f"TopoJSON; {_FROM_GIS}, or ground as GeoJSON",
    r"\A\s*Origin Time .*\nLat\. ": "a K-NET or KiK-net record; `gridcalc record` reads it",
    r"\A#K-NET CSV": f"a record in NIED's CSV form; {_WAVES}",
    r"\APEER .{0,20}STRONG MOTION": f"a PEER record; {_WAVES}",
    r"\A\s*? [12]\d{3} [ \d]{4} [ \d]{4}[ \d.]{5}.[LRD].{57}1$": f"Nordic (SEISAN); {_EVENTS}",
    r"(?i)^DATA_TYPE +BULLETIN +(IMS|ISF|GSE)": f"an IMS, ISF or GSE bulletin; {_EVENTS}",
    r'^NLLOC ".*\n(.*\n)?SIGNATURE ': f"a NonLinLoc hypocentre file; {_EVENTS}",
    r"\A# +[12]\d{3}( +\d\d?){4}( +\S+){9} *$": f"a hypoDD phase file; {_EVENTS}",
    r"\A#Total number of fault_segments": (
        "a USGS finite-fault model in its .param form; give the same model's FFM.geojson or .fsp"
    ),
    r"\A(#.*\n){1,20}(( *\d{2,3}\.\d+\s){2} *[\d.]+ *\n){4}": (
        "a fault in ShakeMap's text form, or another list of points with no header; give "
        "ShakeMap's rupture.json, or a table of corners headed lon, lat and depth_km"
    ),
    r"(?i)\Ancols\s+\d+\s+nrows\s": "an Esri ASCII grid; convert it to GeoTIFF, for --site",
}
_START_BYTES = 1024
_JSON = re.compile(r'\s*(\[\s*)?\{\s*["}]|\s*\[\s*[\[\]]')
_ELEMENT = re.compile(r"<(?:[\w.-]{1,40}:)?(\w[\w.-]{0,60})(?=[\s/>])")


def by_bytes(data: bytes) -> str | None:
    start = data[:_START_BYTES]
    return _cause(what for sign, what in _BINARY.items() if re.match(sign, start, re.S))


def by_members(names: Iterable[str]) -> str | None:
    listed = "\n".join(names)
    return _first({f"(?i)^{sign}$": what for sign, what in _ZIPPED.items()}, listed)


def by_text(head: str) -> str | None:
    """Only for a text that could not be read: a table's title might fit one of these signs."""
    if root := _root(head):
        rest = root.string[root.start(1) :]
        return _first({rf"\A(?:{sign})\b": what for sign, what in _ROOTS.items()}, rest)
    return _first(_TEXTS, head)


def as_table(head: str) -> str | None:
    """As `by_text`, where any XML or JSON is out of place too."""
    if (root := _root(head)) and ("</" in head or "/>" in head):
        kind = "a web page" if root[1].lower() == "html" else f"XML (<{root[1]}>)"
    elif _JSON.match(head):
        kind = "GeoJSON" if re.search(r'"type": ?"Feature', head) else "JSON"
    else:
        return by_text(head)
    return by_text(head) or f"this is {kind}, where a table was expected; give CSV or .xlsx"


def is_document(head: str, data: bytes) -> bool:
    """Whether the whole file is XML or JSON, in which a key could pass for a table's header."""
    if _JSON.match(head):
        return data[-_START_BYTES:].rstrip(b"\0\t\n\r ").endswith((b"}", b"]"))
    return head.lstrip().startswith("<?xml")


def _root(head: str) -> re.Match[str] | None:
    if not head.lstrip().startswith("<"):
        return None
    return _ELEMENT.search(re.sub(r"(?s)<!--.*?(-->|\Z)", "", head))


def _first(signs: Mapping[str, str], text: str) -> str | None:
    return _cause(what for sign, what in signs.items() if re.search(sign, text, re.M))


def _cause(found: Iterable[str]) -> str | None:
    return next((f"this is {what}" for what in found), None)
