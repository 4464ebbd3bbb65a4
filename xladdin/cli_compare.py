"""The command `propcredit compare`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from xladdin.console import _formatted, progress_bar, tell

if TYPE_CHECKING:
    from workbooks import Comparison

Bom = Annotated[
    bool, typer.Option("--bom", help="Start each CSV file with a byte-order mark, so that Excel shows accents and £.")
]


def compare(
    old: Annotated[Path, typer.Argument(metavar="OLD.xlsx", help="The earlier result.")],
    new: Annotated[Path, typer.Argument(metavar="NEW.xlsx", help="The later result, of the same model.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.xlsx", help="The comparison workbook; by default, beside NEW.")
    ] = None,
    csv: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write each table as DIR/NAME.csv. Alone, writes no workbook.")
    ] = None,
    bom: Bom = False,
) -> None:
    """Say what moved between two results of one model and, for capital and provisions, why."""
    import workbooks
    from workbooks.comparing.comparison import save_beside
    from workbooks.outputs.saving import check_target, require_xlsx

    if out:
        # Before the runs, which may be long.
        check_target(require_xlsx(out), (old, new))
    with progress_bar() as progress:
        comparison = workbooks.compare(old, new, progress=progress)
        progress("Writing the comparison", None)
        if out or csv:
            comparison.save(out, csv, bom=bom)
        else:
            out = save_beside(comparison, new)
    _show(comparison)
    for label, path in (("Comparison", out), ("Tables", csv)):
        if path:
            print(f"{label}: {path}")


def _show(comparison: Comparison) -> None:
    from workbooks.comparing.comparison import opening_of, shown_table
    from workbooks.outputs.outcome import Headline

    for warning in comparison.warnings:
        tell(f"Warning: {warning}")
    print(*opening_of(comparison), sep="\n")
    headers, lines = shown_table(comparison)
    rows = [["", *headers]]
    rows += [
        [label, *(_formatted(Headline("", label, value, unit)) for value in values)] for label, values, unit in lines
    ]
    width = max(len(label) for label, *_ in rows)
    for label, *cells in rows:
        print(f"  {label:{width}}" + "".join(f"  {cell:>20}" for cell in cells))
