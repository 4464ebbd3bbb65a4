"""The Capital cell functions."""

import numpy as np

from calc.arguments import Argument
from calc.branches import exactly, is_word
from calc.capital import facts, floors, irb, regimes, security, slots, standardised, vasicek
from calc.capital.facts import Facts
from calc.capital.regimes import Regime, under
from calc.catalogue import Rule, cell_function
from calc.domains import MONEY, OPEN_SHARE, POSITIVE_MONEY, SHARE, YEARS, YES_NO, Choice, Number, Series
from calc.steps import Step, Values
from calc.wording import OURS

AREA = "Capital"

EAD = Argument("ead", MONEY, "Exposure at default.")
PD = Argument("pd", SHARE, "One-year probability of default; 100% means in default.")
LGD = Argument("lgd", SHARE, "Loss given default, taken as given: no floor is applied.")
MATURITY = Argument("maturity", YEARS, "Remaining maturity in years.")
ASSET_CLASS = Argument(
    "asset_class", irb.ASSET_CLASS, "The kind of exposure. Under uk, a bank must slot ipre and hvcre."
)
REGIME = Argument("regime", irb.REGIME, "The rules to apply.")
TURNOVER = Argument(
    "turnover", irb.TURNOVER, "A corporate borrower's yearly sales, in millions of euros (of pounds under uk)."
)
SLOT = Argument("slot", slots.SLOT, "The supervisory category, by name or as 1 to 5.")
RATE_CORRELATION = Argument("correlation", Number("percent", 0, 1, below=True), "Asset correlation.")

_LOAN = (PD, LGD, MATURITY, ASSET_CLASS, REGIME, TURNOVER)
_SLOTTED = (SLOT, MATURITY, ASSET_CLASS, REGIME)
_HAS_FUNCTION = Rule(irb.lacks_function, f"{irb.NO_CP3_RESIDENTIAL}. Use basel2 or basel3.")
_SPECIALISED = Rule(
    lambda asset_class: asset_class == "residential", f"{slots.NO_RESIDENTIAL_SLOT.capitalize()}. Use IRB_RW."
)
_VASICEK = "Federal Reserve Board (2003), appendix B, equation 7"


@cell_function(AREA, _LOAN, source=irb.SOURCE, example="IRB_K(1%, 45%, 2.5)", rules=[_HAS_FUNCTION])
def irb_k(
    pd: Values,
    lgd: Values,
    maturity: Values = irb.DEFAULT_MATURITY,
    asset_class: Values = "ipre",
    regime: Values = "basel3",
    turnover: Values = None,
) -> Values:
    """Capital requirement K as a share of exposure, after the regime's PD floor."""
    pd = irb.floored_pd(pd, regime, asset_class)
    rho = irb.correlation(pd, asset_class, regime, turnover)
    return irb.capital_requirement(pd, lgd, maturity, asset_class, regime, rho)


@cell_function(AREA, _LOAN, source=irb.SOURCE, example='IRB_RW(1%, 45%, 2.5, "hvcre")', rules=[_HAS_FUNCTION])
def irb_rw(
    pd: Values,
    lgd: Values,
    maturity: Values = irb.DEFAULT_MATURITY,
    asset_class: Values = "ipre",
    regime: Values = "basel3",
    turnover: Values = None,
) -> Values:
    """Risk weight: 12.5 times K, before the 1.06 scalar of basel2 and uk_crr."""
    return irb.risk_weight(irb_k.plain(pd, lgd, maturity, asset_class, regime, turnover))


@cell_function(AREA, (EAD, *_LOAN), source=irb.SOURCE, example="IRB_RWA(1000000, 1%, 45%)", rules=[_HAS_FUNCTION])
def irb_rwa(
    ead: Values,
    pd: Values,
    lgd: Values,
    maturity: Values = irb.DEFAULT_MATURITY,
    asset_class: Values = "ipre",
    regime: Values = "basel3",
    turnover: Values = None,
) -> Values:
    """Risk-weighted assets: exposure times risk weight, and times 1.06 under basel2 and uk_crr."""
    return irb.risk_weighted_assets(ead, irb_rw.plain(pd, lgd, maturity, asset_class, regime, turnover), regime)


@cell_function(
    AREA, (EAD, PD, LGD), source="Federal Reserve Board (2003), equation 1", example="IRB_EL(1000000, 1%, 45%)"
)
def irb_el(ead: Values, pd: Values, lgd: Values) -> Values:
    """Expected loss over a year: exposure times PD times LGD, with no floors."""
    return ead * irb.expected_loss_rate(pd, lgd)


