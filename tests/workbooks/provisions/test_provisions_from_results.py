"""Provisions from the results of other models, and from a supervisor's scenarios."""

import pandas as pd
import pytest

import workbooks
from tests.support import provisions_oracle as oracle
from tests.support.shared_data import shared_file
from tests.support.workbook_checks import edited
from workbooks.runs.registry import find_model

UNDISCOUNTED = {"discounting": "off"}


def summary(result):
    return result.tables["summary"].set_index("measure").value


def saved(folder, model, tables, **settings):
    result = workbooks.run(model, tables, {"trace_rows": 1, **settings})
    result.save(folder / f"{model}.xlsx")
    return result, folder / f"{model}.xlsx"


@pytest.fixture(scope="module")
def mortgages():
    tables = find_model("forecast").samples()
    names = tables["scenarios"].scenario.unique()
    weights = dict(zip(names, [0.7, 0.3, *[0] * len(names)], strict=False))
    return tables | {"scenarios": tables["scenarios"].assign(weight=tables["scenarios"].scenario.map(weights))}


@pytest.fixture(scope="module")
def forecast(mortgages, tmp_path_factory):
    return saved(tmp_path_factory.mktemp("forecast"), "forecast", mortgages, horizon="lifetime", loan_flows="off")


@pytest.mark.slow
def test_in_stage_2_and_undiscounted_the_provisions_are_the_forecasts_expected_loss(mortgages, forecast, tmp_path):
    theirs, path = forecast
    ours = workbooks.run("provisions", {"loans": mortgages["loans"].assign(stage=2), "curves": path}, UNDISCOUNTED)
    assert summary(ours).ecl == pytest.approx(summary(theirs).weighted_expected_loss, rel=1e-12)
    assert ours.tables["by_scenario"].ecl.tolist() == pytest.approx(theirs.tables["by_scenario"].expected_loss.tolist())
    ours.save(tmp_path / "provisions.xlsx")
    verdict = workbooks.verify(tmp_path / "provisions.xlsx")
    assert (verdict, verdict.notices) == ([], [])


@pytest.mark.slow
def test_a_forecasts_own_tape_is_staged_and_its_weights_can_be_replaced(mortgages, forecast):
    theirs, path = forecast
    name = theirs.tables["by_scenario"].scenario[1]
    settings = UNDISCOUNTED | {"weights": f"{name}=100%"}
    ours = workbooks.run("provisions", {"loans": mortgages["loans"], "curves": path}, settings)
    loans, lifetime = ours.tables["loans"], theirs.tables["loans"].query("scenario == @name").expected_loss.to_numpy()
    assert (loans.stage == 3).tolist() == (mortgages["loans"].state == "default").tolist()
    assert loans.ecl_lifetime.tolist() == pytest.approx(lifetime.tolist())
    assert 0 < loans.ecl[loans.stage == 1].sum() < lifetime[loans.stage == 1].sum() / 2
    assert not any("same loans in default" in warning for warning in ours.warnings)


@pytest.mark.slow
def test_a_forecast_of_a_few_years_is_too_short_for_stage_2(mortgages, tmp_path):
    _, path = saved(tmp_path, "forecast", mortgages)
    with pytest.raises(workbooks.BadInput, match=r"curve is too short.*horizon at lifetime"):
        workbooks.run("provisions", {"loans": mortgages["loans"].assign(stage=2), "curves": path})


@pytest.mark.slow
def test_a_result_that_fails_verify_gives_no_curves(mortgages, forecast):
    altered = edited(forecast[1], {("loans", "balance", 0): 1})
    with pytest.raises(workbooks.BadInput, match="fails Verify"):
        workbooks.run("provisions", {"loans": mortgages["loans"], "curves": altered})


