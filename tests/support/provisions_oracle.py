"""Provisions worked one loan and one month at a time, sharing no code with the product; and random books."""

import math
from fractions import Fraction
from statistics import NormalDist

import numpy as np
import pandas as pd

SETTINGS = {
    "standard": "ifrs9",
    "sicr_ratio": 3,
    "low_risk_pd": 0.003,
    "sicr_days": 30,
    "default_days": 90,
    "sicr_rise": 0.05,
    "sicr_pd": 0.2,
    "ccf": 0.4,
    "haircut": 0.25,
    "costs": 0.05,
    "lgd_sigma": 0.15,
    "years_to_sale": 2,
    "prepayment": 0,
    "cure_share": 0,
}
# Each is a weight, and for each year a PD multiplier and a growth in values.
FLAT = {"flat": (1.0, [])}
BASE_AND_DOWNSIDE = {"base": (0.6, [(1, 0.02)] * 3), "downside": (0.4, [(2.5, -0.2), (2, -0.1), (1.5, 0)])}


def given(loan, name, otherwise=None):
    return otherwise if pd.isna(loan.get(name)) else loan[name]


def figure(loan, name, settings):
    return given(loan, name, settings[name])


def months_of(loan):
    """Each month's number from 0, and the part of it that the loan runs."""
    left = 12 * (loan["term_years"] if loan["term_years"] > 0 else 1)
    return [(month, min(1, left - month)) for month in range(math.ceil(left - 1e-9))]


def chance_in(loan, years, month, part):
    """`pds`, if the loan has them, are its PDs by year."""
    pds, year = loan.get("pds") or [given(loan, "pd", 0)], month // 12
    multiplier = years[year][0] if year < len(years) else 1
    return 1 - (1 - pds[min(year, len(pds) - 1)]) ** (multiplier * part / 12)


def lifetime_pd_of(loan, scenarios=FLAT):
    months = months_of(loan)
    alive = sum(
        weight * math.prod(1 - chance_in(loan, years, *month) for month in months)
        for weight, years in scenarios.values()
    )
    return 1 - alive ** (12 / sum(part for _, part in months))


def stage_of(loan, settings, scenarios=FLAT):
    days, chance, at_first = given(loan, "days_past_due", 0), loan["pd"], given(loan, "pd_origination")
    if given(loan, "stage"):
        return int(loan["stage"])
    if loan.get("state") in ("default", "possession") or chance == 1 or days >= settings["default_days"]:
        return 3
    if days > settings["sicr_days"] or given(loan, "forborne") or given(loan, "watchlist") or loan["term_years"] <= 0:
        return 2
    lifetime, then = round(lifetime_pd_of(loan, scenarios), 11), given(loan, "lifetime_pd_origination", at_first)
    if lifetime > settings["sicr_pd"] and (then is None or then <= settings["sicr_pd"]):
        return 2
    if then is not None and round(lifetime - then, 11) >= settings["sicr_rise"]:
        return 2
    for now, before in ((chance, at_first), (lifetime, then)):
        ratio = Fraction(str(settings["sicr_ratio"]))
        if before is not None and now > settings["low_risk_pd"] and Fraction(str(now)) >= ratio * Fraction(str(before)):
            return 2
    return 1


def value_after(loan, years, time):
    value = given(loan, "property_value", 0)
    for gone, (_, growth) in enumerate(years):
        value *= (1 + growth) ** min(max(time - gone, 0), 1)
    return value


def lgd_of(loan, debt, value, wait, cures, settings):
    if given(loan, "lgd") is not None:
        return loan["lgd"]
    if not debt:
        return 0
    grown = (1 + loan["rate"]) ** wait
    recovered = value * (1 - figure(loan, "haircut", settings)) / debt - settings["costs"]
    mean, spread = 1 - recovered / grown, settings["lgd_sigma"] / grown
    if spread:
        shortfall = NormalDist(mean, spread)
        mean = mean * (1 - shortfall.cdf(0)) + spread**2 * shortfall.pdf(0)
    return (1 - cures) * min(max(mean, 0), 1)


def losses_of(loan, years, settings=SETTINGS):
    """The discounted loss in each month. The balance rolls forward by its payments."""
    rate, owed, monthly = loan["rate"], loan["balance"], loan["rate"] / 12
    payment, count = owed * monthly, 12 * loan["term_years"]
    if given(loan, "amortising", 1) and count > 0:
        payment = owed * monthly / (1 - (1 + monthly) ** -count) if rate else owed / count
    wait, cures = (figure(loan, name, settings) for name in ("years_to_sale", "cure_share"))
    alive, losses = 1.0, []
    for month, part in months_of(loan):
        chance, time = chance_in(loan, years, month, part), (month + part / 2) / 12
        exposure = owed + settings["ccf"] * given(loan, "undrawn", 0)
        lgd = lgd_of(loan, exposure, value_after(loan, years, time + wait), wait, cures, settings)
        losses.append(alive * chance * exposure * lgd / (1 + rate) ** time)
        alive *= (1 - chance) * (1 - figure(loan, "prepayment", settings)) ** (1 / 12)
        owed = owed * (1 + monthly) - payment
    return losses


