"""A small source model in J-SHIS's layouts. Every value is made up."""

from math import expm1

from scipy.stats import invgauss

HEAD = "#\n# VER. = 1.0\n# DATE = 2017-04-12\n#\n"
ACT = f"{HEAD}# EPOCH = 2017-01-01\n# CODE,PROC,AVRACT,NEWACT,ALPHA,P_T30,P_T50,NAME\n"
GRID = f"{HEAD}# MNO, JLG, JLA, WLG, WLA, FRQ, BVL, MMN, ANO, DEP, STR, DIP\n"
OUTLINE = f"{HEAD}# JLON, JLAT, WLON, WLAT\n"


def bpt(mean, elapsed, alpha, years):
    """By SciPy's inverse Gaussian distribution."""
    interval = invgauss(alpha**2, scale=mean / alpha**2)
    return -expm1(interval.logsf(elapsed + years) - interval.logsf(elapsed))


def poisson(mean, years):
    return -expm1(-years / mean)


def row(code, process, parameters, chance, name):
    return f"{code},{process},{parameters},{chance(30):.2e},{chance(50):.2e},{name}\n"


def at(number, lon, lat):
    return f"{number:4d},{lon + 0.003:.3f},{lat - 0.003:7.3f},{lon:.3f},{lat:7.3f}"


def plane(lon, lat, number=1):
    return f"{at(number, lon, lat)},  2.0, 20.0, 14.0,  0.0, 90.0\n"


def points(*lons, lat=33.0):
    return "".join(f"{at(n, lon, lat)}, 20.0\n" for n, lon in enumerate(lons, start=1))


def grid(*cells):
    """Each cell is a latitude, a rate and a zone."""
    return GRID + "".join(
        f"{at(n, 141.0, lat)},{rate:.5e},  0.900, 5.0,{zone:3d}, 30.0,200.0, 20.0\n"
        for n, (lat, rate, zone) in enumerate(cells, start=1)
    )


def large(group):
    return (
        f"{HEAD}{group},   2,   3\n   1, 7.6,0.00500,   1\n   2, 7.7,0.00200,   1\n"
        "   3, 7.8,0.00100,   2\n   1, 80.0, 80.0,   2\n"
        f"{at(1, 142.0, 38.0)}, 12.0,190.0, 10.0\n{at(2, 142.0, 39.0)}, 12.0,190.0, 10.0\n"
        f"   2,170.0,120.0,   1\n{at(1, 142.5, 39.5)}, 10.0,190.0, 10.0\n"
    )


def major_faults(mean):
    return (
        ACT
        + row("F900101", "POI", f"{mean},-,0.00", lambda y: poisson(mean, y), "Aoba fault")
        + row("F900201", "BPT", "1000.0,900.0,0.24", lambda y: bpt(1000, 900, 0.24, y), "Ume fault")
        # The south is the less active: half of its chance is shared between it and the whole.
        + row(
            "F900301",
            "BSI",
            "2000.0,2500.0,0.24",
            lambda y: bpt(2000, 2500, 0.24, y) - poisson(8000, y) / 4,
            "Kiri fault (north)",
        )
        + row("F900302", "PSI", "8000.0,-,0.00", lambda y: poisson(8000, y) * 0.75, "Kiri (south)")
        + row("F90030A", "SIM", "-,-,0.00", lambda y: poisson(8000, y) / 4, "Kiri fault (all)")
    )


def west(years):
    return bpt(70, 20, 0.3, years)


def east(years):
    return bpt(70, 40, 0.3, years)


TRENCHES = (
    ACT
    + row("ANNKI", "BPT", "90.0,70.0,0.20", lambda y: bpt(90, 70, 0.2, y), "Nankai Trough")
    + row("BHGNL", "POI", "200.0,-,0.00", lambda y: poisson(200, y), "Hyuganada")
    + row(
        "AHKDW",
        "COM",
        "800.0,600.0,0.20",
        lambda y: (bpt(800, 600, 0.2, y) + poisson(800, y)) / 2,
        "Japan Sea",
    )
    + row("ATKCH", "BPT", "70.0,20.0,0.30", west, "West")
    + row("ANMRO", "BPT", "70.0,40.0,0.30", east, "East")
    + row("ATNI1", "SIM", "-,-,0.00", lambda y: 0.2 * west(y) * east(y), "West and east")
)
# With the codes of the shipped weights.
NANKAI = [f"ANN{n}" for n in (10, 11, 12, 13, 20, 21, 30, 31, 40, 41, 50, 60, 70, 80, 90)]

