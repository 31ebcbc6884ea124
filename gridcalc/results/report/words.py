"""Every phrase of the figures and the report, in English and Japanese."""

import re
from collections.abc import Iterable

from gridcalc.messages import for_document, translated
from gridcalc.messages.catalog import TWINS, entries, template
from gridcalc.messages.recognition import recognised
from gridcalc.model.layers import Layer, declared
from gridcalc.model.scale import CLASS_NAMES, CLASS_NAMES_JA
from gridcalc.results.impact.cautions import OF_EVENTS

_UNITS = {"cm s-2": "cm/s²", "cm s-1": "cm/s", "cm": "cm", "m s-1": "m/s"}


class Words:
    """The phrases of one language. Calling it with a key and its fields gives a phrase.

    Args:
        language: `en` or `ja`.
        of_loss: Whether they are for a loss job, whose own phrases then come first.
    """

    def __init__(self, language: str, of_loss: bool = False) -> None:
        self.language = language
        self.phrases = {
            name: template(f"{catalog}.{name}", language)
            for catalog in ["report", "report_notes", *["loss_report"] * of_loss]
            for name in entries(catalog)
        }
        for name in OF_EVENTS:
            self.phrases[name] = self.sentence(template(f"impact.{name}", language, TWINS))
        self.class_names = CLASS_NAMES_JA if language == "ja" else CLASS_NAMES

    def __call__(self, key: str, /, **values: object) -> str:
        return self.phrases[key].format(**values)

    def run_on(self, sentences: Iterable[str]) -> str:
        """Sentences as one paragraph."""
        return ("" if self.language == "ja" else " ").join(sentences)

    def sentence(self, warning: str) -> str:
        """A warning as a sentence of the report."""
        text = for_document(warning, self.language)
        if self.language == "ja":
            return f"{text.rstrip('。')}。"
        # The name of a file or a relation gets no capital.
        text = re.sub(r"^[a-z](?=[a-z']*[ ,])", lambda first: first[0].upper(), text)
        return text if text.endswith((".", "?")) else f"{text}."

    def layer(self, layer: Layer) -> str:
        """A layer's title, with its unit."""
        return self.title(layer.name) + (f" ({self.unit(layer)})" if self.unit(layer) else "")

    def unit(self, layer: Layer) -> str:
        return _UNITS.get(layer.units, "")

    def stored_text(self, text: str) -> str:
        """A warning or label from a store, which is in English, translated if it is known."""
        return for_document(recognised(text), self.language)

    def source_text(self, text: str) -> str:
        """A group or a zone, such as "Background, crust, zone 3", with our own terms translated."""

        def term(part: str) -> str:
            words, space, number = re.split(r"( ?)(\d*)$", part, maxsplit=1)[:3]
            found = self.phrases.get(f"term_{words.lower().replace(' ', '_')}")
            return found + space + number if found else part

        parts = text.split(", ")
        if self.language == "en" or (terms := [*map(term, parts)]) == parts:
            return text
        return "・".join(terms)

    def title(self, name: str) -> str:
        """What the layer of this name is called."""
        return translated(declared(name).title, self.language)
