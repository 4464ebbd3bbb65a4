"""Faults and warnings of a monitor run."""

from __future__ import annotations

import difflib
from typing import Any

import numpy as np

from calc.book.tape import Tape
from calc.domains import Date, show
from calc.findings import Rank
from calc.monitor.book import FIGURES, Watched
from calc.monitor.columns import any_of
from calc.monitor.covenants import TESTS, Status
from calc.monitor.terms import UNDATED
from calc.wording import listed, quoted
from workbooks.inputs.given import Inputs, InputTable
from workbooks.models.monitor import prepare
from workbooks.models.monitor.inputs import Settings
from workbooks.models.monitor.prepare import TENANT
from workbooks.tape.book import built_of, codes_of_ids
from workbooks.tape.book_checks import flag_unlike_values
from workbooks.tape.indices import lookup_of, warn_of_indexing

# No loan has a covenant outside these, so it is in another unit or another column.
_LIKELY = {"ltv": (0.1, 1.1), "icr": (0.8, 6), "dscr": (0.8, 6), "debt_yield": (0.02, 0.3)}
_EXAMPLES = {"ltv": "65% as 65% or 0.65", "icr": "150% as 1.5", "dscr": "120% as 1.2", "debt_yield": "8% as 8% or 0.08"}
# A ratio beyond this is a per cent typed as a plain number.
_HIGHEST_LINE = {"ltv": 3, "icr": 20, "dscr": 20, "debt_yield": 1, "rate": 1, "pd": 1, "lgd": 1}
_UNLIKE_INCOME = 0.1
_A_YEAR = np.timedelta64(366, "D")


def check(inputs: Inputs[Settings]) -> None:
    loans = inputs.tables["loans"]
    _check_covenants(inputs, loans)
    _check_terms(inputs, loans)
    _check_shared(inputs, loans)
    for name, check_table in (
        ("properties", _check_properties),
        ("units", _check_units),
        ("limits", _check_limits),
        ("capital", _check_capital),
        ("add_ons", _check_add_ons),
    ):
        if name in inputs.tables:
            check_table(inputs, inputs.tables[name])
    settings = inputs.settings
    for name, change in (("shock_value", settings.shock_value), ("shock_income", settings.shock_income)):
        if change is not None and change > 0:
            said = f"{name} is {change:.1%}, which is a rise. For a fall, enter {-change:.1%}."
            inputs.warn(said, Rank.DOUBT, code="shock_is_a_rise", table="settings", column=name)


def _doubt(inputs: Inputs, table: InputTable, rows: Any, column: str, words: str, code: str) -> None:
    """A doubt that opens with its first cell."""
    if np.any(rows):
        row = int(np.argmax(rows))
        value = table.frame[column].iloc[row]
        cell = f"{table.origin(row).sheet}!{table.cell(row, column)}"
        said = f"{cell}: {column} is {show(value.date() if hasattr(value, 'date') else value)}{words}"
        more = " That is so in {rows}." * bool(np.sum(rows) > 1)
        inputs.warn_rows(table, rows, said + more, Rank.DOUBT, code=code, column=column)


def _check_covenants(inputs: Inputs, loans: InputTable) -> None:
    for test, (low, high) in _LIKELY.items():
        name = f"{test}_covenant"
        values = loans.sound(name)
        words = f", which is unlikely for that covenant. It may be in another unit: enter {_EXAMPLES[test]}."
        _doubt(inputs, loans, (values > 0) & ((values < low) | (values > high)), name, words, "covenant_unit")


def _check_terms(inputs: Inputs[Settings], loans: InputTable) -> None:
    tape = Tape({"rate_type": loans.frame["rate_type"]})
    if loans.has("rate_type"):
        part = tape.says("rate_type", "part_hedged").to_numpy() & loans.blank("hedged_share")
        said = "hedged_share is blank for a part-hedged loan in {rows}, so the whole loan was taken to float."
        inputs.warn_rows(loans, part, said, Rank.DOUBT, code="no_hedged_share", column="hedged_share")
    if inputs.settings.base_rate is None:
        said = "There is a margin but no rate in {rows}. Give the rate, or for a floating loan the setting base_rate."
        inputs.warn_rows(loans, loans.blank("rate") & ~loans.blank("margin"), said, code="no_base_rate", column="rate")
    words = ", which is below the loan's rate, so it was not used. Give the highest rate with the margin included."
    _doubt(inputs, loans, loans["cap"] < loans["rate"], "cap", words, "cap_below_rate")
    words = ", which is above the balance, so the loan was taken to be interest only. Check both."
    _doubt(inputs, loans, loans["balloon"] > loans["balance"] + 0.005, "balloon", words, "balloon_above_balance")
    if inputs.settings.as_of is None:
        for table, name in (
            (loans, "maturity_date"),
            (loans, "switch_date"),
            (inputs.tables.get("units"), "lease_end"),
        ):
            if table is not None:
                said = f"{name} was not used in {{rows}}, since as_of is blank. Enter {Date().describe()}."
                inputs.warn_rows(table, ~table.blank(name), said, Rank.DOUBT, code="no_as_of", column=name)


