"""The workings of a calibration: each row of the tapes, each workout, each sale, and the counts that they give."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from calc.book import default
from calc.book.tape import Tape
from calc.calibration import history, rolls, sales
from calc.calibration.counts import Outcomes, over_window
from calc.calibration.history import OPEN_STATES, STATES
from calc.calibration.totals import Losses
from calc.steps import BLANK, Values, look_up, or_default, sum_by
from workbooks.formulas.symbol import as_symbol
from workbooks.models.calibration.compute import Detail
from workbooks.models.calibration.inputs import TAPES, Settings
from workbooks.reporting import MOST_ROWS, Field, Report, Symbol, step_fields, stored
from workbooks.tape.book import IN_FORMULAS

# Each total of so many rows reads them all, so beyond this a sheet would be slow to open.
MOST_LIVE = 2_000
CalibrationReport = Report[Settings, Detail]


class Totals(NamedTuple):
    """Symbols that have no home yet. `prepaid` counts those who stayed and those who repaid."""

    rolls: Symbol
    prepaid: Symbol
    years: Outcomes
    rated_years: Outcomes | None
    grades: Outcomes | None
    ranking: tuple[Symbol, Symbol] | None


def as_stored(outcomes: Outcomes | None) -> Outcomes | None:
    return outcomes and Outcomes(*(None if each is None else stored(each) for each in outcomes))


def write_rows(report: CalibrationReport) -> Totals:
    """The counts, by formula from a row for each row of the tapes; or as values, if there are too many."""
    detail, shown = report.detail, report.input(TAPES.name)
    seen, counts, count = detail.past.history, detail.counts, len(detail.past.facts.state)
    ranked = counts.ranking and (stored(counts.ranking.defaulters), stored(counts.ranking.survivors))
    (starts, end), free = seen.moves, rolls.could_prepay(seen)
    repaid = rolls.has_repaid(end[free])
    if not shown.whole or count > report.inputs.settings.trace_rows:
        report.notes.append(
            f"The tapes have {count:,} rows, so the counts are values from the run, and the tests are formulas of "
            f"those. Up to trace_rows, and at most {TAPES.sheet_rows:,} rows, the counts are formulas too."
        )
        prepaid = np.bincount(repaid, seen.rows.weight[starts[free]], 2)
        years = as_stored(detail.years)
        assert years
        return Totals(
            stored(rolls.roll_counts(seen)),
            stored(prepaid),
            years,
            as_stored(counts.years),
            as_stored(counts.grades),
            ranked,
        )

    def by_row(rows: np.ndarray, values: np.ndarray) -> Symbol:
        column = np.full(count, np.nan)
        column[rows] = values
        return stored(column)

    tapes, facts, cohort, rated = report.inputs.tables[TAPES.name], detail.past.facts, seen.cohort, detail.rated
    tape = Tape({name: shown[name] for name in IN_FORMULAS if tapes.has(name)})
    days = default.days_past_due(tape)
    own = default.own_cause(default.tests_of(tape, days, report.settings.default_days, shown["date"]))
    spread = stored(facts.by_spread * 1.0)
    in_default = np.greater(own, 0) | (spread == 1 if facts.by_spread.any() else np.False_)
    state = as_symbol(history.state_of(days, in_default, tape.says("state", "possession")))
    state = state if state.shape else stored(facts.state * 1.0)

    ends = np.zeros(len(seen.days), int)
    ends[[each.start for each in seen.steps]] = [each.end for each in seen.steps]
    later = seen.row_at[ends[seen.rows.date[starts]], seen.rows.loan[starts]]
    is_open = end < OPEN_STATES
    next_row, closed_as = by_row(starts[is_open], later[is_open] + 1), by_row(starts[~is_open], end[~is_open])
    move = 10 * state + np.where(np.isnan(closed_as), look_up(state, next_row), closed_as)
    weight, prepays = stored(facts.weight), by_row(starts[free], repaid)
    year, defaulted = by_row(cohort.rows, cohort.window + 1), by_row(cohort.rows, cohort.defaulted)
    defaults, in_cohort = weight * defaulted, ~np.isnan(year.value)
    fields = [
        Field("Loan", tapes["loan_id"], "text"),
        Field("Date", stored(tapes["date"]), "date", "label"),
        *([Field("In default by a linked loan", spread, "whole")] if facts.by_spread.any() else []),
        *(step_fields(state) or [Field("State", state, "whole")]),
        Field("Share of a borrower", weight),
        Field("Its row a step later, from 1", next_row, "whole"),
        Field("Or it closed as", closed_as, "whole"),
        Field("Move: 10 × state + next state", move, "whole", show=~np.isnan(move.value)),
        Field("If free to prepay: 1 if it did", prepays, "whole"),
        Field("Starts the year numbered", year, "whole"),
        Field("1 if it defaulted in that year", defaulted, "whole"),
        Field("Defaults", defaults, show=in_cohort),
    ]
    expected = None
    if rated.pd is not None:
        expected = weight * over_window(shown["pd"], seen.years[0].months)
        fields.append(Field("Defaults expected", expected, show=in_cohort & ~tapes.blank("pd")))

    def outcomes(label: str, rows: np.ndarray, size: int) -> Outcomes:
        keys, numbers = by_row(rated.cohort.rows, rows + 1), np.arange(size) + 1
        fields.append(Field(label, keys, "whole"))
        return Outcomes(
            *(None if each is None else sum_by(numbers, keys, each) for each in (weight, defaults, expected))
        )

    by_year = by_grade = None
    if counts.grades:
        by_year = outcomes("Its year, if rated", rated.cohort.window, len(seen.years))
        by_grade = outcomes("Its grade, from 1", rated.grade, len(detail.grades))
    if counts.ranking and len(counts.ranking.scores) <= MOST_LIVE // 10 and (ranking := rated.ranking()):
        loans, defaulters, _ = outcomes("Its row on Ranking", ranking[1], len(counts.ranking.scores))
        ranked = defaulters, loans - defaulters
    note = f"Row for row with the sheet tapes. {history.STATE.words}"
    report.sheet("Rows", "Each row of the tapes, and what became of it", note).table(fields, freeze=True)
    numbers = np.arange(len(seen.years)) + 1
    return Totals(
        sum_by(10 * np.arange(OPEN_STATES)[:, None] + np.arange(len(STATES)), move, weight),
        sum_by(np.arange(2), prepays, weight),
        Outcomes(sum_by(numbers, year, weight), sum_by(numbers, year, defaults), None),
        by_year,
        by_grade,
        ranked,
    )


_ESTIMATES = {
    "lgd": "your LGD",
    "provision": "your provision",
    "default_settings": "our default settings",
    "assumptions": "these assumptions",
}


def write_workouts(report: CalibrationReport) -> dict[str, tuple[Field, Losses]]:
    """Returns each test's cases, and their loss rates, which have no home yet."""
    detail, table = report.detail, report.outcome.tables["workouts"]
    workouts, losses = detail.workouts, detail.counts.losses
    found = {name: Losses(*map(stored, each)) for name, each in losses.items()}
    cases = {name: workouts.cases_with(rates) for name, rates in detail.estimated.items()}
    if 0 < len(table) <= MOST_ROWS:
        shown, known, is_live = report.input(TAPES.name), workouts.is_known, len(table) <= MOST_LIVE
        exposure = shown["balance"][workouts.spells.at_first] if shown.whole else stored(workouts.exposure)
        years, rate, paid, net, case = map(
            stored, (workouts.spells.years, workouts.rate, workouts.paid_down, workouts.net, workouts.case)
        )
        cured, discount = stored(workouts.spells.is_cure * 1), or_default(report.settings.discount_rate, rate)
        lgd = sales.realised_lgd(exposure, paid, net, years, rate, discount, cured == 1)
        amounts = {name: stored(rates * workouts.exposure) for name, rates in detail.estimated.items()}
        loss = lgd * exposure
        note = (
            "A default is dated half way between two tapes, unless it began before them. Two defaults under nine "
            "months apart are one. The loans of one borrower's default share a case."
        )
        report.sheet("Workouts", "Each default, and what it lost", note).table(
            [
                Field("Loan", table["loan_id"].to_numpy(), "text"),
                Field("Case", case, "whole"),
                Field("In default from", stored(table["default_date"].to_numpy()), "date"),
                Field("Outcome", table["outcome"].to_numpy(), "text"),
                Field("1 if cured or repaid", cured, "whole"),
                Field("Years", years, "years"),
                Field("Exposure at default", exposure, "money"),
                Field("Loan's rate", rate, "percent"),
                Field("Fall in the balance", paid, "money"),
                Field("Proceeds less costs", net, "money"),
                *step_fields(lgd, show=known),
                Field("Loss", loss, "money", show=known),
                *(Field(f"Loss by {_ESTIMATES[name]}", each, "money") for name, each in amounts.items()),
            ],
            live=np.full(len(table), is_live),
            freeze=True,
        )
        for name in (amounts.keys() & losses.keys()) if is_live else ():
            owed = sum_by(cases[name], case, exposure)
            found[name] = Losses(*(sum_by(cases[name], case, each) / owed for each in (amounts[name], loss)))
    return {
        name: (Field("Case", cases.get(name, np.arange(len(each.realised)) + 1), "whole", "label"), each)
        for name, each in found.items()
    }


