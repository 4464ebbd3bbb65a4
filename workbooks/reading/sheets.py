"""Which sheet of a workbook holds a table, and whether any other might too."""

from __future__ import annotations

import re
from collections.abc import Collection

from calc.domains import squash
from calc.findings import Rank
from calc.wording import listed
from workbooks.inputs.mapping import LISTS, NAME
from workbooks.reading.grid import Grid
from workbooks.reading.header_rows import find_header
from workbooks.reading.headers import Headers
from workbooks.reading.identity import ABOUT, kind_of
from workbooks.reading.source import Source

_OURS = (ABOUT, "Instructions", "Settings", "Summary", "Seal", "Input copy", NAME, LISTS)
_CONTINUED = r"(?:\d+|(?:cont|contd|continued|part|page|p)\d*)"


class NoSheet(Exception):
    """No one sheet can be chosen. The arguments are the problem and its remedy."""


def choose_sheet(source: Source, headers: Headers, taken: Collection[str]) -> tuple[str, Grid]:
    """The sheet that was picked, or has the table's name, or is the only one that fits.

    `taken` are the names of the run's tables, and of the sheets picked for any.
    """
    name = headers.spec.name
    if source.sheet:
        return source.sheet, source.grid(source.sheet)
    if sheet := source.find_sheet(name):
        return sheet, named_sheet(source, sheet, headers, taken)
    tops = {sheet: top for sheet in source.sheet_names if (top := source.top(sheet)).top}
    fitting = [sheet for sheet, top in tops.items() if len(tops) == 1 or _fits(top, headers)]
    fitting = [sheet for sheet in fitting if not _is_among(sheet, taken)] or fitting
    if len(fitting) > 1:
        remedy = f"Pick one, as in {source.name}#{fitting[0]}, or give each in turn to stack them."
        raise NoSheet(f"the sheets {', '.join(fitting)} could each be the table {name}", remedy)
    if not fitting:
        remedy = f"Pick the sheet that holds it, as in {source.name}#SHEET, or rename that sheet {name}."
        raise NoSheet(f"no sheet has the columns of the table {name}", remedy)
    grid = named_sheet(source, fitting[0], headers, taken)
    grid.note(f'The table was read from the sheet "{fitting[0]}".', code="sheet_chosen")
    return fitting[0], grid


def named_sheet(source: Source, sheet: str, headers: Headers, taken: Collection[str]) -> Grid:
    """A sheet that the user did not pick, with a warning of any other that looks like more of the same table."""
    grid, name = source.grid(sheet), headers.spec.name
    others = [each for each in source.sheet_names if each != sheet and not _is_among(each, [*taken, *_OURS])]
    sequels = [each for each in others if re.fullmatch(re.escape(squash(sheet)) + _CONTINUED, squash(each))]
    # Our workings repeat the columns of the inputs. In a template they have a title, unlike a copy of an input sheet.
    kind = kind_of(source) if others else ""
    if kind == "result":
        others = sequels
    own = headers.names(find_header(grid, headers).cells) if grid.top else set()
    rivals = []
    for other in others if own or headers.spec.required else ():
        top = source.top(other)
        is_workings = kind == "template" and headers.fit(top.top.get(0, ())) < 2
        if top.top and (other in sequels or (not is_workings and _fits(top, headers, own))):
            rivals.append(other)
    if sheet in source.hidden_sheets:
        if visible := [other for other in rivals if other not in source.hidden_sheets]:
            problem = f'the sheet "{sheet}" is hidden, and "{visible[0]}" could be the table {name} too'
            raise NoSheet(problem, f"Pick one, as in {source.name}#{visible[0]}, or delete the one not meant.")
        grid.warn(
            f'The sheet "{sheet}" is hidden, but was read. Check that it is not an old copy.',
            Rank.DOUBT,
            code="hidden_sheet",
        )
    if rivals:
        called = listed((f'"{other}"' for other in rivals), len(rivals))
        grid.warn(
            f'Only the sheet "{sheet}" was read, but {called} could hold rows of {name} too. If so, move them to it, '
            "or give each sheet as FILE#SHEET.",
            Rank.LEFT_OUT,
            code="other_sheets",
        )
    return grid


def _fits(grid: Grid, headers: Headers, like: Collection[str] = ()) -> bool:
    """Whether the sheet has the table's columns, and at least half of those of a sheet that it is to be `like`."""
    names = headers.names(find_header(grid, headers).cells)
    return headers.is_table(names) and 2 * len(names.intersection(like)) >= len(like) and len(names) > bool(like)


def _is_among(sheet: str, names: Collection[str]) -> bool:
    return squash(sheet) in map(squash, names)
