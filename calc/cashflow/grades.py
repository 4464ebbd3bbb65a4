"""Adds a book's outcomes up into each loan's PD, LGD and expected loss, and each scenario's loss."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from calc.cashflow import costly, engine, measures
from calc.cashflow.book import PackedBook
from calc.cashflow.kernel import layout
from calc.cashflow.scenarios import FORCED_SALE_MONTH, Scenarios
from calc.cashflow.tape import Table
from calc.domains import Unit
from calc.steps import ratio

DOWNTURN_SHARE = 0.1
_REPEATS = 20
_CAUSES = layout.CAUSES[1:]
_LOSSES = ("loss", "economic_loss")
_ERRORS = {
    "pd_12m": "12-month PD",
    "pd_cumulative": "cumulative PD",
    "pd_annual": "annualised PD",
    "pd_soft": "soft PD",
    "pd_hard": "hard PD",
    "pd_refinance": "refinance PD",
    "lgd": "LGD",
    "expected_loss": "expected loss",
}
MEASURES: dict[str, tuple[str, Unit]] = {
    "pd_12m": ("12-month PD", "percent"),
    "pd_cumulative": ("Cumulative PD", "percent"),
    "pd_annual": ("Annualised PD", "percent"),
    "pd_soft": ("Soft default PD", "percent"),
    "pd_hard": ("Hard default PD", "percent"),
    "pd_refinance": ("Refinance PD, given survival", "percent"),
    "lgd": ("LGD", "percent"),
    "lgd_downturn": ("Downturn LGD", "percent"),
    "expected_loss": ("Expected loss to maturity", "money"),
    "expected_loss_12m": ("Expected loss in 12 months", "money"),
    "lgd_12m": ("LGD of defaults in 12 months", "percent"),
    "pd_refinance_unconditional": ("Refinance PD, of all scenarios", "percent"),
    **{
        f"{name}_error": (f"Standard error of {label}", "money" if name == "expected_loss" else "percent")
        for name, label in _ERRORS.items()
    },
}
# These come after release 1.0's, wherever a sheet might count on their order.
FURTHER_MEASURES: dict[str, tuple[str, Unit]] = {
    "lgd_downturn_12m": ("Downturn LGD of defaults in 12 months", "percent"),
    "pd_per_year": ("Defaults per year at risk", "percent"),
    "pd_payment": ("Chance of a payment default", "percent"),
    "pd_loss": ("Chance of any loss", "percent"),
    "lgd_given_loss": ("Economic LGD of the defaults that lose", "percent"),
    "economic_loss": ("Economic loss to maturity", "money"),
    "economic_loss_12m": ("Economic loss in 12 months", "money"),
    "economic_lgd": ("Economic LGD", "percent"),
    "economic_lgd_12m": ("Economic LGD of defaults in 12 months", "percent"),
    "economic_lgd_downturn_12m": ("Economic downturn LGD of defaults in 12 months", "percent"),
}
FROM_DEFAULTS, IN_DEFAULT_TODAY = "defaults", "forced sale: in default today"


class Grades(NamedTuple):
    """Columns by loan; by loan and year, with the `loan`'s place in the book; and by scenario."""

    loans: Table
    years: Table
    losses: Table


