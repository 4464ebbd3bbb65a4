"""Builds a zip that installs propcredit on 64-bit Windows with no network: the wheels, and a script."""

from __future__ import annotations

import email
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer
from packaging import tags
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name, parse_wheel_filename

from calc.errors import PropcreditError
from calc.version import __version__

_PLATFORM = "win_amd64"
_SCRIPT = r"""@echo off
setlocal
set "VENV=%LOCALAPPDATA%\propcredit"
set "PYTHON=py -{python}"
if not exist "%~dp0wheels" goto packed
%PYTHON% -c "" >nul 2>&1 || set "PYTHON=python"
%PYTHON% -c "import sys; sys.exit(sys.winver != '{python}' or 'WindowsApps' in sys.base_prefix)" || goto lacking
tasklist /nh 2>nul | findstr /i /b "excel.exe soffice.bin" >nul && goto in_use
%PYTHON% -m venv --clear "%VENV%" || goto failed
"%VENV%\Scripts\python.exe" -m pip --isolated install --no-index --find-links "%~dp0wheels" propcredit || goto failed
"%VENV%\Scripts\python.exe" -P -m xladdin install shortcut || goto failed
"%VENV%\Scripts\python.exe" -P -m xladdin install excel || goto failed
"%VENV%\Scripts\python.exe" -P -m xladdin doctor excel || goto failed
echo propcredit is installed. Restart Excel to see its tab.
pause
exit /b 0
:packed
echo Extract the whole zip file first, and then double-click this script there.
goto failed
:in_use
echo Close Excel and LibreOffice first, as they may be using propcredit's files. Nothing has been changed.
goto failed
:lacking
echo This needs 64-bit Python {python} from python.org, and not the one from the Microsoft Store.
:failed
echo The installation is not complete. The lines above say why.
pause
exit /b 1
"""


def needs(wheels: Iterable[Path], python: str) -> tuple[set[Path], list[str]]:
    """Those of the wheels that propcredit needs on Windows, and each requirement that none of them meets."""
    windows = {
        "os_name": "nt",
        "sys_platform": "win32",
        "platform_system": "Windows",
        "platform_machine": "AMD64",
        "python_version": python,
        "python_full_version": f"{python}.0",
    }
    version = tuple(map(int, python.split(".")))
    runnable = {*tags.cpython_tags(version, platforms=[_PLATFORM]), *tags.compatible_tags(version, None, [_PLATFORM])}
    offered = sorted((*parse_wheel_filename(wheel.name)[:2], wheel) for wheel in wheels if _runs(wheel, runnable))
    needed, unmet, seen, waiting = set(), [], set(), [Requirement("propcredit")]
    while waiting:
        wanted = waiting.pop()
        name = canonicalize_name(wanted.name)
        fitting = [wheel for called, release, wheel in offered if called == name and release in wanted.specifier]
        if not fitting:
            unmet.append(f"{wanted.name}{wanted.specifier}")
            continue
        needed.add(fitting[-1])
        for extra in {"", *wanted.extras}:
            if (name, extra) not in seen:
                seen.add((name, extra))
                where = windows | {"extra": extra}
                waiting += [
                    each for each in _requirements(fitting[-1]) if not each.marker or each.marker.evaluate(where)
                ]
    return needed, unmet


def _runs(wheel: Path, runnable: set[tags.Tag]) -> bool:
    return not runnable.isdisjoint(parse_wheel_filename(wheel.name)[3])


def _requirements(wheel: Path) -> list[Requirement]:
    with zipfile.ZipFile(wheel) as archive:
        name = min((name for name in archive.namelist() if name.endswith(".dist-info/METADATA")), key=len)
        return [Requirement(line) for line in email.message_from_bytes(archive.read(name)).get_all("Requires-Dist", [])]


def gather(project: Path, folder: Path, python: str) -> set[Path]:
    """pip judges "only on Windows" by the computer that it runs on, so what it leaves out is asked for by name."""
    _pip("wheel", "--no-deps", "--wheel-dir", folder, project)
    asked: list[str] = []
    while True:
        needed, unmet = needs(folder.glob("*.whl"), python)
        if not unmet:
            return needed
        if set(unmet) <= set(asked):
            raise PropcreditError(f"There is no Windows wheel of {', '.join(unmet)} for Python {python}.")
        asked += unmet
        for_windows = "--only-binary=:all:", f"--platform={_PLATFORM}", f"--python-version={python}"
        _pip("download", *for_windows, "--dest", folder, *asked)


def _pip(*arguments: object) -> None:
    if subprocess.call([sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check", *map(str, arguments)]):
        raise PropcreditError("pip could not fetch or build the wheels. The lines above say why.")


def main(
    project: Annotated[Path, typer.Argument(hidden=True)],
    python: Annotated[str, typer.Option(help="The version of Python on the computers that will install it.")] = "3.12",
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write.")] = Path("dist"),
) -> None:
    path = out / f"propcredit-{__version__}-windows-python{python}.zip"
    with tempfile.TemporaryDirectory() as folder:
        try:
            wheels = gather(project.resolve(), Path(folder), python)
        except PropcreditError as error:
            sys.exit(str(error))
        out.mkdir(parents=True, exist_ok=True)
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("install.cmd", _SCRIPT.format(python=python).replace("\n", "\r\n"))
            archive.write(project / "docs/it.md", "for-IT.md")
            for wheel in sorted(wheels):
                archive.write(wheel, f"wheels/{wheel.name}")
    print(path)


if __name__ == "__main__":
    typer.run(main)
