"""An input file."""

from __future__ import annotations

import csv
from pathlib import Path

import pandas as pd
from python_calamine import CalamineWorkbook

from calc.domains import squash
from calc.errors import FileError


class Source:
    def __init__(self, path: Path, name: str | None = None) -> None:
        self.path = Path(path)
        self.name = name or self.path.name
        if not self.path.is_file():
            raise FileError(f"{self.name} was not found. Check the name and the folder.")
        self.is_workbook = self.path.suffix.lower() in (".xlsx", ".xlsm", ".xls", ".ods")
        self.sheet_names: list[str] = []
        if self.is_workbook:
            with CalamineWorkbook.from_path(self.path) as book:
                self.sheet_names = book.sheet_names

    def find_sheet(self, name: str) -> str | None:
        return next((sheet for sheet in self.sheet_names if squash(sheet) == squash(name)), None)

    def rows(self, sheet: str) -> list[list[object]]:
        if self.is_workbook:
            with CalamineWorkbook.from_path(self.path) as book:
                rows: list = book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
        elif self.path.suffix == ".parquet":
            frame = pd.read_parquet(self.path)
            rows = [list(frame.columns), *frame.to_numpy(object).tolist()]
        else:
            rows = list(csv.reader(self.path.read_text("utf-8-sig").splitlines()))
        return [[None if cell == "" else cell for cell in row] for row in rows]
