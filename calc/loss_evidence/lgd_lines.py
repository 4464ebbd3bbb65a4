"""Four straight lines from PD to LGD (Federal Reserve Board, 2003, appendix E)."""

import numpy as np

from calc.domains import Choice
from calc.steps import Step, Values, look_up, position

APPENDIX = "Federal Reserve Board (2003), appendix E"

SOURCE = Choice(("A", "B", "C", "D"))
BASIS = Choice(("observed", "cycle", "stress"))
INTERCEPTS = (0.239, 0.223, 0.183, 0.198)
SLOPES = (0.32, 2.09, 2.34, 3.43)

SLOPE = Step("slope", "Slope of the line", "number", "0.32, 2.09, 2.34 or 3.43 for the sources A to D.", APPENDIX)
INTERCEPT = Step(
    "intercept", "LGD at a PD of zero", "percent",
    "observed: 23.9%, 22.3%, 18.3% or 19.8% for A to D. cycle: such that a PD of 4.3% gives 32.9%. stress: such that "
    "a PD of 2.9% gives 36.8%.", APPENDIX,
)  # fmt: skip
LINE_LGD = Step("line_lgd", "LGD", "percent", "Intercept + slope × PD, and at most 100%.", f"{APPENDIX}, table E-9")


def lgd_on_line(pd: Values, source: Values, basis: Values) -> Values:
    line = position(source, SOURCE.options)
    slope = SLOPE(look_up(SLOPES, line))
    shifted = np.where(basis == "cycle", 0.329 - slope * 0.043, 0.368 - slope * 0.029)
    intercept = INTERCEPT(np.where(basis == "observed", look_up(INTERCEPTS, line), shifted))
    return LINE_LGD(np.minimum(intercept + slope * pd, 1))
