"""The faults and warnings of a provisions run."""

from __future__ import annotations

import numpy as np

from calc.domains import SHARE, show
from calc.findings import Rank
from calc.provisions.book import Losses
from calc.provisions.curves import Curves, loss_used
from calc.provisions.loans import life as life_of
from calc.provisions.staging import PROBATIONS
from calc.provisions.totals import Allowance, weighted
from calc.wording import counted, listed, quoted
from workbooks.inputs.faults import BadInput
from workbooks.inputs.given import Inputs, InputTable
from workbooks.models.provisions import prepare
from workbooks.models.provisions.inputs import Settings
from workbooks.models.provisions.prepare import (
    FIRST_CALENDAR_YEAR,
    MOST_SCENARIOS,
    UNKNOWN,
    Covered,
    Prepared,
    Scenario,
)
from workbooks.tape import closures
from workbooks.tape.assumptions import OF_A_LOAN, OF_THE_BOOK, check_assumptions
from workbooks.tape.assumptions import source as source_called
from workbooks.tape.book import book_of, built_of
from workbooks.tape.book_checks import flag_unlike_values

# Three weights of 33.33% pass.
_WEIGHT_SLACK = 1.5e-4
# A source run's balance may have been rounded, or converted at a rounded rate.
_BALANCE_SLACK = 1e-3
# A model that counts in months ends a term up to a month early.
_TERM_SLACK = 1 / 12
_NAMED = 6
# Prepayment, run-off and discounting put the weight of a long loan's loss about this many years out.
_YEARS_TO_A_DEFAULT = 3
_MANY_CURED = 0.05


def check(inputs: Inputs[Settings]) -> None:
    settings = inputs.settings
    if settings.sicr_days >= settings.default_days:
        problem = f", which is not below default_days, {show(settings.default_days)}"
        settings.refuse("sicr_days", problem, "Enter fewer days for stage 2 than for stage 3.")
    check_assumptions(inputs)
    ready = prepare.prepared(inputs)
    cases, curves, stage, covered = ready.scenarios, ready.curves, ready.staged.stage, ready.covered
    _check_scenarios(inputs, cases)
    _check_pds(inputs, ready)
    _check_loans(inputs, stage, covered)
    _check_properties(inputs)
    _check_probation(inputs)
    _check_closures(inputs)
    if curves is not None:
        _check_curve_rows(inputs, curves, cases)
        for further in (_check_curve_pds, _check_source, _check_curves, _warn_of_curves):
            if not inputs.tables["curves"].fault_count and len(cases) <= MOST_SCENARIOS:
                further(inputs, curves, ready)
    _warn_of_stages(inputs, ready)
    _warn_of_figures(inputs, ready)
    _warn_of_scenarios(inputs, cases, covered)
    _check_link(inputs, ready)


def _check_pds(inputs: Inputs[Settings], ready: Prepared) -> None:
    loans, assumptions = inputs.tables["loans"], inputs.tables.get("assumptions")
    lacking = np.isnan(ready.signs.pd) & ~ready.covered.has_curve & (ready.staged.stage != 3)
    if assumptions and assumptions.fault_count:
        return
    if assumptions and assumptions.has("pd"):
        remedy = "Enter its pd, or add a row to assumptions that has a pd and no segment or band."
        loans.flag(lacking, "pd", ", and no pool in assumptions fits the loan's segment, arrears and LTV", remedy)
    elif "pd" not in loans.places and lacking.any() and not ready.covered.has_curve.any():
        remedy = (
            "Add a column headed pd; or give the table assumptions, from a calibration; or give the table curves: the "
            "result of a forecast or a cashflow run."
        )
        loans.refuse("there is no column pd", remedy)
    else:
        or_a_curve = ", or give the loan a curve" * ("curves" in inputs.tables)
        loans.flag(lacking, "pd", "", f"Enter {SHARE.describe()}{or_a_curve}.")


