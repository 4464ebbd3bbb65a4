"""The Stress cell functions."""

from calc.arguments import Argument
from calc.catalogue import cell_function
from calc.domains import SHARE
from calc.steps import Values
from calc.stress import hurdle


@cell_function(
    "Stress",
    (Argument("pillar_2a", SHARE, "The firm's whole Pillar 2A requirement, as a share of RWA."),),
    source=hurdle.SOURCE,
    example="CET1_HURDLE(2%)",
)
def cet1_hurdle(pillar_2a: Values) -> Values:
    """The CET1 ratio that a firm must keep in a stress: 4.5%, plus 56.25% of Pillar 2A. Buffers are not in it."""
    return hurdle.hurdle(pillar_2a)
