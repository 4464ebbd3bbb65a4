"""Loans and scenarios as real books have them. Each kind is tried on a small case that once went wrong, and another."""

import numpy as np
import pandas as pd
import pytest

import calc
import workbooks
from calc.cashflow import economy
from tests.support.cashflow_loans import AS_OF, CERTAIN, after, one_loan, steady, together

pytestmark = pytest.mark.slow

OFFICES = {"sector": "offices"}
LONG_LET = {"rent": 70_000, "erv": 70_000, "lease_end": after(180)}


def run(tables, **settings):
    return workbooks.run(
        "cashflow", tables, {"as_of": AS_OF, "scenario_count": 2_000, "sensitivities": False} | settings
    )


def loans(tables, **settings):
    return run(tables, **settings).tables["loans"]


def summary(result):
    return result.tables["summary"].set_index("measure")["value"]


def warns(result, words):
    return any(words in warning for warning in result.warnings)


def book(changes):
    """A loan for each of (loan, property, units)."""
    return together(*(one_loan(*change, name=f"L{number}") for number, change in enumerate(changes)))


@pytest.mark.parametrize(("balance", "months", "vacant"), [(750_000, 24, 550_000), (680_000, 60, 400_000)])
def test_capital_uses_at_least_the_12_month_lgd(balance, months, vacant):
    terms = {"balance": balance, "maturity_date": after(months)}
    (loan,) = loans(one_loan(terms, {"vacant_value": vacant}, {"tenant_pd": 0.03})).itertuples()
    assert loan.lgd_used >= max(loan.lgd_12m, loan.lgd_downturn_12m)
    assert loan.lgd_12m > 0.25 > loan.lgd


@pytest.mark.parametrize(("months", "rent"), [(9, 80_000), (12, 65_000)])
def test_capital_plus_regulatory_expected_loss_never_falls_as_ltv_rises(months, rent):
    unit = {"rent": rent, "erv": rent, "lease_end": after(36)}
    terms = [{"balance": ltv * 10_000, "maturity_date": after(months)} for ltv in (60, 65, 70, 75, 80, 100)]
    result = run(book((each, (), unit) for each in terms))
    graded = result.tables["loans"]
    held = graded["capital"] + graded["regulatory_expected_loss"]
    assert (held / graded["ead"]).is_monotonic_increasing
    assert graded["risk_weight"].iloc[-1] == 0
    assert summary(result)[["capital", "regulatory_expected_loss"]].sum() == pytest.approx(held.sum())


@pytest.mark.parametrize(("balance", "interest"), [(700_000, 35_000), (1_100_000, 55_000)])
def test_a_shortfall_of_a_pound_is_no_default(balance, interest):
    over, short = (loans(one_loan({"balance": balance}, unit={"rent": interest + gap})) for gap in (1, -1))
    assert short["pd_12m"].item() == over["pd_12m"].item() < 0.02


@pytest.mark.parametrize(
    ("terms", "owed", "cause"),
    [
        ({"state": "default", "months_in_arrears": 9, "arrears": 26_250}, 726_250, "pd_hard"),
        ({"state": "Y"}, 700_000, "pd_hard"),
        ({"arrears": 20_000}, 720_000, "pd_hard"),
        ({"start_date": after(-72), "maturity_date": after(-3)}, 700_000, "pd_refinance"),
        (
            {"start_date": after(-72), "maturity_date": after(-40), "balloon": 5e5, "arrears": 50},
            700_050,
            "pd_refinance",
        ),
    ],
)
def test_a_loan_in_default_or_past_maturity_has_the_loss_of_a_forced_sale(terms, owed, cause):
    falling = steady(months=(0, 12, 120), value_index=(100, 80, 80))
    result = run(together(one_loan(terms, sector=CERTAIN, scenarios=falling), one_loan(name="M")), scenario_count=20)
    loan, loss = result.tables["loans"].loc[0], owed - 800_000 * 0.8 * 0.855
    assert loan[["pd_12m", "pd_cumulative", "pd_per_year", cause, "in_default"]].tolist() == [1] * 5
    assert loan[["ead", "expected_loss"]].tolist() == pytest.approx([owed, loss])
    discounted = owed - 800_000 * 0.8 * 0.855 / 1.05
    assert loan[["economic_loss", "regulatory_expected_loss"]].tolist() == pytest.approx([discounted] * 2)
    years = result.tables["years"].query("loan_id == 'L'")["expected_loss"]
    assert [years.iloc[0], years.sum(), summary(result)["defaulted_ead"]] == pytest.approx([loss, loss, owed])
    assert warns(result, "Its PD is 100%")
    assert set(result.tables["replay"]["loan_id"]) == {"M"}