def _check_probation(inputs: Inputs[Settings]) -> None:
    loans, settings = inputs.tables["loans"], inputs.settings
    for name, length in PROBATIONS.items():
        if not loans.has(name):
            continue
        if settings.as_of:
            remedy = "Enter a date on or before as_of, or leave it blank."
            loans.flag(
                loans[name] > np.datetime64(settings.as_of), name, f", which is after as_of, {settings.as_of}", remedy
            )
        if not settings.values[length]:
            said = f"{name} is given, but {length} is 0, so it keeps no loan in stage 2."
            inputs.warn(said, code="probation_nil", table="loans", column=name)
        elif not settings.as_of and not settings.is_refused("as_of"):
            settings.refuse("as_of", f", but probation is counted from {name} to it", "Enter the date of the tape.")
    if absent := [name for name, length in PROBATIONS.items() if settings.values[length] and not loans.has(name)]:
        said = f"No loan has a {' or '.join(absent)}, so none is on probation for that."
        inputs.warn(said, Rank.BACKGROUND, code="probation_undated")


def _check_closures(inputs: Inputs[Settings]) -> None:
    if table := inputs.tables.get("closures"):
        closures.check_closures(inputs)
        closures.flag_still_open(table, inputs.tables["loans"], inputs.settings.as_of)
        said = "The date is after as_of in {rows}, so that closure is left out of the totals."
        inputs.warn_rows(
            table, ~closures.closed_by(table, inputs.settings.as_of), said, code="closure_later", column="date"
        )


def _check_loans(inputs: Inputs[Settings], stage: np.ndarray, covered: Covered) -> None:
    loans = inputs.tables["loans"]
    or_a_curve = ", or give the loan a curve" * ("curves" in inputs.tables)

    # A cell that could not be read is already a fault.
    unread = loans.flagged.get("lgd", np.False_) | loans.flagged.get("property_value", np.False_)
    neither = loans.blank("lgd") & np.isnan(book_of(inputs).valuation) & ~unread
    if not {"lgd", "property_value", "ltv"} & loans.places.keys() and not covered.has_curve.any():
        loans.refuse("there is neither a column lgd nor a column property_value", "Add one of them.")
        return
    column, other = ("lgd", "property_value") if "lgd" in loans.places else ("property_value", "lgd")
    remedy = "Enter an lgd, or the property's value (0 if there is no security)"
    loans.flag(neither & ~covered.has_curve, column, f", and so is {other}", f"{remedy}{or_a_curve}.")
    no_year_0 = covered.has_curve & ~covered.has_year_0 & (stage == 3)
    loans.flag(
        neither & no_year_0,
        "loan_id",
        ", which is in stage 3, but its curve has no year 0 and so is that of a performing loan",
        f"Give its loss in default as year 0, or run the other model with the loan in default. Or {remedy.lower()}.",
    )
    inputs.warn_rows(
        loans,
        no_year_0,
        "The loan in {rows} is in stage 3, but its curve has no year 0. So the curve was not used, and the "
        "allowance is exposure × LGD.",
        code="curve_no_year_0",
    )


def _check_properties(inputs: Inputs[Settings]) -> None:
    loans, built = inputs.tables["loans"], built_of(inputs)
    flag_unlike_values(inputs, loans.blank("lgd"))
    if built.ranking:
        highest = np.broadcast_to(built.book.prior_charges, len(loans))
        loans.flag(
            built.ranking.unlike_prior & loans.blank("lgd") & (loans["prior_charges"] < highest),
            "prior_charges",
            lambda row: f", but another loan with its property_id has {show(highest[row])}",
            "Give the figure for the whole property on each of its loans.",
        )


def _check_scenarios(inputs: Inputs[Settings], cases: list[Scenario]) -> None:
    table, curves = inputs.tables.get("scenarios"), inputs.tables.get("curves")
    if table and not table.fault_count:
        check_years(inputs, table, cases)
    source = table if table and (table.has("weight") or not curves or not curves.has("weight")) else curves
    if source is None or source.fault_count:
        return
    if len(cases) > MOST_SCENARIOS:
        source.refuse(f"there are {len(cases):,} scenarios", f"Give at most {MOST_SCENARIOS}.", "scenario")
        return
    by_name = prepare.rows_by_scenario(source)
    for case in cases:
        rows = np.zeros(len(source), bool)
        rows[by_name.get(case.name, [])] = True
        problem = f", but another row gives {show(case.name)} a weight of {show(case.weight)}"
        source.flag(rows & (np.abs(source["weight"] - case.weight) > 0), "weight", problem, "Give it one weight.")
    unweighted, total = [case.name for case in cases if np.isnan(case.weight)], sum(case.weight for case in cases)
    if unweighted:
        remedy = (
            "Give every scenario a weight, in the column weight or the setting weights, so that they add up to 100%."
        )
        source.refuse(f"there is no weight for {quoted(unweighted)}", remedy, "weight")
    elif abs(total - 1) > _WEIGHT_SLACK:
        each = listed(f"{case.name} {case.weight:.2%}" for case in cases)
        problem = f"the scenarios' weights add up to {total:.2%} ({each})"
        source.refuse(problem, "Make them add up to 100%.", "weight", total)


