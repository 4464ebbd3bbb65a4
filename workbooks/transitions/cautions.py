"""What a transitions run warns of: whatever it assumed, left unused or finds doubtful."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from calc.domains import show
from calc.markov.columns import CLOCKS, LARGEST_FRACTION, OPTIONAL, STRUCTURAL
from calc.markov.design import Design
from calc.markov.identification import correlations
from calc.markov.panel import Panel
from calc.markov.refusal import listed
from calc.markov.selection import union
from calc.markov.terms import AGE_MONTHS, MONTHS_IN_DEFAULT, TRANSITIONS
from workbooks.inputs import Inputs, InputTable

_LONGEST_YEARS, _MOST_CODES, _EVENTS_A_TERM, _FORGETFUL = 40, 12, 10, 0.9
# In standard deviations from the mean, and as a variance inflation factor.
_OUTLYING, _INFLATION = 15, 1000


def caution_inputs(inputs: Inputs, panel: Panel, chosen: Mapping[str, Sequence[str]]) -> None:
    table, covariates = inputs.tables["panel"], union(chosen)
    for message in (
        *_loans(panel, covariates),
        *_clock(panel),
        *_states(panel, table),
        *_columns(panel, table, covariates),
    ):
        inputs.warn(message)


def caution_fit(inputs: Inputs, panel: Panel, design: Design) -> None:
    for message in (*_outliers(panel, design), *_codes(design), *_thin(design)):
        inputs.warn(message)


def _named(panel: Panel, rows: np.ndarray) -> str:
    """The loans of some rows, as the subject of a sentence."""
    names = ", ".join(show(panel.loan(row)) for row in rows[:5])
    return f"Loan {names} is" if len(rows) == 1 else f"{len(rows):,} loans ({names}{', ...' * (len(rows) > 5)}) are"


def _loans(panel: Panel, covariates: Sequence[str]) -> Iterator[str]:
    if len(once := np.flatnonzero((np.bincount(panel.loans) == 1)[panel.loans])):
        yield f"{_named(panel, once)} seen only once, which says nothing of a transition and has no part in the fit."
    if MONTHS_IN_DEFAULT in covariates and panel.derives_months:
        intervals = panel.intervals
        opening = intervals.start[intervals.first & intervals.in_default]
        if len(unknown := opening[panel.blank(MONTHS_IN_DEFAULT)[opening]]):
            yield (
                f"{_named(panel, unknown)} already in default when first seen, so months in default count from then "
                "and may be too few. If you know better, fill the column months_in_default on those first rows."
            )


def _clock(panel: Panel) -> Iterator[str]:
    for other in CLOCKS:
        if other != panel.clock and panel.has(other):
            yield f"The panel has both {panel.clock} and {other}. Its rows were timed by {panel.clock}."
    if not len(years := panel.intervals.years):
        return
    step, span = np.median(years), np.ptp(panel.times) / panel.per_year
    whole = panel.clock == "time" and span > 10 and (panel.times % 1 == 0).all()
    if whole or span > _LONGEST_YEARS or not 1 / 366 < step < 2:
        advice = "Check the earliest and latest rows."
        if panel.clock == "time":
            advice = 'time is taken as years: if it counts months, head it "time (months)".'
        yield f"The panel spans {span:,.4g} years, and a loan's rows are typically {step:,.4g} years apart. {advice}"


def _states(panel: Panel, table: InputTable) -> Iterator[str]:
    months, given = panel.numbers("months_in_arrears"), ~panel.blank("state")
    differ = given & ~np.isnan(months) & (panel.in_default != (months >= panel.default_months))
    if differ.any():
        yield f"state and months_in_arrears disagree in {table.count_of(differ)}. The state was used."
    if not given.all():
        yield (
            f"state is blank in {table.count_of(~given)}, so default means {show(panel.default_months)} or more "
            "months in arrears, as default_months says."
        )


def _columns(panel: Panel, table: InputTable, covariates: Sequence[str]) -> Iterator[str]:
    read = {*covariates, *(source for name in covariates for source in panel.sources(name))}
    if unused := [name for name in panel.further if name not in read and name not in STRUCTURAL]:
        yield f"No transition has {listed(unused)} as a covariate, as default_covariates and cure_covariates say."
    if empty := [name for name in table.extras if not panel.has(name)]:
        yield f"Empty columns were not used: {listed(empty)}."
    if panel.has("origination_date") and not panel.derives_age:
        reason = f"{AGE_MONTHS} is given" if panel.has(AGE_MONTHS) else "the rows have no date"
        yield f"origination_date was not used, since {reason}."
    if panel.derives_months and panel.has(MONTHS_IN_DEFAULT):
        yield (
            "The setting months_in_default is on, so the column of that name was read only where a loan is first seen "
            "in default. Set it off to use the whole column."
        )
    for name, largest in LARGEST_FRACTION.items():
        if name in covariates and len(start := panel.intervals.start):
            typical = float(np.median(panel.numbers(name)[start[:: len(start) // 10_000 + 1]]))
            if typical > largest:
                yield (
                    f"{name} is typically {typical:,.4g}, which is not a fraction. The fit is in these units, but a "
                    f'forecast needs fractions: if it is in per cent, head it "{name} (%)".'
                )


def _outliers(panel: Panel, design: Design) -> Iterator[str]:
    for name, covariate in design.covariates.items():
        if name != MONTHS_IN_DEFAULT and design.is_continuous(name):
            place, (lowest, highest) = design.terms.index(name), design.range_of(name)
            mean, spread = design.moments.mean[place], design.moments.spread[place]
            value = highest if highest - mean > mean - lowest else lowest
            if abs(value - mean) > _OUTLYING * spread:
                loan = panel.loan(design.intervals.start[np.argmax(covariate.values == value)])
                yield (
                    f"{name} is {show(value)} for loan {show(loan)}, {abs(value - mean) / spread:,.0f} standard "
                    "deviations from its mean. One such value can sway the fit: check it."
                )


def _codes(design: Design) -> Iterator[str]:
    for name, covariate in design.covariates.items():
        if name not in (*OPTIONAL, *LARGEST_FRACTION) and design.is_continuous(name):
            lowest, highest = design.range_of(name)
            if 2 <= highest - lowest <= _MOST_CODES and not (covariate.values % 1).any():
                yield (
                    f"{name} holds only whole numbers from {show(lowest)} to {show(highest)}, and was fitted as a "
                    "quantity. If they are codes, write them as text (R1, R2), and each gets its own coefficient."
                )


def _thin(design: Design) -> Iterator[str]:
    events = np.bincount(design.intervals.in_default[design.intervals.moved])
    # The two shares add up to 1 when one row says nothing of the next.
    if (events / np.bincount(design.intervals.in_default)).sum() > _FORGETFUL:
        yield (
            "A loan's state on one row says little of its state on the next, so the size of the intensities is barely "
            "known. Check that loan_id and the states are right, or give rows that are closer in time."
        )
    for transition, count in zip(TRANSITIONS, events.tolist(), strict=True):
        used = design.used[transition]
        if count < _EVENTS_A_TERM * len(used):
            yield (
                f"The {transition} intensity rests on {count:,} {transition}{'s' * (count != 1)}, fewer than "
                f"{_EVENTS_A_TERM} for each coefficient. Its estimates and intervals are rough."
            )
        inflation = np.diag(np.linalg.inv(correlations(design, transition)))
        if close := [design.terms[used[1 + place]] for place in np.flatnonzero(inflation > _INFLATION)]:
            yield f"For {transition}, these are nearly collinear, so each one's effect is unsure: {listed(close)}."
