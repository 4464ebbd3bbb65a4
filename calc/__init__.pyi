"""The signatures of the public functions. `python run.py generate` writes this file from their declarations."""

import datetime as dt
from collections.abc import Mapping, Sequence
from typing import Any, Protocol, TypeAlias

from calc.errors import FileError as FileError
from calc.errors import InputError as InputError
from calc.errors import PropcreditError as PropcreditError
from calc.version import __version__ as __version__

class _Array(Protocol):
    def __array__(self) -> Any: ...

_Many: TypeAlias = _Array | list[Any] | tuple[Any, ...] | range
_Numbers: TypeAlias = float | _Many
_Words: TypeAlias = str | float | _Many
_Dates: TypeAlias = dt.date | _Words
_Table: TypeAlias = _Array | Mapping[str, Any] | Sequence[Sequence[Any]]

def irb_k(
    pd: _Numbers,
    lgd: _Numbers,
    maturity: _Numbers | None = 2.5,
    asset_class: _Words | None = "ipre",
    regime: _Words | None = "basel3",
    turnover: _Numbers | None = None,
) -> Any:
    """Capital requirement K as a share of exposure, after the regime's PD floor.

    Args:
        pd: One-year probability of default; 100% means in default. It is a number from 0% to 100%.
        lgd: Loss given default, taken as given: no floor is applied. It is a number from 0% to 100%.
        maturity: Remaining maturity in years. It is a number from 0 to 100.
        asset_class: The kind of exposure. Under uk, a bank must slot ipre and hvcre. It is one of ipre, hvcre,
            corporate, residential.
        regime: The rules to apply. It is one of basel3, basel2, cp3, uk, eu, uk_crr.
        turnover: A corporate borrower's yearly sales, in millions of euros (of pounds under uk). It is a number
            at least 0 and below 1,000,000.

    Source: Federal Reserve Board (2003), appendix A; Basel II, paragraphs 272-273, 283, 328; Basel Framework
    CRE31
    =IRB_K(1%, 45%, 2.5)
    """

def irb_rw(
    pd: _Numbers,
    lgd: _Numbers,
    maturity: _Numbers | None = 2.5,
    asset_class: _Words | None = "ipre",
    regime: _Words | None = "basel3",
    turnover: _Numbers | None = None,
) -> Any:
    """Risk weight: 12.5 times K, before the 1.06 scalar of basel2 and uk_crr.

    Args:
        pd: One-year probability of default; 100% means in default. It is a number from 0% to 100%.
        lgd: Loss given default, taken as given: no floor is applied. It is a number from 0% to 100%.
        maturity: Remaining maturity in years. It is a number from 0 to 100.
        asset_class: The kind of exposure. Under uk, a bank must slot ipre and hvcre. It is one of ipre, hvcre,
            corporate, residential.
        regime: The rules to apply. It is one of basel3, basel2, cp3, uk, eu, uk_crr.
        turnover: A corporate borrower's yearly sales, in millions of euros (of pounds under uk). It is a number
            at least 0 and below 1,000,000.

    Source: Federal Reserve Board (2003), appendix A; Basel II, paragraphs 272-273, 283, 328; Basel Framework
    CRE31
    =IRB_RW(1%, 45%, 2.5, "hvcre")
    """

def irb_rwa(
    ead: _Numbers,
    pd: _Numbers,
    lgd: _Numbers,
    maturity: _Numbers | None = 2.5,
    asset_class: _Words | None = "ipre",
    regime: _Words | None = "basel3",
    turnover: _Numbers | None = None,
) -> Any:
    """Risk-weighted assets: exposure times risk weight, and times 1.06 under basel2 and uk_crr.

    Args:
        ead: Exposure at default. It is a number at least 0.
        pd: One-year probability of default; 100% means in default. It is a number from 0% to 100%.
        lgd: Loss given default, taken as given: no floor is applied. It is a number from 0% to 100%.
        maturity: Remaining maturity in years. It is a number from 0 to 100.
        asset_class: The kind of exposure. Under uk, a bank must slot ipre and hvcre. It is one of ipre, hvcre,
            corporate, residential.
        regime: The rules to apply. It is one of basel3, basel2, cp3, uk, eu, uk_crr.
        turnover: A corporate borrower's yearly sales, in millions of euros (of pounds under uk). It is a number
            at least 0 and below 1,000,000.

    Source: Federal Reserve Board (2003), appendix A; Basel II, paragraphs 272-273, 283, 328; Basel Framework
    CRE31
    =IRB_RWA(1000000, 1%, 45%)
    """

def irb_el(
    ead: _Numbers,
    pd: _Numbers,
    lgd: _Numbers,
) -> Any:
    """Expected loss over a year: exposure times PD times LGD, with no floors.

    Args:
        ead: Exposure at default. It is a number at least 0.
        pd: One-year probability of default; 100% means in default. It is a number from 0% to 100%.
        lgd: Loss given default, taken as given: no floor is applied. It is a number from 0% to 100%.

    Source: Federal Reserve Board (2003), equation 1
    =IRB_EL(1000000, 1%, 45%)
    """

def irb_correlation(
    pd: _Numbers,
    asset_class: _Words | None = "ipre",
    regime: _Words | None = "basel3",
    turnover: _Numbers | None = None,
) -> Any:
    """The regulatory asset correlation, after the regime's PD floor.

    Args:
        pd: One-year probability of default; 100% means in default. It is a number from 0% to 100%.
        asset_class: The kind of exposure. Under uk, a bank must slot ipre and hvcre. It is one of ipre, hvcre,
            corporate, residential.
        regime: The rules to apply. It is one of basel3, basel2, cp3, uk, eu, uk_crr.
        turnover: A corporate borrower's yearly sales, in millions of euros (of pounds under uk). It is a number
            at least 0 and below 1,000,000.

    Source: Federal Reserve Board (2003), appendix A; Basel II, paragraphs 272-273, 283, 328; Basel Framework
    CRE31
    =IRB_CORRELATION(1%)
    """

def irb_maturity_adj(
    pd: _Numbers,
    maturity: _Numbers,
    regime: _Words | None = "basel3",
) -> Any:
    """The maturity adjustment to K, with maturity held within 1 to 5 years.

    Args:
        pd: One-year probability of default; 100% means in default. It is a number from 0% to 100%.
        maturity: Remaining maturity in years. It is a number from 0 to 100.
        regime: The rules to apply. It is one of basel3, basel2, cp3, uk, eu, uk_crr.

    Source: Federal Reserve Board (2003), appendix A; Basel II, paragraphs 272-273, 283, 328; Basel Framework
    CRE31
    =IRB_MATURITY_ADJ(1%, 4)
    """

def vasicek_pd(
    pd: _Numbers,
    correlation: _Numbers,
    confidence: _Numbers | None = 0.999,
) -> Any:
    """The default rate of a large pool in a bad year, at a given confidence.

    Args:
        pd: One-year probability of default; 100% means in default. It is a number from 0% to 100%.
        correlation: Asset correlation. It is a number at least 0% and below 100%.
        confidence: How bad a year: 99.9% means the worst year in 1,000. It is a number above 0% and below 100%.

    Source: Federal Reserve Board (2003), appendix B, equation 7
    =VASICEK_PD(1%, 20%)
    """

def vasicek_cdf(
    rate: _Numbers,
    pd: _Numbers,
    correlation: _Numbers,
) -> Any:
    """The chance that a large pool's default rate in a year is at most the given rate.

    Args:
        rate: A default rate for one year. It is a number from 0% to 100%.
        pd: The long-run probability of default. It is a number above 0% and below 100%.
        correlation: Asset correlation. It is a number above 0% and below 100%.

    Source: Federal Reserve Board (2003), appendix B, equation 7
    =VASICEK_CDF(5%, 1%, 20%)
    """