def check_years(inputs: Inputs[Settings], table: InputTable, cases: list[Scenario]) -> None:
    earliest = table["year"].min()
    first = earliest if earliest >= FIRST_CALENDAR_YEAR else 1
    for case in cases:
        rows = np.append(case.passed, case.rows)
        expected = first + np.arange(len(rows))
        wrong = np.flatnonzero(table["year"][rows] != expected)
        if len(wrong):
            table.flag(
                np.arange(len(table)) == rows[wrong[0]],
                "year",
                f", but {show(case.name)} has no year {expected[wrong[0]]:.0f}",
                f"Give each scenario every year from {first:.0f} to its last.",
            )
    _check_calendar(inputs, table, cases)


def _check_calendar(inputs: Inputs[Settings], table: InputTable, cases: list[Scenario]) -> None:
    as_of, first = inputs.settings.as_of, table["year"].min()
    if first < FIRST_CALENDAR_YEAR or table.fault_count:
        return
    if as_of is None:
        said = f"as_of is blank, so the scenarios' year {first:.0f} was taken as the next twelve months."
        inputs.warn(
            f"{said} Enter as_of, so that a year which has passed is not applied again.", code="scenario_undated"
        )
        return
    for case in (case for case in cases if not len(case.rows)):
        problem = f", the last of {show(case.name)}, and that has ended by as_of, {as_of}"
        table.flag(
            np.arange(len(table)) == case.passed[-1], "year", problem, "Give the scenario for the years to come."
        )
    passed = prepare.has_passed(table, as_of)
    said = (
        f"The year has ended by as_of, {as_of}, in {{rows}}, so it was dropped. Today's PDs and values should show it."
    )
    inputs.warn_rows(table, passed, said, code="scenario_year_passed", column="year")
    if (not passed.all() and (as_of.month, as_of.day) != (12, 31)) or first > as_of.year + 1:
        start = table["year"][~passed].min(initial=np.inf)
        said = f"The scenarios' year {start:.0f} was taken as the twelve months from as_of, {as_of}, and so on."
        inputs.warn(said, Rank.DOUBT if start > as_of.year + 1 else Rank.ASSUMED, code="scenario_start_differs")


def _check_curve_rows(inputs: Inputs[Settings], curves: Curves, cases: list[Scenario]) -> None:
    table, names = inputs.tables["curves"], [case.name for case in cases]
    remedy = "Add the loan to the table loans, correct the id, or take its curve out."
    table.flag(curves.loan == UNKNOWN, "loan_id", ", which is not in the table loans", remedy)
    remedy = f"Enter one of {quoted(names)}, or add it there."
    table.flag(curves.scenario == UNKNOWN, "scenario", ", which is not in the table scenarios", remedy)
    neither = table.blank("expected_loss") & table.blank("economic_loss") & ~table.bad_rows
    if {"expected_loss", "economic_loss"} & table.places.keys():
        column = "expected_loss" if "expected_loss" in table.places else "economic_loss"
        table.flag(neither, column, "", "Enter the year's loss, or 0.")
    else:
        table.refuse("there is no column expected_loss", "Add it, or a column economic_loss.")


