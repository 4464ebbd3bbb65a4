"""From tables as read to inputs a model can trust: defaults named, faults raised together, bad rows listed."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from calc.domains import Text, squash
from calc.findings import Finding, Rank
from calc.wording import counted, listed
from workbooks.inputs.faults import BadInput, Fault
from workbooks.inputs.given import Inputs, InputTable, Stage
from workbooks.inputs.samples import MARK, leftover_columns, marked_rows
from workbooks.mapping.loading import UNKNOWN
from workbooks.runs.model import Model
from workbooks.runs.registry import MODELS, find_model
from workbooks.tape.agreeing import warn_of_disagreements
from workbooks.tape.book_checks import check_book
from workbooks.tape.columns import TAPE
from workbooks.tape.currencies import convert_currencies
from workbooks.tape.doubts import warn_of_doubts
from workbooks.tape.filling import fill_blanks
from workbooks.tape.own_columns import set_aside_users_columns
from workbooks.tape.reconciling import account_for_bad_rows, check_control_totals, warn_of_unused

_TAPES = ("loans", "tapes")


def screen(model: Model, inputs: Inputs, in_template: Collection[str] = (), by_user: bool = True) -> pd.DataFrame:
    """Raise BadInput, or leave `inputs` good. Returns the rows left out: table, row, id, amount and reason.

    Only tables that were given `by_user`, not by another run, are held to the ledger and doubted for unused columns.
    """
    pasted = [name for name in in_template if not marked_rows(inputs.tables[name].frame).all()]
    samples = {name: rows for name, rows in model.samples().items() if name in pasted} if pasted else {}
    before: tuple[Stage, ...] = (
        _allow_for_other_models,
        set_aside_users_columns,
        *model.stages,
        partial(_warn_of_samples, samples),
        fill_blanks,
        _pass_on_readers_findings,
        convert_currencies,
    )
    for stage in before:
        stage(inputs)
    checks = (partial(check_book, model.book), model.check) if model.book else (model.check,)
    left_out = _check_and_leave_out(inputs, checks)
    after = (warn_of_doubts, warn_of_disagreements, *((warn_of_unused, check_control_totals) if by_user else ()))
    for stage in after:
        stage(inputs)
    if inputs.settings.faults:
        raise BadInput(inputs.settings.faults)
    return left_out


def verdict(inputs: Inputs, left_out: pd.DataFrame) -> tuple[str, list[str]]:
    """What Check inputs says of inputs that can run: a sentence, and the warnings, gravest first."""
    tables = ", ".join(f"{name} ({counted(len(rows), 'row')})" for name, rows in inputs.tables.items())
    said = f"{counted(len(left_out), 'bad row')} would be left out" if len(left_out) else "No faults"
    said += f", but {counted(len(doubts), 'open doubt')}" if (doubts := inputs.findings.doubts) else ""
    return f"{said}. Read: {tables}.", [f"Warning: {each.text}" for each in inputs.findings.ranked]


def _allow_for_other_models(inputs: Inputs) -> None:
    """One mapping serves every model, so a row is at fault only if no model has its table or column."""
    faults = inputs.settings.faults
    faults[:] = [fault for fault in faults if fault.code != UNKNOWN or not _is_known(fault.table, fault.column)]
    if any(fault.code == UNKNOWN for fault in faults):
        raise BadInput(faults)


def _is_known(table: str, column: str) -> bool:
    names = _TAPES if squash(table) in _TAPES else (squash(table),)
    # These need no other model to be loaded.
    if (names == _TAPES and column in ("", "date", *TAPE)) or (names == ("closures",) and not column):
        return True
    specs = (spec for model in MODELS for spec in find_model(model).tables if squash(spec.name) in names)
    return any(not column or squash(column) in (squash(each.name) for each in spec.columns) for spec in specs)


def _check_and_leave_out(inputs: Inputs, checks: Sequence[Stage]) -> pd.DataFrame:
    """Leaving a row out can orphan others, so the `checks` are made again until no row is bad."""
    amounts = {name: (len(table), _amount(table)) for name, table in inputs.tables.items()}
    standing, left_out = list(inputs.findings), []
    bad_columns: dict[str, Counter[str]] = defaultdict(Counter)
    first_faults: dict[str, Fault] = {}
    while True:
        for check in checks if all(table.usable for table in inputs.tables.values()) else ():
            check(inputs)
        faulty = [table for table in inputs.tables.values() if table.fault_count]
        if not faulty and not inputs.settings.faults:
            break
        skipping = inputs.settings["on_bad_rows"] == "skip" and not inputs.settings.faults
        if not skipping or any(t.table_faults or not t.spec.skippable or t.bad_rows.all() for t in faulty):
            faults = inputs.settings.faults + [fault for table in faulty for fault in table.faults]
            count = len(inputs.settings.faults) + sum(table.fault_count for table in faulty)
            causes = [_cause(first_faults[name], bad_columns[name], amounts[name][0]) for name in first_faults]
            raise BadInput(causes + faults, len(causes) + count)
        for table in faulty:
            name = table.spec.name
            left_out.append(_describe_bad_rows(table))
            bad_columns[name].update({column: int(rows.sum()) for column, rows in table.flagged.items()})
            first_faults.setdefault(name, _commonest_fault(table))
            account_for_bad_rows(table)
            inputs.tables[name] = table.keep(~table.bad_rows)
        inputs.findings[:] = standing
    if not left_out:
        return pd.DataFrame(columns=["table", "row", "id", "amount", "reason"])
    every = pd.concat(left_out, ignore_index=True)
    inputs.findings[:0] = [
        _total(inputs.tables[str(name)], rows, *amounts[str(name)], bad_columns[str(name)])
        for name, rows in every.groupby("table", sort=False)
    ]
    return every


def _pass_on_readers_findings(inputs: Inputs) -> None:
    inputs.findings.add(*inputs.settings.findings)
    for name, table in inputs.tables.items():
        inputs.findings.add(*(replace(each, text=f"{name}: {each.text}") for each in table.findings))


def _warn_of_samples(samples: Mapping[str, pd.DataFrame], inputs: Inputs) -> None:
    """Whole tables share one warning, so that the Summary has room for the others."""
    tables = {name: table for name, table in inputs.tables.items() if table.usable}
    marked = {name: marked_rows(table.frame) for name, table in tables.items()}
    advice = f"marked {MARK}: illustrative data, not yours. Replace or delete such rows, and clear the mark."
    if whole := [name for name, rows in marked.items() if rows.all()]:
        # Samples alone mislead nobody. Among the user's own data they move real figures.
        rank = Rank.ASSUMED if len(whole) == len(tables) else Rank.DOUBT
        inputs.warn(f"Every row of {', '.join(whole)} is {advice}", rank, code="sample_rows")
    for name, table in tables.items():
        if (count := marked[name].sum()) and name not in whole:
            some = table.count_of(marked[name]).capitalize()
            inputs.warn(f"{some} {'is' if count == 1 else 'are'} {advice}", Rank.DOUBT, code="sample_rows", table=name)
        if name in samples and (left := leftover_columns(table.spec, table.frame, samples[name])):
            inputs.warn(
                f"The first rows of {name} still hold the sample's illustrative values in {', '.join(left)}. "
                "Clear them, unless you mean to use them.",
                Rank.DOUBT,
                code="sample_values",
                table=name,
            )


def _describe_bad_rows(table: InputTable) -> pd.DataFrame:
    rows = np.flatnonzero(table.bad_rows)
    reasons: dict[int, list[str]] = {}
    for row, fault in table.row_faults:
        reasons.setdefault(row, []).append(str(fault))

    def reason(row: int) -> str:
        columns = (column for column, mask in table.flagged.items() if mask[row])
        return " ".join(reasons[row]) if row in reasons else f"A fault in {', '.join(columns)}."

    first, amount = table.spec.columns[0], table.spec.amount
    return pd.DataFrame(
        {
            "table": table.spec.name,
            "row": table.rows[rows],
            "id": table[first.name][rows] if isinstance(first.domain, Text) else "",
            "amount": table[amount][rows] if amount else np.nan,
            "reason": [reason(row) for row in rows.tolist()],
        }
    )


def _amount(table: InputTable) -> float:
    return float(np.nansum(table[table.spec.amount])) if table.spec.amount else np.nan


def _commonest_fault(table: InputTable) -> Fault:
    column = max(table.flagged, key=lambda name: table.flagged[name].sum())
    row = int(np.argmax(table.flagged[column]))
    return next(fault for place, fault in table.row_faults if place == row and fault.column == column)


def _cause(first: Fault, columns: Counter[str], rows: int) -> Fault:
    """What is left can fail for want of the rows that were left out, so their fault comes first."""
    column, count = columns.most_common(1)[0]
    left_out = f"on_bad_rows left out {count:,} of {rows:,} rows for a fault in {column}, and the rest cannot be run"
    return replace(first, problem=f"{first.problem}; {left_out}")


def _total(table: InputTable, rows: pd.DataFrame, count: int, amount: float, columns: Counter[str]) -> Finding:
    said = f"Left out of {table.spec.name}, and so of every figure: {counted(len(rows), 'bad row')}"
    shares = f"{len(rows) / count:.1%} of the {count:,} rows"
    if table.spec.amount:
        unknown = int(rows["amount"].isna().sum())
        said += f", with {table.spec.amount} of {rows['amount'].sum():,.2f}"
        said += f" (not counting {unknown:,} where it could not be used)" if unknown else ""
        shares += f" and {rows['amount'].sum() / amount:.1%} of the {table.spec.amount}" if amount > 0 else ""
    causes = listed(f"{column} ({faults:,})" for column, faults in columns.most_common())
    said = f"{said}. That is {shares}. The faults are in {causes}. The table left_out lists them."
    return Finding(
        code="rows_left_out", text=said, order=Rank.LEFT_OUT, table=table.spec.name, row=int(rows["row"].iloc[0])
    )
