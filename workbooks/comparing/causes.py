"""Puts a movement down to causes: from the old inputs, bring in the new ones a group at a time, and run each time."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from calc.book.links import Groups
from calc.errors import InputError
from calc.periods import parse_periods
from calc.progress import Progress
from calc.wording import counted, quoted
from workbooks.comparing.changes import column_of, differs
from workbooks.comparing.sides import Frames, Side
from workbooks.comparing.write_offs import Closed, closed_between
from workbooks.inputs.faults import BadInput
from workbooks.outputs.outcome import Outcome
from workbooks.runs.bridge import CAUSES, Bridge
from workbooks.runs.job import run_model
from workbooks.runs.result import run_of

LOANS, ID = "loans", "loan_id"
# The row for what a result states only for the book as a whole, such as an output floor.
WHOLE_BOOK = "(the book as a whole)"
STEPS = tuple(cause for cause in CAUSES if cause not in ("corrections", "written_off"))
VALUE = "property_value"
_INDICES = {"indices", "house_prices"}
# They move no figure, and would refuse a tape that is only half changed.
_CLOSURES, _OF_A_SOURCE = "closures", ["source_balance", "source_as_of"]
_BEFORE_ANY_STEP = -1
_REPAID, _NEW = STEPS.index("repaid"), STEPS.index("new")
# Sums that are this close, in money or as a share, differ only by the order in which they were added up.
_ROUNDING, _RELATIVE_ROUNDING = 1e-4, 1e-14


@dataclass(frozen=True)
class Movement:
    """Every array has a row for each measure, and a column for each of `ids` and then one for the whole book."""

    ids: pd.Index
    opening: np.ndarray
    causes: dict[str, np.ndarray]
    closing: np.ndarray
    warnings: list[str]
    closed: Closed


@dataclass(frozen=True)
class _Position:
    """The last of STEPS that has been taken: by each loan, and by the other tables and the settings."""

    loans: np.ndarray
    book: int


class _Mixer:
    """The inputs at any position between the two results'."""

    def __init__(self, old: Side, new: Side, bridge: Bridge) -> None:
        self.old, self.new, self.bridge = _to_mix(_with_prices_as_known(old)), _to_mix(new), bridge
        old_ids, new_ids = (pd.Index(side.frames[LOANS][ID]) for side in (old, new))
        self.ids = old_ids.append(new_ids[old_ids.get_indexer(new_ids) < 0])
        self.in_old, self.in_new = (ids.get_indexer(self.ids) for ids in (old_ids, new_ids))
        self.came, self.left = self.in_old < 0, self.in_new < 0
        before, after = old.frames[LOANS], new.frames[LOANS]
        self.columns = [c.name for c in self._spec(LOANS).columns if c.name in before or c.name in after]
        # Each column is the old tape's cells and then the new one's, so that mixing them is picking rows.
        self.stacked = {
            name: pd.concat([column_of(before, name, after), column_of(after, name, before)], ignore_index=True)
            for name in self.columns
        }
        self.carried = self._carried_values()

    def _carried_values(self) -> np.ndarray:
        """Where a property's value moved with the debt on it, its value at the new debt and the old LTV; else blank.

        A top-up against more security would otherwise show as two large amounts that cancel out.
        """
        amounts = [self.stacked[name] for name in ("balance", "ead") if name in self.stacked]
        if VALUE not in self.stacked or not amounts:
            return np.full(len(self.ids), np.nan)
        stayed, rows = ~self.came & ~self.left, (self.in_old, self.in_new + len(self.old.frames[LOANS]))
        debt, value = amounts[0].fillna(amounts[-1]).to_numpy(float), self.stacked[VALUE].to_numpy(float)
        properties = np.full(len(self.ids), -1)
        if "property_id" in self.stacked and self.old.settings.get("pool_by_property", True):
            named = self.stacked["property_id"].take(rows[0])
            properties = np.where(stayed & (named != ""), pd.factorize(named)[0], -1)
        was, now = (Groups(properties).total(np.where(stayed, debt[each], 0)) for each in rows)
        with np.errstate(all="ignore"):
            grew, rose = np.log(now / was), np.log(value[rows[1]] / value[rows[0]])
            moved_with_it = stayed & np.isfinite(grew) & (grew != 0) & (np.abs(rose - grew) <= np.abs(grew) / 2)
            return np.where(moved_with_it, value[rows[0]] * (now / was), np.nan)

    def _spec(self, name: str) -> Any:
        return next(spec for spec in self.new.model.tables if spec.name == name)

    def present(self, at: _Position) -> np.ndarray:
        return ~(self.left & (at.loans >= _REPAID)) & ~(self.came & (at.loans < _NEW))

    def frames(self, at: _Position) -> Frames:
        present, loans = self.present(at), {}
        for name, cells in self.stacked.items():
            is_new = self._takes_new(at, self.bridge.cause_of_column(name))
            rows = np.where(is_new, self.in_new + len(self.old.frames[LOANS]), self.in_old)
            loans[name] = cells.array.take(rows[present])
            if name == VALUE:
                carried = (~is_new & self._takes_new(at, "balance") & ~np.isnan(self.carried))[present]
                loans[name] = np.where(carried, self.carried[present], loans[name])
        others = {name: self._table(name, at) for name in self.old.frames | self.new.frames if name != LOANS}
        return {LOANS: pd.DataFrame(loans)} | {name: frame for name, frame in others.items() if len(frame)}

    def settings(self, at: _Position) -> dict[str, Any]:
        """Only those that can move a figure. A run on part of the changes must leave no loan out."""
        names = [spec.name for spec in self.new.model.settings.declared()] + ["as_of", "currency"]
        sides = {name: self._side(at, self.bridge.cause_of_setting(name)) for name in names}
        return {name: side.settings[name] for name, side in sides.items() if side.settings.get(name) is not None}

    def _side(self, at: _Position, cause: str) -> Side:
        return self.new if at.book >= STEPS.index(cause) else self.old

    def _takes_new(self, at: _Position, cause: str) -> np.ndarray:
        return self.came | (~self.left & (at.loans >= STEPS.index(cause)))

    def _table(self, name: str, at: _Position) -> pd.DataFrame:
        """A table whose rows belong to loans goes with them, and any other changes all at once."""
        cause = self.bridge.cause_of_table(name)
        before, after = (side.frames.get(name, pd.DataFrame()) for side in (self.old, self.new))
        if ID not in before and ID not in after:
            return after if self._side(at, cause) is self.new else before
        present, is_new = self.present(at), self._takes_new(at, cause)
        parts = [
            frame[frame[ID].isin(self.ids[wanted])]
            for frame, wanted in ((before, present & ~is_new), (after, present & is_new))
            if len(frame)
        ]
        mixed = pd.concat(parts, ignore_index=True)
        return _weighted_as(mixed, after if self._side(at, "scenarios") is self.new else before)


