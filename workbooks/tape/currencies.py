"""Brings every amount into the result's currency, so that two currencies are never added together."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from calc.domains import POSITIVE, Number, Text
from calc.findings import Rank
from calc.wording import listed
from workbooks.inputs.given import Inputs, InputTable
from workbooks.inputs.schema import Column, TableSpec
from workbooks.tape.columns import column
from workbooks.tape.filling import worked
from workbooks.tape.own_columns import read_as_users_own

CURRENCY = "currency"
EXCHANGE_RATES = TableSpec(
    "exchange_rates",
    "Needed only if amounts are in a currency other than the result's, which the setting currency names.",
    (
        Column(CURRENCY, Text(), "Its code, such as EUR.", synonyms=("ccy", "currency code")),
        Column(
            "rate",
            POSITIVE,
            "What one unit of it is worth in the result's currency: 0.85 for EUR, if a euro buys 0.85 pounds.",
            synonyms=("exchange rate", "fx rate", "spot rate"),
        ),
    ),
    required=False,
    key=(CURRENCY,),
    skippable=False,
    max_rows=1_000,
)

_OTHER_NAMES = {
    "GBP": "£, STG, STERLING, POUND, POUNDS, POUND STERLING, POUNDS STERLING",
    "EUR": "€, EURO, EUROS",
    "USD": "$, US$, US DOLLAR, US DOLLARS",
    "JPY": "¥, YEN",
}
_CODES = {name: code for code, names in _OTHER_NAMES.items() for name in names.split(", ")}
# The other currencies that are written $, ¥ or kr.
_SHARED_SIGNS = {"USD": "AUD CAD HKD NZD SGD MXN TWD ARS CLP COP", "JPY": "CNY RMB", "KR": "SEK NOK DKK ISK"}
# Units to the dollar, to one figure: enough to tell a rate from its inverse, and never used to convert.
_ROUGHLY = {"USD": 1, "GBP": 0.8, "EUR": 0.9, "CHF": 0.9, "JPY": 100, "SEK": 10, "NOK": 10, "DKK": 7, "PLN": 4}
_ROUGHLY |= {"CZK": 20, "HUF": 300, "HKD": 8, "CNY": 7, "INR": 80, "ZAR": 20, "AED": 4, "CAD": 1.3, "AUD": 1.5}


def code_of(currency: str) -> str:
    """
    >>> code_of("eur"), code_of("Sterling")
    ('EUR', 'GBP')
    """
    return _CODES.get(currency.strip().upper(), currency.strip().upper())


def money_columns(spec: TableSpec) -> list[str]:
    amounts = (each for each in spec.columns if isinstance(each.domain, Number) and each.domain.unit == "money")
    return [each.name for each in amounts if not each.fixed_currency]


def with_currencies(tables: Sequence[TableSpec]) -> tuple[TableSpec, ...]:
    """A model's tables, with the column currency in each that has an `amount` of money, and exchange_rates."""
    specs = [
        replace(spec, columns=(*spec.columns, column(CURRENCY, echoed=True)))
        if spec.amount in money_columns(spec) and not spec.column(CURRENCY)
        else spec
        for spec in tables
    ]
    if any(spec.column(CURRENCY) for spec in specs) and EXCHANGE_RATES not in specs:
        specs.append(EXCHANGE_RATES)
    return tuple(specs)


def convert_currencies(inputs: Inputs) -> None:
    """Convert each table's amounts, or record the fault that stops it."""
    if not all(table.usable for table in inputs.tables.values()):
        return
    for table in inputs.tables.values():
        _give_each_file_its_own(inputs, table)
    _heed_what_amounts_show(inputs)
    _convert_all(inputs)
    for table in inputs.tables.values():
        _doubt_titles(inputs, table)


