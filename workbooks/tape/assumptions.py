"""The table assumptions: PDs and the course of a default, by pool. A calibration writes it, or a user types it."""

from __future__ import annotations

from calc.domains import LTV, SHARE, Number, Text
from calc.lgd.functions import WAIT
from workbooks.inputs.schema import Column, TableSpec
from workbooks.tape.doubts import PerCent

PREPAYMENT = Number("percent", 0, 1, below=True)
PD_PER_VALUE, PD_PER_UNEMPLOYMENT = Number("number", 0, 20), Number("number", 0, 2)
POOL = ("segment", "arrears_from", "ltv_from")
OF_THE_BOOK = ("costs", "pd_per_value", "pd_per_unemployment")


def _optional(name: str, domain: Number | Text, note: str) -> Column:
    return Column(name, domain, note, required=False)


ASSUMPTIONS = TableSpec(
    "assumptions",
    "Figures for loans that lack their own. The result of a calibration will do. A row with no segment or band serves "
    "every loan. For each figure, a loan takes the row that fits it best: by arrears, then segment, then LTV.",
    (
        _optional("segment", Text(), "The loans' segment. If blank, any."),
        _optional("arrears_from", Number("number", 0, 1500), "The months in arrears at which the band starts."),
        Column(
            "ltv_from",
            LTV,
            "The LTV at which the band starts: all claims on the property over its market value. If blank, any.",
            required=False,
            doubts=(PerCent(3),),
        ),
        _optional(
            "year",
            Number("whole", 1, 100, whole=True),
            "For pd only: the year from today, 1 if blank. A pool's last year serves for the rest of its life.",
        ),
        _optional(
            "months_in_default",
            Number("number", 0, 1500),
            "For cure_share only: it is that of loans which have been in default this long, or longer.",
        ),
        _optional(
            "pd",
            Number("percent", 0, 1, below=True),
            "The chance of default in that year, for a loan that has neither defaulted nor prepaid before it.",
        ),
        _optional("prepayment", PREPAYMENT, "The share of performing loans that repay early in a year."),
        _optional("cure_share", SHARE, "The share of defaults that ever cure, with no loss."),
        _optional("years_to_sale", WAIT, "The years from default to the sale of the property."),
        _optional("haircut", SHARE, "The discount on a forced sale, as a share of the market value."),
        _optional("lgd_sigma", SHARE, "The standard deviation of the shortfall, as a share of the exposure."),
        _optional("costs", SHARE, "For the whole book: costs as a share of the exposure; 0 if the haircut has them."),
        _optional("pd_per_value", PD_PER_VALUE, "For the whole book: as the setting."),
        _optional("pd_per_unemployment", PD_PER_UNEMPLOYMENT, "For the whole book: as the setting."),
    ),
    required=False,
    skippable=False,
    max_rows=100_000,
)
