"""The faults and warnings of a stress run. Provisions and capital raise their own."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from calc.book.scenarios import COMMERCIAL, FLAT
from calc.capital.slots import SLOTS
from calc.domains import show
from calc.findings import Rank
from calc.steps import ratio
from calc.stress.scenario import Scenario
from calc.wording import counted, quoted
from workbooks.inputs.faults import BadInput, Fault
from workbooks.inputs.given import Inputs
from workbooks.models.capital.model import MODEL as CAPITAL
from workbooks.models.provisions import checks as provisions
from workbooks.models.provisions.model import MODEL as PROVISIONS
from workbooks.models.provisions.prepare import FIRST_CALENDAR_YEAR, MOST_SCENARIOS
from workbooks.models.stress import prepare
from workbooks.models.stress.inputs import ACCOUNTING_SCENARIOS, MOST_YEARS, SCENARIOS, Settings
from workbooks.models.stress.prepare import Parts
from workbooks.reading.table import as_table_of
from workbooks.runs.composing import check_part, pass_on, settings_for

_LINKS = (
    "Link PDs to it in one of three ways: give a pd_multiplier for each year; or give unemployment for each year, and "
    "set pd_per_unemployment; or set pd_per_value. The table assumptions, from a calibration, can give those two."
)
# A ratio outside these suggests CET1 in other units than the tape, or only part of the firm's RWA.
_PLAUSIBLE_RATIO = (0.02, 1.0)
# The share by which the provisions booked may differ from those modelled, before it is a doubt.
_PROVISION_SLACK = 0.01
# A scenario beyond either of these is a downturn, and seldom the main one in a lender's accounts.
_MILD_LEVEL, _MILD_MULTIPLIER = 0.9, 1.5
# A share of the balance in stage 2 that a reader will want explained.
_HIGH_STAGE_2 = 0.5
_SAID_HERE = ("provision_replaced", "own_lgd", "source_warnings", "rate_change_unused")


def find_scenarios(inputs: Inputs[Settings]) -> None:
    """The stage that tests the accounts' own scenarios, where there are no others."""
    own, tested = inputs.tables.get(ACCOUNTING_SCENARIOS.name), inputs.tables.get(SCENARIOS.name)
    if own is not None and (inputs.settings.weights or (tested is not None and tested.has("weight"))):
        said = "Today's allowance rests on accounting_scenarios and their weights. No other weights were used."
        inputs.warn(said, Rank.BACKGROUND, code="weights_unused")
    if tested is not None:
        return
    if own is None or (own.usable and set(own["scenario"]) == {FLAT}):
        remedy = "Give the table scenarios: your own, or a supervisor's files."
        raise BadInput([Fault(SCENARIOS.name, "", None, "there is no scenario to test", remedy, code="bad_table")])
    if not own.fault_count:
        inputs.tables[SCENARIOS.name] = as_table_of(SCENARIOS, own)
        said = "scenarios is empty, so those of your accounts were tested. An ICAAP usually needs a more severe one."
        inputs.warn(said, code="accounting_scenarios_tested")


def check(inputs: Inputs[Settings]) -> None:
    settings, table = inputs.settings, inputs.tables.get(SCENARIOS.name)
    if settings.cet1 is None and not settings.is_refused("cet1"):
        settings.refuse("cet1", ", but the ratio starts from it", "Enter today's CET1 capital, in the tape's units.")
    if settings.hurdle is None and not settings.pillar_2a:
        said = "pillar_2a is 0, so the hurdle is the bare minimum of 4.5%. Enter yours: nearly every firm has one."
        inputs.warn(said, code="no_pillar_2a", column="pillar_2a")
    _check_slots(inputs)
    if table is None or table.fault_count:
        return
    cases = prepare.cases_of(inputs)
    provisions.check_years(inputs, table, cases)  # type: ignore[arg-type]
    if len(cases) > MOST_SCENARIOS:
        table.refuse(f"there are {len(cases):,} scenarios", f"Give at most {MOST_SCENARIOS}.", "scenario")
    if table.fault_count:
        return
    horizon = prepare.horizon_of(inputs)
    if horizon > MOST_YEARS:
        settings.refuse("years", f", and a scenario has {horizon} years", f"Enter at most {MOST_YEARS}.")
    said = f"After the last year of {{names}}, values stay level and PDs return to today's, as far as year {horizon}."
    inputs.warn_names([show(case.name) for case in cases if len(case.rows) < horizon], said, code="scenario_short")
    _check_link(inputs)
    _check_plan(inputs, [case.name for case in cases], horizon)
    if stand_in := prepare.stand_in_for_weights(inputs):
        basis = f"the mildest, {show(stand_in)}" if stand_in in table["scenario"] else "today's PDs and values"
        inputs.warn(
            f"No scenario has a weight, so today's allowance was worked out on {basis}. To start from the one in your "
            f"accounts, give weights, or the table {ACCOUNTING_SCENARIOS.name}.",
            code="weights_assumed",
        )


