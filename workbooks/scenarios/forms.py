"""Lets a model's tables take scenarios in levels, and puts them into its own form: by year or by month.

The table that the model is given, and that a result shows and seals, is in its own form.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from calc import scenarios as maths
from calc.domains import show
from calc.findings import Findings, Rank
from calc.periods import parse_periods
from calc.wording import listed
from workbooks.inputs.faults import BadInput, Fault
from workbooks.inputs.given import Inputs, InputTable, Settings
from workbooks.inputs.schema import TableSpec
from workbooks.reading import Source, read_tables
from workbooks.reading.columns import blank_column
from workbooks.scenarios.levels import HISTORY, Given, Part, places_of, read_part
from workbooks.scenarios.paths import Path, history_of, paths_of, rows_by_scenario

History = Mapping[str, np.ndarray]

# Each yearly column: the series that it comes from, how, and the words for that.
_YEARLY = {
    "house_price_growth": ("house_price_index", maths.yearly_growth, "the yearly growth"),
    "value_growth": ("value_index", maths.yearly_growth, "the yearly growth"),
    "unemployment": ("unemployment", maths.yearly_mean, "the year's mean"),
    "rate_change": ("short_rate", maths.yearly_change, "the yearly change"),
    "pd_multiplier": ("pd_multiplier", maths.yearly_mean, "the year's mean"),
}
_MARKET = ("short_rate", "inflation", "value_index")
_FOLLOWING = ("rent_index", "insolvency_index")
# So many quarters of the built-in history are the same in every release, and so in every stored template.
_UNREVISED = 80
_BUILT_IN = "the built-in history, which is illustrative and not market data"


@dataclass
class _InLevels(InputTable):
    """A table that has been read in levels, and waits for screening to put it into its model's form."""

    parts: list[Part] = field(default_factory=list)


def read_in_levels(
    spec: TableSpec, sources: Sequence[Given], book: Source | None, settings: Settings
) -> InputTable | None:
    """The reader of a table of scenarios that also takes them in levels, or as supervisors publish them."""
    return _read(spec, ("levels", "fed", "bank"), sources, book, settings)


def read_history(
    spec: TableSpec, sources: Sequence[Given], book: Source | None, settings: Settings
) -> InputTable | None:
    """The reader of a quarterly history that also takes a supervisor's files."""
    return _read(spec, ("fed", "bank"), sources, book, settings)


def scenarios_used(inputs: Inputs) -> dict[str, pd.DataFrame]:
    """The output table `scenarios_used`, by its name; or nothing if the run has no table of scenarios."""
    if (table := inputs.tables.get("scenarios")) is None:
        return {}
    frame = table.frame[[column.name for column in table.spec.columns]]
    if "include" in frame:
        frame = frame[~frame["scenario"].isin(frame["scenario"][frame["include"] == 0])].drop(columns="include")
    return {
        "scenarios_used": frame.astype({name: int for name in ("year", "month") if name in frame}).reset_index(
            drop=True
        )
    }


def _read(
    spec: TableSpec, layouts: Sequence[str], sources: Sequence[Given], book: Source | None, settings: Settings
) -> InputTable | None:
    places = places_of(spec, sources, book, settings)
    if not any(place.layout in layouts for place in places):
        return None
    parts = [read_part(place, settings) for place in places]
    frame = pd.DataFrame({column.name: blank_column(column, 0) for column in spec.columns})
    table = _InLevels(spec, frame, parts[0].table.sheet, np.arange(0), {}, usable=False, parts=parts)
    for part in parts:
        table.table_faults += part.table.faults
        if not part.table.faults and not len(part.table):
            table.table_faults.append(Fault(part.table.sheet, "", None, "it has no periods", "Check the file."))
    return table


def _waiting(inputs: Inputs, name: str) -> _InLevels | None:
    table = inputs.tables.get(name)
    return table if isinstance(table, _InLevels) and not table.table_faults else None


def by_year(inputs: Inputs) -> None:
    """The stage that puts scenarios in levels into a table with a `year`, and any of the columns of `_YEARLY`."""
    if (waiting := _waiting(inputs, "scenarios")) is not None:
        try:
            paths = _paths(inputs, waiting)
            frame = pd.concat([_yearly(path, waiting.spec, waiting) for path in paths], ignore_index=True)
            _take_todays_unemployment(inputs.settings, paths[0], waiting)
            _put(inputs, waiting.spec, frame, waiting)
        except BadInput as error:
            waiting.table_faults += error.faults


