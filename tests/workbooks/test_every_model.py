"""What holds for every model, tried on its template."""

import keyword
import re
import zipfile
from xml.etree import ElementTree

import pandas as pd
import pytest

import workbooks
from calc.domains import Number
from tests.support.excel_rules import beyond_limits, second_opinion
from tests.support.libreoffice import convert
from tests.support.workbook_checks import (
    STATUS,
    assert_recalculates,
    differences,
    edited,
    formulas,
    measures,
    opened,
    sheet_parts,
    status,
    values,
)
from workbooks.inputs.samples import marked_rows
from workbooks.reporting.front_page import DOUBTED, PASSES, STALE
from workbooks.reporting.report import MOST_PAGES
from workbooks.reporting.settings_sheet import settings_sheet
from workbooks.runs.registry import find_model
from workbooks.runs.result import opening_of
from workbooks.xlsx.package import formula_count
from workbooks.xlsx.styles import PAGE_TAB

pytestmark = pytest.mark.slow

# All are in Excel 2016 and LibreOffice 7.4, and none is volatile.
KNOWN_FUNCTIONS = re.compile(
    "ABS|AND|AVERAGE|COUNTA|COUNTIF|EXACT|EXP|GAMMALN|IF|INDEX|INT|LARGE|LEN|LN|MATCH|MAX|MEDIAN|MIN|MOD|NA|NOT|OR|PRODUCT|"
    "BETADIST|BETAINV|CHIDIST|CHIINV|FINV|DAY|MONTH|YEAR|FIXED|IFERROR|LOWER|TRIM|REPLACE|SUBSTITUTE|"
    r"ROUND|ROW|SIGN|SMALL|SQRT|STDEVP|SUM|SUMIF|SUMPRODUCT|TRANSPOSE|VARP|_xlfn\.(NORM\.S\.(DIST|INV)|ISFORMULA)"
)


@pytest.fixture(scope="module", params=workbooks.MODELS)
def model(request):
    return find_model(request.param)


@pytest.fixture(scope="module")
def template(model, tmp_path_factory):
    path = tmp_path_factory.mktemp("Zoë's models") / f"{model.name} template.xlsx"
    workbooks.write_template(model.name, path)
    return path


@pytest.fixture(scope="module")
def result(template):
    return workbooks.run_workbook(template)


@pytest.fixture(scope="module")
def saved(result, template):
    result.save(template.with_name("result.xlsx"))
    return template.with_name("result.xlsx")


def test_the_template_gives_what_its_samples_give_in_python(model, result):
    direct = workbooks.run(model.name, model.samples(), model.sample_settings)
    assert list(result.tables) == list(direct.tables)
    for name, table in direct.tables.items():
        pd.testing.assert_frame_equal(result.tables[name], table, rtol=1e-12, obj=name)


def test_every_sample_row_is_marked_and_the_run_says_so(model, result):
    for name, table in model.samples().items():
        assert marked_rows(table).all(), name
        assert any(re.match(rf"Every row of .*\b{name}\b.* is marked SAMPLE", said) for said in result.warnings)


def test_the_template_has_a_note_on_each_column_and_validates_settings(model, template):
    book = opened(template, *(spec.name for spec in model.tables))
    assert book.sheetnames[0] == "Instructions"
    for spec in model.tables:
        notes = {cell.value: cell.comment.text for cell in book[spec.name][1] if cell.comment}
        assert all(column.note in notes[column.name] for column in spec.columns)
    assert {rule.type for rule in book["Settings"].data_validations.dataValidation} >= {"list", "whole"}


def test_libreoffice_agrees_with_every_stored_value(saved):
    assert_recalculates(saved)


def test_pyopenvba_agrees_too_and_finds_no_circle(template, saved):
    assert second_opinion(template) == second_opinion(saved) == ([], [])


def test_nothing_is_beyond_excels_limits(template, saved):
    assert beyond_limits(template) == beyond_limits(saved) == []


def test_sheets_are_in_reading_order_and_the_summary_has_charts(saved):
    with zipfile.ZipFile(saved) as package:
        sheets = ElementTree.fromstring(package.read("xl/workbook.xml")).iterfind("{*}sheets/{*}sheet")
        visible = [sheet.get("name") for sheet in sheets if sheet.get("state") != "hidden"]
        assert (visible[0], visible[-1]) == ("Summary", "About")
        tabs = [re.search(rb'<tabColor rgb="FF(\w+)"', package.read(part)) for part in sheet_parts(package).values()]
        pages = [bool(tab) and f"#{tab[1].decode()}" == PAGE_TAB for tab in tabs]
        assert pages.index(False) == sum(pages) == visible.index("Settings") <= MOST_PAGES
        (drawing,) = re.findall(
            r"drawings/drawing\d+\.xml", package.read("xl/worksheets/_rels/sheet1.xml.rels").decode()
        )
        assert b"<c:chart " in package.read(f"xl/{drawing}")


def an_input_changed(model):
    """Half off one figure in a table's last row: its amount if it has one, or else the last number that it requires."""
    for name, table in model.samples().items():
        spec = next(each for each in model.tables if each.name == name)
        numbers = [each for each in spec.columns if isinstance(each.domain, Number) and not each.domain.whole]
        required = [each.name for each in reversed(numbers) if each.required]
        for column in (spec.amount, *required, *(each.name for each in numbers)):
            if column in table and table[column].iloc[-1] > 0:
                return {(name, column, len(table) - 1): table[column].iloc[-1] / 2}
    # A model whose sample is all settings.
    name, amount = next((name, each) for name, each in model.sample_settings.items() if isinstance(each, int))
    return {name: amount / 2}


