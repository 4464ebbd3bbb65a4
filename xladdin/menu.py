"""The commands on Excel's ribbon and LibreOffice's menu, in order."""

from __future__ import annotations

from typing import NamedTuple

from workbooks.runs.registry import GROUPS, find_model


class Command(NamedTuple):
    """What the host must give it: a snapshot of the open workbook, the selected cell, or a file that the user picks.

    `picks` is the title of the box in which the file is picked. The box `then_picks` is then shown until it is
    cancelled. The files' paths come a line each.
    """

    name: str
    label: str
    help: str
    reads_book: bool = False
    reads_cell: bool = False
    picks: str = ""
    file_types: str = ""
    then_picks: str = ""


_TABLE_FILES = "*.xlsx;*.xlsm;*.xls;*.ods;*.csv;*.tsv;*.txt;*.parquet"
WITH_MODELS = (
    Command("new", "New", "Open a model's template, with sample rows, as a new workbook."),
    Command("blank", "New, blank", "Open a model's template, with no sample rows, as a new workbook."),
)
COMMANDS = (
    *WITH_MODELS,
    Command(
        "import",
        "Import tape",
        "Put a file of yours into a copy of this template, on the input sheet in view, and map its columns to ours.",
        reads_book=True,
        picks="Choose the tape to import",
        file_types=_TABLE_FILES,
    ),
    Command(
        "import_more",
        "Add a file",
        "Stack a further file of yours under those on the input sheet in view, in a copy of this template.",
        reads_book=True,
        picks="Choose the file to add",
        file_types=_TABLE_FILES,
    ),
    Command("check", "Check inputs", "List every fault in this workbook's inputs, and go to the first.", True),
    Command("run", "Run", "Run this workbook as it stands, saved or not. The result is saved beside it.", True),
    Command(
        "next",
        "Next quarter",
        "From this quarter end's result, a new extract and the loans that closed, make the next quarter end.",
        reads_book=True,
        picks="Choose the new quarter's extract",
        file_types=_TABLE_FILES,
        then_picks="Choose its closures, then any new scenarios or indices. Cancel when there are no more",
    ),
    Command("verify", "Verify", "List the cells of this result that have changed since its run.", True),
    Command(
        "compare",
        "Compare",
        "Show what moved between an earlier result and this one, and why.",
        reads_book=True,
        picks="Choose the earlier result",
        file_types="*.xlsx",
    ),
    Command(
        "explain",
        "Explain this cell",
        "Show the steps of the selected cell's propcredit function, in words.",
        reads_cell=True,
    ),
    Command("help", "Help", "Open a workbook that describes every command, model and function."),
)


def templates(under: Command) -> dict[str, list[Command]]:
    """The items under one of `WITH_MODELS`, by what a lender wants to do."""
    return {
        job: [Command(f"{under.name}_{model.name}", model.title, model.purpose) for model in map(find_model, names)]
        for job, names in GROUPS.items()
    }
