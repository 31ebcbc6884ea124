"""EQTHR: the smaller earthquakes on the major faults, which leave no trace at the surface."""

import numpy as np

from gridcalc.inputs.catalog.formats import jshis_blocks as layout
from gridcalc.inputs.catalog.outlines import in_standard_order
from gridcalc.inputs.sources.jshis.builder import Builder, Fault, Heading, Rupture
from gridcalc.inputs.sources.jshis.files import File, Folder
from gridcalc.messages import Message
from gridcalc.model.hazard.source_model import MAGNITUDE_STEP
from gridcalc.model.source import JshisRule

_HEADING = ("code", "mean_years", "min_magnitude", "max_magnitude", "b_value", "count")
# The public copy of this edition has lost two faults: those found, and those announced.
_KNOWN_SHORT = {"Y2017": (224, 226)}


def add_eqthr(builder: Builder, folder: Folder, file: File, rule: JshisRule) -> None:
    """Add a Poisson source for each fault. Every magnitude breaks the whole of its planes."""
    groups = layout.read_groups(file.source, _KNOWN_SHORT.get(folder.edition))
    blocks = [block for group in groups for block in group.members]
    if (announced := sum(int(group.cells[1]) for group in groups)) > len(blocks):
        counts = {"found": len(blocks), "announced": announced}
        folder.notes.append(Message("sources.known_short", file=file.path.name, **counts))
    table = layout.heading_table(file.source, blocks, _HEADING)
    codes, names = table.ids("code"), table.text("name")
    mean_years = table.numbers("mean_years", 1, required=True)
    least, most = (layout.magnitudes(table, name) for name in _HEADING[2:4])
    b_value = table.numbers("b_value", 0.1, 3, required=True)
    is_reversed = (np.abs(least) > np.abs(most)) | (least * most <= 0)
    table.flag(
        is_reversed, lambda n: Message("sources.no_magnitudes", least=least[n], most=most[n])
    )
    parts = layout.member_values(table, blocks, layout.PLANE)
    table.check()
    for n, block in enumerate(blocks):
        source_id, name = f"{codes[n]}_EQTHR", f"{names[n] or codes[n]}, smaller earthquakes"
        # In the order of SHP_TYPE1's planes, so that the two sources share one fault.
        corners = np.array([in_standard_order(plane) for plane in layout.corners_of(parts[n])])
        fault = Fault.around_middle(corners)
        above = MAGNITUDE_STEP * np.arange(round(abs(most[n] - least[n]) / MAGNITUDE_STEP) + 1)
        magnitudes = (least[n] + np.copysign(above, least[n])).round(2)
        shares = 10 ** (-b_value[n] * above)
        rates = shares / shares.sum() / mean_years[n]
        ruptures = [
            Rupture(f"{source_id}-{k}", name, fault, magnitude, block.line, rate)
            for k, (magnitude, rate) in enumerate(zip(magnitudes, rates, strict=True), start=1)
        ]
        builder.add(Heading(source_id, name, file, rule), ruptures)
