"""Values through each VBA wrapper and xlwings' own conversions, and back. Expected values are Python's."""

import datetime as dt
import functools
import importlib

import pytest
from pyopenvba.interpreter import EMPTY, MISSING, VBAErrorValue
from xlsxwriter.utility import xl_range, xl_rowcol_to_cell

from calc import catalogue
from tests.support.cell_cases import awkward_rows, columns, example, near, shown
from tests.support.simulated_excel import as_cells, to_vba
from xladdin import cells, wizard
from xladdin.cells import CellError
from xladdin.excel import xlwings_module

pytestmark = pytest.mark.slow

FUNCTIONS = list(catalogue.functions())
CELLWISE = [f for f in FUNCTIONS if f.per_cell and not any(argument.whole for argument in f.arguments)]
close_to = functools.partial(near, tolerance=1e-14)


def python(name, *arguments):
    return close_to(shown(cells.call(name, arguments)))


@pytest.fixture
def ranged(excel):
    """Put values on the sheet, below any earlier ones, and return their Range."""
    excel.add_workbook()
    sheet, top = excel.sheet(1).sheet, 0

    def ranged(values, number_format="General"):
        nonlocal top
        rows = values if isinstance(values, list) else [[values]]
        cells = sheet.vba_get("Range", [xl_range(top, 0, top + len(rows) - 1, len(rows[0]) - 1)])
        cells.vba_set("NumberFormat", number_format)
        for row, line in enumerate(rows, top):
            for column, value in enumerate(line):
                typed = f"'{value}" if isinstance(value, str) else to_vba(value)
                typed = VBAErrorValue(2007) if isinstance(value, CellError) else EMPTY if value is None else typed
                excel.sheet(1).set_value(xl_rowcol_to_cell(row, column), typed)
        top += len(rows)
        return cells

    return ranged


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.name)
def test_the_example_as_cells_as_constants_and_with_omissions(function, excel, ranged):
    given = example(function)
    expected = python(function.name, *given)
    assert as_cells(excel.run(function.name, *map(ranged, given))) == expected
    assert as_cells(excel.run(function.name, *(MISSING if a is None else to_vba(a) for a in given))) == expected


@pytest.mark.parametrize("function", CELLWISE, ids=lambda function: function.name)
def test_columns_and_rows_with_blanks_errors_and_booleans(function, excel, ranged):
    down = columns([*awkward_rows(function), [True] * len(function.arguments)])
    across = [[[cell for (cell,) in column]] for column in down]
    for ranges in (down, across):
        assert as_cells(excel.run(function.name, *map(ranged, ranges))) == python(function.name, *ranges)


@pytest.mark.parametrize(
    ("pd", "error"),
    [(None, "#VALUE!"), (True, "#VALUE!"), ("1%", "#VALUE!"), (1.5, "#NUM!"), (CellError("#DIV/0!"), "#DIV/0!")],
)
def test_a_bad_cell_gives_a_real_error_value(excel, ranged, pd, error):
    assert as_cells(excel.run("IRB_K", ranged(pd), 0.45)) == [[error]]


@pytest.mark.parametrize(("number", "error"), [(2042, "#N/A"), (2023, "#REF!"), (2045, "#VALUE!"), (2050, "#VALUE!")])
def test_an_error_in_an_optional_or_unbounded_argument_is_not_a_blank_or_a_number(excel, number, error):
    assert as_cells(excel.run("IRB_K", 0.01, 0.45, VBAErrorValue(number))) == [[error]]
    assert as_cells(excel.run("LOAN_ICR", VBAErrorValue(number), 100.0, 0.05)) == [[error]]


def test_a_currency_format_does_not_round_the_value(excel, ranged):
    assert excel.run("IRB_EL", ranged(1.23456789, "$#,##0.00"), 1.0, 1.0) == 1.23456789


def test_separate_areas_are_refused_rather_than_cut_to_the_first(excel, ranged):
    ranged([[0.01], [0.02], [0.03]])
    assert as_cells(excel.run("IRB_K", excel.sheet(1).sheet.vba_get("Range", ["A1,A3"]), 0.45)) == [["#VALUE!"]]


def test_dates_in_a_table_arrive_as_dates(excel, ranged, monkeypatch):
    market, terms, *_ = example(catalogue.find("COHORT_DEFAULT_RATES"))
    dated = [market[0], *([dt.datetime(int(year), 12, 31), *rest] for year, *rest in market[1:])]
    expected, calls, call = python("COHORT_DEFAULT_RATES", market, terms), [], cells.call
    monkeypatch.setattr(cells, "call", lambda name, arguments: calls.append(arguments) or call(name, arguments))
    assert as_cells(excel.run("COHORT_DEFAULT_RATES", ranged(dated), ranged(terms))) == expected
    assert calls[0][0] == dated


