"""Files that were once misread or refused. Each kind has at least two inputs, and all values are invented."""

import numpy as np
import pandas as pd
import pytest

import workbooks
from workbooks.runs.job import Job
from workbooks.runs.registry import find_model

CAPITAL, TERMS = "loan_id,ead,pd,lgd\n", "rate,term_years,pd,lgd"
FILLED, MAP = "0.05,5,0.01,0.3", "table,column,source,unit,codes,value\n"
BOOK = f"loan_id,balance,{TERMS}\nA1,1000000,{FILLED}\n"
RATES = "currency,rate\nEUR,0.85\nCHF,0.9\n"


@pytest.fixture
def check(tmp_path):
    """Reads and screens tables that are given as the text of a file, or of several."""

    def check(model, tables, **settings):
        given = {}
        for name, texts in ({"loans": tables} if isinstance(tables, str) else tables).items():
            for number, text in enumerate([texts] if isinstance(texts, str | pd.DataFrame) else texts):
                if isinstance(text, str):
                    (path := tmp_path / f"{name}{number}.csv").write_text(text, "utf-8")
                given.setdefault(name, []).append(path if isinstance(text, str) else text)
        usual = {"as_of": "2026-12-31"} | ({"approach": "standardised"} if model == "capital" else {})
        return Job(find_model(model), None, given, usual | settings).check()[0]

    return check


def total(inputs, name="loans"):
    table = inputs.tables[name]
    return table[table.spec.amount or "rent"].sum()


def doubt(inputs, code):
    return " ".join(each.text for each in inputs.findings.doubts if each.code == code)


@pytest.mark.parametrize(
    ("model", "files", "expected"),
    [
        (
            "capital",
            ["loan_id,Balance,pd,lgd\nU,1000000,0.01,0.3", "loan_id,Balance (EUR),pd,lgd\nI,2000000,0.01,0.3"],
            2.7e6,
        ),
        ("capital", [f"{CAPITAL}S,CHF 100,0.01,0.3", f"{CAPITAL}U,50,0.01,0.3", f"{CAPITAL}I,€20,0.01,0.3"], 157),
        (
            "provisions",
            [
                f"loan_id,Balance,Currency,{TERMS}\nU,1000000,GBP,{FILLED}",
                f"loan_id,Balance (EUR),{TERMS}\nI,2000000,{FILLED}",
            ],
            2.7e6,
        ),
        (
            "provisions",
            [f"loan_id,Balance (£),{TERMS}\nU,50,{FILLED}", f"loan_id,Balance,Ccy,{TERMS}\nS,100,CHF,{FILLED}"],
            140,
        ),
    ],
)
def test_each_stacked_file_has_its_own_currency(check, model, files, expected):
    assert total(check(model, {"loans": files, "exchange_rates": RATES}, currency="GBP")) == pytest.approx(expected)


@pytest.mark.parametrize("order", [1, -1])
def test_each_stacked_file_has_its_own_headers_and_units(check, order):
    rules = "loan_id,Ref,|balance,OS,thousands|rate,Cpn,bps|term_years,Left,months|pd,Risk,percent|lgd,Sev,"
    mapping = MAP + "".join(f"loans,{rule},,\n" for rule in rules.split("|"))
    files = [BOOK, "Ref,OS,Cpn,Left,Risk,Sev\nB1,5120.6,575,72,0.6,0.2\n"][::order]
    loans = check("provisions", {"loans": files, "mapping": mapping}).tables["loans"].frame[::order]
    assert loans[["balance", *TERMS.split(",")]].values.tolist() == [
        [1e6, 0.05, 5, 0.01, 0.3],
        [5120600, 0.0575, 6, 0.006, 0.2],
    ]


def test_a_stacked_file_that_lacks_a_mapped_column_is_a_doubt(check):
    files = ["loan_id,ead,Dflt\nA,1,Y\n", "loan_id,ead\nB,2\n"]
    assert "loans1.csv" in doubt(
        check("capital", {"loans": files, "mapping": MAP + "loans,state,Dflt,,,"}), "source_in_some_files"
    )


