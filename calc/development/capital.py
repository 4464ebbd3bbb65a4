"""A scheme's risk weight, its capital as the loan is drawn, and the lender's return. The rules are `calc.capital`'s."""

from typing import NamedTuple

import numpy as np

from calc.capital import standardised
from calc.capital.facts import Facts
from calc.capital.loans import Rules, loan_capital, modelled_ead
from calc.capital.regimes import Regime
from calc.cohort.lending import fails_icr
from calc.deal.returns import irr
from calc.deal.terms import step
from calc.development.months import Months, rolls_up
from calc.development.terms import Scheme, Terms
from calc.development.totals import Facility, Totals
from calc.domains import Choice
from calc.steps import BLANK, Step, Values, or_default, ratio

APPROACH = Choice(("standardised", "slotting"), {"sa": "standardised", "standardized": "standardised"})
# The EBA's. The UK and Basel rules ask for the same things, and give no figures.
PRESOLD_MIN, EQUITY_MIN = 0.5, 0.25
_TESTS = "CRR Art. 126a; EBA/GL/2025/03, read in secondary sources; PRA Art. 124K; Basel CRE20.91"

EQUITY_SHARE = Step(
    "equity_share", "Equity, as a share of GDV", "percent", "Of the finished value, not of cost.", _TESTS
)
MITIGATED = Step(
    "mitigated",
    "1 if it meets a test for the lower weight",
    "whole",
    "sound_standards, and either presold_min or equity_min. It counts only for housing, lent to a company.",
    _TESTS,
)
IS_ADC = Step(
    "is_adc",
    "1 if it is development",
    "whole",
    "There is something to build, or the security is not finished. Under uk_crr, only if it is for_sale.",
    "PRA Art. 124K; CRR Art. 4(1)(78a); UK CRR Art. 4(1)(79)",
)
APPROACH_USED = step(
    "approach_used", "Approach", "text", "approach. If blank, slotting with a slot, or else standardised."
)
WEIGHT = step("weight_used", "Risk weight", "percent", "By the approach in use, after any scalar or SME factor.")
FACTOR = step("factor_used", "Conversion factor", "percent", "The share of the undrawn facility that counts.")
LIFE = step("life", "Months that the loan runs", "whole", "Until it is repaid, or else to the last sale.")
LAST_DRAWN = step("last_drawn", "Last month for drawing", "whole", "That of peak debt, or of any later drawing.")
DEBT = step("debt", "Debt in the month", "money", "What is owed at the start, while the loan runs.")
UNDRAWN = step("undrawn", "Undrawn", "money", "The facility less that debt, until the last month for drawing.")
TO_COMPLETE = step("cost_to_complete", "Cost to complete", "money", "The costs of later months.")
MONTH_RWA = step("month_rwa", "Risk-weighted assets", "money", "The weight × (debt + the conversion factor × undrawn).")
FLOW = step("lender_flow", "Lender's cash flow", "money", "Repayments and interest paid, less advances; with the fees.")
RWA = step("average_rwa", "Risk-weighted assets, on average", "money", "Over the months that the loan runs.")
PEAK_RWA = step("peak_rwa", "Risk-weighted assets, at most", "money", "In any month.")
CAPITAL = step("average_capital", "Capital, on average", "money", "Average risk-weighted assets × capital_ratio.")
LOSS_RATE = step("loss_rate", "Loss rate", "percent", "pd × lgd if both are given, or else the slot's.")
INCOME = step("lender_income", "Interest and fees", "money", "Of the base case.")
PROFIT = step(
    "lender_profit",
    "Lender's profit, after tax",
    "money",
    "Interest and fees; less funding_rate on the debt that capital does not fund, servicing_cost on the debt, and the "
    "loss rate on the exposure; less tax. Blank without funding_rate and a loss rate, or if the loan is not repaid.",
)
RAROC = step("raroc", "Return on capital (RAROC)", "percent", "That profit a year, over average capital.")


class Capital(NamedTuple):
    equity_share: Values
    presold_met: Values
    equity_met: Values
    mitigated: Values
    adc: Values
    approach: Values
    risk_weight: Values
    factor: Values
    loss_rate: Values


class Exposure(NamedTuple):
    """A column of each."""

    debt: Values
    undrawn: Values
    cost_to_complete: Values
    rwa: Values
    lender_flow: Values


class Return(NamedTuple):
    rwa: Values
    peak_rwa: Values
    capital: Values
    lender_income: Values
    lender_profit: Values
    raroc: Values
    irr: Values


