"""The output tables that hold sums: by quarter, by slot, and by move from one slot to another."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from calc.capital.slots import SLOTS
from calc.slotting.criteria import WEAK
from calc.slotting.totals import CAPITAL, POLICIES, capital_amounts
from workbooks.slotting.cases import OWN, SIMULATIONS
from workbooks.slotting.measures import MEASURES, with_ratios
from workbooks.slotting.study import Sums

ALL = "all"
GROUPS = (*SLOTS[:WEAK], ALL)

_AT_ORIGINATION = ["loans", "loans_share", "value", "income", "loan", "ltv", "icr", "capital", "capital_share"]
_BREACHES = [
    f"{name}{part}" for part in ("", "_share") for name in (*(f"{p}_breach" for p in POLICIES), "negative_equity")
]


def by_quarter(sums: Sums, periods: np.ndarray, capital_ratio: float) -> pd.DataFrame:
    """Every measure, for each quarter and original slot and for the whole book."""
    amounts = sums.amounts | capital_amounts(sums.amounts, sums.balances, capital_ratio)
    amounts = {name: np.column_stack([values, values.sum(axis=1)]) for name, values in amounts.items()}
    found = with_ratios(amounts, amounts["loans"][0, -1])
    columns = {name: found[name].astype(int if unit == "count" else float) for name, (_, unit) in MEASURES.items()}
    return _listed({"period": periods, "slot": GROUPS}, columns)


def migration(sums: Sums, periods: np.ndarray) -> pd.DataFrame:
    keys = {"period": periods, "from_slot": SLOTS[:WEAK], "to_slot": SLOTS}
    return _listed(keys, {"loans": sums.loans.astype(int), "balance": sums.balances})


def summed_tables(frames: Mapping[str, pd.DataFrame], moves: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """`frames` has `by_quarter` for each case."""
    own, keys = frames[OWN], ["period", "slot"]
    capital = ["period", "balance", *list(CAPITAL)[2:], "ttc_total", "pit_total"]
    equity = ["balance", "value_now", "refinancing_equity", "performing_equity", "performing_equity_share"]
    simulations = pd.concat({name: frames[name] for name in SIMULATIONS}, names=["simulation"]).reset_index(level=0)
    tables = {
        "write_downs": _write_downs(own),
        "migration": moves,
        "capital": own.loc[own["slot"] == ALL, capital],
        "slots": own.head(len(GROUPS))[["slot", *_AT_ORIGINATION, "expected_loss"]],
        "breaches": own[[*keys, "loans", *_BREACHES, "value_change", "income_change"]],
        "refinancing": own[[*keys, *equity]],
        "simulations": simulations,
    }
    return {name: table.reset_index(drop=True) for name, table in tables.items()}


def _write_downs(own: pd.DataFrame) -> pd.DataFrame:
    each = (
        own[["period", "slot"]].assign(
            policy=policy,
            write_down=own[f"write_down_{policy}"],
            write_down_share=own[f"write_down_{policy}_share"],
            **own[["loan", "capital", "capital_share"]],
            surplus=own["capital"] - own[f"write_down_{policy}"],
        )
        for policy in POLICIES
    )
    return pd.concat(each).sort_index(kind="stable")


def _listed(keys: Mapping[str, Any], columns: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """A row for each combination of the keys, which label the axes of the columns."""
    labels = dict(zip(keys, np.meshgrid(*keys.values(), indexing="ij"), strict=True))
    return pd.DataFrame({name: values.ravel() for name, values in {**labels, **columns}.items()})
