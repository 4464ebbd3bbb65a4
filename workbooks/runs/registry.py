"""The models. Each is a package of `workbooks.models` whose module `model` defines MODEL."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING

from calc.domains import Choice, show
from calc.errors import InputError

if TYPE_CHECKING:
    from workbooks.runs.model import Model

MODELS: tuple[str, ...] = (
    "capital",
    "cohort",
    "transitions",
    "forecast",
    "cashflow",
    "slotting",
    "correlation",
    "provisions",
    "calibration",
    "deal",
    "development",
    "monitor",
    "quarter",
    "stress",
)


# The models, by what a lender wants to do.
GROUPS = {
    "Close a quarter": ("quarter", "provisions", "capital"),
    "Watch and stress the book": ("monitor", "stress"),
    "Judge a deal": ("deal", "development", "slotting"),
    "Estimate PD and LGD": ("calibration", "transitions", "forecast", "cashflow", "cohort", "correlation"),
}


def find_model(name: str) -> Model:
    known = Choice(MODELS)
    if (found := known.match(name)) is None:
        raise InputError(f"There is no model called {show(name)}. {known.remedy()}")
    return importlib.import_module(f"workbooks.models.{found}.model").MODEL
