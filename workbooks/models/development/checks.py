"""The faults and warnings of a scheme. The template shows the same as it is typed."""

from __future__ import annotations

import numpy as np

from calc.development import checks
from calc.development.terms import scheme_of
from workbooks.inputs.given import Inputs
from workbooks.models.deal.checks import flag_rows, refuse_blanks, refuse_terms, warn_of_defaults, warn_of_terms
from workbooks.models.development.inputs import TABLES, Settings
from workbooks.models.development.prepare import appraisal_of, records_of

# The defaults that move the answer, and that a user may not have thought of.
_TOLD = ("build_cost", "sale_months", "sale_costs", "property_use", "fee_amount", "ltc_max", "ltgdv_max", "regime")


def check(inputs: Inputs[Settings]) -> None:
    refuse_blanks(inputs.settings, checks.REQUIRED)
    terms, *tables = records_of(inputs)
    for spec, rows in zip(TABLES, tables, strict=True):
        flag_rows(
            inputs.tables[spec.name], checks.row_faults(rows, ~np.isnan(rows["month"]) | ~np.isnan(rows["amount"]))
        )
    if inputs.settings.faults or any(table.fault_count for table in inputs.tables.values()):
        return
    refuse_terms(inputs.settings, checks.term_faults(terms, scheme_of(terms, *tables)))
    if not inputs.settings.faults:
        warn_of_terms(inputs, checks.term_doubts(terms, appraisal_of(inputs)))
        warn_of_defaults(inputs, _TOLD)
