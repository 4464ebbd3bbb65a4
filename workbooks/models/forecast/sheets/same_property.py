"""For the sheet One loan: the other loans on the chosen loan's property, whose debt counts in its LTV."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from calc.book.facts import Book
from calc.domains import Flag, Unit
from calc.forecast import opening
from calc.forecast.plan import Assumptions, Plan
from calc.forecast.projection import Loans, Path
from calc.forecast.schedule import DEBT, Contract, OnProperty, Scheduled, schedule
from calc.steps import BLANK, Step, Values, counting, if_error, largest_by, or_default, refuse_where, sum_by
from workbooks.models.forecast.compute import Detail
from workbooks.models.forecast.inputs import Settings
from workbooks.models.forecast.sheets.years import Unclaimed
from workbooks.reporting import Field, Figure, OneLoan, Report, Symbol, stored
from workbooks.reporting.validation import unit_of

# Loans × scenarios × years. Each takes five formulas.
_MOST_LOAN_YEARS = 10_000
# Each takes a search of the whole tape.
_MOST_LOANS = 100
_TERMS = {"rate": "Interest rate", "rate_type": "Type of rate", "term_years": "Years left", "amortising": "Amortising"}


class OtherLoans:
    """There are `room` rows whichever loan is chosen. A row that it does not need has a balance of nil."""

    def __init__(
        self, report: Report[Settings, Detail], page: OneLoan, facts: Book, ids: Symbol, room: int, enough: bool
    ) -> None:
        self._report, self._sheet, self._room, self._enough = report, page.sheet, room, enough
        shown = report.input("loans")
        property_id, self._ranks = page.pick(ids), stored(np.arange(room) + 1)
        places = np.where(counting(ids) + 1 == page.place, BLANK, counting(ids) + 1)
        on_it = if_error(largest_by(property_id, ids, places, self._ranks), BLANK)
        self._places = np.where(np.isnan(property_id), BLANK, on_it)
        place = or_default(self._places, page.place)
        names = ("loan_id", "balance", "share", "reversion_rate", *_TERMS)
        self._tape: dict[str, Values] = {name: page.pick(shown[name], place) for name in names}
        self._number = property_id
        self._fixed = facts.fixed_years if facts.fixed_years is BLANK else page.pick(facts.fixed_years, place)
        self._names = np.where(np.isnan(self._places), "None", self._tape["loan_id"])
        self._tape["balance"] = np.where(np.isnan(self._places), 0, self._tape["balance"])
        self._whole = opening.whole_loan(self._tape)
        self.owed = np.sum(self._whole)
        if not enough:
            self.owed = refuse_where(~np.isnan(property_id) & (sum_by(property_id, ids, 1) > room + 1), self.owed)
        self._schedules: dict[str, list[Scheduled]] = {}

    @classmethod
    def of(cls, report: Report[Settings, Detail], page: OneLoan, facts: Book) -> OtherLoans | None:
        """None if no property has two loans. There is always room for the loan on which the page opens."""
        plan = report.detail.given.plan
        if not len(plan.properties.rows):
            return None
        most = int(np.bincount(plan.properties.codes).max()) - 1
        ids = report.property_numbers
        assert ids is not None
        at_first = int(np.sum(ids.value == page.pick(ids).value)) - 1
        fitting = _MOST_LOAN_YEARS // (len(plan.scenarios.names) * (plan.scenarios.horizon + plan.window))
        room = max(min(most, fitting, _MOST_LOANS), at_first)
        return cls(report, page, facts, ids, room, room == most)

    def on_property(self, scenario: str, path: Path, chosen: Loans, given: Assumptions) -> OnProperty:
        """Their schedules move a year on with the chosen loan's, as each one's refinancing turns on all the debt."""
        tape = self._tape
        debt: dict[int, Values] = {}

        def in_all(year: int, counted: Values) -> Values:
            debt[year] = debt[year] + np.sum(counted)
            return np.broadcast_to(debt[year], counted.shape)

        terms = tape["rate"], tape["term_years"], tape["amortising"] == 1, tape["rate_type"] != "fixed"
        contract = Contract(self._whole, chosen.debt, *terms, self._fixed, tape["reversion_rate"], chosen.others)
        values = [chosen.value, *(chosen.value * index for index in path.prices)]
        years = schedule(contract, path.rate_changes, values, given.settings, in_all)
        scheduled = self._schedules[scenario] = [next(years)]

        def with_the_others(year: int, counted: Values) -> Values:
            debt[year] = counted
            scheduled.append(next(years))
            return debt[year]

        return with_the_others

    def write_today(self) -> None:
        fields = [
            Field("Loan", self._names, "text"),
            Field("Number", self._ranks, "whole", "label"),
            Field("Its place in the table", self._places, "count"),
            Field("Balance", self._tape["balance"], "money"),
            Field.of(self._whole),
            *(Field(label, self._tape[name], unit_in_tape(self._report, name)) for name, label in _TERMS.items()),
        ]
        note = "Their schedules are at the foot of this page."
        if not self._enough:
            note += f" With over {self._room} others, the debt shows #N/A: name the loan in trace_loans and run again."
        self._sheet.figures([Figure("Number of the property, on the sheet Book", self._number, "whole")])
        self._sheet.table(fields, "Other loans on the property", note)

    def write_years(self, plan: Plan) -> None:
        """The chosen loan's own steps must be placed already."""
        for scenario, scheduled in self._schedules.items():
            by_step: dict[Step, list[Field]] = defaultdict(list)
            unclaimed = Unclaimed()
            for year, figures in enumerate(scheduled[1:], 1):
                for step in unclaimed.behind(*figures):
                    if step.detail is not DEBT:
                        by_step[step.detail].append(Field.of(step, label=plan.scenarios.year_name(year)))
            title = f"The other loans on the property, in the scenario {scenario}"
            for kind, fields in by_step.items():
                today = Field("", np.full(self._room, BLANK))
                self._sheet.table([Field(kind.label, self._names, "text"), today, *fields], title)
                title = ""


def unit_in_tape(report: Report[Settings, Detail], name: str) -> Unit:
    column = report.inputs.tables["loans"].spec.column(name)
    if report.input("loans")[name].value.dtype.kind in "OU":
        return "text"
    if name.endswith("_months") or name.startswith("months_"):
        return "count"
    return "number" if column is None else "whole" if isinstance(column.domain, Flag) else unit_of(column.domain)
