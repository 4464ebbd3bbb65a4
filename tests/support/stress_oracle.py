"""A loan-by-loan, month-by-month simulation of defaults and sales, with random draws. It shares no code with calc."""

import numpy as np

DEFAULTS = {"haircut": 0.25, "costs": 0.05, "lgd_sigma": 0.15, "years_to_sale": 2, "cure_share": 0, "prepayment": 0}
DEFAULTS |= {"ccf": 0.4}


def value_at(growth, years):
    """Values grow at an even rate within each year, and are level after the last."""
    return np.exp(np.interp(years, np.arange(len(growth) + 1), np.append(0, np.cumsum(np.log1p(growth)))))


def written_off(loans, multipliers, growth, years, copies, seed, **settings):
    """The mean write-offs of a book in run-off, in each year. Each of a loan's `copies` has its own fate."""
    given, draw, total = DEFAULTS | settings, np.random.default_rng(seed), np.zeros(years + 100)
    for loan in loans.to_dict("records"):
        months, monthly, balance = round(12 * loan["term_years"]), loan["rate"] / 12, loan["balance"]
        payment = balance * monthly / (1 - (1 + monthly) ** -months) if loan["amortising"] else balance * monthly
        paying = copies
        for month in range(months):
            multiplier = multipliers[month // 12] if month // 12 < len(multipliers) else 1
            failed = draw.binomial(paying, 1 - (1 - loan["pd"]) ** (multiplier / 12))
            paying -= failed + draw.binomial(paying - failed, 1 - (1 - given["prepayment"]) ** (1 / 12))
            owed, day = balance + given["ccf"] * loan.get("undrawn", 0), (month + 0.5) / 12 + given["years_to_sale"]
            sold = draw.binomial(failed, 1 - given["cure_share"])
            price = loan["property_value"] * value_at(growth, day) * (1 - given["haircut"])
            recovered = price - owed * (given["costs"] + given["lgd_sigma"] * draw.standard_normal(sold))
            debt = owed * (1 + loan["rate"]) ** given["years_to_sale"]
            total[int(day)] += np.clip(debt - recovered, 0, debt).sum() / copies
            balance = balance * (1 + monthly) - payment
    return total[:years]
