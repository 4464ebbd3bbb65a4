"""What each release stored still works. These figures show only that nothing moved; other tests show they are right."""

import json
import tomllib

import openpyxl
import pytest

import calc
import workbooks
from tests.compatibility.surface import HERE, outputs, stored_workbook, surface
from tests.support.workbook_checks import measures
from workbooks.runs.next_quarter import next_job
from workbooks.runs.registry import find_model

RELEASES = sorted(path.parent for path in HERE.glob("*/surface.txt"))
STORED = pytest.mark.parametrize(
    "stored", [path for release in RELEASES for path in sorted(release.glob("*.json"))],
    ids=lambda path: f"{path.parent.name}-{path.stem}",
)  # fmt: skip


def test_every_model_has_been_stored():
    assert {path.stem for path in HERE.glob("*/*.json")} == set(workbooks.MODELS)


def corrected(release, model):
    """What has been corrected in a model since a release. docs/upgrading.md tells users the same.

    `defaults` are lines of the surface whose default has changed, `settings` give the old figures again, and
    `measures` are those that no setting does.
    """
    path = HERE / "corrected" / f"{release.name}-{model}.toml"
    return tomllib.loads(path.read_text("utf-8")) if path.exists() else {}


def is_kept(line, today):
    """Needing fewer columns than before is no break."""
    start, _, needed = line.removesuffix(" suffice").partition(": ")
    if not line.endswith(" suffice"):
        return line in today
    now = next(each for each in today if each.startswith(f"{start}: ")).removesuffix(" suffice").partition(": ")[2]
    return set(filter(None, now.split(", "))) <= set(needed.split(", "))


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_the_public_surface_has_only_grown(release):
    today = set(surface())
    changed = {line for model in workbooks.MODELS for line in corrected(release, model).get("defaults", ())}
    assert all(" by default " in line for line in changed)
    lines = (release / "surface.txt").read_text("utf-8").splitlines()
    assert {line for line in lines if not is_kept(line, today)} == changed


@STORED
@pytest.mark.parametrize("ending", [".xlsx", "-result.xlsx"])
@pytest.mark.slow
def test_a_stored_workbook_runs_to_the_same_tables_and_figures(stored, ending, tmp_path):
    then = json.loads(stored.read_text("utf-8"))
    changes = corrected(stored.parent, stored.stem)
    path = stored_workbook(stored.parent, stored.stem + ending, tmp_path)
    now = outputs(workbooks.run_workbook(path, settings=changes.get("settings")))
    for name, columns in then["columns"].items():
        assert set(columns) <= set(now["columns"][name]), name
    figures = {measure: now["summary"][measure] for measure in then["summary"]}
    moved = {name for name, old in then["summary"].items() if figures[name] != pytest.approx(old, 1e-9, nan_ok=True)}
    assert moved == set(changes.get("measures", ()))
    assert not changes or find_model(stored.stem).corrections


@STORED
@pytest.mark.slow
def test_a_stored_result_verifies(stored, tmp_path):
    assert workbooks.verify(stored_workbook(stored.parent, f"{stored.stem}-result.xlsx", tmp_path))[:10] == []


@pytest.mark.parametrize("stored", sorted(HERE.glob("*/quarter.json")), ids=lambda path: path.parent.name)
@pytest.mark.slow
def test_a_stored_quarter_end_leads_to_the_next(stored, tmp_path):
    path = stored_workbook(stored.parent, "quarter-result.xlsx", tmp_path)
    loans = find_model("quarter").next_samples()["loans"].head(3).assign(date="2027-06-30")
    tables = next_job(path, {"loans": loans}, {}).run().tables
    assert tables["summary"].set_index("measure").value["opening_ecl"] == pytest.approx(measures(path)["Allowance"])
    assert "bridge" in tables


@pytest.mark.parametrize(("name", "use"), [("capital", workbooks.run_workbook), ("capital-result", workbooks.verify)])
def test_a_newer_format_is_refused(tmp_path, name, use):
    book = openpyxl.load_workbook(RELEASES[0] / f"{name}.xlsx")
    (version,) = (row[1] for row in book["About"] if row[0].value == "Format version")
    assert version.value == 1
    version.value = 99
    book.save(tmp_path / "newer.xlsx")
    with pytest.raises(calc.FileError, match=r"format version 99.*Upgrade propcredit"):
        use(tmp_path / "newer.xlsx")