@pytest.mark.slow
def test_in_stage_2_and_undiscounted_the_provisions_are_the_simulations_expected_loss(tmp_path):
    model = find_model("cashflow")
    tables = model.samples()
    tables["loans"]["state"] = ["default" if place == 4 else "" for place in range(len(tables["loans"]))]
    theirs, path = saved(tmp_path, "cashflow", tables, **model.sample_settings, scenario_count=200, sensitivities="off")
    graded = theirs.tables["loans"].query("reason == ''")
    tape = tables["loans"].loc[graded.index, ["loan_id", "balance", "maturity_date", "state"]].assign(rate=0.06)
    ours = workbooks.run("provisions", {"loans": tape.assign(stage=2), "curves": path}, UNDISCOUNTED)
    assert ours.tables["loans"].ecl.tolist() == pytest.approx(graded.expected_loss.tolist())
    assert summary(ours).ecl == pytest.approx(summary(theirs).expected_loss, rel=1e-12)

    staged = workbooks.run("provisions", {"loans": tape, "curves": path}).tables["loans"]
    expected = (graded.economic_loss_12m / 1.06**0.5).where(graded.index != 4, graded.economic_loss)
    assert staged.ecl_12m.tolist() == pytest.approx(expected.tolist())
    assert staged.ecl[4] > 0


def test_the_federal_reserves_files_as_they_are_published():
    files = sorted(shared_file("fed_2026").glob("*.csv"))
    loan = {"balance": 1e6, "rate": 0.06, "term_years": 3, "pd": 0.02, "property_value": 1.3e6, "stage": 2}
    loan["amortising"] = 0
    tape = oracle.random_book(1, 1)[["loan_id"]].assign(**loan, property_use="residential")
    settings = {"weights": "Supervisory Baseline=70%; Supervisory Severely Adverse=30%"}
    result = workbooks.run("provisions", {"loans": tape, "scenarios": files}, settings)
    severe = {"severe": (1, [(1, -0.1865), (1, -0.1361), (1, 0.0647)])}
    by_scenario = result.tables["by_scenario"].set_index("scenario")
    assert by_scenario.weight.tolist() == pytest.approx([0.7, 0.3])
    assert by_scenario.ecl["Supervisory Severely Adverse"] == pytest.approx(oracle.allowance_of(loan, severe), rel=1e-3)
    assert [each.rank for each in result.findings if each.code == "no_pd_multiplier"] == ["doubt"]


@pytest.mark.parametrize("link", [{"pd_per_unemployment": 0.2}, {"pd_per_value": 2}])
def test_with_a_link_the_supervisors_adverse_scenario_raises_pds(link):
    tape = pd.DataFrame([{"loan_id": "A", "balance": 1e6, "rate": 0.06, "term_years": 5, "pd": 0.01, "lgd": 0.25}])
    settings = {"weights": "Supervisory Baseline=70%; Supervisory Severely Adverse=30%", **link}
    tables = {"loans": tape, "scenarios": sorted(shared_file("fed_2026").glob("*.csv"))}
    result = workbooks.run("provisions", tables, settings)
    baseline, adverse = result.tables["by_scenario"].ecl
    assert adverse > 1.4 * baseline
    assert "no_pd_multiplier" not in [each.code for each in result.findings]


# An illustrative model of quarterly moves.
COEFFICIENTS = pd.DataFrame(
    [
        *(("default", *pair) for pair in [("intercept", -5.274), ("ltv", 0.721), ("unemployment", 7), ("rate", 9)]),
        *(("cure", *pair) for pair in [("intercept", 0.622), ("ltv", -0.35), ("unemployment", -3), ("rate", -4)]),
        ("cure", "months_in_default", -0.114),
    ],
    columns=["transition", "term", "estimate"],
).assign(interval_years=0.25)
HOME = {"loan_id": "A", "balance": 1e5, "property_value": 1.1e5, "rate": 0.05, "term_years": 20, "amortising": 1}
HOME |= {"state": "performing", "rate_type": "fixed"}
LEVEL = pd.DataFrame({"scenario": "s", "year": [1, 2, 3], "house_price_growth": 0, "unemployment": 0.08})


def forecast_of(loan, **settings):
    tables = {"loans": pd.DataFrame([loan]), "coefficients": COEFFICIENTS, "scenarios": LEVEL.assign(rate_change=0)}
    return workbooks.run("forecast", tables, {"horizon": "lifetime", "as_of": "2026-12-31"} | settings)


def provided(loan, source, **settings):
    return workbooks.run("provisions", {"loans": pd.DataFrame([loan]), "curves": source}, settings)


def test_a_forecasts_economic_loss_is_that_of_a_monthly_calculation():
    ours = provided(HOME | {"stage": 2}, forecast_of(HOME, lgd_sigma=0.15))
    assert summary(ours).ecl == pytest.approx(1_518, rel=0.05)


