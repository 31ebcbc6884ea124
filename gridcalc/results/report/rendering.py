"""Puts a report's template, scripts and data together as one HTML file that needs no network."""

import base64
import hashlib
import re
from collections.abc import Callable, Sequence
from pathlib import Path, PureWindowsPath

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from gridcalc.results.files import write_bytes
from gridcalc.results.impact.counts import Impact
from gridcalc.results.report.credits import credits_of
from gridcalc.results.report.languages import Json, Scenes
from gridcalc.results.report.scene import Scene

_PAGE = Path(__file__).parent / "page"
_FILE = re.compile(r"\S+\.\w+[:,] ")
_SHARED_SCRIPTS = (
    "state.js", "data.js", "places.js", "raster.js", "overlays.js", "labels.js", "gestures.js",
    "map.js", "viewer.js", "names.js", "search.js", "tables.js", "printing.js",
)  # fmt: skip


def write_page(
    scenes: Scenes,
    path: Path,
    name: str,
    scripts: Sequence[str],
    texts: Callable[[Scene], Json],
    content: Json,
    impact: Impact | None = None,
) -> None:
    """Writes a page.

    Args:
        scenes: The store in each language.
        path: The HTML file.
        name: That of its template and its styles in page/, without their endings.
        scripts: Its own, which follow those that all pages have.
        texts: Gives the template's values in a scene's language. A `title` replaces the usual one.
        content: The data that the scripts read.
        impact: What it counts, whose data are credited.
    """
    names = (*_SHARED_SCRIPTS, *scripts)
    script = "\n".join((_PAGE / file).read_text(encoding="utf-8") for file in names)
    pages = Environment(loader=FileSystemLoader(_PAGE), autoescape=True, undefined=StrictUndefined)
    pages.policies["json.dumps_kwargs"] = {"ensure_ascii": False, "separators": (",", ":")}
    # A warning that starts with a file's name gets no capital.
    files = tuple(PureWindowsPath(file).name for file in scenes.maps.attributes["input_checksums"])
    pages.tests["of_file"] = lambda text: text.startswith(files) or bool(_FILE.match(text))
    versions = []
    for scene in scenes.each.values():
        values = texts(scene)
        values |= _heading(scene, values.get("title"), impact)
        body = pages.get_template(f"{name}.html").render(words=scene.words, **values)
        versions.append(values | {"language": scene.words.language, "body": Markup(body)})
    html = pages.get_template("shell.html").render(
        versions=versions,
        styles=["base.css", f"{name}.css"],
        content=content,
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    write_bytes(path, html.encode())


def _heading(scene: Scene, title: str | None, impact: Impact | None) -> dict[str, str]:
    maps, words = scene.maps, scene.words
    kind, side_m = "hazard_" if maps.horizon else "", maps.grid.mesh.side_m
    title = scene.title(title or words(f"{kind}title"))
    subtitle = words(
        f"{kind}subtitle",
        created=f"{scene.created:%Y-%m-%d %H:%M} JST",
        size=side_m % 1000 or side_m // 1000,
        unit="m" if side_m % 1000 else "km",
        events=f"{len(maps.events):,}",
        cells=f"{len(maps.cells):,}",
    )
    if maps.area:
        subtitle = f"{maps.area.name(words.language)} · {subtitle}"
    made = words(f"{kind}credit", version=maps.attributes["gridcalc_build"])
    credit = words.run_on([*credits_of(scene, impact), made])
    return {"title": title, "subtitle": subtitle, "credit": credit}
