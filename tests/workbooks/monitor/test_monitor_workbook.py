"""The monitor's pages: LibreOffice agrees with them, and they follow a change."""

import openpyxl
import pandas as pd
import pytest

import workbooks
from tests.support import society
from tests.support.libreoffice import convert
from tests.support.monitoring import SETTINGS, measures_of, monitor, random_book
from tests.support.workbook_checks import assert_recalculates, differences, edited, formulas, measures, status, values
from workbooks.models.monitor.model import MODEL
from workbooks.models.monitor.sheets import workings
from workbooks.reporting.front_page import PASSES

pytestmark = pytest.mark.slow
PAGES = ["Covenants", "Maturities", "Leases", "Concentration", "Limits used", "Shocks", "Watchlist"]


def saved(result, folder, name="result"):
    result.save(folder / f"{name}.xlsx")
    return folder / f"{name}.xlsx"


def sheets_of(path):
    return openpyxl.load_workbook(path, read_only=True).sheetnames


def column_a(cells, sheet):
    return [value for (name, address), value in cells.items() if name == sheet and address[0] == "A"]


def test_the_pages_follow_a_change_to_the_shock_a_value_a_rent_and_the_pras_table(tmp_path):
    tables = MODEL.samples()
    path = saved(workbooks.run("monitor", tables, MODEL.sample_settings), tmp_path)
    assert sheets_of(path)[1:8] == PAGES
    assert all(len(sheet._charts) == 1 for sheet in openpyxl.load_workbook(path) if sheet.title in PAGES)
    assert "from memory" in " ".join(map(str, column_a(values(path), "Concentration")))
    settings = {"shock_value": -0.25, "shock_income": -0.1, "refinance_rate": 0.07}
    changes = {("loans", "property_value", 2): 2e7, ("units", "rent", 0): 100_000, ("limits", "max_share", 3): 0.1}
    (top,) = (
        f"Assumed!{address}" for (sheet, address), cell in values(path).items() if (sheet, cell) == ("Assumed", 0.04)
    )
    recalculated = convert(edited(path, settings | changes | {top: 0.06}))
    for (table, column, row), value in changes.items():
        tables[table].loc[row, column] = value
    tables["add_ons"] = pd.DataFrame({"kind": "name", "hhi_up_to": [0.0165, 1], "low": 0.03, "high": 0.06})
    fresh = saved(workbooks.run("monitor", tables, MODEL.sample_settings | settings), tmp_path, "fresh")
    assert status(recalculated) == PASSES
    assert differences(measures(fresh), measures(recalculated), measures(fresh)) == []
    found, expected = values(recalculated), values(fresh)
    places = [
        place for place in expected if place[0] in ("Covenants", "Maturities", "Limits used", "Shocks", "Watchlist")
    ]
    assert differences(places, found, expected) == []
    assert "SAMPLE-03" in set(column_a(found, "Covenants")) - set(column_a(values(path), "Covenants"))


def test_a_loan_exactly_on_its_covenant_passes_in_python_and_in_libreoffice(tmp_path):
    """In binary, many of these ratios are a hair beyond the covenant. A penny more debt breaches."""
    rows = []
    for size in range(100_003, 100_020):
        terms = {"rate": 0.07, "amortisation": 0.01, "property_value": size * 10, "balance": size * 7}
        for test, covenant, income in (
            ("ltv", 0.7, 1),
            ("icr", 1.1, 0.539),
            ("dscr", 1.15, 0.644),
            ("debt_yield", 0.07, 0.49),
        ):
            rows.append(terms | {f"{test}_covenant": covenant, "income": round(size * income, 3)})
    exact = pd.DataFrame(rows)
    loans = pd.concat([exact, exact.assign(balance=exact["balance"] + 0.01)], ignore_index=True)
    result = monitor(loans.assign(loan_id=[f"L{n}" for n in loans.index]), shock_value=0, shock_rate=0)
    assert list(result.tables["loans"]["breached"]) == [False] * len(exact) + [True] * len(exact)
    assert measures_of(result)["loans_in_breach_shocked"] == len(exact)
    assert_recalculates(saved(result, tmp_path))


def untidy_tables():
    """Every table, and every kind of gap. The last loans have their properties on a sheet of their own."""
    loans, units = random_book(3, 24)
    loans = loans.assign(
        pd=[0.01, None, 0.03] * 8, lgd=0.3, property_use=["commercial", "commercial", "residential"] * 8
    )
    loans = loans.assign(days_past_due=[0, 45, None, 0] * 6, payment=[None, 30_000, None] * 8, term_years=3)
    loans = loans.assign(
        amortising=[0, 1, None, None] * 6, balloon=[None] * 23 + [1e5], pra_region=["", "east_asia"] * 12
    )
    loans.loc[20:, ["property_id", "property_value"]] = "", None
    loans.loc[5, "balance"] = 0
    properties = pd.DataFrame({"property_id": list("WXXYZ"), "loan_id": ["L20", "L20", "L21", "L22", "L23"]})
    properties = properties.assign(value=[9e6, 8e6, 8e6, None, 7e6], income=[5e5, None, None, 4e5, None])
    pool = pd.DataFrame({"property_id": ["X"], "unit_id": "Flats", "rent": 600_000, "rolling_years": 4.5})
    units = pd.concat([units[units["property_id"].isin(loans["property_id"])], pool])
    limits = [
        {"limit": "Sector", "column": "sector", "max_share": 0.4},
        {"limit": "Group", "column": "group_id", "max_amount": 2e7, "basis": "rwa"},
        {"limit": "Thin cover", "column": "icr", "below": 1.5, "max_amount": 0},
        {"limit": "Grocer", "column": "tenant", "value": "grocer", "max_share": 0.2},
    ]
    capital = {"loan_id": loans["loan_id"], "rwa": loans["balance"] * 0.9}
    return loans, {"units": units, "properties": properties, "limits": limits, "capital": capital}


