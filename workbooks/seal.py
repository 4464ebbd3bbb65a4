"""The packed copy of a run's inputs, kept on a hidden sheet so that a result can be run again as it first was."""

from __future__ import annotations

import base64
import datetime as dt
import hashlib
import io
import json
import zipfile
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from calc.domains import Date
from calc.errors import FileError
from workbooks.inputs import Inputs, InputTable, Settings
from workbooks.reading import Source
from workbooks.record import Record
from workbooks.registry import find_model
from workbooks.reporting.sheet import Sheet
from workbooks.xlsx.styles import Style

SHEET = "Seal"
_PIECE = 30_000
# Headers are trimmed as they are read, so none can begin like these.
_ROW, _MIXED = " source row", " mixed "


class SideFileChanged(FileError):
    """An input kept beside the workbook no longer has its hash."""


@dataclass(frozen=True)
class Sealed:
    """`stem` is the workbook's name as saved. `beside` gives the file and hash of each input too long to embed."""

    model: str
    stem: str
    inputs: Inputs
    left_out: pd.DataFrame
    record: Record
    beside: dict[str, tuple[str, str]]


def pack_table(table: InputTable) -> bytes:
    """Parquet, which keeps every digit. It has no column of mixed types, so each cell of one becomes JSON."""
    frame = table.frame.assign(**{_ROW: table.rows})
    for name in [name for name, column in frame.items() if column.dtype == object]:
        frame[name] = frame[name].map(lambda cell: json.dumps(cell, default=_dated)).astype("str")
        frame = frame.rename(columns={name: f"{_MIXED}{name}"})
    return frame.to_parquet(index=False, compression="zstd")


def seal_sheet(sealed: Sealed) -> Sheet:
    inputs, packed = sealed.inputs, io.BytesIO()
    facts = {
        "model": sealed.model,
        "stem": sealed.stem,
        "record": asdict(sealed.record),
        "beside": sealed.beside,
        "settings": inputs.settings.values,
        "given": inputs.settings.places,
        "tables": {name: [table.sheet, table.places] for name, table in inputs.tables.items()},
    }
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("run.json", json.dumps(facts, default=str), zipfile.ZIP_DEFLATED)
        archive.writestr("left_out.parquet", sealed.left_out.to_parquet(index=False, compression="zstd"))
        for name, table in inputs.tables.items():
            if name not in sealed.beside:
                archive.writestr(f"input-{name}.parquet", pack_table(table))
    text = base64.b64encode(packed.getvalue()).decode()
    sheet = Sheet(SHEET, "Seal", "A packed copy of the inputs, for propcredit verify. No formula uses it.")
    pieces = np.array([text[start : start + _PIECE] for start in range(0, len(text), _PIECE)], object)
    sheet.put(sheet.row, 0, pieces, Style("note"))
    sheet.hidden = True
    return sheet


def unseal(book: Source, folder: Path) -> Sealed:
    sheet = book.find_sheet(SHEET)
    pieces = [row[0] for row in book.rows(sheet)[3:] if row] if sheet else []
    try:
        with zipfile.ZipFile(io.BytesIO(base64.b64decode("".join(str(piece or "") for piece in pieces)))) as archive:
            parts = {name: archive.read(name) for name in archive.namelist()}
        facts = json.loads(parts["run.json"])
    except (ValueError, KeyError, zipfile.BadZipFile) as error:
        raise FileError(
            f"The hidden sheet {SHEET} of {book.name} is missing or damaged, so it cannot be verified. "
            "Run it again for a fresh result."
        ) from error
    model, tables = find_model(facts["model"]), {}
    beside = {name: (file, digest) for name, (file, digest) in facts["beside"].items()}
    for spec in model.tables:
        if spec.name in facts["tables"]:
            embedded = parts.get(f"input-{spec.name}.parquet")
            frame = _unpack_table(embedded or _side_file(folder, *beside[spec.name]))
            sheet, places = facts["tables"][spec.name]
            tables[spec.name] = InputTable(spec, frame.drop(columns=_ROW), sheet, frame[_ROW].to_numpy(), places)
    values = {spec.name: facts["settings"].get(spec.name, spec.default) for spec in model.all_settings}
    for setting in model.settings:
        if isinstance(setting.domain, Date) and values[setting.name]:
            values[setting.name] = dt.date.fromisoformat(values[setting.name])
    inputs = Inputs(tables, Settings(values, {name: (at[0], at[1]) for name, at in facts["given"].items()}))
    left_out = pd.read_parquet(io.BytesIO(parts["left_out.parquet"]))
    return Sealed(model.name, facts["stem"], inputs, left_out, Record(**facts["record"]), beside)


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
