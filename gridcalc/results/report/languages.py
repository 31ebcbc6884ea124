"""A page holds both languages, and its maps once. page/data.js picks the reader's language."""

from collections.abc import Callable
from typing import Any, get_args

from gridcalc.inputs.products import Language
from gridcalc.results.report.scene import Scene
from gridcalc.store.maps import Maps

Json = dict[str, Any]


class Scenes:
    """A store's scene in each language.

    Args:
        maps: The store.
        language: The one that the page opens in.

    Attributes:
        first: The scene in that language, for whatever has no words.
        each: By language, with that one first.
    """

    def __init__(self, maps: Maps, language: str) -> None:
        self.maps = maps
        self.each = {
            own: Scene(maps, own) for own in dict.fromkeys([language, *get_args(Language)])
        }
        self.first = self.each[language]

    def worded(self, make: Callable[..., Any], *arguments: Any) -> Any:
        """What `make(scene, *arguments)` gives in every language. What is alike is kept once."""
        return _merged({own: make(scene, *arguments) for own, scene in self.each.items()})


def _merged(versions: dict[str, Any]) -> Any:
    first, *others = versions.values()
    if all(other == first for other in others):
        return first
    if isinstance(first, dict) and all(other.keys() == first.keys() for other in others):
        return {key: _merged({own: one[key] for own, one in versions.items()}) for key in first}
    return {f"@{own}": one for own, one in versions.items()}
