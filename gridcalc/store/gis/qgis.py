"""QGIS styles and projects, in the XML that QGIS 3 reads."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple
from xml.etree.ElementTree import Element

import pyproj

from gridcalc.store.gis.markup import document, element
from gridcalc.store.gis.palettes import Palette
from gridcalc.store.metadata import JGD2011_EPSG

Bounds = tuple[float, float, float, float]

_VERSION = "3.22.0"


class Raster(NamedTuple):
    """One band of a file, as a layer of a project."""

    name: str
    source: str
    band: int
    palette: Palette
    visible: bool = False


@cache
def crs_wkt() -> str:
    return pyproj.CRS.from_epsg(JGD2011_EPSG).to_wkt("WKT1_GDAL")


def raster_style(palette: Palette) -> bytes:
    """A .qml style that colours a raster's first band by a palette."""
    return document(element("qgis", _pipe(palette, 1), version=_VERSION))


def class_style(field: str, palette: Palette) -> bytes:
    """A .qml style for polygons whose `field` holds a position in the palette."""
    categories = [
        element("category", value=i, symbol=i, label=label, render="true")
        for i, label in enumerate(palette.labels)
    ]
    symbols = [
        _symbol(i, "fill", "SimpleFill", color=colour, outline_style="no")
        for i, colour in enumerate(palette.colours)
    ]
    parts = element("categories", *categories), element("symbols", *symbols)
    renderer = element("renderer-v2", *parts, type="categorizedSymbol", attr=field)
    return document(element("qgis", renderer, version=_VERSION))


def project(
    title: str, groups: Sequence[tuple[str, Sequence[Raster]]], outlines: str, bounds: Bounds
) -> bytes:
    """A .qgs project.

    Args:
        title: Its title.
        groups: Named groups of rasters, the uppermost first.
        outlines: The relative path of the file of lines to draw above them.
        bounds: The first view: west, south, east and north, in degrees.
    """
    lines = _symbol(0, "line", "SimpleLine", line_color="#444444", line_width="0.15")
    renderer = element("renderer-v2", element("symbols", lines), type="singleSymbol")
    # QGIS ignores an id of ten characters or fewer.
    layers = [_layer("prefecture_outlines", "prefectures", outlines, "ogr", renderer)]
    tree = [_entry("prefecture_outlines", "prefectures", True)]
    for name, rasters in groups:
        entries = []
        for raster in rasters:
            key, pipe = f"raster{len(layers):05}", _pipe(raster.palette, raster.band)
            layers.append(_layer(key, raster.name, raster.source, "gdal", pipe))
            entries.append(_entry(key, raster.name, raster.visible))
        expanded = int(any(raster.visible for raster in rasters))
        tree.append(
            element(
                "layer-tree-group", *entries, name=name, checked="Qt::Checked", expanded=expanded
            )
        )
    corners = zip(("xmin", "ymin", "xmax", "ymax"), map(repr, bounds), strict=True)
    extent = element("extent", *(element(tag, value) for tag, value in corners))
    settings = (
        element("Paths", element("Absolute", "false", type="bool")),
        element("SpatialRefSys", element("ProjectionsEnabled", "1", type="int")),
    )
    parts = (
        element("title", title),
        element("projectCrs", _crs()),
        element("layer-tree-group", *tree),
        element("mapcanvas", extent, element("destinationsrs", _crs()), name="theMapCanvas"),
        element("projectlayers", *layers),
        element("properties", *settings),
    )
    return document(element("qgis", *parts, version=_VERSION, projectname=title))


def _pipe(palette: Palette, band: int) -> Element:
    ends = [*map(repr, palette.limits), "inf"]
    items = [
        element("item", value=end, color=colour, label=label, alpha=255)
        for end, colour, label in zip(ends, palette.colours, palette.labels, strict=True)
    ]
    shader = element("colorrampshader", *items, colorRampType="DISCRETE", clip=0)
    span: Mapping[str, float] = {
        "classificationMin": 0,
        "classificationMax": max(palette.limits, default=1),
    }
    renderer = element(
        "rasterrenderer",
        element("rastershader", shader),
        type="singlebandpseudocolor",
        band=band,
        opacity=1,
        **span,
    )
    return element("pipe", renderer)


def _symbol(name: int, kind: str, painter: str, **settings: str) -> Element:
    properties = [element("prop", k=key, v=value) for key, value in settings.items()]
    layer = element("layer", *properties, enabled=1, **{"class": painter})
    return element("symbol", layer, name=name, type=kind, alpha=1)


def _crs() -> Element:
    return element(
        "spatialrefsys", element("wkt", crs_wkt()), element("authid", f"EPSG:{JGD2011_EPSG}")
    )


def _layer(key: str, name: str, source: str, provider: str, style: Element) -> Element:
    parts = (
        element("id", key),
        element("datasource", f"./{source}"),
        element("layername", name),
        element("srs", _crs()),
        element("provider", provider),
    )
    kind = {"type": "raster"} if provider == "gdal" else {"type": "vector", "geometry": "Line"}
    return element("maplayer", *parts, style, **kind)


def _entry(key: str, name: str, visible: bool) -> Element:
    checked = "Qt::Checked" if visible else "Qt::Unchecked"
    return element("layer-tree-layer", id=key, name=name, checked=checked, expanded=int(visible))
