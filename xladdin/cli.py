"""The `propcredit` command. Each command imports what it needs, so that the quick ones start quickly."""

from __future__ import annotations

import atexit
import gc
import io
import os
import signal
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperGroup

from calc.errors import FileError, InputError
from calc.version import __version__
from calc.wording import counted
from xladdin import cli_add_ins, cli_compare
from xladdin.cli_compare import Bom
from xladdin.console import describe_failure, is_for_the_user, progress_bar, show_result, tell

if TYPE_CHECKING:
    from calc.progress import Progress
    from workbooks.runs.job import Job
    from workbooks.runs.result import Result

DIFFERENCES, BAD_INPUT, OUR_FAULT, INTERRUPTED = 1, 2, 3, 130
_OBJECTS_BETWEEN_COLLECTIONS = 1_000_000

Target = Annotated[str, typer.Argument(metavar="WORKBOOK|MODEL", help="A filled-in template, or a model's name.")]
TableOptions = Annotated[
    list[str] | None,
    typer.Option(
        "--table",
        metavar="NAME=FILE",
        help="An input table: xlsx, xls, ods, csv, tsv or parquet. FILE#SHEET picks a sheet; NAME again stacks files.",
    ),
]
SetOptions = Annotated[list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="A setting.")]
Out = Annotated[
    Path | None, typer.Option(metavar="FILE.xlsx", help="The result workbook; by default, beside the input.")
]
Csv = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Write each table as DIR/NAME.csv. Alone, writes no workbook.")
]


class _Commands(TyperGroup):
    """The help, with each command's first sentence whole, and the models. Only the help waits for them to load."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        from workbooks.runs.registry import GROUPS, find_model

        with formatter.section("Commands"):
            formatter.write_dl([(name, _first_sentence(each.help or "")) for name, each in self.commands.items()])
        for job, names in GROUPS.items():
            with formatter.section(f"Models: {job[0].lower()}{job[1:]}"):
                formatter.write_dl([(name, find_model(name).purpose) for name in names])


def _first_sentence(words: str) -> str:
    return f"{words.partition('. ')[0].removesuffix('.')}."


app = typer.Typer(
    cls=_Commands,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"propcredit {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Credit risk for property lenders. Exit status: 0 done, 1 verify found differences, 2 bad input."""


