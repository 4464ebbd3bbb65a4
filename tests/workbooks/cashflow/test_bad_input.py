"""Faults name their cells, missing data leaves a loan ungraded, and whatever is assumed is said."""

import numpy as np
import pandas as pd
import pytest

import workbooks
from calc.cashflow import economy
from tests.support.cashflow_loans import AS_OF, after, one_loan, steady, together

PAST = pd.DataFrame(economy.illustrative()).assign(inflation=0.02)


def run(tables, **settings):
    return workbooks.run("cashflow", tables, {"as_of": AS_OF, "scenario_count": 200, "sensitivities": False} | settings)


def faults(tables, **settings):
    with pytest.raises(workbooks.BadInput) as refused:
        run(tables, **settings)
    return [str(fault) for fault in refused.value.faults]


def plan(*rows):
    return [{"loan_id": "L", "date": after(month), "repayment": amount} for month, amount in rows]


@pytest.mark.parametrize(
    ("tables", "said"),
    [
        (one_loan(unit=[{}, {"property_id": "X"}]), 'units!A3: property_id is "X", which is not among the properties'),
        (one_loan(home=[{}, {"loan_id": "X"}]), 'properties!B3: loan_id is "X", which is not among the loans'),
        (one_loan(unit={"lease_end": after(-1)}), "units!E2: lease_end is 2025-11-30, before the as-of date"),
        (
            one_loan(home=[{}, {"property_id": "L-P0", "loan_id": "M", "value": 5e5}])
            | {"loans": together(one_loan(), one_loan(name="M"))["loans"]},
            "properties!C3: value is 500000, unlike an earlier row of that property",
        ),
        (one_loan(unit={"break_date": after(97)}), "units!G2: break_date is 2034-01-31, after lease_end"),
        (
            one_loan(sector={"stay_at_break": 0.9, "new_tenant_at_break": 0.2}),
            "sectors!C2: new_tenant_at_break is 0.2, which with stay_at_break adds up to more than 100%",
        ),
        (
            one_loan(sector={"renew_at_expiry": 0.8}),
            "sectors!B2: renew_at_expiry is 0.8, which with new_tenant_at_expiry",
        ),
        (one_loan({"maturity_date": after(481)}), "loans!D2: maturity_date is 2066-01-31, past the limit of 40 years"),
        (one_loan({"start_date": after(61)}), "loans!C2: start_date is 2031-01-31, after maturity_date"),
        (one_loan({"rate": 5}), "loans!F2: rate is 5."),
        (one_loan({"balloon": 0.8}), "loans!G2: balloon is 0.8, which looks like a share"),
        (one_loan({"balloon": 700_001}), "loans!G2: balloon is 700001, more than the balance"),
        (one_loan({"floor": 0.06, "cap": 0.05}), "loans!G2: floor is 0.06, above the cap"),
        (one_loan({"cap": 0}), "loans!G2: cap is 0, not above the margin"),
        (one_loan(unit=[{}] * 2_001), 'loans!A2: loan_id is "L", which has more than the limit of 2,000 units'),
        (
            one_loan(home={"sector": "marinas"}),
            'properties!E2: sector is "marinas". Enter one of shops, offices, industrials',
        ),
        (one_loan(home={"build_date": after(1)}), "properties!H2: build_date is 2026-01-31, after the as-of date"),
        (one_loan(schedule=plan((61, 1))), "schedule!B2: date is 2031-01-31, after the loan's maturity_date"),
        (
            one_loan(schedule=plan((9, 400_000), (3, 400_000))),
            "schedule!C2: repayment is 400000, more than is then owed",
        ),
        (one_loan({"balloon": 5_000}, schedule=plan((9, 1))), "loans!G2: balloon is 5000, but the loan has a schedule"),
        (
            one_loan(sectors=[{"sector": "shops"}, {"sector": "Retail"}]),
            'sectors!A3: sector is "Retail", which an earlier row names',
        ),
        (one_loan(economy=PAST.drop(index=50)), 'economy!A52: period is "1998Q3", which does not follow the row above'),
        (one_loan(economy=PAST[-39:]), "the history has 39 quarters up to the as-of date. Give at least 40"),
        (one_loan(scenarios=steady(months=(1, 60))), "scenarios!B2: month is 1. Start each scenario at month 0"),
        (one_loan(scenarios=pd.concat([steady(), steady("b", (0,))])), "scenarios!B4: month is 0. Start each"),
        (
            one_loan(scenarios=pd.concat([steady(), steady("b", value_index=70)])),
            "scenarios!F4: value_index is 70, unlike the first",
        ),
    ],
)
def test_a_fault_names_its_cell(tables, said):
    (fault,) = faults(tables)
    assert said in fault


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"as_of": None}, "as_of is blank. Enter the date"),
        ({"as_of": "soon"}, 'as_of is "soon"'),
        ({"scenario_count": 100_001}, "from 1 to 100,000"),
        ({"replay_loan": "X"}, 'replay_loan is "X", which is not among the loans'),
        ({"sensitivity_loan": "M"}, "which cannot be graded: the loan has no rate"),
        ({"replay_scenario": 201}, "replay_scenario is 201, but there are 200 scenarios"),
    ],
)
def test_a_bad_setting_is_named(settings, said):
    (fault,) = faults(together(one_loan(), one_loan({"rate": None}, name="M")), **settings)
    assert said in fault


