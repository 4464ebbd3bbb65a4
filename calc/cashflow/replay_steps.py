"""The steps of a replay, in words."""

from calc.book.recovery import DISCOUNTING
from calc.cashflow.measures import SOURCE
from calc.domains import Unit
from calc.steps import Step
from calc.wording import OURS

_RENTS, _RATES, _TERM = f"{SOURCE}, section 2.1", f"{SOURCE}, section 2.2", f"{SOURCE}, section 2.3.1"


def _step(label: str, unit: Unit, words: str, source: str = OURS) -> Step:
    return Step("_".join(label.lower().replace(",", "").split()), label, unit, words, source)


OWN_RENT = _step("Rent for this loan", "money", "Today's rent × the part that this row stands for.")
OWN_ERV = _step("ERV for this loan", "money", "ERV × the same part.")
ARREARS_MONTHS = _step("Months owed by a tenant who fails", "whole", "The sector's arrears_months.")
MARKET_RENT = _step(
    "Market rent index",
    "number",
    "At the month's start: national index ^ regional scale × typical index ^ (1 − scale), less depreciation.",
    _RENTS,
)
PRICES_THEN = _step(
    "Prices when the rent was last set", "number", "The price index then; at first, that at the last review."
)
RENT = _step(
    "Rent under the lease",
    "money",
    "Last month's yearly rent, except: ERV × the market rent index at a new lease or open review; the larger of the "
    "two at an upward review; and grown with prices at an indexed review.",
    _RENTS,
)
PROPERTY_VALUE = _step(
    "Property value", "money", "At the month's end: value today × the region's value index, less depreciation.", _RENTS
)
RENT_RECEIVED = _step("Rent received", "money", "A twelfth of the rent of each unit that is paying.", _RENTS)
COSTS = _step(
    "Costs", "money", "A twelfth of the running costs and of the costs of vacant units, grown with prices.", _RENTS
)
FIXED_SHARE = _step("Share fixed", "percent", "The share before the switch, or after it.", _RATES)
FLOATING_RATE = _step(
    "Floating rate",
    "percent",
    "The short rate at the start of the month plus the margin, within floor and cap.",
    _RATES,
)
RATE = _step("Loan rate", "percent", "The fixed and floating rates, weighted by their shares.", _RATES)
DRAWING = _step("Drawing", "money", "The month's drawings in the schedule.")
SCHEDULED = _step(
    "Scheduled repayment", "money", "The month's repayments in the schedule, but for one due at maturity."
)
CLOSING = _step("Closing balance", "money", "The balloon, plus instalments still to come, plus the schedule so far.")
OPENING = _step("Opening balance", "money", "The closing balance before this month's drawings and repayments.")
INTEREST = _step("Interest", "money", "Opening balance × loan rate / 12.", _RATES)
PRIOR_INTEREST = _step("Interest on prior charges", "money", "The prior charges × the loan's own rate / 12.")
REPAYMENT = _step("Repayment due", "money", "The instalment, plus any scheduled repayment.")
SURPLUS = _step("Surplus", "money", "Rent received less costs, all interest and the repayment due.")
DEBT_SERVICE = _step("Debt service", "money", "The month's interest, plus the loan's mean monthly repayment.")
OWED = _step(
    "Rent left unpaid",
    "money",
    "Under proms, a tenant who fails already owes arrears_months of rent, or the months billed if fewer.",
    f"{SOURCE}, exhibit 4",
)
PAYOUT = _step("Payout date", "whole", "1 every distribution_months under proms, and every month under month_ends.")
CASH_BEFORE = _step(
    "Cash before payout",
    "money",
    "Last month's cash, less rent left unpaid, plus the surplus. Beyond the surplus kept, unpaid rent costs at most "
    "arrears_months of this month's shortfall: what was never received cannot have been paid out.",
)
SUPPORT = _step(
    "Added by the borrower",
    "money",
    "The whole shortfall if LTV is under support_ltv; otherwise nothing.",
    f"{SOURCE}, section 2.1.6.2",
)
PAID_OUT = _step("Paid out", "money", "On a payout date, all the cash above the full reserve.")
CASH = _step("Cash held less arrears", "money", "Cash before payout, plus what is added, less what is paid out.")
ARREARS = _step("Arrears", "money", "The shortfall that the cash held has not met.")
COUNTS = _step(
    "Arrears count",
    "whole",
    "1 if they are above arrears_threshold and, under proms, at least 1% of a year's debt service.",
)
BEHIND = _step("Months in arrears", "whole", "Month-ends running with arrears that count.")
SECURITY = _step("Value of the security", "money", "The sum of the properties' values.")
LTV = _step("LTV", "percent", "(Closing balance + prior charges + arrears) / value of the security.")
SOFT_LTV = _step(
    "LTV for a soft default",
    "percent",
    "100%; but on a payout date under proms, ltv_hurdle, or two thirds of it "
    "if a tenant has failed and no rent is coming in.",
)
TEST = _step(
    "Default test",
    "text",
    "If arrears count: hard at default_months of debt service (under month_ends, of month-ends running); else soft if "
    "LTV is over its limit.",
    f"{SOURCE}, sections 2.1.5.2 and 2.2.2",
)
FAILED = _step("Tests failed so far", "whole", "How many month-ends have failed the default test.")

