"""The catalog formats by name. Each has its module in `formats/`."""

_NUMBER = r'"?(?:[-+]?\d{1,9}+(?:[.,]\d{0,30}+)?(?:[eE][-+]?\d{1,3})?|(?i:nan))"?'
_YEAR = r'"?(?:[12]\d{3}(?:[.,]\d*)?|[12][.,]\d+[eE]\+0*3)"?'
_GAP = r"(?: {0,20}[,;\t] {0,20}| {1,20})"
_CELL = r'[ "]{0,20}[,;\t][ "]{0,20}'
_COUNTS = rf'(?:{_CELL}\d{{1,6}}){{1,3}}[ ",;\t]{{0,99}}$'
_JMA_LIST_ROW = r"\s{0,99}\d{4}(\s{1,9}\d\d?){3}: ?\d\d?\s{1,9}[\d.]{1,9}\s{1,9}\d\d?°"

# A pattern that the start of each format's text matches, in the order tried. Others are tables.
SIGNS = {
    "quakeml": r"\A\s*(?=<)(?s:.*?)(?i:<(\w{1,20}:)?quakeml|quakeml\.org/xmlns)",
    "jma-xml": r"\A\s*<(?s:.*?)xml\.kishou\.go\.jp",
    "nrml": r"\A\s*(?=<)(?s:.*?)<(\w{1,20}:)?nrml[\s>]",
    "jma-json": r'\A\s*\[\s*\{(?s:.*?)"(ctt|eid)"\s{0,9}:\s{0,9}"?\d{14}',
    "dmdata": r'\A\s*[\[{](?=(?s:.*?)"_schema"\s{0,9}:\s{0,9}\{)(?s:.*?)"infoType"',
    "p2pquake": (
        r'\A\s*[\[{](?!(?s:.*?)"Feature)(?s:.*?)'
        r'("maxScale"|"code"\s{0,9}:\s{0,9}(55[1-6]|561|9611)\b)'
    ),
    # USGS puts the metadata last, far beyond the start.
    "ffm": r'\A\s*\{(?=(?s:.*?)"Polygon")(?s:.*?)("sf_moment"|"epicenter"\s{0,9}:\s{0,9}\{)',
    "rupture": r'\A\s*\{(?s:.*?)"(rupture ?type|locstring|(Multi)?Polygon)"',
    "geojson": r'\A\s*(\{|\[\s*[{\]])|^\s{0,9}\{\s{0,99}"\w{1,40}" ?:',
    "fsp": r"^%.{0,200}FINITE-SOURCE RUPTURE MODEL|^% {0,9}Loc {0,9}: {0,9}LAT",
    # A group's code and counts; an unknown group's, before a source of some Mw; or a header.
    "jshis": (
        rf'^"?(?:LND|PLE|PSE)_\w{{3,6}}{_COUNTS}'
        rf'|^"?[A-Z]\w{{2,9}}{_COUNTS}\s{{1,99}}"?[A-Z]\w{{2,9}}{_CELL}-\d[.,]?\d?{_CELL}\d'
        rf'|^"?# {{0,9}}(?:CODE{_CELL}PROC|MNO{_CELL}JLG|JLON{_CELL}JLAT|EQCODE{_CELL}EQTYPE)'
    ),
    "ndk": r"^CENTROID: ",
    "cmtsolution": r"(?i)^[ \t]{0,9}event name ?:.{0,99}\s{1,99}time shift ?:",
    "openquake": r"(?i)^(?=.{0,200}multiplicity).{0,200}centroid.?lon",
    "jma-list": (
        r"^\s{0,9}年\s+月\s+日\s+時\s+分\s+秒\s+緯度\s+経度\s+深さ.km.\s+[ＭM]\s+震央地名"
        rf".{{0,99}}+(\s{{1,99}}-{{9,200}})?{_JMA_LIST_ROW}|\A{_JMA_LIST_ROW}"
    ),
    # Numbers from the first line on, the third a year. A comment that names columns is a header.
    "zmap": (
        r"\A(?:\s*+[#%](?!.*(?i:lat|evla|緯|year|mag|dep|深さ)).*+)*+\s*+"
        rf"(?:{_NUMBER}{_GAP}){{2}}{_YEAR}(?:{_GAP}{_NUMBER}){{6}}"
    ),
    "fnet": r"Origin[ _]Time ?\((UT|JST)\).{0,200}JMA[ _]Magnitude",
    "jma": r"^[JUIABD][12]\d{5}[\d /]{6}[\d /-]{28}",
}

FORMAT_NAMES = ("table", *SIGNS)
