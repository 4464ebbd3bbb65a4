"""Inputs that are typed over with no run: spare rows, a message beside each bad cell, and one condition for them all.

Formulas read a table by row number, so that rows can be added, cleared, deleted and moved.
"""

from __future__ import annotations

import functools
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from xlsxwriter.utility import xl_col_to_name

from calc.deal.checks import Doubt, Fault
from calc.domains import Choice, Date, Domain, Flag, Number
from calc.phrases import fixed, joined
from calc.steps import counting, if_error, look_up, position
from workbooks.formulas.operations import is_blank
from workbooks.formulas.symbol import Home, Symbol, as_symbol, stored, value_of
from workbooks.inputs.mapping import MAPPING
from workbooks.inputs.schema import Setting
from workbooks.reading.identity import MESSAGES
from workbooks.reporting.input_sheets import SETTING_FLAGS, Shown
from workbooks.reporting.report import Report
from workbooks.reporting.sheet import Field, Figure, Sheet
from workbooks.reporting.validation import unit_of
from workbooks.xlsx.styles import ALERT, Style

FAULT, NOTE = "Fault: ", "Note: "
NOTED = {"font_color": "#7F3F00", "bg_color": "#FCE9D9"}
# Rows beyond the room that are still watched, and that take the place of any which are deleted.
_BEYOND = 1000
# A lower number is more likely a year typed alone than a day before 1910.
_DAYS = Number("date", 3651, 2_958_465)
# A spreadsheet ranks any text above every number.
_ABOVE_ANY_NUMBER = 1e99
_MEANING_COLUMN, _TWO_LINES = 3, 31


class Message(NamedTuple):
    """Shown beside the setting or row where `holds`. One that `stops` the answer is a fault, and any other a note."""

    name: str
    holds: Any
    words: str
    stops: bool = True


def messages_of(faults: Iterable[Fault], doubts: Iterable[Doubt] = ()) -> list[Message]:
    stopping = [Message(fault.name, fault.holds, fault.words) for fault in faults]
    return stopping + [Message(doubt.name, doubt.holds, doubt.words, stops=False) for doubt in doubts]


@dataclass(frozen=True)
class Rows:
    """A table as formulas read it, with a blank in each spare row. `in_use` marks the rows that hold anything."""

    name: str
    sheet: Sheet
    columns: dict[str, Symbol]
    numbers: Symbol
    filled: Symbol

    @property
    def in_use(self) -> Any:
        return self.filled > 0


