"""Writes files so that nothing is lost: never over an input, and under their real names only once all are whole."""

from __future__ import annotations

import codecs
import contextlib
import errno
import hashlib
import itertools
import os
import secrets
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import IO

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from calc.errors import FileError
from calc.threads import in_order

Writer = Callable[[IO[bytes]], object]
Writers = dict[Path, Writer]

_ROWS_AT_ONCE = 10_000
_OPEN_ELSEWHERE = "Close it there, or choose another name."
_REMEDIES = {
    errno.ENOSPC: "Free some space, or choose another disk.",
    errno.EACCES: "It may be open in another program, or its folder read-only. Close it, or choose another name.",
}


def require_xlsx(path: Path) -> Path:
    if path.suffix.lower() != ".xlsx":
        raise FileError(f"{path.name} would be an xlsx workbook. End its name with .xlsx.")
    return path


@contextlib.contextmanager
def claimed_path(folder: Path, stem: str) -> Iterator[Path]:
    """The first of STEM.xlsx, STEM-2.xlsx and so on that neither exists nor is being written by another run."""
    for number in itertools.count(1):
        path = folder / f"{stem}{f'-{number}' * (number > 1)}.xlsx"
        claim = path.with_name(f".propcredit-{hashlib.sha256(path.name.casefold().encode()).hexdigest()[:12]}.claim")
        try:
            claim.touch(exist_ok=False)
        except FileExistsError:
            continue
        except OSError as error:
            raise unwritable(path, error) from error
        try:
            # Looked for only once claimed, since a run that has just finished gives up its claim after saving.
            if not os.path.lexists(path):
                yield path
                return
        finally:
            claim.unlink(missing_ok=True)


def unwritable(what: object, error: OSError) -> FileError:
    remedy = _REMEDIES.get(error.errno or 0, "Check the name and the folder.")
    return FileError(
        f"{what} could not be written ({error.strerror or error}), and earlier files are as they were. {remedy}"
    )


def check_target(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse a path that must not be replaced."""
    if not os.path.exists(path):  # noqa: PTH110, as Path.exists raises for a name that is too long
        return
    if path.is_dir():
        raise FileError(f"{path} is a folder. Give the name of a file.")
    if any(source.exists() and path.samefile(source) for source in inputs):
        raise FileError(f"{path} is an input of this run, and is never overwritten. Choose another name or folder.")
    # Outside Windows nothing stops an open file being replaced, and the next Save there would undo ours.
    for lock in (path.with_name(f"~${path.name}"), path.with_name(f".~lock.{path.name}#")):
        if lock.exists():
            raise FileError(f"{path} is open in a spreadsheet. {_OPEN_ELSEWHERE} If it is not, delete {lock.name}.")
    if not os.access(path, os.W_OK):
        raise FileError(f"{path} is read-only. Choose another name.")


def save_all(writers: Writers, inputs: Iterable[Path] = ()) -> None:
    """Write every file. After a failure or an interrupt, earlier files of those names are as they were."""
    inputs = list(inputs)
    drafts: dict[Path, Path] = {}
    path = Path()
    try:
        for path in writers:
            check_target(path, inputs)
        for path, write in writers.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            drafts[path] = _beside(path)
            with drafts[path].open("xb") as file:
                write(file)
                file.flush()
                os.fsync(file.fileno())
        with contextlib.ExitStack() as undo:
            for path, draft in list(drafts.items()):
                # A set of files goes in together, so the old ones are kept until the last is in place.
                if len(writers) > 1 and path.exists():
                    drafts[draft] = path.rename(_beside(path))
                    undo.callback(drafts[draft].replace, path)
                elif len(writers) > 1:
                    undo.callback(path.unlink, missing_ok=True)
                draft.replace(path)
            undo.pop_all()
    except OSError as error:
        raise unwritable(path, error) from error
    finally:
        for draft in drafts.values():
            with contextlib.suppress(OSError):
                draft.unlink()


def _beside(path: Path) -> Path:
    return path.with_name(f".propcredit-{secrets.token_hex(6)}.tmp")


def bytes_writer(content: bytes) -> Writer:
    return lambda file: file.write(content)


def csv_writer(frame: pd.DataFrame, bom: bool = False) -> Writer:
    """UTF-8 at full precision. Text that a spreadsheet would run as a formula gets an apostrophe before it.

    Without a byte-order mark, `bom`, Excel reads a file in the system's code page.
    """

    def write(file: IO[bytes]) -> None:
        file.write(codecs.BOM_UTF8 * bom)
        names = _guarded(pa.array([str(name) for name in frame.columns])).to_pylist()
        table = pa.table([_for_csv(column) for _, column in frame.items()], names)

        def lines(first: int) -> pa.Buffer:
            text, options = pa.BufferOutputStream(), pyarrow.csv.WriteOptions(include_header=not first)
            pyarrow.csv.write_csv(table.slice(first, _ROWS_AT_ONCE), text, options)
            return text.getvalue()

        for text in in_order(lines, range(0, max(1, len(table)), _ROWS_AT_ONCE)):
            file.write(text)

    return write


def _guarded(texts: pa.Array) -> pa.Array:
    # Every mark to guard against sorts before A, so a column of words needs no search.
    if (pc.min(texts).as_py() or "") >= "A":
        return texts
    return pc.replace_substring_regex(texts, r"^([=+\-@\t\r])", r"'\1")


def _for_csv(column: pd.Series) -> pa.Array:
    if column.dtype.kind in "fiub":
        return pa.array(column, from_pandas=True)
    if column.dtype.kind == "M":
        days = pa.array(column, from_pandas=True)
        return days.cast(pa.date32()) if column.dt.normalize().equals(column) else days
    texts = pa.array(column.astype("str"), pa.large_string(), from_pandas=True)
    guarded = pc.if_else(pc.equal(texts, ""), None, _guarded(texts))
    # In a mixed column a negative number is no formula.
    return pc.if_else([isinstance(c, str) for c in column], guarded, texts) if column.dtype == object else guarded
