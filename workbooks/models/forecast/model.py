"""The forecast model, as the registry finds it."""

from workbooks.models.forecast.checks import check
from workbooks.models.forecast.compute import compute
from workbooks.models.forecast.inputs import TABLES, TRACE_ROWS, Settings
from workbooks.models.forecast.prepare import keep_covariates, lend_indices
from workbooks.models.forecast.sample import samples
from workbooks.models.forecast.sheets.summary import write_summary
from workbooks.runs.model import Model
from workbooks.scenarios.forms import by_year, read_in_levels
from workbooks.scenarios.weights import apply_weights
from workbooks.tape.book import OF_DEFAULT, OF_RATE, OF_SECURITY, BookRules
from workbooks.tape.indices import read_long_form

_CAREFUL = {"reversion_years": 3}

MODEL = Model(
    name="forecast",
    title="Mortgage loss forecast",
    purpose="Defaults, cures, repossessions and expected loss under each scenario, loan by loan, after the paper by "
    "Gaffney, Kelly and McCann (2014).",
    instructions=(
        "Paste your loans on the sheet loans. Only the dark headers are needed. Enter 4.5%, or 0.045, not 4.5.",
        "Fit your arrears history with the model transitions. Copy its result's sheet coefficients, and paste it as "
        "values over the one here. Or give each loan its own pd and cure, and clear that sheet.",
        "Enter your scenarios. The samples are the EBA's of 2014 for Ireland and the UK, and the column include "
        "chooses which are run. You can also use the Federal Reserve's or the Bank of England's scenarios, as "
        "published.",
        "For losses over the whole life of the loans, as provisions need, enter lifetime in the setting horizon.",
        "On the sheet regions, say how strongly each region's house prices follow the nation's (its slope). Or "
        "clear it to use the paper's Irish and UK slopes, or paste price indices on the sheet house_prices to fit "
        "your own.",
        "To allow for changes to loans' terms in place of repossession, paste a sample of borrowers on the sheet "
        "borrowers and turn modifications on.",
        "In the result, the sheet One loan works through any loan that you pick.",
    ),
    tables=TABLES,
    settings=Settings,
    check=check,
    compute=compute,
    report=write_summary,
    samples=samples,
    readers={"scenarios": read_in_levels, "house_prices": read_long_form},
    stages=(by_year, apply_weights, keep_covariates, lend_indices),
    book=BookRules((*OF_DEFAULT, *OF_SECURITY, *OF_RATE), homes=True),
    trace_rows=TRACE_ROWS,
    traced="the largest loans (left as it is: all of a small book, and none of a large one)",
    sample_settings=_CAREFUL,
    template_settings=_CAREFUL,
    corrections={
        "1.1.0": "Time in default now moves on within the year, so fewer loans cure. Matured debt stays on its "
        "property for all the loans on it, and an interest-only loan above refinance_ltv is not repaid at term. "
        "Arrears on the tape now put a loan in default, and a share counts.",
        "1.2.0": "Default spreads to linked loans, arrears win over a performing state, other lenders' charges count, "
        "and a fixed rate ends at fixed_until. A loan in possession does not cure. An interest-only loan that cannot "
        "be refinanced runs off within run_off_years, and a lifetime ends with each loan's own.",
    },
)
