"""The provisions workbook in LibreOffice."""

import numpy as np
import pandas as pd
import pytest

import workbooks
from tests.support import books
from tests.support import provisions_oracle as oracle
from tests.support.libreoffice import convert
from tests.support.workbook_checks import (
    assert_follows,
    assert_recalculates,
    edited,
    formulas,
    rewritten,
    status,
    values,
)
from workbooks.models.provisions.sample import samples
from workbooks.reporting.front_page import PASSES, STALE

STEP_SHEETS = ("Workings", "Periods", "Paths", "One loan")


def saved(folder, tables, **settings):
    result = workbooks.run("provisions", tables, settings)
    result.save(folder / "result.xlsx")
    return result, folder / "result.xlsx"


def allowance_on_one_loan(path, loan):
    """Pick another loan, and recalculate."""
    first = values(path)["One loan", "B4"]
    part = f"xl/worksheets/sheet{list(dict.fromkeys(sheet for sheet, _ in values(path))).index('One loan') + 1}.xml"
    cells = values(convert(rewritten(path, part, f">{first}</t>", f">{loan}</t>")))
    row = next(address[1:] for (sheet, address), cell in cells.items() if (sheet, cell) == ("One loan", "Coverage"))
    return cells["One loan", f"B{int(row) - 1}"]


def test_stages_and_losses_follow_the_inputs(tmp_path):
    _, path = saved(tmp_path, samples())
    changes = {
        ("loans", "days_past_due", 0): 95,
        ("loans", "pd", 1): 0.03,
        ("loans", "lgd", 2): 0.2,
        ("loans", "stage", 3): 1,
        ("loans", "term_years", 4): 9.1,
        ("loans", "cure_share", 5): 0.3,
        ("loans", "months_in_default", 8): 20,
        ("scenarios", "pd_multiplier", 7): None,
        "pd_per_value": 2,
        "prepayment": 0.1,
        "years_to_sale": 1.25,
        "sicr_rise": 0.002,
        ("loans", "prior_charges", 10): 5e5,
        ("scenarios", "value_growth", 6): -0.3,
        ("scenarios", "pd_multiplier", 4): 1.4,
        "haircut": 0.3,
        "discounting": "off",
    }
    assert_follows(path, changes, only={"Workings", "Periods", "Paths", "Measures", "Ranks"})


def test_a_random_book_partly_traced(tmp_path):
    loans = oracle.random_book(40, 5).assign(property_id=["P", "P", *[""] * 38])
    loans.loc[:1, "property_value"] = 2e6
    tables = {"loans": loans, "scenarios": oracle.scenario_table(oracle.random_scenarios(5))}
    result, path = saved(tmp_path, tables, trace_rows=12)
    assert_recalculates(path)
    untraced = loans.query("lgd.isna() and days_past_due == 31 or forborne == 1").balance.idxmin()
    assert loans.balance.rank(ascending=False)[untraced] > 12
    assert allowance_on_one_loan(path, f"L{untraced}") == pytest.approx(result.tables["loans"].ecl[untraced])
    assert status(convert(edited(path, {("loans", "pd", int(untraced)): 0.5}))) == STALE


def test_a_term_beyond_the_years_laid_out_needs_a_new_run(tmp_path):
    _, path = saved(tmp_path, samples())
    assert status(convert(edited(path, {("loans", "term_years", 3): 30}))) == STALE


