"""Small forecast inputs, and a second forecast, written loan by loan from the method, to compare the run with."""

import math
from statistics import NormalDist

import numpy as np
import pandas as pd
from scipy.linalg import expm

import workbooks

FLOWS = ("performing", "defaulted", "default_flow", "cure_flow", "repossessed", "repaid", "new_lending", "interest",
         "lifetime_cures", "expected_loss")  # fmt: skip
ESTIMATES = {
    "default": {"intercept": -5.0, "ltv": 0.8, "unemployment": 7.0, "rate": 9.0, "btl": 0.6},
    "cure": {"intercept": 0.2, "ltv": -0.4, "unemployment": -3.0, "months_in_default": -0.08},
}
RICH = {
    "default": ESTIMATES["default"] | {"income": -4e-6, "bank=B": 0.3, "rate_type=tracker": -0.2, "age_months": -0.004,
                                       "log_age_months": 0.2, "months_in_default": 0.01},
    "cure": ESTIMATES["cure"] | {"bank=B": -0.1, "bank=C": 0.25, "log_age_months": -0.05},
}  # fmt: skip
REGIONS = pd.DataFrame({"region": ["East", "West"], "slope": [1.3, 0.8], "unemployment_ratio": [0.9, 1.2]})


def loans(count=1, **columns):
    plain = {"balance": 100_000, "property_value": 80_000, "rate": 0.04, "term_years": 20}
    return pd.DataFrame({"loan_id": [f"L{number}" for number in range(1, count + 1)], **plain, **columns})


def scenario(name="base", years=3, **columns):
    flat = {"house_price_growth": 0.0, "unemployment": 0.1, "rate_change": 0.0}
    return pd.DataFrame({"scenario": name, "year": range(1, years + 1), **flat, **columns})


def two_scenarios(years=3):
    def path(*values):
        return np.resize(values, years)

    up = scenario("base", years, house_price_growth=path(0.03, 0.05), unemployment=path(0.09, 0.08, 0.07))
    down = scenario("bad", years, house_price_growth=path(-0.12, -0.07, 0.02), unemployment=path(0.12, 0.15),
                    rate_change=path(0.01, 0.005, -0.012))  # fmt: skip
    return pd.concat([up, down], ignore_index=True)


def coefficients(estimates=ESTIMATES, **columns):
    rows = [(name, term, value) for name, terms in estimates.items() for term, value in terms.items()]
    return pd.DataFrame(rows, columns=["transition", "term", "estimate"]).assign(**columns)


def run(tape=None, settings=None, **tables):
    """A table given as None is left out."""
    given = {"loans": loans() if tape is None else tape, "scenarios": scenario(), "coefficients": coefficients()}
    return workbooks.run("forecast", {n: t for n, t in (given | tables).items() if t is not None}, settings)


def random_tape(seed, count=14):
    """With shared properties, matured and interest-only loans, a zero rate and balance, and own PDs and cures."""
    random = np.random.default_rng(seed)
    home, months = random.integers(0, count, count), random.choice([0, 0, 0, 4, 26], count)
    return loans(
        count,
        balance=random.choice([0, *random.uniform(2e4, 3e5, 9).round(2)], count),
        property_value=random.uniform(8e4, 4e5, count).round()[home],
        rate=random.choice([0, 0.012, 0.035, 0.06], count),
        term_years=random.choice([0, 0.5, 2, 3.25, 12, 20, 30.5], count),
        property_id=[f"P{number}" if number % 4 else "" for number in home],
        state=np.where(months > 0, "default", "performing"),
        months_in_default=months,
        amortising=random.choice([0, 1, 1], count),
        rate_type=random.choice(["fixed", "variable", "tracker"], count),
        btl=random.integers(0, 2, count),
        region=random.choice(["East", "West", "Elsewhere"], count)[home],
        age_months=random.choice([0, 7, 60, 150], count),
        pd=random.choice([np.nan, np.nan, np.nan, 0.07], count),
        cure=random.choice([np.nan, np.nan, np.nan, 0.2], count),
        segment=random.choice(["Branch", "Broker", ""], count),
        income=random.uniform(2e4, 9e4, count).round(),
        bank=random.choice(["A", "B", "C"], count),
    )


def by_hand(tape, path, estimates, settings):
    """{loan_id: a dict of flows for each year} under one scenario, with chances from the matrix exponential."""
    book, path = tape.to_dict("records"), path.to_dict("records")
    return {loan["loan_id"]: _one_loan(loan, book, path, estimates, settings) for loan in book}


def _rate(loan, path, year):
    return loan["rate"] + (loan["rate_type"] != "fixed") * sum(row["rate_change"] for row in path[:year])


