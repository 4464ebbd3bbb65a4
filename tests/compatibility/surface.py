"""The public surface as sentences, one promise each. To store a release: python -m tests.compatibility.surface NAME"""

import dataclasses
import inspect
import io
import json
import sys
import tarfile
import tempfile
import zipfile
from pathlib import Path

import typer

import calc
import workbooks
from calc import catalogue
from tests.compatibility.tiny import tiny_model
from workbooks.outputs.saving import save_all
from workbooks.runs.registry import find_model
from workbooks.runs.templates import template_writer
from xladdin.cli import app

HERE = Path(__file__).parent
ARCHIVE = "workbooks.tar.xz"


def _allowed(what, domain):
    return [f"{what} accepts {option}" for option in getattr(domain, "options", ())]


def _python():
    for package in (calc, workbooks):
        yield from (f"{package.__name__}.{name} exists" for name in package.__all__)
    for name in workbooks.__all__:
        public = getattr(workbooks, name)
        if dataclasses.is_dataclass(public):
            yield from (f"workbooks.{name} has {field.name}" for field in dataclasses.fields(public))
    functions = [getattr(workbooks, name) for name in workbooks.__all__]
    for function in [*filter(inspect.isfunction, functions), workbooks.Result.save]:
        for place, name in enumerate(inspect.signature(function).parameters, 1):
            yield f"workbooks.{function.__qualname__} argument {place} is {name}"


def _cell_functions():
    for function in catalogue.functions():
        yield f"{function.name} needs {sum(argument.required for argument in function.arguments)} arguments"
        for place, argument in enumerate(function.arguments, 1):
            default = "" if argument.required else f", by default {argument.default}"
            yield f"{function.name} argument {place} is {argument.name}{default}"
            yield from _allowed(f"{function.name} {argument.name}", argument.domain)


def _models():
    for model in map(find_model, workbooks.MODELS):
        for setting in model.all_settings:
            yield f"{model.name} setting {setting.name} is by default {setting.default}"
            yield from _allowed(f"{model.name} setting {setting.name}", setting.domain)
        for table in model.tables:
            yield f"{model.name} reads {table.name}: {', '.join(c.name for c in table.columns if c.required)} suffice"
            for column in table.columns:
                yield f"{model.name} reads {table.name}.{column.name}"
                yield from _allowed(f"{model.name} {table.name}.{column.name}", column.domain)


def _commands():
    for name, command in typer.main.get_command(app).commands.items():
        yield f"propcredit {name} exists"
        yield from (f"propcredit {name} takes {flag}" for each in command.params for flag in each.opts if "--" in flag)


def surface():
    return [*_python(), *_cell_functions(), *_models(), *_commands()]


def outputs(result):
    """The columns of each table, and the summary's figures."""
    columns = {name: [str(column) for column in table] for name, table in result.tables.items()}
    return {"columns": columns, "summary": dict(result.tables["summary"][["measure", "value"]].to_numpy().tolist())}


def store(folder):
    """The workbooks go in one archive, with their parts unpacked, since they have most of those in common."""
    folder.mkdir()
    (folder / "surface.txt").write_text("\n".join(surface()) + "\n", "utf-8")
    with tempfile.TemporaryDirectory() as scratch, tarfile.open(folder / ARCHIVE, "w:xz", preset=9) as archive:
        for name in workbooks.MODELS:
            template, saved = Path(scratch, f"{name}.xlsx"), Path(scratch, f"{name}-result.xlsx")
            save_all({template: template_writer(tiny_model(name))})
            result = workbooks.run_workbook(template)
            result.save(saved)
            (folder / f"{name}.json").write_text(json.dumps(outputs(result), indent=1) + "\n", "utf-8")
            for path in (template, saved):
                with zipfile.ZipFile(path) as old, zipfile.ZipFile(content := io.BytesIO(), "w") as new:
                    for part in old.namelist():
                        new.writestr(part, old.read(part))
                entry = tarfile.TarInfo(path.name)
                entry.size = len(content.getvalue())
                archive.addfile(entry, io.BytesIO(content.getvalue()))


def stored_workbook(release, name, scratch):
    """Its path, once it is out of any archive."""
    if not (release / ARCHIVE).exists():
        return release / name
    with tarfile.open(release / ARCHIVE) as archive:
        (scratch / name).write_bytes(archive.extractfile(name).read())
    return scratch / name


if __name__ == "__main__":
    store(HERE / sys.argv[1])
