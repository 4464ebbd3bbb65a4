"""Each model's samples, cut down so that a stored release stays small. Every table and sheet is still there."""

from dataclasses import replace

from workbooks.runs.job import run_model
from workbooks.runs.registry import find_model
from workbooks.runs.result import run_of

_SETTINGS = {"cashflow": {"scenario_count": 200}}


def _first(tables, key, count, *names):
    """The rows of those tables that belong to the first few ids of the first."""
    ids = tables[names[0]][key].drop_duplicates().head(count)
    return tables | {name: tables[name][tables[name][key].isin(ids)] for name in names}


def _cut(name, tables):
    if name == "cohort":
        terms = tables["terms"].head(2).assign(share=0.5)
        return {"market": tables["market"].tail(16), "terms": terms}
    if name == "transitions":
        return _first(tables, "loan_id", 24, "panel")
    if name == "slotting":
        assets, paths = tables["assets"].head(4), tables["paths"]
        paths = paths[paths["segment"].isin(assets["segment"]) & paths["asset_id"].fillna("").eq("")]
        return tables | {"assets": assets, "paths": paths[paths["period"].isin(paths["period"].unique()[:6])]}
    if name == "calibration":
        return _first(tables, "loan_id", 25, "tapes", "closures")
    if name == "cashflow":
        tables = _first(tables, "loan_id", 1, "loans", "properties")
        tables = _first(tables, "property_id", 1, "properties", "units")
        return {key: table for key, table in tables.items() if key not in ("schedule", "economy")}
    if name == "monitor":
        return _first(_first(tables, "loan_id", 4, "loans"), "property_id", 4, "loans", "units") | {
            "limits": tables["limits"].head(1)
        }
    if name == "forecast":
        return _first({key: table for key, table in tables.items() if key != "borrowers"}, "loan_id", 2, "loans")
    return _first(tables, "loan_id", 3, "loans") if "loans" in tables else tables


def tiny_model(name):
    model = find_model(name)
    tables = {key: table.reset_index(drop=True) for key, table in _cut(name, model.samples()).items() if len(table)}
    settings = {**model.sample_settings, "trace_rows": 1, **_SETTINGS.get(name, {})}
    if model.next_samples:
        # The second period also holds what the first handed on.
        handed, _ = model.inherits.brings(run_of(run_model(model, tables, settings)))
        later = model.next_samples()
        tables = handed | {"loans": later["loans"].head(3), "scenarios": later["scenarios"]}
    return replace(model, samples=lambda: tables, sample_settings=settings)
