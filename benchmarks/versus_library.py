"""gridcalc against OpenQuake as warm libraries: from one event to intensity at every land cell."""

import json
import subprocess
import sys
import time
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import catalogs, openquake_setup
from benchmarks.measuring import print_table, verdict
from gridcalc.data import land_mesh
from gridcalc.inputs.catalog.reader import read_catalog
from gridcalc.model.events import resolve
from gridcalc.model.mesh.codes import MESH_1KM
from gridcalc.model.paths.lines import signed_distance_km
from gridcalc.model.paths.rupture import plane_corners, reach_km
from gridcalc.model.relations import get_relation
from gridcalc.model.shaking import Model, shake
from gridcalc.model.site import ground
from gridcalc.model.site.sites import Sites
from gridcalc.model.site.stack import bundled_ground
from gridcalc.model.slab import bundled_slabs
from gridcalc.model.source import Source

PEER_SCRIPT = Path(__file__).with_name("openquake_side.py")
RELATION = "morikawa_fujiwara2013"
# In intensity units, with values under 0 taken as 0. It is a store's step.
TOLERANCE = 0.01
_ROUNDS = 2


@cache
def national_sites() -> Sites:
    mesh = land_mesh()
    return Sites(*MESH_1KM.centre(mesh.codes), bundled_ground(mesh.codes).columns)


def save_sites(folder: Path) -> None:
    sites = national_sites()
    columns = {"vs30": ground.avs30(sites), "z1pt4": ground.z1400_m(sites)}
    table = pd.DataFrame({"lon": sites.lon, "lat": sites.lat, **columns})
    table.round(5).to_csv(folder / "sites.csv", index=False)


def sources_of(catalog: Path) -> list[Source]:
    return list(resolve(read_catalog(catalog), bundled_slabs()))


def with_plane(source: Source) -> Source:
    """A fault of the size and dip that are typical of its type and magnitude."""
    place = source.lon, source.lat, source.depth_km
    corners = plane_corners(*place, source.mw, source.type, 200, np.nan, np.nan, np.nan)
    return replace(source, fault_corners=corners)


def our_map(source: Source, model: Model) -> np.ndarray:
    return shake(source, national_sites(), model).estimates["intensity"].median


def require_agreement(label: str, ours: np.ndarray, theirs: np.ndarray) -> str:
    differences = np.abs(ours.clip(0) - theirs.clip(0))[~((ours <= 0) & (theirs <= 0))]
    if not differences.size or not differences.max() <= TOLERANCE:
        found = np.percentile(differences, [50, 99, 100]) if differences.size else "no values"
        sys.exit(f"{label}: the two sides disagree (median, 99 %, greatest: {found})")
    return f"{label}, within {differences.max():.4f} on {differences.size:,} values"


def compare(folder: Path, count: int) -> None:
    mixed = sources_of(catalogs.saved(catalogs.synthetic(count), folder))
    slab = sources_of(catalogs.saved(catalogs.synthetic(count, mix=catalogs.PACIFIC_SLAB), folder))
    planes = [with_plane(source) for source in mixed]
    # With the correction OpenQuake takes nearly a second an event, so it gets five.
    few = sorted(slab, key=lambda source: source.mw)[:: max(count // 5, 1)]
    plain, north_east = Model(get_relation(RELATION)), Model(get_relation(f"{RELATION}_ne"))
    cases = [
        ("Morikawa-Fujiwara", mixed, plain, "", 10),
        ("with the north-east correction", few, north_east, "NE", 50),
        ("with a fault plane for each event", planes, plain, "", None),
        ("our default relation, national mix", mixed, Model(), "", 8),
        ("our default relation, Pacific slab", slab, Model(), "", 8),
    ]
    rows, checks = [], []
    with subprocess.Popen(
        [openquake_setup.installed_python(), PEER_SCRIPT, "warm", folder],
        stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True,
        env=openquake_setup.environment(folder),
    ) as peer:  # fmt: skip
        for label, sources, model, region, target in cases:
            rounds = [
                (_our_seconds(sources, model), *(_ask(peer, sources, region, h) for h in (1, 0)))
                for _ in range(_ROUNDS)
            ]
            ours_s, by_hand_s, theirs_s = np.min(rounds, axis=0).mean(axis=1)
            if model.relation:
                checks.append(_check(label, sources, model, np.load(folder / "openquake.npy")))
            ratio = theirs_s / ours_s
            rows.append([
                label, f"{1e3 * ours_s:.2f}", f"{1e3 * theirs_s:.0f}", f"{ratio:.1f}",
                verdict(str(target), ratio >= target) if target else "",
                f"{1e3 * by_hand_s:.0f}", f"{by_hand_s / ours_s:.1f}",
            ])  # fmt: skip
    print_table(
        f"Warm library, one core, {len(national_sites()):,} sites: CPU ms an event",
        ["", "gridcalc", "OpenQuake", "ratio", "target", "OpenQuake by hand", "ratio"],
        rows,
    )
    print("\nOpenQuake runs Morikawa-Fujiwara in every row. 'By hand' keeps its context array")
    print("between events and refills only the distances, which its own calculators do not do.")
    print("Intensities agree:", *checks, sep="\n  ")


def _our_seconds(sources: list[Source], model: Model) -> list[float]:
    seconds = []
    for source in sources:
        started = time.process_time()
        our_map(source, model)
        seconds.append(time.process_time() - started)
    return seconds


def _ask(peer: subprocess.Popen, sources: list[Source], region: str, by_hand: int) -> list[float]:
    assert peer.stdin and peer.stdout
    events = [
        {name: getattr(source, name) for name in ("lon", "lat", "depth_km", "mw", "type")}
        | {"corners": None if source.fault_corners is None else source.fault_corners[0].tolist()}
        for source in sources
    ]
    case = {"events": events, "region": region, "by_hand": by_hand}
    print(json.dumps(case), file=peer.stdin, flush=True)
    return json.loads(peer.stdout.readline() or sys.exit("OpenQuake failed"))


def _check(label: str, sources: list[Source], model: Model, theirs: np.ndarray) -> str:
    # Over Mw 6 we allow for the size of a fault that is not given, and OpenQuake takes a point.
    alike = [s.fault_corners is not None or reach_km(s) == 0 for s in sources]
    ours = np.array([our_map(source, model) for source in sources])[alike]
    # We limit the correction far from the front, and OpenQuake does not.
    cells = np.ones(ours.shape[1], dtype=bool)
    if model.relation and model.relation.name.endswith("_ne"):
        front_km = signed_distance_km(national_sites(), "volcanic_front_pacific")
        cells = (front_km > -400) & (front_km < 200)
    return require_agreement(label, ours[:, cells], theirs[alike][:, cells])