def _with_prices_as_known(side: Side) -> Side:
    """Without an index's later periods, so that prices move at the step collateral, and not with the date."""
    frames, as_of = dict(side.frames), side.settings.get("as_of")
    for name in frames.keys() & _INDICES if as_of else ():
        periods, day = parse_periods(frames[name]["period"]), pd.Timestamp(as_of)
        known = periods.number <= (12 * day.year + day.month - 1) * periods.per_year // 12
        frames[name] = frames[name][known].reset_index(drop=True)
    return replace(side, frames=frames)


def _to_mix(side: Side) -> Side:
    frames = {
        name: frame.drop(columns=_OF_A_SOURCE, errors="ignore")
        for name, frame in side.frames.items()
        if name != _CLOSURES
    }
    return replace(side, frames=frames)


def _weighted_as(mixed: pd.DataFrame, source: pd.DataFrame) -> pd.DataFrame:
    """Scenario weights that stand on loans' rows change with the scenarios, and not with the loans."""
    if not {"scenario", "weight"} <= set(source):
        return mixed
    weights = source.groupby("scenario")["weight"].first()
    if set(mixed["scenario"].unique()) != set(weights.index):
        return mixed
    return mixed.assign(weight=mixed["scenario"].map(weights))


class _Walk:
    """Takes the steps in turn. What cannot be run half changed waits for the first later step at which it can."""

    def __init__(self, mixer: _Mixer) -> None:
        self.mixer, self.warnings = mixer, list[str]()
        self.at = _Position(np.full(len(mixer.ids), _BEFORE_ANY_STEP), _BEFORE_ANY_STEP)

    def take(self, step: int) -> Outcome | None:
        mixer, label = self.mixer, CAUSES[STEPS[step]]
        wanted = _Position(np.full(len(mixer.ids), step), step)
        while True:
            outcome, faulty, why = self._run(wanted)
            waiting = faulty & (wanted.loans > self.at.loans)
            if outcome or not waiting.any():
                break
            wanted = replace(wanted, loans=np.where(waiting, self.at.loans, wanted.loans))
        if outcome is None:
            self.warnings.append(
                f"The step {label} cannot be run without later ones ({why}), so its movement is under a later cause."
            )
            return None
        held = (wanted.loans < step) & ~mixer.came
        if held.any():
            self.warnings.append(
                f"The step {label} cannot be run without later ones for {counted(int(held.sum()), 'loan')} "
                f"({quoted(mixer.ids[held], 3)}), so that part of the movement is under a later cause."
            )
        self.at = wanted
        return outcome

    def _run(self, at: _Position) -> tuple[Outcome | None, np.ndarray, str]:
        """The outcome; or else which loans have faults, and the first of those."""
        mixer, frames = self.mixer, self.mixer.frames(at)
        model, faulty = mixer.new.model, np.zeros(len(mixer.ids), bool)
        if not len(frames[LOANS]):
            return Outcome({LOANS: frames[LOANS]}, [], None), faulty, ""
        try:
            return run_of(run_model(model, frames, mixer.settings(at))).outcome, faulty, ""
        except BadInput as error:
            for fault in error.faults:
                if fault.row and ID in frames.get(fault.table, ()):
                    faulty[mixer.ids.get_loc(frames[fault.table][ID].iloc[fault.row - 2])] = True
            return None, faulty, error.faults[0].problem
        except InputError as error:
            return None, faulty, str(error)


