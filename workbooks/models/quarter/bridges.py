"""Why the allowance and RWA moved: both quarters' inputs are run again, with one group of changes at a time."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pandas as pd

from calc.progress import Progress, quietly
from calc.version import __version__
from workbooks.comparing.causes import Movement, movement
from workbooks.comparing.sides import Side
from workbooks.inputs.given import Inputs
from workbooks.models.monitor.prepare import securing
from workbooks.models.quarter import inputs as declared
from workbooks.models.quarter import prepare
from workbooks.models.quarter.inputs import CAPITAL, PROVISIONS, Settings
from workbooks.models.quarter.parts import Position, position_of
from workbooks.models.quarter.previous import Packed
from workbooks.outputs.outcome import Outcome
from workbooks.runs.bridge import Bridge
from workbooks.runs.composing import as_read
from workbooks.runs.job import run_model
from workbooks.runs.model import Model
from workbooks.runs.result import run_of
from workbooks.tape.book import OF_DEFAULT, OF_RATE, OF_SECURITY, BookRules

MEASURES = {"ecl": "Allowance", "rwa": "Risk-weighted assets"}
BOOK = BookRules((*OF_DEFAULT, *OF_SECURITY, *OF_RATE, "group_id"), securing=securing)
# No figure of provisions or capital rests on these, once the tape has what they carry forward or share out.
_NOT_RUN_AGAIN = ("previous", "previous_run", "overlays", "accounts", "limits", "add_ons")
_CAUSES_OF_TABLES = {
    **dict.fromkeys(("assumptions", "coefficients", "regions", "sectors"), "rules"),
    **dict.fromkeys(("indices", "house_prices", "properties"), "collateral"),
    **{"units": "credit_quality", "economy": "scenarios", "schedule": "balance"},
}


def _figures(inputs: Inputs[Settings], position: Position) -> Outcome[None]:
    loans, headlines = inputs.tables["loans"].frame[["loan_id", "balance"]], []
    for name, result in (("ecl", position.provisions), ("rwa", position.capital)):
        if result:
            outcome = run_of(result).outcome
            loans = loans.assign(
                **{key: outcome.tables["loans"][key] for key in (name, "stage")[: 1 + (name == "ecl")]}
            )
            headlines += [each for each in outcome.headlines if each.measure == name]
    tables = {"loans": loans}
    if closures := inputs.tables.get("closures"):
        tables["closures"] = closures.frame[prepare.in_period(inputs)]
    return Outcome(tables, headlines, None)


def _compute(inputs: Inputs[Settings], progress: Progress) -> Outcome[None]:
    return _figures(inputs, position_of(inputs, progress, whole=False))


_POSITION: Model = Model(
    name="quarter",
    title="",
    purpose="",
    instructions=(),
    tables=tuple(spec for spec in declared.TABLES if spec.name not in _NOT_RUN_AGAIN),
    settings=Settings,
    check=lambda inputs: None,
    compute=_compute,
    report=lambda report: None,
    samples=dict,
    book=BOOK,
)


def frames_of(inputs: Inputs[Settings], position: Position) -> dict[str, pd.DataFrame]:
    """The tables from which the position follows, with only this period's closures."""
    frames = {}
    for name, table in inputs.tables.items():
        if name in _NOT_RUN_AGAIN:
            continue
        spec, frame = table.spec, as_read(table).frame
        feeds = [
            column
            for column in table.extras
            if spec.typed_extras or (spec.extra_domain and spec.extra_domain(column, inputs.tables))
        ]
        names = [
            column.name
            for column in spec.columns
            if table.has(column.name) and column.name in (*table.places, "weight")
        ]
        frames[name] = frame[[*names, *feeds]]
    frames["loans"] = frames["loans"].drop(columns="date", errors="ignore").assign(**position.columns)
    if "closures" in frames:
        frames["closures"] = frames["closures"][prepare.in_period(inputs)].reset_index(drop=True)
    return {name: frame for name, frame in frames.items() if len(frame)}


def settings_of(inputs: Inputs[Settings]) -> dict[str, Any]:
    names = [*(spec.name for spec in Settings.declared()), "as_of", "currency"]
    return {name: inputs.settings.values[name] for name in names}


def why_it_moved(
    inputs: Inputs[Settings], position: Position, last: Packed, progress: Progress
) -> tuple[Movement, Bridge] | None:
    """Of whichever of the allowance and RWA both quarters have."""
    frames = {name: frame for name, frame in last.frames.items() if name != "closures"}
    known = {spec.name for spec in _POSITION.all_settings}
    chosen = {name: value for name, value in last.settings.items() if value is not None and name in known}
    before = run_of(run_model(_POSITION, frames, chosen, quietly))
    old = _side("last quarter", frames, before.inputs.settings.values, before.outcome)
    new = _side("this quarter", frames_of(inputs, position), settings_of(inputs), _figures(inputs, position))
    measures = {name: label for name, label in MEASURES.items() if name in old.headlines and name in new.headlines}
    if not measures:
        return None
    columns = {
        name: cause for model in (CAPITAL, PROVISIONS) if model.bridge for name, cause in model.bridge.columns.items()
    }
    bridge = Bridge(measures, columns, _CAUSES_OF_TABLES, "stage" if "ecl" in measures else None)
    return movement(old, new, bridge, progress), bridge


def _side(name: str, frames: dict[str, pd.DataFrame], settings: Mapping[str, Any], outcome: Outcome) -> Side:
    headlines = {each.measure: each.value for each in outcome.headlines}
    return Side(name, _POSITION, __version__, "", frames, dict(settings), headlines, False, outcome)
