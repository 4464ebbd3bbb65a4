"""xlsx, xls and ods files: error cells, formats, odd layouts and damage."""

import datetime as dt
import re
import zipfile

import openpyxl
import pytest
import xlwt

from calc.errors import FileError
from tests.support.tapes import notes_of
from workbooks.reading import Source

HEADER = ["loan_id", "ead", "pd", "lgd"]
ROWS = [HEADER, ["A", 1, 0.1, 0.4], ["B", 2, 0.2, 0.5]]


def rewrite(path, change, part="xl/worksheets/sheet1.xml"):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts[part] = change(parts[part].decode())
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


def problems(table):
    return {fault.cell: fault.problem for fault in table.faults}


@pytest.mark.parametrize("error", ["#DIV/0!", "#N/A", "#SPILL!"])
def test_an_error_cell_is_never_a_blank(read, xlsx, error):
    path = xlsx(ROWS, edit=lambda _, sheet: sheet.write_formula("D3", "=1/0", None, "#REF!"))
    found = problems(read(rewrite(path, lambda xml: xml.replace("#REF!", error))))
    assert found == {"D3": f'lgd is "{error}", an error value'}


def test_an_error_saved_into_a_text_file(read):
    assert list(problems(read("loan_id,ead,pd,lgd\n#N/A,1,0,#WERT!\n#12,1,0,\n"))) == ["A2", "D2"]


def test_an_error_in_a_further_column_is_a_warning(read):
    table = read("loan_id,ead,pd,x\nA,1,0,#REF!\n")
    assert table.faults == [] and "#REF! in D2" in notes_of(table)[0]


def test_a_formula_with_no_stored_value(read, tmp_path):
    book = openpyxl.Workbook()
    for row in [*ROWS, ["C", 3, 0.1, "=D3"]]:
        book.active.append(row)
    book.save(path := tmp_path / "book.xlsm")
    assert problems(read(path)) == {"D4": "lgd is blank: a formula with no stored value"}


def test_the_zero_that_a_library_stores_for_every_formula(read, xlsx):
    assert problems(read(xlsx([*ROWS, ["C", 3, 0.1, "=D3"]]))) == {"D4": "lgd is blank: a formula with no stored value"}


def test_formulas_with_stored_values_zero_and_empty_among_them(read, xlsx):
    def edit(_, sheet):
        for cell, value in (("C2", 0), ("C3", 0.3), ("D3", "empty")):
            sheet.write_formula(cell, "=X1", None, value)

    table = read(rewrite(xlsx(ROWS, edit=edit), lambda xml: xml.replace("empty", "")))
    assert (table.faults, table["pd"].tolist(), table.blank("lgd").tolist()) == ([], [0, 0.3], [False, True])


def test_a_format_that_shows_the_unit_is_not_applied_twice(read, xlsx):
    rows = [
        ["loan_id", "EAD (£m)", "PD (%)", "lgd"],
        ["A", (2_000_000, "0.0,,"), (0.005, "0.00%"), (0.5, '0.0"%"')],
    ]
    table = read(xlsx(rows))
    assert table.frame.loc[0, ["ead", "pd", "lgd"]].tolist() == [2_000_000, 0.005, 0.005]


def test_a_plain_number_among_percentages_is_refused(read, xlsx):
    rows = [["loan_id", "ead", "PD (%)"], ["A", 1, (0.005, "0.0%")], ["B", 1, 0.02]]
    assert list(problems(read(xlsx(rows)))) == ["C3"]


@pytest.mark.parametrize(
    "change",
    [
        lambda xml: re.sub(r' r="\w+"', "", xml),
        lambda xml: re.sub(r'<c (r="\w+")([^>/]*)', r"<c\2 \1", xml),
        lambda xml: re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
        lambda xml: xml.replace("><", ">\n  <").replace("<v>\n  ", "<v>"),
        lambda xml: xml.replace('"', "'"),
    ],
    ids=["no addresses", "address last", "prefixed", "indented", "single quotes"],
)
def test_xml_as_other_programs_write_it(read, xlsx, change):
    path = xlsx(ROWS, edit=lambda _, sheet: sheet.write_formula("D3", "=1/0", None, "#DIV/0!"))
    table = read(rewrite(path, change))
    assert (table["ead"].tolist(), list(problems(table))) == ([1, 2], ["D3"])


def test_inline_strings(read, xlsx):
    path = xlsx([HEADER, ["007", 1, 0], ["a<&>é", 1, 0]], options={"constant_memory": True})
    assert read(path)["loan_id"].tolist() == ["007", "a<&>é"]


