"""The layout of the shape files whose sources have numbers in place of names."""

from collections.abc import Sequence

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.formats.jshis_blocks import Block, Line, heading_table
from gridcalc.inputs.sources.jshis.files import File
from gridcalc.inputs.tables import Table
from gridcalc.messages import Message


def first_line(file: File, lines: Sequence[Line], names: Sequence[str]) -> Table:
    """The line with the group's code and its counts, as a table of one row."""
    if not lines:
        raise InputError(Message("catalog.jshis_empty"), file.path)
    line, cells = lines[0]
    if not cells[0][:1].isalpha():
        raise InputError(Message("catalog.jshis_group_first"), file.path, line)
    if len(cells) != len(names):
        cause = Message("catalog.jshis_values", count=len(cells), usual=len(names))
        raise InputError(cause, file.path, line)
    return heading_table(file.source, [Block(line, cells)], names)


def numbered_blocks(file: File, lines: Sequence[Line], width: int) -> list[Block]:
    """A block for each line of `width` cells, with the lines of any other width that follow it."""
    blocks: list[Block] = []
    for line, cells in lines:
        if len(cells) == width:
            blocks.append(Block(line, cells))
        elif blocks:
            blocks[-1].members.append((line, cells))
        else:
            cause = Message("catalog.jshis_values", count=len(cells), usual=width)
            raise InputError(cause, file.path, line)
    return blocks


def check_count(first: Table, name: str, found: int) -> None:
    """Raise InputError unless the first line's column `name` announces as many as were `found`."""
    announced = first.numbers(name, 1, required=True, whole=True)
    what = {
        "magnitudes": Message("sources.magnitudes"),
        "sizes": Message("sources.sizes"),
        "earthquakes": Message("sources.earthquakes"),
    }[name]
    cause = Message("sources.wrong_count", what=what, found=found, announced=announced[0])
    first.flag(announced != found, cause)
    first.check()
