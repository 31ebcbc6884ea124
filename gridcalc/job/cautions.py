"""What a reader could take for a finding, and is only a limit of the model or of the input."""

import pandas as pd

from gridcalc.job.intake import Inputs, some_events
from gridcalc.model.layers import LayerSet
from gridcalc.model.relations.auto import NATIONAL
from gridcalc.model.site.stack import PROXY_SOURCE, Ground

# All Japan has about one earthquake of this size a year, and ten times as many a unit smaller.
_YEARLY_MAGNITUDE = 7.3
_EARLIER = "gridcalc2026"


def ground_cautions(ground: Ground) -> list[str]:
    guessed, places = int((ground.source == PROXY_SOURCE).sum()), len(ground.source)
    warning = "the bundled ground is a proxy, guessed from terrain and not surveyed; "
    if not guessed:
        return []
    if (ground.source > PROXY_SOURCE).any():
        return [f"{warning}it is used at the {guessed:,} of {places:,} places that your data lack"]
    return [f"{warning}give your own with --site, or --site jshis after `gridcalc data get jshis`"]


def unread_inputs(inputs: Inputs, ground: Ground) -> list[str]:
    """Faults and ground that the user gave, and that no relation of this job reads."""
    model = inputs.model
    relations = [model.relation_for(measure) for measure in model.measures]
    read = {name for relation in relations for name in relation.inputs}
    names = " or ".join(dict.fromkeys(relation.name for relation in relations))
    # The other columns of ground stand in for one another.
    unread = [name for name in ("sd", "z1400_m") if name in ground.columns and name not in read]
    cautions = [f"the ground's {name} had no effect: {names} does not use it" for name in unread]
    if not read & {"rupture_km", "fault_corners"} and inputs.events.fault_corners:
        cautions.append(f"the catalog's faults had no effect: {names} uses only the hypocentre")
    return cautions


def map_cautions(inputs: Inputs, products: LayerSet) -> list[str]:
    table, cautions = inputs.events.table, []
    relation = table["relation"].iloc[0] if products.has_intensity and len(table) else ""
    ours = next((name for name in (NATIONAL, _EARLIER) if relation.startswith(name)), None)
    if ours == _EARLIER and (products.summary or products.rates or products.class_probability):
        cautions.append(f"the layers of classes 1 and 2 are too high, a known error of {ours}")
    if ours and _could_reach_class_7(table).any():
        cautions.append(
            f"the median of {ours} levels off under class 7, so a map without class 7 does not "
            "rule it out; the report and --layer class_probability give its chance"
        )
    frequent = table["annual_rate"] > 10 ** (_YEARLY_MAGNITUDE - table["mw"])
    if products.rates and (ids := table.loc[frequent, "event_id"].tolist()):
        cautions.append(
            f"annual_rate is more than all Japan has of that size, for {some_events(ids)}: "
            "is it a return period?"
        )
    return cautions


def _could_reach_class_7(table: pd.DataFrame) -> pd.Series:
    """Those that have were shallow and inland from Mj 6.5, or great."""
    return ((table["type"] == "crustal") & (table["mj"] >= 6.5)) | (table["mw"] >= 8.5)
