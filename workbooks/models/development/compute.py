"""The run of a scheme: its page, and the largest facility, which only a run can find."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from calc.capital.approaches import LABELS
from calc.capital.regimes import TITLES
from calc.development.appraisal import MEASURES, Appraisal
from calc.development.months import MONTH
from calc.development.sizing import TESTS, Largest, largest_facility
from calc.domains import MONEY, Unit
from calc.phrases import is_missing, joined, labelled, spelled, those_that
from calc.progress import Progress
from calc.steps import Values
from workbooks.inputs.given import Inputs
from workbooks.models.development.inputs import Settings
from workbooks.models.development.prepare import appraisal_of, records_of
from workbooks.outputs.outcome import Answer, Headline, Outcome

_LEADING = ("peak_debt", "ltc", "ltgdv", "profit_on_cost", "lender_break_even", "risk_weight")
_BY_RUN: dict[str, tuple[str, Unit]] = {
    "max_facility": ("Largest facility", "money"),
    "least_equity": ("Equity that the largest facility needs", "money"),
}
_WORDS = {"failing": "Tests that it fails", "approach": "Approach", "problem": "Fault in the inputs, if any"}


@dataclass(frozen=True)
class Detail:
    """A template has no `largest`."""

    largest: Largest | None = None


def before_run(inputs: Inputs[Settings]) -> Outcome[Detail]:
    """What formulas alone can give: in a blank template, only the first thing to enter."""
    if inputs.settings.values["land"] is None:
        return Outcome({}, _headlines({}), Detail(), _answer({"problem": f"land is blank. {MONEY.remedy()}"}))
    return _outcome(appraisal_of(inputs), Detail())


def compute(inputs: Inputs[Settings], progress: Progress) -> Outcome[Detail]:
    return _outcome(appraisal_of(inputs), Detail(largest_facility(*records_of(inputs))))


def words_of(appraisal: Appraisal) -> dict[str, Values]:
    failing = those_that({TESTS[name]: fails for name, fails in appraisal.limits.fails.items()})
    return {"failing": failing, "approach": appraisal.capital.approach}


def _outcome(appraisal: Appraisal, detail: Detail) -> Outcome[Detail]:
    figures = appraisal.measures | (detail.largest._asdict() if detail.largest else {})
    tables = {"months": _months(appraisal), "cases": _cases(appraisal)}
    return Outcome(tables, _headlines(figures), detail, _answer(words_of(appraisal)))


def _headlines(figures: Mapping[str, Values]) -> list[Headline]:
    measures = (MEASURES | _BY_RUN).items()
    return [Headline(name, label, float(figures.get(name, np.nan)), unit) for name, (label, unit) in measures]


def _answer(words: Mapping[str, Values]) -> Answer:
    texts = [Headline(name, label, str(words.get(name, "")), "text") for name, label in _WORDS.items()]
    return Answer(sentence, _LEADING, basis, texts)


def sentence(figures: Mapping[str, Values], settings: Any) -> Values:
    policy = np.where(figures["tests_failed"] == 0, "within policy", joined("outside policy, on ", figures["failing"]))
    fall = figures["lender_break_even"]
    cover = np.where(
        fall > 0,
        joined("Sales can fall ", spelled(fall, "percent"), " before the lender loses."),
        "Sales do not repay it.",
    )
    said = joined(
        *("The facility of ", spelled(figures["facility"], "money"), " is ", policy, ". It is "),
        *(spelled(figures["ltc"], "percent"), " of cost and ", spelled(figures["ltgdv"], "percent"), " of GDV. "),
        cover,
    )
    return np.where(is_missing(figures["problem"]), said, joined("No answer. ", figures["problem"]))


def basis(figures: Mapping[str, Values], settings: Any) -> Values:
    rules = joined(labelled(settings.regime, TITLES), ": ", labelled(figures["approach"], LABELS))
    return np.where(is_missing(figures["problem"]), rules, "An input has a fault")


def _months(appraisal: Appraisal) -> pd.DataFrame:
    """Of the base case. Cash that the scheme holds is no debt."""
    months, exposure = appraisal.cases["base"].months, appraisal.exposure
    owed = {name: np.maximum(0, getattr(months, name)) for name in ("opening", "owed", "closing")}
    table = pd.DataFrame({"month": MONTH, **months._asdict(), **owed, **exposure._asdict()}).drop(columns="debt")
    return table[: int(appraisal.scheme.last_month) + 1]


def _cases(appraisal: Appraisal) -> pd.DataFrame:
    rows = []
    for name, case in appraisal.cases.items():
        figures = {
            each: getattr(case, each) for each in ("overrun", "delay_months", "sales_fall")
        } | case.totals._asdict()
        rows.append({"case": name, **{column: float(figure) for column, figure in figures.items()}})
    return pd.DataFrame(rows)
