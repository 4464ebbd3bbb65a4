"""The modification model, against the paper's procedure followed literally and figures worked by hand."""

import numpy as np
import pandas as pd
import pytest

from tests.support.forecasts import loans, run, scenario, two_scenarios
from workbooks.inputs.faults import BadInput

ON = {"modifications": "on"}


def borrowers(tape, **columns):
    return pd.DataFrame(
        {"loan_id": tape.loan_id, "income": 30_000, "spending": 20_000, "household": 2, "age": 40} | columns
    )


def decide(tape, settings=None, **columns):
    return run(tape, ON | (settings or {}), borrowers=borrowers(tape, **columns)).tables["modifications"]


def payment(debt, rate, years):
    return debt / years if rate == 0 else debt * rate / (1 - (1 + rate) ** -years)


def test_the_options_agree_with_extending_one_month_at_a_time():
    random, count = np.random.default_rng(3), 300
    tape = loans(count, balance=random.uniform(5e4, 3e5, count), rate=random.choice([0, 0.015, 0.045], count),
                 term_years=random.uniform(3, 42, count).round(1))  # fmt: skip
    ages, incomes = random.integers(25, 75, count), random.uniform(18_000, 40_000, count)
    found = decide(tape, age=ages, income=incomes)
    assert set(found.option) == {"affordable", "extend", "split", "repossess"}
    for loan, age, income, row in zip(tape.itertuples(), ages, incomes, found.itertuples(), strict=True):
        can_pay, months = max(income - 20_000, 0), 0

        def due(months, loan=loan):
            return payment(loan.balance, loan.rate, loan.term_years + months / 12)

        while due(months) > can_pay and loan.term_years + (months + 1) / 12 <= min(40, 70 - age) + 1e-12:
            months += 1
        sustained = "extend" if months else "affordable"
        assert row.option == (sustained if due(months) <= can_pay else "split" if can_pay else "repossess")
        if row.option in ("extend", "split"):
            assert row.new_term_years == pytest.approx(loan.term_years + months / 12)
            assert row.new_payment == pytest.approx(min(due(months), can_pay))
            assert row.warehoused + row.written_off == pytest.approx(loan.balance * max(1 - can_pay / due(months), 0))


def test_both_npvs_of_a_split_by_hand():
    # 2,000 a year for the 30 years to age 70. The house would fetch 60,000, which is all that is warehoused.
    row = decide(loans(), income=22_000).iloc[0]
    sustainable = sum(2_000 / 1.04**year for year in range(1, 31))
    assert (row.decision, row.warehoused) == ("split", 60_000)
    assert row.written_off == pytest.approx(100_000 - sustainable - 60_000)
    assert row.npv_modification == pytest.approx(sustainable + 60_000 / 1.04**30)
    assert row.npv_repossession == pytest.approx((60_000 - 5_000) / 1.04**2)


def test_the_discount_rate_redefault_and_warehouse_share():
    row = decide(loans(), {"discount_rate": 0.06, "redefault": 0.3, "warehouse_share": 0}, income=24_000).iloc[0]
    kept, repossession = sum(4_000 / 1.06**year for year in range(1, 31)), 55_000 / 1.06**2
    assert row.npv_modification == pytest.approx(0.7 * kept + 0.3 * repossession)


def test_a_modification_is_offered_only_where_it_beats_repossession():
    paths = pd.concat([scenario("boom", house_price_growth=0.2), scenario("bust", house_price_growth=-0.2)])
    found = run(loans(), ON, scenarios=paths, borrowers=borrowers(loans(), income=22_000)).tables["modifications"]
    assert list(found.decision) == ["repossess", "split"]
    assert list(found.npv_modification > found.npv_repossession) == [False, True]


def test_a_larger_household_needs_more_and_monthly_figures_can_be_given():
    found = decide(loans(2), {"income_per": "month"}, income=2_500, spending=500, household=[1, 4])
    assert list(found.affordable_payment) == [18_000, 6_000]


def test_a_borrowers_loans_on_one_property_are_assessed_together():
    tape = loans(2, property_id="P", balance=[75_000, 25_000], rate=[0.02, 0.06], amortising=[0, 1])
    row = run(tape, ON, borrowers=borrowers(tape[1:])).tables["modifications"].iloc[0]
    assert (row.debt, row.rate) == pytest.approx((100_000, 0.03))
    assert row.payment_due == pytest.approx(1_500 + payment(25_000, 0.06, 20))


def test_a_stratum_has_the_balance_weighted_lgd_and_never_raises_a_loans_own():
    tape = loans(
        5, balance=[1e5, 3e5, 1e5, 1e5, 1e5], property_value=[8e4, 2.4e5, 6e4, 1.3e5, 6e4], stratum=list("aaaab")
    )
    # The first is extended and loses nothing. The second can pay nothing, and keeps its LGD of 45%.
    result = run(tape, ON, borrowers=borrowers(tape[:2], income=[26_500, 0]))
    assert list(result.tables["loans"].lgd) == pytest.approx([0.3375, 0.3375, 0.3375, 0.075, 0.6])
    assert any("No borrower was sampled in the stratum of row 6" in warning for warning in result.warnings)


def test_modifications_lower_only_the_loss_and_change_nothing_if_none_is_offered():
    tape = loans(20, property_value=np.linspace(4e4, 2e5, 20), btl=[0, 1] * 10)
    plain = run(tape, scenarios=two_scenarios()).tables["loan_flows"]

    def modified(income):
        return run(tape, ON, scenarios=two_scenarios(), borrowers=borrowers(tape[::3], income=income)).tables[
            "loan_flows"
        ]

    found = modified(24_000)
    assert (found.lgd <= plain.lgd).all()
    assert (found.economic_loss <= plain.economic_loss).all()
    assert found.economic_loss.sum() < plain.economic_loss.sum()
    assert found.expected_loss.sum() < plain.expected_loss.sum()
    pd.testing.assert_frame_equal(
        *(each.drop(columns=["lgd", "expected_loss", "economic_loss"]) for each in (found, plain))
    )
    pd.testing.assert_frame_equal(modified(90_000), plain)


def test_monthly_figures_taken_for_yearly_ones_are_warned_of():
    warnings = run(loans(), ON, borrowers=borrowers(loans(), income=2_500, spending=1_500)).warnings
    assert any("income_per" in warning for warning in warnings)


@pytest.mark.parametrize(
    ("tape", "sampled", "words"),
    [
        (loans(), None, "there is no table borrowers"),
        (loans(), borrowers(loans(2)), 'borrowers!A3: loan_id is "L2", which is not in loans'),
        (loans(2, property_id="P"), borrowers(loans(2)), "on the same property"),
        (loans(balance=0), borrowers(loans()), "nothing is owed"),
        (loans(2, stratum=["a", ""]), borrowers(loans()), "stratum is blank"),
    ],
)
def test_bad_borrowers_are_named(tape, sampled, words):
    with pytest.raises(BadInput, match=words):
        run(tape, ON, borrowers=sampled)


def test_the_illustrative_living_costs_are_named_even_where_a_template_spells_them_out():
    chosen = ON | {"living_costs": 12_000, "living_costs_per_person": 5_000}
    assert "illustrative living_costs 12,000 a year" in " ".join(
        run(None, chosen, borrowers=borrowers(loans())).warnings
    )
