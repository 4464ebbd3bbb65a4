"""The sheet One loan: any loan through the years of any scenario, by the same functions as the run."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from calc.book.scenarios import Path
from calc.capital.slots import SLOTS
from calc.provisions import losses
from calc.provisions.losses import Periods
from calc.steps import Step, Values, look_up, place_of_text
from calc.stress import outlook
from calc.stress.axes import Axes
from calc.stress.book import axes_for
from calc.stress.loans import Loans, Method
from calc.stress.projection import Projected, aged_of, projected
from calc.stress.scenario import Scenario
from workbooks.formulas.symbol import Home, as_symbol, steps_behind, upstream
from workbooks.models.capital.sheets.workings import blank_where_idle
from workbooks.models.stress import prepare
from workbooks.models.stress.compute import Detail
from workbooks.models.stress.inputs import Settings
from workbooks.models.stress.sheets.workings import LoanCells, Rules, described
from workbooks.reporting import Field, Figure, OneLoan, Report, Sheet, Symbol, stored

_KINDS = ("commercial", "homes")
_CONDITIONS = ("amortising", "by_value")
_SETTINGS = ("haircut", "costs", "lgd_sigma", "years_to_sale", "cure_share", "prepayment")


def _stacked(step: Step, figures: Sequence[Values]) -> Symbol:
    """Each of its parts is given a cell, so that a year's formula can refer to the year before."""
    parts = [as_symbol(each) for each in figures]
    return Symbol([float(part.value) for part in parts], "step", step, parts)


def _running(figures: Values) -> Symbol:
    return Symbol(np.cumsum(figures.value, axis=0), "reduce", ("SUM", "running"), [figures])


def _behind(shown: Symbol) -> Symbol:
    """Stands for all that leads to a row which has its cells already."""
    is_stack = shown.parts[0].ndim == 0
    return Symbol(0, "same", None, [part.definition() for part in shown.parts] if is_stack else shown.parts)


class _Pages:
    """Single figures and rows of years go on One loan, and grids on a sheet of their own."""

    def __init__(self, page: OneLoan, grids: Sheet, horizon: int) -> None:
        self.page, self.grids, self.horizon = page, grids, horizon
        self.heads = ["Today", *(f"Year {year}" for year in range(1, horizon + 1))]
        self.stacks: list[Symbol] = []

    def stack(self, step: Step, figures: Sequence[Values]) -> Symbol:
        self.stacks.append(_stacked(step, figures))
        return self.stacks[-1]

    def rows(self, title: str, figures: Sequence[Figure], note: str = "", today: Sequence[Values] = ()) -> None:
        """A figure with no entry for today starts in year 1, after any that `today` has for it."""
        rows = []
        for figure, first in zip(figures, today or [stored("") for _ in figures], strict=True):
            series = figure.value
            is_stack = any(series is each for each in self.stacks)
            cells = (
                series.parts
                if is_stack
                else [(series if series.placed else series.definition())[k] for k in range(len(series))]
            )
            rows.append(figure._replace(value=[*[first] * (len(self.heads) - len(cells)), *cells]))
        placed = self.page.sheet.side_by_side("Step", self.heads, rows, title, note)
        for figure, cells in zip(figures, placed, strict=True):
            if not figure.value.placed:
                homes = [cell.home for cell in cells[-len(figure.value) :] if cell.home]
                figure.value.home = Home(
                    homes[0].sheet, *(np.ravel([getattr(h, n) for h in homes]) for n in ("rows", "columns"))
                )

    def steps(self, title: str, *results: Any, down: Field | None = None, note: str = "") -> None:
        """Every step behind the `results` that has no home yet. Grids have the rows `down`."""
        steps = steps_behind(*results)
        for grid in (step for step in steps if step.ndim == 2):
            assert down is not None
            width = grid.shape[1]
            across = Field("Year end", self.heads[-width:] if width > 1 else ["Every"], "text")
            self.grids.grid(
                Field.of(grid), replace(down, values=down.values.value), across, f"{title}: {grid.detail.label}"
            )
        single, series = (
            [Figure(s.detail.label, s, s.detail.unit, s.detail.words) for s in steps if s.ndim == n] for n in (0, 1)
        )
        if single:
            self.page.figures(title, single)
        if series:
            self.rows("" if single else title, series, note)


