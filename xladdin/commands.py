"""What each command of the ribbon and menu does. A host hands over a snapshot, and shows the reply."""

from __future__ import annotations

import os
import shutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from calc.errors import InputError, PropcreditError
from calc.progress import Progress, quietly
from calc.wording import counted
from workbooks.inputs.faults import BadInput
from workbooks.inputs.mapping import GUESS
from workbooks.outputs.saving import bytes_writer, claimed_path, save_all
from workbooks.reading import Source
from workbooks.reading.identity import identify
from workbooks.runs.job import Job, reopen
from workbooks.runs.registry import find_model
from workbooks.runs.result_book import FORMULA_BUDGET
from workbooks.runs.screening import verdict
from workbooks.runs.templates import write_template
from workbooks.tape.reconciling import reconciliation
from workbooks.xlsx.package import formula_count
from xladdin.console import describe_failure
from xladdin.explain_cell import Selection, explanation
from xladdin.help_book import help_book
from xladdin.plain_book import PlainBook

# Excel's message box cuts off text after about 1,024 characters.
_ROOM = 800
# Plain cells take time to open too: this is some hundreds of thousands of loans.
_LARGE_BYTES = 50_000_000


@dataclass(frozen=True)
class Request:
    """`book` is the open workbook's path, or only its name if it has no folder on this machine.

    The host deletes `scratch` once it has shown the reply. A result that cannot go beside its book goes in `documents`.
    `picked` is the file that the user chose, for a command that asks for one, and `sheet` the one in view.
    """

    command: str
    scratch: str
    snapshot: str = ""
    book: str = ""
    documents: str = ""
    picked: str = ""
    sheet: str = ""
    selection: Selection | None = None

    @property
    def source(self) -> Source:
        # The name marks the file's hash, on a result's About sheet, as not that of the saved file.
        name = Path(self.book).name
        return Source(self.snapshot, f"{name if Path(name).suffix else f'{name}.xlsx'} (as open)")

    @property
    def folder(self) -> Path | None:
        return Path(self.book).parent if Path(self.book).is_absolute() else None


@dataclass(frozen=True)
class Reply:
    """The host opens `result`, opens `untitled` as a new workbook, goes to `sheet` and `cell`, then shows `message`.

    If it `asks`, the message is a question, and the result is opened only if the user answers yes.
    """

    message: str = ""
    failed: bool = False
    result: str = ""
    untitled: str = ""
    sheet: str = ""
    cell: str = ""
    asks: bool = False


def perform(request: Request, progress: Progress = quietly) -> Reply:
    """Never raises: a failure is a reply too."""
    try:
        try:
            return _ACTIONS[request.command.partition("_")[0]](request, progress)
        except BadInput as bad:
            places = [(fault.sheet, fault.cell, f"{fault.problem}. {fault.remedy}") for fault in bad.faults]
            return _listed(request, "Faults", f"{counted(bad.count, 'fault')} in the input", places, bad.count)
    except Exception as error:
        return Reply(describe_failure(error), failed=True)


def _new(request: Request, progress: Progress) -> Reply:
    kind, _, model = request.command.partition("_")
    progress("Building the template", None)
    write_template(model, path := Path(request.scratch, f"{model}.xlsx"), blank=kind == "blank")
    return Reply(untitled=str(path))


def _import(request: Request, progress: Progress) -> Reply:
    from workbooks.runs.importing import import_tape, table_for

    progress("Reading the tape", None)
    book, tape = request.source, Source(_picked(request))
    model = find_model(identify(book).model)
    table, stack = table_for(model, tape, request.sheet), request.command == "import_more"
    mapping = import_tape(book, tape, draft := Path(request.scratch, "imported.xlsx"), table, stack)

    def save_in(folder: Path) -> Path:
        with claimed_path(folder, f"{tape.path.stem}-{model.name}") as path:
            save_all({path: bytes_writer(draft.read_bytes())})
        return path

    reply = _saved(request, "new workbook", save_in)
    guessed = mapping["note"].fillna("").str.startswith(GUESS)
    is_unfilled = mapping[["source", "value", "formula", "unit", "codes"]].fillna("").eq("").all(axis="columns")
    open_rows = int((guessed | is_unfilled).sum())
    advice = f"Check {counted(open_rows, 'row')} noted as guessed or needed on the sheet mapping. Then check"
    done = (
        f"{tape.name} is {'added to the table' if stack else 'on the sheet'} {table} of a new workbook, with this "
        "one's settings and tables. "
        f"{advice if open_rows else 'Check'} the settings, above all the date as_of, and press Run."
    )
    return replace(reply, message=f"{done}\n\n{reply.message}")


