"""The sheets of a capital result that work loans out: Workings for them all, and One loan."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from calc.book.facts import Book
from calc.branches import always, pick
from calc.capital import approaches, bands, facts, reasons, slots, standardised, totals
from calc.capital.facts import Facts
from calc.capital.loans import LoanCapital, loan_capital
from calc.capital.valuation import valued
from calc.steps import BLANK, Values
from workbooks.formulas.symbol import steps_behind
from workbooks.models.capital import prepare
from workbooks.models.capital.compute import Detail
from workbooks.models.capital.inputs import Settings
from workbooks.models.capital.sheets.rules import NamedRules
from workbooks.reporting import Field, Figure, OneLoan, Report, Shown, Symbol, book_sheet, one_loans_book, stored
from workbooks.tape.filling import filled_rows
from workbooks.xlsx.styles import Style

_RESULTS = ("ead", "sa_risk_weight", "sa_rwa", "risk_weight", "rwa", "expected_loss", "capital")
# On Workings these are spelled out within the steps that use them, which keeps a long book's workbook small.
_SPELLED_OUT = (facts.QUALIFIES, standardised.COMPANY_WEIGHT, slots.WEIGHTS_ROW, slots.SLOT_EXPECTED_LOSS)
_CAPITALS = {"ead": "EAD", "pd": "PD", "lgd": "LGD", "elbe": "ELBE", "btl": "Buy-to-let", "adc": "Development"}
_CAPITALS |= {"cqs": "Credit quality step", "spv": "SPV", "sme": "SME"}


@dataclass(frozen=True)
class Workings:
    """`amounts` is what each loan adds to each sum, and `keys` its place in each grouping."""

    loans: Shown
    charged: LoanCapital
    amounts: dict[str, Values]
    keys: dict[str, Values]
    band_numbers: Symbol
    band_names: Symbol


def write_workings(report: Report[Settings, Detail], rules: NamedRules) -> Workings:
    loans, settings = report.input("loans"), report.inputs.settings
    live = report.traced(report.inputs.tables["loans"]["ead"])[loans.rows]
    columns, derived = _columns(report, loans)
    wanted = prepare.facts_read(report.inputs)
    book = book_sheet(report, wanted)
    known, charged = _charged(report, rules, columns | prepare.book_columns(book, wanted))
    amounts = totals.amounts(known, charged, rules.regime, settings.floor_relief)
    numbers, names = stored(np.arange(len(bands.BANDS)) + 1), stored(bands.BANDS)
    floors = stored(np.append(bands.BAND_FLOORS, [BLANK, BLANK]))
    band = bands.pd_band(charged.pd_used, charged.on, floors[: len(bands.BAND_FLOORS)])
    sentences = stored(np.array(reasons.sentences(rules.regime), object))
    rule = reasons.in_words(known, charged, rules.regime, sentences)

    steps = _shown(steps_behind(*amounts.values(), band, known.text("approach")), known)
    blank_where_idle(charged)
    summed = _reached([*amounts.values(), charged.risk_weight, band, known.text("approach")], steps)
    fields = [Field("Loan", loans["loan_id"].value, "text"), *derived.values()]
    for step in steps:
        role: Any = "result" if step.detail.name in _RESULTS else None
        # The totals read few of the steps, and the others would double the size of a long book.
        fields.append(Field.of(step, role=role, traced_only=not role and id(step) not in summed))
    sheet = report.sheet(
        "Workings",
        "Capital, loan by loan",
        "One step a column, in the order of the sheet loans. About gives each step in words, with its source."
        + ("" if live.all() else " Loans beyond trace_rows show only their results: One loan has the steps of any."),
    )
    top = sheet.row
    sheet.table(fields, live=live, freeze=True)
    # Last and unwrapped, so that it runs on to the right and rows stay one line high.
    sheet.put(top, len(fields), "The rule that decided the weight", Style("header", indent=1))
    sheet.put(top + 1, len(fields), rule, Style("formula", indent=1), live=live)
    _write_one_loan(report, rules, columns, derived, book, sentences)

    listed = [Field("Rule", sentences, "text"), Field("Number", np.arange(len(sentences)) + 1, "whole", "label")]
    by_band = [
        Field("Band", names, "text"),
        Field("Number", numbers, "whole", "label"),
        Field("Lowest PD", floors, "percent", "label"),
    ]
    rules.further += [(listed, "The rules that can decide a weight"), (by_band, f"PD bands: {bands.BAND.source}")]
    keys = {"asset_class": loans["asset_class"], "segment": loans["segment"], "pd_band": band}
    return Workings(loans, charged, amounts, keys | {"approach": known.text("approach")}, numbers, names)


def _columns(report: Report[Settings, Detail], loans: Shown) -> tuple[dict[str, Any], dict[str, Field]]:
    """The columns that the maths reads, and fields for those of them that are on no input sheet."""
    table, ran = report.inputs.tables["loans"], report.detail.book.loans.columns
    columns = {name: loans[name] for name in prepare.columns_read(table) if name in ran}
    derived = {}
    if "ead" in columns and filled_rows(table, "ead").any():
        given = np.where(np.isnan(report.given["loans"]["ead"]), BLANK, loans["ead"])
        derived["ead"] = Field("EAD, if given", given, "money")
    if "provisions" in report.inputs.tables:
        provisions, rows = report.input("provisions"), prepare.provision_rows(report.inputs)[loans.rows]
        used = stored(ran["provision"][loans.rows])
        if provisions.whole:
            used = pick(rows >= 0, provisions["provision"][np.maximum(rows, 0)], columns.get("provision", used))
        derived["provision"] = Field("Provision", used, "money")
    if report.detail.moved:
        derived["approach"] = Field("Approach", stored(report.detail.keys["approach"][loans.rows]), "text")
    return columns | {name: field.values for name, field in derived.items()}, derived


def _charged(
    report: Report[Settings, Detail], rules: NamedRules, columns: Mapping[str, Any]
) -> tuple[Facts, LoanCapital]:
    """Settings that decide which steps there are stay plain."""
    ran, live, loans = report.detail.book.rules, report.settings, Facts(columns)
    loans = valued(loans, rules.regime, ran.valuation, None if ran.own_funds is None else live.own_funds)
    if len(ran.approaches) == 1:
        loans = loans.changed("approach", ran.approaches[0])
    elif not report.detail.moved:
        loans = loans.changed("approach", approaches.approach_of(loans, report.inputs.settings.approach or ""))
    named = replace(
        ran,
        regime=rules.regime,
        capital_ratio=live.capital_ratio,
        lgd_floors=live.lgd_floors,
        preferential=live.preferential,
    )
    return loans, loan_capital(loans, named)


def _repeated(step: Symbol) -> Symbol | None:
    """The cell or step that this step merely repeats, if any."""
    (part,) = step.parts
    while part.kind == "same" and not part.placed:
        (part,) = part.parts
    return part if part.placed or part.step else None


def _shown(steps: list[Symbol], loans: Facts) -> list[Symbol]:
    """The steps that get a column. Of two that are the same, a result is kept."""
    spelled_out = [*_SPELLED_OUT]
    if "prior_charges" not in loans.columns and not {"property_use", "btl"} & loans.columns.keys():
        spelled_out.append(standardised.TABLE_WEIGHT)
    results = [step for step in steps if step.detail.name in _RESULTS]
    superseded = [each for each in map(_repeated, results) if each is not None and not any(each is r for r in results)]

    def is_shown(step: Symbol) -> bool:
        repeated = _repeated(step)
        if not step.ndim or step.detail in spelled_out or any(step is each for each in superseded):
            return False
        return repeated is None or (step.detail.name in _RESULTS and not repeated.placed)

    return [step for step in steps if is_shown(step)]


def _reached(formulas: Iterable[Any], steps: list[Symbol]) -> set[int]:
    """The ids of the `steps` to which these formulas refer directly."""
    shown, reached = set(map(id, steps)), set()
    waiting = [each for each in formulas if isinstance(each, Symbol)]
    while waiting:
        symbol = waiting.pop()
        if id(symbol) in shown:
            reached.add(id(symbol))
        elif not symbol.placed:
            waiting += symbol.parts
    return reached


def blank_where_idle(charged: LoanCapital) -> None:
    """A step that only one approach has gives a blank for loans on the others, which may lack its inputs."""
    on, rated = charged.on, charged.rated
    standard = [*charged.standardised.weighting, *charged.standardised[1:]] if charged.standardised else []
    taken = set(map(id, steps_behind(*standard, *on.values(), charged.maturity_used, charged.defaulted)))
    for rows, figures in (
        (on["foundation"], [rated.foundation_lgd]),
        (on["advanced"], [rated.lgd_floor_used]),
        (on["foundation"] | on["advanced"], rated),
        (on["slotting"], charged.slotted),
    ):
        for step in steps_behind(*figures):
            if id(step) not in taken and step.detail not in _SPELLED_OUT[:2] and not always(rows):
                step.parts = (np.where(rows, step.parts[0], BLANK),)  # type: ignore[assignment]
                step.value = step.parts[0].value
            taken.add(id(step))


def _label(name: str) -> str:
    words = " ".join(_CAPITALS.get(word, word) for word in name.split("_"))
    return words[0].upper() + words[1:]


def _write_one_loan(
    report: Report[Settings, Detail],
    rules: NamedRules,
    columns: Mapping[str, Any],
    derived: Mapping[str, Field],
    book: Book,
    sentences: Symbol,
) -> None:
    page = OneLoan(report, "loans", "loan_id")
    loan = page.inputs({name: _label(name) for name in columns if name not in derived})
    if derived:
        figures = [Figure(field.label, page.pick(field.values), field.unit) for field in derived.values()]
        loan |= dict(zip(derived, page.figures("From the sheet Workings", figures), strict=True))
    wanted = prepare.facts_read(report.inputs)
    known, charged = _charged(report, rules, loan | prepare.book_columns(one_loans_book(page, book, wanted), wanted))
    blank_where_idle(charged)
    page.sheet.heading("The rule that decided its weight")
    page.sheet.paragraph(reasons.in_words(known, charged, rules.regime, sentences), "formula")
    page.sheet.paragraph("")
    page.steps("Its approach", known.text("approach"))
    if charged.standardised:
        page.steps("The standardised approach", charged.standardised.rwa, bold=_RESULTS)
    page.steps("The IRB formula", charged.rated.irb_k)
    page.steps("Slotting", *charged.slotted)
    page.steps("Capital", charged.k, charged.capital, charged.expected_loss, bold=_RESULTS)