def _take_todays_unemployment(settings: Settings, path: Path, waiting: _InLevels) -> None:
    """A blank setting takes the rate from which the scenarios start. A result seals it, as the start is not kept."""
    if settings.values.get("unemployment", 0) is None and not np.isnan(today := path.values("unemployment")[0]):
        settings.values["unemployment"] = round(float(today), 14)
        waiting.note(f"The setting unemployment is {today:.1%}, as in {path.label(0)}.", code="unemployment_today")


def _paths(inputs: Inputs, waiting: _InLevels, earlier: Sequence[Part] = ()) -> list[Path]:
    paths, warnings = paths_of(waiting.parts, earlier)
    for warning in warnings:
        waiting.warn(warning, code="scenario_path")
    first, as_of = paths[0], inputs.settings["as_of"]
    waiting.note(f"Every scenario starts from the end of {first.label(0)}.", code="scenario_start")
    start = (first.rows[0].period + 1) * 12 // first.per_year
    if as_of and abs(as_of.year * 12 + as_of.month - start) > 3:
        waiting.warn(
            f"They start from the end of {first.label(0)}, and were taken to start on as_of, {as_of}.",
            code="scenario_start_differs",
        )
    return _included(paths, waiting)


def _yearly(path: Path, spec: TableSpec, waiting: _InLevels) -> pd.DataFrame:
    step = path.per_year
    years, over = divmod(len(path.rows) - 1, step)
    if not years:
        raise path.rows[-1].fault("period", f"{show(path.name)} ends within a year", "Give at least twelve months.")
    if over:
        left = path.label(years * step + 1) + f" to {path.label(years * step + over)}" * (over > 1)
        waiting.warn(f"{left} is only part of a year, and was left out.", Rank.BACKGROUND, code="part_year")
    frame = pd.DataFrame({"scenario": path.name, "year": np.arange(years) + 1})
    taken = []
    for name, (series, rule, words) in _YEARLY.items():
        column = spec.column(name)
        if column and path.has(series):
            needed = slice(1, years * step + 1) if rule is maths.yearly_mean else slice(0, None, step)
            frame[name] = rule(path.series(series, needed), step).round(14)
            taken.append(f"{name} is {words} of {_header(path, series)}")
        elif column and column.must_be_there:
            raise _missing(path, series)
    if not taken:
        raise _missing(path, next(series for name, (series, *_) in _YEARLY.items() if spec.column(name)))
    waiting.warn(f"{'; '.join(taken)}.", Rank.BACKGROUND, code="series_taken")
    ends = ((path.label(year * step + 1), path.label((year + 1) * step)) for year in range(years))
    if path.has("weight"):
        frame["weight"] = path.single("weight")
    spans = [first if first == last else f"{first} to {last}" for first, last in ends]
    return frame.assign(note=[f"{span} in {path.rows[-1].part.table.sheet}" for span in spans])


def _header(path: Path, series: str) -> str:
    return show(path.rows[-1].part.headers[path.source_of(series)])


def _columns_taken(path: Path, names: Sequence[str]) -> str:
    return "; ".join(f"{name} is from {_header(path, name)}" for name in names) + "."


def _missing(path: Path, series: str) -> BadInput:
    table = path.rows[-1].part.table
    others = f" Headers not recognised: {listed(map(show, table.extras), 40)}." if table.extras else ""
    wanted = "inflation or price_index" if series == "inflation" else series
    problem = f"{show(path.name)} has no {wanted}"
    return BadInput([Fault(table.sheet, "", None, problem, f"Add a column headed {wanted}.{others}")])