FILES = {
    "-ATTENUATION_FORMULA.csv": f"{HEAD}# EQCODE, EQTYPE, SPTYPE, MTTYPE, CRTYPE\n"
    "LND_A98F,1,3,2,0\nLND_AGR1,1,3,2,0\nPLE_ANNKI,2,1,1,0\nPLE_ATNI1,2,1,1,1\nLND_AHKDW,2,3,1,0\n"
    "PSE_BHGNL,2,4,1,0\nLND_CGR5,1,1,2,0\nPSE_CPCF,2,2,1,1\nPSE_CPHL,3,2,1,2\nPSE_COUT,3,4,1,1\n",
    "-ACT_AVR_LND_A98F_EN.csv": major_faults(5000),
    "-ACT_MAX_LND_A98F_EN.csv": major_faults(2500),
    "-ACT_AVR_LND_AGR1_EN.csv": ACT
    + row("G900001", "POI", "3000.0,-,0.00", lambda y: poisson(3000, y), "Sugi fault"),
    "-ACT_AVR_PME_MTTL_EN.csv": TRENCHES,
    "-ACT_MAX_PME_MTTL_EN.csv": TRENCHES,
    "-SHP_TYPE1_LND_A98F_EN.csv": f"{HEAD}LND_A98F,   5\n"
    f"F900101,-7.0,   1,Aoba fault\n{plane(137.0, 36.0)}"
    f"F900201,-6.8,   1,Ume fault\n{plane(136.0, 35.0)}"
    f"F900301,-6.7,   1,Kiri fault (north)\n{plane(134.0, 35.18)}"
    f"F900302,-6.7,   1,Kiri (south)\n{plane(134.0, 35.0)}"
    f"F90030A,-7.1,   2,Kiri fault (all)\n{plane(134.0, 35.18)}{plane(134.0, 35.0, 2)}",
    "-SHP_TYPE1_LND_AGR1_EN.csv": f"{HEAD}LND_AGR1,   1\n"
    f"G900001, 6.9,   1,Sugi fault\n{plane(140.0, 39.0)}",
    "-SHP_TYPE1_LND_AHKDW_EN.csv": f"{HEAD}LND_AHKDW,   1\n"
    f"AHKDW,-7.5,   1,Japan Sea\n{plane(139.5, 43.0)}",
    "-SHP_TYPE2_PLE_ANNKI_EN.csv": f"{HEAD}PLE_ANNKI,  15\n"
    + "".join(
        f"{code},-8.5, 20.0,   2,Nankai {code}\n{points(133 + n / 10, 135.0)}"
        for n, code in enumerate(NANKAI)
    ),
    "-SHP_TYPE2_PLE_ATKNM_EN.csv": f"{HEAD}PLE_ATKNM,   3\n"
    f"ATKCH,-8.1, 25.0,   2,West\n{points(144.0, 144.1, lat=42.0)}"
    f"ANMRO,-7.9, 25.0,   2,East\n{points(145.0, 145.1, lat=42.0)}"
    f"ATNI1,-8.3, 25.0,   4,West and east\n{points(144.0, 144.1, 145.0, 145.1, lat=42.0)}",
    "-SHP_TYPE3_PSE_BHGNL.csv": f"{HEAD}PSE_BHGNL,   1,   2,   1\n"
    "   1,-7.5,0.75000,   1\n   2,-7.6,0.25000,   1\n   1, 60.0, 60.0,   2\n"
    f"{at(1, 132.4, 31.6)},  8.0,195.0, 19.0\n{at(2, 132.6, 32.0)},  8.0,200.0, 16.0\n",
    "-SHP_TYPE4_PSE_CPCF_INTER_01.csv": large("PSE_CPCF"),
    "-SHP_TYPE4_PSE_CPCF_INTER_02.csv": large("PSE_CPCF").replace("142.", "143."),
    "-SHP_TYPE4_PSE_COUT_INTRA_01.csv": large("PSE_COUT").replace("142.", "144."),
    "-SHP_TYPE4_PSE_COUT_INTRA_02.csv": large("PSE_COUT").replace("142.", "145."),
    "-ACT_LND_CGR5_CRUST_CV_SM.csv": grid((39.0, 1e-3, 1), (38.9, 2e-3, 1), (37.0, 3e-3, 2)),
    "-ACT_PSE_CPCF_INTER_CV_SM.csv": grid((39.0, 0.5, 1), (38.0, 0.25, 2), (37.0, 0.0, 3)),
    "-ACT_PSE_CPHL_INTRA_CV_SM.csv": grid((35.0, 0.01, 2), (34.0, 0.02, 4)),
    "-AREA_SHP_LND_CGR5_02.csv": OUTLINE
    + "".join(f"{at(0, lon, lat)[5:]}\n" for lon, lat in ((140, 36.9), (142, 36.9), (141, 38))),
    "_AVR_LND_A98F_EQTHR_EN.csv": f"{HEAD}LND_A98F,   1\n"
    f"F900101, 10000,6.8,7.0, 0.9,   1,Aoba fault\n{plane(137.0, 36.0)}",
}


def write(folder, files, edition="Y2017"):
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        if text is not None:
            data = text if isinstance(text, bytes) else text.encode()
            (folder / f"P-{edition}-PRM{name}").write_bytes(data)
    return folder


def edited(name, old, new):
    assert old in FILES[name]
    return {name: FILES[name].replace(old, new, 1)}
