"""From an arrears history to baseline and adverse losses, in two runs."""

import pandas as pd
import pytest

import workbooks
from tests.support.forecasts import loans, run
from tests.support.shared_data import shared_file
from workbooks.inputs.faults import BadInput
from workbooks.models.forecast.sample import samples
from workbooks.runs.registry import find_model


@pytest.mark.slow
def test_two_commands_take_the_sample_panel_to_losses(propcredit, tmp_path):
    for model in ("transitions", "forecast"):
        assert propcredit("new", model, f"{model}.xlsx").status == 0
    assert propcredit("run", "transitions.xlsx", "--out", "fit.xlsx", "--set", "trace_rows=5").status == 0
    done = propcredit("run", "forecast.xlsx", "--table", "coefficients=fit.xlsx", "--csv", "losses")
    assert done.status == 0, done.err
    assert "Expected loss, adverse" in done.out

    losses = pd.read_csv(tmp_path / "losses" / "by_scenario.csv").set_index("scenario").expected_loss
    assert 0 < losses["baseline"] < losses["adverse"]
    model = find_model("transitions")
    fitted = workbooks.run("transitions", model.samples(), model.sample_settings).tables["coefficients"]
    direct = workbooks.run(
        "forecast", samples() | {"coefficients": fitted}, find_model("forecast").sample_settings
    ).tables["by_scenario"]
    assert list(losses) == pytest.approx(list(direct.expected_loss), rel=1e-12)


def test_a_fit_with_unemployment_in_per_cent_is_refused_until_that_is_said():
    panel = pd.read_csv(shared_file("transition_panel.csv"))
    in_per_cent, in_fractions = (
        workbooks.run("transitions", {"panel": panel.assign(unemployment=panel.unemployment / scale)}).tables[
            "coefficients"
        ]
        for scale in (1, 100)
    )
    with pytest.raises(BadInput, match=r"unemployment.*a scale of per cent"):
        run(coefficients=in_per_cent)
    said = run(loans(), {"percent_covariates": "unemployment"}, coefficients=in_per_cent)
    pd.testing.assert_frame_equal(said.tables["flows"], run(coefficients=in_fractions).tables["flows"], rtol=1e-6)
