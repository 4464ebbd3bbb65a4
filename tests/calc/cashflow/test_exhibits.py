"""The directions of the paper's exhibits. Its scenarios are not public, so its levels are not tested."""

import numpy as np
import pytest

from calc.cashflow import sectors, terms
from tests.support.cashflow_loans import after, graded, one_loan, steady

pytestmark = pytest.mark.slow

TENANT_PDS = (0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25)
# Rent covers interest up to a rate of 8.57%, and this loan starts at 7%.
FLOATING = {"rate_type": "floating", "rate": None, "margin": 0.03}
BREAK, EXPIRY, RESERVE = {"break_date": after(6)}, {"lease_end": after(6)}, {"reserve": 25_000}


def rising(values):
    return bool(np.all(np.diff(values) > 0))


def series(measure, loans, **settings):
    return [graded(loan, **settings)[measure] for loan in loans]


@pytest.mark.parametrize("loan", [FLOATING, {}], ids=["exhibit 1", "exhibit 2"])
def test_loan_pd_rises_with_tenant_pd(loan):
    assert rising(series("pd_12m", (one_loan(loan, unit={"tenant_pd": pd}) for pd in TENANT_PDS)))


def test_exhibit_1_rate_risk_remains_with_the_best_tenant():
    loans = (one_loan(loan, unit={"tenant_pd": 0.0005}) for loan in (FLOATING, {}))
    floating, fixed = series("pd_12m", loans, scenario_count=100_000)
    assert floating - fixed > 4 * np.sqrt((floating + fixed) / 100_000)


def test_exhibit_2_loan_pd_is_most_but_not_all_of_tenant_pd():
    found = graded(one_loan(unit={"tenant_pd": 0.1}, scenarios=steady()), scenario_count=100_000)
    assert 0.70 <= found["pd_12m"] / 0.1 <= 0.95
    # By month 11 the surplus kept, 20,833, meets the 15,000 that the tenant owes and two months' interest.
    assert found["pd_12m"] == pytest.approx(1 - 0.9 ** (10 / 12), abs=4 * found["pd_12m_error"])


def test_tenant_pd_moves_with_the_insolvency_index_and_converts_from_ttc():
    doubled = steady(months=(0, 1, 120), insolvency_index=(100, 200, 200))
    found = graded(one_loan(unit={"tenant_pd": 0.1}, scenarios=doubled), scenario_count=100_000)
    assert found["pd_12m"] == pytest.approx(1 - 0.9 ** (19 / 12), abs=4 * found["pd_12m_error"])
    converted = graded(
        one_loan(unit={"tenant_pd": 0.05}, scenarios=steady()), tenant_pd_basis="ttc", insolvency_average=50
    )
    assert converted["pd_12m"] == graded(one_loan(unit={"tenant_pd": 0.1}, scenarios=steady()))["pd_12m"]


@pytest.mark.parametrize(
    ("change", "loan", "unit", "measure", "sign"),
    [
        ({"stay_at_break": 0.75}, {}, BREAK, "pd_12m", 1),
        ({"new_tenant_at_break": 0.03}, {}, BREAK, "pd_12m", 1),
        ({"new_tenant_at_expiry": 0.30}, {}, EXPIRY, "pd_12m", -1),
        ({"renew_at_expiry": 0.32}, {}, EXPIRY, "pd_12m", 1),
        ({"rent_free_months": 8}, RESERVE, EXPIRY, "pd_in_term", 1),
        ({"arrears_months": 6}, RESERVE, {"tenant_pd": 0.05}, "pd_in_term", 1),
        ({"void_months": 2, "void_volatility": 1.92}, RESERVE, BREAK, "pd_in_term", -1),
        ({"service_costs": 0.02}, RESERVE, EXPIRY, "pd_in_term", 1),
        ({"operating_costs": 0.02}, FLOATING, BREAK, "pd_12m", 1),
        ({"depreciation_years": 25}, FLOATING, EXPIRY, "pd_in_term", 1),
        ({"second_hand_erv": 0.55}, FLOATING, EXPIRY, "pd_in_term", 1),
    ],
)
def test_exhibit_5_each_assumption_shows_where_it_can_matter_and_is_never_reversed(change, loan, unit, measure, sign):
    base, changed = (graded(one_loan(loan, unit=unit, sector=sector)) for sector in ({}, change))
    for each in (base, changed):
        each["pd_in_term"] = each["pd_soft"] + each["pd_hard"]
    assert sign * (changed[measure] - base[measure]) > 0
    base, changed = series("pd_12m", (one_loan(FLOATING, unit=unit, sector=sector) for sector in ({}, change)))
    assert sign * (changed - base) >= 0


@pytest.mark.parametrize(
    "change", [{"valuation_error": 0.25}, {"sale_discount": 0.15}, {"sale_costs": 0.1}, {"vacant_discount": 0.3}]
)
def test_exhibit_5_the_sale_moves_lgd_and_leaves_every_pd_exactly_as_it_was(change):
    base, changed = (graded(one_loan(FLOATING, sector=sector)) for sector in ({}, change))
    pds = [name for name in base if name.startswith("pd") and name != "pd_loss"]
    assert [changed[name] for name in pds] == [base[name] for name in pds]
    assert changed["lgd"] > base["lgd"]


