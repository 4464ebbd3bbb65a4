"""The quarter end, as the registry finds it."""

from workbooks.models.quarter import checks, inputs, sample
from workbooks.models.quarter.bridges import BOOK
from workbooks.models.quarter.compute import compute, compute_to_hand_on, for_next_quarter
from workbooks.models.quarter.sheets.summary import write_summary
from workbooks.runs.model import Inherits, Model

MODEL = Model(
    name="quarter",
    title="Quarter end",
    purpose="Provisions, capital, why each moved, the charge and its journal, the disclosure tables and the watchlist, "
    "from one tape.",
    instructions=(
        "Put your extract on the sheet loans, with Import tape or by pasting. Enter its date as as_of, unless it has a "
        "column date.",
        "Give each loan a pd; or import a calibration result on the sheet assumptions. Enter your scenarios.",
        "On the sheet Settings, choose the regime and the approach, and enter the ledger's balance as control_balance.",
        "Leave the other sheets empty unless you need them. A part that lacks its inputs is left out, and the Summary "
        "says what it needs.",
        "Three months on, open the result and press Next quarter. Choose the new extract and the loans that closed.",
    ),
    tables=inputs.TABLES,
    settings=inputs.Settings,
    check=checks.check,
    compute=compute,
    report=write_summary,
    samples=sample.samples,
    next_samples=sample.next_quarter,
    sample_settings=sample.SETTINGS,
    template_settings=inputs.PROVISIONS.template_settings,
    trace_rows=100,
    readers=inputs.PROVISIONS.readers,
    stages=(checks.take_the_date, checks.allow_hidden_pack, checks.set_aside_what_has_left, *inputs.PROVISIONS.stages),
    takes=tuple(way for way in inputs.PROVISIONS.takes if way.table == "assumptions"),
    book=BOOK,
    inherits=Inherits("previous", "quarter", for_next_quarter, compute_to_hand_on),
    check_parts=checks.check_parts,
)
