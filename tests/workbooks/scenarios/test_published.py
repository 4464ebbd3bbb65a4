"""Scenarios in levels, as supervisors publish them, in each model's own form."""

from functools import partial

import numpy as np
import openpyxl
import pandas as pd
import pytest

import workbooks
from calc import scenarios as maths
from calc.cashflow.economy import illustrative
from calc.domains import NUMBER, Period, Text
from tests.support.shared_data import shared_file
from tests.support.tapes import screened
from workbooks.inputs.schema import Column, TableSpec
from workbooks.inputs.settings import ModelSettings
from workbooks.scenarios.forms import by_month, by_year, read_history, read_in_levels, scenarios_used
from workbooks.scenarios.weights import apply_weights, weights_setting


def table(name, key, required, optional=""):
    columns = [Column(each, {"scenario": Text(), "period": Period()}.get(each, NUMBER), "") for each in key + required]
    columns += [Column(each, NUMBER, "", required=False) for each in optional.split()]
    return TableSpec(name, "", tuple(columns), required=False, key=key, skippable=False)


YEARLY = ("house_price_growth", "unemployment", "rate_change")
SERIES = ("short_rate", "inflation", "rent_index", "value_index", "insolvency_index")
BY_YEAR = [table("scenarios", ("scenario", "year"), YEARLY, "weight")]
FOR_PROVISIONS = [table("scenarios", ("scenario", "year"), (), "value_growth pd_multiplier weight")]
BY_MONTH = (table("economy", ("period",), SERIES), table("scenarios", ("scenario", "month"), SERIES, "weight"))


def hooks(specs):
    convert = partial(by_month, specs[0], illustrative) if specs is BY_MONTH else by_year
    return {"readers": {"economy": read_history, "scenarios": read_in_levels}, "stages": (convert, apply_weights)}


FED_HEADER = (
    "Scenario Name,Date,Unemployment rate,CPI inflation rate,3-month Treasury rate,Mortgage rate,"
    "House Price Index (Level),Commercial Real Estate Price Index (Level)\n"
)
ACTUAL = "Actual,2030 Q4,4.1,2.2,3.3,6.4,400,350\n"
SEVERE = "".join(f"Severe,2031 Q{n},{4.2 + n:.1f},1.5,0.4,6.1,{400 - 15 * n},{355 - 20 * n}\n" for n in (1, 2, 3, 4))


class Settings(ModelSettings):
    weights = weights_setting()


def used(specs, scenarios, economy=None, **settings):
    tables = {"scenarios": scenarios} | ({} if economy is None else {"economy": economy})
    inputs = screened(specs, tables, settings, Settings, **hooks(specs))
    return scenarios_used(inputs)["scenarios_used"], inputs


@pytest.fixture
def fed():
    return [shared_file(f"fed_2026/{name}.csv") for name in ("baseline", "historic", "severely_adverse")]


def written(tmp_path, text, name="fed.csv"):
    (tmp_path / name).write_text(text)
    return tmp_path / name


def test_the_federal_reserves_files_as_they_are(fed):
    rows, inputs = used(BY_YEAR, fed, weights="Supervisory Baseline=70%; supervisory severely adverse=0.3")
    severe = rows[rows["scenario"] == "Supervisory Severely Adverse"]
    assert severe["house_price_growth"].tolist() == pytest.approx([-0.1865, -0.1361, 0.0647], abs=5e-5)
    assert severe["unemployment"].tolist() == pytest.approx([0.07575, 0.098, 0.089])
    assert severe["rate_change"].iloc[0] == pytest.approx(-0.036)
    assert rows["weight"].tolist() == [0.7] * 3 + [0.3] * 3
    said = " ".join(inputs.warnings)
    assert '"House Price Index (Level)"' in said and '"3-month Treasury rate"' in said
    assert "2029Q1 is only part of a year" in said


@pytest.mark.parametrize("files", [[ACTUAL + SEVERE], [SEVERE, "Actual,2030 Q3,4,2,9,6,390,340\n" + ACTUAL]])
def test_files_of_the_federal_reserves_shape(tmp_path, files):
    rows, _ = used(BY_YEAR, [written(tmp_path, FED_HEADER + text, f"{n}.csv") for n, text in enumerate(files)])
    assert rows[list(YEARLY)].to_numpy().ravel() == pytest.approx([-0.15, 0.067, -0.029])


def bank_sheet(book, name, header_row, shift, fall, zeros):
    sheet, filler = book.create_sheet(name), [0] * 9 if zeros else []
    commercial = [f"UK commercial real estate price index - {kind}" for kind in ("prime", "aggregate")]
    header = ["US unemployment rate", None, "UK CPI", "UK unemployment rate", "UK residential property price index"]
    rows = [[None, *[None] * shift, *header, *commercial, "Bank Rate"], ["Historical data", *filler]]
    for step, label in enumerate(["Q4 2030", "Q1 2031", "Q2 2031", "Q3 2031", "Q4 2031"]):
        figures = [
            9,
            None,
            100 + 2 * step,
            4.2 + 0.6 * step,
            100 - fall * step / 4,
            50,
            100 - 6 * step,
            4.1 + 0.6 * step,
        ]
        rows += [[label, *[None] * shift, *figures]] + [["Projections", *filler]] * (step == 0)
    rows += [["Guidance for extending projections"], ["Mean reversion?", "Level"], ["Q4 2040", *[1] * 9]]
    for row in [["Title"]] * (header_row - 1) + rows:
        sheet.append(row)


