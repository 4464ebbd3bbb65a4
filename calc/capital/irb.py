"""The IRB capital requirement of a loan with a PD and an LGD. A `regime` is a name, or a Regime."""

import numpy as np

from calc.branches import NO, is_word, never, pick
from calc.capital import regimes
from calc.capital.regimes import under
from calc.capital.vasicek import stressed_pd
from calc.domains import Choice, Number
from calc.steps import BLANK, Step, Values, as_typed, refuse_where

REGIME = regimes.REGIME
ASSET_CLASS = Choice(("ipre", "hvcre", "corporate", "residential"), {"residential mortgage": "residential"})
# The top is far above any firm's sales in millions, and catches most that were typed in euros.
TURNOVER = Number("number", 0, 1_000_000, below=True)
DEFAULT_MATURITY = 2.5
NO_CP3_RESIDENTIAL = "cp3 has no function for residential loans"

SOURCE = "Federal Reserve Board (2003), appendix A; Basel II, paragraphs 272-273, 283, 328; Basel Framework CRE31"

PD_USED = Step(
    "pd_used",
    "PD after floor",
    "percent",
    "The larger of PD and the regime's floor.",
    "Basel II, paragraph 285; CRE32.4; PRA and CRR Art. 160 and 163",
)
PD_WEIGHT = Step(
    "pd_weight", "Weight on the low correlation", "number", "w = (1 − exp(−50 PD)) / (1 − exp(−50)).", SOURCE
)
CORRELATION = Step(
    "correlation",
    "Asset correlation",
    "percent",
    "0.12 w + 0.24 (1 − w); for hvcre, 0.30 replaces 0.24 if the regime has that class; for residential, 0.15. A "
    "corporate turnover S, held within 5 to 50, takes off 0.04 (1 − (S − 5) / 45). Under uk the limits are 4.4 and "
    "44.",
    SOURCE,
)
STRESSED_PD = Step(
    "stressed_pd",
    "PD in a 1-in-1,000 year",
    "percent",
    "N((G(PD) + √R G(0.999)) / √(1 − R)), where R is the correlation, N the normal distribution and G its inverse.",
    "Federal Reserve Board (2003), equations 7 and 8",
)
MATURITY_SLOPE = Step(
    "maturity_slope",
    "Maturity slope b",
    "number",
    "(0.11852 − 0.05478 ln PD)²; under cp3, (0.08451 − 0.05898 ln PD)².",
    SOURCE,
)
MATURITY_ADJUSTMENT = Step(
    "maturity_adjustment",
    "Maturity adjustment",
    "number",
    "(1 + (M − 2.5) b) / (1 − 1.5 b), with maturity M held within 1 to 5 years; 1 for residential.",
    SOURCE,
)
IRB_K = Step(
    "irb_k",
    "K from PD and LGD",
    "percent",
    "LGD × (stressed PD − PD) × maturity adjustment; cp3 does not take off PD. In default, LGD less the best "
    "estimate of expected loss, not below zero; under cp3, LGD.",
    SOURCE,
)
RISK_WEIGHT = Step("risk_weight", "Risk weight", "percent", "12.5 × K, before any scalar.", SOURCE)
RWA = Step(
    "rwa",
    "Risk-weighted assets",
    "money",
    "Risk weight × EAD × any SME factor. × 1.06 under basel2, and under uk_crr for a live loan on the IRB formula.",
    "Basel II, paragraphs 44 and 272",
)


def pd_floor(regime: Values, asset_class: Values = "ipre") -> Values:
    rules = under(regime)
    return pick(is_word(asset_class, "residential"), rules.mortgage_pd_floor, rules.pd_floor)


def floored_pd(pd: Values, regime: Values, asset_class: Values = "ipre") -> Values:
    return PD_USED(np.maximum(pd, pd_floor(regime, asset_class)))


def lacks_function(asset_class: Values, regime: Values) -> Values:
    return ~under(regime).has_mortgage_formula & is_word(asset_class, "residential")


def correlation(pd: Values, asset_class: Values, regime: Values, turnover: Values) -> Values:
    rules = under(regime)
    weight = PD_WEIGHT((1 - np.exp(-rules.pd_decay * pd)) / (1 - np.exp(as_typed(-rules.pd_decay, pd))))
    highest = pick(rules.has_hvcre & is_word(asset_class, "hvcre"), rules.hvcre_correlation, rules.high_correlation)
    wholesale = rules.low_correlation * weight + highest * (1 - weight)
    sized = NO if never(~np.isnan(turnover)) else is_word(asset_class, "corporate") & ~np.isnan(turnover)
    if not never(sized):
        smallest, largest = rules.smallest_turnover, rules.largest_turnover
        size = (np.minimum(np.maximum(turnover, smallest), largest) - smallest) / (largest - smallest)
        wholesale = wholesale - pick(sized, rules.small_firm_cut * (1 - size), 0)
    by_class = pick(is_word(asset_class, "residential"), rules.mortgage_correlation, wholesale)
    lacking = lacks_function(asset_class, rules)
    return CORRELATION(by_class if never(lacking) else refuse_where(lacking, by_class))


def maturity_adjustment(pd: Values, maturity: Values, regime: Values, asset_class: Values = "ipre") -> Values:
    rules = under(regime)
    slope = MATURITY_SLOPE((rules.slope_base - rules.slope_per_log_pd * np.log(pd)) ** 2)
    adjustment = (1 + (np.clip(maturity, 1, 5) - 2.5) * slope) / (1 - 1.5 * slope)
    return MATURITY_ADJUSTMENT(pick(is_word(asset_class, "residential"), 1, adjustment))


def capital_requirement(
    pd: Values, lgd: Values, maturity: Values, asset_class: Values, regime: Values, rho: Values, elbe: Values = BLANK
) -> Values:
    """K for a PD already floored and its correlation `rho`. A blank `elbe` is taken to equal LGD."""
    rules, defaulted = under(regime), pd == 1
    gross = rules.covers_expected_loss
    stressed = STRESSED_PD(np.where(defaulted, 1, stressed_pd(pd, rho, rules.confidence)))
    performing = lgd * (stressed - pick(gross, 0, pd)) * maturity_adjustment(pd, maturity, rules, asset_class)
    in_default = pick(gross, lgd, pick(np.isnan(elbe), 0, np.maximum(0, lgd - elbe)))
    return IRB_K(np.where(defaulted, in_default, performing))


def risk_weight(k: Values) -> Values:
    return RISK_WEIGHT(12.5 * k)


def risk_weighted_assets(ead: Values, weight: Values, regime: Values) -> Values:
    return RWA(weight * ead * under(regime).scalar)


def expected_loss_rate(pd: Values, lgd: Values) -> Values:
    return pd * lgd