def write_sales(report: CalibrationReport) -> tuple[Values, tuple[Symbol, Symbol] | None]:
    """Returns the haircut, and the columns of values and prices."""
    workouts = report.detail.workouts
    sold, priced = workouts.sales(), np.flatnonzero(workouts.is_priced)
    if not len(priced):
        return BLANK, None
    first = priced[np.unique(workouts.security[priced], return_index=True)[1]]
    value, price = stored(sold.value), stored(sold.price)
    fetched = sales.FETCHED(price / value)
    fields = [
        Field("First loan on the property", report.outcome.tables["workouts"]["loan_id"].to_numpy()[first], "text"),
        Field("Exposure", sold.exposure, "money"),
        Field("Indexed value", value, "money"),
        Field("Price", price, "money"),
        Field("Costs", sold.costs, "money"),
        Field.of(fetched),
    ]
    if sold.at_least.any():
        likely = stored(np.where(sold.at_least, report.detail.assumed.haircut.fetched, np.nan))
        fetched = or_default(likely, fetched)
        fields += [
            Field("Likely figure, if that is only a floor", likely, "percent"),
            Field("As used", fetched, "percent"),
        ]
    note = "Amounts are our share of each property. The haircut is 1 less the mean of the last column."
    report.sheet("Sales", "Each sale of a security", note).table(fields, freeze=True)
    return np.clip(1 - np.mean(fetched), 0, 1), (value, price)