@pytest.mark.parametrize(
    ("header", "cells", "rule"),
    [("Grade", "12", "pd,Grade,,2=0.005; 3=0.01,"), ("Status", "DL", "state,Status,,L=performing; X=default,")],
)
def test_a_value_that_is_not_among_the_codes_is_a_fault(check, header, cells, rule):
    loans = f"loan_id,ead,{header},lgd\nA,1,{cells[0]},0.3\nB,2,{cells[1]},0.3\n"
    with pytest.raises(workbooks.BadInput, match=r"C2: .* not among its codes"):
        check("capital", {"loans": loans, "mapping": f"{MAP}loans,{rule}"})


@pytest.mark.parametrize("codes", ["-9=blank", "-9=skip; n/a=blank", "-9=0.45"])
def test_codes_that_only_skip_or_fill_gaps_leave_other_values_alone(check, codes):
    tables = {"loans": f"{CAPITAL}A,1,,0.3\nB,2,,-9\n", "mapping": f"{MAP}loans,lgd,,,{codes},"}
    assert check("capital", tables).tables["loans"]["lgd"][0] == 0.3


def mapped(loans, rule):
    return {"loans": loans, "mapping": f"{MAP}loans,{rule}"}


GROWTH = "scenario,year,weight,{}\nBase,1,1,{}\nBase,2,1,0.1\n"
SECURED = "loan_id,balance,rate,term_years,pd,property_value\nA1,1000000,0.05,5,0.01,1500000\n"
IN_MONTHS = "loan_id,balance,rate,Remaining Term,pd,lgd\n"
DOUBTS = [
    (
        "provisions",
        mapped([BOOK, f"loan_id,Balance (£m),{TERMS}\nB,2,{FILLED}"], "balance,,thousands,,"),
        "mapping_unit_differs",
        "£m",
    ),
    ("capital", mapped("loan_id,ead,PD (bps),lgd\nA,1,5,0.3", "pd,PD (bps),percent,,"), "mapping_unit_differs", "bps"),
    (
        "capital",
        mapped("loan_id,ead,Book\nA,1,Open\nB,2,Closed - sold", ",Book,,closed=skip,"),
        "skip_unmatched",
        "Closed - sold",
    ),
    ("capital", mapped("loan_id,ead,segment\nA,1,Staff loans", "segment,,,staff=skip,"), "skip_unmatched", "staff"),
    ("capital", "loan_id,ead,CRR Default Flag\nA,1,N\nB,2,Y", "column_unused", "CRR Default Flag"),
    ("capital", "loan_id,ead,Ausfall\nA,1,0\nB,2,1", "column_unused", "Ausfall"),
    ("capital", "Loan ID,Balance,Property Value,Property Type\nA,2,4,Residential", "column_unused", "Property Type"),
    ("capital", "Loan ID,Balance,Property Value,Occupancy\nA,2,4,Let", "column_unused", "Occupancy"),
    (
        "provisions",
        "Loan ID,Balance,Rate,Term (years),Maturity Date,PD,LGD\nA,1,0.05,25,2028-12-31,0.02,0.3",
        "columns_disagree",
        "maturity_date",
    ),
    ("capital", "loan_id,ead,maturity,maturity_date\nA,1,5,2027-12-31", "columns_disagree", "maturity_date"),
    ("capital", "loan_id,ead,balance\nA,100,100000", "columns_disagree", "balance"),
    ("capital", "loan_id,ead,property_value,ltv\nA,50,100,0.9", "columns_disagree", "ltv"),
    ("capital", "loan_id,ead,dpd,months_in_arrears\nA,50,0,6", "columns_disagree", "months_in_arrears"),
    (
        "provisions",
        IN_MONTHS + "".join(f"A{n},5,0.09,{n},0.02,0.3\n" for n in (3, 6, 9, 12, 18, 24)),
        "implausible",
        "months",
    ),
    ("provisions", IN_MONTHS + "".join(f"A{n},5,0.09,{n},0.02,0.3\n" for n in (6, 12, 18)), "implausible", "months"),
    (
        "provisions",
        f"loan_id,balance,{TERMS},property_value\nA,1,0.05,5,0.05,0,1\nB,7,0.05,5,0.05,0,8",
        "implausible",
        "lgd is 0",
    ),
    ("capital", f"{CAPITAL}A,1,0,0.3\nB,3,0,0.3", "implausible", "pd is 0"),
    ("provisions", {"loans": SECURED, "scenarios": GROWTH.format("value_growth", -0.9)}, "implausible", "per cent"),
    (
        "provisions",
        {"loans": SECURED, "scenarios": GROWTH.format("house_price_growth", 0.7)},
        "implausible",
        "per cent",
    ),
    ("capital", f"Loan book - all amounts in EUR\n{CAPITAL}A,1,0.01,0.3", "currency_in_title", "EUR"),
    ("capital", f"{CAPITAL}A,1,0.01,0.3\nNote: balances are in US$", "currency_in_title", "USD"),
    (
        "capital",
        "loan_id,balance,property_value\nL1,24,40\nL2,18,27\nC1,42,67\nL3,12,22\nL4,7,9\nC2,19,31",
        "total_kept",
        "C2",
    ),
    (
        "capital",
        "loan_id,balance,pd,lgd\n7,42,0.1,0.3\n7-1,24,0.1,0.3\n7-2,18,0.1,0.3\n8,5,0.1,0.3\n8-1,5,0.1,0.3",
        "total_kept",
        "Row 2",
    ),
    ("provisions", f"loan_id,balance,{TERMS},State\nA,1,{FILLED},NY\nB,7,{FILLED},CA", "users_column", "State"),
    ("provisions", f"loan_id,balance,{TERMS},Stage\nA,1,{FILLED},Offer\nB,7,{FILLED},Drawn", "users_column", "Stage"),
    (
        "provisions",
        f"loan_id,Balance (£),{TERMS},Currency\nA,1,{FILLED},GBP\nB,7,{FILLED},EUR",
        "currency_clash",
        "EUR",
    ),
    ("provisions", f"loan_id,Balance,{TERMS},Ccy\nA,£1,{FILLED},USD", "currency_clash", "USD"),
]


