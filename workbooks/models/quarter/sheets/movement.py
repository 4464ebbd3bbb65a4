"""The pages Movement, with the charge and its journal, and Why it moved."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from calc.provisions.staging import STAGES
from calc.quarter import movement, totals
from calc.quarter.movement import ROWS, TRANSFERS
from workbooks.comparing.tables import CLOSING, OPENING
from workbooks.formulas.symbol import as_symbol
from workbooks.models.quarter import prepare
from workbooks.models.quarter.bridges import MEASURES
from workbooks.models.quarter.compute import Detail, accounts_of
from workbooks.models.quarter.inputs import Settings
from workbooks.models.quarter.sheets.workings import Moved
from workbooks.reporting import SUM, Chart, Field, Figure, Report, Sheet, Symbol, stored, waterfall
from workbooks.runs.bridge import CAUSES
from workbooks.xlsx.styles import Style

NIL_AS_DASH = '#,##0;-#,##0;"–"'
_TO_THE_PENNY = '#,##0.00;-#,##0.00;"–"'
_CONVENTION = (
    "A transfer is at the loan's opening amounts, so transfers net to nil. The rest of its change is in its new stage. "
    "A loan written off from stage 1 or 2 is first moved to stage 3. Discount unwind is not shown apart, and so "
    "is within the charge. No loan is taken as impaired when it was bought or made."
)


def write_movement(report: Report[Settings, Detail], sheet: Sheet, moved: Moved) -> tuple[dict[str, Symbol], Chart]:
    """Returns the cells of the measures, and a waterfall of the allowance."""
    went = movement.transfers(moved.before, moved.moves)
    rows = movement.table(*moved[:5], went)
    sheet.paragraph(f"From {prepare.previous_date(report.inputs)} to {report.inputs.settings.as_of}. {_CONVENTION}")
    sheet.paragraph("")
    sums = {}
    for side, title in ((1, "The allowance"), (0, "Gross balances")):
        names = [name for name in rows if side or isinstance(rows[name][0], Symbol)]
        columns = [[as_symbol(rows[name][2 * place + side]) for name in names] for place in range(len(STAGES))]
        whole = [sum(cells[1:], cells[0]) for cells in zip(*columns, strict=True)]
        fields = [Field("", [ROWS[name] for name in names[:-1]], "text", total=ROWS["closing"])]
        for label, cells in zip((*(f"Stage {stage}" for stage in STAGES), "Total"), (*columns, whole), strict=True):
            fields.append(Field(label, cells[:-1], "money", total=cells[-1], number_format=NIL_AS_DASH))
        placed = sheet.table(fields, title)[1:]
        for stage, column, cells in zip(STAGES, placed, columns, strict=False):
            report.check(
                f"{title}, stage {stage}: opening plus movements is closing", _pence(np.sum(column) - cells[-1]), 0
            )
        report.check(f"{title}: transfers net to nil", _pence(whole[names.index("transfers")]), 0)
        sums[side] = dict(zip(names, whole, strict=True))
    allowance = sums[1]
    lost = 0 - allowance["written_off"]
    exchange = allowance.get("exchange")
    charge = totals.charge(allowance["opening"], allowance["closing"], lost, exchange)
    figures = [
        Figure("Closing allowance", allowance["closing"], "money"),
        Figure("Less the opening allowance", allowance["opening"], "money"),
        Figure("Plus write-offs", lost, "money"),
        *([] if exchange is None else [Figure("Less exchange differences", exchange, "money")]),
        Figure("Charge for the period", charge, "money", role="result"),
    ]
    sheet.figures(figures, "The charge", "Below zero, it is a release. Recoveries of earlier write-offs are not in it.")
    _journal(report, sheet, charge, lost, exchange)
    sheet.table(
        [
            Field("", [f"Stage {start} to stage {end}" for start, end in TRANSFERS], "text"),
            Field("Gross", [pair[0] for pair in went.values()], "money", number_format=NIL_AS_DASH),
            Field("Allowance", [pair[1] for pair in went.values()], "money", number_format=NIL_AS_DASH),
        ],
        "Transfers, at opening amounts",
    )
    _link(sheet, moved.sheet)
    steps = [Figure(ROWS[name], allowance[name], "money") for name in list(allowance)[2:-1] if allowance[name].value]
    charts = report.sheet("Chart figures", "The figures behind the waterfall of the allowance")
    chart = waterfall(
        charts, "How the allowance moved", Figure("Opening", allowance["opening"], "money"), steps, "Closing"
    )
    return {"charge": charge, "written_off": lost, "opening_ecl": allowance["opening"]}, chart


def _pence(amount: Symbol) -> Symbol:
    return np.round(amount, 2)  # type: ignore[return-value]


def _link(sheet: Sheet, target: Sheet) -> None:
    sheet.put_across(sheet.row, 0, f"The sheet {target.name} has what each loan adds to these", Style("link"))
    sheet.links[sheet.row, 0] = (target.name, 0)


def _journal(
    report: Report[Settings, Detail], sheet: Sheet, charge: Symbol, lost: Symbol, exchange: Symbol | None
) -> None:
    names, lines = accounts_of(report.inputs), totals.journal(charge, lost, exchange)
    _, debit, credit = sheet.table(
        [
            Field("Account", [f"{names[line.item]} ({line.entry.lower()})" for line in lines], "text", total="Total"),
            Field("Debit", [as_symbol(line.debit) for line in lines], "money", total=SUM, number_format=_TO_THE_PENNY),
            Field(
                "Credit", [as_symbol(line.credit) for line in lines], "money", total=SUM, number_format=_TO_THE_PENNY
            ),
        ],
        "The journal",
    )
    report.check("The journal balances", np.sum(debit), np.sum(credit))


def write_causes(report: Report[Settings, Detail], sheet: Sheet, measures: Mapping[str, Symbol]) -> None:
    bridge = report.outcome.tables["bridge"].pivot_table("amount", "cause", "measure")
    names = [name for name in MEASURES if name in bridge]
    causes = [cause for cause in CAUSES if (bridge.loc[cause].abs() >= 0.005).any()]
    rows = [OPENING, *causes]
    fields = [Field("Cause", ["Last quarter", *(CAUSES[cause] for cause in causes)], "text", total="This quarter")]
    fields += [
        Field(MEASURES[name], stored(bridge.loc[rows, name].to_numpy()), "money", total=SUM, number_format=NIL_AS_DASH)
        for name in names
    ]
    placed = sheet.table(fields)[1:]
    workings, charts = report.sheet("Cause figures", "The figures behind the waterfalls of causes"), []
    for name, column in zip(names, placed, strict=True):
        if not np.isclose(bridge.loc[CLOSING, name], measures[name].value):
            raise RuntimeError(f"The bridge of {name} does not end at this quarter's figure")
        steps = [
            Figure(CAUSES[cause], column[row], "money") for row, cause in enumerate(causes, 1) if column.value[row]
        ]
        title = f"{MEASURES[name]}, by cause"
        charts.append(waterfall(workings, title, Figure("Last quarter", column[0], "money"), steps, "This quarter"))
    sheet.draw(*charts)