@np.errstate(all="ignore")
def write_one_loan(report: Report[Settings, Detail], rules: Rules, cells: LoanCells) -> None:
    detail, live = report.detail, report.settings
    page = OneLoan(report, "loans", "loan_id")
    page.sheet.pages = 4
    chosen, scenario = _scenario(report, page)
    title = "One loan: its losses by period, and its defaults by their age"
    grids = report.sheet("Loan grids", title, "For the loan and the scenario that are chosen on One loan.")
    pages = _Pages(page, grids, detail.horizon)

    during = losses.periods(max(float(detail.loans.book.terms.life.max()), 1))
    labels = ("From month", "To month", "Year")
    start, *rest = grids.table(
        [Field(label, each, "whole", "label") for label, each in zip(labels, during, strict=True)], "Periods"
    )
    (age,) = grids.table(
        [Field("Whole years since", axes_for(detail.loans, detail.horizon).age.ravel(), "whole", "label")],
        "Ages of defaults",
    )
    axes = Axes(stored(np.arange(detail.horizon + 1)), age[:, None], pages.stack, _running)
    grids.table([Field("Years gone", axes.gone, "whole", "label")], "Year ends")

    facts: list[Figure] = []
    loans, method = _loan(report, page, cells, axes, facts), _method(report, rules)
    aged = aged_of(loans, axes, method)
    plan = outlook.schedule(aged, Periods(*(each[:, None] for each in (start, *rest))), axes, live)
    view = outlook.outlook(aged, plan, scenario.path, axes, live, method.is_static)
    loan = projected(loans, aged, view, scenario, axes, method)

    amounts = loan.amounts
    ecl = amounts["ecl_stage_1"] + amounts["ecl_stage_2"] + amounts["ecl_stage_3"]
    results = [
        Figure("Share performing", loan.shares.performing, "percent"),
        Figure("Share in default", loan.defaulted.share, "percent"),
        Figure("Balance", amounts["balance"], "money"),
        Figure("Allowance", ecl, "money"),
        Figure("Written off", amounts["written_off"], "money"),
        Figure("RWA, before floors", amounts["rwa"], "money"),
    ]
    first, (ecl_today, rwa_today) = loan.today.share, (page.pick(cells.at_the_low[name]) for name in ("ecl", "rwa"))
    today = [1 - first, first + 0, loans.book.terms.balance + 0, ecl_today, stored(""), rwa_today]
    pages.rows("The loan through the years", [figure._replace(role="result") for figure in results], today=today)
    # What leads to those rows is still to be shown.
    behind = [_behind(figure.value) for figure in results]
    used = set(map(id, upstream([*amounts.values(), *behind, *pages.stacks])))
    page.figures("The loan today", [figure for figure in facts if id(figure.value) in used and not figure.value.ndim])
    if series := [figure for figure in facts if figure.value.ndim and id(figure.value) in used]:
        pages.rows("", series)
    _write_steps(
        pages,
        loan,
        view,
        behind,
        Field("From month", start, "whole", "label"),
        Field("Age", age, "whole", "label"),
    )

    year, is_worst = detail.weakest_year - 1, chosen == detail.worst + 1
    for label, figure, name in (("allowance", ecl, "stressed_ecl"), ("RWA", amounts["rwa"], "stressed_rwa")):
        as_run = page.pick(cells.at_the_low[name])
        said = f"One loan's {label} at the low point is the run's, if that scenario is chosen and no input has changed"
        report.check(said, np.where(is_worst & (report.stale_count == 0), figure[year], as_run), as_run)


def _write_steps(
    pages: _Pages, loan: Projected, view: outlook.Outlook, results: Sequence[Symbol], periods: Field, ages: Field
) -> None:
    years = view.years
    note = "Loan grids has the periods behind these."
    pages.steps(
        "Losses, if it is still performing", view.twelve_months, view.lifetime, *view.pds, down=periods, note=note
    )
    pages.steps("Its stage and allowance, if it is still performing", loan.provision)
    pages.steps(
        "What each year does", results[0], loan.shares.defaulting, years.chance, years.exposure, years.lgd, down=periods
    )
    pages.steps("If it is in default today", *loan.today)
    pages.steps(
        "Its shares in default", results[1], results[4], *loan.defaulted, loan.amounts["ecl_stage_3"], down=ages
    )
    pages.steps("Its value for capital", loan.value, *pages.stacks)
    for state, weighed in (("still performing", loan.performing), ("in default", loan.in_default)):
        blank_where_idle(weighed.charged)
        pages.steps(f"Its weight, if it is {state}", *weighed.amounts.values())
    pages.steps("What it adds to the book's sums", *loan.amounts.values())


