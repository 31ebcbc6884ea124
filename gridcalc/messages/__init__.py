"""Everything that gridcalc says to a user, in English and Japanese.

A message is a key and its fields. `Message("tables.no_value", header="深さ")` takes its texts from
the entry `no_value` of `catalogs/tables.po`. docs/developing.md says how to add one.
"""

from collections.abc import Iterable, Sequence
from os import PathLike, fspath
from pathlib import PureWindowsPath
from typing import Any, Literal, Self

from gridcalc.messages.catalog import ON_PAGE, TWINS, template

Separator = Literal["comma", "semicolon", "and", "or", "space", "line", "nothing"]
# A message as JSON holds it.
Record = str | dict[str, Any]

_JOINED, _SENTENCE = "joined", "sentence"
_SEPARATORS = {
    "comma": (", ", "、"),
    "semicolon": ("; ", "。"),
    "and": (" and ", "、"),
    "or": (" or ", " または "),
    "space": (" ", ""),
    "line": ("\n", "\n"),
    "nothing": ("", ""),
}


class Message(str):
    """The English text of a message, which keeps its key and fields so that it can be translated.

    Joining or formatting it as a string gives plain English. Put it in a field of another message,
    or use `joined`.

    Args:
        key: The name of a catalog, a dot, and the name of an entry in it.
        **fields: Text, numbers, paths or other messages. `count` chooses the English plural.
    """

    key: str
    fields: dict[str, Any]

    def __new__(cls, key: str, /, **fields: Any) -> Self:
        fields = {name: _storable(value) for name, value in fields.items()}
        message = super().__new__(cls, _rendered(key, fields, "en", ()))
        message.key, message.fields = key, fields
        return message

    def __getnewargs_ex__(self) -> tuple[tuple[str], dict[str, Any]]:
        return (self.key,), self.fields


def translated(text: str, language: str, on_page: bool = False) -> str:
    """A message in `en` or `ja`. Any other text is the user's or a library's, and is kept.

    Args:
        text: A message, or plain text.
        language: `en` or `ja`.
        on_page: Whether the reader has a browser and no command line, so that no flag is named.
    """
    return _worded(text, language, (ON_PAGE,) * on_page)


def for_document(text: str, language: str) -> str:
    """As `translated`, for the reader of a report or a workbook, who has no options to set."""
    return _worded(text, language, TWINS)


def joined(parts: Iterable[str], by: Separator = "comma") -> Message:
    """Messages or plain texts as one message, with each language's own punctuation."""
    return Message(_JOINED, parts=list(parts), by=by)


def as_sentence(text: str) -> Message:
    """An error or warning with a capital and a full stop, to stand among other sentences."""
    return Message(_SENTENCE, text=text)


def some_of(names: Sequence[str], most: int = 10) -> Message:
    """The first `most` names, and how many more there are."""
    shown, more = joined(names[:most]), len(names) - most
    return Message("common.and_more", names=shown, count=more) if more > 0 else shown


def to_record(text: str) -> Record:
    """What JSON can carry to another process, or keep for a later release."""
    if not isinstance(text, Message):
        return text
    fields = {
        name: list(map(to_record, value)) if isinstance(value, list) else to_record(value)
        for name, value in text.fields.items()
    }
    return {"key": text.key, "fields": fields, "english": str(text)}


def from_record(record: Record) -> str:
    """The message of `to_record`, or its English if this release no longer has that entry."""
    if not isinstance(record, dict):
        return record
    fields = {
        name: list(map(from_record, value)) if isinstance(value, list) else from_record(value)
        for name, value in record["fields"].items()
    }
    try:
        return Message(record["key"], **fields)
    except (LookupError, ValueError):
        return record["english"]


def _storable(value: Any) -> Any:
    if isinstance(value, Message):
        return value
    if isinstance(value, list):
        return list(map(_storable, value))
    if isinstance(value, PathLike):
        return fspath(value)
    # NumPy's scalars have `item`, which gives Python's own.
    value = value.item() if hasattr(value, "item") else value
    return value if isinstance(value, str | int | float | None) else str(value)


def _worded(text: str, language: str, twins: Sequence[str]) -> str:
    return _rendered(text.key, text.fields, language, twins) if isinstance(text, Message) else text


def _rendered(key: str, fields: dict[str, Any], language: str, twins: Sequence[str]) -> str:
    if key == _JOINED:
        separator = _SEPARATORS[fields["by"]][language == "ja"]
        return separator.join(_worded(part, language, twins) for part in fields["parts"])
    values = {name: _worded(value, language, twins) for name, value in fields.items()}
    if twins == TWINS and isinstance(values.get("file"), str):
        # A document travels, and its maker's folders are nobody's business.
        values["file"] = PureWindowsPath(values["file"]).name
    if key == _SENTENCE:
        text = values["text"]
        return f"{text.rstrip('。')}。" if language == "ja" else f"{text[:1].upper()}{text[1:]}."
    return template(key, language, twins, fields.get("count") != 1).format(**values)
