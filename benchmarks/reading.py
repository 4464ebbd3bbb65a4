"""How long tables take to read: python benchmarks/reading.py [csv] [messy] [xlsx] [panel] [clean]"""

from __future__ import annotations

import sys
import tempfile
import time
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import xlsxwriter
from measure import best_times
from python_calamine import CalamineWorkbook
from tapes import write_csv

from calc.domains import MONEY, NUMBER, SHARE, YEARS, Choice, Period, Text
from workbooks.inputs.given import Settings
from workbooks.inputs.schema import Column, TableSpec
from workbooks.reading import Source, read_tables
from workbooks.runs.registry import find_model


def spec(name: str, key: tuple[str, ...], typed_extras: bool = False, **domains) -> TableSpec:
    columns = tuple(Column(column, domain, "") for column, domain in domains.items())
    return TableSpec(name, "", columns, key=key, typed_extras=typed_extras, max_rows=50_000_000)


CLASSES = ("ipre", "corporate", "hvcre")
LOANS = spec(
    "loans", ("loan_id",), loan_id=Text(), ead=MONEY, pd=SHARE, lgd=SHARE, maturity=YEARS,
    asset_class=Choice(CLASSES), property_value=MONEY, segment=Text(),
)  # fmt: skip
PATHS = spec("paths", ("asset_id", "period"), asset_id=Text(), period=Period(), value=MONEY, income=MONEY)
PANEL = spec("panel", ("loan_id", "time"), True, loan_id=Text(), time=NUMBER, state=Choice(("performing", "default")))
RANDOM = np.random.default_rng(1)


def reading(table: TableSpec, given: Path | pd.DataFrame) -> Callable[[], None]:
    def read() -> None:
        source = Source(given) if isinstance(given, Path) else given
        faults = read_tables([table], {table.name: source}, None, Settings({}))[table.name].faults
        assert not faults, faults[0]

    return read


def report(what: str, taken: float, other: str, baseline: float) -> None:
    print(f"{what:<44}{taken:6.3f} s   {taken / baseline:5.2f} x {other} ({baseline:.3f} s)")


def tape(size: int) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "loan_id": [f"L{n:07d}" for n in range(size)],
            "ead": RANDOM.uniform(1e4, 1e7, size).round(2),
            "pd": RANDOM.uniform(0, 0.2, size).round(4),
            "lgd": RANDOM.uniform(0, 1, size).round(2),
            "maturity": RANDOM.uniform(1, 5, size).round(2),
            "asset_class": RANDOM.choice(CLASSES, size),
            "property_value": RANDOM.uniform(1e4, 1e7, size).round(),
            "segment": RANDOM.choice(["shops", "offices"], size),
        }
    )


def messy_rows(clean: pd.DataFrame) -> list[list[str]]:
    """A title, units in headers and cells, decimal commas, an empty row and a total."""

    def number(value: float) -> str:
        return f"{value:,.2f}".translate({44: ".", 46: ","})

    rows = [
        [loan, f"{number(ead)} €", f"{number(pd * 100)}%", f"{lgd * 100:.0f}",
         number(term), kind.upper(), number(value), segment]
        for loan, ead, pd, lgd, term, kind, value, segment in clean.itertuples(index=False)
    ]  # fmt: skip
    header = ["Loan ID", "EAD", "PD", "LGD (%)", "Maturity", "Asset class", "Property value", "Segment"]
    return [["Loan book"], [], header, *rows, [], ["Total", number(clean["ead"].sum())]]


def against_pandas(what: str, table: TableSpec, frame: pd.DataFrame, folder: Path, repeats: int = 5) -> None:
    path = write_csv(frame, folder / "table.csv")
    baseline, *ours = best_times(
        lambda: pd.read_csv(path), reading(table, path), reading(table, frame), repeats=repeats
    )
    for source, taken in zip(("CSV", "DataFrame"), ours, strict=True):
        report(f"{what}, {source}", taken, "pandas.read_csv", baseline)


