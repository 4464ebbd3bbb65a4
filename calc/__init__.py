"""The maths. Each cell function is here under its lower-case name, for scalars or arrays.

>>> import calc
>>> round(calc.irb_k(0.01, 0.45, 2.5), 10)
0.0738534411

Only the names in `__all__` are public. They load on first use, so that one function does not wait for the rest.
"""

from importlib.util import find_spec as _find_spec
from typing import Any

from calc import catalogue as _catalogue
from calc.errors import FileError, InputError, PropcreditError
from calc.version import __version__ as __version__

_OWN = {"FileError": FileError, "InputError": InputError, "PropcreditError": PropcreditError}


def __getattr__(name: str) -> Any:
    if name == "__all__":
        return ["__version__", *_OWN, *(function.name.lower() for function in _catalogue.functions())]
    # `from calc import steps` asks here first, and a search of the catalogue would load every model's functions.
    may_be_one = name.isidentifier() and name.islower() and not name.startswith("_") and not _find_spec(f"calc.{name}")
    function = _catalogue.find(name) if may_be_one else None
    if function is None:
        raise AttributeError(f"module 'calc' has no attribute {name!r}")
    globals()[name] = function.checked
    return function.checked


def __dir__() -> list[str]:
    return sorted(__getattr__("__all__"))
