"""The provisions model, as the registry finds it."""

from workbooks.models.provisions import checks, inputs, prepare
from workbooks.models.provisions.compute import compute
from workbooks.models.provisions.sample import SAMPLE_SETTINGS, samples
from workbooks.models.provisions.sheets.summary import write_summary
from workbooks.runs.bridge import Bridge
from workbooks.runs.model import Model
from workbooks.scenarios.forms import by_year, read_in_levels
from workbooks.scenarios.weights import apply_weights
from workbooks.tape.assumptions import ASSUMPTIONS
from workbooks.tape.book import OF_DEFAULT, OF_RATE, OF_SECURITY, BookRules
from workbooks.tape.closures import CLOSURES

MODEL = Model(
    name="provisions",
    title="Provisions",
    purpose="Stages and expected credit losses under IFRS 9 or CECL, weighted over scenarios.",
    instructions=(
        "Paste your loans on the sheet loans, under its headers or with your own. Each needs a balance, a rate, a "
        "term and a pd, and either an lgd or a property_value. Enter 2%, or 0.02, not 2.",
        "Enter your scenarios and their weights on the sheet scenarios. If you leave it empty, PDs and values stay "
        "as they are today.",
        "On the sheet Settings, choose the standard and the tests for stage 2, and enter your own prepayment, cures "
        "and time to sale.",
        "The other sheets may stay empty. assumptions gives PDs and other figures to loans that lack them, curves "
        "takes losses from another model, and closures lets Compare tell a write-off from a repayment.",
    ),
    tables=(inputs.LOANS, inputs.SCENARIOS, inputs.CURVES, ASSUMPTIONS, CLOSURES),
    settings=inputs.Settings,
    check=checks.check,
    compute=compute,
    report=write_summary,
    samples=samples,
    sample_settings=SAMPLE_SETTINGS,
    template_settings=SAMPLE_SETTINGS,
    readers={"scenarios": read_in_levels},
    stages=(by_year, apply_weights),
    book=BookRules((*OF_DEFAULT, *OF_SECURITY, *OF_RATE)),
    takes=prepare.TAKES,
    corrections={
        "1.2.0": "Recoveries are discounted from the sale, exposure falls month by month, stage 2 also tests the "
        "lifetime PD, and stage 3 counts undrawn amounts. A default spreads to linked loans, and a loan that is long "
        "past its maturity date is in default."
    },
    trace_rows=1_000,
    bridge=Bridge({"ecl": "Allowance"}, tables={"curves": "credit_quality"}, stage="stage"),
)
