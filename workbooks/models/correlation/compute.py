"""The correlation run."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from calc.correlation import capital, totals
from calc.correlation.fits import TITLES, Fits, fit_all
from calc.phrases import joined, labelled, spelled
from calc.progress import Progress
from calc.steps import BLANK, Values
from workbooks.inputs.given import Inputs, InputTable
from workbooks.models.correlation.checks import warn_of_results
from workbooks.models.correlation.inputs import Settings
from workbooks.models.correlation.prepare import figures_in, history_layout, returns_layout
from workbooks.outputs.outcome import Answer, Headline, Outcome
from workbooks.tape.own_columns import with_own_columns

Detail = Fits

_REGIMES = {"basel3": "Basel III", "basel2": "Basel II", "cp3": "the 2003 draft of Basel II"}
_CLASSES = {"ipre": "income-producing real estate", "hvcre": "high-volatility real estate", "residential": "mortgages"}


def compute(inputs: Inputs[Settings], progress: Progress) -> Outcome[Detail]:
    history, returns = inputs.tables["default_history"], inputs.tables.get("returns")
    layout = history_layout(history, inputs.settings.to_years)
    asset_returns = (returns["total_return"], returns_layout(returns)) if returns else None
    detail = fit_all(figures_in(history), layout, asset_returns, inputs.settings, progress)
    estimates, ratios = _frame(totals.estimates(detail.fits)), totals.ratios(detail.fits)
    warn_of_results(inputs, detail, estimates)
    tables = {
        "estimates": estimates,
        "windows": _frame(totals.by_start(detail.fits)),
        "ratios": _frame(ratios) if ratios else pd.DataFrame(columns=totals.RATIO_COLUMNS),
        "capital": _capital(estimates if detail.layout.panel.per_year == 1 else estimates[:0], inputs),
        "default_rates": _default_rates(detail, history),
    }
    figures = headlines(estimates, estimates["correlation"].to_numpy(), tables["capital"]["multiple"].to_numpy())
    measures = [figure.measure for figure in figures]
    answer = Answer(_sentence, [*measures[:-3][:3], *measures[-3:]], _basis)
    return Outcome(tables, [figure._replace(value=float(figure.value)) for figure in figures], detail, answer)


def _sentence(figures: Mapping[str, Values], settings: Settings) -> Values:
    lowest, highest = (spelled(figures[f"{end}_correlation"], "percent") for end in ("lowest", "highest"))
    multiple = figures["highest_multiple"]
    implied = joined(
        " The capital that they imply is at most ", spelled(multiple, "number"), " times the regulatory figure."
    )
    spread = joined("Estimates of asset correlation run from ", lowest, " to ", highest, ".")
    estimated = joined(spread, np.where(np.isnan(multiple), "", implied))
    return np.where(
        np.isnan(figures["lowest_correlation"]), "No correlation could be estimated: see why below.", estimated
    )


def _basis(figures: Mapping[str, Values], settings: Settings) -> Values:
    compared = joined(
        "Capital under ", labelled(settings.regime, _REGIMES), ", ", labelled(settings.asset_class, _CLASSES)
    )
    return np.where(np.isnan(figures["highest_multiple"]), "No capital is worked out", compared)


def headlines(estimates: pd.DataFrame, correlation: Values, multiple: Values) -> list[Headline]:
    """On arrays or on symbols. A figure by each method is for the first segment that has an estimate."""

    def extreme(which: np.ufunc, values: Values) -> Values:
        return np.where(np.sum(~np.isnan(values)) == 0, BLANK, which.reduce(values)) if len(values) else BLANK

    first = estimates["segment"].iloc[int(estimates["correlation"].notna().argmax())]
    return [
        *(
            Headline(
                f"{method}_correlation",
                f"{first}: correlation by {TITLES[method].lower()}",
                correlation[row],
                "percent",
            )
            for row, method in estimates["method"][estimates["segment"] == first].items()
        ),
        Headline("lowest_correlation", "Lowest of all the estimates", extreme(np.fmin, correlation), "percent"),
        Headline("highest_correlation", "Highest of all the estimates", extreme(np.fmax, correlation), "percent"),
        Headline(
            "highest_multiple",
            "Highest capital, as a multiple of the regulatory",
            extreme(np.fmax, multiple),
            "multiple",
        ),
    ]


def _frame(parts: Mapping[str, list[np.ndarray]]) -> pd.DataFrame:
    return pd.DataFrame({name: np.concatenate(column) for name, column in parts.items()})


def _capital(estimates: pd.DataFrame, inputs: Inputs[Settings]) -> pd.DataFrame:
    charges = capital.charges({str(name): column.to_numpy() for name, column in estimates.items()}, inputs.settings)
    ks = {name: np.where(charge.known, charge.k, BLANK) for name, charge in charges.items()}
    regulatory = charges["regulatory_k"]
    return estimates[["segment", "method", "pd", "correlation"]].assign(
        regulatory_correlation=np.where(regulatory.known, regulatory.correlation, BLANK),
        **ks,
        multiple=capital.multiple(ks["k"], ks["regulatory_k"]),
    )


def _default_rates(detail: Fits, history: InputTable) -> pd.DataFrame:
    """In the input's order with its extra columns, unless its rows were merged into years."""
    panel = detail.layout.panel
    rates = pd.DataFrame({"period": panel.labels, "segment": panel.segment, "default_rate": detail.series.rate})
    if detail.layout.merged is not None:
        return rates
    return with_own_columns(rates.iloc[np.argsort(detail.layout.rows)].reset_index(drop=True), history)
