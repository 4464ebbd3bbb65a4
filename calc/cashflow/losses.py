"""The book's loss distribution: its quantiles, its expected shortfall, and each loan's part in that."""

from __future__ import annotations

import numpy as np

from calc.cashflow import engine
from calc.cashflow.book import Book
from calc.cashflow.measures import OURS
from calc.cashflow.scenarios import Scenarios
from calc.steps import Step, Values, look_up

CONFIDENCES = (0.5, 0.75, 0.9, 0.95, 0.975, 0.99, 0.995, 0.999)

TAIL = Step(
    "tail", "Scenarios in the tail", "count", "Scenarios × (1 − confidence), rounded up, and at least one.", OURS
)
QUANTILE = Step("quantile", "Loss at the confidence level", "money", "The least loss in the tail.", OURS)
SHORTFALL = Step("shortfall", "Expected shortfall", "money", "The mean loss in the tail.", OURS)


def worst_first(losses: np.ndarray) -> np.ndarray:
    return np.argsort(-losses, kind="stable")


def tail_size(count: Values, confidence: Values) -> Values:
    return TAIL(np.maximum(1, np.ceil(np.round(count * (1 - confidence), 6))))


def quantile(ranked: Values, tail: Values) -> Values:
    """`ranked` are the scenarios' losses, worst first."""
    return QUANTILE(look_up(ranked, tail))


def shortfall(ranked: Values, ranks: Values, tail: Values) -> Values:
    """For one size of tail. `ranks` count from 1."""
    return SHORTFALL(np.sum((ranks <= tail) * ranked) / tail)


def contributions(book: Book, scenarios: Scenarios, tail: np.ndarray, months: int, report: engine.Report) -> np.ndarray:
    """Each loan's mean loss within `months` in the scenarios of the `tail`. These add up to the expected shortfall.

    The tail is known only once the whole book has run. Running it again costs less than keeping every outcome.
    """
    shares = np.empty(len(book.loans))
    for rows, outcomes in engine.simulate(book, scenarios, tail, report):
        shares[rows] = np.mean(outcomes["loss"] * (outcomes["month"] <= months), axis=1)
    return shares
