"""Every model has the shape that docs/architecture.md describes, and types reach the models and the user."""

import ast
import dataclasses
import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import calc
import workbooks
from workbooks.runs.registry import GROUPS

ROOT = Path(__file__).resolve().parents[2]
MODELS = ROOT / "workbooks" / "models"
EVERY_MODEL = pytest.mark.parametrize("model", workbooks.MODELS)
FILES = {"__init__.py", "model.py", "inputs.py", "checks.py", "compute.py", "sample.py"}
# A quarter end also runs its parts, hands on to the next, and says why the figures moved.
MORE_FILES = {"quarter": {"parts.py", "previous.py", "bridges.py", "stand_ins.py"}}
# The words that the glossary replaces.
OTHER_WORDS = {"flaw", "refusal", "caution", "proof", "guard", "ledger", "tally", "study", "stretch", "stretches"}


def sources(folder):
    return {path.relative_to(folder).as_posix(): path.read_text("utf-8") for path in folder.rglob("*.py")}


def test_every_package_is_a_listed_model():
    assert {path.parent.name for path in MODELS.glob("*/model.py")} == set(workbooks.MODELS)
    assert sorted(name for names in GROUPS.values() for name in names) == sorted(workbooks.MODELS)


@EVERY_MODEL
def test_the_same_files(model):
    files = set(sources(MODELS / model))
    own = {name for name in files if not name.startswith("sheets/")} - {"prepare.py"}
    assert own - MORE_FILES.get(model, set()) == FILES
    assert {"sheets/summary.py", "sheets/workings.py"} <= files
    assert "totals.py" in sources(ROOT / "calc" / model)


@EVERY_MODEL
def test_the_same_names_in_the_same_files(model):
    expected = {
        "model.py": "MODEL",
        "inputs.py": "Settings",
        "checks.py": "check",
        "compute.py": "Detail compute",
        "sample.py": "samples",
        "sheets/summary.py": "write_summary",
    }
    texts = sources(MODELS / model)
    for file, names in expected.items():
        assert set(names.split()) <= set(re.findall(r"^(?:def |class )?(\w+)", texts[file], re.MULTILINE)), file


@EVERY_MODEL
def test_each_job_is_done_in_its_own_file(model):
    for file, text in sources(MODELS / model).items():
        if file != "checks.py":
            assert not re.search(r"\.(warn|warn_rows|warn_names|flag|refuse)\(", text), f"{file} has a check"
        if not file.startswith("sheets/"):
            assert "workbooks.reporting" not in text, f"{file} lays out a sheet"
        assert not re.search(r"""settings\[["']""", text), f"{file} reads a setting where mypy cannot check it"
        assert not re.search(r"\.row [-+]?= ", text), f"{file} moves a sheet's row by hand"


@pytest.mark.slow
def test_names_are_the_glossarys():
    for package in ("calc", "workbooks"):
        for file, text in sources(ROOT / package).items():
            defined = (
                node.name for node in ast.walk(ast.parse(text)) if isinstance(node, ast.ClassDef | ast.FunctionDef)
            )
            words = {word.lower() for name in (file, *defined) for word in re.findall(r"[A-Z]?[a-z]+", name)}
            assert not {word.removesuffix("s") for word in words} & OTHER_WORDS, f"{package}/{file}"


def test_nothing_is_loose_at_the_top_of_workbooks():
    assert [path.name for path in (ROOT / "workbooks").glob("*.py")] == ["__init__.py"]


def test_every_public_name_describes_its_arguments():
    public = [getattr(package, name) for package in (calc, workbooks) for name in package.__all__]
    for each in [*filter(callable, public), workbooks.Result.save]:
        described = re.findall(r"^ +(\w+): ", inspect.getdoc(each), re.MULTILINE)
        is_made_by_the_user = inspect.isfunction(each) or dataclasses.is_dataclass(each) or each is workbooks.BadInput
        arguments = inspect.signature(each).parameters if is_made_by_the_user else ()
        assert set(arguments) - {"self"} <= set(described), each.__name__


@pytest.mark.slow
def test_mypy_finds_slips_in_a_model_and_in_a_users_program(tmp_path):
    slips = [
        "calc.irb_k(0.01, 0.45, maturty=2.5)",
        'calc.irb_k("1%", 0.45)',
        "calc.irb_kk(0.01, 0.45)",
        'workbooks.run("capital")',
        'workbooks.run("capital", {}).tabels',
    ]
    lines = ["import calc, workbooks, numpy", "from workbooks.reporting import Report"]
    lines += ['calc.irb_k(numpy.ones(2), [0.4, 0.5], 2.5); workbooks.run("capital", {"loans": "a.csv"}).tables']
    for model in workbooks.MODELS:
        lines += [f"from workbooks.models.{model} import compute as {model}_c, inputs as {model}_i"]
        lines += [f"{model}: Report[{model}_i.Settings, {model}_c.Detail]", f"{model}.settings.trace_rows"]
        slips += [f"{model}.detail.misspelt", f"{model}.settings.misspelt", f"{model}.inputs.settings.misspelt"]
    (tmp_path / "program.py").write_text("\n".join([*lines, *slips]))
    command = [sys.executable, "-m", "mypy", tmp_path / "program.py"]
    said = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    wrong = {int(number) for number in re.findall(r"program\.py:(\d+): error", said)}
    assert wrong == set(range(len(lines) + 1, len(lines) + len(slips) + 1)), said
