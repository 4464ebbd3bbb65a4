"""The Help command's workbook. It is written from the catalogue and the models, so it needs no other file."""

from __future__ import annotations

from collections.abc import Iterable

from calc import catalogue
from calc.version import __version__
from workbooks.runs.registry import GROUPS, find_model
from xladdin import explain, wizard
from xladdin.menu import COMMANDS
from xladdin.plain_book import PlainBook

UNITS = "Rates and ratios are fractions (0.45, or 45% in a cell), and time is in years. [x] may be left out or blank."
ERRORS = "A number out of range gives #NUM!. Any other bad or blank required argument gives #VALUE!."
_TOPICS = {
    "An error in a cell": f"Put the same arguments into ={explain.EXAMPLE} to read the reason.",
    "A range": "A range given for a single value returns an array. In LibreOffice, and in Excel 2019 or earlier, "
    "select the cells to fill and enter the formula with Ctrl+Shift+Enter.",
    "#REF! in LibreOffice": "It could not tell an empty cell from a zero. Fill the cell in, or write A1 as A1:A1.",
    "#N/A in every cell": "Python could not be started. EXPLAIN_CALC says why.",
    "Nothing works": "In a terminal, enter: propcredit doctor",
}


def help_book() -> bytes:
    book = PlainBook("propcredit help")
    models = [(f"New: {model.title}", model.purpose) for names in GROUPS.values() for model in map(find_model, names)]
    topics = [*((command.label, command.help) for command in COMMANDS), *models, *_TOPICS.items()]
    notes = ["Credit risk for property lenders. The next two sheets list the cell functions."]
    book.add_list("Help", f"propcredit {__version__}", notes, {"Topic": 42, "What to know": 100}, topics)
    rows = [(f.area, f.signature, f.summary, f"={f.example}", f.source) for f in catalogue.functions()]
    rows.append(("Any", explain.SIGNATURE, explain.SUMMARY, f"={explain.EXAMPLE}", ""))
    widths = {"Area": 13, "Function": 44, "What it gives": 52, "Example": 52, "Source": 36}
    book.add_list("Functions", "Cell functions", [UNITS, ERRORS], widths, rows)
    add_arguments(book, map(wizard.entry_of, catalogue.functions()))
    return book.content()


def add_arguments(book: PlainBook, entries: Iterable[wizard.Entry]) -> None:
    rows = [(entry.name, parameter.name, parameter.help) for entry in entries for parameter in entry.parameters]
    book.add_list("Arguments", "Arguments", [UNITS], {"Function": 26, "Argument": 20, "What to enter": 110}, rows)
