"""The settings of a forecast."""

from __future__ import annotations

import re

from calc.domains import INTEREST_RATE, MONEY, SHARE, Choice, Flag, Number, Text
from calc.forecast.functions import WINDOW
from workbooks.schema import Setting

AUTO_ROWS = 1_000_000
_SWITCHES = dict.fromkeys(("yes", "true", "1"), "on") | dict.fromkeys(("no", "false", "0"), "off")

_FORECAST = (
    Setting("years_to_repossession", WINDOW, 2, "How many years a default has in which to cure."),
    Setting("haircut", SHARE, 0.25, "The discount on a forced sale, as a share of the property's value."),
    Setting("haircut_btl", SHARE, None, "The same for buy-to-let. If blank, haircut."),
    Setting("costs", SHARE, 0.05, "Legal and other costs of repossession, as a share of the debt."),
    Setting("lgd_sigma", SHARE, 0.0, "The standard deviation of the shortfall on a sale. Above 0, LGD is a Tobit."),
    Setting("prepayment", SHARE, 0.0, "The share of the performing balance that is prepaid each year."),
    Setting("new_lending", SHARE, 0.0, "The share of repayments lent again. 100% is the static balance sheet."),
    Setting("default_months", Number("count", 0, 60), 3.0, "The months in default at which a new default starts."),
    Setting("keep_matured_debt", Flag(), False, "Whether what is still owed after a loan's term keeps the LTV and "
            "LGD of its last scheduled balance. If off, its scheduled debt is nil."),
    Setting("percent_covariates", Text(), None, "Those of ltv, unemployment and rate that were fitted in per cent "
            "(11.9 for 11.9%), separated by commas."),
    Setting("modifications", Flag(), False, "Whether to lower LGDs for the modifications that borrowers would get."),
)  # fmt: skip
POLICY = (
    Setting("income_per", Choice(("year", "month")), "year", "Modifications: the period of income and spending."),
    Setting("living_costs", MONEY, 12_000.0, "Modifications: the least that one person needs to live on, a year."),
    Setting("living_costs_per_person", MONEY, 4_000.0, "Modifications: what each further person adds to that."),
    Setting("longest_term", Number("years", 1, 100), 40.0, "Modifications: the most years that a loan may have left."),
    Setting("oldest_age", Number("years", 16, 120), 70.0, "Modifications: no term is extended past this age."),
    Setting("warehouse_share", SHARE, 1.0, "Modifications: the most of a split's set-aside part that is warehoused. "
            "The rest is written off."),
    Setting("discount_rate", INTEREST_RATE, None, "Modifications: the rate for both NPVs. If blank, the loan's own."),
    Setting("redefault", SHARE, 0.0, "Modifications: the share that fail and end in repossession after all."),
)  # fmt: skip
_OUTPUT = (
    Setting("loan_flows", Choice(("auto", "on", "off"), _SWITCHES), "auto", "Whether to keep every year of every "
            f"loan, as well as its totals. auto does so up to {AUTO_ROWS:,} rows."),
    Setting("trace_loans", Text(), None, "Loans to trace as well as the largest: their ids, separated by commas."),
)  # fmt: skip

CALCULATING = (*_FORECAST, *POLICY)
SETTINGS = (*CALCULATING, *_OUTPUT)


def listed(text: str | None) -> list[str]:
    """The items of a setting that holds a list.

    >>> listed("L1, L2;L3,")
    ['L1', 'L2', 'L3']
    """
    return [item.strip() for item in re.split(r"[,;\n]", text or "") if item.strip()]
