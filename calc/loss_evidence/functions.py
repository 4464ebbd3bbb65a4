"""The LGD cell functions that rest on the Federal Reserve's evidence."""

from calc.arguments import Argument
from calc.catalogue import cell_function
from calc.domains import LTV, SHARE
from calc.loss_evidence import cmbs, lgd_lines
from calc.steps import Values

AREA = "LGD"


@cell_function(
    AREA,
    (
        Argument("pd", SHARE, "One-year probability of default."),
        Argument("source", lgd_lines.SOURCE, "The data behind the line: A, three US banks; B, CMBS loans; C, one "
                 "insurer; D, US life insurers."),
        Argument("basis", lgd_lines.BASIS, "The line as fitted, or shifted to a whole cycle's LGD or a downturn's."),
    ),
    source=lgd_lines.APPENDIX,
    example='LGD_FROM_PD(3.63%, "B", "stress")',
)  # fmt: skip
def lgd_from_pd(pd: Values, source: Values = "A", basis: Values = "observed") -> Values:
    """The LGD that went with a given PD on US commercial mortgages, at most 100%."""
    return lgd_lines.lgd_on_line(pd, source, basis)


@cell_function(
    AREA,
    (
        Argument("property_type", cmbs.PROPERTY_TYPE, "The pool's one type; hotel stands for any single purpose."),
        Argument("ltv", LTV, "The loan to value of every loan in the pool."),
    ),
    source=cmbs.TABLE,
    example='CMBS_SUPPORT("office", 75%)',
)
def cmbs_support(property_type: Values, ltv: Values) -> Values:
    """The credit support for a BBB+ or A- CMBS tranche of 1999 to 2002, by regression. A rough guide only."""
    return cmbs.credit_support(property_type, ltv)
