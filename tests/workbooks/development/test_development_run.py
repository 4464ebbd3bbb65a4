"""A scheme's figures, against a worked example, a walk through the months, and the capital model."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

import calc
import workbooks
from tests.support.schemes import BRIDGE, PHASED, SCHEME, run, summary


def test_the_worked_scheme_and_its_stresses():
    result = run()
    cases = result.tables["cases"]
    assert cases[["peak_debt", "funding_gap", "interest", "profit", "loss"]].round().to_numpy().tolist() == [
        [5_672_974, 0, 478_871, 2_236_034, 0],
        [6_154_052, 481_077, 522_076, 1_742_830, 0],
        [5_840_101, 167_127, 650_211, 2_064_694, 0],
        [5_672_974, 0, 499_659, 255_247, 0],
        [6_333_489, 660_515, 732_468, -427_562, 0],
        [6_333_489, 660_515, 772_959, -2_428_053, 597_950],
    ]
    assert cases["profit_on_cost"].round(4).tolist() == [0.2956, 0.2163, 0.2669, 0.0337, -0.0517, -0.2923]
    assert cases["repaid_month"].fillna(-1).tolist() == [19, 19, 25, 20, 26, -1]
    figures = result.tables["summary"].set_index("measure")["value"]
    amounts = {"max_facility": 5_672_974.22, "least_equity": 1_830_103.21, "first_advance": 754_991.40}
    assert figures[list(amounts)].to_dict() == pytest.approx(amounts, abs=0.01)
    shares = {"ltc": 0.75, "developer_break_even": 0.225686, "lender_break_even": 0.409049, "equity_share": 0.183010}
    assert figures[list(shares)].to_dict() == pytest.approx(shares, abs=5e-7)
    assert (round(figures["ltgdv"], 4), figures["risk_weight"], figures["tests_failed"]) == (0.5673, 1.5, 0)


def test_the_largest_facility_does_not_depend_on_the_equity_that_was_typed():
    found = summary(equity=1e6, facility=5e6, fee_amount=0, fee=0.015)
    assert found[["max_facility", "least_equity"]].tolist() == pytest.approx([5_672_974.22, 1_830_103.21], abs=0.01)
    assert found["funding_gap"] > 0 and found["tests_failed"] == 1


@pytest.mark.parametrize(
    ("changes", "binds", "limit"),
    [({"ltgdv_max": 0.5}, "ltgdv", 0.5), ({"finance_in_cost": False}, "ltc", 0.75), ({"ltv_max": 0.1}, "ltv", 0.1)],
)
def test_the_largest_facility_meets_its_limit_exactly(changes, binds, limit):
    found = summary(**changes)
    sized = summary(**changes, equity=found["least_equity"], facility=found["max_facility"])
    assert (sized[binds], sized["peak_debt"]) == pytest.approx((limit, found["max_facility"]))
    assert sized["tests_failed"] == 0
    assert summary(**changes, equity=found["least_equity"] - 100, facility=None)["tests_failed"] == 1


@pytest.mark.parametrize(
    ("interest", "net", "yearly"),
    [("retained", 872_000, 0.146789), ("rolled_up", 878_061.35, 0.138873), ("serviced", 980_000, None)],
)
def test_the_bridging_table(interest, net, yearly):
    figures = summary(terms=BRIDGE, interest=interest, equity=1_600_000 - net)
    assert figures[["net_advance", "peak_debt", "ltv"]].tolist() == pytest.approx([net, 1e6, 0.625], abs=0.01)
    if yearly is None:
        monthly = brentq(lambda r: sum(9_000 / (1 + r) ** m for m in range(1, 13)) + 1e6 / (1 + r) ** 12 - net, 0, 1)
        yearly = (1 + monthly) ** 12 - 1
    assert figures["irr"] == pytest.approx(yearly, abs=5e-7)
    assert figures[["repaid_month", "tests_failed"]].tolist() == [12, 0]
    assert figures["risk_weight"] == calc.sa_rw(1e6, 1.6e6, "residential", 1, "uk")


def walk(costs, sales, fall=0.0):
    """Peak debt, interest, and what is owed at the end, with cash held at no interest."""
    debt, equity, peak, interest = SCHEME["fee_amount"], SCHEME["equity"], 0, 0
    for month in range(max(sales) + 1):
        charge = max(debt, 0) * 0.1 / 12 if month else 0
        cost = costs.get(month, 0) + (SCHEME["land"] if month == 0 else 0)
        debt, equity, interest = debt + charge + max(0, cost - equity), max(0, equity - cost), interest + charge
        peak = max(peak, debt)
        debt -= sales.get(month, 0) * 0.98 * (1 - fall)
    return peak, interest, debt


def test_the_users_own_months_agree_with_a_walk():
    costs, sales = (PHASED[name].groupby("month")["amount"].sum().to_dict() for name in ("costs", "sales"))
    figures = summary(PHASED, gdv=None, build_cost=0, build_months=None)
    assert figures[["peak_debt", "interest"]].tolist() == pytest.approx(walk(costs, sales)[:2])
    # The scheme holds cash between its phases, where the closed forms are only corrected.
    lender = brentq(lambda fall: walk(costs, sales, fall)[2], 0, 1)
    developer = brentq(lambda fall: walk(costs, sales, fall)[2] + SCHEME["equity"], 0, 1)
    assert figures[["lender_break_even", "developer_break_even"]].tolist() == pytest.approx(
        [lender, developer], abs=2e-4
    )


def test_even_amounts_typed_by_month_are_the_straight_line_in_every_stress():
    tables = {
        "costs": pd.DataFrame({"month": range(1, 16), "amount": 300_000}),
        "sales": pd.DataFrame({"month": range(16, 22), "amount": 1e7 / 6}),
    }
    pd.testing.assert_frame_equal(run(tables).tables["cases"], run(curve="straight line").tables["cases"])


@pytest.mark.parametrize("seed", range(6))
def test_break_even_falls_break_even_and_no_stress_helps(seed):
    draw = np.random.default_rng(seed)
    terms = SCHEME | {
        "interest": ["rolled_up", "retained", "serviced"][seed % 3],
        "term_months": 18,
        "build_months": int(draw.integers(3, 30)),
        "sale_months": int(draw.integers(0, 12)),
        "equity": draw.uniform(5e5, 3.5e6),
        "exit_fee": 0.01,
        "contingency": 0.05,
        "other_costs": 2e5,
    }
    result = run(terms=terms)
    figures, cases = result.tables["summary"].set_index("measure")["value"], result.tables["cases"]
    assert summary(terms=terms, gdv=1e7 * (1 - figures["developer_break_even"]))["profit"] == pytest.approx(0, abs=0.01)
    edge = run(terms=terms, sales_fall=figures["lender_break_even"] + 1e-4).tables["cases"]["loss"][3]
    assert 980 <= edge + 0.01 < 1_100
    assert (cases["profit"][1:] <= cases["profit"][0]).all() and (cases["peak_debt"] >= cases["peak_debt"][0]).all()
    assert cases["loss"][5] >= cases["loss"][4] >= cases["loss"][3]


def test_a_site_that_is_left_unfinished_is_worth_its_sales_less_a_profit_and_the_cost_to_finish():
    terms = {"curve": "straight_line", "build_months": 3, "sale_months": 1, "rate": 0.12, "fee_amount": 0}
    cases = run(**terms, equity=2.5e6, facility=4e6, sales_fall=0.6).tables["cases"]
    # 1,500,000 a month. The third month would pass the facility, with 3,015,000 owed and 1,500,000 to spend.
    assert cases["loss_if_stopped"][3] == pytest.approx(3_015_000 - (3_920_000 / 1.2 - 1_500_000))


@pytest.mark.parametrize(
    ("changes", "weight"),
    [
        ({"presold": 0.5}, 1),
        ({"presold": 0.49}, 1.5),
        ({"equity": 2_500_000}, 1),
        ({"equity": 2_500_000, "regime": "uk"}, 1),
        ({"equity": 2_500_000, "sound_standards": False}, 1.5),
        ({"presold": 1, "property_use": "commercial"}, 1.5),
        ({"presold": 1, "borrower_type": "individual"}, 1.5),
        ({"presold": 1, "regime": "uk_crr"}, 1.5),
        ({"regime": "uk_crr", "for_sale": False}, 1),
        ({"regime": "uk", "slot": "good"}, 0.7),
        ({"regime": "uk", "slot": "good", "property_use": "commercial", "term_months": 36}, 1.2),
        (BRIDGE | {"finished": False, "equity_min": 0.5}, 1.5),
    ],
)
def test_the_risk_weight(changes, weight):
    assert summary(**changes)["risk_weight"] == pytest.approx(weight)


def test_capital_follows_the_drawdown_as_the_capital_model_would_have_it():
    result = run(pd=0.04, lgd=0.3, funding_rate=0.045, capital_ratio=0.12, tax_rate=0.25, exit_fee=0.01)
    months, figures = result.tables["months"][1:20], result.tables["summary"].set_index("measure")["value"]
    loans = pd.DataFrame(
        {"loan_id": months["month"].astype(str), "balance": months["opening"], "undrawn": months["undrawn"]}
    )
    book = workbooks.run(
        "capital",
        {"loans": loans.assign(adc=1, property_use="residential")},
        {"regime": "eu", "approach": "standardised"},
    )
    assert months["rwa"].tolist() == pytest.approx(book.tables["loans"]["rwa"].tolist())
    assert (months["opening"] + months["undrawn"])[:16].tolist() == pytest.approx([SCHEME["facility"]] * 16)
    capital, debt = months["rwa"].sum() * 0.12 / 12, months["opening"].sum() / 12
    earned = 478_871.01 + 85_094.61 + 56_729.74 - 0.045 * (debt - capital) - 0.012 * capital / 0.12 / 1.5
    assert figures["raroc"] == pytest.approx(0.75 * earned / capital)
    flows = result.tables["months"]["lender_flow"]
    assert (flows / (1 + figures["irr"]) ** (np.arange(22) / 12)).sum() == pytest.approx(0, abs=1e-4)


def test_a_loan_that_is_not_repaid_in_its_term_is_outside_policy_and_has_no_return():
    assert summary(term_months=18)["tests_failed"] == 1
    lost = summary(gdv=5e6, pd=0.04, lgd=0.3, funding_rate=0.045)
    assert lost[["raroc", "irr", "repaid_month"]].isna().all() and lost["lender_break_even"] < 0


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"equity": None}, "equity is blank"),
        ({"gdv": None}, "gdv is blank"),
        ({"gdv": 10}, "out of all scale"),
        ({"rate": 10}, "did you mean 10%"),
        ({"build_months": None}, "build_months is blank"),
        ({"build_months": 0, "sale_months": 0}, "sold on the first day"),
        ({"build_months": 80}, "passes month 84"),
        ({"equity": 7e6}, "enough to pay every cost"),
        ({"facility": None, "fee": 0.02}, "fee is a share of it"),
        ({"interest": "retained"}, "term_months is blank"),
        ({"approach": "slotting"}, "slot is blank"),
        ({"tables": PHASED, "build_cost": 4e6}, "not the total of the sheet costs"),
        ({"tables": PHASED, "gdv": 9e6}, "not the total of the sheet sales"),
        ({"tables": {"sales": pd.DataFrame({"month": [None, 3], "amount": 5e6})}}, "month is blank"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(workbooks.BadInput, match=message):
        run(**changes)


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"rate": 0.009}, "monthly_rate"),
        ({"fee_amount": 0.015}, "share_for_amount"),
        ({"sale_months": 0}, "instant_sale"),
        ({"build_months": 0}, "instant_build"),
        ({"presold": 1, "borrower_type": "individual"}, "individual_not_mitigated"),
        (BRIDGE | {"gdv": 2.5e6}, "unearned_gain"),
    ],
)
def test_doubts(changes, code):
    assert [each.code for each in run(**changes).findings if each.rank == "doubt"] == [code]