def test_a_curve_for_another_balance_or_date_is_a_fault():
    source = forecast_of(HOME, lgd_sigma=0.15)
    with pytest.raises(workbooks.BadInput, match=r"loans!B2: balance is 20000, but .* of 100,000.00. Run the other"):
        provided(HOME | {"balance": 2e4}, source)
    with pytest.raises(workbooks.BadInput, match=r"as_of is 2027-03-31, but .* as of 2026-12-31. Run the other"):
        provided(HOME, source, as_of="2027-03-31")


def test_a_loan_in_default_whose_curve_loses_nothing_is_a_doubt_that_names_lgd_sigma():
    loan = HOME | {"property_value": 1.45e5, "rate": 0.04, "state": "default", "months_in_default": 24}
    findings = provided(loan, forecast_of(loan)).findings
    assert any(each.rank == "doubt" and "lgd_sigma" in each.text for each in findings)


@pytest.mark.parametrize(("seed", "cure", "prepayment", "growth"), [(0, 0, 0, 0), (1, 0, 0.1, -0.1), (2, 0.3, 0, 0.02)])
@pytest.mark.slow
def test_the_direct_route_and_the_route_through_a_forecast_agree(seed, cure, prepayment, growth):
    loans = oracle.random_book(60, seed).query("0 < pd < 0.1 and term_years > 1 and balance < 0.95 * property_value")
    loans = loans[["loan_id", "balance", "rate", "term_years", "pd", "amortising", "property_value"]]
    # A cured loan can default again only in the forecast, which matters little while PDs are low.
    loans = loans.assign(pd=loans.pd / 5) if cure else loans
    loans, scenarios = loans.assign(property_use="residential"), LEVEL.assign(house_price_growth=growth)
    tables = {"loans": loans.assign(cure=cure, rate_type="fixed"), "scenarios": scenarios.assign(rate_change=0)}
    # A bullet loan is repaid at its term on the direct route, whatever its LTV then.
    settings = {"horizon": "lifetime", "lgd_sigma": 0.15, "prepayment": prepayment, "refinance_ltv": 10}
    source = workbooks.run("forecast", tables, settings)
    for staged in (loans.assign(stage=1), loans.assign(stage=2)):
        by_curves = workbooks.run("provisions", {"loans": staged, "curves": source})
        same = {"prepayment": prepayment, "cure_share": 1 - (1 - cure) ** 2}
        direct = workbooks.run("provisions", {"loans": staged, "scenarios": scenarios}, same)
        assert summary(by_curves).ecl == pytest.approx(summary(direct).ecl, rel=0.05)


@pytest.mark.slow
def test_a_bullet_loan_that_is_unlikely_to_refinance_is_in_stage_2():
    dated = {"loan_id": "A", "balance": 5.5e6, "rate": 0.055, "maturity_date": "2029-12-31"}
    office = {"property_id": "P", "loan_id": "A", "value": 6.5e6, "valuation_date": "2026-12-31", "sector": "offices"}
    leases = {"property_id": "P", "unit_id": list("abc"), "rent": 2.3e5, "erv": 2.3e5, "tenant_pd": 0.01}
    tables = {
        "loans": pd.DataFrame([dated | {"start_date": "2024-12-31", "rate_type": "fixed", "margin": 0.02}]),
        "properties": pd.DataFrame([office | {"region": "national", "tenure": "freehold", "build_date": "1998-06-30"}]),
        "units": pd.DataFrame(leases | {"lease_end": ["2029-06-30", "2032-06-30", "2036-06-30"]}),
    }
    settings = {"as_of": "2026-12-31", "short_rate": 0.035, "scenario_count": 500, "sensitivities": "off"}
    source = workbooks.run("cashflow", tables, settings)
    tape = dated | {"amortising": 0, "pd": 0.0005, "pd_origination": 0.0005, "lifetime_pd_origination": 0.044}
    ours = provided(tape, source)
    loan = ours.tables["loans"].iloc[0]
    assert (loan.stage, loan.stage_reason, loan.pd_source) == (2, "lifetime PD has risen", "curve")
    assert 0.85 * summary(source).economic_loss < loan.ecl < summary(source).economic_loss
    assert "economy" in [each.code for each in ours.findings if each.rank == "doubt"]