def test_day_numbers_in_a_1904_workbook_are_counted_from_1904(excel, ranged, monkeypatch):
    market, terms, *_ = example(catalogue.find("COHORT_DEFAULT_RATES"))
    days = [dt.date(int(year), 12, 31) for year, *_ in market[1:]]
    counted = [[float((day - dt.date(1904, 1, 1)).days), *row[1:]] for day, row in zip(days, market[1:], strict=True)]
    calls, call = [], cells.call
    monkeypatch.setattr(cells, "call", lambda name, arguments: calls.append(arguments) or call(name, arguments))
    excel.state["Date1904"] = True
    excel.run("COHORT_DEFAULT_RATES", ranged([market[0], *counted]), ranged(terms))
    assert [row[0] for row in calls[0][0][1:]] == days


def test_a_cell_says_when_defender_has_blocked_python(excel):
    excel.outside.failures, excel.outside.error = 1, (1000, "Could not create Python process. Access is denied.")
    assert as_cells(excel.run("IRB_K", 0.01, 0.45)) == [["#N/A"]]
    assert "Defender" in excel.messages[0]


def test_explain_calc(excel, ranged):
    expected = python("EXPLAIN_CALC", "IRB_K", 0.01, 0.45)
    assert as_cells(excel.run("EXPLAIN_CALC", "IRB_K", ranged(0.01), 0.45)) == expected
    assert "did you mean 45%?" in excel.run("EXPLAIN_CALC", "IRB_EL", 1.0, 0.01, 45.0)


def test_a_fault_of_ours_is_an_error_value_too(excel, monkeypatch):
    monkeypatch.setattr(cells, "find_function", lambda *_: 1 / 0)
    assert as_cells(excel.run("IRB_K", 0.01, 0.45)) == [["#VALUE!"]]
    assert "no fault of the input" in excel.run("EXPLAIN_CALC", "IRB_K", 0.01, 0.45)


def test_the_server_is_started_once_and_again_if_it_dies(excel):
    answers = [excel.run("IRB_K", 0.01, 0.45) for _ in range(3)]
    excel.outside.failures = 1
    assert excel.run("IRB_K", 0.01, 0.45) == answers[0] == answers[2]
    assert (excel.outside.starts, excel.messages) == (2, [])


def test_a_server_that_cannot_start_is_reported_once_and_tried_again_later(excel):
    excel.freeze_clock(dt.datetime(2025, 1, 1, 9, 0))
    excel.outside.failures = 1
    assert [as_cells(excel.run("IRB_K", 0.01, 0.45)) for _ in range(3)] == [[["#N/A"]]] * 3
    assert (excel.outside.starts, len(excel.messages)) == (1, 1)
    assert "propcredit doctor" in excel.messages[0]
    excel.freeze_clock(dt.datetime(2025, 1, 1, 9, 1))
    assert as_cells(excel.run("IRB_K", 0.01, 0.45)) == python("IRB_K", 0.01, 0.45)


def test_after_an_xlwings_upgrade_a_cell_says_to_reinstall_before_any_dll_is_loaded(excel):
    excel.outside.missing.add(xlwings_module.applescript())
    assert as_cells(excel.run("IRB_K", 0.01, 0.45)) == [["#N/A"]]
    assert "propcredit install excel" in excel.messages[0] == excel.run("EXPLAIN_CALC", "IRB_K")
    assert excel.outside.starts == 0


def test_the_wizard_and_xlwings_are_given_every_description(excel):
    excel.run("Auto_Open")
    excel.macro(*excel.timers)()
    assert excel.state["IsAddin"]
    udfs = importlib.import_module("xladdin.excel.udfs")
    for entry in wizard.entries():
        helps = [parameter.help for parameter in entry.parameters]
        expected = wizard.for_excel(entry.summary), entry.category, [wizard.for_excel(words) for words in helps]
        assert excel.described[f"'propcredit.xlam'!{entry.name}"] == expected
        known = getattr(udfs, entry.name).__xlfunc__
        assert (known["ret"]["doc"], known["category"]) == (entry.summary, entry.category)
        assert [argument["doc"] for argument in known["args"]] == helps


def test_a_fit_waits_for_the_wizard_to_close_and_is_worked_out_once(excel, ranged, monkeypatch):
    calls, call = [], cells.call
    monkeypatch.setattr(cells, "call", lambda name, arguments: calls.append(name) or call(name, arguments))
    rates = ranged([[0.011], [0.032], [0.007], [0.021]])
    excel.toolbars_off = excel.outside.has_dialog = True
    assert as_cells(excel.run("ASSET_CORR_ML", rates)) == [["#N/A"]]
    assert excel.run("IRB_EL", 100.0, 0.5, 0.5) == 25
    # As while a CSV opens.
    excel.outside.has_dialog = False
    assert excel.run("ASSET_CORR_ML", rates) == excel.run("ASSET_CORR_ML", rates)
    assert excel.run("ASSET_CORR_ML", rates) != excel.run("ASSET_CORR_ML", ranged([[0.011], [0.032], [0.007], [0.03]]))
    assert calls == ["IRB_EL", "ASSET_CORR_ML", "ASSET_CORR_ML"]
