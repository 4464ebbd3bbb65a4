"""The LAMBDAs that take whole ranges, against the reference values of their sources."""

import pytest

from tests.xladdin.lambdas.test_library import calculate, path  # noqa: F401

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("STABILITY_INDEX(A1:F1,A2:F2)", 0.06019864),
        ("STABILITY_INDEX(A1:F1,A2:C2)", "#VALUE!"),
        ("STABILITY_INDEX({1,0,2},{1,1,1})", "#VALUE!"),
        ("WORKOUT_LGD(200000,A3:F3,A4:F4,0.09)", 0.28301072),
        ("WORKOUT_LGD(200000,{12000;198000},{0.5,1},0.09)", 0.03427354),
        ("WORKOUT_LGD(200000,A3:F3,A4:B4,0.09)", "#VALUE!"),
        ("WORKOUT_LGD(200000,A3:F3,A4:F4,9)", "#VALUE!"),
        ("WORKOUT_LGD(200000,A3:F3,A4:F4,F4)", "#VALUE!"),
        ("WORKOUT_LGD(A1:B1,A3:F3,A4:F4,0.09)", "#VALUE!"),
    ],
)
def test_ranges_give_the_reference_value_or_an_error(calculate, formula, expected):  # noqa: F811
    rows = [[400, 300, 200, 100], [300, 300, 250, 150], [5000, -6000, 164000], [0.5, 1, 1.5]]
    assert calculate([formula], rows) == [expected if isinstance(expected, str) else pytest.approx(expected, abs=1e-8)]
