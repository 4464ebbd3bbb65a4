"""Keeps cheap defaults from lowering capital.

The IRB formula stresses a low PD many times over and a high one hardly at all. So a loan that adds many cheap defaults
to a few costly ones could need less than one with the costly ones alone. Here those are picked out and rated alone,
and whatever more they need is an add-on.
"""

from __future__ import annotations

import numpy as np
from scipy.special import ndtr

from calc.capital import irb
from calc.capital.loans import Rules, loan_capital
from calc.cashflow.measures import pd_error
from calc.cashflow.tape import Table
from calc.lgd.collateral import tobit
from calc.steps import BLANK, Step, Values, ratio
from calc.wording import OURS

ADD_ON = Step(
    "costly_add_on",
    "Add-on for costly defaults",
    "money",
    "The capital plus expected loss that the costly defaults would need alone, less the loan's own; not below zero.",
    OURS,
)
# The thresholds are fortieths: of the exposure lost, and of the property vacated.
_STEPS = 40
# With fewer defaults in a downturn, the search over thresholds would pick out chance.
_FEWEST_IN_DOWNTURN = 5
# One regime picks the threshold, so that grades do not depend on the capital settings. Others rank them much alike.
_REGIME = "basel3"


def weight(pd: np.ndarray, years: np.ndarray) -> np.ndarray:
    """Capital plus expected loss, for an exposure and an LGD of 1."""
    pd, kind = irb.floored_pd(pd, _REGIME), np.str_("ipre")
    return pd + irb.capital_requirement(pd, 1.0, years, kind, _REGIME, irb.correlation(pd, kind, _REGIME, BLANK))


@np.errstate(all="ignore")
def costliest(
    defaults: np.ndarray,
    loan: np.ndarray,
    in_downturn: np.ndarray,
    years: np.ndarray,
    count: int,
    counted: Values = True,
) -> Table:
    """Each loan's PD and LGD, counting only the defaults over that threshold, of loss or of vacancy, which needs most.

    `defaults` are the outcomes within 12 months in `count` scenarios, each with its `loan`; `years` is by loan. While
    any unit is let, loss is taken at the year's end, or a weak loan would gain by defaulting before its tenants leave.
    Defaults that are not `counted` come from downturns run again, and serve only the downturn LGD.
    """
    loss, exposure = defaults["year_end_loss"], defaults["exposure"]
    defaulting, row = np.unique(loan, return_inverse=True)
    severities = np.nan_to_num([loss / exposure, defaults["vacated"]])
    # A share that is on a threshold but for rounding is not over it.
    steps = np.minimum(np.ceil(_STEPS * severities - 1e-9), _STEPS).astype(int)
    cells = row * (_STEPS + 1) + steps

    def over_each_threshold(amounts: np.ndarray) -> np.ndarray:
        sums = [np.bincount(cell, amounts, len(defaulting) * (_STEPS + 1)).reshape(-1, _STEPS + 1) for cell in cells]
        return np.hstack([np.cumsum(by_step[:, :0:-1], axis=1) for by_step in sums])

    pd = over_each_threshold(np.ones(len(loss)) * counted) / count
    lgd = ratio(over_each_threshold(loss * counted), over_each_threshold(exposure * counted))
    severe = ratio(over_each_threshold(loss * in_downturn), over_each_threshold(exposure * in_downturn))
    by_downturn = (over_each_threshold(1.0 * in_downturn) >= _FEWEST_IN_DOWNTURN) & (severe > lgd)
    lgd = np.where(by_downturn, severe, lgd)
    # Under the floor, the one worst default would be rated as if it were several.
    lgd = np.where(pd >= irb.pd_floor(_REGIME), np.nan_to_num(lgd), 0)
    most = np.arange(len(defaulting)), np.argmax(lgd * weight(pd, years[defaulting, None]), axis=1)
    # The noise in the LGD of the chosen group, as that of any ratio of two sums.
    kind, step = np.divmod(most[1][row], _STEPS)
    member = (steps[kind, np.arange(len(row))] >= _STEPS - step) & np.where(
        by_downturn[most][row], in_downturn, counted
    )
    squares = np.bincount(row, member * (loss - lgd[most][row] * exposure) ** 2)
    error = np.nan_to_num(ratio(np.sqrt(squares), np.bincount(row, member * exposure)))
    chosen = {"costly_pd_12m": pd[most], "costly_lgd_12m": lgd[most], "costly_lgd_error": error}
    return {name: np.bincount(defaulting, figures, len(years)) for name, figures in chosen.items()}


@np.errstate(all="ignore")
def or_forced_sale(costly: Table, forced_lgd: np.ndarray, forced_error: np.ndarray, years: np.ndarray) -> Table:
    """A loan that never defaults is rated on the PD floor and a forced sale, so no other may need less than that."""
    pd, lgd = costly["costly_pd_12m"], costly["costly_lgd_12m"]
    forced = forced_lgd * weight(np.zeros(len(pd)), years) >= lgd * weight(pd, years)
    instead: dict[str, Values] = {"costly_pd_12m": 0, "costly_lgd_12m": forced_lgd, "costly_lgd_error": forced_error}
    return {name: np.where(forced, figure, costly[name]) for name, figure in instead.items()}


@np.errstate(all="ignore")
def needed(loans: Table, regime: Values, capital_ratio: float, scenarios: int) -> Table:
    """The capital plus expected loss of the costly defaults alone, its standard error, and the LGD that gives it."""

    def held(pd: np.ndarray) -> np.ndarray:
        ones = np.ones(len(pd))
        rated = {"ead": ones, "pd": pd, "lgd": ones, "maturity": loans["term_years"], "asset_class": np.str_("ipre")}
        required = loan_capital(rated, Rules(regime, capital_ratio, lgd_floors=False, approaches=("advanced",)))
        return required.capital + required.expected_loss

    pd, lgd, whole = loans["costly_pd_12m"], loans["costly_lgd_12m"], held(loans["pd_12m"])
    covering = np.minimum(1, lgd * held(pd) / whole)
    by_pd = lgd * (held(pd) - held(np.maximum(0, pd - pd_error(pd, scenarios))))
    error = loans["ead"] * np.hypot(by_pd, loans["costly_lgd_error"] * held(pd))
    return {"lgd_covering_costly": covering, "costly_need": loans["ead"] * covering * whole, "costly_need_error": error}


def add_on(need: Values, capital: Values, expected_loss: Values) -> Values:
    # A loan whose defaults are all costly needs the same either way, but for rounding.
    return ADD_ON(np.where(need > capital + expected_loss + 0.005, need - capital - expected_loss, 0))


@np.errstate(all="ignore")
def add_on_error(loans: Table) -> np.ndarray:
    """The spread of an add-on that cannot fall below zero. It errs high, as the loan's own capital shares the noise."""
    gap, error = loans["costly_need"] - loans["capital"] - loans["regulatory_expected_loss"], loans["costly_need_error"]
    mean = tobit(gap, error)
    return np.sqrt(np.maximum(0, gap * mean + error**2 * ndtr(np.where(error > 0, gap / error, 0)) - mean**2))
