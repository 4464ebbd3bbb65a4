"""Finds the header row, and which of its cells is which declared column."""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping, Sequence
from enum import IntEnum
from typing import Any, NamedTuple

from calc.domains import Number, show, squash
from workbooks.inputs.mapping import Rule, position_of
from workbooks.inputs.schema import Column, TableSpec
from workbooks.inputs.texts import PADDING
from workbooks.reading.units import Stated, parse_unit, suits, time_unit

_SYMBOL = re.compile(r"[%£€$¥₹]")
_LONGEST = 100
_DIGITS = re.compile(r"[0-9.,/ -]*")
_LETTER, _FIGURE = re.compile(r"[^\W\d_]"), re.compile(r"[-+(]?[£€$¥]?\s*\d[\d.,' ]*(?:[eE][-+]?\d+|[xkm])?\)?")
# Words that are a unit only in brackets or after a currency: pd_x and loan_y are other columns, and so is "PD year".
_WEAK_UNITS = ("x", "y", "year", "month", "pc", "ratio")


class Claim(IntEnum):
    """How a header names a column. The lowest wins."""

    NAME = 0
    SYNONYM = 1
    WEAK_SYNONYM = 2


class Match(NamedTuple):
    column: Column
    stated: Stated
    claim: Claim


def header_text(cell: Any) -> str:
    if isinstance(cell, str):
        return cell.strip(PADDING)
    return "" if cell is None or cell != cell else show(cell)


def is_word(cell: Any) -> bool:
    """Whether a cell could be a header, as opposed to a number or a date."""
    return isinstance(cell, str) and (cell == "%" or (bool(_LETTER.search(cell)) and not _FIGURE.fullmatch(cell)))


class Headers:
    """The headers that a table answers to: its columns' own, and the sources in the mapping's `rules` for it."""

    def __init__(self, spec: TableSpec, rules: Sequence[Rule] = ()) -> None:
        self.spec, self.rules = spec, rules
        self._sources = {
            squash(source): rule.column
            for rule in sorted(rules, key=lambda rule: (bool(rule.column), bool(rule.source)))
            for source in rule.sources
            if position_of(source) is None
        }
        self._no_start = {"", *"0123456789"} - {source[:1] for source in self._sources}
        self._known: dict[str, tuple[Column, Claim]] = {}
        # "Term (months)" is term_years, though "Term" alone may not be.
        self._stems: dict[str, Column] = {}
        self._seen: dict[str, Match | None] = {}
        for column in spec.columns:
            self._known |= {squash(synonym): (column, Claim.WEAK_SYNONYM) for synonym in column.weak_synonyms}
        for column in spec.columns:
            self._known |= {squash(synonym): (column, Claim.SYNONYM) for synonym in column.synonyms}
            if time := time_unit(column):
                self._stems[squash(column.name.replace(time, ""))] = column
        self._known |= {squash(column.name): (column, Claim.NAME) for column in spec.columns}
        # Most cells that are tried are data, and these turn them down quickly.
        names = [name for name in (*self._known, *self._stems) if name]
        self._initials = re.compile(rf"^[\W_]*[{''.join(name[0] for name in names)}]", re.IGNORECASE)
        self._any_name = re.compile("|".join(names))

    def match(self, cell: Any) -> Match | None:
        if not isinstance(cell, str) or len(cell) > _LONGEST or not self._initials.search(cell):
            return None
        if cell not in self._seen:
            header = unicodedata.normalize("NFKC", cell).strip(PADDING + '*:"').casefold()
            self._seen[cell] = self._match(header) if self._any_name.search(squash(header)) else None
        return self._seen[cell]

    def knows(self, cell: Any) -> bool:
        return bool(self.match(cell)) or (isinstance(cell, str) and squash(cell) in self._sources)

    def names(self, row: Sequence[Any]) -> set[str]:
        """The columns that the row names."""
        names = {match.column.name for cell in row if (match := self.match(cell))}
        if self._sources:
            words = (cell for cell in row if isinstance(cell, str) and cell[:1] not in self._no_start)
            names |= {self._sources.get(squash(cell), "") for cell in words} - {""}
        return names

    def fit(self, row: Sequence[Any]) -> int:
        return len(self.names(row))

    def is_table(self, names: Collection[str]) -> bool:
        """Whether these columns, with the mapping's constants, are enough for the table."""
        known = {*names, *(rule.column for rule in self.rules if rule.value or rule.tree)}
        wanted = (column for column in self.spec.columns if column.must_be_there or column.needed)
        return bool(names) and all(known.intersection((column.name, *column.served_by)) for column in wanted)

    def best_row(self, rows: Mapping[int, Sequence[Any]]) -> int:
        return self.best_row_and_fit(rows)[0]

    def best_row_and_fit(self, rows: Mapping[int, Sequence[Any]]) -> tuple[int, int]:
        """The position of the row that is most like the header, and how many columns it names."""
        fits: dict[int, int] = {}
        for position, row in rows.items():
            # A row names at most one column a cell, so most rows of data need not be tried.
            is_data = bool(fits) and 1 < max(fits.values()) >= self._count_of_words(row)
            fits[position] = 0 if is_data else self.fit(row)
        best = max(fits, key=fits.__getitem__)
        if fits[best] < 2:
            # One name may be a title, or a value such as the state ID. A header is the widest row of words.
            best = max(fits, key=lambda position: _likeness(rows[position], fits[position]))
        return best, fits[best]

    def _count_of_words(self, row: Sequence[Any]) -> int:
        return sum(
            isinstance(cell, str) and (cell[:1] not in self._no_start or not _DIGITS.fullmatch(cell)) for cell in row
        )

    def _match(self, header: str) -> Match | None:
        whole = self._known.get(squash(header))
        # A declared name outranks a reading with a unit, but a synonym such as "Term months" keeps its unit.
        if whole and whole[1] == Claim.NAME and not _SYMBOL.search(header):
            return Match(whole[0], Stated(), Claim.NAME)
        for name, stated in _splits(header):
            column, claim = self._known.get(squash(name), (None, Claim.SYNONYM))
            if column is None and stated.unit in ("years", "months"):
                column = self._stems.get(squash(name))
            if column and suits(stated, column):
                return Match(column, stated, claim)
        if whole is None:
            return None
        units = (stated for _, stated in _splits(header) if stated.unit in ("percent", "years", "months"))
        stated = next((stated for stated in units if suits(stated, whole[0])), Stated())
        return None if _SYMBOL.search(header) and not stated.unit else Match(whole[0], stated, whole[1])


