"""What a regime's table may hold. A parameter that a table leaves out takes its `otherwise`, which changes nothing."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from calc.domains import Unit
from calc.steps import Values

Grade = Literal["A", "B", "C", "ours"]
GRADES: dict[Grade, str] = {
    "A": "The rule's own words, read in a third party's copy",
    "B": "Another regulator's transposition",
    "C": "Second-hand",
    "ours": "Our reading, where the text is silent",
}

SLOTS = ("strong", "good", "satisfactory", "weak", "default")
APPROACHES = ("standardised", "slotting", "foundation", "advanced")
COMMITMENT_TYPES = ("other", "short", "uk_mortgage", "certain", "cancellable")
# A figure that changes by year lists these years, and keeps its last value after them.
YEARS = tuple(range(2023, 2034))

_BANDS = tuple(f"band {number}" for number in range(1, 8))
_SLOT_ROWS = ("Standard", "Preferential", "High-volatility", "High-volatility, preferential")


class Entry(NamedTuple):
    """A line of a regime's table."""

    value: Any
    article: str
    grade: Grade


Table = dict[str, tuple[Any, str, Grade]]


@dataclass(eq=False)
class Parameter:
    """One figure, switch, list (with `across`) or block (with `down` too). Read it as an attribute of a Regime."""

    label: str
    unit: Unit = "percent"
    otherwise: Any = None
    across: tuple[str, ...] = ()
    down: tuple[str, ...] = ()
    by_year: bool = False
    name: str = field(init=False)

    @property
    def is_switch(self) -> bool:
        return isinstance(self.otherwise, bool)

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, regime: Any, owner: type) -> Values:
        return self if regime is None else regime.value_of(self)


def _switch(label: str) -> Parameter:
    return Parameter(label, "text", False)


