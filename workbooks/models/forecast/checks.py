"""The faults and warnings of a forecast."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from calc.book.default import DAYS_A_MONTH
from calc.domains import INTEREST_RATE, POSITIVE_MONEY, Flag, show, squash
from calc.findings import Rank
from calc.forecast import chances
from calc.forecast import regions as paper
from calc.forecast.book import ForecastBook, ForecastSums
from calc.forecast.clock import MOST_STEPS, steps_for
from calc.forecast.coefficients import Term, static_terms
from calc.forecast.plan import FIRST_CALENDAR_YEAR, Properties, Scenarios
from calc.forecast.projection import years_scheduled
from calc.forecast.regions import fitted_lines
from calc.lgd.modification import REPOSSESS
from calc.transitions.terms import AGE_MONTHS, CURE, DEFAULT, INTERCEPT, LOG_AGE_MONTHS, MONTHS_IN_DEFAULT, TRANSITIONS
from calc.wording import counted, listed, quoted
from workbooks.inputs.given import Inputs, InputTable
from workbooks.models.forecast import prepare
from workbooks.models.forecast.inputs import (
    AUTO,
    DEFAULT_MONTHS,
    LIFETIME,
    LONGEST_HORIZON,
    MOST_OUTPUT_ROWS,
    MOST_SCENARIOS,
    MOST_SEGMENTS,
    MOST_YEARS,
    SCENARIO_YEARS,
    SUPPLIED,
    Settings,
    word_or_count,
)
from workbooks.models.forecast.prepare import (
    FEWEST_PERIODS,
    categories,
    cure_steps_of,
    fitted_interval,
    in_per_cent,
    index_columns,
    is_lifetime,
    level_key,
    levels_of,
    log_indices,
    modelled,
    named_loans,
    properties_of,
    regions_of,
    rows_of,
    scenario_rows,
    scenarios_of,
    scenarios_to_run,
    terms_of,
)
from workbooks.tape.book import book_of
from workbooks.tape.book_checks import flag_unlike_values

# Columns that a user might expect to count.
_NOT_INPUTS = {
    "lgd": "LGD comes from the property's value",
    "interestonly": "enter 0 in the column amortising for such a loan",
}

# Three weights of 33.33% pass.
_WEIGHT_SLACK = 1.5e-4
# Growth of 0.5 may have been meant as 0.5%.
_STEEP = 0.35
# Unemployment this far above today's is a stress, which does not last for more than a few years.
_STRESSED, _FEW_YEARS = 0.02, 3
# What lenders expect each to do to the default intensity. On the cure intensity they expect the opposite.
_RAISES_DEFAULT = (chances.LTV, chances.UNEMPLOYMENT, chances.RATE)


_DRIVERS = {chances.LTV: "house prices", chances.UNEMPLOYMENT: "unemployment", chances.RATE: "interest rates"}


# As a fraction, none of these reaches so high; in per cent, every real history does.
_FRACTION_BELOW = {chances.LTV: 20.0, chances.UNEMPLOYMENT: 1.0, chances.RATE: 0.5}
# How many times too large or too small a column of the tape must be to be plainly, or perhaps, in other units.
_PLAINLY, _SUSPECT = 10, 50


_ALL_BUT_CERTAIN = 0.99
# A float overflows a little above exp of this.
_LARGEST_EXPONENT = 700


def check(inputs: Inputs[Settings]) -> None:
    _check_counts(inputs)
    check_scenarios(inputs)
    if not inputs.tables["scenarios"].fault_count and not inputs.settings.faults:
        scenarios = scenarios_to_run(inputs)
        if not _within_limits(inputs, scenarios):
            return
        _warn_of_horizon(inputs, scenarios)
        _warn_of_maturities(inputs, scenarios)
    check_coefficients(inputs)
    check_regions(inputs)
    _check_states(inputs)
    _check_tape(inputs)
    properties = properties_of(inputs)
    check_borrowers(inputs, properties)
    check_named(inputs)
    check_properties(inputs, properties)


def _check_counts(inputs: Inputs[Settings]) -> None:
    settings = inputs.settings
    for name, text, words, most in (
        ("horizon", settings.horizon, (SCENARIO_YEARS, LIFETIME), LONGEST_HORIZON),
        ("cure_steps", settings.cure_steps, (AUTO,), MOST_STEPS),
    ):
        chosen = word_or_count(text, *words)
        refused = settings.is_refused(name)
        if not refused and (chosen is None or (isinstance(chosen, int) and not 1 <= chosen <= most)):
            settings.refuse(name, "", f"Enter {', '.join(words)}, or a whole number from 1 to {most}.")


def _within_limits(inputs: Inputs[Settings], scenarios: Scenarios) -> bool:
    loans = inputs.tables["loans"]
    cases, limit = len(loans) * len(scenarios.names), f"and the limit is {MOST_OUTPUT_ROWS:,}"
    if cases > MOST_OUTPUT_ROWS:
        loans.refuse(f"loans × scenarios is {cases:,}, {limit}", "Run fewer scenarios at a time, or split the tape.")
        return False
    if inputs.settings.loan_flows == "on" and (rows := cases * (scenarios.horizon + 1)) > MOST_OUTPUT_ROWS:
        remedy = "Turn it off, which keeps each loan's totals; or run fewer scenarios at a time."
        inputs.settings.refuse("loan_flows", f", which makes a table of {rows:,} rows, {limit}", remedy)
        return False
    return True


def _warn_of_horizon(inputs: Inputs[Settings], scenarios: Scenarios) -> None:
    for name, years in zip(scenarios.names, scenarios.running.sum(axis=1), strict=True):
        if years < scenarios.years:
            inputs.warn(
                f"The scenario {show(name)} ends in year {years}, and the longest in year {scenarios.years}. After "
                "its end, house prices, unemployment and interest rates are held flat.",
                Rank.DOUBT,
                code="short_scenario",
            )
    _warn_of_reversion(inputs, scenarios)
    if is_lifetime(inputs) and inputs.settings.new_lending:
        inputs.warn(
            "horizon is lifetime and new_lending is above 0, so the losses include loans that are not yet made. Set "
            "new_lending to 0 for provisions.",
            Rank.DOUBT,
            code="new_lending_in_lifetime",
        )


def _warn_of_reversion(inputs: Inputs[Settings], scenarios: Scenarios) -> None:
    settings, levels = inputs.settings, inputs.tables["scenarios"]["unemployment"][scenarios.rows]
    today = levels[:, 0].min() if settings.unemployment is None else settings.unemployment
    if settings.reversion_years:
        guessed = " The setting unemployment is blank, so that is the lowest in the scenarios' first year."
        inputs.warn(
            f"After year {scenarios.years}, house prices stay flat. Over {counted(settings.reversion_years, 'year')} "
            f"interest rates return to today's, and unemployment to {today:.1%}."
            + guessed
            * (settings.unemployment is None),
            code="reversion",
        )
    elif scenarios.horizon > scenarios.years:
        stressed = levels[:, -1].max() >= today + _STRESSED and scenarios.horizon > scenarios.years + _FEW_YEARS
        lasting = f" So unemployment of {levels[:, -1].max():.1%} never ends. Set reversion_years, for example to 3."
        inputs.warn(
            f"The scenarios end in year {scenarios.years} and the forecast in year {scenarios.horizon}. In between, "
            "house prices, unemployment and interest rates stay at their last levels." + lasting * bool(stressed),
            Rank.DOUBT if stressed else Rank.ASSUMED,
            code="beyond_scenarios",
        )


def _warn_of_maturities(inputs: Inputs[Settings], scenarios: Scenarios) -> None:
    loans, settings = inputs.tables["loans"], inputs.settings
    ending = loans["term_years"] <= years_scheduled(scenarios.horizon, settings.years_to_repossession)
    if ending.any() and not settings.keep_matured_debt:
        inputs.warn(
            f"The term ends before the last default is settled in {loans.count_of(ending)}, with a balance of "
            f"{np.nansum(loans['balance'][ending]):,.0f}. Once repaid, such a loan has no scheduled debt, so whatever "
            "is still owed on it has too low an LTV and LGD. Turn keep_matured_debt on to prevent that.",
            Rank.DOUBT,
            code="term_ends_early",
        )


def _check_states(inputs: Inputs[Settings]) -> None:
    loans = inputs.tables["loans"]
    months, state = loans[MONTHS_IN_DEFAULT], categories(inputs)["state"]
    book = book_of(inputs)
    unstated, in_default = state == "", np.broadcast_to(book.in_default, len(loans))
    needs_months = any(term.column == MONTHS_IN_DEFAULT for term in terms_of(inputs))
    inputs.warn_rows(
        loans,
        unstated & ~in_default & np.isnan(book.days_past_due),
        "state is blank in {rows}, so performing was used.",
        code="state_blank",
        column="state",
    )
    inputs.warn_rows(
        loans,
        unstated & (months > 0),
        "state is blank in {rows}, where months_in_default is above 0, so default was used.",
        code="state_from_months",
        column="state",
    )
    inputs.warn_rows(
        loans,
        ~unstated & ~in_default & (months > 0),
        "months_in_default is above 0 in {rows}, but the state, performing, was used.",
        Rank.DOUBT,
        code="performing_with_months",
        column="state",
    )
    inputs.warn_rows(
        loans,
        in_default & np.isnan(months) & needs_months,
        "months_in_default is blank in {rows}, which are in default, so default_months was used.",
        code="months_in_default_blank",
        column="months_in_default",
    )
    if needs_months and np.ndim(book.days_past_due):
        days = np.fmax(loans["months_in_arrears"] * DAYS_A_MONTH, book.days_past_due)
        longer = days - inputs.settings.default_days > inputs.settings.default_months * DAYS_A_MONTH
        inputs.warn_rows(
            loans,
            in_default & np.isnan(months) & loans.blank("cure") & longer,
            "The arrears in {rows} point to longer in default than default_months, so too much is taken to cure. "
            "Enter the months since each loan defaulted in the column months_in_default.",
            Rank.DOUBT,
            code="longer_in_default",
            column="months_in_default",
        )
    inputs.warn_rows(
        loans,
        loans["pd"] == 1,
        "pd is 100% in {rows}, so the loan was taken to be in default, and whatever cures there defaults again "
        "within a year. Give the loan's PD once cured, and its state.",
        Rank.DOUBT,
        code="certain_pd",
        column="pd",
    )


def _check_tape(inputs: Inputs[Settings]) -> None:
    loans = inputs.tables["loans"]
    if (count := len(categories(inputs)["segment"].categories)) > MOST_SEGMENTS:
        problem = f"there are {count:,} segments, and the limit is {MOST_SEGMENTS:,}"
        loans.refuse(problem, "Use broader segments, or rename the column to have it only carried through.", "segment")
    covariates = {term.column for term in terms_of(inputs)}
    for name in (name for name in loans.extras if squash(name) in _NOT_INPUTS and name not in covariates):
        inputs.warn(
            f"The column {show(name)} is only carried through: {_NOT_INPUTS[squash(name)]}.",
            Rank.LEFT_OUT,
            code="column_unused",
        )
    inputs.warn_rows(
        loans,
        loans["share"] < 1,
        "share is below 100% in {rows}, so balance was taken as our part, and LTV and LGD as those of the whole loan.",
        code="part_share",
        column="share",
    )


def check_scenarios(inputs: Inputs[Settings]) -> None:
    table = inputs.tables["scenarios"]
    if table.fault_count:
        return
    for column in ("weight", "include"):
        first = table.frame.groupby("scenario", sort=False)[column].transform("first").to_numpy()
        problem = ", unlike an earlier row of the same scenario"
        table.flag(~table.blank(column) & (table[column] != first), column, problem, "Make them agree, or clear one.")
    steep = np.abs(table["house_price_growth"]) > _STEEP
    inputs.warn_rows(
        table,
        steep,
        f"House prices move by over {_STEEP:.0%} in {{rows}}. Check that this is meant.",
        Rank.DOUBT,
        code="steep_prices",
        column="house_price_growth",
    )
    by_name = scenario_rows(table)
    if left_out := [name for name in dict.fromkeys(table["scenario"]) if name not in by_name]:
        inputs.warn(
            f"Scenarios that were not run, because include is 0: {quoted(left_out)}.",
            Rank.BACKGROUND,
            code="scenarios_excluded",
        )
    if not by_name:
        table.refuse("include is 0 for every scenario", "Enter 1 for those to run.", "include")
    elif len(by_name) > MOST_SCENARIOS:
        problem = f"there are {len(by_name):,} scenarios, and the limit is {MOST_SCENARIOS}"
        table.refuse(problem, "Run them in groups, with 0 in the column include for the rest.", "scenario")
    else:
        _check_years(table, by_name)
        _check_weights(table, by_name)
    if not table.fault_count:
        _check_rates(inputs, scenarios_of(table))


def _check_years(table: InputTable, by_name: dict[str, np.ndarray]) -> None:
    years = table["year"][np.concatenate(list(by_name.values()))].astype(int)
    first, last = int(years.min()) if years.min() >= FIRST_CALENDAR_YEAR else 1, int(years.max())
    if last - first >= MOST_YEARS:
        problem = f"the years run from {first} to {last}, and the limit is {MOST_YEARS} years"
        table.refuse(problem, "Shorten the scenarios, and number every one's years in the same way.", "year")
        return
    for name, rows in by_name.items():
        end = int(table["year"][rows[-1]])
        if missing := sorted(set(range(first, end + 1)) - set(table["year"][rows])):
            problem = f"the scenario {show(name)} is missing year {quoted(missing)}"
            table.refuse(problem, f"Give it a row for each year from {first} to {end}.", "year", name)


def _check_weights(table: InputTable, by_name: dict[str, np.ndarray]) -> None:
    weights = {name: np.fmax.reduce(table["weight"][rows]) for name, rows in by_name.items()}
    unweighted, total = [name for name, weight in weights.items() if np.isnan(weight)], sum(weights.values())
    if 0 < len(unweighted) < len(weights):
        table.refuse(f"there is no weight for {quoted(unweighted)}", "Give every scenario a weight, or none.", "weight")
    elif abs(total - 1) > _WEIGHT_SLACK:
        problem = f"the weights of the scenarios that are run add up to {total:.2%}"
        table.refuse(problem, "Make them add up to 100%, or clear them.", "weight", total)


def _check_rates(inputs: Inputs[Settings], scenarios: Scenarios) -> None:
    """A level typed as a change builds up year after year."""
    table, loans = inputs.tables["scenarios"], inputs.tables["loans"]
    floating = (categories(inputs)["rate_type"] != "fixed") & ~loans.blank("rate")
    rates = loans["rate"][floating]
    moved = np.cumsum(table["rate_change"][scenarios.rows] * scenarios.running, axis=1)
    for rate in (rates.min(), rates.max()) if len(rates) else ():
        beyond = np.isin(np.arange(len(table)), scenarios.rows[INTEREST_RATE.outside(rate + moved) & (moved != 0)])
        problem = f", which with earlier years takes a loan now at {rate:.2%} beyond {INTEREST_RATE.describe()}"
        table.flag(beyond, "rate_change", problem, "Enter each year's change, not the level of rates.")
    inputs.warn_rows(
        loans,
        floating & (loans["rate"] >= 0) & ((loans["rate"] + moved.min()).round(10) < 0),
        "A scenario's rate_change takes the rate below zero in {rows}. Rates have no floor here, so such a loan earns "
        "negative interest, and a coefficient on rate flatters it. If its rate cannot fall so far, enter fixed as its "
        "rate_type, or lessen the change.",
        Rank.DOUBT,
        code="negative_rate",
        column="rate",
    )


def check_coefficients(inputs: Inputs[Settings]) -> None:
    loans, table = inputs.tables["loans"], inputs.tables.get("coefficients")
    if any(name not in chances.FRACTIONS for name in in_per_cent(inputs)):
        inputs.settings.refuse("percent_covariates", "", f"List only {', '.join(chances.FRACTIONS)}.")
    for name in ("pd", "cure"):
        blank = loans.blank(name)
        if table is None and name not in loans.places:
            remedy = f"Give the coefficients from a transitions run, or each loan's own {name} (0% for none)."
            loans.refuse(f"there is no table coefficients, and no column {name}", remedy)
        elif table is None:
            loans.flag(blank, name, ", and there are no coefficients", "Enter it, or give the table coefficients.")
        elif not blank.all():
            inputs.warn(
                f"{name} is given in {loans.count_of(~blank)}, so it is used in place of the coefficients.",
                code="own_chances",
            )
    if table is None:
        inputs.warn("Every loan has its own pd and cure, which are the same in every scenario.", code="all_own_chances")
    if table is None or table.fault_count or inputs.settings.faults:
        return
    terms = terms_of(inputs)
    _check_terms(table, loans, terms)
    if not table.fault_count:
        _check_covariates(inputs, terms)
        check_scales(inputs, terms)
        _check_steps(inputs, terms)
        _warn_of_signs(inputs, terms)


def _warn_of_signs(inputs: Inputs[Settings], terms: list[Term]) -> None:
    estimates, odd = inputs.tables["coefficients"]["estimate"], []
    for term in terms if modelled(inputs.tables["loans"]).any() else ():
        if term.transition == DEFAULT and term.column in _RAISES_DEFAULT and estimates[term.row] < 0:
            odd.append(f"higher {term.column} brings fewer defaults")
        elif (
            term.transition == CURE and term.column in (*_RAISES_DEFAULT, MONTHS_IN_DEFAULT) and estimates[term.row] > 0
        ):
            odd.append(f"higher {term.column} brings more cures")
    if odd:
        inputs.warn(
            f"The coefficients have a sign that no lender expects: {listed(odd)}. A stress may then lower the loss. "
            "Fit a longer history, or hold the term at a value of your own with fixed_coefficients in transitions.",
            Rank.DOUBT,
            code="coefficient_sign",
        )


def _check_steps(inputs: Inputs[Settings], terms: list[Term]) -> None:
    """How time in default moves, if a coefficient responds to it."""
    table, settings = inputs.tables["coefficients"], inputs.settings
    ageing = np.isin(np.arange(len(table)), [term.row for term in terms if term.column == MONTHS_IN_DEFAULT])
    if not ageing.any() or not modelled(inputs.tables["loans"]).any():
        return
    interval, steps, given = fitted_interval(inputs), cure_steps_of(inputs), table.sound("interval_years")
    automatic = word_or_count(settings.cure_steps, AUTO) == AUTO
    if automatic:
        remedy = "Give one spacing for the whole fit, or enter a number in the setting cure_steps."
        table.flag(given < interval * (1 - 1e-6), "interval_years", f", but another row has {interval:.6g}", remedy)
    oldest = settings.entry_months + 12 * (settings.years_to_repossession + 1)
    too_steep = ageing & (table["estimate"] * oldest > _LARGEST_EXPONENT) & (steps > 1)
    table.flag(too_steep, "estimate", ", which is too large to hold", "Enter the effect of one month in default.")
    if automatic and np.isnan(interval):
        inputs.warn(
            "The coefficients have no interval_years, so time in default moves on quarterly. If they were fitted to "
            "monthly data, set cure_steps to 12.",
            code="no_interval",
        )
    elif automatic and steps == 1:
        inputs.warn(
            f"interval_years is {interval:.3g}, so time in default moves on once a year, and new defaults start at "
            f"default_months, {settings.default_months:g}. Set that to 0 to match a fit that counted the months "
            "itself. For a quarterly fit interval_years is 0.25.",
            Rank.DOUBT,
            code="yearly_fit",
        )
    elif steps == 1 and steps_for(interval) > 1:
        inputs.warn(
            "cure_steps is 1, so time in default stands still all year. Unless the coefficients were made for that "
            "rule, too many loans cure, and loss can be a third too low. Set cure_steps to auto.",
            Rank.DOUBT,
            code="one_cure_step",
        )
    elif not np.isnan(interval) and steps != steps_for(interval):
        inputs.warn(
            f"cure_steps is {steps}, but the fit saw each loan about {steps_for(interval)} times a year.",
            code="cure_steps_differ",
        )
    if steps > 1 and settings.default_months not in (DEFAULT_MONTHS, settings.entry_months):
        inputs.warn(
            f"default_months is {settings.default_months:g}, but new defaults start at entry_months, "
            f"{settings.entry_months:g}, and age from there. default_months only fills blanks in months_in_default.",
            code="entry_months_differ",
        )


def _check_terms(table: InputTable, loans: InputTable, terms: list[Term]) -> None:
    seen: dict[tuple[object, ...], int] = {}
    for term in terms:
        mismatch = _mismatch(loans, term)
        if not mismatch:
            level = term.level and level_key(loans, str(term.column), term.level)
            first = seen.setdefault((term.transition, term.column, level), term.row)
            if first != term.row:
                mismatch = f", which for {term.transition} repeats row {table.rows[first]}", "Delete one of them."
        if mismatch:
            table.flag(np.arange(len(table)) == term.row, "term", *mismatch)
    for name in TRANSITIONS:
        if (name, INTERCEPT, None) not in seen and (name == DEFAULT or any(t.transition == name for t in terms)):
            remedy = f"Add a row with the transition {name} and the term {INTERCEPT}."
            table.refuse(f"the transition {name} has no {INTERCEPT}", remedy, "term")


def _source(term: Term) -> str | None:
    """The column of the tape that a term needs."""
    if term.column in (AGE_MONTHS, LOG_AGE_MONTHS):
        return AGE_MONTHS
    return None if term.column in SUPPLIED.options else term.column


def _mismatch(loans: InputTable, term: Term) -> tuple[str, str] | None:
    """Why a term cannot be used, and the remedy."""
    name = _source(term)
    declared = loans.spec.column(name or "")
    if term.column is None or (declared and name not in loans.places and declared.default is None):
        remedy = "Add that column to the tape, or fit again without the term."
        return f", but loans has no column {name or 'of that name'}", remedy
    is_text = name is not None and loans.frame[name].dtype.kind != "f"
    if term.level is None:
        return (f", but {name} in loans holds text", f"Give a term {name}=LEVEL for each level.") if is_text else None
    if not is_text and not (declared and isinstance(declared.domain, Flag)):
        return f", but {term.column} is a number and has no levels", "Put the levels in a text column of another name."
    if not term.level or level_key(loans, str(name), term.level) is None:
        return f", but {name} has no such level", f"Use {declared.domain.describe() if declared else 'a level'}."
    return None


def _check_covariates(inputs: Inputs[Settings], terms: list[Term]) -> None:
    loans = inputs.tables["loans"]
    modelled = prepare.modelled(loans)
    for name in dict.fromkeys(filter(None, map(_source, terms))):
        remedy = "Enter it, or give the loan its own pd and cure."
        loans.flag(modelled & loans.blank(name), name, ", but a coefficient needs it", remedy)
    for name, levels in levels_of(inputs, terms).items():
        if levels.unmatched and levels.reference is not None:
            unseen = modelled & loans.frame[name].isin(levels.unmatched).to_numpy()
            remedy = f"Use one of {quoted(levels.keys)}; or add a term for it, with an estimate of 0 to treat it as "
            loans.flag(unseen, name, ", a level that the fit never saw", f"{remedy}{show(levels.reference)}.")
        elif levels.unmatched:
            inputs.warn(
                f"These levels of {name} have no term, and count as the reference: {quoted(levels.unmatched)}.",
                Rank.DOUBT,
                code="unknown_levels",
            )
    if all(term.transition != CURE for term in terms):
        inputs.warn_rows(
            loans,
            loans.blank("cure"),
            "The coefficients have no terms for cure, so nothing cures in {rows}. If some would, add a column cure.",
            Rank.DOUBT,
            code="no_cures",
        )
    used = {term.column for term in terms}
    carried = [
        *loans.extras,
        *([chances.LTV] if loans.has(chances.LTV) and not loans.blank("property_value").any() else []),
    ]
    if idle := [driver for name, driver in _DRIVERS.items() if name not in used]:
        inputs.warn(
            f"No coefficient responds to the scenario's {' or '.join(idle)}, so PD and cure do not.",
            Rank.DOUBT,
            code="idle_scenario_series",
        )
    if ignored := [name for name in carried if SUPPLIED.match(name) in used - {None}]:
        inputs.warn(
            f"The forecast works these out for each year, and only carries the tape's: {quoted(ignored)}.",
            Rank.BACKGROUND,
            code="covariates_replaced",
        )


def check_scales(inputs: Inputs[Settings], terms: list[Term]) -> None:
    table, loans = inputs.tables["coefficients"], inputs.tables["loans"]
    lows, highs, static, using = table["fitted_min"], table["fitted_max"], static_terms(terms), modelled(loans)
    table.flag(lows > highs, "fitted_min", ", above fitted_max", "Correct the range.")
    sizes = {name: _sizes(loans[name][using]) for name in {str(term.column) for term in static}}
    for term in terms if using.any() else ():
        low, high, name = lows[term.row], highs[term.row], str(term.column)
        fitted, mismatch = f", fitted on values from {low:.6g} to {high:.6g}", None
        if name in _FRACTION_BELOW and term.scale == 1 and high > _FRACTION_BELOW[name]:
            remedy = f"Add {name} to the setting percent_covariates, or fit again with fractions (0.119 for 11.9%)."
            mismatch = f"{fitted}, a scale of per cent, but the forecast's {name} is a fraction", remedy
        elif name in _FRACTION_BELOW and term.scale != 1 and high <= _FRACTION_BELOW[name]:
            mismatch = f"{fitted}, a scale of fractions", f"Take {name} out of the setting percent_covariates."
        elif term in static:
            (typical, largest), least, most = sizes[name], max(low, -high, 0), np.maximum(abs(low), abs(high))
            if typical > _PLAINLY * most or 0 < largest < least / _PLAINLY:
                remedy = "Put the tape's column in the units of the fit, or fit again."
                mismatch = f"{fitted}, but on the tape it is typically {typical:.6g}: another scale", remedy
            elif 0 < largest < most / _SUSPECT:
                inputs.warn(
                    f"{name} is at most {largest:.6g} on the tape, but was{fitted[1:]}. Check its scale.",
                    Rank.DOUBT,
                    code="covariate_scale",
                )
        if mismatch:
            table.flag(np.arange(len(table)) == term.row, "term", *mismatch)
    ranged = ~np.isnan(lows + highs)
    if names := [t.column for t in terms if t.column != INTERCEPT and t.level is None and not ranged[t.row]]:
        inputs.warn(
            f"There is no fitted_min and fitted_max for {quoted(dict.fromkeys(names))}, so the scale was not checked.",
            Rank.BACKGROUND,
            code="no_fitted_range",
        )


def _sizes(values: np.ndarray) -> tuple[float, float]:
    """The typical and the largest size. Some thousands of rows are enough for the first."""
    sizes = np.abs(values[~np.isnan(values)])
    return (float(np.median(sizes[:: len(sizes) // 10_000 + 1])), sizes.max()) if len(sizes) else (0, 0)


def warn_outside(inputs: Inputs[Settings], terms: list[Term], seen: Mapping[str, tuple[float, float]]) -> None:
    """`seen` gives the lowest and highest value of each covariate in the forecast."""
    for term in terms:
        if term.level is None and term.column in seen:
            table, (lowest, highest) = inputs.tables["coefficients"], np.multiply(seen[str(term.column)], term.scale)
            low, high = table["fitted_min"][term.row], table["fitted_max"][term.row]
            slack = 1e-9 * (high - low)
            if lowest < low - slack or highest > high + slack:
                inputs.warn(
                    f"{term.column} runs from {lowest:.4g} to {highest:.4g} in this forecast, outside the fitted "
                    f"range of {low:.4g} to {high:.4g}, so PD and cure are extrapolated.",
                    Rank.DOUBT,
                    code="extrapolated",
                )


def check_regions(inputs: Inputs[Settings]) -> None:
    loans, table, indices = (inputs.tables.get(name) for name in ("loans", "regions", "house_prices"))
    assert loans is not None
    if table:
        twins = pd.Series(map(squash, table["region"])).duplicated().to_numpy()
        table.flag(twins, "region", ", which an earlier row spells in another way", "Keep one row for each region.")
    if indices:
        _check_indices(inputs, indices)
    regions = regions_of(inputs)
    known = {region.name: region for region in regions.listed}
    used = [known[name] for name in regions.on_tape if name in known]
    if unknown := [name for name in regions.on_tape if name and name not in known]:
        inputs.warn(
            f"These regions are not listed in regions, so they get national figures: {quoted(unknown)}.",
            code="unknown_regions",
        )
    if "" in regions.on_tape and (len(regions.on_tape) > 1 or len(known) > 1):
        inputs.warn(
            f"region is blank in {loans.count_of(loans.blank('region'))}, so national figures were used.",
            code="region_blank",
        )
    if names := [region.name for region in used if region.source.startswith("table")]:
        inputs.warn(
            f"The built-in house price slopes of the paper's tables 8 and 9 were used for {quoted(names)}.",
            code="built_in_slopes",
        )
    if names := [region.name for region in used if region.source == "national"]:
        inputs.warn(f"There is no slope for {quoted(names)}, so national house prices were used.", code="no_slope")
    if names := [region.name for region in used if region.column and region.source == "regions"]:
        inputs.warn(
            f"The slope in regions was used for {quoted(names)}. Clear it to use the fit to house_prices.",
            code="own_slope",
        )
    if names := [r.name for r in used if not table or r.row is None or np.isnan(table["unemployment_ratio"][r.row])]:
        inputs.warn(
            f"There is no unemployment_ratio for {quoted(names)}, so national unemployment was used.",
            code="no_unemployment_ratio",
        )


def _check_indices(inputs: Inputs[Settings], table: InputTable) -> None:
    columns = index_columns(table)
    if not columns:
        table.refuse("there is no regional index", "Add a column of numbers for each region, headed by its name.")
    if len(table) < FEWEST_PERIODS:
        table.refuse(f"a slope cannot be fitted to {len(table)} periods", f"Give at least {FEWEST_PERIODS}.")
    if unread := [name for name in table.extras if name not in columns and name != "note"]:
        inputs.warn(
            f"These columns of house_prices do not hold numbers, and were not used: {quoted(unread)}.",
            Rank.LEFT_OUT,
            code="index_not_numbers",
        )
    for name in columns:
        table.flag(table[name] <= 0, name, "", "Enter the level of the index, above 0.")
    if table.fault_count:
        return
    for name in ("national", *columns):
        if np.ptp(table[name]) == 0:
            table.refuse(f"the index {show(name)} never changes", "Give a history in which prices move.", name)
    if not table.fault_count:
        for name, (slope, _, _) in fitted_lines(log_indices(table, table)).items():  # type: ignore[arg-type]
            if paper.SLOPE.outside(slope):
                problem = f"the slope fitted for {show(name)} is {slope:.3g}, and should be {paper.SLOPE.describe()}"
                table.refuse(problem, "Check that both columns are levels of a price index.", name)


def check_borrowers(inputs: Inputs[Settings], properties: Properties) -> None:
    loans, table, settings = inputs.tables["loans"], inputs.tables.get("borrowers"), inputs.settings
    if not settings.modifications:
        if table:
            inputs.warn(
                "The table borrowers was not used, because modifications is off.",
                Rank.BACKGROUND,
                code="borrowers_unused",
            )
        return
    if table is None:
        remedy = "Give a sample of borrowers, with loan_id, income, spending, household and age; or turn it off."
        settings.refuse("modifications", ", but there is no table borrowers", remedy)
        return
    named, leaders = rows_of(loans, list(table["loan_id"])), properties.leaders(len(loans))
    on_tape, homes = named >= 0, leaders[named]
    table.flag(~on_tape, "loan_id", ", which is not in loans", "Use the id of one of the borrower's loans on the tape.")
    repeated = pd.Series(np.where(on_tape, homes, np.nan)).duplicated().to_numpy() & on_tape & ~table.bad_rows
    table.flag(repeated, "loan_id", ", on the same property as an earlier row", "Give one row for each property.")
    nothing_owed = on_tape & (np.bincount(leaders, loans["balance"])[homes] == 0)
    table.flag(nothing_owed, "loan_id", ", on whose property nothing is owed", "Delete the row.")
    if loans.has("stratum"):
        loans.flag(loans.blank("stratum"), "stratum", "", "Give every loan a stratum, or none.")
    living_costs = (spec for spec in Settings.declared() if spec.name.startswith("living_costs"))
    if unset := [s.name for s in living_costs if settings[s.name] == s.default]:
        figures = " and ".join(f"{name} {settings[name]:,.0f}" for name in unset)
        inputs.warn(
            f"Modifications used the illustrative {figures} a year. Set your own, in the tape's currency.",
            code="illustrative_living_costs",
        )


def check_named(inputs: Inputs[Settings]) -> None:
    ids, rows = named_loans(inputs)
    if missing := [name for name, row in zip(ids, rows, strict=True) if row < 0]:
        remedy = "Give ids from the column loan_id, separated by commas. A row that is left out cannot be traced."
        inputs.settings.refuse("trace_loans", f", but loans has no {quoted(missing)}", remedy)


def check_properties(inputs: Inputs[Settings], properties: Properties) -> None:
    """Call it last: a property that loses one loan to `on_bad_rows` would have too low an LTV."""
    loans, rows = inputs.tables["loans"], properties.rows
    unvalued = np.broadcast_to(np.isnan(book_of(inputs).valuation), len(loans))
    if not {"property_value", "ltv"} & loans.places.keys():
        loans.refuse("the column property_value is missing", "Add it to the header row, or else ltv.")
    else:
        loans.flag(unvalued, "property_value", "", POSITIVE_MONEY.remedy())
    flag_unlike_values(inputs)
    if not len(rows):
        return
    leaders = properties.leaders(len(loans))

    def unlike(row: int) -> str:
        return f", unlike row {loans.rows[leaders[row]]}, which has the same property_id"

    regions, differs = categories(inputs)["region"], np.zeros(len(loans), bool)
    differs[rows] = np.asarray(regions[rows] != regions[leaders[rows]])
    loans.flag(differs, "region", unlike, "Give the same region on each of its loans.")
    if inputs.settings.on_bad_rows == "skip":
        bad = loans.bad_rows
        problem = ", a property with another loan that is left out, without which its LTV would be too low"
        loans.flag(properties.spread(bad) & ~bad, "property_id", problem, "Mend that loan.")


def warn_of_results(inputs: Inputs[Settings], book: ForecastBook, totals: ForecastSums) -> None:
    loans, plan = inputs.tables["loans"], book.given.plan
    if book.modelled.any():
        seen = dict(totals.seen)
        for name in dict.fromkeys(str(term.column) for term in static_terms(plan.terms)):
            seen[name] = loans[name][book.modelled].min(), loans[name][book.modelled].max()
        if plan.window:
            opening = book.loans.months_in_default[book.loans.in_default & book.modelled]
            seen[MONTHS_IN_DEFAULT] = _months_seen(inputs.settings, opening, plan.cure_steps)
        warn_outside(inputs, plan.terms, seen)
    certain = (totals.loans["pd"] > _ALL_BUT_CERTAIN).any(axis=0) & loans.blank("pd")
    inputs.warn_rows(
        loans,
        certain,
        "The coefficients give a PD above 99% in {rows}. Check the covariates' units.",
        Rank.DOUBT,
        code="pd_near_certain",
    )
    _warn_of_no_lgd(inputs, book, totals)
    _warn_of_order(inputs, book, totals)
    _warn_of_debt_left(inputs, book, totals)
    _warn_of_loans_that_outlive(inputs, book)
    if book.assessment:
        borrowers, sampled = inputs.tables["borrowers"], book.assessment.strata.borrowers > 0
        unsampled = ~sampled[book.stratum - 1]
        inputs.warn_rows(
            loans,
            unsampled,
            "No borrower was sampled in the stratum of {rows}, so LGD is unchanged.",
            code="stratum_unsampled",
        )
        if (penniless := book.assessment.offer.affordable_payment == 0).mean() > 0.5:
            inputs.warn(
                f"Nothing is left to pay a mortgage with in {borrowers.count_of(penniless)}, so the decision is to "
                f"{REPOSSESS}. Check the settings income_per and living_costs.",
                Rank.DOUBT,
                code="no_spare_income",
            )


def _months_seen(settings: Settings, opening: np.ndarray, steps: int) -> tuple[float, float]:
    """The least and the most months in default at the start of a step. `opening` are those of today's defaults."""
    last_step = 12 - 12 / steps
    new = [settings.default_months] if steps == 1 else [settings.entry_months, settings.entry_months + last_step]
    months = np.append(opening, new)
    return months.min(), months.max() + 12 * (settings.years_to_repossession - 1) + last_step