def check_parts(inputs: Inputs[Settings]) -> None:
    check_part(PROVISIONS, inputs, *prepare.for_provisions(inputs))
    if not any(table.fault_count for table in inputs.tables.values()):
        check_part(CAPITAL, inputs, prepare.for_capital(inputs), settings_for(CAPITAL, inputs))
    inputs.findings[:] = [each for each in inputs.findings if each.code != "no_provisions"]


def _check_link(inputs: Inputs[Settings]) -> None:
    """A scenario with no multiplier is a base case if it is no worse than today, and another's PDs do move."""
    settings, table, assumed = inputs.settings, inputs.tables["scenarios"], inputs.tables.get("assumptions")

    def is_set(name: str, own: float | None) -> bool:
        return bool(assumed and (assumed[name] > 0).any()) if own is None else own > 0

    by_value, by_rate = (
        is_set("pd_per_value", settings.pd_per_value),
        is_set("pd_per_unemployment", settings.pd_per_unemployment),
    )
    blank, has_rate = table.blank("pd_multiplier"), ~table.blank("unemployment")
    if (
        by_rate
        and (blank & has_rate).any()
        and settings.unemployment is None
        and not settings.is_refused("unemployment")
    ):
        problem = ", but PDs follow its rise from today, by pd_per_unemployment"
        settings.refuse("unemployment", problem, "Enter today's rate, such as 4.5%.")
    moving = (
        ~blank | (by_rate & has_rate) | (by_value & ~(table.blank("value_growth") & table.blank("house_price_growth")))
    )
    today = np.fmin.reduce(table["unemployment"]) if settings.unemployment is None else settings.unemployment
    worse = (table["value_growth"] < 0) | (table["house_price_growth"] < 0) | (table["unemployment"] > today)
    stuck = [
        case.name
        for case in prepare.cases_of(inputs)
        if not moving[case.rows].any() and (worse[case.rows].any() or not moving.any())
    ]
    if stuck:
        table.refuse(f"PDs cannot move in {quoted(stuck)}, so the stress would be understated", _LINKS, "pd_multiplier")


def _check_plan(inputs: Inputs[Settings], names: Sequence[str], horizon: int) -> None:
    plan, settings = inputs.tables.get("plan"), inputs.settings
    if plan:
        named = ~plan.blank("scenario")
        unknown = named & ~plan.frame["scenario"].isin(names).to_numpy()
        plan.flag(
            unknown,
            "scenario",
            ", which is not in the table scenarios",
            f"Enter one of {quoted(names)}, or leave it blank.",
        )
        is_calendar, years = plan.sound("year") >= FIRST_CALENDAR_YEAR, prepare.plan_years(inputs)
        plan.refuse_cells(
            is_calendar & np.isnan(years), "year", ", but as_of is blank", "Enter as_of, or count the years from 1."
        )
        if is_calendar.any():
            plan.flag(
                plan.sound("year") < FIRST_CALENDAR_YEAR,
                "year",
                ", among calendar years",
                "Count every year in the same way.",
            )
        unused = (
            (years < 0)
            | (years > horizon)
            | ((years == 0) & (named | ~plan.blank("profit") | ~plan.blank("dividends")))
        )
        said = f"The plan serves years 1 to {horizon}, and today in other_rwa. The rest of {{rows}} was not used."
        inputs.warn_rows(plan, unused, said, code="plan_unused", column="year")
        if plan.fault_count:
            return

    def lacking(column: str) -> list[str]:
        return [show(name) for name in names if (prepare.plan_rows(inputs, name, column, horizon + 1)[1:] < 0).any()]

    if settings.profit is None:
        said = "profit is blank, so none was counted in any year of {names} for which the plan gives none."
        said = (
            said if plan and plan.has("profit") else "profit is blank, so nothing is earned to set against the charges."
        )
        inputs.warn_names(lacking("profit"), said, code="no_profit")
    if plan and plan.has("other_rwa"):
        if not settings.other_rwa and prepare.plan_rows(inputs, "", "other_rwa", 1)[0] < 0:
            said = (
                "The plan has other_rwa, but today's is 0, which overstates today's ratio. Enter the setting other_rwa."
            )
            inputs.warn(said, Rank.DOUBT, code="other_rwa_today")
        said = "The plan lacks other_rwa for some years of {names}, so the setting was used there."
        inputs.warn_names(
            lacking("other_rwa"), said, Rank.ASSUMED if settings.other_rwa else Rank.DOUBT, code="plan_short"
        )
    elif not settings.other_rwa:
        said = "other_rwa is 0, so the ratio is of CET1 to these loans alone. A firm also has RWA for operational risk."
        inputs.warn(said, code="no_other_rwa")