def _convert_all(inputs: Inputs) -> None:
    currencies = _currencies_of_rows(inputs)
    used = sorted({code for codes in currencies.values() for code in codes.unique()} - {""})
    rates = inputs.tables.get(EXCHANGE_RATES.name)
    if not used:
        if rates:
            inputs.warn(
                "exchange_rates was not used, as no row has a currency. Add a column currency.",
                Rank.DOUBT,
                code="exchange_rates_unused",
            )
        return
    if inputs.settings[CURRENCY] is None and len(used) == 1 and not rates:
        inputs.settings.values[CURRENCY] = used[0]
    if inputs.settings[CURRENCY] is None:
        remedy = "Enter the currency of the result, and give the rate of each other in the table exchange_rates."
        inputs.settings.refuse(CURRENCY, f", but the amounts are in {listed(used)}", remedy)
    home = code_of(inputs.settings[CURRENCY] or "")
    for name, codes in currencies.items():
        _check_blanks(inputs, inputs.tables[name], codes, used, home)
    if used == [home]:
        return
    places = {code_of(code): row for row, code in enumerate(rates[CURRENCY])} if rates else {}
    if rates:
        _check_rates(inputs, rates, places, home)
    if missing := [code for code in used if code != home and code not in places]:
        if home or not rates:
            _ask_for_rates(inputs, currencies, missing, home)
    elif home and rates and not rates.fault_count:
        for name, codes in currencies.items():
            _convert(inputs, name, codes.map(places | {home: -1, "": -1}).to_numpy(int), rates)
        taken = (f"{code} at {rates['rate'][places[code]]:.6g}" for code in used if code != home)
        inputs.warn(
            f"Amounts were converted to {home} at the rates in exchange_rates: {listed(taken)}.", code="converted"
        )


def _give_each_file_its_own(inputs: Inputs, table: InputTable) -> None:
    """What one stacked file's amounts show says nothing of another's. Alone, that would be in the result's currency."""
    shown, home = [file.currency for file in table.files], inputs.settings[CURRENCY]
    if not any(shown) or all(shown) or table.origin_of is None or not table.spec.column(CURRENCY):
        return
    codes = table.frame[CURRENCY].to_numpy(object, copy=True)
    if not any(_unlike(code, [home or "", *pd.unique(codes)]) for code in filter(None, shown)):
        if not home and (codes == "").all():
            marked = next(file for file in table.files if file.currency)
            others = listed(file.name for file in table.files if not file.currency)
            said = (
                f"The amounts in {marked.name} are marked {marked.currency}, and those in {others} were taken to be "
                "the same. Set currency to say what theirs is."
            )
            inputs.warn(said, Rank.DOUBT, code="file_currency", table=table.spec.name)
        return
    for number, file in enumerate(table.files):
        rows = table.origin_of == number
        if file.currency and (unlike := _unlike(file.currency, pd.unique(codes[rows]))):
            problem = f"the amounts in {file.name} are marked {file.currency}, but its currency is {listed(unlike)}"
            table.refuse(problem, f"Delete that column, or take {file.currency} off the header or format.", CURRENCY)
        if not file.currency and home and (codes[rows] == "").all():
            said = f"{file.name} names no currency, so its amounts were taken to be in the result's, {home}."
            inputs.warn(said, code="file_currency", table=table.spec.name)
            codes[rows] = home
        codes[rows & (codes == "")] = file.currency
    table.frame[CURRENCY] = pd.Series(codes, dtype="str")
    table.places.setdefault(CURRENCY, table.places[next(iter(table.currencies), table.spec.columns[0].name)])
    table.currencies = {}
    # The column now holds more than was typed in it.
    table.as_typed.pop(CURRENCY, None)
    table.echoed.discard(CURRENCY)


