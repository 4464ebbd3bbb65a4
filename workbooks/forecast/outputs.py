"""The output tables of a forecast."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from calc.lgd.modification import is_modified
from workbooks import texts
from workbooks.forecast import totals
from workbooks.forecast.book import Book
from workbooks.forecast.modifications import Assessment
from workbooks.forecast.plan import Plan
from workbooks.inputs import InputTable
from workbooks.model import with_extras

Arrays = Mapping[str, np.ndarray]


def _frame(*parts: Mapping[str, Any]) -> pd.DataFrame:
    """Columns side by side, flattened. A book's are too long to copy."""
    columns = {name: np.ravel(v) if isinstance(v, np.ndarray) else v for part in parts for name, v in part.items()}
    return pd.DataFrame(columns, copy=False)


def _joined(parts: Sequence[Any]) -> Any:
    """Columns of text end to end, sharing their memory."""
    chunks = [chunk for part in parts for chunk in pa.chunked_array(part, pa.large_string()).chunks]
    return texts.to_pandas(pa.chunked_array(chunks, pa.large_string()))


def _scenarios(plan: Plan, rows: int, blocks: int = 1) -> dict[str, Any]:
    names = (pa.repeat(pa.scalar(name, pa.large_string()), rows) for name in plan.scenarios.names)
    return {"scenario": _joined([[block] * blocks for block in names])}


def _tiled(column: pd.Series, times: int) -> Any:
    return _joined([texts.from_pandas(column).chunks] * times)


def _years(plan: Plan, scenarios: int, rows: int = 1) -> dict[str, np.ndarray]:
    return {"year": np.repeat(np.tile(np.arange(plan.scenarios.horizon + 1), scenarios), rows)}


def _with_calendar(plan: Plan, table: pd.DataFrame) -> pd.DataFrame:
    scenarios = plan.scenarios
    return table.assign(calendar_year=table["year"] + scenarios.first_year - 1) if scenarios.calendar else table


def flows_table(plan: Plan, sums: Arrays) -> pd.DataFrame:
    keys = _scenarios(plan, plan.scenarios.horizon + 1) | _years(plan, len(plan.scenarios.names))
    return _with_calendar(plan, _frame(keys, sums))


def weighted_table(plan: Plan, mean: Arrays) -> pd.DataFrame:
    return _with_calendar(plan, _frame(_years(plan, 1), mean))


def scenario_table(names: list[str], weights: list[float], scenarios: Sequence[Arrays]) -> pd.DataFrame:
    figures = pd.DataFrame([totals.measures(years) for years in scenarios]).astype(float)
    return _frame({"scenario": names, "weight": weights or np.full(len(names), np.nan)}, dict(figures))


def segment_table(plan: Plan, sums: Arrays, segment: np.ndarray) -> pd.DataFrame:
    used = np.flatnonzero(np.bincount(segment - 1))
    count, years = len(plan.scenarios.names), plan.scenarios.horizon + 1
    names = [plan.segment_names[place] for place in used] * count * years
    keys = _scenarios(plan, len(used), years) | _years(plan, count, len(used)) | {"segment": names}
    return _with_calendar(plan, _frame(keys, {name: amounts[:, :, used] for name, amounts in sums.items()}))


def loan_table(plan: Plan, loans: InputTable, figures: Arrays) -> pd.DataFrame:
    count = len(plan.scenarios.names)
    keys = {"loan_id": _tiled(loans.frame["loan_id"], count)} | _scenarios(plan, len(loans))
    labels = {name: _tiled(loans.frame[name], count) for name in ("property_id", "region", "segment")}
    table = _frame(keys, {"balance": np.tile(loans["balance"], count)}, figures, labels)
    return with_extras(table, loans, np.tile(np.arange(len(loans)), count)) if loans.extras else table


def loan_flow_table(plan: Plan, loans: InputTable, figures: Arrays) -> pd.DataFrame:
    count, years = len(plan.scenarios.names), plan.scenarios.horizon + 1
    ids = {"loan_id": _tiled(loans.frame["loan_id"], count * years)}
    return _frame(ids, _scenarios(plan, len(loans), years), _years(plan, count, len(loans)), figures)


def region_table(book: Book) -> pd.DataFrame:
    listed = book.given.plan.regions.listed
    fits = [book.lines[str(r.column)] if r.source == "house_prices" else (np.nan,) * 3 for r in listed]
    return pd.DataFrame(
        {
            "region": [region.name for region in listed],
            "loans": np.bincount(book.region - 1, minlength=len(listed)),
            "slope": book.slopes,
            "slope_from": [region.source for region in listed],
            "r_squared": [fit[2] for fit in fits],
            "unemployment_ratio": book.ratios,
        }
    )


def decision_table(plan: Plan, borrowers: InputTable, found: Assessment) -> pd.DataFrame:
    _, borrower = plan.by_scenario(len(borrowers))
    verdict, mortgage, offer = found.verdict, found.mortgage._asdict(), found.offer._asdict()
    today = {name: mortgage[name] for name in ("debt", "rate", "term_years", "payment_due")}
    today |= {name: steps for name, steps in offer.items() if name not in ("discount", "npv_kept")}
    table = _frame(
        {"loan_id": borrowers.frame["loan_id"].array[borrower]} | _scenarios(plan, len(borrowers)),
        {"decision": verdict.decision, "offered": is_modified(verdict.decision) * 1},
        {"npv_modification": verdict.npv_modification, "npv_repossession": verdict.npv_repossession},
        {"lgd_repossession": found.lgds[0], "lgd_modified": verdict.lgds[0]},
        {name: steps[borrower] for name, steps in today.items()},
        {"stratum": found.stratification.strata.names[found.stratum[borrower].astype(int) - 1]},
    )
    return with_extras(table, borrowers, borrower)


def stratum_table(plan: Plan, found: Assessment) -> pd.DataFrame:
    names, strata = found.stratification.strata.names, found.strata
    scenario, stratum = plan.by_scenario(len(names))
    table = _frame(
        {"scenario": np.array(plan.scenarios.names, object)[scenario], "stratum": names[stratum]},
        {"borrowers": strata.borrowers.astype(int), "debt": strata.debt, "offered_debt": strata.offered_debt},
    )
    years = [table.assign(year=year, lgd=lgd) for year, lgd in enumerate(strata.lgds)]
    return pd.concat(years).sort_index(kind="stable").query("borrowers > 0").reset_index(drop=True)
