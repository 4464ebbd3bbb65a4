"""Dates among a cell function's arguments, in a workbook that does not count its days from 1900."""

from __future__ import annotations

import datetime as dt
import itertools
from typing import Any

from calc import catalogue
from calc.domains import Date, Period, Records, squash

DAY_ZERO_OF_1904 = dt.date(1904, 1, 1)
# Fewer digits are a year, and more are a code such as 200803.
_SERIALS = (3650, 100_000)


def redate(name: str, arguments: list[Any], day_zero: dt.date) -> list[Any]:
    """Turn day numbers into dates."""

    def redated(domain: Any, given: Any) -> Any:
        if isinstance(domain, Records) and isinstance(given, list):
            columns = {squash(column): each for column, each in {**domain.required, **domain.optional}.items()}
            domains = [columns.get(squash(str(header))) for header in given[0]]
            return [list(map(redated, domains, row)) for row in given]
        if isinstance(given, list):
            return [redated(domain, part) for part in given]
        is_day = isinstance(domain, Date | Period) and isinstance(given, float) and _SERIALS[0] < given < _SERIALS[1]
        return day_zero + dt.timedelta(int(given)) if is_day else given

    if name == "EXPLAIN_CALC":
        return [arguments[0], *redate(str(arguments[0]).strip(), arguments[1:], day_zero)]
    function = catalogue.find(name)
    domains = [argument.domain for argument in function.arguments] if function else []
    return [redated(domain, given) for domain, given in itertools.zip_longest(domains, arguments)]
