"""The faults and warnings of a quarter end. Those of its models are their own, and are passed on."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from calc.domains import Date
from calc.findings import Finding, Rank
from calc.quarter.movement import Positions
from calc.wording import counted, listed, quoted
from workbooks.inputs.faults import BadInput
from workbooks.inputs.given import Inputs, InputTable
from workbooks.models.quarter import prepare, stand_ins
from workbooks.models.quarter.inputs import CAPITAL, MONITOR, PROBATION_DATES, PROVISIONS, Settings
from workbooks.models.quarter.previous import Packed, unpack
from workbooks.runs.composing import as_read, check_part, pass_on
from workbooks.runs.result import Result
from workbooks.tape.book import book_of
from workbooks.tape.closures import check_closures, flag_still_open
from workbooks.tape.currencies import code_of
from workbooks.tape.reconciling import account_for, bad_ids

if TYPE_CHECKING:
    from workbooks.models.quarter.parts import Position

# A quarter has at most 92 days, and its last working day may be a few before its end.
_LONGEST_PERIOD = np.timedelta64(100, "D")
# What one part says of having another's result as a table, which here is no news.
_OF_CHAINING = ("source_warnings", "source_as_of", "source_currency", "no_provisions")
_OF_A_SOURCES_OWN_CAPITAL = ("irb_not_allowed", "irb_certain_default", "lgd_for_capital", "before_regime")
_OF_A_LOAN = {"properties": "loan_id", "schedule": "loan_id", "units": "property_id"}
# To screen capital before provisions have given the real ones.
_ANY_RATING = {"pd": 0.01, "lgd": 0.45}


def take_the_date(inputs: Inputs[Settings]) -> None:
    """The stage that sets as_of, if it is blank: from the extract, or else three months after the last quarter end."""
    loans, settings = inputs.tables.get("loans"), inputs.settings
    if loans is None or not loans.usable or settings.is_refused("as_of"):
        return
    if loans.has("date"):
        dates = loans["date"].astype("datetime64[D]")
        day = np.nanmax(dates)
        problem = f", but other rows are of {day}"
        loans.flag(dates < day, "date", problem, "Give one extract. Past ones are for the model calibration.")
        if settings.as_of is None:
            settings.values["as_of"] = day.item()
        elif settings.as_of != day.item():
            settings.refuse("as_of", f", but the extract's date is {day}", "Clear it, or give that day's extract.")
    elif settings.as_of is None and (last := prepare.previous_date(inputs)) is not None:
        later = pd.Timestamp(last) + pd.Timedelta(days=1) + pd.DateOffset(months=3) - pd.Timedelta(days=1)
        settings.values["as_of"] = later.date()
        inputs.warn(
            f"The extract has no column date, so as_of was taken as {later.date()}, three months after the last "
            "quarter end. If that is wrong, enter as_of and run it again.",
            Rank.DOUBT,
            code="as_of_assumed",
        )
    elif settings.as_of is None:
        settings.refuse(
            "as_of", "", f"Enter the date of the quarter end, {Date().describe()}; or give the tape a column date."
        )


def allow_hidden_pack(inputs: Inputs[Settings]) -> None:
    """The stage that ends the doubt about the sheet previous_run, which a result itself hides."""
    if packed := inputs.tables.get("previous_run"):
        packed.findings[:] = [each for each in packed.findings if each.code != "hidden_sheet"]


def set_aside_what_has_left(inputs: Inputs[Settings]) -> None:
    """The stage that drops the rent roll, properties and schedule of loans that have left since last quarter."""
    tables = inputs.tables
    names = [name for name in _OF_A_LOAN if name in tables]
    if not names or not {"loans", "previous_run"} <= tables.keys() or not all(each.usable for each in tables.values()):
        return
    if (last := inputs.derived(unpack, "previous_run")) is None:
        return
    for name in names:
        table, key = tables[name], _OF_A_LOAN[name]
        owners = ("loans", "properties") if name == "units" else ("loans",)
        ids = table.frame[key]
        was = np.any([ids.isin(last.frames[each].get(key, ())) for each in owners if each in last.frames], axis=0)
        now = np.any([ids.isin(tables[each].frame[key]) for each in owners if each in tables], axis=0)
        if (gone := was & ~now & ~table.blank(key)).any():
            said = "Set aside, as the loan has left the book since last quarter: {rows}."
            inputs.warn_rows(table, gone, said, code="of_a_loan_that_left")
            account_for(table, gone, "the loan has left the book")
            tables[name] = table.keep(~gone)
            if gone.all():
                del tables[name]


def check(inputs: Inputs[Settings]) -> None:
    if inputs.settings.as_of is None:
        return
    _check_previous(inputs)
    _check_closures(inputs)
    _check_overlays(inputs)
    needs, loans = prepare.lacking(inputs), inputs.tables["loans"]
    if len(needs) == 2:
        loans.refuse("neither provisions nor capital can be worked out", f"Provisions need {needs['provisions']}.")
    for part, words in needs.items():
        said = f"{part.capitalize()} {'are' if part == 'provisions' else 'is'} left out. Give each loan {words}."
        inputs.warn(said, Rank.LEFT_OUT, code=f"no_{part}_inputs")


def check_parts(inputs: Inputs[Settings]) -> None:
    """Provisions can be screened ahead only where no other model gives its losses."""
    needs, sources = prepare.lacking(inputs), prepare.sources_of(inputs)
    secured = stand_ins.security(inputs)
    if "provisions" not in needs and not np.isin(sources, (prepare.FROM_FORECAST, prepare.FROM_CASHFLOW)).any():
        check_part(PROVISIONS, inputs, *prepare.for_provisions(inputs, prepare.carried_forward(inputs) | secured))
    if "capital" not in needs:
        rated = {} if "provisions" in needs else stand_ins.ratings(inputs, _ANY_RATING)
        check_part(CAPITAL, inputs, *prepare.for_capital(inputs, secured | rated))
    check_part(MONITOR, inputs, *prepare.for_monitor(inputs))
    inputs.findings[:] = [each for each in inputs.findings if each.code not in _no_news(inputs)]


def _no_news(inputs: Inputs[Settings]) -> tuple[str, ...]:
    """Probation dates are carried forward whether or not the settings use them."""
    return _OF_CHAINING + ("probation_nil",) * (not any(map(inputs.tables["loans"].has, PROBATION_DATES)))


def _check_previous(inputs: Inputs[Settings]) -> None:
    table, settings, packed = inputs.tables.get("previous"), inputs.settings, inputs.tables.get("previous_run")
    if packed and inputs.derived(unpack, "previous_run") is None:
        packed.refuse(
            "it has been edited, and cannot be read", "Give last quarter's result again, or clear this sheet."
        )
    if table is None or (last := prepare.previous_date(inputs)) is None:
        return
    table.flag(table["date"] < last, "date", f", but other rows are of {last}", "Give one quarter end.")
    today = np.datetime64(settings.as_of)
    if last >= today:
        problem = f"the previous quarter end is of {last}, which is not earlier than this one's date, {today}"
        table.refuse(problem, "Give the result of the quarter before, or correct as_of.", "date")
    elif today - last > _LONGEST_PERIOD:
        said = f"The period runs from {last} to {today}, which is more than a quarter. The charge is for all of it."
        inputs.warn(said, Rank.DOUBT, code="long_period")
    theirs = {code_of(each) for each in table.frame["result_currency"].unique()} - {""}
    if settings.currency and theirs - {code_of(settings.currency)}:
        problem = f"the previous quarter end is in {listed(sorted(theirs))}, and this one is in {settings.currency}"
        table.refuse(problem, "Run one of them again in the other's currency.", "result_currency")
    elif theirs and not settings.currency:
        said = f"The previous quarter end is in {listed(sorted(theirs))}. So this one was taken to be."
        inputs.warn(said, code="currency_assumed")
    for name, other in (("stage", "ecl"), ("ecl", "stage")):
        table.flag(table.blank(name) & table.has(other), name, "", "Give every loan both its stage and its allowance.")
    for name, other in (("loan_currency", "exchange_rate"), ("exchange_rate", "loan_currency")):
        table.flag(table.blank(name) & ~table.blank(other), name, f", but {other} is not", "Give both, or neither.")
    _warn_of_opening(inputs, table)
    stayed = inputs.tables["loans"].frame["loan_id"].isin(table.frame["loan_id"]).sum()
    if stayed < 0.25 * min(len(table), len(inputs.tables["loans"])):
        inputs.warn(
            f"Only {stayed:,} of the loans were there last quarter, so the rest show as repaid and new. Check that it "
            "is the same book, and that the ids are written in the same way.",
            Rank.DOUBT,
            code="few_ids_in_common",
        )


def _warn_of_opening(inputs: Inputs[Settings], table: InputTable) -> None:
    if not table.has("ecl"):
        said = "The last quarter end has no allowances, so there is no movement, charge or journal."
        inputs.warn(f"{said} Run it again with what provisions need, or type them.", Rank.LEFT_OUT, code="no_opening")
        return
    loans, rises = inputs.tables["loans"].frame["loan_id"], prepare.exchange_rises(inputs)
    is_foreign = table.frame["loan_id"].isin(loans[prepare.foreign_currencies(inputs) != ""]).to_numpy()
    said = (
        "The currency's rate is not known at both dates for {rows}, so any exchange difference is within the charge. "
        "Give today's rate in exchange_rates, and last quarter's in the columns loan_currency and exchange_rate."
    )
    unknown = (is_foreign | ~table.blank("loan_currency")) & np.isnan(rises)
    inputs.warn_rows(table, unknown, said, code="exchange_in_charge")


def _check_closures(inputs: Inputs[Settings]) -> None:
    table, loans = inputs.tables.get("closures"), inputs.tables["loans"]
    if table is None:
        return
    check_closures(inputs)
    within, partly = prepare.in_period(inputs), prepare.written_down(inputs)
    flag_still_open(table, loans, inputs.settings.as_of, but=partly)
    said = "The loan in {rows} is still on the tape, so only that part of it was taken as written off."
    inputs.warn_rows(table, within & partly, said, code="partial_write_off")
    if (outside := ~within & ~table.blank("date")).any():
        period = f"after {prepare.period_start(inputs)} and up to {inputs.settings.as_of}"
        said = f"Set aside, as outside the period {period}: {counted(int(outside.sum()), 'closure')}."
        inputs.warn(said, code="closures_set_aside", table="closures", row=int(table.rows[np.argmax(outside)]))
    if "exchange_rates" in inputs.tables and not table.has("currency"):
        said = "closures has no column currency, so its amounts were taken to be in the result's."
        inputs.warn_rows(table, within, said, Rank.DOUBT, code="closures_currency")


def _check_overlays(inputs: Inputs[Settings]) -> None:
    table, loans = inputs.tables.get("overlays"), inputs.tables["loans"]
    if table is not None:
        empty = np.array([not np.nansum(loans["balance"][rows]) > 0 for rows in prepare.overlay_rows(inputs)])
        segments = [name for name in loans.frame["segment"].unique() if name]
        remedy = (
            f"Enter one of {quoted(segments, 12)}, or clear it" if segments else "Give the tape a segment, or clear it"
        )
        table.flag(empty, "segment", ", which has no balance on the tape", f"{remedy} for the whole book.")


def refuse_ungraded(inputs: Inputs[Settings], rows: np.ndarray, ungraded: pd.DataFrame) -> None:
    loans, reasons = as_read(inputs.tables["loans"]), dict(zip(ungraded["loan_id"], ungraded["reason"], strict=True))
    ids = loans["loan_id"]
    loans.flag(
        rows & np.isin(ids, list(reasons)) & np.logical_not(book_of(inputs).in_default),
        "pd",
        lambda row: f", and the simulation cannot give one: {reasons[ids[row]]}",
        "Enter what it lacks, or a pd; or give the table assumptions.",
    )
    if loans.fault_count:
        raise BadInput(loans.faults, loans.fault_count)


def warn_of_parts(inputs: Inputs[Settings], position: Position, monitor: Result) -> None:
    for run in position.behind:
        pass_on(inputs, run.record.findings, f"In the {run.model.name} run: ", _OF_A_SOURCES_OWN_CAPITAL)
    for result in (position.provisions, position.capital, monitor):
        # A part repeats the doubts of any result that it took.
        own = (
            each
            for each in (result.findings if result else ())
            if each.table not in ("provisions", "capital") or each.row
        )
        pass_on(inputs, own, but=_no_news(inputs))
    _warn_of_stand_ins(inputs, position)
    if position.provisions and "overlays" in inputs.tables:
        table, given = inputs.tables["overlays"], np.nansum(inputs.tables["loans"]["overlay"])
        placed = position.provisions.tables["loans"]["overlay"].sum() - given
        if not np.isclose(placed, table["amount"].sum(), atol=0.005):
            said = f"Overlays of {table['amount'].sum():,.2f} were given, but only {placed:,.2f} could be shared out."
            inputs.warn(
                f"{said} A release needs a modelled allowance to come off.", Rank.LEFT_OUT, code="overlay_unplaced"
            )


def _warn_of_stand_ins(inputs: Inputs[Settings], position: Position) -> None:
    loans = inputs.tables["loans"]
    said = "property_value is blank in {rows}, so the loan's properties count as one, of their oldest date."
    inputs.warn_rows(loans, stand_ins.valued_apart(inputs), said, code="valued_from_properties")
    if not (position.provisions and position.capital):
        return
    approach = position.capital.tables["loans"]["approach"].to_numpy()
    words = {
        "pd": "the 12-month PD of provisions. The rules ask for a long-run PD from an approved rating system",
        "lgd": "the LGD of provisions or of the simulation. The rules ask for an approved downturn LGD",
    }
    for name, rows in stand_ins.unrated(inputs).items():
        said = f"{name} is blank in {{rows}}, so capital took {words[name]}. Until the tape has yours, RWA is a guide."
        used = rows & np.isin(approach, stand_ins.ASKED_BY[name])
        inputs.warn_rows(loans, used, said, Rank.DOUBT, code=f"irb_{name}_borrowed", column=name)


def warn_of_movement(inputs: Inputs[Settings], ids: pd.Index, before: Positions, now: Positions) -> None:
    closures = inputs.tables.get("closures")
    closed = ids.isin(closures.frame["loan_id"][prepare.in_period(inputs)]) if closures else np.zeros(len(ids), bool)
    left = (now.stage == 0) & (before.stage > 0) & ~closed
    if (skipped := left & ids.isin(bad_ids(inputs.tables["loans"]))).any():
        inputs.warn(
            f"on_bad_rows left out {counted(int(skipped.sum()), 'loan')} that had not closed ({quoted(ids[skipped])}). "
            f"So {before.balance[skipped].sum():,.2f} shows as repaid, and the charge lacks the allowance, which "
            f"was {before.ecl[skipped].sum():,.2f}. Mend those rows before you post the journal.",
            Rank.DOUBT,
            code="skipped_loan_released",
        )
    left &= ~skipped
    if (impaired := left & (before.stage == 3)).any():
        inputs.warn(
            f"{counted(int(impaired.sum()), 'loan')} in stage 3 left with no closure ({quoted(ids[impaired])}), "
            f"so an allowance of {before.ecl[impaired].sum():,.2f} was released as if repaid in full. Give the table "
            "closures, with what was written off.",
            Rank.DOUBT,
            code="impaired_loan_left",
        )
    if (others := left & ~impaired).any():
        said = f"{counted(int(others.sum()), 'loan')} left the book with no closure, and counted as repaid: "
        inputs.warn(f"{said}{quoted(ids[others])}.", code="left_with_no_closure")
    if (unseen := closed & (before.stage == 0) & (now.stage == 0)).any():
        said = f"Closures name {counted(int(unseen.sum()), 'loan')} on neither tape ({quoted(ids[unseen])})."
        inputs.warn(
            f"{said} Each was taken as made and closed within the period.", Rank.DOUBT, code="closure_unmatched"
        )


def warn_of_renewal(inputs: Inputs[Settings], last: Packed | None, same: Sequence[str], changed: int) -> None:
    """`same` names the tables that are just as they were last quarter."""
    if "previous" not in inputs.tables:
        said = "This is a first quarter end, so there is no movement, charge or journal. The next one will have them."
        inputs.warn(said, Rank.BACKGROUND, code="first_quarter")
    elif last is None:
        said = "previous was typed, so nothing says why the allowance and RWA moved. Next quarter, it will."
        inputs.warn(said, Rank.BACKGROUND, code="no_bridge")
    for name in same:
        said = f"The {name} were not renewed: they are the same as last quarter's. If that is not meant, change them."
        inputs.warn(said, Rank.DOUBT, code=f"{name}_not_renewed", table=name)
    if changed:
        said = f"Settings and assumptions have {counted(changed, 'change')} since last quarter. See the sheet Sign-off."
        inputs.warn(said, code="assumptions_changed")


def warn_of_bridge(inputs: Inputs[Settings], warnings: Sequence[Finding | str]) -> None:
    for each in warnings:
        if isinstance(each, str):
            inputs.warn(each, code="bridge_step")
