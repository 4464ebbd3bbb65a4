"""The table assumptions: PDs and the course of a default, by pool. A calibration writes it, or a user types it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from calc.book.default import DAYS_A_MONTH
from calc.domains import LTV, SHARE, Number, Text, show
from calc.lgd.functions import WAIT
from calc.provisions.pools import ANY, NONE, Pools, row_of_each
from calc.steps import BLANK, Values
from workbooks.inputs.given import Inputs, InputTable
from workbooks.inputs.schema import Column, TableSpec
from workbooks.tape.doubts import PerCent

PD_PER_VALUE, PD_PER_UNEMPLOYMENT = Number("number", 0, 20), Number("number", 0, 2)
POOL = ("segment", "arrears_from", "ltv_from")
# The figures that may differ from loan to loan, and those that may not. Each is also a setting.
OF_A_LOAN = ("prepayment", "cure_share", "years_to_sale", "haircut", "lgd_sigma")
OF_THE_BOOK = ("costs", "pd_per_value", "pd_per_unemployment")
# Where a figure may come from. Each of the first four wins over the next.
SOURCES = ("tape", "setting", "assumptions", "default", "curve", "property", "in default", "")


def _optional(name: str, domain: Number | Text, note: str) -> Column:
    return Column(name, domain, note, required=False)


ASSUMPTIONS = TableSpec(
    "assumptions",
    "Figures for loans that lack their own. The result of a calibration will do. A row with no segment or band serves "
    "every loan. For each figure, a loan takes the row that fits it best: by arrears, then segment, then LTV.",
    (
        _optional("segment", Text(), "The loans' segment. If blank, any."),
        _optional("arrears_from", Number("number", 0, 1500), "The months in arrears at which the band starts."),
        Column(
            "ltv_from",
            LTV,
            "The LTV at which the band starts: all claims on the property over its market value. If blank, any.",
            required=False,
            doubts=(PerCent(3),),
        ),
        _optional(
            "year",
            Number("whole", 1, 100, whole=True),
            "For pd only: the year from today, 1 if blank. A pool's last year serves for the rest of its life.",
        ),
        _optional(
            "months_in_default",
            Number("number", 0, 1500),
            "For cure_share only: it is that of loans which have been in default this long, or longer.",
        ),
        _optional(
            "pd",
            Number("percent", 0, 1, below=True),
            "The chance of default in that year, for a loan that has neither defaulted nor prepaid before it.",
        ),
        _optional("prepayment", SHARE, "The share of performing loans that repay early in a year."),
        _optional("cure_share", SHARE, "The share of defaults that ever cure, with no loss."),
        _optional("years_to_sale", WAIT, "The years from default to the sale of the property."),
        _optional("haircut", SHARE, "The discount on a forced sale, as a share of the market value."),
        _optional("lgd_sigma", SHARE, "The standard deviation of the shortfall, as a share of the exposure."),
        _optional("costs", SHARE, "For the whole book: costs as a share of the exposure; 0 if the haircut has them."),
        _optional("pd_per_value", PD_PER_VALUE, "For the whole book: as the setting."),
        _optional("pd_per_unemployment", PD_PER_UNEMPLOYMENT, "For the whole book: as the setting."),
    ),
    required=False,
    skippable=False,
    max_rows=100_000,
)


class Taken(NamedTuple):
    """A figure, for each loan or as one value for them all. `source` is a place in SOURCES.

    `row` is the row of assumptions that serves where the tape is blank, or NONE.
    """

    values: Values
    source: Values
    row: Values = NONE


def source(name: str) -> int:
    return SOURCES.index(name)


def _pools_of(table: InputTable) -> tuple[pd.Index, Pools]:
    """The segments that the table names, and each row's pool."""
    names = pd.Index(table.frame["segment"][~table.blank("segment")].unique())
    return names, Pools(names.get_indexer(table.frame["segment"]), table["arrears_from"], table["ltv_from"])


def _is_pooled(table: InputTable) -> np.ndarray:
    return ~table.blank("segment") | (table["arrears_from"] > 0) | ~table.blank("ltv_from")


