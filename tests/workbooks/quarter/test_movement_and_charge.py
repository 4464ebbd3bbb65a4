"""A quarter end's figures, against a worked example, the ledger's identities and the separate models."""

import numpy as np
import pandas as pd
import pytest

import workbooks
from tests.support.quarters import NEXT, SCENARIOS, SETTINGS, codes, measures_of, pair
from workbooks.runs.registry import find_model

pytestmark = pytest.mark.slow

COLUMNS = [f"{name}_{stage}" for stage in (1, 2, 3) for name in ("gross", "ecl")]


def quarter(tables, **settings):
    return workbooks.run("quarter", tables, SETTINGS | settings)


def causes(result, measure="ecl"):
    bridge = result.tables["bridge"]
    return bridge[bridge.measure == measure].set_index("cause")["amount"]


def test_the_worked_example_of_a_movement_table():
    before = [("A", 1, 1000, 2), ("B", 1, 500, 1), ("C", 2, 400, 12), ("D", 2, 300, 10), ("E", 3, 200, 50)]
    before += [("F", 1, 250, 1)]
    after = [("A", 1, 950, 3), ("B", 2, 490, 15), ("C", 1, 380, 1), ("D", 3, 305, 60), ("G", 1, 600, 2)]
    before, after = (pd.DataFrame(rows, columns=["loan_id", "stage", "balance", "ecl"]) for rows in (before, after))
    # With one year left and no interest, the allowance is PD times LGD times the balance.
    loans = after.drop(columns="ecl").assign(rate=0, term_years=1, amortising=0, pd=np.where(after.stage == 3, 1, 0.1))
    loans["lgd"] = after.ecl / loans.pd / loans.balance
    closures = pd.DataFrame([("E", "2027-02-01", "security_sold", 200, 65)])
    closures.columns = ["loan_id", "date", "reason", "balance", "written_off"]
    tables = {"loans": loans, "previous": before.assign(date="2026-12-31"), "closures": closures}
    result = workbooks.run("quarter", tables, {"as_of": "2027-03-31"})
    expected = {
        "opening": [1750, 4, 700, 22, 200, 50],
        "transfers": [-100, 11, -200, -21, 300, 10],
        "remeasurement": [0, -11, 0, 14, 0, 50],
        "new": [600, 2, 0, 0, 0, 0],
        "repayments": [-320, -1, -10, 0, -130, 0],
        "risk": [0, 1, 0, 0, 0, 15],
        "written_off": [0, 0, 0, 0, -65, -65],
        "closing": [1930, 6, 490, 15, 305, 60],
    }
    table = result.tables["movement"].set_index("movement")[COLUMNS]
    assert table.loc[list(expected)].to_numpy() == pytest.approx(np.array(list(expected.values())), abs=1e-9)
    assert measures_of(result)["charge"] == pytest.approx(70)


@pytest.mark.parametrize("seed", range(2))
def test_the_identities_hold_and_each_figure_is_the_separate_models(seed):
    old_tables, tables = pair(seed)
    old = quarter(old_tables)
    new = quarter({**tables, "previous": old})
    table, figures = new.tables["movement"].set_index("movement")[COLUMNS], measures_of(new)
    assert table.drop("closing").sum().to_numpy() == pytest.approx(table.loc["closing"].to_numpy(), abs=1e-6)
    assert table.loc["transfers"].to_numpy().reshape(3, 2).sum(0) == pytest.approx([0, 0], abs=1e-6)
    assert table.loc["transfers"].abs().sum() > 0
    for row, result in (("opening", old), ("closing", new)):
        by_stage = result.tables["loans"].groupby("stage")[["balance", "ecl"]].sum().reindex([1, 2, 3], fill_value=0)
        assert table.loc[row].to_numpy() == pytest.approx(by_stage.to_numpy().ravel())

    lost, journal = tables["closures"].written_off.sum(), new.tables["journal"]
    charge = figures["ecl"] - measures_of(old)["ecl"] + lost
    assert (figures["written_off"], figures["charge"]) == pytest.approx((lost, charge))
    assert journal.debit.sum() == pytest.approx(journal.credit.sum())
    net = (journal.debit - journal.credit).groupby(journal.account).sum()
    assert (net["Impairment charge"], net["Loans to customers"]) == pytest.approx((charge, -lost))
    for measure in ("ecl", "rwa"):
        steps = causes(new, measure)
        assert (steps["opening"], steps.drop("closing").sum()) == pytest.approx(
            (measures_of(old)[measure], figures[measure])
        )
    assert causes(new)["written_off"] == pytest.approx(-lost)

    tape, today = {"loans": tables["loans"].drop(columns="date"), "indices": tables["indices"]}, {"as_of": NEXT}
    provisions = workbooks.run("provisions", {**tape, "scenarios": SCENARIOS}, today)
    capital = workbooks.run("capital", {**tape, "provisions": provisions}, SETTINGS | today)
    monitor = workbooks.run("monitor", tape, today)
    for own, name in ((provisions, "stage"), (provisions, "ecl"), (capital, "rwa")):
        assert new.tables["loans"][name].to_numpy() == pytest.approx(own.tables["loans"][name].to_numpy(), rel=1e-12)
    assert figures["refinance_gap_all_years"] == pytest.approx(measures_of(monitor)["refinance_gap_all_years"])
    for name in ("by_grade", "by_ltv"):
        assert new.tables[name][["gross", "ecl"]].sum().tolist() == pytest.approx([figures["balance"], figures["ecl"]])


