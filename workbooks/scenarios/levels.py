"""Finds scenarios given by period and in levels: our own layout, the Federal Reserve's and the Bank of England's."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from calc.domains import NUMBER, POSITIVE, SHARE, Flag, Number, Period, Text, squash
from calc.periods import period_label, spell_period
from calc.wording import listed
from workbooks.inputs.given import InputTable, Settings
from workbooks.inputs.schema import Column, TableSpec
from workbooks.reading import Source, read_tables
from workbooks.reading.context import chosen
from workbooks.reading.headers import Headers, header_text

Given: TypeAlias = Source | pd.DataFrame
Layout = Literal["own", "levels", "fed", "bank"]

RATES = ("unemployment", "short_rate", "inflation")
INDICES = ("house_price_index", "value_index", "price_index", "rent_index", "insolvency_index")


def _series(name: str, domain: Number, *synonyms: str) -> Column:
    return Column(name, domain, "", required=False, synonyms=synonyms)


LEVELS = TableSpec(
    "scenarios",
    "One row for each period of each scenario, in levels, after the history.",
    (
        Column("scenario", Text(), "", required=False, synonyms=("scenario name",)),
        Column("period", Period(), "", synonyms=("date", "quarter", "month", "year")),
        _series("house_price_index", POSITIVE, "house price index level", "hpi", "house prices"),
        _series("value_index", POSITIVE, "commercial real estate price index level", "capital value index"),
        _series("unemployment", Number("percent", 0, 0.6), "unemployment rate"),
        _series("short_rate", Number("percent", -0.05, 0.3), "3-month treasury rate", "bank rate", "base rate"),
        _series("inflation", Number("percent", -0.3, 0.5), "cpi inflation rate", "inflation rate"),
        _series("price_index", POSITIVE, "consumer price index"),
        _series("rent_index", POSITIVE, "erv index"),
        _series("insolvency_index", POSITIVE),
        _series("pd_multiplier", Number("number", 0)),
        _series("weight", SHARE, "probability", "scenario weight"),
        Column("include", Flag(), "", required=False),
    ),
    skippable=False,
    max_rows=1_000_000,
)
# The Federal Reserve gives rates in per cent, and its headers do not say so.
_FED = replace(
    LEVELS, columns=tuple(replace(each, domain=NUMBER) if each.name in RATES else each for each in LEVELS.columns)
)
_FED_HEADERS = {"3monthtreasuryrate", "housepriceindexlevel", "commercialrealestatepriceindexlevel"}

# The Bank's headers, squashed. A footnote's letter or number may follow.
_BANK_HEADERS = {
    "house_price_index": "ukresidentialpropertypriceindex",
    "value_index": "ukcommercialrealestatepriceindex(aggregate)?",
    "unemployment": "ukunemploymentrate",
    "short_rate": "(uk)?bankrate",
    "price_index": "ukcpi(index)?",
    "inflation": "ukcpiinflation(rate)?",
}
_BANK_SHEET = re.compile(r"macro(economic)?variables")
_HISTORY = re.compile(r"actuals?|history|historic(al)?(data|domestic)?")
HISTORY = "Actual"


class Place(NamedTuple):
    """A file or sheet that may hold a table. `name` is what a scenario in it is called if it has no other."""

    source: Given
    sheet: str
    name: str
    layout: Layout


@dataclass
class Part:
    """What one place holds, as a table of `LEVELS` whose history is the scenario `HISTORY`.

    `headers` gives the file's own header for each series. A `published` part never starts from its own first row.
    """

    table: InputTable
    headers: dict[str, str]
    published: bool


def places_of(spec: TableSpec, sources: Sequence[Given], book: Source | None, settings: Settings) -> list[Place]:
    """Where the table `spec` would be read from, and the layout of each such place."""
    if not sources:
        sheet = book.find_sheet(spec.name) if book else None
        return [_place(spec, book, sheet, settings)] if book and sheet else []
    places = []
    for number, source in enumerate(sources, 1):
        if isinstance(source, pd.DataFrame):
            name = "scenario" if len(sources) == 1 else f"scenario {number}"
            places.append(Place(source, "", name, _layout(spec, [list(source.columns)])))
        elif not source.is_workbook:
            places.append(_place(spec, source, "", settings))
        elif sheet := source.sheet or source.find_sheet(spec.name):
            places.append(_place(spec, source, sheet, settings))
        else:
            sheets = [sheet for sheet in source.sheet_names if _BANK_SHEET.search(squash(sheet))]
            every = [_place(spec, source, sheet, settings) for sheet in sheets or source.sheet_names]
            places += [place for place in every if sheets or place.layout != "own"] or every[:1]
    return places


def _place(spec: TableSpec, source: Source, sheet: str, settings: Settings) -> Place:
    encoding = chosen(settings, "encoding")
    top = (source.top(sheet) if sheet else source.grid("", encoding, Headers(LEVELS).best_row_and_fit)).top
    name = sheet.strip()
    if bracketed := re.search(r"[(\[](.+?)(?:[)\]]|$)", name):
        name = bracketed[1].strip()
    elif _BANK_SHEET.search(squash(name)):
        name = re.sub(r"(?i)macro\s*(economic)?\s*variables", "", name).strip(" -_:")
    if not name or re.fullmatch(r"(?i)sheet ?\d*|scenarios", name):
        name = PurePath(source.name).stem
    return Place(source, sheet, name, _layout(spec, list(top.values())))


def _layout(spec: TableSpec, rows: Sequence[Sequence[Any]]) -> Layout:
    own, levels = Headers(spec), Headers(LEVELS)
    required = {column.name for column in spec.columns if column.must_be_there}
    for row in rows:
        spelled = {squash(header_text(cell)) for cell in row}
        ours = {match.column.name for cell in row if (match := own.match(cell))}
        named = {match.column.name for cell in row if (match := levels.match(cell))}
        other_indices = named & set(INDICES) - {column.name for column in spec.columns}
        if len(_bank_columns(row).keys() - {"short_rate"}) > 1:
            return "bank"
        if "period" in named and spelled & _FED_HEADERS and "date" in spelled:
            return "fed"
        if required <= ours and (not other_indices or len(ours - {"scenario", "year", "weight", "include"}) > 1):
            return "own"
        counts_periods = bool(ours & {"month", "year"}) and not other_indices and "period" not in spelled
        if "period" in named and named & {*INDICES, *RATES, "pd_multiplier"} and not counts_periods:
            return "levels"
    return "own"


def read_part(place: Place, settings: Settings) -> Part:
    if place.layout == "bank":
        return _read_bank(place)
    source = place.source
    if isinstance(source, Source) and place.sheet:
        source = Source(source.path, source.name)
        source.sheet = place.sheet
    spec = _FED if place.layout == "fed" else LEVELS
    table = read_tables([spec], {spec.name: [source]}, None, settings)[spec.name]
    # Each series is named below, and a header that nearly names an unneeded one is no cause for a warning.
    headers = {name: name for name in (*INDICES, *RATES, "pd_multiplier") if name in table.places}
    headers |= {each.column: table.headers[each.column] for each in table.findings.with_code("header_read")}
    table.findings[:] = [each for each in table.findings if each.code not in ("header_read", "near_header")]
    if not table.usable:
        return Part(table, headers, True)
    names = table.frame["scenario"]
    if not table.has("scenario"):
        names = pd.Series(place.name, index=names.index)
        table.note(f'It has no scenario name, so it is called "{place.name}".', code="scenario_named")
    else:
        table.flag(table.blank("scenario"), "scenario", "", f"Enter the scenario's name, or {HISTORY} for history.")
    past = [name for name in names.unique() if _HISTORY.fullmatch(squash(name))]
    table.frame["scenario"] = names.mask(names.isin(past), HISTORY)
    if place.layout == "fed":
        _from_per_cent(table, "the Federal Reserve's")
    return Part(table, headers, place.layout == "fed")


def _from_per_cent(table: InputTable, whose: str) -> None:
    """No country's unemployment is under 1%, so a copy that has it under 1 is in fractions already."""
    unstated = [name for name in RATES if name not in table.unit_stated and table.has(name)]
    if "unemployment" in unstated and np.nanmax(table["unemployment"]) < 1:
        unstated = []
    for name in unstated:
        table.frame[name] = (table.frame[name] / 100).round(14)
    in_per_cent = f", with {listed(unstated)} in per cent" if unstated else ""
    table.note(f"It was recognised as {whose} layout{in_per_cent}.", code="layout_recognised")


