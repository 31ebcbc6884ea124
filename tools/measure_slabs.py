"""Errors of the bundled slabs against Slab2: `python -m tools.measure_slabs SLAB2_DEP.grd...`."""

import argparse
from pathlib import Path

import numpy as np

from gridcalc.data import land_mesh
from gridcalc.inputs.slabs import load_slabs
from gridcalc.model.mesh.codes import centre
from gridcalc.model.paths import polar
from gridcalc.model.paths.rays import trace
from gridcalc.model.site.sites import Sites
from gridcalc.model.slab import SlabSurface

# West, south, east, north.
REGIONS = {
    "pacific": {
        "Kuril and Japan, 34–46°N": (122, 34, 156, 46),
        "Izu-Bonin, 27–34°N": (122, 27, 156, 33.99),
        "Bonin, 22–27°N": (122, 22, 156, 26.99),
    },
    "philippine": {
        "Ryukyu and Kyushu": (122, 22, 131.99, 39),
        "Nankai": (132, 22, 138.49, 39),
        "Kanto, to 140°E": (138.5, 22, 143, 39),
    },
}
DEPTH_BANDS_KM = ((0, 60), (60, 200), (200, 800))
# Longitude, latitude, depth in km and Mj.
EARTHQUAKES = {
    "Kushiro-oki 1993": (144.35, 42.92, 101, 7.5),
    "Hokkaido-toho-oki 1994": (147.67, 43.37, 28, 8.2),
    "Miyagi-oki 2003": (141.65, 38.82, 72, 7.1),
    "Off Mie 2019": (137.4, 33.16, 393, 6.6),
}


def errors_km(
    fit: SlabSurface, reference: SlabSurface, box: tuple[float, ...], band_km: tuple[float, float]
) -> np.ndarray:
    """Fit less reference, at the reference's mapped nodes in a box and a band of its depth."""
    lon, lat = reference.nodes()
    west, south, east, north = box
    chosen = reference.mapped & (lon >= west) & (lon <= east) & (lat >= south) & (lat <= north)
    chosen &= (reference.depth_km >= band_km[0]) & (reference.depth_km < band_km[1])
    return fit.depth_at(lon[chosen], lat[chosen]) - reference.depth_km[chosen]


def path_intensity(slab: SlabSurface, earthquake: tuple[float, ...], sites: Sites) -> np.ndarray:
    """Equation 3.12 of Takai (2005)."""
    lon, lat, depth_km, mj = earthquake
    depth_km = max(depth_km, float(slab.depth_at(lon, lat)))
    seen = polar.epicentral_km(lon, lat, sites), polar.bearings(lon, lat, sites)
    l1_km, l2_km = trace(slab, lon, lat, depth_km, *seen)
    return 2.3 + mj - 2 * np.log10(l1_km + l2_km) - 0.0004 * l1_km - 0.0074 * l2_km


def _print_intensity_errors(fit: SlabSurface, reference: SlabSurface) -> None:
    sites = Sites(*centre(land_mesh().codes))
    print("\n| Intensity, where it is 0.5 or more | RMS | Largest |\n|---|---|---|")
    for name, earthquake in EARTHQUAKES.items():
        ours, theirs = (path_intensity(slab, earthquake, sites) for slab in (fit, reference))
        errors = (ours - theirs)[theirs >= 0.5]
        print(f"| {name} | {np.sqrt(np.mean(errors**2)):.2f} | {np.abs(errors).max():.2f} |")


def _rms_and_mean(errors: np.ndarray) -> str:
    return f"{np.sqrt(np.mean(errors**2)):.1f} ({errors.mean():+.1f})" if errors.size else "–"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("slab2", type=Path, nargs="+", help="the kur, izu and ryu depth grids")
    parser.add_argument("--fit", type=Path, nargs="+", default=(), help="measure these instead")
    arguments = parser.parse_args()
    fits, references = load_slabs(arguments.fit), load_slabs(arguments.slab2)
    print("| RMS (mean) error, km | 0–60 km deep | 60–200 km | deeper |\n|---|---|---|---|")
    for plate, regions in REGIONS.items():
        fit, reference = getattr(fits, plate), getattr(references, plate)
        if reference is getattr(load_slabs(), plate):
            continue
        for name, box in regions.items():
            cells = [_rms_and_mean(errors_km(fit, reference, box, b)) for b in DEPTH_BANDS_KM]
            print(f"| {name} | {' | '.join(cells)} |")
    if references.pacific is not load_slabs().pacific:
        _print_intensity_errors(fits.pacific, references.pacific)


if __name__ == "__main__":
    main()
