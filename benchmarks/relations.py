"""What the default relation costs beside the one before it: `python -m benchmarks.relations`."""

import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks import catalogs
from benchmarks.measuring import print_table, verdict
from benchmarks.versus_library import our_map, sources_of, with_plane
from gridcalc.model.relations import get_relation
from gridcalc.model.shaking import Model

RELATIONS = ("gridcalc2026", "gridcalc2027")
TARGET = 1.3
_EVENTS, _ROUNDS = 40, 15


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        mixed = sources_of(catalogs.saved(catalogs.synthetic(_EVENTS), Path(folder)))
    cases = {
        "national mix": mixed,
        "those with no ray": [source for source in mixed if source.plate != "pacific"],
        "with a fault plane": [with_plane(source) for source in mixed],
    }
    models, rows = [Model(get_relation(name)) for name in RELATIONS], []
    for label, sources in cases.items():
        seconds = np.empty((_ROUNDS, len(models), len(sources)))
        for turn, model, event in np.ndindex(seconds.shape):
            started = time.process_time()
            our_map(sources[event], models[model])
            seconds[turn, model, event] = time.process_time() - started
        old, new = 1e3 * seconds.min(axis=0).mean(axis=1)
        met = verdict(str(TARGET), new <= TARGET * old)
        rows.append([label, f"{old:.2f}", f"{new:.2f}", f"{new / old:.2f}", met])
    print_table("One core, all Japan: CPU ms an event", ["", *RELATIONS, "ratio", "at most"], rows)


if __name__ == "__main__":
    main()
