"""Puts a file's formulas, constants and codes from the mapping into its columns."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from string import ascii_uppercase
from typing import Any

import numpy as np

from calc.domains import Flag, Number
from calc.findings import Rank
from calc.wording import counted, listed
from workbooks.inputs import texts
from workbooks.inputs.faults import Fault
from workbooks.inputs.mapping import Rule
from workbooks.reading import mapped
from workbooks.reading.cells import Cells, all_blank
from workbooks.reading.context import Context
from workbooks.reading.formulas import Slip, Sources, Working
from workbooks.reading.headers import header_text, unit_in
from workbooks.reading.labels import LOOSE
from workbooks.reading.layout import Layout


class Applied:
    """Changes `columns`. Faults wait for `report`, as a row that is left out has none.

    `as_written` are the columns by which a total or a heading is told: with no constants, and no value from a formula
    in a row that gave it nothing.
    """

    def __init__(
        self, layout: Layout, header: Sequence[Any], cells: Sequence[Cells], columns: dict[str, Cells], context: Context
    ) -> None:
        self._layout, self._columns, self._context = layout, columns, context
        self._rows = context.table.rows
        self._worked: list[tuple[Rule, Working]] = []
        self._unlisted: list[tuple[Rule, Cells, np.ndarray]] = []
        self._skipping = [(cells[position], rule) for position, rule in layout.skipping if rule.codes]
        self.as_written = dict(columns)
        formulas = [(sources, rule) for sources, rule in layout.formulas if rule.column or rule.codes]
        if not formulas:
            return
        positions = {source: position for sources, _ in formulas for source, position in sources.items()}
        self._sources = Sources({name: cells[n] for name, n in positions.items()}, context.aside(self._rows))
        self._sources.context.table.places |= {name: context.grid.places[n] for name, n in positions.items()}
        for sources, rule in formulas:
            self._work_out(rule, [cells[position] for position in sources.values()])
            self._heed_headers(rule, [header_text(header[position]) for position in sources.values()])
        used = set(layout.positions.values())
        self.as_written |= {f"[{name}]": cells[n] for name, n in positions.items() if n not in used}

    def _work_out(self, rule: Rule, sources: Sequence[Cells]) -> None:
        assert rule.tree
        column, working = self._context.table.spec.column(rule.column), Working(self._sources, len(self._rows))
        is_number = column is None or isinstance(column.domain, Number | Flag)
        cells = working.cells(rule.tree, as_numbers=is_number and not rule.codes)
        self._worked.append((rule, working))
        if not rule.column:
            self._skipping.append((cells, rule))
            return
        self._columns[rule.column] = cells
        if sources:
            empty = all_blank(sources)
            written = Cells(cells.size).where(empty, cells)
            for source in sources if rule.column in self._context.table.spec.key else ():
                # A heading or a total's label counts as it stands, whatever the key joins to it.
                others = [each for each in sources if each is not source]
                written = source.where(all_blank(others), written) if others else written
                if source.text is not None and texts.holds(source.text, b"otal", b"OTAL"):
                    written = source.where(texts.matches(source.text, LOOSE), written)
            self.as_written[rule.column] = written

    def _heed_headers(self, rule: Rule, headers: Sequence[str]) -> None:
        """A formula takes numbers as they stand, so a unit in a header is a doubt. Their currency goes with them."""
        column = self._context.table.spec.column(rule.column)
        if column is None or not isinstance(column.domain, Number):
            return
        stated = {header: unit_in(header, column) for header in headers}
        scaled = [f'"{header}"' for header, each in stated.items() if each.unit not in ("", "years", "times")]
        if scaled and not rule.unit and not set(rule.formula) & set("*/%"):
            self._context.warn(
                f"The formula for {rule.column} takes {listed(scaled)} as the numbers stand, without the header's "
                f"unit. Give its row of {rule.sheet} a unit.",
                Rank.DOUBT,
                code="formula_unit",
                column=rule.column,
            )
        if column.domain.unit != "money":
            return
        shown = {code for source in rule.sources for code in self._sources.context.currencies.get(source, ())}
        codes = shown | {each.currency for each in stated.values() if each.currency}
        if len(codes) == 1:
            self._layout.stated[rule.column] = self._layout.stated[rule.column]._replace(currency=codes.pop())
        elif codes:
            self._context.warn(
                f"The formula for {rule.column} reads amounts in {listed(sorted(codes))}, and converts nothing itself. "
                "Check that it gives the row's currency.",
                Rank.DOUBT,
                code="formula_currencies",
                column=rule.column,
            )

    def decode(self, keep: np.ndarray) -> dict[str, np.ndarray]:
        """Put in the constants and codes. Returns which of the rows to `keep` are skipped, by the reason."""
        context, columns, rules = self._context, self._columns, self._layout.rules
        spec, left, skipped = context.table.spec, keep.copy(), dict[str, np.ndarray]()
        for name, rule in rules.items():
            if rule.value:
                columns[name] = mapped.constant_cells(rule, spec.column(name), len(keep))
        for cells, rule in [*((columns[name], rule) for name, rule in rules.items() if rule.codes), *self._skipping]:
            blanks = context.settings.values.get("blank_text") or ""
            decoded = mapped.with_codes(rule, cells, spec.column(rule.column), blanks)
            mapped.report_skipped(rule, rows := decoded.skipped & left, context)
            left &= ~rows
            if (decoded.skipped & keep).any():
                why = f"skipped by the mapping, as {mapped.skip_words(rule)}"
                skipped[why] = rows | skipped.get(why, False)
            if rule.column:
                columns[rule.column] = decoded.cells
                self._unlisted.append((rule, cells, decoded.unlisted))
        return skipped

    def report(self, keep: np.ndarray) -> None:
        """Record the faults of the rows that were kept."""
        table = self._context.table
        for rule, working in self._worked:
            kept = np.flatnonzero(keep) if working.slips else np.arange(0)
            for slip in working.slips:
                if rule.column:
                    table.flag_with(slip.rows[keep], rule.column, partial(self._fault, rule, slip, kept))
                elif (rows := slip.rows[keep]).any():
                    table.table_faults.append(self._fault(rule, slip, kept, int(np.argmax(rows))))
            if (zeros := working.zeros[keep]).any():
                self._context.warn(
                    f"The formula {rule.formula} took a blank for 0 in {counted(int(zeros.sum()), 'row')}, from row "
                    f"{table.rows[np.argmax(zeros)]}.",
                    code="formula_blanks",
                    column=rule.column,
                )
        for rule, cells, unlisted in self._unlisted:
            if (rows := unlisted[keep]).any():
                problem = f", which is not among its codes in the mapping, {listed(rule.codes, 12)}"
                remedy = (
                    f"Correct the cell, or add the code to row {rule.cell.lstrip(ascii_uppercase)} of {rule.sheet}."
                )
                table.flag(rows, rule.column, problem, remedy, cells.keep(keep))

    def _fault(self, rule: Rule, slip: Slip, kept: np.ndarray, row: int) -> Fault:
        table, number = self._context.table, int(self._rows[kept[row]])
        problem = f"in row {number} of {table.sheet}, the formula{f' for {rule.column}' * bool(rule.column)} "
        place: dict[str, Any] = {"table": table.spec.name, "row": number, "column": rule.column}
        said = problem + slip.problem(int(kept[row]))
        return Fault(rule.sheet, rule.cell, rule.formula, said, slip.remedy, code="bad_formula", **place)