@pytest.mark.parametrize(
    ("sheets", "names"),
    [
        ([("Macroeconomic variables ", 2, 0, 11, False)], ["bank"]),
        (
            [("Macro Variables (Base)", 1, 2, -2, True), (" Macro Variables (Stress) ", 2, 1, 11, True)],
            ["Base", "Stress"],
        ),
    ],
)
def test_the_bank_of_englands_workbooks(tmp_path, sheets, names):
    book = openpyxl.Workbook()
    book.active.append(["Disclaimer"])
    for sheet in sheets:
        bank_sheet(book, *sheet)
    book.save(path := tmp_path / "bank.xlsx")
    rows, _ = used(BY_YEAR, path)
    assert rows["scenario"].tolist() == names
    assert rows[list(YEARLY)].iloc[-1].tolist() == pytest.approx([-0.11, 0.057, 0.024])
    assert used(BY_YEAR, f"{path}#{sheets[-1][0]}")[0]["scenario"].tolist() == names[-1:]
    rows, _ = used(FOR_PROVISIONS, path)
    assert rows["value_growth"].iloc[-1] == pytest.approx(-0.24)
    assert used(BY_MONTH, path)[0]["inflation"].iloc[1] == pytest.approx(1.02**4 - 1)


@pytest.mark.parametrize("frequency", ["M", "Q", "Y"])
def test_the_same_path_gives_the_same_years_at_any_spacing(frequency):
    periods = pd.period_range("2030-12", "2032-12", freq=frequency)
    years = np.linspace(0, 2, len(periods))
    levels = pd.DataFrame({"scenario": np.where(years, "Down", "Actual"), "period": periods.astype(str)})
    levels = levels.assign(house_price_index=80 * 0.9**years, unemployment=0.06, short_rate=0.02 + 0.01 * years)
    left_out = levels[1:].assign(scenario="Other", include=0)
    rows, _ = used(BY_YEAR, pd.concat([levels, left_out]))
    assert rows[list(YEARLY)].to_numpy().ravel() == pytest.approx([-0.1, 0.06, 0.01] * 2)


def test_a_models_own_form_is_left_alone_and_takes_weights():
    own = pd.DataFrame({"scenario": ["A", "B"], "year": 1, **dict.fromkeys(YEARLY, 0.01), "date": "2030-12-31"})
    rows, inputs = used(BY_YEAR, own, weights="B=100%")
    assert rows["weight"].tolist() == [0, 1]
    assert 'does not name "A"' in inputs.warnings[0]


@pytest.mark.parametrize(
    ("text", "weights", "words"),
    [
        (SEVERE, None, 'B2: "Severe" begins in 2031Q1, and no history gives 2030Q4'),
        (ACTUAL, None, "there is history, but no scenario"),
        (ACTUAL + SEVERE.replace("2031 Q4", "2032 Q1"), None, "B6: .* goes from 2031Q3 to 2032Q1"),
        (ACTUAL + SEVERE + SEVERE, None, "has 2031Q1 twice"),
        (ACTUAL + SEVERE.replace(",340,", ",,"), None, r"G6: House Price Index \(Level\) has no number for 2031Q4"),
        (ACTUAL + SEVERE.replace(",340,", ",abc,"), None, "G6: house_price_index is"),
        (ACTUAL + SEVERE, "Mild=100%", 'no scenario is called "Mild". They are "Severe"'),
        (ACTUAL + SEVERE, "Severe=70%", "adds up to 70%"),
        (ACTUAL + SEVERE, "Severe", "is not a name and a weight"),
    ],
)
def test_faults_name_the_cell_in_the_file(tmp_path, text, weights, words):
    with pytest.raises(workbooks.BadInput, match=words):
        used(BY_YEAR, written(tmp_path, FED_HEADER + text), weights=weights)


def test_monthly_scenarios_and_their_economy_from_the_federal_reserve(fed):
    rows, inputs = used(BY_MONTH, fed)
    base, severe = (path.set_index("month") for _, path in rows.groupby("scenario"))
    assert severe.loc[[0, 3], ["short_rate", "inflation", "value_index"]].to_numpy().tolist() == [
        [0.037, 0.028, 305.8],
        [0.025, 0.025, 291],
    ]
    assert base.loc[0, list(SERIES)].tolist() == severe.loc[0, list(SERIES)].tolist()
    moved = severe.loc[24, list(SERIES)] / severe.loc[0, list(SERIES)]
    assert moved["value_index"] < moved["rent_index"] < 1 < moved["insolvency_index"]
    assert any("by regression" in said for said in inputs.warnings)
    economy = inputs.tables["economy"].frame
    assert economy["period"].iloc[[0, -1]].tolist() == ["1976Q1", "2025Q4"]
    # Fifty years on, rents and values have not drifted apart.
    assert np.log(economy["rent_index"] / economy["value_index"]).std() < 0.2
    pd.testing.assert_frame_equal(used(BY_MONTH, fed[::2], economy=fed[1])[0], rows)


def test_the_regression_finds_a_rule_that_made_the_history():
    values = np.exp(np.cumsum(np.random.default_rng(0).normal(0, 0.03, 4000)))
    gaps = [0.0]
    for growth in np.diff(np.log(values)):
        gaps.append(0.9 * gaps[-1] - 0.7 * growth)
    history = {"value_index": values, "rent_index": values * np.exp(gaps), "insolvency_index": np.exp(gaps) ** 2}
    links = maths.fit_links(history)
    assert [*links["rent_index"][:2], *links["insolvency_index"][:2]] == pytest.approx([0.9, -0.7, 0.9, -1.4], abs=1e-3)
    link = links["rent_index"]._replace(last_gap=0)
    rents = maths.follow("rent_index", link, values[:40], 3 * np.arange(40), values[0])
    assert rents == pytest.approx(history["rent_index"][:40], rel=0.01)
