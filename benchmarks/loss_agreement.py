"""How far gridcalc's losses are from OpenQuake's, on the same events of one rate."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from benchmarks.loss_results import LossResults
from benchmarks.measuring import Cost, print_table
from benchmarks.openquake_loss import RETURN_PERIODS, Results
from gridcalc.data import land_mesh
from gridcalc.model.arrays import Floats
from gridcalc.model.mesh.codes import MESH_1KM

# Beyond 3 standard errors: for what OpenQuake's reach drops, and for the steps of our tables.
_TOLERANCE = 0.01
_MAGNITUDE_BIN = 0.5
_PERIOD, _RESAMPLES = 200, 200


def compare_means(ours: LossResults, theirs: Results, events: pd.DataFrame) -> bool:
    """Prints them, and returns whether they agree. Ours are integrated, and have no such error."""
    rates, fields = events["annual_rate"], theirs.fields
    yearly = pd.DataFrame(
        {
            "ours": rates * _our_means(ours, events),
            "theirs": rates * fields.mean(axis=1),
            "variance": rates**2 * fields.var(axis=1, ddof=1) / fields.shape[1],
        }
    )
    least = events["mw"].clip(upper=events["mw"].max() - 1e-6) // _MAGNITUDE_BIN * _MAGNITUDE_BIN
    sums = yearly.groupby(least.map("From Mw {:.1f}".format)).sum()
    sums.loc["All"] = yearly.sum()
    differences, errors = (
        sums["ours"] / sums["theirs"] - 1,
        sums["variance"] ** 0.5 / sums["theirs"],
    )
    rows = [
        [name, f"{a:.4g}", f"{b:.4g}", f"{differences[name]:+.2%}", f"{errors[name]:.2%}"]
        for name, a, b in sums[["ours", "theirs"]].itertuples()
    ]
    header = "Events", "gridcalc", "OpenQuake", "Difference", "OpenQuake's standard error"
    print_table("Mean yearly loss", header, rows)
    _compare_parts(ours, theirs, yearly)
    return bool((differences.abs() <= 3 * errors + _TOLERANCE).all())


def compare_tails(ours: LossResults, theirs: Results, events: pd.DataFrame) -> None:
    means = _our_means(ours, events), theirs.fields.mean(axis=1)
    of_means = (_occurrence_losses(each, events, RETURN_PERIODS) for each in means)
    pairs = {"One event, each at its mean loss": tuple(of_means)}
    for label, column in ("One event", "occurrence_loss"), ("A year's total", "annual_loss"):
        pairs[label] = tuple(side.curves.loc[[*RETURN_PERIODS], column] for side in (ours, theirs))
    rows = [
        [label, *(f"{a:.3g} / {b:.3g} = {a / b:.2f}" for a, b in zip(*pair, strict=True))]
        for label, pair in pairs.items()
    ]
    header = "", *(f"{years:,} years" for years in RETURN_PERIODS)
    print_table("Losses by return period, gridcalc / OpenQuake", header, rows)
    print(
        "\nOnly the first row should agree, once OpenQuake's means are free of noise. The others"
        "\nhave our wider correlation between places, and the curves' error that buildings share."
    )


def compare_errors(
    ours: LossResults, theirs: Results, events: pd.DataFrame, costs: Mapping[str, Cost]
) -> None:
    """OpenQuake's error is from resampling each event's fields, and ours is the stated one."""
    random, count = np.random.default_rng(0), theirs.fields.shape[1]
    resampled = [
        # With one fewer, a bootstrap's variance has no bias.
        np.take_along_axis(theirs.fields, random.integers(count, size=(len(events), count - 1)), 1)
        for _ in range(_RESAMPLES)
    ]
    their_error = np.std(np.log([_occurrence_losses(f, events, [_PERIOD]) for f in resampled]))
    row = ours.curves.loc[_PERIOD]
    our_error = row["occurrence_loss_error"] / row["occurrence_loss"]
    rows = [["OpenQuake", f"{their_error:.2%}", f"{theirs.cost.wall_s:.1f}", ""]]
    for name, cost in costs.items():
        # Never less than was measured, because start-up would not shrink.
        seconds = cost.wall_s * max(our_error / their_error, 1) ** 2
        rows.append(
            [name, f"{our_error:.2%}", f"{seconds:.1f}", f"{theirs.cost.wall_s / seconds:.2g}"]
        )
    title = (
        f"A second measure: time to OpenQuake's relative error of the {_PERIOD}-year event loss."
        "\nIt is worked out by 1/√time, not run, and the two models differ in their scatter."
    )
    print_table(title, ["", "Error as run", "Time, s", "Ratio"], rows)


def _compare_parts(ours: LossResults, theirs: Results, by_event: pd.DataFrame) -> None:
    land, sites = land_mesh(), ours.sites
    our_cells = (
        sites["mean_annual_loss"].groupby(MESH_1KM.code_at(sites["lon"], sites["lat"])).sum()
    )
    cells = pd.DataFrame({"ours": our_cells, "theirs": theirs.cells}).fillna(0)
    prefectures = cells.groupby(land.prefecture[np.searchsorted(land.codes, cells.index)]).sum()
    rows = []
    for name, part in {"Event": by_event, "Prefecture": prefectures, "1-km cell": cells}.items():
        apart = (part["ours"] - part["theirs"]).abs().sum() / part["theirs"].sum()
        rows.append([name, f"{len(part):,}", f"{apart:.2%}", ""])
    # A normal error's mean size is √(2/π) of its standard deviation.
    noise = np.sqrt(2 / np.pi * by_event["variance"]).sum() / by_event["theirs"].sum()
    rows[0][-1] = f"{noise:.2%}"
    header = "By", "Count", "Σ of absolute differences / Σ", "From OpenQuake's sampling alone"
    print_table("Mean yearly loss, part by part", header, rows)


def _our_means(ours: LossResults, events: pd.DataFrame) -> Floats:
    return ours.events.loc[events["event_id"], "mean_loss"].to_numpy()


def _occurrence_losses(losses: Floats, events: pd.DataFrame, periods: Sequence[int]) -> Floats:
    """What a year's greatest loss reaches once in each period. The `losses` have one rate."""
    rates = -np.log1p(-1 / np.array(periods))
    return np.quantile(losses, 1 - rates / events["annual_rate"].sum())
