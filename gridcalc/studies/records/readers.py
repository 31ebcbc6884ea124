"""Reads strong-motion records in any of the known formats, and checks them."""

import glob
import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from gridcalc.errors import InputError
from gridcalc.inputs.tables import Source, foreign
from gridcalc.inputs.tables.archives import load_all
from gridcalc.inputs.tables.files import FilePath, naming_foreign
from gridcalc.messages import Message, joined
from gridcalc.studies.records import columns, knet
from gridcalc.studies.records.measures import INTENSITY_DURATION_S
from gridcalc.studies.records.model import MAX_SAMPLES, RATES_HZ, Record

MAX_FILE_BYTES = 100 * 2**20
# Five times the greatest ever recorded: more than this is counts, or some other unit.
MAX_ACCELERATION_GAL = 20_000

logger = logging.getLogger(__name__)


def read_records(paths: Sequence[FilePath], rate_hz: float | None = None) -> list[Record]:
    """Read the records in files or archives, and remove each component's mean.

    K-NET and KiK-net files of one station, time and sensor are joined into one record.

    Args:
        paths: Files, archives, or patterns with `*`.
        rate_hz: The sampling rate of files that state none. One that states another is refused.

    Returns:
        The records in the order given, under unique names.

    Raises:
        InputError: A file is damaged, unevenly sampled, too short, or in an impossible unit.
    """
    groups: dict[object, list[tuple[Path, Record]]] = {}
    for path in expand_wildcards(paths):
        for source in _sources(path):
            if knet.recognises(source):
                key, record = knet.read_component(source)
            else:
                with naming_foreign(source):
                    key, record = object(), columns.read_columns(source, rate_hz)
            groups.setdefault(key, []).append((source.path, record))
    records: list[Record] = []
    for parts in groups.values():
        record = _checked(_as_one_record(parts), parts[0][0], rate_hz)
        records.append(replace(record, name=_unused_name(record.name, records)))
    return records


def expand_wildcards(paths: Sequence[FilePath]) -> Iterator[Path]:
    """The files that each pattern matches, since Windows shells pass `*.csv` on as it is."""
    for path in map(Path, paths):
        is_pattern = "*" in str(path) and not path.exists()
        matches = glob.glob(str(path).replace("[", "[[]")) if is_pattern else []  # noqa: PTH207
        yield from map(Path, sorted(matches)) if matches else [path]


def _sources(path: Path) -> list[Source]:
    """A file, or those of an archive without the copies in NIED's other formats."""
    sources = list(load_all(path, MAX_FILE_BYTES))
    if not sources:
        raise InputError(Message("studies.empty_archive"), path)
    if len(sources) == 1:
        # A file packed alone goes by its archive's name, by which --sites knows it.
        return [replace(sources[0], path=path)]
    kept: list[Source] = []
    others: list[Source] = []
    for source in sources:
        (others if _is_other_format(source) else kept).append(source)
    if kept and others:
        first = others[0].path.name
        logger.warning(Message("studies.other_formats", file=path, count=len(others), first=first))
    return kept or sources


def _is_other_format(source: Source) -> bool:
    is_nied_copy = source.path.suffix == ".kwin" or source.data.startswith(b"#K-NET CSV")
    return is_nied_copy or bool(not source.is_workbook and foreign.by_bytes(source.data))


def _as_one_record(parts: list[tuple[Path, Record]]) -> Record:
    first_path, first = parts[0]
    rows: dict[str, np.ndarray] = {}
    for path, part in parts:
        if (part.step_s, part.samples) != (first.step_s, first.samples):
            own = {"count": part.samples, "rate_hz": 1 / part.step_s}
            other = {"file": first_path, "its_count": first.samples, "its_hz": 1 / first.step_s}
            raise InputError(Message("studies.unlike_components", **own, **other), path)
        for component, row in zip(part.components, part.acceleration_gal, strict=True):
            if component in rows:
                raise InputError(Message("studies.component_twice", component=component), path)
            rows[component] = row
    names = tuple(sorted(rows, key=columns.COMPONENTS.index))
    return replace(first, components=names, acceleration_gal=np.array([rows[n] for n in names]))


def _checked(record: Record, path: Path, rate_hz: float | None) -> Record:
    found_hz = 1 / record.step_s
    if rate_hz is not None and abs(found_hz / rate_hz - 1) > 1e-3:
        raise InputError(Message("studies.other_rate", found_hz=found_hz, given_hz=rate_hz), path)
    if not RATES_HZ[0] <= round(found_hz, 3) <= RATES_HZ[1]:
        cause = Message("studies.rate_outside", rate_hz=found_hz, low=RATES_HZ[0], high=RATES_HZ[1])
        raise InputError(cause, path)
    if record.samples * record.step_s < INTENSITY_DURATION_S:
        cause = Message("studies.too_short", count=record.samples, least_s=INTENSITY_DURATION_S)
        raise InputError(cause, path)
    if record.samples > MAX_SAMPLES:
        raise InputError(Message("studies.too_many_samples", most=MAX_SAMPLES), path)
    if not 1 <= len(record.horizontal_names) <= 2:
        raise InputError(Message("studies.horizontals", names=joined(record.components)), path)
    # Less the first sample before the mean, so that a flat component comes out as exactly 0.
    motion_gal = record.acceleration_gal - record.acceleration_gal[:, :1]
    if not np.abs(motion_gal).max() <= MAX_ACCELERATION_GAL:
        raise InputError(Message("studies.too_strong", most_gal=MAX_ACCELERATION_GAL), path)
    motion_gal -= motion_gal.mean(axis=1, keepdims=True)
    if not motion_gal[record.is_horizontal].any():
        raise InputError(Message("studies.no_motion"), path)
    if len(record.components) < 3:
        names = joined(record.components, "and")
        logger.warning(Message("studies.lower_bound", file=path, names=names))
    return replace(record, acceleration_gal=motion_gal)


def _unused_name(name: str, records: list[Record]) -> str:
    # Names become file names, and some file systems ignore case.
    taken = {record.name.casefold() for record in records}
    options = (name if number == 1 else f"{name}-{number}" for number in range(1, len(taken) + 2))
    return next(option for option in options if option.casefold() not in taken)