def test_exhibit_5_shorter_and_surer_voids_do_not_raise_the_pd_of_a_loan_with_equity():
    loan = {"loan": FLOATING, "home": {"value": 1_200_000}, "unit": BREAK | {"rent": 70_000, "erv": 70_000}}
    base, shorter = series(
        "pd_12m", (one_loan(**loan, sector=s) for s in ({}, {"void_months": 2, "void_volatility": 1.92}))
    )
    assert shorter <= base


def test_voids_are_longer_in_a_downturn():
    loan = one_loan(RESERVE, unit=EXPIRY | {"tenant_pd": 0}, sector={"tenant_pd": 0}, scenarios=steady())
    assert rising([graded(loan, insolvency_average=average)["pd_hard"] for average in (200, 100, 50)])


def test_exhibit_6_depreciation_rates():
    blank = dict.fromkeys(("refurbishment_date", "vacant_value", "operating_costs", "ground_rent"), np.nan)
    building = blank | {"age": 0, "valuation_age": 0, "indexation": 1, "part": 1, "value": 1}
    found = terms.property_terms(building, sectors.BUILT_IN_SECTORS).rent_depreciation
    assert found[:3] == pytest.approx([0.0082, 0.0185, 0.0185], abs=0.00005)


def test_exhibit_7_shops_are_safest_and_offices_riskiest_as_their_voids_imply():
    loans = (
        one_loan(home={"sector": s}, unit=BREAK | {"tenant_pd": 0}, scenarios=steady())
        for s in ("shops", "industrials", "offices")
    )
    assert rising(
        series("pd_12m", (one_loan(FLOATING, {"sector": s}, BREAK) for s in ("shops", "industrials", "offices")))
    )
    # Exhibit 6's "implied void at break". New tenants' own defaults add under 0.1%.
    assert series("pd_12m", loans, scenario_count=100_000, default_test="month_ends") == pytest.approx(
        [0.09, 0.12, 0.16], abs=0.005
    )


def test_exhibit_8_a_more_volatile_region_is_riskier():
    # Cover is 122%, so only a large fall in market rent matters.
    loans = (
        one_loan({"rate": 0.07}, {"region": name}, {"lease_end": after(48)}) for name in ("Rest of UK", "South East")
    )
    assert rising([found["pd_soft"] + found["pd_hard"] for found in map(graded, loans)])


def test_exhibit_9_old_buildings_lose_least_and_new_ones_most():
    ages = {"build_date": after(-600)}, {"build_date": after(-600), "refurbishment_date": after(0)}, {}
    assert rising(series("lgd", (one_loan(home=age, unit=BREAK) for age in ages)))


def test_exhibit_11_a_two_year_fix_hedges_the_first_year_and_part_of_the_rest():
    switching = {"rate_type": "fixed_then_floating", "margin": 0.03, "switch_date": after(24)}
    fixed, both, floating = (graded(one_loan(loan)) for loan in ({"margin": 0.03}, switching, FLOATING))
    assert fixed["pd_12m"] == both["pd_12m"] < floating["pd_12m"]
    assert rising([loan["pd_annual"] for loan in (fixed, both, floating)])


def test_exhibit_12_a_cap_under_break_even_gives_the_fixed_rate_pd_and_a_high_one_none_of_its_help():
    capped = series("pd_12m", (one_loan(FLOATING | {"cap": cap}) for cap in (0.07, 0.085, 0.09, 0.15)))
    fixed, floating = series("pd_12m", (one_loan(), one_loan(FLOATING)))
    # At a higher rate, less is in hand when the tenant fails: up to two more months in twelve end in default.
    assert fixed <= capped[0] <= capped[1] <= fixed * 1.25
    assert capped[1] <= capped[2] < capped[3] == floating
    # With a reserve, the depth of a shortfall matters too, and so does each level between.
    assert rising(series("pd_hard", (one_loan(FLOATING | RESERVE | {"cap": cap}) for cap in (0.085, 0.1, 0.11, 0.15))))


def test_exhibit_13_amortising_lowers_refinance_risk_until_the_rent_cannot_bear_it():
    *bearable, too_steep = (graded(one_loan({"balloon": 700_000 * share})) for share in (1, 0.95, 0.9, 0.85, 0.8))
    assert rising([-loan["pd_refinance"] for loan in bearable])
    assert rising([-loan["pd_annual"] for loan in bearable])
    assert sorted(loan["pd_12m"] for loan in bearable) == [loan["pd_12m"] for loan in bearable]
    assert too_steep["pd_12m"] > 0.8


def test_exhibit_15_the_hurdle_moves_refinance_pd_and_leaves_12_month_pd_exactly_as_it_was():
    found = [graded(one_loan(), ltv_hurdle=hurdle) for hurdle in (0.8, 0.75, 0.7, 0.65, 0.6, 0.55)]
    assert rising([loan["pd_refinance"] for loan in found])
    assert len({loan["pd_12m"] for loan in found}) == 1
