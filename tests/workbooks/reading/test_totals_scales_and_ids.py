"""Files as lenders keep them: totals, second tables and sheets, scales, ids, headers, and the messages for each."""

import dataclasses
import zipfile

import numpy as np
import pandas as pd
import pytest

import workbooks
from calc.domains import MONEY, SHARE, Choice, Text
from calc.errors import FileError
from calc.findings import Rank
from workbooks.inputs.schema import Column, TableSpec
from workbooks.tape.columns import column

HEAD = "loan_id,ead,pd,lgd,term_years\n"
A, B, C = "A,1000,0.01,0.3,3\n", "B,2000,0.02,0.4,4\n", "C,4000,0.005,0.25,2\n"
ROWS = [["loan_id", "ead", "pd"], ["A", 1000, 0.01], ["B", 2500, 0.02]]


def warnings(table, rank):
    return " ".join(each.text for each in table.findings if each.order == rank)


@pytest.mark.parametrize(
    "body",
    [
        A + B + C + "Portfolio,7000,0.01,0.3,2.7\n",
        A + B + C + "The lot,7000,0.01,0.3,2.71\n",
        "Whole bank,7000,0.5,0.5,5\n" + A + B + C,
        A + B + "Retail Total,3000,0.0167,0.367,3.67\n" + C + "Office Total,4000,0.005,0.25,2\n",
        A + B + "Retail Total,3000,,,\n" + C + "Office Total,4000,,,\nGrand Total,7000,,,\n",
        A + B + "Retail,3000,,,\n" + C + "Offices,4000,,,\n",
        A + B + ",3000,,,\n" + C + ",4000,,,\n",
        "Total,7000,,,\n" + A + B + "Subtotal,3000,,,\n" + C,
    ],
)
def test_a_row_that_adds_up_others_is_a_total(read, body):
    table = read(HEAD + body)
    assert (table["loan_id"].tolist(), table.faults) == (["A", "B", "C"], [])


@pytest.mark.parametrize("unit", ["Total", "", "All units"])
def test_a_rent_rolls_total_is_no_tenant(read, unit):
    columns = (Column("property", Text(), ""), Column("unit", Text(), ""), Column("rent", MONEY, ""))
    spec = TableSpec("units", "", (*columns, Column("erv", MONEY, "")), key=("property", "unit"), amount="rent")
    rows = "" if unit == "" else "P1,S,560,520\n"
    table = read(f"property,unit,rent,erv\n{rows}P2,G,50,60\nP2,F,40,40\nP2,{unit},90,100\n", spec)
    assert table["rent"].tolist()[-2:] == [50, 40]


def test_loans_that_add_up_by_chance_are_all_kept(read):
    random = np.random.default_rng(7)
    for size in [3, 4, 5, 8, 30] * 12:
        tape = pd.DataFrame({"loan_id": [f"L{n}" for n in range(size)], "ead": random.integers(1, 7, size) * 100.0})
        tape["pd"], tape["lgd"] = random.choice([0.005, 0.012, 0.04], size), random.choice([0.15, 0.25, 0.45], size)
        assert len(read(tape)) == size


def test_a_loan_that_is_the_sum_of_all_others_or_is_called_total_stays(read):
    table = read(HEAD + A + B + C + "D,7000,0.03,0.2,5\n")
    assert len(table) == 4 and 'Row 5, "D", is the sum of other rows' in warnings(table, Rank.DOUBT)
    table = read(HEAD + A + B + C + "Total,1500,0.03,0.2,5\n")
    assert (len(table), table.faults) == (4, [])


@pytest.mark.parametrize("total", ["312000000", "300007000"])
def test_a_control_total_that_disagrees_gives_both_amounts(read, total):
    text = f"loan_id,ead,pd\nA,100000000,0.1\nB,200000000,0.1\nTotal,{total},\n"
    said = warnings(read(text), Rank.DOUBT)
    assert f"{int(total):,}" in said and "300,000,000" in said and not read(text).faults


def test_a_wrong_total_is_listed_beside_the_faults(read):
    faults = read("loan_id,ead,pd\nA,100,n/a\nB,200,0.1\nTotal,312,\n").faults
    assert [fault.cell for fault in faults] == ["C2", "B4"]
    assert faults[1].problem == "the total of ead is 312, but the rows add up to 300"


@pytest.mark.parametrize(
    ("upper", "lower"), [("loan_id,ead,pd,,", HEAD.strip()), (HEAD.strip(), "pd,loan_id,ead,,")], ids=["above", "below"]
)
def test_a_second_table_is_one_fault_that_names_both(read, upper, lower):
    (fault,) = read(f"{upper}\n{A}\n{lower}\n{B}{C}").faults
    assert "one headed in row 1 and one in row 4" in fault.problem


def test_a_repeated_header_is_not_a_loan(read):
    table = read(HEAD + A + HEAD + B)
    assert (len(table), table.faults) == (2, []) and "repeated in row 3" in warnings(table, Rank.ASSUMED)


@pytest.mark.parametrize(("name", "rows"), [("Loans (2)", ROWS[1:]), ("Scotland", ROWS)])
def test_another_sheet_of_the_table_is_warned_of(read, xlsx, name, rows):
    assert name in warnings(read(xlsx(Loans=ROWS, Cover=[["Our loans"]], **{name: rows})), Rank.LEFT_OUT)


def test_a_hidden_sheet_is_not_read_in_silence(read, xlsx):
    def hide(book, sheet):
        if sheet.name == "Loans":
            sheet.hide()

    assert '"Loans" is hidden, and "Dec"' in read(xlsx(Dec=ROWS, Loans=ROWS, edit=hide)).faults[0].problem
    assert "is hidden" in warnings(read(xlsx(Cover=[["x"]], Loans=ROWS, edit=hide)), Rank.DOUBT)


