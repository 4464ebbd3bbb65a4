"""Each panel that cannot be fitted is refused by name, and each doubtful one is warned of."""

import re

import numpy as np
import pandas as pd
import pytest

from calc.transitions import fitting
from tests.support.panels import coefficients, fitted, simulated
from workbooks.inputs.faults import BadInput

PANEL = simulated(300)
ROW = PANEL.index
NOISE = np.random.default_rng(1).normal(size=len(PANEL))
MOVES = (PANEL.groupby("loan_id")["state"].shift(-1).fillna(PANEL["state"]) != PANEL["state"]) * 1
SOME_STAYS = (1 - MOVES) * (ROW % 7 == 0)

DATED = PANEL.drop(columns="time").assign(date=pd.Timestamp("2010-01-31") + pd.to_timedelta(ROW % 10 * 91, "D"))

REFUSED = {
    r'B3002: time is [\d.]+ for loan "L1", a duplicate of row 14': pd.concat([PANEL, PANEL[12:13]]),
    'date is 2010-01-31 for loan "L1", a duplicate of row': pd.concat([DATED, DATED[10:11]]),
    "A1: every loan is seen only once": PANEL.drop_duplicates("loan_id"),
    "every loan is seen only once": PANEL[:1],
    "there are no defaults at all": PANEL.assign(state="performing"),
    "no loan stays in default": PANEL.assign(state=np.where(ROW % 3, "performing", "default")),
    "the fit did not converge: a loan's state on one row says next to nothing": PANEL[["loan_id", "state"]].assign(
        time=ROW, state=np.resize([0, 1, 0, 1, 1, 0, 0, 1, 0, 1], len(ROW))
    ),
    r"G1: size is constant \(always 7\)": PANEL.assign(size=7),
    r"size is constant \(always 0\.3": PANEL.assign(size=np.where(ROW % 2, 0.3, 0.1 + 0.2)),
    r'bank is constant \(always "A"\)': PANEL.assign(bank="A"),
    r"late is constant \(always 0 while loans are performing\)": PANEL.assign(late=PANEL["state"] == "default"),
    "G1: size is collinear with ltv and btl": PANEL.assign(size=2e5 * PANEL["ltv"] - 1e5 * PANEL["btl"] + 3),
    "capital is collinear with region=Dublin": PANEL.assign(capital=PANEL["region"] == "Dublin"),
    "G1: flag perfectly separates the defaults: it is 1 or more": PANEL.assign(flag=MOVES),
    "flag perfectly separates the defaults: it is 0 or less": PANEL.assign(flag=SOME_STAYS),
    "flag perfectly separates the cures": PANEL.assign(flag=np.where(PANEL["state"] == "default", MOVES, NOISE)),
    'there is no default where it is "Aran"': PANEL.assign(region=PANEL["region"].mask(SOME_STAYS == 1, "Aran")),
    r"did not converge.* no peak in (one|two) \(.*\) and (one|two) ": PANEL.assign(one=NOISE, two=MOVES - NOISE),
    r"did not converge.* no peak in (up|down) \(.*\) and (up|down) ": PANEL.assign(up=NOISE, down=SOME_STAYS - NOISE),
    r"did not converge.* ltv \(from [\d.]+ to 9999\)": PANEL.assign(ltv=PANEL["ltv"].mask(ROW == 3, 9999)),
    r"ltv runs from [\d.]+ to 1e\+09, .* extreme values": PANEL.assign(ltv=PANEL["ltv"].mask(ROW == 3, 1e9)),
    "ltv varies so little for its size": PANEL.assign(ltv=PANEL["ltv"] + 1e11),
    'E5: btl is blank for loan "L0"': PANEL.assign(btl=PANEL["btl"].mask(ROW == 3)),
    'E5: btl is "n/a"': PANEL.assign(btl=PANEL["btl"].astype(object).mask(ROW == 3, "n/a")),
    'B5: time is blank for loan "L0"': PANEL.assign(time=PANEL["time"].mask(ROW == 3)),
    'C5: state is blank for loan "L0"': PANEL.assign(state=PANEL["state"].mask(ROW == 3)),
    'C5: state is "repaid"': PANEL.assign(state=PANEL["state"].mask(ROW == 3, "repaid")),
    'region is "CORK" for loan "L0", but "Cork" elsewhere': PANEL.assign(region=PANEL["region"].mask(ROW == 3, "CORK")),
    "name is text with 300 different values": PANEL.assign(name=PANEL["loan_id"]),
    "matures holds dates": PANEL.assign(matures=pd.Timestamp("2040-01-01")),
    'cannot be called "ltv>=1"': PANEL.assign(**{"ltv>=1": PANEL["ltv"] >= 1}),
    "nothing says when each loan was seen": PANEL.drop(columns="time"),
    "nothing says which loans are in default": PANEL.drop(columns="state"),
    "origination_date is 2010-02-01 .* after the row's date": DATED.assign(origination_date=pd.Timestamp("2010-02-01")),
    "months_in_default is blank .* which is in default": PANEL.assign(months_in_default=np.where(ROW, np.nan, 0)),
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_panel_is_refused(message):
    with pytest.raises(BadInput, match=message):
        fitted(REFUSED[message])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"cure_covariates": "ltv, income"}, 'cure_covariates is .* no covariate "income".* ltv, btl, region'),
        ({"default_covariates": "log_age_months"}, "Give the column age_months"),
        ({"default_covariates": "months_in_default"}, "months_in_default is constant"),
        ({"log_age": True}, "does not give the loans' ages"),
        ({"reference_levels": "region=Kerry"}, 'region is never "Kerry". Enter one of Cork, Dublin and West'),
        ({"reference_levels": "ltv=1"}, "once for any text covariate"),
    ],
)
def test_a_setting_is_refused(settings, message):
    with pytest.raises(BadInput, match=message):
        fitted(PANEL, **settings)