def _check_curves(inputs: Inputs[Settings], curves: Curves, ready: Prepared) -> None:
    loans, table, covered, stage = inputs.tables["loans"], inputs.tables["curves"], ready.covered, ready.staged.stage
    names = [case.name for case in ready.scenarios]
    count, life = len(loans), life_of(loans["term_years"])
    needed = np.maximum(np.ceil(life - _TERM_SLACK), 1)
    lifetime = (stage == 2) | ((stage == 1) & (inputs.settings.standard == "cecl"))
    is_short = np.zeros(count, bool)
    for place, name in enumerate(names):
        rows = curves.of_scenario(place)
        loan, year = curves.loan[rows], curves.year[rows]
        last = curves.last_year(rows, count)
        later_years = np.bincount(loan[year > 0], minlength=count)
        years_0 = np.bincount(loan[year == 0], minlength=count)
        within = f" in {show(name)}" * bool(table.has("scenario"))
        for wrong, problem, remedy in (
            (later_years + years_0 == 0, f"has no rows{within}", "Give it a curve in every scenario, or in none."),
            (
                (later_years > last) | (years_0 > 1),
                f"has a year twice{within}",
                "Give each year once, either with a scenario or without one.",
            ),
            (later_years < last, f"misses a year{within}", "Give every year from 1 to its last, with 0 for no loss."),
            (covered.has_year_0 & (years_0 == 0), f"has no year 0{within}", "Give year 0 in every scenario, or none."),
        ):
            loans.flag(covered.has_curve & wrong, "loan_id", f", whose curve {problem}", remedy)
        # Year 0 alone is the whole loss of a loan that the other model has in default.
        falls_short = covered.has_curve & (last < needed) & (last > 0)
        loans.flag(
            falls_short & lifetime,
            "loan_id",
            lambda row, last=last, within=within: (  # type: ignore[misc]
                f", whose curve is too short{within}: it stops at year {last[row]}, and the loan takes its "
                f"lifetime loss over a term of {life[row]:.3g} years"
            ),
            "Give a row for each year of the term. For a forecast, run it with the setting horizon at lifetime.",
        )
        is_short |= falls_short & (stage == 1)
    inputs.warn_rows(
        loans,
        is_short,
        "The curve stops short of the term in {rows}. The allowance is whole, as stage 1 takes only year 1, but "
        "ecl_lifetime and the figure with every loan in stage 2 are too low.",
        code="curve_short",
    )
    in_default = np.bincount(curves.loan, curves.loss * (curves.year == 0), count) > 0
    # A source run gives a year 0 only to a loan that it has in default.
    later = np.bincount(curves.loan, curves.loss * (curves.year > 0), count) > 0
    only_year_0 = covered.has_curve & (np.bincount(curves.loan[curves.year > 0], minlength=count) == 0)
    inputs.warn_rows(
        loans,
        (in_default | only_year_0) & (stage != 3),
        "The curve is that of a loan in default in {rows}, though the stage is not 3. Its year 0 was counted. "
        "Check that both models have the same loans in default.",
        Rank.DOUBT,
        code="curve_in_default",
    )
    inputs.warn_rows(
        loans,
        covered.has_year_0 & ~in_default & later & (stage == 3) & (curves.total(table["source_balance"], count) == 0),
        "The stage is 3 in {rows}, but the curve has no loss in year 0 and some later, like a performing loan's. "
        "Check that both models have the same loans in default.",
        Rank.DOUBT,
        code="curve_performing",
    )


def _check_source(inputs: Inputs[Settings], curves: Curves, ready: Prepared) -> None:
    """A curve is an amount of money, and so is right only for the balance and the day that it was worked out for."""
    loans, table, settings = inputs.tables["loans"], inputs.tables["curves"], inputs.settings
    theirs, ours = table["source_balance"], ready.book.terms.balance[curves.loan]
    unlike = np.abs(theirs - ours) > 1 + _BALANCE_SLACK * ours
    source = np.full(len(loans), np.nan)
    source[curves.loan[unlike]] = theirs[unlike]
    loans.flag(
        ~np.isnan(source),
        "balance",
        lambda row: f", but its curve was worked out for a balance of {source[row]:,.2f}",
        "Run the other model again on this tape, and give that result as curves.",
    )
    days = table.frame["source_as_of"].dropna().dt.date.unique()
    if others := [str(day) for day in days if day != (settings.as_of or days[0])]:
        remedy = "Run the other model again for this date, or correct as_of."
        settings.refuse("as_of", f", but the curves were worked out as of {listed(others, 3)}", remedy)


def _check_curve_pds(inputs: Inputs[Settings], curves: Curves, ready: Prepared) -> None:
    table, count, has_pd = inputs.tables["curves"], len(ready.staged.stage), ready.covered.has_pd
    name, later = prepare.pd_column(table), curves.year > 0
    problem = ", though the loan's curve gives it in other rows"
    table.flag(has_pd[curves.loan] & later & np.isnan(curves.pd), name, problem, "Enter it in every year, or in none.")
    for place in range(len(ready.paths) * bool(has_pd.any())):
        rows = later & curves.of_scenario(place)
        table.flag(
            rows & (curves.year == 1) & (curves.total(curves.pd * rows, count) > 1 + _WEIGHT_SLACK)[curves.loan],
            name,
            ", and with the loan's later years that comes to more than 100%",
            "Give each year the chance, seen from today, that the first default falls in it.",
        )


