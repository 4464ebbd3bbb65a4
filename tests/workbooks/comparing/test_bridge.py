"""The bridge: it adds up, and puts each change under its own cause."""

import numpy as np
import pandas as pd
import pytest

import calc
import workbooks
from tests.support import provisions_oracle as oracle

SCENARIOS = oracle.scenario_table(oracle.BASE_AND_DOWNSIDE)
ORDER = (
    "opening corrections repaid written_off balance maturity credit_quality collateral other new scenarios rules "
    "closing"
)


def capital_book(size, seed):
    random = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "loan_id": [f"L{number}" for number in range(size)],
            "ead": random.lognormal(15, 1, size).round(2),
            "pd": random.uniform(0.001, 0.1, size).round(4),
            "lgd": random.uniform(0.26, 0.6, size).round(2),
            "maturity": random.uniform(1, 4, size).round(2),
            "asset_class": random.choice(["ipre", "hvcre"], size),
        }
    )


def capital(loans, **settings):
    return workbooks.run("capital", {"loans": loans}, settings)


def provisions(loans, scenarios=SCENARIOS, curves=None, **settings):
    tables = {"loans": loans, "scenarios": scenarios, "curves": curves}
    return workbooks.run("provisions", {name: table for name, table in tables.items() if table is not None}, settings)


def amounts(comparison, measure):
    return comparison.tables["bridge"].query("measure == @measure").set_index("cause").amount


def headline(result, measure):
    return result.tables["summary"].set_index("measure").value[measure]


def assert_adds_up(old, new, measure):
    comparison = workbooks.compare(old, new)
    bridge = amounts(comparison, measure)
    assert list(bridge.index) == ORDER.split()
    assert bridge.opening == pytest.approx(headline(old, measure), abs=0.001)
    assert bridge.closing == pytest.approx(headline(new, measure), abs=0.001)
    assert bridge.iloc[:-1].sum() == pytest.approx(bridge.closing, abs=0.001)
    loans = comparison.tables["loans"].query("measure == @measure").set_index("loan_id")
    closing = new.tables["loans"].set_index("loan_id")[measure].reindex(loans.index, fill_value=0)
    assert loans[ORDER.split()[:-1]].sum(axis=1).tolist() == pytest.approx(closing.tolist(), abs=0.001)
    return comparison


def moved_under(comparison, measure):
    causes = amounts(comparison, measure).iloc[1:-1]
    return list(causes.index[causes != 0])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_random_pairs_of_provisions_add_up_to_the_penny(seed):
    before, after = oracle.random_book(120, seed).iloc[:100], oracle.random_book(120, seed + 9).iloc[15:]
    old = provisions(before)
    new = provisions(after.sample(frac=1, random_state=1), oracle.scenario_table(oracle.random_scenarios(seed)), ccf=1)
    comparison = assert_adds_up(old, new, "ecl")
    assert moved_under(comparison, "ecl") == [cause for cause in ORDER.split()[2:-1] if cause != "written_off"]

    stages = comparison.tables["stages"].set_index(["from_stage", "to_stage"])
    was, now = (
        {loan["loan_id"]: oracle.stage_of(loan, oracle.SETTINGS, cases) for loan in book.to_dict("records")}
        for book, cases in ((before, oracle.BASE_AND_DOWNSIDE), (after, oracle.random_scenarios(seed)))
    )
    pairs = pd.Series([(str(was.get(loan, "new")), str(now.get(loan, "repaid"))) for loan in was | now])
    assert stages.loans.to_dict() == pairs.value_counts().to_dict()
    assert stages.movement.sum() == pytest.approx(headline(new, "ecl") - headline(old, "ecl"))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("measure", ["rwa", "expected_loss"])
@pytest.mark.slow
def test_random_pairs_of_capital_add_up_to_the_penny(seed, measure):
    old, new = capital(capital_book(200, seed)[:170]), capital(capital_book(200, seed + 9)[20:], regime="basel2")
    assert_adds_up(old, new, measure)


def test_each_step_is_the_formula_with_one_more_input_changed():
    loan = pd.DataFrame({"loan_id": ["A"], "ead": 1e6, "pd": 0.01, "lgd": 0.3, "maturity": 3.0})
    new = capital(loan.assign(ead=2e6, maturity=2.0, pd=0.02, lgd=0.4), regime="basel2")
    steps = [(1e6, 0.01, 0.3, 3), (2e6, 0.01, 0.3, 3), (2e6, 0.01, 0.3, 2), (2e6, 0.02, 0.3, 2), (2e6, 0.02, 0.4, 2)]
    rwa = [calc.irb_rwa(*step) for step in steps]
    bridge = amounts(workbooks.compare(capital(loan), new), "rwa")
    causes = ["balance", "maturity", "credit_quality", "collateral", "rules"]
    assert bridge[causes].tolist() == pytest.approx([*np.diff(rwa), 0.06 * rwa[-1]])


