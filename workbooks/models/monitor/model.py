"""The monitor model, as the registry finds it."""

from workbooks.models.monitor import checks, inputs, prepare
from workbooks.models.monitor.compute import compute
from workbooks.models.monitor.sample import SETTINGS, samples
from workbooks.models.monitor.sheets.summary import write_summary
from workbooks.runs.model import Model
from workbooks.tape.book import OF_DEFAULT, OF_RATE, OF_SECURITY, BookRules

MODEL = Model(
    name="monitor",
    title="Monitor",
    purpose="Covenants, maturities, leases, concentration and limits, and who breaches under a shock.",
    instructions=(
        "Paste your loans on the sheet loans, under its headers or with your own. Each needs only a loan_id and a "
        "balance. A page appears if the tape has its columns. Enter an LTV covenant as 65%, and cover as 1.5.",
        "Paste your rent roll on the sheet units, or clear it and give each loan's income. If a loan has several "
        "properties, list them on the sheet properties.",
        "Enter your own limits on the sheet limits, or clear it.",
        "On the sheet Settings, enter the as-of date, your lending policy, the rate of a new loan and the shock.",
    ),
    tables=inputs.TABLES,
    settings=inputs.Settings,
    check=checks.check,
    compute=compute,
    report=write_summary,
    samples=samples,
    sample_settings=SETTINGS,
    book=BookRules((*OF_DEFAULT, *OF_SECURITY, *OF_RATE), securing=prepare.securing),
    takes=prepare.TAKES,
    trace_rows=5_000,
)