def test_a_search_that_is_cut_short_gives_no_result(monkeypatch):
    monkeypatch.setattr(fitting, "MAX_STEPS", 3)
    with pytest.raises(BadInput, match="did not converge"):
        fitted(PANEL)


WARNED = {
    'Loan "New" is seen only once': pd.concat([PANEL, PANEL[:1].assign(loan_id="New")]),
    "ltv is typically 9.* not a fraction": PANEL.assign(ltv=PANEL["ltv"] * 100),
    'ltv is 30 for loan "L0"': PANEL.assign(ltv=PANEL["ltv"].mask(ROW == 3, 30)),
    "nearly collinear.*: ltv and size": PANEL.assign(size=PANEL["ltv"] + NOISE / 1000),
    "bank holds only whole numbers from 0 to 3": PANEL.assign(bank=ROW // 10 % 4),
    "time is taken as years": PANEL.assign(time=ROW % 10 * 2),
    "both time and date": DATED.assign(time=PANEL["time"]),
    "Empty columns were not used: spare": PANEL.assign(spare=None),
    r"The cure intensity rests on \d+ cures": PANEL[:800],
    "says little of its state on the next": PANEL[["loan_id"]].assign(
        time=ROW % 10, state=np.where(ROW % 300 < 10, 0, NOISE > 0) | (ROW % 300 // 10 == 1)
    ),
}


@pytest.mark.parametrize("message", WARNED)
def test_a_panel_is_fitted_with_a_warning(message):
    assert any(re.search(message, warning) for warning in fitted(WARNED[message]).warnings)


def test_a_clean_panel_has_no_warning():
    assert fitted(PANEL).warnings == []


def test_skipping_leaves_out_both_copies_and_joins_the_rows_around_them():
    result = fitted(pd.concat([PANEL, PANEL[12:13]]), on_bad_rows="skip")
    assert result.tables["left_out"]["row"].tolist() == [14, 3002]
    pd.testing.assert_series_equal(coefficients(result), coefficients(fitted(PANEL.drop(12))))