def _splits(header: str) -> Iterator[tuple[str, Stated]]:
    """Each way to read the header as a name and a unit, the longest name first."""
    ways = []
    if found := re.fullmatch(r"(.*?)[(\[]([^()\[\]]*)[)\]](.*)", header, re.DOTALL):
        ways.append((found[1] + found[3], found[2]))
    cuts = [found.start() for found in re.finditer(r"[\s_,/-]|[%£€$¥₹]|['’]?(?<!\d)000", header)]
    ways += [(header[:cut], header[cut:]) for cut in reversed(cuts) if squash(header[cut:]) not in _WEAK_UNITS]
    if _SYMBOL.match(header):
        ways.append((header[1:], header[0]))
    for name, unit in ways:
        if not _SYMBOL.search(name) and (stated := parse_unit(unit)) is not None:
            yield name, stated


def _likeness(row: Sequence[Any], fit: int) -> tuple[bool, bool, int, int]:
    filled = [cell for cell in row if header_text(cell)]
    words = sum(map(is_word, filled))
    only_words = words == len(filled) > 1
    return only_words and fit > 0, only_words, words, fit


def unit_in(header: str, column: Column) -> Stated:
    """What any header states of the column that the mapping takes it for."""
    plain = unicodedata.normalize("NFKC", header).strip(PADDING + '*:"').casefold()
    return next((stated for _, stated in _splits(plain) if any(stated) and suits(stated, column)), Stated())


def words_of(header: str) -> list[str]:
    """
    >>> words_of("reportPeriodEnd_Balance (EUR)")
    ['report', 'period', 'end', 'balance', 'eur']
    """
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).casefold())


def nearest_to(names: Sequence[str], headers: Sequence[str]) -> list[str]:
    """Every header that looks like a slip for one of the names, or has one among its words."""
    wanted = {squash(name) for name in names}
    return [header for header in headers if _is_slip(header, wanted) or wanted & _runs_of_words(header)]


def candidates(column: Column, headers: Sequence[str]) -> list[str]:
    """Every header that may be the column. A short synonym, such as id, is part of too many to count."""
    synonyms = [synonym for synonym in column.synonyms if len(synonym) > 4]
    near = nearest_to([column.name, *synonyms], _of_its_kind(column, headers))
    return [header for header in headers if header in near or is_close(column, [header])]


def _of_its_kind(column: Column, headers: Sequence[str]) -> list[str]:
    """tenant_id is one letter from tenant_pd, but a reference is never a figure."""
    is_figure = isinstance(column.domain, Number)
    return [header for header in headers if not (is_figure and words_of(header)[-1:] == ["id"])]


def is_close(column: Column, headers: Sequence[str]) -> bool:
    """Whether any header looks like a slip for the column, or like its name with something added at one end."""
    names, own = {squash(name) for name in (column.name, *column.synonyms)}, squash(column.name)
    headers = _of_its_kind(column, headers)
    for header in headers:
        words = re.split(r"[\W_]+", header.casefold())
        if any(own in ("".join(words[:cut]), "".join(words[cut:])) for cut in range(1, len(words))):
            return True
    return any(_is_slip(header, names) for header in headers)


def _is_slip(header: str, names: Collection[str]) -> bool:
    return bool(difflib.get_close_matches(squash(header), names, 1, 0.8))


def _runs_of_words(header: str) -> set[str]:
    words = words_of(header)[:20]
    return {"".join(words[start:end]) for end in range(len(words) + 1) for start in range(end)}
