"""What should we assume? Every estimate that the history gives, and the PD of each pool."""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np

from calc.book.recovery import Sale
from calc.calibration import cures, levels, rolls, sales, sensitivity, spells
from calc.calibration.cures import Cures
from calc.calibration.estimates import Estimate, mean_of, rate_of
from calc.calibration.history import History, is_performing
from calc.calibration.rolls import Pools
from calc.calibration.sales import Haircut
from calc.calibration.workouts import Workouts
from calc.domains import Unit

FIGURES: dict[str, tuple[str, Unit]] = {
    "default_rate": ("Default rate, a year", "percent"),
    "prepayment": ("Prepayment, a year", "percent"),
    "cure_share": ("Share of defaults that cure", "percent"),
    "default_again": ("Cures that default again within a year", "percent"),
    "years_to_sale": ("Years from default to sale", "years"),
    "haircut": ("Haircut on a sale", "percent"),
    "costs": ("Costs / exposure", "percent"),
    "lgd_sigma": ("Spread of the shortfall (lgd_sigma)", "percent"),
    "lgd_without_cure": ("Realised LGD where there was no cure", "percent"),
    "pd_per_value": ("PD against property values (pd_per_value)", "number"),
    "pd_per_unemployment": ("PD against unemployment (pd_per_unemployment)", "number"),
}
_MOST_PREPAID, _MOST_PER_VALUE, _MOST_PER_POINT, _LONGEST_WAIT = 0.9999, 20, 2, 20


class Choices(Protocol):
    @property
    def confidence(self) -> float: ...
    @property
    def least_cases(self) -> int: ...
    @property
    def long_run_default_rate(self) -> float | None: ...
    @property
    def scaling(self) -> str: ...
    @property
    def pd_floor(self) -> float: ...


class Assumed(NamedTuple):
    """`scaled_by` is the constant that took the PDs to the long-run rate, or blank."""

    estimates: dict[str, Estimate]
    pools: Pools
    scaled_by: float
    cures: Cures
    haircut: Haircut

    def sale(self) -> Sale | None:
        """As provisions would take it, for a default that does not cure."""
        offered = {name: self.estimates[name].offered for name in ("haircut", "lgd_sigma", "years_to_sale", "costs")}
        if np.isnan(offered["haircut"]):
            return None
        return Sale(**{"costs": 0.0} | {name: value for name, value in offered.items() if not np.isnan(value)})


def pool_of(history: History, segment: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, ...]:
    """The place among the pools of each of some performing `rows`."""
    return segment[rows], history.rows.state[rows], rolls.ltv_band(history.rows.ltv[rows])


def assumed(
    history: History,
    every_spell: spells.Spells,
    workouts: Workouts,
    segments: tuple[np.ndarray, int],
    years: tuple[np.ndarray, np.ndarray],
    choices: Choices,
) -> Assumed:
    """`segments` is each row's, and their number. `years` has a longer record's default rates and unemployment."""
    confidence, least, weight, segment = choices.confidence, choices.least_cases, history.rows.weight, segments[0]
    pools, scaled_by = rolls.pools_of(history, *segments, choices.pd_floor), np.nan
    if choices.long_run_default_rate and len(today := history.performing_rows(len(history.days) - 1)):
        now = pools.pd[..., 0][pool_of(history, segment, today)]
        scaled = levels.scaled_to(choices.long_run_default_rate, now, weight[today], choices.scaling, choices.pd_floor)
        pools, scaled_by = pools._replace(pd=scaled.apply(pools.pd)), scaled.constant

    cohort, (starts, end), free = history.cohort, history.moves, rolls.could_prepay(history)
    defaults = weight[cohort.rows[cohort.defaulted]].sum(), weight[cohort.rows].sum(), history.years[0].months
    repaid = weight[starts[free & ~is_performing(end)]].sum(), weight[starts[free]].sum(), history.step
    cured = cures.cures_of(cures.life_table(history, every_spell), confidence)
    sold = sales.haircut_of(workouts.sales(), confidence)
    if sold.haircut.value > sales.MOST_HAIRCUT:
        unlike = {"needs": "proceeds in the same unit as the values"}
        sold = sold._replace(**{name: getattr(sold, name)._replace(**unlike) for name in Haircut._fields[:3]})
    costs = sold.costs if np.any(~np.isnan(workouts.closed.costs)) else Estimate(needs="costs on the closures")
    lost = workouts.cases_with(np.where(workouts.is_lost, 0, np.nan))
    priced = "sales with a price and a value"
    estimates = {
        "default_rate": rate_of(*defaults, confidence),
        "prepayment": rate_of(*repaid, confidence).within(0, _MOST_PREPAID).needing(least, "early repayments"),
        "cure_share": cured.cure_share.needing(least, "new defaults, followed to a later tape"),
        "default_again": spells.default_again(history, every_spell, confidence).needing(least, "cures"),
        "years_to_sale": cured.years_to_sale.within(0, _LONGEST_WAIT).needing(least, "sales, with new defaults too"),
        "haircut": sold.haircut.within(0, 1).needing(least, priced),
        "costs": costs if sold.haircut.cases >= least else costs._replace(needs=costs.needs or f"{least} {priced}"),
        "lgd_sigma": sold.lgd_sigma.needing(least, priced),
        "lgd_without_cure": mean_of(workouts.by_case(workouts.lgd, lost), confidence)
        .within(0, np.inf)
        .needing(least, "defaults closed by a sale or a write-off"),
        "pd_per_value": _if_above_zero(
            sensitivity.pd_per_value(history, segment, confidence).needing(least, "defaults, over a range of LTVs"),
            _MOST_PER_VALUE,
            "LTV",
        ),
        "pd_per_unemployment": _if_above_zero(
            sensitivity.pd_per_unemployment(*years, confidence).needing(
                sensitivity.LEAST_YEARS, "years of default_history, over which unemployment moves"
            ),
            _MOST_PER_POINT,
            "unemployment",
        ),
    }
    return Assumed(estimates, pools, scaled_by, cured, sold)


def _if_above_zero(slope: Estimate, most: float, what: str) -> Estimate:
    if slope.needs or slope.low > 0:
        return slope.within(-np.inf, most)
    return slope._replace(needs=f"a history in which defaults clearly rise with {what}")