def _put(inputs: Inputs, spec: TableSpec, frame: pd.DataFrame, waiting: _InLevels) -> InputTable:
    """Read the frame as the model's own table, so that it meets every check that one typed in would."""
    table = read_tables([replace(spec, required=True)], {spec.name: [frame]}, None, inputs.settings)[spec.name]
    for row, fault in table.row_faults:
        where = ", ".join(f"{name} {show(frame[name].iloc[row])}" for name in spec.key)
        waiting.table_faults.append(
            Fault(waiting.sheet, "", fault.value, f"for {where}, {fault.problem}", fault.remedy)
        )
    if waiting.table_faults:
        return waiting
    table.sheet = f"{spec.name} from {waiting.sheet}"
    table.unit_stated = set(table.places)
    table.findings.clear()
    for part in waiting.parts:
        table.findings.add(*(replace(each, text=f"{part.table.sheet}: {each.text}") for each in part.table.findings))
    table.findings.add(*waiting.findings)
    inputs.tables[spec.name] = table
    return table


def by_month(economy: TableSpec, built_in: Callable[[], History], inputs: Inputs) -> None:
    """The stage that puts a supervisor's files into a quarterly history, and scenarios with a `month`.

    `built_in` gives the history on which to regress when the user's has no rents or insolvencies.
    """
    past, waiting = _waiting(inputs, economy.name), _waiting(inputs, "scenarios")
    if past is not None:
        try:
            _put(inputs, economy, _economy(past, built_in), past)
        except BadInput as error:
            past.table_faults += error.faults
    if waiting is not None and all(table.usable for table in inputs.tables.values() if table is not waiting):
        try:
            paths = _paths(inputs, waiting, () if past is None else past.parts)
            if _own_history(inputs, economy.name, built_in) is None:
                _lend_history(inputs, economy, waiting, built_in)
            history = _own_history(inputs, economy.name, built_in)
            frames = _monthly(paths, history, built_in, waiting)
            _put(inputs, waiting.spec, pd.concat(frames, ignore_index=True), waiting)
        except BadInput as error:
            waiting.table_faults += error.faults


def _included(paths: list[Path], waiting: _InLevels) -> list[Path]:
    kept = [path for path in paths if path.single("include") != 0]
    if not kept:
        raise paths[0].rows[1].fault("include", "include is 0 for every scenario", "Include at least one.")
    for path in paths:
        if path.single("include") == 0:
            waiting.note(f"{show(path.name)} was left out, as include says.", code="scenarios_excluded")
    return kept