class LiveInputs:
    """Give every figure the condition `sound`, which fails while any message stops the answer.

    `problem` then says what is wrong first, and `note` is the first of the other messages.
    """

    def __init__(self, report: Report, is_blank: bool = False) -> None:
        """A template that `is_blank` is written with its faults showing."""
        self._report = report
        self.sound = stored(not is_blank, "inputs_sound")
        self.problem, self.note = stored(""), stored("")
        self._lines: list[tuple[str, Any, Any]] = []
        self._beside: dict[str, int] = {}
        # The count of the settings that are blank or out of range, and each one's part in it.
        self._slips, self._slipped = stored(0), dict[str, Any]()

    def rows(self, name: str, room: int) -> Rows:
        """An input table with `room` for so many rows, or for more if it has them."""
        report, spec = self._report, self._report.inputs.tables[name].spec
        given = report.input(name)
        room = max(room, len(given.rows))
        padded = {column: _down(given, column, 1, room) for column in given}
        # Each spare row counts as the last, wherever it is asked what a stored figure rests on.
        rows = np.minimum(np.arange(room), len(given.rows) - 1)
        report.given[name] = report.shown[name] = Shown(given.sheet, padded, rows, True)
        given.sheet.filtered, given.sheet.purpose = None, f"Input. {spec.note.partition('. ')[0].rstrip('.')}"

        note = f"Each row of the sheet {name}, found by its number, and what is wrong with it."
        sheet = report.sheet(f"{name} as read", f"The sheet {name}, as the formulas read it", note)
        numbers = stored(np.arange(room) + 2)
        columns = {}
        for column in spec.columns:
            cell = look_up(_down(given, column.name, 0, room + _BEYOND), numbers)
            columns[column.name] = np.where(np.isnan(cell), _blank_like(cell.value), cell)
        filled = _total(np.where(if_error(np.isnan(cells), False), 0, 1) for cells in columns.values())
        fields = [Field(each.name, columns[each.name], unit_of(each.domain)) for each in spec.columns]
        sheet.table(
            [Field("Row", numbers, "whole", "label"), *fields, Field("Cells filled", filled, "whole")], freeze=True
        )
        return Rows(name, sheet, columns, numbers, filled)

    def check_rows(self, rows: Rows, messages: Iterable[Message], otherwise: Any = "") -> None:
        """Test each cell against its column's domain, and then show `messages`. A row with none says `otherwise`."""
        shown, spec = self._report.given[rows.name], self._report.inputs.tables[rows.name].spec
        outside = [
            Message(each.name, _is_outside(rows.columns[each.name], each.domain), _remedy(each.name, each.domain))
            for each in spec.columns
        ]
        messages, shape = list(messages), rows.numbers.shape
        in_cell, across = _first(outside, True, shape), _first(messages, True, shape)
        fault, note = np.where(in_cell == "", across, in_cell), _first(messages, False, shape)
        rows.sheet.extend([Field("Fault in a cell", in_cell, "text"), Field("Fault across cells", across, "text")])
        stops, noted = np.where(fault == "", 0, 1), np.where(note == "", 0, 1)
        said = np.select([fault != "", note != ""], [joined(FAULT, fault), joined(NOTE, note)], otherwise)
        labelled = {"1 if a fault": stops, "1 if a note": noted, "Fault": fault, "Note": note, "Shown": said}
        rows.sheet.extend(
            [Field(label, cells, "whole" if label[0] == "1" else "text") for label, cells in labelled.items()]
        )
        self._check_layout(rows, shown)
        self._lines.append((rows.name, _first_row(rows, fault, stops), _first_row(rows, note, noted)))
        self._put_beside(rows, shown, said)
        for each in spec.columns:
            if isinstance(bad := _is_outside(shown[each.name], each.domain), Symbol):
                shown.sheet.highlight(shown[each.name], bad)
        messages_first(shown.sheet)

    def check_table(self, name: str, holds: Any, words: str) -> None:
        """A fault of a whole table."""
        self._lines.append((name, np.where(if_error(holds, False), words, ""), ""))

    def check_mapping(self) -> None:
        """For a template, which has that sheet. A mapping can change what a column means, and no formula follows it."""
        tables, rows = stored(np.full(_BEYOND, "")), np.arange(_BEYOND)
        tables.home = Home(MAPPING.name, rows, np.zeros(_BEYOND, int))
        mapped = _total(np.sum(tables == name) for name in self._report.inputs.tables) > 0
        self.check_table(MAPPING.name, mapped, "Only Run follows the sheet mapping. Press Run, or clear that sheet.")

    def note_if_filled(self, sheet: str, words: str) -> None:
        """For an optional sheet of a template, which no formula follows."""
        cells = stored(np.full(_BEYOND, ""))
        cells.home = Home(sheet, np.arange(_BEYOND) + 1, np.zeros(_BEYOND, int))
        self._lines.append((sheet, "", np.where(if_error(np.sum(cells != "") > 0, True), words, "")))

    def check_settings(self, specs: Sequence[Setting], required: Collection[str], messages: Iterable[Message]) -> None:
        """A setting with a default may not be left blank either, as no formula could know it."""
        messages, cells = list(messages), self._report.setting_cells
        outside = {spec.name: _is_outside(cells[spec.name], spec.domain) for spec in specs}
        needed = [spec.name for spec in specs if spec.name in required or spec.default is not None]
        blank = {name: if_error(np.isnan(cells[name]), False) for name in needed}
        slipped = self._slipped = {
            name: np.where(each | blank.get(name, False), 1, 0) for name, each in outside.items()
        }
        slips = self._slips = stored(sum(value_of(each) for each in slipped.values()))
        for spec in specs:
            own = [
                Message(spec.name, blank.get(spec.name, False), f"{spec.name} is blank. {spec.domain.remedy()}"),
                Message(spec.name, outside[spec.name], _remedy(spec.name, spec.domain)),
                # One slip is not to be blamed on the cells that are compared with it.
                *(each._replace(holds=(slips == 0) & each.holds) for each in messages if each.name == spec.name),
            ]
            if any(isinstance(each.holds, Symbol) for each in own):
                self._beside[spec.name] = len(self._lines)
                # A note may compare figures, and there are none while there is a fault.
                note = np.where(self.sound, _first(own, False), "") if not all(each.stops for each in own) else ""
                self._lines.append((f"Settings: {spec.name}", _first(own, True), note))
                if any(each.name == spec.name for each in messages):
                    sheet = self._report.settings_sheet
                    sheet.least_heights[sheet.names[spec.name][0]] = _TWO_LINES

    def finish(self) -> None:
        """Write the sheet Messages, once every table and the settings have been checked."""
        report = self._report
        note = "The first fault and the first note of each input. While there is a fault, no figure is shown."
        sheet = report.sheet("Messages", "What is wrong with the inputs now", note)
        places, faults, notes = zip(*self._lines, strict=True)
        _, fault, noted = sheet.table(
            [
                Field("Input", list(places), "text"),
                Field("Fault", [as_symbol(words) for words in faults], "text"),
                Field("Note", [as_symbol(words) for words in notes], "text"),
            ]
        )
        marks = sheet.extend(
            [
                Field("1 if a fault", np.where(if_error(fault == "", False), 0, 1), "whole"),
                Field("1 if a note", np.where(if_error(noted == "", True), 0, 1), "whole"),
            ]
        )
        (self._count,) = sheet.extend([Field("Notes so far", np.cumsum(marks[1]), "whole")])
        self._sheet, self._noted = sheet, noted
        sheet.least_widths |= {1: 70, 2: 70}
        firsts = [
            np.where(np.sum(mark) == 0, "", if_error(look_up(words, position(1, mark)), "An input holds an error."))
            for words, mark in zip((fault, noted), marks, strict=True)
        ]
        top = sheet.row
        sound, problem, first_note = sheet.figures(
            [
                Figure("The inputs are sound", np.sum(marks[0]) == 0),
                Figure("The first fault", firsts[0], "text"),
                Figure("The first note", firsts[1], "text"),
            ]
        )
        _, slips = sheet.table(
            [
                Field("Setting", list(self._slipped), "text"),
                Field("1 if blank or out of range", list(self._slipped.values()), "whole"),
            ]
        )
        (count,) = sheet.figures([Figure("Settings blank or out of range", np.sum(slips), "whole")])
        sheet.names[str(self.sound.name)] = (top, 1)
        self.sound.home, self.problem.home, self.note.home = sound.home, problem.home, first_note.home
        self._slips.home = count.home
        self.problem.value, self.note.value = problem.value, first_note.value
        if sound.value != self.sound.value:
            raise RuntimeError(f"The formulas and the run differ on whether the inputs are sound: {problem.value}")
        report.checks.append(("Inputs with a fault (see Messages)", as_symbol(np.sum(marks[0])), stored(0), "count"))
        for name, line in self._beside.items():
            self._put_beside_setting(name, fault[line], noted[line])

    def notes(self, lines: int, first: Any = "") -> list[Any]:
        """After `finish`: one note a line, after `first` if that says anything. The last says if there are more."""
        ahead: Any = 0
        if isinstance(first, Symbol):
            (first,) = self._sheet.figures([Figure("Said before the notes", first, "text")])
            ahead = np.where(first == "", 0, 1)
        total = self._count[-1] + ahead
        said = [
            np.where(total >= line, if_error(look_up(self._noted, position(line - ahead, self._count)), ""), "")
            for line in range(1, lines + 1)
        ]
        more = joined("There are ", fixed(total - lines + 1, 0), " more notes, on the sheet Messages.")
        said = [np.where(first == "", said[0], first), *said[1:-1], np.where(total > lines, more, said[-1])]
        return self._sheet.figures(
            [Figure(f"Line {line} of the paper", each, "text") for line, each in enumerate(said, 1)]
        )

    def _check_layout(self, rows: Rows, shown: Shown) -> None:
        room, names = len(rows.numbers), list(rows.columns)
        whole = {}
        for name in names:
            cells = _down(shown, name, 0, room + _BEYOND)
            whole[name] = stored(np.where(is_blank(cells.value), "", name).astype(object))
            whole[name].value[0], whole[name].home = name, cells.home
        moved = _total(np.where(look_up(cells, 1) == name, 0, 1) for name, cells in whole.items()) > 0
        words = f"Row 1 of {rows.name} has changed. Put the columns back in their order, or press Run to read them."
        self.check_table(rows.name, if_error(moved, True), words)
        beyond = _total(np.sum(cells != "") for cells in whole.values()) - len(names) > np.sum(rows.filled)
        words = f"The sheet {rows.name} goes beyond row {room + 1}, where the formulas stop. Press Run to count it all."
        self.check_table(rows.name, beyond, words)

    def _put_beside(self, rows: Rows, shown: Shown, said: Any) -> None:
        sheet, left = shown.sheet, len(shown)
        place = counting(_down(shown, list(rows.columns)[-1], 0, len(rows.numbers)))[1:]
        sheet.put(0, left, MESSAGES, Style("optional header", indent=1))
        cells = sheet.put(1, left, if_error(look_up(said, place), ""), Style("note", indent=1))
        sheet.least_widths[left] = 75
        # The first column stays in view when the message does not.
        for coloured in (cells, shown[next(iter(shown))]):
            _colour(sheet, coloured, f"${xl_col_to_name(left)}2")

    def _put_beside_setting(self, name: str, fault: Symbol, note: Symbol) -> None:
        """A message takes the place of the setting's meaning for as long as it holds."""
        sheet = self._report.settings_sheet
        row, column = sheet.names[name][0], _MEANING_COLUMN
        meaning = next(block for block in sheet.blocks if (block.top, block.left) == (row, column))
        sheet.blocks = [block for block in sheet.blocks if block is not meaning]
        usual = str(meaning.content.value)
        words = np.select([fault != "", note != ""], [joined(FAULT, fault), joined(NOTE, note)], usual)
        sheet.put(row, column, words, meaning.style)
        area = stored(np.zeros((1, column)))
        area.home = Home(sheet.name, *np.broadcast_arrays(np.array([[row]]), np.arange(1, column + 1)))
        _colour(sheet, area, f"${xl_col_to_name(column)}${row + 1}")


