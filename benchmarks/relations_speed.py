"""CPU time of each relation, and of the distance to a fault, over the national mesh.

python benchmarks/relations_speed.py
"""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from gridcalc.data import land_mesh
from gridcalc.mesh.codes import centre
from gridcalc.paths.lengths import Paths
from gridcalc.paths.rupture import plane_corners, rupture_distance_km
from gridcalc.relations import all_relations
from gridcalc.site.sites import Sites
from gridcalc.slab import load_slabs
from gridcalc.source import Source

MIYAGI = Source("miyagi", 141.65, 38.82, 72.0, 7.1, 7.0, "slab", "pacific", slab_weight=1.0)


def report(label: str, work: Callable[[], object]) -> None:
    """The best of several runs: the first also works out the lengths and the site terms."""
    times = []
    for _ in range(8):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    print(f"{label:<32}{1000 * min(times):6.1f} ms")


def main() -> None:
    mesh = land_mesh()
    sites = Sites(*centre(mesh.codes), {"geology_proxy": mesh.geology})
    paths = Paths(MIYAGI, sites, load_slabs([]))
    print(f"{len(sites):,} cells")
    for relation in all_relations():
        report(relation.name, partial(relation.compute, MIYAGI, sites, paths, relation.measures[0]))
    for length_km, width_km in ((30, 20), (500, 200)):
        corners = plane_corners(142.86, 38.1, 24, 9, "interface", 203, 10, length_km, width_km)
        source = replace(MIYAGI, fault_corners=corners)
        label = f"a fault of {length_km} x {width_km} km"
        report(label, partial(rupture_distance_km, source, sites, paths))


if __name__ == "__main__":
    main()
