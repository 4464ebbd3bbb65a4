"""The market history, terms, episodes and five assumptions of a cohort run, and the checks across their cells."""

from __future__ import annotations

import numpy as np

from calc.cohort import history, lending
from calc.cohort.history import MARKET, TERMS
from calc.domains import SHARE, Period, Text
from calc.periods import Periods, parse_periods, period_label
from workbooks.inputs import Inputs, InputTable
from workbooks.schema import Column, Setting, TableSpec

_PAPER = lending.Policy()

TABLES = (
    TableSpec(
        "market",
        "One row for each year, quarter or month, oldest first, with no gaps.",
        (
            Column("period", MARKET["period"], "The period.", synonyms=("quarter", "month", "year", "date")),
            Column("rent_index", MARKET["rent_index"], "Market rent, on any base.", synonyms=("erv index", "erv")),
            Column("property_yield", MARKET["property_yield"], "Market rent as a share of value.", synonyms=("yield",)),
            Column("rate", MARKET["rate"], "The market interest rate for a year, before the margin.",
                   synonyms=("libor", "interest rate", "market rate")),
            Column("value_index", MARKET["value_index"], "Capital values, on any base.",
                   synonyms=("capital value index", "cvi")),
            Column("lending", history.LENDING, "The amount lent in the period. If all are blank, cohorts weigh the "
                   "same.", required=False),
            Column("tenant_default_rate", SHARE, "Tenants' yearly default rate, to set beside refinance default.",
                   required=False),
        ),
        key=("period",), skippable=False, max_rows=history.MAX_PERIODS,
    ),
    TableSpec(
        "terms",
        "How each cohort's lending is split by term. If empty: 1 to 15 years, with a mean of 4.7 and a mode of 5.",
        (
            Column("term_years", TERMS["term_years"], "A term, in years.", synonyms=("term",)),
            Column("share", TERMS["share"], "The share lent for that term. The shares add up to 100%."),
        ),
        required=False, key=("term_years",), skippable=False, max_rows=history.MAX_PERIODS,
    ),
    TableSpec(
        "episodes",
        "Stretches of the history to compare, such as recessions. If empty: the UK recessions in the history.",
        (
            Column("name", Text(), "What to call it.", synonyms=("episode",)),
            Column("start", Period(), "Its first period, as on the sheet market."),
            Column("end", Period(), "Its last period."),
        ),
        required=False, key=("name",), skippable=False, max_rows=50,
    ),
)  # fmt: skip

SETTINGS = (
    Setting("ltv_max", lending.LTV_LIMIT, _PAPER.ltv_max, "The most loan to value at origination."),
    Setting("icr_min", lending.ICR_LIMIT, _PAPER.icr_min, "The least interest cover at origination."),
    Setting("margin", lending.MARGIN, _PAPER.margin, "The lender's margin over the market rate."),
    Setting("ltv_hurdle", lending.LTV_LIMIT, _PAPER.ltv_hurdle, "A loan above this LTV at term defaults."),
    Setting("icr_hurdle", lending.ICR_LIMIT, _PAPER.icr_hurdle, "A loan below this ICR at term defaults."),
)


def check(inputs: Inputs) -> None:
    market = inputs.tables["market"]
    periods = parse_periods(market["period"])
    _check_market(market, periods)
    if terms := inputs.tables.get("terms"):
        total = terms["share"].sum()
        if abs(total - 1) > history.SHARES_TOLERANCE:
            terms.refuse(f"the shares add up to {total * 100:.6g}%", "Make them add up to 100%.", "share", total)
        part = history.is_part_period(terms["term_years"], periods.per_year)
        terms.flag(part, "term_years", ", which ends inside a period of the market history", "Use whole periods.")
    if (episodes := inputs.tables.get("episodes")) and not market.blank("period").any():
        labels = market["period"]
        remedy = f"Enter a period of the market history, which runs from {labels[0]} to {labels[-1]}."
        for column in ("start", "end"):
            episodes.flag(~np.isin(episodes[column], labels), column, "", remedy)
        backwards = (episodes["end"] < episodes["start"]) & ~episodes.bad_rows
        episodes.flag(backwards, "end", ", which is before the start", "Enter the episode's last period.")


def _check_market(market: InputTable, periods: Periods) -> None:
    if len(market) < 2:
        market.refuse("the history has only one period", "Give at least two.")
    breaks = history.breaks_in(periods)
    if breaks and not history.breaks_in(Periods(np.sort(periods.number), periods.per_year)):
        market.refuse("the periods are not in order", "Sort the rows, oldest first.", "period")
    else:
        market.flag(
            np.isin(np.arange(len(market)), list(breaks)),
            "period",
            lambda row: f", but follows {period_label(periods.number[row - 1], periods.per_year)}",
            lambda row: f"The next period is {breaks[row]}: list every one, oldest first.",
        )
    if market.has("lending"):
        market.flag(market.blank("lending"), "lending", "", "Give it for every period (0 if none) or for none.")
        if not np.any(market["lending"][:-1] != 0):
            market.refuse("nothing is lent before the last period", "Enter the lending, or clear it.", "lending")