@pytest.mark.parametrize(("model", "tables", "code", "words"), DOUBTS)
def test_what_could_be_misread_is_an_open_doubt(check, model, tables, code, words):
    assert words in doubt(check(model, tables, currency="GBP"), code)


@pytest.mark.parametrize(
    "loans",
    [
        f"Loan book in £\n{CAPITAL}A,1,0.01,0.3",
        "loan_id,ead,balance,undrawn,maturity,maturity_date\nA,140,100,100,4.2,2034-12-31",
        "loan_id,ead,property_value,ltv,prior_charges,dpd,months_in_arrears\nA,50,100,0.7,20,85,3",
    ],
)
def test_columns_and_titles_that_agree_raise_no_doubt(check, loans):
    assert check("capital", loans, currency="GBP").findings.doubts == []


def panel(**columns):
    rows = pd.DataFrame({"loan_id": np.repeat(np.arange(60), 4), "time": np.tile(np.arange(4), 60) / 4})
    return {"panel": rows.assign(**{name: np.resize(values, 240) for name, values in columns.items()})}


@pytest.mark.parametrize("scores", [[9999, 610, 655, 702, 748], [0.5, -999, 2.5, 1.2, 3.1]])
def test_a_code_for_unknown_among_numbers_is_a_doubt(check, scores):
    assert "score" in doubt(check("transitions", panel(state=[0, 1, 0, 0], score=scores)), "code_as_number")


@pytest.mark.parametrize("cells", [[0, 3, 0, -2], [0, 3, 0, 0, 0, 0, 1, "RA"]])
def test_one_wrong_value_in_many_rows_is_one_fault(check, cells):
    with pytest.raises(workbooks.BadInput) as bad:
        check("transitions", panel(months_in_arrears=cells))
    assert bad.value.count == len(bad.value.faults) == 1


