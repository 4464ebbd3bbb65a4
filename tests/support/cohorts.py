"""Radley's refinance default rate, counted one cohort and term at a time, as an oracle."""


def count_defaults(market, terms, per_year):
    """Rates by ICR, by LTV and by either for each period after the first, at the paper's five assumptions."""
    rows, rates = list(market.itertuples()), []
    for now, today in enumerate(rows[1:], 1):
        book, failed = 0, [0, 0, 0]
        for then, start in enumerate(rows[:now]):
            value = start.rent_index / start.property_yield
            loan = 0.8 * value
            if start.rate + 0.01 > 0:
                loan = min(loan, start.rent_index / 1.25 / (start.rate + 0.01))
            short_of_rent = today.rent_index < 1.15 * loan * (today.rate + 0.01)
            short_of_value = loan > 0.85 * value * today.value_index / start.value_index
            for years, share in terms.items():
                lent, ends = share * getattr(start, "lending", 1), then + years * per_year
                book += lent * (ends >= now)
                for place, fails in enumerate((short_of_rent, short_of_value, short_of_rent or short_of_value)):
                    failed[place] += lent * (ends == now and fails)
        rates.append([per_year * amount / book for amount in failed])
    return rates
