"""What is wrong across a deal's inputs. Given numbers a run lists it, and given symbols a template shows it live."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from calc.branches import exactly, is_word
from calc.capital.regimes.parameters import APPROACHES
from calc.capital.slots import LEAST_FACTOR_WEIGHT, MOST_FACTOR_WEIGHT, SLOTS
from calc.cashflow.sectors import PERIODIC
from calc.cohort.lending import fails_icr, fails_ltv
from calc.deal.appraisal import Appraisal, Table
from calc.deal.capital import Capital
from calc.deal.letting import STEPS
from calc.deal.scorecard import Scored, adds_up
from calc.deal.terms import Terms
from calc.steps import Values, folded, or_default, position, sum_by

REQUIRED = ("as_of", "amount", "term_years", "base_rate", "margin")
_NOBODY = ("", "vacant", "void", "empty", "none")
# Outside these, rents are likely to be monthly, or amounts in different units.
_LOWEST_YIELD, _HIGHEST_YIELD, _LOWEST_LTV, _HIGHEST_LTV = 0.015, 0.4, 0.01, 3
_ROUNDED, _NEXT_TO_NOTHING = 0.005, 1e-9


class Fault(NamedTuple):
    """Where `holds`, the setting or column `name` cannot be used. `problem` follows its value, after a comma."""

    name: str
    holds: Values
    problem: str
    remedy: str
    blank: bool = False

    @property
    def words(self) -> str:
        """For a message beside the cell, which need not quote it."""
        return f"{self.name} is {'blank, ' * self.blank}{self.problem}. {self.remedy}"


class Doubt(NamedTuple):
    """Where `holds`, the figures stand, and the user should know `words` of the setting or column `name`."""

    name: str
    holds: Values
    words: str
    code: str


def term_faults(terms: Terms) -> Iterator[Fault]:
    """`terms` has the value that is used."""
    annuity, hedged = ~np.isnan(terms.annuity_years), ~np.isnan(terms.hedged_share)
    yield Fault("value", terms.value == 0, "and so are the units' values", "Enter the valuation.", True)
    yield Fault(
        "property_use",
        terms.property_use == "development",
        "which rent does not repay",
        "Use the template development.",
    )
    yield Fault(
        "cap", (terms.rate_type == "capped") & np.isnan(terms.cap), "though rate_type is capped", "Enter it.", True
    )
    yield Fault(
        "cap",
        ~np.isnan(terms.cap) & (terms.cap_basis == "all_in") & (terms.cap <= terms.margin),
        "no more than the margin",
        "For a strike on the base rate, set cap_basis to short_rate.",
    )
    yield Fault(
        "hedged_share",
        (terms.rate_type == "part_hedged") & ~hedged,
        "though rate_type is part_hedged",
        "Enter it.",
        True,
    )
    yield Fault(
        "hedged_share",
        (terms.rate_type == "fixed") & hedged,
        "though rate_type is fixed",
        "Choose part_hedged, or clear it.",
    )
    yield Fault(
        "forward_rate",
        ~np.isnan(terms.forward_rate) & (terms.forward_rate + terms.margin <= 0),
        "so low that no interest is due",
        "Enter the loan's floor.",
    )
    yield Fault(
        "annuity_years",
        annuity & (terms.amortisation > 0),
        "though there is amortisation too",
        "Clear it, or set amortisation to 0.",
    )
    yield Fault(
        "annuity_years",
        annuity & (terms.annuity_years < terms.term_years),
        "less than the term",
        "Enter term_years or more.",
    )
    yield Fault(
        "base_rate", terms.base_rate + terms.margin <= 0, "so low that no interest is due", "Enter the loan's floor."
    )
    yield Fault(
        "amortisation",
        exactly(terms.amortisation * terms.term_years) > 1,
        "enough to repay the loan before its term",
        "Lower it, or shorten term_years.",
    )
    yield Fault(
        "amount",
        (terms.value > 0) & (terms.amount > _HIGHEST_LTV * terms.value),
        f"over {_HIGHEST_LTV} times value",
        "Enter both in the same units.",
    )


def capital_faults(terms: Terms, capital: Capital) -> Iterator[Fault]:
    def takes(*approaches: str) -> Values:
        return is_word(capital.approach, *approaches)

    barred = sum(np.where(takes(name) & np.logical_not(capital.each[name].allowed), 1, 0) for name in APPROACHES) > 0
    remedy = "Choose an approach that the regime allows, such as slotting."
    yield Fault("approach", barred & (terms.approach != ""), "not allowed under this regime", remedy)
    yield Fault("approach", barred & (terms.approach == ""), "and the regime bars what that implies", remedy, True)
    yield Fault(
        "slot",
        takes("slotting") & (capital.slot == ""),
        "under slotting",
        "Choose one, or fill in the scorecard.",
        True,
    )
    for name, approaches in (("pd", ("foundation", "advanced")), ("lgd", ("advanced",))):
        lacking = takes(*approaches) & np.isnan(getattr(terms, name))
        yield Fault(name, lacking, "though the approach needs it", "Enter it, or choose another approach.", True)


def term_doubts(typed_value: Values, units: Table, deal: Appraisal) -> Iterator[Doubt]:
    """A setting shows only its first, so the gravest come first."""
    yield from _risk_doubts(deal)
    yield from _property_doubts(typed_value, units, deal)
    yield from _loan_doubts(deal)


def _risk_doubts(deal: Appraisal) -> Iterator[Doubt]:
    terms, figures, capital = deal.terms, deal.measures, deal.capital
    yield Doubt(
        "property_use",
        figures["passing_rent"] == 0,
        "There is no rent. For a scheme or a bridging loan, use the template development: its weight may be 150%.",
        "no_rent",
    )
    yield Doubt(
        "slot",
        (capital.slot == "default") | (terms.pd == 1),
        "The loan is in default, so its loss counts as expected, and its capital and return say little.",
        "in_default",
    )
    yield Doubt(
        "slot",
        figures["slot_by_figures"] >= or_default(figures["slot_category"], len(SLOTS)) + 2,
        "LTV, cover or lease length suggest a slot two grades worse than the one in use. Look at the scorecard again.",
        "slot_better_than_figures",
    )
    if scored := deal.scored:
        both = (terms.slot != "") & (scored.slot != "")
        better = np.where(both, position(terms.slot, SLOTS) < position(scored.slot, SLOTS), False)
        words = "slot is better than the scorecard's, and overrides it. Clear it to use that."
        yield Doubt("slot", better, words, "slot_better_than_scorecard")
    for name, ratio, fails in (
        ("ltv_covenant", deal.cover.ltv, fails_ltv),
        ("icr_covenant", deal.cover.icr, fails_icr),
        ("dscr_covenant", deal.cover.dscr, fails_icr),
    ):
        broken = ~np.isnan(getattr(terms, name)) & fails(ratio, getattr(terms, name))
        yield Doubt(name, broken, f"The loan breaks {name} on the day it is drawn.", "covenant_broken")
    yield Doubt(
        "icr_covenant",
        figures["years_in_breach"] > 0,
        "In some year the base case breaks a covenant, or cannot pay its interest.",
        "base_case_in_breach",
    )
    yield Doubt(
        "reserve",
        figures["reserve_needed"] > terms.reserve + _NEXT_TO_NOTHING * terms.amount,
        "In some quarter the base case cannot pay its interest and repayments, even with any reserve.",
        "shortfall",
    )
    yield Doubt(
        "exit_rate",
        (figures["exit_gap"] > 0) & (figures["limits_failed"] == 0),
        "At maturity, our own policy would not lend enough to repay this loan.",
        "exit_gap",
    )
    words = "There is no price, as the loss rate needs pd and lgd, or a slot."
    yield Doubt("pd", np.isnan(capital.loss_rate), words, "no_loss_rate")


def _property_doubts(typed_value: Values, units: Table, deal: Appraisal) -> Iterator[Doubt]:
    terms, rent = deal.terms, deal.rent_roll.passing_rent
    by_unit, valued = np.nansum(units["value"]), np.sum(~np.isnan(units["value"]))
    yield Doubt(
        "amount",
        terms.amount < _LOWEST_LTV * terms.value,
        f"amount is under {_LOWEST_LTV:.0%} of value. Check that both are in the same units.",
        "units_differ",
    )
    yield Doubt(
        "value",
        (rent > 0) & ((rent < _LOWEST_YIELD * terms.value) | (rent > _HIGHEST_YIELD * terms.value)),
        f"Rent is under {_LOWEST_YIELD:.1%} or over {_HIGHEST_YIELD:.0%} of value. Check that rents are yearly, and in "
        "the same units.",
        "units_differ",
    )
    yield Doubt(
        "value",
        (by_unit > 0) & (np.abs(terms.value - by_unit) > _ROUNDED * by_unit),
        "value is not the sum of the units' values, and overrides it. Clear it to use that.",
        "values_differ",
    )
    yield Doubt(
        "value",
        np.isnan(typed_value) & (terms.property_use != "hmo") & (valued < np.sum(units["unit_id"] != "")),
        "Some units have no value, and count for none.",
        "unit_not_valued",
    )
    yield Doubt(
        "operating_costs",
        (terms.operating_costs > 0) & (terms.operating_costs < 1) & (rent > 1000),
        "operating_costs looks like a share. It is taken as an amount a year: for a share, use cost_share.",
        "share_for_amount",
    )
    yield Doubt(
        "operating_costs",
        (terms.property_use == "hmo") & (deal.cover.income == rent),
        "No costs are given, though the landlord of an HMO usually pays its bills and licence.",
        "hmo_without_costs",
    )
    yield Doubt(
        "sector",
        (terms.sector != "") & ((terms.sector == "residential") != terms.housing),
        "sector and property_use disagree on whether this is housing. property_use chooses the weight and the sizing.",
        "use_and_sector_differ",
    )
    leases = deal.leases
    falls_due = np.sum((leases.market_rent > 0) * ((leases.leaves < terms.term_years) | (leases.run_off > 0))) > 0
    yield Doubt(
        "sector",
        (terms.sector == "") & ~terms.housing & falls_due,
        "sector is blank, so the base case takes the voids and renewals of offices.",
        "no_sector",
    )
    yield Doubt(
        "let_properties",
        terms.housing
        & (np.minimum(or_default(terms.let_properties, valued), or_default(terms.charged_properties, valued)) < valued),
        "More units have a value of their own than the borrower is said to let or charge. That can lower the weight.",
        "too_few_properties",
    )


def _loan_doubts(deal: Appraisal) -> Iterator[Doubt]:
    terms, interest = deal.terms, deal.interest
    fixed = (interest.fixed_share == 1) & (interest.fixed_for == terms.term_years)
    yield Doubt(
        "cap",
        fixed & ~np.isnan(terms.cap),
        "The rate is fixed for the whole term, so the cap does nothing.",
        "cap_unused",
    )
    yield Doubt(
        "cap",
        fails_icr(interest.ceiling, interest.rate),
        "cap is below today's rate with its margin. If it is a strike on the base rate, set cap_basis to short_rate.",
        "cap_below_rate",
    )
    yield Doubt(
        "reversion_rate",
        ~np.isnan(terms.reversion_rate) & (fixed | (interest.fixed_share == 0)),
        "No fixed rate ends within the term, so reversion_rate does nothing. Enter fixed_years.",
        "reversion_unused",
    )
    words = "reserve looks like a share. It is taken as an amount."
    yield Doubt("reserve", (terms.reserve > 0) & (terms.reserve < 1) & (terms.amount > 1000), words, "share_for_amount")


def may_roll(terms: Terms) -> Values:
    """Whether a tenancy may have no end date."""
    return terms.housing | is_word(terms.sector, *PERIODIC)


def unit_faults(units: Table, in_use: Values, rolling: Values) -> Iterator[Fault]:
    ids, ends = units["unit_id"], units["lease_end"]
    dated = ~np.isnan(ends)
    pooled = ~np.isnan(units["rolling_years"])
    yield Fault("unit_id", in_use & (ids == ""), "in a row that is in use", "Name the unit, or clear the row.", True)
    yield Fault("unit_id", (ids != "") & (sum_by(ids, ids, 1) > 1), "the same as another row's", "Rename one of them.")
    tenanted = dated | pooled | ~is_word(folded(units["tenant"]), *_NOBODY)
    yield Fault(
        "rent", np.isnan(units["rent"]) & tenanted, "though there is a lease", "Enter it, or 0 if vacant.", True
    )
    let = or_default(units["rent"], 0) > 0
    yield Fault(
        "lease_end",
        let & ~dated & ~pooled & ~rolling,
        "though there is rent",
        "Enter the date, or rolling_years.",
        True,
    )
    for name in ("break_date", "rent_free_end"):
        yield Fault(
            name, dated & ~np.isnan(units[name]) & (units[name] > ends), "after lease_end", "Correct or clear it."
        )
    before = None
    for date, amount in STEPS:
        stepped = ~np.isnan(units[date])
        yield Fault(date, ~stepped & ~np.isnan(units[amount]), f"though there is a {amount}", "Enter it.", True)
        yield Fault(amount, stepped & np.isnan(units[amount]), f"though there is a {date}", "Enter it.", True)
        if before is None:
            yield Fault(date, stepped & ~let, "in a unit with no rent", "Enter the first rent, and rent_free_end.")
        else:
            early = np.isnan(units[before]) | (units[date] <= units[before])
            yield Fault(date, stepped & early, f"not after {before}", "Enter the steps in order.")
        yield Fault(date, stepped & dated & (units[date] > ends), "after lease_end", "Correct or clear it.")
        before = date


def unit_doubts(units: Table, in_use: Values, as_of: Values) -> Iterator[Doubt]:
    def is_before(name: str) -> Values:
        return ~np.isnan(units[name]) & (units[name] < as_of)

    let = or_default(units["rent"], 0) > 0
    leased = let & np.isnan(units["rolling_years"])
    yield Doubt(
        "lease_end",
        leased & is_before("lease_end"),
        "The lease has ended, so the tenant can leave today.",
        "lease_ended",
    )
    yield Doubt(
        "break_date",
        leased & is_before("break_date"),
        "The break has passed, and counts as open today. If it has lapsed, clear it.",
        "break_passed",
    )
    yield Doubt(
        "rent_free_end",
        let & ~np.isnan(units["rent_free_end"]) & (units["rent_free_end"] > as_of),
        "The unit is rent free for now. Today's cover counts its rent, and the cover by year does not.",
        "rent_free",
    )
    yield Doubt(
        "erv",
        in_use & ~let & np.isnan(units["erv"]),
        "The unit is vacant with no erv, so vacancy is unknown.",
        "no_erv",
    )
    yield Doubt(
        "step_date",
        is_before("step_date"),
        "The step has passed, so rent may be out of date. The base case takes step_rent.",
        "step_passed",
    )
    untyped = let & ~np.isnan(units["review_date"]) & (units["review_type"] == "")
    yield Doubt(
        "review_type", untyped, "review_type is blank, so the base case leaves the rent as it is.", "no_review_type"
    )


def scorecard_faults(rows: Table, in_use: Values, scored: Scored) -> Iterator[Fault]:
    def in_factor(amounts: Values) -> Values:
        return sum_by(scored.factor, scored.factor, amounts)

    yield Fault("factor", in_use & (scored.factor == ""), "in a row that is in use", "Name it, or clear the row.", True)
    yield Fault(
        "sub_factor",
        (scored.own_row == 1) & (in_factor(scored.own_row) > 1),
        "in two rows of one factor",
        "Name the sub-factor, or keep one row.",
        True,
    )
    # A scorecard with no category at all is not being used.
    leads = (scored.first_row == 1) & (np.sum(scored.grade) > 0)
    yield Fault("category", leads & (scored.category == 0), "throughout this factor", "Choose one.", True)
    graded_part = (scored.own_row == 0) & (scored.grade > 0)
    yield Fault(
        "weight",
        graded_part & np.isnan(rows["weight"]) & (in_factor((1 - scored.own_row) * scored.weight) > 0),
        "though another of this factor's sub-factors has one",
        "Weight them all, or none.",
        True,
    )
    weight = exactly(scored.factor_weight)
    least, most = f"{LEAST_FACTOR_WEIGHT:.0%}", f"{MOST_FACTOR_WEIGHT:.0%}"
    yield Fault(
        "weight",
        leads & ((weight < LEAST_FACTOR_WEIGHT) | (weight > MOST_FACTOR_WEIGHT)),
        f"outside {least} to {most} for this factor",
        "The EU's method allows no other.",
    )
    yield Fault("weight", leads & ~adds_up(scored.factor_weight), "part of a total that is not 100%", "Correct one.")
