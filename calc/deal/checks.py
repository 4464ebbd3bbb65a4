"""What is wrong across a deal's inputs. Given numbers a run lists it, and given symbols a template shows it live."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from calc.branches import exactly, is_word
from calc.capital.regimes.parameters import APPROACHES
from calc.capital.slots import LEAST_FACTOR_WEIGHT, MOST_FACTOR_WEIGHT, SLOTS
from calc.cohort.lending import fails_icr, fails_ltv
from calc.deal.appraisal import Appraisal, Table
from calc.deal.capital import Capital
from calc.deal.scorecard import Scored, adds_up
from calc.deal.terms import Terms
from calc.steps import Values, folded, or_default, position, sum_by

REQUIRED = ("as_of", "amount", "value", "term_years", "base_rate", "margin")
_NOBODY = ("", "vacant", "void", "empty", "none")
# Outside these, rents are likely to be monthly, or amounts in different units.
_LOWEST_YIELD, _HIGHEST_YIELD, _LOWEST_LTV, _HIGHEST_LTV = 0.015, 0.4, 0.01, 3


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
    code: str = "term_doubt"


def term_faults(terms: Terms) -> Iterator[Fault]:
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
        terms.amount > _HIGHEST_LTV * terms.value,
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


def term_doubts(terms: Terms, deal: Appraisal) -> Iterator[Doubt]:
    rent, capital, scored = deal.rent_roll.passing_rent, deal.capital, deal.scored
    yield Doubt(
        "amount",
        terms.amount < _LOWEST_LTV * terms.value,
        f"amount is under {_LOWEST_LTV:.0%} of value. Check that both are in the same units.",
    )
    yield Doubt(
        "value",
        (rent < _LOWEST_YIELD * terms.value) | (rent > _HIGHEST_YIELD * terms.value),
        f"Rent is under {_LOWEST_YIELD:.1%} or over {_HIGHEST_YIELD:.0%} of value. Check that rents are yearly, and in "
        "the same units.",
    )
    yield Doubt(
        "operating_costs",
        (terms.operating_costs > 0) & (terms.operating_costs < 1) & (rent > 1000),
        "operating_costs looks like a share. It is taken as an amount a year.",
    )
    yield Doubt(
        "pd",
        (capital.approach == "standardised") & (np.isnan(terms.pd) | np.isnan(terms.lgd)),
        "There is no price, as the loss rate under the standardised approach needs pd and lgd.",
    )
    yield Doubt(
        "slot",
        (capital.slot == "default") | (terms.pd == 1),
        "The loan is in default, so its loss counts as expected, and its capital and return say little.",
    )
    for name, ratio, fails in (
        ("ltv_covenant", deal.cover.ltv, fails_ltv),
        ("icr_covenant", deal.cover.icr, fails_icr),
    ):
        covenant = getattr(terms, name)
        yield Doubt(
            name, ~np.isnan(covenant) & fails(ratio, covenant), f"The loan breaks {name} on the day it is drawn."
        )
    if scored:
        both = (terms.slot != "") & (scored.slot != "")
        better = np.where(both, position(terms.slot, SLOTS) < position(scored.slot, SLOTS), False)
        yield Doubt("slot", better, "slot is better than the scorecard's, and overrides it. Clear it to use that.")


def unit_faults(units: Table, in_use: Values) -> Iterator[Fault]:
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
    yield Fault("lease_end", let & ~dated & ~pooled, "though there is rent", "Enter the date.", True)
    for name in ("break_date", "rent_free_end"):
        yield Fault(
            name, dated & ~np.isnan(units[name]) & (units[name] > ends), "after lease_end", "Correct or clear it."
        )


def unit_doubts(units: Table, in_use: Values, as_of: Values) -> Iterator[Doubt]:
    def is_before(name: str) -> Values:
        return ~np.isnan(units[name]) & (units[name] < as_of)

    let = or_default(units["rent"], 0) > 0
    leased = let & np.isnan(units["rolling_years"])
    yield Doubt("lease_end", leased & is_before("lease_end"), "The lease has ended, so the tenant can leave today.")
    yield Doubt(
        "break_date",
        leased & is_before("break_date"),
        "The break has passed, and counts as open today. If it has lapsed, clear it.",
    )
    yield Doubt(
        "rent_free_end",
        let & ~np.isnan(units["rent_free_end"]) & (units["rent_free_end"] > as_of),
        "The unit is rent free for now. Today's cover counts its rent, and the cover by year does not.",
    )
    yield Doubt("erv", in_use & ~let & np.isnan(units["erv"]), "The unit is vacant with no erv, so vacancy is unknown.")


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