def _check_slots(inputs: Inputs[Settings]) -> None:
    if (table := inputs.tables.get("slot_criteria")) is None or table.fault_count:
        return
    if missing := [slot for slot in SLOTS[:3] if slot not in table["slot"]]:
        table.refuse(f"there is no row for {quoted(missing)}", "Give one for strong, good and satisfactory.", "slot")
        return
    rows = prepare.slot_rows(inputs)
    for name, sign in (("ltv_max", 1), ("icr_min", -1)):
        stricter = np.isin(np.arange(len(table)), rows[1:][sign * np.diff(table[name][rows]) < 0])
        table.flag(
            stricter,
            name,
            ", which is stricter than for a better slot",
            "Let the limits ease from strong to satisfactory.",
        )


def check_today(inputs: Inputs[Settings], parts: Parts) -> None:
    """Takes in what the two runs found. Raises BadInput for a book that they can run and a stress cannot."""
    loans, settings, detail = inputs.tables["loans"], inputs.settings, parts.provisions.outcome.detail
    pass_on(inputs, parts.provisions.record.findings, "Provisions: ", _SAID_HERE)
    # Capital repeats the doubts of the provisions that it was given.
    repeated = tuple(each.text for each in parts.provisions.record.findings)
    its_own = [each for each in parts.capital.record.findings if not each.text.endswith(repeated)]
    pass_on(inputs, its_own, "Capital: ", _SAID_HERE)
    book, has_curve = prepare.without_curves(parts), detail.prepared.covered.has_curve
    problem = ", and the loan's curve does not give it, so it cannot be taken into later years"
    loans.flag(
        has_curve & (detail.stage < 3) & np.isnan(book.pd_today()),
        "pd",
        problem,
        "Enter its pd, or add pd to the curve.",
    )
    loans.flag(has_curve & ~book.by_value & np.isnan(book.lgd), "lgd", problem, "Enter its lgd, or its property_value.")
    rwa = next(each.value for each in parts.capital.outcome.headlines if each.measure == "floored_rwa")
    rwa += prepare.plan_of(inputs, "", 1).other_rwa[0]
    if not rwa > 0:
        settings.refuse("other_rwa", ", and the loans have no RWA, so there is no ratio", "Enter the firm's other RWA.")
    if faults := settings.faults + loans.faults:
        raise BadInput(faults, len(settings.faults) + loans.fault_count)
    if not _PLAUSIBLE_RATIO[0] <= (today := (settings.cet1 or 0) / rwa) <= _PLAUSIBLE_RATIO[1]:
        inputs.warn(
            f"cet1 of {settings.cet1:,.0f} is {today:.2%} of today's RWA, {rwa:,.0f}. Check that it is in the tape's "
            "units, and that other_rwa holds the rest of the firm.",
            Rank.DOUBT,
            code="implausible_cet1",
            column="cet1",
        )