def movement(old: Side, new: Side, bridge: Bridge, progress: Progress) -> Movement:
    """Both sides have today's outcome."""
    assert old.outcome
    assert new.outcome
    mixer = _Mixer(old, new, bridge)
    ids, measures, walk = mixer.ids, list(bridge.measures), _Walk(mixer)
    first, last = (_figures_of(outcome, ids, measures) for outcome in (old.outcome, new.outcome))
    opening, closing = _as_stated(old, first, ids, measures), _as_stated(new, last, ids, measures)
    causes = {cause: np.zeros_like(first) for cause in CAUSES}
    causes["corrections"] = (first - opening) + (closing - last)

    # With nothing changed, two runs can still differ in the last digit if the rows are in another order.
    steps, reached = _steps_that_change(mixer) or [STEPS.index("other")], first
    for number, step in enumerate(steps):
        progress(f"Working out the cause {CAUSES[STEPS[step]]}", number / len(steps))
        was_there = mixer.present(walk.at)
        if step == steps[-1]:
            figures, is_there = last, ~mixer.left
        elif outcome := walk.take(step):
            figures, is_there = _figures_of(outcome, ids, measures), mixer.present(walk.at)
        else:
            continue
        change, reached = figures - reached, figures
        # However late it could be run, a loan's coming is new business and its going is a repayment.
        for cause, loans in (("new", is_there & ~was_there), ("repaid", was_there & ~is_there)):
            part = change * np.append(loans, False)
            causes[cause] += part
            change = change - part
        causes[STEPS[step]] += change
    closed = closed_between(old, new, ids, mixer.left)
    for place, measure in enumerate(measures):
        _write_off({cause: amounts[place] for cause, amounts in causes.items()}, closed, measure == bridge.allowance)
    return Movement(ids, opening, causes, closing, walk.warnings, closed)


def _write_off(causes: Mapping[str, np.ndarray], closed: Closed, is_allowance: bool) -> None:
    """Move one measure's amounts for the loans that lost money, which were not repaid.

    An allowance falls by what was written off, and the gap from what it held is a change in credit quality.
    """
    lost, moved = np.append(closed.written_off[:-1] > 0, False), np.zeros_like(closed.written_off)
    for cause in STEPS:
        moved[lost] += causes[cause][lost]
        causes[cause][lost] = 0
    causes["written_off"][:] = -closed.written_off if is_allowance else moved
    causes["credit_quality"][:] += moved - causes["written_off"]


def _steps_that_change(mixer: _Mixer) -> list[int]:
    positions = [_Position(np.full(len(mixer.ids), step), step) for step in range(_BEFORE_ANY_STEP, len(STEPS))]
    steps, frames = [], mixer.frames(positions[0])
    for before, at in itertools.pairwise(positions):
        earlier, frames = frames, mixer.frames(at)
        if mixer.settings(before) != mixer.settings(at) or not _are_same(earlier, frames):
            steps.append(at.book)
    return steps


def _are_same(before: Frames, after: Frames) -> bool:
    if {name: (len(f), set(f)) for name, f in before.items()} != {name: (len(f), set(f)) for name, f in after.items()}:
        return False
    return not any(
        differs(before[name][column], frame[column]).any() for name, frame in after.items() for column in frame
    )


def _figures_of(outcome: Outcome, ids: pd.Index, measures: list[str]) -> np.ndarray:
    loans = outcome.tables[LOANS].set_index(ID).reindex(index=ids, columns=measures)
    totals = {headline.measure: headline.value for headline in outcome.headlines}
    return _with_whole_book(loans.fillna(0).to_numpy(float).T, totals, measures)


def _with_whole_book(loans: np.ndarray, totals: Mapping[str, float], measures: list[str]) -> np.ndarray:
    sums = loans.sum(axis=1)
    rest = np.array([totals.get(measure, 0.0) for measure in measures]) - sums
    return np.column_stack([loans, np.where(_is_rounding(rest, sums), 0, rest)])


def _is_rounding(difference: np.ndarray, size: np.ndarray) -> np.ndarray:
    return np.abs(difference) <= np.maximum(_ROUNDING, _RELATIVE_ROUNDING * np.abs(size))


def _as_stated(side: Side, today: np.ndarray, ids: pd.Index, measures: list[str]) -> np.ndarray:
    """The figures that a result states, which are `today`'s unless a release has corrected them since."""
    stated_totals = np.array([side.headlines[measure] for measure in measures])
    if _is_rounding(stated_totals - today.sum(axis=1), stated_totals).all():
        return today
    loans = today[:, :-1]
    if side.stated_loans is not None:
        stated = side.stated_loans.reindex(index=ids, columns=measures).to_numpy(float).T
        loans = np.where(np.isnan(stated) | np.isclose(stated, loans, rtol=1e-12, atol=0), loans, stated)
    return _with_whole_book(loans, side.headlines, measures)