def messages_first(sheet: Sheet) -> None:
    """LibreOffice applies only the first rule that holds, and a message matters more than any other shading."""
    sheet.highlights.sort(key=lambda rule: rule[1] not in (ALERT, NOTED))


def _colour(sheet: Sheet, cells: Symbol, message: str) -> None:
    """By the kind of message in the cell whose address is `message`."""
    for start, look in ((FAULT, ALERT), (NOTE, NOTED)):
        sheet.highlight(cells, stored(False, f'LEFT({message},{len(start)})="{start}"'), look)


def _blank_like(values: np.ndarray) -> Any:
    return "" if values.dtype.kind in "OU" else np.nan


def _down(shown: Shown, column: str, top: int, bottom: int) -> Symbol:
    """A column's cells from the row `top` to the row `bottom`, counted from 0. The header's stands as a blank."""
    given = shown[column].value
    values = np.full(bottom + 1, _blank_like(given), object if given.dtype.kind in "OU" else float)
    values[1 : len(given) + 1] = given
    cells, rows = stored(values[top:]), np.arange(top, bottom + 1)
    cells.home = Home(shown.sheet.name, rows, np.broadcast_to(list(shown).index(column), rows.shape))
    return cells


def _total(counts: Iterable[Any]) -> Any:
    return functools.reduce(np.add, counts)