def test_a_missing_column_is_a_fault_and_a_sector_of_ones_own_needs_every_figure():
    tables = one_loan()
    assert (
        "the column tenure is missing"
        in faults(tables | {"properties": tables["properties"].drop(columns="tenure")})[0]
    )
    assert len(faults(one_loan(sector={"sector": "marinas", "void_months": 3}))) == 23


@pytest.mark.parametrize(
    ("tables", "reason"),
    [
        *(
            (one_loan({name: None}), f"the loan has no {name}")
            for name in ("start_date", "maturity_date", "rate_type", "rate")
        ),
        *(
            (one_loan(home={name: None}), f"property L-P0 has no {name}")
            for name in ("value", "valuation_date", "sector", "region", "tenure")
        ),
        *((one_loan(unit={name: None}), f"unit U0 of L-P0 is let but has no {name}") for name in ("lease_end", "erv")),
        (one_loan({"rate_type": "part hedged"}), "the loan has no margin; the loan has no hedged_share"),
        (one_loan({"rate_type": "Fixed to floating", "margin": 0.02}), "the loan has no switch_date"),
        (one_loan(unit={"rent": None}), "unit U0 of L-P0 has a tenant or a lease but no rent"),
        (one_loan(unit={"review_date": after(3)}), "unit U0 of L-P0 has no review_type"),
        (one_loan(home=[{}, {}]), "property L-P1 has no units"),
        ({"loans": one_loan()["loans"]}, "the loan has no property"),
    ],
)
@pytest.mark.slow
def test_a_loan_with_missing_data_is_listed_and_counted_in_no_risk_figure(tables, reason):
    found = run(together(tables, one_loan({"balance": 500_000}, name="M")))
    loans, figures = found.tables["loans"], found.tables["summary"].set_index("measure")["value"]
    assert found.tables["ungraded"].to_numpy().tolist() == [["L", 700_000, reason]]
    assert loans.loc[0, ["pd_12m", "lgd", "expected_loss", "rwa"]].isna().all()
    assert figures[["ead", "ungraded_exposure", "pd_annual"]].tolist() == pytest.approx(
        [500_000, 700_000, loans["pd_annual"][1]]
    )
    assert found.warnings[0].startswith("Not graded, as data is missing: row 2 of loans, with a balance of 700,000")


def test_with_no_loan_graded_there_is_no_risk_figure(tmp_path):
    found = run(one_loan(home={"value": None}))
    assert np.isnan(found.tables["summary"].set_index("measure")["value"][["expected_loss", "rwa", "pd_12m"]]).all()
    found.save(tmp_path / "none.xlsx", tmp_path / "tables")
    assert workbooks.verify(tmp_path / "none.xlsx") == []


@pytest.mark.parametrize(
    ("blank", "same_as", "said"),
    [
        ({"unit": {"tenant_pd": None}}, {"unit": {"tenant_pd": 0.015}}, "the sector's average"),
        ({}, {"home": {"vacant_value": 800_000}}, "the sector's vacant discount"),
        ({}, {"home": {"build_date": AS_OF}}, "taken as new"),
        ({"home": {"region": "Atlantis"}}, {}, "national figures"),
        (
            {"unit": {"rent": None, "lease_end": None, "tenant": "Vacant"}},
            {"unit": {"rent": 0, "lease_end": None}},
            "taken as vacant",
        ),
        ({"unit": {"break_date": after(-2)}}, {}, "no break left"),
        (
            {"unit": {"review_date": after(-50), "review_type": "open"}},
            {"unit": {"review_date": after(10), "review_type": "open"}},
            "next in its cycle",
        ),
        (
            {"loan": {"rate_type": "floating", "rate": 0.07}},
            {"loan": {"rate_type": "floating", "rate": 0.07, "margin": 0.03}},
            "floating rate less",
        ),
    ],
)
@pytest.mark.slow
def test_what_is_filled_in_is_said(blank, same_as, said):
    filled, given = run(one_loan(**blank)), run(one_loan(**same_as))
    pd.testing.assert_frame_equal(filled.tables["loans"], given.tables["loans"])
    assert [sum(said in warning for warning in found.warnings) for found in (filled, given)] == [1, 0]


@pytest.mark.parametrize(
    ("slip", "said"),
    [
        ({"unit": {"rent": 5_000, "erv": 5_000}}, "are yearly"),
        ({"home": {"value": 1_000}}, "same units"),
        ({"unit": {"tenant_pd": 1}}, "not 1."),
    ],
)
def test_a_likely_slip_in_units_is_questioned(slip, said):
    assert [any(said in warning for warning in run(one_loan(**row)).warnings) for row in (slip, {})] == [True, False]


def test_skipping_a_bad_unit_leaves_out_its_whole_loan_and_totals_the_balance():
    spoiled = one_loan(unit=[{}, {"rent": -1}], schedule=plan((9, 1_000)))
    found = run(together(spoiled, one_loan(name="M")), on_bad_rows="skip")
    assert found.tables["loans"]["loan_id"].tolist() == ["M"]
    assert "a bad row in units" in found.tables["left_out"].query("table == 'loans'")["reason"].item()
    assert any("with balance of 700,000.00" in warning for warning in found.warnings)


def test_the_templates_own_date_is_questioned_once_the_loans_are_the_users(tmp_path):
    workbooks.write_template("cashflow", tmp_path / "book.xlsx")
    tables = one_loan(schedule=plan((9, 1_000)))
    found = workbooks.run_workbook(tmp_path / "book.xlsx", tables, {"scenario_count": 20, "sensitivities": False})
    assert any("as it was in the template" in warning for warning in found.warnings)
    assert not any("as it was in the template" in warning for warning in run(tables).warnings)
