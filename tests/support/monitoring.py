"""Random commercial books, and the monitor's tests done again a loan at a time in plain Python."""

import datetime as dt
import math

import numpy as np
import pandas as pd

import calc
import workbooks

AS_OF = dt.date(2027, 6, 30)
SETTINGS = {"as_of": AS_OF, "refinance_rate": 0.065, "shock_value": -0.15, "shock_rate": 0.025, "shock_income": -0.05}
TESTS = ("ltv", "icr", "dscr", "debt_yield")


def monitor(loans, tables=None, **settings):
    tables = {
        name: pd.DataFrame(table) if isinstance(table, dict | list) else table for name, table in (tables or {}).items()
    }
    return workbooks.run("monitor", {"loans": pd.DataFrame(loans), **tables}, {"as_of": AS_OF} | settings)


def measures_of(result):
    return result.tables["summary"].set_index("measure")["value"]


def codes_of(result):
    return {finding.code for finding in result.findings}


def random_book(seed, count=30):
    """Loans that share properties, with others' charges, hedges, caps and gaps; and a rent roll for some."""
    draw = np.random.default_rng(seed)

    def some(share, values):
        return pd.Series(np.broadcast_to(values, count)).where(draw.random(count) < share)

    def days(low, high, size=count):
        return np.datetime64(AS_OF) + draw.integers(low, high, size).astype("timedelta64[D]")

    home = draw.integers(0, count * 3 // 4, count)
    value, rate = draw.uniform(1e6, 2e7, count).round(-3), draw.uniform(0.03, 0.08, count).round(4)
    kind = draw.choice(["fixed", "floating", "part_hedged", ""], count)
    loans = pd.DataFrame(
        {
            "loan_id": [f"L{number}" for number in range(count)],
            "property_id": [f"P{number}" for number in home],
            "group_id": [f"G{number}" for number in draw.integers(0, count // 3, count)],
            "sector": draw.choice(["Offices", "Retail", "Industrial", ""], count),
            "balance": (value[home] * draw.uniform(0.35, 0.8, count) / np.bincount(home)[home]).round(2),
            "undrawn": some(0.2, 250_000),
            "property_value": some(0.9, value)[home].to_numpy(),
            "income": some(0.8, (value * draw.uniform(-0.005, 0.1, count)).round())[home].to_numpy(),
            "operating_costs": some(0.5, (value * 0.004).round())[home].to_numpy(),
            "prior_charges": some(0.15, (value * 0.071).round())[home].to_numpy(),
            "pari_passu": some(0.15, (value * 0.113).round())[home].to_numpy(),
            "rate": some(0.95, rate),
            "rate_type": kind,
            "hedged_share": np.where(kind == "part_hedged", 0.6, np.nan),
            "fixed_until": some(0.4, days(-200, 1500)),
            "cap": some(0.2, rate + 0.01),
            "amortisation": some(0.8, draw.choice([0, 0.01, 0.03], count)),
            "maturity_date": some(0.95, days(-60, 2500)),
            "ltv_covenant": some(0.8, draw.choice([0.6, 0.7, 0.75], count)),
            "icr_covenant": some(0.7, draw.choice([1.25, 1.5, 2], count)),
            "dscr_covenant": some(0.4, 1.2),
            "debt_yield_covenant": some(0.3, 0.08),
        }
    )
    let = np.repeat(np.unique(home)[::2], 3)
    units = pd.DataFrame(
        {
            "property_id": [f"P{number}" for number in let],
            "unit_id": [f"U{number}" for number in range(len(let))],
            "tenant": draw.choice(["Grocer", "GROCER", "Bank", "Law  firm", "law firm", ""], len(let)),
            "rent": (value[let] * draw.uniform(0, 0.045, len(let))).round(),
            "lease_end": days(-100, 5000, len(let)),
            "break_date": pd.Series(days(10, 2000, len(let))).where(draw.random(len(let)) < 0.3),
        }
    )
    return loans, units.sample(frac=1, random_state=seed).reset_index(drop=True)


def _records(frame):
    return [{name: None if pd.isna(cell) else cell for name, cell in row.items()} for row in frame.to_dict("records")]


def _shocked_rate(loan, rise):
    until = loan["fixed_until"] and loan["fixed_until"].date()
    if until and until <= AS_OF:
        fixed = 0
    else:
        fixed = {"fixed": 1, "floating": 0, "part_hedged": loan["hedged_share"], "": 1 if until else 0}[
            loan["rate_type"]
        ]
    return fixed * loan["rate"] + (1 - fixed) * min(loan["rate"] + rise, loan["cap"] or math.inf)


def _owed(loan):
    years = max((loan["maturity_date"].date() - AS_OF).days, 0) / 365.25 if loan["maturity_date"] else 0
    return loan["balance"] * max(0, 1 - (loan["amortisation"] or 0) * years)


def by_hand(loans, units, value=0.0, rate=0.0, income=0.0):
    """Each loan's ratios, tests, refinancing gap and rent that can leave, after those shocks."""
    loans, units, rows = _records(loans), _records(units), []
    for loan in loans:
        sisters = [other for other in loans if other["property_id"] == loan["property_id"]]
        let = [unit for unit in units if unit["property_id"] == loan["property_id"]]
        ours, prior, equal = (
            sum(other["balance"] for other in sisters),
            loan["prior_charges"] or 0,
            loan["pari_passu"] or 0,
        )
        debt = ours + prior + equal
        net = sum(unit["rent"] for unit in let) - (loan["operating_costs"] or 0) if let else loan["income"]
        ratios = dict.fromkeys(TESTS)
        if loan["property_value"]:
            ratios["ltv"] = debt / (loan["property_value"] * (1 + value))
        if net is not None:
            earned = net + abs(net) * income
            ratios["debt_yield"] = earned / debt
            if all(other["rate"] for other in sisters):
                interest = sum(other["balance"] * _shocked_rate(other, rate) for other in sisters) * debt / ours
                repaid = sum(other["balance"] * (other["amortisation"] or 0) for other in sisters) * debt / ours
                ratios |= {"icr": earned / interest, "dscr": earned / (interest + repaid)}
        has_terms = all(other["amortisation"] is not None for other in sisters)
        row, allowed = {}, [debt]
        for name, ratio in ratios.items():
            covenant = loan[f"{name}_covenant"]
            room = None if ratio is None or not covenant else covenant / ratio if name == "ltv" else ratio / covenant
            if room is not None and room < 1:
                status = "breached"
                allowed.append(debt * max(room, 0))
            elif covenant and (room is None or (name == "dscr" and not has_terms)):
                status = "untested"
            else:
                status = "no covenant" if not covenant else "near" if room * 0.9 <= 1 else "clear"
            row |= {name: None if name == "dscr" and not has_terms else ratio, f"{name}_status": status}
        row |= {"breached": len(allowed) > 1, "excess_debt": debt - min(allowed)}
        if loan["maturity_date"] and loan["property_value"] and net is not None:
            largest = calc.max_loan(loan["property_value"], net, SETTINGS["refinance_rate"])
            share = ours / (ours + equal) * _owed(loan) / sum(map(_owed, sisters))
            row["refinance_gap"] = max(0, _owed(loan) - max(0, largest - prior) * share)
        if loan["maturity_date"] and let:
            due = max(loan["maturity_date"], pd.Timestamp(AS_OF))
            leaves = [min(unit["lease_end"], unit["break_date"] or unit["lease_end"]) for unit in let]
            row["rent_leaving"] = sum(unit["rent"] for unit, day in zip(let, leaves, strict=True) if day <= due)
        rows.append(row)
    return pd.DataFrame(rows)
