"""Each workout's cash and loss, and the sales and cases that the workouts make up."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from calc.book import recovery
from calc.calibration import sales
from calc.calibration.history import LOAN_SOLD, LOST
from calc.calibration.sales import Sales
from calc.calibration.spells import Spells

# Accounts are rounded to the penny, and some to the pound.
_ROUNDING = 1.0
# Last fees and interest can explain this share of a closing balance.
_UNEXPLAINED = 0.05


class Closed(NamedTuple):
    """Each workout's closure, and blank if it has none. `written_off` has no other blanks."""

    balance: np.ndarray
    written_off: np.ndarray
    proceeds: np.ndarray
    costs: np.ndarray
    security_sold: np.ndarray

    @property
    def net(self) -> np.ndarray:
        stated = self.proceeds - np.nan_to_num(self.costs)
        return np.where(np.isnan(self.proceeds), self.balance - self.written_off, stated)

    @property
    def gross(self) -> np.ndarray:
        return self.net + np.nan_to_num(self.costs)

    @property
    def does_not_add_up(self) -> np.ndarray:
        """The write-off is not what the proceeds left unpaid, whether or not it includes the costs."""
        least, most = (np.maximum(self.balance - each, 0) for each in (self.gross, self.net))
        slack = _UNEXPLAINED * self.balance + _ROUNDING
        return (self.written_off < least - slack) | (self.written_off > most + slack)

    @property
    def only_the_debt(self) -> np.ndarray:
        """Many lenders record what they kept, and not the surplus that went to the borrower."""
        is_debt = np.minimum(np.abs(self.net - self.balance), np.abs(self.gross - self.balance)) <= _ROUNDING
        return is_debt & (self.written_off <= _ROUNDING)


class Workouts(NamedTuple):
    """One entry for each loan and default. `value` is the whole property's when the workout ended.

    The parts of one borrower's default share a `case`, and those on one property a `security`.
    """

    spells: Spells
    closed: Closed
    exposure: np.ndarray
    last_balance: np.ndarray
    rate: np.ndarray
    discount: np.ndarray
    weight: np.ndarray
    value: np.ndarray
    part: np.ndarray
    prior: np.ndarray
    case: np.ndarray
    security: np.ndarray

    @property
    def is_lost(self) -> np.ndarray:
        return self.spells.outcome == LOST

    @property
    def is_known(self) -> np.ndarray:
        return self.spells.is_cure | self.is_lost | (self.spells.outcome == LOAN_SOLD)

    @property
    def paid_down(self) -> np.ndarray:
        fall = self.exposure - np.fmax(self.last_balance, self.closed.balance)
        return np.where(self.spells.is_cure, 0, np.maximum(fall, 0))

    @property
    def net(self) -> np.ndarray:
        return np.where(self.spells.is_cure, 0, np.nan_to_num(self.closed.net))

    @property
    def lgd(self) -> np.ndarray:
        """Blank while it is open, or if it vanished."""
        spells = self.spells
        with np.errstate(all="ignore"):
            cash = self.exposure, self.paid_down, self.net, spells.years, self.rate, self.discount, spells.is_cure
            return np.where(self.is_known, sales.realised_lgd(*cash), np.nan)

    @property
    def is_sale(self) -> np.ndarray:
        return self.is_lost & (self.closed.security_sold | (self.closed.proceeds > 0))

    @property
    def is_far_above_value(self) -> np.ndarray:
        sold = self.is_sale & (self.value > 0)
        price, value = (_totals(self.security, sold, each) for each in (self.closed.gross, self.value * self.part))
        return sold & (price > sales.MOST_FETCHED * value)[self.security]

    @property
    def is_priced(self) -> np.ndarray:
        """A sale that shows the haircut."""
        return self.is_sale & (self.value * self.part > 0) & (self.exposure > 0) & ~self.is_far_above_value

    def sales(self) -> Sales:
        priced, closed = self.is_priced, self.closed
        prior = self.prior * self.part
        amounts = self.exposure, self.value * self.part, closed.gross + prior, prior, np.nan_to_num(closed.costs)
        held = np.unique(self.security[priced])
        *totals, exact = (_totals(self.security, priced, each)[held] for each in (*amounts, ~closed.only_the_debt))
        exposure, value, price, prior, costs = totals
        return Sales(exposure, value, price, prior, costs, exact == 0)

    def modelled(self, sale: recovery.Sale) -> np.ndarray:
        """The LGD that provisions would give each that did not cure, if it knew the value on the day of the sale."""
        with np.errstate(all="ignore"):
            lgd = recovery.recovery_lgd(self.exposure, self.value, self.discount, sale, self.prior, self.part)
        return np.where(self.is_lost & ~np.isnan(self.value), lgd, np.nan)

    def cases_with(self, estimated: np.ndarray, open_too: bool = False) -> np.ndarray:
        """The cases of which every part has an `estimated` LGD; and a realised one, unless `open_too`."""
        usable = (self.is_known | open_too) & ~np.isnan(estimated) & (self.exposure > 0)
        return np.setdiff1d(self.case[usable], self.case[~usable])

    def by_case(self, rates: np.ndarray, cases: np.ndarray) -> np.ndarray:
        """The mean of each case's `rates`, by exposure."""
        known = ~np.isnan(rates)
        return _totals(self.case, known, rates * self.exposure)[cases] / _totals(self.case, known, self.exposure)[cases]


def _totals(groups: np.ndarray, rows: np.ndarray, amounts: np.ndarray) -> np.ndarray:
    return np.bincount(groups, np.where(rows, amounts, 0))


def numbered(first_loan: np.ndarray, date: np.ndarray) -> np.ndarray:
    """A number from 1 for each different pair."""
    return np.unique(first_loan.astype(np.int64) * (date.max(initial=0) + 1) + date, return_inverse=True)[1] + 1
