"""Reads JSON and XML files within limits of size, with errors that name the line."""

import json
from collections.abc import Callable
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from gridcalc.errors import InputError, Unrecognised
from gridcalc.inputs.tables.files import Source
from gridcalc.messages import Message

# Parsed JSON takes about eight times the memory of its text.
MAX_JSON_BYTES = 256 * 2**20
MAX_XML_DEPTH = 100
MAX_XML_ELEMENTS = 1_000_000  # in one record

_LINE = " line"  # no real attribute has a space in its name


def read_json(source: Source) -> Any:
    """A file's parsed JSON. Raises Unrecognised if it is invalid, and InputError if too large."""
    if len(source.data) > MAX_JSON_BYTES:
        raise InputError(Message("tables.large_json", mb=MAX_JSON_BYTES // 2**20), source.path)
    text = source.text()
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        cause = Message("tables.bad_json", cause=error.msg)
        raise Unrecognised(cause, source.path, error.lineno) from error
    except (RecursionError, ValueError) as error:
        raise InputError(Message("tables.deep_json"), source.path) from error


def member(document: Any, *keys: str | int) -> Any:
    """The value at a path of keys and positions in parsed JSON, or None if there is none."""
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
        raise Unrecognised(Message("tables.not_geojson"), source.path)
    return features


def read_xml(source: Source, tag: str, take: Callable[[Element], None]) -> None:
    """Parse XML one record at a time, in little memory. Names lose their namespace prefixes.

    Args:
        source: The file.
        tag: The name of the elements that are records.
        take: Called with each of them, complete.

    Raises:
        Unrecognised: The XML is invalid or beyond the limits, or has a document type, in which
            entities could be declared.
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

    def refuse(cause: Message) -> InputError:
        return Unrecognised(cause, source.path, parser.CurrentLineNumber + skipped_lines)

    def doctype(*_: Any) -> None:
        raise refuse(Message("tables.xml_doctype"))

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
            raise refuse(Message("tables.deep_xml"))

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
        cause = Message("tables.bad_xml", cause=expat.ErrorString(error.code))
        raise Unrecognised(cause, source.path, error.lineno + skipped_lines) from error


def line_of(element: Element) -> int:
    """The line on which an element from `read_xml` starts."""
    return int(element.attrib[_LINE])


def text_of(element: Element | None, path: str) -> str:
    """The trimmed text at a path under an element, or "" if either is absent."""
    return "" if element is None else element.findtext(path, "").strip()
