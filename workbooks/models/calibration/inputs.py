"""The tables and settings of a calibration run."""

from __future__ import annotations

from calc.calibration import backtests, levels
from calc.calibration.functions import CORRELATION
from calc.domains import INTEREST_RATE, OPEN_SHARE, SHARE, Choice, Date, Number, Period, Text
from workbooks.inputs.schema import Column, TableSpec, setting
from workbooks.tape.book import OF_DEFAULT, OF_SECURITY, BookSettings
from workbooks.tape.closures import CLOSURES
from workbooks.tape.columns import HISTORY_DOUBTS, column, tape_table
from workbooks.tape.doubts import PerCent
from workbooks.tape.indices import INDICES

_OWN = (
    column("loan_id", required=True, note="Your reference for the loan. If it changes, give property_id too."),
    Column(
        "date",
        Date(),
        "The date of the extract that the row comes from.",
        synonyms=(
            "as of",
            "as of date",
            "extract date",
            "extract dt",
            "reporting date",
            "snapshot date",
            "cut off date",
        ),
        weak_synonyms=("month end", "quarter end", "period end", "data date", "report date", "as at"),
    ),
    column("balance", required=True, note="The amount owed on that date. An account that owes nothing has closed."),
    column("rate", note="The loan's effective rate, at which its recoveries are discounted."),
    column("segment", note="Any grouping, such as product or slot. Each has its own PDs, so use it on today's tape."),
    column("pd", note="The one-year PD that you gave the loan on that date, to be tested."),
    column("grade", note="The grade that you gave the loan on that date, to be tested."),
    column("lgd", note="The LGD that you gave the loan on that date, net of cures, to be tested."),
    column("stage", note="The IFRS 9 stage that you gave the loan on that date, to be tested. Stage 3 is a default."),
    column("provision", note="The provision that you held on that date, to be set against the loss."),
    column("term_years", note="The years left on that date. A loan repaid at its term has not prepaid."),
    column("maturity_date", note="When the loan must be repaid. A loan repaid then has not prepaid."),
    column("undrawn"),
    column("forborne"),
    column("share"),
)
TAPES = tape_table(
    "tapes",
    "Your past extracts, stacked: one row for each loan on each date. Dates are a month or a quarter apart.",
    (*_OWN, *(column(name) for name in (*OF_DEFAULT, *OF_SECURITY) if name not in {each.name for each in _OWN})),
    key=("date", "loan_id"),
    amount="balance",
    unfilled=("term_years", "months_in_arrears"),
    skippable=False,
    max_rows=50_000_000,
    sheet_rows=50_000,
)

DEFAULT_HISTORY = TableSpec(
    "default_history",
    "A longer record of the book's default rate, with unemployment. It needs at least eight years.",
    (
        Column("period", Period(), "The year, quarter or month.", synonyms=("year", "quarter", "month", "date")),
        Column(
            "default_rate",
            SHARE,
            "The share of performing loans that defaulted in the period.",
            required=False,
            synonyms=("observed default rate", "odr"),
            doubts=HISTORY_DOUBTS,
        ),
        Column("defaults", Number("count", 0), "With obligors, in place of default_rate.", required=False),
        Column("obligors", Number("count", 0, above=True), "How many were performing at the start.", required=False),
        Column(
            "unemployment",
            Number("percent", 0, 0.6),
            "The rate of unemployment in the period.",
            required=False,
            synonyms=("unemployment rate",),
            doubts=(PerCent(0.3),),
        ),
    ),
    required=False,
    key=("period",),
    skippable=False,
    max_rows=2_000,
)

TABLES = (TAPES, CLOSURES, INDICES, DEFAULT_HISTORY)

_ESTIMATES, _TESTS = "Estimates", "Back-tests"
_GINI = Number("percent", -1, 1)


class Settings(BookSettings):
    confidence: float = setting(
        Number("percent", 0.5, 0.9999),
        0.9,
        "The confidence of each interval, and of each PD's upper bound.",
        label="Confidence",
        group=_ESTIMATES,
    )
    least_cases: int = setting(
        Number("count", 2, 1_000_000, whole=True),
        20,
        "A figure that rests on fewer defaults, sales or repayments than this is shown, but is not offered.",
        label="Fewest cases for a figure",
        group=_ESTIMATES,
    )
    long_run_default_rate: float | None = setting(
        OPEN_SHARE,
        None,
        "The mean of yearly default rates over good and bad years. If given, the PDs are scaled until their mean on "
        "the last tape is this.",
        label="Long-run default rate",
        group=_ESTIMATES,
    )
    scaling: str = setting(
        Choice(levels.SCALINGS),
        "logit",
        "How PDs are scaled to long_run_default_rate: by adding to the logit or the probit, or by multiplying.",
        label="How PDs are scaled",
        group=_ESTIMATES,
    )
    pd_floor: float = setting(
        Number("percent", 0, 0.1, above=True), 0.0001, "No pool's PD is lower.", label="Lowest PD", group=_ESTIMATES
    )
    discount_rate: float | None = setting(
        INTEREST_RATE,
        None,
        "The rate at which workouts are discounted. If blank, each loan's own, as IFRS 9 asks. For IRB, enter the "
        "short rate plus 5 points.",
        label="Discount rate for workouts",
        group=_ESTIMATES,
    )
    amber_p: float = setting(
        OPEN_SHARE, backtests.AMBER_P, "A test is amber below this p-value.", label="Amber below", group=_TESTS
    )
    red_p: float = setting(
        OPEN_SHARE, backtests.RED_P, "A test is red below this p-value.", label="Red below", group=_TESTS
    )
    correlation: float = setting(
        CORRELATION,
        0.15,
        "Asset correlation, for the one test that allows for a bad year, and to place the history in the cycle.",
        label="Asset correlation",
        group=_TESTS,
    )
    grade_order: str | None = setting(
        Text(),
        None,
        "Your grades, safest first, such as A; B; C. If blank, they are ordered by their PDs, or else by their names.",
        label="Order of the grades",
        group=_TESTS,
    )
    gini_at_development: float | None = setting(
        _GINI,
        None,
        "The Gini of your ratings when they were built. If blank, the last year is compared with the first.",
        label="Gini at development",
        group=_TESTS,
    )
    lgd_gini_at_development: float | None = setting(
        _GINI,
        None,
        "The same for your LGDs: twice their generalised AUC, less 1.",
        label="Gini of LGDs at development",
        group=_TESTS,
    )
