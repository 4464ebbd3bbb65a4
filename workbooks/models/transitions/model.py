"""The transitions model, as the registry finds it."""

from workbooks.models.transitions import checks, inputs
from workbooks.models.transitions.compute import compute
from workbooks.models.transitions.sample import samples
from workbooks.models.transitions.sheets.summary import write_summary
from workbooks.runs.model import Model

MODEL = Model(
    name="transitions",
    title="Default and cure transitions",
    purpose="How fast mortgages default and cure, and what that depends on, fitted to an arrears history.",
    instructions=(
        "Paste your history on the sheet panel, under its headers or with your own: a row each time a loan was seen. "
        "It needs loan_id, a date (or time or period) and a state (or months_in_arrears).",
        "Every other column, such as LTV, is tested as a driver (covariate) of both default and cure. To use only "
        "some, name them on the sheet Settings. Enter 85%, or 0.85, not 85.",
        "To forecast losses, give the result workbook to the forecast model as its table coefficients.",
    ),
    tables=(inputs.PANEL,),
    stages=(inputs.keep_covariates,),
    settings=inputs.Settings,
    check=checks.check,
    compute=compute,
    report=write_summary,
    samples=samples,
    traced="the intervals between rows, from the first,",
    sample_settings={"months_in_default": True},
)