def _schedules(together, path, value, settings, years):
    """For the loans on one property: by year, each one's share repaid, and the debt on the property at its end."""
    shares, histories = [None], [[loan["balance"]] for loan in together]

    def debt():
        kept = settings["keep_matured_debt"]
        return sum([0, *filter(None, history)][-1] if kept else history[-1] for history in histories)

    debts = [debt()]
    for year in range(1, years + 1):
        shares.append({})
        for loan, history in zip(together, histories, strict=True):
            left, rate = loan["term_years"] - year + 1, _rate(loan, path, year)
            if loan["amortising"] and left > 1:
                share = 1 / left if abs(rate) < 1e-12 else rate / (1 - (1 + rate) ** -left) - rate
            elif loan["amortising"] or left > 1:
                share = loan["amortising"]
            else:
                at_term = np.interp(left, [0, 1], [value(year - 1), value(year)])
                # Five years after its term, it is repaid whatever its LTV.
                share = float(debts[-1] <= settings["refinance_ltv"] * at_term or left <= -4)
            shares[-1][loan["loan_id"]] = share
            history.append(history[-1] * (1 - share))
        debts.append(debt())
    return shares, debts


def over(years, default, cure):
    """The matrix of chances between performing and default."""
    return expm(years * np.array([[-default, default], [cure, -cure]]))


def _one_loan(loan, book, path, estimates, settings):
    """It follows each step's defaults apart, as the run does only up to four steps a year."""
    window, steps = settings["years_to_repossession"], settings["cure_steps"]
    horizon = settings.get("horizon", len(path))
    slope, ratio = {row.region: row[2:] for row in REGIONS.itertuples()}.get(loan["region"], (1, 1))
    together = [other for other in book if other is loan or other["property_id"] == loan["property_id"] != ""]

    def value(year):
        return loan["property_value"] * math.prod(1 + row["house_price_growth"] for row in path[:year]) ** slope

    shares, debts = _schedules(together, path, value, settings, horizon + window)

    def intensities(year, months):
        age = loan["age_months"] + 12 * (year - 1)
        z = loan | {f"{column}={loan[column]}": 1 for column in ("bank", "rate_type")}
        z |= {"intercept": 1, "ltv": debts[year - 1] / value(year - 1), "rate": _rate(loan, path, year)}
        z |= {"unemployment": path[:year][-1]["unemployment"] * ratio, "months_in_default": months}
        z |= {"age_months": age, "log_age_months": math.log(max(age, 1))}
        return [math.exp(sum(beta * z.get(term, 0) for term, beta in terms.items())) for terms in estimates.values()]

    def new_defaults(year):
        """{months in default at the end of the year: the share of a performing balance}."""
        if steps == 1:
            return {3: over(1, *intensities(year, 0))[0, 1]}
        ages = {}
        for _ in range(steps):
            entering = (1 - sum(ages.values())) * over(1 / steps, *intensities(year, 0))[0, 1]
            ages = {m + 12 / steps: share * over(1 / steps, *intensities(year, m))[1, 1] for m, share in ages.items()}
            ages[settings["entry_months"]] = entering
        return ages

    def staying(year, months):
        if not math.isnan(loan["cure"]):
            return 1 - loan["cure"]
        return over(1, *np.mean([intensities(year, months + 12 * step / steps) for step in range(steps)], axis=0))[1, 1]

    def lgd(year):
        owed, sigma = debts[max(year - 1, 0)], settings["lgd_sigma"]
        if not owed:
            return 0
        z = 1 + settings["costs"] - value(year + window) * (1 - settings["haircut" + "_btl" * loan["btl"]]) / owed
        return z * NormalDist().cdf(z / sigma) + sigma * NormalDist().pdf(z / sigma) if sigma else max(z, 0)

    years = [dict.fromkeys(FLOWS, 0.0) for _ in range(horizon + window + 1)]
    for year, now in enumerate(years[: horizon + 1]):
        if year:
            before = years[year - 1]["performing"]
            ages = new_defaults(year)
            pool = before * (sum(ages.values()) if math.isnan(loan["pd"]) else loan["pd"])
            left = (before - pool) * (1 - shares[year][loan["loan_id"]]) * (1 - settings["prepayment"])
            now["repaid"] = before - pool - left
            now["new_lending"] = now["repaid"] * settings["new_lending"]
            now["performing"] = left + now["cure_flow"] + now["new_lending"]
            now["interest"] = (before - pool + now["cure_flow"]) * _rate(loan, path, year)
        else:
            ages, pool = {loan["months_in_default"]: 1}, loan["balance"] * (loan["state"] == "default")
            now["performing"] = loan["balance"] - pool
        now["default_flow"] = pool
        for later in range(window):
            years[year + later]["defaulted"] += pool
            older = {m + 12: share * staying(year + later + 1, m) for m, share in ages.items()}
            cured, ages = pool * (1 - sum(older.values()) / sum(ages.values())), older
            years[year + later + 1]["cure_flow"] += cured
            now["lifetime_cures"] += cured
            pool -= cured
        years[year + window]["repossessed"] += pool
        now["expected_loss"] = pool * lgd(year)
    return years[: horizon + 1]
