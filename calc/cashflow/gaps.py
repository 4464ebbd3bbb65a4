"""The missing data that stops a loan being graded, after section 2.1.6 of the paper."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from calc.cashflow.rules import Rules
from calc.cashflow.tape import Tape, blank, find, owners
from calc.domains import squash

_MOST_REASONS = 5
_NOBODY = {"", "vacant", "void", "empty", "none", "na"}


def reasons(tape: Tape, rules: Rules) -> np.ndarray:
    """Why each loan cannot be graded, or "" if it can. The tape has no flaws."""
    owner, found = owners(tape), dict[int, list[str]]()
    for name, rows, words in _gaps(tape, rules, owner):
        ids = {column: values for column, values in tape[name].items() if column.endswith("_id")}
        for row in np.flatnonzero(rows).tolist():
            found.setdefault(int(owner[name][row]), []).append(words.format(**{c: v[row] for c, v in ids.items()}))
    said = np.full(len(owner["loans"]), "", object)
    for loan, listed in found.items():
        more = [f"and {len(listed) - _MOST_REASONS:,} more"] * (len(listed) > _MOST_REASONS)
        said[loan] = "; ".join(listed[:_MOST_REASONS] + more)
    return said


def _gaps(tape: Tape, rules: Rules, owner: dict[str, np.ndarray]) -> Iterator[tuple[str, np.ndarray, str]]:
    loan, home, unit = tape["loans"], tape["properties"], tape["units"]
    kind, today = loan["rate_type"], np.datetime64(rules.as_of)
    switches = (kind == "fixed_then_floating") | (kind == "floating_then_fixed")
    needed = {
        "start_date": True,
        "maturity_date": True,
        "rate_type": True,
        "rate": (kind != "floating") | blank(loan["margin"]),
        "margin": switches | (kind == "part_hedged"),
        "switch_date": switches,
        "hedged_share": kind == "part_hedged",
    }
    for column, rows in needed.items():
        yield "loans", blank(loan[column]) & rows, f"the loan has no {column}"
    yield "loans", ~np.isin(owner["loans"], owner["properties"]), "the loan has no property"
    plan = tape.get("schedule")
    drawn = owner["schedule"][(plan["drawing"] > 0) & (plan["date"] > today)] if plan else np.empty(0)
    yield "loans", (loan["balance"] == 0) & ~np.isin(owner["loans"], drawn), "nothing is drawn, or is to be"

    for column in ("value", "valuation_date", "sector", "region", "tenure"):
        yield "properties", blank(home[column]), f"property {{property_id}} has no {column}"
    yield "properties", find(home["property_id"], unit["property_id"]) < 0, "property {property_id} has no units"

    let, which = unit["rent"] > 0, "unit {unit_id} of {property_id}"
    for column in ("lease_end", "erv"):
        yield "units", let & blank(unit[column]), f"{which} is let but has no {column}"
    yield "units", let & ~blank(unit["review_date"]) & blank(unit["review_type"]), f"{which} has no review_type"
    unpriced = blank(unit["rent"])
    tenanted = unit["lease_end"] >= today
    tenanted[unpriced] |= np.array([squash(name) not in _NOBODY for name in unit["tenant"][unpriced]], bool)
    yield "units", unpriced & tenanted, f"{which} has a tenant or a lease but no rent"
