"""LibreOffice as the real host: recalculating a workbook, and rendering one."""

import atexit
import functools
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

_ALWAYS_RECALCULATE = """<?xml version="1.0" encoding="UTF-8"?>
<oor:items xmlns:oor="http://openoffice.org/2001/registry">
<item oor:path="/org.openoffice.Office.Calc/Formula/Load">
<prop oor:name="OOXMLRecalcMode" oor:op="fuse"><value>0</value></prop></item>
</oor:items>
"""
_USUAL_PLACES = (r"C:\Program Files\LibreOffice\program", "/Applications/LibreOffice.app/Contents/MacOS")


def soffice():
    """The program. Without it a test is skipped, except in CI, where it fails."""
    found = shutil.which("soffice") or shutil.which("soffice", path=os.pathsep.join(_USUAL_PLACES))
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("LibreOffice Calc is not installed")
    return found


def host_environment():
    """LibreOffice must not find our virtual environment's Python before its own."""
    folders = [folder for folder in os.environ["PATH"].split(os.pathsep) if not folder.startswith(sys.prefix)]
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "VIRTUAL_ENV"))}
    return kept | {"PATH": os.pathsep.join(folders)}


@functools.cache
def _profile():
    profile = Path(tempfile.mkdtemp(prefix="propcredit-profile-"))
    atexit.register(shutil.rmtree, profile, ignore_errors=True)
    (profile / "user").mkdir()
    (profile / "user" / "registrymodifications.xcu").write_text(_ALWAYS_RECALCULATE)
    return profile


def convert(path, extension="xlsx"):
    """Open a workbook, recalculate every formula, and save it in a folder beside it."""
    folder = Path(tempfile.mkdtemp(prefix="libreoffice-", dir=path.parent))
    command = [soffice(), f"-env:UserInstallation={_profile().as_uri()}", "--headless", "--convert-to", extension]
    done = subprocess.run(
        [*command, "--outdir", str(folder), str(path)], env=host_environment(), capture_output=True, timeout=1200
    )
    saved = folder / f"{path.stem}.{extension}"
    assert saved.exists(), f"LibreOffice could not open {path.name}: {done.stderr}"
    return saved
