"""Loans at the end of their term, horizons, and what must hold of any book."""

import numpy as np
import pandas as pd
import pytest

from tests.support.forecasts import REGIONS, coefficients, loans, random_tape, run, scenario, two_scenarios
from workbooks.models.forecast.sample import samples

ADVERSE = scenario(
    house_price_growth=[-0.035, -0.01, 0.014], unemployment=[0.124, 0.129, 0.14], rate_change=[0.008, 0, 0]
)
FITTED = coefficients(
    {
        "default": {"intercept": -5.38, "ltv": 0.743, "unemployment": 7.0, "rate": 9.0},
        "cure": {"intercept": 0.178, "ltv": -0.35, "unemployment": -3.0, "rate": -4.0, "months_in_default": -0.114},
    }
)


def losses(tape, settings=None, scenarios=ADVERSE):
    return run(tape, settings, scenarios=scenarios, coefficients=FITTED).tables["loans"].expected_loss.to_numpy()


def test_two_matured_loans_on_a_property_lose_what_one_does():
    tape = loans(
        3, balance=[1e5, 1e5, 2e5], property_value=150_000, term_years=1, amortising=0, property_id=list("PPQ")
    )
    first, second, whole = losses(tape, {"new_lending": 1})
    assert first + second == pytest.approx(whole)
    # Release 1.0 gave this for the whole loan, and 2,320 for the two.
    first, second, whole = losses(tape, {"new_lending": 1, "cure_steps": 1, "refinance_ltv": 10})
    assert [first + second, whole] == pytest.approx([8_137, 8_137], abs=0.5)


def test_a_matured_loan_counts_in_the_ltv_of_one_that_runs_on():
    tape = loans(2, balance=[60_000, 40_000], term_years=[1, 20], amortising=[1, 0], property_id="P")
    for keep, ltv in ((True, 1.25), (False, 0.5)):
        flows = run(tape, {"keep_matured_debt": keep}).tables["loan_flows"]
        assert list(flows.ltv[flows.year == 3]) == [ltv, ltv]


def test_a_repaid_amortising_loan_leaves_only_its_last_years_balance_and_the_run_says_so():
    tape = loans(2, balance=40_000, rate=0, term_years=[4, 20], amortising=[1, 0], property_id="P")
    result = run(tape, {"horizon": 8})
    ltv = result.tables["loan_flows"].query("loan_id == 'L2' and year > 0").ltv
    assert list(ltv * 80_000 - 40_000) == pytest.approx([40_000, 30_000, 20_000, *[10_000] * 5])
    assert "ends before the loan in row 3" in " ".join(result.warnings)
    assert "ends before the loan" not in " ".join(run(tape, {"horizon": 4}).warnings)


@pytest.mark.parametrize("settings", [{}, {"keep_matured_debt": "off"}, {"horizon": 9, "run_off_years": 10}])
def test_an_interest_only_loan_in_negative_equity_loses_what_a_long_one_does(settings):
    tape = loans(3, balance=200_000, property_value=150_000, term_years=[0, 1, 20], amortising=0)
    table = run(tape, settings, scenarios=ADVERSE, coefficients=FITTED).tables["loans"]
    assert list(table.repaid) == [0, 0, 0]
    assert list(table.expected_loss) == pytest.approx([table.expected_loss[2]] * 3)


@pytest.mark.parametrize(
    ("balances", "term", "growth", "limit", "year"),
    [
        ([100], 2, [0, 0, 0], 1, 2),
        ([0.1, 0.2, 79.7], 2, [0, 0, 0], 0.8, 2),
        ([85], 2, [0, 0, 0], 0.8, None),
        ([60, 60], 1, [0, 0, 0], 1, None),
        ([95], 1, [-0.1, 0, 0], 1, None),
        ([95], 0.25, [-0.1, 0, 0], 1, 1),
        ([95], 0, [-0.1, 0, 0], 1, 1),
        ([110], 1, [0.2, 0, 0], 1, 1),
        ([110], 1, [0, 0.2, 0], 1, 3),
    ],
)
def test_it_is_repaid_once_the_ltv_of_its_property_allows(balances, term, growth, limit, year):
    tape = loans(len(balances), balance=balances, property_value=100, term_years=term, amortising=0, property_id="P")
    result = run(tape.assign(pd=0, cure=0), {"refinance_ltv": limit}, scenarios=scenario(house_price_growth=growth))
    assert list(result.tables["flows"].repaid) == pytest.approx([sum(balances) * (each == year) for each in range(4)])


