"""The source model that every kind of file is read into: what may happen, and how often."""

from dataclasses import dataclass, field

import pandas as pd

from gridcalc.model.arrays import Floats
from gridcalc.model.catalog import Catalog
from gridcalc.model.source import JshisRule

# A background's magnitudes are the middles of bins this wide.
MAGNITUDE_STEP = 0.1
# The `group` of the sources that have no named fault.
BACKGROUND = "background"
# What a rupture has beyond a catalog's columns, with NaN where it does not apply.
RUPTURE_COLUMNS = ("b_value", "max_magnitude", "pattern", "pattern_weight")


@dataclass(frozen=True)
class SourceModel:
    """Named sources, such as a fault, a trough or a zone, which are independent of one another.

    A rupture is one earthquake that a source may have. All those of a source are of one kind:

    - Poisson. Each has its own `annual_rate`.
    - Background. Each row is a point, with magnitudes from its `mj` or `mw` up to `max_magnitude`
      on the same scale. Both are edges of bins. Its `annual_rate` is shared among the bins by
      Gutenberg and Richter's law, with its `b_value`.
    - Recurring. The source has `recurrences`. Each time it takes one `pattern`, a whole number,
      with the chance `pattern_weight`, and all the ruptures of that pattern happen.

    Attributes:
        sources: A row for each source: a unique `source_id`, its `name`, and its `group` in words.
        ruptures: Its table also has `source_id` and `RUPTURE_COLUMNS`. Its notes and files are
            those of the whole model.
        recurrences: By source id, the chances that it breaks exactly once, twice and so on. There
            is a row for each of the job's `Horizon.windows`.
        rules: By source id, how J-SHIS's files say that its shaking is computed.
        from_year: When the windows begin, or None if no probability depends on that.
    """

    sources: pd.DataFrame
    ruptures: Catalog
    recurrences: dict[str, Floats] = field(default_factory=dict)
    rules: dict[str, JshisRule] = field(default_factory=dict)
    from_year: float | None = None
