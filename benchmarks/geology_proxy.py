"""What the bundled geology proxy does to the error at stations whose own ground is hidden.

python benchmarks/geology_proxy.py OBSERVATIONS/ [RELATION...]
"""

import sys
from dataclasses import replace

import pandas as pd

from gridcalc.inputs.ground.stacking import ground_of_sites
from gridcalc.inputs.observations import read_observations
from gridcalc.model.events import Events, resolve
from gridcalc.model.relations import get_relation
from gridcalc.model.site import ground
from gridcalc.model.slab import bundled_slabs
from gridcalc.studies.fit.scores import errors, score
from gridcalc.studies.fit.study import Study, assemble

RELATIONS = (
    "gridcalc2026_formula", "si_midorikawa1999", "morikawa_fujiwara2013", "jma_eew",
    "takai2005_path",
)  # fmt: skip


def rmse_and_within(study: Study, name: str) -> str:
    """Within events, a relation's overall bias cannot pass for an effect of the ground."""
    predicted = study.predict(get_relation(name)).median
    variances = pd.Series(errors(study.rows, predicted)).groupby(study.rows["event"]).var(ddof=0)
    return f"{score(study.rows, predicted)['rmse']:.3f} ({variances.mean() ** 0.5:.3f})"


def main(folder: str, *names: str) -> None:
    found, slabs = read_observations(folder), bundled_slabs()
    events = resolve(found.catalog, slabs)
    table = events.table.assign(merged=events.table["event_id"].isin(found.merged))
    study = assemble(Events(table, events.fault_corners), found.stations, found.readings, slabs)
    study = study.where(study.rows["observed"].notna())
    results = {"the stations' own": {name: rmse_and_within(study, name) for name in names}}
    for weight in (0, 0.25, 0.5, 0.75, 1):
        ground.PROXY_WEIGHT = weight
        bare, _ = ground_of_sites(found.stations[["site_id", "lon", "lat"]], [])
        hidden = replace(study, sites=bare)
        results[f"proxy x {weight}"] = {name: rmse_and_within(hidden, name) for name in names}
    print("rmse (within events)")
    print(pd.DataFrame(results).T.to_string())


if __name__ == "__main__":
    main(sys.argv[1], *(sys.argv[2:] or RELATIONS))
