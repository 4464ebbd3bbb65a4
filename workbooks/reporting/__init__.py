"""Lays out templates and result workbooks. A model's `report` needs only the names here."""

from workbooks.formulas.symbol import Symbol, stored
from workbooks.reporting.book_sheet import book_sheet, one_loans_book
from workbooks.reporting.input_sheets import Shown
from workbooks.reporting.one_loan import OneLoan
from workbooks.reporting.report import MOST_ROWS, Report, computed_fields, largest
from workbooks.reporting.rest import Rest
from workbooks.reporting.rules import Rule, RulesSheet
from workbooks.reporting.sheet import SUM, Field, Figure, Sheet, step_fields
from workbooks.reporting.waterfall import waterfall
from workbooks.xlsx.charts import Chart

__all__ = [
    "MOST_ROWS",
    "SUM",
    "Chart",
    "Field",
    "Figure",
    "OneLoan",
    "Report",
    "Rest",
    "Rule",
    "RulesSheet",
    "Sheet",
    "Shown",
    "Symbol",
    "book_sheet",
    "computed_fields",
    "largest",
    "one_loans_book",
    "step_fields",
    "stored",
    "waterfall",
]
