"""The faults and warnings of a deal. Those that the template also shows as it is typed are in calc."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np

from calc.deal import checks
from calc.deal.appraisal import Appraisal
from calc.deal.checks import Doubt, Fault
from calc.domains import show
from calc.findings import Finding, Rank
from calc.wording import listed, quoted
from workbooks.inputs.given import Inputs, InputTable
from workbooks.inputs.settings import ModelSettings
from workbooks.models.cashflow.model import MODEL as CASHFLOW
from workbooks.models.deal.inputs import FOR_SIMULATION, Settings
from workbooks.models.deal.prepare import appraisal_of, columns_of, ltv_hurdle_of, simulation_inputs, terms_of
from workbooks.runs.job import Job
from workbooks.tape.currencies import code_of

# A simulated PD of this many times the one that was typed puts the price in doubt.
_FAR_ABOVE = 2
# The LGD that the slots' expected losses imply, as a slot in default loses half.
_SLOT_LGD = 0.5
# The defaults of the plain deal. The optional settings change nothing while they stay at theirs.
_TOLD = (
    *("amortisation", "fee", "operating_costs", "ltv_max", "icr_min", "dscr_min", "debt_yield_min", "regime"),
    *("funding_spread", "servicing_cost", "capital_ratio", "tax_rate", "target_return"),
)
# The deal screens its own tables, and its capital does not come from the simulation.
_NOT_PASSED_ON = ("implausible", "lgd_for_capital", "irb_not_allowed", "irb_certain_default", "loss_above_capital")


def check(inputs: Inputs[Settings]) -> None:
    settings, units = inputs.settings, inputs.tables["units"]
    refuse_blanks(settings, checks.REQUIRED)
    columns, everywhere = columns_of(units), np.ones(len(units), bool)
    flag_rows(units, checks.unit_faults(columns, everywhere, checks.may_roll(terms_of(settings))))
    _check_one_property(inputs)
    if settings.faults:
        return
    appraisal = appraisal_of(inputs)
    terms = appraisal.terms
    faults = list(checks.term_faults(terms))
    if (scorecard := inputs.tables.get("scorecard")) is not None and not scorecard.fault_count:
        assert appraisal.scored
        flag_rows(scorecard, checks.scorecard_faults(columns_of(scorecard), np.True_, appraisal.scored))
    if scorecard is None or not scorecard.fault_count:
        faults += checks.capital_faults(terms, appraisal.capital)
    refuse_terms(settings, faults)
    if settings.build_date and settings.build_date > settings.as_of:
        settings.refuse("build_date", ", after the as-of date", "Enter a past date, or clear it.")
    if settings.faults or any(table.fault_count for table in inputs.tables.values()):
        return

    warn_of_terms(inputs, checks.term_doubts(terms_of(settings).value, columns, appraisal))
    for doubt in checks.unit_doubts(columns, everywhere, terms.as_of):
        inputs.warn_rows(
            units, doubt.holds, f"In {{rows}}: {doubt.words}", Rank.DOUBT, code=doubt.code, column=doubt.name
        )
    warn_of_defaults(inputs, _TOLD)
    if settings.simulate and (reason := why_not_simulated(inputs)):
        inputs.warn(f"The deal was not simulated: {reason}", Rank.LEFT_OUT, code="not_simulated")
    elif settings.simulate and any(spec.name in inputs.tables for spec in FOR_SIMULATION):
        Job(CASHFLOW, None, *simulation_inputs(inputs, appraisal)).check()


def why_not_simulated(inputs: Inputs[Settings]) -> str:
    """What the simulation lacks that the page does not need, and the remedy; empty if nothing."""
    units = inputs.tables["units"]
    let = units["rent"] > 0
    if inputs.settings.sector is None and inputs.settings.property_use == "commercial":
        return "sector is blank. Choose one, and run it again."
    if not let.any():
        return "there is no rent. For a scheme or a bridging loan, use the template development."
    for name, rows in (("erv", let), ("review_type", let & ~units.blank("review_date"))):
        if (lacking := rows & units.blank(name)).any():
            return f"{name} is blank in {units.count_of(lacking)}. Enter it, and run it again."
    return ""


def warn_of_results(
    inputs: Inputs[Settings], appraisal: Appraisal, simulation: Sequence[Finding], figures: Mapping[str, float]
) -> list[str]:
    """Passes on the simulation's warnings. Returns those that set it against the price, which the paper prints."""
    settings, units = inputs.settings, inputs.tables["units"]
    for finding in simulation:
        if finding.rank != "note" and finding.code not in _NOT_PASSED_ON:
            words = re.sub("every row of (properties|loans)", "this deal", finding.text).replace(" or scenarios", "")
            inputs.warn(f"In the simulation: {words}", finding.order, code=finding.code)
    unused = [name for name in ("step_date", "renewal") if units.has(name)]
    unused += [name for name in ("forward_rate", "reversion_rate") if settings.values[name] is not None]
    if unused:
        inputs.warn(
            f"The base case follows {listed(unused, 4)}, and the simulation does not.", code="not_in_simulation"
        )
    priced, doubts = float(appraisal.capital.loss_rate), {}
    priced_pd = priced / _SLOT_LGD if settings.pd is None else settings.pd
    if figures["pd_12m"] > _FAR_ABOVE * priced_pd:
        doubts["simulated_pd_above_price"] = (
            f"The simulated PD in 12 months is {figures['pd_12m']:.1%}, over twice the "
            f"{priced_pd:.2%} that the price rests on."
        )
    if figures["loss_rate_simulated"] > max(_FAR_ABOVE * priced, 0.001):
        doubts["simulation_above_price"] = (
            f"The simulation loses {figures['loss_rate_simulated']:.2%} of the loan a year. "
            f"The price allows for only {priced:.2%}."
        )
    held = float(appraisal.measures["capital"]) + np.nan_to_num(priced) * settings.amount
    if figures["economic_loss"] > held:
        doubts["loss_above_capital"] = (
            f"The simulated loss to maturity, {figures['economic_loss']:,.0f}, is above the {held:,.0f} of capital "
            "and a year's priced loss."
        )
    if ltv_hurdle_of(settings) < settings.ltv_max:
        doubts["hurdle_below_policy"] = (
            "ltv_hurdle is below our own ltv_max, which raises the simulated PD. Clear it to use ltv_max + 5 points."
        )
    for code, words in doubts.items():
        inputs.warn(words, Rank.DOUBT, code=code)
    return list(doubts.values())


