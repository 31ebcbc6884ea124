"""JSON and XML files, read within bounds and with errors that name the line."""

import json
from collections.abc import Callable
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from gridcalc.errors import InputError, Unrecognised
from gridcalc.inputs.tables.files import Source

# Parsed JSON takes about eight times the memory of its text.
MAX_JSON_BYTES = 256 * 2**20
MAX_XML_DEPTH = 100
MAX_XML_ELEMENTS = 1_000_000  # in one record

_LINE = " line"  # no real attribute has a space in its name


def read_json(source: Source) -> Any:
    if len(source.data) > MAX_JSON_BYTES:
        raise InputError(f"JSON is read up to {MAX_JSON_BYTES // 2**20} MB", source.path)
    text = source.text()
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise Unrecognised(f"not valid JSON: {error.msg}", source.path, error.lineno) from error
    except (RecursionError, ValueError) as error:
        cause = "not valid JSON: it is nested too deeply, or has too long a number"
        raise InputError(cause, source.path) from error


def member(document: Any, *keys: str | int) -> Any:
    """What lies along a path of keys and positions in parsed JSON, or None."""
    for key in keys:
        if isinstance(document, dict):
            document = document.get(key)
        elif isinstance(document, list) and isinstance(key, int) and key < len(document):
            document = document[key]
        else:
            return None
    return document


def as_cell(value: Any) -> str:
    """A JSON value as a table would hold it. JSON can spell half a surrogate pair; UTF-8 cannot."""
    return "" if value is None else str(value).encode("utf-8", "replace").decode("utf-8")


def features_of(document: Any, source: Source) -> list[Any]:
    """The features of a GeoJSON document, which may itself be one."""
    features = [document] if member(document, "type") == "Feature" else member(document, "features")
    if not isinstance(features, list):
        raise Unrecognised("this JSON is not GeoJSON: it has no features", source.path)
    return features


def read_xml(source: Source, tag: str, take: Callable[[Element], None]) -> None:
    """Hand over each element named `tag`, one at a time. Names lose their namespace prefixes.

    A document type is refused, and with it every entity that one could declare.
    """
    parser = expat.ParserCreate()
    parser.buffer_text = True
    builder = TreeBuilder()
    depth = elements = 0
    record_depth: int | None = None
    text = source.text()
    # A blank line before the declaration is harmless, though XML forbids it.
    body = text.lstrip()
    skipped_lines = text.count("\n", 0, len(text) - len(body))
    del text

    def refuse(cause: str) -> InputError:
        return Unrecognised(cause, source.path, parser.CurrentLineNumber + skipped_lines)

    def doctype(*_: Any) -> None:
        raise refuse("XML with a DOCTYPE or entities is not read")

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal builder, depth, elements, record_depth
        depth, name = depth + 1, name.rpartition(":")[2]
        if record_depth is None and name == tag:
            builder, record_depth, elements = TreeBuilder(), depth, 0
        if record_depth is not None:
            elements += 1
            attributes[_LINE] = str(parser.CurrentLineNumber + skipped_lines)
            builder.start(name, attributes)
        if depth > MAX_XML_DEPTH or elements > MAX_XML_ELEMENTS:
            raise refuse("the XML is nested too deeply, or one record is too large")

    def end(name: str) -> None:
        nonlocal depth, record_depth
        if record_depth is not None:
            element = builder.end(name.rpartition(":")[2])
            if depth == record_depth:
                record_depth = None
                take(element)
        depth -= 1

    def data(characters: str) -> None:
        if record_depth is not None:
            builder.data(characters)

    parser.StartDoctypeDeclHandler = doctype
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = data
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        cause = f"not valid XML: {expat.ErrorString(error.code)}"
        raise Unrecognised(cause, source.path, error.lineno + skipped_lines) from error


def line_of(element: Element) -> int:
    return int(element.attrib[_LINE])


def text_of(element: Element | None, path: str) -> str:
    return "" if element is None else element.findtext(path, "").strip()
