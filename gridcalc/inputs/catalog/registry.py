"""The catalog formats by name. Each has its module in `formats/`."""

# What the start of each format's text shows, in the order tried. Anything else is a table.
SIGNS = {
    "quakeml": r"\A\s*(?=<)(?s:.*?)(?i:<(\w{1,20}:)?quakeml|quakeml\.org/xmlns)",
    "jma-xml": r"\A\s*<(?s:.*?)xml\.kishou\.go\.jp",
    "rupture": r'\A\s*\{(?s:.*?)"(rupture ?type|locstring|(Multi)?Polygon)"',
    "geojson": r'\A\s*(\{|\[\s*[{\]])|^\s{0,9}\{\s{0,99}"\w{1,40}" ?:',
    "fsp": r"^%.{0,200}FINITE-SOURCE RUPTURE MODEL|^% {0,9}Loc {0,9}: {0,9}LAT",
    "ndk": r"^CENTROID: ",
    "fnet": r"Origin Time ?\((UT|JST)\).{0,200}JMA Magnitude",
    "jma": r"^[JUIABD][12]\d{5}[\d /]{6}[\d /-]{28}",
}

FORMAT_NAMES = ("table", *SIGNS)