def test_after_a_change_the_headlines_follow_or_the_status_line_says_to_run_again(model, saved):
    # These samples simulate from an illustrative history, and cashflow's has two loans that show its other doubts.
    doubts = {"deal": "1 open doubt", "cashflow": "3 open doubts"}.get(model.name)
    untouched = DOUBTED.format(doubts) if doubts else PASSES
    assert status(saved) == untouched
    changed = edited(saved, an_input_changed(model))
    recalculated = convert(changed)
    if status(recalculated) != STALE:
        workbooks.run_workbook(changed).save(fresh := saved.with_name("fresh.xlsx"))
        expected = measures(fresh)
        assert differences(expected, measures(saved), expected), "the change moved nothing"
        assert differences(expected, measures(recalculated), expected) == []
        assert values(recalculated)["Summary", "A2"] == values(fresh)["Summary", "A2"]
        assert status(recalculated) == untouched


def test_the_first_screen_answers_the_question(model, result, saved):
    cells, book = values(saved), opened(saved, "Summary", data_only=True)
    sheet = book["Summary"]
    assert [cells["Summary", f"A{row}"] for row in (1, 2, 3)] == [model.title, *opening_of(result)]
    assert {("Summary", "A2"), STATUS} <= formulas(saved).keys()
    assert 1 <= sum(isinstance(cells.get(("Summary", f"B{row}")), float) for row in range(5, 13)) <= 6

    # Excel shows about 1,300 by 460 pixels of cells at 1366 by 768.
    corner = sheet._charts[0].anchor
    widths = {n: each.width for each in sheet.column_dimensions.values() for n in range(each.min - 1, each.max)}
    assert (corner._from.col, corner._from.row, corner.to.row) == (2, 5, 10)
    assert sum(widths[column] * 7 for column in range(corner.to.col + 1)) <= 1300
    assert sum(sheet.row_dimensions[row].height or 15 for row in range(1, 12)) * 4 / 3 <= 460

    said = [str(cell.value) for cell in sheet["A"]]
    assert all(any(line.endswith(warning) for line in said) for warning in result.warnings)
    linked = {cell.value: cell.hyperlink.location for cell in sheet["A"][5:] if cell.hyperlink}
    visible = [each.title for each in book.worksheets[1:] if each.sheet_state == "visible"]
    listed = []
    for label, place in linked.items():
        # A run of like sheets shares a line, such as "Year 0 to Year 5".
        first, last = (label, label) if label in visible else label.split(" to ")
        listed += visible[visible.index(first) : visible.index(last) + 1]
        assert place.replace("'", "") == f"{first}!A1"
    assert listed == visible
    assert formula_count(saved) == len(formulas(saved)) <= 500_000


def test_the_summary_prints_on_two_pages_and_is_not_shrunk_past_reading(saved):
    with zipfile.ZipFile(saved) as package:
        sheet = ElementTree.fromstring(package.read("xl/worksheets/sheet1.xml"))
    set_up, breaks = sheet.find("{*}pageSetup"), sheet.findall("{*}rowBreaks/{*}brk")
    assert set_up.get("orientation") == "portrait"
    assert set_up.get("fitToHeight") == "2" or len(breaks) == 1
    # Two pages of A4 hold 2,300 points at two thirds of full size.
    assert sum(float(row.get("ht", 15)) for row in sheet.iterfind("{*}sheetData/{*}row")) <= 2300


def test_formulas_use_only_functions_that_both_hosts_know(saved):
    texts = {re.sub(r"\"[^\"]*\"|'[^']*'", "", text) for text in set(formulas(saved).values())}
    used = {name for text in texts for name in re.findall(r"([\w.]+)\(", text)}
    assert [name for name in used if not KNOWN_FUNCTIONS.fullmatch(name)] == []


def test_cells_are_in_order_and_none_is_written_twice(saved):
    """LibreOffice forgives both, and Excel neither."""
    with zipfile.ZipFile(saved) as package:
        for part in (name for name in package.namelist() if re.fullmatch(r"xl/worksheets/sheet\d+\.xml", name)):
            cells = re.findall(rb'<c r="([A-Z]+)(\d+)"', package.read(part))
            places = [(int(row), len(letters), letters) for letters, row in cells]
            assert places == sorted(set(places)), part


def test_an_untouched_result_verifies_and_so_does_one_saved_by_libreoffice(saved):
    verdict = workbooks.verify(saved)
    assert (verdict, verdict.notices) == ([], [])
    assert workbooks.verify(convert(saved))[:10] == []


def test_a_result_can_be_run_again(result, saved):
    again = workbooks.run_workbook(saved)
    pd.testing.assert_frame_equal(again.tables["summary"], result.tables["summary"], rtol=1e-12)


def test_names_are_legal_in_excel_and_python(model):
    for name in [spec.name for spec in (*model.all_settings, *model.tables)]:
        assert re.fullmatch(r"[a-z][a-z0-9_]*", name)
        assert not keyword.iskeyword(name)
    defined = settings_sheet(model.all_settings, {spec.name: spec.default for spec in model.all_settings})[0].names
    for name in [*defined, *(spec.name for spec in model.tables)]:
        assert not re.fullmatch(r"[a-z]{1,3}\d+|r\d*c\d*|r|c|history|criteria", name)
