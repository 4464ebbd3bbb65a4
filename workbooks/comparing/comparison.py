"""Compare: from two results to the tables, warnings and workbook that say what moved between them."""

from __future__ import annotations

import datetime as dt
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from packaging.version import Version

from calc.domains import Unit, show, squash
from calc.errors import InputError
from calc.findings import Finding, Findings, Rank
from calc.progress import Progress, quietly
from calc.version import __version__
from calc.wording import counted, quoted
from workbooks.comparing import answer, changes, tables, watchlist
from workbooks.comparing.causes import Movement, movement
from workbooks.comparing.sides import Given, Side, model_of, name_of, read_side
from workbooks.outputs.saving import Writers, claimed_path, csv_writer, require_xlsx, save_all
from workbooks.runs.bridge import CAUSES
from workbooks.verification.differences import same_figure

# With a smaller share of its ids in the other result, the shorter tape is probably another book or was renumbered.
_FEW_IN_COMMON = 0.25


@dataclass(frozen=True)
class Detail:
    """What the sheets need. `stages` has each loan's two stages and balances, by id, if the model has stages."""

    old: Side
    new: Side
    tables: dict[str, pd.DataFrame]
    stages: pd.DataFrame | None
    findings: list[Finding]
    time: str


class Comparison:
    """What `compare` returns. It is not meant to be made in any other way.

    Attributes:
        model: The model's name.
        tables: DataFrames by name. `summary` has the headlines side by side, and `changes` what differs in the
            inputs. Capital and provisions add `bridge` and `loans`, and provisions `stages`.
        warnings: What the user should know, as sentences.
        findings: The same as records, each with a `code`. Those of `rank` "doubt" are the open doubts.
    """

    def __init__(self, detail: Detail) -> None:
        self._detail = detail
        self.model = detail.new.model.name
        self.findings = list(detail.findings)
        self.warnings = [each.text for each in detail.findings]
        # Copies, so that a caller who changes a table does not change the workbook.
        self.tables = {name: table.copy(deep=False) for name, table in detail.tables.items()}

    def __repr__(self) -> str:
        return f"<Comparison of {self.model}: {', '.join(self.tables)}>"

    def save(
        self,
        workbook: str | os.PathLike[str] | None = None,
        csv: str | os.PathLike[str] | None = None,
        *,
        bom: bool = False,
    ) -> None:
        """Write the comparison as a workbook, its tables as CSV files, or both. After a failure, none is written.

        Args:
            workbook: The path of the xlsx file.
            csv: A folder, in which each table is written as NAME.csv.
            bom: Whether each CSV file starts with a byte-order mark, which Excel needs to show accents and £.
        """
        if workbook is None and csv is None:
            raise TypeError("Give a workbook, a csv folder or both.")
        detail = self._detail
        writers: Writers = {}
        if workbook is not None:
            from workbooks.comparing.sheets import comparison_writer

            writers[require_xlsx(Path(workbook))] = comparison_writer(detail)
        if csv is not None:
            writers |= {Path(csv, f"{name}.csv"): csv_writer(table, bom) for name, table in detail.tables.items()}
        save_all(writers, [side.path for side in (detail.old, detail.new) if side.path])


