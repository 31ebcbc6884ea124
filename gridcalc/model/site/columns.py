"""What can be known of a site's ground, and the possible values of each column."""

SITE_COLUMNS = ("geology", "landform", "jcode", "avs20", "avs30", "sd", "z1400_m")
# The bundled ground is kept apart, since anything that is given comes before it.
PROXY_COLUMNS = ("avs30_proxy", "avs30_proxy_sigma_log10", "geology_proxy")
CLASS_COLUMNS = ("geology", "landform", "jcode")
SITE_RANGES = {
    "geology": (1, 3),
    "landform": (1, 11),
    "jcode": (1, 24),
    "avs20": (30, 4000),
    "avs30": (30, 4000),
    "sd": (0, 20),
    "z1400_m": (0, 20_000),
}
