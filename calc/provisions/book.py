"""The losses of every loan of a book in every scenario."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from calc.book.facts import Book
from calc.progress import Progress, quietly
from calc.provisions import losses
from calc.provisions.losses import Recovery, Schedule, Terms
from calc.provisions.scenarios import Path
from calc.steps import BLANK, Step, Values, either, or_default
from calc.threads import in_order
from calc.wording import OURS

# A block of loans by years then stays in the processor's cache.
_BLOCK_LOANS = 2048
EVERY_SCENARIO = -1

IS_HOME = Step(
    "is_home", "Is a home", "whole", "1 if property_use is residential or, where that is blank, asset_class.", OURS
)
OUR_PART = Step(
    "our_part",
    "Our part of the security",
    "percent",
    "This loan's share of all the debt of equal rank on the property, ours and other lenders'. Undrawn amounts count.",
    OURS,
)


class Method(Recovery, Protocol):
    @property
    def ccf(self) -> Values: ...
    @property
    def discounting(self) -> Values: ...


class LossBook(NamedTuple):
    """`by_value` is the condition that a loan has no `lgd` of its own, and `is_home` that it follows house prices."""

    terms: Terms
    pd: Values
    lgd: Values
    by_value: Values
    value: Values
    prior_charges: Values
    our_part: Values
    is_home: Values

    def rows(self, rows: Values) -> LossBook:
        """Some of the loans, by any index."""
        terms = Terms(*(None if column is None else column[rows] for column in self.terms))
        return LossBook(terms, *(column[rows] if np.ndim(column) else column for column in self[1:]))


class Curves(NamedTuple):
    """Undiscounted losses by year of default. `loan` and `scenario` count from 0; the latter may be EVERY_SCENARIO."""

    loan: np.ndarray
    scenario: np.ndarray
    year: np.ndarray
    loss: np.ndarray

    def of_scenario(self, place: int) -> np.ndarray:
        return (self.scenario == place) | (self.scenario == EVERY_SCENARIO)


class Losses(NamedTuple):
    """A loan's loss from a default in year 1, from one in any year, and if it is in default now."""

    first_year: Values
    all_years: Values
    in_default: Values


@np.errstate(all="ignore")
def loss_book(loans: Mapping[str, Values], book: Book) -> LossBook:
    """From a tape's columns, and the book's facts."""
    balance, undrawn = loans["balance"], or_default(loans["undrawn"], 0)
    terms = Terms(balance, undrawn, loans["rate"], losses.life(loans["term_years"]), loans["amortising"] == 1)
    if book.fixed_years is not BLANK:
        reversion = or_default(loans["reversion_rate"], terms.rate)
        terms = terms._replace(fixed_years=or_default(book.fixed_years, terms.life), reversion=reversion)
    ours, rivals = balance + undrawn, book.pari_passu + book.sister_loans
    use = loans["property_use"]
    is_home = (use == "residential") | ((use == "") & (loans["asset_class"] == "residential"))
    return LossBook(
        terms=terms,
        # Only a loan in stage 3, or with a curve, may lack a PD.
        pd=or_default(loans["pd"], 1),
        lgd=loans["lgd"],
        by_value=np.isnan(loans["lgd"]),
        value=or_default(book.market_value, 0),
        prior_charges=book.prior_charges,
        our_part=OUR_PART(np.where(rivals > 0, np.divide(ours, ours + rivals), 1)),
        is_home=IS_HOME(np.where(is_home, 1, 0)) == 1,
    )


def loss_given_default(book: LossBook, exposure: Values, commercial: Values, homes: Values, sale: Recovery) -> Values:
    """`commercial` and `homes` are the values of each kind of property, per 1 today."""

    def on_a_sale() -> Values:
        value = book.value * np.where(book.is_home, homes, commercial)
        proceeds = losses.proceeds(value, book.prior_charges, book.our_part, sale.haircut)
        return losses.lgd_on_a_sale(exposure, proceeds, sale)

    if book.by_value is np.False_:
        return book.lgd
    return losses.LGD(either(book.by_value, on_a_sale, lambda: book.lgd))


