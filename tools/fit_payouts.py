"""Fits the insurance grades to real payouts: `python -m tools.fit_payouts DATA/ --out FOLDER`."""

import argparse
import json
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from tools.damage.cases import READ, SEEN, UNSEEN, unseen_fits
from tools.payouts.cases import Case, read_cases
from tools.payouts.fitting import Evidence, Spread, read_spreads
from tools.payouts.policies import read_market
from tools.payouts.predictions import Trial
from tools.payouts.scoring import listing, prediction, scores, yearly_means

_WAYS = {UNSEEN: "map", READ: "readings", SEEN: "shipped_relation"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    held = "holds insurance/, census/ and what tools.fit_national reads"
    parser.add_argument("data", type=Path, help=held)
    parser.add_argument("--out", type=Path, help="a folder for the fit and its predictions")
    parser.add_argument("--book", type=Path, help="a CSV file for the policies of March 2020")
    arguments = parser.parse_args()
    if not (arguments.out or arguments.book):
        parser.error("give --out, --book or both")
    market = read_market(arguments.data)
    if arguments.book:
        market.book().to_csv(arguments.book, index=False, lineterminator="\n")
    if arguments.out:
        arguments.out.mkdir(parents=True, exist_ok=True)
        cases = list(read_cases(arguments.data, market, unseen_fits(arguments.data)))
        report(cases, read_spreads(arguments.data, market, cases), arguments.out)


def report(cases: Sequence[Case], spreads: Sequence[Spread], out: Path) -> None:
    listed = [case for case in cases if case.is_listed]
    least_yen = min(case.yen for case in listed)
    evidence = Evidence(cases, spreads, least_yen)
    whole = evidence.fit()
    text = json.dumps(whole.grading._asdict(), indent=1) + "\n"
    (out / "grades.json").write_text(text, encoding="utf-8", newline="\n")
    print(whole)

    without = {left: evidence.fit(whole, left) for left in {case.event_id for case in listed}}
    today = {left: Trial(trial.grading) for left, trial in without.items()}
    for title, trials in {"today": today, "then": without}.items():
        found = {}
        for way, name in _WAYS.items():
            rows = [prediction(c, trials[c.event_id], least_yen) for c in listed if c.way == way]
            table = pd.DataFrame(rows).sort_values("event_id")
            table.to_csv(out / f"{name}_graded_as_{title}.csv", index=False)
            found[name] = scores(table)
        print(f"\nEach left out, and graded as {title}\n{pd.DataFrame(found).round(2)}")

    maps = [case for case in cases if case.way == UNSEEN]
    for title, trial in {"today": Trial(whole.grading), "then": whole}.items():
        table = listing(maps, trial, least_yen)
        unlisted = table["chance"][table["paid"].isna()].sort_values(ascending=False)
        print(f"\nGraded as {title}, {table['chance'].sum():.1f} are expected on the list.")
        print(f"Of the {len(unlisted)} unlisted, {unlisted.sum():.1f} are, and these likely:")
        print(unlisted[unlisted > 0.5].round(2).to_string(header=False))
    table.to_csv(out / "earthquakes.csv")
    print(f"\n¥ billion a year, April 1990 to March 2020\n{yearly_means(table).round(1)}")


if __name__ == "__main__":
    main()
