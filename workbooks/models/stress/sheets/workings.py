"""The workings of a stress result: the rules, and each loan today and at the low point."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from calc.branches import given_or
from calc.capital.regimes import Regime
from calc.capital.regimes.parameters import Parameter
from calc.domains import Unit
from calc.steps import Values
from calc.stress import hurdle
from workbooks.models.capital.sheets.rules import NamedRules
from workbooks.models.stress import prepare
from workbooks.models.stress.compute import Detail
from workbooks.models.stress.inputs import Settings
from workbooks.models.stress.sheets.years import Worked
from workbooks.reporting import Field, Figure, Report, Rest, Rule, Symbol, stored

_AT_THE_LOW = {
    "ecl": "Allowance today",
    "rwa": "RWA today",
    "stressed_ecl": "Allowance then",
    "stressed_rwa": "RWA then, before floors",
    "written_off": "Written off by then",
}
# The label and unit of each figure that is no column of the tape, or that the runs may have filled in.
_FACTS: dict[str, tuple[str, Unit]] = {
    "balance": ("Balance", "money"),
    "undrawn": ("Undrawn", "money"),
    "rate": ("Interest rate", "percent"),
    "life": ("Years of life", "years"),
    "amortising": ("Amortising", "whole"),
    "fixed_years": ("Years left at the fixed rate", "years"),
    "reversion": ("Rate after the fix", "percent"),
    "value": ("Market value", "money"),
    "kind": ("Kind of property (2 is a home)", "whole"),
    "prior_charges": ("Prior charges", "money"),
    "pari_passu": ("Others' equal charges", "money"),
    "our_part": ("Our part of the security", "percent"),
    "sister_loans": ("Our other loans on the property", "money"),
    "sisters_drawn": ("Our other loans, drawn", "money"),
    "sisters_undrawn": ("Our other loans, undrawn", "money"),
    "later_sisters_drawn": ("Our other loans, drawn", "money"),
    "later_sisters_undrawn": ("Our other loans, undrawn", "money"),
    "haircut": ("Forced-sale discount", "percent"),
    "costs": ("Costs of recovery", "percent"),
    "lgd_sigma": ("Uncertainty of a sale", "percent"),
    "years_to_sale": ("Years to a sale", "years"),
    "cure_share": ("Cure share", "percent"),
    "prepayment": ("Prepayment", "percent"),
    "pd": ("PD", "percent"),
    "lgd": ("Own LGD", "percent"),
    "by_value": ("LGD follows the value", "whole"),
    "years_in_default": ("Years in default", "years"),
    "cures_now": ("Chance of a cure, if in default now", "percent"),
    "pool": ("Pool of PDs", "whole"),
    "default_cause": ("In default for capital, though not in stage 3", "whole"),
    "borrower_debt": ("The borrower's debt, not on housing", "money"),
    "ead": ("Exposure at default, as given", "money"),
    "btl": ("Buy-to-let", "whole"),
    "stage": ("Stage today", "whole"),
    "overlay": ("Overlay, and any excess of its curve", "money"),
    "pd_origination": ("PD at origination", "percent"),
    "pd_then": ("Lifetime PD at origination", "percent"),
    "lends": ("Is lent again after a sale", "whole"),
    "valuation": ("Valuation", "money"),
    "held_value": ("Value that capital holds", "money"),
    "held_age": ("Years since that valuation", "years"),
    "slot_number": ("Slot (1 is strong; 4 is weak, or none)", "whole"),
    "income": ("Income of the property", "money"),
    "floating_rate": ("Rate when not fixed, at today's market", "percent"),
    "years_fixed": ("Years for which the rate is fixed", "years"),
}


class Rules(NamedTuple):
    """`regime` has a year for today and each year end, and `later` for the year ends alone."""

    regime: Regime
    later: Regime
    write: Callable[[], None]


class LoanCells(NamedTuple):
    """`column_of` gives the cells of a figure that each loan has, by its name and values."""

    column_of: Callable[[str, np.ndarray], Symbol]
    at_the_low: dict[str, Symbol]


def described(name: str, values: np.ndarray) -> tuple[str, Unit]:
    return _FACTS.get(name, (name.replace("_", " ").capitalize(), "text" if values.dtype.kind in "OU" else "number"))


def write_rules(report: Report[Settings, Detail]) -> tuple[Rules, Symbol]:
    """Also returns the hurdle."""
    settings, live = report.inputs.settings, report.settings
    years = prepare.regime_years(settings, report.detail.horizon)
    named = NamedRules(report, settings.regime, int(years[0]))
    least, share = named.sheet.constants(
        [
            Rule("minimum_ratio", "Minimum CET1 ratio", hurdle.MINIMUM, "percent", "PRA and CRR Art. 92(1)"),
            Rule(
                "share_in_cet",
                "Share of Pillar 2A in CET1",
                hurdle.SHARE_IN_CET1,
                "percent",
                "PRA policy, at second hand",
            ),
        ],
        "The hurdle",
    ).values()
    used = given_or(live.hurdle, hurdle.hurdle(live.pillar_2a, least, share))
    (cell,) = named.sheet.sheet.figures([Figure("Hurdle: the setting, or else from Pillar 2A", used, "percent")])

    def mark(parameter: Parameter, value: Values) -> Values:
        # The sheet lists by year those that change.
        return value if parameter.by_year and np.ndim(value) else getattr(named.regime, parameter.name)

    return Rules(Regime(settings.regime, years, mark), Regime(settings.regime, years[1:], mark), named.write), cell


def write_loans(report: Report[Settings, Detail], worst: Worked) -> LoanCells:
    detail, shown, frame = report.detail, report.input("loans"), report.outcome.tables["loans"]
    year, name = detail.weakest_year, detail.cases[detail.worst].name
    sheet = report.sheet(
        "By loan",
        f"Each loan today, and in year {year} of {name}",
        "In the order of the sheet loans. After the results come the facts that One loan starts from, as the runs of "
        "provisions and capital settled them.",
    )
    fields = [Field(label, frame[column].to_numpy()[shown.rows], "money") for column, label in _AT_THE_LOW.items()]
    _, *placed = sheet.table([Field("Loan", shown["loan_id"].value, "text"), *fields], freeze=True)
    cells = dict(zip(_AT_THE_LOW, placed, strict=True))

    others = frame[list(_AT_THE_LOW)].drop(index=shown.rows).sum()
    sums = Rest(report, "loans", not shown.whole).added_to(
        {column: np.sum(each) for column, each in cells.items()},
        [Field("Loans", ["All others"], "text")],
        {column: Field(label, np.array([others[column]]), "money") for column, label in _AT_THE_LOW.items()},
    )
    path, rwa = worst.path, worst.sums["rwa"]
    book = (path.ecl[0], rwa[0], path.ecl[year], rwa[year], np.sum(path.written_off[: year + 1]))
    for (column, label), total in zip(_AT_THE_LOW.items(), book, strict=True):
        report.check(f"{label}: the loans add up to the book", sums[column].ravel()[0], total)

    written: list[tuple[str, Symbol]] = []

    def column_of(name: str, values: np.ndarray) -> Symbol:
        values = values[..., shown.rows] * 1 if values.dtype == bool else values[..., shown.rows]
        label, unit = described(name, values)
        if values.ndim > 1:
            title = f"{label}, at each year end"
            grid = report.sheet(name.removeprefix("later_").replace("_", " ").capitalize(), title)
            loans, years = Field("Loan", shown["loan_id"].value, "text"), Field("Year", np.arange(len(values)), "whole")
            return grid.grid(Field("", stored(values.T), unit), loans, years, freeze=True)
        known = [*([shown[name]] if name in shown else []), *(each for called, each in written if called == name)]
        for column in known:
            if np.array_equal(column.value, values, equal_nan=values.dtype.kind == "f" == column.value.dtype.kind):
                return column
        written.append((name, sheet.extend([Field(label, stored(values), unit)])[0]))
        return written[-1][1]

    return LoanCells(column_of, cells)
