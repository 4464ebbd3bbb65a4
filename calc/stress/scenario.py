"""A scenario as a stress needs it, and the same made more severe."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from calc.book.scenarios import Path, reverting
from calc.steps import Values

# As for a multiplier that is typed in.
_HIGHEST_MULTIPLIER = 50


class Scenario(NamedTuple):
    """The `path` has so many `years` of its own. The last two are since today, at each year end of the projection."""

    name: str
    years: int
    path: Path
    rate_moved: Values
    income_index: Values

    @property
    def is_adverse(self) -> bool:
        """Whether anything in it is worse than today."""
        worse = (self.path.multiplier > 1, self.path.level < 1, self.rate_moved > 0, self.income_index < 1)
        return any(each.any() for each in worse)

    def scaled(self, multiple: float, reversion_years: float) -> Scenario:
        """Whatever is worse than today is so many times worse, in logarithms. What is better stays as it is.

        So twice a fall of 20% is one of 36%, and twice a PD multiplier of 3 is 9, as PDs linked to the economy give.
        """
        if multiple == 1:
            return self
        own, level = self.path.multiplier[: self.years], _deepened(self.path.level, multiple)
        own = np.where(own > 1, np.minimum(own**multiple, np.maximum(own, _HIGHEST_MULTIPLIER)), own)
        later = reverting(own[-1], np.arange(1, len(level) - self.years + 1)[:, None], reversion_years)
        growth = level / np.vstack([np.ones(2), level[:-1]]) - 1
        return self._replace(
            path=Path(np.vstack([own, later]), growth, level),
            rate_moved=np.where(self.rate_moved > 0, multiple * self.rate_moved, self.rate_moved),
            income_index=_deepened(self.income_index, multiple),
        )


def _deepened(index: np.ndarray, multiple: float) -> np.ndarray:
    # Growth is a ratio of levels, and must stay above −100%.
    return np.where(index < 1, np.maximum(index**multiple, 1e-9), index)
