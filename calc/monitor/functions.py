"""The Concentration cell functions."""

import numpy as np

from calc.arguments import Argument
from calc.capital.irb import DEFAULT_MATURITY
from calc.catalogue import cell_function
from calc.domains import MONEY, SHARE, YEARS, Choice, Number, Series
from calc.errors import InputError
from calc.monitor import concentration
from calc.steps import Values
from calc.wording import counted

AREA = "Concentration"


@cell_function(
    AREA,
    (Argument("amounts", Series(MONEY), "The amount with each borrower, sector or region. Add up each one's first."),),
    source=concentration.PRA_SOURCE,
    example="HERFINDAHL({240,45,15})",
    per_cell=False,
)
def herfindahl(amounts: Values) -> Values:
    """The Herfindahl-Hirschman index: the sum of squared shares. It is 100% for one name, and 1 / n for n alike."""
    if not amounts.any():
        raise InputError("Every amount is 0, so there are no shares. Enter the amounts.")
    return concentration.herfindahl(amounts / amounts.max())


@cell_function(
    AREA,
    (
        Argument("exposures", Series(MONEY), "The exposure to each borrower. Add up each one's loans first."),
        Argument("pds", Series(SHARE), "Each borrower's one-year PD, or one for all. Those at 100% are left out."),
        Argument("lgds", Series(SHARE), "Each borrower's loss given default, or one for all."),
        Argument("maturity", Series(YEARS), "Each borrower's maturity in years, or one for all; 2.5 if blank."),
        Argument("xi", Number("number", 0.01, 10), "The shape of the gamma distribution of the common factor."),
        Argument("gamma", SHARE, "The variance of LGD, as a share of LGD × (1 − LGD)."),
        Argument("form", Choice(("simple", "full")), "The paper's simplified formula, or its full one."),
    ),
    source=concentration.GRANULARITY_SOURCE,
    example="GRANULARITY_ADJUSTMENT({10,10,4,4,4,1,1,1}, 1%, 25%)",
    per_cell=False,
)
def granularity_adjustment(
    exposures: Values,
    pds: Values,
    lgds: Values,
    maturity: Values = None,
    xi: Values = concentration.XI,
    gamma: Values = concentration.GAMMA,
    form: Values = "simple",
) -> Values:
    """The capital that large names add to the corporate IRB formula's, as a share of the performing exposure."""
    maturity = DEFAULT_MATURITY if maturity is None else maturity
    for name, values in (("pds", pds), ("lgds", lgds), ("maturity", maturity)):
        if np.size(values) not in (1, len(exposures)):
            given = f"{counted(len(exposures), 'exposure')}, and {name} has {counted(np.size(values), 'value')}"
            raise InputError(f"There are {given}. Give one for each exposure, or one for all.")
    performing = exposures * (pds < 1)
    k = concentration.capital_rate(pds, lgds, maturity)
    if not np.sum(performing * k) > 0:
        raise InputError("No performing exposure has any capital to adjust. Enter exposures and LGDs above 0.")
    shares = performing / np.sum(performing)
    risk = concentration.name_risk(k, pds * lgds, lgds, concentration.delta_of(xi), gamma, form == "full")
    return np.sum(shares**2 * risk) / (2 * np.sum(shares * k))
