"""The account of a reading: from the rows in the files to those used and to the ledger, and each unused column."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from xlsxwriter.utility import xl_col_to_name

from calc.domains import SIGNED_MONEY, Number, squash
from calc.findings import Rank
from calc.wording import counted, listed
from workbooks.inputs.account import ColumnUse, RowsOut
from workbooks.inputs.given import Inputs, InputTable
from workbooks.inputs.mapping import KEEP
from workbooks.inputs.schema import Setting
from workbooks.reading.accounting import amount_names, amounts_of
from workbooks.reading.layout import DISPLACED
from workbooks.tape.filling import as_given

LOANS = "loans"
_BAD_ROW = "a fault, as on_bad_rows is skip"
CONTROL_SETTINGS = (
    Setting(
        "control_balance",
        SIGNED_MONEY,
        None,
        "The ledger's balance of these loans, in the result's currency. A difference beyond rounding is a fault.",
        "Balance in the ledger",
        "The book",
    ),
    Setting(
        "control_count",
        Number("count", 0, whole=True),
        None,
        "The ledger's number of loans, counting each part. Any difference is a fault.",
        "Loans in the ledger",
        "The book",
    ),
)
_MOST_DOUBTS = 20


class Line(NamedTuple):
    """One step of an account. Rows left out are negative, and what does not apply is NaN."""

    label: str
    rows: float
    amount: float

    def __str__(self) -> str:
        figures = (counted(abs(int(self.rows)), "row") if self.rows == self.rows else "", f"{abs(self.amount):,.2f}")
        return f"{self.label}: {', '.join(each for each in figures if each not in ('', 'nan'))}"


class Reconciliation(NamedTuple):
    """The `steps` add up to what was `used`. `amount` names the column that is totalled, if there is one."""

    table: str
    amount: str
    steps: list[Line]
    used: Line
    ledger: Line | None
    left_out: list[tuple[str, RowsOut]]

    @property
    def lines(self) -> list[Line]:
        """The steps and those used; then the ledger and the difference, if it was given."""
        if self.ledger is None:
            return [*self.steps, self.used]
        gap = Line("Difference", self.used.rows - self.ledger.rows, round(self.used.amount - self.ledger.amount, 2))
        return [*self.steps, self.used, self.ledger, gap]


def reconciliation(inputs: Inputs, name: str = LOANS) -> Reconciliation:
    table, names = inputs.tables[name], amount_names(inputs.tables[name].spec)
    left_out = [(file.name, each) for file in table.files for each in file.left_out]
    given = float(amounts_of(as_given(table), names, len(table)).sum())
    used = Line("Used", len(table), float(amounts_of(table, names, len(table)).sum()))
    steps = (
        [
            Line(
                f"In {file.name}",
                file.rows + sum(len(each.rows) for each in file.left_out),
                file.amount + sum(float(each.amounts.sum()) for each in file.left_out),
            )
            for file in table.files
        ]
        if sum(file.rows for file in table.files) == len(table)
        else []
    )
    if not steps:
        # Another model made the table, or a reader laid it out anew.
        left_out = []
    steps = steps or [Line(f"In {table.sheet}", len(table), given)]
    for why in dict.fromkeys(each.why for _, each in left_out):
        amounts = np.concatenate([each.amounts for _, each in left_out if each.why == why])
        steps.append(Line(f"Left out: {why}", -len(amounts), 0 - float(amounts.sum())))
    if abs(used.amount - given) > 0.005:
        steps.append(Line(f"Converted to {inputs.settings['currency']}", 0, used.amount - given))
    ledger = None
    balance, count = (inputs.settings.values.get(each.name) if name == LOANS else None for each in CONTROL_SETTINGS)
    if balance is not None or count is not None:
        ledger = Line("In the ledger", np.nan if count is None else count, np.nan if balance is None else balance)
    amount = next((each for each in names if each in table.places), next(iter(names), ""))
    return Reconciliation(name, amount, steps, used, ledger, left_out)


def bad_ids(table: InputTable) -> list[str]:
    """The ids of the rows that on_bad_rows has left out."""
    return [each for file in table.files for out in file.left_out if out.why == _BAD_ROW for each in out.ids]


def account_for_bad_rows(table: InputTable) -> None:
    """Before they are left out."""
    account_for(table, table.bad_rows, _BAD_ROW)


def account_for(table: InputTable, bad: np.ndarray, why: str) -> None:
    """Rows that are about to be left out."""
    first = table.spec.columns[0].name
    amounts = amounts_of(as_given(table), amount_names(table.spec), len(table))
    for number, file in enumerate(table.files):
        rows = bad & (table.origin_of == number) if len(table.files) > 1 else bad
        if rows.any():
            ids = table.frame[first][rows].astype("str").fillna("").to_numpy(object)
            file.left_out.append(RowsOut(why, table.rows[rows], ids, amounts[rows]))
            file.rows, file.amount = file.rows - len(ids), file.amount - float(amounts[rows].sum())


def check_control_totals(inputs: Inputs) -> None:
    if not (LOANS in inputs.tables and inputs.tables[LOANS].files) or all(
        inputs.settings.values.get(each.name) is None for each in CONTROL_SETTINGS
    ):
        return
    account, table = reconciliation(inputs), inputs.tables[LOANS]
    assert account.ledger
    used, ledger = account.used, account.ledger
    steps = _rounded_to(table)
    # Each balance may have been rounded on its own.
    rounding = min(steps.sum() / 2, np.sqrt(steps @ steps))
    out = [f"{counted(-int(each.rows), 'row')} with {-each.amount + 0:,.2f}" for each in account.steps if each.rows < 0]
    remedy = f"Left out were {listed(out)}. " * bool(out) + "Find the rows that differ, or correct the setting."
    if abs(gap := used.amount - ledger.amount) >= max(1, rounding):
        problem = f", but the loans used add up to {used.amount:,.2f}, which is {abs(gap):,.2f} {_more(gap)}"
        inputs.settings.refuse("control_balance", problem, remedy)
    elif abs(gap) >= max(1, np.sqrt(len(table))):
        said = (
            f"The loans used add up to {abs(gap):,.2f} {_more(gap)} than control_balance. That was put down to "
            f"rounding, as the tape gives balances to the nearest {steps.max():,.0f}."
        )
        inputs.warn(said, code="control_rounding", table="settings", column="control_balance")
    if abs(gap := used.rows - ledger.rows) > 0:
        problem = f", but the loans used number {used.rows:,.0f}, which is {abs(gap):,.0f} {_more(gap, 'fewer')}"
        inputs.settings.refuse("control_count", problem, remedy)


def _rounded_to(table: InputTable) -> np.ndarray:
    """The last digit of each row's amount: a penny or a pound; or up to a thousand, in a file that is in thousands."""
    names = amount_names(table.spec)
    given, used = (amounts_of(each, names, len(table)) for each in (as_given(table), table))
    steps = np.full(len(table), 0.01 if (given % 1).any() else 1.0)
    for number, file in enumerate(table.files):
        rows = np.ones(len(table), bool) if table.origin_of is None else table.origin_of == number
        if step := next((10**n for n in range(len(str(file.scale)) - 1, 0, -1) if not (given[rows] % 10**n).any()), 0):
            steps[rows] = step * np.divide(used, given, out=np.zeros(len(table)), where=given != 0)[rows]
    return steps