@pytest.mark.parametrize(
    ("header", "cell", "millions"),
    [("(€m)", 12, 12), ("(€m)", 0.8, 0.8), ("(EUR 000)", 7500, 7.5), ("(€bn)", 0.04, 40)],
)
def test_turnover_is_held_in_millions(check, header, cell, millions):
    loans = f"loan_id,ead,pd,lgd,asset_class,Turnover {header}\nA,1,0.01,0.3,corporate,{cell}"
    assert check("capital", loans).tables["loans"]["turnover"].tolist() == [millions]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("L001,5,0.01,3|L002,3,0.01,5|L003,2,0.01,4|L004,10,0.01,4", 20),
        ("L001,5,0.01,3|L002,5,0.03,5|L003,10,0.02,4", 20),
        ("1 High St,4,0.004,3|4 Mill,3,0.011,3|8 Park,2,0.002,3|Northern Portfolio,5,0.035,3|7 Dock,6,0.008,3", 20),
        ("L1,4,0.004,3|L2,3,0.011,3|Total Fitness Ltd,7,0.035,3|L3,6,0.008,3", 20),
        ("12 High St,21,0.004,3|4 Mill,12,0.011,3|88 Park,30,0.002,3|All Saints Court,59,0.035,3", 122),
        ("12 High St,21,0.004,3|4 Mill,12,0.011,3|88 Park,30,0.002,3|Pool Street,63,0.035,3", 126),
        (
            "Offices,,,|L1,4,0.01,3|L2,3,0.02,3|Offices total,7,,|Inns,,,|L3,2,0.01,3|Inns total,2,,|Grand total,9,,",
            9,
        ),
        ("North,,,|Ash,4,0.01,3|Elm,3,0.02,3|Total North,7,,|South,,,|Oak,2,0.01,3|Yew,3,0.01,3|Total South,5,,", 12),
    ],
)
def test_loans_stay_and_headings_and_totals_go(check, rows, expected):
    loans = "loan_id,balance,pd,term_years,rate,lgd\n"
    loans += "".join(f"{row},{',' if row.endswith(',') else '0.05,0.3'}\n" for row in rows.split("|"))
    assert total(check("provisions", loans)) == total(check("capital", loans)) == expected


def test_a_loan_that_has_only_its_id_is_a_fault_and_no_heading(check):
    with pytest.raises(workbooks.BadInput, match="B3"):
        check("capital", f"{CAPITAL}L1,1,0.01,0.3\nL2,,,\nL3,1,0.01,0.3")


@pytest.mark.parametrize("segment", ["Book", "Total", "Overall"])
def test_a_segment_with_a_totals_name_keeps_every_period(check, segment):
    history = pd.DataFrame(
        {"segment": segment, "period": range(2001, 2006), "default_rate": [0.01, 0.02, 0.03, 0.06, 0.12]}
    )
    inputs = check("correlation", {"default_history": history})
    assert (len(inputs.tables["default_history"]), inputs.findings.with_code("total_kept")) == (5, [])


def deal(check, units):
    model = find_model("deal")
    return check("deal", model.samples() | {"units": units}, **model.sample_settings)


@pytest.mark.parametrize("last", [",,650000,", "Total,,650000,"])
def test_a_rent_rolls_total_is_left_out(check, last):
    units = f"unit_id,tenant,rent,lease_end\nU1,Alder,400000,2038-12-24\nU2,Birch,250000,2036-06-24\n{last}"
    assert total(deal(check, units), "units") == 650_000


@pytest.mark.parametrize("header", ["Break Option", "Tenant may leave"])
def test_a_rent_rolls_unknown_column_is_read_or_doubted(check, header):
    inputs = deal(check, f"Unit,Tenant,Passing Rent,Lease Expiry,{header}\nU1,Alder,1100000,2038-12-24,2028-12-24")
    assert header in doubt(inputs, "column_unused") or inputs.tables["units"].has("break_date")


