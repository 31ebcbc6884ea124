"""Tables of a relation's scores: overall, and by type of event, depth and distance."""

from typing import Any

import numpy as np
import pandas as pd

from gridcalc.model.relations import Estimate
from gridcalc.model.source import TECTONIC_TYPES
from gridcalc.studies.fit import scores
from gridcalc.studies.fit.study import Study

GROUPINGS = {"type": "type", "depth": "depth, km", "distance": "epicentral distance, km"}


def groupings(study: Study) -> dict[str, pd.Categorical]:
    """For each key of `GROUPINGS`, the group that each row falls in."""
    types = pd.Categorical(study.events.table["type"], TECTONIC_TYPES)
    return {
        "type": types[study.rows["event"].to_numpy()],
        "depth": scores.bands(study.of_event("depth_km"), scores.DEPTH_BANDS_KM),
        "distance": scores.bands(study.rows["epicentral_km"], scores.DISTANCE_BANDS_KM),
    }


def figures_of_merit(study: Study, estimate: Estimate) -> dict[str, Any]:
    """Score an estimate of the intensity of each of a study's rows.

    Returns:
        The figures of `scores.score` and `within_sigma_percent`, with those of each group under
        `by_type`, `by_depth` and `by_distance`.
    """
    rows = study.rows[["event", "observed"]]
    return {
        **scores.score(rows, estimate.median),
        "within_sigma_percent": scores.within_sigma_percent(rows, *estimate),
        **{
            f"by_{name}": scores.scores_by(rows, estimate.median, labels)
            for name, labels in groupings(study).items()
        },
    }


def score_table(results: dict[str, dict[str, Any]]) -> pd.DataFrame:
    """A row for each relation and group, from each relation's `figures_of_merit`."""
    rows = []
    for relation, figures in results.items():
        whole = {name: value for name, value in figures.items() if not name.startswith("by_")}
        rows.append({"relation": relation, "by": "all", "group": "all", **whole})
        for name in GROUPINGS:
            for group, part in figures[f"by_{name}"].items():
                rows.append({"relation": relation, "by": name, "group": group, **part})
    return pd.DataFrame(rows)


def scores_as_text(table: pd.DataFrame) -> str:
    """A `score_table` for a terminal: the overall figures, then the RMSE of each group."""

    def shown(frame: pd.DataFrame) -> str:
        frame = frame.rename_axis(index=None, columns=None)
        return frame.to_string(float_format="{:.3f}".format, na_rep="-")

    overall = table[table["by"] == "all"].set_index("relation").drop(columns=["by", "group"])
    blocks = [shown(overall)]
    for name, label in GROUPINGS.items():
        rmse = table[table["by"] == name].pivot_table("rmse", "relation", "group", sort=False)
        blocks.append(f"rmse by {label}\n{shown(rmse)}")
    return "\n\n".join(blocks)


def residual_table(study: Study, estimate: Estimate) -> pd.DataFrame:
    """A row for each reading. `error` is predicted less observed."""
    felt = study.rows["observed"].notna().to_numpy()
    study, predicted = study.where(felt), estimate.median[felt]
    return pd.DataFrame(
        {
            "event_id": study.of_event("event_id"),
            "site_id": study.of_site(study.sites.site_ids),
            "lon": study.of_site(study.sites.lon),
            "lat": study.of_site(study.sites.lat),
            **{name: study.of_event(name) for name in ("type", "mj", "depth_km")},
            "epicentral_km": study.rows["epicentral_km"],
            "observed": study.rows["observed"],
            "predicted": np.maximum(predicted.astype(float), 0),
            "error": scores.errors(study.rows, predicted),
        }
    )