def slot_rw(
    slot: _Words,
    maturity: _Numbers | None = 2.5,
    asset_class: _Words | None = "ipre",
    regime: _Words | None = "basel3",
) -> Any:
    """The supervisory risk weight of a slot; the preferential one if maturity is under 2.5 years.

    Args:
        slot: The supervisory category, by name or as 1 to 5. It is one of strong, good, satisfactory, weak,
            default.
        maturity: Remaining maturity in years. It is a number from 0 to 100.
        asset_class: The kind of exposure. Under uk, a bank must slot ipre and hvcre. It is one of ipre, hvcre,
            corporate, residential.
        regime: The rules to apply. It is one of basel3, basel2, cp3, uk, eu, uk_crr.

    Source: Basel II, paragraphs 275-282 and 377-379; CRE33; for cp3, Federal Reserve Board (2003), table 13
    =SLOT_RW("good", 4)
    """

def slot_el(
    slot: _Words,
    maturity: _Numbers | None = 2.5,
    asset_class: _Words | None = "ipre",
    regime: _Words | None = "basel3",
) -> Any:
    """The supervisory expected loss of a slot, as a share of exposure.

    Args:
        slot: The supervisory category, by name or as 1 to 5. It is one of strong, good, satisfactory, weak,
            default.
        maturity: Remaining maturity in years. It is a number from 0 to 100.
        asset_class: The kind of exposure. Under uk, a bank must slot ipre and hvcre. It is one of ipre, hvcre,
            corporate, residential.
        regime: The rules to apply. It is one of basel3, basel2, cp3, uk, eu, uk_crr.

    Source: Basel II, paragraphs 275-282 and 377-379; CRE33; for cp3, Federal Reserve Board (2003), table 13
    =SLOT_EL("good", 4)
    """

def sa_rw(
    loan: _Numbers,
    property_value: _Numbers,
    property_use: _Words | None = "commercial",
    income_dependent: _Words | None = "1",
    regime: _Words | None = "basel3",
    borrower_type: _Words | None = None,
    prior_charges: _Numbers | None = 0,
    pari_passu: _Numbers | None = 0,
    cqs: _Numbers | None = None,
    qualifying: _Words | None = "1",
    primary_residence: _Words | None = None,
    let_properties: _Numbers | None = None,
    charged_properties: _Numbers | None = None,
    personal_spv: _Words | None = "0",
    regulatory_retail: _Words | None = None,
    adc: _Words | None = "0",
    adc_mitigated: _Words | None = "0",
    currency_mismatch: _Words | None = "0",
    defaulted: _Words | None = "0",
    provision: _Numbers | None = 0,
    hard_test: _Words | None = None,
    lien_amount: _Numbers | None = None,
    loan_splitting: _Words | None = "0",
) -> Any:
    """The standardised risk weight of a property loan, blended if the loan is split, and before any SME factor.

    Args:
        loan: The balance, with any undrawn amount in full. It is a number at least 0.
        property_value: The property's value. It is a number above 0.
        property_use: What the property is used for. buy_to_let is housing that is let. development is housing
            that is being built, and either kind of development sets adc. It is one of commercial, residential,
            buy_to_let, development, commercial_development.
        income_dependent: 1 if rent or sale of the property repays the loan. It is one of 1, 0.
        regime: The rules to apply. It is one of basel3, uk, eu, uk_crr.
        borrower_type: If blank, individual for a home and otherwise corporate. It is one of corporate,
            individual, sme, social_housing.
        prior_charges: Other lenders' charges ahead of ours. It is a number at least 0.
        pari_passu: Other lenders' charges level with ours. It is a number at least 0.
        cqs: A rated borrower's credit quality step. It is a whole number from 1 to 6.
        qualifying: 1 if the property is finished, prudently valued, and the charge enforceable. It is one of 1,
            0.
        primary_residence: 1 if the borrower lives there. If blank, this is assumed for housing that is not
            income-dependent, unless you give a count of properties or a borrower who is not an individual. It is
            one of 1, 0.
        let_properties: For uk: how many mortgaged properties the borrower lets, with any lender. It is a whole
            number at least 0.
        charged_properties: For eu: how many of the borrower's properties are charged to us. It is a whole number
            at least 0.
        personal_spv: 1 for a property company guaranteed by those who benefit from it. It is one of 1, 0.
        regulatory_retail: 1 if the loan is retail. If blank, only an individual's is. It is one of 1, 0.
        adc: 1 for land acquisition, development or construction. It is one of 1, 0.
        adc_mitigated: 1 if a development meets the pre-sale or equity test. It is one of 1, 0.
        currency_mismatch: 1 if the borrower's income is in another currency, and unhedged. It is one of 1, 0.
        defaulted: 1 if the loan is in default. It is one of 1, 0.
        provision: The specific provision, which decides the weight in default. It is a number at least 0.
        hard_test: 1 if the market passes the hard test: its published loss rates are low enough to earn lower
            weights. If blank, only housing under uk_crr does. It is one of 1, 0.
        lien_amount: For eu: the registered amount of our charge. It is a number at least 0.
        loan_splitting: For basel3: 1 to split the loan. The other regimes decide for themselves. It is one of 1,
            0.

    Source: Basel CRE20; PRA Art. 124-124L and 127; CRR Art. 124-127
    =SA_RW(750000, 1000000, "residential", "yes", "uk")
    """

def foundation_lgd(
    exposure: _Numbers,
    property_value: _Numbers,
    regime: _Words | None = "basel3",
    property_use: _Words | None = "commercial",
    income_dependent: _Words | None = "0",
    prior_charges: _Numbers | None = 0,
    pari_passu: _Numbers | None = 0,
    subordinated: _Words | None = "0",
    hard_test: _Words | None = None,
) -> Any:
    """The LGD that the rules set under foundation IRB. By default the security is the borrower's own premises.

    Args:
        exposure: The balance, with any undrawn amount in full. It is a number at least 0.
        property_value: The property's value; 0 if the loan is unsecured. It is a number at least 0.
        regime: The rules to apply. It is one of basel3, uk, eu, uk_crr.
        property_use: What the property is used for. It is one of commercial, residential.
        income_dependent: 1 if rent or sale of the property repays the loan. The property may then not count as
            security. It is one of 1, 0.
        prior_charges: Other lenders' charges ahead of ours. It is a number at least 0.
        pari_passu: Other lenders' charges level with ours. It is a number at least 0.
        subordinated: 1 if the loan is subordinated. It is one of 1, 0.
        hard_test: 1 if the market passes the hard test: its published loss rates are low enough to earn lower
            weights. If blank, only housing under uk_crr does. It is one of 1, 0.

    Source: Basel CRE32.6-11 and 36.129-131; PRA and CRR Art. 161, 199 and 230
    =FOUNDATION_LGD(750000, 1000000)
    """

def output_floor(
    modelled_rwa: _Numbers,
    standardised_rwa: _Numbers,
    year: _Numbers,
    regime: _Words | None = "basel3",
    shortfall: _Numbers | None = 0,
    excess: _Numbers | None = 0,
    general_provisions: _Numbers | None = 0,
    standardised_tier2: _Numbers | None = 0,
    capped: _Words | None = "0",
) -> Any:
    """Total RWA after the output floor: the larger of modelled RWA and the year's share of standardised RWA.

    Args:
        modelled_rwa: All RWA before the floor. It is a number at least 0.
        standardised_rwa: The same exposures' RWA on the standardised approach. It is a number at least 0.
        year: The year, which sets the floor's percentage. It is a whole number from 2,000 to 2,100.
        regime: The rules to apply. uk_crr, basel2 and cp3 have no output floor. It is one of basel3, basel2, cp3,
            uk, eu, uk_crr.
        shortfall: For uk: expected loss that provisions do not cover, taken off CET1. It is a number at least 0.
        excess: For uk: spare provisions on modelled loans that count as Tier 2. It is a number at least 0.
        general_provisions: For uk: all general provisions. It is a number at least 0.
        standardised_tier2: For uk: general provisions on standardised loans that count as Tier 2. It is a number
            at least 0.
        capped: 1 to apply the optional cap of 1.25 times modelled RWA, while it lasts. It is one of 1, 0.

    Source: Basel RBC90; PRA Art. 92(2A) and (5); CRR Art. 92(3) and 465
    =OUTPUT_FLOOR(500, 1000, 2027, "eu")
    """