def compare(old: Given, new: Given, *, progress: Progress = quietly) -> Comparison:
    """Say what moved between two results of one model and, for capital and provisions, why.

    Args:
        old: The earlier result: the path of its workbook, from any release, or what `run` returned.
        new: The later result, in either form.
        progress: Called with the name of each stage, and the share of it done or None.

    Raises:
        InputError: The results are of different models, or in different currencies.
        FileError: A file is not a result, or fails Verify.

    >>> from workbooks import run
    >>> old = pd.DataFrame({"loan_id": ["A"], "balance": 1e6, "rate": 0, "term_years": 5, "pd": 0.01, "lgd": 0.25})
    >>> old["amortising"] = 0
    >>> moved = compare(run("provisions", {"loans": old}), run("provisions", {"loans": old.assign(pd=0.02)}))
    >>> round(moved.tables["bridge"].set_index("cause").amount["credit_quality"])
    2500
    """
    old_model, new_model = model_of(old), model_of(new)
    if old_model != new_model:
        raise InputError(
            f"The results are of two different models: {name_of(old, 'old')} is {old_model}, and "
            f"{name_of(new, 'new')} is {new_model}. Give two results of one model."
        )
    before, after = read_side(old, "old", progress), read_side(new, "new", progress)
    _require_one_currency(before, after)
    outputs = {"summary": changes.headline_table(before, after), "changes": changes.changes_table(before, after)}
    outputs |= watchlist.moves(before, after)
    findings, bridge, stages = Findings(_warnings(before, after)), after.model.bridge, None
    if bridge:
        if fault := before.fault or after.fault:
            raise InputError(f"The bridge runs both results again, and {fault} Correct that, and run it again.")
        moved = movement(before, after, bridge, progress)
        loans = tables.loan_table(moved, bridge)
        outputs |= {"bridge": tables.bridge_table(loans), "loans": loans}
        findings += [_found("step_waits", Rank.ASSUMED, words) for words in moved.warnings]
        findings += _of_curves(before, after)
        if bridge.stage:
            stages = tables.stages_of(before, after, moved, bridge.stage)
            findings += _unexplained(stages, moved)
            outputs["stages"] = tables.transfer_table(stages, moved)
    time = dt.datetime.now(dt.UTC).strftime("%Y-%m-%d %H:%M:%S UTC")
    return Comparison(Detail(before, after, outputs, stages, findings.ranked, time))


def opening_of(comparison: Comparison) -> tuple[str, str]:
    """The sentence of answer and its basis, as the Summary gives them."""
    detail = comparison._detail
    old, new, summary = detail.old, detail.new, detail.tables["summary"]
    if new.model.bridge:
        measure, label = next(iter(new.model.bridge.measures.items()))
        rows = detail.tables["bridge"][detail.tables["bridge"]["measure"] == measure]
        sentence = answer.of_bridge(label, dict(zip(rows["cause"], rows["amount"], strict=True)))
    else:
        sentence = answer.of_headlines(old, new, list(summary["old"]), list(summary["new"]))
    return str(sentence) + watchlist.in_words(detail.tables), answer.basis(old, new)


class Line(NamedTuple):
    label: str
    values: list[float]
    unit: Unit


def shown_table(comparison: Comparison) -> tuple[list[str], list[Line]]:
    """The headers and lines that a host shows: the causes that moved anything, or else the headlines side by side."""
    detail = comparison._detail
    if bridge := detail.new.model.bridge:
        amounts = detail.tables["bridge"].pivot_table("amount", "cause", "measure")[list(bridge.measures)]
        causes = {cause: label for cause, label in CAUSES.items() if (amounts.loc[cause].abs() >= 0.5).any()}
        labels = {tables.OPENING: "Old result", **causes, tables.CLOSING: "New result"}
        lines = [Line(label, list(amounts.loc[cause]), "money") for cause, label in labels.items()]
        return list(bridge.measures.values()), lines
    figures = detail.tables["summary"][["old", "new", "change"]].to_numpy().tolist()
    described = zip(changes.described_headlines(detail.old, detail.new), figures, strict=True)
    return ["Old", "New", "Change"], [Line(line.description, values, line.unit) for line, values in described]


def save_beside(comparison: Comparison, new: Path) -> Path:
    """Save it beside the new result, under a name that is not yet taken."""
    stem = re.sub(r"-result(-\d+)?$", "", new.stem)
    with claimed_path(new.parent, f"{stem}-comparison") as path:
        comparison.save(path)
    return path


def _require_one_currency(old: Side, new: Side) -> None:
    was, now = old.settings.get("currency"), new.settings.get("currency")
    if was and now and squash(was) != squash(now):
        raise InputError(
            f"The results are in two currencies: {old.name} is in {show(was)}, and {new.name} in {show(now)}. "
            "Run one again with the other's currency."
        )