@app.command()
def demo(out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write.")] = Path("propcredit-demo")) -> None:
    """Run a quarter end, then every other model, on sample rows; print the headlines and where the results are."""
    from workbooks.runs.job import run_model
    from workbooks.runs.registry import GROUPS, find_model

    for model in (find_model(name) for names in GROUPS.values() for name in names):
        path = out / f"{model.name}-result.xlsx"
        print(f"{model.title} (illustrative sample)", flush=True)
        # In a log, the titles are progress enough.
        with progress_bar(in_a_log=False) as progress:
            result = run_model(model, model.samples(), model.sample_settings, progress)
            if model.inherits and model.next_samples:
                # Only a second period has a movement and a charge.
                later = {**model.next_samples(), model.inherits.table: result}
                result = run_model(model, later, model.sample_settings, progress)
            result.save(path, progress=progress)
        show_result(result, warnings=False)
        print(f"  Result: {path}\n", flush=True)


@app.command()
def new(
    model: Annotated[str, typer.Argument(help="A model's name, such as capital; or functions.")],
    file: Annotated[Path | None, typer.Argument(help="The workbook to write; MODEL.xlsx by default.")] = None,
    blank: Annotated[bool, typer.Option("--blank", help="Leave out the sample rows.")] = False,
) -> None:
    """Write a template workbook. `new functions` writes the functions as LAMBDAs, which need no Python."""
    from workbooks import write_template
    from workbooks.outputs.saving import bytes_writer, require_xlsx, save_all

    path = file or Path(f"{model}.xlsx")
    if os.path.lexists(path):
        raise FileError(f"{path} already exists, and may hold your work. Give another name.")
    if model.lower() == "functions":
        from xladdin.lambdas.library import library

        save_all({require_xlsx(path): bytes_writer(library())})
    else:
        write_template(model, path, blank)
    print(path)


@app.command()
def run(
    target: Target,
    table: TableOptions = None,
    set_: SetOptions = None,
    out: Out = None,
    csv: Csv = None,
    bom: Bom = False,
) -> None:
    """Run a filled-in template, or a model on --table files. --table and --set may be repeated."""
    job = _job(target, table, set_)
    _run(job, lambda result, progress: job.save_beside(result, None, progress), out, csv, bom)


@app.command("next")
def next_quarter(
    old: Annotated[Path, typer.Argument(metavar="OLD.xlsx", help="Last quarter's result. It is not changed.")],
    table: TableOptions = None,
    set_: SetOptions = None,
    out: Out = None,
    csv: Csv = None,
    bom: Bom = False,
) -> None:
    """Run the next quarter end, from the last one's result and --table loans=FILE. Give --table closures=FILE too.

    Settings, the mapping and every other table are last quarter's, unless you give them.
    """
    from workbooks.runs.next_quarter import next_job, save_in

    _run(next_job(old, _tables(table), _settings(set_)), partial(save_in, old.parent), out, csv, bom)


def _run(
    job: Job, save_beside: Callable[[Result, Progress], Path], out: Path | None, csv: Path | None, bom: bool
) -> None:
    from workbooks.outputs.saving import check_target, require_xlsx

    if out:
        # Before the run, which may be long.
        check_target(require_xlsx(out), job.paths)
    with progress_bar() as progress:
        result = job.run(progress)
        if out or csv:
            result.save(out, csv, bom=bom, progress=progress)
        else:
            progress("Writing the result", None)
            out = save_beside(result, progress)
    print(job.model.title)
    show_result(result)
    for label, path in (("Result", out), ("Tables", csv)):
        if path:
            print(f"{label}: {path}")


@app.command()
def check(target: Target, table: TableOptions = None, set_: SetOptions = None) -> None:
    """List the faults and warnings in the inputs, and what became of each row and column. It runs nothing."""
    from workbooks.runs.screening import verdict
    from workbooks.tape.reconciling import account_in_words

    with progress_bar(in_a_log=False) as progress:
        progress("Reading the inputs", None)
        inputs, left_out = _job(target, table, set_).check(every_part=True)
    sentence, warnings = verdict(inputs, left_out)
    print(sentence, *warnings, *account_in_words(inputs), sep="\n")


@app.command("map")
def draft(
    target: Target,
    table: TableOptions = None,
    set_: SetOptions = None,
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="The mapping to write, as csv or xlsx; never an existing file.")
    ] = Path("mapping.csv"),
    bom: Bom = False,
) -> None:
    """Draft a mapping from the headers and values of the --table files. Check its guesses, then give it to run."""
    from workbooks.inputs.mapping import GUESS
    from workbooks.mapping.drafting import draft_mapping
    from workbooks.outputs.saving import csv_writer, save_all
    from workbooks.reading import read_settings
    from workbooks.runs.templates import mapping_writer
    from workbooks.tape.columns import TAPE

    if os.path.lexists(out):
        raise FileError(f"{out} already exists, and may hold your work. Give another name with --out.")
    job = _job(target, table, set_)
    settings = read_settings(job.model.all_settings, job.book, job.settings)
    if settings.faults:
        raise InputError("\n".join(map(str, settings.faults)))
    with progress_bar(in_a_log=False) as progress:
        progress("Reading the inputs", None)
        mapping = draft_mapping(job.model.tables, job.given, settings, [*TAPE.values()])
    is_workbook = out.suffix.lower() == ".xlsx"
    save_all({out: mapping_writer(job.model, mapping) if is_workbook else csv_writer(mapping, bom)}, job.paths)
    for row in mapping.itertuples():
        source = ", ".join(
            filter(None, [row.source or row.formula or "?", row.unit, row.codes, row.file and f"in {row.file}"])
        )
        print(f"{row.table}: {row.column or '(set aside)'} <- {source}. {row.note}")
    guesses = int(mapping["note"].str.startswith(GUESS).sum())
    print(f"Mapping: {out}, with {counted(guesses, 'row')} marked as guessed. Use it with --table mapping={out}")