def slot_score(
    categories: _Numbers,
    weights: _Numbers,
) -> Any:
    """The slot from a scorecard, by the EU's method: the weighted average of the factors' categories, rounded.

    Args:
        categories: Each factor's category, from 1 (strong) to 4 (weak). It is a row or column, each a whole
            number from 1 to 4.
        weights: Each factor's weight, from 5% to 60%, adding to 100%. It is a row or column, each a number from 0
            to 100.

    Source: Regulation (EU) 2021/598, Articles 2-5
    =SLOT_SCORE({2,1,3,2,3}, {0.35,0.05,0.25,0.1,0.25})
    """

def origination_loan(
    rent: _Numbers,
    property_yield: _Numbers,
    rate: _Numbers,
    margin: _Numbers | None = 0.01,
    icr_min: _Numbers | None = 1.25,
    ltv_max: _Numbers | None = 0.8,
) -> Any:
    """The largest loan that meets both the minimum ICR and the maximum LTV.

    Args:
        rent: Rent for a year. It is a number above 0.
        property_yield: Rent as a share of the property's value. It is a number above 0% and at most 50%.
        rate: The market interest rate, before the margin. It is a number from -10% to 50%.
        margin: The lender's margin over the market rate. It is a number from 0% to 25%.
        icr_min: The lowest interest cover that policy allows at origination. It is a number above 0 and at most
            20.
        ltv_max: The highest loan to value that policy allows at origination. It is a number above 0% and at most
            200%.

    Source: Radley & Associates (2010), equations 1 and 2
    =ORIGINATION_LOAN(100000, 7%, 6%)
    """

def origination_ltv(
    property_yield: _Numbers,
    rate: _Numbers,
    margin: _Numbers | None = 0.01,
    icr_min: _Numbers | None = 1.25,
    ltv_max: _Numbers | None = 0.8,
) -> Any:
    """The LTV of the largest loan that policy allows.

    Args:
        property_yield: Rent as a share of the property's value. It is a number above 0% and at most 50%.
        rate: The market interest rate, before the margin. It is a number from -10% to 50%.
        margin: The lender's margin over the market rate. It is a number from 0% to 25%.
        icr_min: The lowest interest cover that policy allows at origination. It is a number above 0 and at most
            20.
        ltv_max: The highest loan to value that policy allows at origination. It is a number above 0% and at most
            200%.

    Source: Radley & Associates (2010), equation 5
    =ORIGINATION_LTV(7%, 10%)
    """

def origination_icr(
    property_yield: _Numbers,
    rate: _Numbers,
    margin: _Numbers | None = 0.01,
    icr_min: _Numbers | None = 1.25,
    ltv_max: _Numbers | None = 0.8,
) -> Any:
    """The interest cover of the largest loan that policy allows.

    Args:
        property_yield: Rent as a share of the property's value. It is a number above 0% and at most 50%.
        rate: The market interest rate, before the margin. It is a number from -10% to 50%.
        margin: The lender's margin over the market rate. It is a number from 0% to 25%.
        icr_min: The lowest interest cover that policy allows at origination. It is a number above 0 and at most
            20.
        ltv_max: The highest loan to value that policy allows at origination. It is a number above 0% and at most
            200%.

    Source: Radley & Associates (2010), equation 3
    =ORIGINATION_ICR(7%, 4%)
    """

def loan_icr(
    income: _Numbers,
    loan: _Numbers,
    rate: _Numbers,
) -> Any:
    """Interest cover: a year's income divided by a year's interest.

    Args:
        income: Net income for a year. It is a number.
        loan: The loan's balance. It is a number above 0.
        rate: The loan's rate, margin included. It is a number above 0% and at most 50%.

    Source: Radley & Associates (2010), equation 4
    =LOAN_ICR(100000, 1000000, 6%)
    """

def loan_dscr(
    income: _Numbers,
    loan: _Numbers,
    rate: _Numbers,
    amortisation: _Numbers,
) -> Any:
    """Debt service cover: a year's income divided by a year's interest and repayments.

    Args:
        income: Net income for a year. It is a number.
        loan: The loan's balance. It is a number above 0.
        rate: The loan's rate, margin included. It is a number from -10% to 50%.
        amortisation: The share of the loan repaid each year. It is a number from 0% to 100%.

    Source: IPD (2012), slotting criteria
    =LOAN_DSCR(120000, 1000000, 6%, 2%)
    """

def indexed_ltv(
    ltv: _Numbers,
    index_then: _Numbers,
    index_now: _Numbers,
) -> Any:
    """The LTV of an unamortised loan after values have moved with an index.

    Args:
        ltv: Loan to value at the earlier date. It is a number from 0% to 1000%.
        index_then: The value index at the earlier date. It is a number above 0.
        index_now: The value index now. It is a number above 0.

    Source: Radley & Associates (2010), equation 6
    =INDEXED_LTV(80%, 100, 56)
    """

def refi_default(
    ltv: _Numbers,
    icr: _Numbers,
    ltv_hurdle: _Numbers | None = 0.85,
    icr_hurdle: _Numbers | None = 1.15,
) -> Any:
    """1 if a loan at term has LTV over its hurdle or ICR under its hurdle, otherwise 0.

    Args:
        ltv: Loan to value at term. It is a number from 0% to 1000%.
        icr: Interest cover at term, such as 1.25 or 125%. It is a number.
        ltv_hurdle: A loan above this LTV at term cannot be refinanced. It is a number above 0% and at most 200%.
        icr_hurdle: A loan below this ICR at term cannot be refinanced. It is a number above 0 and at most 20.

    Source: Radley & Associates (2010), equations 7 to 9
    =REFI_DEFAULT(90%, 1.5)
    """

def cohort_default_rates(
    market: _Table,
    terms: _Table | None = None,
    ltv_max: _Numbers | None = 0.8,
    icr_min: _Numbers | None = 1.25,
    margin: _Numbers | None = 0.01,
    ltv_hurdle: _Numbers | None = 0.85,
    icr_hurdle: _Numbers | None = 1.15,
) -> Any:
    """A table of the yearly refinance default rate in each period of a market history, by cause.

    Args:
        market: The market history, in order. It is a table whose first row has the headers period, rent_index,
            property_yield, rate, value_index.
        terms: A table of the share lent for each term. If left out, terms average 4.7 years. It is a table whose
            first row has the headers term_years, share.
        ltv_max: The highest loan to value that policy allows at origination. It is a number above 0% and at most
            200%.
        icr_min: The lowest interest cover that policy allows at origination. It is a number above 0 and at most
            20.
        margin: The lender's margin over the market rate. It is a number from 0% to 25%.
        ltv_hurdle: A loan above this LTV at term cannot be refinanced. It is a number above 0% and at most 200%.
        icr_hurdle: A loan below this ICR at term cannot be refinanced. It is a number above 0 and at most 20.

    Source: Radley & Associates (2010), equations 1 to 11
    =COHORT_DEFAULT_RATES({"period","rent_index","property_yield","rate","value_index";2007,100,0.05,0.06,100;2008
    ,98,0.07,0.05,74;2009,90,0.08,0.01,66}, {"term_years","share";1,0.4;2,0.6})
    """

def markov_pd(
    default_intensity: _Numbers,
    cure_intensity: _Numbers,
    years: _Numbers | None = 1.0,
) -> Any:
    """The chance that a performing loan is in default at the horizon, allowing for cures on the way.

    Args:
        default_intensity: The rate per year at which performing loans default. It is a number at least 0.
        cure_intensity: The rate per year at which defaulted loans cure. It is a number at least 0.
        years: The horizon in years. It is a number from 0 to 100.

    Source: Gaffney, Kelly and McCann (2014), section 3
    =MARKOV_PD(0.03, 0.4)
    """

def markov_cure(
    default_intensity: _Numbers,
    cure_intensity: _Numbers,
    years: _Numbers | None = 1.0,
) -> Any:
    """The chance that a defaulted loan is performing at the horizon, allowing for new defaults on the way.

    Args:
        default_intensity: The rate per year at which performing loans default. It is a number at least 0.
        cure_intensity: The rate per year at which defaulted loans cure. It is a number at least 0.
        years: The horizon in years. It is a number from 0 to 100.

    Source: Gaffney, Kelly and McCann (2014), section 3
    =MARKOV_CURE(0.03, 0.4)
    """

