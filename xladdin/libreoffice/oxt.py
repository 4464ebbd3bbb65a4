"""Builds the extension: a zip of the code in `extension`, and of declarations written from the catalogue."""

from __future__ import annotations

import importlib.resources
import io
import zipfile
from collections.abc import Iterable, Sequence
from xml.sax.saxutils import escape

from xladdin import menu, wizard
from xladdin.build_record import BuildRecord

IDENTIFIER = "org.propcredit"
FILE_NAME = "propcredit.oxt"
# Saved documents name each function after the add-in, so this must never change.
ADD_IN = f"{IDENTIFIER}.Functions"
COMMANDS = f"{IDENTIFIER}.Commands"

# The build record is the extension's description, which unopkg will list.
_RECORD = "build.json"
_PACKAGE = "propcredit_extension"
_HEAD = '<?xml version="1.0" encoding="UTF-8"?>\n'
_CONTEXT = "com.sun.star.sheet.SpreadsheetDocument"


def build(record: BuildRecord, entries: Sequence[wizard.Entry] = ()) -> bytes:
    entries = entries or wizard.entries()
    declared = {
        "functions.idl": ("uno-typelibrary;type=RDB", _interface(entries)),
        "propcredit.components": ("uno-components", _components()),
        "CalcAddIns.xcu": ("configuration-data", _wizard(entries)),
        "Addons.xcu": ("configuration-data", _menu()),
    }
    code = importlib.resources.files("xladdin.libreoffice.extension")
    files = {
        **{name: text for name, (_, text) in declared.items()},
        "META-INF/manifest.xml": _manifest({name: kind for name, (kind, _) in declared.items()}),
        "description.xml": _description(record),
        "loader.py": _loader(record, entries),
        _RECORD: record.text(),
        **{f"pythonpath/{_PACKAGE}/{f.name}": f.read_text("utf-8") for f in code.iterdir() if f.name.endswith(".py")},
    }
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


def _interface(entries: Sequence[wizard.Entry]) -> str:
    # Calc supplies the document itself. Only an `any` may be left out, or be either a value or a range.
    methods = "".join(
        f"  sequence< sequence< any > > {entry.name}([in] com::sun::star::beans::XPropertySet document"
        + "".join(f", [in] any {_parameter(place)}" for place in range(len(entry.parameters)))
        + ");\n"
        for entry in entries
    )
    return f"module org {{ module propcredit {{ interface XFunctions {{\n{methods}}}; }}; }};\n"


def _parameter(place: int) -> str:
    return f"a{place:02d}"


def _loader(record: BuildRecord, entries: Sequence[wizard.Entry]) -> str:
    settings = {
        "python": record.python,
        "add_in": ADD_IN,
        "interface": f"{IDENTIFIER}.XFunctions",
        "commands": COMMANDS,
        "functions": [entry.name for entry in entries],
        "needs": {command.name: command._asdict() for command in menu.COMMANDS},
    }
    return (
        f"from {_PACKAGE}.components import implementations\n\ng_ImplementationHelper = implementations({settings!a})\n"
    )


def _components() -> str:
    services = {ADD_IN: "com.sun.star.sheet.AddIn", COMMANDS: COMMANDS}
    listed = "".join(f'<implementation name="{n}"><service name="{s}"/></implementation>' for n, s in services.items())
    return (
        f'{_HEAD}<components xmlns="http://openoffice.org/2010/uno-components">'
        f'<component loader="com.sun.star.loader.Python" uri="loader.py">{listed}</component></components>'
    )


def _manifest(kinds: dict[str, str]) -> str:
    listed = "".join(
        f'<manifest:file-entry manifest:full-path="{name}" manifest:media-type="application/vnd.sun.star.{kind}"/>'
        for name, kind in kinds.items()
    )
    return (
        f'{_HEAD}<manifest:manifest xmlns:manifest="http://openoffice.org/2001/manifest">{listed}</manifest:manifest>'
    )


def _description(record: BuildRecord) -> str:
    return (
        f'{_HEAD}<description xmlns="http://openoffice.org/extensions/description/2006" '
        'xmlns:xlink="http://www.w3.org/1999/xlink">'
        f'<identifier value="{IDENTIFIER}"/><version value="{record.version}"/>'
        '<display-name><name lang="en">propcredit</name></display-name>'
        f'<extension-description><src xlink:href="{_RECORD}" lang="en"/></extension-description></description>'
    )


def _wizard(entries: Sequence[wizard.Entry]) -> str:
    def function(entry: wizard.Entry) -> str:
        # Calc labels every `any` as optional.
        parameters = (
            _node(
                _parameter(place), _words(DisplayName=each.name, Description=each.help + " Required." * each.required)
            )
            for place, each in enumerate(entry.parameters)
        )
        words = _words(DisplayName=entry.name, Description=entry.summary, CompatibilityName=entry.name)
        return _node(entry.name, words, _values(Category="Add-In"), _group("Parameters", *parameters))

    add_in = _node(ADD_IN, _group("AddInFunctions", *map(function, entries)))
    return _configuration("CalcAddIns", _group("AddInInfo", add_in))


def _menu() -> str:
    def items(entries: Iterable[str]) -> str:
        return _group("Submenu", *(_node(f"m{place:02d}", entry) for place, entry in enumerate(entries)))

    def submenu(title: str, entries: Iterable[str]) -> str:
        return _words(Title=title) + _values(Context=_CONTEXT) + items(entries)

    def item(command: menu.Command) -> str:
        if command in menu.WITH_MODELS:
            return submenu(
                command.label, (submenu(job, map(item, own)) for job, own in menu.templates(command).items())
            )
        url = f"service:{COMMANDS}?{command.name}"
        return _words(Title=command.label) + _values(Context=_CONTEXT, URL=url, Target="_self")

    bar = _node(IDENTIFIER, submenu("propcredit", map(item, menu.COMMANDS)))
    return _configuration("Addons", _group("AddonUI", _group("OfficeMenuBar", bar)))


def _configuration(name: str, content: str) -> str:
    return (
        f'{_HEAD}<oor:component-data xmlns:oor="http://openoffice.org/2001/registry" oor:name="{name}" '
        f'oor:package="org.openoffice.Office">{content}</oor:component-data>'
    )


def _group(name: str, *content: str) -> str:
    return f'<node oor:name="{name}">{"".join(content)}</node>'


def _node(name: str, *content: str) -> str:
    return f'<node oor:name="{name}" oor:op="replace">{"".join(content)}</node>\n'


def _values(language: str = "", /, **values: str) -> str:
    return "".join(f'<prop oor:name="{n}"><value{language}>{escape(v)}</value></prop>' for n, v in values.items())


def _words(**texts: str) -> str:
    """LibreOffice falls back on these in every other language."""
    return _values(' xml:lang="en-US"', **texts)