def _scenario(report: Report[Settings, Detail], page: OneLoan) -> tuple[Symbol, Scenario]:
    """The place of the scenario that the reader has chosen, and its path."""
    detail = report.detail
    every = [case.scenario for case in detail.cases]
    rows = max(detail.horizon, *(len(each.path.level) for each in every))
    note = "As they were run, at the setting severity. Each scenario's last row serves for all later years."
    sheet = report.sheet("Paths", "The scenarios, year by year", note)
    (names,) = sheet.table([Field("Scenario", [each.name for each in every], "text")])

    def padded(series: np.ndarray) -> np.ndarray:
        return series[np.minimum(np.arange(rows), len(series) - 1)]

    labels: list[tuple[str, Any]] = [
        (f"{label}: {kind}", unit)
        for label, unit in (("PD multiplier", "multiple"), ("Growth", "percent"), ("Value per 1 today", "number"))
        for kind in _KINDS
    ]
    labels += [("Change in rates so far", "percent"), ("Income per 1 today", "number")]
    series = np.vstack([np.hstack([padded(part) for part in (*each.path, *each[3:])]) for each in every])
    year = np.arange(1, rows + 1)
    keys = [
        Field("Scenario", np.repeat([each.name for each in every], rows), "text"),
        Field("Year", np.tile(year, len(every)), "whole", "label"),
    ]
    columns = sheet.table(
        [*keys, *(Field(label, each, unit) for (label, unit), each in zip(labels, series.T, strict=True))]
    )

    (name,) = page.figures(
        "", [Figure("Scenario", stored(every[detail.worst].name), "text", "Type or pick one.", "setting")]
    )
    assert name.home is not None and names.home is not None
    row, (first, last) = int(name.home.rows), names.home.rows[[0, -1]] + 1
    page.sheet.validations.append(((row, 1, row, 1), {"validate": "list", "source": f"=Paths!$A${first}:$A${last}"}))
    report.may_change("One loan: the scenario", name)
    (place,) = sheet.figures([Figure("Place of the one chosen on One loan", place_of_text(name, names), "whole")])
    number = stored(year)
    fields = [
        Field(label, look_up(column, (place - 1) * rows + number), unit)
        for (label, unit), column in zip(labels, columns[2:], strict=True)
    ]
    _, *own = sheet.table([Field("Year", number, "whole", "label"), *fields], "The scenario that is chosen")
    path = Path(*(_block(own[first : first + 2]) for first in (0, 2, 4)))
    return place, Scenario("", rows, path, own[6][: detail.horizon], own[7][: detail.horizon])


def _block(columns: Sequence[Symbol]) -> Symbol:
    """Columns that stand side by side, as one symbol."""
    homes = [column.home for column in columns if column.home]
    block = stored(np.column_stack([column.value for column in columns]))
    block.home = Home(homes[0].sheet, *(np.column_stack([getattr(h, n) for h in homes]) for n in ("rows", "columns")))
    return block


def _loan(report: Report[Settings, Detail], page: OneLoan, cells: LoanCells, axes: Axes, facts: list[Figure]) -> Loans:
    """The chosen loan's figures, each of which is added to `facts`."""
    picked: dict[int, Symbol] = {}

    def pick(name: str, values: Values) -> Values:
        if not np.ndim(values):
            is_setting = name in _SETTINGS and values == report.inputs.settings.values[name]
            return report.setting_cells[name] if is_setting else values
        column = cells.column_of(name, np.asarray(values))
        if id(column) not in picked:
            picked[id(column)] = page.pick(column) if column.ndim == 1 else look_up(column, page.place, axes.gone + 1)
            label, unit = described(name, column.value)
            facts.append(Figure(label, picked[id(column)], unit))
        return picked[id(column)] == 1 if name in _CONDITIONS else picked[id(column)]

    loans = report.detail.loans.mapped(pick)
    if (pds := loans.book.pool_pds) is None:
        return loans
    pools, years = (
        Field(label, np.arange(1, size + 1), "whole", "label")
        for label, size in zip(("Pool", "Year"), pds.shape, strict=True)
    )
    grid = report.sheet("Pools", "The PDs of each pool of assumptions, by year").grid(
        Field("", pds, "percent"), pools, years
    )
    return loans._replace(book=loans.book._replace(pool_pds=grid))


def _method(report: Report[Settings, Detail], rules: Rules) -> Method:
    """Settings that decide which steps there are stay plain."""
    ran, live = report.detail.method, report.settings
    own_funds = None if ran.rules.own_funds is None else live.own_funds
    method = ran._replace(settings=live, rules=replace(ran.rules, regime=rules.later, own_funds=own_funds))
    if "slotting" not in ran.rules.approaches:
        return method
    limits = [ran.ltv_max, ran.icr_min]
    if "slot_criteria" in report.inputs.tables:
        limits = [
            report.input("slot_criteria")[name][prepare.slot_rows(report.inputs)] for name in ("ltv_max", "icr_min")
        ]
    fields = [Field("LTV at most", limits[0], "percent"), Field("Interest cover at least", limits[1], "multiple")]
    sheet = report.sheet("Slots", "The limits of each slot. A loan beyond the last is weak")
    _, ltv_max, icr_min = sheet.table([Field("Slot", list(SLOTS[:3]), "text"), *fields])
    return method._replace(ltv_max=ltv_max, icr_min=icr_min)
