"""Send To > propcredit on Windows: it runs a workbook and opens the result, and needs no macro."""

from __future__ import annotations

import contextlib
import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from calc.errors import FileError, PropcreditError
from workbooks.outputs.saving import bytes_writer, save_all
from workbooks.reading import Source
from workbooks.runs.job import Job
from xladdin.build_record import BuildRecord
from xladdin.commands import size_warning
from xladdin.console import describe_failure, progress_bar, show_result, tell
from xladdin.excel.installer import refuse_store_python, roaming_folder

# -P: a calc.py beside the workbook must not stand in for ours.
_ARGUMENTS = "-P -m xladdin.shortcut"


class Shortcut:
    name, title, file_name = "shortcut", "Send To", "propcredit.lnk"

    def __init__(self) -> None:
        self.path = roaming_folder() / "Microsoft/Windows/SendTo" / self.file_name

    def absence(self) -> str:
        return "" if sys.platform == "win32" else "Send To is a part of Windows. Here, enter: propcredit run FILE.xlsx"

    def build(self) -> bytes:
        if absence := self.absence():
            raise PropcreditError(absence)
        link, file = _new_link()
        link.SetPath(sys.executable)
        link.SetArguments(_ARGUMENTS)
        link.SetDescription("Run this workbook with propcredit, and open its result")
        with tempfile.TemporaryDirectory() as folder:
            file.Save(str(draft := Path(folder, self.file_name)), False)
            return draft.read_bytes()

    def install(self, content: bytes) -> str:
        refuse_store_python()
        self._refuse_a_strangers_file()
        save_all({self.path: bytes_writer(content)})
        return f"Installed {self.path}. Right-click a saved workbook, and choose Send to > propcredit."

    def uninstall(self) -> bool:
        self._refuse_a_strangers_file()
        existed = self.path.exists()
        self.path.unlink(missing_ok=True)
        return existed

    def record(self) -> BuildRecord | None:
        if not self.path.exists():
            return None
        import pywintypes

        link, file = _new_link()
        with contextlib.suppress(pywintypes.com_error):
            file.Load(str(self.path))
        return BuildRecord.now()._replace(python=link.GetPath(0)[0]) if link.GetArguments() == _ARGUMENTS else None

    def faults(self) -> Iterator[str]:
        yield from ()

    def _refuse_a_strangers_file(self) -> None:
        if self.path.exists() and not self.record():
            raise FileError(f"{self.path} was not made by propcredit, so it is left alone. Move or delete it.")


def _new_link() -> tuple[Any, Any]:
    import pythoncom
    from win32com.shell import shell

    link = pythoncom.CoCreateInstance(shell.CLSID_ShellLink, None, pythoncom.CLSCTX_INPROC_SERVER, shell.IID_IShellLink)
    return link, link.QueryInterface(pythoncom.IID_IPersistFile)


def run_and_open(paths: list[str]) -> int:
    """Returns the exit status. The window closes at the end, so it waits if there is anything to read."""
    failed = unread = False
    for path in paths:
        try:
            with progress_bar() as progress:
                job = Job.of_workbook(Source(path))
                result = job.run(progress)
                saved = job.save_beside(result)
            show_result(result)
            print(f"Result: {saved}")
            if warning := size_warning(saved):
                tell(f"{warning} It was not opened.")
                unread = True
            else:
                _open(saved)
        except Exception as error:
            tell(f"{Path(path).name}: {describe_failure(error)}")
            failed = True
    if failed or unread:
        with contextlib.suppress(EOFError):
            input("Press Enter to close this window.")
    return 2 if failed else 0


def _open(path: Path) -> None:
    if sys.platform == "win32":
        os.startfile(path)


if __name__ == "__main__":
    sys.exit(run_and_open(sys.argv[1:]))
