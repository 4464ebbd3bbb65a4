"""The figures that docs/upgrading.md gives for stored templates are their release's, and today's."""

import json
import re

import pytest

import workbooks
from tests.compatibility.surface import HERE, outputs

pytestmark = pytest.mark.slow

PAGE = (HERE.parents[1] / "docs/upgrading.md").read_text("utf-8")


def shown(label):
    (cells,) = re.findall(rf"^\| {re.escape(label)} \| (.*) \|$", PAGE, re.MULTILINE)
    return cells.split(" | ")


def then(model, release="1.0"):
    return json.loads((HERE / f"{release}/{model}.json").read_text("utf-8"))["summary"]


def now(model, release="1.0"):
    return outputs(workbooks.run_workbook(HERE / f"{release}/{model}.xlsx"))["summary"]


def test_the_forecasts_losses():
    runs = then("forecast"), now("forecast")
    for scenario in ("baseline", "adverse"):
        assert shown(scenario.title()) == [f"{run[f'expected_loss_{scenario}']:,.0f}" for run in runs]


def test_the_allowance():
    assert shown("Allowance") == [f"{run['ecl']:,.0f}" for run in (then("provisions", "1.1"), now("provisions", "1.1"))]


def test_the_cash_flow_headlines():
    runs = then("cashflow"), then("cashflow", "1.1"), now("cashflow", "1.1")
    for label, measure, form in (
        ("12-month PD", "pd_12m", ".2%"),
        ("Annualised PD", "pd_annual", ".2%"),
        ("Expected loss in 12 months", "expected_loss_12m", ",.0f"),
        ("Expected loss to maturity", "expected_loss", ",.0f"),
        ("Expected shortfall to maturity", "expected_shortfall", ",.0f"),
        ("Risk-weighted assets", "rwa", ",.0f"),
    ):
        assert shown(label) == [format(run[measure], form) for run in runs], label
