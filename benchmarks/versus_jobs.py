"""gridcalc against OpenQuake as whole processes, from files to files."""

import csv
import json
import shutil
import subprocess
from pathlib import Path

import numpy as np

from benchmarks import catalogs, openquake_setup
from benchmarks.measuring import Cost, measure, print_table, run_gridcalc, size_on_disk, verdict
from benchmarks.openquake_side import EVERY_SITE_KM, GSIM_SUFFIXES
from benchmarks.versus_library import (
    PEER_SCRIPT,
    RELATION,
    national_sites,
    our_map,
    require_agreement,
    sources_of,
    with_plane,
)
from gridcalc.model.mesh.codes import MESH_1KM
from gridcalc.model.relations import get_relation
from gridcalc.model.shaking import Model
from gridcalc.model.source import Source

# Its fastest settings that still cover every site: no scatter, no averaged field, and no rows for
# intensities under 0 (which is e^0 = 1 in its units), where we store 0.
_JOB = f"""[general]
description = benchmark
calculation_mode = scenario
rupture_model_file = ruptures.csv
site_model_file = {{sites}}
gsim_logic_tree_file = gsims.xml
intensity_measure_types = JMA
maximum_distance = {EVERY_SITE_KM}
truncation_level = 0
number_of_ground_motion_fields = 1
gmf_max_gb = 0
minimum_intensity = {{{{"JMA": 1}}}}
"""
# Miyagi-oki 2003, so that the one-event job is widely felt and needs rays.
_FIRST_EVENT = {"lon": 141.651, "lat": 38.821, "depth_km": 72.0, "mj": 7.1}
_REGIONS = {
    "crustal": "Active Shallow Crust",
    "interface": "Subduction Interface",
    "slab": "Subduction IntraSlab",
}


def compare(folder: Path, count: int, repeats: int) -> None:
    table = catalogs.synthetic(count)
    table.loc[0, list(_FIRST_EVENT)] = list(_FIRST_EVENT.values())
    one, many = catalogs.saved(table[:1], folder), catalogs.saved(table, folder)
    sources = [with_plane(source) for source in sources_of(many)]

    # Both sides compile kernels on their first run, and OpenQuake makes its database.
    _ours(many, "--direct", "--bbox", "139,35,142,39")
    few_sites = (folder / "sites.csv").read_text().splitlines(keepends=True)[::1000]
    (folder / "few-sites.csv").write_text("".join(few_sites))
    _theirs(folder, sources[:1], "few-sites.csv")

    def in_turn() -> list[tuple[Cost, int]]:
        singles = [_ours(one, "--direct"), _theirs(folder, sources[:1]), _ours(one)]
        return [*singles, _ours(many, "--direct"), _theirs(folder, sources)]

    # A further event is a small difference of two times, so one slow run must not count.
    (direct, _), (peer, _), (prefect, _), (ours, our_bytes), (theirs, their_bytes) = (
        min(runs, key=lambda run: run[0].wall_s)
        for runs in zip(*(in_turn() for _ in range(repeats)), strict=True)
    )
    computed, check = _check(folder, sources[0])

    further_s = (
        (ours.cpu_s - direct.cpu_s) / (count - 1),
        (theirs.cpu_s - peer.cpu_s) / (computed - 1),
    )
    rows = [
        _row("each further event, written out, CPU ms", *(1e3 * s for s in further_s), 12),
        _row("one event, --direct, wall s", direct.wall_s, peer.wall_s, 4),
        _row("one event, --direct, CPU s", direct.cpu_s, peer.cpu_s),
        _row("one event, through Prefect, wall s", prefect.wall_s, peer.wall_s, 2),
        _row(f"{count} events, --direct, wall s", ours.wall_s, theirs.wall_s),
        _row("on disk, MB an event", our_bytes / count / 1e6, their_bytes / computed / 1e6),
        _memory_row("one event, --direct", direct, peer),
        _memory_row("one event, through Prefect", prefect, peer),
        _memory_row(f"{count} events, --direct", ours, theirs),
    ]
    title = f"Whole processes, {len(national_sites()):,} sites"
    print_table(title, ["", "gridcalc", "OpenQuake", "ratio", "target"], rows)
    print("\ngridcalc writes its default relation and seven damage layers from hypocentres.")
    print("OpenQuake writes Morikawa-Fujiwara intensity alone, and needs a plane for each event.")
    print(f"It computed {computed} of the {count} events: it drops those far from every site.")
    print(f"Through Prefect, all our processes together took {prefect.together_mb:.0f} MB.")
    print(f"Intensities agree: {check}")


