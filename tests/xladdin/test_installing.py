"""install, uninstall and doctor. Excel's folders are those of a pretended Windows or Mac, in an empty home."""

import importlib.metadata
import importlib.util
import sys
import zipfile

import pytest

from tests.support.office import soffice
from xladdin import build_record, doctor, hosts
from xladdin.build_record import BuildRecord
from xladdin.excel import installer, policies, registry, xlam, xlwings_module
from xladdin.libreoffice import installer as office_installer
from xladdin.libreoffice import oxt

WINDOWS = "AppData/Roaming/Microsoft/Excel/XLSTART/propcredit.xlam"
MAC = "Library/Group Containers/UBF8T346G9.Office/User Content.localized/Startup.localized/Excel/propcredit.xlam"
SCRIPT = "Library/Application Scripts/com.microsoft.Excel/propcredit.applescript"


@pytest.fixture
def pretend(monkeypatch, tmp_path):
    def pretend(platform):
        (home := tmp_path / "Zoë Martin").mkdir()
        for name in ("HOME", "USERPROFILE"):
            monkeypatch.setenv(name, str(home))
        monkeypatch.setenv("APPDATA", str(home / "AppData" / "Roaming"))
        monkeypatch.setattr(hosts, "Excel", lambda: installer.Excel(platform))
        return home

    return pretend


def files_in(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


def test_out_only_builds_both_on_any_system(propcredit, pretend, tmp_path):
    home = pretend("linux")
    assert propcredit("install", "--out", "é out").status == 0
    assert (files_in(tmp_path / "é out"), files_in(home)) == ({"propcredit.xlam", "propcredit.oxt"}, set())
    assert xlam.record_of(tmp_path / "é out" / "propcredit.xlam").python == sys.executable
    assert zipfile.ZipFile(tmp_path / "é out" / "propcredit.oxt").testzip() is None


@pytest.mark.parametrize(("platform", "ours"), [("win32", {WINDOWS}), ("darwin", {MAC, SCRIPT})])
@pytest.mark.slow
def test_excel_twice_and_then_only_our_files_are_removed(propcredit, pretend, platform, ours):
    home = pretend(platform)
    assert [propcredit("install", "excel").status for _ in range(2)] == [0, 0]
    assert files_in(home) == ours
    others = [(home / path).with_name("xlwings.other") for path in ours]
    for path in others:
        path.write_text("not ours")
    assert "is installed, and was built for this Python" in propcredit("doctor", "excel").out
    assert propcredit("uninstall", "excel").out.startswith("Removed")
    assert {home / path for path in files_in(home)} == set(others)
    assert propcredit("uninstall", "excel")[:2] == (0, "The Excel add-in is not installed.\n")


@pytest.mark.parametrize("command", ["install", "uninstall"])
def test_a_file_of_the_same_name_that_is_not_ours_is_left(propcredit, pretend, command):
    (path := pretend("win32") / WINDOWS).parent.mkdir(parents=True)
    path.write_bytes(theirs := xlwings_module.xlwings_file("quickstart_addin.xlam").read_bytes())
    done = propcredit(command, "excel")
    assert (done.status, "left alone" in done.err, path.read_bytes()) == (2, True, theirs)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["install", "excel"], "--out DIR"),
        (["install", "libreoffice"], "LibreOffice was not found"),
        (["install"], "Neither Excel nor LibreOffice"),
        (["install", "numbers"], "one of excel, libreoffice"),
        (["install", "excel", "--profile", "here"], "--profile is for LibreOffice"),
    ],
)
def test_what_cannot_be_installed_is_refused_with_a_remedy(propcredit, pretend, monkeypatch, arguments, words):
    pretend("linux")
    monkeypatch.setattr(office_installer, "find_program", lambda name: None)
    done = propcredit(*arguments)
    assert (done.status, words in done.err) == (2, True)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"xlwings": "0.36.0"}, "built for xlwings 0.36.0"),
        ({"version": "0.9"}, "built by propcredit 0.9"),
        ({"python": "nowhere/python"}, "is gone"),
        ({"python": __file__}, "another Python"),
        ({"contents": "0"}, "functions or the commands have changed"),
    ],
)
def test_doctor_finds_a_stale_add_in(pretend, change, words):
    pretend("win32")
    excel = hosts.Excel()
    excel.install(xlam.build(BuildRecord.now(with_xlwings=True)._replace(**change)))
    verdict, said = next(doctor.check_host(excel, wanted=True))
    assert (verdict, words in said, said.endswith("propcredit install excel")) == ("FAULT", True, True)


