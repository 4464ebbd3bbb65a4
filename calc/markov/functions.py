"""The Markov cell functions."""

from calc.arguments import Argument
from calc.catalogue import cell_function
from calc.domains import YEARS, Number
from calc.markov import probabilities
from calc.markov.probabilities import SOURCE
from calc.steps import Values

AREA = "Markov"

INTENSITY = Number("number", 0)
DEFAULT_INTENSITY = Argument("default_intensity", INTENSITY, "The rate per year at which performing loans default.")
CURE_INTENSITY = Argument("cure_intensity", INTENSITY, "The rate per year at which defaulted loans cure.")
HORIZON = Argument("years", YEARS, "The horizon in years.")

_TWO_STATES = (DEFAULT_INTENSITY, CURE_INTENSITY, HORIZON)


@cell_function(AREA, _TWO_STATES, source=SOURCE, example="MARKOV_PD(0.03, 0.4)")
def markov_pd(default_intensity: Values, cure_intensity: Values, years: Values = 1.0) -> Values:
    """The chance that a performing loan is in default at the horizon, allowing for cures on the way."""
    return probabilities.default_probability(default_intensity, cure_intensity, years)


@cell_function(AREA, _TWO_STATES, source=SOURCE, example="MARKOV_CURE(0.03, 0.4)")
def markov_cure(default_intensity: Values, cure_intensity: Values, years: Values = 1.0) -> Values:
    """The chance that a defaulted loan is performing at the horizon, allowing for new defaults on the way."""
    return probabilities.cure_probability(default_intensity, cure_intensity, years)