@app.command()
def verify(result: Annotated[Path, typer.Argument(metavar="RESULT.xlsx", help="A result workbook.")]) -> None:
    """List the inputs, formulas and values that have changed in a result since its run."""
    import workbooks

    with progress_bar() as progress:
        differences = workbooks.verify(result, progress=progress)
    for line in [*differences, *(f"Notice: {notice}" for notice in differences.notices)]:
        print(line)
    print(f"{result}: {len(differences) or 'no'} difference{'s' * (len(differences) != 1)} from the run that made it.")
    if differences:
        raise typer.Exit(DIFFERENCES)


@app.command("eval", context_settings={"ignore_unknown_options": True})
def evaluate(formula: Annotated[str, typer.Argument(help="Such as 'IRB_K(1%, 45%, 2.5)'.")]) -> None:
    """Work out a cell function. {1,2;3,4} is an array; one is printed as rows, with tabs between its values."""
    from xladdin import expression
    from xladdin.cells import CellError

    rows = expression.evaluate(formula)
    reasons = dict.fromkeys(cell.reason for row in rows for cell in row if isinstance(cell, CellError))
    if not (reasons and len(rows) == len(rows[0]) == 1):
        for row in rows:
            print("\t".join(repr(cell).removesuffix(".0") if isinstance(cell, float) else str(cell) for cell in row))
    if reasons:
        raise InputError("\n".join(reasons))


@app.command()
def functions(name: Annotated[str | None, typer.Argument(help="A function's name.")] = None) -> None:
    """List the cell functions, or explain one."""
    from xladdin import reference

    print(reference.describe(name) if name else reference.listing())


for _command in (cli_compare.compare, cli_add_ins.install, cli_add_ins.uninstall, cli_add_ins.doctor):
    app.command()(_command)


def _job(target: str, table: list[str] | None, set_: list[str] | None) -> Job:
    from workbooks import MODELS
    from workbooks.reading import Source
    from workbooks.runs.job import Job
    from workbooks.runs.registry import find_model

    tables, settings = _tables(table), _settings(set_)
    if target in MODELS or not (Path(target).suffix or Path(target).is_file()):
        return Job(find_model(target), None, tables, settings)
    return Job.of_workbook(Source(Path(target)), tables, settings)


def _pairs(option: str, given: list[str] | None) -> Iterator[tuple[str, str]]:
    for pair in given or ():
        name, equals, value = (part.strip() for part in pair.partition("="))
        if not (name and equals and value):
            raise InputError(f"{option} {pair} lacks a name or a value. Write it as {option} NAME=VALUE.")
        yield name, value


def _tables(given: list[str] | None) -> dict[str, list[str]]:
    tables: dict[str, list[str]] = {}
    for name, file in _pairs("--table", given):
        tables.setdefault(name.casefold(), []).append(file)
    return tables


def _settings(given: list[str] | None) -> dict[str, str]:
    settings: dict[str, str] = {}
    for name, value in _pairs("--set", given):
        if name in settings:
            raise InputError(f"--set {name} is given twice. Give it once.")
        settings[name] = value
    return settings


def _interrupt(*_: object) -> None:
    raise KeyboardInterrupt


def _run_command(arguments: list[str] | None) -> None:
    try:
        app(arguments, prog_name="propcredit")
    finally:
        try:
            sys.stdout.flush()
        except OSError:
            # Python would try again as it exits, and change the exit status.
            sys.stdout = io.StringIO()
            raise


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A console's code page may lack a character of a name or a formula.
            stream.reconfigure(errors="replace")
    signal.signal(signal.SIGTERM, _interrupt)
    # Python would otherwise spend a fifth of a short run searching the libraries for garbage, as they load and at exit.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    try:
        _run_command(arguments)
    except SystemExit as stop:
        if stop.code == INTERRUPTED:
            tell("Interrupted. No file was left half-written, and earlier files are as they were.")
        raise
    except Exception as error:
        if is_for_the_user(error):
            tell(describe_failure(error))
            sys.exit(BAD_INPUT)
        if os.environ.get("PROPCREDIT_DEBUG"):
            raise
        tell(f"{describe_failure(error)} Set PROPCREDIT_DEBUG=1 for the details.")
        sys.exit(OUR_FAULT)
