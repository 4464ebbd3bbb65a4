"""Tables 13 and E-2 to E-4 of the Federal Reserve Board's paper of 2003, as the manual sets them beside ours."""

from pathlib import Path

import numpy as np
import pytest

import calc

PAGE = (Path(__file__).resolve().parents[3] / "docs/models/correlation.md").read_text("utf-8")
SLOTS = np.array(["strong", "good", "satisfactory", "weak", "default"])
PDS, LGDS = np.array([0.0019, 0.0046, 0.0126, 0.0363, 0.183]), np.array([0.346, 0.347, 0.351, 0.362, 0.429])


def shown(label):
    """The paper's figures and ours."""
    (line,) = (line for line in PAGE.splitlines() if line.startswith(f"| {label} |"))
    return [[float(figure) for figure in cell.split(",")] for cell in line.split("|")[2:4]]


@pytest.mark.parametrize("kind", ["ipre", "hvcre"])
def test_table_13(kind):
    correlations, weights = (shown(f"Table 13, {kind.upper()}: {what}")[1] for what in ("correlation", "risk weight"))
    assert correlations == pytest.approx(100 * calc.irb_correlation(PDS, kind, "cp3"), abs=0.05)
    assert weights == pytest.approx(100 * calc.irb_rw(PDS, LGDS, 5, kind, "cp3"), abs=0.5)


def by_formula(pds):
    return lambda kind: calc.irb_rw(np.array(pds), LGDS, 5, kind, "cp3")


@pytest.mark.parametrize(
    ("table", "shares", "weights"),
    [
        ("E-2", [18, 15, 48, 16, 4], by_formula([0.0019, 0.0031, 0.0103, 0.0267, 0.183])),
        ("E-3", [10, 9, 43, 24, 14], by_formula([0.0019, 0.0031, 0.0105, 0.0273, 0.183])),
        ("E-4", [8.1, 46.7, 41.1, 4.1, 0.1], lambda kind: calc.slot_rw(SLOTS, 5, kind, "cp3")),
    ],
)
def test_the_average_weights_of_appendix_e(table, shares, weights):
    means = [100 * np.average(weights(kind), weights=shares) for kind in ("ipre", "hvcre")]
    papers, ours = shown(f"Table {table}: average risk weight, IPRE and HVCRE")
    assert ours == pytest.approx(means, abs=0.5)
    assert papers == pytest.approx(means, abs=1.5)
