"""Formulas typed into a real LibreOffice. Expected values are Python's, unless a test says otherwise."""

import datetime as dt
import functools
import itertools
import re

import pytest
from xlsxwriter.utility import xl_col_to_name, xl_range, xl_rowcol_to_cell

from calc import catalogue
from tests.support.cell_cases import awkward_rows, columns, example, near, shown
from xladdin import cells, wizard
from xladdin.cells import CellError

FUNCTIONS = list(catalogue.functions())
CELLWISE = [f for f in FUNCTIONS if f.per_cell and not any(argument.whole for argument in f.arguments)]
close_to = functools.partial(near, tolerance=1e-12)


def each(functions):
    return pytest.mark.parametrize("function", functions, ids=lambda function: function.name)


def python(name, *arguments):
    return shown(cells.call(name, arguments))


def as_calc_holds(grid, day_zero=dt.date(1899, 12, 30)):
    def held(cell):
        if isinstance(cell, dt.date):
            return float(cell.toordinal() - day_zero.toordinal())
        return float(cell) if isinstance(cell, int) else cell

    return [[held(cell) for cell in row] for row in grid]


def enter(office, formula, expected):
    """Enter an array formula the size of `expected`, clear of the inputs, and read it."""
    block = xl_range(0, 100, len(expected) - 1, 100 + len(expected[0]) - 1)
    office.type_array(block, formula)
    return office.read(block)


def place_arguments(office, arguments):
    """Put each argument on the sheet, one below another, and return the references to them."""
    references, top = [], 0
    for argument in arguments:
        rows = argument if isinstance(argument, list) else [[argument]]
        office.put(xl_rowcol_to_cell(top, 0), rows)
        references.append(xl_range(top, 0, top + len(rows) - 1, len(rows[0]) - 1))
        top += len(rows)
    return ";".join(references)


def without_errors(rows):
    return [row for row in rows if not any(isinstance(cell, CellError) for cell in row)]


@each(FUNCTIONS)
def test_the_example_on_cells_gives_pythons_answer(function, office):
    expected = as_calc_holds(python(function.name, *example(function)))
    assert not str(expected[0][0]).startswith("#")
    formula = f"={function.name}({place_arguments(office, example(function))})"
    assert enter(office, formula, expected) == close_to(expected)


@each(CELLWISE)
def test_awkward_values_in_single_cells_and_in_ranges(function, office):
    rows = without_errors(awkward_rows(function))
    letters, height = [xl_col_to_name(place) for place in range(len(function.arguments))], len(rows)
    office.put("A1", rows)
    typed = [f"={function.name}({';'.join(f'{c}{row}' for c in letters)})" for row in range(1, height + 1)]
    office.type(f"Z1:Z{height}", typed)
    assert office.read(f"Z1:Z{height}") == close_to([python(function.name, *row)[0] for row in rows])
    expected = python(function.name, *columns(rows))
    ranges = ";".join(f"{letter}1:{letter}{height}" for letter in letters)
    assert enter(office, f"={function.name}({ranges})", expected) == close_to(expected)


def test_a_published_risk_weight(office):
    # Basel Committee (2006), annex 5: a corporate with PD 1%, LGD 45% and maturity 2.5 years weighs 92.32%.
    office.type("A1", ['=IRB_RW(1%;45%;;"corporate";"basel2")'])
    assert office.read("A1") == [[pytest.approx(0.9232, abs=5e-5)]]


def test_a_blank_pd_is_an_error_and_a_zero_is_not(office):
    office.put("A1", [[None], [0.0]])
    office.type("B1:B4", ["=IRB_K(A1;45%)", "=IRB_K(A2;45%)", "=IRB_K(0;45%)", "=IRB_K(A2*2;45%)"])
    expected = [["#VALUE!"], *python("IRB_K", 0.0, 0.45) * 3]
    assert office.read("B1:B4") == expected
    office.recalculate()
    assert office.read("B1:B4") == expected


def test_a_cell_that_is_emptied_or_filled_is_seen_at_once(office):
    office.put("A1", [[0.0]] * 20)
    office.type("B1:B20", [f"=IRB_K({row}%;45%;A{row})" for row in range(1, 21)])
    for maturity in (None, 0.0, None, 4.0, None):
        office.recalculate()
        office.clear("A7") if maturity is None else office.put("A7", [[maturity]])
        assert office.read("B7") == close_to(python("IRB_K", 0.07, 0.45, maturity))


@pytest.mark.parametrize("blank", ["$A$9", "$'Zoë''s; (book)'.A1", "the_pd", "(A9)", " +A9 "])
def test_a_blank_is_found_however_it_is_named(office, blank):
    office.add_sheet("Zoë's; (book)")
    office.define("the_pd", "$Sheet1.$A$9")
    office.type("B1", [f'=IF(";)"="";{{1;2}};SUM(1;IRB_K({blank};45%)))'])
    assert office.read("B1") == [["#VALUE!"]]