def markov_intensity(
    intercept: _Numbers,
    coefficients: _Numbers,
    covariates: _Numbers,
) -> Any:
    """The rate per year of default or of cure: exp(intercept + each coefficient times its covariate).

    Args:
        intercept: The logarithm of the intensity when every covariate is 0. It is a number.
        coefficients: One for each covariate. It is a row or column, each a number.
        covariates: A loan's values in the same order, or a block with a row for each loan. It is a block of
            cells, each a number.

    Source: Gaffney, Kelly and McCann (2014), section 3, equation 5
    =MARKOV_INTENSITY(-4.5, {0.8,0.7}, {1.2,1})
    """

def markov_matrix(
    generator: _Numbers,
    years: _Numbers | None = 1.0,
) -> Any:
    """The chance of being in each column's state at the horizon, starting from each row's: any number of states.

    Args:
        generator: Intensities per year from each row's state to each column's; rows add to 0. It is a block of
            cells, each a number.
        years: The horizon in years. It is a number from 0 to 100.

    Source: Gaffney, Kelly and McCann (2014), section 3, equation 3
    =MARKOV_MATRIX({-0.03,0.03;0.4,-0.4}, 2)
    """

def markov_fit(
    panel: _Table,
    months_in_default: _Words | None = "off",
    default_months: _Numbers | None = 3,
    confidence: _Numbers | None = 0.95,
) -> Any:
    """A table of the coefficients of default and cure, fitted by maximum likelihood to a history of loans.

    Args:
        panel: A row each time a loan is seen, with its time (years) or date, its state or months_in_arrears, and
            any covariates. It is a table whose first row has the headers loan_id.
        months_in_default: Whether cure depends on the months since default, from the history. It is one of on,
            off.
        default_months: The months in arrears at which a loan is in default. It is a number above 0 and at most
            60.
        confidence: The level of the intervals. It is a number at least 50% and below 100%.

    Source: Gaffney, Kelly and McCann (2014), section 3
    =MARKOV_FIT({"loan_id","time","state";"A",0,0;"A",1,0;"A",2,0;"A",3,1;"A",4,1;"A",5,1;"A",6,0;"A",7,0})
    """

def amortisation_rate(
    rate: _Numbers,
    years: _Numbers,
) -> Any:
    """The share of an annuity loan's balance that is repaid in the coming year: all of it, in the last year.

    Args:
        rate: The yearly interest rate. It is a number from -10% to 50%.
        years: The years of the term that are left. It is a number from 0 to 100.

    Source: Gaffney, Kelly and McCann (2014), equation 7
    =AMORTISATION_RATE(4%, 20)
    """

def balance_flows(
    balance: _Numbers,
    pd: _Numbers,
    cure: _Numbers,
    amortisation: _Numbers,
    years: _Numbers,
    prepayment: _Numbers | None = 0.0,
    new_lending: _Numbers | None = 0.0,
    years_to_repossession: _Numbers | None = 2,
    lgd: _Numbers | None = None,
    defaulted: _Numbers | None = 0.0,
) -> Any:
    """A table, from year 0, of a loan's expected performing and defaulted balances and the flows between them.

    Args:
        balance: The balance that is performing today. It is a number at least 0.
        pd: The one-year PD: one figure, or one for each year. The last is used for any later years. It is a row
            or column, each a number from 0% to 100%.
        cure: The one-year chance of cure: one figure, or one for each year in default. It is a row or column,
            each a number from 0% to 100%.
        amortisation: The share repaid in a year: one figure, or one for each year. It is a row or column, each a
            number from 0% to 100%.
        years: How many years to forecast. It is a whole number from 0 to 100.
        prepayment: The share of the performing balance that is prepaid each year. It is a number from 0% to 100%.
        new_lending: The share of repayments that is lent again; 100% for a static balance sheet. It is a number
            from 0% to 100%.
        years_to_repossession: How many years a default has in which to cure. It is a whole number from 0 to 10.
        lgd: The loss on what is repossessed. Without it there is no column of expected loss. It is a number from
            0% to 200%.
        defaulted: The balance that is already in default today. It is a number at least 0.

    Source: Gaffney, Kelly and McCann (2014), figures 2 and 3, equations 8 and 9
    =BALANCE_FLOWS(100000, 5%, 10%, 2%, 3)
    """

def lifetime_loss(
    default_flow: _Numbers,
    cure_rates: _Numbers,
    lgd: _Numbers,
) -> Any:
    """The expected loss on a flow into default: the part that never cures, times LGD.

    Args:
        default_flow: The balance that defaults. It is a number at least 0.
        cure_rates: The chance of cure in each year until repossession. It is a row or column, each a number from
            0% to 100%.
        lgd: The loss on what is repossessed. It is a number from 0% to 200%.

    Source: Gaffney, Kelly and McCann (2014), figure 3
    =LIFETIME_LOSS(5000, {0.1,0.08}, 50%)
    """

def regional_growth(
    national_growth: _Numbers,
    slope: _Numbers,
) -> Any:
    """The growth of a region's house prices that goes with a national rate of growth.

    Args:
        national_growth: The growth of national house prices. It is a number above -100% and at most 1000%.
        slope: How strongly the region's prices follow the nation's (a slope, in logarithms); 1 is in step. It is
            a number from -5 to 5.

    Source: Gaffney, Kelly and McCann (2014), equation 12, tables 8 and 9
    =REGIONAL_GROWTH(-10%, 1.134)
    """

def lgd_collateral(
    balance: _Numbers,
    value: _Numbers,
    haircut: _Numbers | None = 0.0,
    costs: _Numbers | None = 0.0,
) -> Any:
    """The share of a balance that is lost when the property is sold. Costs can take it above 100%.

    Args:
        balance: The debt secured on the property. It is a number above 0.
        value: The property's value at repossession. It is a number at least 0.
        haircut: The discount on a forced sale, as a share of the value. It is a number from 0% to 100%.
        costs: Legal and other costs, as a share of the balance. It is a number from 0% to 100%.

    Source: Gaffney, Kelly and McCann (2014), equation 10
    =LGD_COLLATERAL(200000, 180000, 25%, 5%)
    """

def lgd_tobit(
    shortfall: _Numbers,
    sigma: _Numbers,
) -> Any:
    """The expected LGD when the sale price is uncertain. The lender bears a shortfall, but keeps no surplus.

    Args:
        shortfall: The loss as a share of the balance; negative for a surplus. It is a number at most 200%.
        sigma: The standard deviation of the shortfall. It is a number from 0% to 100%.

    Source: Gaffney, Kelly and McCann (2014), equation 13, with √(2π) for its misprinted 2π
    =LGD_TOBIT(0, 20%)
    """

def recovery_lgd(
    balance: _Numbers,
    value: _Numbers,
    rate: _Numbers,
    years_to_sale: _Numbers,
    haircut: _Numbers | None = 0.25,
    costs: _Numbers | None = 0.05,
    lgd_sigma: _Numbers | None = 0.15,
    cure_share: _Numbers | None = 0.0,
    prior_charges: _Numbers | None = 0.0,
    pari_passu: _Numbers | None = 0.0,
) -> Any:
    """The LGD that provisions uses: a sale's proceeds discounted to the date of default, and net of cures.

    Args:
        balance: The amount owed at default. It is a number above 0.
        value: The whole property's market value on the day of the sale. It is a number at least 0.
        rate: The loan's effective interest rate, at which the recovery is discounted. It is a number from -10% to
            50%.
        years_to_sale: The years from default to the sale. It is a number from 0 to 20.
        haircut: The discount on a forced sale, as a share of the value. It is a number from 0% to 100%.
        costs: Legal and other costs, as a share of the balance. It is a number from 0% to 100%.
        lgd_sigma: The standard deviation of the shortfall, as a share of the balance. It is a number from 0% to
            100%.
        cure_share: The share of defaults that cure, with no loss. It is a number from 0% to 100%.
        prior_charges: Other lenders' loans that rank ahead of ours. It is a number at least 0.
        pari_passu: Other loans that rank equally with this one. It is a number at least 0.

    Source: IFRS 9, paragraphs B5.5.33 and B5.5.55; Gaffney, Kelly and McCann (2014), equation 13
    =RECOVERY_LGD(1000000, 1200000, 6%, 2)
    """

