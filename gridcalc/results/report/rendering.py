"""Puts a report's template, scripts and data together as one HTML file that needs no network."""

import base64
import hashlib
import re
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from gridcalc.inputs.tables.times import JST
from gridcalc.results.files import write_bytes
from gridcalc.results.report.inputs import file_lines
from gridcalc.results.report.scene import Scene

_PAGE = Path(__file__).parent / "page"
_FILE = re.compile(r"\S+\.\w+[:,] ")
_SHARED_SCRIPTS = ("data.js", "map.js", "viewer.js", "tables.js")


def write_page(
    scene: Scene, path: Path, template: str, scripts: Sequence[str], **values: Any
) -> None:
    """Renders page/TEMPLATE with `values`. Its own `scripts` follow those that all pages have."""
    maps, words = scene.maps, scene.words
    names = (*_SHARED_SCRIPTS, *scripts)
    script = "\n".join((_PAGE / name).read_text(encoding="utf-8") for name in names)
    created = datetime.fromisoformat(maps.attributes["created"]).astimezone(JST)
    kind = "hazard_" if maps.horizon else ""
    pages = Environment(loader=FileSystemLoader(_PAGE), autoescape=True, undefined=StrictUndefined)
    pages.policies["json.dumps_kwargs"] = {"ensure_ascii": False, "separators": (",", ":")}
    # A warning that starts with a file's name gets no capital.
    files = tuple(name for name, _ in file_lines(maps))
    pages.tests["of_file"] = lambda text: text.startswith(files) or bool(_FILE.match(text))
    html = pages.get_template(template).render(
        words=words,
        title=maps.attributes["configuration"]["name"] or words(f"{kind}title"),
        subtitle=words(
            f"{kind}subtitle",
            created=f"{created:%Y-%m-%d %H:%M} JST",
            km=1 / maps.grid.mesh.cells_per_km,
            events=f"{len(maps.events):,}",
            cells=f"{len(maps.cells):,}",
        ),
        credit=words(f"{kind}credit", version=maps.attributes["gridcalc_build"]),
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        **values,
    )
    write_bytes(path, html.encode())
