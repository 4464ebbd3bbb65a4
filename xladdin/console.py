"""What the command line shows. Results go to standard output, and everything else to standard error."""

from __future__ import annotations

import contextlib
import errno
import functools
import math
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING

from calc.errors import PropcreditError

if TYPE_CHECKING:
    from calc.progress import Progress
    from workbooks.outputs.outcome import Headline
    from workbooks.runs.result import Result


def tell(message: str) -> None:
    # On a full disk the exit status must still be given.
    with contextlib.suppress(OSError):
        print(message, file=sys.stderr)


def is_for_the_user(error: Exception) -> bool:
    """Whether the input or the machine is at fault, and not propcredit."""
    return isinstance(error, PropcreditError | MemoryError) or _is_disk_full(error)


def _is_disk_full(error: Exception) -> bool:
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def describe_failure(error: Exception) -> str:
    if _is_disk_full(error):
        return "The disk is full. Free some space, and try again."
    if isinstance(error, PropcreditError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory for this run. Close other programs, lower trace_rows, or split the input."
    return f"propcredit failed, through no fault of the input: {error!r}."


@contextlib.contextmanager
def progress_bar(in_a_log: bool = True) -> Iterator[Progress]:
    """A bar on a terminal; in a log, one line for each stage."""
    if not (sys.stderr and sys.stderr.isatty()):
        say_once = functools.cache(lambda stage: tell(f"{stage}..."))
        yield lambda stage, share: say_once(stage) if in_a_log else None
        return

    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    bar = Progress(*columns, console=Console(stderr=True), transient=True)
    task = bar.add_task("Starting", total=None)

    def advance(stage: str, share: float | None) -> None:
        bar.tasks[task].total = None if share is None else 1
        bar.update(task, description=stage, completed=share or 0)

    with bar:
        yield advance


def show_result(result: Result, warnings: bool = True) -> None:
    from workbooks.runs.result import headlines_of, opening_of, warnings_of

    for warning in warnings_of(result) if warnings else ():
        tell(f"Warning: {warning}")
    print(*opening_of(result), sep="\n")
    headlines = headlines_of(result)
    width = max(len(headline.description) for headline in headlines)
    for headline in headlines:
        print(f"  {headline.description:{width}}  {_formatted(headline):>16}")


def _formatted(headline: Headline) -> str:
    if math.isnan(headline.value):
        return "none"
    patterns = {"percent": ".2%", "money": ",.0f", "count": ",.0f", "whole": ".0f", "multiple": ".2f", "years": ".2f"}
    return format(headline.value, "z" + patterns.get(headline.unit, ",.4f"))
