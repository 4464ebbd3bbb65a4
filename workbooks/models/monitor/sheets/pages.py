"""The pages of the board pack. Each has its leading figures, one chart and its tables."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from calc.book.ltv_bands import LTV_BANDS
from calc.branches import never
from calc.deal.sizing import FALLS
from calc.domains import Unit
from calc.monitor import totals
from calc.monitor.book import RATE_CHANGES
from calc.monitor.columns import down, known, total_where
from calc.monitor.concentration import KINDS
from calc.monitor.covenants import STATUS_WORDS, TESTS, Status
from calc.monitor.terms import LATER, UNDATED
from calc.monitor.totals import ARREARS_BANDS, HEADLINES
from calc.phrases import joined, spelled
from calc.steps import Values, look_up, place_of_rank
from workbooks.formulas.symbol import as_symbol, value_of
from workbooks.models.monitor.compute import CLOSEST, shock_in_words
from workbooks.models.monitor.prepare import TENANT
from workbooks.models.monitor.sheets.workings import FROM_MEMORY, Listed, Workings
from workbooks.reporting import SUM, Chart, Field, Figure, Sheet, Symbol
from workbooks.reporting.board_page import BoardPage
from workbooks.xlsx.styles import NAVY, SAMPLE

_LARGEST, _MOST_KINDS, _MOST_CHARTED = 10, 12, 15
_MOST_TESTS_UPRIGHT = 2
_RED, _AMBER, _GREY = "#A23B52", "#E07B39", "#A6A6A6"
_DASHED, _SHARE = '#,##0;-#,##0;"–"', '0.0%;-0.0%;"–"'
_PATTERNS: dict[str, str] = {"money": _DASHED, "count": _DASHED, "percent": _SHARE}
_RATIOS: dict[str, tuple[Unit, str | None]] = {
    "ltv": ("percent", "0.0%"),
    "icr": ("multiple", None),
    "dscr": ("multiple", None),
    "debt_yield": ("percent", "0.0%"),
}
_SUMS: dict[str, tuple[str, Unit]] = {
    "loans": ("Loans", "count"),
    "balance": ("Balance", "money"),
    "share": ("Share", "percent"),
    "interest_only": ("Of which interest only", "money"),
}
_AS_RANKED = "As the run ranked them."
# Puts every loan of a worse status ahead of the largest loan of a better one.
_AHEAD = 1e13


def _sum(label: str, values: Values, unit: Unit = "money", total: Any = SUM) -> Field:
    return Field(label, values, unit, total=total, number_format=_PATTERNS.get(unit))


def _sums(table: totals.Table, total: Any = SUM) -> list[Field]:
    return [_sum(label, table[name], unit, total) for name, (label, unit) in _SUMS.items() if name in table]


def _labels(title: str, labels: Any, total: str | None = "All") -> Field:
    return Field(title, np.array(list(labels), object), "text", total=total)


class Pages:
    """Each public method writes one page and returns its chart. `measures` gains the cell of each that is shown."""

    def __init__(self, workings: Workings) -> None:
        self.workings, self.watched, self.report = workings, workings.watched, workings.report
        self.balance, self.detail = self.watched.amounts["balance"], self.report.detail
        self.pra = totals.add_ons(self.watched) if "rwa" in self.watched.amounts else {}
        tier_1 = None if self.report.inputs.settings.tier_1 is None else workings.settings.tier_1
        self.measures = totals.of_book(self.watched, workings.flagged, self.pra, tier_1)

    def _open(self, sheet: Sheet, *figures: str | Figure) -> BoardPage:
        """A figure may be the name of a measure."""
        tiles = [
            Figure(HEADLINES[each][0], self.measures[each], HEADLINES[each][1]) if isinstance(each, str) else each
            for each in figures
        ]
        page = BoardPage(sheet, tiles)
        self.measures |= {each: cell for each, cell in zip(figures, page.cells, strict=True) if isinstance(each, str)}
        return page

    def _list(self, sheet: Sheet, title: str, listed: Listed, fields: Sequence[Field], note: str = "") -> list[Symbol]:
        more = f" The first {listed.rows:,} are here, and the sheet Loan tests has them all."
        count = joined("Loans: ", spelled(listed.count, "whole"), ".", np.where(listed.count > listed.rows, more, ""))
        sheet.heading(title, note)
        sheet.paragraph(as_symbol(count))
        first = [listed.field("Loan", self.workings.ids, "text"), listed.field("Balance", self.balance, "money")]
        sheet.repeated_row = sheet.row
        placed = sheet.table([*first, *fields])
        # No page may break between the heading and the list.
        sheet.sections.pop()
        return placed[2:]

    def _ratio(self, listed: Listed, test: str, label: str = "", column: Values = None) -> Field:
        figure = self.watched.covenants.ratios[test] if column is None else column
        return listed.field(label or TESTS[test], figure, *_RATIOS[test])

    def _ratios(self, listed: Listed, *tests: str) -> list[Field]:
        """Those that any loan had at the run."""
        as_run = self.detail.watched.covenants.ratios
        return [self._ratio(listed, test) for test in tests if not never(known(as_run[test]))]

    def _colour(self, sheet: Sheet, statuses: Symbol) -> None:
        sheet.highlight(statuses, statuses == STATUS_WORDS[Status.BREACHED])
        sheet.highlight(statuses, statuses == STATUS_WORDS[Status.UNTESTED], SAMPLE)

    def _adds_up(self, what: str, column: Symbol, whole: Values) -> None:
        self.report.check(f"{what} add up to the whole", np.sum(column), whole)

    def covenants(self, sheet: Sheet) -> Chart:
        today, table = self.watched.covenants, totals.by_status(self.watched)
        page = self._open(sheet, "balance_in_breach", "loans_in_breach", "cure", "balance_near", "balance_untested")
        labels, _, balance, *_ = sheet.table(
            [
                _labels("Result", (word.capitalize() for word in STATUS_WORDS[::-1])),
                *_sums(table),
                *(_sum(f"By {TESTS[name]} alone".replace("Debt", "debt"), table[name]) for name in today.statuses),
            ],
            "Each loan by its worst test",
            "A loan exactly on its covenant passes. Near is within the setting near_share. Untested lacks a figure.",
        )
        self._adds_up("Balances by covenant", balance, self.measures["balance"])
        title, order = "Breached, untested or near", today.status * _AHEAD + np.round(self.balance)
        listed = self.workings.ranked(title, today.status >= Status.NEAR.value, order)
        fields = [listed.words("Result", today.status, STATUS_WORDS)]
        for name, covenant in today.covenants.items():
            fields += [self._ratio(listed, name), self._ratio(listed, name, "Covenant", covenant)]
        fields.append(listed.field("Repayment to cure", today.cure, "money", _DASHED))
        sheet.sideways = len(today.covenants) > _MOST_TESTS_UPRIGHT
        status, *ratios = self._list(sheet, title, listed, fields, "Ratios are of all the debt on the loan's property.")
        self._colour(sheet, status)
        for name, ratio, limit in zip(today.covenants, ratios[::2], ratios[1::2], strict=False):
            beyond = ratio > limit if name == "ltv" else ratio < limit
            sheet.highlight(ratio, (status == STATUS_WORDS[Status.BREACHED]) & known(ratio) & known(limit) & beyond)
        return page.finish(Chart("column", "Balance by covenant test", labels, "", {"Balance": balance}, "", "money"))

    def maturities(self, sheet: Sheet) -> Chart:
        terms, refinancing, table = self.watched.terms, self.watched.refinancing, totals.maturities(self.watched)
        page = self._open(sheet, "due_in_a_year", "refinance_gap", "refinance_untested", "refinance_gap_all_years")
        parts = {"Can be refinanced": "can_be_refinanced", "Cannot": "refinance_gap", "Untested": "untested"}
        years, _, balance, _, *columns = sheet.table(
            [
                _labels("Year to", self.detail.years),
                *_sums(table),
                _sum("Owed at maturity", table["falling_due"]),
                *(_sum(label, table[name]) for label, name in parts.items()),
                _sum("Fixes and hedges that end", table["fixes_ending"]),
            ],
            "Debt falling due",
            "Against the largest loan that the policy on the sheet Settings allows, at today's value and income.",
        )
        self._adds_up("Balances by year", balance, self.measures["balance"])
        title = "Cannot be refinanced within two years, or untested within one"
        at_risk = refinancing.gap + refinancing.unsized
        is_listed = ((terms.year_due <= 2) & (refinancing.gap > 0)) | ((terms.year_due <= 1) & (at_risk > 0))
        listed = self.workings.ranked(title, is_listed, np.round(at_risk) + 1)
        fields = [
            listed.field("Years left", terms.years_left, "years", "0.0"),
            listed.field("Owed at maturity", terms.owed, "money"),
            listed.field("Largest new loan", refinancing.supported, "money"),
            listed.field("Cannot be refinanced", refinancing.gap, "money", _DASHED),
            listed.field("Untested", refinancing.unsized, "money", _DASHED),
            *self._ratios(listed, "ltv", "debt_yield"),
        ]
        self._list(sheet, title, listed, fields)
        # On a book of mortgages, the later years would dwarf the rest.
        shown = slice(LATER if np.any(value_of(table["falling_due"])[:LATER]) else UNDATED)
        series = {label: column[shown] for label, column in zip(parts, columns, strict=False)}
        chart = Chart(
            "stacked", "Owed at maturity", years[shown], "Year to", series, "", "money", colours=(NAVY, _RED, _GREY)
        )
        return page.finish(chart)

    def leases(self, sheet: Sheet) -> Chart:
        watched, names = self.watched, self.detail.prepared.groupings[TENANT].labels[:_LARGEST]
        assert watched.leases is not None
        rent, leaving, is_dated = watched.leases.rent, watched.share_leaving, watched.portfolio.calendar is not None
        exposed = down(watched.reasons["Much of the rent can leave by maturity."], self.balance)
        tiles: list[str | Figure] = ["rent", Figure("Units with a rent", np.sum(rent > 0), "count")]
        if is_dated:
            wault = np.sum(rent * watched.leases.leaves * (1 - (watched.leases.run_off > 0) / 2))
            tiles += [
                "rent_leaving_in_a_year",
                Figure("Mean years to first break", totals.divided(wault, np.sum(rent)), "years"),
            ]
            tiles.append(
                Figure("Balance where much rent can leave by maturity", total_where(exposed, self.balance), "money")
            )
        page, table = self._open(sheet, *tiles), totals.expiries(watched)
        shown = slice(UNDATED if is_dated else None)
        years, by_year, _ = sheet.table(
            [
                _labels("Year to", self.detail.years[shown]),
                _sum("Rent", table["rent"][shown]),
                _sum("Share", table["share"][shown], "percent"),
            ],
            "Rent that can leave",
            "At each lease's first break, or else its end.",
        )
        self._adds_up("Rents by year", by_year, self.measures["rent"])
        if len(names):
            table = totals.tenants(watched, np.arange(len(names)) + 1)
            fields = [
                _sum("Rent", table["rent"]),
                _sum("Share", table["share"], "percent"),
                _sum("Units", table["units"], "count"),
            ]
            fields += [Field("Years to first break", table["years_to_break"], number_format="0.0")] if is_dated else []
            sheet.table(
                [_labels("Tenant", names, "Together"), *fields], "The largest tenants, across all loans", _AS_RANKED
            )
        if not never(known(leaving)):
            title = "Loans where much of the rent can leave by maturity"
            listed = self.workings.ranked(title, exposed & (self.balance > 0), np.round(self.balance) + 1)
            fields = [
                listed.field("Years left", watched.terms.years_left, "years", "0.0"),
                listed.field("Rent", watched.security.rent, "money"),
                listed.field("Can leave by maturity", watched.security.rent_leaving, "money"),
                listed.field("Share", leaving, "percent", "0%"),
                self._ratio(listed, "icr"),
            ]
            self._list(sheet, title, listed, fields, "More than the setting leaving_share.")
        return page.finish(Chart("column", "Rent that can leave", years, "Year to", {"Rent": by_year}, "", "money"))

    def concentration(self, sheet: Sheet) -> Chart:
        measures, loans = self.measures, self.watched.portfolio.loans
        further = [name for name in ("concentration_add_on", "large_exposures") if name in measures]
        page, charts = self._open(sheet, "balance", "largest_group_share", "name_hhi", *further), []
        for name, grouping in self.detail.prepared.groupings.items():
            if name == TENANT:
                continue
            labels = grouping.labels[: _LARGEST if name == "group" else _MOST_KINDS]
            table = totals.by_key(self.watched, np.arange(len(labels)) + 1, loans.number(f"{name}_number"))
            is_all = len(labels) == len(grouping.labels)
            names, _, balance, _ = sheet.table(
                [_labels(name.capitalize(), labels, "All" if is_all else "Together"), *_sums(table)],
                f"By {name}" if is_all else f"The largest {len(labels)} of {len(grouping.labels):,} {name}s",
                "" if is_all else _AS_RANKED,
            )
            charts.append(Chart("bar", f"The largest {name}s", names, "", {"Balance": balance}, "", "money"))
        self._add_ons(sheet)
        if "granularity_adjustment" in measures:
            share, exposure = measures["granularity_adjustment"], measures["granularity_exposure"]
            sheet.figures(
                [
                    Figure("Exposure with a PD and LGD", exposure, "money"),
                    Figure("Adjustment", share, "percent"),
                    Figure("As capital", np.where(np.isnan(share), np.nan, share * exposure), "money"),
                ],
                "Granularity adjustment",
                "Gordy and Lütkebohmert's simple formula, on performing loans by group. It is another measure of "
                "single names, so do not add it to the PRA's. With few names it errs on the high side.",
            )
        return page.finish(charts[0])

    def _add_ons(self, sheet: Sheet) -> None:
        title = "The PRA's Pillar 2A add-on"
        if not self.pra:
            sheet.heading(title, "It needs each loan's RWA. Add the column rwa, or give a result as the table capital.")
            sheet.paragraph("")
            return

        def column(label: str, name: str, unit: Unit, total: Any = None, pattern: str | None = None) -> Field:
            return Field(
                label, [as_symbol(row[name]) for row in self.pra.values()], unit, total=total, number_format=pattern
            )

        sheet.table(
            [
                _labels("Concentration in", KINDS.values(), "Add-on, by HHI"),
                column("RWA in scope", "rwa", "money"),
                column("HHI", "hhi", "percent"),
                column("Bucket", "bucket", "whole"),
                column("Mid-point", "rate", "percent", pattern="0.000%"),
                column("Capital", "add_on", "money", SUM),
            ],
            title,
            FROM_MEMORY if self.workings.is_live else FROM_MEMORY.partition(" You can")[0],
        )
        note = "For a small domestic deposit taker, in place of that. Its large exposures may reach 200% of Tier 1."
        sheet.figures([Figure("Add-on, small firm", self.measures["small_firm_add_on"], "money")], "", note)

    def limits_used(self, sheet: Sheet) -> Chart:
        uses, limits = self.watched.limits, self.watched.portfolio.limits
        as_run = self.report.outcome.tables["limits"]
        names = self.report.input("limits")["limit"] if self.workings.is_live else as_run["limit"].to_numpy()

        def column(name: str) -> list[Symbol]:
            return [as_symbol(getattr(use, name)) for use in uses]

        _, statuses, shares = self.workings.lists.table(
            [
                Field("Limit", names, "text"),
                Field("Test", column("status"), "whole"),
                Field("Share used", column("share_used"), "percent"),
            ],
            "The limits",
        )
        counts, closeness = totals.of_limits(statuses, shares)
        self.workings.lists.extend([Field("Closeness", closeness, "percent")])
        closest = place_of_rank(closeness, 1)
        share = look_up(shares, closest)
        self.measures |= counts | {"closest_limit_used": np.where(np.isnan(share), np.nan, share)}
        self.measures[CLOSEST] = look_up(names, closest)
        page = self._open(sheet, "limits_breached", "limits_untested", "closest_limit_used")
        largest = [self._largest(limit, use) for limit, use in zip(limits, uses, strict=True)]
        labels, *_, used_share, _, result, _ = sheet.table(
            [
                Field("Limit", names, "text"),
                Field("Most allowed", column("limit"), "money"),
                Field("Used", column("used"), "money"),
                Field("Headroom", column("headroom"), "money"),
                Field("Share used", shares, "percent", number_format="0.0%"),
                Field("Cannot be placed", column("untested"), "money", number_format=_DASHED),
                Field("Result", look_up(np.array(STATUS_WORDS), statuses + 1), "text"),
                Field("The largest", largest, "text"),
            ],
            "Your own limits",
            "A limit is untested if the loans that lack its column could take it over.",
        )
        self._colour(sheet, result)
        shown = slice(_MOST_CHARTED)
        chart = Chart("bar", "Share of each limit used", labels[shown], "", {"Used": used_share[shown]}, "", "percent")
        return page.finish(chart)

    def _largest(self, limit: Any, use: Any) -> Symbol:
        """For a limit on each value in turn, the value that uses most. The run named it."""
        as_run = self.report.outcome.tables["limits"].set_index("limit")["largest"][limit.name]
        grouping = self.detail.prepared.names.get(limit.name)
        if not (as_run and grouping and self.workings.is_live):
            return as_symbol(as_run)
        words = np.append(grouping.labels.to_numpy(object), "")[grouping.numbers - 1]
        return look_up(self.workings.words_for(limit, words), place_of_rank(use.held, 1))

    def shocks(self, sheet: Sheet) -> Chart:
        shocked, today = self.watched.shocked, self.watched.covenants
        sheet.paragraph(as_symbol(shock_in_words(self.workings.settings)), "heading")
        today_tile = Figure("In breach today", self.measures["balance_in_breach"], "money")
        untested = Figure("With a covenant untested", self.measures["balance_untested"], "money")
        page = self._open(sheet, "balance_in_breach_shocked", "loans_in_breach_shocked", today_tile, untested)
        rates, grids = [f"Rates +{change:.0%}" if change else "Today's rates" for change in RATE_CHANGES], []
        for what, of_income in (("Values", False), ("Income", True)):
            columns = dict(zip(rates, totals.shocks(self.watched, of_income), strict=True))
            labels = [f"{what} {fall:.0%}" if fall else f"Today's {what.lower()}" for fall in FALLS]
            fields = [_sum(label, column["balance"], total=None) for label, column in columns.items()]
            fields += [
                _sum(f"Loans at {change:+.0%}", column["loans"], "count", None)
                for change, column in zip(RATE_CHANGES, columns.values(), strict=True)
            ]
            grids.append(sheet.table([_labels("Balance in breach", labels, None), *fields], f"{what} against rates"))
            check = f"With no shock, the grid of {what.lower()} gives today's breaches"
            self.report.check(check, grids[-1][1][0], self.measures["balance_in_breach"])
        title = "Who breaches under the shock"
        listed = self.workings.ranked(title, shocked.breached == 1, np.round(self.balance) + 1)
        cause = totals.FAILS_ON(down(shocked.on_value + 2 * shocked.on_income, self.balance))
        fields = [
            listed.words("Today", today.status, STATUS_WORDS),
            listed.words("Breaches on", cause, ("", "value", "income", "both")),
        ]
        for name, after in (("ltv", shocked.ltv), ("icr", shocked.icr)):
            if name in today.covenants:
                fields += [self._ratio(listed, name), self._ratio(listed, name, "Shocked", after)]
                fields.append(self._ratio(listed, name, "Covenant", today.covenants[name]))
        self._colour(sheet, self._list(sheet, title, listed, fields, "Change the shock on the sheet Settings.")[0])
        falls, *balances = grids["ltv" not in today.covenants]
        chart = Chart("column", "Balance in breach", falls, "", dict(zip(rates, balances, strict=False)), "", "money")
        return page.finish(chart)

    def mortgages(self, sheet: Sheet) -> Chart:
        by_ltv, by_arrears, interest_only, whole = totals.mortgages(self.watched)
        page = self._open(
            sheet,
            Figure("Balance on housing", whole, "money"),
            Figure("At an LTV above 80%", np.sum(by_ltv["balance"][4:7]), "money"),
            Figure("3 months or more in arrears", np.sum(by_arrears["balance"][3:6]), "money"),
            Figure("Interest only, at term in a year or past it", np.sum(interest_only[:2]), "money"),
        )
        note = "All the drawn debt on the home, over its value as any index has moved it. A band includes its top."
        bands, _, balance, *_ = sheet.table([_labels("LTV", LTV_BANDS), *_sums(by_ltv)], "By indexed LTV", note)
        self._adds_up("Mortgages by LTV", balance, whole)
        sheet.table([_labels("Arrears", ARREARS_BANDS), *_sums(by_arrears)], "By arrears")
        note = "" if "amortising" in self.watched.portfolio.loans.columns else "This needs the column amortising."
        fields = [_labels("Year to", self.detail.years), _sum("Balance", interest_only)]
        sheet.table(fields, "Interest-only loans coming to term", note)
        return page.finish(Chart("column", "Balance by indexed LTV", bands, "", {"Balance": balance}, "", "money"))

    def watchlist(self, sheet: Sheet) -> Chart:
        workings = self.workings
        share = totals.divided(self.measures["balance_on_watchlist"], self.measures["balance"], 0)
        page = self._open(
            sheet, "balance_on_watchlist", "loans_on_watchlist", Figure("Share of the book", share, "percent")
        )
        title = "Every loan that a page flags, largest first"
        listed = workings.ranked(title, workings.flagged, np.round(self.balance, 2))
        fields = self._ratios(listed, "ltv", "icr")
        self._list(sheet, title, listed, [*fields, listed.field("Why", workings.reasons, "text")])
        sheet.least_widths[2 + len(fields)] = 60
        # The chart has the reasons that weighed most at the run.
        as_run = {words: np.sum(holds * value_of(self.balance)) for words, holds in self.detail.watched.reasons.items()}
        held = [words for words in sorted(as_run, key=as_run.__getitem__, reverse=True) if as_run[words]]
        reasons = held[:_LARGEST] or list(as_run)[:1]
        amounts = [as_symbol(total_where(self.watched.reasons[words], self.balance)) for words in reasons]
        fields = [_labels("Reason", (words.rstrip(".") for words in reasons), None), Field("Balance", amounts, "money")]
        labels, balance = workings.lists.table(fields, "The commonest reasons for the watchlist")
        return page.finish(
            Chart("bar", "Balance by reason; a loan may have several", labels, "", {"Balance": balance}, "", "money")
        )


TITLES: Mapping[str, str] = {
    "Covenants": "Covenants: who is in breach, and what would cure it",
    "Maturities": "Maturities and refinancing",
    "Leases": "Leases and tenants",
    "Concentration": "Concentration by group, sector and region",
    "Limits used": "Limits and their headroom",
    "Shocks": "Who breaches under a shock",
    "Mortgages": "Mortgages by LTV, arrears and term",
    "Watchlist": "The watchlist",
}