def test_addresses_survive_the_closing_of_gaps(read, xlsx):
    def edit(book, sheet):
        sheet.write_row("BA5000", HEADER)
        sheet.write_row("BA5001", ["A", 1, 0.1, 45])
        sheet.write_row("BA900000", ["B", -1, 0.1])
        sheet.write_blank("C5001", None, book.add_format({"bold": True}))
        sheet.write_blank("BE5001", None, book.add_format({"bold": True}))
        sheet.write("XFD1048576", "stray")

    table = read(xlsx([], edit=edit))
    assert list(problems(table)) == ["BD5001", "BB900000"]
    assert any("XFD1048576" in note for note in notes_of(table))


def test_hidden_rows_and_merged_cells_are_warned_of(read, xlsx):
    def edit(book, sheet):
        sheet.set_row(2, options={"hidden": True})
        sheet.merge_range("D2:D3", 0.4, book.add_format())

    table = read(xlsx(ROWS, edit=edit))
    assert len(table) == 2
    assert sum(note.startswith("Warning: ") for note in notes_of(table)) == 2


def test_rows_start_at_a1(xlsx):
    source = Source(xlsx(About=[[], [None, "a", None, 2]], Empty=[]))
    assert source.rows(source.find_sheet("about")) == [[None] * 4, [None, "a", None, 2]]
    assert source.rows("Empty") == []


def test_xls(read, tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet1")
    for column, (header, value, code) in enumerate(
        [("loan_id", 12, "0"), ("ead", 5, "0"), ("PD (%)", 0.005, "0.0%"), ("start", dt.date(2025, 3, 31), "D/M/YY")]
    ):
        sheet.write(0, column, header)
        sheet.write(1, column, value, xlwt.easyxf(num_format_str=code))
    sheet.write(0, 4, "lgd")
    sheet.row(1).set_cell_error(4, "#DIV/0!")
    book.save(path := tmp_path / "misnamed.csv")
    found = read(path)
    assert (found["loan_id"][0], found["pd"][0], str(found["start"][0])[:10]) == ("12", 0.005, "2025-03-31")
    assert problems(found) == {"E2": 'lgd is "#DIV/0!", an error value'}


def test_ods(read, tmp_path):
    opendocument, table, text = (pytest.importorskip(f"odf.{name}") for name in ("opendocument", "table", "text"))

    def cell(shown=None, **attributes):
        made = table.TableCell(**attributes)
        if shown:
            made.addElement(text.P(text=shown))
        return made

    sheet = table.Table(name="loans")
    for repeats, cells in [
        (1, [cell(header, valuetype="string") for header in ("loan_id", "ead", "PD (%)", "start", "lgd", "icr")]),
        (1000, [cell(numbercolumnsrepeated=1024)]),
        (
            1,
            [
                cell("007", valuetype="string"),
                cell(valuetype="currency", value=5),
                cell(valuetype="percentage", value=0.005),
                cell(valuetype="date", datevalue="2025-03-31"),
                cell("#DIV/0!", valuetype="string", stringvalue="", formula="of:=1/0"),
                cell(formula="of:=1"),
            ],
        ),
        (1_047_000, [cell(numbercolumnsrepeated=16384)]),
    ]:
        sheet.addElement(row := table.TableRow(numberrowsrepeated=repeats))
        for made in cells:
            row.addElement(made)
    book = opendocument.OpenDocumentSpreadsheet()
    book.spreadsheet.addElement(sheet)
    book.save(path := tmp_path / "book.ods")
    found = read(path)
    assert (found["loan_id"][0], found["pd"][0], str(found["start"][0])[:10]) == ("007", 0.005, "2025-03-31")
    assert list(problems(found)) == ["E1002", "F1002"]


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf\r\n", "is empty"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"PAR1 cut short", "damaged"),
        (b"\xd0\xcf\x11\xe0 cut short", "damaged"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password or by a sensitivity label"),
        ("loan_id,ead,pd\nZoë Café Müller,1,0\n".encode() + b"\xa3,1,0\n", "line 3 is not"),
        (b"<html><table>", "not in a format"),
        (bytes(range(256)), "not in a format"),
        *((b"loan_id,ead,pd\n%c,1,0\n" % unused, "set encoding") for unused in b"\x81\x8d\x8f\x90\x9d"),
    ],
)
def test_a_file_that_cannot_be_read(read, content, said):
    with pytest.raises(FileError, match=said):
        read(content)


def test_a_sheet_that_is_cut_short(read, xlsx):
    with pytest.raises(FileError, match="damaged"):
        read(rewrite(xlsx(ROWS), lambda xml: xml[: xml.rindex("<row")]))


def test_a_missing_file_is_called_by_the_users_name_for_it(tmp_path):
    with pytest.raises(FileError, match=r"Mine\.xlsx was not found"):
        Source(tmp_path / "snapshot.xlsx", "Mine.xlsx")
    with pytest.raises(FileError, match="is a folder"):
        Source(tmp_path)