def _is_outside(cells: Symbol, domain: Domain) -> Any:
    """Neither blank nor within the domain. Text among numbers is outside, and so is an error anywhere."""
    if isinstance(domain, Number | Date):
        outside = (_DAYS if isinstance(domain, Date) else domain).outside(cells) | (cells > _ABOVE_ANY_NUMBER)
    elif isinstance(domain, Choice | Flag):
        numbered = [int(alias) for alias in getattr(domain, "aliases", ()) if alias.isdigit() and cells.ndim]
        options = [*domain.options, *numbered] if isinstance(domain, Choice) else SETTING_FLAGS
        outside = functools.reduce(np.logical_and, (cells != option for option in options))
    else:
        return if_error(np.where(np.isnan(cells), False, False), True)
    return if_error(np.where(np.isnan(cells), False, outside), True)


def _remedy(name: str, domain: Domain) -> str:
    return f"{name} cannot be used. {'Enter on or off.' if isinstance(domain, Flag) else domain.remedy()}"


def _first(messages: Sequence[Message], stops: bool, shape: tuple[int, ...] = ()) -> Any:
    """The words of the first fault, or note, that holds. One that meets an error gives way to that error's own."""
    of_kind = [each for each in messages if each.stops == stops and isinstance(each.holds, Symbol)]
    if not of_kind:
        return stored(np.full(shape, ""))
    conditions = [each.holds if each.holds.detail == "IFERROR" else if_error(each.holds, False) for each in of_kind]
    return np.select(conditions, [each.words for each in of_kind], "")


def _first_row(rows: Rows, words: Any, marks: Any) -> Any:
    place = position(1, marks)
    number = fixed(np.where(np.sum(marks) == 0, 0, place + 1), 0)
    return np.where(np.sum(marks) == 0, "", joined("In row ", number, f" of {rows.name}: ", look_up(words, place)))