def warn_of_results(inputs: Inputs[Settings], parts: Parts, scenarios: Sequence[Scenario], worst: str) -> None:
    _warn_of_todays_allowance(inputs, parts, next(each for each in scenarios if each.name == worst))
    _warn_of_loans(inputs, parts)
    _warn_of_values(inputs, parts, scenarios)
    _warn_of_weights(inputs, parts, scenarios)
    if not inputs.settings.reversion_years:
        inputs.warn_names(
            [show(each.name) for each in scenarios if each.path.multiplier[each.years - 1].max() > _MILD_MULTIPLIER],
            "PDs are still high in the last year of {names}, and drop to today's the day after. That releases "
            "allowance as the end nears. Set reversion_years, or add years.",
            code="pds_drop_at_end",
        )


def warn_of_stage_2(inputs: Inputs[Settings], worst: Scenario, sums: Mapping[str, np.ndarray]) -> None:
    shares = np.nan_to_num(ratio(sums["balance_stage_2"], sums["balance"]))
    year = int(np.argmax(shares))
    if shares[year] > _HIGH_STAGE_2 >= shares[0] and inputs.settings.standard == "ifrs9":
        ecl = [sums[f"ecl_stage_{stage}"][year] for stage in (1, 2, 3)]
        inputs.warn(
            f"Stage 2 reaches {shares[year]:.0%} of the balance in year {year} of {show(worst.name)}, and holds "
            f"{ecl[1]:,.0f} of an allowance of {sum(ecl):,.0f}. PDs reach {worst.path.multiplier.max():.1f} times "
            f"today's, and sicr_ratio is {inputs.settings.sicr_ratio:g}. Check that this and low_risk_pd are the tests "
            "in your accounts.",
            code="high_stage_2",
            column="sicr_ratio",
        )


def _warn_of_todays_allowance(inputs: Inputs[Settings], parts: Parts, worst: Scenario) -> None:
    """Only the rise from today's allowance is charged, so one that is too high hides a loss."""
    loans, detail = inputs.tables["loans"], parts.provisions.outcome.detail
    ready, ecl = detail.prepared, detail.amounts["ecl"].sum()
    place = int(np.argmax(ready.weights))
    name, path = ready.scenarios[place].name, ready.paths[place]
    is_a_stress = path.level.min() < _MILD_LEVEL or path.multiplier.max() > _MILD_MULTIPLIER
    if ready.weights[place] > 0.5 and (is_a_stress or (name == worst.name and worst.is_adverse)):
        inputs.warn(
            f"Today's allowance of {ecl:,.0f} gives {show(name)} a weight of {ready.weights[place]:.0%}, and is taken "
            "to be out of cet1 already. If your accounts do not provide for that downturn, the stress is understated: "
            "give it a weight of 0, and add the scenarios of your accounts with their weights.",
            Rank.DOUBT,
            code="stress_in_todays_allowance",
        )
    if loans.has("provision") and abs((booked := np.nansum(loans["provision"])) - ecl) >= 1:
        inputs.warn(
            f"The provisions on the tape, or in its quarter end, are {booked:,.0f}, but these inputs give an allowance "
            f"of {ecl:,.0f}. That was used, and cet1 is taken to be after it. Bring the settings into line with your "
            "accounts, or adjust cet1 by the difference.",
            Rank.DOUBT if abs(booked - ecl) > _PROVISION_SLACK * ecl else Rank.BACKGROUND,
            code="provision_replaced",
            column="provision",
        )


def _warn_of_loans(inputs: Inputs[Settings], parts: Parts) -> None:
    loans, detail, book = inputs.tables["loans"], parts.provisions.outcome.detail, prepare.without_curves(parts)
    said = (
        "A curve gave today's allowance in {rows}. Later years use a level PD and the security, made to lose at least "
        "as much. If they lose more, year 1 is charged the difference, so give the same cure_share and prepayment as "
        "the curve had. Tenants and refinancing are not run again."
    )
    inputs.warn_rows(loans, detail.prepared.covered.has_curve, said, Rank.DOUBT, code="curve_not_stressed")
    said = "lgd is given in {rows}, so a fall in values does not raise the loss. Clear it, and give a property_value."
    inputs.warn_rows(loans, ~book.by_value, said, code="own_lgd", column="lgd")
    said = (
        "There is no PD at origination in {rows}, so the stress moves the loan to stage 2 by the rise from today's PD."
    )
    inputs.warn_rows(loans, np.isnan(detail.prepared.signs.pd_then) & (detail.stage == 1), said, code="rise_from_today")
    if inputs.settings.balance_sheet == "static":
        usual = prepare.usual_pd(book, detail.stage)
        then = (
            "is not lent again, as no loan has a PD"
            if np.isnan(usual)
            else f"is lent again at the book's mean PD, {usual:.2%}"
        )
        said = f"The loan is in default today in {{rows}}. Once it is sold, it {then}."
        inputs.warn_rows(loans, prepare.lacks_pd_for_new_loan(book, detail.stage), said, code="default_lent_again")