@pytest.mark.parametrize(
    ("cause", "change", "settings"),
    [
        ("repaid", lambda book: book[3:], {}),
        ("balance", lambda book: book.assign(ead=book.ead * 0.9), {}),
        ("balance", lambda book: book.assign(balance=book.ead * 0.9).drop(columns="ead"), {}),
        ("maturity", lambda book: book.assign(maturity=book.maturity + 0.5), {}),
        ("credit_quality", lambda book: book.assign(pd=book.pd * 2)[::-1], {}),
        ("credit_quality", lambda book: book.assign(slot="good"), {}),
        ("collateral", lambda book: book.assign(lgd=0.7), {}),
        ("other", lambda book: book.assign(asset_class="hvcre"), {}),
        ("new", lambda book: capital_book(25, 2)[20:].pipe(lambda more: pd.concat([more, book])), {}),
        ("rules", lambda book: book, {"regime": "basel2"}),
    ],
)
@pytest.mark.slow
def test_one_change_to_capital_has_all_its_movement_under_that_cause(cause, change, settings):
    book = capital_book(20, 1)
    comparison = assert_adds_up(capital(book), capital(change(book), **settings), "rwa")
    assert moved_under(comparison, "rwa") == [cause]


@pytest.mark.parametrize(
    ("cause", "columns", "others"),
    [
        ("balance", {"undrawn": 5e5}, {}),
        ("maturity", {"term_years": 2.0}, {}),
        ("credit_quality", {"days_past_due": 45}, {}),
        ("credit_quality", {"watchlist": 1}, {}),
        ("credit_quality", {"state": "default"}, {}),
        ("collateral", {"property_value": 1e5}, {}),
        ("other", {"overlay": 1.0}, {}),
        ("other", {"rate": 0.2}, {}),
        ("scenarios", {}, {"scenarios": SCENARIOS.assign(weight=0.5)}),
        ("scenarios", {}, {"scenarios": None}),
        ("scenarios", {}, {"weights": "base=10%; downside=90%"}),
        ("rules", {}, {"standard": "cecl"}),
    ],
)
@pytest.mark.slow
def test_one_change_to_provisions_has_all_its_movement_under_that_cause(cause, columns, others):
    book = oracle.random_book(30, 1)
    comparison = assert_adds_up(provisions(book), provisions(book.assign(**columns), **others), "ecl")
    assert moved_under(comparison, "ecl") == [cause]


def test_time_passing_is_maturity():
    book = oracle.random_book(30, 1).drop(columns="term_years").assign(maturity_date="2030-06-30")
    comparison = assert_adds_up(provisions(book, as_of="2025-12-31"), provisions(book, as_of="2026-03-31"), "ecl")
    assert moved_under(comparison, "ecl") == ["maturity"]


def test_nothing_changed_moves_nothing():
    book = oracle.random_book(30, 1)
    comparison = assert_adds_up(provisions(book), provisions(book[::-1], trace_rows=5), "ecl")
    assert moved_under(comparison, "ecl") == []
    assert comparison.tables["changes"].id.tolist() == ["trace_rows"]


def curves(book, factor, weight=0.5):
    rows = [
        (loan, name, 1, factor * loss, share)
        for loan in book.loan_id
        for name, loss, share in (("a", 10, weight), ("b", 50, 1 - weight))
    ]
    return pd.DataFrame(rows, columns=["loan_id", "scenario", "year", "expected_loss", "weight"])


def test_curves_go_with_their_loans_and_their_weights_with_the_scenarios():
    book = oracle.random_book(8, 1).assign(stage=1, rate=0, overlay=0)
    before, after = book[:6], book[1:]
    old, new = provisions(before, None, curves(before, 1)), provisions(after, None, curves(after, 2, 0.25))
    bridge = amounts(assert_adds_up(old, new, "ecl"), "ecl")
    assert bridge[["repaid", "credit_quality", "new", "scenarios"]].tolist() == pytest.approx([-30, 150, 120, 140])


def test_a_loan_that_cannot_be_run_half_changed_waits_and_the_others_do_not():
    book = capital_book(3, 1)
    before = book.assign(slot=["good", "", ""], pd=[None, *book.pd[1:]], lgd=[None, *book.lgd[1:]])
    comparison = assert_adds_up(capital(before), capital(book.assign(pd=book.pd * 2)), "rwa")
    loans = comparison.tables["loans"].query("measure == 'rwa'")
    assert (loans.credit_quality != 0).tolist() == [False, True, True]
    assert (loans.collateral != 0).tolist() == [True, False, False]
    assert 'Credit quality cannot be run without later ones for 1 loan ("L0")' in comparison.warnings[0]


def test_a_new_loan_that_the_old_rules_refuse_is_still_new():
    book = capital_book(3, 1).assign(asset_class=["ipre", "ipre", "residential"])
    new = capital(book)
    bridge = amounts(assert_adds_up(capital(book[:2], regime="cp3"), new, "rwa"), "rwa")
    assert bridge.new == pytest.approx(new.tables["loans"].rwa[2])


def test_books_with_no_ids_in_common_get_a_warning():
    book = capital_book(5, 1)
    comparison = assert_adds_up(capital(book), capital(book.assign(loan_id="X" + book.loan_id)), "rwa")
    assert moved_under(comparison, "rwa") == ["repaid", "new"]
    assert "hardly any ids in common: 0 of the 5 old and 5 new" in comparison.warnings[0]
