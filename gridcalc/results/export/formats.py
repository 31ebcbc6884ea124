"""The registry of export formats. Writers are imported only on use, to keep `--help` quick."""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import NamedTuple


class Format(NamedTuple):
    # `module:function` in this folder. It takes the maps, the events, the layers and a folder.
    writer: str
    # If so, it is called for each event in turn, and with None for the whole catalog's layers.
    for_each_event: bool

    def load(self) -> Callable[..., None]:
        return resolve_name(f"{__package__}.{self.writer}")


FORMATS = {
    "geotiff": Format("geotiff:write_geotiffs", for_each_event=True),
    "gpkg": Format("polygons:write_gpkg", for_each_event=True),
    "geojson": Format("polygons:write_geojson", for_each_event=True),
    "csv": Format("tables:write_cells_csv", for_each_event=True),
    "parquet": Format("tables:write_cells_parquet", for_each_event=True),
    "netcdf": Format("cubes:write_netcdf", for_each_event=False),
    "zarr3": Format("cubes:write_zarr3", for_each_event=False),
    "qgis": Format("project:write_project", for_each_event=False),
    "jshis": Format("jshis:write_jshis", for_each_event=False),
}