def grade(
    book: PackedBook, scenarios: Scenarios, report: engine.Report = engine.unreported, threads: int | None = None
) -> Grades:
    sums, years, losses = _totals(book, scenarios, report, threads)
    count, term = scenarios.size, book.loans["term"]
    by_cause = {cause: np.bincount(years["loan"], years[cause], len(term)) for cause in _CAUSES}
    defaults, first_year = sum(by_cause.values()), years["year"] == 1
    by_year = _years(years, count)
    pd_12m, cumulative = by_year["pd"][first_year], defaults / count
    survivors = count - by_cause["soft"] - by_cause["hard"]
    refinance = ratio(by_cause["refinance"], survivors)
    loans = {
        "pd_12m": pd_12m,
        "pd_cumulative": cumulative,
        "pd_annual": measures.annualised(cumulative, np.maximum(1, term / 12)),
        "pd_soft": by_cause["soft"] / count,
        "pd_hard": by_cause["hard"] / count,
        "pd_refinance": refinance,
        **_lgds(book, scenarios, sums, threads),
        "expected_loss": sums["loss"] / count,
        "expected_loss_12m": by_year["expected_loss"][first_year],
        "lgd_12m": ratio(years["loss"][first_year], sums["early_exposure"]),
        "pd_refinance_unconditional": by_cause["refinance"] / count,
        "pd_per_year": cumulative / _years_at_risk(by_year, term),
        "pd_payment": (count - survivors) / count,
        "pd_loss": sums["losing_defaults"] / count,
        "lgd_given_loss": ratio(sums["economic_loss"], sums["losing_exposure"]),
        "economic_loss": sums["economic_loss"] / count,
        "economic_loss_12m": by_year["economic_loss"][first_year],
        "economic_lgd_12m": ratio(sums["early_economic_loss"], sums["early_exposure"]),
    }
    for name in ("pd_12m", "pd_cumulative", "pd_soft", "pd_hard"):
        loans[f"{name}_error"] = measures.pd_error(loans[name], count)
    spans = np.maximum(1, term / 12)
    slope = np.where(cumulative < 1, ratio(1 - loans["pd_annual"], spans * (1 - cumulative)), 0)
    spread = sums["loss_squared"] - 2 * loans["lgd"] * sums["product"] + loans["lgd"] ** 2 * sums["exposure_squared"]
    loans |= {
        "pd_annual_error": slope * loans["pd_cumulative_error"],
        "pd_refinance_error": measures.pd_error(refinance, np.maximum(1, survivors)),
        "lgd_error": np.where(defaults > 1, ratio(np.sqrt(np.maximum(0, spread)), sums["exposure"]), np.nan),
        "expected_loss_error": np.sqrt(
            np.maximum(0, sums["loss_squared"] / count - loans["expected_loss"] ** 2) / count
        ),
        "defaults": defaults,
        "losing_exposure": sums["losing_exposure"] / count,
        "downturn_defaults_12m": sums["early_downturn_defaults"],
    }
    return Grades(loans, by_year, losses)


def steadied(book: PackedBook, scenarios: Scenarios, loans: Table) -> Table:
    """Runs the first year's downturns again, with fresh tenants, for each loan that can default in them.

    Capital rests on the few of those defaults that are costly, so otherwise another seed could double it.
    """
    seen, months = loans["downturn_defaults_12m"], np.minimum(12, book.loans["term"])
    again, repeated = (
        (seen > 0) & (book.loans["standing"] == 0),
        scenarios._replace(path_of=np.tile(scenarios.path_of, _REPEATS)),
    )
    steady = {name: column.copy() if column.dtype == object else column.astype(float) for name, column in loans.items()}
    for length in np.unique(months[again]).tolist():
        places, bad = np.flatnonzero(again & (months == length)), np.tile(downturn(scenarios, length), _REPEATS)
        chosen = np.flatnonzero(bad | (np.arange(len(bad)) < scenarios.size))
        # Nothing after the first year matters, so long as its end is not taken for the loan's.
        short = book.loans[places]
        short["term"] = np.minimum(short["term"], 13)
        for rows, outcomes in engine.simulate(book._replace(loans=short), repeated, chosen):
            row, column = np.nonzero((outcomes["month"] > 0) & (outcomes["month"] <= 12))
            defaults, scenario, at = outcomes[row, column], chosen[column], places[rows]
            years, severe = book.loans["term"][at] / 12, bad[scenario]
            exposure, *losses = (np.bincount(row, defaults[name] * severe, len(at)) for name in ("exposure", *_LOSSES))
            figures = costly.costliest(defaults, row, severe, years, scenarios.size, scenario < scenarios.size)
            figures = costly.or_forced_sale(figures, loans["forced_lgd"][at], loans["forced_lgd_error"][at], years)
            figures["lgd_downturn_12m"], figures["economic_lgd_downturn_12m"] = np.nan_to_num(ratio(losses, exposure))
            for name, values in (figures | {"downturn_defaults_12m": np.bincount(row, severe, len(at))}).items():
                steady[name][at] = values
    return steady