@pytest.mark.parametrize(("header", "cell"), [("Effective Interest Rate", 0.05), ("EIR (%)", 5)])
def test_an_effective_interest_rate(check, header, cell):
    loans = f"loan_id,balance,{header},term_years,pd,lgd\nA,1,{cell},5,0.01,0.3"
    assert check("provisions", loans).tables["loans"]["rate"].tolist() == [0.05]


@pytest.mark.parametrize(("header", "cells"), [("LTV (%)", [48, 75]), ("Current LTV", ["48%", "75%"])])
def test_an_ltv_serves_for_a_value(header, cells):
    loans = pd.DataFrame({"loan_id": ["A", "B"], "balance": [150e3, 210e3], "property_use": "residential", "btl": 0})
    # Basel CRE20.82: 20% up to an LTV of 50%, and 30% up to 80%.
    rwa = workbooks.run("capital", {"loans": loans.assign(**{header: cells})}).tables["loans"]["rwa"]
    assert rwa.tolist() == pytest.approx([30_000, 63_000])


@pytest.mark.parametrize("cells", [["204107", "11/2039", "2044-02"], ["Jul 2041", "2039M11", "February 2044"]])
def test_a_month_is_its_last_day(check, cells):
    loans = "loan_id,ead,maturity_date\n" + "".join(f"L{n},1,{cell}\n" for n, cell in enumerate(cells))
    days = check("capital", loans).tables["loans"]["maturity_date"]
    assert days.astype("datetime64[D]").astype(str).tolist() == ["2041-07-31", "2039-11-30", "2044-02-29"]


@pytest.mark.parametrize(
    "tables",
    [
        mapped("LOAN,VALUE,pd,lgd\n12,90,0.02,0.3\n12,150,0.01,0.2", "balance,LOAN,,,"),
        "ead,pd,lgd\n12,0.1,0.3\n12,0.1,0.3",
    ],
)
def test_rows_with_no_id_are_numbered(check, tables):
    inputs = check("capital", tables)
    assert (inputs.tables["loans"]["loan_id"].tolist(), total(inputs)) == (["Row 2", "Row 3"], 24)


PERIODS = [f"{year}Q{quarter}" for year in range(2015, 2019) for quarter in range(1, 5)]
PRICES = pd.DataFrame(
    {"period": PERIODS, "national": 100 + np.arange(16) % 5 * 2.0, "East": 100 + np.arange(16) % 5 * 3.0}
)
LONG = PRICES.melt("period", var_name="region", value_name="index")
FORECAST = {
    "loans": "loan_id,balance,property_value,rate,term_years,pd,cure,region\nA,100,110,0.05,20,0.02,0.3,East",
    "scenarios": "scenario,year,house_price_growth,unemployment,rate_change\nadverse,1,-0.05,0.1,0",
}
UNHEADED = PRICES.to_csv(index=False).removeprefix("period")


@pytest.mark.parametrize(
    "tables",
    [
        {"house_prices": UNHEADED},
        {"house_prices": UNHEADED, "mapping": f"{MAP}house_prices,period,#1,,,\nhouse_prices,national,national,,,"},
        {"house_prices": UNHEADED, "mapping": f"{MAP}house_prices,period,#1,,,"},
        {"house_prices": LONG},
        {"house_prices": LONG[::-1].set_axis(["Quarter", "Region", "HPI"], axis=1).to_csv(index=False)},
    ],
)
def test_house_prices_in_other_forms(check, tables):
    prices = check("forecast", FORECAST | tables).tables["house_prices"].frame
    assert prices[list(PRICES)].values.tolist() == PRICES.values.tolist()


@pytest.mark.parametrize("first", [1, 0])
def test_numbered_periods_are_consecutive_years(first):
    history = pd.DataFrame({"defaults": [31, 44, 19, 72, 55, 23, 38, 27], "obligors": 2000})
    numbered, dated = (
        workbooks.run("correlation", {"default_history": history.assign(period=start + np.arange(8))}).tables["summary"]
        for start in (first, 2001)
    )
    pd.testing.assert_series_equal(numbered["value"], dated["value"])
