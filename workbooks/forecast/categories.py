"""The tape's short lists of words, coded once so that a long book is compared and grouped as numbers."""

from __future__ import annotations

import pandas as pd

from workbooks.inputs import Inputs, InputTable
from workbooks.threads import in_order

_COLUMNS = ("region", "state", "rate_type", "segment")


def categories(inputs: Inputs) -> dict[str, pd.Categorical]:
    """Each one's categories are in the order in which the tape first has them."""
    return inputs.derived(_coded, "loans")


def _coded(loans: InputTable) -> dict[str, pd.Categorical]:
    def code(column: pd.Series) -> pd.Categorical:
        return pd.Categorical.from_codes(*column.factorize(), validate=False)

    return dict(zip(_COLUMNS, in_order(code, [loans.frame[name] for name in _COLUMNS]), strict=True))
