"""The Summary of a stress result: the ratio's path, its fall, stages, charges and the buffer. And Reverse stress."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from calc.steps import Values, look_up, ratio
from calc.stress import totals
from calc.stress.totals import BY_SCENARIO, HEADLINES
from workbooks.models.stress.compute import Detail, low_point_in_words
from workbooks.models.stress.inputs import Settings
from workbooks.models.stress.sheets.one_loan import write_one_loan
from workbooks.models.stress.sheets.workings import write_loans, write_rules
from workbooks.models.stress.sheets.years import PERCENT, Worked, write_years
from workbooks.reporting import SUM, Chart, Field, Figure, Report, Sheet, Symbol, computed_fields, stored, waterfall

_MOST_SEGMENTS, _MOST_CHARTED = 8, 6
_MOVES = {"profit": "Profit kept", "losses": "Losses", "shortfall": "Shortfall", "rwa": "RWA"}
_SCALING = (
    "At a multiple of 2, each fall in values or income happens twice over, each PD multiplier above 1 is squared, and "
    "each rise in rates is doubled. Whatever is better than today stays as it is. To see every figure at a multiple, "
    "enter it as the setting severity and run again."
)


@np.errstate(all="ignore")
def write_summary(report: Report[Settings, Detail]) -> None:
    detail, summary, live = report.detail, report.summary, report.settings
    rules, hurdle = write_rules(report)
    worked = write_years(report, rules.regime, hurdle)
    _write_reverse(report)
    write_one_loan(report, rules, write_loans(report, worked[detail.worst]))
    rules.write()

    charts = summary.leave_room_for_charts(4)
    path = _ratios(report, worked, hurdle)
    names, by_scenario = _by_scenario(report, worked)
    sheet = report.sheet("Low point", "The worst scenario, and what takes its ratio to its low point")
    (worst,) = sheet.figures([Figure("Place of the worst scenario", totals.worst_of(by_scenario), "whole")])
    buffers = live.conservation_buffer + live.countercyclical_buffer
    measures = totals.headlines(by_scenario, worst, worked[0].path, hurdle, buffers)
    name = look_up(names, worst)
    cells = report.headlines(measures | {"worst_scenario": name, "low_point": low_point_in_words(measures, name)})
    for measure in ("lowest_cet1_ratio", "opening_cet1_ratio", "lowest_year"):
        measures[measure].home = cells[measure].home

    fall = _fall(report, sheet, worked, names, by_scenario, worst, cells)
    summary.draw(path, fall, *_stages_and_charges(report, worked[detail.worst]), at=charts)
    _buffer(report, cells, worked[0].path.total_rwa[0])
    _segments(report)


def _ratios(report: Report[Settings, Detail], worked: Sequence[Worked], hurdle: Symbol) -> Chart:
    detail, title = report.detail, "The CET1 ratio at each year end"
    sheet = report.room_for(detail.horizon + 1, "Ratios", title)
    ratios = [
        Field(case.name, each.path.cet1_ratio, "percent", number_format=PERCENT)
        for case, each in zip(detail.cases, worked, strict=True)
    ]
    line = Field(
        "Hurdle",
        np.broadcast_to(hurdle, detail.horizon + 1) + np.zeros(detail.horizon + 1),
        "percent",
        number_format=PERCENT,
    )
    year, *columns, least = sheet.table([_year(detail), *ratios, line], title if sheet is report.summary else "")
    for column in columns:
        sheet.highlight(column, column < least)
    # A year with no RWA has no ratio, which a chart would draw as nil.
    drawn = slice(1 + min(int(np.sum(case.path.total_rwa[1:] > 0)) for case in detail.cases))
    lowest = sorted(np.argsort([case.fall.reached[1:].min() for case in detail.cases])[:_MOST_CHARTED])
    series = {detail.cases[place].name: columns[place][drawn] for place in lowest}
    return Chart("line", title, year[drawn], "Year", series | {"The hurdle": least[drawn]}, "CET1 ratio", "percent")


def _year(detail: Detail) -> Field:
    return Field("Year", np.arange(detail.horizon + 1), "text", "label", number_format='"Year "0;;"Today"')


def _by_scenario(report: Report[Settings, Detail], worked: Sequence[Worked]) -> tuple[Symbol, dict[str, Symbol]]:
    rows = [totals.low_point(each.path, each.fall) for each in worked]
    fields = [
        Field(label, [row[name] for row in rows], unit, number_format=PERCENT if name == "weakest_ratio" else None)
        for name, (label, unit) in BY_SCENARIO.items()
    ]
    named = Field("Scenario", [case.name for case in report.detail.cases], "text")
    names, *columns = report.summary.table([named, *fields], "Each scenario, taken as certain")
    return names, dict(zip(BY_SCENARIO, columns, strict=True))


def _fall(
    report: Report[Settings, Detail],
    sheet: Sheet,
    worked: Sequence[Worked],
    names: Symbol,
    by_scenario: Mapping[str, Symbol],
    worst: Symbol,
    cells: Mapping[str, Symbol],
) -> Chart:
    years = by_scenario["weakest_year"]
    shown = [name for name in _MOVES if name != "shortfall" or "modelled_rwa" in worked[0].sums]

    def at_its_low(name: str) -> list[Values]:
        return [look_up(getattr(each.fall, name)[1:], years[place]) for place, each in enumerate(worked)]

    fields = [Field(_MOVES[name], at_its_low(name), "percent", number_format=PERCENT) for name in shown]
    _, *columns = sheet.table([Field("Scenario", names, "text"), *fields], "From today to each scenario's low point")
    moves = [Figure(_MOVES[name], look_up(each, worst), "percent") for name, each in zip(shown, columns, strict=True)]
    today, low = cells["opening_cet1_ratio"], np.min(by_scenario["weakest_ratio"])
    steps = [Figure("Today", today, "percent"), *moves, Figure("Low point after today", low, "percent")]
    _, placed = report.summary.table(
        [
            Field("Step", [step.label for step in steps], "text"),
            Field("CET1 ratio", [step.value for step in steps], "percent", number_format=PERCENT),
        ],
        "From today's ratio to the worst scenario's low point",
        "Profit is after tax and dividends. The shortfall is regulatory expected loss above provisions.",
    )
    report.check("Today's ratio and its moves come to the low point", np.sum(placed[:-1]), low, "percent")
    chart = waterfall(sheet, "The fall to the low point", steps[0], moves, "Low point", "CET1 ratio")
    # Here it is a fall that is bad news.
    gap, total, bad, good, *_ = chart.colours
    return replace(chart, colours=(gap, total, good, bad, good, bad))


def _stages_and_charges(report: Report[Settings, Detail], worst: Worked) -> list[Chart]:
    detail, path = report.detail, worst.path
    name = detail.cases[detail.worst].name
    title = f"Stages and charges in {name}"
    sheet = report.room_for(detail.horizon + 1, "Stages", title)
    money = {
        "Allowance": path.ecl,
        "Charge": path.charge,
        "Written off": path.written_off,
        "RWA": path.rwa,
        "CET1": path.cet1,
    }
    year, second, third, _, charge, written_off, rwa, _ = sheet.table(
        [
            _year(detail),
            Field("Stage 2", path.share_in_stage_2, "percent"),
            Field("Stage 3", path.share_in_stage_3, "percent"),
            *(Field(label, values, "money") for label, values in money.items()),
        ],
        title if sheet is report.summary else "",
    )
    stages, charges = {"Stage 3": third, "Stage 2": second}, {"Charge": charge[1:], "Written off": written_off[1:]}
    return [
        Chart("stacked", f"Stages in {name}", year, "Year", stages, "Share of the balance", "percent"),
        Chart("column", f"Charges in {name}", year[1:], "Year", charges, "Amount", "money"),
        Chart("column", f"RWA of these loans in {name}", year, "Year", {"RWA": rwa}, "RWA", "money"),
    ]


def _buffer(report: Report[Settings, Detail], cells: Mapping[str, Symbol], rwa: Values) -> None:
    live = report.settings
    amounts = {
        HEADLINES["buffer_needed"][0]: cells["buffer_needed"],
        "Less the conservation buffer": live.conservation_buffer * rwa,
        "Less the countercyclical buffer": live.countercyclical_buffer * rwa,
        "Implied buffer, not below nil": cells["implied_buffer"],
    }
    _, placed = report.summary.table(
        [Field("Step", list(amounts), "text"), Field("CET1", list(amounts.values()), "money")],
        "The implied buffer",
        "By the PRA's method, on these loans' credit risk alone. A supervisor sets the real one.",
    )
    report.summary.extend([Field("Share of today's RWA", placed / rwa, "percent", number_format=PERCENT)])


def _segments(report: Report[Settings, Detail]) -> None:
    frame, detail = report.outcome.tables["by_segment"], report.detail
    if len(frame) < 2:
        return
    title = f"By segment, to year {detail.weakest_year} of {detail.cases[detail.worst].name}"
    sheet = report.summary if len(frame) <= _MOST_SEGMENTS else report.sheet("Segments", title, page=True)
    labels = {
        "balance": "Balance today",
        "defaults": "Defaults",
        "charge": "Charges",
        "rwa": "RWA today",
        "stressed_rwa": "RWA then",
    }
    names = Field("Segment", frame["segment"].replace("", "No segment").to_numpy(), "text", total="Whole book")
    fields = [Field(label, frame[name].to_numpy(), "money", total=SUM) for name, label in labels.items()]
    _, balance, _, charge, *_ = sheet.table([names, *fields], title if sheet is report.summary else "")
    sheet.extend([Field("Charges / balance", ratio(charge, balance), "percent", number_format=PERCENT)])


def _write_reverse(report: Report[Settings, Detail]) -> None:
    tables, broken = report.outcome.tables, report.detail.broken
    if not broken.tried:
        return
    sheet = report.sheet("Reverse stress", "How much worse things must be to break the hurdle", _SCALING, page=True)
    if broken.case:
        frame = tables["breaking_scenario"]
        columns = {
            "home_pd_multiplier": ("PD multiplier, homes", "multiple"),
            "commercial_pd_multiplier": ("PD multiplier, commercial", "multiple"),
        }
        since = {"House prices": frame["house_price_index"] - 1, "Commercial values": frame["value_index"] - 1}
        since |= {"Rates": frame["rate_change"].cumsum(), "Income": (1 + frame["income_growth"]).cumprod() - 1}
        sheet.table(
            [
                Field("Year", frame["year"].to_numpy(), "whole", "label"),
                *computed_fields(frame, columns),  # type: ignore[arg-type]
                *(Field(f"{label}, since today", each.to_numpy(), "percent") for label, each in since.items()),
                Field("Charge", broken.case.path.charge[1:], "money"),
                Field("CET1 ratio", broken.case.path.cet1_ratio[1:], "percent", number_format=PERCENT),
            ],
            f"{broken.case.name}, at {broken.multiple:.2f} times its severity",
        )
    tried = tables["reverse_stress"]
    sheet.table(
        [
            Field("Scenario", tried["scenario"].to_numpy(), "text"),
            Field("Multiple", stored(tried["multiple"].to_numpy()), "multiple"),
            Field("Lowest CET1 ratio", tried["lowest_cet1_ratio"].to_numpy(), "percent", number_format="0.000%"),
        ],
        "Each multiple that was tried on the whole book",
    )
