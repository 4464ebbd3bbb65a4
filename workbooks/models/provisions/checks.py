"""The faults and warnings of a provisions run."""

from __future__ import annotations

import numpy as np

from calc.domains import SHARE, show
from calc.findings import Rank
from calc.provisions import losses
from calc.provisions.book import Curves, Losses
from calc.provisions.staging import Staging
from calc.provisions.totals import Allowance, weighted
from calc.wording import counted, listed, quoted
from workbooks.inputs.faults import BadInput
from workbooks.inputs.given import Inputs, InputTable
from workbooks.models.provisions import prepare
from workbooks.models.provisions.inputs import Settings
from workbooks.models.provisions.prepare import UNKNOWN, Covered, Scenario
from workbooks.tape.book import book_of, built_of
from workbooks.tape.book_checks import flag_unlike_values

# Three weights of 33.33% pass.
_WEIGHT_SLACK = 1.5e-4
_MOST_SCENARIOS = 20
_FIRST_CALENDAR_YEAR = 1900
# A model that counts in months ends a term up to a month early.
_TERM_SLACK = 1 / 12
_NAMED = 6


def check(inputs: Inputs[Settings]) -> None:
    loans, settings = inputs.tables["loans"], inputs.settings
    if settings.sicr_days >= settings.default_days:
        problem = f", which is not below default_days, {show(settings.default_days)}"
        settings.refuse("sicr_days", problem, "Enter fewer days for stage 2 than for stage 3.")
    cases = prepare.scenarios_of(inputs)
    _check_scenarios(inputs, cases)
    curves = prepare.curves_of(inputs, [case.name for case in cases])
    staged, covered = prepare.staging_of(inputs), prepare.covered_by(curves, len(loans))
    _check_loans(inputs, staged.stage, covered)
    _check_properties(inputs)
    if curves is not None:
        _check_curves(inputs, curves, cases, staged.stage, covered)
    _warn_of_stages(inputs, staged)
    _warn_of_scenarios(inputs, cases, staged.stage, covered)


def _check_loans(inputs: Inputs[Settings], stage: np.ndarray, covered: Covered) -> None:
    loans = inputs.tables["loans"]
    or_a_curve = ", or give the loan a curve" * ("curves" in inputs.tables)
    needs_pd = ~covered.has_curve & (stage != 3)
    if "pd" not in loans.places and needs_pd.any() and not covered.has_curve.any():
        remedy = "Add a column headed pd, or give the table curves: the result of a forecast or a cashflow run."
        loans.refuse("there is no column pd", remedy)
    else:
        loans.flag(needs_pd & loans.blank("pd"), "pd", "", f"Enter {SHARE.describe()}{or_a_curve}.")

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
        "allowance is balance × LGD.",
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
        _check_years(table, cases)
    source = table if table and (table.has("weight") or not curves or not curves.has("weight")) else curves
    if source is None or source.fault_count:
        return
    if len(cases) > _MOST_SCENARIOS:
        source.refuse(f"there are {len(cases):,} scenarios", f"Give at most {_MOST_SCENARIOS}.", "scenario")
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


def _check_years(table: InputTable, cases: list[Scenario]) -> None:
    earliest = table["year"].min()
    first = earliest if earliest >= _FIRST_CALENDAR_YEAR else 1
    for case in cases:
        expected = first + np.arange(len(case.rows))
        wrong = np.flatnonzero(table["year"][case.rows] != expected)
        if len(wrong):
            table.flag(
                np.arange(len(table)) == case.rows[wrong[0]],
                "year",
                f", but {show(case.name)} has no year {expected[wrong[0]]:.0f}",
                f"Give each scenario every year from {first:.0f} to its last.",
            )


