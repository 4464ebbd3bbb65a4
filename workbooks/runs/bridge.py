"""What a model declares so that the movement between two of its results can be put down to causes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

# In the order in which they are brought in, each with its label.
CAUSES = {
    "corrections": "Corrections",
    "repaid": "Repaid",
    "written_off": "Written off",
    "balance": "Balances",
    "maturity": "Maturity",
    "credit_quality": "Credit quality",
    "collateral": "Collateral",
    "other": "Other data",
    "new": "New loans",
    "scenarios": "Scenarios",
    "rules": "Rules",
}

_COLUMNS = {
    "balance": "balance ead undrawn",
    "maturity": "maturity maturity_date term_years",
    "credit_quality": "pd pd_origination slot state defaulted months_in_arrears months_in_default days_past_due "
    "stage forborne watchlist arrears payment grade lifetime_pd_origination last_default_date last_forborne_date "
    "last_stage_2_date cure_share",
    "collateral": "property_value property_id lgd lgd_floor elbe share prior_charges pari_passu valuation_date ltv "
    "region haircut years_to_sale",
}
_CAUSE_OF_COLUMN = {column: cause for cause, columns in _COLUMNS.items() for column in columns.split()}
_CAUSE_OF_SETTING = {"as_of": "maturity", "weights": "scenarios", "unemployment": "scenarios"}
_CAUSE_OF_TABLE = {"scenarios": "scenarios", "indices": "collateral", "assumptions": "rules"}


@dataclass(frozen=True)
class Bridge:
    """`measures` are each a headline and a column of the output `loans`, with their labels.

    The shared tape's columns have their causes already. `columns` gives that of any other column of the input
    `loans`, and `tables` that of any other input table; what is in neither falls under "other". `stage` is the
    column of the output `loans` between whose values transfers are counted. `allowance` is the measure, if it is
    one of them, out of which write-offs are paid.
    """

    measures: Mapping[str, str] = field(hash=False)
    columns: Mapping[str, str] = field(default_factory=dict, hash=False)
    tables: Mapping[str, str] = field(default_factory=dict, hash=False)
    stage: str | None = None
    allowance: str = "ecl"

    def cause_of_column(self, name: str) -> str:
        return self.columns.get(name) or _CAUSE_OF_COLUMN.get(name, "other")

    def cause_of_table(self, name: str) -> str:
        return self.tables.get(name) or _CAUSE_OF_TABLE.get(name, "other")

    def cause_of_setting(self, name: str) -> str:
        return _CAUSE_OF_SETTING.get(name, "rules")