def test_assumptions_probation_and_parts_recalculate_and_one_loan_shows_each_step(tmp_path):
    loans = books.in_parts(books.untidy(3, 14), 3).drop(columns=["cure", "rate_type", "income_dependent"])
    number = np.arange(len(loans))
    loans = loans.assign(
        pd=loans.pd.where(number % 3 == 0),
        segment=np.where(number % 2, "A", "B"),
        haircut=np.where(number % 5, np.nan, 0.4),
        months_in_default=np.where(loans.arrears > 3 * loans.payment, 9, np.nan),
        last_default_date=np.where(number % 4, "", "2027-05-01"),
    )
    scenarios = books.SCENARIOS.assign(year=[2026, 2027, 2028])
    tables = {"loans": loans, "indices": books.INDICES, "scenarios": scenarios, "assumptions": oracle.ASSUMPTIONS}
    settings = {"as_of": books.AS_OF, "probation_default_months": 3, "reversion_years": 2.5, "unemployment": 0.05}
    result, path = saved(tmp_path, tables, **settings, trace_rows=9)
    assert_recalculates(path)
    assert workbooks.verify(path) == []
    out = result.tables["loans"]
    pooled = out.query("pd_source == 'assumptions'").balance.idxmin()
    assert allowance_on_one_loan(path, out.loan_id[pooled]) == pytest.approx(out.ecl[pooled])
    cells = values(path)
    column = next(
        address[:-1] for (sheet, address), cell in cells.items() if (sheet, cell) == ("Workings", "Source of pd")
    )
    assert [cells["Workings", f"{column}{row + 5}"] for row in out.index] == out.pd_source.tolist()
    shown = {cell for (sheet, _), cell in values(path).items() if sheet == "One loan"}
    assert shown >= {
        *("Source of pd", "Not yet prepaid", "Share of the balance still owed", "Years to the sale", "Cure share"),
        *("Value at the sale", "Shortfall, discounted", "Years left to the sale", "Lifetime PD, as a yearly rate"),
        *("Chance of a cure, if in default now", "Last in default"),
    }
    assert max(len(text) for (sheet, _), text in formulas(path).items() if sheet in STEP_SHEETS) < 340


def curve_tables(own_loans):
    loans = oracle.random_book(6 + own_loans, 1).assign(term_years=2.5, stage=[1, 2, 3, 2, 1, 2, *[2] * own_loans])
    rows = [
        (f"L{loan}", name, year, 100.0 * (loan + 1) * factor + year, weight)
        for name, factor, weight in (("mild", 1, 0.7), ("harsh", 4, 0.3))
        for loan in range(6)
        for year in ([0] if loan == 2 else [1, 2, 3, 4][: 3 + loan % 2])
    ]
    curves = pd.DataFrame(rows, columns=["loan_id", "scenario", "year", "expected_loss", "weight"])
    if own_loans:
        curves["economic_loss"] = (1.3 * curves.expected_loss).where(curves.loan_id > "L1")
        curves["pd"] = (curves.year / 40).where(curves.loan_id > "L2")
    return {"loans": loans, "curves": curves.sample(frac=1, random_state=1)}


@pytest.mark.parametrize("own_loans", [0, 3])
def test_curves(tmp_path, own_loans):
    result, path = saved(tmp_path, curve_tables(own_loans))
    assert_recalculates(path)
    assert allowance_on_one_loan(path, "L2") == pytest.approx(result.tables["loans"].ecl[2])
    assert workbooks.verify(path) == []


@pytest.mark.parametrize("trace_rows", [0, 1])
@pytest.mark.parametrize("size", [1, 3])
@pytest.mark.slow
def test_the_smallest_workbooks_are_written(tmp_path, size, trace_rows):
    loans = oracle.random_book(size, 1).assign(term_years=1, lgd=0.3, segment="")
    _, path = saved(tmp_path, {"loans": loans}, trace_rows=trace_rows)
    assert status(path) in (PASSES, "Not ready: 1 open doubt to settle.")


def test_a_book_longer_than_a_sheet_is_totalled_whole(tmp_path, monkeypatch):
    monkeypatch.setattr("workbooks.reporting.report._MOST_CELLS", 150)
    tables = curve_tables(30)
    _, path = saved(tmp_path, tables, trace_rows=5)
    assert {sheet for sheet, _ in values(path)} >= {"loans (part)", "curves (part)", "Other loans"}
    assert_recalculates(path)