RENT_AT_TERM = _step("Rent at term", "money", "The rent under the lease, if the unit is let in the last month.", _TERM)
YEARS_AHEAD = _step(
    "Years to the next lease event", "years", "From term to the next break or lease end, at most capacity_years.", _TERM
)
DEBT = _step("Debt at term", "money", "The last closing balance, plus arrears, less cash held.", _TERM)
NEW_INTEREST = _step(
    "Yearly interest on refinancing", "money", "(Debt + prior charges) × (short rate at term + margin).", _TERM
)
MEAN_YEARS = _step("Mean years to a lease event", "years", "Weighted by rent.", _TERM)
ADJUSTED_LTV = _step(
    "LTV less capacity",
    "percent",
    "(Debt + prior charges − refinance capacity) / value of the security.",
    f"{SOURCE}, equation 3",
)
ICR = _step(
    "ICR at term",
    "multiple",
    "Rent at term less a year's costs, over interest on refinancing; blank if there is none.",
    f"{SOURCE}, equation 4",
)
UNBACKED = _step(
    "Debt not backed by cash", "money", "The highest balance, plus today's arrears, less the reserve; not below zero."
)
REFINANCE = _step(
    "Refinance test",
    "text",
    "fails if there is debt at term, the loan is not wholly backed by cash, LTV is not under support_ltv, and either "
    "ratio is past its hurdle.",
    f"{SOURCE}, equation 5",
)

MONTH = _step(
    "Month of default, or of term",
    "whole",
    "1 if in default today; else the first month to fail the test; else the last.",
)
CAUSE = _step(
    "Cause of default",
    "text",
    "The default today; else that month's test; else refinance if that test fails; else none.",
)
SALE_MONTH = _step(
    "Month of sale", "whole", "months_to_sale after the default. For a loan in default today, at least a year from now."
)
CASH_THEN = _step("Cash held less arrears at default", "money", "At the end of the month of default, or today.")
VACANT_SIZE = _step(
    "Vacant ERV at default",
    "money",
    "The unit's weight, if it is void, its tenant has failed, or the loan is in default today.",
)
VACANT_SHARE = _step("Vacant share", "percent", "The property's vacant ERV over its whole ERV.")
VALUE_THEN = _step("Value at the sale", "money", "The property's value at the end of the month of sale.")
ERROR = _step(
    "Valuation error",
    "number",
    "exp(σ × the normal draw − σ² / 2), which averages 1; σ is the sector's valuation error.",
    f"{SOURCE}, exhibit 4",
)
PROCEEDS = _step(
    "Proceeds of sale",
    "money",
    "Value × valuation error × (1 − vacant discount × vacant share) × the share kept.",
    f"{SOURCE}, exhibit 4",
)
EXPOSURE = _step("Exposure at default", "money", "The closing balance plus arrears; zero if there is no default.")
OUR_PROCEEDS = _step("Proceeds after prior charges", "money", "The proceeds of all the sales, less the prior charges.")
WAIT = _step("Years from default to sale", "years", "For a loan in default already, from today.")
LOSS = _step("Loss", "money", "Exposure less any cash held and those proceeds, not below zero.")
ECONOMIC_LOSS = _step(
    "Economic loss",
    "money",
    "The same, with the proceeds discounted to the default at the loan's rate in that month.",
    DISCOUNTING,
)
