"""The standardised risk weight of a property loan, the rule that decides it, and the exposure that it applies to."""

from __future__ import annotations

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from calc.branches import NO, YES, exactly, first_of, given_or, never, one_of, pick, share_of
from calc.capital.facts import Facts
from calc.capital.regimes import Regime
from calc.capital.regimes.parameters import COMMITMENT_TYPES, PARAMETERS
from calc.steps import BLANK, Step, Values

SOURCE = "Basel CRE20; PRA Art. 124-124L and 127; CRR Art. 124-127"


class Treatment(IntEnum):
    """The rules that can decide a weight. A loan takes the first that fits."""

    DEFAULT_SECURED = 1
    DEFAULT_PROVIDED = 2
    DEFAULT = 3
    ADC_MITIGATED = 4
    ADC = 5
    UNRELIEVED = 6
    UNQUALIFIED_DEPENDENT = 7
    UNQUALIFIED = 8
    HOUSING_SPLIT = 9
    HOME = 10
    LET = 11
    PREMISES_SPLIT = 12
    PREMISES = 13
    INVESTMENT = 14


_DEFINITIONS = "Basel CRE20; PRA Art. 124E; CRR Art. 124(2)"

EXEMPT = Step(
    "exempt",
    "Exempt housing",
    "text",
    "A primary residence, social housing, or a small landlord within the regime's count of properties.",
    _DEFINITIONS,
)
AS_OWNED = Step(
    "as_owned",
    "Weighted as not dependent",
    "text",
    "True if repayment does not depend on the property, if the loan is exempt, or if its market passes the hard "
    "test and the regime accepts that.",
    SOURCE,
)
PROVIDED = Step(
    "provided",
    "Well provided for",
    "text",
    "True if the provision covers enough of the balance to earn the lower weight in default.",
    SOURCE,
)
COMPANY_WEIGHT = Step(
    "company_weight", "Weight as a company", "percent", "By credit quality step, or as unrated.", "PRA and CRR Art. 122"
)
TABLE_WEIGHT = Step(
    "table_weight",
    "Weight of the LTV band",
    "percent",
    "From the table for a home, for let housing or for commercial investment.",
    SOURCE,
)
SPLIT_AMOUNT = Step(
    "split_amount",
    "Value available for splitting",
    "money",
    "The part of the property's value that earns the lower weight, less prior charges.",
    SOURCE,
)
MISMATCHED = Step(
    "mismatched",
    "Raised for currency mismatch",
    "text",
    "currency_mismatch, on a housing loan to a borrower that the regime's rule covers.",
    "Basel CRE20.92; PRA Art. 123B; CRR Art. 123a",
)
DEPENDENT = Step(
    "dependent",
    "Depends on the property",
    "text",
    "Rent or sale of the property repays the loan, as the regime defines it, and no exemption applies.",
    _DEFINITIONS,
)
BORROWER_WEIGHT = Step(
    "borrower_weight",
    "Weight of the borrower",
    "percent",
    "The weight of an unsecured loan to this borrower, by its type and credit quality step.",
    "Basel CRE20.89; PRA Art. 124L; CRR Art. 122-123",
)
TREATMENT = Step(
    "sa_rule_number",
    "Number of the standardised rule",
    "whole",
    "The first that fits: in default (1 to 3), development (4, 5), not qualifying (6 to 8), housing (9 to 11), "
    "commercial (12 to 14). Under uk_crr, development comes before default.",
    SOURCE,
)
LTV_BAND = Step(
    "ltv_band",
    "LTV band",
    "whole",
    "The band in which the LTV falls; 1 is the lowest. An LTV exactly on an edge is in the lower band.",
    SOURCE,
)
BAND_WEIGHT = Step(
    "band_weight",
    "Weight of the band, for our rank",
    "percent",
    "If another lender ranks ahead of us, the band's weight is raised, unless LTV is low. It never goes above the "
    "weight of a loan that does not qualify.",
    SOURCE,
)
LIEN_SHARE = Step(
    "lien_share",
    "Share within our charge",
    "percent",
    "lien_amount over our loans on the property, at most 100%.",
    "CRR Art. 124(1)",
)
SECURED_SHARE = Step(
    "sa_secured_share",
    "Share at the rule's weight",
    "percent",
    "100%, unless the loan is split. For a split loan: (the part of the value that earns the lower weight − prior "
    "charges) / (our loan + charges of equal rank), at most 100%.",
    SOURCE,
)
SECURED_WEIGHT = Step(
    "sa_secured_weight", "The rule's weight", "percent", "The weight that the rule gives, or its LTV band's.", SOURCE
)
SA_RISK_WEIGHT = Step(
    "sa_risk_weight",
    "Standardised risk weight",
    "percent",
    "The rule's weight. If the loan is split, a blend of that and the borrower's own weight on the rest. A currency "
    "mismatch then raises it, up to a cap.",
    SOURCE,
)
CCF = Step(
    "ccf",
    "Conversion factor",
    "percent",
    "The share of the undrawn amount that counts, by commitment_type.",
    "Basel CRE20.95-100; PRA and CRR Art. 111",
)
SA_EXPOSURE = Step(
    "sa_exposure",
    "Standardised exposure",
    "money",
    "The balance, less the provision, plus the conversion factor × the undrawn amount.",
    CCF.source,
)
SME_FACTOR = Step(
    "sme_factor",
    "SME factor",
    "number",
    "The discount for an SME that is not in default. One factor applies to what it owes up to a threshold, and "
    "another to the rest. A blank sme_owed is the borrower's debt that is not on housing.",
    "CRR and UK CRR Art. 501",
)
SA_RWA = Step("sa_rwa", "Standardised RWA", "money", "Standardised exposure × risk weight × any SME factor.", SOURCE)
RELIEVED_RWA = Step(
    "floor_base",
    "Standardised RWA within the floor",
    "money",
    "Standardised RWA. For a modelled housing loan that is split, the transitional relief's weights are used if "
    "they give less.",
    "CRR Art. 465(5), (8) and (9)",
)


