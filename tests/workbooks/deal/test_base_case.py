"""The base case, the exit and the return, against a simulation of the tenants and sums made by hand."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

from tests.support.deals import AS_OF, CAPPED, ESTATE, UNITS, doubts, run, summary
from workbooks.runs.result import opening_of

LONG = UNITS.assign(lease_end=dt.date(2070, 12, 31), break_date=None)
LETTING = {"stay_at_break": 0.7, "renew_at_expiry": 0.4, "void_months": 8, "rent_free_months": 5}


def futures(unit, months):
    """Each thing that the present tenant may do: its chance, and the net rent of each month."""

    def month(name):
        day = unit.get(name)
        return round((day - AS_OF).days / 365.25 * 12) if isinstance(day, dt.date) else None

    own, rents = unit["renewal"], np.full(months, float(unit["rent"]))
    for step in ("step", "step_2"):
        if month(f"{step}_date"):
            rents[month(f"{step}_date") :] = unit[f"{step}_rent"]
    if review := month("review_date"):
        rents[review:] = unit["erv"] if unit["review_type"] == "open" else np.maximum(rents[review:], unit["erv"])
    rents[: month("rent_free_end") or 0] = 0
    stay, renew = (own, own) if own == own else (0.7, 0.4 * (unit["rent"] > 0))
    stay, end = stay if month("break_date") else 1, month("lease_end") or 0
    cost = unit["service_costs"] if unit["service_costs"] > 0 else 0.003 * unit["erv"]
    for chance, when, goes in (
        (1 - stay, month("break_date") or 0, True),
        (stay * (1 - renew), end, True),
        (stay * renew, end, False),
    ):
        after = ([-cost] * 8 + [0] * 5) * goes + [unit["erv"]] * months
        yield chance, np.concatenate([rents[:when], after])[:months] / 12


def test_each_quarters_income_is_the_mean_of_what_the_tenants_may_do():
    result = run(ESTATE, **LETTING)
    monthly = sum(chance * rents for unit in ESTATE.to_dict("records") for chance, rents in futures(unit, 72))
    expected = monthly.reshape(-1, 3).sum(axis=1) - 12_500
    assert result.tables["quarters"]["income"].tolist() == pytest.approx(expected[:20])
    assert result.tables["years"]["income_base"].tolist() == pytest.approx(expected[:20].reshape(-1, 4).sum(axis=1))
    assert summary(result)["exit_income"] == pytest.approx(expected[20:].sum())


def test_later_leases_lose_what_a_simulation_of_them_does():
    draw, paid = np.random.default_rng(1), np.zeros(360)
    for _ in range(2000):
        month = 13
        while month < 360:
            to_the_end = draw.random() < 0.7
            paid[month : (month := month + (120 if to_the_end else 60))] += 1
            month += 0 if to_the_end and draw.random() < 0.4 else 13
    units = pd.concat([LONG, pd.DataFrame([{"unit_id": "C", "rent": 0, "erv": 1.2e6, "service_costs": 0}])])
    rent = run(units, **LETTING, term_years=30).tables["quarters"]["rent"].sum() - 30 * 1.1e6
    assert rent == pytest.approx(paid.sum() / 2000 * 1e5, rel=0.015)


def test_longer_voids_and_fewer_renewals_never_raise_a_years_income():
    before = run(ESTATE, **LETTING, term_years=15).tables["years"]["income_base"].cumsum()
    for change in ({"void_months": 20}, {"rent_free_months": 12}, {"renew_at_expiry": 0.1}, {"cost_share": 0.1}):
        after = run(ESTATE, **LETTING | change, term_years=15).tables["years"]["income_base"].cumsum()
        assert (after <= before + 1e-6).all() and after.iloc[-1] < before.iloc[-1]


def test_the_users_sectors_reach_the_base_case():
    sectors = pd.DataFrame([{"sector": "Office", **LETTING, "new_tenant_at_break": 0}])
    assert summary(run(ESTATE, {"sectors": sectors}))["lowest_icr"] == summary(run(ESTATE, **LETTING))["lowest_icr"]


RENT_FREE = LONG.assign(rent=[560_000, 345_000], rent_free_end=[None, dt.date(2027, 12, 31)])
EIGHT = {"amount": 8e6, "margin": 0.026, "amortisation": 0, "operating_costs": 0, "icr_covenant": 1.35}


def test_a_rent_free_first_year_that_breaks_a_covenant_is_outside_policy():
    result = run(RENT_FREE, **EIGHT)
    figures, sentence = summary(result), opening_of(result)[0]
    assert figures[["icr", "lowest_icr"]].tolist() == pytest.approx([905 / 528, 560 / 528])
    assert figures[["limits_failed", "within_policy", "first_breach", "years_in_breach"]].tolist() == [0, 0, 1, 1]
    assert "outside policy" in sentence and "within policy" not in sentence and "1.06x" in sentence
    assert figures["max_loan_base"] == pytest.approx(560_000 / 1.35 / 0.066)
    assert summary(run(RENT_FREE, **EIGHT | {"amount": figures["max_loan_base"]}))["within_policy"] == 1


@pytest.mark.parametrize(("reserve", "counts", "within"), [(152_801, True, 1), (152_799, True, 0), (1e6, False, 0)])
def test_a_reserve_cures_a_breach_only_if_it_counts_and_is_enough(reserve, counts, within):
    """The covenant needs 1.35 × 528,000 = 712,800."""
    assert summary(run(RENT_FREE, **EIGHT, reserve=reserve, reserve_counts=counts))["within_policy"] == within


def test_with_no_covenant_the_interest_must_still_be_paid():
    units, terms = RENT_FREE.assign(rent=[400_000, 505_000]), EIGHT | {"icr_covenant": None}
    short = run(units, **terms)
    assert summary(short)[["within_policy", "reserve_needed"]].tolist() == pytest.approx([0, 128_000])
    held = run(units, **terms, reserve=128_000)
    assert summary(held)["within_policy"] == 1 and doubts(short) - doubts(held) == {"shortfall", "base_case_in_breach"}


@pytest.mark.parametrize(
    ("terms", "rates", "stressed"),
    [
        ({}, [0.06, 0.064, 0.07, 0.079], 0.08),
        ({"rate_type": "fixed"}, [0.06] * 4, 0.06),
        ({"fixed_years": 2}, [0.06, 0.06, 0.07, 0.079], 0.08),
        ({"fixed_years": 2.625, "reversion_rate": 0.09}, [0.06, 0.06, 0.075, 0.09], 0.08),
        (CAPPED, [0.06, 0.064, 0.07, 0.07], 0.07),
        ({"cap": 0.065}, [0.06, 0.064, 0.065, 0.065], 0.065),
        ({"hedged_share": 0.75}, [0.06, 0.061, 0.0625, 0.06475], 0.065),
    ],
)
def test_the_rate_structures_as_the_base_rate_climbs_from_4_to_6(terms, rates, stressed):
    result = run(LONG, **{"forward_rate": 0.06} | terms | {"cost_share": 0})
    assert result.tables["quarters"]["rate"][[0, 4, 10, 19]].tolist() == pytest.approx(rates)
    assert summary(result)[["stress_rate", "icr_stressed"]].tolist() == pytest.approx([stressed, 0.105 / stressed])


def test_an_annuity_pays_the_same_each_quarter():
    result = run(LONG, amortisation=0, annuity_years=25)
    quarters, payment, owed = result.tables["quarters"], 1e7 * 0.015 / (1 - 1.015**-100), 1e7
    assert (quarters["interest"] + quarters["repayment"]).tolist() == pytest.approx([payment] * 20)
    for _ in range(20):
        owed = owed * 1.015 - payment
    assert summary(result)[["exit_balance", "dscr"]].tolist() == pytest.approx([owed, 1.05e6 / 4 / payment])


def test_the_exit_is_sized_on_policy_at_the_exit_rate_and_yield():
    by_value = run(LONG, exit_yield=0.08)
    assert summary(by_value)[["exit_value", "exit_loan", "exit_gap"]].tolist() == pytest.approx(
        [13.125e6, 8_531_250, 968_750]
    )
    assert summary(run(LONG, exit_rate=0.08))["exit_gap"] == pytest.approx(9.5e6 - 1.05e6 / 0.12)
    assert "exit_gap" in doubts(by_value) and summary(run(LONG))["exit_gap"] == 0


@pytest.mark.parametrize("term", [0.25, 5, 7.1, 30])
def test_the_lenders_return(term):
    figures = summary(run(LONG, amortisation=0, exit_fee=0.005, term_years=term))
    times = np.append(np.arange(0.25, term, 0.25), term)
    flows = 600_000 * np.diff(times, prepend=0) + (times == term) * 10_050_000
    assert figures["irr"] == pytest.approx(brentq(lambda rate: (flows / (1 + rate) ** times).sum() - 9.9e6, 0, 1))
    # With a level balance, the return over the life is the first year's.
    assert figures["raroc_life"] == pytest.approx(figures["raroc"])
    capital, loss = figures["capital"], figures["loss_rate"]
    assert figures["lender_profit"] == pytest.approx(0.75 * (term * (1e7 * (0.012 - loss) + 0.045 * capital) + 150_000))


@pytest.mark.parametrize(
    ("units", "terms", "words"),
    [
        # 65% of the value is 10,452,000, and then 999,999.60.
        (LONG, {"value": 16_080_000}, "the largest allowed is 10.45m, set by LTV. "),
        (LONG, {"value": 1_538_461, "amount": 9e5}, "the largest allowed is 999,999, set by LTV. "),
        # 560,000 / 1.35 / 6.6% is 6,285,073.
        (RENT_FREE, EIGHT | {"amount": 6e6}, "but the base case carries 6.28m. "),
        (LONG, {"ltv_covenant": 0.6}, "breaks a covenant in year 1, with LTV at 62.5%"),
        # 1,050,000 over 597,750 of interest and 100,000 of repayments.
        (LONG, {"dscr_covenant": 1.6, "icr_covenant": None}, "breaks a covenant in year 1, with DSCR down to 1.50x"),
    ],
)
def test_the_sentence_offers_no_loan_that_would_fail_and_names_the_covenant_that_breaks(units, terms, words):
    assert words in opening_of(run(units, **terms))[0]