def _warn_of_curves(inputs: Inputs[Settings], curves: Curves, ready: Prepared) -> None:
    loans, table, covered, stage = inputs.tables["loans"], inputs.tables["curves"], ready.covered, ready.staged.stage
    count, by_rules = len(loans), loans.blank("stage") & (inputs.settings.standard == "ifrs9")
    inputs.warn_rows(
        loans,
        by_rules & covered.has_pd & (stage != 3) & loans.blank("lifetime_pd_origination"),
        "lifetime_pd_origination is blank in {rows}, where a curve gives the lifetime PD. A 12-month PD at origination "
        "is no fair comparison, least of all for a bullet loan, so the stage may be wrong. Enter the yearly PD that "
        "was first expected for the years now left.",
        Rank.DOUBT,
        code="curve_no_origination",
        column="lifetime_pd_origination",
    )
    lost, last = curves.total(curves.loss, count), curves.last_year(curves.loss > 0, count)
    at_the_end = curves.total(curves.loss * (curves.year == last[curves.loan]), count)
    inputs.warn_rows(
        loans,
        (stage == 1) & (inputs.settings.standard == "ifrs9") & ~covered.has_pd & (last > 1) & (at_the_end > lost / 2),
        "Over half of the curve's loss falls in its last year in {rows}, yet the loan is in stage 1, which provides "
        "for none of that. The curve has no pd, so the risk at maturity was not tested. Add that column.",
        Rank.DOUBT,
        code="curve_loss_at_the_end",
    )
    undiscounted = curves.total(loss_used(table["expected_loss"], table["economic_loss"], False), count)
    inputs.warn_rows(
        loans,
        covered.has_year_0 & (stage == 3) & (undiscounted == 0) & (loans["balance"] > 0),
        "The curve expects no shortfall at all in {rows}, though the loan is in default. If it is a forecast's, "
        "its sale price was taken as certain: run that again with lgd_sigma above 0, such as 15%.",
        Rank.DOUBT,
        code="curve_no_loss",
    )
    if inputs.settings.discounting:
        inputs.warn_rows(
            table,
            table.blank("economic_loss"),
            "economic_loss is blank in {rows}, so expected_loss was used. If that does not discount the recovery to "
            "the date of default, the allowance is too low.",
            code="curve_undiscounted",
            column="economic_loss",
        )


def _warn_of_figures(inputs: Inputs[Settings], ready: Prepared) -> None:
    loans, table, book = inputs.tables["loans"], inputs.tables.get("assumptions"), ready.book
    inputs.warn_rows(
        loans,
        (ready.staged.stage == 3) & book.by_value & ~ready.covered.has_year_0 & loans.blank("months_in_default"),
        "months_in_default is blank in {rows}, so the whole time to a sale is taken to be still ahead. Any chance of "
        "a cure goes by how far the arrears are beyond default_days.",
        code="time_in_default_blank",
        column="months_in_default",
    )
    _warn_of_second_defaults(inputs, ready)
    if table is None or table.fault_count:
        return
    set_aside = [
        name
        for name in (*OF_A_LOAN, *OF_THE_BOOK)
        if table.has(name) and np.any(ready.figures[name].source == source_called("setting"))
    ]
    inputs.warn_names(
        set_aside, "Your settings were used in place of the assumptions for {names}.", code="setting_wins"
    )
    assumed = source_called("assumptions")
    passed_over = [
        name
        for name in (*OF_A_LOAN, "costs")
        if np.any((ready.figures[name].source == assumed) & (ready.figures[name].values != inputs.settings[name]))
    ]
    inputs.warn_names(
        passed_over,
        "The assumptions were used in place of the settings for {names}. A setting wins only if it differs from its "
        "default, however slightly: for no cures, enter 0.001%.",
        code="assumptions_win",
    )
    named = table.frame["segment"][~table.blank("segment")].unique()
    if len(named):
        inputs.warn_rows(
            loans,
            ~loans.frame["segment"].isin(named).to_numpy(),
            "The segment is not one that assumptions names in {rows}, so only its rows for any segment could serve.",
            code="segment_not_assumed",
            column="segment",
        )


