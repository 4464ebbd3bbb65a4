"""The reference loans, and cases that once went wrong: recoveries, staging, probation and the economy."""

import math

import pandas as pd
import pytest

import workbooks
from tests.support import provisions_oracle as oracle

BULLET = {"balance": 1e6, "rate": 0.06, "term_years": 4.5, "pd": 0.02, "property_value": 1.5e6, "amortising": 0}
MORTGAGE = {"balance": 2e5, "rate": 0.045, "term_years": 20, "pd": 0.012, "property_value": 2.5e5, "amortising": 1}
MORTGAGE |= {"prepayment": 0.1, "cure_share": 0.4, "years_to_sale": 1.5}
SHORT = {"balance": 1e5, "rate": 0.05, "term_years": 1, "pd": 0.03, "lgd": 0.4, "amortising": 1}
TEN_YEARS = BULLET | {"rate": 0.05, "term_years": 10, "lgd": 0.25}


def run(*loans, scenarios=None, curves=None, **settings):
    tape = pd.DataFrame([{"loan_id": f"L{number}", **loan} for number, loan in enumerate(loans)])
    table = oracle.scenario_table({"only": (1, scenarios)}) if isinstance(scenarios, list) else scenarios
    tables = {"loans": tape, "scenarios": table, "curves": curves}
    given = {name: each for name, each in tables.items() if each is not None}
    return workbooks.run("provisions", given, {"as_of": "2026-12-31"} | settings)


def out(*loans, **others):
    return run(*loans, **others).tables["loans"]


def doubts(result):
    return [each.code for each in result.findings if each.rank == "doubt"]


@pytest.mark.parametrize(
    ("loan", "base", "downside"),
    [
        (BULLET | {"stage": 1}, 965.16, 15_502.70),
        (BULLET | {"stage": 2}, 3_522.01, 41_204.45),
        (BULLET | {"stage": 3}, 54_672.07, 323_940.46),
        (BULLET | {"stage": 3, "months_in_default": 21}, 34_714.32, 100_547.21),
        (MORTGAGE | {"stage": 1}, 180.69, 1_303.68),
        (MORTGAGE | {"stage": 2}, 430.69, 3_327.72),
        (SHORT | {"stage": 1}, 646.98, 1_592.32),
    ],
)
def test_the_reference_loans(loan, base, downside):
    monthly = [oracle.allowance_of(loan, {"": (1, years)}) for _, years in oracle.BASE_AND_DOWNSIDE.values()]
    assert monthly == pytest.approx([base, downside], abs=0.005)
    ours = run(loan, scenarios=oracle.scenario_table(oracle.BASE_AND_DOWNSIDE)).tables["by_scenario"].ecl
    assert ours.tolist() == pytest.approx([base, downside], abs=0.005, rel=0.003 * (loan["stage"] == 2))


def test_a_recovery_in_stage_3_is_discounted_from_the_sale():
    loan = BULLET | {"rate": 0.07, "property_value": 1.4e6, "days_past_due": 200}
    assert out(loan, loan | {"years_to_sale": 1}).ecl.tolist() == pytest.approx([138_202, 94_618], abs=0.5)
    assert out(loan, discounting="off").ecl[0] == pytest.approx(59_841, abs=0.5)


def test_a_default_releases_no_provision():
    loan = BULLET | {"term_years": 5, "pd": 0.25, "pd_origination": 0.01, "property_value": 1.6e6}
    loans = out(loan, loan | {"state": "default"}, scenarios=[(2, -0.1), (2, -0.2), (1.5, -0.1)])
    assert loans.ecl.tolist() == pytest.approx([271_493, 276_496], rel=0.001)


def test_cures_fall_with_time_in_default_and_end_in_possession():
    loan = BULLET | {"state": "default", "cure_share": 0.4}
    loans = out(*(loan | {"months_in_default": months} for months in (0, 6, 30)), loan | {"state": "possession"})
    assert loans.cure_share.tolist() == pytest.approx([0.4, 0.3, 0, 0])
    assert loans.ecl[0] == pytest.approx(0.6 * loans.ecl[3])


def test_a_loan_past_its_term_does_not_run_off():
    loans = out(SHORT | {"term_years": 0}, SHORT | {"amortising": 0})
    assert loans.ecl[0] == pytest.approx(loans.ecl[1])


def test_the_outlook_counts_in_the_stage_however_it_is_given():
    multipliers = (5, 5, 5, 4, 4, 3, 3, 3, 3, 3)
    for pd_today in (0.01, 0.05):
        years = [(each * 0.01 / pd_today, 0) for each in multipliers]
        assert out(TEN_YEARS | {"pd": pd_today, "pd_origination": 0.01}, scenarios=years).stage[0] == 2
    loan = out(TEN_YEARS | {"pd": 0.01, "pd_origination": 0.01}, scenarios=[(each, 0) for each in multipliers])
    assert 1 - (1 - loan.lifetime_pd[0]) ** 10 == pytest.approx(0.317, abs=0.0005)


@pytest.mark.parametrize(
    ("now", "then", "reason"),
    [
        (0.23, {"pd_origination": 0.08}, "lifetime PD has risen"),
        (0.13, {"pd_origination": 0.08}, "lifetime PD has risen"),
        (0.129, {"pd_origination": 0.08}, "no significant increase"),
        (0.21, {"pd_origination": 0.18}, "lifetime PD is high"),
        (0.25, {"pd_origination": 0.22}, "no significant increase"),
        (0.21, {}, "lifetime PD is high"),
        (0.2, {}, "no significant increase"),
        (0.009, {"lifetime_pd_origination": 0.003}, "lifetime PD has risen"),
        (0.003, {"lifetime_pd_origination": 0.0001}, "no significant increase"),
        (0.03, {"pd_origination": 0.01, "lifetime_pd_origination": 0.02}, "PD has risen"),
    ],
)
def test_each_threshold_on_the_lifetime_pd(now, then, reason):
    assert out(TEN_YEARS | {"pd": now} | then).stage_reason[0] == reason


