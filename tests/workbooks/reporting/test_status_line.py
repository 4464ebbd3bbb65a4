"""The status line, the formula budget and the shared sheets, on a model small enough to work by hand."""

import dataclasses
import datetime as dt

import numpy as np
import openpyxl
import pandas as pd
import pytest

from calc.domains import MONEY, SHARE, Choice, Text
from calc.findings import Rank
from calc.phrases import joined, spelled
from calc.steps import Step
from tests.support.libreoffice import convert
from tests.support.workbook_checks import assert_recalculates, edited, measures, status, values
from workbooks.inputs.schema import Column, TableSpec, setting
from workbooks.inputs.settings import ModelSettings
from workbooks.outputs.outcome import Answer, Headline, Outcome
from workbooks.reading import Source
from workbooks.reporting import Chart, Field, Figure, OneLoan, Rule, RulesSheet, stored, waterfall
from workbooks.reporting.front_page import DOUBTED, FAILS, STALE
from workbooks.runs import result_book
from workbooks.runs.job import Job
from workbooks.runs.model import Model
from workbooks.xlsx.package import formula_count

FEE = Step("fee", "Fee", "money", "Balance × rate.", "A test")
OWED = Step("owed", "Owed", "money", "Last year's, plus the fee.", "A test")
COLUMNS = Column("loan_id", Text(), ""), Column("balance", MONEY, ""), Column("undrawn", MONEY, "", required=False)
LOANS = pd.DataFrame({"loan_id": ["a", "b*", "B*", "d"], "balance": [4e6, 3e6, 20.0, 10.0], "undrawn": [1, 1, 0, None]})
# Each is beside a rounding or a change of scale.
AMOUNTS = [0, -0.2, 999.4, 999.5, -12_345.5, 999_949, 999_950, 1_250_000, -160_940_000, 999_950_000, 5.66e12, np.nan]


class Settings(ModelSettings):
    rate: float = setting(SHARE, 0.01, "", label="Fee rate", group="Rate")
    regime: str = setting(Choice(("old", "new")), "new", "")


def check(inputs):
    inputs.warn("Worth knowing.", Rank.BACKGROUND, code="known")
    inputs.warn("Not plausible.", Rank.DOUBT, code="implausible")


def compute(inputs, progress):
    fees = Headline("fees", "Fees", inputs.tables["loans"]["balance"].sum() * inputs.settings.rate, "money")
    answer = Answer(lambda figures, _: joined("Fees come to ", spelled(figures["fees"], "money"), "."), ["fees"])
    return Outcome({}, [fees], None, answer)


def write_summary(report):
    loans, live = report.input("loans"), report.traced(report.inputs.tables["loans"]["balance"])
    fee = FEE(loans["balance"] * report.settings.rate)
    sheet = report.sheet("Workings", "Fees")
    names, _ = sheet.table([Field("Loan", loans["loan_id"], "text"), Field.of(fee)], live=live, freeze=True)
    total = report.headlines({"fees": np.sum(fee)})["fees"]
    report.rests_on("loans", rows=~live)
    if not live.all():
        report.rests_on_settings("rate")

    floor = Rule("least_fee", "Least fee", (1.0, 5.0), "money", "A test")
    least = RulesSheet(report).by_case([floor], {"old": "Old", "new": "New"}, report.settings.regime)["least_fee"]
    page = OneLoan(report, "loans", "loan_id")
    balance = page.inputs()["balance"]
    own = FEE(np.maximum(balance * report.settings.rate, least))
    page.steps("Fee", own)
    page.years("Years", {"Year 1": [first := OWED(balance + own)], "Year 2": [OWED(first + own)]})
    years = stored(np.array([1, 2]))
    page.steps("At once", OWED(balance + own * years), across=Field("Year", years, "whole"))

    sheet = report.sheet("Words", "Figures in words")
    amounts = sheet.figures([Figure("Amount", amount, "money", role="result") for amount in AMOUNTS])
    sheet.figures([Figure("In words", spelled(amount, "money"), "text") for amount in amounts])
    moves = [Figure("Down", -1.5 * total), Figure("Up", total)]
    report.summary.draw(
        Chart("column", "One bar", names[:1], "", {"Fee": fee[:1]}, ""),
        waterfall(report.sheet("Bridge", "Bridge"), "Bridge", Figure("Start", total, "money"), moves, "End"),
        Chart("tornado", "Tornado", names, "", {"Down": fee, "Up": loans["balance"]}, ""),
    )


TABLES = (TableSpec("loans", "Loans.", COLUMNS, amount="balance"),)
MODEL = Model("capital", "Fees", "", (), TABLES, Settings, check, compute, write_summary, dict)


def saved(path, loans=LOANS, model=MODEL, **settings):
    Job(model, None, {"loans": loans}, settings).run().save(path)
    return path


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    basis = {"book_name": 'The "A" book', "as_of": dt.date(2025, 3, 31), "currency": "GBP"}
    return saved(tmp_path_factory.mktemp("status") / "result.xlsx", trace_rows=2, **basis)


