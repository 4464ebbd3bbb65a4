"""The seal: a hidden sheet with a packed copy of a run's inputs, and of every cell that its result was given.

Reading it must not depend on how today's models declare their inputs or lay out their sheets.
"""

from __future__ import annotations

import base64
import datetime as dt
import hashlib
import io
import json
import zipfile
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from calc.errors import FileError
from calc.findings import Finding, Findings, Rank
from calc.wording import counted
from workbooks.inputs.given import Inputs, InputTable
from workbooks.outputs.record import Record
from workbooks.reading import Source
from workbooks.reporting.sheet import Sheet
from workbooks.tape.filling import as_given
from workbooks.xlsx.package import defined_names
from workbooks.xlsx.styles import Style
from workbooks.xlsx.written import WrittenSheet

SHEET = "Seal"
_PIECE = 30_000
# Headers are trimmed as they are read, so none can begin like these.
_ROW, _MIXED = " source row", " mixed "


class SideFileChanged(FileError):
    """An input kept beside the workbook no longer has its hash."""


@dataclass(frozen=True)
class Contents:
    """What is to be sealed. `stem` is the workbook's name as saved.

    `beside` gives the file and hash of each input too long to embed, and `outputs` the hash of each output file.
    """

    model: str
    stem: str
    inputs: Inputs
    left_out: pd.DataFrame
    record: Record
    headlines: Mapping[str, float]
    beside: dict[str, tuple[str, str]]
    outputs: dict[str, str] = field(default_factory=dict)


class SealedTable(NamedTuple):
    """An input as it was used. `given` names the columns of `frame` that the user's source had, in its order."""

    frame: pd.DataFrame
    given: list[str]


class Layout(NamedTuple):
    """The workbook as it was written. `names` maps defined names to cells, and `outputs` files to their hashes.

    `pickers` gives, by sheet, the cell in which a reader is invited to choose what that sheet shows.
    """

    sheets: list[WrittenSheet]
    input_sheets: Collection[str]
    names: dict[str, str]
    outputs: dict[str, str]
    headlines: dict[str, float]
    pickers: dict[str, list[int]]


@dataclass(frozen=True)
class Seal:
    """A seal as read. Dates among the `settings` are ISO text. In format 1 there is no `layout`."""

    model: str
    record: Record
    tables: dict[str, SealedTable]
    settings: dict[str, Any]
    layout: Layout | None

    def frames(self) -> dict[str, pd.DataFrame]:
        """The tables as the user gave them, for today's release to read in its own way."""
        return {name: table.frame[table.given] for name, table in self.tables.items()}


def pack_table(table: InputTable) -> bytes:
    """Parquet, which keeps every digit. It has no column of mixed types, so each cell of one becomes JSON."""
    frame = as_given(table).assign(**{_ROW: table.rows})
    for name in [name for name, column in frame.items() if column.dtype == object]:
        frame[name] = frame[name].map(lambda cell: json.dumps(cell, default=_dated)).astype("str")
        frame = frame.rename(columns={name: f"{_MIXED}{name}"})
    return frame.to_parquet(index=False, compression="zstd")


def empty_sheet() -> Sheet:
    sheet = Sheet(SHEET, "Seal", "A packed copy of the inputs and cells, for propcredit verify. No formula uses it.")
    sheet.hidden = True
    sheet.put(sheet.row, 0, "", Style("note"))
    return sheet


def fill(
    sheet: Sheet, run: Contents, written: Sequence[WrittenSheet], input_sheets: Collection[str], sheets: Sequence[Sheet]
) -> None:
    inputs, packed = run.inputs, io.BytesIO()
    facts = {
        "model": run.model,
        "stem": run.stem,
        "record": {"version": run.record.version, "time": run.record.time, "files": run.record.files},
        "findings": [asdict(finding) for finding in run.record.findings],
        "beside": run.beside,
        "settings": inputs.settings.values,
        "given": inputs.settings.places,
        "tables": {name: [table.sheet, table.places] for name, table in inputs.tables.items()},
        "sheets": {each.name: each.digest for each in written},
        "input_sheets": sorted(input_sheets),
        "names": defined_names(sheets),
        "pickers": {each.name: each.picker for each in sheets if each.picker},
        "outputs": run.outputs,
        "headlines": run.headlines,
    }
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("run.json", json.dumps(facts, default=str), zipfile.ZIP_DEFLATED)
        archive.writestr("left_out.parquet", run.left_out.to_parquet(index=False, compression="zstd"))
        for name, table in inputs.tables.items():
            if name not in run.beside:
                archive.writestr(f"input-{name}.parquet", pack_table(table))
        for number, each in enumerate(written):
            archive.writestr(f"cells-{number}.parquet", each.cells)
    text = base64.b64encode(packed.getvalue()).decode()
    pieces = np.array([text[start : start + _PIECE] for start in range(0, len(text), _PIECE)], object)
    # The blank cell that kept the style in use gives way to the first piece.
    sheet.put(sheet.row, 0, pieces, sheet.blocks.pop().style)


