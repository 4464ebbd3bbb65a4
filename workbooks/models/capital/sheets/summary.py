"""The Summary of a capital result: the book under each regime and approach, the UK's step, and the output floor."""

from __future__ import annotations

import numpy as np

from calc.capital import bands
from calc.capital.approaches import LABELS
from calc.capital.comparison import AS_GIVEN
from calc.capital.regimes import TITLES
from calc.domains import Unit
from calc.wording import listed
from workbooks.models.capital.compute import Detail
from workbooks.models.capital.inputs import Settings
from workbooks.models.capital.sheets.disclosure import write_disclosure
from workbooks.models.capital.sheets.rules import NamedRules
from workbooks.models.capital.sheets.totals import CapitalTotals
from workbooks.models.capital.sheets.workings import write_workings
from workbooks.reporting import SUM, Chart, Field, Report, Symbol, computed_fields

# Today's rules first, in the order in which a UK bank meets them.
_ORDER = ("uk_crr", "uk", "eu", "basel3", "basel2", "cp3")
_FLOOR: dict[str, tuple[str, Unit]] = {
    "floor_share": ("Floor", "percent"),
    "rwa": ("RWA", "money"),
    "sa_rwa": ("RWA if all standardised", "money"),
    "floor_rwa": ("RWA at the floor", "money"),
    "floored_rwa": ("RWA after the floor", "money"),
    "added_rwa": ("Added by the floor", "money"),
}


def write_summary(report: Report[Settings, Detail]) -> None:
    ran, summary = report.detail.book.rules, report.summary
    rules = NamedRules(report, ran.regime.name, ran.regime.year)
    workings = write_workings(report, rules)
    totals = CapitalTotals(report, workings, rules.regime)
    is_modelled = ran.approaches != ("standardised",)

    charts_at = summary.leave_room_for_charts(2)
    charts = [_regimes(report, is_modelled), _uk_step(report)]
    if is_modelled and len(report.outcome.tables["output_floor"]):
        _output_floor(report)
    if len(ran.approaches) > 1:
        totals.by_approach(summary)
    grouped, title = totals.by_asset_class(summary if is_modelled else totals.sheet), "asset class"
    if report.inputs.tables["loans"].has("segment"):
        grouped, title = totals.by_segment(totals.sheet), "segment"
    if isinstance(workings.keys["pd_band"], Symbol):
        totals.by_pd_band(totals.sheet)
    totals.largest(totals.sheet)
    rows = slice(len(grouped["label"]) - totals.has_floor)
    series = {"Exposure": grouped["ead"][rows], "RWA": grouped["rwa"][rows]}
    charts.append(
        Chart("column", f"Exposure and RWA by {title}", grouped["label"][rows], "", series, "Amount", "money")
    )
    summary.draw(*charts, at=charts_at)

    write_disclosure(report)
    rules.write()
    _say_what_is_known(report, is_modelled)
    # The comparisons are totals from the run, which also chose the steps that the formulas have.
    report.rests_on_settings()
    for name in report.inputs.tables:
        report.rests_on(name)


def _regimes(report: Report[Settings, Detail], is_modelled: bool) -> Chart:
    tables = report.outcome.tables
    order = [name for name in _ORDER if name in set(tables["by_regime"]["regime"])]
    order += [name for name in tables["by_regime"]["regime"] if name not in order]
    rwa = tables["by_regime_and_approach"].pivot(index="regime", columns="approach", values="rwa").loc[order]
    given = tables["by_regime"].set_index("regime").loc[order]
    heads = {name: label for name, label in LABELS.items() if name in rwa}
    if len(heads) == 1 and not is_modelled:
        heads = {}
    fields = [
        Field("Regime", [TITLES[name] for name in order], "text"),
        Field("As given", rwa[AS_GIVEN].to_numpy(), "money"),
        *([Field("After the output floor", given["floored_rwa"].to_numpy(), "money")] if is_modelled else []),
        *(Field(label, rwa[name].to_numpy(), "money") for name, label in heads.items()),
    ]
    notes = [
        "Each approach is applied to every loan that is allowed it and has the data for it. The other "
        "loans keep their own approach."
    ]
    notes = notes if heads else []
    for name, moved in given["loans_on_another_approach"].items():
        if moved:
            notes.append(
                f"{TITLES[str(name)]} does not allow the approach of {moved:,} of the loans, so they take the next "
                "simpler one."
            )
    if "cp3" in order:
        notes.append("The 2003 proposal's RWA covers expected loss too.")
    names, as_given, *others = report.summary.table(fields, "RWA under each regime and approach", " ".join(notes))
    # A regime with no standardised weights has a blank there.
    series = {"As given": as_given} | ({"If all standardised": others[1]} if is_modelled else {})
    return Chart("column", "Risk-weighted assets under each regime", names, "", series, "RWA", "money")


def _uk_step(report: Report[Settings, Detail]) -> Chart:
    step, loans = report.outcome.tables["uk_step"], report.detail.book.loans
    untested = np.any(np.isnan(loans.number("hard_test")) & (bands.kind(loans) == bands.KINDS.index("Let housing")))
    note = "Under UK CRR, let housing is taken to pass the hard test where hard_test is blank."
    fields = [
        Field(label, step[name].to_numpy(), "money", total=SUM)
        for name, label in (("uk_crr_rwa", TITLES["uk_crr"]), ("uk_rwa", TITLES["uk"]), ("change", "Change"))
    ]
    names, before, after, _ = report.summary.table(
        [Field("Class of loan", step["class"].to_numpy(), "text", total="Whole book"), *fields],
        "The UK's move to Basel 3.1 on 1 January 2027: RWA before the output floor",
        note if untested else "",
    )
    series = {TITLES["uk_crr"]: before, TITLES["uk"]: after}
    return Chart("column", "The UK's move to Basel 3.1, by class of loan", names, "", series, "RWA", "money")


def _output_floor(report: Report[Settings, Detail]) -> None:
    floor = report.outcome.tables["output_floor"]
    report.summary.table(
        [Field("Year", floor["year"].astype(str).to_numpy(), "text"), *computed_fields(floor, _FLOOR)],
        "The output floor, on today's loans",
        "The floor applies to a whole bank, so the figure for one book is only a guide.",
    )


def _say_what_is_known(report: Report[Settings, Detail], is_modelled: bool) -> None:
    detail = report.detail
    if detail.second_hand:
        cited = listed(detail.second_hand, 99, clauses=True)
        report.notes.append(f"This run used figures that rest on a second-hand source, not the rule's text: {cited}.")
    if detail.readings:
        cited = listed(detail.readings, 99, clauses=True)
        report.notes.append(f"Where the rule's text is silent, this run used our own reading: {cited}.")
    report.notes.append(
        "The sheet Rules says how each of this regime's figures was checked. The comparisons use other regimes too, "
        "parts of which are second-hand: see the manual. National options are not built in."
        + " The output floor applies to a whole bank, not to one book."
        * is_modelled
    )
