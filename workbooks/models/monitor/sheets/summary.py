"""The Summary of a monitor result, and the order in which its pages and workings are written."""

from __future__ import annotations

import numpy as np

from calc.monitor.totals import HEADLINES
from calc.steps import Values
from workbooks.models.monitor.compute import Detail
from workbooks.models.monitor.inputs import Settings
from workbooks.models.monitor.sheets.pages import TITLES, Pages
from workbooks.models.monitor.sheets.workings import Workings
from workbooks.reporting import Chart, Figure, Report
from workbooks.reporting.report import MOST_PAGES

# The first of these that there is gives the Summary its chart.
_LEADING = ("Covenants", "Mortgages", "Maturities", "Concentration")


@np.errstate(all="ignore")
def write_pages(report: Report[Settings, Detail]) -> tuple[dict[str, Values], Chart]:
    """Every page and its workings. Returns the formula of each measure, and the leading chart."""
    names = report.detail.pages
    # With the Summary, all eight would be one too many. Leases then stands first among the workings.
    spare = "Leases" if len(names) >= MOST_PAGES else ""
    sheets = {name: report.sheet(name, TITLES[name], page=name != spare) for name in names}
    workings = Workings(report)
    pages = Pages(workings)
    charts = {name: getattr(pages, name.lower().replace(" ", "_"))(sheet) for name, sheet in sheets.items()}
    workings.write(list(sheets.values()), list(pages.measures.values()))
    return pages.measures, next(charts[name] for name in _LEADING if name in charts)


def write_summary(report: Report[Settings, Detail]) -> None:
    formulas, chart = write_pages(report)
    cells = report.headlines(formulas)
    report.summary.draw(chart)
    shown = {
        "Watchlist": ("balance", "loans", "loans_on_watchlist"),
        "Covenants": ("cure", "balance_near", "balance_untested", "loans_in_breach_shocked"),
        "Maturities": ("due_in_a_year", "refinance_gap_all_years"),
        "Leases": ("rent_leaving_in_a_year",),
        "Concentration": ("largest_group_share", "concentration_add_on"),
        "Limits used": ("limits_breached",),
    }
    names = [name for page, each in shown.items() if page in report.detail.pages for name in each if name in cells]
    report.summary.figures([Figure(HEADLINES[name][0], cells[name], HEADLINES[name][1]) for name in names], "The book")