def _years_at_risk(by_year: Table, term: np.ndarray) -> np.ndarray:
    """The years that a loan can expect to begin. Its first counts whole, as in the annualised PD."""
    length = np.minimum(1, np.maximum(1, term / 12)[by_year["loan"]] - by_year["year"] + 1)
    return np.bincount(by_year["loan"], (1 - by_year["pd_cumulative"] + by_year["pd"]) * length)


def downturn(scenarios: Scenarios, term: int) -> np.ndarray:
    """The tenth of scenarios with the lowest values on average over a term, and any that tie with them."""
    level = scenarios.paths[:, layout.VALUE, 1 : term + 1].mean(axis=1)[scenarios.path_of]
    return level <= np.quantile(level, DOWNTURN_SHARE, method="inverted_cdf")


def _totals(
    book: PackedBook, scenarios: Scenarios, report: engine.Report, threads: int | None
) -> tuple[Table, Table, Table]:
    spans = -(-book.loans["term"] // 12)
    starts = np.concatenate([[0], np.cumsum(spans)])
    loan = np.repeat(np.arange(len(spans)), spans)
    years: Table = {"loan": loan, "year": np.arange(len(loan)) - starts[loan] + 1}
    years |= {name: np.zeros(len(loan)) for name in (*_CAUSES, "loss", "economic_loss")}
    losses = {name: np.zeros(scenarios.size) for name in ("loss_12m", "loss")}
    sums: Table = {}
    in_downturn = functools.cache(functools.partial(downturn, scenarios))
    for rows, outcomes in engine.simulate(book, scenarios, report=report, threads=threads):
        places = np.flatnonzero(outcomes["cause"] > 0)
        defaults, (row, scenario) = outcomes.ravel().take(places), np.divmod(places, scenarios.size)
        loss, exposure, year = defaults["loss"].copy(), defaults["exposure"].copy(), (defaults["month"] - 1) // 12
        economic = defaults["economic_loss"].copy()
        terms, same_term = np.unique(book.loans["term"][rows], return_inverse=True)
        bad = np.array([in_downturn(term) for term in terms.tolist()])[same_term[row], scenario]
        # Few defaults are in the first year, so its sums are taken over those alone.
        early = np.flatnonzero(year == 0)
        bad_12m = np.array([in_downturn(min(12, term)) for term in terms.tolist()])
        early_bad = bad_12m[same_term[row[early]], scenario[early]]
        groups: dict[str, slice | np.ndarray] = {
            "": slice(None),
            "downturn_": np.flatnonzero(bad),
            "early_": early,
            "early_downturn_": early[early_bad],
        }
        amounts = {"loss_squared": loss**2, "exposure_squared": exposure**2, "product": loss * exposure}
        totals = {name: np.bincount(row, values, len(outcomes)) for name, values in amounts.items()}
        totals |= {
            f"{prefix}economic_loss": np.bincount(row[group], economic[group], len(outcomes))
            for prefix, group in groups.items()
            if prefix != "downturn_"
        }
        losing = np.flatnonzero(economic)
        totals["losing_defaults"] = np.bincount(row[losing], minlength=len(outcomes))
        totals["losing_exposure"] = np.bincount(row[losing], exposure[losing], len(outcomes))
        for prefix, group in groups.items():
            for name, values in (("defaults", None), ("loss", loss[group]), ("exposure", exposure[group])):
                totals[prefix + name] = np.bincount(row[group], values, len(outcomes))
        totals |= costly.costliest(
            defaults[early], row[early], early_bad, book.loans["term"][rows] / 12, scenarios.size
        )
        for name, values in totals.items():
            if name not in sums:
                sums[name] = np.zeros(len(spans))
            sums[name][rows] = values
        span = slice(starts[rows.start], starts[rows.stop])
        cell, size = starts[rows][row] - span.start + year, span.stop - span.start
        counts = np.bincount(cell * len(_CAUSES) + defaults["cause"] - 1, minlength=size * len(_CAUSES))
        for place, cause in enumerate(_CAUSES):
            years[cause][span] = counts[place :: len(_CAUSES)]
        years["loss"][span] = np.bincount(cell, loss, size)
        years["economic_loss"][span] = np.bincount(cell, economic, size)
        losses["loss"] += np.bincount(scenario, loss, scenarios.size)
        losses["loss_12m"] += np.bincount(scenario[early], loss[early], scenarios.size)
    return sums, years, losses


def _years(years: Table, count: int) -> Table:
    defaults = years["soft"] + years["hard"] + years["refinance"]
    running = np.cumsum(defaults)
    so_far = running - (running - defaults)[years["year"] == 1][years["loan"]]
    return {
        "loan": years["loan"],
        "year": years["year"],
        "pd": defaults / count,
        "pd_conditional": ratio(defaults, count - so_far + defaults),
        "pd_cumulative": so_far / count,
        **{f"pd_{cause}": years[cause] / count for cause in _CAUSES},
        "pd_error": measures.pd_error(defaults / count, count),
        "expected_loss": years["loss"] / count,
        "economic_loss": years["economic_loss"] / count,
        "first_default": defaults / count,
    }


def _lgds(book: PackedBook, scenarios: Scenarios, sums: Table, threads: int | None) -> Table:
    """Loss over exposure in the scenarios that default. Where none does, that of a forced sale stands in."""
    lgd, severe, severe_12m = (
        ratio(np.array([sums[f"{group}{name}"] for name in names]), sums[f"{group}exposure"])
        for group, names in (("", _LOSSES), ("downturn_", _LOSSES[:1]), ("early_downturn_", _LOSSES))
    )
    term, forced = book.loans["term"], np.full((3, len(lgd[0])), np.nan)
    basis = np.select(
        [book.loans["standing"] > 0, np.isnan(lgd[0]), np.isnan(severe[0])],
        [IN_DEFAULT_TODAY, "forced sale", "defaults; forced sale in a downturn"],
        FROM_DEFAULTS,
    )
    _fill_with_forced_sales(lgd, np.isnan(lgd[0]), book, scenarios, None, threads)
    for figures, lengths in ((severe, term), (forced, np.minimum(12, term))):
        for months in np.unique(lengths[np.isnan(figures[0])]).tolist():
            unseen, chosen = np.isnan(figures[0]) & (lengths == months), np.flatnonzero(downturn(scenarios, months))
            _fill_with_forced_sales(figures, unseen, book, scenarios, chosen, threads)
    severe_12m = np.where(np.isnan(severe_12m), forced[:2], severe_12m)
    lgds = {"lgd": lgd[0], "lgd_downturn": severe[0], "lgd_downturn_12m": severe_12m[0]}
    lgds |= {"economic_lgd": lgd[1], "economic_lgd_downturn_12m": severe_12m[1], "lgd_basis": basis.astype(object)}
    lgds |= {"forced_lgd": forced[1], "forced_lgd_error": forced[2]}
    return lgds | costly.or_forced_sale(sums, forced[1], forced[2], term / 12)


def _fill_with_forced_sales(
    lgds: np.ndarray,
    unseen: np.ndarray,
    book: PackedBook,
    scenarios: Scenarios,
    chosen: np.ndarray | None,
    threads: int | None,
) -> None:
    """`lgds` has a row for the plain loss, and may have others for the economic loss and its standard error."""
    rules, places = book.rules.copy(), np.flatnonzero(unseen)
    rules["sale_month"] = FORCED_SALE_MONTH
    sold = book._replace(loans=book.loans[places], rules=rules)
    for rows, sales in engine.simulate(sold, scenarios, chosen, threads=threads):
        for lgd, name in zip(lgds, _LOSSES, strict=False):
            # With no exposure there is nothing to lose.
            lgd[places[rows]] = np.nan_to_num(ratio(sales[name].sum(axis=1), sales["exposure"].sum(axis=1)))
        for error in lgds[len(_LOSSES) :]:
            spread = sales["economic_loss"].std(axis=1) / np.sqrt(sales.shape[1])
            error[places[rows]] = np.nan_to_num(ratio(spread, sales["exposure"].mean(axis=1)))