def _own_history(inputs: Inputs, name: str, built_in: Callable[[], History]) -> History | None:
    """The user's history up to the as-of date, unless it has a fault or is only the template's illustrative one."""
    table, as_of = inputs.tables.get(name), inputs.settings["as_of"]
    if table is None or not len(table) or table.fault_count:
        return None
    if np.array_equal(table["value_index"][:_UNREVISED], built_in()["value_index"][:_UNREVISED]):
        return None
    known = parse_periods(table["period"]).number <= (as_of.year * 4 + (as_of.month - 1) // 3 if as_of else np.inf)
    return {series: table[series][known] for series in (*_MARKET, *_FOLLOWING)} if known.any() else None


def _lend_history(inputs: Inputs, economy: TableSpec, waiting: _InLevels, built_in: Callable[[], History]) -> None:
    """The history that came with the scenarios serves as the economy, if there is enough of it."""
    if economy.name in inputs.tables and inputs.tables[economy.name].fault_count:
        return
    past = replace(waiting, spec=economy, findings=Findings(), table_faults=[])
    try:
        frame = _economy(past, built_in)
    except BadInput:
        return
    as_of = inputs.settings["as_of"]
    if (
        frame["period"] <= (f"{as_of.year}Q{(as_of.month + 2) // 3}" if as_of else "9999")
    ).sum() >= maths.FEWEST_QUARTERS:
        past.warn(
            "None of your own was given, so the history that came with the scenarios was used.", code="history_lent"
        )
        _put(inputs, economy, frame, replace(past, parts=[]))


def _economy(waiting: _InLevels, built_in: Callable[[], History]) -> pd.DataFrame:
    by_name, per_year = rows_by_scenario(waiting.parts)
    if HISTORY not in by_name or per_year != 4:
        row = next(iter(by_name.values()))[0]
        raise row.fault("scenario", "there is no quarterly history", "Give the file of history as the economy.")
    if len(by_name) > 1:
        waiting.note("Only the history was read, and not the projections.", code="projections_unread")
    whole = history_of(by_name[HISTORY], per_year)
    for name in _MARKET:
        if not whole.has(name):
            raise _missing(whole, name)
    given = [name for name in (*_MARKET, *_FOLLOWING) if whole.has(name)]
    begins = max(int(np.argmax(~np.isnan(whole.values(whole.source_of(name))))) for name in given)
    path = Path(HISTORY, whole.rows[begins:], per_year)
    frame = pd.DataFrame({name: path.series(name) for name in given})
    frame.insert(0, "period", [path.label(step) for step in range(len(frame))])
    frame = frame.dropna(ignore_index=True)
    if len(frame) < 2:
        raise path.rows[0].fault("period", "the history has under two full quarters", "Give a longer one.")
    if len(frame) < len(whole.rows):
        waiting.note(
            f"The history before {frame['period'].iloc[0]} lacks a series, and was left out.", code="history_cut"
        )
    waiting.warn(_columns_taken(path, given), Rank.BACKGROUND, code="series_taken")
    if derived := [name for name in _FOLLOWING if name not in given]:
        values, links = frame["value_index"].to_numpy(), maths.fit_links(built_in())
        # The history is taken to begin, and on average to be, at its own normal.
        usual = float(np.diff(np.log(values)).mean())
        for name in derived:
            link = links[name]._replace(last_gap=0.0, usual_growth=usual)
            frame[name] = maths.follow(name, link, values, 3 * np.arange(len(frame)))
        waiting.warn(_derived_warning(derived, _BUILT_IN), code="series_regressed")
        frame["note"] = f"{listed(derived)} by regression"
    return frame


def _derived_warning(names: Sequence[str], history: str) -> str:
    subject = "each" if len(names) > 1 else "it"
    return (
        f"There is no {' or '.join(names)}, so {subject} follows from value_index by regression on {history}. "
        "Give your own to replace it."
    )


def _recent_inflation(path: Path, waiting: _InLevels, otherwise: float) -> float:
    """The yearly rise in prices over the last five years of history, on which a lease's next indexed review rests."""
    start, past = path.rows[0], rows_by_scenario(waiting.parts)[0].get(HISTORY, [])
    known = [row for row in past if 0 < start.period - row.period <= 5 * path.per_year and row.value("price_index") > 0]
    if not known or not start.value("price_index") > 0:
        return otherwise
    rise = start.value("price_index") / known[0].value("price_index")
    return rise ** (path.per_year / (start.period - known[0].period)) - 1


def _monthly(
    paths: Sequence[Path], history: History | None, built_in: Callable[[], History], waiting: _InLevels
) -> list[pd.DataFrame]:
    fitted_on = history if history and len(history["value_index"]) >= maths.FEWEST_QUARTERS else None
    links = maths.fit_links(fitted_on or built_in())
    frames = []
    for path in paths:
        for name in _MARKET:
            if not path.has(name):
                raise _missing(path, name)
        given = [name for name in (*_MARKET, *_FOLLOWING) if path.has(name)]
        series = {name: path.series(name, slice(name == "inflation", None)) for name in given}
        if np.isnan(series["inflation"][0]):
            series["inflation"][0] = _recent_inflation(path, waiting, series["inflation"][1])
        waiting.warn(_columns_taken(path, given), Rank.BACKGROUND, code="series_taken")
        every = 12 // path.per_year * np.arange(len(path.rows))
        if derived := [name for name in _FOLLOWING if name not in given]:
            for name in derived:
                link = links[name] if fitted_on else links[name]._replace(last_gap=0.0)
                start = float(history[name][-1]) if history else 100.0
                series[name] = maths.follow(name, link, series["value_index"], every, start)
            waiting.warn(
                _derived_warning(derived, "the table economy" if fitted_on else _BUILT_IN), code="series_regressed"
            )
        frame = pd.DataFrame({"scenario": path.name, "month": every, **series})
        if path.has("weight"):
            frame["weight"] = path.single("weight")
        by_regression = f"; {listed(derived)} by regression" if derived else ""
        notes = [f"{path.label(step)} in {row.part.table.sheet}{by_regression}" for step, row in enumerate(path.rows)]
        frames.append(frame.assign(note=notes))
    return frames
