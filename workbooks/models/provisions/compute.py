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
from calc.provisions.book import Curves, Losses, loss_book, run_book, years_needed
from calc.provisions.staging import STAGES
from calc.provisions.totals import AMOUNTS, HEADLINES, with_coverage
from calc.steps import Values
from calc.wording import counted
from workbooks.inputs.given import Inputs
from workbooks.models.provisions import prepare
from workbooks.models.provisions.checks import warn_of_results
from workbooks.models.provisions.inputs import Settings
from workbooks.models.provisions.prepare import Covered, Scenario
from workbooks.outputs.outcome import Answer, Headline, Outcome
from workbooks.scenarios.forms import scenarios_used
from workbooks.tape.book import book_of
from workbooks.tape.own_columns import with_own_columns

_LEADING = ("ecl", "balance", "coverage", "ecl_stage_3", "overlay", "ecl_all_in_stage_2")


@dataclass(frozen=True)
class Detail:
    """`amounts` has a figure for each loan; `losses` and `by_scenario` have a row of those for each scenario."""

    scenarios: list[Scenario]
    curves: Curves | None
    covered: Covered
    stage: np.ndarray
    losses: Losses
    by_scenario: list[np.ndarray]
    amounts: dict[str, np.ndarray]


def compute(inputs: Inputs[Settings], progress: Progress) -> Outcome[Detail]:
    table, settings, cases = inputs.tables["loans"], inputs.settings, prepare.scenarios_of(inputs)
    book, staged = loss_book(prepare.loan_columns(table), book_of(inputs)), prepare.staging_of(inputs)
    paths = [prepare.path_of(inputs, case, years_needed(book.terms.life)) for case in cases]
    curves = prepare.curves_of(inputs, [case.name for case in cases])
    losses = run_book(book, paths, settings, curves, progress)

    stage, balance, overlay = staged.stage.astype(int), table["balance"], np.nan_to_num(table["overlay"])
    weights = totals.shares(np.array([case.weight for case in cases]))
    lifetime = totals.takes_lifetime(stage, settings.standard)
    each = [totals.in_scenario(Losses(*rows), stage, lifetime) for rows in zip(*losses, strict=True)]
    allowance = totals.allowance(each, weights, overlay, balance)
    warn_of_results(inputs, stage, losses, weights, allowance)

    figures = allowance._asdict()
    frame = pd.DataFrame(
        {
            "loan_id": table.frame["loan_id"],
            "stage": stage,
            "stage_reason": pd.array(np.broadcast_to(staged.stage_reason, len(table)), "str"),
            **{name: figures[name] for name in ("ecl_12m", "ecl_lifetime", "ecl", "coverage", "ecl_modelled")},
            "overlay": overlay,
            "stage_by_rules": staged.stage_by_rules,
            "balance": balance,
            "segment": table.frame["segment"],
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
        **scenarios_used(inputs),
    }
    measures = totals.of_book(sums, by_stage["ecl"].to_numpy(), by_stage["balance"].to_numpy())
    headlines = [Headline(name, label, float(measures[name]), unit) for name, (label, unit) in HEADLINES.items()]
    covered = prepare.covered_by(curves, len(table))
    detail = Detail(cases, curves, covered, stage, losses, in_full, amounts)
    return Outcome(tables, headlines, detail, _answer(inputs, len(cases)))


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
