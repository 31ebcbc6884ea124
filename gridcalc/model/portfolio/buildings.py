"""A portfolio, and a user's own loss curves, as every kind of file is read into them."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from gridcalc.messages import Message


@dataclass(frozen=True)
class Portfolio:
    """The buildings whose loss is computed.

    Attributes:
        sites: A row for each site, which is `count` equal buildings. It has these columns:

            - `site_id`: unique text.
            - `lon`, `lat` in degrees, and `mesh`, the code of the job's cell that holds them.
            - `house_kind`: one of `KINDS`.
            - `count`: above 0. Only a census has fractions.
            - `value`, `deductible`, `limit`: each for the whole row, and divided equally among its
              buildings. With none, the deductible is 0 and the limit infinite. A census's value is
              its number of houses.
            - `people`: only in a census that counts them, those who live in the row's houses.
            - Any of `SITE_COLUMNS`, with NaN where the file gives no ground.
        groups: The same rows, with a column of text for each thing to add the losses up by.
        left_out: The rows that cannot be computed: `site_id`, `line`, `count`, `value` and `cause`.
        is_census: Whether it is counted in houses and people, and not in money.
        currency: The unit of its money, such as JPY or 千円, or "" if the file names none.
        notes: What was read in all, assumed, or left out.
        files: Every file that was read.
    """

    sites: pd.DataFrame
    groups: pd.DataFrame
    left_out: pd.DataFrame
    is_census: bool = False
    currency: str = ""
    notes: tuple[Message, ...] = ()
    files: tuple[Path, ...] = ()


class LossCurve(NamedTuple):
    """A user's vulnerability function. It is linear between its points, and level past the last.

    Attributes:
        intensities: JMA intensities, ascending. Nothing is lost under the first.
        ratios: The mean loss at each, as a share of the value, from 0 to 1. They never fall.
        covs: The coefficient of variation of that share between buildings, or 0.
    """

    intensities: tuple[float, ...]
    ratios: tuple[float, ...]
    covs: tuple[float, ...]