def _doubt_titles(inputs: Inputs, table: InputTable) -> None:
    """A title is not applied, as it does not say which columns it is of."""
    for number, file in enumerate(table.files if money_columns(table.spec) else ()):
        taken = {file.currency or inputs.settings[CURRENCY] or ""}
        if file.titled and table.has(CURRENCY):
            codes = table.frame[CURRENCY]
            taken = set(codes[table.origin_of == number] if len(table.files) > 1 else codes)
        others = {code for other in table.files for named in other.titled.values() for code in named}
        for title, named in file.titled.items():
            unlike = all(len(_unlike(code, taken)) == len({code_of(each) for each in taken} - {""}) for code in named)
            if unlike if any(taken) else bool(others - named):
                said = (
                    f"{title} of {file.name}, names {listed(sorted(named))}, but the amounts were not converted from "
                    f'it. If they are in that currency, say so in the header, as in "Balance ({min(named)})".'
                )
                inputs.warn(said, Rank.DOUBT, code="currency_in_title", table=table.spec.name)


def _heed_what_amounts_show(inputs: Inputs) -> None:
    """A header such as Balance (€), a symbol or a format gives the currency of a whole table."""
    shown = {}
    for name, table in inputs.tables.items():
        codes = {table.currencies[amount] for amount in money_columns(table.spec) if amount in table.currencies}
        if table.spec.column(CURRENCY) and len(codes) == 1:
            shown[name] = codes.pop()
    for name, code in shown.items():
        table = inputs.tables[name]
        if table.has(CURRENCY) and (others := _unlike(code, table.frame[CURRENCY].unique())):
            _settle_clash(inputs, table, code, others)
    every = [*shown.values(), *filter(None, [inputs.settings[CURRENCY]])]
    for name, code in shown.items():
        table = inputs.tables[name]
        if not table.has(CURRENCY) and _unlike(code, every):
            table.frame[CURRENCY] = code
            table.places[CURRENCY] = table.places[next(iter(table.currencies))]
    if inputs.settings[CURRENCY] is None and len(set(every)) == 1 and every[0] not in _SHARED_SIGNS:
        inputs.settings.values[CURRENCY] = every[0]


def _unlike(shown: str, currencies: Iterable[str]) -> list[str]:
    """Those of the currencies that a sign read as `shown` cannot stand for."""
    codes = {code_of(currency) for currency in currencies} - {"", shown}
    return sorted(codes - set(_SHARED_SIGNS.get(shown, "").split()))


def _settle_clash(inputs: Inputs, table: InputTable, shown: str, others: Sequence[str]) -> None:
    """A tape often gives each loan's own currency beside amounts that are converted already."""
    clash = f"the amounts are marked {shown}, but the column currency has {listed(others)}"
    if EXCHANGE_RATES.name in inputs.tables or CURRENCY not in table.as_typed:
        remedy = f"If they are in {shown} already, delete that column. If not, take {shown} off their header or format."
        table.refuse(clash, remedy, CURRENCY)
        return
    inputs.warn(
        f"In {table.spec.name}, {clash}. They were taken to be in {shown} already. If they are not, take {shown} off "
        "their header or format, and give the table exchange_rates.",
        Rank.DOUBT,
        code="currency_clash",
        table=table.spec.name,
        column=CURRENCY,
    )
    read_as_users_own(table, CURRENCY, spare="original_currency")


