"""The faults and warnings of a cohort run."""

from __future__ import annotations

import numpy as np

from calc.cohort import history
from calc.findings import Rank
from calc.periods import Periods, parse_periods, period_label
from workbooks.inputs.given import Inputs, InputTable
from workbooks.models.cohort.inputs import Settings
from workbooks.models.cohort.prepare import episodes_of


def check(inputs: Inputs[Settings]) -> None:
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


def warn_of_results(inputs: Inputs[Settings], cohorts: history.Cohorts) -> None:
    if "terms" not in inputs.tables:
        inputs.warn(
            "No terms were given, so the built-in ones were used: 1 to 15 years, mean 4.7, mode 5.",
            code="built_in_terms",
        )
    if "episodes" not in inputs.tables and len(episodes := episodes_of(inputs)):
        inputs.warn(
            f"No episodes were given, so built-in UK recessions were used: {', '.join(episodes['name'])}.",
            Rank.BACKGROUND,
            code="built_in_episodes",
        )
    if (cohorts.history == "short").all():
        inputs.warn(
            "The history is no longer than the longest term, so every period lacks some earlier cohorts.",
            Rank.DOUBT,
            code="short_history",
        )