def test_a_column_with_a_new_name_and_another_meaning_is_still_carried_through():
    tables = one_loan({"state": "TX", "share": "Class A"})
    result = run(tables, scenario_count=50)
    assert result.tables["loans"][["state", "share", "in_default"]].to_numpy().tolist() == [["TX", "Class A", 0]]
    assert warns(result, "carried through")
    said = calc.simulate_loan(*tables.values(), AS_OF, 50)["description"]
    assert said.str.contains("The column state was not used").any()


def on_one_property(*terms):
    tables = together(*(one_loan(each, name=name) for name, each in zip("ABC", terms, strict=False)))
    return tables | {"properties": tables["properties"].assign(property_id="A-P0"), "units": tables["units"][:1]}


@pytest.mark.parametrize("balances", [(400_000, 300_000), (100_000, 650_000, 150_000)])
def test_loans_on_one_property_together_lose_what_one_loan_does(balances):
    result = run(on_one_property(*({"balance": each} for each in balances)))
    whole = summary(run(one_loan({"balance": sum(balances)}, name="A")))
    for name in ("pd_12m", "expected_loss", "expected_shortfall", "rwa"):
        assert summary(result)[name] == pytest.approx(whole[name])
    assert warns(result, "shared among them by balance")


def test_a_loan_that_is_ungraded_or_left_out_does_not_hand_its_security_to_the_others():
    assert loans(on_one_property({"balance": 4e5}, {"balance": 3e5, "rate": None}))["ltv"][0] == pytest.approx(0.7)
    tables = together(on_one_property({"balance": 4e5}, {"balance": 3e5, "rate": "soon"}), one_loan(name="M"))
    assert loans(tables, on_bad_rows="skip")["loan_id"].tolist() == ["M"]


@pytest.mark.parametrize("share", [9 / 607.5, 0.5])
def test_a_share_of_a_larger_loan_has_that_share_of_the_security(share):
    ours, whole = loans(one_loan({"balance": 700_000 * share, "share": share})), loans(one_loan())
    assert ours.loc[0, ["ltv", "icr", "pd_cumulative"]].tolist() == pytest.approx(
        [0.7, 60 / 35, whole["pd_cumulative"][0]]
    )
    assert ours["expected_loss"][0] == pytest.approx(share * whole["expected_loss"][0])


@pytest.mark.parametrize("event", ["break_date", "lease_end"])
def test_rows_with_one_tenant_property_and_dates_are_one_lease(event):
    def graded(rows, **changes):
        unit = {"rent": 60_000 / rows, "erv": 60_000 / rows, "tenant": "T", event: after(6)}
        tables = one_loan({"balance": 500_000}, unit=[unit] * rows)
        return loans(tables | {"units": tables["units"].assign(**changes)})["pd_hard"].item()

    assert graded(1) == graded(2) == graded(4) == graded(10)
    assert graded(2, tenant=["T", "U"]) != graded(1) != graded(2, **{event: [after(6), after(7)]})


@pytest.mark.parametrize(("inflation", "years", "month"), [(0.04, 5, 6), (0.02, 3, 30)])
def test_an_indexed_review_has_a_whole_cycle_of_inflation(inflation, years, month):
    unit = {"tenant_pd": 0, "review_date": after(month), "review_type": "indexed", "review_years": years}
    rents = run(one_loan(unit=unit, scenarios=steady(inflation=inflation))).tables["replay"]["rent"]
    assert rents[month - 1 : month + 1].tolist() == pytest.approx([5_000, 5_000 * (1 + inflation) ** years])


def test_past_inflation_is_that_of_the_users_economy():
    past = pd.DataFrame(economy.illustrative()).assign(inflation=[0.0] * 157 + [0.1] * 4)
    unit = {"tenant_pd": 0, "review_date": after(6), "review_type": "indexed", "review_years": 5}
    rents = run(one_loan(unit=unit, scenarios=steady(), economy=past)).tables["replay"]["rent"]
    assert rents[6] == pytest.approx(5_500)


