"""One date, in the ways people write it."""

from __future__ import annotations

import calendar
import datetime as dt
import re

from calc.periods import MONTHS, full_year

ORDERS = ("dmy", "mdy", "ymd")

_TIME = re.compile(r"(?:t|,? +)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?(?:z|utc|gmt|[-+]\d\d(?::?\d\d)?)?$")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +")
_YEAR_FIRST = re.compile(r"(\d{4})([-/. ]?)(\d\d|(?<=\D)\d(?=\D)|[a-z]+)\2(\d\d|(?<=\D)\d)")
_NUMERIC = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_NAMED = (
    re.compile(_DAY + r"[-/. ]*(?P<month>[a-z]+)[-/., ]*(?P<year>\d{4}|\d\d)"),
    re.compile(r"(?P<month>[a-z]+)[-/. ]*" + _DAY + r"[-/., ]+(?P<year>\d{4}|\d\d)"),
)
_MONTH_ALONE = (
    re.compile(r"(?P<year>(?:19|2[01])\d\d)(?:[-/ m]|(?=\d\d$))(?P<month>\d\d?|[a-z]+)"),
    re.compile(r"(?P<month>\d\d?(?=[-/ ])|\d\d(?=\.)|[a-z]+)[-/. ]*(?P<year>(?:19|2[01])\d\d)"),
)
_YEARS = range(1000, 10_000)


def readings(text: str) -> dict[str, dt.date]:
    """The date that the text is under each order of day, month and year that makes it one.

    >>> [f"{order} {day}" for order, day in readings("03/04/2025").items()]
    ['dmy 2025-04-03', 'mdy 2025-03-04']
    """
    text = _bare(text)
    parts: dict[str, tuple[str, str, str]] = {}
    if found := _YEAR_FIRST.fullmatch(text):
        parts = dict.fromkeys(ORDERS, (found[1], found[3], found[4]))
    elif found := _NUMERIC.fullmatch(text):
        first, _, second, last = found.groups()
        parts = {"dmy": (last, second, first), "mdy": (last, first, second)}
        if len(first) == len(last) == 2:
            parts["ymd"] = first, second, last
    elif found := _NAMED[0].fullmatch(text) or _NAMED[1].fullmatch(text):
        parts = dict.fromkeys(ORDERS, (found["year"], found["month"], found["day"]))
    return {order: day for order, spelled in parts.items() if (day := _day(*spelled))}


def month_end(text: str) -> dt.date | None:
    """The last day of a month that is written with its year.

    >>> [str(month_end(text)) for text in ("204107", "11/2039", "Feb 2028", "2044")]
    ['2041-07-31', '2039-11-30', '2028-02-29', 'None']
    """
    found = next(filter(None, (form.fullmatch(_bare(text)) for form in _MONTH_ALONE)), None)
    first = _day(found["year"], found["month"], "1") if found else None
    return first and first.replace(day=calendar.monthrange(first.year, first.month)[1])


def has_short_year(text: str) -> bool:
    return not re.search(r"\d{4}", _bare(text))


def _bare(text: str) -> str:
    return _WEEKDAY.sub("", _TIME.sub("", " ".join(text.casefold().split())))


def _day(year: str, month: str, day: str) -> dt.date | None:
    try:
        date = dt.date(full_year(year), MONTHS.get(month) or int(month), int(day))
    except ValueError:
        return None
    return date if date.year in _YEARS else None
