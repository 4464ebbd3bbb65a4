"""One model's result, saved or in memory, as a table of the next run."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from calc.errors import FileError, InputError
from calc.findings import Finding, Findings, Rank
from calc.progress import Progress, quietly
from calc.wording import counted, listed
from workbooks.inputs.faults import BadInput, Fault
from workbooks.inputs.given import InputTable, Settings
from workbooks.inputs.schema import TableSpec
from workbooks.reading import Source, read_tables
from workbooks.reading.identity import identify
from workbooks.reading.table import unread_table
from workbooks.reading.tables import Reader
from workbooks.runs.model import FromResult, Model, Run
from workbooks.runs.result import Result, run_of
from workbooks.tape.filling import given_frames
from workbooks.verification.differences import Verdict

if TYPE_CHECKING:
    from workbooks.verification.seal import Seal

_RUN_AGAIN = "Run it again, and give the new result."


@dataclass
class Reopened:
    """A saved result: what Verify found, its seal, and today's `run` of its inputs or the `error` that stopped it."""

    verdict: Verdict = field(default_factory=lambda: Verdict([]))
    seal: Seal | None = None
    run: Run | None = None
    error: InputError | None = None


Reopen = Callable[[Source, Path, Progress, Mapping[str, Any]], Reopened]
RunModel = Callable[[Model, Any, Mapping[str, Any]], Result]


def reader_of(
    name: str, ways: Mapping[str, FromResult], parts: Sequence[Any], reopen: Reopen, run_model: RunModel
) -> Reader | None:
    """What reads the table `name`, if any of its `parts` is a result. `ways` are by model."""
    for part in parts:
        if isinstance(part, Result) and part.model not in ways and not _has_sheet(part, name):
            kinds = f"a result of {listed(ways).replace(' and ', ' or ')}, " if ways else ""
            raise InputError(f"The table {name} cannot be a {part.model} result. Give {kinds}a DataFrame or a file.")
    chosen = [ways.get(model_of(part)) if ways else None for part in parts]

    def read(spec: TableSpec, _: object, book: Source | None, settings: Settings) -> InputTable:
        frames, findings, called = list(parts), Findings(), ""
        for place, (part, way) in enumerate(zip(parts, chosen, strict=True)):
            if way is None:
                if isinstance(part, Result):
                    called, frames[place] = f"the {part.model} result", part.tables[name]
                continue
            if isinstance(part, Result):
                called, run = f"the {way.model} result", run_of(part)
                theirs, passed = run.record.findings, ""
                if way.needs not in run.outcome.tables:
                    given = {key: value for key, value in part.settings.items() if value is not None}
                    run = run_of(run_model(run.model, given_frames(run.inputs), given | dict(way.settings)))
            else:
                called, opened = part.name, reopen(part, part.path.parent, quietly, way.settings)
                if problem := why_unusable(opened):
                    return unread_table(spec, called, problem, _RUN_AGAIN)
                assert opened.run
                assert opened.seal
                run, theirs, passed = opened.run, Findings(opened.seal.record.findings), " passed Verify, and"
                # Today's release may doubt what the one that saved it did not.
                fresh = (each for each in run.record.findings.doubts if each.code != "column_unused")
                theirs += [each for each in fresh if not theirs.with_code(each.code)]
                findings.add(
                    *(Finding(code="source_notice", text=f"{called}: {each}") for each in opened.verdict.notices)
                )
            frames[place] = way.table_of(run)
            said = f"{called} is a {way.model} result. It{passed} gave {way.words}."
            findings.add(Finding(code="from_result", text=said, order=Rank.NOTE))
            findings.add(*_passed_on(called, way, run, theirs, settings))
        table = read_tables([replace(spec, required=True)], {spec.name: frames}, None, settings)[spec.name]
        for file in table.files if all(map(model_of, parts)) else ():
            # What a result gives beyond this table's columns is no oversight of the user's.
            file.columns = [use for use in file.columns if use.how != "own"]
            file.name = called if len(parts) == 1 else file.name
        if len(parts) == 1:
            table.sheet = f"{spec.name} from {called}"
            table.unit_stated |= set(table.places)
        table.findings[:0] = [replace(each, table=spec.name) for each in findings]
        return table

    return read if any(chosen) or any(isinstance(part, Result) for part in parts) else None


def _has_sheet(result: Result, name: str) -> bool:
    """Whether its workbook has an output of this name, which any run could read as a plain table."""
    return name in result.tables and name not in run_of(result).inputs.tables and name != "loans"


def model_of(part: object) -> str:
    """The model whose result this is, if it is one and no sheet of it was picked."""
    if isinstance(part, Result):
        return part.model
    if not isinstance(part, Source) or not part.is_workbook or part.sheet:
        return ""
    try:
        identity = identify(part)
    except FileError:
        return ""
    return identity.model if identity.kind == "result" else ""


def run_behind(result: Source, reopen: Reopen) -> Run:
    """Today's run of a saved result's inputs. Raises BadInput if it has been changed, or cannot be run."""
    opened = reopen(result, result.path.parent, quietly, {})
    if problem := why_unusable(opened):
        raise BadInput([Fault(result.name, "", None, problem, _RUN_AGAIN)])
    assert opened.run
    return opened.run


def why_unusable(opened: Reopened) -> str:
    if verdict := opened.verdict:
        return f"this result fails Verify, with {counted(len(verdict), 'difference')}; the first is {verdict[0]}"
    if error := opened.error:
        why = error.faults[0].problem if isinstance(error, BadInput) else str(error).removesuffix(".")
        return f"the inputs of this result can no longer be run: {why}"
    return ""


def _passed_on(called: str, way: FromResult, run: Run, theirs: Findings, settings: Settings) -> list[Finding]:
    """Its open doubts become this run's. Its date and currency serve where this run has none."""
    findings = []
    if lacking := way.left_out(run):
        findings.append(Finding(code="source_incomplete", text=f"In {called}, {lacking}", order=Rank.LEFT_OUT))
    for name in ("as_of", "currency"):
        other, ours = run.inputs.settings[name], settings.values.get(name)
        if ours is None:
            settings.values[name] = other
        elif other is not None and str(other).upper() != str(ours).upper():
            said = f"{called} has the {name} {other}, and this run has {ours}."
            findings.append(Finding(code=f"source_{name}", text=said, order=Rank.DOUBT))
    findings += [Finding(code=each.code, text=f"In {called}: {each.text}", order=each.order) for each in theirs.doubts]
    if others := len(theirs.warnings) - len(theirs.doubts):
        said = f"{called} has {counted(others, 'warning')}, which bear on this run too."
        findings.append(Finding(code="source_warnings", text=said))
    return findings