@cell_function(
    AREA, (PD, ASSET_CLASS, REGIME, TURNOVER), source=irb.SOURCE, example="IRB_CORRELATION(1%)", rules=[_HAS_FUNCTION]
)
def irb_correlation(
    pd: Values, asset_class: Values = "ipre", regime: Values = "basel3", turnover: Values = None
) -> Values:
    """The regulatory asset correlation, after the regime's PD floor."""
    return irb.correlation(irb.floored_pd(pd, regime, asset_class), asset_class, regime, turnover)


@cell_function(AREA, (PD, MATURITY, REGIME), source=irb.SOURCE, example="IRB_MATURITY_ADJ(1%, 4)")
def irb_maturity_adj(pd: Values, maturity: Values, regime: Values = "basel3") -> Values:
    """The maturity adjustment to K, with maturity held within 1 to 5 years."""
    return irb.maturity_adjustment(irb.floored_pd(pd, regime), maturity, regime)


@cell_function(
    AREA,
    (PD, RATE_CORRELATION, Argument("confidence", OPEN_SHARE, "How bad a year: 99.9% means the worst year in 1,000.")),
    source=_VASICEK,
    example="VASICEK_PD(1%, 20%)",
)
def vasicek_pd(pd: Values, correlation: Values, confidence: Values = vasicek.CONFIDENCE) -> Values:
    """The default rate of a large pool in a bad year, at a given confidence."""
    return vasicek.keeping_ends(pd, vasicek.stressed_pd(pd, correlation, confidence))


@cell_function(
    AREA,
    (
        Argument("rate", SHARE, "A default rate for one year."),
        Argument("pd", OPEN_SHARE, "The long-run probability of default."),
        Argument("correlation", OPEN_SHARE, "Asset correlation."),
    ),
    source=_VASICEK,
    example="VASICEK_CDF(5%, 1%, 20%)",
)
def vasicek_cdf(rate: Values, pd: Values, correlation: Values) -> Values:
    """The chance that a large pool's default rate in a year is at most the given rate."""
    return vasicek.keeping_ends(rate, vasicek.default_rate_cdf(rate, pd, correlation))


@cell_function(AREA, _SLOTTED, source=slots.SOURCE, example='SLOT_RW("good", 4)', rules=[_SPECIALISED])
def slot_rw(
    slot: Values, maturity: Values = irb.DEFAULT_MATURITY, asset_class: Values = "ipre", regime: Values = "basel3"
) -> Values:
    """The supervisory risk weight of a slot; the preferential one if maturity is under 2.5 years."""
    return slots.slot_risk_weight(slot, slots.weights_row(maturity, asset_class, regime), regime)


@cell_function(
    AREA,
    _SLOTTED,
    source=slots.SOURCE,
    example='SLOT_EL("good", 4)',
    rules=[
        _SPECIALISED,
        Rule(lambda regime: regime == "cp3", "cp3 has no separate expected loss: its weights include it. Use SLOT_RW."),
    ],
)
def slot_el(
    slot: Values, maturity: Values = irb.DEFAULT_MATURITY, asset_class: Values = "ipre", regime: Values = "basel3"
) -> Values:
    """The supervisory expected loss of a slot, as a share of exposure."""
    return slots.slot_expected_loss(slot, slots.weights_row(maturity, asset_class, regime), regime)


_CURRENT_REGIME = Argument("regime", regimes.CURRENT_REGIME, "The rules to apply.")
_VALUE = Argument("property_value", POSITIVE_MONEY, "The property's value.")
_USE = Argument("property_use", facts.PROPERTY_USE, "What the property is used for.")
_USE_OR_PURPOSE = Argument(
    "property_use",
    Choice(
        (*facts.PROPERTY_USE.options, "buy_to_let", "development", "commercial_development"),
        {**facts.PROPERTY_USE.aliases, "btl": "buy_to_let", "residential development": "development"},
    ),
    "What the property is used for. buy_to_let is housing that is let. development is housing that is being built, "
    "and either kind of development sets adc.",
)
_DEPENDENT = Argument("income_dependent", YES_NO, "1 if rent or sale of the property repays the loan.")
_PRIOR = Argument("prior_charges", MONEY, "Other lenders' charges ahead of ours.")
_EQUAL = Argument("pari_passu", MONEY, "Other lenders' charges level with ours.")
_HARD_TEST = Argument(
    "hard_test",
    YES_NO,
    "1 if the market passes the hard test: its published loss rates are low enough to earn lower weights. If "
    "blank, only housing under uk_crr does.",
)

OWN_HOME = Step(
    "own_home",
    "The borrower's home",
    "text",
    "As primary_residence says. If the borrower is not described, housing that rent does not repay is taken as "
    "their home.",
    OURS,
)