def refuse_blanks(settings: ModelSettings, required: Collection[str]) -> None:
    for spec in settings.declared():
        if spec.name in required and settings.values[spec.name] is None and not settings.is_refused(spec.name):
            settings.refuse(spec.name, "", spec.domain.remedy())


def refuse_terms(settings: ModelSettings, faults: Iterable[Fault]) -> None:
    for fault in faults:
        if fault.holds and not settings.is_refused(fault.name):
            settings.refuse(fault.name, f", {fault.problem}", fault.remedy)


def warn_of_terms(inputs: Inputs, doubts: Iterable[Doubt]) -> None:
    for doubt in doubts:
        if doubt.holds:
            inputs.warn(doubt.words, Rank.DOUBT, code=doubt.code, table="settings", column=doubt.name)


def flag_rows(table: InputTable, faults: Iterable[Fault]) -> None:
    """A row with a cell that could not be read gets no further fault."""
    readable = ~table.bad_rows
    for fault in faults:
        table.flag(fault.holds & readable, fault.name, f", {fault.problem}", fault.remedy)


def _check_one_property(inputs: Inputs[Settings]) -> None:
    """A rent roll that was cut from a book's tape may hold more than this deal's."""
    units = inputs.tables["units"]
    named = {name.casefold(): name for name in units.extras}
    if name := named.get("currency"):
        codes = {code_of(str(each)) for each in (*units.frame[name].dropna(), inputs.settings.currency or "")} - {""}
        if len(codes) > 1:
            problem = f"the deal has amounts in {listed(sorted(codes))}"
            units.refuse(problem, "Convert every rent to the currency of the loan.", name)
    if (name := named.get("property_id")) and len(homes := units.frame[name].dropna().unique()) > 1:
        inputs.warn(
            f"The units are in several properties, {quoted(homes)}. All count as this deal's.",
            Rank.DOUBT,
            code="several_properties",
        )


def warn_of_defaults(inputs: Inputs, names: Collection[str]) -> None:
    settings = inputs.settings
    unset = [
        f"{spec.name} {show(spec.default)}"
        for spec in settings.declared()
        if spec.name in names and spec.name not in settings.places and type(spec.default) in (int, float, str)
    ]
    if unset:
        inputs.warn(
            f"These settings were not given, so their defaults were used: {listed(unset, len(unset))}.",
            code="default_settings",
        )