def capital_of(terms: Terms, scheme: Scheme, facility: Facility, regime: Regime) -> Capital:
    share = EQUITY_SHARE(terms.equity / scheme.gdv)
    presold_met, equity_met = ~fails_icr(terms.presold, terms.presold_min), ~fails_icr(share, terms.equity_min)
    mitigated = MITIGATED(np.where(terms.sound_standards & (presold_met | equity_met), 1, 0))
    unfinished = scheme.builds | ~terms.finished
    adc = IS_ADC(np.where(unfinished & (terms.for_sale | ~regime.adc_is_speculative), 1, 0))
    loan = Facts(
        {
            "balance": facility.amount,
            "property_value": or_default(terms.site_value, terms.land),
            "property_use": terms.property_use,
            "borrower_type": terms.borrower_type,
            "asset_class": np.where(unfinished & (terms.property_use == "commercial"), "hvcre", "ipre"),
            "maturity": np.maximum(or_default(terms.term_months, 0), scheme.last_month) / 12,
            "qualifying": np.where(unfinished, 0, 1),
            "adc": adc,
            "adc_mitigated": mitigated,
            "slot": terms.slot,
        }
    )
    approach = APPROACH_USED(
        np.select([terms.approach != "", terms.slot != ""], [terms.approach, "slotting"], "standardised")
    )
    standard = standardised.standardised(loan, regime, False)
    # With no slot, any will do: its figures are not used.
    in_a_slot = loan.changed("slot", np.where(terms.slot == "", "weak", terms.slot))
    slotted = loan_capital(in_a_slot, Rules(regime, terms.capital_ratio, approaches=("slotting",)), standard)
    by_slot, unused = approach == "slotting", Facts({"balance": 0, "undrawn": 1})
    weight = WEIGHT(np.where(by_slot, slotted.rwa, standard.rwa) / facility.amount)
    factor = FACTOR(np.where(by_slot, modelled_ead(unused, regime), standardised.conversion_factor(unused, regime)))
    unrated = np.isnan(terms.pd) | np.isnan(terms.lgd)
    of_slot = np.where(terms.slot == "", BLANK, slotted.slotted.loss_rate)
    loss_rate = LOSS_RATE(np.where(unrated, of_slot, terms.pd * terms.lgd))
    return Capital(share, presold_met, equity_met, mitigated, adc, approach, weight, factor, loss_rate)


def return_of(
    terms: Terms, scheme: Scheme, facility: Facility, months: Months, base: Totals, capital: Capital, month: Values
) -> tuple[Exposure, Return]:
    life = LIFE(np.maximum(1, or_default(base.repaid_month, scheme.last_month)))
    last_drawn = LAST_DRAWN(np.max(month * ((months.owed == base.peak_debt) | (months.drawn > 0))))
    debt = DEBT(np.where(month <= life, np.maximum(0, months.opening), 0))
    undrawn = UNDRAWN(
        np.where((month > 0) & (month <= np.minimum(last_drawn, life)), np.maximum(0, facility.amount - debt), 0)
    )
    to_complete = TO_COMPLETE(np.round(np.sum(months.cost) - np.cumsum(months.cost), 4))
    rwa = MONTH_RWA(capital.risk_weight * (debt + capital.factor * undrawn))
    fees = np.where(month == 0, scheme.fee + scheme.retained, np.where(month == life, facility.exit_fee, 0))
    advanced = np.maximum(0, months.drawn + np.minimum(0, months.opening))
    flow = FLOW(np.clip(months.owed, 0, months.sales) - advanced + months.interest * (1 - rolls_up(terms)) + fees)
    average = RWA(np.sum(rwa) / life)
    held = CAPITAL(average * terms.capital_ratio)
    income = INCOME(base.interest + scheme.fee + facility.exit_fee)
    debt_years, capital_years = np.sum(debt) / 12, held * life / 12
    spent = terms.funding_rate * (debt_years - capital_years) + terms.servicing_cost * debt_years
    lost = capital.loss_rate * (debt_years + capital.factor * np.sum(undrawn) / 12)
    unpriced = np.isnan(terms.funding_rate) | np.isnan(capital.loss_rate) | (base.loss > 0)
    profit = PROFIT(np.where(unpriced, BLANK, (1 - terms.tax_rate) * (income - spent - lost)))
    raroc = RAROC(np.where(np.isnan(profit), BLANK, ratio(profit, capital_years)))
    rate = irr(flow, month / 12, income / debt_years, (base.loss == 0) & (debt_years > 0))
    returned = Return(average, PEAK_RWA(np.max(rwa)), held, income, profit, raroc, rate)
    return Exposure(debt, undrawn, to_complete, rwa, flow), returned