@pytest.mark.parametrize(("balance", "reserve"), [(700_000, 700_000), (950_000, 900_000)])
def test_cash_held_counts_towards_refinancing(balance, reserve):
    terms = {"balance": balance, "reserve": reserve}
    assert loans(one_loan(terms, unit={"tenant_pd": 0}))["pd_refinance"].item() == 0
    # Short of full backing, a tenant who has just failed leaves no rent to cover a small debt.
    assert loans(one_loan(terms))["pd_refinance"].item() <= (0 if reserve == balance else 0.01)


@pytest.mark.parametrize(("balance", "rent", "years"), [(1_200_000, 110_000, 25), (1_000_000, 90_000, 40)])
def test_a_very_long_lease_does_not_refinance_a_loan_with_no_equity(balance, rent, years):
    unit = {"rent": rent, "erv": 70_000, "lease_end": after(6 + 12 * years)}
    tables = one_loan({"balance": balance, "maturity_date": after(6)}, unit=unit)
    assert loans(tables)["pd_cumulative"].item() > 0.99
    assert loans(tables, capacity_years=years)["pd_cumulative"].item() < 0.2


@pytest.mark.parametrize("cost", ["ground_rent", "operating_costs"])
def test_the_same_net_income_has_about_the_same_capacity(cost):
    def graded(rent):
        unit = {"rent": rent, "erv": rent, "lease_end": after(66)}
        return loans(one_loan({"maturity_date": after(6)}, {cost: rent - 55_000}, unit))["pd_cumulative"].item()

    assert graded(85_000) == pytest.approx(graded(55_000), abs=0.05)


def base(name="base", **more):
    return steady(name, (0, 60), short_rate=0.04, inflation=0.02, rent_index=(100, 110), value_index=(100, 125), **more)


def severe(name="severe", **more):
    falls = {"rent_index": (100, 85), "value_index": (100, 55), "insolvency_index": (100, 200)}
    return steady(name, (0, 60), short_rate=(0.04, 0.01), inflation=(0.02, 0.01), **falls, **more)


def under(*scenarios, months=60, **settings):
    terms = {"balance": 600_000, "maturity_date": after(months)}
    return run(one_loan(terms, OFFICES, LONG_LET, scenarios=pd.concat(scenarios)), **settings)


@pytest.mark.parametrize(("weights", "copies"), [((0.9, 0.1), 9), ((6, 2), 3), (((0.8, None), (0.2, None)), 4)])
def test_a_weight_is_the_same_as_listing_a_scenario_that_often(weights, copies):
    weighted = under(base(weight=weights[0]), severe(weight=weights[1]))
    listed = under(*(base(f"base{n}") for n in range(copies)), severe())
    assert summary(weighted).to_dict() == pytest.approx(summary(listed).to_dict())
    assert weighted.tables["fans"]["percentile_50"].tolist() == listed.tables["fans"]["percentile_50"].tolist()
    assert warns(weighted, "add up to 8") == (copies == 3)


@pytest.mark.parametrize("column", ["include", "weight"])
def test_a_scenario_can_be_left_out(column):
    result = under(severe(**{column: 0}), base(**{column: 1}))
    pd.testing.assert_frame_equal(result.tables["loans"], under(base()).tables["loans"])
    assert warns(result, "left out by their include or weight: severe")


@pytest.mark.parametrize(
    ("scenarios", "said"),
    [
        ([base(weight=(0.5, 0.6)), severe(weight=0.5)], "H3: weight is 0.6, unlike an earlier row"),
        ([base(weight=0.5), severe()], "H4: weight is blank, though other scenarios have one"),
        ([base(include=0)], "H2: include is 0, and no scenario is left"),
    ],
)
def test_weights_that_make_no_sense_are_refused(scenarios, said):
    with pytest.raises(workbooks.BadInput, match=said):
        under(*scenarios)


def test_a_weight_too_small_for_the_number_of_runs_is_questioned():
    assert warns(under(base(weight=0.9999), severe(weight=0.0001)), "too few runs to give severe")


@pytest.mark.parametrize("others", [[], [base()]])
def test_a_short_scenario_is_held_flat(others):
    series = {"short_rate": (0.04, 0.001, 0.001), "inflation": (0.02, 0.01, 0.01), "rent_index": (100, 95, 95)}
    short = steady("short", (0, 24, 39), value_index=(100, 62, 65), insolvency_index=(100, 200, 170), **series)
    result, whole = (under(*rows, *others, months=120) for rows in ([short], [short, short[-1:].assign(month=200)]))
    pd.testing.assert_frame_equal(result.tables["loans"], whole.tables["loans"])
    assert warns(result, "the first in month 39")
    assert warns(whole, "held flat") == bool(others)


