import gc
import inspect
import sys
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("tests.support")

# Parsed workbooks are millions of small objects, which Python would search for garbage again and again.
gc.set_threshold(1_000_000)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck)
settings.load_profile("seeded")


_NEED_LIBREOFFICE = {"convert", "assert_recalculates", "assert_follows", "soffice", "session_office"}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A test that reaches LibreOffice, itself or through a fixture or helper of its module, is slow."""
    for item in items:
        if hasattr(item, "function"):
            names = vars(item.module)
            used = {*item.fixturenames, *item.function.__code__.co_names}
            helpers = (inspect.unwrap(names[name]) for name in used if callable(names.get(name)))
            used.update(*[helper.__code__.co_names for helper in helpers if inspect.isfunction(helper)])
            if used & _NEED_LIBREOFFICE:
                item.add_marker(pytest.mark.slow)


class Done(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def propcredit(capsys, monkeypatch, tmp_path):
    """Run the command in this process, in an empty folder."""
    import signal

    from xladdin.cli import main

    def command(*arguments):
        monkeypatch.setattr(sys, "argv", ["propcredit"])
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Done(stop.value.code or 0, *capsys.readouterr())

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PROPCREDIT_DEBUG", "1")
    handler = signal.getsignal(signal.SIGTERM)
    yield command
    signal.signal(signal.SIGTERM, handler)
