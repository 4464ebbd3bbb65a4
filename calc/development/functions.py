"""The cell function for bridging."""

from calc.arguments import Argument
from calc.catalogue import Rule, cell_function
from calc.deal.functions import LENDING
from calc.deal.terms import COST
from calc.development import bridging
from calc.domains import MONEY, Number
from calc.steps import Values


@cell_function(
    LENDING,
    (
        Argument("gross", MONEY, "The gross loan, with the fee and any retained or rolled-up interest."),
        Argument("monthly_rate", Number("percent", 0, 0.05), "Interest for a month, such as 0.9%."),
        Argument("months", Number("number", 0, 120, above=True), "The term, in months."),
        Argument("fee", COST, "The arrangement fee, as a share of the gross loan."),
        Argument(
            "interest",
            bridging.INTEREST,
            "retained is kept back on the first day, rolled_up is added each month, and serviced is paid each month.",
        ),
    ),
    source=bridging.SOURCE,
    example='BRIDGE_NET_LOAN(1000000, 0.9%, 12, 2%, "retained")',
    rules=[
        Rule(
            lambda monthly_rate, months, fee, interest: bridging.net_share(monthly_rate, months, fee, interest) <= 0,
            "Interest and the fee use up the whole loan. Check that the rate is for a month.",
        )
    ],
)
def bridge_net_loan(
    gross: Values, monthly_rate: Values, months: Values, fee: Values = 0.0, interest: Values = "retained"
) -> Values:
    """What the borrower receives from a bridging loan, after the fee and any interest that the loan must hold."""
    return gross * bridging.net_share(monthly_rate, months, fee, interest)
