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
from calc.deal.terms import DAY_ZERO, Terms, step
from calc.steps import BLANK, Values, band_of

NOT_ALLOWED = "Not allowed"
_NEEDS = {"slotting": "Needs a slot", "foundation": "Needs pd", "advanced": "Needs pd and lgd"}


YEAR = step(
    "rules_year", "Year of the rules", "whole", "The year of the as-of date. It matters for a rule that is phased in."
)
SLOT = step("slot_used", "Slot", "text", "The setting slot, or else the scorecard's.")
OBSTACLE = step(
    "obstacle", "Why it has no figures", "text", "The regime does not allow the approach, or an input is lacking."
)
RISK_WEIGHT = step("scaled_weight", "Risk weight, after any scalar", "percent", "Risk-weighted assets over the amount.")
LOSS_RATE = step(
    "loss_rate",
    "Loss rate",
    "percent",
    "One for the loan, whatever the approach: pd × lgd if both are given, or else the slot's. With only a pd, the "
    "supervisor's LGD, where the regime allows it.",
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
    charged: LoanCapital
    priced: Priced

    @property
    def shown(self) -> Priced:
        return Priced(*(np.where(self.obstacle == "", figure, BLANK) for figure in self.priced))


class Capital(NamedTuple):
    slot: Values
    approach: Values
    standard: Standardised | None
    loss_rate: Values
    each: dict[str, Approach]
    chosen: Priced


CHOSEN = (
    step("chosen_weight", "Risk weight", "percent", "That of the approach in use."),
    step("chosen_rwa", "Risk-weighted assets", "money", "Those of the approach in use."),
    step("chosen_capital", "Capital", "money", "That of the approach in use."),
    step("chosen_loss_rate", "Loss rate", "percent", "The same under every approach."),
    step("chosen_raroc", "Return on capital (RAROC)", "percent", "That of the approach in use."),
    step("chosen_margin", "Break-even margin", "percent", "That of the approach in use."),
)


def year_of(as_of: Values) -> Values:
    """The year whose rules apply on a day, within those for which any rule differs."""
    first_days = [(dt.date(year, 1, 1) - DAY_ZERO).days for year in YEARS]
    return YEAR(band_of(np.where(as_of > first_days[0], as_of, first_days[0]), first_days) + (YEARS[0] - 1))


def loan_of(terms: Terms, slot: Values) -> dict[str, Values]:
    """The deal as a row of a capital tape: a first charge on finished property, repaid from its rent."""
    return {
        "balance": terms.amount,
        "property_value": terms.value,
        "maturity": terms.term_years,
        "asset_class": "ipre",
        "property_use": np.where(terms.housing, "residential", "commercial"),
        "borrower_type": terms.borrower_type,
        "let_properties": terms.let_properties,
        "charged_properties": terms.charged_properties,
        "personal_spv": np.where(terms.personal_spv, 1, 0),
        "slot": slot,
        "pd": terms.pd,
        "lgd": terms.lgd,
        "hard_test": np.select([terms.hard_test == "on", terms.hard_test == "off"], [1, 0], BLANK),
    }


def modelled_class(terms: Terms) -> Values:
    """On a bank's own PD and LGD, an individual's buy-to-let is a retail mortgage."""
    return np.where(terms.housing & (terms.borrower_type == "individual"), "residential", "ipre")


@np.errstate(all="ignore")
def capital_of(terms: Terms, scored_slot: Values, regime: Regime) -> Capital:
    slot = SLOT(np.where(terms.slot == "", scored_slot, terms.slot))
    loan = Facts(loan_of(terms, slot))
    approach = approaches.approach_of(loan, terms.approach)
    standard = None if never(regime.has_standardised) else standardised(loan, regime, False)
    no_pd, no_lgd = np.isnan(terms.pd), np.isnan(terms.lgd)
    lacks = {"standardised": np.False_, "slotting": slot == "", "foundation": no_pd, "advanced": no_pd | no_lgd}
    allowed, obstacles, charges = {}, {}, {}
    for name in APPROACHES:
        facts = loan.changed("asset_class", modelled_class(terms)) if name == "advanced" else loan
        allowed[name] = approaches.allowed(facts, regime)[name]
        cases = [np.logical_not(allowed[name]), lacks[name]]
        obstacles[name] = OBSTACLE(np.select(cases, [NOT_ALLOWED, _NEEDS.get(name, "")], ""))
        rules = Rules(regime, terms.capital_ratio, preferential=terms.preferential, approaches=(name,))
        charges[name] = loan_capital(facts, rules, standard)
    pd = np.where(slot == "default", 1, terms.pd)
    rates = [pd * terms.lgd, charges["slotting"].slotted.loss_rate, pd * charges["foundation"].rated.foundation_lgd]
    known = [~lacks["advanced"], obstacles["slotting"] == "", obstacles["foundation"] == ""]
    loss_rate = LOSS_RATE(np.select(known, rates, BLANK))
    each = {
        name: Approach(allowed[name], obstacles[name], charged, _priced(terms, charged, loss_rate))
        for name, charged in charges.items()
    }
    in_use = [approach == name for name in APPROACHES[:-1]]
    by_figure = zip(*(each[name].priced for name in APPROACHES), strict=True)
    chosen = (
        mark(np.select(in_use, figures[:-1], figures[-1])) for mark, figures in zip(CHOSEN, by_figure, strict=True)
    )
    return Capital(slot, approach, standard, loss_rate, each, Priced(*chosen))


def _priced(terms: Terms, charged: LoanCapital, loss_rate: Values) -> Priced:
    weight = RISK_WEIGHT(charged.rwa / terms.amount)
    share = pricing.capital_share(weight, terms.costs)
    earnings = pricing.before_margin(share, loss_rate, terms.costs)
    raroc = pricing.raroc(terms.margin, share, earnings, terms.costs)
    margin = pricing.break_even_margin(terms.target_return, share, earnings, terms.costs)
    return Priced(weight, charged.rwa, charged.capital, loss_rate, raroc, margin)