def _bank_columns(row: Sequence[Any]) -> dict[str, int]:
    spelled = [squash(header_text(cell)) for cell in row]
    columns: dict[str, int] = {}
    for name, pattern in _BANK_HEADERS.items():
        for position, header in enumerate(spelled):
            if re.fullmatch(rf"{pattern}[a-z\d]?", header):
                columns.setdefault(name, position)
    return columns


def _read_bank(place: Place) -> Part:
    source = place.source
    if isinstance(source, Source):
        sheet, rows = f"[{source.name}]{place.sheet}" if place.sheet else source.name, source.rows(place.sheet)
    else:
        sheet, rows = LEVELS.name, [list(source.columns), *source.to_numpy(object).tolist()]
    top = next(number for number, row in enumerate(rows) if len(_bank_columns(row)) > 1)
    columns = _bank_columns(rows[top])
    scenario, records, numbers, has_ended = HISTORY, [], [], False
    for number, row in enumerate(rows[top + 1 :], top + 2):
        label = header_text(row[0])
        spelling = spell_period(row[0]) if label else None
        if spelling and not has_ended:
            quarter = spelling.part if spelling.kind == "quarter" else (spelling.part + 2) // 3
            period = period_label(4 * spelling.year + quarter - 1, 4)
            records.append({"scenario": scenario, "period": period} | {n: row[at] for n, at in columns.items()})
            numbers.append(number)
        elif scenario == HISTORY and re.search(r"(?i)projection|forecast|scenario", label):
            scenario = scenario if re.search(r"(?i)guidance", label) else place.name
        elif scenario != HISTORY and re.search(r"(?i)guidance", label):
            has_ended = True
    typed = pd.DataFrame(records, columns=[column.name for column in LEVELS.columns])
    frame = typed.apply(pd.to_numeric, errors="coerce").astype(float)
    frame[["scenario", "period"]] = typed[["scenario", "period"]].astype("str")
    table = InputTable(LEVELS, frame, sheet, np.array(numbers, int), {"period": 0} | columns, top + 1)
    for name in columns.keys() & set(INDICES):
        # The Bank fills some cells that have no figure with a zero.
        frame[name] = frame[name].where(frame[name] > 0)
    _from_per_cent(table, "the Bank of England's")
    return Part(table, {name: header_text(rows[top][at]) for name, at in columns.items()}, True)
