"""Warnings of limits in the model or the input, which a reader might take for findings."""

import pandas as pd

from gridcalc.job.intake import Inputs, some_events
from gridcalc.messages import Message, joined
from gridcalc.model.layers import LayerSet
from gridcalc.model.relations.national.editions import EDITIONS
from gridcalc.model.site.stack import PROXY_SOURCE, Ground

# All Japan has about one earthquake of this size a year, and ten times as many a unit smaller.
_YEARLY_MAGNITUDE = 7.3
_EARLIEST = "gridcalc2026"


def ground_cautions(ground: Ground) -> list[Message]:
    """Warns if any cell or site has the bundled ground, which is estimated from terrain."""
    guessed, places = int((ground.source == PROXY_SOURCE).sum()), len(ground.source)
    if not guessed:
        return []
    if (ground.source > PROXY_SOURCE).any():
        return [Message("job.proxy_in_part", guessed=guessed, places=places)]
    return [Message("job.proxy")]


def unread_inputs(inputs: Inputs, ground: Ground) -> list[Message]:
    """Warns of faults and ground that the user gave, and that no relation of this job uses."""
    model = inputs.model
    relations = [model.relation_for(measure) for measure in model.measures]
    read = {name for relation in relations for name in relation.inputs}
    names = joined(dict.fromkeys(relation.name for relation in relations), "or")
    # The other columns of ground stand in for one another.
    unread = [name for name in ("sd", "z1400_m") if name in ground.columns and name not in read]
    cautions = [Message("job.unread_ground", column=name, relations=names) for name in unread]
    if not read & {"rupture_km", "fault_corners"} and inputs.events.fault_corners:
        cautions.append(Message("job.unread_faults", relations=names))
    return cautions


def map_cautions(inputs: Inputs, layers: LayerSet) -> list[Message]:
    """Warns of our relations' known biases in these layers, and of rates too high to be true."""
    table, cautions = inputs.events.table, []
    relation = table["relation"].iloc[0] if layers.has_intensity and len(table) else ""
    ours = next((name for name in (*EDITIONS, _EARLIEST) if relation.startswith(name)), None)
    is_yearly = layers.horizon or (layers.of_loss and table["annual_rate"].notna().any())
    if ours == _EARLIEST and (
        layers.summary or layers.rates or "class_probability" in layers.optional
    ):
        cautions.append(Message("job.low_classes_too_high", relation=ours))
    if ours and not (layers.horizon or layers.of_loss) and _could_reach_class_7(table).any():
        cautions.append(Message("job.median_levels_off", relation=ours))
    is_trough = table["type"].eq("interface") & table["plate"].eq("philippine") & (table["mw"] >= 8)
    if ours and is_yearly and is_trough.any():
        cautions.append(Message("hazard.lower_than_official", relation=ours))
    frequent = table["annual_rate"] > 10 ** (_YEARLY_MAGNITUDE - table["mw"])
    frequent &= table.get("ruptures", 1) == 1  # The rate of a whole zone is not of its largest.
    if (layers.rates or is_yearly) and (ids := table.loc[frequent, "event_id"].tolist()):
        cautions.append(Message("job.rate_too_high", events=some_events(ids)))
    return cautions


def _could_reach_class_7(table: pd.DataFrame) -> pd.Series:
    """Earthquakes with class 7 have been shallow and inland from Mj 6.5, or from Mw 8.5."""
    return ((table["type"] == "crustal") & (table["mj"] >= 6.5)) | (table["mw"] >= 8.5)