def _warn_of_values(inputs: Inputs[Settings], parts: Parts, scenarios: Sequence[Scenario]) -> None:
    table, security = inputs.tables["scenarios"], parts.provisions.outcome.detail.prepared.book.security
    level = [
        scenario.name
        for scenario, case in zip(scenarios, prepare.cases_of(inputs), strict=True)
        if table.blank("value_growth")[case.rows].all() and (scenario.path.level < 1).any()
    ]
    inputs.warn_rows(
        inputs.tables["loans"],
        (security.kind == COMMERCIAL) & (security.value > 0) & bool(level),
        f"House prices fall in {quoted(level)}, but value_growth is blank, so commercial values stay level. That "
        "understates the stress for {rows}. Add the column.",
        Rank.DOUBT,
        code="commercial_values_level",
    )


def _warn_of_weights(inputs: Inputs[Settings], parts: Parts, scenarios: Sequence[Scenario]) -> None:
    loans, settings, detail = inputs.tables["loans"], inputs.settings, parts.capital.outcome.detail
    approach, regime = detail.keys["approach"], detail.book.rules.regime
    for name, asked in (("pd", "a long-run PD"), ("lgd", "a downturn LGD")):
        borrowed = loans.blank(name) & np.isclose(loans[f"irb_{name}"], parts.provisions.outcome.tables["loans"][name])
        said = f"Capital takes the {name} that provisions worked out in {{rows}}, but the rules ask for {asked}."
        inputs.warn_rows(loans, borrowed, said, Rank.DOUBT, code=f"irb_{name}_borrowed", column=f"irb_{name}")
    slotted, valued = approach == "slotting", np.broadcast_to(detail.book.loans.valued, len(loans))
    if slotted.any() and "slot_criteria" not in inputs.tables:
        said = (
            "slot_criteria is empty, so slots move by limits from draft guidance that the FSA withdrew. Enter your own."
        )
        inputs.warn(said, code="slot_criteria_assumed")
    no_income = slotted & loans.blank("income")
    said = "A slotted loan has neither a value nor an income in {rows}, so it keeps its slot until it defaults."
    inputs.warn_rows(loans, no_income & ~valued, said, Rank.DOUBT, code="slot_cannot_move")
    said = "income is blank in {rows}, so the slot follows LTV alone."
    inputs.warn_rows(loans, no_income & valued, said, code="slot_without_income", column="income")
    said = (
        f"Regulatory PDs take pd_cyclicality, {settings.pd_cyclicality:.0%}, of the rise in default rates in {{rows}}."
    )
    inputs.warn_rows(loans, np.isin(approach, ("foundation", "advanced")), said, code="pd_cyclicality")
    if settings.valuation == "given" and any((each.path.level < 1).any() for each in scenarios):
        said = (
            "valuation is given, so no fall in values reaches the LTVs for capital, which understates RWA in a stress."
        )
        inputs.warn(said, Rank.DOUBT, code="values_not_renewed", column="valuation")
    elif settings.valuation == "rule" and regime.renews_valuations:
        undated = valued & (loans.blank("valuation_date") | (settings.as_of is None))
        said = "The age of the valuation is not known in {rows}, so the years to its renewal are counted from today."
        inputs.warn_rows(loans, undated, said, code="clock_from_today", column="valuation_date")
    years = prepare.regime_years(settings, prepare.horizon_of(inputs))
    if settings.regime == "uk_crr" and years[-1] >= 2027:
        said = (
            f"uk_crr was kept for all {counted(len(years) - 1, 'year')}, though uk replaces it in 2027. Run that too."
        )
        inputs.warn(said, code="regime_kept", column="regime")