def loss_in_default(loan, years, settings=SETTINGS):
    whole, gone = figure(loan, "years_to_sale", settings), given(loan, "months_in_default", 0) / 12
    wait = max(whole - gone, min(whole, 0.5))
    if given(loan, "months_in_default") is None:
        whole, gone = 2, max(given(loan, "days_past_due", 0) - settings["default_days"], 0) / 360
    cures = figure(loan, "cure_share", settings) * (1 if not gone else max(1 - gone / whole, 0) if whole else 0)
    cures = 0 if loan.get("state") == "possession" else loan.get("cures_now", cures)
    exposure = loan["balance"] + settings["ccf"] * given(loan, "undrawn", 0)
    return exposure * lgd_of(loan, exposure, value_after(loan, years, wait), wait, cures, settings)


def allowance_of(loan, scenarios=FLAT, **changed):
    settings = SETTINGS | changed
    stage, total = stage_of(loan, settings, scenarios), given(loan, "overlay", 0)
    for weight, years in scenarios.values():
        if stage == 3:
            total += weight * loss_in_default(loan, years, settings)
        else:
            losses = losses_of(loan, years, settings)
            total += weight * sum(losses if stage == 2 or settings["standard"] == "cecl" else losses[:12])
    return total


def scenario_table(scenarios):
    rows = [
        (name, year, weight, multiplier, growth)
        for name, (weight, years) in scenarios.items()
        for year, (multiplier, growth) in enumerate(years, 1)
    ]
    return pd.DataFrame(rows, columns=["scenario", "year", "weight", "pd_multiplier", "value_growth"])


def random_scenarios(seed):
    random = np.random.default_rng(seed)

    def years():
        return [(random.uniform(0.5, 3), random.uniform(-0.2, 0.1)) for _ in range(random.integers(1, 6))]

    return {name: (weight, years()) for name, weight in {"up": 0.2, "base": 0.5, "down": 0.3}.items()}


def random_book(size, seed):
    """Every kind of loan, with ends of ranges among them."""
    random = np.random.default_rng(seed)

    def some(share, values, otherwise=np.nan):
        return np.where(random.random(size) < share, values, otherwise)

    balance = random.lognormal(13, 1, size).round(2)
    chance = some(0.04, 1, some(0.03, 0, random.lognormal(-4.5, 1, size).clip(0, 0.6).round(4)))
    days = some(0.2, random.choice([1, 30, 31, 89, 90, 200], size), 0)
    return pd.DataFrame(
        {
            "loan_id": [f"L{number}" for number in range(size)],
            "balance": balance,
            "rate": some(0.1, 0, random.uniform(-0.01, 0.09, size).round(4)),
            "term_years": some(
                0.05, 0, some(0.3, random.integers(1, 26, size), random.uniform(0.1, 25, size).round(2))
            ),
            "pd": chance,
            "lgd": some(0.4, random.uniform(0, 0.6, size).round(3)),
            "property_value": (balance / random.uniform(0.3, 1.3, size)).round(),
            "amortising": some(0.6, 1, 0),
            "undrawn": some(0.3, (0.1 * balance).round(), 0),
            "pd_origination": some(0.9, (chance / random.choice([1, 2, 3, 5], size)).round(4)),
            "days_past_due": days,
            "state": np.where(random.random(size) < 0.03, "default", "performing"),
            "forborne": some(0.05, 1, 0),
            "watchlist": some(0.05, 1, 0),
            "stage": some(0.05, random.integers(1, 4, size)),
            "overlay": some(0.1, (0.01 * balance).round(), 0),
            "segment": random.choice(["Offices", "Shops", "Homes"], size),
        }
    )


# Illustrative, and in no order.
ASSUMPTIONS = pd.DataFrame(
    [
        {"year": 2, "pd": 0.008},
        {"pd": 0.005, "prepayment": 0.1, "cure_share": 0.5, "years_to_sale": 1.5, "haircut": 0.3, "costs": 0},
        {"lgd_sigma": 0.2, "pd_per_value": 1.5, "pd_per_unemployment": 0.1},
        {"ltv_from": 0.8, "pd": 0.02},
        {"segment": "A", "pd": 0.01, "haircut": 0.35},
        {"arrears_from": 1, "year": 1, "pd": 0.3},
        {"arrears_from": 1, "year": 2, "pd": 0.1},
        {"arrears_from": 1, "year": 3, "pd": 0.04},
        {"months_in_default": 12, "cure_share": 0.05},
        {"months_in_default": 6, "cure_share": 0.2},
    ]
)
