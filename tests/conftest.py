import sys
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("tests.support")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck)
settings.load_profile("seeded")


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