def write_outputs(report: CalibrationReport) -> None:
    """The tables that other runs take."""
    passed, loans = report.outcome.tables["assumptions"], report.outcome.tables["loans"]
    if len(passed):
        whole, plain = (
            ("arrears_from", "year", "months_in_default"),
            ("years_to_sale", "pd_per_value", "pd_per_unemployment"),
        )
        units = {"segment": "text"} | dict.fromkeys(whole, "whole") | dict.fromkeys(plain, "number")
        note = "To change a figure, copy this table to the sheet assumptions of a provisions template."
        report.sheet("Passed on", "The table assumptions, as provisions takes it", note).table(
            [Field(str(name), each.to_numpy(), units.get(str(name), "percent")) for name, each in passed.items()],  # type: ignore[arg-type]
            freeze=True,
        )
    if len(loans) <= MOST_ROWS:
        report.sheet("Last tape", "Each loan on the last tape, with its pool's PD").table(
            [
                Field("Loan", loans["loan_id"].to_numpy(), "text"),
                Field("Segment", loans["segment"].to_numpy(), "text"),
                Field("State", loans["state"].map(STATES).to_numpy(), "text"),
                Field("LTV", np.minimum(loans["ltv"].to_numpy(), 99), "percent"),
                Field("PD", loans["pd"].to_numpy(), "percent"),
                Field("Months in default, at least", loans["months_in_default"].to_numpy(), "whole"),
            ],
            freeze=True,
        )
