"""Drafts a mapping from a file's headers and values. What the reader would not do alone is marked as a guess."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, replace

import numpy as np
import pandas as pd

from calc.domains import YES_NO, Choice, Date, Flag, Number, Period, Text, squash
from calc.errors import InputError
from calc.wording import quoted
from workbooks.inputs import texts
from workbooks.inputs.given import Settings
from workbooks.inputs.mapping import GUESS, MAPPING, NAME, Rule
from workbooks.inputs.schema import Column, TableSpec
from workbooks.reading import dates
from workbooks.reading.cells import Cells
from workbooks.reading.columns import option_of
from workbooks.reading.grid import Grid
from workbooks.reading.header_rows import find_header
from workbooks.reading.headers import Headers, header_text, is_word, unit_in, words_of
from workbooks.reading.layout import dated_column
from workbooks.reading.mapped import rules_for, source_positions
from workbooks.reading.sheets import NoSheet
from workbooks.reading.source import Source
from workbooks.reading.stacking import stack_cells
from workbooks.reading.tables import Given, grid_of
from workbooks.reading.units import CURRENCY

_ROWS_TRIED, _MOST_CODES, _MOST_FLAGS = 5000, 30, 4
_LEAST_LIKENESS = 0.5
# Short forms and near synonyms in lenders' headers, each under one word.
_SAME_WORDS = {
    "id": "ref reference number no num nr identifier",
    "loan": "facility account acct fac contract mortgage mort",
    "borrower": "borr customer cust client obligor",
    "payment": "pmt instalment installment",
    "arrears": "arr",
    "balance": "bal outstanding upb drawn principal os",
    "exposure": "exp",
    "value": "valuation val mv",
    "maturity": "mat",
    "date": "dt",
    "probability": "prob",
    "property": "prop collateral coll security sec",
    "group": "grp",
    "fixed": "fix",
    "flag": "flg ind indicator",
    "watchlist": "watch",
    "forbearance": "forb",
    "repayment": "repay",
    "method": "meth",
    "covenant": "cov covt",
    "interest": "int",
}
_USUAL_WORD = {word: usual for usual, words in _SAME_WORDS.items() for word in words.split()}
# A column with one of these words groups the rows, so it is no id.
_KINDS = {"type", "use", "class", "sector", "category", "region", "status", "grade", "country", "kind"}
_OR_NAME = "If it is one of our columns, name that."
_PARTS = {"id", "part", "sub", "seq", "sequence", "tranche", "suffix", "leg"}
_ORIGINAL = {"orig", "original", "origination", "initial", "inception", "completion", "purchase", "opening"}
_VALUES, _TERMS, _TODAYS = ("property_value", "value"), ("term_years", "maturity"), ("balance", "ead", "ltv", "rate")
_LEFT = {"remaining", "rem", "residual", "left", "unexpired", "effective", "to"}
# Headers that are too loose to be read unasked, but worth a guess.
_HINTS = {
    "group_id": ("group", "connection id"),
    "rate_type": ("rate basis", "interest basis"),
    "hedged_share": ("hedge", "hedged"),
    "fixed_until": ("fixed end", "fixed expiry", "hedge end", "swap end", "swap expiry"),
    "amortising": ("repayment type", "repayment method", "repayment basis"),
}
_REPAID = dict.fromkeys(("io", "interestonly", "bullet"), "no") | dict.fromkeys(
    ("ci", "capitalandinterest", "capitalinterest", "repayment", "annuity"), "yes"
)
_PRODUCTS = (
    dict.fromkeys(("res", "resi", "residential", "owneroccupied"), ("residential", "no"))
    | dict.fromkeys(("btl", "buytolet"), ("residential", "yes"))
    | dict.fromkeys(("com", "comm", "commercial", "cre"), ("commercial", "blank"))
)
_IDLE_WORDS = {
    "cd",
    "code",
    "of",
    "at",
    "in",
    "the",
    "current",
    "curr",
    "cur",
    "amount",
    "amt",
    "pct",
    "gbp",
    "eur",
    "usd",
}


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
    # Whether it is set aside only because this model does not know its header.
    is_unknown: bool = False


def draft_mapping(
    specs: Sequence[TableSpec], given: Mapping[str, Sequence[Given]], settings: Settings, shared: Sequence[Column] = ()
) -> pd.DataFrame:
    """A row for every column of every file in `given`. Files with different headers each get their own rows.

    A header of one of the `shared` columns of a tape is not set aside, as other models will use the mapping.
    """
    rows: list[_Row] = []
    for spec in specs:
        files = [(each, _columns(spec, tape_grid(spec, each, settings))) for each in given.get(spec.name, ())]
        if len({tuple(columns) for _, columns in files}) == 1:
            rows += _draft_table(spec, [columns for _, columns in files])
            continue
        for number, (file, columns) in enumerate(files, 1):
            name = (file.sheet or file.path.name) if isinstance(file, Source) else f"{spec.name} {number}"
            rows += [replace(row, file=name) for row in _draft_table(spec, [columns])]
    if not rows:
        raise InputError(f"There is no file to draft a {NAME} for. Give one, as in --table {specs[0].name}=FILE.")
    return _frame(rows, shared)


def draft_further(
    spec: TableSpec,
    file: Source,
    rules: Sequence[Rule],
    settings: Settings,
    stacked: bool,
    shared: Sequence[Column] = (),
) -> pd.DataFrame:
    """What a mapping that has these `rules` lacks for one more file: its new columns, or a `stacked` file's layout."""
    columns, rules = _columns(spec, tape_grid(spec, file, settings)), rules_for([file.path.name], rules)
    headers = list(columns)
    lacking = [rule for rule in rules if not all(source_positions(source, headers) for source in rule.sources)]
    served = {rule.column for rule in rules if rule not in lacking}
    if stacked and (not served or any(rule.column not in served for rule in lacking if rule.column)):
        return _frame([replace(row, file=file.path.name) for row in _draft_table(spec, [columns])], shared)
    if not rules:
        return _frame(_draft_table(spec, [columns]), shared)
    settled = {headers[n] for rule in rules for source in rule.sources for n in source_positions(source, headers)}
    known = Headers(spec)
    new = {text: cells for text, cells in columns.items() if text not in settled and not known.match(text)}
    return _frame(_unused(spec, new), shared)


