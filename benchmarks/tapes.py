"""Writes the benchmarks' long tables."""

from pathlib import Path

import pandas as pd
import pyarrow as pa
from pyarrow import csv


def write_csv(table: pd.DataFrame, path: Path) -> Path:
    """Unquoted, as DataFrame.to_csv would write it, in a fraction of the time."""
    with path.open("wb") as file:
        file.write(f"{','.join(table.columns)}\n".encode())
        options = csv.WriteOptions(include_header=False, quoting_style="none")
        csv.write_csv(pa.Table.from_pandas(table, preserve_index=False), file, options)
    return path