def _row(label: str, ours: float, theirs: float, target: int | None = None) -> list[str]:
    judged = verdict(str(target), theirs >= target * ours) if target else ""
    return [label, f"{ours:.4g}", f"{theirs:.4g}", f"{theirs / ours:.2f}", judged]


def _memory_row(label: str, ours: Cost, theirs: Cost) -> list[str]:
    row = _row(f"{label}, largest process, MB", round(ours.largest_mb), round(theirs.largest_mb))
    return [*row[:-1], verdict("under 1000 MB", ours.largest_mb < 1000)]


def _ours(catalog: Path, *flags: str) -> tuple[Cost, int]:
    store = catalog.with_suffix(".zarr")
    cost, (size, _) = run_gridcalc(catalog, store, *flags), size_on_disk(store)
    shutil.rmtree(store)
    return cost, size


def _theirs(folder: Path, sources: list[Source], sites: str = "sites.csv") -> tuple[Cost, int]:
    _write_job(folder, sources, sites)
    # Starting a pool of workers costs it more than the pool saves at these sizes.
    env = openquake_setup.environment(folder) | {"OQ_DISTRIBUTE": "no"}
    python, data = openquake_setup.installed_python(), Path(env["OQ_DATADIR"])
    before, _ = size_on_disk(data)
    cost = measure([python, "-m", "openquake.commands", "run", folder / "job.ini"], env)
    return cost, size_on_disk(data)[0] - before


def _write_job(folder: Path, sources: list[Source], sites: str) -> None:
    types = sorted({source.type for source in sources})
    (folder / "job.ini").write_text(_JOB.format(sites=sites))
    branch_sets = "".join(
        f'<logicTreeBranchSet uncertaintyType="gmpeModel" branchSetID="{name}" '
        f'applyToTectonicRegionType="{_REGIONS[name]}"><logicTreeBranch branchID="{name}1">'
        f"<uncertaintyModel>MorikawaFujiwara2013{GSIM_SUFFIXES[name]}</uncertaintyModel>"
        "<uncertaintyWeight>1</uncertaintyWeight></logicTreeBranch></logicTreeBranchSet>"
        for name in types
    )
    (folder / "gsims.xml").write_text(
        '<nrml xmlns="http://openquake.org/xmlns/nrml/0.5">'
        f'<logicTree logicTreeID="gsims">{branch_sets}</logicTree></nrml>'
    )
    with (folder / "ruptures.csv").open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["#", f"trts={[_REGIONS[name] for name in types]}"])
        file.write("seed,mag,rake,lon,lat,dep,multiplicity,trt,kind,mesh,extra\r\n")
        for seed, source in enumerate(sources, 1):
            assert source.fault_corners is not None
            # Both top corners and then both bottom ones, each pair along the strike.
            mesh = source.fault_corners[0][[0, 1, 3, 2]].T.reshape(1, 3, 1, 4)
            writer.writerow([
                seed, source.mw, 90, source.lon, source.lat, source.depth_km, 1,
                _REGIONS[source.type], "ParametricProbabilisticRupture PlanarSurface",
                json.dumps(mesh.tolist()), json.dumps({"occurrence_rate": 1}),
            ])  # fmt: skip


def _check(folder: Path, first: Source) -> tuple[int, str]:
    """How many events OpenQuake's last job computed, and how well its first map agrees."""
    reading = [openquake_setup.installed_python(), PEER_SCRIPT, "written", folder]
    events = int(subprocess.check_output(reading, env=openquake_setup.environment(folder)))
    lon, lat, values = np.load(folder / "openquake.npy")
    sites = national_sites()
    theirs = np.zeros(len(sites))
    theirs[np.searchsorted(MESH_1KM.code_at(sites.lon, sites.lat), MESH_1KM.code_at(lon, lat))] = (
        values
    )
    ours = our_map(first, Model(get_relation(RELATION)))
    return events, require_agreement("its first map and our Morikawa-Fujiwara", ours, theirs)
