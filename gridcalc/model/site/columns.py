"""The columns that describe a site's ground, and the values that each may have.

geology    Takai's (2005) class of table 5.1: 1 hard, 2 medium, 3 soft
landform   his class of table 5.5, from 1 (rock terrace) to 11 (reclaimed land)
jcode      J-SHIS's landform code
avs20      the mean S-wave velocity of the top 20 m, in m/s; avs30 is that of the top 30 m
sd         the soil's softness Sd, from blow counts (Goto et al., eq. 3)
z1400_m    the depth to the layer of Vs = 1,400 m/s, in m

`avs30` holds the velocity whatever its kind. The readers repeat it in `avs30_modelled` or in
`avs30_measured`, to mark which it is. Only the first of those is also a column of users' files.
"""

FILE_COLUMNS = ("geology", "landform", "jcode", "avs20", "avs30", "avs30_modelled", "sd", "z1400_m")
SITE_COLUMNS = (*FILE_COLUMNS, "avs30_measured")
# One description of the surface ground wins a site whole, so that no term is counted twice.
SURFACE_COLUMNS = ("geology", "landform", "jcode", "avs20", "avs30")
# Beside a layer's values on cells under 1 km: the side of the table's cell or the raster's pixel.
SIDE_M = "side_m"
MARK_COLUMNS = ("avs30_modelled", "avs30_measured")
# The bundled ground is kept apart, since anything that is given comes before it.
PROXY_COLUMNS = ("avs30_proxy", "avs30_proxy_sigma_log10", "geology_proxy")
CLASS_COLUMNS = ("geology", "landform", "jcode")
SITE_RANGES = {
    "geology": (1, 3),
    "landform": (1, 11),
    "jcode": (1, 24),
    "avs20": (30, 4000),
    "avs30": (30, 4000),
    "avs30_modelled": (30, 4000),
    "sd": (0, 20),
    "z1400_m": (0, 20_000),
}
