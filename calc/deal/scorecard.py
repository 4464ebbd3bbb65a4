"""From a scorecard's rows to each factor's category and weight. `calc.capital.slots` turns those into the slot."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from calc.branches import exactly
from calc.capital import slots
from calc.deal.terms import step
from calc.domains import Choice
from calc.steps import Values, counting, folded, or_default, position, sum_by

CATEGORIES = slots.SLOTS[:4]
# Six weights of 16.667% add up.
_ROUNDING = 1e-4
CATEGORY = Choice(CATEGORIES, {str(number): word for number, word in enumerate(CATEGORIES, 1)})


FACTOR = step("factor_key", "Factor, as matched", "text", "Its name without capitals or stray spaces.")
GRADE = step("grade", "Category, as a number", "whole", "From 1 for strong to 4 for weak; 0 if blank.")
OWN_ROW = step("own_row", "1 on a factor's own row", "whole", "That is the row with no sub_factor.")
ROW_WEIGHT = step("row_weight", "Weight given", "percent", "The row's weight; 0 if blank.")
FIRST_ROW = step("first_row", "1 on a factor's first row", "whole", "The factor's figures are worked out there.")
COUNTS_FOR = step(
    "counts_for",
    "A sub-factor counts for",
    "number",
    "Its weight, or 1 if that is blank; 0 if it has no category.",
)
SUB_AVERAGE = step(
    "sub_average", "Average of the sub-factors", "number", "The weighted average of the sub-factors' categories."
)
JUDGED = step("judged", "Category by judgement", "whole", "The category on the factor's own row; 0 if there is none.")
FACTOR_CATEGORY = step(
    "factor_category",
    "Factor's category",
    "whole",
    "The category that you chose for the factor. If blank, the rounded average of its sub-factors, with an exact "
    "half going to the worse category.",
)
FACTOR_WEIGHT = step(
    "factor_weight",
    "Factor's weight",
    "percent",
    "The weight on the factor's own row. If blank, the sum of its sub-factors' weights.",
)


class Scored(NamedTuple):
    """Columns with a row for each of the scorecard's, in which a factor's figures stand on its first row.

    Unless it is `complete`, `average` means nothing and `slot` is blank.
    """

    factor: Values
    grade: Values
    own_row: Values
    first_row: Values
    weight: Values
    category: Values
    factor_weight: Values
    complete: Values
    average: Values
    slot: Values


def adds_up(weights: Values) -> Values:
    return np.abs(np.sum(weights) - 1) < _ROUNDING


@np.errstate(all="ignore")
def score(rows: Mapping[str, Values]) -> Scored:
    given = rows["category"]
    factor = FACTOR(folded(rows["factor"]))
    numbered = list(enumerate(CATEGORIES, 1))
    grade = GRADE(np.select([(given == word) | (given == number) for number, word in numbered], [1, 2, 3, 4], 0))
    own = OWN_ROW(np.where((factor != "") & (rows["sub_factor"] == ""), 1, 0))
    weight = ROW_WEIGHT(or_default(rows["weight"], 0))
    first = FIRST_ROW(np.where(factor == "", 0, np.where(position(factor, factor) == counting(factor) + 1, 1, 0)))
    counts = COUNTS_FOR(np.where((own == 1) | (grade == 0), 0, or_default(rows["weight"], 1)))

    def total(amounts: Values) -> Values:
        return sum_by(factor, factor, amounts)

    average = SUB_AVERAGE(np.where((first == 0) | (total(counts) == 0), 0, total(counts * grade) / total(counts)))
    judged = JUDGED(first * total(own * grade))
    category = FACTOR_CATEGORY(np.where(judged > 0, judged, np.floor(exactly(average) + 0.5)))
    factor_weight = FACTOR_WEIGHT(first * np.where(total(own * weight) > 0, total(own * weight), total(weight)))
    complete = (np.sum((first == 1) & (category == 0)) == 0) & adds_up(factor_weight)
    overall = slots.average_category(category, factor_weight)
    slot = np.where(complete, slots.scored_slot(np.clip(overall, 1, len(CATEGORIES))), "")
    return Scored(factor, grade, own, first, weight, category, factor_weight, complete, overall, slot)
