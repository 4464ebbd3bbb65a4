"""1,000,000 loans of up to 25 years in three scenarios, against plain NumPy: python benchmarks/provisions.py [LOANS]

The run is timed from a DataFrame to its output tables, checks included. The baseline is only the arithmetic, on arrays.
Both are in processor time, so the run gains nothing from its threads.
"""

from __future__ import annotations

import itertools
import sys
import time

import numpy as np
import pandas as pd
from measure import best_times, in_new_process, report
from scipy.special import ndtr

import workbooks
from workbooks.models.provisions.sample import samples

LOANS, YEARS = 1_000_000, 25
# The months at which periods end.
ENDS = [*range(13), 15, 18, 21, 24, 30, 36, 42, *range(48, 12 * YEARS + 1, 12)]
SCENARIOS = samples()["scenarios"].drop(columns=["note", "house_price_growth"])


def tape(size: int) -> pd.DataFrame:
    """Every LGD follows from a value, which is the slower kind."""
    random = np.random.default_rng(1)
    value, chance = (
        random.lognormal(12.3, 0.4, size).round(-2),
        random.lognormal(-4.6, 0.8, size).clip(max=0.5).round(5),
    )
    return pd.DataFrame(
        {
            "loan_id": "L" + pd.Series(np.arange(size) + 10**7).astype("str"),
            "balance": (value * random.uniform(0.2, 1.1, size)).round(2),
            "rate": random.uniform(0.01, 0.07, size).round(4),
            "term_years": random.uniform(0.5, YEARS, size).round(2),
            "pd": chance,
            "pd_origination": (chance / random.uniform(0.5, 3.4, size)).round(6),
            "property_value": value,
            "amortising": (random.random(size) < 0.8) * 1,
            "undrawn": (random.random(size) < 0.1) * 10_000,
            "days_past_due": random.choice([0, 45, 120], size, p=[0.93, 0.04, 0.03]),
            "segment": random.choice(["Homes", "Buy to let", "Commercial"], size),
        }
    )


def plain_numpy(loans: dict[str, np.ndarray]) -> float:
    """A period at a time, on the loans that are still running, with the default settings."""
    order = np.argsort(-loans["term_years"])
    loans = {name: column[order] for name, column in loans.items()}
    term, days, chance, then = (loans[name] for name in ("term_years", "days_past_due", "pd", "pd_origination"))
    cases = [rows for _, rows in SCENARIOS.groupby("scenario")]
    weights = np.array([rows["weight"].iloc[0] for rows in cases])
    multipliers = [np.append(rows["pd_multiplier"], np.ones(YEARS)) for rows in cases]
    log_values = [np.append(0, np.log1p(rows["value_growth"]).cumsum()) for rows in cases]
    months, hazard, grown = 12 * term, -np.log1p(-chance), (1 + loans["rate"]) ** 2
    annuity = 1 - (1 + loans["rate"] / 12) ** -months

    def lgd(debt: np.ndarray, value: np.ndarray, grown: np.ndarray) -> np.ndarray:
        shortfall, sigma = 1 - (0.75 * value / debt - 0.05) / grown, 0.15 / grown
        z = shortfall / sigma
        return np.minimum(shortfall * ndtr(z) + sigma * np.exp(-0.5 * z * z) / np.sqrt(2 * np.pi), 1)

    alive, lifetime = np.ones((3, len(term))), np.zeros((3, len(term)))
    for start, end in itertools.pairwise(ENDS):
        running = slice(np.searchsorted(-months, -start))
        rate, length = loans["rate"][running], np.minimum(months[running], end) - start
        paid, when = start + np.maximum(length - 1, 0) / 2, (start + length / 2) / 12
        owed = (1 - (1 + rate / 12) ** (paid - months[running])) / annuity[running]
        exposure = loans["balance"][running] * np.where(loans["amortising"][running] == 1, owed, 1)
        exposure += 0.4 * loans["undrawn"][running]
        discounted, base = exposure * (1 + rate) ** -when, hazard[running] * length / 12
        for place, logs in enumerate(log_values):
            value = loans["property_value"][running] * np.exp(np.interp(when + 2, np.arange(len(logs)), logs))
            defaults = alive[place, running] * -np.expm1(-base * multipliers[place][start // 12])
            alive[place, running] -= defaults
            lifetime[place, running] += defaults * discounted * lgd(exposure, value, grown[running])
        if end <= 12:
            first_year = lifetime.copy()
    owed = loans["balance"] + 0.4 * loans["undrawn"]
    in_default = np.array([owed * lgd(owed, loans["property_value"] * np.exp(logs[2]), grown) for logs in log_values])
    yearly = 1 - (weights @ alive) ** (1 / term)
    risen = (yearly >= then + 0.05) | ((yearly > 0.2) & (then <= 0.2))
    for each in (chance, yearly):
        risen |= (each > 0.003 + 1e-12) & (each >= 3 * then - 1e-12)
    each = np.where(days >= 90, in_default, np.where((days > 30) | risen, lifetime, first_year))
    return float(weights @ each.sum(axis=1))


def allowance(loans: pd.DataFrame) -> float:
    return float(workbooks.run("provisions", {"loans": loans, "scenarios": SCENARIOS}).tables["loans"]["ecl"].sum())


def main(size: int) -> None:
    loans = tape(size)
    arrays, tenth = {name: loans[name].to_numpy(float) for name in loans.select_dtypes("number")}, loans[: size // 10]
    assert np.isclose(allowance(loans), plain_numpy(arrays), rtol=1e-9), "the baseline does other arithmetic"
    plain, ours, short = best_times(
        lambda: plain_numpy(arrays),
        lambda: allowance(loans),
        lambda: allowance(tenth),
        repeats=3,
        clock=time.process_time,
    )
    report(f"{size:,} loans, times plain NumPy", ours / plain, 2, f"{ours:.2f} s against {plain:.2f} s")
    report("Time a loan, against a tenth of the book", ours / short / 10, 1.25, f"{short:.2f} s for the tenth")
    report("Peak memory in GB", in_new_process(__file__, size, "once")[1], 2)


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else LOANS
    if sys.argv[2:]:
        allowance(tape(count))
    else:
        main(count)
