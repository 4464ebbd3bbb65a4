"""The simulation's calendar. Month 1 ends a month after the as-of date, and month 0 on it."""

from __future__ import annotations

import datetime as dt

import numpy as np


def month_end(months: np.ndarray, as_of: dt.date) -> np.ndarray:
    """The last day of each month. An as-of date that ends a calendar month gives days that all do.

    >>> month_end(np.array([1, 2]), dt.date(2025, 2, 28)).astype(str).tolist()
    ['2025-03-31', '2025-04-30']
    """
    calendar = np.datetime64(as_of, "M") + months.astype("timedelta64[M]")
    last = (calendar + 1).astype("datetime64[D]") - 1
    if (as_of + dt.timedelta(1)).day == 1:
        return last
    return np.minimum(calendar.astype("datetime64[D]") + (as_of.day - 1), last)


def month_of(dates: np.ndarray, as_of: dt.date) -> np.ndarray:
    """The month in which each date falls; NaN if it is blank."""
    known = ~np.isnat(dates)
    days = np.where(known, dates, np.datetime64(as_of)).astype("datetime64[D]")
    months = (days.astype("datetime64[M]") - np.datetime64(as_of, "M")).astype(int)
    return np.where(known, months + (days > month_end(months, as_of)), np.nan)


def term_of(maturities: np.ndarray, as_of: dt.date) -> np.ndarray:
    """Months to run: at least one, so that a loan due today still meets the refinance test."""
    return np.maximum(1, month_of(maturities, as_of))


def whole_months(years: np.ndarray) -> np.ndarray:
    return np.floor(12 * years + 0.5)
