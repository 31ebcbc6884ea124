"""Reads rasters with rasterio's GDAL, and keeps them open as QGIS does.

In a process of its own: rasterio holds the interpreter while it waits, which would stop a server in
a thread. Each line in is a name, a band, and whether to close the raster afterwards. Each line out
has the values, or the error.
"""

import json
import sys

import rasterio

if __name__ == "__main__":
    opened = {}
    for line in sys.stdin:
        name, band, close = json.loads(line)
        try:
            raster = opened[name] = opened.get(name) or rasterio.open(name)
            found = {"values": raster.read(band).tolist(), "transform": raster.transform[:6]}
        except rasterio.RasterioIOError as error:
            found = {"error": str(error)}
        if close and name in opened:
            opened.pop(name).close()
        print(json.dumps(found), flush=True)
