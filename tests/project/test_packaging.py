"""Installed outside the checkout, from a wheel and from a git URL, under a path with spaces and accents."""

import os
import shutil
import site
import subprocess
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest

import workbooks

pytestmark = pytest.mark.slow

ROOT = Path(__file__).resolve().parents[2]
CLEAN = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "GIT_", "PROPCREDIT"))}


def call(*command, cwd):
    done = subprocess.run(list(map(str, command)), cwd=cwd, env=CLEAN, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree as a repository of its own, so that what is not yet committed is tested too."""
    copy = tmp_path_factory.mktemp("source") / "propcredit"
    shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".git", ".venv", ".*_cache", "__pycache__"))
    for arguments in (["init"], ["add", "--all"], ["commit", "--no-gpg-sign", "--message", "Copy"]):
        call("git", "-c", "user.name=Test", "-c", "user.email=test@example.invalid", *arguments, cwd=copy)
    return copy


def installed(origin, repository, folder):
    """The folder of a new environment that has the package, its command, and its installed files."""
    home = folder / "Zoë's crédit desk"
    venv.create(home / "env")
    places = sysconfig.get_paths("venv", {"base": home / "env", "platbase": home / "env"})
    python, command = (shutil.which(name, path=places["scripts"]) for name in ("python", "propcredit"))
    assert command is None
    # The libraries are borrowed. A folder named in a .pth file does not bring its own, and so not the checkout.
    libraries = {Path(pytest.__file__).parents[1], *site.getsitepackages()}
    Path(places["purelib"], "libraries.pth").write_text("\n".join(map(str, libraries)), "utf-8")
    if origin == "wheel":
        call(python, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", home, repository, cwd=home)
    source = next(home.glob("*.whl")) if origin == "wheel" else f"git+{repository.as_uri()}"
    call(python, "-m", "pip", "install", "--no-deps", "--ignore-installed", source, cwd=home)
    command = shutil.which("propcredit", path=places["scripts"])
    assert call(python, "-c", "import calc, sys; print(calc.__file__.startswith(sys.prefix))", cwd=home) == "True\n"
    packages = (Path(places["purelib"], package) for package in ("calc", "workbooks", "xladdin"))
    files = (file for package in packages for file in package.rglob("*") if file.is_file() and file.suffix != ".pyc")
    return home, command, {file.relative_to(home): file.read_bytes() for file in files}


@pytest.fixture(scope="module")
def from_wheel(repository, tmp_path_factory):
    return installed("wheel", repository, tmp_path_factory.mktemp("wheel"))


def test_git_installs_the_same_files_and_a_working_command(from_wheel, repository, tmp_path):
    home, command, files = installed("git", repository, tmp_path)
    assert files == from_wheel[2]
    assert call(command, "eval", "IRB_K(1%, 45%, 2.5)", cwd=home).startswith("0.07385344")
    call(command, "new", "quarter", "book.xlsx", cwd=home)
    assert "the allowance is" in call(command, "run", "book.xlsx", cwd=home)


def test_the_installed_command_works(from_wheel):
    home, command, _ = from_wheel
    assert call(command, "demo", "--out", "démo results", cwd=home).count("Result: ") == len(workbooks.MODELS)
    assert workbooks.verify(home / "démo results" / "quarter-result.xlsx") == []
    call(command, "new", "capital", "prêts 2025.xlsx", cwd=home)
    assert len(workbooks.run_workbook(home / "prêts 2025.xlsx").tables["loans"]) == 20
    call(command, "new", "functions", cwd=home)
    for host in ("excel", "libreoffice"):
        call(command, "install", host, "--out", "add ins", cwd=home)
    for built in ("functions.xlsx", "add ins/propcredit.xlam", "add ins/propcredit.oxt"):
        with zipfile.ZipFile(home / built) as package:
            assert package.testzip() is None
