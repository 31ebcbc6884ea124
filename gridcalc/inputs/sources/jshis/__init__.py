"""J-SHIS's whole source model, from its folder or archive. Start at `reader.py`.

The layouts are those of NIED's "File format specification" (A-RULES_en.pdf).
"""

from gridcalc.inputs.sources.jshis.files import is_jshis_model
from gridcalc.inputs.sources.jshis.reader import read_jshis

__all__ = ["is_jshis_model", "read_jshis"]
