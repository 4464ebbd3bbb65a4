"""The rule behind each loan's weight, in words, and the figures of a run that are not from a rule's own text."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from calc.branches import first_of, never, one_of, pick
from calc.capital.facts import Facts
from calc.capital.loans import LoanCapital
from calc.capital.regimes import Regime
from calc.capital.regimes.parameters import PARAMETERS
from calc.capital.standardised import Treatment
from calc.phrases import joined
from calc.steps import Values, look_up

_LOWER_IN_DEFAULT = ("default_housing_is_lower", "default_qualifying_is_lower", "default_split_is_lower")
_SPLIT = "split: {weight:.0%} up to {ltv:.0%} of value, and the borrower's weight on the rest"
# The words of each rule, and the parameters that it reads. The first that a regime has gives the article.
_RULES: dict[Treatment, tuple[str, tuple[str, ...]]] = {
    Treatment.DEFAULT_SECURED: ("In default, with security that earns the lower weight", _LOWER_IN_DEFAULT),
    Treatment.DEFAULT_PROVIDED: ("In default, with a provision of {provision:.0%} or more", ("default_lower_weight",)),
    Treatment.DEFAULT: ("In default, with a provision under {provision:.0%}", ("default_weight",)),
    Treatment.ADC_MITIGATED: ("Housing development with pre-sales or equity", ("adc_mitigated_weight",)),
    Treatment.ADC: ("Land or development", ("adc_weight",)),
    Treatment.UNRELIEVED: (
        "No lower weight is earned: {unrelieved:.0%} up to the value, and the borrower's weight above",
        ("unrelieved_weight",),
    ),
    Treatment.UNQUALIFIED_DEPENDENT: ("Not qualifying, and repaid by the property", ("unqualified_dependent_weight",)),
    Treatment.UNQUALIFIED: ("Not qualifying: the borrower's weight", ("unqualified_dependent_weight",)),
    Treatment.HOUSING_SPLIT: (f"Housing, {_SPLIT}", ("housing_split_weight", "housing_split_ltv")),
    Treatment.HOME: ("A home, by LTV band", ("home_weights",)),
    Treatment.LET: ("Let housing, by LTV band", ("let_weights",)),
    Treatment.PREMISES_SPLIT: (f"Commercial, {_SPLIT}", ("premises_split_ltv", "premises_weight")),
    Treatment.PREMISES: (
        "Commercial, not dependent on the property: the whole loan, by LTV and borrower",
        ("splits_small_premises_only", "premises_ltv"),
    ),
    Treatment.INVESTMENT: ("Commercial investment, by LTV band", ("investment_weights",)),
}
_FURTHER = (
    ("raised for ranking behind another lender", "junior_multiplier"),
    ("the part above our charge does not qualify", "limits_to_lien"),
    ("raised for currency mismatch", "mismatch_multiplier"),
    ("with the SME factor", "has_sme_factor"),
)
_MODELLED = (
    ("Slotting, at the standard weight", "slot_weights"),
    ("Slotting, from the preferential row", "preferential_years"),
    ("IRB formula, with the supervisor's LGD", "secured_lgd"),
    ("IRB formula, with the bank's own LGD", "low_correlation"),
    ("IRB formula for mortgages, with the bank's own LGD", "mortgage_correlation"),
    ("In default: the supervisor's LGD is all expected loss", "secured_lgd"),
    ("In default: the bank's own LGD, less what is expected", "low_correlation"),
)


class Worded(NamedTuple):
    """Each loan's place among some `words`, counted from 0."""

    places: Values
    words: list[str]


def _standardised_words(regime: Regime) -> list[str]:
    """For each Treatment, in order. It is empty for one that the regime lacks."""
    plain, sentences = Regime(regime.name), []
    for treatment, (words, parameters) in _RULES.items():
        housing = treatment == Treatment.HOUSING_SPLIT
        figures = {
            "weight": plain.housing_split_weight if housing else plain.premises_weight,
            "ltv": plain.housing_split_ltv if housing else plain.premises_split_ltv,
            "provision": plain.default_provision,
            "unrelieved": plain.unrelieved_weight,
        }
        article = plain.article(*parameters)
        sentences.append(f"{words.format(**figures)} ({article})" if article else "")
    return sentences


def sentences(regime: Regime) -> list[str]:
    """Each rule with its article: the standardised ones by their number, and then those of modelled loans."""
    modelled = [f"{words} ({regime.article(name)})" if name in regime.table else "" for words, name in _MODELLED]
    return [words or "Not in this regime" for words in (*_standardised_words(regime), *modelled)]


def _rule_number(loans: Facts, charged: LoanCapital) -> Values:
    """The place of each loan's rule among the `sentences`, counted from 1."""
    on, before = charged.on, len(Treatment)
    standard = charged.standardised.weighting.treatment if charged.standardised else 0
    preferential = np.False_ if never(on["slotting"]) else np.equal(charged.slotted.row % 2, 0)
    modelled = [
        (on["slotting"], first_of([(preferential, before + 2)], before + 1)),
        (on["foundation"], first_of([(loans.defaulted, before + 6)], before + 3)),
        (on["advanced"], first_of([(loans.defaulted, before + 7), (loans.mortgage, before + 5)], before + 4)),
    ]
    return one_of([(on["standardised"], standard), *modelled])


