"""The xlwings macro behind every ribbon button. It performs a command for the calling workbook."""

from __future__ import annotations

import contextlib
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import xlwings

from calc.errors import FileError
from calc.progress import Progress
from workbooks.reading import Source
from xladdin.commands import Reply, Request, perform
from xladdin.console import describe_failure
from xladdin.excel import synced, values
from xladdin.excel.modules import REINSTALL

_READ_AS_OPEN = (
    "No copy of this workbook could be read, as happens under a password or a sensitivity label, so its open sheets "
    "were read. A file that propcredit writes has no password or label."
)


def main(request_in_hex: str) -> None:
    fields = values.from_hex(request_in_hex).split("\t")
    built_for, add_in, command, temp, snapshot, name, full_name, documents, picked, sheet = fields
    with contextlib.ExitStack() as tidy:
        if snapshot:
            tidy.callback(Path(snapshot).unlink, missing_ok=True)
        app = _calling_excel(name)

        def macro(macro_name: str, *arguments: str) -> Any:
            return app.macro(f"'{add_in}'!{macro_name}")(*arguments)

        # On a Mac, Excel may read only its own temporary folder without asking.
        scratch = tidy.enter_context(tempfile.TemporaryDirectory(dir=temp, ignore_cleanup_errors=True))
        if built_for != xlwings.__version__:
            reply = Reply(f"xlwings has changed since this add-in was built. {REINSTALL}", failed=True)
        else:
            book, picked = _local(full_name, name), "\n".join(_local(each, each) for each in picked.split("\n"))
            request = Request(command, scratch, snapshot, book, documents, picked, sheet)
            try:
                reply = _perform(request, macro, _StatusBar(app).show)
            except Exception as error:
                reply = Reply(describe_failure(error), failed=True)
        kind = "question" if reply.asks else "failure" if reply.failed else "news"
        packed = name, reply.result, reply.untitled, reply.sheet, reply.cell, kind, reply.message
        macro("PropcreditReply", "\t".join(packed))


def _perform(request: Request, macro: values.Macro, progress: Progress) -> Reply:
    if request.command == "explain":
        return perform(replace(request, selection=values.selection(macro)), progress)
    # Verify and Compare need the formulas too.
    if request.command in ("import", "check", "run") and not _is_readable(request.snapshot):
        progress("Reading the open sheets", None)
        values.copy_sheets(macro, copy := Path(request.scratch, "sheets.xlsx"))
        reply = perform(replace(request, snapshot=str(copy)), progress)
        return reply if reply.failed else replace(reply, message=f"{_READ_AS_OPEN}\n\n{reply.message}")
    return perform(request, progress)


def _is_readable(snapshot: str) -> bool:
    try:
        return Source(snapshot).is_workbook
    except FileError:
        return False


def _calling_excel(book_name: str) -> Any:
    if "=" not in book_name:
        return xlwings.Book.caller().app
    # Book.caller would cut the name short, and find no such workbook.
    window = next((argument.removeprefix("--hwnd=") for argument in sys.argv if argument.startswith("--hwnd=")), "")
    if window:
        from xlwings._xlwindows import App

        return xlwings.App(impl=App(xl=int(window)))
    return xlwings.apps.active


def _local(full_name: str, otherwise: str) -> str:
    """Excel knows a file on OneDrive or SharePoint by its address."""
    return str(synced.local_copy(full_name) or otherwise) if "://" in full_name else full_name


class _StatusBar:
    def __init__(self, app: xlwings.App) -> None:
        self._app, self._shown = app, ""

    def show(self, stage: str, share: float | None = None) -> None:
        text = f"propcredit: {stage}" + ("" if share is None else f" ({share:.0%})")
        if text != self._shown:
            self._shown = text
            # On a Mac Excel stays usable, and refuses while a cell is being edited. That must not stop a run.
            with contextlib.suppress(Exception):
                self._app.status_bar = text