@pytest.mark.parametrize("years", [10, 4])
def test_the_headline_is_defaults_per_year_at_risk(years):
    scenario = steady(short_rate=0.04, inflation=0.02, rent_index=(100, 120), value_index=(100, 105))
    terms, unit = {"balance": 850_000, "maturity_date": after(12 * years)}, LONG_LET | {"tenant_pd": 0.001}
    result = run(one_loan(terms, OFFICES, unit, scenarios=scenario))
    assert summary(result)["pd_per_year"] == pytest.approx(1 / years, rel=0.02)
    assert result.tables["loans"]["pd_annual"].item() == 1


@pytest.mark.parametrize(("balance", "support"), [(100_000, 0.3), (1_200_000, 0.5)])
def test_a_high_pd_on_vast_equity_is_questioned_and_support_ltv_removes_it(balance, support):
    unit = {"rent": 300_000, "erv": 300_000, "lease_end": after(6)}
    tables = one_loan({"balance": balance}, OFFICES | {"value": 5e6}, unit)
    alone, supported = run(tables), run(tables, support_ltv=support)
    assert alone.tables["loans"]["pd_cumulative"].item() > 0.3
    assert supported.tables["loans"]["pd_cumulative"].item() < 0.01
    assert [warns(each, "support_ltv") for each in (alone, supported)] == [True, False]


@pytest.mark.parametrize(("years", "ends"), [(5, {6: 1, 18: 1, 30: 1, 42: 1, 54: 1}), (2.5, {6: 1, 18: 1, 27: 0.5})])
def test_an_even_share_of_a_pool_expires_each_year(years, ends):
    anchor = {"rent": 30_000, "erv": 30_000, "lease_end": after(108), "tenant_pd": None}
    pool = {"rent": 40_000, "erv": 40_000, "lease_end": None, "tenant_pd": None, "tenant": "All other tenants"}
    ungraded = run(one_loan({"balance": 600_000}, OFFICES, [anchor, pool]))
    assert np.isnan(ungraded.tables["loans"]["pd_12m"].item())
    assert warns(ungraded, "rolling_years")
    pooled = loans(one_loan({"balance": 600_000}, OFFICES, [anchor, pool | {"rolling_years": years}]))
    leases = [
        anchor | dict.fromkeys(("rent", "erv"), 40_000 * span / years) | {"lease_end": after(month)}
        for month, span in ends.items()
    ]
    listed = loans(one_loan({"balance": 600_000}, OFFICES, [anchor, *leases]))
    for name in ("pd_hard", "pd_cumulative", "expected_loss"):
        assert pooled[name].item() == pytest.approx(listed[name].item(), abs=5 * listed[f"{name}_error"].item())


def test_the_committees_shocks_are_ranked_and_are_what_a_run_with_each_gives():
    def tables(value=1.0, rent=1.0, rate=0.0):
        units = [{"rent": each * rent, "erv": each * rent, "service_costs": 100} for each in (45_000, 30_000)]
        scenarios = pd.concat([base(), severe()]).assign(short_rate=lambda f: f["short_rate"] + rate)
        home = {"value": 1e6 * value, "operating_costs": 900}
        return one_loan({"rate_type": "floating", "margin": 0.03}, home, units, scenarios=scenarios)

    shocks = run(tables(), sensitivities=True, scenario_count=400).tables["sensitivities"].dropna(subset="rank")
    assert shocks["rank"].tolist() == list(range(1, 9))
    assert shocks["pd_cumulative"].clip(upper=0.9).is_monotonic_decreasing
    for case, changed in {
        "Values down 10%": tables(value=0.9),
        "Rents down 25%": tables(0.75, 0.75),
        "Values and rents down 25%": tables(0.75 * 0.75, 0.75),
        "Rates up 2 points": tables(rate=0.02),
    }.items():
        names = ["pd_12m", "pd_cumulative", "expected_loss"]
        expected = loans(changed, scenario_count=400).loc[0, names].tolist()
        assert shocks.set_index("case").loc[case, names].tolist() == pytest.approx(expected), case