def _check_shared(inputs: Inputs, loans: InputTable) -> None:
    properties = built_of(inputs).properties
    if not properties:
        return
    # A share of the value would be set against the whole of the income.
    has_income = ~loans.blank("income")
    if "units" in inputs.tables:
        has_income |= prepare.places_of(inputs).loans > 0
    flag_unlike_values(inputs, properties.any(has_income))
    for name, taken in (("income", "lowest"), ("operating_costs", "highest")):
        if loans.has(name):
            words = (
                f", unlike another loan's on its property, so the {taken} was used. Give the whole property's on each."
            )
            _doubt(inputs, loans, properties.differ(loans[name]) & ~loans.blank(name), name, words, f"{name}_differs")


def _check_properties(inputs: Inputs[Settings], table: InputTable) -> None:
    owner = inputs.derived(prepare.owners, "properties", "loans")
    table.flag(owner < 0, "loan_id", ", which is not on the sheet loans", "Add the loan, or correct the id.")
    first = prepare.rows_in(table.frame["property_id"], table.frame["property_id"])
    for name in prepare.READ["properties"]:
        values = table.sound(name)
        same = np.isclose(values, values[first], rtol=1e-12, atol=0.005, equal_nan=True)
        table.flag(
            ~same & (first >= 0),
            name,
            lambda row: f", unlike {table.row_name(first[row])}, which has the same property_id",
            "Give the whole property's figures on each of its rows.",
        )
    loans = inputs.tables["loans"]
    is_listed = np.bincount(owner + 1, minlength=len(loans) + 1)[1:] > 0
    loans.flag(
        ~is_listed & (prepare.rows_in(loans.frame["property_id"], table.frame["property_id"]) >= 0),
        "property_id",
        ", which is on the sheet properties for another loan but not for this one",
        "Add a row for this loan to that sheet.",
    )
    valued, is_home, as_of = ~table.blank("value"), built_of(inputs).is_home[owner], inputs.settings.as_of
    indexed = np.zeros(len(table), bool)
    if lookup := lookup_of(inputs, table["valuation_date"], table.frame["region"], is_home):
        indexed = lookup.then >= 0
        if indexed.any() and not loans.has("property_value"):
            inputs.findings[:] = [each for each in inputs.findings if each.code != "undated_valuation"]
        warn_of_indexing(inputs, table, lookup, is_home, valued)
    if as_of is not None:
        old = valued & (table["valuation_date"] < np.datetime64(as_of) - _A_YEAR) & ~indexed
        said = "The valuation is over a year old in {rows}, and no index moves it to today. Give the table indices."
        inputs.warn_rows(table, old, said, Rank.DOUBT, code="stale_valuation", column="valuation_date")


def _check_units(inputs: Inputs[Settings], units: InputTable) -> None:
    units.flag(
        prepare.places_of(inputs).units == 0,
        "property_id",
        ", which is no loan's property",
        "Correct it, or give that property_id to a loan on the sheet loans or properties.",
    )
    if not units.has("rent"):
        units.refuse("no unit has a rent, so no property would have any income", "Give the column rent.", "rent")
    words = ", but the unit has a rent, which counts as income. If that is its market rent, enter 0."
    _doubt(inputs, units, prepare.called_vacant(units, units["rent"] > 0), TENANT, words, "vacant_with_rent")
    if inputs.settings.as_of is None:
        return
    today, let = np.datetime64(inputs.settings.as_of), (units["rent"] > 0) & units.blank("rolling_years")
    ends, breaks = units["lease_end"], units["break_date"]
    for rows, column, words, code in (
        (
            np.isnat(ends) & np.isnat(breaks),
            "lease_end",
            ", so the rent was taken as able to leave today.",
            "no_lease_end",
        ),
        (
            ends < today,
            "lease_end",
            ", which has passed. The rent still counts as income, and can leave today.",
            "lease_ended",
        ),
        (
            (breaks < today) & ~(ends < today),
            "break_date",
            ", which has passed, so the rent was taken as able to leave today. Give the next break, or none.",
            "break_passed",
        ),
        (
            units["rent_free_end"] > today,
            "rent_free_end",
            ", so the tenant pays nothing yet. Its rent still counts as income: enter 0 if the covenant is on cash.",
            "rent_free",
        ),
    ):
        if (rows := rows & let).any():
            if code == "no_lease_end":
                inputs.warn_rows(
                    units, rows, f"{column} is blank in {{rows}}{words}", Rank.DOUBT, code=code, column=column
                )
            else:
                _doubt(inputs, units, rows, column, words, code)