class Weighting(NamedTuple):
    """`secured_share` takes `secured_weight`, the share above `lien_share` takes `unqualified_weight`, and what
    lies between takes `rest_weight`. `risk_weight` is their blend, after any currency mismatch."""

    treatment: Values
    dependent: Values
    borrower_weight: Values
    junior: Values
    mismatched: Values
    secured_share: Values
    secured_weight: Values
    rest_weight: Values
    lien_share: Values
    unqualified_weight: Values
    risk_weight: Values


class Standardised(NamedTuple):
    weighting: Weighting
    exposure: Values
    sme_factor: Values
    rwa: Values


def borrower_weight(loans: Facts, regime: Regime) -> Values:
    step = loans.number("cqs")
    company = COMPANY_WEIGHT(pick(np.isnan(step), regime.unrated_weight, regime.entry("rated_weights", step)))
    individual = pick(loans.flag("regulatory_retail", np.True_), regime.retail_weight, regime.individual_weight)
    other_sme = pick(regime.sme_has_own_weight, regime.sme_weight, company)
    cases = [
        (loans.individual, individual),
        (loans.sme, pick(loans.flag("regulatory_retail"), regime.retail_sme_weight, other_sme)),
        (loans.social & loans.housing, _at_least(company, regime.social_housing_floor)),
    ]
    return BORROWER_WEIGHT(first_of(cases, company))


def _at_least(weight: Values, floor: Values) -> Values:
    return weight if never(floor) else np.maximum(weight, floor)


def _exempt(loans: Facts, regime: Regime) -> Values:
    """Housing that is weighted as a home, even if rent repays it."""
    home = regime.exempts_homes & (loans.own_home | loans.social)
    personal = loans.individual | loans.flag("personal_spv")
    few_let = regime.counts_let & personal & loans.at_most("let_properties", regime.most_let)
    few_charged = regime.counts_charged & loans.individual & loans.at_most("charged_properties", regime.most_charged)
    return EXEMPT(loans.housing & (home | few_let | few_charged))


