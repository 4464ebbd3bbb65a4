"""The capital model, as the registry finds it."""

from workbooks.models.capital import checks, inputs, prepare
from workbooks.models.capital.compute import compute
from workbooks.models.capital.sample import samples
from workbooks.models.capital.sheets.summary import write_summary
from workbooks.runs.bridge import Bridge
from workbooks.runs.model import Model
from workbooks.tape.book import OF_DEFAULT, OF_SECURITY, BookRules

_CAUSES = {
    "balance": ("commitment_type",),
    "credit_quality": ("provision", "cqs", "stronger", "turnover"),
    "collateral": ("lien_amount", "qualifying", "subordinated"),
    "rules": ("approach",),
}

MODEL = Model(
    name="capital",
    title="Regulatory capital",
    purpose="Risk weights, capital and the output floor for a book of property loans, under UK, EU or Basel rules.",
    instructions=(
        "Paste your loans on the sheet loans, under its headers or with your own. Each needs an id and a balance "
        "(or ead). Add a property_value and property_use for the standardised approach, a slot for slotting, or a "
        "pd and lgd for the IRB formula. Enter 45%, or 0.45, not 45.",
        "Choose the rules in the setting regime, on the sheet Settings. The regime uk does not allow the IRB "
        "formula for income-producing property: slot those loans, or set if_not_allowed to move.",
    ),
    tables=(inputs.LOANS, inputs.PROVISIONS),
    stages=(checks.class_unmodelled_loans,),
    book=BookRules((*OF_DEFAULT, *OF_SECURITY, "group_id")),
    takes=prepare.TAKES,
    settings=inputs.Settings,
    check=checks.check,
    compute=compute,
    report=write_summary,
    samples=samples,
    corrections={
        "1.2.0": "Loans on one property are pooled, a default spreads to linked loans, and the SME factor takes all "
        "of a borrower's debt. Under uk_crr let housing takes 35%, and development and buy-to-let get no SME factor. "
        "An individual's development loan is never mitigated."
    },
    bridge=Bridge(
        {"rwa": "Risk-weighted assets", "expected_loss": "Expected loss"},
        columns={name: cause for cause, names in _CAUSES.items() for name in names},
        tables={"provisions": "credit_quality"},
    ),
)
