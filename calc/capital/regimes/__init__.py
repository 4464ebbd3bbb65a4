"""A regime is a table of parameters, each with its article and the grade of its source. To add one, add a table."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from calc.branches import first_of, is_word
from calc.capital.regimes import basel, eu, uk
from calc.capital.regimes.parameters import PARAMETERS, YEARS, Entry, Parameter, Parameters
from calc.domains import Choice, Number
from calc.steps import BLANK, Values, look_up

_REGIMES = {
    "basel3": ("Basel III", basel.BASEL3),
    "basel2": ("Basel II", basel.BASEL2),
    "cp3": ("Basel II as proposed in 2003", basel.CP3),
    "uk": ("UK Basel 3.1", uk.UK),
    "eu": ("EU CRR3", eu.EU),
    "uk_crr": ("UK CRR", uk.UK_CRR),
}
TITLES = {name: title for name, (title, _) in _REGIMES.items()}
TABLES = {
    name: {parameter: Entry(*table[parameter]) for parameter in sorted(table, key=list(PARAMETERS).index)}
    for name, (_, table) in _REGIMES.items()
}

_SPELLINGS = {"basel iii": "basel3", "basel ii": "basel2", "uk basel 3.1": "uk", "crr3": "eu", "eu crr3": "eu"}
REGIME = Choice(tuple(TABLES), _SPELLINGS)
_CURRENT = tuple(name for name, table in TABLES.items() if "has_standardised" in table)
# The regimes that have standardised weights and foundation LGDs.
CURRENT_REGIME = Choice(_CURRENT, {spelling: name for spelling, name in _SPELLINGS.items() if name in _CURRENT})
YEAR = Number("whole", 2000, 2100, whole=True)
DEFAULT_YEAR = 2027

Mark = Callable[[Parameter, Values], Values]


class Regime(Parameters):
    """The parameters of the regime `name` in `year`, as attributes.

    Given one name, its switches are plain, so a formula holds only that regime's branches. Given an array of names,
    or a symbol for a cell that holds one, each parameter is chosen by name. `mark` is called once with each
    parameter that is read, bar plain switches and those that the table leaves out, and gives what to use in its
    place: a sheet passes one that puts the value in a named cell.
    """

    def __init__(self, name: Values, year: Values = DEFAULT_YEAR, mark: Mark | None = None) -> None:
        self.name = name.item() if isinstance(name, np.ndarray) and name.ndim == 0 else name
        self.year, self._mark = year, mark
        self._is_fixed = isinstance(self.name, str)
        self._read: dict[str, Values] = {}

    @property
    def table(self) -> dict[str, Entry]:
        # A cell function's rules are tested even on a name that is already a fault.
        return TABLES.get(self.name, {})

    def article(self, *parameters: str) -> str:
        """The article of the first of `parameters` that this regime's table has."""
        return next((self.table[name].article for name in parameters if name in self.table), "")

    def value_of(self, parameter: Parameter) -> Values:
        if parameter.name not in self._read:
            cases = self.cases(parameter)
            if parameter.across:
                value = np.array(list(cases), float)
                value = value[0] if len(cases) == 1 else np.vstack(list(value))
            else:
                value = self._in_year(cases) if parameter.by_year else self._chosen(cases)
            is_plain = self._is_fixed and (parameter.is_switch or parameter.name not in self.table)
            self._read[parameter.name] = value if is_plain or not self._mark else self._mark(parameter, value)
        return self._read[parameter.name]

    def entry(self, name: str, *places: Values) -> Values:
        """An entry of a list, or of a block by its row and column, counted from 1."""
        parameter = PARAMETERS[name]
        table, cases = self.value_of(parameter), self.cases(parameter)
        if len(cases) == 1 and all(type(place) is int for place in places):
            return table[tuple(place - 1 for place in places)]
        if len(cases) == 1:
            return look_up(table, *places)
        # The lists or blocks of several regimes stand one under another.
        height = len(parameter.down) or 1
        above = {number * height: names for number, names in enumerate(cases.values())}
        if parameter.down:
            return look_up(table, places[0] + self._chosen(above), places[1])
        return look_up(table, self._chosen({rows + 1: names for rows, names in above.items()}), *places)

    def cases(self, parameter: Parameter) -> dict[Any, tuple[str, ...]]:
        """Each value that the parameter may have here, with its regimes."""
        return _cases(parameter.name, (self.name,) if self._is_fixed else REGIME.options)

    def _chosen(self, cases: dict[Any, tuple[str, ...]]) -> Values:
        *tested, commonest = sorted(cases, key=lambda value: len(cases[value]))
        if not isinstance(commonest, bool):
            return first_of([(is_word(self.name, *cases[value]), value) for value in tested], commonest)
        if not tested:
            return np.bool_(commonest)
        among_the_few = is_word(self.name, *cases[not commonest])
        return ~among_the_few if commonest else among_the_few

    def _in_year(self, cases: dict[Any, tuple[str, ...]]) -> Values:
        place = np.clip(self.year, YEARS[0], YEARS[-1]) - (YEARS[0] - 1)
        rows = self._chosen(dict(enumerate(cases.values(), 1)))
        if len(cases) > 1:
            return look_up(np.array(list(cases), float), rows, place)
        (figures,) = cases
        return figures[0] if len(set(figures)) == 1 else look_up(np.array(figures, float), place)


@functools.cache
def _cases(name: str, regimes: tuple[str, ...]) -> dict[Any, tuple[str, ...]]:
    """Each value that a parameter has, with its regimes. A regime that has no use for it is left out."""
    parameter = PARAMETERS[name]

    def filled(value: Any) -> Any:
        for labels in (YEARS if parameter.by_year else (), parameter.across, parameter.down):
            value = (value,) * len(labels) if labels else value
        return value

    cases: dict[Any, tuple[str, ...]] = {}
    for regime in regimes:
        entry = TABLES.get(regime, {}).get(name)
        if entry or parameter.otherwise is not None:
            value = entry.value if entry else filled(parameter.otherwise)
            cases[value] = (*cases.get(value, ()), regime)
    return cases or {filled(BLANK): regimes}


def under(regime: Values) -> Regime:
    """A regime's parameters, from its name or from themselves."""
    return regime if isinstance(regime, Regime) else Regime(regime)