def _check_curves(
    inputs: Inputs[Settings], curves: Curves, cases: list[Scenario], stage: np.ndarray, covered: Covered
) -> None:
    loans, table, names = inputs.tables["loans"], inputs.tables["curves"], [case.name for case in cases]
    remedy = "Add the loan to the table loans, correct the id, or take its curve out."
    table.flag(curves.loan == UNKNOWN, "loan_id", ", which is not in the table loans", remedy)
    remedy = f"Enter one of {quoted(names)}, or add it there."
    table.flag(curves.scenario == UNKNOWN, "scenario", ", which is not in the table scenarios", remedy)
    if table.fault_count or len(cases) > _MOST_SCENARIOS:
        return
    count, life = len(loans), losses.life(loans["term_years"])
    needed = np.maximum(np.ceil(life - _TERM_SLACK), 1)
    lifetime = (stage == 2) | ((stage == 1) & (inputs.settings.standard == "cecl"))
    is_short = np.zeros(count, bool)
    for place, name in enumerate(names):
        rows = curves.of_scenario(place)
        loan, year = curves.loan[rows], curves.year[rows]
        last = np.zeros(count, int)
        np.maximum.at(last, loan, year)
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
        covered.has_year_0 & ~in_default & later & (stage == 3),
        "The stage is 3 in {rows}, but the curve has no loss in year 0 and some later, like a performing loan's. "
        "Check that both models have the same loans in default.",
        Rank.DOUBT,
        code="curve_performing",
    )


def _warn_of_stages(inputs: Inputs[Settings], staged: Staging) -> None:
    loans = inputs.tables["loans"]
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
        for name in ("pd_origination", "pd"):
            unknown = by_rules & loans.blank(name) & (staged.stage < 3)
            if name == "pd":
                unknown &= ~loans.blank("pd_origination")
            said = f"{name} is blank in {{rows}}, so a rise in PD could not be tested, and stage 2 may be too small."
            inputs.warn_rows(loans, unknown, said, code="rise_untested", column=name)
    if np.isnan(book_of(inputs).days_past_due).all() and by_rules.any():
        inputs.warn("No loan has a days_past_due, so arrears put none in stage 2 or 3.", code="no_arrears")


def _warn_of_scenarios(inputs: Inputs[Settings], cases: list[Scenario], stage: np.ndarray, covered: Covered) -> None:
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
    if curves and not curves.has("scenario") and len(cases) > 1:
        inputs.warn(
            "The curves name no scenario, so a loan that has one loses the same in every scenario.",
            code="curves_no_scenario",
        )
    if (modelled & (stage != 3)).any():
        if inputs.findings.with_code("no_pd_multiplier"):
            pass  # The reader of a supervisor's file has said so.
        elif not table.has("pd_multiplier"):
            said = "The scenarios have no pd_multiplier, so PDs are today's in all of them, however severe."
            inputs.warn(
                f"{said} Add that column to let a downturn raise defaults.", Rank.DOUBT, code="no_pd_multiplier"
            )
        else:
            inputs.warn_rows(
                table,
                table.blank("pd_multiplier"),
                "pd_multiplier is blank in {rows}, so 1 was used.",
                code="pd_multiplier_blank",
                column="pd_multiplier",
            )
    by_value = modelled & loans.blank("lgd")
    use, asset_class = loans.frame["property_use"], loans.frame["asset_class"]
    is_home = ((use == "residential") | ((use == "") & (asset_class == "residential"))).to_numpy()
    level = table.blank("value_growth") & (table.blank("house_price_growth") | (by_value & ~is_home).any())
    if by_value.any():
        inputs.warn_rows(
            table,
            level,
            "value_growth is blank in {rows}, so values were taken to stay level.",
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
    # A loan with no PD of its own has no figure for stage 2.
    has_pd = loans["pd"] < 1
    inputs.warn_rows(
        loans,
        (stage == 3) & has_pd & (weighted(weights, list(worked.all_years)) > allowance.ecl_modelled + 0.5),
        "The allowance in stage 3 is less than it would be in stage 2 in {rows}, because stage 3 leaves out undrawn "
        "amounts, and falls in value after year 1. Consider an overlay.",
        code="stage_3_below_stage_2",
    )
