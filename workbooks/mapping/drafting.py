"""Drafts a mapping from a file's headers and values. What the reader would not do alone is marked as a guess."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass

import numpy as np
import pandas as pd

from calc.domains import YES_NO, Choice, Date, Flag, Number, Period, Text, squash
from calc.errors import InputError
from calc.wording import quoted
from workbooks.inputs import texts
from workbooks.inputs.given import Settings
from workbooks.inputs.mapping import GUESS, MAPPING, NAME
from workbooks.inputs.schema import Column, TableSpec
from workbooks.reading import dates
from workbooks.reading.cells import Cells
from workbooks.reading.columns import option_of
from workbooks.reading.grid import Grid
from workbooks.reading.header_rows import find_header
from workbooks.reading.headers import Headers, header_text, is_word, unit_in, words_of
from workbooks.reading.layout import dated_column
from workbooks.reading.sheets import NoSheet
from workbooks.reading.tables import Given, grid_of
from workbooks.reading.units import CURRENCY

_ROWS_TRIED, _MOST_CODES = 5000, 30
_LEAST_LIKENESS = 0.5
# Short forms and near synonyms in lenders' headers, each under one word.
_SAME_WORDS = {
    "id": "ref reference number no num nr identifier",
    "loan": "facility account acct fac contract",
    "balance": "bal outstanding upb drawn principal os",
    "exposure": "exp",
    "value": "valuation val mv",
    "maturity": "mat",
    "date": "dt",
    "probability": "prob",
    "property": "prop collateral",
    "interest": "int",
}
_USUAL_WORD = {word: usual for usual, words in _SAME_WORDS.items() for word in words.split()}
# A column with one of these words groups the rows, so it is no id.
_KINDS = {"type", "use", "class", "sector", "category", "region", "status", "grade", "country", "kind"}
_IDLE_WORDS = {"of", "at", "in", "the", "current", "curr", "cur", "amount", "amt", "pct", "gbp", "eur", "usd"}


@dataclass
class _Row:
    table: str
    column: str
    source: str = ""
    unit: str = ""
    codes: str = ""
    value: str = ""
    formula: str = ""
    file: str = ""
    note: str = ""


def draft_mapping(specs: Sequence[TableSpec], given: Mapping[str, Sequence[Given]], settings: Settings) -> pd.DataFrame:
    """A mapping for the first file of each table in `given`."""
    rows: list[_Row] = []
    for spec in specs:
        if given.get(spec.name):
            rows += _draft_table(spec, tape_grid(spec, given[spec.name][0], settings))
    if not rows:
        raise InputError(f"There is no file to draft a {NAME} for. Give one, as in --table {specs[0].name}=FILE.")
    return pd.DataFrame(map(astuple, rows), columns=[column.name for column in MAPPING.columns], dtype="str")


def tape_grid(spec: TableSpec, source: Given, settings: Settings) -> Grid:
    try:
        name, grid = grid_of(source, Headers(spec), settings)
    except NoSheet as refusal:
        problem, remedy = refusal.args
        raise InputError(f"In {source.name}, {problem}. {remedy}") from None
    if not grid.top:
        raise InputError(f"{name} is empty. Give a file that holds the table {spec.name}.")
    return grid


def _draft_table(spec: TableSpec, grid: Grid) -> list[_Row]:
    headers = Headers(spec)
    header = find_header(grid, headers)
    filled = [cell for cell in header.cells if header_text(cell)]
    has_labels = not grid.separator and grid.values is None
    if not has_labels and headers.fit(filled) < 2 and 2 * sum(map(is_word, filled)) <= len(filled):
        columns = zip(grid.places, grid.body(0), strict=True)
        return _draft_by_position(spec, {f"#{place + 1}": _first_rows(cells) for place, cells in columns})
    named = zip(map(header_text, header.cells), grid.body(header.last + 1), strict=True)
    sources = {text: _first_rows(cells) for text, cells in named if text}
    rows: dict[str, _Row] = {}
    aside = []
    matches = [(match, text) for text in sources if (match := headers.match(text))]
    for match, text in sorted(matches, key=lambda pair: pair[0].claim):
        cells = sources[text]
        column = dated_column(spec, match.column.name, cells) or match.column
        if column.name in rows:
            continue
        if isinstance(column.domain, Choice) and not column.must_be_there and _is_something_else(column, cells):
            note = f"{GUESS} its values, such as {_examples(cells)}, are not those of {column.name}."
            aside.append(_Row(spec.name, "", text, note=note))
        else:
            rows[column.name] = _row(spec, column, text, cells, "")
    free = {text: cells for text, cells in sources.items() if not headers.match(text)}
    pairs = [(_likeness(column, text), column, text) for column in spec.columns for text in free]
    for likeness, column, text in sorted(pairs, key=lambda pair: -pair[0]):
        is_open = column.name not in rows and text in free and not _has_stand_in(column, rows, spec)
        if likeness >= _LEAST_LIKENESS + 0.1 * (not _is_wanted(column)) and is_open and _fits(column, free[text]):
            rows[column.name] = _row(spec, column, text, free.pop(text), "the header is like its name")
    _guess_by_values(spec, rows, free)
    _guess_id(spec, rows, free)
    return [*_in_order(spec, rows, free), *aside]


def _draft_by_position(spec: TableSpec, sources: dict[str, Cells]) -> list[_Row]:
    """With no header, values show only an id and a date. The other fields are listed, for the user to name."""
    free = {text: cells for text, cells in sources.items() if not cells.blank().all()}
    rows: dict[str, _Row] = {}
    _guess_id(spec, rows, free)
    dated = [column for column in spec.columns if isinstance(column.domain, Date | Period)][:1]
    for column in dated:
        for text in [text for text in free if _fits(column, free[text])][:1]:
            rows[column.name] = _row(spec, column, text, free.pop(text), "it is the first field of dates")
    unnamed = [
        _Row(spec.name, "", text, note=f"Holds {_examples(cells)}. Name our column, if it is one.")
        for text, cells in free.items()
    ]
    return [*_in_order(spec, rows, free), *unnamed]


def _guess_by_values(spec: TableSpec, rows: dict[str, _Row], free: dict[str, Cells]) -> None:
    """Currency codes, and the words of a choice such as the slots, tell a column whatever its header."""
    for column in spec.columns:
        if column.name in rows or not (column.name == "currency" or isinstance(column.domain, Choice)):
            continue
        fitting = [text for text, cells in free.items() if _are_its_words(column, _spellings(cells))]
        if len(fitting) == 1:
            cells = free.pop(fitting[0])
            rows[column.name] = _row(spec, column, fitting[0], cells, f"it holds {_examples(cells)}")


def _are_its_words(column: Column, spelled: Sequence[str]) -> bool:
    if not 0 < len(spelled) <= _MOST_CODES:
        return False
    if not isinstance(column.domain, Choice):
        return all(CURRENCY.fullmatch(text.casefold()) for text in spelled)
    # Numbers, and yes and no, could be the codes of anything.
    words = [text for text in spelled if is_word(text) and not YES_NO.match(text)]
    return len(words) == len(spelled) > 1 and all(option_of(column.domain, text) for text in words)


def _guess_id(spec: TableSpec, rows: dict[str, _Row], free: dict[str, Cells]) -> None:
    column, text = spec.columns[0], next(iter(free), None)
    if text and column.name not in rows and column.name.endswith("_id") and not free[text].blank().all():
        spelled, codes = texts.distinct(free[text].as_text())
        is_distinct = spec.key != (column.name,) or len(spelled) >= 0.9 * len(codes)
        if is_distinct and not any("." in each for each in spelled):
            rows[column.name] = _row(spec, column, text, free.pop(text), "it is the first column that could be an id")


def _in_order(spec: TableSpec, rows: Mapping[str, _Row], free: Mapping[str, Cells]) -> list[_Row]:
    """With a row to fill in for each column that is needed and was not found."""
    ordered = []
    for column in spec.columns:
        if column.name in rows:
            ordered.append(rows[column.name])
        elif _is_wanted(column) and not _has_stand_in(column, rows, spec):
            fitting = [text for text, cells in free.items() if _fits(column, cells)]
            hint = f" The values of {quoted(fitting, len(fitting))} would fit." if 0 < len(fitting) <= 8 else ""
            ordered.append(_Row(spec.name, column.name, note=f"Needed: enter a source or a value.{hint}"))
    return ordered


def _is_wanted(column: Column) -> bool:
    return column.must_be_there or column.needed


def _has_stand_in(column: Column, rows: Mapping[str, _Row], spec: TableSpec) -> bool:
    served = (other.name for other in spec.columns if column.name in other.served_by)
    return any(name in rows for name in (*column.served_by, *served))


def _row(spec: TableSpec, column: Column, source: str, cells: Cells, why: str) -> _Row:
    unit, unit_why = _unit(column, source, cells)
    codes = _codes(column, cells)
    reasons = [reason for reason in (why, unit_why, codes and "check the codes, and fill in any ?") if reason]
    note = f"{GUESS} {'; '.join(reasons)}." if reasons else "Known by its header."
    return _Row(spec.name, column.name, source, unit, codes, note=note)


def _likeness(column: Column, header: str) -> float:
    """The largest share of words that the header has in common with a name of the column, which it holds whole."""
    own = _plain_words(header)
    if column.name.endswith("_id") and "id" not in own and own & _KINDS:
        return 0
    names = map(_plain_words, (column.name, *column.synonyms, *column.weak_synonyms))
    return max((0.4 + 0.6 * len(name) / len(own) for name in names if name and name <= own), default=0)


def _plain_words(header: str) -> set[str]:
    return {_USUAL_WORD.get(word, word) for word in words_of(header) if not word.isdigit()} - _IDLE_WORDS


def _fits(column: Column, cells: Cells) -> bool:
    """Whether most of the values could be the column's, in some unit or code."""
    domain, filled = column.domain, int((~cells.blank()).sum())
    if not filled or isinstance(domain, Text):
        return bool(filled)
    if isinstance(domain, Number):
        numbers = _numbers(cells)
        scales = (1, 12) if domain.unit == "years" else (1, 100, 10_000) if domain.unit == "percent" else (1,)
        return any((~domain.outside(numbers / scale)).sum() >= 0.8 * filled for scale in scales)
    spelled = _spellings(cells)
    if isinstance(domain, Date | Period):
        tried = spelled[:50]
        return sum(bool(dates.readings(text)) for text in tried) >= 0.8 * len(tried)
    return not _is_something_else(column, cells)


