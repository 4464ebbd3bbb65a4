"""Cell functions as any host calls them, and EXPLAIN_CALC."""

import datetime as dt

import pytest

from calc import catalogue
from tests.support.basel import longhand_k
from tests.support.cell_cases import example
from xladdin.cells import CellError, call
from xladdin.expression import evaluate

EVERY_FUNCTION = pytest.mark.parametrize("function", list(catalogue.functions()), ids=lambda function: function.name)
K = pytest.approx(longhand_k(0.01, 0.45), rel=1e-12)


def codes(grid):
    return [[cell.code if isinstance(cell, CellError) else cell for cell in row] for row in grid]


def test_an_error_stands_only_where_its_argument_is_bad():
    pds = [[0.01], [None], [-0.01], [1.5], ["n/a"], [True], [dt.date(2025, 1, 1)], [CellError("#DIV/0!")], [0.01]]
    errors = ["#VALUE!", "#NUM!", "#NUM!", "#VALUE!", "#VALUE!", "#VALUE!", "#DIV/0!"]
    assert codes(call("IRB_K", [pds, 0.45])) == [[K], *([code] for code in errors), [K]]


def test_a_row_against_a_column_gives_a_block():
    found = call("IRB_K", [[[0.01], [0.02]], [[0.2, 0.45]]])
    assert found == [[pytest.approx(longhand_k(pd, lgd)) for lgd in (0.2, 0.45)] for pd in (0.01, 0.02)]


def test_an_error_in_an_optional_argument_is_not_taken_for_a_blank():
    assert codes(call("IRB_K", [0.01, 0.45, [[None, CellError("#N/A")]]])) == [[K, "#N/A"]]


def test_a_rule_across_arguments_spoils_only_its_own_position():
    found = codes(call("IRB_K", [0.01, 0.45, None, [["ipre", "residential"]], "cp3"]))
    assert found == [[pytest.approx(longhand_k(0.01, 0.45, regime="cp3")), "#VALUE!"]]


@EVERY_FUNCTION
def test_each_example_has_an_answer_and_an_explanation(function):
    answer = evaluate(function.example)
    assert not [cell for row in answer for cell in row if isinstance(cell, CellError)]
    steps = evaluate(function.example.replace(f"{function.name}(", f'EXPLAIN_CALC("{function.name}", ', 1))
    assert steps[0] == ["name", "formula", "value", "source"]
    if len(answer) == len(answer[0]) == 1:
        ((cell,),) = answer
        assert steps[-1][2] == (cell if isinstance(cell, str) else pytest.approx(cell, rel=1e-12))


@EVERY_FUNCTION
@pytest.mark.parametrize("cell", [None, "?", CellError("#REF!"), [[None], [None]]], ids=str)
def test_no_function_answers_without_its_first_argument(function, cell, monkeypatch):
    monkeypatch.setattr("xladdin.expression.cells.call", lambda name, arguments: arguments)
    _, *others = evaluate(function.example)
    assert {type(found) for row in call(function.name, [cell, *others]) for found in row} == {CellError}


def test_an_explanation_names_each_step_with_its_formula():
    steps = {name: (formula, value) for name, formula, value, _ in call("EXPLAIN_CALC", ["irb_k", 0.01, 0.45])}
    assert steps["maturity"] == ("default", 2.5)
    assert steps["pd_used"][1] == 0.01
    assert steps["pd_weight"][0] == "(1-EXP(-50*pd_used))/(1-EXP(-50))"
    # 0.24 - 0.12 (1 - exp(-0.5)), by hand.
    assert steps["correlation"][1] == pytest.approx(0.192784, abs=1e-6)
    assert steps["IRB_K"][1] == K


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (["IRB_K", 0.01, 45], "did you mean 45%?"),
        (["IRB_KK", 0.01, 0.45], "Did you mean IRB_K?"),
        (["IRB_K", [[0.01, 0.02]], 0.45], "one answer at a time"),
        ([None], "Name a function first"),
    ],
)
def test_an_explanation_gives_the_reason_for_an_error(arguments, reason):
    ((said,),) = call("EXPLAIN_CALC", arguments)
    assert reason in said


@pytest.mark.parametrize("function", [each for each in catalogue.functions() if each.closed_form], ids=lambda f: f.name)
def test_an_explanation_has_no_text_that_older_excel_refuses(function):
    rows = call("EXPLAIN_CALC", [function.name, *example(function)])
    assert {len(row) for row in rows} == {len(rows[0])}
    assert max(len(str(cell)) for row in rows for cell in row) <= 255
