"""What sets a row apart from a table's own: a total's label, no id, an odd id, or blanks."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow.compute as pc

from calc.domains import Text
from workbooks.inputs import texts
from workbooks.inputs.schema import TableSpec
from workbooks.reading.accounting import amount_names
from workbooks.reading.cells import Cells

_TOTAL = r"(?:(?:grand|sub|portfolio|control)[- ]?)?(?:totals?|sum|summ[ae]|gesamt|totaal|totale)"
# No borrower has these names, though one may be called Total, or Total Fitness.
NO_NAME = (
    r"(?i:(?:(?:grand|sub|portfolio|control)[- ]?totals?\b.*|.+ (?:sub-?)?totals?|(?:brought|carried) forward)\W*)"
)
_BOOK = "book|portfolio|loans|overall|control"
_WHOLE = r"(?:all|whole) (?:units|tenants|properties|facilities|accounts|bank)"
PLAIN = rf"(?i:{NO_NAME}|{_WHOLE}|(?:(?:total|all|whole) )?(?:{_TOTAL}|{_BOOK})(?: \(.*\))?\W*)"
TOTAL = rf"(?i:{NO_NAME}|{_TOTAL}\W*)"
LOOSE = rf"(?i:{PLAIN}|{_TOTAL}[ :(/].*)"
AVERAGE = r"(?i:(?:(?:weighted|wtd|simple)\W+)?(?:average|avg|mean)\W*)"
# What accountants write under a total.
MEMO = (
    r"(?i:(?:of which|o/w|thereof|(?:number|no\.) of)\b.*|(?:.* )?ledger|(?:count|diff|difference|variance|check)\W*)"
)
_SHORT_TABLE, _FOOT, _MOST_TRIED = 2000, 20, 10_000


class Labels:
    """`labelled`, `unnamed` and `odd` mark the rows. `families` are the rows of each rarer form of id."""

    def __init__(self, spec: TableSpec, columns: Mapping[str, Cells], keep: np.ndarray) -> None:
        self._spec, self._columns, self._keep = spec, columns, keep
        key = spec.key or [each.name for each in spec.columns[:1] if each.name.endswith("_id")]
        self._keys = [name for name in key if name in columns]
        self._first = next(iter(columns))
        # Only in a table of named things with amounts can a row be told for a total by its values.
        money = [each.name for each in spec.columns if getattr(each.domain, "unit", "") == "money"]
        is_named = any(isinstance(getattr(spec.column(name), "domain", None), Text) for name in key[-1:])
        amounts = (*amount_names(spec), *money) if spec.amount or is_named else ()
        self.amount = next((name for name in amounts if name in columns), "")
        self.labelled, self.unnamed, self.odd = (np.zeros(len(keep), bool) for _ in range(3))
        self.families: list[np.ndarray] = []
        for name in {self._first, *self._keys}:
            if (text := columns[name].text) is not None:
                anywhere = len(keep) <= _SHORT_TABLE or texts.holds(text, b"otal", b"OTAL", b"orward")
                start = 0 if anywhere else len(keep) - _FOOT
                self.labelled[start:] |= texts.matches(text[start:], f"{LOOSE}|{AVERAGE}")
        for name in self._keys:
            blank = columns[name].blank()
            is_usual = len(key) == 1 and 2 * (blank & keep).sum() < keep.sum()
            self.unnamed |= blank & (is_usual or getattr(spec.column(name), "required", False))
        if self.amount and self._keys:
            self._find_odd_ids(columns[self._keys[-1]])
        if not self.amount:
            self.unnamed[: len(keep) - int(np.argmax(keep[::-1])) - 1] = False
        # Among loans, Portfolio may head a total. Among segments or overlays it is a name like any other.
        has_ids = any(name.endswith("_id") or (spec.amount and len(key) > 1) for name in key[-1:]) and bool(self.amount)
        words = f"{LOOSE}|{AVERAGE}" if has_ids else rf"{TOTAL}|(?i:{_TOTAL}[ :(/].*)"
        for row in np.flatnonzero((self.labelled | self.unnamed) & keep)[:_MOST_TRIED].tolist():
            self.labelled[row] = self.is_called(row, words)

    def _find_odd_ids(self, ids: Cells) -> None:
        """An id's form is what is left without its numbers. In a long table of one form, only the ends are tried."""
        if ids.text is None:
            return
        rows = np.flatnonzero(self._keep & ~self.unnamed)
        for tried in (rows[:_SHORT_TABLE], rows):
            tried = np.union1d(tried, rows[-_FOOT:]) if len(tried) < len(rows) else rows
            some = Cells(
                len(tried), ids.text.take(tried), None if ids.numbers is None else ids.numbers[tried]
            ).as_text()
            forms, codes = texts.distinct(pc.replace_substring_regex(some, "[0-9]+", "9"))
            counts, numbered = np.bincount(codes, minlength=1), np.array(["9" in form for form in forms], bool)
            if len(tried) == len(rows) or len(forms) > _SHORT_TABLE // 2 or not codes[:-_FOOT].any():
                break
        self.odd[tried] = ~numbered[codes] & (2 * numbered[codes].sum() >= len(codes))
        self.odd[tried] |= (counts[codes] == 1) & (2 * counts[: len(forms)][numbered].max(initial=0) > len(codes))
        lengths = np.array([len(form) for form in forms], int)[codes]
        usual = np.bincount(lengths, minlength=1)
        self.odd[tried] |= ~numbered[codes] & (lengths > usual.argmax() + 2) & (2 * usual.max() > len(codes))
        rarer = np.flatnonzero((counts > 1) & (2 * counts <= len(codes)))[:_FOOT]
        self.families = [tried[codes == form] for form in rarer]

    def suspects(self) -> list[int]:
        rows = np.flatnonzero((self.labelled | self.unnamed | self.odd) & self._keep).tolist()
        return rows if len(rows) <= _MOST_TRIED else [*rows[: _MOST_TRIED - _FOOT], *rows[-_FOOT:]]

    def headings(self) -> list[int]:
        """Rows above others that hold one piece of text, which is no id like theirs."""
        if not self.amount or len(self._columns) < 2:
            return []
        empty = self._columns[self.amount].blank() & self._keep
        totals = [str(self.of(row)).casefold() for row in np.flatnonzero(self.labelled)[:_SHORT_TABLE].tolist()]
        last, found = len(self._keep) - int(np.argmax(self._keep[::-1])) - 1, []
        for row in np.flatnonzero(empty[:last])[:_SHORT_TABLE].tolist():
            values = (value for name, cells in self._columns.items() if (value := cells[row]) is not None)
            text = next(values, None)
            if isinstance(text, str) and re.search(r"[^\W\d_]", text) and all(other == text for other in values):
                has_total = any(re.search(rf"\b{re.escape(text.casefold())}\b", total) for total in totals)
                found += [row] * bool(self.odd[row] or self.unnamed[row] or has_total or not self._keys)
        return found

    def of(self, row: int) -> Any:
        """What the row is called. Where it has an id, a tenant, borrower or segment called Total does not count."""
        ids = [self._columns[name][row] for name in self._keys or [self._first]]
        words = ids[-1:] if None not in ids else [*ids, *(cells[row] for cells in self._columns.values())]
        return next((word for word in words if isinstance(word, str) and re.fullmatch(LOOSE, word)), ids[-1])

    def is_called(self, row: int, words: str) -> bool:
        return re.fullmatch(words, str(self.of(row))) is not None

    def has_blanks(self, row: int) -> bool:
        """Whether it lacks a required cell, or half of those that most rows have. A label for a number is a blank."""
        for name, cells in self._columns.items():
            if column := self._spec.column(name):
                is_label = self.labelled[row] and not isinstance(column.domain, Text) and cells[row] == self.of(row)
                if is_label or (cells[row] is None and column.required and name not in self._keys):
                    return True
        blanks = sum(self._columns[name][row] is None for name in self._usual)
        return blanks > 0 and 2 * blanks >= len(self._usual)

    @cached_property
    def _usual(self) -> list[str]:
        """The columns, other than ids and amounts, that most rows have something in."""
        units = {each.name: getattr(each.domain, "unit", "") for each in self._spec.columns}
        others = (name for name in self._columns if name not in self._keys and units.get(name) != "money")
        return [name for name in others if (self._columns[name].blank() & self._keep).sum() <= self._keep.sum() / 2]
