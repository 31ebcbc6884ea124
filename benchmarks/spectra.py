"""CPU time and agreement of 5 %-damped response spectra, against pyRotd.

python benchmarks/spectra.py [RECORD...]    (without records: 300 s of seeded noise)
"""

import sys
import time
from collections.abc import Callable
from functools import partial

import numpy as np
import pyrotd

from gridcalc.studies.records.model import Floats, Record
from gridcalc.studies.records.readers import read_records
from gridcalc.studies.records.response import response_spectrum

PERIODS_S = np.geomspace(0.1, 4, 100)
DAMPING = 0.05


def ours(motion: Floats, step_s: float) -> Floats:
    return response_spectrum(motion, step_s, PERIODS_S, DAMPING).pseudo_acceleration_gal


def theirs(motion: Floats, step_s: float, max_freq_ratio: int) -> Floats:
    spectrum = pyrotd.calc_spec_accels(step_s, motion, 1 / PERIODS_S, DAMPING, max_freq_ratio)
    return spectrum.spec_accel


def timed(method: Callable[[Floats, float], Floats], records: list[Record]) -> tuple[Floats, float]:
    """The spectra of all horizontal components, and the best of five CPU times for each, in ms."""
    seconds = []
    for _ in range(5):
        start = time.process_time()
        spectra = [
            method(row, record.step_s) for record in records for row in record.horizontal_gal
        ]
        seconds.append(time.process_time() - start)
    return np.array(spectra), 1000 * min(seconds) / len(spectra)


def main(paths: list[str]) -> None:
    pyrotd.processes = 1  # a pool's work would escape this process's clock
    noise = np.random.default_rng(0).normal(size=(2, 30_000)) * np.hanning(30_000)
    records = read_records(paths) if paths else [Record("noise", 0.01, ("ns", "ew"), noise)]
    spectra, our_ms = timed(ours, records)
    print(f"gridcalc: {our_ms:.0f} ms a component, at {PERIODS_S.size} periods")
    for ratio in (5, 20):
        peer, peer_ms = timed(partial(theirs, max_freq_ratio=ratio), records)
        difference = np.abs(spectra / peer - 1)
        print(
            f"pyRotd, max_freq_ratio={ratio}: {peer_ms:.0f} ms ({peer_ms / our_ms:.1f} times); "
            f"largest difference {difference.max():.2%}; "
            f"{np.sum(difference > 0.02)} of {difference.size} over 2 %"
        )


if __name__ == "__main__":
    main(sys.argv[1:])
