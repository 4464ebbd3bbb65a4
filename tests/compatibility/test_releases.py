"""What each release stored still works. These figures show only that nothing moved; other tests show they are right."""

import json

import openpyxl
import pytest

import calc
import workbooks
from tests.compatibility.surface import HERE, outputs, surface

RELEASES = sorted(path.parent for path in HERE.glob("*/surface.txt"))
STORED = pytest.mark.parametrize(
    "stored", [path for release in RELEASES for path in sorted(release.glob("*.json"))],
    ids=lambda path: f"{path.parent.name}-{path.stem}",
)  # fmt: skip


def test_every_model_has_been_stored():
    assert {path.stem for path in HERE.glob("*/*.json")} == set(workbooks.MODELS)


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_the_public_surface_has_only_grown(release):
    today = set(surface())
    assert [line for line in (release / "surface.txt").read_text("utf-8").splitlines() if line not in today] == []


@STORED
@pytest.mark.parametrize("ending", [".xlsx", "-result.xlsx"])
def test_a_stored_workbook_runs_to_the_same_tables_and_figures(stored, ending):
    then = json.loads(stored.read_text("utf-8"))
    now = outputs(workbooks.run_workbook(stored.with_name(stored.stem + ending)))
    for name, columns in then["columns"].items():
        assert set(columns) <= set(now["columns"][name]), name
    figures = {measure: now["summary"][measure] for measure in then["summary"]}
    assert figures == pytest.approx(then["summary"], rel=1e-9, nan_ok=True)


@STORED
def test_a_stored_result_verifies(stored):
    assert workbooks.verify(stored.with_name(f"{stored.stem}-result.xlsx"))[:10] == []


@pytest.mark.parametrize(("name", "use"), [("capital", workbooks.run_workbook), ("capital-result", workbooks.verify)])
def test_a_newer_format_is_refused(tmp_path, name, use):
    book = openpyxl.load_workbook(RELEASES[0] / f"{name}.xlsx")
    (version,) = (row[1] for row in book["About"] if row[0].value == "Format version")
    assert version.value == 1
    version.value = 99
    book.save(tmp_path / "newer.xlsx")
    with pytest.raises(calc.FileError, match=r"format version 99.*Upgrade propcredit"):
        use(tmp_path / "newer.xlsx")