def _frame(rows: Sequence[_Row], shared: Sequence[Column]) -> pd.DataFrame:
    others = Headers(TableSpec("", "", tuple(shared))) if shared else None
    for row in rows:
        match = others.match(row.source) if others and row.is_unknown and row.table in ("loans", "tapes") else None
        if match and not any(
            (each.table, each.file, each.column) == (row.table, row.file, match.column.name) for each in rows
        ):
            row.column, row.note = match.column.name, "Known by its header. Only other models use it."
    return pd.DataFrame(
        [astuple(row)[:-1] for row in rows], columns=[column.name for column in MAPPING.columns], dtype="str"
    )


def tape_grid(spec: TableSpec, source: Given, settings: Settings) -> Grid:
    try:
        name, grid = grid_of(source, Headers(spec), settings)
    except NoSheet as refusal:
        problem, remedy = refusal.args
        raise InputError(f"In {source.name}, {problem}. {remedy}") from None
    if not grid.top:
        raise InputError(f"{name} is empty. Give a file that holds the table {spec.name}.")
    return grid


def _columns(spec: TableSpec, grid: Grid) -> dict[str, Cells]:
    """By header; or by position, as #3, if the file has none."""
    headers = Headers(spec)
    header = find_header(grid, headers)
    filled = [cell for cell in header.cells if header_text(cell)]
    has_labels = not grid.separator and grid.values is None
    if not has_labels and headers.fit(filled) < 2 and 2 * sum(map(is_word, filled)) <= len(filled):
        return {f"#{place + 1}": cells for place, cells in zip(grid.places, grid.body(0), strict=True)}
    named = zip(map(header_text, header.cells), grid.body(header.last + 1), strict=True)
    return {text: cells for text, cells in named if text}