def sustainable_loan(
    payment: _Numbers,
    rate: _Numbers,
    years: _Numbers,
) -> Any:
    """The largest loan that a level payment at the end of each year repays, with its interest, over a term.

    Args:
        payment: What the borrower can pay in a year. It is a number at least 0.
        rate: The yearly interest rate. It is a number from -10% to 50%.
        years: The term in years. It is a number from 0 to 100.

    Source: Gaffney, Kelly and McCann (2014), section 5.2
    =SUSTAINABLE_LOAN(12000, 4%, 25)
    """

def lgd_from_pd(
    pd: _Numbers,
    source: _Words | None = "A",
    basis: _Words | None = "observed",
) -> Any:
    """The LGD that went with a given PD on US commercial mortgages, at most 100%.

    Args:
        pd: One-year probability of default. It is a number from 0% to 100%.
        source: The data behind the line: A, three US banks; B, CMBS loans; C, one insurer; D, US life insurers.
            It is one of A, B, C, D.
        basis: observed is the line as fitted. cycle shifts it to a whole cycle's LGD, and stress to a downturn's.
            It is one of observed, cycle, stress.

    Source: Federal Reserve Board (2003), appendix E
    =LGD_FROM_PD(3.63%, "B", "stress")
    """

def cmbs_support(
    property_type: _Words,
    ltv: _Numbers,
) -> Any:
    """The credit support for a BBB+ or A- CMBS tranche of 1999 to 2002, by regression. A rough guide only.

    Args:
        property_type: The type of property in the pool. Use hotel for any single-purpose building. It is one of
            industrial, retail, multifamily, office, hotel, mixed, other.
        ltv: The loan to value of every loan in the pool. It is a number from 0% to 1000%.

    Source: Federal Reserve Board (2003), appendix D, table D-1
    =CMBS_SUPPORT("office", 75%)
    """

def pit_pd(
    ttc_pd: _Numbers,
    index_now: _Numbers,
    index_average: _Numbers,
) -> Any:
    """A through-the-cycle PD made point in time by an insolvency index, at most 100%.

    Args:
        ttc_pd: The tenant's one-year PD, through the cycle. It is a number from 0% to 100%.
        index_now: The insolvency index now. It is a number at least 0.
        index_average: The long-term average of the insolvency index. It is a number above 0.

    Source: Radley & Associates, IPRE Portfolios: Meeting the FSA Requirements for IRB PD Models, equation 1
    =PIT_PD(1.5%, 130, 100)
    """

def refi_capacity(
    rent: _Numbers,
    interest: _Numbers,
    years: _Numbers,
    tenant_pd: _Numbers | None = 0.0,
) -> Any:
    """The debt that secure rent could repay after interest. As a share of value, it comes off the LTV at term.

    Args:
        rent: A year's rent at term, as an amount or as a share of the property's value. It is a number at least
            0.
        interest: A year's interest at the rate then prevailing, on the same footing as rent. It is a number at
            least 0.
        years: Years from term to the next break or lease end. It is a number from 0 to 999.
        tenant_pd: The tenant's one-year PD. It is a number from 0% to 100%.

    Source: Radley & Associates, IPRE Portfolios: Meeting the FSA Requirements for IRB PD Models, equation 2
    =REFI_CAPACITY(6%, 5%, 5)
    """

def annual_pd(
    cumulative_pd: _Numbers,
    years: _Numbers,
) -> Any:
    """The PD that, applied every year, gives the same cumulative PD.

    Args:
        cumulative_pd: The probability of default over the whole period. It is a number from 0% to 100%.
        years: The length of the period. It is a number above 0 and at most 100.

    Source: Radley & Associates, IPRE Portfolios: Meeting the FSA Requirements for IRB PD Models, section 2.2.3
    =ANNUAL_PD(31.39%, 5)
    """

def simulate_loan(
    loan: _Table,
    properties: _Table,
    units: _Table,
    as_of: _Dates,
    scenario_count: _Numbers | None = 10000,
    seed: _Numbers | None = 1,
    ltv_hurdle: _Numbers | None = 0.6,
    icr_hurdle: _Numbers | None = 1.15,
    default_months: _Numbers | None = 3,
    short_rate: _Numbers | None = None,
    economy: _Table | None = None,
    sectors: _Table | None = None,
    schedule: _Table | None = None,
    scenarios: _Table | None = None,
    regions: _Table | None = None,
    default_test: _Words | None = "proms",
    distribution_months: _Numbers | None = 12,
    capacity_years: _Numbers | None = 5.0,
    months_to_sale: _Numbers | None = 0,
    support_ltv: _Numbers | None = 0.0,
    crash_share: _Numbers | None = 0.03,
) -> Any:
    """A table of one loan's PDs, LGD and expected loss, simulated lease by lease, and of all that was assumed.

    Args:
        loan: A header row and one loan, with the columns of the cashflow template. It is a table whose first row
            has the headers loan_id, balance.
        properties: The loan's properties, under a header row. It is a table whose first row has the headers
            property_id, loan_id.
        units: The rent roll, under a header row. It is a table whose first row has the headers property_id,
            unit_id.
        as_of: The date of the balances and rent rolls, from which the months are counted. It is a date such as
            2025-12-31.
        scenario_count: How many scenarios to simulate. It is a whole number from 1 to 100,000.
        seed: The same seed gives the same random draws. It is a whole number from 0 to 4,294,967,295.
        ltv_hurdle: A loan defaults at maturity if its LTV is above this, after allowing for cash held and secure
            rent. Under proms, it also defaults if it is in arrears on a payout date with its LTV above this. It
            is a number above 0% and at most 1000%.
        icr_hurdle: A loan defaults at maturity if its ICR, at the interest rate of that day, is below this. It is
            a number from 0 to 20.
        default_months: A loan defaults once its arrears equal this many months of interest and repayments. Under
            month_ends, it defaults after this many month-ends in a row in arrears. It is a whole number from 1 to
            24.
        short_rate: The short rate on the as-of date. If blank, the last in the history. It is a number from -5%
            to 30%.
        economy: A quarterly history; if left out, an illustrative one. It is a table whose first row has the
            headers period, short_rate, inflation, rent_index, value_index, insolvency_index.
        sectors: Assumptions by sector; if left out, the paper's. It is a table whose first row has the headers
            sector.
        schedule: The loan's drawings and repayments. It is a table whose first row has the headers loan_id, date.
        scenarios: Your own scenarios, in place of those drawn from a history. It is a table whose first row has
            the headers scenario, month, short_rate, inflation, rent_index, value_index, insolvency_index.
        regions: Each region's volatility as a multiple of the national one. It is a table whose first row has the
            headers region, rent_scale, value_scale.
        default_test: proms follows the paper: surplus is kept between payouts, and default turns on the size of
            the arrears. month_ends pays surplus out at once, and counts month-ends in arrears. It is one of
            proms, month_ends.
        distribution_months: Under proms, surplus is kept to meet shortfalls, and paid out to the borrower after
            this many months. It is a whole number from 1 to 480.
        capacity_years: Rent secured by leases helps a loan to refinance. At most this many years of it count. It
            is a number from 0 to 999.
        months_to_sale: Months from a default to the sale of the property. The economic loss discounts the sale
            over them, at the loan's rate. At 0, as in the paper, nothing is discounted. It is a whole number from
            0 to 120.
        support_ltv: While LTV is under this, the borrower meets any shortfall and repays the loan. At 0 the
            borrower never does. It is a number from 0% to 100%.
        crash_share: The share of scenarios in which the history's worst two years recur within five years. 0 adds
            no crashes. It is a number from 0% to 50%.

    Source: Radley & Associates, IPRE Portfolios: Meeting the FSA Requirements for IRB PD Models
    =SIMULATE_LOAN({"loan_id","balance","start_date","maturity_date","rate_type","rate";"L1",700000,"2025-12-
    31","2030-12-31","fixed",0.05}, {"property_id","loan_id","value","valuation_date","sector","region","tenure";"
    P1","L1",1000000,"2025-12-31","shops","national","freehold"},
    {"property_id","unit_id","rent","erv","lease_end","tenant_pd";"P1","U1",60000,60000,"2035-12-31",0.01},
    "2025-12-31", 1000)
    """

