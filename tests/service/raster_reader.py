"""Reads rasters with rasterio's GDAL, and keeps them open as QGIS does.

In a process of its own: rasterio holds the interpreter while it waits, which would stop a server in
a thread. Each line in is a name and a band; each line out has the values, or the error.
"""

import json
import sys
from functools import cache

import rasterio

if __name__ == "__main__":
    opened = cache(rasterio.open)
    for line in sys.stdin:
        name, band = json.loads(line)
        try:
            raster = opened(name)
            found = {"values": raster.read(band).tolist(), "transform": raster.transform[:6]}
        except rasterio.RasterioIOError as error:
            found = {"error": str(error)}
        print(json.dumps(found), flush=True)
