"""LibreOffice as the real host: recalculating a workbook, and rendering one."""

import atexit
import functools
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from xladdin.libreoffice.installer import find_program, host_environment

_ALWAYS_RECALCULATE = """<?xml version="1.0" encoding="UTF-8"?>
<oor:items xmlns:oor="http://openoffice.org/2001/registry">
<item oor:path="/org.openoffice.Office.Calc/Formula/Load">
<prop oor:name="OOXMLRecalcMode" oor:op="fuse"><value>0</value></prop></item>
</oor:items>
"""


def soffice():
    """The program. Without it a test is skipped, except in CI, where it fails."""
    found = find_program("soffice")
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("LibreOffice Calc is not installed")
    return found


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
