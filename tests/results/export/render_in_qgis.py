"""Run by the system's Python: QGIS loads each file, and draws it under the prefecture outlines.

Arguments: a JSON file with `files`, `outlines`, `box` and `points`. Prints, for each layer, its
name and the colours drawn at the points, and saves the picture beside the JSON file.
"""

import json
import sys
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsPointXY,
    QgsProject,
    QgsRasterLayer,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize


def layers_of(file):
    if file.endswith(".qgs"):
        project = QgsProject.instance()
        project.read(file)
        found = [node.layer() for node in project.layerTreeRoot().findLayers()]
        return [layer for layer in found if layer.name() != "prefectures"]
    if file.endswith(".csv"):
        address = f"{Path(file).as_uri()}?xField=lon&yField=lat&crs=EPSG:6668"
        return [QgsVectorLayer(address, "cells", "delimitedtext")]
    if file.endswith((".gpkg", ".geojson")):
        return [QgsVectorLayer(file, Path(file).stem)]
    return [QgsRasterLayer(file, Path(file).stem)]


def draw(layers, box):
    settings = QgsMapSettings()
    # Web Mercator, as over a base map, so that a wrong or missing CRS shows.
    settings.setDestinationCrs(QgsCoordinateReferenceSystem("EPSG:3857"))
    settings.setLayers(layers)
    settings.setOutputSize(QSize(600, 600))
    settings.setExtent(settings.layerExtentToOutputExtent(layers[0], QgsRectangle(*box)))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    return settings, job.renderedImage()


def main(request_file):
    request = json.loads(request_file.read_text(encoding="utf-8"))
    outlines, results = QgsVectorLayer(request["outlines"]), []
    for file in request["files"]:
        for layer in layers_of(file):
            settings, image = draw([outlines, layer], request["box"])
            places = (QgsPointXY(*point) for point in request["points"])
            places = (settings.layerToMapCoordinates(outlines, place) for place in places)
            pixels = (settings.mapToPixel().transform(place) for place in places)
            colours = [image.pixelColor(int(p.x()), int(p.y())).name().upper() for p in pixels]
            image.save(str(request_file.with_name(f"{len(results)}.png")))
            results.append(
                {"file": file, "name": layer.name(), "valid": layer.isValid(), "colours": colours}
            )
    print(json.dumps(results))


if __name__ == "__main__":
    application = QgsApplication([], False)
    application.initQgis()
    main(Path(sys.argv[1]))
    application.exitQgis()
