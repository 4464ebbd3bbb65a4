"""The economic loss and the chance of a first default, against a calculation month by month; and the run-off."""

import math
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest

from tests.support.forecasts import coefficients, loans, random_tape, run, scenario, two_scenarios
from workbooks.models.forecast.sample import samples

FITTED = samples()["coefficients"]
LIFETIME = {"horizon": "lifetime", "lgd_sigma": 0.15}
FALLS = [-0.2, -0.1, 0]


def balances(loan):
    """At the start of each month."""
    months, rate = round(12 * loan["term_years"]), loan["rate"] / 12
    left = months - np.arange(months)
    return loan["balance"] * ((1 - (1 + rate) ** -left) / (1 - (1 + rate) ** -months)) ** loan["amortising"]


def lgd(loan, owed, growth, default_year, wait=2):
    index = np.interp(default_year + wait, range(4), np.append(0, np.cumsum(np.log1p(growth))))
    grown = (1 + loan["rate"]) ** wait
    z, sigma = 1 - (loan["property_value"] * math.exp(index) * 0.75 / owed - 0.05) / grown, 0.15 / grown
    return min(1, z * NormalDist().cdf(z / sigma) + sigma * NormalDist().pdf(z / sigma))


def monthly(loan, growth, prepayment):
    """Discounted to today, for a loan with its own PD that never cures."""
    alive, chance, loss = 1, 1 - (1 - loan["pd"]) ** (1 / 12), 0
    for month, owed in enumerate(balances(loan)):
        when = (month + 0.5) / 12
        loss += alive * chance * owed * lgd(loan, owed, growth, when) / (1 + loan["rate"]) ** when
        alive *= (1 - chance) * (1 - prepayment) ** (1 / 12)
    return loss


def today(result, tape):
    flows = result.tables["loan_flows"]
    rate = flows.loan_id.map(tape.set_index("loan_id").rate)
    return (
        (flows.economic_loss / (1 + rate) ** np.maximum(flows.year - 0.5, 0)).groupby(flows.loan_id, sort=False).sum()
    )


def codes(result):
    return [finding.code for finding in result.findings if finding.rank == "doubt"]