def _found(code: str, rank: Rank, words: str) -> Finding:
    return Finding(code=code, text=words, order=rank)


def _unexplained(stages: pd.DataFrame, moved: Movement) -> Iterator[Finding]:
    gone = stages[(stages["from_stage"] == "3") & (stages["to_stage"] == tables.REPAID) & ~moved.closed.known]
    if len(gone := gone[gone["opening_balance"] > 0]):
        said = (
            f"{counted(len(gone), 'loan')} in stage 3 left with no closure ({quoted(gone.index, 3)}), owing "
            f"{gone['opening_balance'].sum():,.0f}. The bridge shows that as repaid, though some may have been "
            "written off. Give the new run the table closures."
        )
        yield _found("left_in_default", Rank.DOUBT, said)


def _of_curves(old: Side, new: Side) -> Iterator[Finding]:
    was, now = (
        pd.Index(side.frames["curves"]["loan_id"].unique() if "curves" in side.frames else []) for side in (old, new)
    )
    if count := len(was.union(now)):
        said = (
            f"Losses come as curves for {counted(count, 'loan')}, and the comparison cannot tell their causes apart. "
            "The whole change in a curve is under Credit quality, even if it came from balances, values or scenarios. "
            "A quarter run, which runs the other model again, can tell them apart."
        )
        yield _found("curves_hide_causes", Rank.ASSUMED, said)


def _warnings(old: Side, new: Side) -> Iterator[Finding]:
    yield from (_found("few_ids_in_common", Rank.DOUBT, words) for words in _few_ids_in_common(old, new))
    was, now = (str(side.settings.get("as_of") or "") for side in (old, new))
    if was and now and now < was:
        said = f"The new result is as of {now}, which is before the old one's {was}. Give the older first."
        yield _found("dates_reversed", Rank.DOUBT, said)
    for side, shown_as in ((old, "come"), (new, "left")):
        if side.left_rows_out:
            shown = f"Any that the other result has are shown as having {shown_as}."
            yield _found("rows_left_out", Rank.LEFT_OUT, f"Bad rows were left out of {side.name}. {shown}")
        if side.fault:
            said = f"The inputs were compared as they were sealed, because {side.fault}"
            yield _found("compared_as_sealed", Rank.BACKGROUND, said)
        yield from (_found("corrected_since", Rank.BACKGROUND, words) for words in _corrections(side))


def _few_ids_in_common(old: Side, new: Side) -> Iterator[str]:
    for spec in new.model.tables:
        key = spec.key[0] if spec.key else ""
        if spec.required and key.endswith("_id") and all(key in side.frames.get(spec.name, ()) for side in (old, new)):
            was, now = (pd.Index(side.frames[spec.name][key]).unique() for side in (old, new))
            common = int((was.get_indexer(now) >= 0).sum())
            if common < _FEW_IN_COMMON * min(len(was), len(now)):
                yield (
                    f"The two results have hardly any ids in common: {common:,} of the {len(was):,} old and "
                    f"{len(now):,} new values of {key} in {spec.name}. The rest are shown as having left and come. "
                    "Check that both are of one book, and that the ids are written in the same way."
                )
                return


def _corrections(side: Side) -> Iterator[str]:
    if side.outcome is None or side.version == __version__:
        return
    shared = (line for line in side.outcome.headlines if line.measure in side.headlines)
    if not all(same_figure(line.value, side.headlines[line.measure]) for line in shared):
        corrections = side.model.corrections.items()
        reasons = [why for release, why in corrections if Version(release) > Version(side.version)]
        where = " The bridge shows the difference under Corrections." if side.model.bridge else ""
        yield (
            f"propcredit {side.version} made {side.name}, and {__version__} gives other figures from the same inputs."
            f"{where} {' '.join(reasons)}"
        ).strip()
