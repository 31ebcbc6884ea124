"""One made-up earthquake in each format, built from the format's rules.

2020-02-03 04:05:06 JST at 38.5°N 141.25°E, 45 km deep: Mj 6.5, Mw 6.4.
"""

import json


def hypocentre(kind="J", time="2020020304050600", depth=" 4500", sizes="65D64W", notes="5114"):
    coded = f"{kind}{time} 010 383000 020 1411500 030{depth}100{sizes}{notes}   2 66"
    return f"{coded}{'OFF SOMEWHERE':24} 12K\n"


def station(code, letter, tenths):
    return f"{code} 030405100 {letter} {tenths} ".ljust(96) + "\n"


def telegram(place="+38.5+141.25-45000/", size="6.5", status="通常", kind="発表", stations=()):
    readings = "".join(
        f"<IntensityStation><Name>{name}</Name><Code>{code}</Code><Int>{value}</Int>"
        "</IntensityStation>"
        for name, code, value in stations
    )
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<Report xmlns="http://xml.kishou.go.jp/jmaxml1/" xmlns:eb="urn:basis">
<Control><Status>{status}</Status></Control>
<Head><EventID>20200203040510</EventID><InfoType>{kind}</InfoType></Head>
<Body><Earthquake><OriginTime>2020-02-03T04:05:06+09:00</OriginTime>
<Hypocenter><Area><Name>どこか沖</Name><eb:Coordinate>{place}</eb:Coordinate></Area></Hypocenter>
<eb:Magnitude type="Mj">{size}</eb:Magnitude></Earthquake>
<Intensity>{readings}</Intensity></Body></Report>"""


def quakeml(depth="45000"):
    def origin(name, lon):
        return f"""<origin publicID="smi:x/{name}"><time><value>2020-02-02T19:05:06</value></time>
<longitude><value>{lon}</value></longitude><latitude><value>38.5</value></latitude>
<depth><value>{depth}</value></depth></origin>"""

    magnitudes = "".join(
        f"<magnitude><mag><value>{value}</value></mag><type>{kind}</type></magnitude>"
        for kind, value in (("mb", 6.0), ("Mww", 6.4), ("Mj", 6.5))
    )
    return f"""<q:quakeml xmlns:q="urn:q"><eventParameters>
