"""The five UK recessions that Radley & Associates (2010) compare."""

from __future__ import annotations

import pandas as pd

from calc.periods import Periods, parse_periods

# The last two are dated as in exhibit 6. The others are our dating of the lengths in exhibit 1.
RECESSIONS = pd.DataFrame(
    [
        ("1974", "1974Q1", "1974Q2"),
        ("1975", "1975Q1", "1975Q3"),
        ("1980-81", "1980Q2", "1981Q3"),
        ("1991-92", "1991Q1", "1992Q2"),
        ("2008-10", "2008Q3", "2010Q1"),
    ],
    columns=["name", "start", "end"],
)


def recessions_within(periods: Periods) -> pd.DataFrame:
    """Those that a history covers, in its own periods."""
    per_year = periods.per_year
    first = parse_periods(RECESSIONS["start"]).number * per_year // 4
    last = ((parse_periods(RECESSIONS["end"]).number + 1) * per_year - 1) // 4
    found = RECESSIONS.assign(start=Periods(first, per_year).labels(), end=Periods(last, per_year).labels())
    return found[(first >= periods.number[0]) & (last <= periods.number[-1])].reset_index(drop=True)