def slot(
    ltv: _Numbers,
    icr: _Numbers,
    dscr: _Numbers,
    lease_years: _Numbers,
    quality: _Numbers,
    rule_set: _Words | None = "fsa",
) -> Any:
    """A loan's slot: the worst that its LTV, ICR, DSCR, lease or quality gives, but never default. These tests come
    from a draft that the FSA withdrew, and are not in force. For a slot from your own scorecard, use SLOT_SCORE.

    Args:
        ltv: Loan to value. It is a number from 0% to 1000%.
        icr: Interest cover, such as 1.75 or 175%. It is a number.
        dscr: Debt service cover. For a loan that repays nothing until term, the ICR. It is a number.
        lease_years: The average unexpired lease term. It is a number from 0 to 999.
        quality: The quartile of rent per square metre in its segment; 1 is the best. It is a whole number from 1
            to 4.
        rule_set: Which limits on lease length apply: the FSA's draft, or IPD's shorter ones. It is one of fsa,
            ipd.

    Source: Frodsham and Gimblett (2012), tables 3 and 21, from FSA draft guidance that was withdrawn
    =SLOT(65%, 1.8, 1.4, 12, 1)
    """

def slot_max_loan(
    slot: _Words,
    value: _Numbers,
    income: _Numbers,
    rate: _Numbers,
    amortisation: _Numbers | None = 0,
) -> Any:
    """The largest loan within a slot's limits on LTV, ICR and DSCR. It is 0 if there is no net income.

    Args:
        slot: The slot. A weak loan is sized on the limits for satisfactory. It is one of strong, good,
            satisfactory, weak.
        value: The property's value. It is a number above 0.
        income: Net income for a year. It is a number.
        rate: The loan's rate, margin included. It is a number above 0% and at most 50%.
        amortisation: The share of the original loan repaid each year. It is a number from 0% to 100%.

    Source: Frodsham and Gimblett (2012), assigning the assets to slots
    =SLOT_MAX_LOAN("good", 10000000, 500000, 6%, 2%)
    """

def write_down(
    balance: _Numbers,
    value: _Numbers,
    impairment: _Numbers | None = 0.1,
) -> Any:
    """The loss on selling a property worth less than its loan: balance − value + impairment × value. Otherwise 0.

    Args:
        balance: The loan's balance. It is a number at least 0.
        value: The property's value. It is a number above 0.
        impairment: The share of the value that is lost by selling into a weak market. It is a number from 0% to
            100%.

    Source: Frodsham and Gimblett (2012), write downs
    =WRITE_DOWN(6000000, 5000000)
    """

def asset_corr_ml(
    rates: _Numbers,
) -> Any:
    """Asset correlation by maximum likelihood, from a large pool's default rates. Each must be above zero.

    Args:
        rates: The default rate in each of three or more years. It is a row or column, each a number from -100% to
            100%.

    Source: Federal Reserve Board (2003), equations 11 to 13
    =ASSET_CORR_ML({0.0079,0.0234,0.0327,0.0699,0.0321,0.0068})
    """

def asset_corr_mm(
    rates: _Numbers,
) -> Any:
    """Asset correlation by the method of moments, from a large pool's yearly default rates. A rate may be zero.

    Args:
        rates: The default rate in each of three or more years. It is a row or column, each a number from -100% to
            100%.

    Source: Federal Reserve Board (2003), equations 18 to 20
    =ASSET_CORR_MM({0.0079,0.0234,0.0327,0.0699,0.0321,0.0068})
    """

def asset_corr_binomial(
    defaults: _Numbers,
    obligors: _Numbers,
) -> Any:
    """Asset correlation from counts of defaults and obligors. It suits small pools and years with no default.

    Args:
        defaults: The number of defaults in each of three or more years. It is a row or column, each a whole
            number from 0 to 100,000,000.
        obligors: The number of performing obligors at the start of each year. It is a row or column, each a whole
            number from 1 to 100,000,000.

    Source: Federal Reserve Board (2003), equation 10, with binomial defaults
    =ASSET_CORR_BINOMIAL({0,5,25,12,39,9},{81,162,291,358,287,346})
    """

def asset_corr_returns(
    returns: _Numbers,
) -> Any:
    """Asset correlation as the R-squared of assets' returns on their mean return. With few assets it is too high.

    Args:
        returns: Returns on assets: a row for each period, and a column for each asset. It is a block of cells,
            each a number.

    Source: Federal Reserve Board (2003), equations 21 to 23
    =ASSET_CORR_RETURNS({0.12,0.02,0.09;-0.08,0.03,-0.01;0.04,0.11,-0.02;0.07,-0.03,0.1})
    """

def implied_correlation(
    capital: _Numbers,
    pd: _Numbers,
    lgd: _Numbers,
) -> Any:
    """The lowest asset correlation that gives a one-year loan this capital, expected loss included.

    Args:
        capital: The loss in a 1-in-1,000 year as a share of exposure, expected loss included. It is a number
            above 0% and below 100%.
        pd: One-year probability of default. It is a number above 0% and below 100%.
        lgd: Loss given default. It is a number above 0% and at most 100%.

    Source: Federal Reserve Board (2003), equation 8
    =IMPLIED_CORRELATION(6.5%, 1%, 45%)
    """

def joint_pd(
    pd_a: _Numbers,
    pd_b: _Numbers,
    correlation: _Numbers,
) -> Any:
    """The probability that two borrowers both default.

    Args:
        pd_a: One borrower's PD. It is a number from 0% to 100%.
        pd_b: The other's PD. It is a number from 0% to 100%.
        correlation: Asset correlation. It is a number from -100% to 100%.

    Source: Federal Reserve Board (2003), equation 19
    =JOINT_PD(1%, 2%, 20%)
    """

def default_corr(
    pd: _Numbers,
    correlation: _Numbers,
) -> Any:
    """The correlation between the defaults of two similar borrowers, which is far below their asset correlation.

    Args:
        pd: Each borrower's PD. It is a number above 0% and below 100%.
        correlation: Asset correlation. It is a number from -100% to 100%.

    Source: Federal Reserve Board (2003), equations 16 and 19
    =DEFAULT_CORR(1%, 20%)
    """

def ecl_stage(
    pd: _Numbers,
    pd_origination: _Numbers,
    days_past_due: _Numbers | None = 0,
    forborne: _Words | None = "0",
    watchlist: _Words | None = "0",
    sicr_ratio: _Numbers | None = 3.0,
    low_risk_pd: _Numbers | None = 0.003,
    sicr_days: _Numbers | None = 30,
    default_days: _Numbers | None = 90,
    sicr_rise: _Numbers | None = 0.05,
    sicr_pd: _Numbers | None = 0.2,
) -> Any:
    """A loan's IFRS 9 stage: 1 if performing, 2 if its risk has risen significantly, and 3 if in default.

    Args:
        pd: One-year probability of default; 100% means in default. It is a number from 0% to 100%.
        pd_origination: The one-year PD when the loan was made. It is a number from 0% to 100%.
        days_past_due: The days for which the oldest unpaid amount has been due. It is a number from 0 to 36,500.
        forborne: 1 if the borrower has been granted forbearance. It is one of 1, 0.
        watchlist: 1 if the loan is on the watchlist. It is one of 1, 0.
        sicr_ratio: A PD of this many times pd_origination, or more, is stage 2. It is a number from 1 to 100.
        low_risk_pd: A PD no higher than this is low risk, however far it has risen. It is a number from 0% to
            100%.
        sicr_days: More days past due than this is stage 2. It is a number from 0 to 36,500.
        default_days: This many days past due, or more, is stage 3. It is a number from 0 to 36,500.
        sicr_rise: A PD this much above pd_origination, or more, is stage 2. It is a number above 0% and at most
            100%.
        sicr_pd: A PD that has risen through this is stage 2. It is a number from 0% to 100%.

    Source: IFRS 9, paragraphs 5.5.3, 5.5.11 and B5.5.37
    =ECL_STAGE(1.2%, 0.4%, 15)
    """

