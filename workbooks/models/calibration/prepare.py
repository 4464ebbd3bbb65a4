"""From the stacked tapes and the closures to a history, through the book of each date."""

from __future__ import annotations

import copy
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from calc.book import recovery
from calc.book.indices import look_up_levels
from calc.book.links import Groups
from calc.book.schedule import DAYS_A_YEAR
from calc.calibration import continuity, counts, history
from calc.calibration.history import History, Rows
from calc.calibration.spells import CURED, Spells
from calc.calibration.workouts import Closed, Workouts, numbered
from calc.capital.slots import SLOTS
from calc.periods import parse_periods
from calc.provisions.pools import whole_ltv
from workbooks.formulas.symbol import stored
from workbooks.inputs.given import Inputs, InputTable
from workbooks.models.calibration.inputs import TAPES, Settings
from workbooks.tape import closures
from workbooks.tape.book import LOANS, NO_ID, BookRules, BookSettings, build
from workbooks.tape.filling import WorkedTable
from workbooks.tape.indices import INDICES, index_of

BOOK = BookRules()
MOST_SEGMENTS, MOST_GRADES, _FEW_PDS = 30, 30, 12
NO_GRADE = "No grade"
_CLOSED_AS = {
    closures.REPAID: history.REPAID,
    closures.SECURITY_SOLD: history.LOST,
    closures.WRITTEN_OFF: history.LOST,
    closures.LOAN_SOLD: history.LOAN_SOLD,
}
_DAY_0 = np.datetime64("1899-12-30")


class Keys(NamedTuple):
    """Each row's `loan` among the `ids`, and its `date` among the `dates`, which is -1 if it is blank."""

    loan: np.ndarray
    ids: pd.Index
    date: np.ndarray
    dates: np.ndarray
    owes: np.ndarray

    @property
    def last_seen(self) -> np.ndarray:
        """By loan, the number of the last date on which it owed anything, or -1."""
        last = np.full(len(self.ids), -1, self.date.dtype)
        np.maximum.at(last, self.loan, np.where(self.owes, self.date, -1))
        return last


class Facts(NamedTuple):
    """What the book of its date says of each row. `borrower` and `property` are the first loan of each that it has."""

    state: np.ndarray
    by_spread: np.ndarray
    weight: np.ndarray
    ltv: np.ndarray
    value: np.ndarray
    part: np.ndarray
    prior: np.ndarray
    is_home: np.ndarray
    borrower: np.ndarray
    property: np.ndarray


class Labels(NamedTuple):
    """Each row's place among the `names`."""

    codes: np.ndarray
    names: list[str]


class Followed(NamedTuple):
    """In these `keys`, a loan has its latest number on every date. `renumbered` are the numbers that it gave up."""

    keys: Keys
    renumbered: np.ndarray
    breaks: np.ndarray


class Past(NamedTuple):
    """`closure` is each loan's row in that table, or -1."""

    keys: Keys
    facts: Facts
    history: History
    closure: np.ndarray
    renumbered: np.ndarray


def keys_of(tapes: InputTable) -> Keys:
    loan, ids = pd.factorize(tapes.frame["loan_id"])
    date, dates = pd.factorize(tapes["date"].astype("datetime64[D]").view(np.int64), sort=True)
    dates = dates.view("datetime64[D]")
    if len(dates) and np.isnat(dates[0]):
        date, dates = date - 1, dates[1:]
    return Keys(
        loan.astype(np.int32), ids, date.astype(np.int32), dates, (tapes["balance"] > 0) | (tapes["undrawn"] > 0)
    )


