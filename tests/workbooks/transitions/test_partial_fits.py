"""A history with no cures, coefficients that are held fixed, and an economy that is seen on few dates."""

import numpy as np
import pytest
from scipy.optimize import minimize

import workbooks
from tests.support import forecasts
from tests.support.workbook_checks import assert_recalculates
from workbooks.inputs.faults import BadInput
from workbooks.models.transitions.sample import samples

PANEL = samples()["panel"]


def fit(panel, **settings):
    return workbooks.run("transitions", {"panel": panel}, {"trace_rows": 30} | settings)


def doubts(result):
    return [finding.code for finding in result.findings if finding.rank == "doubt"]


def without_cures(ends):
    """Each loan's rows end at its first default, or else it stays in default."""
    defaults = (PANEL.state == "default").groupby(PANEL.loan_id).cumsum().clip(upper=1).groupby(PANEL.loan_id).cumsum()
    panel = PANEL.assign(state=np.where(defaults > 0, "default", "performing"))[["loan_id", "date", "state", "ltv"]]
    return panel[defaults <= 1] if ends else panel


def best(panel, slope=None):
    """The intercept and slope of default alone, from the chance 1 − exp(−intensity × years) of each interval."""
    later = panel.groupby("loan_id").shift(-1)
    rows = (panel.state == "performing") & later.date.notna()
    years, failed, ltv = (
        (later.date - panel.date).dt.days[rows] / 365.25,
        later.state[rows] == "default",
        panel.ltv[rows],
    )

    def minus_log_likelihood(terms):
        hazard = np.exp(terms[0] + (terms[1] if slope is None else slope) * ltv) * years
        return -np.where(failed, np.log(-np.expm1(-hazard)), -hazard).sum()

    found = minimize(minus_log_likelihood, [-3, 0], method="BFGS", jac="3-point").x
    return [found[0], found[1] if slope is None else slope]


@pytest.mark.parametrize("ends", [True, False])
def test_a_history_with_no_cures_is_fitted_for_default_alone_and_forecasts_none(ends):
    result = fit(without_cures(ends), months_in_default=True)
    table = result.tables["coefficients"]
    assert list(table.transition) == ["default", "default"]
    assert list(table.estimate) == pytest.approx(best(without_cures(ends)), abs=1e-4)
    forecast = forecasts.run(coefficients=table)
    flows = forecast.tables["flows"]
    assert not flows.cure_flow.any()
    assert flows.default_flow[1] == pytest.approx(1e5 * -np.expm1(-np.exp(table.estimate @ [1, 1.25])))
    assert "no_cures" in doubts(forecast)
    assert "column_unused" not in doubts(forecast)


def test_the_other_terms_are_the_best_given_the_fixed_one():
    table = fit(without_cures(True), fixed_coefficients="ltv=2").tables["coefficients"]
    assert list(table.estimate) == pytest.approx(best(without_cures(True), slope=2), abs=1e-4)
    assert list(table.std_error.isna()) == [False, True]


def test_fixing_terms_at_their_estimates_moves_no_other():
    free = fit(PANEL).tables["coefficients"].set_index(["transition", "term"]).estimate
    text = f"default:unemployment={free['default', 'unemployment']}; Cure.LTV = {free['cure', 'ltv']}"
    assert list(fit(PANEL, fixed_coefficients=text).tables["coefficients"].estimate) == pytest.approx(list(free))


def test_a_fixed_term_need_not_vary():
    plain, panel = fit(without_cures(True)).tables["coefficients"], without_cures(True).assign(unemployment=0.05)
    held = fit(panel, fixed_coefficients="default:unemployment=8").tables["coefficients"]
    assert list(held.estimate) == pytest.approx([plain.estimate[0] - 0.4, plain.estimate[1], 8])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("ltv", "not of that kind"),
        ("cure:income=1", "cure has no covariate"),
        ("ltv=1; default:ltv=2", "twice"),
        ("ltv=700", "units of the panel"),
    ],
)
def test_a_bad_list_is_a_fault_of_the_setting(text, words):
    with pytest.raises(BadInput, match=f"(?s)fixed_coefficients.*{words}"):
        fit(PANEL, fixed_coefficients=text)


def test_an_economy_wide_covariate_on_under_twelve_dates_is_a_doubt_until_it_is_fixed():
    dates = np.sort(PANEL.date.unique())
    panel = PANEL.assign(gdp=PANEL.date.map(dict(zip(dates, np.sin(np.arange(len(dates))), strict=True))))
    settings = {"default_covariates": "ltv, gdp", "cure_covariates": "none"}
    short, enough = panel[panel.date <= dates[11]], panel[panel.date <= dates[12]]
    assert doubts(fit(short, **settings)).count("few_dates") == 1
    assert "few_dates" not in doubts(fit(enough, **settings))
    assert "few_dates" not in doubts(fit(short, fixed_coefficients="gdp=0.1", **settings))


def test_the_chance_of_any_default_is_gross_of_cures():
    result = fit(PANEL, default_covariates="none", cure_covariates="none")
    figures = result.tables["summary"].set_index("measure").value
    assert figures.pd < figures.any_default
    assert figures.any_default == pytest.approx(-np.expm1(-np.exp(result.tables["coefficients"].estimate[0])))


@pytest.mark.slow
def test_libreoffice_recalculates_default_alone_with_a_fixed_term_and_its_forecast(tmp_path):
    result = fit(without_cures(True).assign(rate=0.04), fixed_coefficients="rate=9")
    result.save(tmp_path / "alone.xlsx")
    forecasts.run(coefficients=tmp_path / "alone.xlsx").save(tmp_path / "losses.xlsx")
    for name in ("alone", "losses"):
        assert_recalculates(tmp_path / f"{name}.xlsx")
