"""Checks downloaded files by reading them as a job would, and compares their edition."""

import shutil
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd

from gridcalc import data
from gridcalc.errors import InputError, reason_of
from gridcalc.inputs.checksums import file_checksum
from gridcalc.inputs.disks import writing
from gridcalc.inputs.exposure.census import read_census_file
from gridcalc.inputs.exposure.municipalities import read_municipalities
from gridcalc.inputs.ground import mesh_table
from gridcalc.inputs.ground.spec import SiteFile
from gridcalc.inputs.official.cache import JSHIS_AT_1_KM
from gridcalc.inputs.official.datasets import CENSUSES, JSHIS
from gridcalc.inputs.scratch import scratch_folder
from gridcalc.inputs.tables.files import ARCHIVE_ERRORS, MAX_BYTES, archive_members, load
from gridcalc.messages import Message
from gridcalc.model.mesh import sizes
from gridcalc.model.mesh.land import town_shares
from gridcalc.model.site.columns import MARK_COLUMNS

# Both come from others' reports of the files, and not from a download of ours.
JSHIS_SHA256 = "292a652f168bc2ba77c1afba367b1b14674cae310823d788a3f6d759feb1d28c"
CENSUS_PEOPLE = 126_146_099
# The 2015 list has over 99 % of our cells in every prefecture.
_LEAST_LISTED = 0.97


def check_file(name: str, part: str, file: Path) -> None:
    """Raises InputError for a file that is not this part of the dataset.

    Args:
        name: A key of `DATASETS`.
        part: One of the dataset's `parts`: a first-level mesh, a prefecture's code, or the nation.
        file: What was downloaded for it.
    """
    with file.open("rb") as stream:
        start = stream.read(1024).lstrip(b"\xef\xbb\xbf \t\r\n")
    if start.startswith(b"<"):
        raise InputError(Message("inputs.web_page"), file)
    if name == JSHIS:
        _only_csv(file)
    elif name in CENSUSES:
        rows = read_census_file(load(file))
        squares = sizes.south_west_cell(rows["code"].to_numpy()) // 10_000
        if not {"people", "households"} <= set(rows) or (squares != int(part)).any():
            raise InputError(Message("inputs.not_census", mesh=part), file)
    elif np.mean(read_municipalities([file]).codes // 1000 == int(part)) < 0.5:
        raise InputError(Message("inputs.not_prefecture_list", code=part), file)


def difference(name: str, files: dict[str, Path]) -> str:
    """How a dataset's checked files, by part, differ from the known edition. Empty if alike."""
    if name == JSHIS:
        found = file_checksum(*files.values())
        if found != JSHIS_SHA256:
            return Message("inputs.other_checksum", found=found, known=JSHIS_SHA256)
    elif name in CENSUSES:
        total = sum(read_census_file(load(file))["people"].sum() for file in files.values())
        if total != CENSUS_PEOPLE:
            return Message("inputs.other_population", found=total, known=CENSUS_PEOPLE)
    else:
        cells = data.land_mesh().codes
        ours = town_shares(cells)
        for part, file in files.items():
            inside = (ours.code // 1000 == int(part)) & (ours.code % 1000 > 0) & (ours.share > 0.5)
            listed = np.isin(cells[ours.cell[inside]], read_municipalities([file]).cells)
            if listed.mean() < _LEAST_LISTED:
                return Message("inputs.few_cells_listed", file=file.name, share=listed.mean())
    return ""


def average_jshis(archive: Path) -> Path:
    """Averages J-SHIS's 250 m ground to 1 km, as `--site` would, into a CSV file beside it."""
    target = archive.with_name(JSHIS_AT_1_KM)
    with scratch_folder("jshis", inside=archive.parent) as scratch:
        unpacked = scratch / "table.csv"
        with zipfile.ZipFile(archive) as packed, writing(unpacked), unpacked.open("wb") as copy:
            shutil.copyfileobj(packed.open(_only_csv(archive)), copy)
        try:
            table = pd.DataFrame(mesh_table.read_at_1_km(SiteFile(path=unpacked), None, []))
        except InputError as error:
            raise InputError(error.cause, archive, error.line) from None
    # JCODE marks the velocities as modelled again when the file is read.
    table = table.drop(columns=list(MARK_COLUMNS), errors="ignore")
    table = table.rename(columns={"avs30": "AVS", "jcode": "JCODE"})
    with writing(target):
        table.to_csv(target, index_label="CODE", float_format="%.13g", lineterminator="\n")
    return target


def _only_csv(file: Path) -> str:
    try:
        with zipfile.ZipFile(file) as archive:
            names = archive_members(archive, file, MAX_BYTES)
            damaged = archive.testzip()
    except InputError:
        raise
    except ARCHIVE_ERRORS as error:
        raise InputError(Message("inputs.broken_zip", detail=reason_of(error)), file) from None
    tables = [name for name in names if name.lower().endswith(".csv")]
    if damaged or len(tables) != 1:
        raise InputError(Message("inputs.not_one_csv"), file)
    return tables[0]
