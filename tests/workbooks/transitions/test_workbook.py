"""The result workbook: its formulas in LibreOffice, its check on the fit, and its use by a forecast."""

import numpy as np
import pandas as pd
import pytest

import workbooks
from tests.support.libreoffice import convert
from tests.support.panels import TRUE_SETTINGS, coefficients, fitted, log_likelihood, simulated, steps_of, summary
from tests.support.workbook_checks import assert_follows, assert_recalculates, edited, formulas, values
from workbooks.models.transitions.sheets import workings
from workbooks.reporting import report
from workbooks.runs import result_book
from workbooks.runs.registry import find_model

PANEL = simulated(60, seed=1).sample(frac=1, random_state=0).reset_index(drop=True)
DAYS = pd.to_timedelta((PANEL["time"] * 365).round(), "D")
MONTHS = (PANEL["time"] * 12).astype(int)
IN_DEFAULT = PANEL["state"] == "default"


def saved(folder, panel, **settings):
    fitted(panel, **settings).save(folder / "result.xlsx")
    return folder / "result.xlsx"


def summary_of(path):
    """The first column of the Summary, the measures and the checks, and what stands beside each entry."""
    cells = values(path)
    labels = [(sheet, at[1:]) for sheet, at in cells if sheet in ("Summary", "Measures", "Checks") and at[0] == "A"]
    return {cells[sheet, f"A{row}"]: cells.get((sheet, f"B{row}")) for sheet, row in labels}


CASES = {
    "arrears, age and part of the intervals": (
        PANEL.drop(columns=["time", "state"]).assign(
            date=pd.Timestamp("2010-01-01") + DAYS,
            months_in_arrears=IN_DEFAULT * 4,
            origination_date=pd.Timestamp("2009-12-01") - pd.to_timedelta(PANEL["loan_id"].str[1:].astype(int), "W"),
            months_in_default=np.where(PANEL.index % 2, 5, np.nan),
        ),
        {"log_age": True, "months_in_default": True, "cure_covariates": "ltv", "trace_rows": 300},
    ),
    "periods, own months and a large covariate": (
        PANEL.drop(columns="time").assign(
            period=[f"{2010 + month // 12}-{month % 12 + 1:02d}" for month in MONTHS],
            months_in_default=(PANEL.index % 9).where(IN_DEFAULT),
            ltv=PANEL["ltv"] * 300_000,
            region=PANEL["region"].replace({"Cork": '="Cork"*'}),
        ),
        {"cure_covariates": "months_in_default", "reference_levels": "region=West"},
    ),
    "no covariates and no tracing": (PANEL[["loan_id", "time", "state"]], {"trace_rows": 0}),
}


@pytest.mark.parametrize("case", CASES)
def test_libreoffice_agrees(case, tmp_path):
    panel, settings = CASES[case]
    assert_recalculates(saved(tmp_path, panel, **settings))


def test_after_a_change_the_likelihood_follows_and_the_check_fails(tmp_path):
    path, estimates = saved(tmp_path, PANEL, **TRUE_SETTINGS), coefficients(fitted(PANEL, **TRUE_SETTINGS))
    assert "All checks pass." in summary_of(path)
    # Curing a loan in mid-default restarts its months in default.
    before, after = (PANEL.sort_values("time").groupby("loan_id")["state"].shift(n) == "default" for n in (1, -2))
    row = PANEL.index[IN_DEFAULT & before & after][0]
    changes = {("panel", "state", row): "performing", ("panel", "ltv", 0): 1.9, ("panel", "region", 1): "West"}
    panel = PANEL.copy()
    for (_, column, place), value in changes.items():
        panel.loc[place, column] = value
    estimates.iloc[1] += 0.25
    found = summary_of(convert(edited(path, changes | {("coefficients", "estimate", 1): estimates.iloc[1]})))
    assert found["Log-likelihood"] == pytest.approx(log_likelihood(steps_of(panel), estimates), rel=1e-10)
    assert found["The largest score, in standard deviations (see Fit check)"] > 1
    assert "Inputs changed: run again" in found


def test_a_hundredth_of_a_standard_error_fails_the_check(tmp_path):
    path, result = saved(tmp_path, PANEL, **TRUE_SETTINGS), fitted(PANEL, **TRUE_SETTINGS)
    nudged = coefficients(result).iloc[-1] + coefficients(result, "std_error").iloc[-1] / 100
    found = summary_of(convert(edited(path, {("coefficients", "estimate", 7): nudged})))
    assert 0.005 < found["The largest score, in standard deviations (see Fit check)"] < 0.05


def test_the_intervals_follow_the_confidence(tmp_path):
    assert_follows(saved(tmp_path, PANEL, **TRUE_SETTINGS), {"confidence": 0.8})


def test_a_panel_longer_than_a_sheet(tmp_path, monkeypatch):
    for module in (report, result_book, workings):
        monkeypatch.setattr(module, "MOST_ROWS", 200)
    path = saved(tmp_path, PANEL, **TRUE_SETTINGS)
    assert len({cell for sheet, cell in formulas(path) if sheet == "Workings" and cell[0] == "F"}) == 100
    found = summary_of(convert(path))
    assert "All checks pass." in found and workbooks.verify(path) == []
    assert found["Log-likelihood"] == pytest.approx(summary(fitted(PANEL, **TRUE_SETTINGS))["log_likelihood"])


def test_the_samples_result_workbook_feeds_the_forecasts_sample(tmp_path):
    transitions, forecast = find_model("transitions"), find_model("forecast")
    result = workbooks.run("transitions", transitions.samples(), {**transitions.sample_settings, "trace_rows": 0})
    result.save(tmp_path / "fit.xlsx")
    from_file, direct = (
        workbooks.run("forecast", forecast.samples() | {"coefficients": table}, forecast.sample_settings)
        for table in (tmp_path / "fit.xlsx", result.tables["coefficients"])
    )
    pd.testing.assert_frame_equal(from_file.tables["flows"], direct.tables["flows"], rtol=1e-12)
    losses = from_file.tables["flows"].groupby("scenario")["expected_loss"].sum()
    assert 0 < losses["baseline"] < losses["adverse"]
    assert any("coefficients" in warning and "marked SAMPLE" in warning for warning in from_file.warnings)
    assert not any("outside the fitted range" in warning for warning in from_file.warnings)
