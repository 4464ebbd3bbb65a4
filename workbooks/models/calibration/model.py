"""The calibration model, as the registry finds it."""

from workbooks.models.calibration import checks, inputs
from workbooks.models.calibration.compute import compute
from workbooks.models.calibration.sample import AS_OF, samples
from workbooks.models.calibration.sheets.summary import write_summary
from workbooks.runs.model import Model

MODEL = Model(
    name="calibration",
    title="Calibration and back-test",
    purpose="What your own history says that you should assume for PDs, prepayment, cures and sales, and whether "
    "the PDs, LGDs and stages that you used were right.",
    instructions=(
        "Stack your past extracts on the sheet tapes, each row with the date of its extract. Monthly or quarterly "
        "will do, and three years or more is best.",
        "List the loans that left the book on the sheet closures, with the proceeds of any sale. Give indices if the "
        "values on the tapes are old ones.",
        "Press Run. To use the figures, give the result to provisions as its table assumptions.",
    ),
    tables=inputs.TABLES,
    settings=inputs.Settings,
    check=checks.check,
    compute=compute,
    report=write_summary,
    samples=samples,
    sample_settings={"as_of": AS_OF, "book_name": "Illustrative mortgages"},
    trace_rows=20_000,
    traced="the tapes' rows, all or none,",
)