def _more(gap: float, less: str = "less") -> str:
    return "more" if gap > 0 else less


def is_unused(inputs: Inputs, table: InputTable, use: ColumnUse) -> bool:
    """Whether no figure can depend on the column."""
    if use.how != "own":
        return use.how in ("aside", "kept", "unread")
    spec, name = table.spec, use.names[0]
    if len(use.names) > 1 or name not in table.frame:
        return len(use.names) == 1
    if spec.extra_domain and spec.extra_domain(name, inputs.tables):
        return False
    is_typed = spec.typed_extras(name, inputs.settings.values) if callable(spec.typed_extras) else spec.typed_extras
    return not is_typed or (table.frame[name].dtype == "str" and not spec.is_tape)


def is_open(inputs: Inputs, table: InputTable, use: ColumnUse) -> bool:
    """Whether the column holds something, is not used, and has no row in the mapping."""
    if use.how not in ("own", "unread") or not use.examples or not is_unused(inputs, table, use):
        return False
    # A result's sheet has the columns that the mapping kept or named. A template has a column for notes.
    mapping, name = inputs.mapping, use.names[0] if use.names else ""
    if mapping is not None and name == use.header:
        kept = mapping["source"][mapping["column"].map(squash) == KEEP]
        if squash(name) in map(squash, (*mapping["column"], *kept)) and name:
            return False
    return not use.header.endswith(DISPLACED) and use.header != "note"