def test_libreoffice_agrees_on_an_untidy_book(tmp_path):
    path = saved(monitor(*untidy_tables(), **SETTINGS, tier_1=5e7), tmp_path)
    assert {*PAGES, "Mortgages", "Security"} <= set(sheets_of(path))
    assert_recalculates(path)
    assert max(len(text) for (sheet, _), text in formulas(path).items() if sheet == "Loan tests") < 700


def test_a_book_too_long_for_formulas_has_the_same_pages_as_values(tmp_path, monkeypatch):
    live = values(saved(monitor(*untidy_tables(), **SETTINGS), tmp_path))
    monkeypatch.setattr(workings, "_MOST_ROWS_LIVE", 5)
    path = saved(monitor(*untidy_tables(), **SETTINGS, trace_rows=5), tmp_path, "long")
    places = [place for place, value in live.items() if place[0] in (*PAGES, "Mortgages") and isinstance(value, float)]
    assert differences(places, values(path), live) == []
    assert "Loan tests" not in {sheet for sheet, _ in formulas(path)}


@pytest.mark.parametrize(
    "more", [{}, {"icr_covenant": 1.5}, {"ltv_covenant": 0.6, "property_value": 2}, {"income": 1, "term_years": 1}]
)
def test_a_page_appears_only_if_the_tape_has_its_columns(more, tmp_path):
    path = saved(workbooks.run("monitor", {"loans": pd.DataFrame({"loan_id": ["A"], "balance": 1} | more)}), tmp_path)
    expected = {"Concentration", "Watchlist"}
    expected |= {"Covenants", "Shocks"} if any("covenant" in name for name in more) else set()
    assert {*sheets_of(path)} & {*PAGES, "Mortgages"} == expected | ({"Maturities"} if "term_years" in more else set())
    if "icr_covenant" in more:
        assert_recalculates(path)


def test_the_societys_last_extract_gives_the_mortgage_pages(tmp_path):
    tables = {"loans": society.extract(), "mapping": society.society_mapping(), "indices": society.hpi()}
    result = workbooks.run("monitor", tables, {"as_of": "2025-12-31", "trace_rows": 50})
    raw, index = pd.read_csv(society.extract()), pd.read_csv(society.hpi(), index_col="period")
    quarters = pd.to_datetime(raw["VAL_DT"], dayfirst=True).dt.to_period("Q").astype(str)
    moved = [
        index.at["2025Q4", region] / index.at[then, region]
        for then, region in zip(quarters, raw["REGION_CD"], strict=True)
    ]
    raw["ltv"] = raw.groupby("SEC_REF")["CUR_BAL"].transform("sum") / (raw["ORIG_VAL"] * moved)
    homes = raw[raw["PROD_CLASS"] != "COM"]
    by_ltv = homes.groupby(pd.cut(homes["ltv"], [0, 0.5, 0.6, 0.7, 0.8, 0.9, 1, 99]), observed=False)["CUR_BAL"].sum()
    assert list(result.tables["ltv_bands"]["balance"]) == pytest.approx([*by_ltv, 0])
    late = homes["CUR_BAL"][homes["ARREARS_AMT"] >= 2.999 * homes["MTH_PAYMENT"]].sum()
    assert result.tables["arrears_bands"]["balance"][3:6].sum() == pytest.approx(late)
    assert result.tables["interest_only"]["balance"].sum() == pytest.approx(
        homes.query("REPAY_METH == 'IO'")["CUR_BAL"].sum()
    )
    assert result.tables["watchlist"]["reasons"].str.contains("In default").sum() == 26
    assert sheets_of(saved(result, tmp_path))[1:5] == ["Maturities", "Concentration", "Mortgages", "Watchlist"]


def test_a_wide_page_prints_sideways_and_each_list_repeats_its_header(tmp_path):
    book = openpyxl.load_workbook(saved(workbooks.run("monitor", MODEL.samples(), MODEL.sample_settings), tmp_path))
    assert [name for name in PAGES if book[name].page_setup.orientation == "landscape"] == ["Covenants"]
    for name in ("Covenants", "Maturities", "Shocks", "Watchlist"):
        row = book[name].print_title_rows.split("$")[-1]
        assert [book[name][f"{column}{row}"].value for column in "AB"] == ["Loan", "Balance"]