def _check_limits(inputs: Inputs, limits: InputTable) -> None:
    loans, frame = inputs.tables["loans"], limits.frame
    no_most = limits.blank("max_amount") & limits.blank("max_share") & ~limits.bad_rows
    limits.flag(
        no_most, "max_amount", ", and so is max_share", "Give the limit as an amount, or as a share of the book."
    )
    has_rwa = "capital" in inputs.tables or loans.has("rwa")
    remedy = "Add the column rwa to loans, or give a capital result as the table capital."
    limits.flag((frame["basis"] == "rwa") & (not has_rwa), "basis", ", but no loan has any", remedy)
    limits.flag(
        limits["above"] >= limits["below"], "below", ", which is not more than above", "Swap them, or clear one."
    )
    for row, limit in enumerate(frame.to_dict("records")):
        here, ends = np.arange(len(limits)) == row, [end for end in ("above", "below") if not np.isnan(limit[end])]
        name = prepare.column_named(loans, limit["column"]) if limit["column"] else None
        if not limit["column"]:
            if ends or limit["value"]:
                limits.flag(here, "column", "", "Name the column that value, above or below is about.")
        elif name is None or not _is_there(inputs, name):
            there = [each for each in dict.fromkeys([*map(str, loans.frame), *FIGURES]) if _is_there(inputs, each)]
            close = difflib.get_close_matches(limit["column"].casefold(), there, 1)
            remedy = f"Did you mean {close[0]}?" if close else f"Enter one of {listed(there, 30)}."
            limits.flag(here, "column", ", which the loans do not have", remedy)
        elif ends and limit["value"]:
            limits.flag(here, "value", f", and {ends[0]} is given too", "Give a value, or above and below; not both.")
        elif ends and not prepare.holds_numbers(loans, name):
            limits.flag(here, ends[0], f", but {name} does not hold numbers", "Clear it, or name another column.")
        elif name in FIGURES and not ends:
            limits.flag(here, "above", f", and so is below, but {name} is a number", "Give the line, such as 70%.")
        elif limit["value"] and not (prepare.members_of(inputs, name, limit["value"]) == 1).any():
            words = f", which no row has in {name}, so none of the limit is used. Check the spelling."
            _doubt(inputs, limits, here, "value", words, "limit_matches_nothing")
        else:
            for end in (end for end in ends if limit[end] > _HIGHEST_LINE.get(name, np.inf)):
                limits.flag(here, end, f", which is too high for {name}", f"Did you mean {limit[end]:g}%?")


def _is_there(inputs: Inputs, name: str) -> bool:
    loans, tables = inputs.tables["loans"], inputs.tables
    if name == TENANT:
        return "units" in tables and tables["units"].has(TENANT)
    if name == "group_id":
        return loans.has(name) or loans.has("borrower_id")
    of_properties = name in ("sector", "region") and "properties" in tables and tables["properties"].has(name)
    return name in FIGURES or of_properties or loans.has(name) or name in loans.places


def _check_capital(inputs: Inputs, capital: InputTable) -> None:
    stray = prepare.rows_in(capital.frame["loan_id"], inputs.tables["loans"].frame["loan_id"]) < 0
    _doubt(inputs, capital, stray, "loan_id", ", which is not on the sheet loans, so its RWA is left out.", "stray_rwa")


def _check_add_ons(inputs: Inputs, table: InputTable) -> None:
    table.flag(table["high"] < table["low"], "high", ", which is below low", "Swap them.")
    kinds = table.frame.groupby("kind")["hhi_up_to"]
    is_last = table["hhi_up_to"] == kinds.transform("max").to_numpy()
    table.flag(is_last & (table["hhi_up_to"] < 1), "hhi_up_to", ", in the last bucket of its kind", "Enter 100% there.")
    table.flag(kinds.transform("size") == 1, "kind", ", which has only one bucket", "Give all its buckets.")