def warn_of_unused(inputs: Inputs) -> None:
    """No list of headers is ever complete, so any column that was not used might have mattered."""
    for table in inputs.tables.values():
        doubted = {each.column for each in inputs.findings.doubts if each.code in ("users_column", "currency_clash")}
        unused: dict[str, ColumnUse] = {}
        for file in table.files:
            for use in file.columns:
                # A column with no header, or one that did not fit ours, has a doubt already.
                is_said = (not use.header and table.header_row) or table.mistaken.get(use.header) in doubted
                if not is_said and is_open(inputs, table, use):
                    unused.setdefault(use.header or f"#{use.place + 1}", use)
        name, headers = table.spec.name, list(unused)
        for header in headers[:_MOST_DOUBTS]:
            said = (
                f'The column "{header}" of {name} was not used. It holds {unused[header].examples}. Give it a row in '
                "the mapping: with our column if it is one, and otherwise with none."
            )
            inputs.warn(said, Rank.LEFT_OUT, code="column_unused", table=name, column=header)
        if rest := [f'"{header}"' for header in headers[_MOST_DOUBTS:]]:
            said = f"Nor were these columns of {name} used: {listed(rest, len(rest))}. Give each a row in the mapping."
            inputs.warn(said, Rank.LEFT_OUT, code="column_unused", table=name)


def used_as(inputs: Inputs, table: InputTable, use: ColumnUse) -> str:
    """What became of a column, in words."""
    if is_open(inputs, table, use):
        return "Not used, and not in the mapping"
    if is_unused(inputs, table, use):
        words = {"aside": "Not used, as the mapping says", "kept": "Carried through, as the mapping says"}
        return words.get(use.how, "Carried through" if use.examples else "Empty")
    ways = {
        "header": "by its header",
        "mapping": "by the mapping",
        "formula": "by a formula",
        "own": "a further column that the model uses",
    }
    return f"{listed(dict.fromkeys(use.names))}, {ways[use.how]}" if use.examples else "Empty"


def account_in_words(inputs: Inputs) -> list[str]:
    """What the sheet Reading shows, as lines of text."""
    said = []
    for name, table in inputs.tables.items():
        account = reconciliation(inputs, name)
        width = max(len(line.label) for line in account.lines)
        said.append(f"\n{name:<{width + 2}} {'rows':>10} {account.amount:>20}".rstrip())
        for label, rows, amount in account.lines:
            figures = f"{rows:>10,.0f} " + f"{amount:>20,.2f}" * bool(account.amount)
            said.append(f"  {label:<{width}} {figures.replace('nan', '   ')}".rstrip())
        for source, each in account.left_out:
            rows_called = (f"{row} ({own})" if own else str(row) for row, own in zip(each.rows, each.ids, strict=True))
            said.append(f"  Left out of {source} ({each.why}): row {listed(rows_called, 20)}")
        for file in table.files:
            said.append(f"  The columns of {file.name}")
            width = max((len(use.header) for use in file.columns), default=0)
            said += [
                f"    {xl_col_to_name(use.place):<3}{use.header:<{width}}  {used_as(inputs, table, use)}"
                for use in file.columns
                if use.examples or use.how != "header"
            ]
    return said