def _unit(column: Column, header: str, cells: Cells) -> tuple[str, str]:
    """The unit that the values suggest, and why."""
    domain = column.domain
    if not isinstance(domain, Number) or not len(numbers := np.abs(_numbers(cells))):
        return "", ""
    stated, words = unit_in(header, column), set(words_of(header))
    has_own_units = cells.text is not None and texts.holds(cells.text, b"%", b"bp")
    typical, largest = float(np.median(numbers)), float(np.quantile(numbers, 0.9))
    if domain.unit == "percent" and not has_own_units and not stated.unit and largest > min(domain.high, 3):
        unit = "bps" if domain.outside(largest / 100) else "percent"
        return unit, f"values such as {largest:.3g} are too large for fractions"
    if stated.unit:
        return "", ""
    in_whole_years = bool((numbers % 6 == 0).all()) and typical >= 12 and len(set(numbers.tolist())) > 2
    if domain.unit == "years" and "age" not in column.name and (largest > 60 or in_whole_years):
        return "months", f"values such as {typical:g} look like months"
    if domain.unit == "money" and words & {"monthly", "pcm"}:
        return "monthly", "the header says that it is an amount a month"
    return "", ""


def _codes(column: Column, cells: Cells) -> str:
    """Each value that the column does not know, with the one option that it is short for or holds, or else ?."""
    domain = YES_NO if isinstance(column.domain, Flag) else column.domain
    if not isinstance(domain, Choice):
        return ""
    pairs = []
    for text in [text for text in _spellings(cells) if not option_of(domain, text)][:_MOST_CODES]:
        near = {option for option in domain.options if squash(text) and squash(option).startswith(squash(text))}
        near |= {option for word in words_of(text) if not word.isdigit() and (option := domain.match(word))}
        is_negated = bool({"non", "not", "no"}.intersection(words_of(text)))
        pairs.append(f"{text}={near.pop() if len(near) == 1 and not is_negated else '?'}")
    return "; ".join(pairs)


def _is_something_else(column: Column, cells: Cells) -> bool:
    """Whether there are too many values for codes, or they are all pairs of capitals, as the states of the US are."""
    spelled = _spellings(cells)
    if isinstance(column.domain, Choice) and any(option_of(column.domain, text) for text in spelled[:_MOST_CODES]):
        return False
    are_states = column.name == "state" and all(len(text) == 2 and text.isupper() for text in spelled)
    return len(spelled) > _MOST_CODES or (bool(spelled) and are_states)


def _first_rows(cells: Cells) -> Cells:
    return cells if cells.size <= _ROWS_TRIED else cells.keep(np.arange(cells.size) < _ROWS_TRIED)


def _numbers(cells: Cells) -> np.ndarray:
    numbers = cells.possible_numbers()[0]
    return numbers[np.isfinite(numbers)]


def _spellings(cells: Cells) -> list[str]:
    return [text for text in texts.distinct(cells.as_text())[0] if text]


def _examples(cells: Cells) -> str:
    return quoted(_spellings(cells)[:3])
