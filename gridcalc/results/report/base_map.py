"""The data that every report's map needs: its words, grid, towns, coast and legends."""

from dataclasses import asdict

import shapely
from numpy.typing import NDArray

from gridcalc import data
from gridcalc.inputs.exposure.areas import MappedExposure
from gridcalc.model.layers import Layer
from gridcalc.model.scale import CLASS_COLOURS, CLASS_KEYS
from gridcalc.results.impact.counts import STRONG_CLASS, Impact
from gridcalc.results.report import scene as drawing
from gridcalc.results.report.borders import packed_outlines
from gridcalc.results.report.languages import Json, Scenes
from gridcalc.results.report.packing import FLOAT_SHIFT, pack
from gridcalc.results.report.scene import Scene
from gridcalc.results.report.towns import places
from gridcalc.results.report.views import whole_view
from gridcalc.store.gis.palettes import Palette, is_intensity, is_probability


def base_map(scenes: Scenes, impact: Impact | None) -> Json:
    """What the scripts of every page read. The overlays have no slabs or fronts yet."""
    maps = scenes.maps
    coast = [shapely.Polygon(r) for rings in data.prefecture_outlines().values() for r in rings]
    areas = impact or MappedExposure(maps.grid.mesh, maps.cells, None, None, maps.area)
    weights = areas.counts.get("people")
    if maps.is_loss:
        weights = maps.values(maps.loss_layers[-1].name)
    return {
        "words": scenes.worded(lambda scene: list(scene.words.phrases.items())),
        "classes": {
            "keys": CLASS_KEYS,
            "names": scenes.worded(lambda scene: scene.words.class_names),
            "colours": CLASS_COLOURS,
            "strong": STRONG_CLASS,
        },
        "grid": asdict(maps.grid) | {"pixels": pack(maps.pixels)},
        "cellsPerDegree": [maps.grid.mesh.rows_per_degree, maps.grid.mesh.columns_per_degree],
        "floatShift": FLOAT_SHIFT,
        "view": whole_view(scenes.first),
        "places": places(scenes, areas, weights),
        "overlays": {
            "coast": packed_outlines(coast),
            "region": packed_outlines([maps.area and maps.area.shape]),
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
