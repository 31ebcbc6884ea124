"""The 1-km cells that hold Japanese land, and the prefecture of each."""

import io
import zipfile
from pathlib import Path

import numpy as np
import shapely
from rasterio.features import rasterize
from rasterio.transform import Affine
from scipy.ndimage import distance_transform_edt

from gridcalc.model.mesh import codes as mesh
from tools.bundle.packages import LAND_MASK
from tools.bundle.prefectures import CODES

FIRST_ROW, FIRST_COLUMN = int(mesh.row_at(mesh.SOUTH)), int(mesh.column_at(mesh.WEST))
SHAPE = (int(mesh.row_at(mesh.NORTH)) - FIRST_ROW, int(mesh.column_at(mesh.EAST)) - FIRST_COLUMN)
_TRANSFORM = Affine(
    1 / mesh.COLUMNS_PER_DEGREE, 0, mesh.WEST, 0, 1 / mesh.ROWS_PER_DEGREE, mesh.SOUTH
)
_GLOBE_PIXELS_PER_DEGREE = 120

# A line through open water round the area that Japan's statistical mesh covers.
_WATERS = shapely.Polygon(
    [
        (122.5, 20), (122.5, 26.2), (126, 28), (127.6, 32), (128.3, 33.6), (129.1, 34.7),
        (129.6, 35), (132.5, 37), (139, 45.7), (145, 45.7), (148.9, 45.7), (149.2, 45.3),
        (154, 44), (154, 23), (143, 22.5), (140, 20),
    ]
)  # fmt: skip
# Far islets of the statistical mesh that the two sources miss or leave out.
_ISLETS = (
    ("Tokyo", 136.081, 20.425),  # Okinotorishima
    ("Okinawa", 131.188, 24.466),  # Okidaitojima
    ("Shimane", 131.867, 37.241),  # Takeshima
)


def land_cells(
    packages: Path, polygons: np.ndarray, codes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Mesh codes in ascending order, and their prefectures."""
    shapes = list(zip(polygons, codes.tolist(), strict=True))
    shapes += [(shapely.Point(lon, lat), CODES[name]) for name, lon, lat in _ISLETS]
    at_centre = rasterize(shapes, SHAPE, transform=_TRANSFORM, dtype="uint8")
    touched = rasterize(shapes, SHAPE, transform=_TRANSFORM, dtype="uint8", all_touched=True)
    waters = rasterize([_WATERS], SHAPE, transform=_TRANSFORM, dtype="uint8") > 0
    rows, columns = np.nonzero((touched > 0) | (_globe_land(packages) & waters))

    known = np.where(at_centre > 0, at_centre, touched)
    _, (near_row, near_column) = distance_transform_edt(known == 0, return_indices=True)
    prefecture = known[near_row[rows, columns], near_column[rows, columns]]
    cells = mesh.code_of(rows + FIRST_ROW, columns + FIRST_COLUMN)
    order = np.argsort(cells)
    return cells[order], prefecture[order]


def _globe_land(packages: Path) -> np.ndarray:
    """Whether each cell overlaps a land pixel of GLOBE, whose rows are the mesh's own."""
    stored = LAND_MASK.read(packages, "global_land_mask/globe_combined_mask_compressed.npz")
    row_bytes = 360 * _GLOBE_PIXELS_PER_DEGREE
    # The whole mask takes 930 MB, so read Japan's rows alone.
    with zipfile.ZipFile(io.BytesIO(stored)).open("mask.npy") as stream:
        np.lib.format.read_magic(stream)
        np.lib.format.read_array_header_1_0(stream)
        stream.seek(round((90 - mesh.NORTH) * _GLOBE_PIXELS_PER_DEGREE) * row_bytes, io.SEEK_CUR)
        sea = np.frombuffer(stream.read(SHAPE[0] * row_bytes), dtype=bool)
    land = ~sea.reshape(SHAPE[0], row_bytes)[::-1]
    # Japan's coast lies about half a pixel too far south in GLOBE, as on the old Tokyo datum.
    land[1:] = land[1:] | land[:-1]
    # A cell is one and a half pixels wide, and so overlaps exactly two.
    first = round((180 + mesh.WEST) * _GLOBE_PIXELS_PER_DEGREE) + np.arange(SHAPE[1]) * 3 // 2
    return land[:, first] | land[:, first + 1]
