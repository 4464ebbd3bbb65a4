"""Quarter ends with two currencies, bad rows, partial write-offs, several properties and borrowed ratings."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import workbooks
from tests.support.quarters import codes, measures_of

pytestmark = pytest.mark.slow

THEN, NOW = "2027-03-31", "2027-06-30"
# With one year left and no interest, each allowance is PD times LGD times the balance: 10, 20 and 40.
LOANS = pd.DataFrame({"loan_id": ["A", "B", "C"], "balance": [1000.0, 2000, 4000]}).assign(
    rate=0, term_years=1, amortising=0, pd=0.05, lgd=0.2, date=NOW
)
TYPED = LOANS[["loan_id", "balance"]].assign(date=THEN, stage=1, ecl=[10, 20, 40])


def quarter(settings=(), **tables):
    return workbooks.run("quarter", tables, {"currency": "GBP", **dict(settings)})


def euro(rate):
    return pd.DataFrame({"currency": ["EUR"], "rate": [rate]})


def test_exchange_differences_have_their_own_row_and_are_not_in_the_charge(tmp_path):
    loans = LOANS.assign(currency=["GBP", "EUR", "EUR"])
    old = quarter(loans=loans.assign(date=THEN), exchange_rates=euro(0.8))
    new = quarter(loans=loans[:2], exchange_rates=euro(0.9), previous=old)
    table = new.tables["movement"].set_index("movement")[["gross", "ecl"]]
    # 6,000 euros, with 60 against them, rose by 10p each. Then C repaid 4,000, which released 40.
    assert table.loc[["exchange", "repayments", "risk"]].to_numpy().ravel() == pytest.approx([600, 6, -3600, -36, 0, 0])
    assert measures_of(new)["charge"] == pytest.approx(-36)
    journal = new.tables["journal"]
    net = (journal.debit - journal.credit).groupby(journal.account).sum()
    assert net[["Exchange differences", "Loss allowance"]].tolist() == pytest.approx([6, 58 - 28])
    new.save(tmp_path / "new.xlsx")
    assert not workbooks.verify(tmp_path / "new.xlsx")
    assert "exchange_in_charge" in codes(quarter(loans=loans, exchange_rates=euro(0.9), previous=TYPED))


def test_a_bad_row_that_is_skipped_is_not_passed_off_as_repaid():
    result = quarter({"on_bad_rows": "skip"}, loans=LOANS.assign(rate=[0, 6, 0]), previous=TYPED)
    assert "was 20.00" in next(each.text for each in result.findings if each.code == "skipped_loan_released")
    assert "left_with_no_closure" not in codes(result)


def test_a_partial_write_off_is_charged_and_is_no_repayment():
    closures = pd.DataFrame(
        {"loan_id": ["C"], "date": NOW, "reason": "written_off", "balance": 4000, "written_off": 500}
    )
    result = quarter(loans=LOANS.assign(balance=[1000, 2000, 3500]), previous=TYPED, closures=closures)
    assert measures_of(result)["charge"] == pytest.approx(500 - 5)
    assert result.tables["movement"].set_index("movement")["gross"]["repayments"] == 0
    with pytest.raises(workbooks.BadInput, match="still has a balance"):
        quarter(loans=LOANS, previous=TYPED, closures=closures)


def test_a_last_quarter_with_no_allowances_says_why_there_is_no_charge():
    assert "no_opening" in codes(quarter(loans=LOANS, previous=TYPED.drop(columns=["stage", "ecl"])))


def test_the_table_properties_gives_the_security(tmp_path):
    loans, settings = LOANS.drop(columns="lgd"), {"approach": "standardised"}
    properties = pd.DataFrame({"property_id": list("PQQR"), "loan_id": list("AABC"), "value": [500, 2400, 2400, 4500]})
    properties["valuation_date"] = ["2026-01-15", NOW, NOW, NOW]
    indices = pd.DataFrame({"period": [2026, 2027], "national": [100, 80]})
    result = quarter(settings, loans=loans, properties=properties, indices=indices)
    # A has P, which has fallen to 400, and a third of Q.
    by_hand = quarter(settings, loans=loans.assign(property_value=[1200, 1600, 4500]))
    for table, names in (("loans", ["ecl", "rwa"]), ("by_ltv", ["gross"])):
        assert result.tables[table][names].to_numpy() == pytest.approx(by_hand.tables[table][names].to_numpy())
    result.save(tmp_path / "result.xlsx")
    assert not workbooks.verify(tmp_path / "result.xlsx")


def test_irb_borrows_the_pd_and_lgd_of_provisions_with_a_doubt(tmp_path):
    loans = LOANS.drop(columns=["pd", "lgd"]).assign(property_value=1200, property_use="residential", btl=0)
    result = quarter({"approach": "advanced"}, loans=loans, assumptions=pd.DataFrame({"pd": [0.02]}))
    stressed = norm.cdf((norm.ppf(0.02) + 0.15**0.5 * norm.ppf(0.999)) / 0.85**0.5)
    figures = result.tables["loans"]
    assert figures.risk_weight.to_numpy() == pytest.approx(12.5 * np.maximum(figures.lgd, 0.05) * (stressed - 0.02))
    assert {"irb_pd_borrowed", "irb_lgd_borrowed"} <= codes(result, "doubt")
    result.save(tmp_path / "result.xlsx")
    assert not workbooks.verify(tmp_path / "result.xlsx")


def test_the_rent_roll_of_a_loan_that_has_left_is_set_aside_and_running_again_adds_no_doubt(tmp_path):
    loans = LOANS.assign(property_id=list("PQR"), property_value=5000)
    units = pd.DataFrame(
        {"property_id": list("PQR"), "unit_id": "1", "rent": [100, 200, 400], "lease_end": "2035-01-01"}
    )
    old = quarter(loans=loans.assign(date=THEN), units=units)
    new = quarter(loans=loans[:2], units=units, previous=old)
    assert measures_of(new)["rent"] == 300
    new.save(tmp_path / "new.xlsx")
    assert codes(workbooks.run_workbook(tmp_path / "new.xlsx"), "doubt") <= codes(new, "doubt")
    with pytest.raises(workbooks.BadInput, match="no loan's property"):
        quarter(loans=loans, units=units.assign(property_id=list("PQS")), previous=old)


def test_the_simulation_takes_the_tapes_costs_and_says_what_it_lacks():
    loans = LOANS[:1].assign(pd=None, rate=0.06, term_years=3, rate_type="fixed", property_id="P", property_value=2500)
    units = pd.DataFrame({"property_id": ["P"], "unit_id": "1", "rent": 150, "erv": 150, "lease_end": "2040-01-01"})
    loans, few = loans.drop(columns=["lgd", "term_years"]).assign(maturity_date="2030-06-30"), {"scenario_count": 50}
    # Costs of 140 leave 10 a year, against interest of 60.
    result = quarter(few, loans=loans.assign(sector="offices", operating_costs=140), units=units)
    assert result.tables["loans"].pd.item() > 0.9
    with pytest.raises(workbooks.BadInput, match="cannot give one: property P has no sector"):
        quarter(few, loans=loans, units=units)
