import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.stats import norm

from gridcalc.model.losses.ranges import Shaken
from gridcalc.model.relations.bend import STRAIGHT
from gridcalc.model.source import Source
from tools.damage.cases import Case, Way
from tools.damage.fitting import fit_curves

MEDIANS = np.array([[6.25, 6.33, 6.49, 6.95, 7.15, 7.35], [5.9, 5.945, 6.06, 6.57, 6.82, 6.97]])
SIGMAS = np.array([[0.27, 0.3, 0.335, 0.44, 0.44, 0.44], [0.315, 0.3, 0.34, 0.44, 0.44, 0.44]])
STOCK = np.array([2830.2, 2836.9, 6019.5, 5634.5, 5896.5, 4286.4])


def made_up_case(random):
    subduction, has_fault = random.integers(2, size=2)
    mw, intensity = random.uniform(6, 7.5), round(random.uniform(5.4, 6), 2)
    shift = 0.5 * subduction - 0.2 * (mw - 7) - 0.15 * (1 - subduction) * (1 - has_fault)
    chances = norm.cdf(intensity, MEDIANS + shift + np.c_[[0.1, 0.2]], np.hypot(SIGMAS, 0.3))
    counts = pd.DataFrame(
        [1e6 * chances @ STOCK / STOCK.sum()], columns=["collapsed", "half_or_worse"]
    )
    corners = np.zeros((1, 4, 3)) if has_fault else None
    source = Source("e", 135, 35, 10, mw, mw, fault_corners=corners, slab_weight=subduction)
    shaken = Shaken(np.zeros((3, 1)), np.float32([intensity]), np.float32([0.5]), STRAIGHT, None)
    return Case(
        Way(False, True, False),
        source,
        0,
        shaken,
        np.array([1e6]),
        sparse.csr_array([[1.0]]),
        counts,
    )


@pytest.mark.slow
def test_the_fit_finds_the_curves_that_made_the_counts():
    random = np.random.default_rng(0)
    found = fit_curves([made_up_case(random) for _ in range(300)])
    assert found == pytest.approx((0.1, 0.2, 0.5, -0.2, -0.15, 0.3), abs=0.021)