def ecl_12m(
    balance: _Numbers,
    pd: _Numbers,
    lgd: _Numbers,
    rate: _Numbers | None = 0.0,
    years: _Numbers | None = 1.0,
    undrawn: _Numbers | None = 0.0,
    ccf: _Numbers | None = 0.4,
    amortising: _Words | None = "0",
) -> Any:
    """The discounted expected loss from a default in the next twelve months: a stage 1 provision.

    Args:
        balance: The amount owed today. It is a number at least 0.
        pd: One-year probability of default; 100% means in default. It is a number from 0% to 100%.
        lgd: Loss given default. It is a number from 0% to 100%.
        rate: The effective interest rate, at which losses are discounted. It is a number from -10% to 50%.
        years: The years left to run. A loan past its term is given one year. It is a number from 0 to 100.
        undrawn: What the borrower may still draw. It is a number at least 0.
        ccf: The share of the undrawn amount that is drawn by the time of a default. It is a number from 0% to
            100%.
        amortising: 1 if the loan is repaid as a monthly annuity; 0 if it is interest only. It is one of 1, 0.

    Source: IFRS 9, paragraph 5.5.17
    =ECL_12M(1000000, 0.5%, 25%)
    """

def ecl_lifetime(
    balance: _Numbers,
    pd: _Numbers,
    lgd: _Numbers,
    years: _Numbers,
    rate: _Numbers | None = 0.0,
    amortising: _Words | None = "0",
    undrawn: _Numbers | None = 0.0,
    ccf: _Numbers | None = 0.4,
) -> Any:
    """The discounted expected loss over a loan's life, interest only unless amortising is 1: a stage 2 provision.

    Args:
        balance: The amount owed today. It is a number at least 0.
        pd: One-year probability of default; 100% means in default. It is a number from 0% to 100%.
        lgd: Loss given default. It is a number from 0% to 100%.
        years: The years left to run. A loan past its term is given one year. It is a number from 0 to 100.
        rate: The effective interest rate, at which losses are discounted. It is a number from -10% to 50%.
        amortising: 1 if the loan is repaid as a monthly annuity; 0 if it is interest only. It is one of 1, 0.
        undrawn: What the borrower may still draw. It is a number at least 0.
        ccf: The share of the undrawn amount that is drawn by the time of a default. It is a number from 0% to
            100%.

    Source: IFRS 9, paragraph 5.5.17
    =ECL_LIFETIME(1000000, 2%, 30%, 5, 6%)
    """

def jeffreys_p(
    pd: _Numbers,
    loans: _Numbers,
    defaults: _Numbers,
) -> Any:
    """Tests whether a PD was too low for the defaults that followed. Below 5% is usually amber, and below 1% red.

    Args:
        pd: The one-year PD that the loans had at the start, or their mean. It is a number from 0% to 100%.
        loans: How many loans were performing at the start. It is a whole number from 1 to 1,000,000,000.
        defaults: How many of them defaulted within the year. It is a whole number from 0 to 1,000,000,000.

    Source: ECB (2019), Instructions for reporting the validation results of internal models, 2.5.3.1
    =JEFFREYS_P(2.5%, 200, 9)
    """

def gini(
    scores: _Numbers,
    defaults: _Numbers,
) -> Any:
    """How well scores ranked the loans that defaulted: 100% is perfect, 0 is chance, and below 0 is backwards.

    Args:
        scores: Each loan's PD, or any score that is higher for a riskier loan. It is a row or column, each a
            number.
        defaults: For each loan, 1 if it defaulted and else 0. It is a row or column, each a whole number from 0
            to 1.

    Source: ECB (2019), Instructions for reporting the validation results of internal models, annex 3.1
    =GINI({0.01,0.02,0.02,0.05,0.08,0.1},{0,0,1,0,1,1})
    """

def stability_index(
    now: _Numbers,
    before: _Numbers,
) -> Any:
    """How far a book has shifted between bands: under 0.10 is little, and over 0.25 much. An empty band joins the
    next, except in the LAMBDA, which refuses one.

    Args:
        now: The count or share in each grade or band now. It is a row or column, each a number at least 0.
        before: The same at the earlier date, in the same order. It is a row or column, each a number at least 0.

    Source: Usual practice
    =STABILITY_INDEX({400,300,200,100},{300,300,250,150})
    """

def low_default_pd(
    loans: _Numbers,
    defaults: _Numbers,
    confidence: _Numbers | None = 0.9,
    correlation: _Numbers | None = 0.0,
) -> Any:
    """A prudent upper bound for a PD, from few defaults or none. For a grade, count it with every worse grade.

    Args:
        loans: How many loans were performing at the start. It is a whole number from 1 to 1,000,000,000.
        defaults: How many of them defaulted within the year. It is a whole number from 0 to 1,000,000,000.
        confidence: How sure you want to be that the true PD is no higher. It is a number above 0% and below 100%.
        correlation: Asset correlation. It is a number from 0% to 90%.

    Source: Pluto and Tasche (2005), Estimating probabilities of default for low default portfolios
    =LOW_DEFAULT_PD(800, 3, 90%, 12%)
    """

def workout_lgd(
    exposure: _Numbers,
    amounts: _Numbers,
    years: _Numbers,
    rate: _Numbers,
) -> Any:
    """The loss realised on a default, as a share of what was owed. For a cure, count the balance as received. It is
    neither floored nor capped.

    Args:
        exposure: What was owed at default. It is a number above 0.
        amounts: Each later cash flow: a recovery, or below zero a cost or drawing. It is a row or column, each a
            number.
        years: The years from default to each. It is a row or column, each a number from 0 to 100.
        rate: The yearly discount rate. It is a number from -10% to 50%.

    Source: EBA (2017), Guidelines on PD estimation, LGD estimation and the treatment of defaulted exposures
    =WORKOUT_LGD(200000, {5000,-6000,164000}, {0.5,1,1.5}, 9%)
    """

def debt_yield(
    income: _Numbers,
    loan: _Numbers,
) -> Any:
    """A year's net income as a share of the loan.

    Args:
        income: A year's rent, less the costs that tenants do not meet. It is a number.
        loan: The amount lent. It is a number above 0.

    Source: Our own rule
    =DEBT_YIELD(1050000, 10000000)
    """

def wault(
    rents: _Numbers,
    dates: _Numbers,
    as_of: _Dates,
    lease_ends: _Numbers | None = None,
) -> Any:
    """The weighted average unexpired lease term: years to each date, weighted by rent. A past date counts as 0.

    Args:
        rents: Each unit's yearly rent; 0 or blank if it is vacant. It is a row or column, each a number at least
            0.
        dates: The date on which each lease ends, or can first be broken. It is a row or column, each a number.
        as_of: The date from which the years are counted. It is a date such as 2025-12-31.
        lease_ends: Where dates are breaks: each lease's end, for the units that have no break. It is a row or
            column, each a number.

    Source: Our own rule
    =WAULT({600000,500000}, {"2034-12-31","2032-12-31"}, "2026-12-31")
    """

