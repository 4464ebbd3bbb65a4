"""1,000,000 loans under two three-year scenarios, against plain NumPy: python benchmarks/forecast.py [LOANS]

The baseline is given arrays, does the paper's arithmetic with no checks, and must reach the same flows. The forecast is
timed from a DataFrame to its output tables, reading, checks and the economic loss included.
Times are processor seconds.
"""

from __future__ import annotations

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from measure import best_times, in_new_process, report
from scipy.special import ndtr
from tapes import write_csv

import workbooks
from calc.forecast.flows import STEPS
from calc.forecast.regions import IRELAND
from workbooks.models.forecast.sample import samples

LOANS = 1_000_000
_PAPERS = [name for name in STEPS if name != "economic_loss"]
TABLES = {name: table for name, table in samples().items() if name in ("scenarios", "coefficients", "regions")}
# The defaults of the settings.
YEARS, WINDOW, QUARTERS, HAIRCUT, COSTS = 3, 2, 4, 0.25, 0.05


def tape(size: int) -> pd.DataFrame:
    """One loan in ten is a further advance on another's property, and one in eight is in default."""
    random = np.random.default_rng(1)
    home = np.cumsum(random.random(size) > 0.1)
    value = random.lognormal(12.3, 0.4, size + 1).round(-2)[home]
    defaulted = random.random(size) < 0.125
    return pd.DataFrame(
        {
            "loan_id": "L" + pd.Series(np.arange(size) + 10**7).astype("str"),
            "balance": (value * random.uniform(0.1, 1.5, size)).round(2),
            "property_value": value,
            "rate": random.uniform(0.01, 0.055, size).round(4),
            "term_years": random.uniform(0.5, 35, size).round(2),
            "property_id": "P" + pd.Series(home + 10**7).astype("str"),
            "state": np.where(defaulted, "default", "performing"),
            "months_in_default": defaulted * random.integers(1, 48, size),
            "amortising": (random.random(size) < 0.85) * 1,
            "rate_type": random.choice(["fixed", "variable", "tracker"], size),
            "btl": (random.random(size) < 0.2) * 1,
            "region": random.choice(list(IRELAND), size + 1)[home],
        }
    )


def forecast(loans: Path | pd.DataFrame, **settings: object) -> pd.DataFrame:
    # The baseline takes each loan's state as given.
    return workbooks.run("forecast", TABLES | {"loans": loans}, settings | {"default_spreads": False}).tables["flows"]


def arrays_of(loans: pd.DataFrame) -> dict[str, np.ndarray]:
    arrays = {name: loans[name].to_numpy(float) for name in loans.select_dtypes("number")}
    return arrays | {
        "home": loans["property_id"].factorize()[0],
        "region": pd.Index(TABLES["regions"]["region"]).get_indexer(loans["region"]),
        "floating": (loans["rate_type"] != "fixed").to_numpy(),
        "in_default": (loans["state"] == "default").to_numpy(),
    }


def leaves(leaving: np.ndarray, returning: np.ndarray, years: float) -> np.ndarray:
    both = leaving + returning
    return leaving / both * (1 - np.exp(-years * both))


def plain_schedule(loans: dict[str, np.ndarray], path: pd.DataFrame) -> tuple[list[np.ndarray], ...]:
    """By year from 0: the rate, the share repaid, and the property's debt and value."""
    home, slopes, interest_only = loans["home"], TABLES["regions"]["slope"].to_numpy(), loans["amortising"] == 0
    values = [loans["property_value"]]
    values += [values[0] * (index**slopes)[loans["region"]] for index in np.cumprod(1 + path["house_price_growth"])]
    values += [values[-1]] * WINDOW
    balance = counted = loans["balance"]
    rates, shares, debts = [loans["rate"]], [balance * 0], [np.bincount(home, balance)[home]]
    for year in range(1, YEARS + WINDOW):
        rate = rates[-1] + loans["floating"] * path["rate_change"].iloc[year - 1] if year <= YEARS else rates[-1]
        left = loans["term_years"] - (year - 1)
        at_term = values[year - 1] + (values[year] - values[year - 1]) * np.maximum(left, 0)
        due = ~(interest_only & (debts[-1] > at_term))
        shares.append(np.where(left <= 1, due, loans["amortising"] * rate / ((1 + rate) ** left - 1)))
        balance = balance * (1 - shares[-1])
        counted = np.where(balance == 0, counted, balance)
        rates.append(rate)
        debts.append(np.bincount(home, counted)[home])
    return [*rates, rates[-1]], shares, debts, values