class _Arguments(Facts):
    """A cell function's flags are the words "1" and "0", and have their defaults already."""

    def __init__(self, columns: dict[str, Values]) -> None:
        super().__init__(columns)
        self.prior, self.equal = columns["prior_charges"], columns["pari_passu"]
        self.provision, self.valued = columns.get("provision", 0), np.True_

    def flag(self, name: str, default: Values = np.False_) -> Values:
        if name not in self.columns:
            return default
        may_be_blank = name in ("primary_residence", "regulatory_retail", "hard_test")
        return self.says(name, "1") | (self.says(name, "") & default) if may_be_blank else self.says(name, "1")


class _Weighted(_Arguments):
    def __init__(self, columns: dict[str, Values]) -> None:
        super().__init__(columns)
        self.housing = ~self.says("property_use", "commercial", "commercial_development")
        uncounted = np.isnan(self.number("let_properties")) & np.isnan(self.number("charged_properties"))
        presumed = self.says("property_use", "residential") & self.says("income_dependent", "0") & uncounted
        presumed = presumed & self.says("borrower_type", "", "individual")
        self.own_home = OWN_HOME(self.flag("primary_residence", presumed))

    def flag(self, name: str, default: Values = np.False_) -> Values:
        given = super().flag(name, default)
        return given | self.says("property_use", "development", "commercial_development") if name == "adc" else given


@cell_function(
    AREA,
    (
        Argument("loan", MONEY, "The balance, with any undrawn amount in full."),
        _VALUE,
        _USE_OR_PURPOSE,
        _DEPENDENT,
        _CURRENT_REGIME,
        Argument("borrower_type", facts.BORROWER_TYPE, "If blank, individual for a home and otherwise corporate."),
        _PRIOR,
        _EQUAL,
        Argument("cqs", facts.CQS, "A rated borrower's credit quality step."),
        Argument("qualifying", YES_NO, "1 if the property is finished, prudently valued, and the charge enforceable."),
        Argument(
            "primary_residence",
            YES_NO,
            "1 if the borrower lives there. If blank, this is assumed for housing that is not income-dependent, "
            "unless you give a count of properties or a borrower who is not an individual.",
        ),
        Argument(
            "let_properties",
            facts.PROPERTY_COUNT,
            "For uk: how many mortgaged properties the borrower lets, with any lender.",
        ),
        Argument(
            "charged_properties",
            facts.PROPERTY_COUNT,
            "For eu: how many of the borrower's properties are charged to us.",
        ),
        Argument("personal_spv", YES_NO, "1 for a property company guaranteed by those who benefit from it."),
        Argument("regulatory_retail", YES_NO, "1 if the loan is retail. If blank, only an individual's is."),
        Argument("adc", YES_NO, "1 for land acquisition, development or construction."),
        Argument("adc_mitigated", YES_NO, "1 if a development meets the pre-sale or equity test."),
        Argument("currency_mismatch", YES_NO, "1 if the borrower's income is in another currency, and unhedged."),
        Argument("defaulted", YES_NO, "1 if the loan is in default."),
        Argument("provision", MONEY, "The specific provision, which decides the weight in default."),
        _HARD_TEST,
        Argument("lien_amount", MONEY, "For eu: the registered amount of our charge."),
        Argument("loan_splitting", YES_NO, "For basel3: 1 to split the loan. The other regimes decide for themselves."),
    ),
    source=standardised.SOURCE,
    example='SA_RW(750000, 1000000, "residential", "yes", "uk")',
    rules=[Rule(lambda provision, loan: provision > loan, "The provision is above the loan. Correct one of them.")],
)
def sa_rw(
    loan: Values,
    property_value: Values,
    property_use: Values = "commercial",
    income_dependent: Values = "1",
    regime: Values = "basel3",
    borrower_type: Values = None,
    prior_charges: Values = 0,
    pari_passu: Values = 0,
    cqs: Values = None,
    qualifying: Values = "1",
    primary_residence: Values = None,
    let_properties: Values = None,
    charged_properties: Values = None,
    personal_spv: Values = "0",
    regulatory_retail: Values = None,
    adc: Values = "0",
    adc_mitigated: Values = "0",
    currency_mismatch: Values = "0",
    defaulted: Values = "0",
    provision: Values = 0,
    hard_test: Values = None,
    lien_amount: Values = None,
    loan_splitting: Values = "0",
) -> Values:
    """The standardised risk weight of a property loan, blended if the loan is split, and before any SME factor."""
    # Every argument is a column of the same name.
    loans = _Weighted(locals() | {"balance": loan})
    return standardised.weighting(loans, under(regime), is_word(loan_splitting, "1")).risk_weight