def read_seal(book: Source, folder: Path) -> Seal:
    """`folder` is where the files beside the workbook are."""
    sheet = book.find_sheet(SHEET)
    pieces = [row[0] for row in book.rows(sheet)[3:] if row] if sheet else []
    try:
        with zipfile.ZipFile(io.BytesIO(base64.b64decode("".join(str(piece or "") for piece in pieces)))) as archive:
            parts = {name: archive.read(name) for name in archive.namelist()}
        facts = json.loads(parts["run.json"])
        layout = _layout(facts, parts) if "sheets" in facts else None
    except (ValueError, KeyError, zipfile.BadZipFile) as error:
        raise FileError(
            f"The hidden sheet {SHEET} of {book.name} is missing or damaged, so it cannot be verified. "
            "Run it again for a fresh result."
        ) from error
    tables = {}
    for name, (_, places) in facts["tables"].items():
        frame = _unpack_table(parts.get(f"input-{name}.parquet") or _side_file(folder, *facts["beside"][name]))
        given = [column for column in sorted(places, key=places.get) if column in frame]
        tables[name] = SealedTable(frame.drop(columns=_ROW), given)
    return Seal(facts["model"], _record(facts, parts), tables, facts["settings"], layout)


def _record(facts: Mapping[str, Any], parts: Mapping[str, bytes]) -> Record:
    """Before format 3 a seal held only the words of its warnings, so they have no rank."""
    record, findings = facts["record"], Findings()
    for each in facts.get("findings", ()):
        place = {name: each[name] for name in ("code", "text", "table", "row", "column")}
        findings.append(Finding(**place, order=Rank(each["order"])))
    findings += [Finding(code="unranked", text=words) for words in record.get("warnings", ())]
    if "findings" not in facts and (count := len(pd.read_parquet(io.BytesIO(parts["left_out.parquet"])))):
        said = f"Left out of every figure: {counted(count, 'bad row')}."
        findings.append(Finding(code="rows_left_out", text=said, order=Rank.LEFT_OUT))
    return Record(record["version"], record["time"], findings, record.get("files", {}))


def _layout(facts: Mapping[str, Any], parts: Mapping[str, bytes]) -> Layout:
    sheets = [
        WrittenSheet(name, digest, parts[f"cells-{number}.parquet"])
        for number, (name, digest) in enumerate(facts["sheets"].items())
    ]
    return Layout(
        sheets, facts["input_sheets"], facts["names"], facts["outputs"], facts["headlines"], facts.get("pickers", {})
    )


def _side_file(folder: Path, name: str, digest: str) -> bytes:
    path = folder / Path(name).name
    if not path.is_file():
        raise FileError(f"{path.name} holds an input that is too long for a sheet. Put it back beside the workbook.")
    content = path.read_bytes()
    if hashlib.sha256(content).hexdigest() != digest:
        raise SideFileChanged(path.name)
    return content


def _unpack_table(content: bytes) -> pd.DataFrame:
    frame = pd.read_parquet(io.BytesIO(content))
    for name in [name for name in frame.columns if name.startswith(_MIXED)]:
        cells = [json.loads(cell, object_hook=lambda day: pd.Timestamp(day["date"])) for cell in frame[name]]
        frame[name] = pd.Series(cells, dtype=object)
    return frame.rename(columns=lambda name: name.removeprefix(_MIXED))


def _dated(cell: Any) -> Any:
    if isinstance(cell, dt.date):
        return {"date": cell.isoformat()}
    return cell.item() if isinstance(cell, np.generic) else str(cell)