def _draft_table(spec: TableSpec, files: Sequence[dict[str, Cells]]) -> list[_Row]:
    """For files with the same headers. Every row counts, as a code that is missed would be a fault."""
    sources = {text: stack_cells([file[text] for file in files]) for text in files[0]}
    if all(text.startswith("#") for text in sources):
        return _draft_by_position(spec, sources)
    headers, rows, aside = Headers(spec), dict[str, _Row](), []
    free = dict(sources)
    matches = [(match, text) for text in sources if (match := headers.match(text))]
    for match, text in sorted(matches, key=lambda pair: pair[0].claim):
        cells = free.pop(text)
        column = dated_column(spec, match.column.name, cells) or match.column
        if column.name in rows:
            aside.append(_aside(spec, text, f'"{rows[column.name].source}" was taken for {column.name} instead.'))
        elif isinstance(column.domain, Choice) and not column.must_be_there and _is_something_else(column, cells):
            aside.append(_aside(spec, text, f"its values, such as {_examples(cells)}, are not those of {column.name}."))
        else:
            rows[column.name] = _row(spec, column, text, cells, "")
    pairs = [(_likeness(column, text), column, text) for column in spec.columns for text in free]
    for likeness, column, text in sorted(pairs, key=lambda pair: (_is_original(pair[2]), -pair[0])):
        is_open = column.name not in rows and text in free and not _has_stand_in(column, rows, spec)
        if likeness >= _LEAST_LIKENESS + 0.1 * (not _is_wanted(column)) and is_open and _fits(column, free[text]):
            rows[column.name] = _row(spec, column, text, free.pop(text), "the header is like its name")
    _guess_by_values(spec, rows, free)
    _guess_products(spec, rows, free)
    _guess_id(spec, rows, free)
    _complete_key(spec, rows, free, files[0])
    _guess_arrears(spec, rows, free)
    for name in _TERMS:
        if name in rows and _may_be_whole_term(rows[name].source) and "maturity_date" in rows:
            aside.append(_aside(spec, rows.pop(name).source, "it may be the original term, and maturity_date serves."))
    return [*_in_order(spec, rows, free), *aside, *_unused(spec, free)]


def _aside(spec: TableSpec, header: str, why: str) -> _Row:
    return _Row(spec.name, "", header, note=f"{GUESS} {why}")


def _unused(spec: TableSpec, free: Mapping[str, Cells]) -> list[_Row]:
    """Where further columns feed the model, such as covariates and regions, they are left to do so."""
    return [
        _Row(spec.name, "", text, note=f"{GUESS} not needed. It holds {_examples(cells)}. {_OR_NAME}", is_unknown=True)
        for text, cells in free.items()
        if not (spec.typed_extras or cells.blank().all()) or text.startswith("#")
    ]


def _draft_by_position(spec: TableSpec, sources: dict[str, Cells]) -> list[_Row]:
    """With no header, values show only an id and a date. The other fields are listed, for the user to name."""
    free = {text: cells for text, cells in sources.items() if not cells.blank().all()}
    rows: dict[str, _Row] = {}
    _guess_id(spec, rows, free)
    dated = [column for column in spec.columns if isinstance(column.domain, Date | Period)][:1]
    for column in dated:
        for text in [text for text in free if _fits(column, free[text])][:1]:
            rows[column.name] = _row(spec, column, text, free.pop(text), "it is the first field of dates")
    _complete_key(spec, rows, free, sources)
    return [*_in_order(spec, rows, free), *_unused(spec, free)]


