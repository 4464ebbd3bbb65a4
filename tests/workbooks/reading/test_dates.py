"""Dates and periods in a column."""

import datetime as dt

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from calc.domains import Period
from tests.support.tapes import notes_of
from workbooks.inputs.given import Settings
from workbooks.inputs.schema import Column, TableSpec
from workbooks.reading import Source, read_tables


def days(table, name="start"):
    return table.frame[name].dt.date.tolist()


@pytest.mark.parametrize(
    "cell",
    [
        *("2025-03-31", "2025/3/31", "20250331", "31/03/2025", "3/31/2025", "31.03.2025", "31-Mar-25", "31MAR2025"),
        *("31st March 2025", "Mar 31, 2025", "Monday, 31 March 2025", "2025-03-31T23:30:00-05:00"),
        *("3/31/2025 12:00:00 AM", 45747, "45747", 20250331, dt.date(2025, 3, 31), dt.datetime(2025, 3, 31, 18)),
    ],
)
def test_dates(read_cells, cell):
    table = read_cells("start", [cell])
    assert (days(table), table.faults) == ([dt.date(2025, 3, 31)], [])


@pytest.mark.parametrize("cell", ["31/02/2025", "2025-13-01", "2025", 2025, "March", "soon", "13/13/2025", 202513])
def test_what_is_no_date_is_a_fault(read_cells, cell):
    assert read_cells("start", [cell]).bad_rows.tolist() == [True]


def test_an_unclear_order_is_refused_until_something_settles_it(read, read_cells):
    assert "date_order" in read_cells("start", ["03/04/2025"]).faults[0].remedy
    assert days(read_cells("start", ["03/04/2025"], date_order="mdy")) == [dt.date(2025, 3, 4)]
    assert days(read_cells("Start (dd/mm/yyyy)", ["03/04/2025"])) == [dt.date(2025, 4, 3)]
    assert days(read("loan_id,ead,pd,start,end\nA,1,0.1,03/04/2025,12/31/2030\n")) == [dt.date(2025, 3, 4)]


def test_orders_that_disagree_within_a_column(read_cells):
    table = read_cells("start", ["31/03/2025", "30/03/2025", "03/31/2025", "03/04/2025"])
    assert table.bad_rows.tolist() == [False, False, True, True]


def test_a_two_digit_year_is_warned_of(read_cells):
    assert any(note.startswith("Warning: start has years") for note in notes_of(read_cells("start", ["31/03/70"])))


def test_a_column_that_a_spreadsheet_half_converted_is_warned_of(read_cells):
    assert "swapped" in notes_of(read_cells("start", [dt.date(2025, 3, 4), "25/04/2025"]))[-1]


@pytest.mark.parametrize(("in_1904", "serial"), [(False, 45747), (True, 44285)])
def test_both_date_systems(read, xlsx, in_1904, serial):
    rows = [["loan_id", "ead", "pd", "start", "end"], ["A", 1, 0.1, (serial, "dd/mm/yyyy"), serial]]
    table = read(xlsx(rows, options={"date_1904": in_1904}))
    assert days(table) == days(table, "end") == [dt.date(2025, 3, 31)]


@pytest.mark.parametrize(
    "cells",
    [
        ["2008Q3", "2008 q4", "Q1 2009"],
        [200803, 200804, 200901],
        ["200809", "200812", "200903"],
        ["30/09/2008", "31/12/2008", "31/03/2009"],
        ["Sep-08", "Dec-08", "Mar-09"],
        [dt.date(2008, 7, 1), dt.date(2008, 10, 1), dt.date(2009, 1, 1)],
    ],
)
def test_periods(read_cells, cells):
    table = read_cells("period", cells)
    assert (table["period"].tolist(), table.faults) == (["2008Q3", "2008Q4", "2009Q1"], [])


def test_unclear_periods_name_the_setting(read_cells):
    (fault,) = read_cells("period", [200802, 200803]).faults
    assert "quarter 3 or month 3" in fault.problem and "period_length" in fault.remedy
    assert read_cells("period", [200803], period_length="month")["period"].tolist() == ["2008-03"]


def test_the_dates_of_an_episode_take_their_length_from_the_history(xlsx):
    specs = [
        TableSpec("market", "", (Column("period", Period(), ""),)),
        TableSpec("episodes", "", (Column("start", Period(), ""),)),
    ]
    book = xlsx(market=[["period"], ["2007Q2"]], episodes=[["start"], [dt.date(2007, 6, 30)], [dt.date(2008, 6, 30)]])
    assert read_tables(specs, {}, Source(book), Settings({}))["episodes"]["start"].tolist() == ["2007Q2", "2008Q2"]


@settings(derandomize=True, deadline=None, max_examples=150, suppress_health_check=list(HealthCheck))
@given(
    st.lists(st.dates(dt.date(1969, 1, 1), dt.date(2068, 12, 31)), min_size=1, max_size=3),
    st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m-%d-%y", "%d %b %Y", "%B %d, %Y", "%Y%m%d"]),
)
@pytest.mark.slow
def test_a_written_date_is_read_rightly_or_refused(read_cells, dates, form):
    table = read_cells("start", [date.strftime(form) for date in dates])
    assert all("date_order" in fault.remedy for fault in table.faults)
    for value, date, refused in zip(days(table), dates, table.bad_rows, strict=True):
        assert (refused and date.day <= 12) or value == date
