"""All that a loss job finds. Its tables, its curve and its report are made from this."""

from dataclasses import dataclass

import pandas as pd

from gridcalc.model.arrays import Floats

# What is counted. Money has the first, and the second too if any site has a deductible or a limit.
LOSS, GROUND_UP = "loss", "ground_up_loss"
# A census has these: its `LOSS` is houses collapsed. The last two need its people.
HALF_OR_WORSE, EVACUEES, DEATHS = "half_or_worse", "evacuees", "deaths"
# In `family` and `stratum`.
NONE = -1


@dataclass(frozen=True)
class PortfolioLosses:
    """One portfolio's losses. Each dictionary is by what is counted, with `LOSS` first.

    Attributes:
        name: That of its file, without any folder.
        sites: `site_id`, `lon`, `lat`, `mesh`, `house_kind`, `count` and `value`.
        groups, left_out: As in `Portfolio`.
        site_means: Each site's mean yearly loss. For scenarios, its mean loss in all of them.
        event_means: Each event's mean loss. It is integrated, and owes nothing to the samples.
        samples: Simulated losses, event after event: as many of each as its `samples`. Sample j of
            an event is the same simulated earthquake for every portfolio and all that is counted.
        impacted: For each sample, the value of the buildings that were damaged.
        footprints: For each event, the value of the buildings that it might damage.
    """

    name: str
    sites: pd.DataFrame
    groups: pd.DataFrame
    left_out: pd.DataFrame
    site_means: dict[str, Floats]
    event_means: dict[str, Floats]
    samples: dict[str, Floats]
    impacted: Floats
    footprints: Floats


@dataclass(frozen=True)
class Losses:
    """The losses of one portfolio, or of two on the same draws.

    Attributes:
        events: A row for each earthquake, in the order of the catalog or the source model:

            - `event_id`, `name`, `lon`, `lat`, `depth_km`, `mw` and `type`.
            - `source_id`, `source_name`, `source_group`: its source. An event of a catalog that
              names none is its own, with a group of "".
            - `simulated_year`: only in a catalog of such years.
            - `annual_rate`: NaN in every row if they are scenarios, and else in none. A rupture
              that was drawn has the rate of all that it stands for.
            - `samples`: how many times it was simulated, an even number. Samples 2i and 2i + 1
              come from neighbouring strata, so their difference measures the sampling error.
            - `occurrence`: a number from 0. Events with the same one happen together, in one
              year, and have the same rate, `samples`, `family`, `stratum` and `inclusion`. Their
              samples are added up in order.
            - `family`: a year has at most one occurrence of a family, each with the chance
              `annual_rate`. A source that is renewed is one, and all simulated years together are
              one. Occurrences of the family `NONE` come at random, by Poisson's law.
            - `inclusion`: the chance that the occurrence had of being drawn: 1 if it was sure to
              be computed, and 0 for a simulated year, which is one of endlessly many.
            - `stratum`: `NONE` if `inclusion` is 1. Otherwise a number of the occurrence's own,
              where 2i and 2i + 1 were drawn from neighbouring strata. A missing one lost nothing.
        portfolios: The portfolio, and then any that it is compared with.
        is_census, currency: As in `Portfolio`.
        payout: "household" if the loss is that insurance's payout, and else "".
        return_periods: Any that the user asked for beyond the usual ones, in years.
        simulated_years: The length of a catalog of simulated years, and else None. Each
            `occurrence` is then a year that has any events.
    """

    events: pd.DataFrame
    portfolios: tuple[PortfolioLosses, ...]
    is_census: bool = False
    currency: str = ""
    payout: str = ""
    return_periods: tuple[int, ...] = ()
    simulated_years: int | None = None

    @property
    def has_rates(self) -> bool:
        """Whether there are yearly figures, as there are not for scenarios."""
        return bool(self.events["annual_rate"].notna().any())