def _complete_key(spec: TableSpec, rows: dict[str, _Row], free: dict[str, Cells], file: Mapping[str, Cells]) -> None:
    """An id that repeats is joined to the column that tells its parts apart. No figure or date will do for that."""
    # A panel has a loan once at each time.
    names = spec.key or [each for each in ("loan_id", "date", "time", "period") if each in rows]
    name = "loan_id" if "loan_id" in names else spec.columns[0].name
    if name not in rows or name not in names or not name.endswith("_id") or (not spec.key and len(names) < 2):
        return
    if name != names[0] and names[0] not in rows:
        # The column that it lacks may be what tells the rows apart, as a loan's properties are.
        return
    key = pd.DataFrame({each: file[rows[each].source].as_text().to_numpy() for each in names if each in rows})
    key = key[key[name] != ""]
    if not key.duplicated().any():
        return
    source, headers = rows[name].source, list(file)
    beside = headers[headers.index(source) + 1 :][:1]
    for text in sorted(free, key=lambda text: (not _plain_words(text) & (_PARTS - {"id"}), text not in beside)):
        spelled = file[text].as_text()
        is_part = _plain_words(text) & _PARTS or (text in beside and texts.matches(spelled, r"\w{0,3}").all())
        if is_part and not key.assign(part=spelled.to_numpy()[key.index]).duplicated().any():
            del free[text]
            note = f"{GUESS} no one column differs in every row, and these two together do."
            rows[name] = _Row(spec.name, name, formula=f'{_bracketed(source)} & "-" & {_bracketed(text)}', note=note)
            return
    rows[name].note = f"{GUESS} its values repeat, and no other column tells them apart. Check for copies."


def _guess_arrears(spec: TableSpec, rows: dict[str, _Row], free: dict[str, Cells]) -> None:
    """For a table that takes arrears only in months."""
    if not spec.column(name := "months_in_arrears") or spec.column("payment") or {name, "days_past_due"} & rows.keys():
        return
    amount, payment = (
        next((text for text, cells in free.items() if word in _plain_words(text) and len(_numbers(cells))), "")
        for word in ("arrears", "payment")
    )
    if amount and payment:
        del free[amount], free[payment]
        formula = f"IF({_bracketed(amount)} = 0, 0, {_bracketed(amount)} / {_bracketed(payment)})"
        note = f"{GUESS} the amount in arrears, over what is taken to be a month's payment."
        rows[name] = _Row(spec.name, name, formula=formula, note=note)


def _bracketed(header: str) -> str:
    return f"[{header.replace(']', ']]')}]"


def _is_original(header: str) -> bool:
    return bool(_ORIGINAL.intersection(words_of(header)))


def _may_be_whole_term(header: str) -> bool:
    words = set(words_of(header))
    return header != "term_years" and bool(words & {"term", "tenor"}) and not words & _LEFT


def _guess_by_values(spec: TableSpec, rows: dict[str, _Row], free: dict[str, Cells]) -> None:
    """Currency codes, and the words of a choice such as the slots, tell a column whatever its header."""
    for column in spec.columns:
        if column.name in rows or not (column.name == "currency" or isinstance(column.domain, Choice)):
            continue
        fitting = [text for text, cells in free.items() if _are_its_words(column, _spellings(cells))]
        if len(fitting) == 1:
            cells = free.pop(fitting[0])
            rows[column.name] = _row(spec, column, fitting[0], cells, f"it holds {_examples(cells)}")


def _guess_products(spec: TableSpec, rows: dict[str, _Row], free: dict[str, Cells]) -> None:
    """One column of products such as RES, BTL and COM gives both the use of the property and whether it is let."""
    names = ("property_use", "btl")
    if any(name in rows or not spec.column(name) for name in names):
        return
    for text, cells in free.items():
        spelled = _spellings(_first_rows(cells))
        if 1 < len(spelled) <= _MOST_CODES and all(squash(each) in _PRODUCTS for each in spelled):
            for place, name in enumerate(names):
                meanings = {each: _PRODUCTS.get(squash(each), "??")[place] for each in _spellings(cells)}
                codes = "; ".join(f"{each}={meaning}" for each, meaning in meanings.items())
                note = f"{GUESS} it holds {_examples(cells)}; check the codes."
                rows[name] = _Row(spec.name, name, text, codes=codes, note=note)
            del free[text]
            return


