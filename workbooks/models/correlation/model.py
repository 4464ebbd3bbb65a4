"""The correlation model, as the registry finds it."""

from workbooks.models.correlation import inputs
from workbooks.models.correlation.checks import check
from workbooks.models.correlation.compute import compute
from workbooks.models.correlation.prepare import read_wide
from workbooks.models.correlation.sample import samples
from workbooks.models.correlation.sheets.summary import write_summary
from workbooks.runs.model import Model

MODEL = Model(
    name="correlation",
    title="Asset correlation from a default history",
    purpose="How far defaults come together in each segment of your book, and how the capital for that "
    "compares with the regulator's. It follows Federal Reserve Board, Loss Characteristics of "
    "Commercial Real Estate Loan Portfolios (2003).",
    instructions=(
        "Paste your history on the sheet default_history: as many years as you have, with a downturn among them. "
        "Counts of defaults and obligors are best, since they allow for a small pool and for years with no default.",
        "If you have returns on individual properties or firms, paste them on the sheet returns.",
        "On the sheet Settings, set to_years if your history is by quarter or month. If it gives charge-offs, set "
        "the LGD that turns them into default rates. Then describe the loan whose capital you want to compare.",
    ),
    tables=inputs.TABLES,
    readers={"default_history": read_wide},
    settings=inputs.Settings,
    check=check,
    compute=compute,
    report=write_summary,
    samples=samples,
)