def _currencies_of_rows(inputs: Inputs) -> dict[str, pd.Series]:
    """The code of each row of each table with amounts. A blank takes that of the loan or property that it is of."""
    currencies: dict[str, pd.Series] = {}
    # Units are of properties, in whichever order a model lists them.
    for name, table in sorted(inputs.tables.items(), key=lambda pair: _is_rent_roll(pair[1])):
        if not money_columns(table.spec):
            continue
        codes = None
        if table.spec.column(CURRENCY) and CURRENCY in table.places and table.has(CURRENCY):
            places, spellings = pd.factorize(table.frame[CURRENCY])
            codes = pd.Series(pd.array([code_of(each) for each in spellings], "str").take(places))
        for owner_name, owners_codes in reversed(currencies.items()):
            owner = inputs.tables[owner_name]
            key = "property_id" if _is_rent_roll(table) else owner.spec.columns[0].name
            is_linked = key in owner.places if _is_rent_roll(table) else key in owner.spec.key
            if is_linked and table.spec.column(key) and key in table.places:
                by_id = owners_codes.set_axis(owner.frame[key])
                first = by_id[~by_id.index.duplicated()]
                if len(first) < len(by_id):
                    mixed = by_id.index[by_id.to_numpy() != first.reindex(by_id.index).to_numpy()]
                    unclear = table.frame[key].isin(mixed) & (True if codes is None else codes == "")
                    problem = f", which is in two currencies in {owner_name}"
                    table.flag(unclear.to_numpy(), key, problem, "Give this row's own in a column currency.")
                inherited = table.frame[key].map(first).fillna("").astype("str")
                codes = inherited if codes is None else codes.mask(codes == "", inherited)
                # Some properties may be on the sheet properties, and the others on the tape.
                if not _is_rent_roll(table) or (codes != "").all():
                    break
        if codes is not None:
            currencies[name] = codes
    return currencies


def _is_rent_roll(table: InputTable) -> bool:
    return table.spec.column("unit_id") is not None


def _check_blanks(inputs: Inputs, table: InputTable, codes: pd.Series, used: Sequence[str], home: str) -> None:
    if CURRENCY not in table.places or not table.has(CURRENCY):
        return
    blank = (codes == "").to_numpy()
    if used == [home]:
        inputs.warn_rows(
            table,
            blank,
            f"currency is blank in {{rows}}, so it was taken as {home}, like the rest.",
            code="currency_blank",
            column="currency",
        )
    else:
        table.flag(blank, CURRENCY, f", and other rows are in {listed(used)}", "Enter the row's currency.")


def _check_rates(inputs: Inputs, rates: InputTable, places: Mapping[str, int], home: str) -> None:
    codes = np.array([code_of(code) for code in rates[CURRENCY]])
    repeated = np.array([places[code] != row for row, code in enumerate(codes)])
    rates.flag(repeated, CURRENCY, ", which a later row gives too", "Give each currency once.")
    remedy = f"Give what one unit of each currency is worth in {home}, so that the rate of {home} is 1."
    rates.flag((codes == home) & (rates["rate"] != 1), "rate", f", but {home} is the result's currency", remedy)
    for code, row in places.items():
        rate = rates.sound("rate")[row]
        if code in _ROUGHLY and home in _ROUGHLY and rate > 0:
            usual = _ROUGHLY[home] / _ROUGHLY[code]
            if abs(math.log(rate / usual)) > math.log(3):
                inputs.warn(
                    f"{rates.origin(row).sheet}!{rates.cell(row, 'rate')}: rate is {rate:.6g}, so 1 {code} counts as "
                    f"{rate:.6g} {home}, where about {usual:.1g} is usual. If it is quoted the other way round, "
                    f"enter {1 / rate:.6g}.",
                    Rank.DOUBT,
                    code="unlikely_exchange_rate",
                )


def _ask_for_rates(inputs: Inputs, currencies: Mapping[str, pd.Series], missing: Sequence[str], home: str) -> None:
    name = next(name for name, codes in currencies.items() if codes.isin(missing).any())
    inputs.tables[name].refuse(
        f"there is no exchange rate for the currency {listed(missing)}, and currencies cannot be added together",
        "Give the table exchange_rates, with the columns currency and rate: what one unit is worth in "
        f"{home or 'the currency of the result'}.",
        CURRENCY,
    )


def _convert(inputs: Inputs, name: str, rate_rows: np.ndarray, rates: InputTable) -> None:
    if (rate_rows < 0).all():
        return
    table = worked(inputs, name)
    table.rate_rows = rate_rows
    table.converted = [amount for amount in money_columns(table.spec) if table.has(amount)]
    factor = np.append(rates["rate"], 1.0)[rate_rows]
    for amount in table.converted:
        table.change(amount, table[amount] * factor)
