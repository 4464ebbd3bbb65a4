"""A deal's capital and price under each approach. The rules are those of `calc.capital`."""

import datetime as dt
from typing import NamedTuple

import numpy as np

from calc.branches import never
from calc.capital import approaches
from calc.capital.facts import Facts
from calc.capital.loans import LoanCapital, Rules, loan_capital
from calc.capital.regimes import Regime
from calc.capital.regimes.parameters import APPROACHES, YEARS
from calc.capital.standardised import Standardised, standardised
from calc.deal import pricing
from calc.deal.terms import DAY_ZERO, Terms
from calc.domains import Unit
from calc.steps import BLANK, Step, Values, band_of, or_default
from calc.wording import OURS

NOT_ALLOWED = "Not allowed"
_NEEDS = {"slotting": "Needs a slot", "foundation": "Needs pd", "advanced": "Needs pd and lgd"}


def _step(name: str, label: str, unit: Unit, words: str) -> Step:
    return Step(name, label, unit, words, OURS)


YEAR = _step(
    "rules_year", "Year of the rules", "whole", "The year of the as-of date. It matters for a rule that is phased in."
)
SLOT = _step("slot_used", "Slot", "text", "The setting slot, or else the scorecard's.")
OBSTACLE = _step(
    "obstacle", "Why it has no figures", "text", "The regime does not allow the approach, or an input is lacking."
)
RISK_WEIGHT = _step(
    "scaled_weight", "Risk weight, after any scalar", "percent", "Risk-weighted assets over the amount."
)
LOSS_RATE = _step(
    "loss_rate",
    "Loss rate",
    "percent",
    "Under slotting, the slot's expected loss. Otherwise pd × lgd. Under foundation, a blank lgd is the supervisor's.",
)


class Priced(NamedTuple):
    risk_weight: Values
    rwa: Values
    capital: Values
    loss_rate: Values
    raroc: Values
    break_even_margin: Values


class Approach(NamedTuple):
    """`priced` means something only where `obstacle` is empty."""

    allowed: Values
    obstacle: Values
    priced: Priced

    @property
    def shown(self) -> Priced:
        return Priced(*(np.where(self.obstacle == "", figure, BLANK) for figure in self.priced))


class Capital(NamedTuple):
    slot: Values
    approach: Values
    standard: Standardised | None
    each: dict[str, Approach]
    chosen: Priced


CHOSEN = (
    _step("chosen_weight", "Risk weight", "percent", "That of the approach in use."),
    _step("chosen_rwa", "Risk-weighted assets", "money", "Those of the approach in use."),
    _step("chosen_capital", "Capital", "money", "That of the approach in use."),
    _step("chosen_loss_rate", "Loss rate", "percent", "That of the approach in use."),
    _step("chosen_raroc", "Return on capital (RAROC)", "percent", "That of the approach in use."),
    _step("chosen_margin", "Break-even margin", "percent", "That of the approach in use."),
)


def year_of(as_of: Values) -> Values:
    """The year whose rules apply on a day, within those for which any rule differs."""
    first_days = [(dt.date(year, 1, 1) - DAY_ZERO).days for year in YEARS]
    return YEAR(band_of(np.where(as_of > first_days[0], as_of, first_days[0]), first_days) + (YEARS[0] - 1))


def loan_of(terms: Terms, slot: Values) -> dict[str, Values]:
    """The deal as a row of a capital tape: a first charge on finished commercial property, repaid from its rent."""
    return {
        "balance": terms.amount,
        "property_value": terms.value,
        "maturity": terms.term_years,
        "asset_class": "ipre",
        "slot": slot,
        "pd": terms.pd,
        "lgd": terms.lgd,
        "hard_test": np.where(terms.hard_test, 1, 0),
    }


@np.errstate(all="ignore")
def capital_of(terms: Terms, scored_slot: Values, regime: Regime) -> Capital:
    slot = SLOT(np.where(terms.slot == "", scored_slot, terms.slot))
    loan = Facts(loan_of(terms, slot))
    approach = approaches.approach_of(loan, terms.approach)
    standard = None if never(regime.has_standardised) else standardised(loan, regime, False)
    no_pd, no_lgd = np.isnan(terms.pd), np.isnan(terms.lgd)
    lacks = {"standardised": np.False_, "slotting": slot == "", "foundation": no_pd, "advanced": no_pd | no_lgd}
    each = {}
    for name, allowed in approaches.allowed(loan, regime).items():
        obstacle = OBSTACLE(np.select([np.logical_not(allowed), lacks[name]], [NOT_ALLOWED, _NEEDS.get(name, "")], ""))
        rules = Rules(regime, terms.capital_ratio, preferential=terms.preferential, approaches=(name,))
        charged = loan_capital(loan, rules, standard)
        each[name] = Approach(allowed, obstacle, _priced(terms, charged, _loss_rate(name, terms, slot, charged)))
    in_use = [approach == name for name in APPROACHES[:-1]]
    by_figure = zip(*(each[name].priced for name in APPROACHES), strict=True)
    chosen = (
        step(np.select(in_use, figures[:-1], figures[-1])) for step, figures in zip(CHOSEN, by_figure, strict=True)
    )
    return Capital(slot, approach, standard, each, Priced(*chosen))


def _loss_rate(approach: str, terms: Terms, slot: Values, charged: LoanCapital) -> Values:
    if approach == "slotting":
        return LOSS_RATE(charged.slotted.loss_rate)
    lgd = or_default(terms.lgd, charged.rated.foundation_lgd) if approach == "foundation" else terms.lgd
    pd = np.where(slot == "default", 1, terms.pd)
    return LOSS_RATE(np.where(np.isnan(terms.pd) | np.isnan(lgd), BLANK, pd * lgd))


def _priced(terms: Terms, charged: LoanCapital, loss_rate: Values) -> Priced:
    weight = RISK_WEIGHT(charged.rwa / terms.amount)
    share = pricing.capital_share(weight, terms.costs)
    earnings = pricing.before_margin(share, loss_rate, terms.costs)
    raroc = pricing.raroc(terms.margin, share, earnings, terms.costs)
    margin = pricing.break_even_margin(terms.target_return, share, earnings, terms.costs)
    return Priced(weight, charged.rwa, charged.capital, loss_rate, raroc, margin)
