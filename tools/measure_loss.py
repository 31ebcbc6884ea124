"""Each site's mean yearly loss from `gridcalc loss`, against the one from its hazard curve.

    python -m tools.measure_loss SOURCES [--sites N]

The loss ratio rises evenly from 0 at intensity 4.5 to 1 at 6.5. Its yearly mean is then half the
area under the hazard curve's rates between those two.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.integrate import simpson

import gridcalc
from gridcalc.data import land_mesh
from gridcalc.model.mesh.codes import MESH_1KM
from gridcalc.model.scale import ROUNDING_ALLOWANCE

RAMP = "structure,intensity,loss_ratio\nwood,4.5,0\nwood,6.5,1\n"
_POINTS = np.arange(4.5, 6.51, 0.25)


def ramp_ratios(curves: pd.DataFrame, years: int) -> np.ndarray:
    """The mean yearly loss ratio under `RAMP`, from a table of `gridcalc.hazard` at sites."""
    rates = -np.log1p(-curves[[f"p{years}_intensity_{i:.2f}" for i in _POINTS]].to_numpy()) / years
    # A curve's point is reached from just under it, as JMA rounds.
    return (simpson(rates, x=_POINTS) - ROUNDING_ALLOWANCE * (rates[:, 0] - rates[:, -1])) / 2


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sources", type=Path)
    parser.add_argument("--sites", type=int, default=2000, help="random cells of all Japan's land")
    arguments = parser.parse_args()
    cells = np.random.default_rng(0).choice(land_mesh().codes, arguments.sites, replace=False)
    lon, lat = MESH_1KM.centre(cells)
    sites = pd.DataFrame({"site_id": cells, "lon": lon, "lat": lat})
    with tempfile.TemporaryDirectory() as name:
        listed, book, ramp = (Path(name, f"{file}.csv") for file in ("sites", "book", "ramp"))
        sites.to_csv(listed, index=False)
        sites.assign(value=1e6, structure="wood").to_csv(book, index=False)
        ramp.write_text(RAMP, encoding="utf-8")
        # In a longer window, a curve's chance hides that a recurring source may break twice.
        settings = {"years": 1, "workers": 2}
        curves = gridcalc.hazard(arguments.sources, sites=listed, **settings)
        out = gridcalc.loss(
            arguments.sources, book, Path(name, "out"), loss_curves=ramp, **settings
        )
        annual = pd.read_parquet(out / "parquet/annual.parquet")
    found = annual.loc[annual["by"] == "site", "mean_annual_loss"].to_numpy()
    expected = 1e6 * ramp_ratios(pd.DataFrame(curves), 1)
    error = annual["sampling_error"][0] / found.sum()
    print(f"In all: {found.sum() / expected.sum() - 1:+.2%}, with a stated error of {error:.2%}")
    middle, high, worst = np.percentile(np.abs(found / expected - 1), [50, 95, 100])
    print(f"By site: a median of {middle:.1%}, 95 % within {high:.1%}, and at worst {worst:.1%}")


if __name__ == "__main__":
    main()
