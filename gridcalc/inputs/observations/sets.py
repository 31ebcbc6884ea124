"""Puts a set of observations together from a file or a folder: events, stations and readings."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from gridcalc.errors import InputError, message_of
from gridcalc.inputs.catalog.formats import detect_format, read_draft
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.catalog.revisions import WITHDRAWS, Part, in_order_of_issue, merge
from gridcalc.inputs.catalog.selection import checked, wanted
from gridcalc.inputs.observations.jma import NoStations, bulletin_readings, telegram_readings
from gridcalc.inputs.observations.readings import read_readings, reading_frame
from gridcalc.inputs.observations.stations import read_stations
from gridcalc.inputs.tables import Source, load
from gridcalc.inputs.tables.files import FilePath, folder_files, warn
from gridcalc.messages import Message, joined
from gridcalc.model.catalog import Catalog
from gridcalc.model.site.columns import SITE_COLUMNS

# How the names of a folder's tables begin.
_STATION_FILES = ("station", "code_p")
_EVENT_FILES = ("event", "catalog")
_READING_FILES = ("intensit", "reading")


@dataclass(frozen=True)
class Observations:
    """Readings, each at a known station and, if there is a catalog, of one of its events."""

    catalog: Catalog | None
    # site_id, lon, lat, start, end and the site columns. The days are in Japan. With no `start` a
    # station is not known to have been listening; with no `end` it still is.
    stations: pd.DataFrame
    # event_id ("" if the file names none), site_id, intensity and is_instrumental, once for each
    # event and station. A class is given as its midpoint.
    readings: pd.DataFrame
    # The ids of the events that JMA could not separate from another.
    merged: frozenset[str] = frozenset()
    notes: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()
    # As `readings`, and also those at stations that the table lacks, where `lon` and `lat` are NaN.
    # `station` is a name to show, and `city_code` the JIS code that a telegram gives, or 0.
    reported: pd.DataFrame = field(default_factory=pd.DataFrame)
    # Whether these are telegrams, of which more may be on their way.
    is_stream: bool = False


@dataclass
class _Parts:
    """The events, stations and readings of the files read so far."""

    options: CatalogOptions
    listed: pd.DataFrame | None
    catalogs: list[Part] = field(default_factory=list)
    # The reports of telegrams, with their own frames of readings, if any, in `readings`.
    telegrams: list[pd.DataFrame] = field(default_factory=list)
    readings: list[pd.DataFrame] = field(default_factory=list)
    own_stations: list[pd.DataFrame] = field(default_factory=list)
    merged: set[str] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)

    def add_events(self, source: Source) -> np.ndarray:
        """Returns the id of each of the file's records, or "" for one that was skipped."""
        draft = read_draft(source, self.options)
        part, usable = checked(draft, self.options)
        ids = np.full(len(usable), "", dtype=object)
        ids[usable] = part.catalog.table["event_id"]
        self.catalogs.append(part)
        self.merged |= set() if draft.merged is None else set(ids[draft.merged & usable])
        return ids

    def add_table(self, source: Source) -> None:
        readings, stations = read_readings(source, self.notes)
        self.readings.append(readings)
        if stations is None:
            self.require_stations(source)
        else:
            self.own_stations.append(stations)

    def add_bulletin(self, source: Source) -> None:
        ids = self.add_events(source)
        self.require_stations(source)
        self.readings.append(bulletin_readings(source, ids, self.notes))

    def add_telegram(self, source: Source) -> None:
        self.add_events(source)
        if (reports := self.catalogs[-1].reports) is not None:
            given = telegram_readings(source, reports, self.listed, self.notes)
            frames = pd.Series(map(given.get, reports.index), reports.index, dtype=object)
            self.telegrams.append(reports.assign(readings=frames))

    def all_readings(self) -> list[pd.DataFrame]:
        """Every table's readings, and those of each earthquake's last telegram that stands."""
        if not self.telegrams:
            return self.readings
        reports = in_order_of_issue(pd.concat(self.telegrams))
        stands = ~reports["is_undone"] & (reports["effect"] != WITHDRAWS)
        last = reports[stands & reports["readings"].notna()].drop_duplicates(
            "event_id", keep="last"
        )
        return [*self.readings, *last["readings"]]

    def require_stations(self, source: Source) -> None:
        if self.listed is None:
            raise NoStations(Message("observations.no_station_table"), source.path)


def read_observations(
    path: FilePath,
    stations: FilePath | None = None,
    options: CatalogOptions | None = None,
    may_await: bool = False,
) -> Observations:
    """Read a table of readings, a JMA bulletin or telegram, or a folder of these, and log notes.

    Args:
        path: The file or folder. A folder's tables are known by their names: events, stations and
            intensities.
        stations: A station table elsewhere.
        options: How the events are read and filtered.
        may_await: Whether telegrams need not have brought any reading yet.

    Raises:
        NoStations: The readings have no positions, and there is no station table.
        InputError: A file is bad, or no reading is left.
    """
    is_folder = Path(path).is_dir()
    files = folder_files(Path(path)) if is_folder else [Path(path)]
    in_folder = [file for file in files if is_folder and _is_named(file, _STATION_FILES)]
    if len(in_folder) > 1 and stations is None:
        names = joined((file.name for file in in_folder[:2]), "and")
        raise InputError(Message("observations.two_station_tables", names=names), path)
    used = [Path(stations)] if stations else in_folder
    parts = _Parts(options or CatalogOptions(), read_stations(load(used[0])) if used else None)
    others = [file for file in files if file not in in_folder]
    for file in others:
        if _add_from_folder(parts, file) if is_folder else _add(parts, load(file), True):
            used.append(file)
    is_stream = bool(parts.telegrams) or (is_folder and all(map(_is_named_xml, others)))
    observations = _assemble(parts, Path(path), may_be_empty=may_await and is_stream)
    observations = replace(observations, files=tuple(used), is_stream=is_stream)
    for note in observations.notes:
        warn(Path(path).name or path, note)
    return observations


