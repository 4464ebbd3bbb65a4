"""The transitions model, as the registry finds it."""

from workbooks.model import Model
from workbooks.transitions import inputs
from workbooks.transitions.compute import compute
from workbooks.transitions.report import report_transitions
from workbooks.transitions.sample import samples

MODEL = Model(
    name="transitions",
    title="Default and cure transitions",
    purpose="How fast mortgages default and cure, and what that depends on, fitted to an arrears history.",
    instructions=(
        "Paste your history on the sheet panel, under its headers or with your own: a row each time a loan was seen. "
        "It needs loan_id, a date (or time or period) and a state (or months_in_arrears).",
        "Every other column is a covariate of both default and cure, unless you name them on the sheet Settings. "
        "Enter 85%, or 0.85, not 85.",
        "To forecast losses, give the result workbook to the forecast model as its table coefficients.",
    ),
    tables=(inputs.PANEL,),
    settings=inputs.SETTINGS,
    check=inputs.check,
    compute=compute,
    report=report_transitions,
    samples=samples,
    traced="the intervals between rows, from the first,",
    sample_settings={"months_in_default": True},
)
