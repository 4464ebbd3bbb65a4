"""The losses and the lifetime PD of every loan of a book, in every scenario."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from calc.book.scenarios import COMMERCIAL, HOME, Path
from calc.progress import Progress, quietly
from calc.provisions import losses
from calc.provisions.curves import Curves, discounted_loss
from calc.provisions.loans import LossBook
from calc.provisions.losses import MEASUREMENT, Method, Periods
from calc.steps import Step, Values
from calc.threads import in_order
from calc.wording import OURS

# A block of loans by periods then stays in the processor's cache.
_BLOCK_LOANS = 1024

FIRST_YEAR = Step("first_year", "Loss in year 1", "money", "The sum of the first twelve months' losses.", MEASUREMENT)
ALL_YEARS = Step("all_years", "Loss in all years", "money", "The sum of every period's loss.", MEASUREMENT)
SURVIVAL = Step(
    "survival",
    "Chance of no default in its life",
    "percent",
    "exp(−the sum of the hazards), with no prepayment, as for a PD at origination. Or 1 − the sum of its curve's pd.",
    OURS,
)


class Losses(NamedTuple):
    """A loan's loss from a default in year 1, from one in any year, and if it is in default now."""

    first_year: Values
    all_years: Values
    in_default: Values


@np.errstate(all="ignore")
def survival(book: LossBook, path: Path) -> np.ndarray:
    """Each loan's chance of no default in its life. It needs no periods, as PDs change only at year ends."""
    life = book.terms.life
    whole = np.floor(life).astype(np.intp)
    years = np.arange(1, whole.max(initial=0) + 2)
    multipliers = np.array([path.multiplier_in(years, kind) for kind in (COMMERCIAL, HOME)])

    def summed(by_year: np.ndarray, *place: Values) -> np.ndarray:
        before = np.cumsum(by_year, axis=-1) - by_year
        return before[*place, whole] + by_year[*place, whole] * (life - whole)

    hazard = losses.yearly_hazard(book.pd) * summed(multipliers, book.security.kind - 1)
    if book.pool_pds is not None:
        of_pools = losses.yearly_hazard(book.pool_pds[:, np.minimum(years, book.pool_pds.shape[1]) - 1])
        pooled = summed(of_pools[:, None] * multipliers, book.pool - 1, book.security.kind - 1)
        hazard = np.where(np.isnan(book.pd) & (book.pool > 0), pooled, hazard)
    return np.exp(-hazard)


@np.errstate(all="ignore")
def run_book(
    book: LossBook, paths: Sequence[Path], method: Method, curves: Curves | None = None, progress: Progress = quietly
) -> Losses:
    """Each of the losses has a row for each scenario and a column for each loan."""
    count, now = len(book.terms.balance), losses.in_default(book, method)
    in_default = np.array([losses.default_loss(book, now, path) for path in paths])
    worked = Losses(np.zeros_like(in_default), np.zeros_like(in_default), in_default)
    has_curve = np.zeros(count, bool) if curves is None else np.bincount(curves.loan, minlength=count) > 0

    @np.errstate(all="ignore")
    def work(rows: np.ndarray) -> None:
        block = book.rows(rows)
        block = block._replace(
            by_value=np.ravel(block.by_value)[0],
            security=block.security._replace(kind=np.ravel(block.security.kind)[0]),
        )
        # Periods run down here, as NumPy is quicker along a long last axis.
        during = Periods(*(each[:, None] for each in losses.periods(block.terms.life.max())))
        plan, growth = (
            losses.schedule(block, during, method),
            losses.growth_to_sale(block, block.sale.years_to_sale, method),
        )
        in_year_1 = int(np.sum(during.year == 1))
        for place, path in enumerate(paths):
            hazard = losses.hazard_in(block, plan, path)
            chance = losses.default_chance(plan, hazard, _running_total(hazard))
            loss = losses.period_loss(plan, chance, losses.period_lgd(block, plan, path, growth))
            worked.first_year[place, rows], worked.all_years[place, rows] = (
                loss[:in_year_1].sum(axis=0),
                loss.sum(axis=0),
            )

    blocks = list(_blocks(book, np.flatnonzero(~has_curve)))
    for done, _ in enumerate(in_order(work, blocks), 1):
        progress("Calculating", done / len(blocks))
    if curves is not None:
        _take_curves(worked, book, curves, has_curve, method)
    return worked


def _running_total(rows: np.ndarray) -> np.ndarray:
    """As np.cumsum down the rows, which is several times slower."""
    totals = rows.copy()
    for above, row in itertools.pairwise(totals):
        row += above
    return totals


def _blocks(book: LossBook, rows: np.ndarray) -> Iterator[np.ndarray]:
    """Loans of like life, property and kind of LGD together, so that few periods and no sales are worked in vain."""
    sorts = np.broadcast_to(2 * book.security.kind + book.by_value, book.terms.life.shape)[rows]
    for sort in np.flatnonzero(np.bincount(sorts)):
        alike = rows[sorts == sort]
        ordered = alike[np.argsort(np.ceil(4 * book.terms.life[alike]).astype(np.int16), kind="stable")]
        for start in range(0, len(ordered), _BLOCK_LOANS):
            yield ordered[start : start + _BLOCK_LOANS]


def _take_curves(worked: Losses, book: LossBook, curves: Curves, has_curve: np.ndarray, method: Method) -> None:
    """Year 0 counts in every stage. A curve that has one is also the whole loss of a loan in default."""
    count, terms = len(has_curve), book.terms
    loss = discounted_loss(
        curves.loss, curves.year, terms.rate[curves.loan], terms.life[curves.loan], method.discounting
    )
    for place in range(len(worked.first_year)):
        rows = curves.of_scenario(place)
        all_years, has_year_0 = curves.total(loss * rows, count), curves.total(rows & (curves.year == 0), count) > 0
        worked.first_year[place, has_curve] = curves.total(loss * (rows & (curves.year <= 1)), count)[has_curve]
        worked.all_years[place, has_curve] = all_years[has_curve]
        worked.in_default[place, has_year_0] = all_years[has_year_0]
