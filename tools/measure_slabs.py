"""Errors of the bundled slabs against Slab2: `python -m tools.measure_slabs SLAB2_DEP.grd...`."""

import argparse
from pathlib import Path

import numpy as np

from gridcalc.slab import SlabSurface, load_slabs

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


def errors_km(
    fit: SlabSurface, reference: SlabSurface, box: tuple[float, ...], band_km: tuple[float, float]
) -> np.ndarray:
    """Fit less reference, at the reference's mapped nodes in a box and a band of its depth."""
    lon, lat = reference.nodes()
    west, south, east, north = box
    chosen = reference.mapped & (lon >= west) & (lon <= east) & (lat >= south) & (lat <= north)
    chosen &= (reference.depth_km >= band_km[0]) & (reference.depth_km < band_km[1])
    return fit.depth_at(lon[chosen], lat[chosen]) - reference.depth_km[chosen]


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


if __name__ == "__main__":
    main()
