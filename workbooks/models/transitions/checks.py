"""The faults and warnings of a transitions run."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from calc.domains import show
from calc.findings import Rank
from calc.transitions import panel as selection
from calc.transitions.checks import correlations, row_faults
from calc.transitions.design import Design
from calc.transitions.panel import BadChoice, Panel, Unfittable, union
from calc.transitions.terms import (
    AGE_MONTHS,
    CLOCKS,
    LARGEST_FRACTION,
    LOG_AGE_MONTHS,
    MONTHS_IN_DEFAULT,
    OPTIONAL,
    STRUCTURAL,
)
from calc.wording import counted, listed, quoted
from workbooks.inputs.given import Inputs, InputTable
from workbooks.models.transitions.inputs import Settings
from workbooks.models.transitions.prepare import read_panel

_LONGEST_YEARS, _MOST_CODES, _EVENTS_A_TERM, _FORGETFUL = 40, 12, 10, 0.9
# In standard deviations from the mean, and as a variance inflation factor.
_OUTLYING, _INFLATION = 15, 1000
# A covariate is economy-wide if the date alone explains this share of its variance.
_FEWEST_DATES, _ECONOMY_WIDE = 12, 0.8


def check(inputs: Inputs[Settings]) -> None:
    table = inputs.tables["panel"]
    try:
        panel, chosen = read_panel(inputs)
        covariates = selection.union(chosen)
        inputs.record(row_faults(panel, covariates, table.rows))
        selection.reference_levels(panel, covariates, inputs.settings.reference_levels)
    except (Unfittable, BadChoice) as error:
        # A column in which no cell could be read looks empty, and its own faults say more.
        if not any(mask.all() for mask in table.flagged.values()):
            record(inputs, error)
    else:
        if not table.fault_count:
            _warn_of_inputs(inputs, panel, chosen)


def record(inputs: Inputs[Settings], error: Unfittable | BadChoice) -> None:
    """Enter the error as a fault of the column or setting that it names."""
    if isinstance(error, BadChoice):
        inputs.settings.refuse(error.setting, error.problem, error.remedy)
    else:
        # What is left after bad rows can fail for want of them.
        left_out = [each.text for each in inputs.findings.with_code("rows_left_out")]
        remedy = " ".join([*left_out, "Mend those rows."]) if left_out else error.remedy
        problem = f"once the bad rows are left out, {error.problem}" if left_out else error.problem
        inputs.tables["panel"].refuse(problem, remedy, error.column)


def _warn_of_inputs(inputs: Inputs[Settings], panel: Panel, chosen: Mapping[str, Sequence[str]]) -> None:
    table, covariates = inputs.tables["panel"], union(chosen)
    _loans(inputs, panel, covariates)
    _clock(inputs, panel)
    _states(inputs, panel, table)
    _columns(inputs, panel, table, covariates)


def warn_of_results(inputs: Inputs[Settings], panel: Panel, design: Design) -> None:
    _outliers(inputs, panel, design)
    _codes(inputs, design)
    _thin(inputs, design)
    _few_dates(inputs, panel, design)
    if not design.intervals.has_cures:
        inputs.warn(
            "No loan goes from default back to performing, so default was fitted alone, and a forecast from this fit "
            "cures nothing. If your extract drops a loan once it defaults, give the forecast a column cure.",
            code="default_alone",
        )
    if design.fixed:
        held = [f"{design.terms[place]} at {value:g} for {name}" for (name, place), value in design.fixed.items()]
        inputs.warn(
            f"These were held at your values, and have no standard error: {listed(held)}. The other errors take "
            "them to be exact.",
            code="fixed_coefficients",
        )


def _few_dates(inputs: Inputs[Settings], panel: Panel, design: Design) -> None:
    """However many loans there are, a figure that is the same for them all is seen only once on each date."""
    months = np.floor(panel.times[design.intervals.start] * 12 / panel.per_year + 0.25)
    date, dates = pd.factorize(months)
    if len(dates) >= _FEWEST_DATES:
        return
    for name in dict.fromkeys(design.terms[place] for places in design.free.values() for place in places[1:]):
        if name in design.covariates and name not in (MONTHS_IN_DEFAULT, AGE_MONTHS, LOG_AGE_MONTHS):
            values = design.covariates[name].values
            means = np.bincount(date, values) / np.bincount(date)
            if name == "unemployment" or means[date].var() >= _ECONOMY_WIDE * values.var():
                inputs.warn(
                    f"{name} moves for the whole economy at once, and its coefficient rests on only "
                    f"{counted(len(dates), 'date')}. It takes up whatever else changed then, so it is far less sure "
                    "than its standard error says, and may have the wrong sign. Add history, or hold it at a value of "
                    "your own with fixed_coefficients.",
                    Rank.DOUBT,
                    code="few_dates",
                )


def _named(panel: Panel, rows: np.ndarray) -> str:
    """The loans of some rows, as the subject of a sentence."""
    names = quoted(panel.frame["loan_id"].array[rows], 5)
    return f"Loan {names} is" if len(rows) == 1 else f"{len(rows):,} loans ({names}) are"


def _loans(inputs: Inputs[Settings], panel: Panel, covariates: Sequence[str]) -> None:
    if len(once := np.flatnonzero((np.bincount(panel.loans) == 1)[panel.loans])):
        inputs.warn(
            f"{_named(panel, once)} seen only once, which says nothing of a transition and has no part in the fit.",
            Rank.LEFT_OUT,
            code="seen_once",
        )
    if MONTHS_IN_DEFAULT in covariates and panel.derives_months:
        intervals = panel.intervals
        opening = intervals.start[intervals.first & intervals.in_default]
        if len(unknown := opening[panel.blank(MONTHS_IN_DEFAULT)[opening]]):
            inputs.warn(
                f"{_named(panel, unknown)} already in default when first seen, so months in default count from then "
                "and may be too few. If you know better, fill the column months_in_default on those first rows.",
                code="first_seen_in_default",
            )


def _clock(inputs: Inputs[Settings], panel: Panel) -> None:
    for other in CLOCKS:
        if other != panel.clock and panel.has(other):
            inputs.warn(
                f"The panel has both {panel.clock} and {other}. Its rows were timed by {panel.clock}.",
                code="two_clocks",
            )
    if not len(years := panel.intervals.years):
        return
    step, span = np.median(years), np.ptp(panel.times) / panel.per_year
    whole = panel.clock == "time" and span > 10 and (panel.times % 1 == 0).all()
    if whole or span > _LONGEST_YEARS or not 1 / 366 < step < 2:
        advice = "Check the earliest and latest rows."
        if panel.clock == "time":
            advice = 'time is taken as years: if it counts months, head it "time (months)".'
        inputs.warn(
            f"The panel spans {span:,.4g} years, and a loan's rows are typically {step:,.4g} years apart. {advice}",
            Rank.DOUBT,
            code="panel_span",
        )


def _states(inputs: Inputs[Settings], panel: Panel, table: InputTable) -> None:
    months, given = panel.numbers("months_in_arrears"), ~panel.blank("state")
    differ = given & ~np.isnan(months) & (panel.in_default != (months >= panel.default_months))
    inputs.warn_rows(
        table,
        differ,
        "state and months_in_arrears disagree in {rows}. The state was used.",
        Rank.DOUBT,
        code="state_against_arrears",
        column="state",
    )
    inputs.warn_rows(
        table,
        ~given,
        f"state is blank in {{rows}}, so default means {show(panel.default_months)} or more months in arrears, as "
        "default_months says.",
        code="state_from_arrears",
        column="state",
    )


def _columns(inputs: Inputs[Settings], panel: Panel, table: InputTable, covariates: Sequence[str]) -> None:
    read = {*covariates, *(source for name in covariates for source in panel.sources(name))}
    if unused := [name for name in panel.further if name not in read and name not in STRUCTURAL]:
        inputs.warn(
            f"No transition has {listed(unused)} as a covariate, as default_covariates and cure_covariates say.",
            Rank.BACKGROUND,
            code="covariates_unused",
        )
    if empty := [name for name in table.extras if not panel.has(name)]:
        inputs.warn(f"Empty columns were not used: {listed(empty)}.", Rank.BACKGROUND, code="empty_columns")
    if panel.has("origination_date") and not panel.derives_age:
        reason = f"{AGE_MONTHS} is given" if panel.has(AGE_MONTHS) else "the rows have no date"
        inputs.warn(f"origination_date was not used, since {reason}.", Rank.BACKGROUND, code="origination_date_unused")
    if panel.derives_months and panel.has(MONTHS_IN_DEFAULT):
        inputs.warn(
            "The setting months_in_default is on, so the column of that name was read only where a loan is first seen "
            "in default. Set it off to use the whole column.",
            code="months_counted",
        )
    for name, largest in LARGEST_FRACTION.items():
        if name in covariates and len(start := panel.intervals.start):
            typical = float(np.median(panel.numbers(name)[start[:: len(start) // 10_000 + 1]]))
            if typical > largest:
                inputs.warn(
                    f"{name} is typically {typical:,.4g}, which is not a fraction. The fit is in these units, but a "
                    f'forecast needs fractions: if it is in per cent, head it "{name} (%)".',
                    Rank.DOUBT,
                    code="covariate_not_fraction",
                )


def _outliers(inputs: Inputs[Settings], panel: Panel, design: Design) -> None:
    for name, covariate in design.covariates.items():
        if name != MONTHS_IN_DEFAULT and design.is_continuous(name):
            place, (lowest, highest) = design.terms.index(name), design.range_of(name)
            mean, spread = design.moments.mean[place], design.moments.spread[place]
            value = highest if highest - mean > mean - lowest else lowest
            if abs(value - mean) > _OUTLYING * spread:
                loan = panel.loan(design.intervals.start[np.argmax(covariate.values == value)])
                inputs.warn(
                    f"{name} is {show(value)} for loan {show(loan)}, {abs(value - mean) / spread:,.0f} standard "
                    "deviations from its mean. One such value can sway the fit: check it.",
                    Rank.DOUBT,
                    code="outlier",
                )


def _codes(inputs: Inputs[Settings], design: Design) -> None:
    for name, covariate in design.covariates.items():
        if name not in (*OPTIONAL, *LARGEST_FRACTION) and design.is_continuous(name):
            lowest, highest = design.range_of(name)
            if 2 <= highest - lowest <= _MOST_CODES and not (covariate.values % 1).any():
                inputs.warn(
                    f"{name} holds only whole numbers from {show(lowest)} to {show(highest)}, and was fitted as a "
                    "quantity. If they are codes, write them as text (R1, R2), and each gets its own coefficient.",
                    Rank.DOUBT,
                    code="codes_as_quantity",
                )


def _thin(inputs: Inputs[Settings], design: Design) -> None:
    events = design.intervals.count(moved=True)
    # The two shares add up to 1 when one row says nothing of the next.
    if design.intervals.has_cures and (events / design.intervals.count()).sum() > _FORGETFUL:
        inputs.warn(
            "A loan's state on one row says little of its state on the next, so the size of the intensities is barely "
            "known. Check that loan_id and the states are right, or give rows that are closer in time.",
            Rank.DOUBT,
            code="states_unrelated",
        )
    for transition, count in zip(design.transitions, events.tolist(), strict=False):
        used = design.free[transition]
        if count < _EVENTS_A_TERM * len(used):
            inputs.warn(
                f"The {transition} intensity rests on {count:,} {transition}{'s' * (count != 1)}, fewer than "
                f"{_EVENTS_A_TERM} for each coefficient. Its estimates and intervals are rough.",
                code="few_events",
            )
        inflation = np.diag(np.linalg.inv(correlations(design, transition)))
        if close := [design.terms[used[1 + place]] for place in np.flatnonzero(inflation > _INFLATION)]:
            inputs.warn(
                f"For {transition}, these are nearly collinear, so each one's effect is unsure: {listed(close)}.",
                code="collinear",
            )
