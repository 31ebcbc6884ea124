"""Takai (2005): intensity from the lengths of the path inside and outside the attenuating zone.

Waves lose little inside the Pacific slab and on the fore-arc side, and much above the slab and
behind the volcanic front. So each form splits the path, and gives each part its own attenuation:

    path      I = a·Mj + C − 2·log(L1 + L2) − b1·L1 − b2·L2      eq. 3.6; fitted in 3.12 and 5.6
    front     I = a·Mj + C − 2·log(R1 + R2) − b1·R1 − b2·R2      eq. 4.7; fitted in 4.13 and 5.7
    distance  I = a·Mj + C − 2·log R − b·R                       eq. 3.5; fitted in 3.13 and 4.14

    L1, L2  the ray's lengths inside and above the slab, in km
    R1, R2  the parts of the hypocentral distance R before and behind the volcanic front, in km

Eqs. 4.13, 4.14 and 5.7 add a term in the depth, and eqs. 5.6 and 5.7 one in AVS20. The others take
the site terms of tables 5.1 and 5.5. Ours: the length in the logarithm is at least 10 km, and AVS20
is held to 100–600 m/s.
"""

from dataclasses import dataclass
from math import nan

import numpy as np

from gridcalc.model.arrays import Singles
from gridcalc.model.paths.lengths import Paths
from gridcalc.model.relations.arithmetic import log10, times, under_ceiling
from gridcalc.model.relations.base import Estimate, FittedRange, Relation
from gridcalc.model.site import ground
from gridcalc.model.site.sites import Sites
from gridcalc.model.source import Source

CITATION = "Takai (2005), doctoral thesis, Hokkaido University, doi:10.14943/doctoral.r6329"
# The attributes of `Paths` that each form splits the path into.
FORM_LENGTHS = {
    "path": ("l1_km", "l2_km"),
    "front": ("r1_km", "r2_km"),
    "distance": ("hypocentral_km",),
}
# Ours: the relations do not saturate, and are infinite at the hypocentre.
LEAST_DISTANCE_KM = 10.0


@dataclass(frozen=True)
class Coefficients:
    """The coefficients of one of Takai's forms.

        I = constant + mj·Mj + depth·D − 2·log Σ lengths − Σ attenuation·length + site term

    Attributes:
        form: `path`, `front` or `distance`, which chooses the lengths.
        constant, mj: In intensity units, and those for each unit of Mj.
        attenuation: For each of the form's lengths, in intensity units a km.
        depth: In intensity units for each km of the hypocentre's depth D.
        avs20: In intensity units for each m/s of AVS20, or None for the term of the ground's class.
        sigma: The standard deviation in intensity units. The thesis gives none.
    """

    form: str
    constant: float
    mj: float
    attenuation: tuple[float, ...]
    depth: float = 0.0
    avs20: float | None = None
    sigma: float = nan

    def before_site_term(self, source: Source, paths: Paths) -> Singles:
        """The formula without its site term.

        Args:
            source: The earthquake.
            paths: The distances from the earthquake to the sites, in km.

        Returns:
            A new array of intensities, with no upper limit.
        """
        lengths = [getattr(paths, name) for name in FORM_LENGTHS[self.form]]
        intensity = spreading(lengths)
        for length_km, per_km in zip(lengths, self.attenuation, strict=True):
            intensity -= times(length_km, per_km)
        intensity += self.constant + self.mj * source.mj + self.depth * source.depth_km
        return intensity

    def site_term(self, sites: Sites) -> Singles:
        """What the ground of `sites` adds, in intensity units.

        It is avs20·AVS20 (eqs. 5.6 and 5.7), or else the term of the class (tables 5.1 and 5.5).
        """
        if self.avs20 is None:
            return ground.class_term(sites)
        slope = self.avs20
        return sites.once(("takai_avs20", slope), lambda: times(ground.held_avs20(sites), slope))

    def compute(self, source: Source, sites: Sites, paths: Paths, measure: str) -> Estimate:
        """The whole formula.

        Args:
            source: The earthquake.
            sites: The sites and their ground.
            paths: The distances from the earthquake to the sites, in km.
            measure: Always `intensity`.

        Returns:
            The intensity, held to at most 7.0, and its sigma.
        """
        intensity = self.before_site_term(source, paths)
        intensity += self.site_term(sites)
        return Estimate(under_ceiling(intensity), self.sigma)

    @property
    def inputs(self) -> tuple[str, ...]:
        """What the formula reads, for `Relation.inputs`."""
        depth = ("depth_km",) if self.depth else ()
        site = ("geology", "landform") if self.avs20 is None else ("avs20",)
        return ("mj", *depth, *FORM_LENGTHS[self.form], *site)


def spreading(lengths_km: list[Singles]) -> Singles:
    """The geometric spreading, −2·log Σ lengths, of Takai (2005), eqs. 3.5, 3.6 and 4.7.

    Args:
        lengths_km: The parts of the path to each site, in km. Their sum is held to at least 10 km.

    Returns:
        The term at each site, in intensity units.
    """
    return log10(np.maximum(sum(lengths_km[1:], lengths_km[0]), LEAST_DISTANCE_KM), -2.0)


def _published(
    suffix: str, equation: str, summary: str, fitted: FittedRange, coefficients: Coefficients
) -> Relation:
    return Relation(
        name=f"takai2005_{suffix}",
        summary=summary,
        citation=f"{CITATION}, eq. {equation}",
        measures=("intensity",),
        inputs=coefficients.inputs,
        fitted=fitted,
        scatter="not published",
        compute=coefficients.compute,
    )


_TABLE_3_1 = FittedRange(mj=(5.5, 7.1), depth_km=(59, 141), types=("slab",), plates=("pacific",))
_TABLE_4_2 = FittedRange(mj=(5.3, 7.1), depth_km=(52, 122), types=("slab",), plates=("pacific",))

PATH = Coefficients("path", 2.3, 1.0, (0.0004, 0.0074))
PATH_AVS = Coefficients("path", 2.7, 1.0, (0.0004, 0.0081), avs20=-0.0021)
DISTANCE = Coefficients("distance", 2.7, 0.77, (0.0008,))
FRONT = Coefficients("front", -0.64, 1.35, (0.0024, 0.011), depth=0.0038)
FRONT_AVS = Coefficients("front", -0.4, 1.4, (0.003, 0.011), depth=0.0042, avs20=-0.0017)
FRONT_DISTANCE = Coefficients("distance", -0.43, 1.41, (0.0069,), depth=0.0018)

RELATIONS = (
    _published("path", "3.12", "ray lengths inside and above the slab", _TABLE_3_1, PATH),
    _published("path_avs", "5.6", "ray lengths and AVS20", _TABLE_3_1, PATH_AVS),
    _published("distance", "3.13", "hypocentral distance alone", _TABLE_3_1, DISTANCE),
    _published("front", "4.13", "lengths on each side of the volcanic front", _TABLE_4_2, FRONT),
    _published("front_avs", "5.7", "volcanic-front lengths and AVS20", _TABLE_4_2, FRONT_AVS),
    _published(
        "front_distance", "4.14", "hypocentral distance and depth", _TABLE_4_2, FRONT_DISTANCE
    ),
)
