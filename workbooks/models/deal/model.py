"""The deal model, as the registry finds it."""

from workbooks.models.cashflow import inputs as cashflow
from workbooks.models.deal import checks, inputs, sample
from workbooks.models.deal.compute import before_run, compute
from workbooks.models.deal.sheets.summary import write_summary
from workbooks.runs.model import Model

MODEL = Model(
    name="deal",
    title="One deal",
    purpose="A credit paper for a loan on let property, commercial or buy-to-let: cover, policy limits, a base "
    "case, the exit, capital and price. It answers as you type, with no add-in.",
    instructions=(
        "Type the terms, your lending policy and your pricing over the yellow cells of the sheet Settings. A simple "
        "deal needs none of the groups marked Optional.",
        f"Type or paste the rent roll on the sheet units, keeping the columns in their order. There is room for "
        f"{inputs.UNIT_ROOM} units, and blank rows do no harm.",
        "Choose the categories on the sheet scorecard, with the sheet Slot criteria as a guide, and set its "
        f"weights. Or choose the slot on Settings. {inputs.WHOSE_WEIGHTS}",
        "Read or print the sheet Credit paper. If it is empty, a message beside an input says what to mend.",
        "Run is optional, and needs propcredit installed. It adds a lease-by-lease simulation, and gives the deal "
        "as rows to paste into a loan tape. Only Run uses the sheets economy and sectors.",
    ),
    tables=inputs.TABLES,
    settings=inputs.Settings,
    check=checks.check,
    compute=compute,
    report=write_summary,
    samples=sample.samples,
    readers=cashflow.READERS,
    stages=cashflow.STAGES,
    sample_settings=sample.SETTINGS,
    corrections={
        "1.2.0": "The loss rate is pd × lgd under every approach, where both are given. Unless it is set, the "
        "simulation's ltv_hurdle is ltv_max + 5 points. The simulation has a new built-in history, and "
        "sells a year after default."
    },
    live_template=True,
    before_run=before_run,
    kept_when_blank={"scorecard": ("factor", "sub_factor")},
)
