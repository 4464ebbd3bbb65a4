"""The quarter end and its output tables."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from calc.book.facts import Book
from calc.book.ltv_bands import LTV_BANDS
from calc.domains import show
from calc.phrases import joined, spelled
from calc.progress import Progress
from calc.provisions.staging import STAGES
from calc.quarter import disclosure, movement, totals
from calc.quarter.movement import Positions
from calc.quarter.totals import ACCOUNTS, MEASURES
from calc.steps import Values, ratio
from workbooks.comparing.tables import bridge_table, loan_table
from workbooks.inputs.given import Inputs, InputTable
from workbooks.inputs.samples import marked_rows, noted_as_sample
from workbooks.models.quarter import bridges, checks, prepare, previous
from workbooks.models.quarter.inputs import FIRST_SEEN, MONITOR, PROBATION_DATES, Settings
from workbooks.models.quarter.parts import Position, position_of
from workbooks.outputs.outcome import Answer, Headline, Outcome
from workbooks.runs.composing import all_of, with_values
from workbooks.runs.job import run_model
from workbooks.runs.model import Run
from workbooks.runs.result import Result, run_of
from workbooks.tape.book import book_of
from workbooks.tape.closures import written_off
from workbooks.tape.own_columns import with_own_columns

_OF_PROVISIONS = ("stage", "stage_reason", "pd", "lifetime_pd", "lgd", "ecl_modelled", "overlay", "ecl", "coverage")
_OF_CAPITAL = ("approach", "ead", "risk_weight", "rwa", "capital", "rule_applied")
_MOST_GRADES, _MOST_CHANGES = 40, 60
MOVEMENT_COLUMNS = [f"{name}_{stage}" for stage in STAGES for name in ("gross", "ecl")]


class Period(NamedTuple):
    """Every loan that was on either tape, or closed in between. The rows in each table are -1 for a loan not in it."""

    ids: pd.Index
    in_previous: np.ndarray
    in_loans: np.ndarray
    in_closures: np.ndarray
    before: Positions
    now: Positions
    written_off: np.ndarray
    models: np.ndarray
    exchange_rise: np.ndarray | None


@dataclass(frozen=True)
class Detail:
    """`grades` label the rows of the table by grade. If they are the tape's, `graded` is each loan's row, from 1."""

    position: Position
    monitor: Result
    period: Period | None
    grades: list[str]
    graded: np.ndarray | None


def compute(inputs: Inputs[Settings], progress: Progress, *, with_causes: bool = True) -> Outcome[Detail]:
    """No measure depends on the causes, which take most of the time."""
    position = position_of(inputs, progress)
    given, settings = prepare.for_monitor(inputs)
    monitor = run_model(
        MONITOR, given | ({"capital": position.capital} if position.capital else {}), settings, progress
    )
    checks.warn_of_parts(inputs, position, monitor)
    loans, figures = _loans(inputs, position, monitor), _figures(inputs, position)
    tables = {"loans": with_own_columns(loans, inputs.tables["loans"])}

    last = (
        inputs.derived(previous.unpack, "previous_run")
        if {"previous", "previous_run"} <= inputs.tables.keys()
        else None
    )
    causes = None
    if with_causes and last and (moved := bridges.why_it_moved(inputs, position, last, progress)):
        causes = loan_table(*moved)
        tables["bridge"] = bridge_table(causes)
        checks.warn_of_bridge(inputs, moved[0].warnings)
    period = _period(inputs, loans, causes) if position.provisions else None
    if period:
        checks.warn_of_movement(inputs, period.ids, period.before, period.now)
        figures["opening_ecl"] = period.before.ecl.sum()
        tables |= _movement(period)
        exchange = tables["movement"].set_index("movement")["ecl"].get("exchange")
        figures["charge"] = totals.charge(figures["opening_ecl"], figures["ecl"], figures["written_off"], exchange)
        tables["journal"] = _journal(inputs, figures, exchange)
    changes, same = _changes(inputs, position, last) if last else (None, [])
    checks.warn_of_renewal(inputs, last, same, 0 if changes is None else len(changes))
    tables |= {} if changes is None else {"changes": changes}

    grades, graded = _grades(inputs.tables["loans"])
    if position.provisions:
        tables |= _disclosures(inputs, loans, grades, graded, book_of(run_of(position.provisions).inputs))
    tables |= _of_the_parts(position, monitor)
    headlines = [
        Headline(name, label, float(figures.get(name, np.nan)), unit) for name, (label, unit) in MEASURES.items()
    ]
    headlines += [each for each in run_of(monitor).outcome.headlines if each.measure not in MEASURES]
    return Outcome(
        tables, headlines, Detail(position, monitor, period, grades, graded), _answer(position, bool(period))
    )


def _loans(inputs: Inputs[Settings], position: Position, monitor: Result) -> pd.DataFrame:
    tape = inputs.tables["loans"]
    loans = tape.frame[["loan_id", "balance", "segment"]].assign(in_default=book_of(inputs).in_default)
    for result, names in (
        (position.provisions, _OF_PROVISIONS),
        (position.capital, _OF_CAPITAL),
        (monitor, ("breached",)),
    ):
        loans = loans.assign(**{name: result.tables["loans"][name] if result else np.nan for name in names})
    sources = np.where(position.sources == "", "none needed", position.sources) if position.provisions else ""
    loans.insert(loans.columns.get_loc("pd"), "pd_source", sources)
    return loans


def _figures(inputs: Inputs[Settings], position: Position) -> dict[str, Any]:
    loans, closures = inputs.tables["loans"], inputs.tables.get("closures")
    figures: dict[str, Any] = {"balance": loans["balance"].sum(), "loans": len(loans), "written_off": 0.0}
    if closures:
        figures["written_off"] = written_off(closures)[prepare.in_period(inputs)].sum()
    for result, names in (
        (position.provisions, ("ecl", "coverage", "overlay")),
        (position.capital, ("rwa", "capital")),
    ):
        figures |= (
            {each.measure: each.value for each in run_of(result).outcome.headlines if each.measure in names}
            if result
            else {}
        )
    return figures


def _period(inputs: Inputs[Settings], loans: pd.DataFrame, causes: pd.DataFrame | None) -> Period | None:
    last, closures = inputs.tables.get("previous"), inputs.tables.get("closures")
    if last is None or not last.has("ecl"):
        return None
    closed = closures.frame["loan_id"].where(prepare.in_period(inputs), "") if closures else pd.Series([], dtype="str")
    ids = pd.concat([loans["loan_id"], last.frame["loan_id"], closed[closed != ""]]).drop_duplicates()
    rows = [prepare.places_of(ids, each) for each in (last.frame["loan_id"], loans["loan_id"], closed)]

    def at(values: Any, places: np.ndarray) -> np.ndarray:
        return np.append(np.nan_to_num(np.asarray(values, float)), 0)[places]

    before, now = (
        Positions(*(at(frame[name], places) for name in Positions._fields))
        for frame, places in ((last.frame, rows[0]), (loans, rows[1]))
    )
    models = np.zeros(len(ids))
    if causes is not None:
        own = causes[causes["measure"] == "ecl"]
        models = at(own["rules"], prepare.places_of(ids, own["loan_id"])) * (before.stage > 0) * (now.stage > 0)
    lost = at(written_off(closures) if closures else [], rows[2])
    rise = at(prepare.exchange_rises(inputs), rows[0])
    return Period(pd.Index(ids), rows[0], rows[1], rows[2], before, now, lost, models, rise if rise.any() else None)


def _movement(period: Period) -> dict[str, pd.DataFrame]:
    figures = period.before, period.now, period.written_off, period.models
    moved = movement.moves(*figures, period.exchange_rise)
    went = movement.transfers(period.before, moved)
    table = pd.DataFrame.from_dict(movement.table(*figures, moved, went), "index", columns=MOVEMENT_COLUMNS)
    table = table.astype(float) + 0.0
    table = table.assign(
        **{name: table[[f"{name}_{stage}" for stage in STAGES]].sum(axis=1) for name in ("gross", "ecl")}
    )
    transfers = [(*pair, float(gross), float(ecl)) for pair, (gross, ecl) in went.items()]
    return {
        "movement": table.rename_axis("movement").reset_index(),
        "transfers": pd.DataFrame(transfers, columns=["from_stage", "to_stage", "gross", "ecl"]),
    }


def accounts_of(inputs: Inputs[Settings]) -> dict[str, str]:
    own = inputs.tables.get("accounts")
    return ACCOUNTS | (dict(zip(own["item"], own["account"], strict=True)) if own else {})


def _journal(inputs: Inputs[Settings], figures: Mapping[str, Any], exchange: float | None) -> pd.DataFrame:
    names, lines = accounts_of(inputs), totals.journal(figures["charge"], figures["written_off"], exchange)
    rows = [(names[line.item], float(line.debit), float(line.credit), line.entry) for line in lines]
    return pd.DataFrame(rows, columns=["account", "debit", "credit", "entry"])


def _grades(loans: InputTable) -> tuple[list[str], np.ndarray | None]:
    codes, names = pd.factorize(loans.frame["grade"])
    if not loans.has("grade") or len(names) > _MOST_GRADES:
        return list(disclosure.PD_BANDS), None
    # As people order them: 2 before 10.
    order = sorted(names, key=lambda name: (not name, not name.isdigit(), len(name) * name.isdigit(), name))
    return [name or "No grade" for name in order], pd.Index(order).get_indexer(names)[codes] + 1.0


def _disclosures(
    inputs: Inputs[Settings], loans: pd.DataFrame, grades: list[str], graded: np.ndarray | None, book: Book
) -> dict[str, pd.DataFrame]:
    stage, undrawn = loans["stage"].to_numpy(float), np.nan_to_num(inputs.tables["loans"]["undrawn"])
    amounts = {"gross": loans["balance"].to_numpy(), "undrawn": undrawn, "ecl": loans["ecl"].to_numpy()}
    by_grade = disclosure.pd_band(loans["pd"].to_numpy(), stage) if graded is None else graded
    by_ltv = disclosure.ltv_band(amounts["gross"] + undrawn, book)
    tables = {}
    for name, labels, rows in (("grade", grades, by_grade), ("ltv", LTV_BANDS, by_ltv)):
        numbers, cells = np.arange(len(labels)) + 1.0, disclosure.cell_of(name, rows, stage)
        sums = {key: disclosure.by_stage(numbers, cells, each) for key, each in amounts.items()}
        columns = {f"{key}_{stage}": each for key in sums for stage, each in zip(STAGES, sums[key], strict=True)}
        tables[f"by_{name}"] = pd.DataFrame({name: labels, **columns, **{key: sum(sums[key]) for key in sums}})
    whole = tables["by_ltv"].drop(columns="ltv").sum()
    tables["cr1"] = pd.DataFrame(disclosure.cr1({key: [whole[f"{key}_{n}"] for n in STAGES] for key in amounts}))
    return tables


def _of_the_parts(position: Position, monitor: Result) -> dict[str, pd.DataFrame]:
    tables: dict[str, pd.DataFrame] = {}
    if position.provisions:
        tables |= {name: position.provisions.tables[name] for name in ("by_stage", "by_scenario", "by_segment")}
    if position.capital:
        cr5 = position.capital.tables["cr5"]
        cr4 = cr5[["class", "drawn", "undrawn", "exposure", "rwa"]].assign(
            rwa_density=ratio(cr5["rwa"], cr5["exposure"])
        )
        tables |= {"cr4": cr4} | {name: position.capital.tables[name] for name in ("cr5", "cr6", "cr10")}
    return tables | {name: table for name, table in monitor.tables.items() if name not in ("summary", "loans", *tables)}


def _overlays(inputs: Inputs[Settings]) -> list[list[Any]]:
    table = inputs.tables.get("overlays")
    return table.frame[["segment", "amount", "reason"]].to_numpy().tolist() if table else []


def _changes(inputs: Inputs[Settings], position: Position, last: previous.Packed) -> tuple[pd.DataFrame, list[str]]:
    """Each setting and assumption that differs from last time; and the tables to be renewed that were not."""
    rows, frames = [], bridges.frames_of(inputs, position)
    for name, value in bridges.settings_of(inputs).items():
        if name != "as_of" and name in last.settings and show(value) != show(last.settings[name]):
            rows.append(("Settings", name, show(last.settings[name]), show(value)))
    for name in ("assumptions", "coefficients", "regions", "sectors"):
        rows += _differences(name, last.frames.get(name), frames.get(name))
    same = ["overlays"] * bool(last.overlays and last.overlays == _overlays(inputs))
    for name in ("exchange_rates", "scenarios"):
        if _differences(name, last.frames.get(name), frames.get(name)):
            rows.append((name, "The table", "its own", "renewed"))
        elif name in frames:
            same.insert(0, name)
    return pd.DataFrame(rows, columns=["where", "what", "before", "now"]), same


def _differences(name: str, old: pd.DataFrame | None, new: pd.DataFrame | None) -> list[tuple[str, str, str, str]]:
    if old is None and new is None:
        return []
    if old is None or new is None or old.shape != new.shape or set(old) != set(new):
        return [(name, "The table", *("none" if each is None else f"{len(each):,} rows" for each in (old, new)))]  # type: ignore[list-item]
    rows = []
    for column in new:
        for row in np.flatnonzero((old[column] != new[column]) & ~(old[column].isna() & new[column].isna())):
            label = f"{column} in row {row + 2} ({show(new.iat[row, 0])})"
            rows.append((name, label, show(old[column].iloc[row]), show(new[column].iloc[row])))
    more = [(name, f"{len(rows) - _MOST_CHANGES:,} more cells", "", "")] * (len(rows) > _MOST_CHANGES)
    return rows[:_MOST_CHANGES] + more


def _answer(position: Position, has_moved: bool) -> Answer:
    def sentence(figures: Mapping[str, Values], settings: Settings) -> Values:
        def money(name: str) -> Values:
            return spelled(figures[name], "money")

        parts: list[Values] = ["On ", money("balance"), " of loans"]
        if position.provisions:
            parts += [", the allowance is ", money("ecl")]
        if position.capital:
            parts += [" and " if position.provisions else ", ", "RWA is ", money("rwa")]
        if has_moved:
            kind = np.where(figures["charge"] < 0, ". The period has a release of ", ". The charge for the period is ")
            parts += [
                kind,
                spelled(np.abs(figures["charge"]), "money"),
                ", with ",
                money("written_off"),
                " written off",
            ]
        return joined(*parts, ".")

    def basis(figures: Mapping[str, Values], settings: Settings) -> Values:
        runs = [run_of(result) for result in (position.provisions, position.capital) if result]
        return "; ".join(
            str(run.outcome.answer.basis({}, run.inputs.settings))
            for run in runs
            if run.outcome.answer and run.outcome.answer.basis
        )

    leading = ["charge", "written_off"] * has_moved + ["ecl"] * bool(position.provisions)
    leading += ["rwa", "capital"] * bool(position.capital) + ["balance"]
    return Answer(sentence, leading + ["coverage"] * (bool(position.provisions) and not has_moved), basis)


def compute_to_hand_on(inputs: Inputs[Settings], progress: Progress) -> Outcome[Detail]:
    return compute(inputs, progress, with_causes=False)


def for_next_quarter(run: Run[Settings, Detail]) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
    """The tables previous and previous_run."""
    inputs, position, loans = run.inputs, run.outcome.detail.position, run.outcome.tables["loans"]
    tape, today = inputs.tables["loans"], np.datetime64(inputs.settings.as_of, "s")
    held = {name: position.columns.get(name, tape[name]) for name in (*FIRST_SEEN, *PROBATION_DATES)}
    if position.provisions:
        # A PD that was already too high when first seen is no figure to compare with.
        is_first = np.isnan(held[FIRST_SEEN[0]]) & np.isnan(held[FIRST_SEEN[1]]) & (loans["stage"] < 3).to_numpy()
        is_first &= (loans["lifetime_pd"] <= inputs.settings.sicr_pd).to_numpy()
        held[FIRST_SEEN[0]] = np.where(is_first, loans["pd"], held[FIRST_SEEN[0]])
        by_year_of_life = is_first & (position.sources != prepare.TAPE)
        held[FIRST_SEEN[1]] = np.where(by_year_of_life, loans["lifetime_pd"], held[FIRST_SEEN[1]])
        by_a_test = (loans["stage"] == 2) & ~position.provisions.tables["loans"]["on_probation"].astype(bool)
        for name, rows in zip(PROBATION_DATES, (loans["in_default"], tape["forborne"] == 1, by_a_test), strict=True):
            held[name] = np.where(rows, today, held[name])
    frame = loans[["loan_id", "balance", "stage", "ecl", "overlay"]].assign(date=today, **held)
    if (codes := prepare.foreign_currencies(inputs)).any():
        frame = frame.assign(loan_currency=codes, exchange_rate=np.where(codes == "", np.nan, prepare.rates_of(inputs)))
    packed = previous.pack(bridges.frames_of(inputs, position), bridges.settings_of(inputs), _overlays(inputs))
    packed = noted_as_sample(packed) if marked_rows(tape.frame).all() else packed
    return {"previous": frame.assign(result_currency=inputs.settings.currency or ""), "previous_run": packed}, {}


def for_stress(run: Run[Settings, Detail]) -> tuple[dict[str, Any], Mapping[str, Any]]:
    """Its tables and settings, with what was carried forward or shared out on the tape, and any curves."""
    position = run.outcome.detail.position
    tables, settings = all_of(run)
    tables["loans"] = with_values(tables["loans"], **position.columns)
    tables.pop("closures", None)
    curves = {} if position.curves is None else {"curves": position.curves}
    return tables | curves, {
        name: value for name, value in settings.items() if name != "trace_rows" and not name.startswith("control_")
    }