def _dependence(loans: Facts, regime: Regime, exempt: Values) -> Values:
    flagged = loans.income_dependent | (regime.housing_is_dependent & loans.housing)
    return DEPENDENT(flagged & ~(exempt & ~regime.exempt_stays_dependent))


def _treatments(
    loans: Facts, regime: Regime, exempt: Values, dependent: Values, provided: Values, splitting: Values
) -> dict[Treatment, Values]:
    """Each rule's own condition, which decides only if no earlier one holds."""
    housing, hard_test, adc = loans.housing, loans.passes_hard_test(regime), loans.flag("adc")
    # The class is for companies, except where it is one of speculative lending. An individual's does not qualify.
    development = adc & (~loans.individual | regime.adc_is_speculative)
    defaulted = loans.defaulted & ~(regime.adc_is_speculative & adc)
    qualifying = loans.qualifying & ~(adc & loans.individual)
    by_hard_test = hard_test & ((housing & regime.hard_test_housing) | (~housing & regime.hard_test_commercial))
    as_owned = AS_OWNED(~dependent | (regime.exempt_stays_dependent & exempt) | by_hard_test)
    relieved = loans.qualifying & as_owned & (housing | hard_test | ~regime.premises_need_hard_test)
    splits = splitting | ~regime.splitting_is_optional
    small = loans.individual | loans.sme | ~regime.splits_small_premises_only
    lower_in_default = (
        (regime.default_housing_is_lower & housing & ~dependent)
        | (regime.default_qualifying_is_lower & loans.qualifying & ~dependent)
        | (regime.default_split_is_lower & relieved)
    )
    return {
        Treatment.DEFAULT_SECURED: defaulted & ~adc & lower_in_default,
        Treatment.DEFAULT_PROVIDED: defaulted & provided,
        Treatment.DEFAULT: defaulted,
        Treatment.ADC_MITIGATED: adc & ~loans.individual & housing & loans.flag("adc_mitigated"),
        Treatment.ADC: development,
        Treatment.UNRELIEVED: ~regime.has_ltv_bands & ~relieved,
        Treatment.UNQUALIFIED_DEPENDENT: regime.has_ltv_bands & ~qualifying & dependent,
        Treatment.UNQUALIFIED: regime.has_ltv_bands & ~qualifying & ~dependent,
        Treatment.HOUSING_SPLIT: housing & as_owned & splits,
        Treatment.HOME: housing & as_owned & ~splits,
        Treatment.LET: housing & regime.has_ltv_bands,
        Treatment.PREMISES_SPLIT: as_owned & splits & small,
        Treatment.PREMISES: as_owned & ~(splits & small),
        Treatment.INVESTMENT: regime.has_ltv_bands,
    }


def _band_weight(loans: Facts, regime: Regime, is_home: Values, cap: Values) -> tuple[Values, Values]:
    """The whole loan's weight from its LTV band, and whether that was raised for ranking behind another lender."""
    above = 1
    for edge in range(len(PARAMETERS["band_edges"].across)):
        above = above + np.greater(loans.ltv, regime.entry("band_edges", edge + 1))
    band = LTV_BAND(pick(loans.valued, above, BLANK))
    tables = [(is_home, "home_weights"), (loans.housing, "let_weights"), (~loans.housing, "investment_weights")]
    weight = one_of([(rows, regime.entry(name, band)) for rows, name in tables if not never(rows)])
    weight = TABLE_WEIGHT(pick(loans.valued, weight, BLANK))
    low_ltv = pick(loans.housing, regime.junior_housing_ltv, regime.junior_commercial_ltv)
    junior = np.greater(loans.prior, 0) & loans.valued & np.greater(loans.ltv, low_ltv)
    raised = np.minimum(weight * regime.junior_multiplier, cap)
    return weight if never(junior) else BAND_WEIGHT(pick(junior, raised, weight)), junior