def max_loan(
    value: _Numbers,
    income: _Numbers,
    rate: _Numbers,
    ltv_max: _Numbers | None = 0.65,
    icr_min: _Numbers | None = 1.5,
    dscr_min: _Numbers | None = 1.25,
    debt_yield_min: _Numbers | None = 0.08,
    amortisation: _Numbers | None = 0.0,
) -> Any:
    """The largest loan that meets limits on LTV, interest cover, debt service cover and debt yield.

    Args:
        value: The property's value. It is a number at least 0.
        income: A year's rent, less the costs that tenants do not meet. It is a number.
        rate: The loan's rate, margin included. It is a number above 0% and at most 75%.
        ltv_max: The highest LTV. It is a number above 0% and at most 200%.
        icr_min: The lowest interest cover; 0 for no limit. It is a number from 0 to 20.
        dscr_min: The lowest debt service cover; 0 for no limit. It is a number from 0 to 20.
        debt_yield_min: The lowest debt yield; 0 for no limit. It is a number from 0% to 50%.
        amortisation: The share of the original loan that is repaid each year. It is a number from 0% to 100%.

    Source: Our own rule
    =MAX_LOAN(16000000, 1050000, 6%, 65%, 1.5, 1.25, 8%, 1%)
    """

def raroc(
    margin: _Numbers,
    risk_weight: _Numbers,
    loss_rate: _Numbers,
    base_rate: _Numbers | None = 0.0,
    fee: _Numbers | None = 0.0,
    term_years: _Numbers | None = None,
    funding_spread: _Numbers | None = 0.0,
    servicing_cost: _Numbers | None = 0.0,
    capital_ratio: _Numbers | None = 0.08,
    tax_rate: _Numbers | None = 0.0,
) -> Any:
    """A loan's yearly return on its capital, after costs, expected loss and tax.

    Args:
        margin: The loan's margin over the base rate. It is a number from -100% to 100%.
        risk_weight: The loan's risk weight. It is a number above 0% and at most 1250%.
        loss_rate: A year's expected loss as a share of the loan: PD × LGD, or the slot's. It is a number from 0%
            to 100%.
        base_rate: The market interest rate. The bank saves this on the part of the loan that its own capital
            funds. It is a number from -10% to 50%.
        fee: The arrangement fee as a share of the loan, spread evenly over the term. It is a number from 0% to
            10%.
        term_years: The loan's term. Needed if there is a fee. It is a number from 0.25 to 30.
        funding_spread: What the bank pays for funds, over the base rate. It is a number from 0% to 10%.
        servicing_cost: The yearly cost of running the loan, as a share of it. It is a number from 0% to 10%.
        capital_ratio: Capital as a share of risk-weighted assets. It is a number above 0% and at most 100%.
        tax_rate: The bank's rate of tax. It is a number at least 0% and below 100%.

    Source: Our own rule
    =RAROC(2%, 90%, 0.8%, 4%, 1%, 5, 0.5%, 0.3%, 12%, 25%)
    """

def break_even_margin(
    target_return: _Numbers,
    risk_weight: _Numbers,
    loss_rate: _Numbers,
    base_rate: _Numbers | None = 0.0,
    fee: _Numbers | None = 0.0,
    term_years: _Numbers | None = None,
    funding_spread: _Numbers | None = 0.0,
    servicing_cost: _Numbers | None = 0.0,
    capital_ratio: _Numbers | None = 0.08,
    tax_rate: _Numbers | None = 0.0,
) -> Any:
    """The margin at which a loan's return on capital is the target.

    Args:
        target_return: The return wanted on capital, after tax. It is a number from 0% to 100%.
        risk_weight: The loan's risk weight. It is a number above 0% and at most 1250%.
        loss_rate: A year's expected loss as a share of the loan: PD × LGD, or the slot's. It is a number from 0%
            to 100%.
        base_rate: The market interest rate. The bank saves this on the part of the loan that its own capital
            funds. It is a number from -10% to 50%.
        fee: The arrangement fee as a share of the loan, spread evenly over the term. It is a number from 0% to
            10%.
        term_years: The loan's term. Needed if there is a fee. It is a number from 0.25 to 30.
        funding_spread: What the bank pays for funds, over the base rate. It is a number from 0% to 10%.
        servicing_cost: The yearly cost of running the loan, as a share of it. It is a number from 0% to 10%.
        capital_ratio: Capital as a share of risk-weighted assets. It is a number above 0% and at most 100%.
        tax_rate: The bank's rate of tax. It is a number at least 0% and below 100%.

    Source: Our own rule
    =BREAK_EVEN_MARGIN(12%, 90%, 0.8%, 4%, 1%, 5, 0.5%, 0.3%, 12%, 25%)
    """

def btl_max_loan(
    rent: _Numbers,
    pay_rate: _Numbers,
    fixed_years: _Numbers | None = 0.0,
    icr: _Numbers | None = 1.25,
) -> Any:
    """The largest buy-to-let loan whose interest the rent covers at the stressed rate: the higher of the pay rate +
    2 points and 5.5%, unless the rate is fixed for five years.

    Args:
        rent: A year's rent, before costs. It is a number at least 0.
        pay_rate: The rate that the borrower will pay. It is a number above 0% and at most 50%.
        fixed_years: The years for which that rate is fixed. It is a number from 0 to 100.
        icr: The lowest cover: usually 125%, or 145% for a higher-rate taxpayer. It is a number above 0 and at
            most 20.

    Source: PRA SS13/16, read in secondary sources
    =BTL_MAX_LOAN(15000, 4.5%, 2, 125%)
    """

def cet1_hurdle(
    pillar_2a: _Numbers,
) -> Any:
    """The CET1 ratio that a firm must keep in a stress: 4.5%, plus 56.25% of Pillar 2A. Buffers are not in it.

    Args:
        pillar_2a: The firm's whole Pillar 2A requirement, as a share of RWA. It is a number from 0% to 100%.

    Source: PRA Art. 92(1); PRA SoP5/15
    =CET1_HURDLE(2%)
    """

def herfindahl(
    amounts: _Numbers,
) -> Any:
    """The Herfindahl-Hirschman index: the sum of squared shares. It is 100% for one name, and 1 / n for n alike.

    Args:
        amounts: The amount with each borrower, sector or region. Add up each one's first. It is a row or column,
            each a number at least 0.

    Source: PRA, SoP5/15, chapter 6, Figure 1
    =HERFINDAHL({240,45,15})
    """

def granularity_adjustment(
    exposures: _Numbers,
    pds: _Numbers,
    lgds: _Numbers,
    maturity: _Numbers | None = None,
    xi: _Numbers | None = 0.25,
    gamma: _Numbers | None = 0.25,
    form: _Words | None = "simple",
) -> Any:
    """The capital that large names add to the corporate IRB formula's, as a share of the performing exposure.

    Args:
        exposures: The exposure to each borrower. Add up each one's loans first. It is a row or column, each a
            number at least 0.
        pds: Each borrower's one-year PD, or one for all. Those at 100% are left out. It is a row or column, each
            a number from 0% to 100%.
        lgds: Each borrower's loss given default, or one for all. It is a row or column, each a number from 0% to
            100%.
        maturity: Each borrower's maturity in years, or one for all; 2.5 if blank. It is a row or column, each a
            number from 0 to 100.
        xi: The shape of the gamma distribution of the common factor. It is a number from 0.01 to 10.
        gamma: The variance of LGD, as a share of LGD × (1 − LGD). It is a number from 0% to 100%.
        form: The paper's simplified formula, or its full one. It is one of simple, full.

    Source: Gordy and Lütkebohmert (2013), Granularity adjustment for regulatory capital assessment
    =GRANULARITY_ADJUSTMENT({10,10,4,4,4,1,1,1}, 1%, 25%)
    """

def bridge_net_loan(
    gross: _Numbers,
    monthly_rate: _Numbers,
    months: _Numbers,
    fee: _Numbers | None = 0.0,
    interest: _Words | None = "retained",
) -> Any:
    """What the borrower receives from a bridging loan, after the fee and any interest that the loan must hold.

    Args:
        gross: The gross loan, with the fee and any retained or rolled-up interest. It is a number at least 0.
        monthly_rate: Interest for a month, such as 0.9%. It is a number from 0% to 5%.
        months: The term, in months. It is a number above 0 and at most 120.
        fee: The arrangement fee, as a share of the gross loan. It is a number from 0% to 10%.
        interest: retained is kept back on the first day, rolled_up is added each month, and serviced is paid each
            month. It is one of rolled_up, retained, serviced.

    Source: Market practice, from memory
    =BRIDGE_NET_LOAN(1000000, 0.9%, 12, 2%, "retained")
    """
