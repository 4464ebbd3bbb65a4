"""The Capital cell functions."""

from calc.arguments import Argument
from calc.capital import irb, slots, vasicek
from calc.catalogue import Rule, cell_function
from calc.domains import MONEY, OPEN_SHARE, SHARE, YEARS, Number
from calc.steps import Values

AREA = "Capital"

EAD = Argument("ead", MONEY, "Exposure at default.")
PD = Argument("pd", SHARE, "One-year probability of default; 100% means in default.")
LGD = Argument("lgd", SHARE, "Loss given default, taken as given: no floor is applied.")
MATURITY = Argument("maturity", YEARS, "Remaining maturity in years.")
ASSET_CLASS = Argument("asset_class", irb.ASSET_CLASS, "The kind of exposure.")
REGIME = Argument("regime", irb.REGIME, "The rules to apply.")
TURNOVER = Argument("turnover", irb.TURNOVER, "A corporate borrower's yearly sales in millions of euros.")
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
    pd = irb.floored_pd(pd, regime)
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
    """Risk weight: 12.5 times K, before Basel II's 1.06 scalar."""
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
    """Risk-weighted assets: exposure times risk weight, and times 1.06 under basel2."""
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
    return irb.correlation(irb.floored_pd(pd, regime), asset_class, regime, turnover)


@cell_function(AREA, (PD, MATURITY, REGIME), source=irb.SOURCE, example="IRB_MATURITY_ADJ(1%, 4)")
def irb_maturity_adj(pd: Values, maturity: Values, regime: Values = "basel3") -> Values:
    """The maturity adjustment to K, with maturity held within 1 to 5 years."""
    return irb.maturity_adjustment(irb.floored_pd(pd, regime), maturity, regime)


@cell_function(
    AREA,
    (PD, RATE_CORRELATION, Argument("confidence", OPEN_SHARE, "The share of years that are no worse.")),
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
    return slots.slot_risk_weight(slot, slots.weights_row(maturity, asset_class, regime))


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
    return slots.slot_expected_loss(slot, slots.weights_row(maturity, asset_class, regime))