@np.errstate(all="ignore")
def weighting(loans: Facts, regime: Regime, loan_splitting: Values = NO) -> Weighting:
    exempt = _exempt(loans, regime)
    dependent, borrower = _dependence(loans, regime, exempt), borrower_weight(loans, regime)
    provided = NO
    if "provision" in loans.columns:
        cover = exactly(share_of(loans.provision, loans.balance))
        provided = PROVIDED(np.greater_equal(cover, regime.default_provision))
    conditions = _treatments(loans, regime, exempt, dependent, provided, loan_splitting)
    treatment = TREATMENT(one_of([(condition, rule.value) for rule, condition in conditions.items()]))

    def takes(*rules: Treatment) -> Values:
        rows = NO
        for rule in rules:
            rows = rows if never(conditions[rule]) else rows | np.equal(treatment, rule.value)
        return rows

    own_use = pick(loans.housing, borrower, _at_least(borrower, regime.unqualified_commercial_floor))
    unqualified = pick(dependent, regime.unqualified_dependent_weight, own_use)
    cap = pick(takes(Treatment.HOME), borrower, regime.unqualified_dependent_weight)
    banded, junior = BLANK, NO
    if not never(regime.has_ltv_bands):
        banded, junior = _band_weight(loans, regime, takes(Treatment.HOME), cap)
    premises = regime.premises_weight
    premises = pick(regime.premises_at_most_borrower, np.minimum(premises, borrower), premises)
    whole_premises = pick(
        regime.splits_small_premises_only,
        np.maximum(regime.premises_weight, np.minimum(borrower, banded)),
        pick(np.less_equal(loans.ltv, regime.premises_ltv), premises, borrower),
    )
    weights = [
        (takes(Treatment.DEFAULT_SECURED, Treatment.DEFAULT_PROVIDED), regime.default_lower_weight),
        (takes(Treatment.DEFAULT), regime.default_weight),
        (takes(Treatment.ADC_MITIGATED), regime.adc_mitigated_weight),
        (takes(Treatment.ADC), regime.adc_weight),
        (takes(Treatment.UNRELIEVED), regime.unrelieved_weight),
        (takes(Treatment.UNQUALIFIED_DEPENDENT), regime.unqualified_dependent_weight),
        (takes(Treatment.UNQUALIFIED), own_use),
        (takes(Treatment.HOUSING_SPLIT), regime.housing_split_weight),
        (takes(Treatment.PREMISES_SPLIT), premises),
        (takes(Treatment.PREMISES), whole_premises),
        (takes(Treatment.HOME, Treatment.LET, Treatment.INVESTMENT), banded),
    ]
    secured_weight = SECURED_WEIGHT(one_of(weights))

    split_in_default = takes(Treatment.DEFAULT_SECURED) & regime.default_split_is_lower
    is_split = takes(Treatment.HOUSING_SPLIT, Treatment.PREMISES_SPLIT) | split_in_default
    unrelieved = takes(Treatment.UNRELIEVED)
    split_ltv = pick(unrelieved, 1, pick(loans.housing, regime.housing_split_ltv, regime.premises_split_ltv))
    available = SPLIT_AMOUNT(pick(loans.valued, split_ltv * loans.value - loans.prior, 0))
    share = pick(is_split | unrelieved, share_of(available, loans.loan + loans.equal), 1)
    on_property = np.greater(treatment, Treatment.UNQUALIFIED.value) | takes(Treatment.DEFAULT_SECURED)
    lien = loans.number("lien_amount")
    has_lien = regime.limits_to_lien & ~np.isnan(lien) & on_property
    lien_share = LIEN_SHARE(pick(has_lien, share_of(lien, loans.loan + loans.sisters), 1))
    share = SECURED_SHARE(share if never(has_lien) else np.minimum(share, lien_share))

    in_default = pick(provided, regime.default_lower_weight, regime.default_weight)
    rest_weight = pick(takes(Treatment.DEFAULT_SECURED), in_default, borrower)
    unqualified = pick(takes(Treatment.DEFAULT_SECURED), in_default, unqualified)
    blend = secured_weight
    if not (isinstance(share, int) and share == 1):
        blend = share * secured_weight + (lien_share - share) * rest_weight
    if not never(has_lien):
        blend = blend + (1 - lien_share) * unqualified
    mismatched = _mismatched(loans, regime)
    weight = SA_RISK_WEIGHT(with_mismatch(blend, mismatched, regime))
    junior = junior & takes(Treatment.HOME, Treatment.LET, Treatment.INVESTMENT)
    return Weighting(
        treatment=treatment,
        dependent=dependent,
        borrower_weight=borrower,
        junior=junior,
        mismatched=mismatched,
        secured_share=share,
        secured_weight=secured_weight,
        rest_weight=rest_weight,
        lien_share=lien_share,
        unqualified_weight=unqualified,
        risk_weight=weight,
    )


