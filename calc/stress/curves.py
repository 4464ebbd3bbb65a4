"""A loan whose losses came from another model's curve, as one that a scenario can move."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from calc.provisions.loans import LossBook
from calc.steps import Values

# Each costs one run of the losses. So many leave a haircut or an LGD within 0.01 points.
_HALVINGS = 14


def harsher(book: LossBook, part: Values) -> LossBook:
    """With each haircut, or a loan's own LGD, so much of the way to 100%."""
    haircut = book.sale.haircut
    return book._replace(
        sale=book.sale._replace(haircut=np.where(book.by_value, haircut + part * (1 - haircut), haircut)),
        lgd=book.lgd + part * (1 - book.lgd),
    )


def part_needed(book: LossBook, target: np.ndarray, loss_of: Callable[[LossBook], np.ndarray]) -> np.ndarray:
    """How much harsher each loan must be to lose its `target`; 0 if it loses that already."""
    short, ample = np.zeros(len(target)), np.ones(len(target))
    for _ in range(_HALVINGS):
        middle = (short + ample) / 2
        is_short = loss_of(harsher(book, middle)) < target
        short, ample = np.where(is_short, middle, short), np.where(is_short, ample, middle)
    return short