@cell_function(
    AREA,
    (
        Argument("exposure", MONEY, "The balance, with any undrawn amount in full."),
        Argument("property_value", MONEY, "The property's value; 0 if the loan is unsecured."),
        _CURRENT_REGIME,
        _USE,
        Argument(
            "income_dependent",
            YES_NO,
            "1 if rent or sale of the property repays the loan. The property may then not count as security.",
        ),
        _PRIOR,
        _EQUAL,
        Argument("subordinated", YES_NO, "1 if the loan is subordinated."),
        _HARD_TEST,
    ),
    source=security.FOUNDATION,
    example="FOUNDATION_LGD(750000, 1000000)",
)
def foundation_lgd(
    exposure: Values,
    property_value: Values,
    regime: Values = "basel3",
    property_use: Values = "commercial",
    income_dependent: Values = "0",
    prior_charges: Values = 0,
    pari_passu: Values = 0,
    subordinated: Values = "0",
    hard_test: Values = None,
) -> Values:
    """The LGD that the rules set under foundation IRB. By default the security is the borrower's own premises."""
    loans = _Arguments(locals() | {"balance": exposure})
    return security.foundation_lgd(loans, under(regime), is_word(income_dependent, "1"))


@cell_function(
    AREA,
    (
        Argument("modelled_rwa", MONEY, "All RWA before the floor."),
        Argument("standardised_rwa", MONEY, "The same exposures' RWA on the standardised approach."),
        Argument("year", regimes.YEAR, "The year, which sets the floor's percentage."),
        Argument("regime", regimes.REGIME, "The rules to apply. uk_crr, basel2 and cp3 have no output floor."),
        Argument("shortfall", MONEY, "For uk: expected loss that provisions do not cover, taken off CET1."),
        Argument("excess", MONEY, "For uk: spare provisions on modelled loans that count as Tier 2."),
        Argument("general_provisions", MONEY, "For uk: all general provisions."),
        Argument("standardised_tier2", MONEY, "For uk: general provisions on standardised loans that count as Tier 2."),
        Argument("capped", YES_NO, "1 to apply the optional cap of 1.25 times modelled RWA, while it lasts."),
    ),
    source=floors.SOURCE,
    example='OUTPUT_FLOOR(500, 1000, 2027, "eu")',
    rules=[
        Rule(
            lambda year, regime: year < under(regime).first_year,
            "The year is before the regime began: basel3 in 2023, eu in 2025, uk in 2027. Enter a later year.",
        )
    ],
)
def output_floor(
    modelled_rwa: Values,
    standardised_rwa: Values,
    year: Values,
    regime: Values = "basel3",
    shortfall: Values = 0,
    excess: Values = 0,
    general_provisions: Values = 0,
    standardised_tier2: Values = 0,
    capped: Values = "0",
) -> Values:
    """Total RWA after the output floor: the larger of modelled RWA and the year's share of standardised RWA."""
    rules = Regime(regime, year)
    adjustment = floors.provisions_adjustment(
        shortfall, excess, general_provisions, standardised_tier2, standardised_rwa, rules
    )
    return floors.output_floor(modelled_rwa, standardised_rwa, rules, adjustment, is_word(capped, "1")).floored_rwa


def _is_not_whole(weights: Values) -> Values:
    total = np.round(np.sum(weights), 9)
    return (total != 1) & (total != 100)


def _is_beyond_limits(weights: Values) -> Values:
    least, most = (exactly(end(weights) / np.sum(weights)) for end in (np.min, np.max))
    return (least < slots.LEAST_FACTOR_WEIGHT) | (most > slots.MOST_FACTOR_WEIGHT)


@cell_function(
    AREA,
    (
        Argument("categories", Series(slots.CATEGORY), "Each factor's category, from 1 (strong) to 4 (weak)."),
        Argument("weights", Series(Number("number", 0, 100)), "Each factor's weight, from 5% to 60%, adding to 100%."),
    ),
    source=slots.SCORE_SOURCE,
    example="SLOT_SCORE({2,1,3,2,3}, {0.35,0.05,0.25,0.1,0.25})",
    rules=[
        Rule(
            lambda categories, weights: np.sum(np.sign(categories)) != np.sum(np.sign(weights + 1)),
            "There are not as many weights as categories. Give one of each for every factor.",
        ),
        Rule(_is_not_whole, "The weights do not add up to 100%. Correct them."),
        Rule(_is_beyond_limits, "A weight is below 5% or above 60%, which the rule does not allow. Correct it."),
    ],
    per_cell=False,
)
def slot_score(categories: Values, weights: Values) -> Values:
    """The slot from a scorecard, by the EU's method: the weighted average of the factors' categories, rounded."""
    return slots.scored_slot(slots.average_category(categories, weights))
