"""A soil column: horizontal layers over a half-space, with its period, AVS and softness."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gridcalc.studies.records.model import Floats

# As Tsuchida and Uwabe (1972) quote them. Yoshikawa's √((N + b)/a) has a from 1/3000 to 1/1500
# and b from 1 to 3: the middle of each range is our choice.
VS_RULES: dict[str, Callable[[Floats], Floats]] = {
    "imai": lambda n: 52 * np.sqrt(n),
    "shibata": lambda n: np.sqrt(1000 * n),
    "sugimura": lambda n: 90 * n**0.36,
    "yoshikawa": lambda n: np.sqrt(2000 * (n + 2)),
}
# Three of the rules give Vs = 0 at N = 0, through which no wave would pass.
LEAST_N_VALUE = 1.0
# The paper takes sand this firm as the base.
BASE_N_VALUE = 50.0


def vs_from_n(n_value: ArrayLike, rule: str) -> Floats:
    """S-wave velocity in m/s, estimated from a standard penetration test.

    The rules are eqs. 8 (Yoshikawa), 9 (Imai), 10 (Shibata) and 11 (Sugimura) of Tsuchida and
    Uwabe (1972).

    Args:
        n_value: The blow count N. One under 1 counts as 1.
        rule: A key of `VS_RULES`.
    """
    return VS_RULES[rule](np.maximum(np.asarray(n_value, dtype=np.float64), LEAST_N_VALUE))


@dataclass(frozen=True)
class SoilColumn:
    """Layers from the top down. Every array but `thickness_m` ends with the half-space's value.

    Attributes:
        thickness_m: In metres.
        vs_m_s: S-wave velocity, in m/s.
        density_g_cm3: In g/cm³.
        damping: A fraction of critical.
        n_value: The blow count of a standard penetration test, or NaN where none was measured.
    """

    thickness_m: Floats
    vs_m_s: Floats
    density_g_cm3: Floats
    damping: Floats
    n_value: Floats

    @property
    def top_m(self) -> Floats:
        """The depth of each boundary, from the surface to the top of the half-space."""
        return np.concatenate([[0.0], np.cumsum(self.thickness_m)])

    @property
    def depth_m(self) -> float:
        return float(self.thickness_m.sum())

    @property
    def base_impedance(self) -> float:
        """Density × Vs of the half-space, in g/cm³ × m/s."""
        return float(self.density_g_cm3[-1] * self.vs_m_s[-1])

    @property
    def travel_time_s(self) -> Floats:
        return self.thickness_m / self.vs_m_s[:-1]

    @property
    def period_s(self) -> float:
        """The quarter-wave period, 4·Σ(thickness / Vs): eq. 12 of Tsuchida and Uwabe (1972)."""
        return float(4 * self.travel_time_s.sum())

    def average_vs_m_s(self, depth_m: float) -> float:
        """The average S-wave velocity in m/s: depth / Σ(thickness / Vs), as in AVS30.

        Args:
            depth_m: The depth to average to, in metres. The half-space fills what layers do not.
        """
        within_m = np.diff(np.minimum(self.top_m, depth_m), append=depth_m)
        return float(depth_m / np.sum(within_m / self.vs_m_s))

    def goto_sd(self, gamma_n: float, gamma_depth_per_m: float) -> float:
        """Goto et al.'s index of softness, Sd = ∫ exp(−γ1·N(x))·exp(−γ2·x) dx over the layers.

        This is our reading of their eq. 3, which is damaged in our copy. x is the depth in metres.

        Args:
            gamma_n: γ1, per blow.
            gamma_depth_per_m: γ2, per metre.

        Returns:
            Sd in metres, or NaN if a layer has no N value.
        """
        weight_m = self.thickness_m
        if gamma_depth_per_m > 0:
            within = -np.expm1(-gamma_depth_per_m * self.thickness_m) / gamma_depth_per_m
            weight_m = np.exp(-gamma_depth_per_m * self.top_m[:-1]) * within
        return float(np.sum(np.exp(-gamma_n * self.n_value[:-1]) * weight_m))
