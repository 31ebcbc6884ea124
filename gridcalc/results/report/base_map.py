"""The data that every report's map needs: its words, grid, towns, coast and legends."""

from dataclasses import asdict
from typing import Any

from numpy.typing import NDArray

from gridcalc import data
from gridcalc.model.layers import Layer
from gridcalc.model.scale import CLASS_COLOURS, CLASS_KEYS
from gridcalc.results.impact.counts import STRONG_CLASS, Impact
from gridcalc.results.report import scene as drawing
from gridcalc.results.report.packing import FLOAT_SHIFT, pack
from gridcalc.results.report.scene import Scene
from gridcalc.results.report.towns import towns
from gridcalc.store.gis.palettes import Palette, is_intensity, is_probability

Json = dict[str, Any]


def base_map(scene: Scene, impact: Impact | None) -> Json:
    """What data.js, map.js and viewer.js read. The overlays have no slabs or fronts yet."""
    maps = scene.maps
    rings = [ring for rings in data.prefecture_outlines().values() for ring in rings]
    return {
        "words": scene.words.phrases,
        "language": scene.words.language,
        "classes": {
            "keys": CLASS_KEYS,
            "names": scene.words.class_names,
            "colours": CLASS_COLOURS,
            "strong": STRONG_CLASS,
        },
        "grid": asdict(maps.grid) | {"pixels": pack(maps.pixels)},
        "cellsPerDegree": [maps.grid.mesh.rows_per_degree, maps.grid.mesh.columns_per_degree],
        "floatShift": FLOAT_SHIFT,
        "towns": towns(scene, impact),
        "overlays": {
            "outlines": list(map(line, rings)),
            "slabs": [],
            "fronts": [],
            "colours": {
                "front": drawing.FRONT_COLOUR,
                "sea": drawing.SEA_COLOUR,
                "land": drawing.LAND_COLOUR,
            },
        },
    }


def described_layer(scene: Scene, layer: Layer, palette: Palette | None = None) -> Json:
    """How the page decodes, colours and words a layer: by default in the layer's own palette."""
    name = layer.name
    return vars(palette or scene.palette(layer)) | {
        "title": scene.words.layer(layer),
        "blank": scene.blank_label(name),
        "unit": scene.words.unit(layer),
        "isFloat": layer.dtype == "float32",
        "perUnit": round(1 / (layer.step or 1)),
        "kind": "intensity" if is_intensity(name) else "percent" if is_probability(name) else "",
    }


def line(points: NDArray) -> list[list[float]]:
    return points.round(3).tolist()
