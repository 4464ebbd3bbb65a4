"""Tables in, portfolio runs, result workbooks out.

Only the names in `__all__` are public. They load on first use, so that a cell function does not wait for pandas.
"""

import importlib
from typing import TYPE_CHECKING, Any

__all__ = [
    "MODELS",
    "BadInput",
    "Comparison",
    "Difference",
    "Fault",
    "Finding",
    "Result",
    "Verdict",
    "compare",
    "run",
    "run_workbook",
    "verify",
    "write_template",
]

_HOMES = {
    "MODELS": "runs.registry",
    "BadInput": "inputs.faults",
    "Comparison": "comparing.comparison",
    "Difference": "verification.differences",
    "Fault": "inputs.faults",
    "Finding": "inputs.faults",
    "Result": "runs.result",
    "Verdict": "verification.differences",
    "compare": "comparing.comparison",
    "run": "runs.job",
    "run_workbook": "runs.job",
    "verify": "runs.verify",
    "write_template": "runs.templates",
}

if TYPE_CHECKING:
    from workbooks.comparing.comparison import Comparison, compare
    from workbooks.inputs.faults import BadInput, Fault, Finding
    from workbooks.runs.job import run, run_workbook
    from workbooks.runs.registry import MODELS
    from workbooks.runs.result import Result
    from workbooks.runs.templates import write_template
    from workbooks.runs.verify import verify
    from workbooks.verification.differences import Difference, Verdict
else:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'workbooks' has no attribute {name!r}")
        return getattr(importlib.import_module(f"workbooks.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