<event publicID="smi:x/query?eventid=q1&amp;format=xml">{origin("old", 140)}{origin("new", 141.25)}
<preferredOriginID>smi:x/new</preferredOriginID>{magnitudes}
<focalMechanism><nodalPlanes preferredPlane="2"><nodalPlane2><strike><value>200</value></strike>
<dip><value>25</value></dip></nodalPlane2></nodalPlanes></focalMechanism>
</event></eventParameters></q:quakeml>"""


def rupture(rings=None):
    top = [[141.2, 38.3, 30], [141.2, 38.5, 30], [141.25, 38.7, 30]]
    bottom = [[141.45, 38.7, 50], [141.4, 38.5, 50], [141.4, 38.3, 50]]
    metadata = {"id": "r1", "lon": 141.25, "lat": 38.5, "depth": 45, "mag": 6.4, "mech": "RS"}
    metadata |= {"time": "2020-02-02T19:05:06Z", "locstring": "Somewhere"}
    geometry = {"type": "MultiPolygon", "coordinates": [rings or [[*top, *bottom, top[0]]]]}
    features = [{"type": "Feature", "geometry": geometry}]
    return json.dumps({"type": "FeatureCollection", "metadata": metadata, "features": features})


# A vertical plane that strikes north, 20 km by 10 km, in 2 × 2 subfaults. 5 km is 0.044966°.
FSP = """% ---- FINITE-SOURCE RUPTURE MODEL ----
% Event : Somewhere   02/02/2020   [Nobody]
% EventTAG: s2020TEST
% Loc  : LAT = 38.5  LON = 141.25  DEP = 45.0
% Size : LEN = 20.0 km  WID = 10.0 km  Mw = 6.4
% Mech : STRK = 0  DIP = 90  RAKE = 999  Htop = 40.0 km
% Invs : Dx = 10.0 km  Dz = 5.0 km
% Invs : LEN = 1.0 s  Nsg = 1
%   Nsbfs = 4 subfaults
""" + "".join(f" {lat} 141.25 0 0 {z} 1.0\n" for z in (40, 45) for lat in (38.455034, 38.544966))

# Mw 6.4 is a moment of 10^25.7 dyne cm.
NDK = """PDE  2020/02/02 19:05:06.0  38.50  141.25  45.0 6.0 6.1 OFF SOMEWHERE
C202002021905A   B: 10   10  40 S: 10   10  50 M:  0    0   0 CMT: 1 TRIHD:  1.0
CENTROID:      1.0 0.1  38.60 0.01  141.50 0.01  50.0  1.0 FREE S-20200101000000
25  1.000 0.100 -1.000 0.100  0.000 0.100  0.000 0.100  0.000 0.100  0.000 0.100
V10   5.012 45 100   0.000  0 200  -5.012 45 280   5.012 200 25   90  20 65   90
"""

FNET = """Search Condition
20 <= Latitude(N) <= 50
Origin Time(JST)|Latitude(N)|Longitude(E)|JMA Depth(km)|JMA Magnitude(Mj)|Region|Strike|Dip|Rake|\
MT Depth(km)|MT Magnitude(Mw)
2020/02/03,04:05:06.00|38.5|141.25|45.0|6.5|OFF_SOMEWHERE|200;20|25;65|90;90|50|6.4
""".replace("|", "\t")

FEATURE = {
    "type": "Feature",
    "id": "g1",
    "properties": {"mag": 6.4, "magType": "mww", "time": 1580670306000, "type": "earthquake"},
    "geometry": {"type": "Point", "coordinates": [141.25, 38.5, 45]},
}

# Each sample, with the magnitudes that its format carries.
JMA_LIST = """年   月 日 時 分 秒    緯度       経度       深さ(km)  Ｍ   震央地名
-----------------------------------------------------------------------------------------
2020  2  3 04:05  6.0  38°30.0'N 141°15.0'E   45     6.5  どこか沖
"""
ZMAP = "141.25\t38.5\t2020.0896\t2\t2\t6.4\t45\t19\t5\t6\n"
# A thrust that strikes north and dips 30°, of 5.012e25 dyne cm.
CMTSOLUTION = """ PDEW2020  2  2 19  5  6.00  38.5000  141.2500  45.0 6.0 6.2 OFF SOMEWHERE
event name:     202002021905A
time shift:      4.0000
half duration:   3.0000
latitude:       38.6000
longitude:     141.4000
depth:          50.0000
Mrr:       4.340000e+25
Mtt:       0.000000e+00
Mpp:      -4.340000e+25
Mrt:       0.000000e+00
Mrp:      -2.506000e+25
Mtp:       0.000000e+00
"""
OPENQUAKE = """#,,,,,,,,,"investigation_time=50.0, ses_per_logic_tree_path=20"
rup_id,multiplicity,mag,centroid_lon,centroid_lat,centroid_depth,trt,strike,dip,rake
7,3,6.400000E+00,141.25,38.5,4.500000E+01,Subduction Interface,190.0,20.0,9.000000E+01
"""
PLANAR = """<planarSurface>
<topLeft lon="141.2" lat="38.4" depth="40"/><topRight lon="141.2" lat="38.6" depth="40"/>
<bottomLeft lon="141.3" lat="38.4" depth="50"/><bottomRight lon="141.3" lat="38.6" depth="50"/>
</planarSurface>"""


def pos_list(numbers):
    return f"<gml:LineString><gml:posList>{numbers}</gml:posList></gml:LineString>"


SIMPLE = f"""<simpleFaultGeometry>{pos_list("141 38.4 141 38.5 141 38.6")}<dip>45</dip>
<upperSeismoDepth>2</upperSeismoDepth><lowerSeismoDepth>20</lowerSeismoDepth>
</simpleFaultGeometry>"""
COMPLEX = f"""<complexFaultGeometry>
<faultTopEdge>{pos_list("141 38 10 141 39 10")}</faultTopEdge>
<intermediateEdge>{pos_list("141.2 38 20 141.2 38.25 24 141.2 39 20")}</intermediateEdge>
<faultBottomEdge>{pos_list("141.4 38 50 141.4 39 50")}</faultBottomEdge>
</complexFaultGeometry>"""


def nrml(kind="singlePlaneRupture", surface=PLANAR):
    return f"""<?xml version="1.0" encoding="utf-8"?>
