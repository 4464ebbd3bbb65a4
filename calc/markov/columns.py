"""The columns of a panel that have a meaning of their own. Any other is a covariate."""

from calc.domains import Choice, Date, Domain, Number, Period, Text
from calc.markov.terms import AGE_MONTHS, LTV, MONTHS_IN_DEFAULT

STATE = Choice(
    ("performing", "default"),
    dict.fromkeys(("0", "current", "cured"), "performing")
    | dict.fromkeys(("1", "defaulted", "in default", "non-performing"), "default"),
)
MONTHS = Number("number", 0, 1500)
DEFAULT_MONTHS = Number("number", 0, 60, above=True)
CONFIDENCE = Number("percent", 0.5, 1, below=True)

# In order of preference.
CLOCKS: dict[str, Domain] = {"time": Number("years"), "date": Date(), "period": Period()}
REQUIRED: dict[str, Domain] = {"loan_id": Text()}
OPTIONAL: dict[str, Domain] = CLOCKS | {
    "state": STATE,
    "months_in_arrears": MONTHS,
    MONTHS_IN_DEFAULT: MONTHS,
    AGE_MONTHS: MONTHS,
    "origination_date": Date(),
}
# These are never covariates unless they are named.
STRUCTURAL = (*REQUIRED, *CLOCKS, "state", "months_in_arrears", "origination_date")
# The covariates that a forecast supplies as fractions. A typical value above these is in per cent.
LARGEST_FRACTION = {LTV: 5, "unemployment": 0.6, "rate": 0.5}
