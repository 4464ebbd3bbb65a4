"""What holds for every function in Python: the public names, and arguments checked on entry."""

import inspect
import keyword
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import calc
from calc import catalogue


@pytest.mark.parametrize("function", list(catalogue.functions()), ids=lambda function: function.name)
def test_each_function_is_public_described_and_legally_named(function):
    public = getattr(calc, function.name.lower())
    assert function.name.lower() in calc.__all__
    assert list(inspect.signature(public).parameters) == [argument.name for argument in function.arguments]
    assert function.summary.endswith(".") and function.source and function.example.startswith(f"{function.name}(")
    for argument in function.arguments:
        assert argument.help in public.__doc__
        assert not re.fullmatch(r"[a-z]{1,3}\d+|r\d*c\d*|r|c|history|criteria", argument.name)
        assert not keyword.iskeyword(argument.name)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((-0.01, 0.45), r"pd is -0.01\. Enter a number from 0% to 100%\."),
        ((1.5, 0.45), r"pd is 1\.5"),
        ((None, 0.45), "pd is blank"),
        ((np.nan, 0.45), "pd is blank"),
        (("", 0.45), "pd is blank"),
        ((pd.NA, 0.45), "pd is blank"),
        ((np.inf, 0.45), "pd is inf"),
        ((True, 0.45), "pd is TRUE"),
        (("high", 0.45), 'pd is "high"'),
        ((0.01, 45), r"lgd is 45.*did you mean 45%\?"),
        ((0.01, 0.45, -1), "maturity is -1"),
        ((0.01, 0.45, 2.5, "retail"), 'asset_class is "retail". Enter one of ipre, hvcre, corporate, residential'),
        ((0.01, 0.45, 2.5, "corporate", "basel3", 12e6), "turnover is 12000000"),
        (([0.01, 0.02, 7], 0.45), r"pd is 7.*at index 2"),
        ((np.ma.array([0.01, 0.02], mask=[False, True]), 0.45), r"pd is blank.*at index 1"),
        (([0.01, 0.02], [0.4, 0.5, 0.6]), r"differ in size \(pd is 2, lgd is 3\)"),
    ],
)
def test_a_bad_argument_is_quoted_with_a_remedy(arguments, message):
    with pytest.raises(calc.InputError, match=message):
        calc.irb_k(*arguments)


def test_scalars_give_a_float_and_arrays_broadcast():
    assert type(calc.irb_k(0.01, 0.45)) is float
    grid = calc.irb_k([[0.01], [0.02]], pd.Series([0.2, 0.3, 0.45]), asset_class="HVCRE")
    assert grid.shape == (2, 3)
    assert grid[1, 2] == calc.irb_k(0.02, 0.45, 2.5, "hvcre")


def test_a_blank_optional_argument_takes_its_default():
    assert calc.irb_k(0.01, 0.45, [None, 2.5], ["", "ipre"]).tolist() == [calc.irb_k(0.01, 0.45)] * 2


def test_a_first_call_loads_no_heavy_library():
    program = (
        "import sys; from xladdin.cells import call; call('IRB_K', [0.01, 0.45]); from calc import catalogue; "
        "print([name for name in ('pandas', 'numba', 'scipy.stats', 'scipy.optimize') if name in sys.modules])"
    )
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "[]\n"
