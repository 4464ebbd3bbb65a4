"""The setting `weights`, which gives probabilities to scenarios whose files have none."""

from __future__ import annotations

import re
from typing import Any

from calc.domains import Text, show, squash
from calc.wording import quoted
from workbooks.inputs.given import Inputs
from workbooks.inputs.schema import setting

_FORM = "Enter each scenario's name and weight, as in Baseline=70%; Adverse=30%."
_ITEM = re.compile(r"(?P<name>.+)=\s*(?P<number>\d+[.,]?\d*|[.,]\d+)\s*(?P<sign>%?)")
_TOLERANCE = 1e-6


def weights_setting(group: str = "") -> Any:
    """The field `weights` of a model's `Settings`."""
    note = "Each scenario's probability, as in Baseline=70%; Adverse=30%. It replaces the column weight."
    return setting(Text(), None, note, label="Scenario weights", group=group)


def apply_weights(inputs: Inputs) -> None:
    """The stage that puts them in the table scenarios or, if there is none, in the table curves."""
    text = inputs.settings.values.get("weights")
    table = inputs.tables.get("scenarios", inputs.tables.get("curves"))
    if not text or (table is not None and not table.usable):
        return
    if table is None:
        inputs.settings.refuse("weights", ", but there is no table scenarios", "Give the table, or clear the setting.")
    elif (weights := _read_weights(inputs, text, list(table.frame["scenario"].unique()))) is not None:
        if unnamed := [name for name in table.frame["scenario"].unique() if name not in weights]:
            inputs.warn(
                f"The setting weights does not name {quoted(unnamed)}, so each has a weight of 0.",
                code="scenario_unweighted",
            )
        given = table.frame["scenario"].map(weights).fillna(0.0).astype(float)
        if (~table.blank("weight") & (table["weight"] != given)).any():
            inputs.warn(
                "The setting weights was used in place of the column weight of scenarios.", code="weights_replaced"
            )
        table.frame["weight"] = given


def _read_weights(inputs: Inputs, text: str, names: list[str]) -> dict[str, float] | None:
    weights: dict[str, float] = {}
    for item in filter(None, map(str.strip, re.split(r"[;\n]|(?<=%),", text))):
        if not (parts := _ITEM.fullmatch(item)):
            return _refuse(inputs, f", in which {show(item)} is not a name and a weight", _FORM)
        typed = parts["name"].strip()
        matching = [typed] if typed in names else [name for name in names if squash(name) == squash(typed)]
        if len(matching) != 1:
            return _refuse(inputs, f", but no scenario is called {show(typed)}", f"They are {quoted(names, 20)}.")
        if matching[0] in weights:
            return _refuse(inputs, f", which names {show(typed)} twice", "Give each scenario one weight.")
        weights[matching[0]] = float(parts["number"].replace(",", ".")) / (100 if parts["sign"] else 1)
    if abs((total := sum(weights.values())) - 1) > _TOLERANCE:
        return _refuse(inputs, f", which adds up to {total * 100:,.6g}%", f"Make it 100%. {_FORM}")
    return weights


def _refuse(inputs: Inputs, problem: str, remedy: str) -> Any:
    inputs.settings.refuse("weights", problem, remedy)
