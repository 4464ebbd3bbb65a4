"""The cohort run, and its template as a live spreadsheet."""

import numpy as np
import pandas as pd
import pytest

import workbooks
from tests.support.cohorts import count_defaults
from tests.support.libreoffice import convert
from tests.support.shared_data import shared_file
from tests.support.workbook_checks import assert_follows, assert_recalculates, differences, edited, formulas, values
from workbooks.models.cohort.sample import samples
from workbooks.xlsx.package import formula_count

CAUSES = ["icr_default_rate", "ltv_default_rate", "default_rate"]


def yearly():
    market = samples()["market"].iloc[::4]
    return market.assign(period=market.period.str[:4]).reset_index(drop=True)


def test_the_sample_history_with_real_libor(propcredit):
    libor = pd.read_csv(shared_file("uk_rates_quarterly.csv"), index_col="quarter").libor_3m_pct
    market, terms = samples()["market"], samples()["terms"]
    market = market.assign(rate=libor[market.period].to_numpy() / 100)
    market.to_csv("market.csv", index=False)
    assert propcredit("run", "cohort", "--table=market=market.csv", "--csv=out").status == 0
    expected = count_defaults(market, dict(zip(terms.term_years, terms.share, strict=True)), 4)
    np.testing.assert_allclose(pd.read_csv("out/default_rates.csv")[CAUSES][1:], expected, atol=1e-12)
    # The paper's finding: refinance default was far higher in 2008-10 than in 1991-92.
    episodes = pd.read_csv("out/episodes.csv", index_col="name").default_rate
    assert episodes["2008-10"] > 0.1 > 0.01 > episodes["1991-92"]


def test_the_sample_passes_through_the_published_moves_in_value():
    index = samples()["market"].set_index("period").value_index
    moves = [("1989Q4", "1992Q2", -27), ("2002Q4", "2007Q3", 53), ("2007Q3", "2009Q3", -44), ("2009Q4", "2010Q4", 7)]
    assert [round(100 * (index[end] / index[start] - 1)) for start, end, _ in moves] == [move for *_, move in moves]


def test_grids_worst_cases_and_episodes_by_hand():
    market = pd.DataFrame(
        {"period": [2001, 2002, 2003], "rent_index": [100, 90, 100], "property_yield": 0.08,
         "rate": [0.04, 0.09, 0.04], "value_index": [100, 100, 80], "tenant_default_rate": 0.01}
    )  # fmt: skip
    terms = pd.DataFrame({"term_years": [1, 2], "share": [0.5, 0.5]})
    episodes = pd.DataFrame({"name": ["dip"], "start": [2002], "end": [2002]})
    tables = workbooks.run("cohort", {"market": market, "terms": terms, "episodes": episodes}).tables
    # 2001 lends 80% of 1,250. 2002 lends 90 / (10% x 1.25), which is 64% of 1,125.
    assert tables["origination"].loan.tolist() == pytest.approx([1000, 720, 1000])
    assert tables["origination"].binding.tolist() == ["ltv", "icr", "ltv"]
    assert tables["icr"].iloc[0, 1:].tolist() == pytest.approx([2, 0.9, 2])
    assert tables["ltv"].iloc[1, 2:].tolist() == pytest.approx([0.64, 0.8])
    assert tables["origination"].iloc[0][["lowest_icr", "highest_ltv"]].tolist() == pytest.approx([0.9, 1])
    assert tables["default_rates"][CAUSES][1:].to_numpy().ravel() == pytest.approx([0.5, 0, 0.5, 0, 1 / 3, 1 / 3])
    assert tables["episodes"].iloc[0, 3:].tolist() == pytest.approx([0.5, 1 / 3, 0.01, 0.51])


def test_a_gap_and_shares_that_do_not_sum_are_reported_together():
    terms = pd.DataFrame({"term_years": [3, 5], "share": [0.5, 0.4]})
    with pytest.raises(workbooks.BadInput) as refused:
        workbooks.run("cohort", {"market": yearly().drop(5), "terms": terms}, {"on_bad_rows": "skip"})
    assert [str(fault) for fault in refused.value.faults] == [
        'market!A7: period is "1976", but follows 1974. The next period is 1975: list every one, oldest first.',
        "terms!B1: the shares add up to 90%. Make them add up to 100%.",
    ]


def test_built_in_tables_are_named():
    said = " ".join(workbooks.run("cohort", {"market": yearly()}).warnings)
    assert "No terms were given" in said
    assert "No episodes were given" in said


def test_the_result_follows_a_change_to_the_market(tmp_path):
    path = tmp_path / "result.xlsx"
    workbooks.run("cohort", {"market": yearly().assign(lending=np.arange(41) + 1.0)}).save(path)
    assert_recalculates(path)
    assert_follows(
        path, {("market", "rate", 20): -0.02, ("market", "value_index", 9): 120, ("market", "lending", 3): 0}
    )
    numbers = {place for place, value in values(path).items() if not isinstance(value, str)}
    # Run-off holds the built-in terms. The rest are what the checks compare with.
    of_checks = {"Measures", "Checks", "Input copy", "Reading"}
    assert {sheet for sheet, _ in numbers - formulas(path).keys()} == {
        "Settings",
        "market",
        "Run-off",
        "About",
        *of_checks,
    }


def test_a_monthly_history_stays_small_and_live(tmp_path):
    quarters = samples()["market"]
    months = quarters.loc[quarters.index.repeat(3)].reset_index(drop=True)
    months["period"] = [f"{1970 + month // 12}-{month % 12 + 1:02d}" for month in months.index]
    months["lending"] = 1.0 + months.index % 7
    for name, market in (("quarters", quarters), ("months", months)):
        workbooks.run("cohort", {"market": market}).save(tmp_path / f"{name}.xlsx")
    assert formula_count(tmp_path / "months.xlsx") < formula_count(tmp_path / "quarters.xlsx")
    changes = {("market", "value_index", 470): 60, ("market", "lending", 440): 50, "icr_hurdle": 1.3}
    assert_follows(tmp_path / "months.xlsx", changes)


def test_the_template_follows_its_five_assumptions_with_no_add_in(tmp_path):
    template = tmp_path / "cohort.xlsx"
    workbooks.write_template("cohort", template)
    changed = edited(template, {"ltv_max": 0.7, "icr_min": 1.4, "margin": 0.02, "ltv_hurdle": 0.75, "icr_hurdle": 1.3})
    workbooks.run_workbook(changed).save(tmp_path / "fresh.xlsx")
    places, fresh = formulas(template), values(tmp_path / "fresh.xlsx")
    moved = {sheet for (sheet, _), *_ in differences(places, values(template), fresh)}
    assert moved >= {"Summary", "Origination", "ICR", "LTV", "Default rates", "Episode grids"}
    # The sheets that count changes since the run differ, as they should.
    places = [place for place in places if place[0] not in ("Changes", "Checks", "Measures")]
    assert differences(places, values(convert(changed)), fresh)[:10] == []
