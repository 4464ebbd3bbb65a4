"""A deal's figures, against hand calculations, a month-by-month walk, and the capital and cash-flow models."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

import calc
import workbooks
from tests.support.deals import AS_OF, CAPPED, ESTATE, FLATS, LANDLORD, UNITS, doubts, rent_roll, run, summary
from tests.support.workbook_checks import values
from workbooks.models.deal import sample
from workbooks.runs.result import run_of


def scorecard(categories, weights=(0.35, 0.05, 0.25, 0.1, 0.25)):
    factors = ["Financial strength", "Political and legal", "Asset", "Sponsor", "Security"]
    return {"scorecard": pd.DataFrame({"factor": factors, "category": categories, "weight": weights})}


def test_the_worked_deal():
    result = run()
    expected = {
        "ltv": 0.625,
        "icr": 1.75,
        "dscr": 1.5,
        "debt_yield": 0.105,
        "wault_expiry": 7.0915,
        "wault_break": 4.9097,
        "max_loan": 10_400_000,
        "capital": 1_080_000,
        "raroc": 0.075417,
        "break_even_margin": 0.02642,
        "value_headroom": 0.10714,
        "income_headroom": 0.28571,
        "rate_headroom": 0.024,
        "largest_tenant_share": 6 / 11,
        "vacancy": 0,
        "exit_ltv": 9.5 / 16,
        "exit_debt_yield": 1.05 / 9.5,
        "exit_debt_yield_leaving": 0.45 / 9.5,
    }
    assert summary(result)[list(expected)].to_dict() == pytest.approx(expected, rel=3e-5)
    limits = result.tables["limits"]
    assert limits.loc[limits["binds"], "limit"].tolist() == ["ltv"]
    assert limits["max_loan"].tolist() == pytest.approx([10.4e6, 1.05e6 / 0.09, 12e6, 13.125e6])
    assert result.tables["years"]["income_leaving"].tolist() == pytest.approx([1.05e6] * 4 + [450_000])
    assert result.tables["expiries"]["rent_ending"].tolist() == [0] * 5 + [500_000, 0, 600_000, 0, 0, 0]
    assert result.warnings == []


@pytest.mark.parametrize(
    ("changes", "binds"),
    [
        ({}, "ltv"),
        ({"icr_min": 1.9}, "icr"),
        ({"amortisation": 0.037}, "dscr"),
        ({"debt_yield_min": 0.13}, "debt_yield"),
    ],
)
def test_the_largest_loan_meets_its_limit_exactly_and_a_penny_more_fails(changes, binds):
    largest = summary(run(**changes))["max_loan"]
    limits = run(**changes, amount=largest).tables["limits"].set_index("limit")
    assert limits["passed"].all() and limits.index[limits["binds"]].tolist() == [binds]
    assert limits.loc[binds, "actual"] == pytest.approx(limits.loc[binds, "threshold"], rel=1e-13)
    over = run(**changes, amount=largest + 0.01).tables["limits"]
    assert over.loc[~over["passed"], "limit"].tolist() == [binds]


@pytest.mark.parametrize("approach", ["standardised", "slotting", "foundation", "advanced"])
def test_at_the_break_even_margin_the_return_is_the_target(approach):
    terms = {"approach": approach, "pd": 0.01, "lgd": 0.25}
    margin = summary(run(**terms))["break_even_margin"]
    assert summary(run(**terms, margin=margin))["raroc"] == pytest.approx(0.12, abs=1e-13)


def test_each_headroom_reaches_its_covenant():
    room = summary(run())
    assert summary(run(value=16e6 * (1 - room["value_headroom"])))["ltv"] == pytest.approx(0.7)
    assert summary(run(operating_costs=50_000 + 1.05e6 * room["income_headroom"]))["icr"] == pytest.approx(1.25)
    assert summary(run(base_rate=0.04 + room["rate_headroom"]))["icr"] == pytest.approx(1.25)


def test_a_property_that_loses_money_never_looks_better():
    result = run(operating_costs=1_200_000)
    figures = summary(result)
    assert (figures["max_loan"], figures["limits_failed"]) == (0, 3)
    assert np.isnan(figures["income_headroom"]) and figures["rate_headroom"] < 0
    assert result.tables["stress"]["icr"][:5].is_monotonic_decreasing


def test_the_years_agree_with_a_walk_through_the_months():
    units = rent_roll(60, 1)
    years = run(units, term_years=7.5).tables["years"]

    def months_to(day):
        return max(0, round((day - AS_OF).days / 365.25 * 12)) if isinstance(day, dt.date) else None

    staying, leaving = np.full(90, -50_000 / 12), np.full(90, -50_000 / 12)
    for unit in units[units["rent"] > 0].itertuples():
        for month in range(months_to(unit.rent_free_end) or 0, 90):
            staying[month] += unit.rent / 12
            if unit.rolling_years > 0:
                leaving[month] += unit.rent / 12 * max(0, 1 - (month + 0.5) / 12 / unit.rolling_years)
            elif month < min(each for each in map(months_to, (unit.break_date, unit.lease_end)) if each is not None):
                leaving[month] += unit.rent / 12
    year = np.arange(90) // 12
    interest = np.bincount(year, (1e7 - 1e5 * year) * 0.06 / 12)
    assert years["icr_staying"].tolist() == pytest.approx(np.bincount(year, staying) / interest)
    assert years["dscr_leaving"].tolist() == pytest.approx(
        np.bincount(year, leaving) / (interest + np.bincount(year) * 1e5 / 12)
    )


def test_vacancy_goes_by_market_rent_and_a_tenant_is_one_however_spelled():
    units = pd.DataFrame(
        {
            "unit_id": list("ABCD"),
            "tenant": ["Acme Ltd", "ACME  LTD", "Other", None],
            "rent": [300_000, 300_000, 400_000, 0],
            "erv": [350_000, 350_000, None, 150_000],
            "lease_end": ["2035-01-01"] * 3 + [None],
        }
    )
    assert summary(run(units))[["vacancy", "largest_tenant_share"]].tolist() == pytest.approx([0.12, 0.6])
    unknown = run(units.assign(erv=None))
    assert np.isnan(summary(unknown)["vacancy"]) and "vacancy is unknown" in unknown.warnings[0]


def test_capital_under_each_approach_that_the_regime_allows():
    def weights(regime):
        table = run(regime=regime, pd=0.01, lgd=0.3).tables["capital"]
        return dict(zip(table["approach"], table["risk_weight"], strict=True))

    assert weights("uk") == pytest.approx({"standardised": 1, "slotting": 0.9})
    modelled = {"foundation": calc.irb_rw(0.01, 0.4, 2.5), "advanced": calc.irb_rw(0.01, 0.3, 5)}
    assert weights("eu") == pytest.approx({"standardised": 0.9, "slotting": 0.9, **modelled})
    assert weights("basel2") == pytest.approx({"slotting": 0.954, "advanced": 1.06 * modelled["advanced"]})


def test_the_scorecard_feeds_capital_and_price_and_a_half_goes_to_the_worse_slot():
    good, worse = (summary(run(tables=scorecard([2, second, 3, 2, 3]), slot=None)) for second in (1, 2))
    assert good[["slot_category", "risk_weight", "loss_rate"]].tolist() == pytest.approx([2, 0.9, 0.008])
    assert worse[["slot_category", "risk_weight", "loss_rate"]].tolist() == pytest.approx([3, 1.15, 0.028])
    overridden = run(tables=scorecard([4] * 5))
    assert summary(overridden)["slot_category"] == 2 and "better than the scorecard's" in overridden.warnings[0]


@pytest.mark.parametrize(
    ("rows", "slot"),
    [
        ([("", None, 0.6), ("x", 1, None), ("y", 4, None), ("z", None, None)], 3),
        ([("", 1, 0.6), ("x", 4, None), ("y", 4, None)], 1),
        ([("x", 1, 0.55), ("y", 4, 0.05)], 1),
    ],
)
def test_a_factor_is_judged_or_else_averaged(rows, slot):
    rows = [("One", *row) for row in rows] + [("Two", "", 2, 0.4)]
    table = pd.DataFrame(rows, columns=["factor", "sub_factor", "category", "weight"])
    assert summary(run(tables={"scorecard": table}, slot=None))["slot_category"] == slot


def test_with_no_loss_rate_there_is_capital_but_no_price():
    result = run(slot=None)
    assert summary(result)["capital"] == pytest.approx(1_080_000) and np.isnan(summary(result)["raroc"])
    assert "needs pd and lgd" in result.warnings[0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"amount": None}, "amount is blank"),
        ({"margin": 2}, "did you mean 2%"),
        ({"value": 16}, "over 3 times value"),
        ({"base_rate": -0.02}, "no interest is due"),
        ({"amortisation": 0.25}, "repay the loan before its term"),
        ({"regime": "uk", "approach": "advanced", "pd": 0.01, "lgd": 0.2}, "not allowed under this regime"),
        ({"value": None}, "value is blank"),
        ({"property_use": "development"}, "Use the template development"),
        ({"rate_type": "capped"}, "cap is blank"),
        ({"rate_type": "part hedged"}, "hedged_share is blank"),
        ({"annuity_years": 25}, "there is amortisation too"),
        ({"annuity_years": 3, "amortisation": 0}, "less than the term"),
        ({"units": UNITS.assign(step_rent=7e5)}, "step_date is blank"),
        ({"units": UNITS.assign(step_2_date="2028-01-01", step_2_rent=7e5)}, "not after step_date"),
        ({"approach": "slotting", "slot": None}, "slot is blank"),
        ({"approach": "advanced", "pd": 0.01}, "lgd is blank"),
        ({"units": UNITS.assign(lease_end=None)}, "lease_end is blank, though there is rent"),
        ({"units": UNITS.assign(rent=[1, None])}, "rent is blank, though there is a lease"),
        ({"units": UNITS.assign(unit_id="A")}, "the same as another row's"),
        ({"units": UNITS.assign(break_date="2040-01-01")}, "after lease_end"),
        ({"units": UNITS.assign(currency=["GBP", "EUR"])}, "amounts in EUR and GBP"),
        ({"units": UNITS.assign(rent=[1, "n/a"]), "on_bad_rows": "skip"}, 'rent is "n/a"'),
        ({"tables": scorecard([2] * 5, [0.3] * 5)}, "not 100%"),
        ({"tables": scorecard([2] * 5, [0.8, 0.05, 0.05, 0.05, 0.05])}, "outside 5% to 60%"),
        ({"tables": scorecard([2, 2, None, 2, 2])}, "category is blank"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(workbooks.BadInput, match=message):
        run(**changes)


def test_a_deal_that_cannot_be_simulated_still_has_its_page_and_says_why():
    result = run(UNITS.assign(erv=[1, None]), simulate=True)
    assert summary(result)["ltv"] == 0.625 and np.isnan(summary(result)["pd_12m"])
    assert "not simulated: erv is blank in row 3 of units" in result.warnings[0]


@pytest.mark.parametrize("approach", ["standardised", "slotting", "foundation", "advanced"])
@pytest.mark.parametrize("regime", ["basel3", "eu", "uk_crr"])
@pytest.mark.slow
def test_its_row_gives_the_same_capital_in_a_book(regime, approach):
    deal = run(regime=regime, approach=approach, pd=0.004, lgd=0.05, term_years=2, hard_test=True)
    settings = {"regime": regime, "capital_ratio": 0.12, "as_of": AS_OF}
    book = workbooks.run("capital", {"loans": deal.tables["capital_loans"]}, settings)
    assert book.tables["loans"]["capital"].item() == pytest.approx(summary(deal)["capital"])


@pytest.mark.slow
def test_its_rows_give_the_same_simulation_in_a_book():
    deal = run(rent_roll(12, 3), simulate=True, scenario_count=500)
    tables = {name: deal.tables[f"cashflow_{name}"] for name in ("loans", "properties", "units")}
    settings = {"as_of": AS_OF, "short_rate": 0.04, "scenario_count": 500, "sensitivities": False}
    settings |= {"ltv_hurdle": 0.7, "months_to_sale": 12}
    book = workbooks.run("cashflow", tables, settings)
    measures, figures = ["pd_12m", "pd_cumulative", "lgd", "expected_loss"], summary(deal)
    assert figures[measures].tolist() == book.tables["loans"].loc[0, measures].tolist()
    assert book.tables["loans"].loc[0, ["balance", "term_years"]].tolist() == [1e7, 5]
    by_cause = deal.tables["years"][["pd_hard", "pd_soft", "pd_refinance"]]
    assert 0 < by_cause.sum().sum() == pytest.approx(figures["pd_cumulative"])
    assert deal.tables["sensitivities"]["pd_cumulative"][1] > figures["pd_cumulative"]


@pytest.mark.slow
def test_the_simulation_takes_the_users_sectors_and_names_their_faults():
    def simulated(**sector):
        sectors = pd.DataFrame([{"sector": "offices", **sector}])
        return summary(run(tables={"sectors": sectors}, simulate=True, scenario_count=500))

    assert simulated(sale_discount=0.5)["lgd"] > simulated(sale_discount=0.1)["lgd"]
    with pytest.raises(workbooks.BadInput, match="adds up to more than 100%"):
        simulated(stay_at_break=0.99)


@pytest.mark.parametrize(
    ("rating", "loss_rate"), [({"pd": 0.01, "lgd": 0.25}, 0.0025), ({"pd": 0.01}, 0.008), ({}, 0.008)]
)
def test_one_loss_rate_serves_every_approach_so_more_capital_returns_less(rating, loss_rate):
    table = run(regime="uk", **rating).tables["capital"].sort_values("capital")
    assert table["loss_rate"].tolist() == pytest.approx([loss_rate] * 2)
    assert table["raroc"].is_monotonic_decreasing and table["break_even_margin"].is_monotonic_increasing


def the_sample(tables=None, **changes):
    return workbooks.run(
        "deal", sample.samples() | (tables or {}), sample.SETTINGS | {"scenario_count": 2000} | changes
    )


def test_figures_two_grades_worse_than_the_scorecard_are_a_doubt():
    assert doubts(the_sample(simulate=False)) == set()
    assert "slot_better_than_figures" in doubts(the_sample(value=9e6, operating_costs=600_000, simulate=False))


@pytest.mark.slow
def test_a_lease_that_ends_in_three_months_is_a_doubt_on_the_paper(tmp_path):
    units = pd.DataFrame([{"unit_id": "A", "tenant": "X", "rent": 1.1e6, "erv": 6e5, "lease_end": "2027-03-31"}])
    result = the_sample({"units": units}, scenario_count=500, capital_ratio=0.02)
    assert summary(result)["economic_loss"] > 180_000 + 25_000 and "loss_above_capital" in doubts(result)
    assert "simulated_pd_above_price" in doubts(result) and summary(result)["within_policy"] == 0
    result.save(saved := tmp_path / "result.xlsx")
    paper = " ".join(str(said) for (sheet, _), said in values(saved).items() if sheet == "Credit paper")
    assert "over twice the 1.00%" in paper and "above the 205,000 of capital" in paper


@pytest.mark.slow
def test_the_refinancing_hurdle_follows_policy_and_what_drives_the_pd_is_named():
    usual, tight = the_sample(), the_sample(ltv_hurdle=0.6)
    figures = summary(usual)
    assert (
        figures["pd_refinance"] == summary(the_sample(ltv_hurdle=0.7))["pd_refinance"] < summary(tight)["pd_refinance"]
    )
    assert figures["pd_payment"] + figures["pd_refinance"] == pytest.approx(figures["pd_cumulative"])
    assert figures["pd_loss"] < figures["pd_cumulative"] and figures["economic_loss"] > figures["expected_loss"]
    assert doubts(usual) == {"economy"}
    assert doubts(tight) - doubts(usual) == {"hurdle_below_policy"}

    def drivers(**changes):
        return run_of(the_sample(**changes)).outcome.detail.simulated.drivers

    assert "Without the ICR test" in drivers(icr_hurdle=2, ltv_hurdle=2)
    assert "Without depreciation" in (new := drivers(icr_hurdle=0, build_date=None)) and "ICR test" not in new


@pytest.mark.slow
@pytest.mark.parametrize(
    ("units", "terms", "row"),
    [
        (
            ESTATE,
            CAPPED | {"reserve": 1e5, "stay_at_break": 0.99},
            {"rate_type": "floating", "cap": 0.07, "reserve": 1e5},
        ),
        (UNITS, {"hedged_share": 0.5}, {"rate_type": "part_hedged", "hedged_share": 0.5}),
        (FLATS, LANDLORD | {"sector": None, "term_years": 5}, {"rate_type": "fixed_then_floating"}),
    ],
)
def test_each_rate_structure_is_simulated(units, terms, row):
    result = run(units, **terms, simulate=True, scenario_count=200)
    assert result.tables["cashflow_loans"].loc[0, list(row)].to_dict() == pytest.approx(row)
    assert 0 <= summary(result)["pd_loss"] <= summary(result)["pd_cumulative"] < 1
