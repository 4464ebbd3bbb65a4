"""Other lenders' charges, loans in parts, and tenancies with no end date."""

import numpy as np
import pandas as pd
import pytest

from tests.support.cashflow_loans import CERTAIN, after, one_loan, steady, together
from tests.support.workbook_checks import assert_recalculates
from tests.workbooks.cashflow.test_economic_loss import codes, loan, run

TOTALS = ["ead", "pd_12m", "pd_payment", "pd_loss", "expected_loss", "economic_loss", "expected_shortfall", "rwa",
          "sa_rwa", "costly_add_on"]  # fmt: skip
RISKY = {"tenant_pd": 0.08}


def totals(tables):
    return run(tables, months_to_sale=12, scenario_count=500).tables["summary"].set_index("measure").value[TOTALS]


def on_one_property(**terms):
    tables = together(*(one_loan(each, unit=RISKY, name=name) for name, each in terms.items()))
    return tables | {
        "properties": tables["properties"].assign(property_id="L-P0"),
        "units": one_loan(unit=RISKY)["units"],
    }


def test_an_equal_charge_is_the_rest_of_a_syndicated_loan():
    charged, shared = ({"balance": 200_000} | more for more in ({"pari_passu": 600_000}, {"share": 0.25}))
    found = totals(one_loan(charged, unit=RISKY))
    assert list(found) == pytest.approx(list(totals(one_loan(shared, unit=RISKY))))
    assert 4 * found.expected_loss == pytest.approx(totals(one_loan({"balance": 800_000}, unit=RISKY)).expected_loss)


@pytest.mark.parametrize(("prior", "pd", "loss"), [(0, 0, 0), (600_000, 1, 300_000 - 255_000), (900_000, 1, 300_000)])
def test_a_prior_charge_counts_in_the_refinance_test_and_is_repaid_first(prior, pd, loss):
    terms = {"balance": 300_000, "prior_charges": prior, "rate": 0.04}
    found = loan(one_loan(terms, unit={"tenant_pd": 0}, sector=CERTAIN, scenarios=steady()), scenario_count=3)
    assert (found.pd_refinance, found.expected_loss, found.ltv) == pytest.approx((pd, loss, 0.3 + prior / 1e6))


def test_a_first_and_a_second_charge_together_lose_what_one_loan_does():
    """With the surplus paid out and no arrears, each is sold up with the other."""
    tables = on_one_property(A={"balance": 700_000}, B={"balance": 300_000, "prior_charges": 700_000})
    tables |= {"scenarios": steady(months=(0, 60, 120), value_index=(100, 70, 70))}
    tables |= {"units": tables["units"].assign(tenant_pd=0), "sectors": pd.DataFrame([{"sector": "shops", **CERTAIN}])}
    losses = run(tables, scenario_count=3).tables["loans"].expected_loss
    assert list(losses) == pytest.approx([700_000 - 700_000 * 0.855, 300_000])


def test_sister_loans_that_are_already_in_pari_passu_count_once():
    parts = {"A": {"balance": 500_000}, "B": {"balance": 300_000}}
    by_hand = {name: terms | {"pari_passu": 800_000 - terms["balance"]} for name, terms in parts.items()}
    assert list(totals(on_one_property(**by_hand))) == pytest.approx(list(totals(on_one_property(**parts))))


@pytest.mark.parametrize("seed", range(6))
def test_splitting_loans_or_shuffling_rows_changes_no_total(seed):
    random = np.random.default_rng(seed)

    def any_loan(name):
        terms = {
            "balance": random.uniform(3e5, 6e5), "reserve": random.choice([0, 9_000]),
            "maturity_date": after(random.choice([10, 36, 60])), "prior_charges": random.choice([0, 150_000]),
            **[{}, {"pari_passu": 170_000}, {"share": 0.7}][random.integers(3)],
        }  # fmt: skip
        homes = [{"value": random.uniform(3e5, 9e5)} for _ in range(random.integers(1, 3))]
        units = [{"rent": 25_000, "erv": 24_000, "lease_end": after(random.integers(3, 90)), **RISKY} for _ in range(3)]
        return one_loan(terms, homes, units, name=name)

    whole, parts = together(*map(any_loan, "ABC")), random.dirichlet([3] * 3)
    loans = pd.concat(
        whole["loans"].assign(
            loan_id=f"{n}" + whole["loans"].loan_id,
            balance=whole["loans"].balance * part,
            reserve=whole["loans"].reserve * part,
        )
        for n, part in enumerate(parts)
    )
    homes = pd.concat(whole["properties"].assign(loan_id=f"{n}" + whole["properties"].loan_id) for n in range(3))
    split = {"loans": loans, "properties": homes, "units": whole["units"]}
    shuffled = {name: table.sample(frac=1, random_state=seed) for name, table in split.items()}
    assert totals(shuffled).to_dict() == pytest.approx(totals(whole).to_dict(), abs=0.05, rel=1e-9)


@pytest.mark.parametrize("sector", ["residential", "hotels"])
def test_a_tenancy_with_no_end_date_comes_up_in_six_months(sector):
    rolling, dated = (
        run(one_loan(home={"sector": sector}, unit={"lease_end": end}), scenario_count=5_000)
        for end in (None, after(6))
    )
    ours, theirs = (each.tables["loans"].iloc[0] for each in (rolling, dated))
    assert ours.pd_cumulative == pytest.approx(theirs.pd_cumulative, abs=4 * theirs.pd_cumulative_error)
    assert ours.pd_payment > loan(one_loan(home={"sector": sector}, unit={"tenant_pd": 0})).pd_payment
    assert "lease_end_blank" not in codes(rolling)
    assert any("taken to roll on" in warning for warning in rolling.warnings)


def test_a_shop_with_no_lease_end_is_still_missing_data():
    assert "no lease_end" in loan(one_loan(unit={"lease_end": None})).reason


@pytest.mark.slow
def test_libreoffice_replays_a_second_charge_on_flats(tmp_path):
    terms = {"balance": 300_000, "prior_charges": 500_000, "pari_passu": 50_000}
    tables = one_loan(terms, {"sector": "residential"}, [{"rent": 30_000, "erv": 30_000, "lease_end": None}] * 2)
    run(tables, months_to_sale=9, scenario_count=200).save(tmp_path / "second.xlsx")
    assert_recalculates(tmp_path / "second.xlsx")