def warn_of_results(inputs: Inputs[Settings], watched: Watched) -> None:
    loans, today, terms, security = inputs.tables["loans"], watched.covenants, watched.terms, watched.security
    tape, drawn = watched.portfolio.loans, loans["balance"] > 0

    def warn(rows: Any, words: str, rank: Rank, code: str, column: str = "") -> None:
        inputs.warn_rows(loans, rows & drawn, words, rank, code=code, column=column)

    if (untested := today.any_is(Status.UNTESTED) & drawn).any():
        tests = [name for name, each in today.statuses.items() if (each == Status.UNTESTED.value).any()]
        needs = {"ltv": "a value", "icr": "an income and a rate", "debt_yield": "an income"}
        needs["dscr"] = "an income, a rate, and amortisation, balloon, payment or amortising"
        said = f"A covenant is untested in {{rows}}: {quoted(loans.frame['loan_id'][untested].head(50))}. "
        warn(untested, said + " ".join(f"{TESTS[name]} needs {needs[name]}." for name in tests), Rank.DOUBT, "untested")

    on_cover = any_of(*(today.statuses[name] > 0 for name in ("icr", "dscr") if name in today.statuses))
    unstated = loans.blank("rate_type") & loans.blank("fixed_until") & loans.blank("hedged_share")
    said = "rate_type and fixed_until are blank in {rows}, so the shock to rates moves the loan."
    warn(on_cover & unstated, said, Rank.ASSUMED, "taken_to_float", "rate_type")
    is_dated, has_income = terms.year_due < UNDATED, ~np.isnan(security.income)
    if np.any(is_dated):
        said = "There is no maturity in {rows}, so the loan is in no year of the maturities."
        warn(~is_dated, said, Rank.DOUBT, "no_maturity", "maturity_date")
    unsaid = (
        loans.blank("amortisation") & loans.blank("balloon") & loans.blank("amortising") & np.isnan(terms.repayment)
    )
    said = "The tape does not say how the loan is repaid in {rows}, so the whole balance was taken to fall due."
    warn(is_dated & unsaid, said, Rank.ASSUMED, "taken_as_bullet", "amortisation")
    if inputs.settings.refinance_rate is None:
        said = (
            "refinance_rate is blank, so a loan due within a year was refinanced at its own rate in {rows}. An old "
            "fixed rate may hide a gap: enter the rate of a new loan."
        )
        warn((terms.year_due <= 1) & has_income & loans.blank("reversion_rate"), said, Rank.DOUBT, "own_rate")
    said = "There are others' charges in {rows}. Their interest was counted at our rate, as theirs is not given."
    book = watched.portfolio.book
    warn(on_cover & (book.prior_charges + book.pari_passu > 0), said, Rank.ASSUMED, "others_at_our_rate")

    from_roll = ~np.isnan(security.rent) & has_income
    listed_apart = np.greater(tape.columns.get("properties", 0), 0)
    said = "operating_costs is blank in {rows}, so the whole rent of the rent roll was taken as net income."
    warn(from_roll & np.isclose(security.income, security.rent), said, Rank.ASSUMED, "no_costs", "operating_costs")
    unlike = np.abs(loans["income"] - security.income) > _UNLIKE_INCOME * np.abs(security.income)
    words = ", which is over 10% from the rent roll's net income. The rent roll's was used: check that it is complete."
    _doubt(inputs, loans, from_roll & unlike & ~listed_apart, "income", words, "income_against_rent_roll")
    if "units" in inputs.tables:
        said = "The rent roll has no unit for {rows}, which the page Leases therefore leaves out."
        warn(np.isnan(security.rent) & (codes_of_ids(loans, "property_id") >= 0), said, Rank.BACKGROUND, "no_units")
    if "rwa" in tape.columns:
        said = "There is no RWA for {rows}, so the loan is left out of the PRA's add-on."
        warn(np.isnan(tape.number("rwa")), said, Rank.DOUBT, "no_rwa", "rwa")
        if "add_ons" not in inputs.tables:
            said = "The PRA's table of add-ons is from memory. Check it against the policy before you rely on it."
            inputs.warn(said, Rank.BACKGROUND, code="add_ons_from_memory")
