"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text("utf-8")
    for path in sorted([ROOT / "README.md", *(ROOT / "docs").rglob("*.md")])
}
EXAMPLE = re.compile(r"^```(python|console)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", [page for page, text in PAGES.items() if EXAMPLE.search(text)])
@pytest.mark.slow
def test_examples(page, propcredit, tmp_path):
    """A python block is executed. In a console block, each command succeeds and prints the lines after it."""
    shutil.copytree(ROOT / "templates", tmp_path / "templates")
    names = {}
    for kind, block in EXAMPLE.findall(PAGES[page]):
        if kind == "python":
            exec(compile(block, page, "exec"), names)
            continue
        for command, shown in re.findall(r"^\$ (.*)\n((?:[^$\n].*\n|\n)*)", block.replace("\\\n", " "), re.MULTILINE):
            program, *arguments = shlex.split(command)
            assert program == "propcredit"
            status, out, err = propcredit(*arguments)
            assert status == 0, f"{command}\n{err}"
            printed = " ".join(f"{out} {err}".replace("\\", "/").split())
            assert [line for line in shown.splitlines() if " ".join(line.split()) not in printed] == [], printed


@pytest.mark.parametrize("page", PAGES)
def test_links(page):
    links = re.findall(r"\]\((?!https?:)([^)#]+)", PAGES[page])
    assert [link for link in links if not (ROOT / page).parent.joinpath(link).exists()] == []
    index = "docs/reference/README.md" if "reference/" in page and not page.endswith("README.md") else "README.md"
    assert page == index or f"({page.removeprefix(index.removesuffix('README.md'))})" in PAGES[index]