def _are_its_words(column: Column, spelled: Sequence[str]) -> bool:
    if not 0 < len(spelled) <= _MOST_CODES:
        return False
    if not isinstance(column.domain, Choice):
        return all(CURRENCY.fullmatch(text.casefold()) for text in spelled)
    # Numbers, and yes and no, could be the codes of anything.
    words = [text for text in spelled if is_word(text) and not YES_NO.match(text)]
    return len(words) == len(spelled) > 1 and all(option_of(column.domain, text) for text in words)


def _guess_id(spec: TableSpec, rows: dict[str, _Row], free: dict[str, Cells]) -> None:
    column = spec.column("loan_id") if "loan_id" in spec.key else spec.columns[0]
    others = (text for text, cells in free.items() if not _fits(Column("", Date(), ""), cells) or text.startswith("#"))
    text = next(others, None)
    if text and column and column.name not in rows and column.name.endswith("_id") and not free[text].blank().all():
        spelled, codes = texts.distinct(free[text].as_text())
        # An id may repeat for each part of a loan. A figure or a code repeats for other reasons.
        share = 0.2 if any(_plain_words(other) & _PARTS for other in free) else 0.9
        is_distinct = spec.key != (column.name,) or len(spelled) >= share * len(codes)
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
    age = ""
    if column.name in _VALUES and _is_original(source):
        age = "it looks like the original valuation, not today's, so give its valuation_date and the table indices"
    elif column.name in _TERMS and _may_be_whole_term(source):
        age = "it must be the term that is left, not the original term"
    reasons = [reason for reason in (why, age, unit_why, codes and "check the codes, and fill in any ?") if reason]
    note = f"{GUESS} {'; '.join(reasons)}." if reasons else "Known by its header."
    return _Row(spec.name, column.name, source, unit, codes, note=note)


def _likeness(column: Column, header: str) -> float:
    """The largest share of words that the header has in common with a name of the column, which it holds whole."""
    own = _plain_words(header)
    if column.name.endswith("_id") and "id" not in own and own & _KINDS:
        return 0
    # What a loan was at its start is not what it is today. An old valuation can at least be indexed.
    if column.name in (*_TERMS, *_TODAYS) and _is_original(header):
        return 0
    if column.name == "group_id" and not own <= {"group", "id", "borrower", "connection", "connected"}:
        return 0
    if column.name == "months_in_arrears" and not own & {"months", "mths", "mia"}:
        return 0
    names = map(_plain_words, (column.name, *column.synonyms, *column.weak_synonyms, *_HINTS.get(column.name, ())))
    return max((0.4 + 0.6 * len(name) / len(own) for name in names if name and name <= own), default=0)


def _plain_words(header: str) -> set[str]:
    return {_USUAL_WORD.get(word, word) for word in words_of(header) if not word.isdigit()} - _IDLE_WORDS


def _fits(column: Column, cells: Cells) -> bool:
    """Whether most of the values could be the column's, in some unit or code."""
    cells = _first_rows(cells)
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
    return len(spelled) <= _MOST_FLAGS if isinstance(domain, Flag) else not _is_something_else(column, cells)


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
    if domain.unit == "money" and words & {"monthly", "pcm"} and column.name != "payment":
        return "monthly", "the header says that it is an amount a month"
    return "", ""


def _codes(column: Column, cells: Cells) -> str:
    """If the column does not know every value: each, with the one option that it is short for or holds, or else ?."""
    domain = YES_NO if isinstance(column.domain, Flag) else column.domain
    if not isinstance(domain, Choice) or all(option_of(domain, text) for text in _spellings(cells)):
        return ""
    pairs = []
    for text in _spellings(cells)[:_MOST_CODES]:
        if known := option_of(domain, text) or (column.name == "amortising" and _REPAID.get(squash(text))):
            pairs.append(f"{text}={known}")
            continue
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
    numbers = _first_rows(cells).possible_numbers()[0]
    return numbers[np.isfinite(numbers)]


def _spellings(cells: Cells) -> list[str]:
    return [text for text in texts.distinct(cells.as_text())[0] if text]


def _examples(cells: Cells) -> str:
    return quoted(text[:30] for text in _spellings(cells)[:3])
