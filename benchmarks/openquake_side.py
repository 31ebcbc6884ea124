"""Run by OpenQuake's own Python: `openquake_side.py warm|written FOLDER`.

It imports nothing of gridcalc. The sites and events come in files, and the results go in files.
"""

import json
import sys
import time
from pathlib import Path

import numpy as np

GSIM_SUFFIXES = {"crustal": "Crustal", "interface": "SubInterface", "slab": "SubSlab"}
EVERY_SITE_KM = 5000


def warm(folder: Path) -> None:
    """Answers each line of input, a case, with the CPU seconds that each of its events took."""
    from openquake.hazardlib import valid
    from openquake.hazardlib.contexts import simple_cmaker
    from openquake.hazardlib.geo import PlanarSurface, Point
    from openquake.hazardlib.site import SiteCollection
    from openquake.hazardlib.source.rupture import BaseRupture, PointSurface

    lon, lat, vs30, z1pt4 = np.loadtxt(folder / "sites.csv", delimiter=",", skiprows=1).T
    sites = SiteCollection.from_points(lon, lat, req_site_params=("vs30", "z1pt4"))
    sites.array["vs30"], sites.array["z1pt4"] = vs30, z1pt4
    reach = valid.IntegrationDistance.new(str(EVERY_SITE_KM))
    makers, contexts = {}, {}

    def intensity(event: dict, region: str, by_hand: bool) -> np.ndarray:
        name = f"MorikawaFujiwara2013{GSIM_SUFFIXES[event['type']]}{region}"
        if name not in makers:
            makers[name] = simple_cmaker([valid.gsim(name)], ["JMA"])
            makers[name].maximum_distance = reach("default")
        maker, hypocentre = makers[name], Point(event["lon"], event["lat"], event["depth_km"])
        if event["corners"]:
            surface = PlanarSurface.from_corner_points(*(Point(*c) for c in event["corners"]))
        else:
            surface = PointSurface(hypocentre)
        if by_hand and name in contexts:
            context = contexts[name]
            context.rrup = surface.get_min_distance(sites)
            context.mag, context.hypo_depth = event["mw"], event["depth_km"]
        else:
            rupture = BaseRupture(event["mw"], 90, "*", hypocentre, surface)
            rupture.rup_id = 0
            [context] = maker.genctxs([rupture], sites, 0)
            contexts[name] = context
        return maker.get_4MN([context], *maker.gsims)[0, 0]

    for line in sys.stdin:
        case, seconds, maps = json.loads(line), [], []
        for event in case["events"]:
            started = time.process_time()
            result = intensity(event, case["region"], case["by_hand"])
            seconds.append(time.process_time() - started)
            maps.append(result.astype(np.float32))
        np.save(folder / "openquake.npy", maps)
        print(json.dumps(seconds), flush=True)


def written(folder: Path) -> None:
    """Saves the first event's map from the newest job, and prints how many it computed."""
    import h5py

    newest = max(folder.rglob("calc_*.hdf5"), key=lambda path: path.stat().st_mtime)
    with h5py.File(newest) as store:
        events, fields = store["events"][:], store["gmf_data"]
        rows = fields["eid"][:] == events["id"][events["rup_id"].argmin()]
        sites = fields["sid"][:][rows]
        lon, lat = (store["sitecol"][name][:][sites] for name in ("lon", "lat"))
        # It stores e to the power of the intensity, as it would a motion.
        np.save(folder / "openquake.npy", [lon, lat, np.log(fields["JMA"][:][rows])])
        print(len(store["ruptimes"]))


if __name__ == "__main__":
    {"warm": warm, "written": written}[sys.argv[1]](Path(sys.argv[2]))