def long_tables(folder: Path) -> None:
    loans = tape(1_000_000)
    against_pandas("1,000,000 loans", LOANS, loans, folder)
    against_pandas("1,000,000 loans in no order", LOANS, loans.sample(frac=1, random_state=1), folder)
    quarters = [f"{2007 + n // 4}Q{n % 4 + 1}" for n in range(19)]
    paths = pd.DataFrame({"asset_id": np.repeat([f"A{n}" for n in range(100_000)], 19), "period": quarters * 100_000})
    paths[["value", "income"]] = RANDOM.uniform(1e4, 1e7, (len(paths), 2)).round(2)
    against_pandas("1,900,000 path rows", PATHS, paths, folder)


def panel(folder: Path) -> None:
    rows = np.arange(10_000_000)
    frame = pd.DataFrame({"loan_id": rows // 20, "time": rows % 20 / 4})
    frame["state"] = pd.Categorical.from_codes(rows % 7 // 6, ["performing", "default"]).astype("str")
    for name in "abcdef":
        frame[name] = RANDOM.uniform(0, 2, len(rows)).round(4)
    against_pandas("10,000,000 panel rows", PANEL, frame, folder, 1)


def messy(folder: Path) -> None:
    loans = tape(100_000)
    loans.to_csv(folder / "clean.csv", index=False)
    (folder / "messy.csv").write_text("\n".join(map(";".join, messy_rows(loans))), "cp1252")
    for name, clock in (("elapsed", time.perf_counter), ("processor time", time.process_time)):
        reads = (reading(LOANS, folder / file) for file in ("clean.csv", "messy.csv"))
        clean, untidy = best_times(*reads, repeats=30, clock=clock)
        report(f"100,000 messy loans, CSV, {name}", untidy, "clean", clean)


def write_sheet(path: Path, rows: list) -> Path:
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet("loans")
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    return path


def extended(path: Path, called: str, rows: str) -> Path:
    longer = path.with_name(called)
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(longer, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</sheetData>", f"{rows}</sheetData>".encode()))
    return longer


def sheets(folder: Path) -> None:
    loans = tape(100_000)
    path = write_sheet(folder / "clean.xlsx", [list(loans), *loans.itertuples(index=False)])
    formatted = "".join(f'<row r="{n}"><c r="B{n}" s="0"/><c r="C{n}" s="0"/></row>' for n in range(100_002, 1_048_577))
    stray = '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'
    others = {
        "100,000 messy loans, xlsx": write_sheet(folder / "messy.xlsx", messy_rows(loans)),
        "Clean, formatted to the last row": extended(path, "formatted.xlsx", formatted),
        "Clean, with a stray cell in XFD1048576": extended(path, "stray.xlsx", stray),
    }
    bare, clean, *times = best_times(
        lambda: CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python(),
        *(reading(LOANS, each) for each in (path, *others.values())),
    )
    report("100,000 loans, xlsx", clean, "calamine alone", bare)
    for what, taken in zip(others, times, strict=True):
        report(what, taken, "clean", clean)


def clean_tape(folder: Path) -> None:
    """Capital's own table, with all its columns and headers, in processor time."""
    loans, table = tape(100_000), find_model("capital").tables[0]
    sheet = write_sheet(folder / "clean.xlsx", [list(loans), *loans.itertuples(index=False)])
    for path, name, bare, repeats in (
        (write_csv(loans, folder / "clean.csv"), "pandas.read_csv", pd.read_csv, 20),
        (sheet, "pandas.read_excel with calamine", partial(pd.read_excel, engine="calamine"), 3),
    ):
        ours, baseline = best_times(reading(table, path), partial(bare, path), repeats=repeats, clock=time.process_time)
        report(f"100,000 clean loans, {path.suffix[1:]}", ours, name, baseline)


if __name__ == "__main__":
    parts = {"csv": long_tables, "messy": messy, "xlsx": sheets, "panel": panel, "clean": clean_tape}
    with tempfile.TemporaryDirectory() as scratch:
        for part in sys.argv[1:] or parts:
            parts[part](Path(scratch))
