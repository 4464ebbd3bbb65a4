"""The development model, as the registry finds it."""

from workbooks.models.development import checks, inputs, sample
from workbooks.models.development.compute import before_run, compute
from workbooks.models.development.prepare import add_empty_tables
from workbooks.models.development.sheets.summary import write_summary
from workbooks.runs.model import Model

MODEL = Model(
    name="development",
    title="Development or bridging",
    purpose="A credit paper for a loan that a sale repays: the monthly drawdown, loan to cost and to value, stresses, "
    "capital and return. It answers as you type, with no add-in.",
    instructions=(
        "Type the scheme, the loan, your lending policy and your pricing over the yellow cells of the sheet Settings.",
        "For a bridge, land is the property, gdv its value at the exit, and build_months the months until then. "
        "build_cost and sale_months are 0.",
        "If you have your own costs or sales by month, type them on the sheets costs and sales. Otherwise leave those "
        "empty.",
        "Read or print the sheet Credit paper. If it is empty, a message beside an input says what to mend.",
        "Run is optional, and needs propcredit installed. It finds the largest facility, and the equity that it needs.",
    ),
    tables=inputs.TABLES,
    settings=inputs.Settings,
    check=checks.check,
    compute=compute,
    report=write_summary,
    samples=sample.samples,
    stages=(add_empty_tables,),
    sample_settings=sample.SETTINGS,
    live_template=True,
    before_run=before_run,
)