def _add(parts: _Parts, source: Source, may_be_table: bool) -> bool:
    """Returns whether the file is of a kind that holds readings."""
    if (kind := _format(source)) == "jma":
        parts.add_bulletin(source)
    elif kind == "jma-xml":
        parts.add_telegram(source)
    elif may_be_table:
        parts.add_table(source)
    else:
        return False
    return True


def _add_from_folder(parts: _Parts, file: Path) -> bool:
    """Returns whether the file was used.

    A later telegram repeats an earlier one, so one may be skipped. A table or bulletin may not.
    """
    if _is_named(file, _EVENT_FILES):
        parts.add_events(load(file))
        return True
    source, is_table = None, _is_named(file, _READING_FILES)
    try:
        if _add(parts, source := load(file), is_table):
            return True
    except NoStations:
        raise
    except InputError as error:
        if _format(source) != "jma-xml" if source else not _is_named_xml(file):
            raise
        if not parts.options.skip_bad_rows:
            cause = Message("observations.bad_telegram", cause=error.cause)
            raise type(error)(cause, error.file, error.line) from error
        parts.notes.append(Message("observations.skipped_telegram", cause=message_of(error)))
        return False
    key = "observations.not_telegram" if _is_named_xml(file) else "observations.not_named"
    parts.notes.append(Message(key, file=file.name))
    return False


def _is_named_xml(file: Path) -> bool:
    return ".xml" in map(str.lower, file.suffixes)


def _is_named(file: Path, beginnings: tuple[str, ...]) -> bool:
    return file.name.lower().startswith(beginnings)


def _format(source: Source) -> str | None:
    try:
        return detect_format(source)
    except InputError:
        return None


def _assemble(parts: _Parts, path: Path, may_be_empty: bool) -> Observations:
    notes, found = parts.notes, parts.all_readings()
    if not sum(map(len, found)) and not may_be_empty:
        raise InputError(joined([Message("observations.none_found"), *notes], "semicolon"), path)
    readings = pd.concat(found or [reading_frame([], [], [], [])], ignore_index=True)
    # A position given with a reading wins over the station table's, which adds the rest.
    frames = [frame for frame in (*parts.own_stations, parts.listed) if frame is not None]
    stations = pd.concat(frames or [readings[["site_id"]]])
    stations = stations.groupby("site_id", sort=False, as_index=False).first()
    places = stations.reindex(columns=["site_id", "lon", "lat", "name"])
    stations = stations.reindex(columns=["site_id", "lon", "lat", "start", "end", *SITE_COLUMNS])
    stations[["start", "end"]] = stations[["start", "end"]].astype("datetime64[us]")

    def keep(known: pd.Series, column: str, key: str) -> pd.DataFrame:
        found = readings[column].isin(known)
        if not found.all():
            example = readings[column][~found].iloc[0]
            notes.append(Message(key, count=(~found).sum(), example=example))
        return readings[found]

    catalog = None
    if parts.catalogs:
        catalog = wanted(merge(parts.catalogs), parts.options, worldwide=False)
        notes[:0] = catalog.notes
        if len(catalog) == 1:
            readings["event_id"] = readings["event_id"].replace("", catalog.table["event_id"][0])
        readings = keep(catalog.table["event_id"], "event_id", "observations.unknown_events")
    reported = _with_places(readings, places)
    readings = keep(stations["site_id"], "site_id", "observations.unknown_stations")
    if not len(readings) and not may_be_empty:
        raise InputError(Message("observations.none_left", notes=joined(notes, "semicolon")), path)
    best_last = readings.sort_values(["is_instrumental", "intensity"], kind="stable")
    single = best_last.drop_duplicates(["event_id", "site_id"], keep="last").sort_index()
    if repeats := len(readings) - len(single):
        notes.append(Message("observations.repeats", count=repeats))
    readings = single.reset_index(drop=True).drop(columns=["station", "city_code"], errors="ignore")
    merged = frozenset(parts.merged)
    return Observations(catalog, stations, readings, merged, tuple(notes), reported=reported)


def _with_places(readings: pd.DataFrame, places: pd.DataFrame) -> pd.DataFrame:
    both = readings.merge(places, how="left", on="site_id")
    told = both.reindex(columns=["station", "name", "site_id", "city_code"])
    names = both["site_id"]
    for column in ("name", "station"):
        names = names.where(told[column].isna() | (told[column] == ""), told[column].astype(str))
    return both.drop(columns="name").assign(
        station=names.str.rstrip("*＊"), city_code=told["city_code"].fillna(0).astype(int)
    )
