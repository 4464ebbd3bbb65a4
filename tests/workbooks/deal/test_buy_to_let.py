"""Buy-to-let and HMOs: their sizing and their weights."""

import pytest

import calc
import workbooks
from tests.support.deals import AS_OF, FLATS, LANDLORD, UNITS, doubts, run, summary
from workbooks.runs.result import opening_of


def flats(units=FLATS, **changes):
    return run(units, **LANDLORD | changes)


@pytest.mark.parametrize(
    ("rate", "fixed", "icr", "loan"),
    [
        (0.045, 2, 1.25, 184_615.38),
        (0.045, 2, 1.45, 159_151.19),
        (0.03, 2, 1.25, 218_181.82),
        (0.045, 5, 1.25, 266_666.67),
    ],
)
def test_a_flat_is_sized_on_its_rent_at_the_stressed_rate(rate, fixed, icr, loan):
    result = flats(FLATS[:1], amount=150_000, value=500_000, base_rate=rate - 0.015, fixed_years=fixed, icr_min=icr)
    assert summary(result)["max_loan"] == pytest.approx(loan, abs=0.005)
    assert result.tables["limits"].set_index("limit").loc["icr", "actual"] == pytest.approx(icr * loan / 150_000)


def test_twelve_flats_are_valued_by_unit_and_roll_on():
    result = flats()
    assert summary(result)[["value", "ltv", "within_policy", "largest_tenant_share"]].tolist() == pytest.approx(
        [3e6, 0.7, 1, 1 / 12]
    )
    # A quarter of the tenants leave each year, and a flat is then empty for a month, at a cost of 8% of its rent.
    empty = 0.25 / (12 + 0.25)
    assert result.tables["years"]["income_base"].tolist() == pytest.approx([180_000 * (1 - 1.08 * empty) * 0.9] * 25)
    assert doubts(result) == set() and doubts(flats(value=3.5e6, let_properties=2)) == {
        "values_differ",
        "too_few_properties",
    }


def test_an_hmo_is_sized_after_its_costs():
    assert summary(flats(property_use="hmo", cost_share=0.25))["max_loan"] == pytest.approx(135_000 / 1.25 / 0.065)
    assert "hmo_without_costs" in doubts(flats(property_use="hmo", cost_share=0))


@pytest.mark.parametrize(
    ("changes", "weight"),
    [
        ({}, 0.5),
        ({"borrower_type": "corporate"}, 0.5),
        ({"let_properties": 3}, (55 * 0.2 + 20 * 0.75) / 75),
        ({"property_use": "commercial", "units": UNITS}, 1),
        ({"regime": "uk_crr"}, 0.35),
        ({"regime": "uk_crr", "hard_test": False}, 1),
        ({"regime": "eu", "approach": "advanced"}, calc.irb_rw(0.01, 0.15, asset_class="residential", regime="eu")),
    ],
)
def test_the_use_and_the_borrower_choose_the_weight_here_and_in_a_book(changes, weight):
    deal = flats(**{"amount": 2_250_000, "value": 3e6} | changes)
    assert summary(deal)["risk_weight"] == pytest.approx(weight)
    settings = {"regime": (LANDLORD | changes)["regime"], "as_of": AS_OF}
    book = workbooks.run("capital", {"loans": deal.tables["capital_loans"]}, settings)
    assert book.tables["loans"]["rwa"].item() == pytest.approx(2_250_000 * weight)


def test_housing_that_is_left_as_commercial_is_a_doubt():
    assert "use_and_sector_differ" in doubts(flats(property_use="commercial"))


def test_a_deal_with_no_rent_is_sent_to_development():
    site = run(UNITS[:1].assign(rent=0, lease_end=None, break_date=None), simulate=True)
    assert "no_rent" in doubts(site) and "use the template development" in opening_of(site)[0]