def yearly_loss(
    book: LossBook, plan: Schedule, path: Path, sale: Recovery, has_curve: Values = False, curve: Values = 0
) -> Values:
    def modelled() -> Values:
        chance = losses.default_chance(book.pd, plan.length, path.multiplier, path.multipliers_before)
        lgd = loss_given_default(book, plan.exposure, path.commercial_index, path.home_index, sale)
        return chance * plan.exposure * lgd

    return losses.LOSS(either(has_curve, lambda: curve, modelled) * plan.discount)


def summed(loss: Values, year_0: Values = 0) -> tuple[Values, Values]:
    """The loss in the first year and in all years, which run along the last axis."""
    return losses.FIRST_YEAR(loss[..., 0] + year_0), losses.ALL_YEARS(np.sum(loss, axis=loss.ndim - 1) + year_0)


def default_loss(book: LossBook, path: Path, sale: Recovery, has_year_0: Values = False, curve: Values = 0) -> Values:
    """`curve` is the sum of all its years."""

    def modelled() -> Values:
        balance = book.terms.balance
        return balance * loss_given_default(book, balance, path.commercial_index[0], path.home_index[0], sale)

    return losses.DEFAULT_LOSS(either(has_year_0, lambda: curve, modelled))


def years_needed(life: np.ndarray) -> int:
    return int(np.ceil(life.max(initial=1)))


@np.errstate(all="ignore")
def run_book(
    book: LossBook, paths: Sequence[Path], method: Method, curves: Curves | None = None, progress: Progress = quietly
) -> Losses:
    """Each of the losses has a row for each scenario and a column for each loan."""
    count = len(book.pd)
    in_default = np.array([default_loss(book, path, method) for path in paths])
    worked = Losses(np.zeros_like(in_default), np.zeros_like(in_default), in_default)
    has_curve = np.zeros(count, bool) if curves is None else np.bincount(curves.loan, minlength=count) > 0

    @np.errstate(all="ignore")
    def work(rows: np.ndarray) -> None:
        block, years = book.rows(rows)._replace(by_value=book.by_value[rows[0]]), years_needed(book.terms.life[rows])
        # Years run down here, as NumPy is quicker along a long last axis.
        plan = losses.schedule(block.terms, np.arange(1, years + 1)[:, None], method.ccf, method.discounting)
        for place, path in enumerate(paths):
            loss = yearly_loss(block, plan, path.at(np.s_[:years, None]), method)
            worked.first_year[place, rows], worked.all_years[place, rows] = summed(loss.T)

    blocks = list(_blocks(book, np.flatnonzero(~has_curve)))
    for done, _ in enumerate(in_order(work, blocks), 1):
        progress("Calculating", done / len(blocks))
    if curves is not None:
        _take_curves(worked, book, curves, has_curve, method)
    return worked


def _blocks(book: LossBook, rows: np.ndarray) -> Iterator[np.ndarray]:
    """Loans of like life and kind of LGD together, so that few years and no sales are worked out in vain."""
    by_value = book.by_value[rows]
    for kind in (rows[by_value], rows[~by_value]):
        ordered = kind[np.argsort(np.ceil(book.terms.life[kind]).astype(np.int16), kind="stable")]
        for start in range(0, len(ordered), _BLOCK_LOANS):
            yield ordered[start : start + _BLOCK_LOANS]


def _take_curves(worked: Losses, book: LossBook, curves: Curves, has_curve: np.ndarray, method: Method) -> None:
    """A default that has already happened, in year 0, counts in every stage and is not discounted."""
    count, gone = len(has_curve), curves.year - 1
    length = losses.length_of(book.terms.life[curves.loan], gone)
    discount = losses.discount(book.terms.rate[curves.loan], gone, length, method.discounting)
    loss = curves.loss * np.where(curves.year == 0, 1, discount)
    for place in range(len(worked.first_year)):
        rows = curves.of_scenario(place)
        first_year = np.bincount(curves.loan, loss * (rows & (curves.year <= 1)), count)
        all_years = np.bincount(curves.loan, loss * rows, count)
        has_year_0 = np.bincount(curves.loan[rows & (curves.year == 0)], minlength=count) > 0
        worked.first_year[place, has_curve] = first_year[has_curve]
        worked.all_years[place, has_curve] = all_years[has_curve]
        worked.in_default[place, has_year_0] = all_years[has_year_0]
