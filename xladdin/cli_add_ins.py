"""The commands that install, remove and check the add-ins."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from calc.errors import PropcreditError

_Host = Annotated[
    str | None,
    typer.Argument(
        metavar="[excel|libreoffice|shortcut]",
        help="By default, each spreadsheet that this computer can have. shortcut is Send To > propcredit, on Windows.",
    ),
]
_Profile = Annotated[Path | None, typer.Option(metavar="DIR", help="A LibreOffice profile other than your usual one.")]


def install(
    host: _Host = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Only build the add-in file, on any system.")] = None,
    profile: _Profile = None,
) -> None:
    """Install the add-in, pointing at this Python. Doing it again replaces it."""
    from workbooks.outputs.saving import bytes_writer, save_all
    from xladdin.hosts import choose_hosts

    hosts = choose_hosts(host, profile, only_present=not out)
    if not hosts:
        raise PropcreditError("Neither Excel nor LibreOffice was found. Install one, or only build with --out DIR.")
    for each in hosts:
        if out:
            save_all({out / each.file_name: bytes_writer(each.build())})
            print(out / each.file_name)
        else:
            print(each.install(each.build()))
    if not out:
        _compile_ahead()


def _compile_ahead() -> None:
    """So that the first Run does not wait. The add-ins are installed by now, and work whatever happens here."""
    print("Preparing the cash-flow simulation. The first time, this takes up to a minute.", flush=True)
    try:
        from calc.cashflow import engine

        engine.prepare()
    except ImportError as error:
        print(f"It could not be prepared: {error}. Run propcredit doctor.")


def uninstall(host: _Host = None, profile: _Profile = None) -> None:
    """Remove the add-in, and nothing else."""
    from xladdin.hosts import choose_hosts

    for each in choose_hosts(host, profile, only_present=False):
        removed = not each.absence() and each.uninstall()
        print(f"Removed the {each.title} add-in." if removed else f"The {each.title} add-in is not installed.")


def doctor(host: _Host = None, profile: _Profile = None) -> None:
    """Check Python, its packages and the add-ins; say how to mend each fault."""
    import itertools

    from xladdin.doctor import check_host, check_python
    from xladdin.hosts import choose_hosts

    hosts = choose_hosts(host, profile, only_present=False)
    faults = 0
    for finding in itertools.chain(check_python(), *(check_host(each, len(hosts) == 1) for each in hosts)):
        print(f"{finding.verdict:5}  {finding.words}", flush=True)
        faults += finding.verdict == "FAULT"
    if faults:
        raise PropcreditError(f"{faults} fault{'s' * (faults > 1)} to mend.")
