"""The Statistics Bureau's list of cells by municipality, taken without the bundled borders."""

from pathlib import Path

import numpy as np
import pandas as pd

from gridcalc.inputs.exposure.municipalities import read_municipalities
from gridcalc.model.mesh.land import Shares


def equal_shares(file: Path, cells: np.ndarray) -> Shares:
    """Each of the 1-km `cells` that the list has, shared equally among its municipalities."""
    listed = read_municipalities([file])
    cell = pd.Index(cells).get_indexer(listed.cells)
    cell, code = cell[cell >= 0], listed.codes[cell >= 0]
    return Shares(cell, code, 1 / np.bincount(cell)[cell])
