"""The sheets that test each loan, unit and property, and the lists that rank them for the pages."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from calc.book.tape import Tape
from calc.branches import never
from calc.monitor import leases
from calc.monitor.book import Portfolio, Watched, is_flagged, watch
from calc.monitor.columns import down, step
from calc.monitor.concentration import KINDS, PRA_SOURCE, Assumed, Buckets
from calc.monitor.limits import Limit
from calc.monitor.terms import LATER, Calendar
from calc.phrases import joined
from calc.steps import BLANK, Values, look_up, place_of_rank
from workbooks.formulas.symbol import steps_behind, value_of
from workbooks.models.monitor import prepare
from workbooks.models.monitor.compute import Detail
from workbooks.models.monitor.inputs import Settings
from workbooks.reporting import Field, Report, Sheet, Symbol, book_sheet, computed_fields, stored

FROM_THE_BOOK = ("days_past_due", "default_cause", "pari_passu", "prior_charges", "market_value")
FROM_MEMORY = (
    f"The PRA's table ({PRA_SOURCE}) is from memory, and so are the rates for small firms. Check them against the "
    "policy. You can type over them on the sheet Assumed; to keep a change for the next run, give the table add_ons."
)
# A total over a group searches a whole column for each row, so long tables can afford only so many formulas.
_MOST_ROWS_LIVE, _MOST_SEARCHED, _FEWEST_TRACED = 20_000, 25_000_000, 200
_MOST_LISTED, _SPARE_ROWS = 500, 25
# The numbers by which the run linked the rows, and what it read from columns of words.
_FIXED = {
    "sisters": "Number of the shared property",
    "place": "Number in the rent roll",
    "unpooled": "Number of the shared rent roll",
    "number": "Number of the loan",
    "owner": "Number of the loan",
    "properties": "Its rows on the sheet properties",
    "shared": "Number of the shared property",
    "shares": "1 if it shares one of those",
    "then": "Index when valued",
    "now": "Index today",
    "group_number": "Number of the group",
    "sector_number": "Number of the sector",
    "region_number": "Number of the region",
    "tenant_number": "Number of the tenant",
    "pra_sector_number": "Number of the PRA's sector",
    "pra_region_number": "Number of the PRA's region",
    "is_wholesale": "1 if wholesale",
    "in_regions": "1 if it counts for regions",
    "home": "1 if on housing",
    "rwa": "RWA, from the table capital",
}
_RESULTS: dict[str, Any] = {
    "loan_id": ("Loan", "text"),
    "balance": ("Balance", "money"),
    "covenant_status": ("Covenants", "text"),
    "ltv": ("LTV", "percent"),
    "icr": ("ICR", "multiple"),
    "dscr": ("DSCR", "multiple"),
    "debt_yield": ("Debt yield", "percent"),
    "cure": ("Repayment to cure", "money"),
    "refinance_gap": ("Cannot be refinanced", "money"),
    "reasons": ("Why it is watched", "text"),
}
REASONS = step("reasons", "Why it is watched", "text", "The reasons in the columns before it, end to end.")
FLAGGED = step("flagged", "On the watchlist", "text", "It has a reason, and something is drawn.")


def _rent_leaving(units: leases.Leases, places: Symbol, years: Symbol) -> Symbol:
    """As `leases.rent_leaving`, for symbols: each cell is one sum down the rent roll."""
    place, rent, leaves, run_off = (
        Symbol(0, "whole", None, [each]) if isinstance(each, Symbol) else each for each in units[:4]
    )
    amounts = leases.rent_leaving(leases.Leases(*map(value_of, units)), places.value, years.value)
    return Symbol(
        amounts, "function", "SUMPRODUCT", [(place == places) * rent * leases.share_gone(leaves, run_off, years)]
    )


class Workings:
    """`watched` has a row for every loan: of symbols if it `is_live`, or else of the run's own figures."""

    def __init__(self, report: Report[Settings, Detail]) -> None:
        self.report, tables, self.settings = report, report.inputs.tables, report.inputs.settings
        self._sizes = [len(tables[name]) for name in prepare.READ if name in tables]
        self.is_live = max(self._sizes) <= max(_MOST_ROWS_LIVE, self.settings.trace_rows) and all(
            report.input(name).whole for name in tables
        )
        self._fixed: dict[str, list[Field]] = {name: [] for name in prepare.READ}
        self.lists = report.sheet("Lists", "What the pages' lists and charts are drawn from")
        self.watched: Watched = report.detail.watched
        self.flagged, self.reasons = is_flagged(self.watched), report.outcome.tables["loans"]["reasons"].to_numpy()
        self.ids: Values = tables["loans"]["loan_id"]
        if self.is_live:
            self.settings, self.ids = report.settings, report.input("loans")["loan_id"]
            self.watched = watch(self._as_symbols(report.detail.prepared.portfolio), report.settings)
            self.reasons = self._in_words()
            self.flagged = FLAGGED((self.reasons != "") & (self.watched.amounts["balance"] > 0))

    def _as_symbols(self, run: Portfolio) -> Portfolio:
        book, calendar, table = book_sheet(self.report, FROM_THE_BOOK, ("property_value",)), None, run.assumed.table
        if run.calendar:
            calendar = Calendar(self.report.settings.as_of, stored(run.calendar.starts))
        assumed = Assumed({kind: Buckets(*map(stored, table[kind])) for kind in KINDS}, *map(stored, run.assumed[1:]))
        units, properties = (
            self._tape(name, tape) if tape else None
            for name, tape in (("units", run.units), ("properties", run.properties))
        )
        loans = self._tape("loans", run.loans)
        limits = [self._limit(row, limit, run, loans) for row, limit in enumerate(run.limits)]
        return Portfolio(loans, book, calendar, units, properties, limits, assumed, _rent_leaving)

    def _tape(self, name: str, run: Tape) -> Tape:
        shown, columns = self.report.input(name), dict(run.columns)
        from_capital = "capital" in self.report.inputs.tables
        for key, values in run.columns.items():
            if key.startswith(prepare.LIMITED) or (key in prepare.READ[name] and not (key == "rwa" and from_capital)):
                columns[key] = shown[key.removeprefix(prepare.LIMITED)]
            elif key in _FIXED:
                columns[key] = self._fix(name, _FIXED[key], values)
        return Tape(columns)

    def _fix(self, table: str, label: str, values: np.ndarray) -> Symbol:
        self._fixed[table].append(Field(label, cells := stored(values), number_format="General"))
        return cells

    def _limit(self, row: int, limit: Limit, run: Portfolio, loans: Tape) -> Limit:
        shown, table = self.report.input("limits"), "units" if limit.basis == "rent" else "loans"
        changes: dict[str, Any] = {name: shown[name][row] for name in ("max_amount", "max_share")}
        changes |= {name: shown[name][row] for name in ("above", "below") if getattr(limit, name) is not None}
        if limit.members is not None:
            changes["members"] = self._fix(table, f"Limit {row + 1}: 1 if covered, -1 if unknown", limit.members)
        if limit.groups is not None:
            changes["groups"] = self._fix(table, f"Limit {row + 1}: number of its value", limit.groups)
        return limit._replace(**changes)

    def _in_words(self) -> Values:
        """A column for each reason that can hold, with its words or nothing."""
        parts = [
            step(f"reason_{place}", words.rstrip("."), "text", "A reason to watch the loan.")(
                down(np.where(holds, f"{words} ", ""), self.ids)
            )
            for place, (words, holds) in enumerate(self.watched.reasons.items())
            if not never(holds)
        ]
        return REASONS(down(joined(*parts) if parts else "", self.ids))

    def ranked(self, title: str, condition: Values, size: Values) -> Listed:
        """The loans for which the `condition` holds, by their `size`, which is above zero."""
        condition = down(condition, self.ids)
        key = np.where(condition, size, 0)
        count = int(np.sum(value_of(condition)))
        # Spare rows take the loans that a change brings onto the list.
        rank: Values = (
            np.arange(min(count + _SPARE_ROWS if self.is_live else max(count, 1), len(self.ids), _MOST_LISTED)) + 1
        )
        if not self.is_live:
            return Listed(place_of_rank(key, rank), rank <= count, count, len(rank))
        key = step(f"order_{len(self.lists.sections)}", f"Order: {title}", "count", "The largest is listed first.")(key)
        rank = stored(rank)
        place = place_of_rank(key, rank)
        is_listed = look_up(key, place) > 0
        fields = [Field("Rank", rank, "whole", "label"), Field("Place", place, "count"), Field("Listed", is_listed)]
        self.lists.table(fields, title, "Each place is a row of the sheet Loan tests.")
        return Listed(place, is_listed, np.sum(key > 0), len(rank))

    def words_for(self, limit: Limit, words: np.ndarray) -> Symbol:
        """A column that names each row's group, in a limit on each value in turn."""
        table = "units" if limit.basis == "rent" else "loans"
        self._fixed[table].append(Field(f"{limit.name}: its value", cells := stored(words), "text"))
        return cells

    def write(self, pages: Sequence[Sheet], results: Sequence[Values]) -> None:
        """Gives a column to every step behind the `pages` and the `results`."""
        report = self.report
        if not self.is_live:
            self._write_results()
            return
        today, security = self.watched.covenants, self.watched.security
        on_pages = [block.content for page in (*pages, self.lists) for block in page.blocks]
        first = [each for each in (today.status, *today.ratios.values(), security.value) if isinstance(each, Symbol)]
        steps = [each for each in steps_behind(*first, *on_pages, *results, self.flagged) if each.ndim]
        most = max(_MOST_SEARCHED // max(self._sizes), _FEWEST_TRACED)
        live = report.traced(report.inputs.tables["loans"]["balance"], what="loans", most=most)
        for table, name, title, prefix in (
            ("units", "Rent roll", "When each unit's rent can leave", "unit_"),
            ("properties", "Security", "Each loan's part of each property", "property_"),
            ("loans", "Loan tests", "Every test, loan by loan", ""),
        ):
            own = [each for each in steps if each.detail.name.startswith(prefix) and not each.placed]
            if table in report.inputs.tables:
                note = f"In the order of the sheet {table}. Rows with the same number belong together; 0 is none."
                ids = [Field(key, report.input(table)[key], "text") for key in report.inputs.tables[table].spec.key]
                fields = [*ids, *self._fixed[table], *map(Field.of, own)]
                report.sheet(name, title, note).table(fields, live=live if table == "loans" else None, freeze=True)
        self._write_assumed()
        self._say_what_is_stored(live)

    def _write_results(self) -> None:
        report = self.report
        loans = report.outcome.tables["loans"].iloc[report.input("loans").rows]
        report.sheet("Loan tests", "Every test, loan by loan").table(computed_fields(loans, _RESULTS), freeze=True)
        report.notes.append(
            f"With over {_MOST_ROWS_LIVE:,} loans or units, the monitor's pages hold values. To have formulas, run a "
            "part of the book, or raise trace_rows to the number of rows."
        )
        report.rests_on_settings()
        for name in report.inputs.tables:
            report.rests_on(name)

    def _write_assumed(self) -> None:
        report, portfolio = self.report, self.watched.portfolio
        has_rwa, has_tier_1 = "rwa" in self.watched.amounts, report.inputs.settings.tier_1 is not None
        if not (portfolio.calendar or has_rwa or has_tier_1):
            return
        sheet = report.sheet("Assumed", "The years, and the PRA's figures", FROM_MEMORY * (has_rwa or has_tier_1))
        assumed, typed = portfolio.assumed, []
        for kind, buckets in assumed.table.items() if has_rwa else ():
            labels = ("HHI up to", "Add-on from", "Add-on to")
            fields = [Field(label, each, "percent", "setting") for label, each in zip(labels, buckets, strict=True)]
            sheet.table([Field("Bucket", np.arange(len(buckets.low)) + 1, "whole", "label"), *fields], KINDS[kind])
            typed += [(f"{KINDS[kind]}, {field.label}", field.values) for field in fields]
        if has_rwa or has_tier_1:
            rates = {
                "Add-on for wholesale RWA": assumed.wholesale,
                "Add-on for retail RWA, mortgages aside": assumed.retail,
                "A large exposure, as a share of Tier 1": assumed.large,
            }
            fields = [Field("Figure", list(rates), "text"), Field("Rate", list(rates.values()), "percent", "setting")]
            typed.append(("Small firms", sheet.table(fields, "Small domestic deposit takers (SoP5/25)")[1]))
        for label, cells in typed:
            report.may_change(f"Assumed: {label}", cells)
        if portfolio.calendar:
            starts = Field("First day", portfolio.calendar.starts, number_format='yyyy-mm-dd;;"any"')
            sheet.table([Field("Year", np.arange(LATER + 1), "whole", "label"), starts], "Years from the as-of date")

    def _say_what_is_stored(self, live: np.ndarray) -> None:
        """The run linked the rows, and left out of the formulas any column that was empty."""
        report, run = self.report, self.report.detail.prepared.portfolio
        tapes = {"loans": run.loans, "units": run.units, "properties": run.properties}
        by_value = {prepare.column_named(report.inputs.tables["loans"], name) for name in self._limited_columns()}
        for name, table in report.inputs.tables.items():
            followed = {"max_amount", "max_share", "limit"} if name == "limits" else set()
            if tape := tapes.get(name):
                followed = {key.removeprefix(prepare.LIMITED) for key in tape.columns} & {*prepare.READ[name]}
            if name == "loans":
                # The sheet Book says what it rests on.
                followed |= {"property_value", "days_past_due", "months_in_arrears", "arrears", "state", "ltv"}
                followed -= {"rwa"} if "capital" in report.inputs.tables else set()
                report.rests_on(name, [each for each in by_value if each and each in table.frame])
                shared = report.inputs.book.properties.shared  # type: ignore[attr-defined]
                report.rests_on(name, ["income", "operating_costs"], shared)
            if name == "limits":
                followed |= {"above", "below"}
                for end in ("above", "below"):
                    report.rests_on(name, [end], table.blank(end))
            if name != "indices" or run.properties:
                report.rests_on(name, [each for each in report.used_columns(name) if each not in followed])
        if report.inputs.settings.tier_1 is None:
            report.rests_on_settings("tier_1")
        if not live.all():
            report.rests_on("loans", rows=~live)
            report.rests_on_settings()
            for name in report.inputs.tables.keys() - {"loans"}:
                report.rests_on(name)

    def _limited_columns(self) -> list[str]:
        """Those whose values the run sorted into each limit."""
        limits = self.report.inputs.tables.get("limits")
        return [] if limits is None else list(limits["column"][limits.blank("above") & limits.blank("below")])


class Listed:
    """A list of loans on a page, in `rows` rows. `count` is how many loans belong on it."""

    def __init__(self, place: Values, is_listed: Values, count: Values, rows: int) -> None:
        self._place, self._is_listed, self.count, self.rows = place, is_listed, count, rows

    def field(self, label: str, column: Values, unit: Any, number_format: str | None = None) -> Field:
        cells = look_up(column, self._place) if np.ndim(column) else down(column, self._place)
        if unit == "text":
            return Field(label, np.where(self._is_listed, cells, ""), unit)
        shown = np.where(self._is_listed & ~np.isnan(cells), cells, BLANK)
        return Field(label, shown, unit, number_format=number_format)

    def words(self, label: str, codes: Values, words: Sequence[str]) -> Field:
        """`codes` are places among the `words`, from 0."""
        said = look_up(np.array(words), look_up(codes, self._place) + 1)
        return Field(label, np.where(self._is_listed, said, ""), "text")
