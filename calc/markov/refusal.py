"""Why a panel has no fit, in parts, so that a run can point at the column or setting to mend."""

from __future__ import annotations

from collections.abc import Sequence

from calc.errors import InputError


class Unfittable(InputError):
    """`problem` is a clause and `remedy` a sentence."""

    def __init__(self, problem: str, remedy: str, column: str | None = None) -> None:
        super().__init__(f"The panel cannot be fitted: {problem}. {remedy}")
        self.problem, self.remedy, self.column = problem, remedy, column


class BadChoice(InputError):
    """A setting that does not suit the panel. `problem` follows "<setting> is <value>"."""

    def __init__(self, setting: str, problem: str, remedy: str) -> None:
        super().__init__(f"{setting} cannot be used{problem}. {remedy}")
        self.setting, self.problem, self.remedy = setting, problem, remedy


def listed(names: Sequence[str], most: int = 8) -> str:
    """
    >>> listed(["a", "b", "c"]), listed(["a", "b", "c"], 2)
    ('a, b and c', 'a, b and 1 more')
    """
    shown = [*names[:most], *([f"{len(names) - most:,} more"] if len(names) > most else [])]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