def forecast_tables():
    tables = find_model("forecast").samples()
    del tables["borrowers"]
    scenarios = tables["scenarios"].assign(year=tables["scenarios"].year - 2013)
    return tables | {"loans": tables["loans"].head(8), "scenarios": scenarios}


@pytest.mark.parametrize("source", ["tape", "forecast"])
def test_a_change_of_scenario_alone_shows_under_scenarios(source):
    tables = forecast_tables()
    if source == "tape":
        tables = {"loans": tables["loans"].assign(pd=0.02, property_use="residential"), "scenarios": SCENARIOS}
    # With terms in years and no index, the passing of a day moves nothing.
    old = quarter(tables, as_of="2027-06-29")
    worse = tables["scenarios"].assign(house_price_growth=tables["scenarios"].house_price_growth - 0.1)
    new = quarter({**tables, "scenarios": worse, "previous": old}, as_of="2027-06-30")
    rise = measures_of(new)["ecl"] - measures_of(old)["ecl"]
    assert source in set(new.tables["loans"].pd_source)
    assert rise > 0
    assert causes(new)["scenarios"] == pytest.approx(rise)
    assert "scenarios_not_renewed" not in codes(new)


def test_losses_from_the_forecast_are_those_of_the_two_models_run_in_turn():
    tables, today = forecast_tables(), {"as_of": "2027-06-30"}
    forecast = workbooks.run("forecast", tables, today | {"horizon": "lifetime", "loan_flows": "on"})
    alone = workbooks.run("provisions", {"loans": tables["loans"], "curves": forecast}, today).tables["loans"]
    assert quarter(tables, **today).tables["loans"].ecl.to_numpy() == pytest.approx(alone.ecl.to_numpy())


def test_losses_from_the_simulation_are_those_of_the_two_models_run_in_turn():
    model = find_model("cashflow")
    tables, settings = model.samples(), {**model.sample_settings, "scenario_count": 200}
    tables = {name: tables[name] for name in ("loans", "properties", "units")}
    tables["loans"] = tables["loans"].assign(amortising=0, rate=tables["loans"].rate.fillna(0.06))
    # The last loan cannot be graded, so it has figures of its own.
    tables["loans"].loc[6, ["pd", "lgd"]] = 0.02, 0.3
    simulated = workbooks.run("cashflow", tables, settings | {"sensitivities": False})
    alone = workbooks.run("provisions", {"loans": tables["loans"], "curves": simulated}, {"as_of": settings["as_of"]})
    loans = quarter(tables, **settings).tables["loans"]
    assert "cashflow" in set(loans.pd_source)
    assert loans.ecl.to_numpy() == pytest.approx(alone.tables["loans"].ecl.to_numpy())


def test_the_pd_when_first_seen_and_probation_are_carried_forward():
    def tape(day, pds, late):
        loans = pd.DataFrame({"loan_id": ["rises", "cures", "level"], "pd": pds, "days_past_due": late, "date": day})
        return {"loans": loans.assign(balance=1000, rate=0.05, term_years=10, lgd=0.2, amortising=0)}

    days = "2027-03-31", "2027-06-30", "2027-09-30", "2027-12-31"
    rises, late, stages, last = [0.004, 0.008, 0.016, 0.016], [120, 0, 0, 0], [], {}
    for day, rise, behind in zip(days, rises, late, strict=True):
        tables = tape(day, [rise, 0.01, 0.01], [0, behind, 0]) | last
        last = {"previous": workbooks.run("quarter", tables, {"probation_default_months": 7})}
        stages.append(last["previous"].tables["loans"].stage.tolist())
    # Each quarter's rise is twofold, and only that since it was first seen is over threefold.
    assert stages == [[1, 3, 1], [1, 2, 1], [2, 2, 1], [2, 1, 1]]


def test_overlays_are_shared_within_their_segment_and_have_their_own_row():
    old_tables, tables = pair(1)
    old = quarter(old_tables)
    overlays = pd.DataFrame([("residential", 9000, "Cladding"), (None, -500, "Data mended")])
    overlays.columns = ["segment", "amount", "reason"]
    plain, new = (quarter({**tables, **more, "previous": old}) for more in ({}, {"overlays": overlays}))
    loans = new.tables["loans"]
    expected = (
        9000 * loans.balance * (loans.segment == "residential") / loans.balance[loans.segment == "residential"].sum()
    )
    expected -= 500 * loans.ecl_modelled / loans.ecl_modelled.sum()
    assert loans.overlay.to_numpy() == pytest.approx(expected.to_numpy())
    assert measures_of(new)["charge"] - measures_of(plain)["charge"] == pytest.approx(8500)
    assert new.tables["movement"].set_index("movement").ecl["overlays"] == pytest.approx(8500)


def test_a_changed_setting_is_listed_and_is_a_change_of_model():
    old_tables, tables = pair(2)
    old = quarter(old_tables)
    plain, new = (quarter({**tables, "previous": old}, **more) for more in ({}, {"haircut": 0.4}))
    assert new.tables["changes"][["what", "now"]].to_numpy().tolist() == [["haircut", "0.4"]]
    assert causes(new)["rules"] == pytest.approx(measures_of(new)["ecl"] - measures_of(plain)["ecl"])
    assert "scenarios_not_renewed" in codes(new, "doubt")