def test_words_are_the_same_from_python_and_from_libreoffice(result):
    assert_recalculates(result)
    cells = values(result)
    assert [cells["Summary", at] for at in ("A2", "A3", "C4", "A14", "A15")] == [
        "Fees come to 70,000.",
        'The "A" book  ·  As of 31 Mar 2025  ·  Amounts in GBP',
        "1 open doubt, and 1 other warning: see below",
        "Doubt: Not plausible.",
        "Note: Worth knowing.",
    ]
    said = "0 0 999 1,000 -12,346 999,949 1.0m 1.3m -160.9m 1.0bn 5660.0bn none"
    assert [cells["Words", f"B{row}"] for row in range(16, 28)] == said.split()


@pytest.mark.parametrize(
    "changes",
    [
        {("loans", "balance", 3): 10.00000001},
        {("loans", "balance", 2): 10, ("loans", "balance", 3): 20},
        {("loans", "loan_id", 3): "D"},
        {("loans", "undrawn", 2): None},
        {("loans", "undrawn", 3): 0},
        {("loans", "balance", 3): "=1/0"},
        {("loans", "loan_id", 4): "e"},
        {("loans", "undrawn", 900): 5},
        {"loans!C1": "balance"},
        {"rate": 0.02},
        {"currency": "EUR"},
    ],
    ids=[
        "digit",
        "swap",
        "capital",
        "0-cleared",
        "0-typed",
        "error",
        "row-added",
        "row-below-a-gap",
        "header",
        "setting",
        "currency",
    ],
)
def test_any_change_beneath_a_stored_figure_needs_a_new_run(result, changes):
    assert status(convert(edited(result, changes))) == STALE


def test_a_change_to_a_traced_loan_is_followed(result):
    changed = convert(edited(result, {("loans", "balance", 0): 400e6}))
    assert (status(changed), values(changed)["Summary", "A2"]) == (DOUBTED.format("1 open doubt"), "Fees come to 4.0m.")
    assert measures(changed)["Fees"] == pytest.approx(4_030_000.3)


@pytest.mark.parametrize(
    "changes",
    [
        {"Workings!B4": "=1+1"},
        {"Workings!B6": 7},
        {"Workings!B4": 40_000, ("loans", "balance", 0): 5e6},
        {"Summary!B6": 1},
        {("loans", "balance", 0): "text"},
    ],
    ids=["a formula edited", "a stored fee", "typed over, with an input changed", "a headline", "text for a number"],
)
def test_an_overwritten_working_fails(result, changes):
    assert status(convert(edited(result, changes))) == FAILS


def test_a_model_that_declares_nothing_rests_its_stored_figures_on_everything(tmp_path):
    model = dataclasses.replace(MODEL, report=lambda report: report.headlines({}))
    assert status(convert(edited(saved(tmp_path / "result.xlsx", model=model), {("loans", "balance", 0): 1}))) == STALE


def test_one_loan_finds_an_id_letter_for_letter_and_takes_the_chosen_rule(result):
    cells = values(convert(edited(result, {"'One loan'!B4": "B*", "regime": "old"})))
    rows = [at[1:] for (sheet, at), label in cells.items() if (sheet, label) == ("One loan", "Owed")]
    assert [[cells["One loan", column + row] for column in "BC"] for row in rows] == [[21, 22], [21, 22]]
    assert values(convert(edited(result, {"'One loan'!B4": "?"})))["One loan", "C4"].startswith("No loan has this id")


def test_a_stored_figure_is_never_styled_as_a_formula(result):
    book = openpyxl.load_workbook(result)
    assert [book["Workings"][at].font.i for at in ("B4", "B6")] == [False, True]
    assert book["Words"]["B3"].font.i
    assert len(book["Summary"]._charts) == 2


def test_a_waterfall_crosses_zero(result):
    cells = values(result)
    # From 70,000 down to -35,000: no gap, and a fall on both sides of the axis.
    assert [cells["Bridge", f"{column}6"] for column in "DGI"] == pytest.approx([0, 70_000.3, -35_000.15])


def test_settings_are_grouped_with_reading_last_and_a_heading_is_no_setting(result):
    rows = list(openpyxl.load_workbook(result)["Settings"].iter_rows(min_row=5, max_col=3, values_only=True))
    headings = [name for name, _, label in rows if name and not label]
    assert (headings[0], headings[1], headings[-1]) == ("The book", "Rate settings", "Reading files")
    assert ("rate", 0.01, "Fee rate") in rows


@pytest.mark.slow
def test_the_budget_holds_unless_the_user_chose_trace_rows(tmp_path, monkeypatch):
    monkeypatch.setattr(result_book, "FORMULA_BUDGET", 1000)
    loans = pd.DataFrame({"loan_id": [f"L{n}" for n in range(2000)], "balance": np.arange(2000.0)})
    first = saved(tmp_path / "default.xlsx", loans)
    assert 800 < formula_count(first) <= 1000
    assert openpyxl.load_workbook(first)["Workings"].auto_filter.ref == "A3:B2003"
    # A sheet that holds the default, as every template does.
    Job(MODEL, Source(first), None, None).run().save(tmp_path / "again.xlsx")
    assert formula_count(tmp_path / "again.xlsx") == formula_count(first)
    Job(MODEL, Source(edited(first, {"trace_rows": 1500})), None, None).run().save(tmp_path / "more.xlsx")
    assert 3000 < formula_count(tmp_path / "more.xlsx") < 4000
    assert formula_count(saved(tmp_path / "all.xlsx", loans, trace_rows=100_000)) > 4000