def followed(inputs: Inputs[Settings]) -> Followed:
    tapes, closed = inputs.tables[TAPES.name], inputs.tables.get(closures.CLOSURES.name)
    keys = inputs.derived(keys_of, TAPES.name)
    last, periods = keys.last_seen, len(keys.dates) - 1
    is_unclosed = np.ones(len(last), bool)
    if closed:
        is_unclosed[(loan := closed_loans(keys, closed))[loan >= 0]] = False
    later = _successors(tapes, keys, np.where(is_unclosed & (last < periods), last, -1))
    renumbered, latest = np.array(list(later), int), np.arange(len(last), dtype=np.int32)
    for old in renumbered[np.argsort(-last[renumbered])]:
        latest[old] = latest[later[old]]
    last[renumbered] = -1
    held, left, vanished = (
        np.bincount(dates + 1, minlength=periods + 2)[1:-1] for dates in (keys.date[keys.owes], last, last[is_unclosed])
    )
    breaks = continuity.breaks_of(held, left, vanished, np.diff(history.months_of(days_of(keys.dates))))
    return Followed(keys._replace(loan=latest[keys.loan]), renumbered, breaks)


def _successors(tapes: InputTable, keys: Keys, vanished_after: np.ndarray) -> dict[int, int]:
    """`vanished_after` is the last date of each loan that has no closure, and -1 for any other."""
    if (vanished_after < 0).all() or not tapes.has("property_id"):
        return {}
    first = np.full(len(keys.ids), len(keys.dates), keys.date.dtype)
    np.minimum.at(first, keys.loan[keys.owes], keys.date[keys.owes])

    def on(date: np.ndarray, later: int) -> pd.DataFrame:
        rows = np.flatnonzero(keys.date == date[keys.loan])
        found = tapes.frame[["loan_id", "property_id", "balance"]].iloc[rows]
        found = found.set_axis(["id", "property", "balance"], axis=1)
        return found.assign(loan=keys.loan[rows], date=keys.date[rows] + later)[~found["property"].isin(NO_ID)].dropna()

    return continuity.successors(on(vanished_after, 1), on(np.where(first > 0, first, -1), 0))


def days_of(dates: np.ndarray) -> np.ndarray:
    return stored(dates).value


def dates_of(days: np.ndarray) -> np.ndarray:
    return (_DAY_0 + np.round(days).astype("timedelta64[D]")).astype("datetime64[s]")


def tape_of(inputs: Inputs[Settings], rows: np.ndarray, date: np.datetime64) -> Inputs[Any]:
    """Some `rows` of the tapes as the table loans of a run on that date, whose findings are this run's."""
    tapes, one = inputs.tables[TAPES.name], copy.copy(inputs)
    at: Any = slice(rows[0], rows[-1] + 1) if rows[-1] - rows[0] == len(rows) - 1 else rows
    origin_of = None if tapes.origin_of is None else tapes.origin_of[at]
    loans = replace(tapes, frame=tapes.frame.iloc[at].reset_index(drop=True), rows=tapes.rows[at], origin_of=origin_of)
    if isinstance(loans, WorkedTable):
        loans.before = loans.before.iloc[at].reset_index(drop=True)
    loans.flagged = {name: mask[at] for name, mask in tapes.flagged.items()}
    one.tables = {LOANS: loans} | {name: table for name, table in inputs.tables.items() if name == INDICES.name}
    one.settings = inputs.settings.holding({"as_of": date.item()})
    return one


def _rows_by_date(keys: Keys) -> Iterator[tuple[np.ndarray, np.datetime64]]:
    order = np.argsort(keys.date, kind="stable")
    return zip(np.split(order, np.cumsum(np.bincount(keys.date))[:-1]), keys.dates, strict=True)


@np.errstate(all="ignore")
def _facts_on(tape: Inputs[BookSettings], loan: np.ndarray, owes: np.ndarray) -> Facts:
    built = build(BOOK, tape)
    book, loans = built.book, built.tape
    together = built.default_groups if tape.settings.default_spreads else built.properties

    def first_of(groups: Groups) -> np.ndarray:
        return -groups.highest(-loan)

    return Facts(
        history.state_of(book.days_past_due, book.in_default, loans.says("state", "possession")),
        book.in_default & np.equal(book.own_default, 0),
        owes / np.maximum(together.total(owes), 1),
        whole_ltv(loans.loan, book),
        book.market_value,
        recovery.our_part(loans.loan, book.sister_loans + book.pari_passu),
        book.prior_charges,
        built.is_home,
        first_of(together),
        first_of(built.properties),
    )


