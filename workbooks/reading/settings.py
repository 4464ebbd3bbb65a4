"""Settings."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from calc.domains import Choice, Date, Domain, Flag, Number, Period, show, squash
from calc.periods import parse_periods
from workbooks.faults import Fault
from workbooks.inputs import Settings
from workbooks.reading.source import Source
from workbooks.schema import Setting

READING_SETTINGS: tuple[Setting, ...] = (
    Setting("decimal_mark", Choice(("auto", "point", "comma")), "auto", "The decimal mark in numbers held as text."),
    Setting("date_order", Choice(("auto", "dmy", "mdy")), "auto", "The order of day and month in 03/04/2025."),
)


def convert(value: Any, domain: Domain) -> Any:
    try:
        if isinstance(domain, Number):
            number = float(value[:-1]) / 100 if str(value).endswith("%") else float(value)
            return None if domain.outside(number) else int(number) if domain.whole else number
        if isinstance(domain, Date):
            return pd.Timestamp(value).date()
    except (ValueError, TypeError):
        return None
    text = f"{value:.15g}" if isinstance(value, float) else str(value).strip()
    if isinstance(domain, Flag):
        words = dict.fromkeys(("on", "yes", "y", "true", "1"), True)
        return (words | dict.fromkeys(("off", "no", "n", "false", "0"), False)).get(text.lower())
    if isinstance(domain, Period):
        return str(parse_periods([value]).labels()[0]) or None
    return domain.match(value) if isinstance(domain, Choice) else text


def read_settings(specs: Sequence[Setting], book: Source | None, overrides: Mapping[str, object]) -> Settings:
    settings = Settings({spec.name: spec.default for spec in specs})
    given: list[tuple[str, object, tuple[str, str]]] = []
    if book and (sheet := book.find_sheet("Settings")):
        rows = book.rows(sheet)
        start = next((n + 1 for n, row in enumerate(rows) if row[0] == "Setting"), 0)
        given = [(str(r[0]), r[1], (sheet, f"B{n + 1}")) for n, r in enumerate(rows) if n >= start and r[0]]
    given += [(name, value, ("settings", "")) for name, value in overrides.items()]
    for name, value, place in given:
        spec = next((spec for spec in specs if squash(spec.name) == squash(name)), None)
        if spec is None:
            settings.faults.append(Fault(*place, name, f"{show(name)} is not a setting", "Remove it."))
        elif value is not None and value != "":
            if (read := convert(value, spec.domain)) is None:
                settings.faults.append(Fault(*place, value, f"{name} is {show(value)}", spec.domain.remedy(value)))
            else:
                settings.values[spec.name], settings.places[spec.name] = read, place
    return settings
