"""Tells an empty cell from a zero.

Calc hands an add-in 0.0 for a reference to one empty cell, and does not say which cell is calling. A blank PD would
be priced as zero, and a blank maturity would miss its default. So when a zero arrives we find the formulas that could
have sent these arguments, and look at the cells they name.
"""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import unohelper
from com.sun.star.sheet.CellFlags import DATETIME, FORMULA, STRING, VALUE
from com.sun.star.util import XModifyListener

from .formulas import calls_in, cell_in

_EMPTY, _UNKNOWN = object(), object()
_CIRCULAR = 522
_MOST_PROBES = 200
# A survey is reused only within one recalculation, and only once that has shown itself to be a long one.
_PAUSE, _FRESH_SURVEYS = 0.05, 2


class Site(NamedTuple):
    """A call in a cell. `empty` are the places of the arguments that name empty cells.

    A `simple` one is a whole formula whose arguments are all constants, so that it depends on no other formula.
    """

    sheet: Any
    column: int
    row: int
    empty: frozenset[int]
    simple: bool


if TYPE_CHECKING:
    Sites = dict[frozenset[int], list[Site]]


class Survey:
    """Every call in a document, by function, then by which arguments have known values, then by those values.

    It reads no formula's value, since that could start a calculation that needs the one now running.
    """

    def __init__(self, document: Any, prefix: str) -> None:
        self._document = document
        self._columns: dict[tuple[str, int], dict[int, Any]] = {}
        self._names: dict[tuple[str, str], Any] = {}
        self._sites: dict[tuple[str, int], dict[tuple[int, ...], dict[Any, Sites]]] = {}
        self._rounded = document.CalcAsShown
        for name in document.Sheets.ElementNames:
            sheet = document.Sheets.getByName(name)
            for left, top, block in _blocks(sheet, FORMULA):
                for row, formulas in enumerate(block.getFormulaArray(), top):
                    for column, formula in enumerate(formulas, left):
                        if prefix in formula:
                            self._add(sheet, name, column, row, formula, prefix)

    def sites(self, function: str, arguments: Sequence[Any]) -> Sites:
        """The calls that could have these arguments, by which of them are empty cells."""
        found: Sites = {}
        for known, by_values in self._sites.get((function, _count(arguments)), {}).items():
            for empty, sites in by_values.get(tuple(_key(arguments[place]) for place in known), {}).items():
                found[empty] = found[empty] + sites if empty in found else sites
        return found

    def _add(self, sheet: Any, name: str, column: int, row: int, formula: str, prefix: str) -> None:
        for call in calls_in(formula, prefix):
            values = [self._value(name, argument) for argument in call.arguments]
            known = tuple(place for place, value in enumerate(values) if value is not _UNKNOWN)
            empty = frozenset(place for place in known if values[place] is _EMPTY)
            site = Site(sheet, column, row, empty, call.whole and len(known) == len(values))
            key = tuple(0.0 if place in empty else _key(values[place]) for place in known)
            by_values = self._sites.setdefault((call.name, _count(values)), {}).setdefault(known, {})
            by_values.setdefault(key, {}).setdefault(empty, []).append(site)

    def _value(self, sheet: str, argument: str) -> Any:
        if not argument:
            return None
        place = cell_in(argument) or self._named_cell(sheet, argument)
        if not place:
            return _constant(argument)
        cells = self._column(place[0] or sheet, place[1])
        value = _UNKNOWN if cells is None else cells.get(place[2], _EMPTY)
        return _UNKNOWN if self._rounded and isinstance(value, float) else value

    def _named_cell(self, sheet: str, name: str) -> tuple[str, int, int] | None:
        if name.isidentifier() and (sheet, name) not in self._names:
            scopes = self._document.Sheets.getByName(sheet).NamedRanges, self._document.NamedRanges
            target = next((scope.getByName(name).Content for scope in scopes if scope.hasByName(name)), "")
            self._names[sheet, name] = cell_in(target) if target.count("$") >= 3 else None
        return self._names.get((sheet, name))

    def _column(self, sheet: str, column: int) -> dict[int, Any] | None:
        if (sheet, column) not in self._columns:
            if not self._document.Sheets.hasByName(sheet):
                return None
            cells = self._columns[sheet, column] = {}
            whole = self._document.Sheets.getByName(sheet).Columns.getByIndex(column)
            for _, top, block in _blocks(whole, VALUE | DATETIME | STRING):
                cells.update((row, values[0]) for row, values in enumerate(block.getDataArray(), top))
            for area in whole.queryContentCells(FORMULA).RangeAddresses:
                cells.update(dict.fromkeys(range(area.StartRow, area.EndRow + 1), _UNKNOWN))
        return self._columns[sheet, column]