def past_of(inputs: Inputs[Settings]) -> Past:
    tapes, (keys, renumbered, breaks) = inputs.tables[TAPES.name], followed(inputs)
    kinds: tuple[type, ...] = (np.int8, bool, float, float, float, float, float, bool, np.int32, np.int32)
    facts = Facts(*(np.empty(len(tapes), kind) for kind in kinds))
    for rows, date in _rows_by_date(keys):
        found = _facts_on(tape_of(inputs, rows, date), keys.loan[rows], keys.owes[rows])
        for column, values in zip(facts, found, strict=True):
            column[rows] = values

    days, due = days_of(keys.dates), days_of(tapes["maturity_date"])
    if tapes.has("term_years"):
        due = np.where(tapes.blank("term_years"), due, days[keys.date] + tapes["term_years"] * DAYS_A_YEAR)
    closure, closed_on = np.full(len(keys.ids), -1), np.full(len(keys.ids), np.nan)
    closed_as = np.full(len(keys.ids), history.VANISHED, np.int8)
    if table := inputs.tables.get(closures.CLOSURES.name):
        loan = closed_loans(keys, table)
        at, loan = np.flatnonzero(loan >= 0), loan[loan >= 0]
        how = table.frame["reason"].map(_CLOSED_AS).to_numpy()
        how = np.where((how == history.REPAID) & (closures.written_off(table) > 1), history.LOST, how)
        closure[loan], closed_on[loan], closed_as[loan] = at, days_of(table["date"])[at], how[at]
    every = Rows(keys.loan, keys.date, keys.owes, facts.state, facts.weight, facts.ltv, due, tapes["months_in_default"])
    return Past(keys, facts, History(days, every, closed_on, closed_as, breaks), closure, renumbered)


def closed_loans(keys: Keys, table: InputTable) -> np.ndarray:
    """The loan of each closure, or -1 if no tape has it."""
    return keys.ids.get_indexer(pd.Index(table.frame["loan_id"]))


def _labels(values: pd.Series, names: list[str], otherwise: int) -> Labels:
    codes, found = pd.factorize(values)
    places = pd.Index(names, dtype="str").get_indexer(found)
    return Labels(np.where(places < 0, otherwise, places).astype(np.int16)[codes], names)


def segments_of(tapes: InputTable) -> Labels:
    """The largest, by name. A row in none of them has the code after the last. One for every row is no segment."""
    sizes = tapes.frame["segment"].value_counts() if tapes.has("segment") else pd.Series()
    names = sorted(map(str, sizes.drop("", errors="ignore").index[:MOST_SEGMENTS])) if len(sizes) > 1 else []
    return _labels(tapes.frame["segment"], names, len(names)) if names else Labels(np.zeros(len(tapes), np.int16), [])


def order_given(settings: Settings) -> list[str]:
    text = settings.grade_order or ""
    return list(dict.fromkeys(filter(None, map(str.strip, text.split(";" if ";" in text else ",")))))


