"""xlwings' own Windows code for cell functions, loaded on any system with pywin32 replaced by empty stand-ins."""

import contextlib
import datetime as dt
import importlib
import sys
from unittest import mock

import xlwings

_PYWIN32 = (
    "pythoncom pywintypes win32api win32con win32event win32gui win32process win32timezone win32com win32com.client "
    "win32com.server win32com.server.dispatcher win32com.server.policy win32com.server.util"
)
_OURS = "xladdin.excel.udfs"
_LOADED = ("xlwings._xlwindows", "xlwings._win32patch", "xlwings.udfs", "xlwings.com_server", _OURS)


@contextlib.contextmanager
def udf_server():
    """The object on which the add-in's VBA calls CallUDF."""
    if sys.platform == "win32":
        yield importlib.import_module("xlwings.com_server").XLPython()
        return
    pywin32 = {name: mock.MagicMock() for name in _PYWIN32.split()}
    pywin32["pywintypes"].TimeType = dt.datetime
    pywin32["pythoncom"].__file__ = "pythoncom.dll"
    pywin32["win32timezone"].TimeZoneInfo.utc.return_value = dt.UTC
    # It raises for anything but a wrapped Python object.
    pywin32["win32com"].server.util.unwrap.side_effect = ValueError
    with contextlib.ExitStack() as undo:
        for name in (*pywin32, *_LOADED):
            undo.callback(sys.modules.pop, name, None)
        sys.modules.update(pywin32)
        ctypes = {name: mock.MagicMock() for name in ("oledll", "windll", "PyDLL")}
        with mock.patch.multiple("ctypes", create=True, **ctypes), mock.patch("atexit.register"):
            windows, _, udfs, server = map(importlib.import_module, _LOADED[:4])
        undo.callback(server.loop.close)
        engines = {"excel": xlwings.Engine(impl=windows.engine)}
        undo.enter_context(mock.patch.multiple(xlwings, engines=engines, func=udfs.xlfunc, arg=udfs.xlarg))
        yield server.XLPython()