def _mismatched(loans: Facts, regime: Regime) -> Values:
    borrower = loans.individual | (regime.mismatch_covers_spv & loans.flag("personal_spv"))
    covered = borrower & loans.housing & (loans.qualifying | ~regime.mismatch_needs_qualifying)
    return MISMATCHED(regime.mismatch_applies & loans.flag("currency_mismatch") & covered)


def with_mismatch(weight: Values, mismatched: Values, regime: Regime) -> Values:
    if never(mismatched):
        return weight
    # No weight is above the cap to begin with.
    return np.minimum(weight * pick(mismatched, regime.mismatch_multiplier, 1), regime.mismatch_cap)


def conversion_factor(loans: Facts, regime: Regime) -> Values:
    usual = regime.entry("ccfs", 1)
    listed = [(kind, regime.entry("ccfs", place)) for place, kind in enumerate(COMMITMENT_TYPES[1:-1], 2)]
    factors = [*listed, ("cancellable", regime.cancellable_ccf)]
    return CCF(first_of([(loans.says("commitment_type", kind), factor) for kind, factor in factors], usual))


@np.errstate(all="ignore")
def sme_factor(loans: Facts, regime: Regime, is_standardised: Values = YES) -> Values:
    supported, adc = regime.has_sme_factor & loans.sme & ~loans.defaulted, loans.flag("adc")
    supported = supported & ~((regime.sme_factor_excludes_adc | (regime.adc_is_speculative & is_standardised)) & adc)
    is_let = loans.housing & ~adc & (loans.flag("btl") | loans.income_dependent)
    supported = supported & ~(regime.sme_factor_excludes_btl & is_let)
    if never(supported):
        return 1
    owed = given_or(loans.number("sme_owed"), loans.columns.get("borrower_debt", loans.balance))
    first = share_of(regime.sme_threshold, owed)
    return SME_FACTOR(pick(supported, first * regime.sme_first_factor + (1 - first) * regime.sme_second_factor, 1))


@np.errstate(all="ignore")
def standardised(loans: Facts, regime: Regime, loan_splitting: Values = NO) -> Standardised:
    weighted = weighting(loans, regime, loan_splitting)
    exposure = loans.balance
    if "undrawn" in loans.columns:
        exposure = exposure + conversion_factor(loans, regime) * loans.undrawn
    if "provision" in loans.columns:
        exposure = np.maximum(exposure - loans.provision, 0)
    exposure, factor = SA_EXPOSURE(exposure), sme_factor(loans, regime)
    return Standardised(weighted, exposure, factor, SA_RWA(exposure * weighted.risk_weight * factor))


@np.errstate(all="ignore")
def relieved_rwa(loans: Facts, regime: Regime, figures: Standardised, modelled: Values) -> Values:
    """Standardised RWA for the output floor, where a state grants the relief for housing."""
    weighted = figures.weighting
    applies = np.less_equal(regime.year, regime.relief_until) & modelled
    applies = applies & np.equal(weighted.treatment, Treatment.HOUSING_SPLIT.value)
    relieved_share = share_of(regime.relief_ltv * loans.value - loans.prior, loans.loan + loans.equal)
    first, second = weighted.secured_share, np.minimum(relieved_share, weighted.lien_share)
    secured = first * regime.relief_weight + (second - first) * regime.relief_second_weight
    rest = (weighted.lien_share - second) * weighted.rest_weight
    blend = secured + rest + (1 - weighted.lien_share) * weighted.unqualified_weight
    relieved = figures.exposure * with_mismatch(blend, weighted.mismatched, regime)
    return RELIEVED_RWA(pick(applies, np.minimum(relieved, figures.rwa), figures.rwa))
