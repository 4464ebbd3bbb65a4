"""How a model declares its input tables and settings. The reader, templates and manual follow from these."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Protocol

from calc.domains import Domain

if TYPE_CHECKING:
    from workbooks.inputs.given import Inputs, InputTable


class Doubt(Protocol):
    def about(self, table: InputTable, name: str, tables: Mapping[str, InputTable]) -> str | None:
        """A warning that names the cell, the likely cause and the remedy; or None if the column is plausible."""


@dataclass(frozen=True)
class Column:
    """One column of an input table.

    A `required` column must be there and have no blanks. A `default` fills blanks, and the run warns that it did.
    `synonyms` are other usual headers for it. `scale` is 1_000_000 for a column held in millions, so that a header
    ending in (€m) leaves its numbers alone. An `expected` column must be there, but its blanks are left to the model.

    The rest serve the shared tape (`workbooks.tape`). `weak_synonyms` are headers that give way to `synonyms`. An
    output repeats a column that had such a header, or that is `echoed`. Blanks are filled from the columns in
    `served_by`, and a `needed` column must have none after that. `doubts` test whether its values are plausible.
    `is_used` says whether these inputs have any use for it, and `other_meaning` why values that fit cannot be ours.
    Money is converted to the result's currency, unless the column has a `fixed_currency`. For a date where a
    `year_will_do`, a year alone is 1 January.
    """

    name: str
    domain: Domain
    note: str
    required: bool = True
    default: Any = None
    synonyms: tuple[str, ...] = ()
    scale: int = 1
    expected: bool = False
    echoed: bool = False
    weak_synonyms: tuple[str, ...] = ()
    served_by: tuple[str, ...] = ()
    needed: bool = False
    doubts: tuple[Doubt, ...] = ()
    is_used: Callable[[InputTable, Inputs], bool] | None = None
    other_meaning: Callable[[InputTable], str] | None = None
    fixed_currency: bool = False
    year_will_do: bool = False
    # Whether periods may be 1, 2, 3, where only their order matters.
    may_be_numbered: bool = False

    @property
    def must_be_there(self) -> bool:
        return self.required or self.expected


@dataclass(frozen=True)
class TableSpec:
    """One input table, which is also a sheet of that name in the template.

    No two rows may share a `key`. `amount` is the column totalled when rows are left out. Rows of a table that
    is not `skippable` (a history, a set of criteria) are never left out, whatever `on_bad_rows` says.
    With `typed_extras`, a user's further columns feed the model, so each is read as numbers or as text, and a
    blank or stray value in one is a fault; otherwise they are only carried through. As a function of a column's
    name and the settings it picks the columns that feed the model, and leaves their blanks to the model's check.
    Where another table picks them, `extra_domain` is given a name and the other tables, and gives a domain or None.
    A table whose workings are very wide counts as longer than a sheet once it has over `sheet_rows` rows.
    A table that `is_tape` is a lender's own export, in which one of our names may head something else.
    """

    name: str
    note: str
    columns: tuple[Column, ...]
    required: bool = True
    key: tuple[str, ...] = ()
    amount: str | None = None
    skippable: bool = True
    typed_extras: bool | Callable[[str, Mapping[str, Any]], bool] = False
    max_rows: int = 10_000_000
    extra_domain: Callable[[str, Mapping[str, InputTable]], Domain | None] | None = None
    sheet_rows: int | None = None
    is_tape: bool = False
    # Whether it may hold totals and headings. If not, every row is its own, whatever it is called.
    has_totals: bool = True

    def column(self, name: str) -> Column | None:
        return next((column for column in self.columns if column.name == name), None)

    def alike(self, name: str) -> set[str]:
        """A column, with those that serve for it and those that it serves for."""
        served_by = column.served_by if (column := self.column(name)) else ()
        return {name, *served_by, *(each.name for each in self.columns if name in each.served_by)}


@dataclass(frozen=True)
class Setting:
    """One setting. A default of None means it may stay blank. In a workbook, `name` is also a defined name.

    `label` is its name in plain words, and `group` the heading under which the sheet Settings lists it.
    """

    name: str
    domain: Domain
    default: Any
    note: str
    label: str = ""
    group: str = ""


class DeclaredSetting:
    """A setting as a field of a model's `Settings`. The field's name is the setting's."""

    def __init__(self, spec: Setting) -> None:
        self.spec = spec

    def __set_name__(self, owner: type, name: str) -> None:
        self.spec = replace(self.spec, name=name)

    def __get__(self, settings: Any, owner: type) -> Any:
        return self if settings is None else settings.values[self.spec.name]


def setting(domain: Domain, default: Any, note: str, *, label: str = "", group: str = "") -> Any:
    """Declare a field of a model's `Settings`, as in `costs: float = setting(SHARE, 0.05, "Legal costs.")`."""
    return DeclaredSetting(Setting("", domain, default, note, label, group))
