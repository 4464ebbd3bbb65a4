"""Lists of names, for messages."""

from collections.abc import Iterable

from calc.domains import show

_SHOWN = 6


def some(names: Iterable[object]) -> str:
    """The first few, quoted, and a count of the rest.

    >>> some("ab"), some(range(8))
    ('"a", "b"', '0, 1, 2, 3, 4, 5 and 2 more')
    """
    listed = list(names)
    rest = f" and {len(listed) - _SHOWN:,} more" if len(listed) > _SHOWN else ""
    return ", ".join(map(show, listed[:_SHOWN])) + rest
