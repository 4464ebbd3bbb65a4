"""The loans as a stress needs them: as provisions and capital have them today, and a few facts more."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple, Protocol

import numpy as np

from calc.capital.loans import Rules
from calc.provisions import losses, staging
from calc.provisions.loans import LossBook
from calc.steps import Values


class Settings(losses.Method, staging.Thresholds, Protocol):
    @property
    def standard(self) -> Values: ...
    @property
    def stage_2_spread(self) -> Values: ...
    @property
    def pd_cyclicality(self) -> Values: ...


class Method(NamedTuple):
    """The regime of the `rules` has a year for each year end. The limits are those of the first three slots."""

    settings: Settings
    rules: Rules
    is_static: bool
    floor_relief: bool
    ltv_max: Values
    icr_min: Values


class Today(NamedTuple):
    """What neither model's own record holds.

    `valuation` is the last one made, and `held_value` the one that capital holds, `held_age` years old. A loan `lends`
    (1) again after a sale. For its cover, it pays `floating_rate` after `years_fixed`. In run-off, the last two have a
    row for today and for each year end.
    """

    stage: Values
    overlay: Values
    pd_origination: Values
    pd_then: Values
    lends: Values
    valuation: Values
    held_value: Values
    held_age: Values
    slot_number: Values
    income: Values
    floating_rate: Values
    years_fixed: Values
    later_sisters_drawn: Values = 0
    later_sisters_undrawn: Values = 0


class Loans(NamedTuple):
    """`facts` are the columns that capital reads. Any figure may be one value for every loan."""

    book: LossBook
    facts: Mapping[str, Values]
    today: Today

    def mapped(self, change: Callable[[str, Values], Values]) -> Loans:
        """With each figure changed, given its name. The PDs of pools belong to no loan, and stay."""

        def changed(name: str, figure: Values) -> Values:
            if isinstance(figure, tuple):
                return type(figure)(*map(changed, figure._fields, figure))  # type: ignore[attr-defined]
            return figure if figure is None or name == "pool_pds" else change(name, figure)

        facts = {name: change(name, column) for name, column in self.facts.items()}
        return Loans(changed("", self.book), facts, changed("", self.today))

    def rows(self, rows: Values) -> Loans:
        return self.mapped(lambda name, figure: figure[..., rows] if np.ndim(figure) else figure)