def test_the_years_left_are_compared_with_what_was_expected_for_those_years():
    """riskvalidation gives 0.02333617, which is 2.59 times the 0.00900034 expected at origination."""
    curve = pd.DataFrame({"loan_id": "L0", "year": [1, 2, 3], "economic_loss": 100})
    curve["pd"] = [0.02, 0.98 * 0.025, 0.98 * 0.975 * 0.025]
    loan = {"balance": 1e4, "rate": 0, "term_years": 3, "lifetime_pd_origination": 0.00900034}
    loans = out(loan, curves=curve)
    assert loans.loc[0, ["lifetime_pd", "pd", "stage"]].tolist() == pytest.approx([0.02333617, 0.02, 1])
    assert out(loan, curves=curve, sicr_ratio=2.5).stage[0] == 2
    assert doubts(run(loan, curves=curve)) == []
    assert doubts(run(loan | {"lifetime_pd_origination": None}, curves=curve)) == ["curve_no_origination"]


@pytest.mark.parametrize(("losses", "expected"), [([0, 0, 4e5], ["curve_loss_at_the_end"]), ([1e3, 1e3, 1e3], [])])
def test_a_curve_of_losses_alone_that_come_at_the_end_is_a_doubt_in_stage_1(losses, expected):
    curve = pd.DataFrame({"loan_id": "L0", "year": [1, 2, 3], "expected_loss": losses})
    assert doubts(run(BULLET | {"term_years": 3, "pd": 0.0005}, curves=curve)) == expected


@pytest.mark.parametrize("kind", ["default", "forborne", "stage_2"])
def test_probation_runs_for_whole_calendar_months(kind):
    loans = [BULLET | {f"last_{kind}_date": day} for day in ("2026-03-31", "2026-04-01", None)]
    staged = out(*loans, as_of="2026-06-30", **{f"probation_{kind}_months": 3})
    assert (staged.stage.tolist(), staged.on_probation.tolist()) == ([1, 2, 1], [False, True, False])
    assert out(*loans).stage.tolist() == [1, 1, 1]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "loans!H2: last_default_date is 2027-01-01, which is after as_of, 2026-12-31. Enter"),
        ({"as_of": None, "probation_default_months": 3}, "as_of is blank, but probation is counted"),
        ({"as_of": "2027-01-01", "cure_share": 40}, "cure_share is 40. .* did you mean 40%"),
    ],
)
def test_bad_probation_and_rates_are_faults(settings, message):
    with pytest.raises(workbooks.BadInput, match=message):
        run(BULLET | {"last_default_date": "2027-01-01"}, **settings)


ECONOMY = pd.DataFrame({"scenario": "s", "year": [1, 2], "unemployment": [0.07, 0.09], "value_growth": [-0.2, -0.1]})
LINK = {"pd_per_unemployment": 0.15, "pd_per_value": 2, "unemployment": 0.04}


def test_pd_follows_unemployment_and_each_kind_of_propertys_own_values_and_then_returns():
    first, second = math.exp(0.15 * 3), math.exp(0.15 * 5)
    loans = [BULLET | {"term_years": 8, "stage": 2, "property_use": use} for use in ("commercial", "residential")]
    ours = out(*loans, scenarios=ECONOMY.assign(house_price_growth=0), **LINK, reversion_years=4)
    for place, (one, two) in enumerate([((first / 0.8**2, -0.2), (second / 0.72**2, -0.1)), ((first, 0), (second, 0))]):
        years = [one, two, *((1 + (two[0] - 1) * left, 0) for left in (0.75, 0.5, 0.25))]
        assert ours.ecl[place] == pytest.approx(oracle.allowance_of(loans[place], {"": (1, years)}), rel=0.002)


def test_a_multiplier_wins_over_the_link_and_with_neither_there_is_a_doubt():
    given = ECONOMY.assign(pd_multiplier=2)
    assert out(BULLET, scenarios=given, **LINK).ecl[0] == out(BULLET, scenarios=given).ecl[0]
    assert doubts(run(BULLET, scenarios=ECONOMY)) == ["no_pd_multiplier"]
    assert doubts(run(BULLET, scenarios=ECONOMY.drop(columns="unemployment"), pd_per_unemployment=0.2)) != []
    assert doubts(run(BULLET, scenarios=ECONOMY, **LINK)) == []
    with pytest.raises(workbooks.BadInput, match="unemployment is blank, but PDs follow its rise"):
        run(BULLET, scenarios=ECONOMY, pd_per_unemployment=0.2)


def test_a_calendar_year_that_has_passed_is_dropped():
    years = oracle.scenario_table({"s": (1, [(3, -0.25), (1, 0), (1, 0)])}).assign(year=[2027, 2028, 2029])
    stale = run(BULLET, scenarios=years, as_of="2027-12-31")
    assert stale.tables["loans"].ecl[0] == pytest.approx(oracle.allowance_of(BULLET))
    assert stale.tables["scenarios_used"].year.tolist() == [2028, 2029]
    assert "scenario_year_passed" in [each.code for each in stale.findings]
    assert len(run(BULLET, scenarios=years, as_of="2027-12-30").tables["scenarios_used"]) == 3
    with pytest.raises(workbooks.BadInput, match="scenarios!B4: year is 2029, the last of"):
        run(BULLET, scenarios=years, as_of="2029-12-31")


def test_growth_typed_in_per_cent_is_a_doubt():
    assert doubts(run(BULLET, scenarios=[(1, -0.9), (1, 0.8)])) == ["implausible"]