def test_doctor_finds_what_xlwings_lacks_on_windows(pretend, monkeypatch, tmp_path):
    pretend("win32")
    monkeypatch.setattr(sys, "executable", str(tmp_path / "Scripts" / "python.exe"))
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    version = importlib.metadata.version("xlwings")
    (tmp_path / f"xlwings32-{version}.dll").touch()
    bridge, library = hosts.Excel().faults()
    assert bridge.endswith("pip install pywin32")
    assert library.startswith(f"xlwings64-{version}.dll is not beside")


def test_doctor_finds_a_package_that_is_missing_or_too_old(propcredit, pretend, monkeypatch):
    pretend("linux")
    monkeypatch.setattr(office_installer, "find_program", lambda name: None)
    assert propcredit("doctor").status == 0
    needs = ["numpy>=999", "not-installed>=1", "scipy>=1", "only-for-tests; extra == 'test'"]
    monkeypatch.setattr(importlib.metadata, "requires", lambda name: needs)
    done = propcredit("doctor")
    assert (done.status, done.err) == (2, "2 faults to mend.\n")
    assert 'pip install "numpy>=999"' in done.out
    assert "not-installed is not installed" in done.out


@pytest.mark.slow
def test_libreoffice_from_install_to_uninstall(propcredit, tmp_path, monkeypatch):
    soffice()
    private = ["libreoffice", "--profile", tmp_path / "Zoë's profile"]
    assert [propcredit("install", *private).status for _ in range(2)] == [0, 0]
    assert propcredit("doctor", *private).status == 0
    monkeypatch.setattr(build_record, "__version__", "99.0")
    assert "out of date" in propcredit("doctor", *private).out
    assert propcredit("uninstall", *private).out.startswith("Removed")
    done = propcredit("doctor", *private)
    assert (done.status, "is not installed" in done.out) == (2, True)
    assert not list(tmp_path.rglob(oxt.FILE_NAME))


def test_installing_compiles_the_simulation_and_only_building_does_not(propcredit, pretend, monkeypatch):
    compiled = []
    monkeypatch.setattr("calc.cashflow.engine.prepare", lambda: compiled.append(True))
    pretend("win32")
    assert (propcredit("install", "excel", "--out", "built").status, compiled) == (0, [])
    assert (propcredit("install", "excel").status, compiled) == (0, [True])


def test_python_from_the_microsoft_store_is_refused(propcredit, pretend, monkeypatch):
    home = pretend("win32")
    monkeypatch.setattr(sys, "base_prefix", r"C:\Program Files\WindowsApps\PythonSoftwareFoundation.Python.3.12")
    done = propcredit("install", "excel")
    assert (done.status, "python.org" in done.err, files_in(home)) == (2, True, set())
    assert any("Microsoft Store" in fault for fault in hosts.Excel().faults())


OFFICE = r"HKCU\Software\Policies\Microsoft\Office\16.0\Excel\Security"
RESILIENCY = OFFICE.replace("Security", "Resiliency")
DEFENDER = r"HKLM\SOFTWARE\Policies\Microsoft\Windows Defender"
CHILDREN = "d4f940ab-401b-4efc-aadc-ad5f3c50688a"


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({rf"{DEFENDER}\Policy Manager": {"asrrules": f"other=2|{CHILDREN.upper()}=1"}}, ["child processes"]),
        ({rf"{DEFENDER}\Windows Defender Exploit Guard\ASR\Rules": {CHILDREN: "2"}}, []),
        ({OFFICE: {"requireaddinsig": 1}}, ["only signed add-ins"]),
        ({RESILIENCY: {"restricttolist": 1}}, ["unmanaged"]),
        ({RESILIENCY: {"restricttolist": 1}, rf"{RESILIENCY}\AddinList": {"propcredit.xlam": "1"}}, []),
        ({rf"{RESILIENCY}\AddinList": {"propcredit.xlam": "0"}}, ["turns propcredit.xlam off"]),
        ({OFFICE: {"vbawarnings": 4}}, []),
        ({OFFICE: {"vbawarnings": 3}, rf"{OFFICE}\Trusted Locations": {"alllocationsdisabled": 1}}, ["VBAWarnings"]),
    ],
)
def test_only_a_policy_that_blocks_is_a_fault(monkeypatch, keys, words):
    monkeypatch.setattr(registry, "values", lambda path: keys.get(path, {}))
    assert all(word in fault for word, fault in zip(words, policies.policy_faults(), strict=True))
