"""Runs a quarter end's models on its one tape."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from calc.progress import Progress
from workbooks.inputs.given import Inputs
from workbooks.models.capital.compute import compute_loans_alone
from workbooks.models.quarter import checks, prepare, stand_ins
from workbooks.models.quarter.inputs import CAPITAL, CASHFLOW, FORECAST, PROVISIONS, Settings
from workbooks.runs.job import run_model
from workbooks.runs.model import Model, Run
from workbooks.runs.result import Result, run_of

_CAPITAL_ALONE: Model = replace(CAPITAL, compute=compute_loans_alone)  # type: ignore[arg-type]


@dataclass(frozen=True)
class Position:
    """The book's provisions and capital on one day. Either is None if the inputs cannot give it.

    `columns` are those of the tape as provisions took them, where they differ from the user's. `sources` says where
    each loan's PD came from, and `behind` holds the runs that gave the `curves`.
    """

    provisions: Result | None
    capital: Result | None
    columns: dict[str, np.ndarray]
    sources: np.ndarray
    curves: pd.DataFrame | None
    behind: list[Run]


def position_of(inputs: Inputs[Settings], progress: Progress, *, whole: bool = True) -> Position:
    """Unless `whole`, capital leaves out its comparisons and disclosures."""
    needs, sources, columns = prepare.lacking(inputs), prepare.sources_of(inputs), prepare.carried_forward(inputs)
    columns |= (secured := stand_ins.security(inputs))
    provisions = capital = curves = None
    behind: list[Run] = []
    if "provisions" not in needs:
        curves, behind = _curves(inputs, sources, progress)
        if "overlays" in inputs.tables:
            modelled = None
            if (inputs.tables["overlays"]["amount"] < 0).any():
                modelled = _provisions(inputs, columns, curves, progress).tables["loans"]["ecl_modelled"].to_numpy()
            columns["overlay"] = prepare.with_overlays(inputs, prepare.shared_out(inputs, modelled))
        provisions = _provisions(inputs, columns, curves, progress)
    if "capital" not in needs:
        rated = stand_ins.ratings(inputs, provisions.tables["loans"], behind) if provisions else {}
        tables, settings = prepare.for_capital(inputs, secured | rated)
        tables |= {"provisions": provisions} if provisions else {}
        capital = run_model(CAPITAL if whole else _CAPITAL_ALONE, tables, settings, progress)
    return Position(provisions, capital, columns, sources, curves, behind)


def _provisions(
    inputs: Inputs[Settings], columns: Mapping[str, Any], curves: pd.DataFrame | None, progress: Progress
) -> Result:
    tables, settings = prepare.for_provisions(inputs, columns)
    return run_model(PROVISIONS, tables | ({} if curves is None else {"curves": curves}), settings, progress)


def _curves(inputs: Inputs[Settings], sources: np.ndarray, progress: Progress) -> tuple[pd.DataFrame | None, list[Run]]:
    """A loan that the simulation cannot grade falls back, in `sources`, on the assumptions."""
    ids, curves, runs = inputs.tables["loans"].frame["loan_id"], [], []
    for model, given in ((FORECAST, prepare.for_forecast), (CASHFLOW, prepare.for_cashflow)):
        if not (rows := sources == model.name).any():
            continue
        runs.append(run := run_of(run_model(model, *given(inputs, rows), progress)))
        table = next(way for way in PROVISIONS.takes if (way.table, way.model) == ("curves", model.name)).table_of(run)
        curves.append(table[table["loan_id"].isin(ids[rows])])
        fallback = prepare.FROM_ASSUMPTIONS if "assumptions" in inputs.tables else prepare.NO_SOURCE
        sources[ungraded := rows & ~ids.isin(table["loan_id"]).to_numpy()] = fallback
        if model is CASHFLOW and fallback == prepare.NO_SOURCE:
            checks.refuse_ungraded(inputs, ungraded, run.outcome.tables["ungraded"])
    every = pd.concat(curves, ignore_index=True) if curves else None
    return (every if every is not None and len(every) else None), runs