def _warn_of_second_defaults(inputs: Inputs[Settings], ready: Prepared) -> None:
    """The loss left out is about the share of loans that have defaulted and cured before a typical default."""
    book, stage = ready.book, ready.staged.stage
    if not np.any(book.sale.cure_share):
        return
    for_life = (stage == 2) | ((stage == 1) & (inputs.settings.standard == "cecl"))
    cured = book.sale.cure_share * ready.signs.lifetime_pd * np.minimum(book.terms.life / 2, _YEARS_TO_A_DEFAULT)
    inputs.warn_rows(
        inputs.tables["loans"],
        for_life & book.by_value & ~ready.covered.has_curve & (cured > _MANY_CURED),
        "PD and cures are both high in {rows}. A cured loan is taken never to default again, so the lifetime loss "
        "there may be too low by a twentieth or much more. Leave out of cure_share the cures that do not last, or "
        "take the losses from a forecast.",
        code="second_defaults",
    )


def _check_link(inputs: Inputs[Settings], ready: Prepared) -> None:
    """How the scenarios' PDs were reached where they have no multiplier of their own."""
    table, link = inputs.tables.get("scenarios"), ready.link
    if table is None or not (~ready.covered.has_curve & (ready.staged.stage != 3)).any():
        return
    blank, has_rate = (
        table.blank("pd_multiplier") & ~prepare.has_passed(table, inputs.settings.as_of),
        ~table.blank("unemployment"),
    )
    by_rate, by_value = not np.isnan(link.pd_per_unemployment), not np.isnan(link.pd_per_value)
    if link.pd_per_unemployment > 0 and (blank & has_rate).any() and np.isnan(link.unemployment):
        problem = ", but PDs follow its rise from today, by pd_per_unemployment"
        inputs.settings.refuse("unemployment", problem, "Enter today's rate, such as 4.5%.")
    linked = blank & (by_value | (by_rate & has_rate))
    moves = has_rate | (np.abs(table["value_growth"]) > 0) | (np.abs(table["house_price_growth"]) > 0)
    flat = [case for case in ready.scenarios if (blank & ~linked)[case.rows].all() and moves[case.rows].any()]
    if flat:
        inputs.warn(
            f"There is no pd_multiplier for {quoted(case.name for case in flat)}, so PDs are today's there, however "
            "far the economy moves. Add that column; or set pd_per_value; or set pd_per_unemployment, and give the "
            "scenarios a column unemployment.",
            Rank.DOUBT,
            code="no_pd_multiplier",
        )
    unsaid = blank & ~linked & ~np.isin(np.arange(len(table)), [row for case in flat for row in case.rows])
    said = "pd_multiplier is blank in {rows}, so 1 was used."
    inputs.warn_rows(table, unsaid, said, code="pd_multiplier_blank", column="pd_multiplier")
    if link.pd_per_unemployment > 0:
        said = "unemployment is blank in {rows}, so pd_per_unemployment raises no PD there."
        inputs.warn_rows(table, blank & ~has_rate, said, code="unemployment_blank", column="unemployment")


def _warn_of_stages(inputs: Inputs[Settings], ready: Prepared) -> None:
    loans, staged, signs = inputs.tables["loans"], ready.staged, ready.signs
    differs = np.flatnonzero(staged.stage != staged.stage_by_rules)
    if len(differs):
        ids, better = loans.frame["loan_id"], int((staged.stage < staged.stage_by_rules).sum())
        named = [
            f"{ids.iloc[row]} ({staged.stage[row]:.0f}, not {staged.stage_by_rules[row]})" for row in differs[:_NAMED]
        ]
        more = [f"{len(differs) - _NAMED:,} more"] * (len(differs) > _NAMED)
        inputs.warn(
            f"The loan's own stage was used, and differs from the rules', for {counted(len(differs), 'loan')}: "
            f"{listed(named + more)}. It is the better stage for {better:,}. The column stage_by_rules has them all.",
            Rank.DOUBT if better else Rank.ASSUMED,
            code="own_stage",
        )
    by_rules = loans.blank("stage")
    if inputs.settings.standard == "ifrs9":
        no_past = np.isnan(signs.pd_then)
        for name, blank in (("pd_origination", no_past), ("pd", np.isnan(signs.lifetime_pd) & ~no_past)):
            unknown = by_rules & blank & (staged.stage < 3)
            said = f"{name} is blank in {{rows}}, so a rise in PD could not be tested, and stage 2 may be too small."
            inputs.warn_rows(loans, unknown, said, code="rise_untested", column=name)
    if np.isnan(book_of(inputs).days_past_due).all() and by_rules.any():
        inputs.warn("No loan has a days_past_due, so arrears put none in stage 2 or 3.", code="no_arrears")


