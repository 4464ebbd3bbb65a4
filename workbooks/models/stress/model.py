"""The stress model, as the registry finds it."""

from workbooks.models.provisions.model import MODEL as PROVISIONS
from workbooks.models.quarter.compute import compute_to_hand_on
from workbooks.models.stress import checks, inputs, prepare, sample
from workbooks.models.stress.compute import compute
from workbooks.models.stress.sheets.summary import write_summary
from workbooks.runs.model import Inherits, Model
from workbooks.tape.book import OF_DEFAULT, OF_RATE, OF_SECURITY, BookRules

MODEL = Model(
    name="stress",
    title="Capital under stress",
    purpose="Stages, allowance, RWA and the CET1 ratio through a downturn, and how bad a one breaks the hurdle.",
    instructions=(
        "Put your tape on the sheet loans, with the columns that provisions and capital need. Or import the result of "
        "a quarter end there, which brings its scenarios, assumptions and settings.",
        "Enter your scenarios, or import a supervisor's files. PDs must move: give each year a pd_multiplier, or set "
        "pd_per_unemployment or pd_per_value. Give the stress a weight of 0, unless it is in your accounts.",
        "On the sheet Settings, enter cet1, profit, other_rwa and pillar_2a, and choose the regime and the approach.",
        "The other sheets may stay empty. plan takes profit, dividends and other RWA by year, and slot_criteria says "
        "when a slotted loan moves down.",
    ),
    tables=inputs.TABLES,
    settings=inputs.Settings,
    check=checks.check,
    compute=compute,
    report=write_summary,
    samples=sample.samples,
    sample_settings=sample.SETTINGS,
    readers=PROVISIONS.readers,
    stages=(checks.find_scenarios, *PROVISIONS.stages),
    takes=PROVISIONS.takes,
    book=BookRules((*OF_DEFAULT, *OF_SECURITY, *OF_RATE, "group_id")),
    inherits=Inherits("loans", "quarter", prepare.from_quarter, compute_to_hand_on),
    check_parts=checks.check_parts,
)
