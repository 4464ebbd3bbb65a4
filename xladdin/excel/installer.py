"""Puts the add-in in the folder that Excel loads at start-up, and takes it out."""

from __future__ import annotations

import importlib.util
import os
import sys
from collections.abc import Iterator
from pathlib import Path

from calc.errors import FileError, PropcreditError
from workbooks.outputs.saving import bytes_writer, save_all
from xladdin.build_record import BuildRecord
from xladdin.excel import server, xlam, xlwings_module
from xladdin.excel.policies import policy_faults

_MAC_START_UP = "Library/Group Containers/UBF8T346G9.Office/User Content.localized/Startup.localized/Excel"
_MAC_SCRIPTS = "Library/Application Scripts/com.microsoft.Excel"
_STORE_PYTHON = (
    "This Python is from the Microsoft Store, which keeps what it installs in a private folder that Excel and "
    "Explorer cannot see. Install Python from python.org, and install propcredit with that."
)


class Excel:
    name, title, file_name = "excel", "Excel", xlam.FILE_NAME

    def __init__(self, platform: str = sys.platform) -> None:
        self._windows, self._mac = platform == "win32", platform == "darwin"
        folder = Path.home() / _MAC_START_UP if self._mac else roaming_folder() / "Microsoft/Excel/XLSTART"
        self.path = folder / self.file_name
        self._script = Path.home() / _MAC_SCRIPTS / xlwings_module.APPLESCRIPT

    def absence(self) -> str:
        if self._windows or self._mac:
            return ""
        return "Excel runs only on Windows and macOS. To build the add-in here all the same, add --out DIR."

    def build(self) -> bytes:
        return xlam.build(BuildRecord.now(with_xlwings=True))

    def install(self, content: bytes) -> str:
        if absence := self.absence():
            raise PropcreditError(absence)
        refuse_store_python()
        self._refuse_a_strangers_file()
        script = {self._script: bytes_writer(xlwings_module.applescript().read_bytes())} if self._mac else {}
        try:
            save_all({self.path: bytes_writer(content), **script})
        except FileError as error:
            raise FileError(f"{self.path} could not be written. Close Excel, and try again. ({error})") from error
        functions = " On a Mac, cell functions come from: propcredit new functions" if self._mac else ""
        return f"Installed {self.path}. Restart Excel to see the propcredit tab.{functions}"

    def uninstall(self) -> bool:
        self._refuse_a_strangers_file()
        ours = [path for path in (self.path, *[self._script] * self._mac) if path.exists()]
        for path in ours:
            try:
                path.unlink()
            except OSError as error:
                raise FileError(
                    f"{path} could not be removed ({error.strerror}). Close Excel, and try again."
                ) from error
        return bool(ours)

    def record(self) -> BuildRecord | None:
        return xlam.record_of(self.path)

    def faults(self) -> Iterator[str]:
        if self.path.exists() and not self.record():
            yield self._strangers_file()
        if self._mac and self.record() and not self._script.exists():
            yield f"{self._script} is missing. Enter: propcredit install excel"
        module, package = ("aem", "appscript") if self._mac else ("win32com", "pywin32")
        if not importlib.util.find_spec(module):
            yield f"xlwings needs {package} to reach Excel. Enter: pip install {package}"
        if self._windows:
            yield from _windows_faults()

    def _refuse_a_strangers_file(self) -> None:
        if self.path.exists() and not self.record():
            raise FileError(self._strangers_file())

    def _strangers_file(self) -> str:
        return f"{self.path} is damaged, or was not built by propcredit, so it is left alone. Move or delete it."


def roaming_folder() -> Path:
    return Path(os.environ.get("APPDATA") or Path.home() / "AppData/Roaming")


def refuse_store_python() -> None:
    if _is_store_python():
        raise PropcreditError(_STORE_PYTHON)


def _is_store_python() -> bool:
    return "windowsapps" in sys.base_prefix.lower()


def _windows_faults() -> Iterator[str]:
    if _is_store_python():
        yield _STORE_PYTHON
    yield from policy_faults()
    missing = [server.library_name(bits) for bits in (32, 64) if not server.library_path(bits)]
    for library in missing:
        yield (
            f"{library} is not beside {sys.executable}, so cell functions cannot start. Install propcredit "
            "in a virtual environment, not with --user, or enter: pip install --force-reinstall xlwings"
        )
    if sys.platform == "win32":
        if sys.executable.encode("mbcs", "replace").decode("mbcs") != sys.executable:
            yield f"xlwings cannot spell {sys.executable} in this code page. Install propcredit in another folder."
        elif not missing and (fault := server.start_fault()):
            yield fault