def test_a_blank_beside_formulas_takes_its_default(office):
    office.type("A1:A3", ["=1/100", "=A1*2", "=C2"])
    office.type("C1:C3", [f'=IRB_K(A{row};45%;B{row};"corporate";;B{row})' for row in (1, 2, 3)])
    second = python("IRB_K", 0.02, 0.45, None, "corporate")[0][0]
    assert office.read("C2:C3") == close_to([[second], *python("IRB_K", second, 0.45, None, "corporate")])


def test_where_a_blank_cannot_be_told_from_a_zero_there_is_no_number(office):
    office.type("A1:A2", ["=1/100", "=2/100"])
    office.put("B1", [[None], [0.0]])
    office.type("C1:C2", ["=IRB_K(A1;45%;B1)", "=IRB_K(A2;45%;B2)"])
    office.recalculate()
    assert office.read("C1:C2") == [["#REF!"]] * 2
    office.type("C1:C2", ["=IRB_K(A1;45%;B1:B1)", "=IRB_K(A2;45%;B2:B2)"])
    assert office.read("C1:C2") == close_to(python("IRB_K", [[0.01], [0.02]], 0.45, [[None], [0.0]]))


def test_errors_are_real_errors(office):
    office.put("A1", [[0.01], [1.5]])
    office.type("A3", ["=1/0"])
    office.type("B1:B4", ["=SUM(IRB_K(A1:A2;45%))", "=IRB_K(A3;45%)", "=ISERROR(IRB_K(A1:A3;45%))", "=IRB_K()"])
    assert office.read("B1:B4") == [["#NUM!"], ["#DIV/0!"], [1.0], ["#VALUE!"]]
    found = enter(office, "=IRB_K(1%;45%;4/{1|0})", [[0], [0]])
    assert str(found[1][0]).startswith(("#", "Err:"))


def test_a_row_and_a_column_give_a_block(office):
    expected = python("IRB_K", [[0.01], [0.02]], [[0.25, 0.35, 0.45]])
    assert enter(office, "=IRB_K({0.01|0.02};{0.25;0.35;0.45})", expected) == close_to(expected)


def test_explain_calc_gives_the_steps_or_the_reason(office):
    expected = python("EXPLAIN_CALC", "IRB_K", 0.01, 0.45, 2.5)
    assert enter(office, '=EXPLAIN_CALC("IRB_K";1%;45%;2.5)', expected) == close_to(expected)
    office.type("B1:B2", ['=EXPLAIN_CALC("IRB_K";1%;45)', '=EXPLAIN_CALC("IRB_K";A1;45%)'])
    (slip,), (blank,) = office.read("B1:B2")
    assert "did you mean 45%?" in slip
    assert "pd is blank" in blank


@pytest.mark.parametrize("day_zero", [dt.date(1899, 12, 30), dt.date(1904, 1, 1)])
def test_dates_in_a_table_are_read_in_either_date_system(office, day_zero):
    market, terms, *_ = example(catalogue.find("COHORT_DEFAULT_RATES"))
    dated = [market[0], *([dt.date(int(year), 12, 31), *rest] for year, *rest in market[1:])]
    office.count_days_from(day_zero.year, day_zero.month, day_zero.day)
    references = place_arguments(office, [as_calc_holds(dated, day_zero), terms])
    expected = python("COHORT_DEFAULT_RATES", market, terms)
    assert enter(office, f"=COHORT_DEFAULT_RATES({references})", expected) == close_to(expected)


def test_a_simulated_loan_takes_date_cells_from_1904(office):
    def as_dates(given):
        if isinstance(given, list):
            return [as_dates(part) for part in given]
        return dt.date.fromisoformat(given) if re.fullmatch(r"\d{4}-\d\d-\d\d", str(given)) else given

    day_zero, given = dt.date(1904, 1, 1), example(catalogue.find("SIMULATE_LOAN"))
    office.count_days_from(day_zero.year, day_zero.month, day_zero.day)
    held = [as_calc_holds(part if isinstance(part, list) else [[part]], day_zero) for part in as_dates(given)]
    expected = as_calc_holds(python("SIMULATE_LOAN", *given), day_zero)
    assert enter(office, f"=SIMULATE_LOAN({place_arguments(office, held)})", expected) == close_to(expected)


def test_the_wizard_describes_every_function_and_argument(office):
    listed = office.wizard()
    for entry in wizard.entries():
        helps = [[p.name, f"{p.help} Required." if p.required else p.help] for p in entry.parameters]
        assert listed[entry.name] == [entry.summary, helps]


@pytest.mark.parametrize(("name", "kind"), [("saved.ods", "calc8"), ("saved.xlsx", "Calc MS Excel 2007 XML")])
def test_a_saved_book_calculates_when_opened_again(office, tmp_path, name, kind):
    rows = list(itertools.product([0.01, None], [4.0, None]))
    office.put("A1", rows)
    office.type("C1:C4", [f"=IRB_K(A{row};45%;B{row})" for row in range(1, 5)])
    office.save(tmp_path / name, kind)
    office.open(tmp_path / name)
    expected = close_to([python("IRB_K", pd, 0.45, maturity)[0] for pd, maturity in rows])
    assert office.read("C1:C4") == expected
    office.recalculate()
    assert office.read("C1:C4") == expected
    assert office.formula("C1").startswith("=IRB_K(A1")
