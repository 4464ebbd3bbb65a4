"""The committed templates, samples and references are what the code builds today."""

import re
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from tests.support.workbook_checks import differences, values
from workbooks import MODELS
from xladdin.generate import generated_files

ROOT = Path(__file__).resolve().parents[2]
STALE = "is stale: python run.py generate"


@pytest.fixture(scope="module")
def fresh(tmp_path_factory):
    folder = tmp_path_factory.mktemp("generated")
    for path, write in generated_files().items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        with (folder / path).open("wb") as file:
            write(file)
    return folder


def listed(folder, pattern):
    return sorted(path.relative_to(folder) for path in (folder / "templates").rglob(pattern))


def without_values(path):
    """The last digit of a value may differ between processors, so values are compared apart."""
    with zipfile.ZipFile(path) as book:
        return {name: re.sub(rb"<v>[^<]*</v>", b"", book.read(name)) for name in book.namelist()}


def test_the_templates(fresh):
    assert listed(ROOT, "*.xlsx") == listed(fresh, "*.xlsx")
    for path in listed(fresh, "*.xlsx"):
        committed, built = without_values(ROOT / path), without_values(fresh / path)
        assert [part for part in committed | built if committed.get(part) != built.get(part)] == [], f"{path} {STALE}"
        expected = values(fresh / path)
        assert differences(expected, values(ROOT / path), expected)[:10] == [], f"{path} {STALE}"


def test_the_sample_inputs(fresh):
    assert listed(ROOT, "*.csv") == listed(fresh, "*.csv")
    for path in listed(fresh, "*.csv"):
        pd.testing.assert_frame_equal(pd.read_csv(ROOT / path), pd.read_csv(fresh / path), rtol=1e-9, obj=f"{path}")


@pytest.mark.parametrize(
    "file", ["docs/functions.md", "calc/__init__.pyi", *(f"docs/reference/{name}.md" for name in ("README", *MODELS))]
)
def test_what_describes_the_functions_and_models(fresh, file):
    committed, built = ((folder / file).read_text("utf-8") for folder in (ROOT, fresh))
    assert committed == built, f"{file} {STALE}"
