"""Reads the stations' intensities in JMA's bulletins (震度データ) and XML telegrams."""

import re
import unicodedata
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.formats.jma import Records, is_station_line, numbered_lines
from gridcalc.inputs.catalog.formats.jma_xml import mentions
from gridcalc.inputs.observations.readings import CLASS_MIDPOINTS, reading_frame
from gridcalc.inputs.tables import Rows, Source
from gridcalc.inputs.tables.documents import text_of
from gridcalc.messages import Message

_BULLETIN_CLASSES = {"A": "5-", "B": "5+", "C": "6-", "D": "6+"} | {n: n for n in "1234567"}
# Felt, but of no known class, in the codes of several periods.
_UNCLASSED = b"9LSMRFX/ "
# Telegrams and bulletins number their stations differently, both with seven digits. So codes are
# trusted only if nearly all of them match, which chance does not bring about.
_LEAST_SHARE_BY_CODE = 0.8


class NoStations(InputError):
    """Readings came with no table that says where their stations are."""


def bulletin_readings(source: Source, ids: NDArray[np.object_], notes: list[str]) -> pd.DataFrame:
    """The readings of a bulletin, in the columns of `reading_frame`.

    Args:
        source: The bulletin.
        ids: The event id of each hypocentre record, or "" for one that was skipped.
        notes: Gets a warning for each kind of reading that is skipped.

    Raises:
        InputError: A station's line is bad.
    """
    records, owners, codes = Records(width=22), [], []
    hypocentres = owner = 0
    in_group = False
    for number, line in numbered_lines(source):
        if is_station_line(line):
            if not hypocentres:
                raise InputError(Message("observations.station_first"), source.path, number)
            records.add(number, line)
            owners.append(owner)
            codes.append(line[:7])
            in_group = False
        else:
            # Readings follow a group of events that JMA could not separate. They belong to the
            # first, and the others have no greatest intensity in column 62.
            if not (in_group and line[0] in "BD" and not line[61:62].strip()):
                owner = hypocentres
            hypocentres += 1
            in_group = True
    rows = Rows(source.path, records.lines)
    measured = records.number(rows, Message("observations.instrumental"), 21, 22, decimals=1)
    is_wrong = (measured < -3) | (measured > 8)
    rows.flag(is_wrong, lambda row: Message("observations.impossible", value=measured[row]))
    classed = np.full(len(rows), np.nan)
    for letter, name in _BULLETIN_CLASSES.items():
        classed[records.is_one_of(19, letter.encode())] = CLASS_MIDPOINTS[name]
    rows.flag(
        np.isnan(classed) & ~records.is_one_of(19, _UNCLASSED),
        lambda row: Message("observations.bad_class", text=records.quote(row, 19, 19)),
    )
    rows.check()
    intensity = np.where(np.isnan(measured), classed, measured)
    events = ids[np.array(owners, dtype=int)]
    _note_unclassed(intensity, notes)
    if orphans := int((events == "").sum()):
        notes.append(Message("observations.of_skipped_records", count=orphans))
    return reading_frame(events, codes, intensity, ~np.isnan(measured)).query("event_id != ''")


def telegram_readings(
    source: Source, reports: pd.DataFrame, stations: pd.DataFrame | None, notes: list[str]
) -> dict[int, pd.DataFrame]:
    """The intensity classes that telegrams report, matched to a station table by code or name.

    Args:
        source: The file of telegrams.
        reports: A row for each earthquake that it mentions, with its `event_id`.
        stations: The station table, from `read_stations`.
        notes: Gets a warning if readings have no class.

    Returns:
        The readings of each of `reports` that has any, by its index. They have the columns of
        `reading_frame`, the telegram's own name of the `station`, and its `city_code` or 0.

    Raises:
        NoStations: There are readings, and `stations` is None.
    """
    every = mentions(source)
    owners: dict[Element, int] = {}
    for row in reports.index:
        # A telegram of several earthquakes has one set of readings, which goes to the first.
        owners.setdefault(every[row].report, row)
    # JMA's code of a municipality begins with the five digits of its JIS code.
    cities = {
        station: int(code[:5])
        for report in owners
        for city in report.iter("City")
        if re.fullmatch(r"[0-9]{7}", code := text_of(city, "Code"))
        for station in city
    }
    found = [
        (row, cities.get(station, 0), *(text_of(station, tag) for tag in ("Code", "Name", "Int")))
        for report, row in owners.items()
        for station in report.iter("IntensityStation")
    ]
    if not found:
        return {}
    if stations is None:
        raise NoStations(Message("observations.no_station_table"), source.path)
    rows, city_codes, codes, names, classes = zip(*found, strict=True)
    intensity = np.array([CLASS_MIDPOINTS.get(name, np.nan) for name in classes], dtype=float)
    _note_unclassed(intensity, notes)
    # Of stations with one name, the latest is the likeliest to be meant.
    latest_last = stations.sort_values("end", na_position="last", kind="stable")
    by_name = dict(zip(map(_name_key, latest_last["name"]), latest_last["site_id"], strict=True))
    by_name.pop("", None)
    named = [by_name.get(_name_key(name)) for name in names]
    matches_by_name = len(named) - named.count(None)
    matches_by_code = int(pd.Index(codes).isin(stations["site_id"]).sum())
    if matches_by_code >= max(matches_by_name + 1, _LEAST_SHARE_BY_CODE * len(codes)):
        site_ids = list(codes)
    else:
        site_ids = [known or f"{name} (?)" for known, name in zip(named, names, strict=True)]
    events = reports["event_id"][list(rows)].to_numpy()
    told = pd.DataFrame({"station": names, "city_code": city_codes})
    frame = reading_frame(events, site_ids, intensity, np.zeros(len(codes), dtype=bool)).join(told)
    return {row: frame[np.array(rows)[frame.index] == row] for row in set(rows)}


def _name_key(name: str) -> str:
    """A station's name for comparing. An asterisk only says that it is not JMA's own."""
    return unicodedata.normalize("NFKC", name).strip("* ")


def _note_unclassed(intensity: NDArray[np.float64], notes: list[str]) -> None:
    if unclassed := int(np.isnan(intensity).sum()):
        notes.append(Message("observations.unclassed", count=unclassed))
