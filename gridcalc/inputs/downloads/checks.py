"""Whether downloaded files are what they should be. They go through the readers that use them."""

import shutil
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd

from gridcalc import data
from gridcalc.errors import InputError
from gridcalc.inputs.checksums import file_checksum
from gridcalc.inputs.disks import writing
from gridcalc.inputs.exposure.census import read_census_file
from gridcalc.inputs.exposure.municipalities import read_municipalities
from gridcalc.inputs.ground import mesh_table
from gridcalc.inputs.ground.spec import SiteFile
from gridcalc.inputs.official.cache import JSHIS_AT_1_KM
from gridcalc.inputs.official.datasets import CENSUS, JSHIS
from gridcalc.inputs.scratch import scratch_folder
from gridcalc.inputs.tables.files import ARCHIVE_ERRORS, MAX_BYTES, archive_members, load
from gridcalc.model.mesh.land import town_shares

# Both are second-hand.
JSHIS_SHA256 = "292a652f168bc2ba77c1afba367b1b14674cae310823d788a3f6d759feb1d28c"
CENSUS_PEOPLE = 126_146_099
# The 2015 list has over 99 % of our cells in every prefecture.
_LEAST_LISTED = 0.97


def check_file(name: str, part: str, file: Path) -> None:
    """Raises InputError for a file that is not this part of the dataset."""
    with file.open("rb") as stream:
        start = stream.read(1024).lstrip(b"\xef\xbb\xbf \t\r\n")
    if start.startswith(b"<"):
        raise InputError("a web page in place of the data", file)
    if name == JSHIS:
        _only_csv(file)
    elif name == CENSUS:
        rows = read_census_file(load(file))
        if not {"people", "households"} <= set(rows) or (rows["code"] // 10_000 != int(part)).any():
            raise InputError(f"not the people and households of mesh {part} at 1 km", file)
    elif np.mean(read_municipalities([file]).codes // 1000 == int(part)) < 0.5:
        raise InputError(f"not the list of prefecture {part}", file)


def difference(name: str, files: dict[str, Path]) -> str:
    """How sound files, by part, differ from the edition that we know. Empty if they do not."""
    if name == JSHIS:
        found = file_checksum(*files.values())
        return "" if found == JSHIS_SHA256 else f"its SHA-256 is {found}, not {JSHIS_SHA256}"
    if name == CENSUS:
        total = sum(read_census_file(load(file))["people"].sum() for file in files.values())
        return (
            "" if total == CENSUS_PEOPLE else f"it has {total:,.0f} people, not {CENSUS_PEOPLE:,}"
        )
    cells = data.land_mesh().codes
    ours = town_shares(cells)
    for part, file in files.items():
        inside = (ours.code // 1000 == int(part)) & (ours.code % 1000 > 0) & (ours.share > 0.5)
        listed = np.isin(cells[ours.cell[inside]], read_municipalities([file]).cells)
        if listed.mean() < _LEAST_LISTED:
            return f"{file.name} lists only {listed.mean():.0%} of its prefecture's cells"
    return ""


def average_jshis(archive: Path) -> Path:
    """Writes its table at 1 km beside it, as `--site` would average it."""
    target = archive.with_name(JSHIS_AT_1_KM)
    with scratch_folder("jshis", inside=archive.parent) as scratch:
        unpacked = scratch / "table.csv"
        with zipfile.ZipFile(archive) as packed, writing(unpacked), unpacked.open("wb") as copy:
            shutil.copyfileobj(packed.open(_only_csv(archive)), copy)
        try:
            table = pd.DataFrame(mesh_table.read(SiteFile(path=unpacked), None, []))
        except InputError as error:
            raise InputError(error.cause, archive, error.line) from None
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
        raise InputError(f"not a whole zip archive ({error})", file) from None
    tables = [name for name in names if name.lower().endswith(".csv")]
    if damaged or len(tables) != 1:
        raise InputError("the archive is damaged, or does not hold one CSV file", file)
    return tables[0]
