"""The reference to every model's tables, columns and settings, written from their declarations."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from calc.domains import show
from workbooks.inputs.mapping import MAPPING
from workbooks.inputs.schema import Column, Setting, TableSpec
from workbooks.runs.model import Model
from workbooks.runs.registry import GROUPS, find_model

_GENERATED = "<!-- Generated from the models' declarations, by: python run.py generate -->"


def pages() -> dict[str, str]:
    """Markdown, by file name."""
    models = [find_model(name) for names in GROUPS.values() for name in names]
    common = [spec for spec in models[0].all_settings if all(spec in model.all_settings for model in models)]
    index = [
        "# Reference",
        "Each page lists a model's tables, columns and settings. The templates give the same notes.",
        "\n".join(f"- [`{model.name}`]({model.name}.md): {model.title}" for model in models),
        "## Settings of every model",
        _settings(common),
        *_table(MAPPING),
    ]
    return {"README.md": _page(index)} | {f"{model.name}.md": _page(_model(model, common)) for model in models}


def _page(parts: Iterable[str]) -> str:
    return "\n\n".join([_GENERATED, *parts]) + "\n"


def _model(model: Model, common: Sequence[Setting]) -> list[str]:
    parts = [
        f"# `{model.name}`: tables and settings",
        f"{model.purpose} [Its page](../models/{model.name}.md) has the method. A column in bold must be there.",
        *(part for spec in model.tables for part in _table(spec)),
        "## Settings",
        "It also has [those of every model](README.md#settings-of-every-model).",
    ]
    own = [spec for spec in model.all_settings if spec not in common]
    for group in dict.fromkeys(spec.group for spec in own):
        parts += [f"### {group or 'The result'}", _settings([spec for spec in own if spec.group == group])]
    return parts


def _table(spec: TableSpec) -> list[str]:
    def row(column: Column) -> list[str]:
        name = f"**`{column.name}`**" if column.required else f"`{column.name}`"
        return [name, column.note, column.domain.describe(), _default(column.default)]

    title = f"## The table `{spec.name}`" + ("" if spec.required else " (optional)")
    return [title, spec.note, _grid(["Column", "Meaning", "Takes", "If blank"], map(row, spec.columns))]


def _settings(specs: Sequence[Setting]) -> str:
    rows = ([f"`{spec.name}`", spec.note, spec.domain.describe(), _default(spec.default)] for spec in specs)
    return _grid(["Setting", "Meaning", "Takes", "Default"], rows)


def _default(value: object) -> str:
    return "" if value is None else ("on" if value else "off") if isinstance(value, bool) else show(value).strip('"')


def _grid(headers: list[str], rows: Iterable[list[str]]) -> str:
    lines = [headers, ["---"] * len(headers), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines)