def _warn_of_no_lgd(inputs: Inputs[Settings], book: ForecastBook, totals: ForecastSums) -> None:
    balance, names = book.loans.balance, book.given.plan.scenarios.names
    if inputs.settings.lgd_sigma > 0 or not balance.any():
        return
    shares = [balance[lgd == 0].sum() / balance.sum() for lgd in totals.loans["lgd"]]
    if max(shares) > 0.5:
        inputs.warn(
            f"Loans with {max(shares):.0%} of the balance have an LGD of exactly zero today in the scenario "
            f"{show(names[int(np.argmax(shares))])}, because every sale is taken to fetch just what is expected. Real "
            "sales vary, so the loss is too low. Set lgd_sigma, for example to 15%.",
            Rank.DOUBT,
            code="nil_lgd",
        )
        return
    inputs.warn_rows(
        inputs.tables["loans"],
        book.loans.in_default & (balance > 0) & (totals.loans["lgd"] == 0).any(axis=0),
        "The loan in {rows} is in default, yet has an LGD of exactly zero, because its sale is taken to fetch just "
        "what is expected. Real sales vary. Set lgd_sigma, for example to 15%.",
        Rank.DOUBT,
        code="nil_lgd",
    )


def _warn_of_order(inputs: Inputs[Settings], book: ForecastBook, totals: ForecastSums) -> None:
    """One scenario is worse than another if, on average, neither house prices nor unemployment are better."""
    scenarios, table = book.given.plan.scenarios, inputs.tables["scenarios"]
    prices = np.cumprod(1 + table["house_price_growth"][scenarios.rows] * scenarios.running, axis=1).mean(axis=1)
    jobless, losses = table["unemployment"][scenarios.rows].mean(axis=1), totals.loans["expected_loss"].sum(axis=1)
    no_better = (prices[:, None] <= prices) & (jobless[:, None] >= jobless)
    for worse, better in np.argwhere(no_better & ~no_better.T & (losses[:, None] < losses * (1 - 1e-9)))[:1]:
        inputs.warn(
            f"The scenario {show(scenarios.names[worse])} is worse than {show(scenarios.names[better])}, by house "
            f"prices and unemployment, yet loses less: {losses[worse]:,.0f} against {losses[better]:,.0f}. Check the "
            "signs of the coefficients, and whether lower interest rates explain it.",
            Rank.DOUBT,
            code="worse_scenario_loses_less",
        )


