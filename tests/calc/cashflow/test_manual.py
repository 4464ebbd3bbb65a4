"""The figures that the manual sets beside the paper's are today's."""

from pathlib import Path

import numpy as np
import pytest

from tests.support.cashflow_loans import after, graded, one_loan, steady

PAGE = Path(__file__).resolve().parents[3] / "docs" / "models" / "cashflow.md"
FLOATING = {"rate_type": "floating", "rate": None, "margin": 0.03}
# At the built-in short rate of 4%, this is an ICR of 1.43.
COVER = {"rent": 70_000, "erv": 70_000}
HOME = {"value": 1_200_000}
BREAK, EXPIRY = COVER | {"break_date": after(6)}, COVER | {"lease_end": after(6)}


def random_walks():
    """The scenarios of the manual's example."""
    steps = np.random.default_rng(1).normal(0.038, 0.108, (2_000, 5))
    values = 100 * np.exp(np.c_[np.zeros(2_000), steps.cumsum(axis=1)])
    months = np.tile(np.arange(0, 61, 12), 2_000)
    return steady(np.repeat(np.arange(2_000), 6), months, short_rate=0.02, inflation=0.02, value_index=values.ravel())


def rows():
    walks = random_walks()

    def row(measures, *loans, **settings):
        grades = [graded(loan, **settings) for loan in loans]
        return ", ".join(f"{100 * each[measure]:.2f}" for each in grades for measure in measures.split())

    def moved(unit, **sector):
        return row("pd_12m", one_loan(FLOATING, HOME, unit=unit), one_loan(FLOATING, HOME, unit=unit, sector=sector))

    def fitted(loan=()):
        return one_loan(loan, sector={"second_hand_value": 0.75}, scenarios=walks)

    yield row("pd_12m", *(one_loan(FLOATING, HOME, unit=COVER | {"tenant_pd": pd}) for pd in (0.0005, 0.01, 0.1, 0.25)))
    yield row("pd_12m", *(one_loan(unit={"tenant_pd": pd}) for pd in (0.0005, 0.01, 0.1, 0.25)))
    yield moved(BREAK, stay_at_break=0.75)
    yield moved(BREAK, new_tenant_at_break=0.03)
    yield moved(EXPIRY, new_tenant_at_expiry=0.3)
    yield moved(EXPIRY, rent_free_months=8)
    yield moved(COVER, arrears_months=6)
    yield moved(BREAK, void_months=2, void_volatility=1.92)
    yield moved(BREAK, operating_costs=0.02)
    yield row(
        "pd_12m", *(one_loan(FLOATING, HOME | {"sector": name}, BREAK) for name in ("shops", "offices", "industrials"))
    )
    yield row("pd_12m", *(one_loan(FLOATING, HOME | {"region": name}, BREAK) for name in ("South East", "Rest of UK")))
    ages = {}, {"build_date": after(-600), "refurbishment_date": after(0)}, {"build_date": after(-600)}
    yield row("lgd", *(one_loan(FLOATING, HOME | age, BREAK) for age in ages))
    switching = {"rate_type": "fixed_then_floating", "margin": 0.03, "switch_date": after(24)}
    for measure in ("pd_12m", "pd_annual"):
        yield row(measure, *(one_loan(loan, HOME, COVER) for loan in ({"margin": 0.03}, FLOATING, switching)))
    yield row("pd_12m", *(one_loan(FLOATING | {"cap": cap}, HOME, COVER) for cap in (0.07, 0.15)))
    yield row("pd_12m", *(fitted({"balloon": 7_000 * share}) for share in (100, 95, 90, 85, 80)))
    yield row("pd_refinance", *(fitted({"balloon": 7_000 * share}) for share in (100, 95, 90, 85)))
    yield ", ".join(row("pd_refinance", fitted(), ltv_hurdle=hurdle) for hurdle in (0.55, 0.6, 0.7, 0.8))
    yield row("pd_cumulative pd_soft pd_hard", fitted())
    yield row("lgd_12m lgd lgd_downturn", fitted())


@pytest.mark.slow
def test_our_column_of_the_exhibits():
    table = PAGE.read_text(encoding="utf-8").partition("| Exhibit | Figure |")[2].partition("\n\n")[0]
    assert [line.split("|")[-2].strip() for line in table.splitlines()[2:]] == list(rows())
