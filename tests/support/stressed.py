"""Small books and scenarios for the tests of the stress model. All illustrative."""

import numpy as np
import pandas as pd

import workbooks
from tests.support import books

HOME = {"loan_id": "A", "balance": 80_000, "property_value": 100_000, "rate": 0.05, "term_years": 20, "pd": 0.0}
HOME |= {"property_use": "residential", "btl": 0, "amortising": 0}
FIRM = {"regime": "uk", "approach": "standardised", "cet1": 10_000, "reverse_stress": False}


def loan(**changes):
    return pd.DataFrame([HOME | changes])


def homes(seed, count=12):
    draw = np.random.default_rng(seed)
    value = draw.uniform(1e5, 6e5, count).round()
    return pd.DataFrame(HOME, range(count)).assign(
        loan_id=[f"H{number}" for number in range(count)],
        property_value=value,
        balance=(value * draw.uniform(0.4, 1, count)).round(2),
        rate=draw.uniform(0.02, 0.07, count),
        term_years=draw.integers(6, 144, count) / 12,
        amortising=draw.integers(0, 2, count),
        pd=draw.uniform(0.005, 0.04, count),
    )


def scenario(multipliers, growth=0.0, name="down", weight=0.0, **more):
    years = np.arange(len(multipliers)) + 1
    return pd.DataFrame(
        {"scenario": name, "year": years, "weight": weight, "pd_multiplier": multipliers, "value_growth": growth} | more
    )


def with_base(*scenarios):
    """Today's allowance rests on a flat case."""
    return pd.concat([scenario([1] * len(scenarios[0]), name="base", weight=1.0), *scenarios], ignore_index=True)


def stress(loans, scenarios, tables=None, **settings):
    return workbooks.run("stress", {"loans": loans, "scenarios": scenarios} | (tables or {}), FIRM | settings)


def years(result, name="down"):
    table = result.tables["years"]
    return table[table["scenario"] == name].set_index("year")


def measure(result, name):
    return result.tables["summary"].set_index("measure")["value"][name]


def codes(result, rank=None):
    return {each.code for each in result.findings if rank in (None, each.rank)}


DOWN = scenario([2.5, 4, 3, 1.5], [-0.15, -0.12, 0, 0.05])
UNTIDY = {"as_of": books.AS_OF, "cet1": 2e7, "profit": 1e6, "tax_rate": 0.25, "other_rwa": 1e7, "prepayment": 0.08}
UNTIDY |= {"cure_share": 0.3, "years_to_sale": 1.6}


def mixed(seed):
    """Untidy loans on every approach."""
    book = books.untidy(seed, 24).drop(columns="cure")
    approach = np.array(["standardised", "slotting", "foundation", "advanced"])[np.arange(24) % 4]
    is_retail = (approach == "advanced") & (book["property_use"] == "residential")
    return book.assign(
        approach=approach,
        asset_class=np.select([is_retail, approach == "slotting"], ["residential", "ipre"], "corporate"),
        slot=np.where(approach == "slotting", "good", ""),
        lgd=np.where(approach == "advanced", 0.12, np.nan),
        income=0.08 * book["property_value"],
    )


def run_untidy(loans, **settings):
    scenarios = with_base(DOWN.assign(rate_change=0.01)).assign(weight=[0.7] * 4 + [0.3] * 4)
    return stress(loans, scenarios, {"indices": books.INDICES}, **UNTIDY | settings)
