"""LibreOffice as the real host: recalculating a workbook, and rendering one."""

import atexit
import contextlib
import functools
import hashlib
import shutil
import tempfile
from pathlib import Path

from tests.support.office import running_office, soffice

_FILTERS = {"xlsx": "Calc MS Excel 2007 XML", "xls": "MS Excel 97", "ods": "calc8", "pdf": "calc_pdf_Export"}


@functools.cache
def _converter():
    """One LibreOffice for the whole process, as starting it takes longer than most conversions."""
    soffice()
    stack = contextlib.ExitStack()
    atexit.register(stack.close)
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="propcredit-", ignore_cleanup_errors=True)))
    return stack.enter_context(running_office(folder / "profile")), folder


def shared_office():
    return _converter()[0]


def convert(path, extension="xlsx"):
    """Open a workbook, recalculate every formula, and save it in a folder beside it. The same file is done once."""
    office, done = _converter()
    converted = done / hashlib.sha256(path.read_bytes()).hexdigest()[:20] / f"book.{extension}"
    if not converted.exists():
        converted.parent.mkdir(exist_ok=True)
        office.convert(path.resolve(), converted, _FILTERS[extension])
    folder = Path(tempfile.mkdtemp(prefix="libreoffice-", dir=path.parent))
    return Path(shutil.copy(converted, folder / f"{path.stem}.{extension}"))