class Blanks(unohelper.Base, XModifyListener):
    def __init__(self, prefix: str) -> None:
        self._prefix = prefix
        self._document: Any = None
        self._survey: Survey | None = None
        self._surveys, self._last_call = 0, 0.0
        self._asked: Counter[Any] = Counter()
        self._probed: Site | None = None

    def readings(self, document: Any, function: str, arguments: tuple[Any, ...]) -> list[list[Any]]:
        """The arguments with None for each empty cell. There are several readings if the caller cannot be told."""
        if self._probed:
            patterns = [self._probed.empty]
        else:
            sites = self._sites(document, function, arguments)
            patterns = self._of_caller(document, sites) if len(sites) > 1 else list(sites)
        # No cell has this call if it is in a name's definition, or is the function wizard's preview.
        patterns = patterns or [frozenset(), frozenset(at for at, cell in enumerate(arguments) if cell == 0)]
        return [[None if at in empty else cell for at, cell in enumerate(arguments)] for empty in patterns]

    def call_began(self) -> None:
        if time.monotonic() - self._last_call > _PAUSE:
            self.modified(None)

    def call_ended(self) -> None:
        self._last_call = time.monotonic()

    def modified(self, event: Any) -> None:
        self._survey, self._surveys = None, 0

    def disposing(self, event: Any) -> None:
        self._document = None
        self.modified(event)

    def _sites(self, document: Any, function: str, arguments: tuple[Any, ...]) -> Sites:
        if self._document is None or document != self._document:
            if self._document is not None:
                self._document.removeModifyListener(self)
            document.addModifyListener(self)
            self._document = document
            self.modified(None)
        if self._survey and self._surveys >= _FRESH_SURVEYS:
            sites = self._survey.sites(function, arguments)
            self._asked[function, arguments] += 1
            # Calc may calculate before it reports an edit. More calls than cells to make them give that away.
            if self._asked[function, arguments] <= sum(map(len, sites.values())):
                return sites
        self._survey, self._asked = Survey(document, self._prefix), Counter([(function, arguments)])
        self._surveys += 1
        return self._survey.sites(function, arguments)

    def _of_caller(self, document: Any, sites: Sites) -> list[frozenset[int]]:
        """A cell that is being calculated says that it is circular when asked. Only simple ones are safe to ask."""
        if document.IsIterationEnabled or not document.isAutomaticCalculationEnabled():
            return list(sites)
        left = []
        for empty, group in sorted(sites.items(), key=lambda pair: len(pair[1])):
            if len(group) > _MOST_PROBES or not all(site.simple for site in group):
                left.append(empty)
            elif any(map(self._is_running, group)):
                return [empty]
        return left or list(sites)

    def _is_running(self, site: Site) -> bool:
        # Asking calculates a cell that is out of date, and that call can only be this site's.
        self._probed = site
        try:
            return site.sheet.getCellByPosition(site.column, site.row).getError() == _CIRCULAR
        finally:
            self._probed = None


def _blocks(cells: Any, kinds: int) -> list[tuple[int, int, Any]]:
    found = cells.queryContentCells(kinds)
    return [(area.StartColumn, area.StartRow, found.getByIndex(n)) for n, area in enumerate(found.RangeAddresses)]


def _count(arguments: Sequence[Any]) -> int:
    return max((place for place, argument in enumerate(arguments, 1) if argument is not None), default=0)


def _constant(argument: str) -> Any:
    if argument.startswith('"'):
        return argument[1:-1] if argument.count('"') == 2 and argument.endswith('"') else _UNKNOWN
    try:
        return float(argument[:-1]) / 100 if argument.endswith("%") else float(argument)
    except ValueError:
        return _UNKNOWN


def _key(value: Any) -> Any:
    """A formula is spelled to 15 digits, so numbers are matched loosely. A false match only widens the search."""
    return float(f"{value:.6g}") if isinstance(value, float) else _UNKNOWN if isinstance(value, tuple) else value
