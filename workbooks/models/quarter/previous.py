"""What one quarter end hands to the next."""

from __future__ import annotations

import base64
import io
import json
import zipfile
from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from workbooks.inputs.given import InputTable

# A cell holds 32,767 characters. The letter keeps a piece from being read as a number or a formula.
_PIECE, _LETTER = 30_000, "p"


class Packed(NamedTuple):
    """The inputs from which a quarter's provisions and capital follow, and its `overlays`. Dates are ISO text."""

    frames: dict[str, pd.DataFrame]
    settings: dict[str, Any]
    overlays: list[list[Any]]


def pack(frames: Mapping[str, pd.DataFrame], settings: Mapping[str, Any], overlays: list[list[Any]]) -> pd.DataFrame:
    """As the table previous_run."""
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        # With no time on its parts, the same inputs pack alike.
        archive.writestr(zipfile.ZipInfo("run.json"), json.dumps([dict(settings), overlays], default=str))
        for name, frame in frames.items():
            texts = frame.astype({column: "str" for column, cells in frame.items() if cells.dtype == object})
            archive.writestr(zipfile.ZipInfo(f"{name}.parquet"), texts.to_parquet(index=False, compression="zstd"))
    text = base64.b64encode(content.getvalue()).decode()
    return pd.DataFrame({"packed": [_LETTER + text[start : start + _PIECE] for start in range(0, len(text), _PIECE)]})


def unpack(table: InputTable) -> Packed | None:
    """None if it has been edited."""
    try:
        content = base64.b64decode("".join(piece.removeprefix(_LETTER) for piece in table["packed"]))
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            settings, overlays = json.loads(archive.read("run.json"))
            names = [name for name in archive.namelist() if name.endswith(".parquet")]
            frames = {name.removesuffix(".parquet"): pd.read_parquet(io.BytesIO(archive.read(name))) for name in names}
    except (ValueError, KeyError, OSError, zipfile.BadZipFile):
        return None
    return Packed(frames, settings, overlays)