def _further(charged: LoanCapital, regime: Regime, standard: Values) -> list[tuple[Values, str]]:
    """The loans that each further rule touches, and its words. Only the SME factor touches those not `standard`."""
    if charged.standardised is None:
        return []
    weighted = charged.standardised.weighting
    touched = [standard & rows for rows in (weighted.junior, np.less(weighted.lien_share, 1), weighted.mismatched)]
    pairs = zip([*touched, np.less(charged.sme_factor, 1)], _FURTHER, strict=True)
    return [(rows, f"; {words} ({regime.article(name)})") for rows, (words, name) in pairs if not never(rows)]


def in_words(loans: Facts, charged: LoanCapital, regime: Regime, listed: Values) -> Values:
    """The rule that decided each loan's weight, for a sheet on which its `sentences` are `listed`."""
    rule = look_up(listed, _rule_number(loans, charged))
    further = [pick(rows, words, "") for rows, words in _further(charged, regime, charged.on["standardised"])]
    return joined(rule, *further) if further else rule


def worded(loans: Facts, charged: LoanCapital, regime: Regime) -> tuple[Worded, Worded]:
    """The same for a long book, with each sentence held once; and the rule behind each standardised weight."""

    def of(numbers: Values, standard: Values) -> Worded:
        places, listed = numbers - 1, sentences(regime)
        for rows, words in _further(charged, regime, standard):
            places = places + len(listed) * rows
            listed = [*listed, *(sentence + words for sentence in listed)]
        return Worded(places, listed)

    applied = of(_rule_number(loans, charged), charged.on["standardised"])
    return applied, of(charged.standardised.weighting.treatment, np.True_) if charged.standardised else Worded(0, [""])


def _parameters_used(loans: Facts, charged: LoanCapital, regime: Regime) -> dict[str, Values]:
    on, undrawn = charged.on, np.greater(loans.undrawn, 0)
    modelled = ~on["standardised"]
    used = {
        "irb_ccfs": undrawn & modelled,
        "slot_losses": on["slotting"],
        "corporate_slots": on["slotting"] & ~loans.specialised,
        "scalar": on["foundation"] | on["advanced"],
        "foundation_uses_maturity": on["foundation"],
        "any_property_counts": on["advanced"] & ~loans.mortgage & np.greater(charged.rated.lgd_floor_used, 0),
        "keeps_default_excess_apart": modelled & loans.defaulted & np.greater(loans.provision, 0),
        "tier2_cap": modelled & np.greater(loans.provision, charged.expected_loss),
        "floor_share": modelled,
    }
    if charged.standardised is None:
        return used
    weighted, cancellable = charged.standardised.weighting, loans.says("commitment_type", "cancellable")
    for treatment, (_, parameters) in _RULES.items():
        used |= {name: used.get(name, False) | np.equal(weighted.treatment, treatment.value) for name in parameters}
    by_borrower = np.less(weighted.secured_share, 1) | np.isin(
        weighted.treatment, (Treatment.UNQUALIFIED, Treatment.PREMISES)
    )
    unrated, company = np.isnan(loans.number("cqs")), by_borrower & ~loans.individual
    return used | {
        "retail_weight": by_borrower & loans.individual,
        "retail_sme_weight": by_borrower & loans.sme & loans.flag("regulatory_retail"),
        "sme_weight": by_borrower & loans.sme,
        "rated_weights": company & ~unrated,
        "unrated_weight": company & unrated,
        "exempts_homes": loans.housing & loans.income_dependent & (loans.own_home | loans.social),
        "hard_test_commercial": loans.flag("hard_test") & ~loans.housing,
        "housing_passes_hard_test": loans.housing & loans.income_dependent & np.isnan(loans.number("hard_test")),
        "sme_factor_excludes_btl": loans.sme & loans.housing & loans.income_dependent,
        "junior_multiplier": weighted.junior,
        "mismatch_multiplier": weighted.mismatched,
        "sme_first_factor": np.less(charged.sme_factor, 1),
        "ccfs": undrawn & ~cancellable,
        "cancellable_ccf": undrawn & cancellable,
    }


def second_hand(loans: Facts, charged: LoanCapital, regime: Regime) -> tuple[list[str], list[str]]:
    """What the run used that rests on a second-hand source, and what rests on our reading."""
    used = _parameters_used(loans, charged, regime)
    cited: dict[str, list[str]] = {"B": [], "C": [], "ours": []}
    for name, entry in regime.table.items():
        if entry.grade in cited and not never(used.get(name, False)):
            label = PARAMETERS[name].label
            cited[entry.grade].append(
                f"{label[0].lower() if label[1].islower() else label[0]}{label[1:]} ({entry.article})"
            )
    readings = {}
    if charged.standardised:
        split, foundation = np.less(charged.standardised.weighting.secured_share, 1), charged.on["foundation"]
        netted = np.greater(loans.undrawn + loans.provision, 0)
        readings = {
            "a loan is split on its gross amount, before conversion factors and provisions": split & netted,
            "charges of equal rank enter LTV even with no prior charge": regime.limits_to_lien & (loans.equal > 0),
            "prior charges come off the security after its haircut": regime.limits_to_lien
            & foundation
            & (loans.prior > 0),
            "property that does not qualify is no security for a foundation loan": foundation
            & loans.valued
            & ~loans.qualifying,
        }
    return cited["B"] + cited["C"], cited["ours"] + [words for words, rows in readings.items() if not never(rows)]