def _check(request: Request, progress: Progress) -> Reply:
    progress("Reading the inputs", None)
    inputs, left_out = Job.of_workbook(request.source).check(every_part=True)
    sentence, warnings = verdict(inputs, left_out)
    account = reconciliation(inputs, next(iter(inputs.tables))) if inputs.tables else None
    if account and account.amount:
        sentence += "".join(f"\n{line}" for line in account.lines)
    shown = _fitting(warnings)
    if rest := len(warnings) - len(shown):
        shown.append(f"A run will list {counted(rest, 'more warning')}.")
    return Reply("\n\n".join([sentence, *shown]))


def _run(request: Request, progress: Progress) -> Reply:
    job = Job.of_workbook(request.source)
    result = job.run(progress)
    progress("Writing the result", None)
    return _saved(request, "result", lambda folder: job.save_beside(result, folder, progress))


def _next(request: Request, progress: Progress) -> Reply:
    from workbooks.runs.next_quarter import next_job, save_in, table_for

    progress("Reading the inputs", None)
    extract, *further = (_picked(replace(request, picked=each)) for each in request.picked.split("\n"))
    tables, book = {"loans": [extract]}, request.source
    for file in further:
        tables.setdefault(table_for(Source(file), book), []).append(file)
    result = next_job(_as_saved(request), tables, {}, book).run(progress)
    progress("Writing the result", None)
    reply = _saved(request, "result", lambda folder: save_in(folder, result, progress))
    read = "; ".join(f"{file.name} as {name}" for name, files in tables.items() for file in files)
    return replace(reply, message=f"Read {read}. All else is last quarter's.\n\n{reply.message}")


def _saved(request: Request, what: str, save_in: Callable[[Path], Path]) -> Reply:
    """Save a workbook beside the open one, or else in the documents folder, and say where it went."""
    why = "This workbook has no folder on this computer"
    if request.folder:
        try:
            path = save_in(request.folder)
            return _opening(path, f"The {what} is saved as {path}")
        except PropcreditError as error:
            # On Windows only trying can tell whether a folder may be written to.
            if not isinstance(error.__cause__, OSError):
                raise
            why = f"The folder {request.folder} could not be written to"
    documents = request.documents if os.path.isdir(request.documents) else Path.home()  # noqa: PTH112
    path = save_in(Path(documents))
    return _opening(path, f"{why}, so the {what} is saved as {path}")


def _opening(path: Path, message: str) -> Reply:
    if warning := size_warning(path):
        return Reply(f"{message}\n\n{warning}\n\nOpen it now?", result=str(path), asks=True)
    return Reply(message, result=str(path))


def size_warning(path: Path) -> str:
    """Why the user should be asked before a workbook of ours is opened, or nothing."""
    formulas, size = formula_count(path) or 0, path.stat().st_size
    if formulas <= FORMULA_BUDGET and size <= _LARGE_BYTES:
        return ""
    remedy = " A lower trace_rows makes it smaller." if formulas > FORMULA_BUDGET else ""
    return (
        f"It is very large: {counted(formulas, 'formula')}, in {size / 1e6:,.0f} MB. Opening it may take minutes, "
        f"and several gigabytes of memory.{remedy}"
    )