def test_after_the_scenario_ends_its_levels_stay_flat():
    tape, short = random_tape(4), two_scenarios()
    last = short[short.year == 3].assign(house_price_growth=0, rate_change=0)
    written_out = pd.concat([short, *(last.assign(year=year) for year in range(4, 9))])
    ours, expected = run(tape, {"horizon": 8}, scenarios=short), run(tape, scenarios=written_out)
    pd.testing.assert_frame_equal(ours.tables["loan_flows"], expected.tables["loan_flows"], rtol=1e-12)


@pytest.mark.parametrize("modifications", [False, True])
def test_the_horizon_changes_no_earlier_year(modifications):
    tables = samples()
    tape = tables.pop("loans")
    one, three, life = (
        run(tape, {"horizon": horizon, "modifications": modifications}, **tables).tables["flows"]
        for horizon in (1, "scenarios", "lifetime")
    )
    assert [each.calendar_year.max() for each in (one, three, life)] == [2014, 2016, 2044]
    for shorter in (one, three):
        pd.testing.assert_frame_equal(life[life.year <= shorter.year.max()].reset_index(drop=True), shorter, rtol=1e-12)


def test_lifetime_curves_reach_every_term_and_add_up_to_the_loans_loss():
    tape = loans(3, term_years=[24.5, 2, 60], balance=[1e5, 1e5, 0], months_in_default=[0, 9, 0])
    tables = run(tape, {"horizon": "lifetime"}).tables
    curves = tables["loan_flows"].pivot(index="year", columns="loan_id", values="expected_loss")
    assert list(curves.index) == list(range(26))
    assert list(curves.loc[0] > 0) == [False, True, False]
    np.testing.assert_allclose(curves.sum(), tables["loans"].expected_loss)
    assert tables["flows"].performing.iloc[-1] < 200


def test_a_book_with_mostly_no_lgd_is_warned_of():
    def warned(values, **settings):
        return "Set lgd_sigma" in " ".join(run(loans(3, property_value=values), settings).warnings)

    assert warned([300_000, 300_000, 80_000])
    assert not warned([300_000, 80_000, 80_000])
    assert not warned([300_000, 300_000, 80_000], lgd_sigma=0.15)


def any_book(seed):
    """A tape, and what gives its loans' losses under settings and scenarios drawn with it."""
    random = np.random.default_rng(seed)
    choices = {"cure_steps": [1, 4, 12], "horizon": [2, "scenarios", "lifetime"], "lgd_sigma": [0, 0.15],
               "new_lending": [0, 1], "prepayment": [0, 0.05], "refinance_ltv": [0.7, 1]}  # fmt: skip
    settings = {name: options[random.integers(len(options))] for name, options in choices.items()}
    tape = random_tape(seed, 40).assign(property_id=lambda t: t.property_id.mask(t.property_id == "", t.loan_id))
    tape["share"] = random.choice([1, 1, 0.8], len(tape))
    tables = {"scenarios": two_scenarios(4), "coefficients": samples()["coefficients"], "regions": REGIONS}

    def loss(changed):
        table = run(changed, settings, **tables).tables["loans"]
        return table.groupby(["scenario", table.loan_id.str.rstrip("ab")]).expected_loss.sum()

    return tape, loss, random


@pytest.mark.parametrize("seed", range(8))
def test_splitting_loans_changes_nothing(seed):
    tape, loss, random = any_book(seed)
    part = tape.balance * random.random(len(tape))
    first = tape.assign(loan_id=tape.loan_id + "a", balance=part)
    second = tape.assign(loan_id=tape.loan_id + "b", balance=tape.balance - part)
    pd.testing.assert_series_equal(loss(pd.concat([first, second], ignore_index=True)), loss(tape), rtol=1e-9)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.slow
def test_more_debt_or_less_value_never_lowers_a_loans_loss(seed):
    tape, loss, random = any_book(seed)
    before = loss(tape)
    more_debt = tape.assign(balance=tape.balance * random.choice([1, 1.02, 1.3], len(tape)))
    less_value = tape.assign(property_value=tape.property_value * random.uniform(0.7, 0.99))
    for worse in (loss(more_debt), loss(less_value)):
        assert (worse >= before * (1 - 1e-12)).all()
        assert worse.sum() > before.sum()
