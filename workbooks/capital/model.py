"""The capital model, as the registry finds it."""

from workbooks.capital import inputs
from workbooks.capital.compute import compute
from workbooks.capital.report import report_capital
from workbooks.capital.sample import samples
from workbooks.model import Model

MODEL = Model(
    name="capital",
    title="IRB capital",
    purpose="Basel risk weights, risk-weighted assets, expected loss and capital for a book of property loans.",
    instructions=(
        "Paste your loans on the sheet loans, under its headers or with your own. Only the dark headers and either "
        "pd and lgd or slot are needed. Enter 45%, or 0.45, not 45.",
        "Choose the regime on the sheet Settings.",
    ),
    tables=(inputs.LOANS,),
    settings=inputs.SETTINGS,
    check=inputs.check,
    compute=compute,
    report=report_capital,
    samples=samples,
)