@pytest.mark.parametrize("seed", range(4))
def test_it_is_within_3_per_cent_of_the_monthly_process_for_a_book_and_10_for_a_loan(seed):
    random, count = np.random.default_rng(seed), 25
    tape = loans(
        count, property_value=random.uniform(1e5, 1.5e5, count), rate=random.uniform(0.02, 0.08, count),
        term_years=random.integers(60, 300, count) / 12, amortising=random.integers(0, 2, count),
        pd=random.uniform(0.005, 0.06, count), cure=0,
    )  # fmt: skip
    growth, prepayment = [FALLS, [0.02] * 3][seed % 2], [0, 0.1][seed // 2]
    settings = LIFETIME | {"prepayment": prepayment, "refinance_ltv": 5}
    ours = today(run(tape, settings, scenarios=scenario(house_price_growth=growth), coefficients=None), tape)
    truth = [monthly(loan, growth, prepayment) for loan in tape.to_dict("records")]
    assert ours.sum() == pytest.approx(sum(truth), rel=0.03)
    # A well-secured loan that repays fast loses next to nothing, and is within 2 basis points of its balance.
    assert list(ours) == pytest.approx(truth, rel=0.1, abs=20)


@pytest.mark.parametrize("steps", [12, "auto"])
def test_fitted_intensities_give_what_following_each_months_defaults_does(steps):
    tape = loans(property_value=110_000, rate=0.05, amortising=1, rate_type="fixed")
    (loan,), performing, cured, truth = tape.to_dict("records"), 1, np.zeros(300), 0
    owed = np.append(balances(loan), np.zeros(25))
    for month in range(240):
        left = performing * (1 - math.exp(-math.exp(-5.274 + 0.721 * owed[month] / 110_000 + 0.56 + 0.45) / 12))
        performing += cured[month] - left
        for age in range(24):
            intensity = math.exp(0.622 - 0.35 * owed[month + age + 1] / 110_000 - 0.24 - 0.2 - 0.114 * age)
            cured[month + age + 1] += left * (1 - math.exp(-intensity / 12))
            left *= math.exp(-intensity / 12)
        truth += left * owed[month] * lgd(loan, owed[month], [0] * 3, 0) / 1.05 ** ((month + 0.5) / 12)
    assert truth == pytest.approx(1_518, rel=0.005)
    result = run(tape, LIFETIME | {"cure_steps": steps}, scenarios=scenario(unemployment=0.08), coefficients=FITTED)
    assert today(result, tape).sum() == pytest.approx(truth, rel=0.01)


def test_a_fit_that_counted_from_the_first_row_keeps_its_own_cures():
    """With no interest, no repayment and flat prices, there is then nothing to tell the two losses apart."""
    tape = loans(rate=0, amortising=0, property_value=110_000)
    counted, true = (run(tape, coefficients=FITTED.assign(from_first_row=flag)).tables["loans"] for flag in (1, 0))
    assert counted.economic_loss[0] == pytest.approx(counted.expected_loss[0])
    assert true.economic_loss[0] > counted.economic_loss[0]


def test_a_loans_own_haircut_and_prepayment_replace_the_settings():
    own = run(loans(2, haircut=[0.4, None], prepayment=[0.1, None])).tables["loans"]
    alike = [run(settings=each).tables["loans"].economic_loss[0] for each in ({"haircut": 0.4, "prepayment": 0.1}, {})]
    assert list(own.economic_loss) == pytest.approx(alike)


@pytest.mark.parametrize(("months", "wait"), [(None, 2), (9, 1.25), (21, 0.5)])
def test_a_loan_in_default_is_sold_when_its_time_is_up(months, wait):
    tape = loans(state="default", months_in_default=months, pd=0, cure=0.3, property_value=120_000)
    result = run(tape, {"lgd_sigma": 0.15}, scenarios=scenario(house_price_growth=FALLS), coefficients=None)
    expected = 100_000 * 0.7**wait * lgd(tape.iloc[0], 100_000, FALLS, 0, wait)
    assert result.tables["loans"].economic_loss[0] == pytest.approx(expected)


def test_a_loan_in_possession_does_not_cure():
    table = run(loans(2, state=["possession", "default"])).tables["loans"]
    assert table.cure_flow[0] == 0 < table.cure_flow[1]
    assert table.expected_loss[0] == pytest.approx(105_000 - 80_000 * 0.75)
    assert table.economic_loss[0] == pytest.approx(100_000 - (80_000 * 0.75 - 5_000) / 1.04**2)


def test_first_defaults_add_up_to_the_chance_of_any_default_in_the_term_whatever_cures():
    tape = loans(3, term_years=[4.5, 10, 10], pd=[0.1, None, 0.1], cure=[0.5, None, 0.5], state=["", "", "default"])
    fitted = coefficients({"default": {"intercept": math.log(0.05)}, "cure": {"intercept": 1}})
    tables = run(tape, {"horizon": "lifetime"}, coefficients=fitted).tables
    assert list(tables["loans"].first_default) == pytest.approx([1 - 0.9**4.5, 1 - math.exp(-0.5), 1])
    assert tables["loan_flows"].query("loan_id == 'L1' and year == 2").first_default.item() == pytest.approx(0.09)


@pytest.mark.parametrize("seed", range(4))
def test_no_loans_lifetime_loss_depends_on_anothers_term(seed):
    tape = random_tape(seed).assign(term_years=lambda t: t.term_years.clip(upper=6))
    longer = pd.concat([tape, tape[:1].assign(loan_id="other", property_id="", term_years=35, balance=1_000)])
    alone, beside = (run(each, LIFETIME, scenarios=two_scenarios()).tables["loans"] for each in (tape, longer))
    names = ["expected_loss", "economic_loss", "first_default"]
    np.testing.assert_allclose(beside.query("loan_id != 'other'")[names], alone[names])


@pytest.mark.parametrize("years", [0, 2, 5])
def test_an_interest_only_loan_that_cannot_refinance_is_at_risk_for_its_run_off(years):
    tape = loans(term_years=3, amortising=0, pd=0.1, cure=0)
    table = run(tape, {"horizon": "lifetime", "run_off_years": years}, coefficients=None).tables["loans"]
    assert table.expected_loss[0] == pytest.approx(45_000 * (1 - 0.9 ** (3 + years)))
    assert table.repaid[0] == pytest.approx(100_000 * 0.9 ** (3 + years))


@pytest.mark.parametrize(("given", "level"), [({"unemployment": 0.05}, 0.05), ({}, 0.08)])
def test_reversion_gives_what_a_scenario_with_those_years_written_out_does(given, level):
    short = {"house_price_growth": [-0.1, -0.1, -0.05], "unemployment": [0.08, 0.11, 0.12], "rate_change": [0.02, 0, 0]}
    more = {"house_price_growth": [0] * 4, "unemployment": np.linspace(0.12, level, 5)[1:], "rate_change": [-0.005] * 4}
    tape, long = loans(property_value=110_000), scenario(years=7, **{n: [*short[n], *more[n]] for n in short})
    reverting = run(tape, LIFETIME | given | {"reversion_years": 4}, scenarios=scenario(**short))
    pd.testing.assert_frame_equal(reverting.tables["flows"], run(tape, LIFETIME, scenarios=long).tables["flows"])
    assert "beyond_scenarios" not in codes(reverting)
    assert "beyond_scenarios" in codes(run(tape, LIFETIME, scenarios=scenario(**short)))


def test_a_wrong_sign_and_a_worse_scenario_that_loses_less_are_doubts():
    paths = pd.concat([scenario("baseline", unemployment=0.05), scenario("adverse", house_price_growth=-0.05)])
    wrong = coefficients({"default": {"intercept": -1.5, "unemployment": -30}, "cure": {"intercept": -1}})
    both = {"coefficient_sign", "worse_scenario_loses_less"}
    assert both <= set(codes(run(loans(property_value=100_000), scenarios=paths, coefficients=wrong)))
    assert not both & set(codes(run(loans(property_value=100_000), scenarios=paths)))


def test_a_default_that_loses_exactly_nothing_is_a_doubt_however_small_its_part_of_the_book():
    tape = loans(3, property_value=[145_000, 80_000, 80_000], months_in_default=[24, 0, 0])
    assert "nil_lgd" in codes(run(tape))
    assert "nil_lgd" not in codes(run(tape, {"lgd_sigma": 0.15}))