def _warn_of_debt_left(inputs: Inputs[Settings], book: ForecastBook, totals: ForecastSums) -> None:
    loans, limit, held = inputs.tables["loans"], inputs.settings.refinance_ltv, book.loans
    inputs.warn_rows(
        loans,
        totals.stays_owed,
        f"An interest-only loan is not repaid at term in {{rows}}, with a balance of "
        f"{held.balance[totals.stays_owed].sum():,.0f}, as LTV is above refinance_ltv ({limit:.0%}) in at least one "
        f"scenario. It stays owed and can default, for up to run_off_years ({inputs.settings.run_off_years}).",
        code="stays_owed",
    )
    inputs.warn_rows(
        loans,
        held.amortising & ~held.in_default & (held.term_years <= 1) & (held.balance > limit * held.value),
        f"The term ends within a year in {{rows}}, with LTV above {limit:.0%}, and the loan is taken to be repaid in "
        "full. If it is interest-only, enter 0 in the column amortising.",
        Rank.DOUBT,
        code="short_amortising_term",
    )


def _warn_of_loans_that_outlive(inputs: Inputs[Settings], book: ForecastBook) -> None:
    """A repaid loan's last balance stays on its property, which is cautious for a loan that runs on."""
    plan, rows = book.given.plan, book.given.plan.properties.rows
    if not inputs.settings.keep_matured_debt or not len(rows):
        return
    last_year, owing = np.maximum(np.ceil(book.loans.term_years[rows]), 1), book.loans.balance[rows] > 0
    first_to_end = plan.properties.least(np.where(owing, last_year, np.inf))
    outlives = np.zeros(len(book.ids), bool)
    outlives[rows] = owing & (first_to_end < np.minimum(last_year, plan.scenarios.horizon))
    inputs.warn_rows(
        inputs.tables["loans"],
        outlives,
        "Another loan on the same property ends before the loan in {rows}. Its last scheduled balance stays in the "
        "property's debt even once it is repaid, which raises LTV and loss. See the setting keep_matured_debt.",
        code="matured_sister",
    )


def warn_of_years_left_out(inputs: Inputs[Settings], rows: int) -> None:
    inputs.warn(
        f"Every year of every loan would make {rows:,} rows, so only each loan's totals were kept. Set loan_flows "
        "to on to have that table too, which provisions needs as its curves.",
        Rank.BACKGROUND,
        code="loan_flows_left_out",
    )
