"""From a scheme's inputs to calc's records."""

from __future__ import annotations

import numpy as np
import pandas as pd

from calc.capital.regimes import Regime
from calc.development.appraisal import Appraisal, appraise
from calc.development.terms import Table, Terms
from workbooks.inputs.given import Inputs, InputTable
from workbooks.models.deal.prepare import columns_of, values_of
from workbooks.models.development.inputs import TABLES, Settings


def add_empty_tables(inputs: Inputs) -> None:
    """A table that was not given gets one blank row, so that its sheet is there to be typed on."""
    for spec in TABLES:
        frame = pd.DataFrame({column.name: [np.nan] for column in spec.columns})
        blank = InputTable(spec, frame, spec.name, np.array([2]), {})
        # In their order, whichever was given.
        inputs.tables[spec.name] = inputs.tables.pop(spec.name, blank)


def records_of(inputs: Inputs[Settings]) -> tuple[Terms, Table, Table]:
    costs, sales = (columns_of(inputs.tables[spec.name]) for spec in TABLES)
    return Terms(**values_of(inputs.settings, Terms._fields)), costs, sales


def appraisal_of(inputs: Inputs[Settings]) -> Appraisal:
    return appraise(*records_of(inputs), Regime(inputs.settings.regime))