def _warn_of_scenarios(inputs: Inputs[Settings], cases: list[Scenario], covered: Covered) -> None:
    loans, table, curves = inputs.tables["loans"], inputs.tables.get("scenarios"), inputs.tables.get("curves")
    modelled = ~covered.has_curve
    if curves and table and curves.has("weight") and table.has("weight"):
        theirs = {
            name: np.fmax.reduce(curves["weight"][rows]) for name, rows in prepare.rows_by_scenario(curves).items()
        }
        if any(abs(theirs.get(case.name, np.nan) - case.weight) > _WEIGHT_SLACK for case in cases):
            inputs.warn(
                "The weights in scenarios were used, and not those that came with the curves, which differ.",
                code="weights_differ",
            )
    if table is None:
        flat = "one flat case was run, with today's PDs and level values. IFRS 9 asks for a range of outcomes."
        if curves is None:
            inputs.warn(f"There are no scenarios, so {flat}", code="no_scenarios")
        else:
            inputs.warn_rows(
                loans, modelled, f"There is no curve for {{rows}} and no table scenarios, so {flat}", code="no_curve"
            )
        return
    if modelled.any() and (np.abs(table["rate_change"]) > 0).any():
        said = "The scenarios' rate_change moves no allowance. If dearer payments would raise defaults, put that in "
        inputs.warn(f"{said}pd_multiplier, or take the losses from a forecast.", code="rate_change_unused")
    if curves and not curves.has("scenario") and len(cases) > 1:
        inputs.warn(
            "The curves name no scenario, so a loan that has one loses the same in every scenario.",
            code="curves_no_scenario",
        )
    by_value = modelled & loans.blank("lgd")
    is_home = built_of(inputs).is_home
    level = table.blank("value_growth") & (table.blank("house_price_growth") | (by_value & ~is_home).any())
    which = "values" if table.blank("house_price_growth")[level].any() else "commercial values"
    if by_value.any():
        inputs.warn_rows(
            table,
            level,
            f"value_growth is blank in {{rows}}, so {which} were taken to stay level.",
            code="value_growth_blank",
            column="value_growth",
        )
    if table.has("house_price_growth"):
        inputs.warn_rows(
            loans,
            by_value & loans.blank("property_use") & loans.blank("asset_class"),
            "property_use is blank in {rows}, so the property follows commercial values, and not house prices.",
            code="property_use_blank",
            column="property_use",
        )
    if table.has("value_growth") or table.has("house_price_growth"):
        inputs.warn_rows(
            loans,
            modelled & ~by_value,
            "lgd is given in {rows}, so it is the same in every scenario. Clear it, and give a property_value, to "
            "let the scenarios' values move it.",
            Rank.BACKGROUND,
            code="own_lgd",
            column="lgd",
        )


def warn_of_results(
    inputs: Inputs[Settings], stage: np.ndarray, worked: Losses, weights: np.ndarray, allowance: Allowance
) -> None:
    """Raises BadInput for an overlay that is larger than the allowance that it is taken from."""
    loans = inputs.tables["loans"]
    loans.flag(
        allowance.ecl < -0.005,
        "overlay",
        lambda row: f", which takes off more than the loan's modelled allowance of {allowance.ecl_modelled[row]:,.2f}",
        "Enter an overlay that leaves the allowance at 0 or more.",
    )
    if loans.fault_count:
        raise BadInput(loans.faults, loans.fault_count)
    owed = loans["balance"] + np.nan_to_num(loans["undrawn"])
    inputs.warn_rows(
        loans,
        allowance.ecl > owed * (1 + inputs.settings.costs) + 0.005,
        "The allowance is more than the balance and undrawn amount in {rows}. Check the overlay or the curve.",
        Rank.DOUBT,
        code="allowance_above_debt",
    )
    # A loan with no PD has no figure for stage 2.
    has_pd = prepare.prepared(inputs).signs.pd < 1
    inputs.warn_rows(
        loans,
        (stage == 3) & has_pd & (weighted(weights, list(worked.all_years)) > allowance.ecl_modelled + 0.5),
        "The allowance in stage 3 is less than it would be in stage 2 in {rows}, because its sale comes before the "
        "scenarios' later falls in value, or sooner than a new default's. Consider an overlay.",
        code="stage_3_below_stage_2",
    )