class Lookup:
    """Finds the loans' figures. `table` may be None, and then the tape and the settings give them all."""

    def __init__(self, inputs: Inputs, table: InputTable | None, months_down: Values, ltv: Values) -> None:
        self.loans, self.settings, self.table = inputs.tables["loans"], inputs.settings, table
        if table is not None:
            names, self.pools = _pools_of(table)
            count, segment = len(self.loans), names.get_indexer(self.loans.frame["segment"])
            self.places = Pools(
                np.where(segment < 0, ANY, segment), *np.broadcast_arrays(months_down, ltv, np.empty(count))[:2]
            )

    def _best_of(self, rows: np.ndarray) -> Values:
        """For each loan, the one of these `rows` that fits it best. Of two alike, the later wins."""
        assert self.table is not None
        if not _is_pooled(self.table)[rows].any():
            return rows[-1] if len(rows) else NONE
        return np.append(rows, NONE)[row_of_each(self.places, Pools(*(each[rows] for each in self.pools)))]

    def _is_changed(self, name: str) -> bool:
        """Every template holds the default, so that value is no choice."""
        return self.settings[name] != next(spec.default for spec in self.settings.declared() if spec.name == name)

    def figure(self, name: str) -> Taken:
        setting, table = BLANK if self.settings[name] is None else self.settings[name], self.table
        taken = Taken(setting, source("setting" if self._is_changed(name) else "default"))
        if table is not None and table.has(name) and not self._is_changed(name):
            given, months = (
                ~table.blank(name),
                table["months_in_default"] if name == "cure_share" else np.full(len(table), BLANK),
            )
            row = self._best_of(
                np.append(np.flatnonzero(given & (months == 0)), np.flatnonzero(given & np.isnan(months)))
            )
            found = row != NONE
            taken = Taken(
                np.where(found, table[name][row], setting), np.where(found, source("assumptions"), taken.source), row
            )
        if name in OF_A_LOAN and self.loans.has(name):
            blank = self.loans.blank(name)
            values, origin = (
                np.where(blank, taken.values, self.loans[name]),
                np.where(blank, taken.source, source("tape")),
            )
            return Taken(values, origin, taken.row)
        return taken

    def timed_cures(self) -> Taken:
        """The cure share for each loan's time in default: blank unless the table gives cures by that time.

        Where the tape does not give the time, it is at least as long as the arrears are beyond default_days.
        """
        table, loans = self.table, self.loans
        rows = (
            np.flatnonzero(~table.blank("cure_share") & ~table.blank("months_in_default"))
            if table
            else np.empty(0, int)
        )
        if table is None or self._is_changed("cure_share") or not (table["months_in_default"][rows] > 0).any():
            return Taken(BLANK, source(""))
        rows = rows[np.argsort(table["months_in_default"][rows])]
        at_least = np.maximum(self.places.arrears - self.settings["default_days"] / DAYS_A_MONTH, 0)
        months = np.where(loans.blank("months_in_default"), at_least, loans["months_in_default"])
        band = np.searchsorted(table["months_in_default"][rows], months, "right")
        row = np.where(band > 0, rows[band - 1], self.figure("cure_share").row)
        row = np.where(loans.blank("cure_share"), row, NONE)
        return Taken(np.where(row != NONE, table["cure_share"][row], BLANK), source("assumptions"), row)

    def pd_pools(self, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
        """Each `wanted` loan's pool, from 1, or else 0; and for each pool and year, the table's row with its PD."""
        table = self.table
        if table is None or not table.has("pd") or not wanted.any():
            return None
        rows = np.flatnonzero(~table.blank("pd"))
        pool, year = _pool_numbers(table)[rows], _years(table)[rows]
        places = np.zeros((pool.max() + 1, year.max()), int)
        last = np.zeros(len(places), int)
        places[pool, year - 1] = rows
        np.maximum.at(last, pool, year)
        places = np.take_along_axis(places, np.minimum(np.arange(year.max()), last[:, None] - 1), axis=1)
        first = np.where(wanted, self._best_of(rows[year == 1]), NONE)
        used = np.flatnonzero(np.bincount(first + 1, minlength=1)[1:])
        if not len(used):
            return None
        return np.where(first == NONE, 0, np.searchsorted(used, first) + 1), places[_pool_numbers(table)[used]]


def _keys(table: InputTable) -> pd.DataFrame:
    return table.frame[list(POOL)].fillna({"arrears_from": 0, "ltv_from": -1})


def _pool_numbers(table: InputTable) -> np.ndarray:
    return _keys(table).groupby(list(POOL)).ngroup().to_numpy()


def _years(table: InputTable) -> np.ndarray:
    return np.nan_to_num(table["year"], nan=1).astype(int)


def check_assumptions(inputs: Inputs) -> None:
    table = inputs.tables.get(ASSUMPTIONS.name)
    if table is None or table.fault_count:
        return
    keys = _keys(table).assign(year=_years(table), months=table["months_in_default"])
    timed, later = ~table.blank("months_in_default"), _years(table) > 1
    for name in ("pd", *OF_A_LOAN, *OF_THE_BOOK):
        given = ~table.blank(name)
        twice = np.zeros(len(table), bool)
        twice[given] = keys[given].duplicated()
        table.flag(twice, name, ", but an earlier row gives it for the same loans", "Keep one of them.")
        own_row = f"Give {name} on a row of its own."
        if name != "pd":
            table.flag(given & later, name, ", on a row for a later year, but only pd goes by year", own_row)
        if name != "cure_share":
            problem = ", on a row with months_in_default, but only cure_share goes by that"
            table.flag(given & (table["months_in_default"] > 0), name, problem, own_row)
        if name in OF_THE_BOOK:
            table.flag(given & _is_pooled(table), name, ", on a row for a pool, but it serves the whole book", own_row)
    problem = ", on a row for a pool, but cures by time in default serve the whole book"
    table.flag(timed & _is_pooled(table), "months_in_default", problem, "Clear the row's segment and bands.")
    has_pd, pool, year = ~table.blank("pd"), _pool_numbers(table), _years(table)
    known = set(zip(pool[has_pd].tolist(), year[has_pd].tolist(), strict=True))
    missing = np.array([(each, number - 1) not in known for each, number in zip(pool, year, strict=True)])
    table.flag(
        has_pd & later & missing,
        "year",
        lambda row: f", but its pool has no pd for year {show(year[row] - 1)}",
        "Give each pool every year from 1 to its last.",
    )
