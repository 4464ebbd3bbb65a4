"""50 segments of 30 years, against plain SciPy: python benchmarks/correlation.py [SEGMENTS]

The baseline fits the binomial mixture to each window of the first segment, and must agree. The run also fits the other
two methods and finds their limits. Times are processor seconds for one window.
"""

from __future__ import annotations

import sys
import time

import numpy as np
import pandas as pd
from measure import best_times, report
from scipy.optimize import minimize
from scipy.special import log_ndtr, logsumexp, ndtr, ndtri

import workbooks

SEGMENTS, YEARS = int(sys.argv[1]) if sys.argv[1:] else 50, 30
# With thousands of obligors the integrand is a narrow spike, so the points must be close.
ECONOMY = np.linspace(-6, 6, 401)


def history() -> pd.DataFrame:
    """Counts drawn from the one-factor model."""
    random, shape = np.random.default_rng(1), (SEGMENTS, 1)
    pd_, correlation = random.uniform(0.005, 0.05, shape), random.uniform(0.05, 0.25, shape)
    economy = random.standard_normal((SEGMENTS, YEARS))
    rate = ndtr((ndtri(pd_) + np.sqrt(correlation) * economy) / np.sqrt(1 - correlation))
    obligors = random.integers(500, 5000, shape) + random.integers(100, size=rate.shape)
    return pd.DataFrame(
        {
            "segment": np.repeat([f"S{number}" for number in range(SEGMENTS)], YEARS),
            "period": np.tile(np.arange(YEARS) + 1995, SEGMENTS),
            "defaults": random.binomial(obligors, rate).ravel(),
            "obligors": obligors.ravel(),
        }
    )


def plain_fit(counts: pd.DataFrame) -> float:
    defaults, obligors = (counts[name].to_numpy()[:, None] for name in ("defaults", "obligors"))

    def deviance(point: np.ndarray) -> float:
        index = point[0] + point[1] * ECONOMY
        logs = defaults * log_ndtr(index) + (obligors - defaults) * log_ndtr(-index) - ECONOMY**2 / 2
        return -logsumexp(logs, axis=1).sum()

    probits = ndtri((defaults + 0.5) / (obligors + 1))
    spread = minimize(deviance, [probits.mean(), probits.std()], method="L-BFGS-B", options={"ftol": 1e-13}).x[1]
    return spread**2 / (1 + spread**2)


def main() -> None:
    counts, windows = history(), []

    def run() -> None:
        every = workbooks.run("correlation", {"default_history": counts}).tables["windows"]
        windows.append(every[every["method"] == "binomial"])

    def plain() -> None:
        first, fitted = counts[counts["segment"] == "S0"], windows[0][windows[0]["segment"] == "S0"]
        found = [plain_fit(first[first["period"] >= int(start)]) for start in fitted["start"]]
        np.testing.assert_allclose(found, fitted["correlation"], atol=1e-3)

    ours, baseline = best_times(run, plain, repeats=2, clock=time.process_time)
    each, plain_each = ours / len(windows[0]), baseline / (windows[0]["segment"] == "S0").sum()
    detail = f"{each * 1000:.1f} ms against {plain_each * 1000:.1f} ms; the whole run takes {ours:.1f} s"
    report("A window, times plain SciPy", each / plain_each, 1, detail)


if __name__ == "__main__":
    main()
