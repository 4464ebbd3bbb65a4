"""CSV files as people and programs save them."""

import codecs

import pandas as pd
import pytest

from calc.errors import FileError
from tests.support.tapes import notes_of
from workbooks.reading import Source

CLEAN = "loan_id,ead,pd,lgd\n007,1234567.5,0.011,0.45\nNA,2000,0.0125,0.3\nCafé,300,0.2,\n"
HEADER, ROWS = CLEAN.split("\n", 1)
EXPECTED = pd.DataFrame(
    {
        "loan_id": ["007", "NA", "Café"],
        "ead": [1234567.5, 2000, 300],
        "pd": [0.011, 0.0125, 0.2],
        "lgd": [0.45, 0.3, None],
    }
)
FORMS = {
    "clean": CLEAN,
    "utf-8 mark": codecs.BOM_UTF8 + CLEAN.encode(),
    **{name: CLEAN.encode(name) for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.rstrip(),
    "end-of-file mark": CLEAN + "\x1a",
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "padding": CLEAN.replace(",", " ,\xa0"),
    "all quoted": "\n".join('"' + line.replace(",", '","') + '"' for line in CLEAN.splitlines()),
    "space before quotes": "\n".join('"' + line.replace(",", '", "') + '"' for line in CLEAN.splitlines()),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "thousands": 'loan_id,ead,pd,lgd\n007,"£1,234,567.50",1.1%,45%\nNA,"£2,000",1.25%,30%\nCafé,£300,20%,\n',
    "continental": "loan_id;ead;pd;lgd\n007;1.234.567,50 €;1,1 %;0,45\nNA;2.000 €;1,25 %;0,3\nCafé;300 €;20 %;\n",
    "per cent header": "loan_id,ead,PD (%),LGD %\n007,1234567.5,1.1,45\nNA,2000,1.25,30\nCafé,300,20,\n",
    "synonyms": " Loan ID ,Exposure,Probability of Default,L.G.D.\n" + ROWS,
    "order": "lgd,pd,loan_id,ead\n0.45,0.011,007,1234567.5\n0.3,0.0125,NA,2000\n,0.2,Café,300\n",
    "titles": "Loan book, December\n\nPrepared by Risk; draft\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,,\n  \n"),
    "totals": CLEAN + "Total,1236867.5,,\n",
    "short totals and a source": CLEAN + "TOTAL:,1236867.5\nSource: ledger\n",
    "unlabelled totals": CLEAN + ",1236867.5,,\n",
    "subtotals": CLEAN.replace("Café", "Subtotal,1236567.5,,\nCafé") + "Subtotal,300,,\nGrand total,1236867.5,,\n",
    "separator ends rows": HEADER + "\n" + ROWS.replace("\n", ",\n"),
    "separator ends header": HEADER + ",\n" + ROWS,
    "last blank left off": CLEAN.replace("0.2,", "0.2"),
    "guarded id": CLEAN.replace("007", '="007"'),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_table(read, form):
    table = read(FORMS[form])
    assert table.faults == []
    pd.testing.assert_frame_equal(table.frame[list(EXPECTED)], EXPECTED, check_exact=True)


@pytest.mark.parametrize(
    ("form", "said"),
    [
        ("cp1252", "Warning: loans.csv is not UTF-8"),
        ("decimal commas", "decimal comma"),
        ("per cent header", "divided by 100"),
        ("synonyms", '"Exposure" was read as ead'),
        ("titles", "header is in row 4"),
        ("totals", 'Row 5, "Total", is the sum of other rows, and was left out'),
        ("unlabelled totals", "Warning: Row 5 is the sum"),
        ("last blank left off", "Warning: Rows with fewer fields"),
    ],
)
def test_what_was_interpreted_is_noted(read, form, said):
    assert any(said in note for note in notes_of(read(FORMS[form])))


def test_a_clean_file_has_no_notes(read):
    assert notes_of(read(CLEAN)) == []


def test_faults_name_the_cell_a_spreadsheet_would_show(read):
    table = read('Title\n\nloan_id,ead,pd,remark\nA,1,0.1,"two\nlines"\n\nB,1\nC,1,45,\n')
    assert [str(fault) for fault in table.faults] == [
        "loans.csv!C6: pd is blank. Enter a number from 0% to 100%.",
        "loans.csv!C7: pd is 45. Enter a number from 0% to 100%: did you mean 45%?",
    ]


@pytest.mark.parametrize("row", ["B,1,000,0.1,0.4", "B,1,000,0.1,"])
def test_an_unquoted_thousands_separator_cannot_shift_the_columns(read, row):
    table = read(f"loan_id,ead,pd,lgd\nA,1,0.1,0.4\n{row}\nC,1,0.1,0.4\n")
    assert table.bad_rows.tolist() == [False, True, False]
    assert "more fields than the header" in table.faults[0].problem


@pytest.mark.parametrize("after", ["B,2,0.1,x\n", 'B,2,0.1,x\nC,3,0.1,y"\nD,1,0.1,z\n'])
def test_an_open_quotation_mark_cannot_swallow_loans(read, after):
    with pytest.raises(FileError, match="quotation mark"):
        read('loan_id,ead,pd,remark\nA,1,0.1,"open\n' + after)


def test_a_chosen_code_page(read):
    assert read("loan_id,ead,pd\nŁódź,1,0.1\n".encode("cp1250"), encoding="cp1250")["loan_id"].tolist() == ["Łódź"]


def test_a_code_page_that_shows_only_late_in_the_file(read):
    rows = "".join(f"L{n},1,0.1\n" for n in range(100_000))
    assert read(f"loan_id,ead,pd\n{rows}Café,1,0.1\n".encode("cp1252"))["loan_id"][-1] == "Café"


@pytest.mark.parametrize("ending", ["", "Total,1000000\n"])
@pytest.mark.slow
def test_a_file_long_enough_to_be_read_on_several_threads(read, ending):
    rows = "".join(f"Loan {n},1,{45 if n == 900_000 else 0.125}\n" for n in range(1_000_000))
    table = read(f"loan_id,ead,pd\n{rows}{ending}")
    assert (len(table), [fault.cell for fault in table.faults]) == (1_000_000, ["C900002"])


def test_the_guard_on_text_is_removed(read):
    table = read("loan_id,ead,pd,'=remark\n'=A1,1,0.1,'@me\n'tis,1,0.1,'-x\n")
    assert table["loan_id"].tolist() == ["=A1", "'tis"]
    assert table["=remark"].tolist() == ["@me", "-x"]
    assert len(notes_of(table)) == 1


def test_rows_of_a_text_file(tmp_path):
    (path := tmp_path / "a b é.txt").write_text("a;b\n1;\n")
    assert Source(path).rows("") == [["a", "b"], ["1", None]]
