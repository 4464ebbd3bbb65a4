"""Tables in, portfolio runs, result workbooks out.

Only the names in `__all__` are public. They load on first use, so that a cell function does not wait for pandas.
"""

import importlib
from typing import Any

__all__ = ["MODELS", "BadInput", "Difference", "Fault", "Result", "run", "run_workbook", "verify", "write_template"]

_HOMES = {
    "MODELS": "registry",
    "BadInput": "faults",
    "Difference": "verification.compare",
    "Fault": "faults",
    "Result": "result",
    "run": "running",
    "run_workbook": "running",
    "verify": "verification.compare",
    "write_template": "templates",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'workbooks' has no attribute {name!r}")
    return getattr(importlib.import_module(f"workbooks.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