class Parameters:
    """Every parameter, in the order of the sheet Rules."""

    first_year = Parameter("First year in force", "whole", 0)

    # Which approaches a class of loan may use.
    has_standardised = _switch("The standardised and foundation approaches are built")
    specialised_models = _switch("Income-producing and high-volatility loans may use the IRB formula")
    corporate_slots = _switch("A corporate loan may be slotted")
    has_mortgage_formula = _switch("The IRB formula covers residential mortgages")
    own_lgd_turnover = Parameter("Largest turnover at which a corporate may have its own LGD, millions", "number")
    own_lgd_limit_is_advice = _switch("A larger one that names no approach keeps its own LGD, with a warning")

    # The weight of the borrower.
    retail_weight = Parameter("Weight of an individual, retail")
    individual_weight = Parameter("Weight of an individual, not retail")
    retail_sme_weight = Parameter("Weight of an SME, retail")
    sme_has_own_weight = _switch("Any other SME has one weight, rated or not")
    sme_weight = Parameter("Weight of any other SME")
    rated_weights = Parameter("Weight of a rated company", across=tuple(f"step {step}" for step in range(1, 7)))
    unrated_weight = Parameter("Weight of an unrated company")
    social_housing_floor = Parameter("Least weight of a social landlord, on housing", otherwise=0)

    # Whether repayment depends on the property.
    housing_is_dependent = _switch("Housing depends on the property, whatever repays it, unless exempt")
    exempts_homes = _switch("A primary residence and social housing are exempt")
    counts_let = _switch("An individual or personal SPV with few let properties is exempt")
    most_let = Parameter("Most let properties, with any lender", "whole")
    counts_charged = _switch("An individual with few properties charged to us is exempt")
    most_charged = Parameter("Most properties charged to us", "whole")
    exempt_stays_dependent = _switch("An exempt loan stays dependent in default, or if not qualifying")
    hard_test_housing = _switch("With the hard test, dependent housing is weighted as if it were not")
    hard_test_commercial = _switch("With the hard test, dependent commercial property is weighted as if it were not")
    premises_need_hard_test = _switch("A borrower's own premises earn a lower weight only with the hard test")
    housing_passes_hard_test = _switch("Housing passes the hard test, unless hard_test says otherwise")

    # When a valuation is renewed.
    renews_valuations = _switch("A valuation is held until the market falls or its time has run")
    renewal_fall = Parameter("Fall in the market beyond which a valuation is renewed")
    renewal_years = Parameter("Years after which a valuation is renewed", "years")
    large_renewal_years = Parameter("The same, for a large loan", "years")
    large_loan = Parameter("A loan is large above this, pounds", "money")
    large_share_of_own_funds = Parameter("Or above this share of own funds")

    # Loan splitting.
    splitting_is_optional = _switch("Loans are split only if loan_splitting is on")
    housing_split_ltv = Parameter("Housing: the share of value that takes the secured weight")
    housing_split_weight = Parameter("Housing: the secured weight")
    premises_split_ltv = Parameter("Commercial: the share of value that takes the secured weight")
    premises_weight = Parameter("Commercial: the secured weight")
    premises_at_most_borrower = _switch("The commercial secured weight is at most the borrower's")
    splits_small_premises_only = _switch("Own premises are split only for individuals and SMEs")

    # Weights for the whole loan.
    has_ltv_bands = _switch("Dependent loans are weighted by LTV band")
    band_edges = Parameter("Highest LTV", across=_BANDS[:-1])
    home_weights = Parameter("Weight of a home, not split", across=_BANDS)
    let_weights = Parameter("Weight of let housing", across=_BANDS)
    investment_weights = Parameter("Weight of commercial investment", across=_BANDS)
    premises_ltv = Parameter("Own premises, not split: highest LTV for the secured weight")
    junior_multiplier = Parameter("Multiplier behind another lender", "number", 1)
    junior_housing_ltv = Parameter("Housing: highest LTV with no such multiplier")
    junior_commercial_ltv = Parameter("Commercial: highest LTV with no such multiplier")
    limits_to_lien = _switch("The part of a loan above the registered charge does not qualify")
    unqualified_dependent_weight = Parameter("Weight if not qualifying, and dependent")
    unqualified_commercial_floor = Parameter("Least weight if not qualifying, commercial", otherwise=0)
    unrelieved_weight = Parameter("Weight up to the property's value, where no lower one is earned")
    adc_weight = Parameter("Weight of land and development")
    adc_mitigated_weight = Parameter("Weight of housing development with pre-sales or equity")
    adc_is_speculative = _switch("Development keeps its weight in default, and if standardised gets no SME factor")

    # Default, currency mismatch and small firms.
    default_weight = Parameter("Weight in default")
    default_provision = Parameter("Provision, as a share of the balance, that earns the lower weight in default")
    default_lower_weight = Parameter("The lower weight in default")
    default_housing_is_lower = _switch("In default, housing that is not dependent has the lower weight")
    default_qualifying_is_lower = _switch("In default, any qualifying loan that is not dependent has the lower weight")
    default_split_is_lower = _switch("In default, the secured part of a split loan has the lower weight")
    mismatch_applies = _switch("A currency mismatch raises the weight of an individual's housing loan")
    mismatch_covers_spv = _switch("It also raises that of a personal SPV")
    mismatch_needs_qualifying = _switch("It does so only for a qualifying loan")
    mismatch_multiplier = Parameter("Multiplier for a currency mismatch", "number")
    mismatch_cap = Parameter("Highest weight after that multiplier")
    has_sme_factor = _switch("Loans to SMEs have a supporting factor")
    sme_factor_excludes_adc = _switch("Land and development do not get it")
    sme_factor_excludes_btl = _switch("Buy-to-let does not get it")
    sme_threshold = Parameter("Amount owed that takes the first SME factor, euros", "money")
    sme_first_factor = Parameter("First SME factor", "number")
    sme_second_factor = Parameter("SME factor on the rest", "number")

    # Credit conversion factors.
    ccfs = Parameter("Conversion factor", across=COMMITMENT_TYPES[:-1])
    cancellable_ccf = Parameter("Conversion factor, cancellable", by_year=True)
    has_irb_ccfs = _switch("Modelled loans have their own conversion factors")
    irb_ccfs = Parameter("Conversion factor of a modelled loan", across=COMMITMENT_TYPES)

    # The IRB formula.
    pd_floor = Parameter("PD floor")
    mortgage_pd_floor = Parameter("PD floor, residential mortgages")
    pd_decay = Parameter("Rate at which correlation falls with PD", "number")
    low_correlation = Parameter("Correlation at a high PD")
    high_correlation = Parameter("Correlation at a low PD")
    has_hvcre = _switch("High-volatility real estate is a class of its own")
    hvcre_correlation = Parameter("Correlation at a low PD, high-volatility")
    mortgage_correlation = Parameter("Correlation, residential mortgages")
    small_firm_cut = Parameter("Largest cut in correlation for a small firm")
    smallest_turnover = Parameter("Turnover that earns the whole cut, millions", "number")
    largest_turnover = Parameter("Turnover that earns no cut, millions", "number")
    confidence = Parameter("Confidence level")
    slope_base = Parameter("Maturity slope: constant", "number")
    slope_per_log_pd = Parameter("Maturity slope: multiple of ln PD", "number")
    covers_expected_loss = _switch("Capital covers expected loss too")
    scalar = Parameter("Scalar on risk-weighted assets", "number", 1)
    scalar_on_formula_only = _switch("Slotted and defaulted loans have no scalar")

    # Foundation LGD and the floors on a bank's own.
    collateral_share = Parameter("Share of the property's value that counts as security")
    least_cover = Parameter("Cover below which the property does not count", otherwise=0)
    full_cover = Parameter("Cover at which a loan is wholly secured", otherwise=1)
    let_housing_counts = _switch("Dependent housing counts as security")
    hard_test_counts = _switch("Dependent property counts as security with the hard test")
    secured_lgd = Parameter("Foundation LGD, secured")
    unsecured_lgd = Parameter("Foundation LGD, unsecured")
    junior_secured_lgd = Parameter("Foundation LGD, subordinated and secured")
    junior_unsecured_lgd = Parameter("Foundation LGD, subordinated and unsecured")
    foundation_uses_maturity = _switch("A foundation loan uses its own maturity")
    has_lgd_floors = _switch("Each loan's own LGD has a floor")
    mortgage_lgd_floor = Parameter("LGD floor, residential mortgages")
    secured_lgd_floor = Parameter("LGD floor, secured")
    unsecured_lgd_floor = Parameter("LGD floor, unsecured")
    any_property_counts = _switch(
        "For that floor any property counts, and specialised lending with no value is secured"
    )
    specialised_floor_share = Parameter("Share of that floor for specialised lending", otherwise=1, by_year=True)
    mortgage_weight_floor = Parameter("Least average weight of the book's modelled home loans", otherwise=0)
    average_housing_lgd = Parameter("Least average LGD of retail loans on housing", otherwise=0)
    average_commercial_lgd = Parameter("Least average LGD of retail loans on commercial property", otherwise=0)

    # Slotting.
    slot_weights = Parameter("Slot weight", across=SLOTS, down=_SLOT_ROWS)
    slot_losses = Parameter("Slot expected loss", across=SLOTS, down=_SLOT_ROWS)
    preferential_years = Parameter("Years to run below which a slot's figures are preferential", "years")
    stronger_is_preferential = _switch("A substantially stronger loan has the preferential figures")
    stronger_is_strong_ipre_only = _switch("That holds only for a strong income-producing loan")

    # Provisions and the output floor.
    keeps_default_excess_apart = _switch("Spare provisions on defaulted loans cannot cover a shortfall on live ones")
    tier2_cap = Parameter("Most spare provisions that count as Tier 2, as a share of modelled RWA", otherwise=0)
    floor_share = Parameter("Output floor", otherwise=0, by_year=True)
    floor_cap_multiple = Parameter("Optional cap on floored RWA, as a multiple of RWA before the floor", "number")
    floor_cap_until = Parameter("Last year of that cap", "whole", 0)
    floor_adjusts_for_provisions = _switch("The floor is adjusted for provisions")
    general_provisions_cap = Parameter("Most general provisions that count, as a share of standardised RWA")
    relief_until = Parameter("Last year of the optional relief for housing within the floor", "whole", 0)
    relief_weight = Parameter("With that relief: the secured weight")
    relief_ltv = Parameter("With that relief: the share of value at which the second weight ends")
    relief_second_weight = Parameter("With that relief: the second weight", by_year=True)


PARAMETERS = {name: each for name, each in vars(Parameters).items() if isinstance(each, Parameter)}


def from_year(first: int, *values: float, before: float = 0) -> tuple[float, ...]:
    """A figure for each of YEARS, from those of `first` and the years after it."""
    return tuple(before if year < first else values[min(year - first, len(values) - 1)] for year in YEARS)
