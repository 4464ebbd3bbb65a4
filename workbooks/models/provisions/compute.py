"""The provisions run and its output tables."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from calc.phrases import joined, labelled, spelled
from calc.progress import Progress
from calc.provisions import totals
from calc.provisions.book import Losses, run_book
from calc.provisions.staging import ON_PROBATION, REASONS, STAGES
from calc.provisions.totals import AMOUNTS, HEADLINES, with_coverage
from calc.steps import Values, ratio
from calc.wording import counted
from workbooks.inputs.given import Inputs
from workbooks.models.provisions import prepare
from workbooks.models.provisions.checks import warn_of_results
from workbooks.models.provisions.inputs import Settings
from workbooks.models.provisions.prepare import TIMED_CURES, Prepared, Scenario
from workbooks.outputs.outcome import Answer, Headline, Outcome
from workbooks.scenarios.forms import scenarios_used
from workbooks.tape import closures
from workbooks.tape.assumptions import OF_A_LOAN, SOURCES, Taken, source
from workbooks.tape.own_columns import with_own_columns

_LEADING = ("ecl", "balance", "coverage", "ecl_stage_3", "overlay", "ecl_all_in_stage_2")


@dataclass(frozen=True)
class Detail:
    """`amounts` has a figure for each loan; `losses` and `by_scenario` have a row of those for each scenario."""

    prepared: Prepared
    stage: np.ndarray
    losses: Losses
    by_scenario: list[np.ndarray]
    amounts: dict[str, np.ndarray]


def compute(inputs: Inputs[Settings], progress: Progress) -> Outcome[Detail]:
    table, settings, ready = inputs.tables["loans"], inputs.settings, prepare.prepared(inputs)
    cases, staged, weights = ready.scenarios, ready.staged, ready.weights
    losses = run_book(ready.book, ready.paths, settings, ready.curves, progress)

    stage, balance, overlay = staged.stage.astype(int), table["balance"], np.nan_to_num(table["overlay"])
    lifetime = totals.takes_lifetime(stage, settings.standard)
    each = [totals.in_scenario(Losses(*rows), stage, lifetime) for rows in zip(*losses, strict=True)]
    allowance = totals.allowance(each, weights, overlay, balance)
    warn_of_results(inputs, stage, losses, weights, allowance)

    figures = allowance._asdict()
    frame = pd.DataFrame(
        {
            "loan_id": table.frame["loan_id"],
            "stage": stage,
            "stage_reason": _words(REASONS, staged.reason - 1, len(table)),
            **{name: figures[name] for name in ("ecl_12m", "ecl_lifetime", "ecl", "coverage", "ecl_modelled")},
            "overlay": overlay,
            "stage_by_rules": staged.stage_by_rules,
            "balance": balance,
            "segment": table.frame["segment"],
            "on_probation": staged.reason > len(REASONS) - len(ON_PROBATION),
            "lifetime_pd": ready.signs.lifetime_pd,
            **_figures_used(inputs, ready, stage, losses),
        },
        copy=False,
    )
    amounts = {"loans": np.ones(len(table)), "balance": balance, "overlay": overlay}
    amounts |= {name: figures[name] for name in ("ecl_modelled", "ecl", "ecl_12m", "ecl_lifetime")}
    sums = {name: values.sum() for name, values in amounts.items()}
    by_stage = _grouped("stage", STAGES, stage - 1, amounts)
    places, segments = pd.factorize(table.frame["segment"])
    by_segment = _grouped("segment", segments, places, amounts)
    in_full = [figures.ecl for figures in each]
    tables = {
        "loans": with_own_columns(frame, table),
        "by_stage": by_stage,
        "by_scenario": _by_scenario(cases, weights, in_full, sums),
        "by_segment": by_segment.sort_values("balance", ascending=False, kind="stable", ignore_index=True),
        **_scenarios_used(inputs, ready),
        **_closures(inputs),
    }
    measures = totals.of_book(sums, by_stage["ecl"].to_numpy(), by_stage["balance"].to_numpy())
    headlines = [Headline(name, label, float(measures[name]), unit) for name, (label, unit) in HEADLINES.items()]
    detail = Detail(ready, stage, losses, in_full, amounts)
    return Outcome(tables, headlines, detail, _answer(inputs, len(cases)))


def _words(words: Sequence[str], places: Values, count: int) -> Any:
    return pd.array(list(words), "str").take(np.broadcast_to(places, count).astype(np.intp))


def _figures_used(inputs: Inputs[Settings], ready: Prepared, stage: np.ndarray, losses: Losses) -> dict[str, Any]:
    """Each figure, and where it came from. One that a loan does not use is blank."""
    book, covered, count, in_default = ready.book, ready.covered, len(stage), stage == 3
    by_curve = np.where(in_default, covered.has_year_0, covered.has_curve)
    chance, exposure = ready.signs.pd, book.terms.balance + inputs.settings.ccf * book.terms.undrawn
    lgd: Values = np.where(
        book.by_value, ratio(totals.weighted(ready.weights, list(losses.in_default)), exposure), book.lgd
    )
    if curves := ready.curves:
        weight = np.append(ready.weights, 1)[curves.scenario]
        chance = np.where(covered.has_pd, curves.total(weight * curves.pd * (curves.year == 1), count), chance)
        defaults = np.where(covered.has_year_0, 1, curves.total(weight * curves.pd, count))
        lgd = np.where(by_curve, ratio(curves.total(weight * curves.loss, count), defaults * book.terms.balance), lgd)
    pd_sources = {"in default": in_default, "curve": covered.has_pd, "tape": ~np.isnan(book.pd), "": np.isnan(chance)}
    used = {
        "pd": Taken(np.where(in_default, 1, chance), _first_source(pd_sources, "assumptions")),
        "lgd": Taken(lgd, _first_source({"curve": by_curve, "property": book.by_value}, "tape")),
    }
    for name in OF_A_LOAN:
        values, origin, _ = ready.figures[name]
        if name == "cure_share":
            timed = in_default & ~np.isnan(ready.figures[TIMED_CURES].values)
            values, origin = (
                np.where(in_default, book.cures_now, values),
                np.where(timed, source("assumptions"), origin),
            )
        unused = by_curve | (in_default if name == "prepayment" else ~book.by_value)
        used[name] = Taken(np.where(unused, np.nan, values), np.where(unused, source(""), origin))
    return {
        column: cells
        for name, taken in used.items()
        for column, cells in ((name, taken.values), (f"{name}_source", _words(SOURCES, taken.source, count)))
    }


def _first_source(tests: Mapping[str, np.ndarray], otherwise: str) -> np.ndarray:
    return np.select(list(tests.values()), list(map(source, tests)), source(otherwise))


def _scenarios_used(inputs: Inputs[Settings], ready: Prepared) -> dict[str, pd.DataFrame]:
    """As they were read, less the years that have passed, and with the multipliers that they came to."""
    tables = scenarios_used(inputs)
    for name, table in tables.items():
        used = np.full((len(table), 2), np.nan)
        for case, path in zip(ready.scenarios, ready.paths, strict=True):
            used[case.rows] = path.multiplier[: len(case.rows)]
        table = table.assign(commercial_pd_multiplier=used[:, 0], home_pd_multiplier=used[:, 1])
        tables[name] = table[~np.isnan(used[:, 0])].reset_index(drop=True)
    return tables


def _closures(inputs: Inputs[Settings]) -> dict[str, pd.DataFrame]:
    """Each with its write-off, and whether it had closed by as_of."""
    if (table := inputs.tables.get("closures")) is None:
        return {}
    frame = table.frame[["loan_id", "date", "reason", "balance"]].assign(written_off=closures.written_off(table))
    return {"closures": frame.assign(closed=closures.closed_by(table, inputs.settings.as_of))}


def _grouped(key: str, labels: Any, places: np.ndarray, amounts: Mapping[str, np.ndarray]) -> pd.DataFrame:
    sums = {name: np.bincount(places, amounts[name], len(labels)) for name in AMOUNTS}
    return pd.DataFrame({key: labels, **with_coverage(sums)}).astype({"loans": int})


def _by_scenario(
    cases: Sequence[Scenario], weights: np.ndarray, in_full: Sequence[np.ndarray], sums: Mapping[str, float]
) -> pd.DataFrame:
    """The allowance with each scenario at 100%."""
    modelled = np.array([each.sum() for each in in_full])
    ecl = modelled + sums["overlay"]
    return pd.DataFrame(
        {
            "scenario": [case.name for case in cases],
            "weight": weights,
            "ecl_modelled": modelled,
            "overlay": sums["overlay"],
            "ecl": ecl,
            "coverage": with_coverage({"ecl": ecl, "balance": sums["balance"]})["coverage"],
        }
    )


def _answer(inputs: Inputs[Settings], scenarios: int) -> Answer:
    def sentence(figures: Mapping[str, Values], settings: Settings) -> Values:
        return joined(
            "An allowance of ",
            spelled(figures["ecl"], "money"),
            " is needed against ",
            spelled(figures["balance"], "money"),
            " of loans, a coverage of ",
            spelled(figures["coverage"], "percent", 2),
            ". Stage 2 holds ",
            spelled(figures["share_in_stage_2"], "percent"),
            " of the balance, and stage 3 holds ",
            spelled(figures["share_in_stage_3"], "percent"),
            ".",
        )

    def basis(figures: Mapping[str, Values], settings: Settings) -> Values:
        standard = labelled(settings.standard, {"ifrs9": "IFRS 9", "cecl": "CECL"})
        cases = (
            counted(scenarios, "scenario") if len(inputs.tables.keys() & {"scenarios", "curves"}) else "one flat case"
        )
        return joined(standard, f", {cases}", np.where(settings.discounting, "", ", undiscounted"))

    return Answer(sentence, _LEADING, basis)
