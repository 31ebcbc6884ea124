"""XML built as a tree, so that users' text stays text."""

import re
from xml.etree.ElementTree import Element, tostring

# XML 1.0 cannot hold these even when they are escaped.
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def element(tag: str, /, *content: Element | str, **attributes: object) -> Element:
    """An XML element with children or text. An underscore in an attribute's name is a hyphen."""
    node = Element(tag, {k.replace("_", "-"): _legal(str(v)) for k, v in attributes.items()})
    for part in content:
        if isinstance(part, str):
            node.text = _legal(part)
        else:
            node.append(part)
    return node


def document(root: Element) -> bytes:
    """An element as the content of a UTF-8 file."""
    return tostring(root, encoding="unicode").encode() + b"\n"


def _legal(text: str) -> str:
    return _FORBIDDEN.sub("\ufffd", text)
