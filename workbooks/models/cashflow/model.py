"""The cash-flow model, as the registry finds it."""

from workbooks.models.cashflow import checks, inputs, prepare, sample
from workbooks.models.cashflow.compute import compute
from workbooks.models.cashflow.inputs import TABLES
from workbooks.models.cashflow.sheets.summary import write_summary
from workbooks.runs.model import Model
from workbooks.tape.book import OF_DEFAULT, OF_RATE, BookRules

_CAREFUL = {"months_to_sale": 12}

MODEL = Model(
    name="cashflow",
    title="Cash-flow simulation",
    purpose="PD, LGD, capital and the loss distribution of loans on let property, simulated lease by lease.",
    instructions=(
        "Paste your loans, their properties and the rent roll on the sheets loans, properties and units. Rents and "
        "costs are yearly. Enter 5%, or 0.05, not 5.",
        "On the sheet Settings, enter as_of, the date of your data, and short_rate, the market rate on that date.",
        "Replace the illustrative history on the sheet economy with your own, or give scenarios: your own, or a "
        "supervisor's as published. The sheets sectors and regions hold example assumptions: change them "
        "to suit your book.",
    ),
    tables=TABLES,
    settings=inputs.Settings,
    check=checks.check,
    compute=compute,
    report=write_summary,
    samples=sample.samples,
    readers=inputs.READERS,
    stages=inputs.STAGES,
    book=BookRules((*OF_DEFAULT, *OF_RATE), securing=prepare.securing),
    sample_settings={"as_of": sample.AS_OF, **_CAREFUL},
    template_settings=_CAREFUL,
    corrections={
        "1.1.0": "Default follows the paper's rules, some scenarios have a crash, the refinance test allows for cash "
        "and costs, an indexed review includes past inflation, capital uses at least the 12-month LGD, and a loan's "
        "state and arrears are read.",
        "1.2.0": "Default spreads to linked loans, and arrears win over a performing state. The first year's scenarios "
        "vary as the history did, draws no longer depend on a loan's id, and other lenders' charges count. The LGD for "
        "capital discounts the sale, and leaves the costly defaults to an add-on.",
    },
)
