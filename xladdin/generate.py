"""Builds the project's files that come from code: templates, sample inputs, the references and calc's stub."""

from __future__ import annotations

import sys
from pathlib import Path

from workbooks.outputs.saving import Writers, bytes_writer, csv_writer, save_all
from workbooks.runs.registry import MODELS, find_model
from workbooks.runs.templates import template_writer
from xladdin import model_reference, reference
from xladdin.lambdas.library import library
from xladdin.stub import stub


def generated_files() -> Writers:
    """By path within the project."""
    writers = {Path("docs/functions.md"): bytes_writer(reference.markdown().encode())}
    writers |= {
        Path("docs/reference", name): bytes_writer(text.encode()) for name, text in model_reference.pages().items()
    }
    writers[Path("calc/__init__.pyi")] = bytes_writer(stub().encode())
    writers[Path("templates/functions.xlsx")] = bytes_writer(library())
    for model in map(find_model, MODELS):
        writers[Path("templates", f"{model.name}.xlsx")] = template_writer(model)
        for name, table in model.samples().items():
            writers[Path("templates/samples", model.name, f"{name}.csv")] = csv_writer(table)
        for name, table in model.next_samples().items() if model.next_samples else ():
            writers[Path("templates/samples", model.name, f"next-{name}.csv")] = csv_writer(table)
    return writers


if __name__ == "__main__":
    save_all({sys.argv[1] / path: writer for path, writer in generated_files().items()})