def plain_scenario(loans: dict[str, np.ndarray], path: pd.DataFrame, sigma: float) -> list[list[float]]:
    """The book's flows in each year, in the order of the table `flows`."""
    estimates = TABLES["coefficients"].set_index(["transition", "term"])["estimate"]
    slope, ratio = estimates["cure", "months_in_default"], TABLES["regions"]["unemployment_ratio"].to_numpy()
    over_a_year = np.exp(slope * 3 * np.arange(QUARTERS)).mean()
    rates, shares, debts, values = plain_schedule(loans, path)
    pds, cures, weights = [None], [[] for _ in range(YEARS + 1)], {}
    for year in range(1, YEARS + WINDOW + 1):
        ltv = debts[year - 1] / values[year - 1]
        unemployment = (path["unemployment"].iloc[min(year, YEARS) - 1] * ratio)[loans["region"]]
        terms = {"intercept": 1, "ltv": ltv, "unemployment": unemployment, "rate": rates[year], "btl": loans["btl"]}
        a, c = (np.exp(sum(estimates[name, term] * z for term, z in terms.items())) for name in ("default", "cure"))
        if year <= WINDOW:
            aged = c * np.exp(slope * (loans["months_in_default"] + 12 * (year - 1))) * over_a_year
            cures[0].append(leaves(aged, a, 1))
        for born in range(max(1, year - WINDOW), min(year, YEARS + 1)):
            before = weights[born]
            factors = np.exp(slope * (12 * (year - born - 1) + 3 * np.arange(QUARTERS)[::-1])) * over_a_year
            weights[born] = [
                part * (1 - leaves(c * factor, a, 1)) for part, factor in zip(before, factors, strict=True)
            ]
            cures[born].append(1 - sum(weights[born]) / sum(before))
        if year <= YEARS:
            entry, parts = leaves(a, c, 1 / QUARTERS), [1.0]
            staying = [1 - leaves(c * np.exp(slope * 3 * age), a, 1 / QUARTERS) for age in range(QUARTERS - 1)]
            for _ in range(QUARTERS - 1):
                performing = 1 - entry * sum(parts)
                parts = [part * staying[len(parts) - 1 - place] for place, part in enumerate(parts)] + [performing]
            weights[year] = parts
            pds.append(entry * sum(parts))

    performing, pools, rows = loans["balance"] * ~loans["in_default"], {}, []
    for year in range(YEARS + 1):
        flow = performing * pds[year] if year else loans["balance"] - performing
        cured = sum(pool * cures[born][year - born - 1] for born, pool in pools.items())
        pools = {born: pool * (1 - cures[born][year - born - 1]) for born, pool in pools.items()} | {year: flow}
        repossessed, repaid, interest = pools.pop(year - WINDOW, 0), 0, 0
        if year:
            paying = performing - flow
            repaid, interest = paying * shares[year], (paying + cured) * rates[year]
            performing = paying - repaid + cured
        z = 1 + COSTS - values[year + WINDOW] * (1 - HAIRCUT) / debts[max(year - 1, 0)]
        lgd = np.maximum(z, 0)
        if sigma:
            lgd = z * ndtr(z / sigma) + sigma * np.exp(-0.5 * (z / sigma) ** 2) / np.sqrt(2 * np.pi)
        lost = flow * (1 - cures[year][0]) * (1 - cures[year][1])
        flows = performing, sum(pools.values()), flow, cured, repossessed, repaid, 0, interest, flow - lost, lost * lgd
        rows.append([np.sum(each) for each in flows])
    return rows


def plain(loans: dict[str, np.ndarray], sigma: float) -> np.ndarray:
    paths = (TABLES["scenarios"].groupby("scenario").get_group(name) for name in ("baseline", "adverse"))
    with np.errstate(all="ignore"):
        return np.concatenate([plain_scenario(loans, path, sigma) for path in paths])


def against_numpy(what: str, loans: pd.DataFrame, sigma: float = 0) -> None:
    arrays = arrays_of(loans)
    np.testing.assert_allclose(forecast(loans, lgd_sigma=sigma)[_PAPERS], plain(arrays, sigma), rtol=1e-9)
    baseline, ours = best_times(
        lambda: plain(arrays, sigma), lambda: forecast(loans, lgd_sigma=sigma), repeats=3, clock=time.process_time
    )
    report(f"{what}, times plain NumPy", ours / baseline, 3, f"{ours:.2f} s against {baseline:.2f} s")


def main(folder: Path, size: int) -> None:
    loans = tape(size)
    against_numpy(f"{size:,} loans", loans)
    against_numpy("With a Tobit LGD", loans, 0.15)
    against_numpy("In no order", loans.sample(frac=1, random_state=1))
    path = write_csv(loans, folder / "loans.csv")
    for what, settings in (("", "auto 3"), (" with loan_flows on", "on 3"), (" over a lifetime", "off lifetime")):
        seconds, peak = in_new_process(__file__, path, *settings.split())
        report(f"Peak memory in GB{what}", peak, 4, f"{seconds:.1f} s in a new process, from CSV")
    seconds, peak = in_new_process(__file__, write_csv(tape(5 * size), path), "auto", 3)
    print(f"{5 * size:,} loans, in a new process: {seconds:.1f} s and {peak:.2f} GB")


if __name__ == "__main__":
    if sys.argv[2:]:
        forecast(Path(sys.argv[1]), loan_flows=sys.argv[2], horizon=sys.argv[3])
    else:
        with tempfile.TemporaryDirectory() as scratch:
            main(Path(scratch), int(sys.argv[1]) if sys.argv[1:] else LOANS)
