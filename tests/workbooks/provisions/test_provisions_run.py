"""The provisions run, against the reference figures and a loan-by-loan calculation."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import workbooks
from tests.support import provisions_oracle as oracle

SCENARIOS = oracle.scenario_table(oracle.BASE_AND_DOWNSIDE)
LOAN = {"balance": 1e6, "rate": 0.06, "term_years": 4.5, "pd": 0.02, "property_value": 1.5e6, "amortising": 0}


def tape(*loans):
    return pd.DataFrame([{"loan_id": f"L{number}", **LOAN, **loan} for number, loan in enumerate(loans)])


def run(loans, settings=None, **tables):
    return workbooks.run("provisions", {"loans": loans, **tables}, settings)


def ecl(loans, settings=None, **tables):
    return run(loans, settings, **tables).tables["loans"].ecl.tolist()


def warned(result, words):
    return any(words in warning for warning in result.warnings)


def test_with_no_scenarios_one_flat_case_is_run_with_a_warning():
    result = run(tape({"pd": 0.005, "lgd": 0.25, "rate": 0}, {"lgd": 0.3, "term_years": 5, "stage": 2}))
    assert result.tables["loans"].ecl.tolist() == pytest.approx([1250, 25_059.91], rel=3e-4)
    assert result.tables["by_scenario"].weight.tolist() == [1]
    assert warned(result, "There are no scenarios")
    assert warned(result, "pd_origination is blank in row 2")
    assert warned(result, "differs from the rules', for 1 loan: L1 (2, not 1)")


OTHER = {"standard": "cecl", "ccf": 1, "sicr_ratio": 2, "haircut": 0.4, "prepayment": 0.12, "cure_share": 0.3}


@pytest.mark.parametrize(("seed", "settings"), [(0, {}), (1, {}), (2, OTHER), (3, OTHER | {"years_to_sale": 0.75})])
@pytest.mark.slow
def test_a_loan_by_loan_calculation_agrees_on_random_books(seed, settings):
    loans, cases = oracle.random_book(120, seed), oracle.random_scenarios(seed)
    loans["months_in_default"] = np.where(loans.days_past_due >= 90, loans.index % 30, np.nan)
    loans["years_to_sale"] = np.where(loans.index % 4, np.nan, loans.index % 5 * 0.8)
    tables = run(loans, settings, scenarios=oracle.scenario_table(cases).sample(frac=1, random_state=1)).tables
    rows = loans.to_dict("records")
    expected = pd.Series([oracle.allowance_of(loan, cases, **settings) for loan in rows])
    stages = [oracle.stage_of(loan, oracle.SETTINGS | settings, cases) for loan in rows]
    assert tables["loans"].stage.tolist() == stages
    assert tables["loans"].ecl.tolist() == pytest.approx(expected.tolist(), rel=0.03, abs=0.01)
    # Stage 3, and the first twelve months, take no short cut.
    exact = np.isin(stages, [3] if settings else [1, 3])
    assert tables["loans"].ecl[exact].tolist() == pytest.approx(expected[exact].tolist(), rel=1e-9, abs=1e-7)
    lifetime = [oracle.lifetime_pd_of(loan, cases) for loan, stage in zip(rows, stages, strict=True) if stage == 1]
    by_rules = tables["loans"].query("stage == 1").stage_by_rules < 3
    assert tables["loans"].query("stage == 1").lifetime_pd[by_rules].tolist() == pytest.approx(
        np.array(lifetime)[by_rules]
    )
    close = partial(pytest.approx, rel=0.003)
    assert tables["by_stage"].ecl.tolist() == close(expected.groupby(stages).sum().tolist())
    by_segment = tables["by_segment"].set_index("segment").ecl.to_dict()
    assert by_segment == close(expected.groupby(loans.segment).sum().to_dict())
    staged = [loan | {"stage": stage} for loan, stage in zip(rows, stages, strict=True)]
    for name, total in tables["by_scenario"].set_index("scenario").ecl.items():
        alone = {name: (1, cases[name][1])}
        assert total == close(sum(oracle.allowance_of(loan, alone, **settings) for loan in staged))
    in_stage_2 = (loan | {"stage": max(stage, 2)} for loan, stage in zip(rows, stages, strict=True))
    summary = tables["summary"].set_index("measure").value
    assert summary.ecl_all_in_stage_2 == close(sum(oracle.allowance_of(x, cases, **settings) for x in in_stage_2))
    assert (summary.overlay, summary.ecl) == close((loans.overlay.sum(), expected.sum()))


def test_each_reason_for_a_stage():
    loans = {
        "in default": {"state": "Y", "pd": None},
        "PD of 100%": {"pd": 1},
        "past due, in default": {"days_past_due": 90, "state": "performing"},
        "forborne": {"forborne": "yes"},
        "on the watchlist": {"watchlist": 1},
        "past its term": {"term_years": 0},
        "the loan's own stage": {"stage": 1, "days_past_due": 45},
    }
    staged = run(tape(*loans.values(), {"slot": "default"}, {"months_in_default": 4}, {"months_in_arrears": 2})).tables[
        "loans"
    ]
    assert staged.stage_reason.tolist() == [*loans, "in default", "in default", "past due"]
    assert staged.stage.tolist() == [3, 3, 3, 2, 2, 2, 1, 3, 3, 2]


def test_homes_follow_house_prices_and_the_rest_commercial_values():
    scenarios = SCENARIOS.assign(house_price_growth=0.01)
    loans = tape({"property_use": "residential"}, {"asset_class": "residential"}, {"property_use": "commercial"})
    home = ecl(tape({}), scenarios=SCENARIOS.assign(value_growth=0.01))[0]
    assert ecl(loans, scenarios=scenarios) == pytest.approx([home, home, 0.6 * 965.16 + 0.4 * 15_502.70], abs=0.005)


def test_security_counts_only_as_far_as_it_is_ours():
    alone = ecl(tape({}))[0]
    assert ecl(tape({"property_value": 6e6, "share": 0.25})) == pytest.approx([alone])
    assert ecl(tape({"property_value": 1.5e6 + 3e5 / 0.75, "prior_charges": 3e5})) == pytest.approx([alone])
    split = tape({"balance": 7e5, "property_id": "P"}, {"balance": 3e5, "property_id": "P"}, {"property_id": ""})
    assert ecl(split) == pytest.approx([0.7 * alone, 0.3 * alone, alone])


def test_it_does_not_matter_which_part_has_the_undrawn_amount():
    loan = {"amortising": 1, "term_years": 12, "stage": 2, "property_id": "P", "pari_passu": 1e5}
    whole = ecl(tape(loan | {"undrawn": 4e5}), scenarios=SCENARIOS)
    parts = tape(
        loan | {"balance": 6e5}, loan | {"balance": 4e5, "undrawn": 1e5}, loan | {"balance": 0, "undrawn": 3e5}
    )
    assert [sum(ecl(parts, scenarios=SCENARIOS))] == pytest.approx(whole)


def test_a_capital_tape_runs_with_its_own_headers():
    loans = pd.DataFrame({"loan_id": ["A"], "ead": 1e6, "pd": 0.02, "lgd": 0.3, "maturity": 5, "rate": 0.06})
    assert ecl(loans.assign(amortising=0), {"standard": "cecl"}) == pytest.approx([25_059.91], rel=3e-4)
    dated = loans.drop(columns="maturity").assign(maturity_date="2029-12-31", amortising=0)
    assert ecl(dated, {"standard": "cecl", "as_of": "2025-12-31"}) == ecl(
        tape({"lgd": 0.3, "term_years": 4, "stage": 2})
    )


def test_a_stage_3_allowance_that_is_less_than_stage_2s_gets_a_warning():
    later_fall = oracle.scenario_table({"slump": (1, [(1, 0), (1, 0), (1, -0.4)])})
    result = run(tape({"days_past_due": 90, "pd": 0.5}), scenarios=later_fall)
    assert warned(result, "less than it would be in stage 2")


def curves(**losses):
    rows = [(loan, year, loss) for loan, years in losses.items() for year, loss in years.items()]
    return pd.DataFrame(rows, columns=["loan_id", "year", "expected_loss"])


def test_curves_are_staged_discounted_and_weighted():
    loans = tape({"term_years": 2.5}, {"term_years": 2.5, "stage": 2}, {"state": "default"}, {"lgd": 0.25})
    years = {1: 100, 2: 200, 3: 300}
    base = curves(L0=years, L1=years, L2={0: 5000}).assign(scenario="base")
    given = pd.concat([base, base.assign(scenario="downside", expected_loss=base.expected_loss * 3)])
    result = run(loans, scenarios=SCENARIOS, curves=given)
    first, whole = 100 / 1.06**0.5, 100 / 1.06**0.5 + 200 / 1.06**1.5 + 300 / 1.06**2.25
    own = oracle.allowance_of(loans.iloc[3], oracle.BASE_AND_DOWNSIDE)
    assert result.tables["loans"].ecl.tolist() == pytest.approx([1.8 * first, 1.8 * whole, 1.8 * 5000, own])


def test_a_loan_with_a_curve_needs_no_pd_and_no_lgd():
    loans = tape({"term_years": 2, "stage": 2}).drop(columns=["pd", "property_value"])
    assert ecl(loans, {"discounting": "off"}, curves=curves(L0={1: 10, 2: 20, 3: 5})) == [35]


def test_a_short_curve_is_enough_in_stage_1_and_the_run_says_what_it_lacks():
    assert warned(run(tape({}), curves=curves(L0={1: 10})), "ecl_lifetime and the figure with every loan in stage 2")


def test_a_loan_in_stage_3_does_not_take_a_performing_curve():
    result = run(tape({"days_past_due": 120, "lgd": 0.4}), curves=curves(L0={1: 10}))
    assert result.tables["loans"].ecl.tolist() == [400_000]
    assert warned(result, "its curve has no year 0")


BY_SCENARIO = curves(L0={1: 10}).assign(scenario="base")
CLOSED = pd.DataFrame(
    [{"loan_id": "X", "date": "2026-06-30", "reason": "security_sold", "balance": 100, "written_off": 20}]
)


@pytest.mark.parametrize(
    ("loans", "tables", "message"),
    [
        ([{}], {"scenarios": SCENARIOS.replace(0.4, 0.3)}, r"scenarios!C1: .*add up to 90.00% \(base 60.00% and"),
        ([{}], {"scenarios": SCENARIOS.drop(columns="weight")}, 'no weight for "base" and "downside"'),
        ([{}], {"scenarios": SCENARIOS.assign(weight=[0.6, 0.5, 0.6, 0.4, 0.4, 0.4])}, "C3: weight is 0.5, but"),
        ([{}], {"scenarios": SCENARIOS.drop(index=1)}, 'year is 3, but "base" has no year 2'),
        ([{}], {"curves": curves(L0={1: 1}, X={1: 1})}, 'curves!A3: loan_id is "X", which is not in the table loans'),
        ([{"stage": 2}], {"curves": curves(L0={1: 1, 2: 1})}, "too short: it stops at year 2, .* 4.5 years"),
        ([{}], {"curves": curves(L0={1: 1, 3: 1})}, "whose curve misses a year"),
        ([{}], {"curves": BY_SCENARIO, "scenarios": SCENARIOS}, 'whose curve has no rows in "downside"'),
        ([{}], {"curves": BY_SCENARIO.assign(scenario="bad"), "scenarios": SCENARIOS}, '"bad", which is not in'),
        ([{}], {"curves": pd.concat([BY_SCENARIO, BY_SCENARIO.assign(scenario="")])}, "has a year twice"),
        ([{}], {"curves": pd.concat([BY_SCENARIO, BY_SCENARIO.assign(scenario="b")])}, "there is no weight for"),
        ([{"state": "Y", "property_value": None}], {"curves": curves(L0={1: 1})}, "its curve has no year 0"),
        ([{}, {"property_value": None}], {}, "loans!F3: property_value is blank, and so is lgd. Enter an lgd"),
        ([{}, {"pd": None}], {}, "loans!E3: pd is blank"),
        ([{"overlay": -1e5}], {}, "overlay is -100000, which takes off more than"),
        ([{"stage": 4}], {}, "stage is 4"),
        ([{"cure_share": 1.4}], {}, r"loans!H2: cure_share is 1.4. Enter a number from 0% to 100%"),
        ([{"prepayment": -0.1}], {}, r"loans!H2: prepayment is -0.1. Enter a number from 0% to 100%"),
        ([{}], {"curves": curves(L0={1: 1, 2: 1}).assign(pd=0.6)}, "curves!D2: pd is 0.6, .* more than 100%"),
        ([{}], {"curves": curves(L0={1: 1, 2: 1}).assign(pd=[0.1, None])}, "curves!D3: pd is blank, though"),
        ([{}], {"curves": curves(L0={1: 1, 2: None})}, "curves!C3: expected_loss is blank"),
        ([{}], {"closures": CLOSED.assign(loan_id="L0")}, "closures!A2: .* has closed, but still has a balance"),
        ([{}], {"closures": CLOSED.assign(written_off=500)}, "closures!E2: .* more than the balance of 100"),
        ([{}], {"closures": CLOSED.assign(written_off=None)}, "written_off is blank, and so is proceeds"),
        ([{"property_id": "P"}, {"property_id": "P", "property_value": 1e6}], {}, "another loan .* has 1500000"),
    ],
)
def test_bad_input_is_one_clear_fault(loans, tables, message):
    with pytest.raises(workbooks.BadInput, match=message) as refused:
        run(tape(*loans), **tables)
    assert refused.value.count == 1


def test_a_bad_loan_that_is_skipped_takes_its_curve_with_it():
    result = run(tape({}, {"balance": -1}), {"on_bad_rows": "skip"}, curves=curves(L0={1: 10}, L1={1: 10}))
    assert result.tables["left_out"].id.tolist() == ["L1", "L1"]
    assert result.tables["loans"].ecl.tolist() == pytest.approx([10 / np.sqrt(1.06)])


def test_the_command_writes_nothing_after_a_fault(propcredit, tmp_path):
    tape({}).to_csv(tmp_path / "loans.csv", index=False)
    SCENARIOS.replace(0.4, 0.5).to_csv(tmp_path / "scenarios.csv", index=False)
    done = propcredit("run", "provisions", "--table", "loans=loans.csv", "--table", "scenarios=scenarios.csv")
    assert (done.status, "add up to 110.00%" in done.err, len(list(tmp_path.iterdir()))) == (2, True, 2)