def _compare(request: Request, progress: Progress) -> Reply:
    from workbooks.comparing.comparison import compare, save_beside

    old, new = _picked(request), _as_saved(request)
    if old.exists() and old.samefile(new):
        raise InputError(f"{old.name} is the result that is open. Choose another result to compare it with.")
    if _is_later(old, new):
        old, new = new, old
    comparison = compare(old, new, progress=progress)
    progress("Writing the comparison", None)

    reply = _saved(request, "comparison", lambda folder: save_beside(comparison, folder / new.name))
    return replace(reply, message=f"Compared {old.name}, as the earlier, with {new.name}.\n\n{reply.message}")


def _picked(request: Request) -> Path:
    if not request.picked or "://" in request.picked:
        raise InputError("Choose a file on this computer. If it is only online, download it first.")
    return Path(request.picked)


def _as_saved(request: Request) -> Path:
    """The open result's own file, as a comparison records its hash and needs the files beside it."""
    if request.folder and Path(request.book).is_file():
        return Path(request.book)
    return Path(shutil.copy(request.snapshot, Path(request.scratch, f"{Path(request.book).stem}.xlsx")))


def _is_later(one: Path, other: Path) -> bool:
    """Whether both results have an as-of date, and the first one's is the later."""
    from workbooks.verification.seal import read_seal

    try:
        first, second = (read_seal(Source(path), path.parent).settings.get("as_of") for path in (one, other))
    except PropcreditError:
        # The comparison says what is wrong.
        return False
    return bool(first and second) and str(first) > str(second)


def _explain(request: Request, progress: Progress) -> Reply:
    assert request.selection
    (path := Path(request.scratch, "Explanation.xlsx")).write_bytes(explanation(request.selection))
    return Reply(untitled=str(path))


def _verify(request: Request, progress: Progress) -> Reply:

    differences = reopen(request.source, request.folder or Path(request.documents), progress).verdict
    if not differences:
        notices = _fitting(differences.notices)
        if rest := len(differences.notices) - len(notices):
            notices.append(f"The command propcredit verify lists {counted(rest, 'more notice')}.")
        return Reply("\n\n".join(["No differences from the run that made this result.", *notices]))
    places = [(difference.sheet, difference.cell, difference.description) for difference in differences]
    title = f"{counted(len(places), 'difference')} from the run that made this result"
    return _listed(request, "Differences", title, places, len(places))


def _help(request: Request, progress: Progress) -> Reply:
    (path := Path(request.scratch, "propcredit help.xlsx")).write_bytes(help_book())
    return Reply(untitled=str(path))


_ACTIONS: dict[str, Callable[[Request, Progress], Reply]] = {
    "new": _new,
    "blank": _new,
    "import": _import,
    "check": _check,
    "run": _run,
    "next": _next,
    "verify": _verify,
    "compare": _compare,
    "explain": _explain,
    "help": _help,
}


def _listed(request: Request, name: str, title: str, places: Sequence[tuple[str, str, str]], count: int) -> Reply:
    """As many as fit in the message, and all of them in a new workbook if that is not all."""
    lines = _fitting([f"{sheet}{'!' * bool(cell)}{cell}: {words}" for sheet, cell, words in places[:_ROOM]])
    untitled = ""
    if len(lines) < count:
        book, listed = PlainBook(name), places[:100_000]
        which = "them all" if len(listed) == count else f"the first {len(listed):,}"
        notes = [f"Of {Path(request.book).name}. This sheet lists {which}."]
        book.add_list(name, title, notes, {"Sheet": 20, "Cell": 10, "What was found": 120}, listed)
        (path := Path(request.scratch, f"{name}.xlsx")).write_bytes(book.content())
        lines.append(f"A new workbook, {name}, lists {which}.")
        untitled = str(path)
    sheet, cell, _ = next((place for place in places if place[1]), places[0])
    return Reply("\n\n".join([f"{title}:", *lines]), failed=True, untitled=untitled, sheet=sheet, cell=cell)


def _fitting(lines: list[str]) -> list[str]:
    room = _ROOM
    for count, line in enumerate(lines):
        if (room := room - len(line) - 2) < 0:
            return lines[:count]
    return lines
