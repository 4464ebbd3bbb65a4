"""Makes and writes the benchmarks' long tables."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import xlsxwriter
from pyarrow import csv


def write_csv(table: pd.DataFrame, path: Path) -> Path:
    """Unquoted, as DataFrame.to_csv would write it, in a fraction of the time."""
    with path.open("wb") as file:
        file.write(f"{','.join(table.columns)}\n".encode())
        options = csv.WriteOptions(include_header=False, quoting_style="none")
        csv.write_csv(pa.Table.from_pandas(table, preserve_index=False), file, options)
    return path


def write_sheet(table: pd.DataFrame, path: Path, after_a_blank_sheet: bool = False) -> Path:
    """As values, on a sheet called loans."""
    with xlsxwriter.Workbook(path) as book:
        if after_a_blank_sheet:
            book.add_worksheet("Blank")
        sheet = book.add_worksheet("loans")
        for number, row in enumerate([table.columns, *table.itertuples(index=False)]):
            sheet.write_row(number, 0, row)
    return path


def rated_tape(count: int) -> pd.DataFrame:
    """Loans with a PD and an LGD, and few other columns."""
    random = np.random.default_rng(2)
    ead = random.lognormal(14, 1, count).round(2)
    return pd.DataFrame(
        {
            "loan_id": [f"L{number:07}" for number in range(count)],
            "ead": ead,
            "pd": random.uniform(0.0003, 0.1, count).round(5),
            "lgd": random.uniform(0.05, 0.6, count).round(3),
            "maturity": random.uniform(0.5, 10, count).round(2),
            "asset_class": random.choice(["ipre", "hvcre", "corporate", "residential"], count),
            "segment": random.choice(["Offices", "Retail", "Industrial", "Housing", "Hotels"], count),
            "property_value": (ead / random.uniform(0.4, 0.9, count)).round(),
        }
    )
