"""The monitor run and its output tables."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from calc.book.ltv_bands import LTV_BANDS
from calc.branches import never
from calc.deal.sizing import FALLS
from calc.monitor import totals
from calc.monitor.book import RATE_CHANGES, Watched, is_flagged, watch
from calc.monitor.covenants import STATUS_WORDS, TESTS, Status
from calc.monitor.terms import LATER, UNDATED, YEARS_SHOWN
from calc.monitor.totals import ARREARS_BANDS, HEADLINES, YEARS
from calc.phrases import MONTHS, joined, spelled
from calc.progress import Progress
from calc.steps import Values
from workbooks.inputs import texts
from workbooks.inputs.given import Inputs
from workbooks.models.monitor.checks import warn_of_results
from workbooks.models.monitor.inputs import Settings
from workbooks.models.monitor.prepare import TENANT, Prepared, prepared
from workbooks.outputs.outcome import MOST_HEADLINES, Answer, Headline, Outcome
from workbooks.tape.own_columns import with_own_columns

CLOSEST = "closest_limit"
_LIMIT_COLUMNS = ("limit", "largest", "maximum", "used", "headroom", "share_used", "untested", "status", "breached")


@dataclass(frozen=True)
class Detail:
    """`pages` names those that the inputs allow. `years` labels the rows of the tables by year."""

    prepared: Prepared
    watched: Watched
    pages: tuple[str, ...]
    years: list[str]


@np.errstate(all="ignore")
def compute(inputs: Inputs[Settings], progress: Progress) -> Outcome[Detail]:
    ready, settings = prepared(inputs), inputs.settings
    watched = watch(ready.portfolio, settings)
    warn_of_results(inputs, watched)
    detail = Detail(ready, watched, _pages(watched), _years(settings))
    flagged, pra = is_flagged(watched), totals.add_ons(watched) if "rwa" in watched.amounts else {}
    loans = _loans(inputs, detail, flagged)
    listed = loans.loc[flagged, ["loan_id", "balance", "reasons", "group", "breached", "ltv", "icr"]]
    limits = _limits(detail)
    tables = {
        "loans": with_own_columns(loans, inputs.tables["loans"]),
        "covenants": pd.DataFrame({"status": STATUS_WORDS[::-1], **totals.by_status(watched)}),
        "maturities": pd.DataFrame({"year": YEARS, "year_to": detail.years, **totals.maturities(watched)}),
        **_of_leases(detail),
        **_of_concentration(detail, pra),
        "limits": limits,
        "shocks": _shocks(watched),
        **_of_mortgages(detail),
        "watchlist": listed.sort_values("balance", ascending=False, kind="stable", ignore_index=True),
    }
    for name, each in tables.items():
        for count in {"loans", "units"} & {*each} if name != "loans" else ():
            each[count] = each[count].astype(int)
    measures, figures = totals.of_book(watched, flagged, pra, settings.tier_1), []
    if len(limits):
        counts, closeness = totals.of_limits(
            np.array([use.status for use in watched.limits]), limits["share_used"].to_numpy()
        )
        closest = limits.iloc[int(np.argmax(closeness))]
        measures |= counts | {"closest_limit_used": closest["share_used"]}
        figures = [Headline(CLOSEST, "Closest limit", closest["limit"], "text")]
    headlines = [
        Headline(name, label, float(measures[name]), unit)
        for name, (label, unit) in HEADLINES.items()
        if name in measures
    ]
    return Outcome(tables, headlines, detail, _answer(detail.pages, figures))


def _pages(watched: Watched) -> tuple[str, ...]:
    has = {
        "Covenants": bool(watched.covenants.statuses),
        "Maturities": not never((watched.terms.year_due < UNDATED) | (watched.terms.year_refixed < UNDATED)),
        "Leases": watched.leases is not None,
        "Concentration": True,
        "Limits used": bool(watched.limits),
        "Shocks": bool(watched.covenants.statuses),
        "Mortgages": "home" in watched.portfolio.loans.columns,
        "Watchlist": True,
    }
    return tuple(name for name, is_there in has.items() if is_there)


def _years(settings: Settings) -> list[str]:
    day = settings.as_of
    ahead = range(1, YEARS_SHOWN + 1)
    return [
        "Passed",
        *(f"{MONTHS[day.month - 1]} {day.year + n}" if day else f"Year {n}" for n in ahead),
        "Later",
        "No date",
    ]


def _words(labels: Sequence[str], codes: np.ndarray) -> Any:
    return texts.to_pandas(texts.spread(labels, codes))


def _loans(inputs: Inputs, detail: Detail, flagged: np.ndarray) -> pd.DataFrame:
    table, watched, groups = inputs.tables["loans"], detail.watched, detail.prepared.groupings["group"]
    today, security, refinancing, shocked = watched.covenants, watched.security, watched.refinancing, watched.shocked

    def each(figure: Values, kind: type = float) -> np.ndarray:
        return np.broadcast_to(figure, len(table)).astype(kind)

    marks = np.zeros(len(table), np.int64)
    for place, holds in enumerate(watched.reasons.values()):
        marks += holds * (1 << place)
    codes, sets = pd.factorize(marks * flagged)
    reasons = [" ".join(words for place, words in enumerate(watched.reasons) if held >> place & 1) for held in sets]
    is_dated = watched.terms.year_due <= LATER
    columns = {
        "loan_id": table.frame["loan_id"],
        "balance": table["balance"],
        "breached": each(today.breached, bool),
        "untested": each(today.any_is(Status.UNTESTED), bool),
        "covenant_status": _words(STATUS_WORDS, each(today.status, int)),
        **{name: each(today.ratios[name]) for name in TESTS},
        **{f"{name}_status": _words(STATUS_WORDS, each(today.statuses.get(name, 0), int)) for name in TESTS},
        "cure": each(today.cure),
        "excess_debt": each(today.excess),
        "debt": each(security.debt),
        "value": each(security.value),
        "income": each(security.income),
        "breached_shocked": each(shocked.breached, bool),
        "ltv_shocked": each(shocked.ltv),
        "icr_shocked": each(shocked.icr),
        "years_left": each(watched.terms.years_left),
        "falling_due": np.where(is_dated, watched.terms.owed, np.nan),
        "max_loan": each(refinancing.max_loan),
        "refinance_gap": np.where(
            is_dated & ((refinancing.gap > 0) | (refinancing.unsized == 0)), refinancing.gap, np.nan
        ),
        "rent_leaving": each(security.rent_leaving),
        "in_default": each(watched.portfolio.book.in_default, bool),
        "group": groups.labels.array.take(groups.numbers - 1),
        "reasons": _words(reasons, codes),
    }
    return pd.DataFrame(columns, copy=False)


def _of_leases(detail: Detail) -> dict[str, pd.DataFrame]:
    expiries = pd.DataFrame(columns=["year", "year_to", "rent", "share"])
    tenants = pd.DataFrame(columns=[TENANT, "rent", "share", "units"])
    if detail.watched.leases:
        names = detail.prepared.groupings[TENANT].labels
        expiries = pd.DataFrame({"year": YEARS, "year_to": detail.years, **totals.expiries(detail.watched)})
        tenants = pd.DataFrame({TENANT: names, **totals.tenants(detail.watched, np.arange(len(names)) + 1)})
    return {"expiries": expiries, "tenants": tenants}


def _of_concentration(detail: Detail, pra: Mapping[str, totals.Table]) -> dict[str, pd.DataFrame]:
    tables = {}
    for name, grouping in detail.prepared.groupings.items():
        if name != TENANT:
            sums = totals.by_key(detail.watched, np.arange(len(grouping.labels)) + 1, grouping.numbers)
            tables[f"{name}s"] = pd.DataFrame({name: grouping.labels, **sums})
    if pra:
        rows = [
            {"kind": kind} | {name: np.asarray(each).item() for name, each in row.items()} for kind, row in pra.items()
        ]
        tables["add_ons"] = pd.DataFrame(rows)
    return tables


def _limits(detail: Detail) -> pd.DataFrame:
    rows = []
    for limit, use in zip(detail.watched.portfolio.limits, detail.watched.limits, strict=True):
        names, largest = detail.prepared.names.get(limit.name), ""
        if names and use.used > 0:
            largest = names.labels.iloc[names.numbers[np.argmax(use.held)] - 1]
        figures = map(float, (use.limit, use.used, use.headroom, use.share_used, use.untested))
        rows.append((limit.name, largest, *figures, STATUS_WORDS[use.status], use.status == Status.BREACHED.value))
    return pd.DataFrame(rows, columns=list(_LIMIT_COLUMNS))


def _shocks(watched: Watched) -> pd.DataFrame:
    parts = [
        pd.DataFrame(
            {
                "grid": "income" if of_income else "value",
                "shock_value": FALLS * (not of_income) + 0.0,
                "shock_rate": float(change),
                "shock_income": FALLS * of_income + 0.0,
                **column,
            }
        )
        for of_income in (False, True)
        for change, column in zip(RATE_CHANGES, totals.shocks(watched, of_income), strict=True)
    ]
    return pd.concat(parts, ignore_index=True)


def _of_mortgages(detail: Detail) -> dict[str, pd.DataFrame]:
    if "Mortgages" not in detail.pages:
        return {}
    by_ltv, by_arrears, interest_only, _ = totals.mortgages(detail.watched)
    return {
        "ltv_bands": pd.DataFrame({"band": LTV_BANDS, **by_ltv}),
        "arrears_bands": pd.DataFrame({"band": ARREARS_BANDS, **by_arrears}),
        "interest_only": pd.DataFrame({"year": YEARS, "year_to": detail.years, "balance": interest_only}),
    }


def _answer(pages: Sequence[str], further: Sequence[Headline]) -> Answer:
    def sentence(figures: Mapping[str, Values], settings: Settings) -> Values:
        def money(measure: str) -> Values:
            return spelled(figures[measure], "money")

        def untested(measure: str) -> Values:
            return np.where(figures[measure] > 0, joined(", and ", money(measure), " is untested. "), ". ")

        parts: list[Values] = ["The tape has no covenants. "]
        if "Covenants" in pages:
            parts = ["Debt of ", money("balance_in_breach"), " is in breach of covenant", untested("balance_untested")]
        if "Maturities" in pages:
            due = joined("Of ", money("due_in_a_year"), " due within a year, ", money("refinance_gap"))
            due = joined(due, " cannot be refinanced", untested("refinance_untested"))
            parts.append(np.where(figures["due_in_a_year"] > 0, due, "Nothing falls due within a year. "))
        if further:
            used = spelled(figures["closest_limit_used"], "percent", 0)
            share = np.where(np.isnan(figures["closest_limit_used"]), "which allows nothing.", joined(used, " used."))
            return joined(*parts, "The closest limit is ", figures[CLOSEST], ", ", share)
        return joined(*parts, "The watchlist holds ", money("balance_on_watchlist"), ".")

    def basis(figures: Mapping[str, Values], settings: Settings) -> Values:
        return shock_in_words(settings) if "Shocks" in pages else "Drawn balances"

    wanted = {
        "Covenants": ("balance_in_breach", "loans_in_breach"),
        "Maturities": ("refinance_gap",),
        "Limits used": ("closest_limit_used",),
        "Shocks": ("balance_in_breach_shocked",),
        "Watchlist": ("balance_on_watchlist", "loans_on_watchlist", "balance", "largest_group_share"),
    }
    leading = [measure for page, measures in wanted.items() if page in pages for measure in measures]
    return Answer(sentence, leading[:MOST_HEADLINES], basis, further)


def shock_in_words(settings: Settings) -> Values:
    def signed(change: Values) -> Values:
        return joined(np.where(change > 0, "+", ""), spelled(change, "percent"))

    changes = map(signed, (settings.shock_value, settings.shock_rate, settings.shock_income))
    return joined(
        *(part for pair in zip(("Shock: values ", ", rates ", ", income "), changes, strict=True) for part in pair)
    )
