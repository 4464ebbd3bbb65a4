"""The quick path for one cell against the full one, which works on arrays."""

import pytest

from calc import catalogue
from tests.support.cell_cases import awkward_rows, columns, example, near, random_rows
from xladdin import cells
from xladdin.cells import CellError
from xladdin.single_cell import SingleCell

CLOSED = [function for function in catalogue.functions() if function.closed_form]


@pytest.mark.parametrize("function", CLOSED, ids=lambda function: function.name)
def test_it_gives_the_full_paths_answer_or_none(function):
    quick, rows = SingleCell(function), awkward_rows(function) + random_rows(function, 300)
    assert quick.answer(example(function)) is not None
    for row, (full,) in zip(rows, cells.call(function.name, columns(rows)), strict=True):
        answer = quick.answer(row)
        if isinstance(full, CellError):
            assert answer is None, row
        elif answer is not None:
            # Vector and scalar arithmetic may round the last digit differently.
            assert (type(answer), answer) == (type(full), near(full, 1e-14)), row


@pytest.mark.parametrize("pd", [float("nan"), float("inf"), True, "1%", [[0.01], [0.02]], None])
def test_it_leaves_anything_unusual_to_the_full_path(pd):
    assert SingleCell(catalogue.find("IRB_K")).answer([pd, 0.45]) is None