def grades_of(tapes: InputTable, settings: Settings, performing: np.ndarray) -> Labels:
    """Safest first, and -1 for a row with none. With no grades they are the slots, or else bands of PD."""
    pds = tapes["pd"]
    name = next((name for name in ("grade", "slot") if tapes.has(name)), None)
    if name:
        labels = tapes.frame[name]
        means = pd.Series(pds[performing]).groupby(labels[performing].array).mean().drop("", errors="ignore")
        names = counts.in_usual_order(list(map(str, means.index)))
        if name == "slot":
            names = [slot for slot in SLOTS if slot in names]
        elif given := order_given(settings):
            names = given
        elif means.notna().any():
            names = list(means[names].sort_values(kind="stable").index)
        if 0 < len(names) <= MOST_GRADES:
            return _labels(labels, names, -1)
    rated = performing & ~np.isnan(pds)
    levels = np.sort(pd.unique(pds[rated]))
    names = [f"PD {100 * level:.4g}%" for level in levels[: _FEW_PDS + 1]]
    if len(levels) > _FEW_PDS:
        levels = counts.PD_FLOORS[np.unique(np.searchsorted(counts.PD_FLOORS, levels, "right") - 1)]
        names = [f"PD from {100 * level:g}%" for level in levels]
    return Labels(np.where(rated, np.searchsorted(levels, pds, "right") - 1, -1).astype(np.int16), names)


def value_on(inputs: Inputs[Settings], past: Past, rows: np.ndarray, days: np.ndarray) -> np.ndarray:
    """The market value in each of the `rows`, moved on by the index to a later day."""
    values = past.facts.value[rows]
    if INDICES.name not in inputs.tables or not len(rows):
        return values
    index, regions = inputs.derived(index_of, INDICES.name), inputs.tables[TAPES.name].frame["region"].take(rows)
    seen, later = past.keys.dates[past.keys.date[rows]], dates_of(days)
    periods = index.period_of(later)
    for period in np.unique(periods):
        at = np.flatnonzero(periods == period)
        found = look_up_levels(index, seen[at], regions.take(at), past.facts.is_home[rows[at]], later[at[0]])
        then, now = found.levels(index)
        values[at] *= np.nan_to_num(now / then, nan=1)
    return values


def years_of(table: InputTable) -> pd.DataFrame:
    """The table default_history by year, counted back from its last period. A year with a gap is left out."""
    periods = parse_periods(table["period"])
    rate = np.where(table.blank("default_rate"), table["defaults"] / table["obligors"], table["default_rate"])
    frame = pd.DataFrame({"survived": 1 - rate, "unemployment": table["unemployment"]})
    by_year = frame.groupby((periods.number.max() - periods.number) // periods.per_year)
    years = pd.DataFrame({"rate": 1 - by_year["survived"].prod(), "unemployment": by_year["unemployment"].mean()})
    return years[by_year.size() == periods.per_year]


def workouts_of(inputs: Inputs[Settings], past: Past, spells: Spells) -> Workouts:
    tapes, facts, table = inputs.tables[TAPES.name], past.facts, inputs.tables.get(closures.CLOSURES.name)
    first, last, at = spells.at_first, spells.at_last, np.where(spells.outcome > CURED, past.closure[spells.loan], -1)
    if table:
        amounts = table["balance"], closures.written_off(table), table["proceeds"], table["costs"]
        balance, lost, proceeds, costs = (np.where(at < 0, np.nan, each[at]) for each in amounts)
        closed = Closed(balance, lost, proceeds, costs, (at >= 0) & (table["reason"][at] == closures.SECURITY_SOLD))
    else:
        blank = np.full(len(at), np.nan)
        closed = Closed(blank, blank, blank, blank, at >= 0)
    # A lender revalues what it repossesses, and that figure already holds some of the haircut.
    early = np.where(spells.before >= 0, spells.before, first)
    valued = np.where((INDICES.name in inputs.tables) & ~np.isnan(facts.value[early]), early, last)
    rate, chosen = np.nan_to_num(tapes["rate"][first]), inputs.settings.discount_rate
    return Workouts(
        spells,
        closed,
        tapes["balance"][first],
        tapes["balance"][last],
        rate,
        rate if chosen is None else np.full(len(rate), chosen),
        facts.weight[first],
        value_on(inputs, past, valued, spells.ended),
        facts.part[last],
        facts.prior[last],
        numbered(facts.borrower[first], spells.first),
        numbered(facts.property[last], spells.end),
    )
