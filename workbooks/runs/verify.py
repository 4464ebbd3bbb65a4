"""Verify, which runs a result again to compare its headlines."""

from __future__ import annotations

import os
from pathlib import Path

from calc.progress import Progress, quietly
from workbooks.reading import Source
from workbooks.runs.job import reopen
from workbooks.verification.differences import Verdict


def verify(path: str | os.PathLike[str], *, progress: Progress = quietly) -> Verdict:
    """Find what has changed in a result workbook since its run, whichever release made it.

    Args:
        path: The result, as an xlsx file. Any files that were saved with it must be in the same folder.
        progress: Called with the name of each stage, and the share of it done or None.

    Returns:
        A list of every changed input, changed sheet or name, edited formula and altered value, in that order.
        Its `notices` tell of figures that today's release works out differently, and of what could not be compared.

    Raises:
        FileError: The file is not a result, or it or its seal is damaged.
    """
    return reopen(Source(Path(path)), Path(path).parent, progress).verdict
