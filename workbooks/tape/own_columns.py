"""The user's own columns: those that only look like ours, and how an output repeats them."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pandas as pd

from calc.capital.facts import PROPERTY_USE
from calc.domains import Choice, squash
from calc.findings import Rank
from workbooks.inputs.given import Inputs, InputTable
from workbooks.inputs.schema import Column
from workbooks.reading.cells import NO_VALUE
from workbooks.reading.columns import blank_column
from workbooks.reading.keys import flag_repeated_keys
from workbooks.reading.units import CURRENCY
from workbooks.tape.filling import WorkedTable

_YES = ("1", "1.0", "y", "yes", "true")
_CURRENCY_CODE = re.compile(r"[A-Z]{3}|\d{3}(\.0)?|(?i:.*(sterling|stg|pound|dollar|yen|franc|kron|rand|rupee).*)")
_FEW_SPELLINGS = 50
_NOTHING = ("", "0", "0.0", "n", "no", "false", "none", "nan", "n/a", "-")


def set_aside_users_columns(inputs: Inputs) -> None:
    """A tape's column that has one of our names is ours if most of its values fit and the run uses it.

    A bad cell in it is then a fault. Otherwise it is the user's own, and is carried through.
    """
    for table in inputs.tables.values():
        for name, typed in list(table.as_typed.items()):
            column = table.spec.column(name)
            if column is None or _cannot_do_without(table, column):
                continue
            own = (fault for _, fault in table.row_faults)
            fault = next((each for each in (*table.table_faults, *own) if each.column == name), None)
            if fault and column.is_used and not column.is_used(table, inputs):
                said = (
                    f'The column "{typed.name}" of {table.spec.name} was not needed, and does not fit {name}. {fault}'
                )
                inputs.warn(said, code="users_column", table=table.spec.name, column=name)
                read_as_users_own(table, name)
                continue
            if fault and not _mostly_fits(table, column):
                why = str(fault)
                table.beside_faults.append(fault)
                if isinstance(column.domain, Choice) and table.has(name):
                    why += " If the values are your own codes, give their meanings in the mapping."
            elif not (why := column.other_meaning(table) if column.other_meaning else ""):
                continue
            said = (
                f'The column "{typed.name}" of {table.spec.name} does not fit {name}, so it was not read as that, and '
                f"is carried through as a column of your own. {why}"
            )
            inputs.warn(said, Rank.LEFT_OUT, code="users_column", table=table.spec.name, column=name)
            read_as_users_own(table, name)


def _cannot_do_without(table: InputTable, column: Column) -> bool:
    absent = (other for other in table.spec.columns if other.needed and other.name not in table.places)
    return column.must_be_there or column.needed or any(column.name in other.served_by for other in absent)


def _mostly_fits(table: InputTable, column: Column) -> bool:
    """A number that is merely out of range fits, and so does a value that only waits on a setting or a unit."""
    name = column.name
    if any(fault.column == name for fault in table.table_faults):
        return True
    unread = table.flagged[name] & table.blank(name)
    cells = (str(value).casefold() for value in table.as_typed[name][unread])
    # A dash for nothing, or an error value, is a slip in our column and no sign of another meaning.
    foreign = sum(text not in _NOTHING and not text.startswith("#") and text != NO_VALUE.casefold() for text in cells)
    return not foreign or bool(foreign < (~table.blank(name)).sum())


def share_of_the_book(table: InputTable) -> str:
    amounts = table[table.spec.amount] if table.spec.amount and len(table) > 2 else np.zeros(1)
    total = np.nansum(amounts)
    is_so = total > 0 and np.allclose(table["share"], amounts / total, rtol=0.02, atol=0.005)
    return "It holds each row's share of the whole book, not our share of a larger loan." * bool(is_so)


def unclear_flag(table: InputTable) -> str:
    """A Status of 1 may mean live, and a Performing status of Y is the opposite of default."""
    typed = table.as_typed["state"]
    header = squash(str(typed.name))
    is_unclear = "state" in table.echoed and "status" in header and "default" not in header
    is_so = is_unclear and any(str(value).casefold() in _YES for value in typed.unique())
    return 'Under that header, yes or 1 may not mean default. If it does, head the column "default".' * is_so


def names_uses(table: InputTable) -> str:
    """Under the header Property, Office and Retail are not two properties."""
    spellings = [text for text in table.frame["property_id"].head(_FEW_SPELLINGS) if text]
    is_so = squash(table.headers["property_id"]) == "property" and all(map(PROPERTY_USE.match, spellings))
    return "It holds kinds of property, and not their references." * bool(is_so and spellings)


def not_currencies(table: InputTable) -> str:
    spellings = table.frame["currency"].unique()[:_FEW_SPELLINGS]
    are_codes = any(_CURRENCY_CODE.fullmatch(text) or CURRENCY.fullmatch(text.casefold()) for text in spellings)
    return "None of its values is a currency's code, such as GBP." * (table.has("currency") and not are_codes)


def read_as_users_own(table: InputTable, name: str, spare: str = "") -> None:
    """Make what was read as the column `name` one of the user's own, under its header or else `spare`."""
    column = table.spec.column(name)
    assert column is not None
    table.flagged.pop(name, None)
    table.said_once.pop(name, None)
    table.row_faults = [(row, fault) for row, fault in table.row_faults if fault.column != name]
    table.table_faults = [fault for fault in table.table_faults if fault.column != name]
    table.findings[:] = [finding for finding in table.findings if finding.column != name]
    typed = table.as_typed.pop(name)
    spare = spare or str(typed.name)
    while spare in table.frame:
        spare += "_input"
    table.as_typed[spare] = typed
    table.frame[spare] = typed.array
    table.frame[name] = blank_column(column, len(table))
    table.places[spare] = table.places.pop(name)
    table.echoed = table.echoed - {name} | {spare}
    table.mistaken[str(typed.name)] = name
    for file in table.files:
        file.columns = [
            use._replace(names=(spare,), how="own") if use.names == (name,) else use for use in file.columns
        ]
    if not table.usable and not table.table_faults:
        table.usable = True
        flag_repeated_keys(table)


def with_own_columns(output: pd.DataFrame, table: InputTable, rows: Any = slice(None)) -> pd.DataFrame:
    """`output` with the user's further columns after its own. `rows` gives the input row of each of its rows."""
    carried = {}
    own = _own_columns(table, output.columns)
    for column, values in own.items():
        name = column
        while name in output or (name != column and name in own):
            name += "_input"
        carried[name] = values.array[rows]
    return pd.concat([output, pd.DataFrame(carried, index=output.index)], axis=1) if carried else output


def _own_columns(table: InputTable, taken: pd.Index) -> dict[str, pd.Series]:
    """The further columns, and the echoed ones whose names the output has not `taken`, by header."""
    converted = table.converted if isinstance(table, WorkedTable) else []
    carried = {}
    for name in sorted({*table.extras, *table.echoed}, key=lambda name: table.places.get(name, len(table.places))):
        if name not in table.as_typed:
            carried[name] = table.frame[name]
            continue
        column, header = table.spec.column(name), str(table.as_typed[name].name)
        if converted and name in (*converted, "currency"):
            carried[f"original_{name}"] = table.as_typed[name]
        elif column is None or (
            not column.must_be_there and table.has(name) and (column.is_used or header not in taken)
        ):
            carried[header] = table.as_typed[name]
    return carried