<nrml xmlns:gml="http://www.opengis.net/gml" xmlns="http://openquake.org/xmlns/nrml/0.5">
<!-- made up --><{kind}><magnitude>6.4</magnitude><rake>90</rake>
<hypocenter lon="141.25" lat="38.5" depth="45"/>
{surface}
</{kind}></nrml>
"""


def listed(**changes):
    """An entry of JMA's list.json."""
    return {
        "ctt": "20200203040900", "eid": "20200203040512", "ttl": "震源・震度情報", "ift": "発表",
        "ser": "1", "at": "2020-02-03T04:05:06+09:00", "anm": "どこか沖", "mag": "6.5",
        "cod": "+38.5+141.25-45000/",
    } | changes  # fmt: skip


def p2p(issued="04:09:00", kind="DetailScale", time="04:05:00", tsunami="None", **changes):
    place = {"name": "沖", "latitude": 38.5, "longitude": 141.25, "depth": 45, "magnitude": 6.5}
    quake = {"time": f"2020/02/03 {time}", "domesticTsunami": tsunami, "maxScale": 40}
    return {
        "code": 551,
        "issue": {"time": f"2020/02/03 {issued}", "type": kind},
        "earthquake": quake | {"hypocenter": place | changes},
    }


def subfault(south=38.45, north=38.55, slip=1.0, rake=90.0):
    ring = [[141.2, south, 4e4], [141.2, north, 4e4], [141.3, north, 5e4], [141.3, south, 5e4]]
    return {
        "type": "Feature",
        "geometry": {"type": "Polygon", "coordinates": [[*ring, ring[0]]]},
        "properties": {"slip": slip, "rake": rake, "sf_moment": 1e17},
    }


def ffm(*features, date="2020-02-02T19:05:06.000000Z"):
    """With the metadata last, as USGS has it."""
    origin = {"date": date, "lon": 141.25, "lat": 38.5, "depth": 45, "mag": 6.4}
    metadata = {"epicenter": origin, "eventid": "1000abcd"}
    document = {"features": features or [subfault()], "metadata": metadata}
    return json.dumps(document | {"type": "FeatureCollection"}, indent=1)


SAMPLES = {
    "plain": ("time,lon,lat,depth_km,mj,mw\n2020-02-03 04:05:06,141.25,38.5,45,6.5,6.4\n", "mj mw"),
    "japanese": (
        "年,月,日,時,分,秒,経度,緯度,深さ(m),マグニチュード\n2020,2,3,4,5,6,141.25,38.5,45000,M6.5\n",
        "mj",
    ),
    "database": (
        "地震の発生日,地震の発生時刻,震央地名,緯度,経度,深さ,Ｍ,最大震度\n"
        "2020/02/03,04:05:06.0,どこか沖,38°30.0′N,141°15.0′E,45 km,6.5,震度４\n",
        "mj",
    ),
    "comcat": (
        "time,latitude,longitude,depth,mag,magType,id,type,locationSource\n"
        "2020-02-02T19:05:06.000Z,38.5,141.25,45,6.4,mwc,c1,earthquake,us\n",
        "mw",
    ),
    "fdsn": (
        "#EventID|Time|Latitude|Longitude|Depth/km|ContributorID|MagType|Magnitude\n"
        "1|2020-02-02T19:05:06|38.5|141.25|45||MW|6.4\n",
        "mw",
    ),
    "jma": (hypocentre(), "mj mw"),
    "bulletin": (hypocentre("A") + station("1234500", "4", "41"), "mj mw"),
    "jma-xml": (telegram(), "mj"),
    "quakeml": (quakeml(), "mj mw"),
    "geojson": (json.dumps({"type": "FeatureCollection", "features": [FEATURE]}), "mw"),
    "ndk": (NDK, "mw"),
    "fnet": (FNET, "mj mw"),
    "rupture": (rupture(), "mw"),
    "fsp": (FSP, "mw"),
    "jma-list": (JMA_LIST, "mj"),
    "jma-json": (json.dumps([listed(), listed(ctt="20200203040700", mag="6.1")]), "mj"),
    "p2pquake": (json.dumps([p2p("04:07:00", time="04:05:06"), p2p(time="04:05:06")]), "mj"),
    "zmap": (ZMAP, "mw"),
    "cmtsolution": (CMTSOLUTION, "mw"),
    "ffm": (ffm(), "mw"),
    "openquake": (OPENQUAKE, "mw"),
    "nrml": (nrml(), "mw"),
    "nrml-simple": (nrml("simpleFaultRupture", SIMPLE), "mw"),
    "nrml-complex": (nrml("complexFaultRupture", COMPLEX), "mw"),
}
