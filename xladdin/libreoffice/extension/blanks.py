"""Tells an empty cell from a zero.

Calc hands an add-in 0.0 for a reference to one empty cell, and does not say which cell is calling. A blank PD would
be priced as zero, and a blank maturity would miss its default. So when a zero arrives we find the formulas that could
have sent these arguments, and look at the cells they name.
"""

from __future__ import annotations

import time
from collections import Counter
from typing import TYPE_CHECKING, Any

import unohelper
from com.sun.star.util import XModifyListener

from .survey import Site, Survey

if TYPE_CHECKING:
    from .survey import Sites

_CIRCULAR = 522
_MOST_PROBES = 200
# A survey is reused only within one recalculation, and only once that has shown itself to be a long one.
_PAUSE, _FRESH_SURVEYS = 0.05, 2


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