@pytest.mark.parametrize("words", ["Amounts in GBP thousands", "Note: all amounts in £000", "EUR m", "Beträge in TEUR"])
def test_a_scale_in_a_title_or_footnote_is_a_doubt(read, words):
    assert f'"{words}", in A1' in warnings(read(f"{words}\n\n{HEAD}{A}{B}"), Rank.DOUBT)
    assert f'"{words}", in A5' in warnings(read(f"{HEAD}{A}{B}\n{words}\n"), Rank.DOUBT)
    assert not warnings(read(f"{words}\n{HEAD.replace('ead', 'ead (000)')}{A}{B}"), Rank.DOUBT)


@pytest.mark.parametrize("cells", [[(10, "[$£-809]#,##0"), (25, "[$€-2] #,##0")], [(10, '0 "GBP"'), "€25"]])
def test_currencies_in_formats_are_not_added(read, xlsx, loans, cells):
    path = xlsx([ROWS[0], ["A", cells[0], 0.1], ["B", cells[1], 0.1]])
    assert "in GBP" in read(path).table_faults[0].problem
    spec = dataclasses.replace(loans, columns=(*loans.columns, Column("currency", Text(), "", required=False)))
    assert read(path, spec)["currency"].tolist() == ["GBP", "EUR"]


def test_ids_keep_their_form(read, xlsx):
    assert read(xlsx([ROWS[0], [(7, "000000"), 1, 0], [(12, "000"), 1, 0]]))["loan_id"].tolist() == ["000007", "012"]
    for rounded in ("1.23457E+11", "4E+15"):
        assert f'"{rounded}" in A2' in warnings(read(f"loan_id,ead,pd\n{rounded},1,0\n"), Rank.DOUBT)


def test_skip_never_stands_in_for_a_setting():
    panel = pd.DataFrame({"loan_id": "A", "period": ["01/01/2015", "02/01/2015", "01/01/2016"], "state": "performing"})
    loans = pd.DataFrame({"loan_id": ["A", "B"], "ead": ["1,234", "5"], "pd": 0.01, "lgd": 0.4})
    for model, tables, setting in (
        ("transitions", {"panel": panel}, "date_order"),
        ("capital", {"loans": loans}, "mark"),
    ):
        with pytest.raises(workbooks.BadInput, match=setting):
            workbooks.run(model, tables, {"on_bad_rows": "skip"})


@pytest.mark.parametrize(("header", "cell", "words"), [("lgd", 45, "(%)"), ("sector", "pubs", "shops")])
def test_one_mistake_in_a_column_is_one_fault(read_cells, header, cell, words):
    table = read_cells(header, [cell] * 40)
    assert table.fault_count == len(table.faults) == 1 and table.bad_rows.all()
    assert "39 more cells" in str(table.faults[0]) and words in str(table.faults[0])


@pytest.mark.parametrize("words", ["n/a, -", ["n/a", "-"], "-;n/a"])
def test_several_words_for_blank(read_cells, words):
    table = read_cells("lgd", ["n/a", "-", 0.3], blank_text=words)
    assert (table.blank("lgd").tolist(), table.faults) == ([True, True, False], [])


@pytest.mark.parametrize(
    "header", [[["Loan ID", "Exposure", "Risk"], [None, None, "PD"]], [["Loan", "Exposure", "PD"], ["ID", None, None]]]
)
def test_a_header_of_two_rows(read, xlsx, header):
    table = read(xlsx([*header, *ROWS[1:]]))
    assert (table["pd"].tolist(), table.faults) == ([0.01, 0.02], [])


def test_numbered_categories_and_years_of_building(read):
    slot = Choice(("strong", "good"), {"1": "strong", "2": "good"})
    spec = TableSpec("loans", "", (Column("slot", slot, ""), column("build_date")))
    table = read("slot,build_date\nCat 2,1987\n1 - Strong,2001\n1 - Good,2001\n", spec)
    assert table["slot"].tolist() == ["good", "strong", ""]
    assert table.frame["build_date"].dt.year.tolist() == [1987, 2001, 2001]


@pytest.mark.parametrize("sheet", ["loans", "Data"])
def test_a_workbook_whose_parts_have_backslashes(read, xlsx, tmp_path, sheet):
    with zipfile.ZipFile(xlsx(**{sheet: ROWS})) as old, zipfile.ZipFile(tmp_path / "odd.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name.replace("/", "\\"), old.read(name))
    assert read(tmp_path / "odd.xlsx")["ead"].tolist() == [1000, 2500]


@pytest.mark.parametrize(("text", "row"), [("Asset,Where,Sum\n1,NY,5\n2,PD,3\n", 1), ("EAD\nAsset,Where\na,5\n", 2)])
def test_the_real_header_is_named(read, text, row):
    assert f'in row {row}: "Asset"' in read(text).faults[0].remedy


@pytest.mark.parametrize("text", ['<?xml version="1.0"?><a/>', '<assets xmlns="x"><a/></assets>'])
def test_xml_is_called_xml(read, text):
    with pytest.raises(FileError, match="is XML, which is not read"):
        read(text)


@pytest.mark.parametrize(
    ("name", "headers"), [("rate", ["Mortgage rate", "Treasury rate"]), ("rent", ["Annual_Rent_EUR", "Check_Rent"])]
)
def test_a_hint_has_every_candidate(read, name, headers):
    (fault,) = read(f"{','.join(headers)},Other\n1,2,3\n", TableSpec("loans", "", (Column(name, SHARE, ""),))).faults
    assert fault.remedy.endswith(f'Is it "{headers[0]}" or "{headers[1]}"?')
