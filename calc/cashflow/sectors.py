"""What is assumed of each sector and region: built-in figures, unless the user gives others."""

from __future__ import annotations

import functools
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from calc.cashflow.tape import LEASE_YEARS, REVIEW_TYPE, Table, Tape, at, blank, find
from calc.domains import SHARE, Choice, Domain, Number, Records, Text, squash

_SOME = Number("percent", 0, 1, above=True)
_MONTHS = Number("whole", 0, 120, whole=True)


class Assumption(NamedTuple):
    label: str
    domain: Domain
    # The paper's, for shops, offices and industrials.
    built_in: tuple[Any, Any, Any]


# Exhibit 6; and exhibit 4, which is for shops, where exhibit 6 is silent.
ASSUMPTIONS = {
    "stay_at_break": Assumption("Share of breaks at which the tenant stays", SHARE, (0.85, 0.75, 0.80)),
    "new_tenant_at_break": Assumption("Share of breaks with a new tenant ready", SHARE, (0.06, 0.09, 0.08)),
    "renew_at_expiry": Assumption("Share of lease ends at which the tenant renews", SHARE, (0.42, 0.41, 0.36)),
    "new_tenant_at_expiry": Assumption("Share of lease ends with a new tenant ready", SHARE, (0.24, 0.18, 0.24)),
    "rent_free_months": Assumption("Rent-free months of a new lease", _MONTHS, (5, 9, 5)),
    "tenant_pd": Assumption("PD of a future or unrated tenant", SHARE, (0.015, 0.006, 0.019)),
    "arrears_months": Assumption("Months of rent lost when a tenant defaults", replace(_MONTHS, low=1), (3, 6, 6)),
    "void_months": Assumption("Median void, in months", Number("number", 0, 600), (3, 10.83, 19)),
    "void_volatility": Assumption("Volatility of a void (1 is none)", Number("number", 1, 20), (2.92, 2.87, 2.62)),
    "service_costs": Assumption("Yearly costs of a vacant unit, as a share of ERV", SHARE, (0.003,) * 3),
    "operating_costs": Assumption("Yearly irrecoverable costs, as a share of value", SHARE, (0, 0.002, 0.002)),
    "depreciation_years": Assumption("Depreciation cycle, in years", Number("years", 1, 200), (35,) * 3),
    "refurbished_erv": Assumption("Refurbished ERV, as a share of new", _SOME, (0.95,) * 3),
    "second_hand_erv": Assumption("Second-hand ERV, as a share of new", _SOME, (0.75, 0.52, 0.52)),
    "refurbished_value": Assumption("Refurbished value, as a share of new", _SOME, (0.95,) * 3),
    "second_hand_value": Assumption("Second-hand value, as a share of new", _SOME, (0.41,) * 3),
    "valuation_error": Assumption("Standard deviation of valuation error", SHARE, (0.134,) * 3),
    "sale_discount": Assumption("Discount on a forced sale", SHARE, (0.10,) * 3),
    "sale_costs": Assumption("Costs of a sale, as a share of its price", SHARE, (0.05,) * 3),
    "vacant_discount": Assumption("Discount on a vacant property", SHARE, (0.20,) * 3),
    "lease_years": Assumption("Length of a new lease, in years", LEASE_YEARS, (10,) * 3),
    "break_years": Assumption("Years to a new lease's break (0 is none)", Number("years", 0, 100), (5,) * 3),
    "review_years": Assumption("Years between rent reviews", LEASE_YEARS, (5,) * 3),
    "review_type": Assumption("Kind of review in a new lease", REVIEW_TYPE, ("upward_only",) * 3),
}
# For residential and hotels. These are illustrative: the paper has neither, and no published source is behind them.
# A home is let a year at a time and soon let again. A hotel has a long, indexed lease, and is worth far less closed.
_ILLUSTRATIVE = {
    "stay_at_break": (0.85, 0.90),
    "new_tenant_at_break": (0.05, 0.04),
    "renew_at_expiry": (0.75, 0.80),
    "new_tenant_at_expiry": (0.10, 0.10),
    "rent_free_months": (0, 6),
    "tenant_pd": (0.02, 0.025),
    "arrears_months": (4, 6),
    "void_months": (1, 9),
    "void_volatility": (1.8, 2.5),
    "service_costs": (0.08, 0.10),
    "operating_costs": (0.01, 0.002),
    "depreciation_years": (60, 30),
    "refurbished_erv": (0.97, 0.95),
    "second_hand_erv": (0.90, 0.65),
    "refurbished_value": (0.97, 0.95),
    "second_hand_value": (0.85, 0.50),
    "valuation_error": (0.10, 0.18),
    "sale_discount": (0.15, 0.15),
    "sale_costs": (0.04, 0.05),
    "vacant_discount": (0, 0.35),
    "lease_years": (1, 20),
    "break_years": (0, 0),
    "review_years": (1, 5),
    "review_type": ("open", "indexed"),
}
# In these, a let unit with no lease_end is a tenancy that rolls on, and not missing data.
PERIODIC = ("residential", "hotels")
SECTORS = Records({"sector": Text()}, {name: assumption.domain for name, assumption in ASSUMPTIONS.items()})
# The shares that stay and that bring a new tenant, of each kind of event. The rest leave a void.
EVENT_SHARES = (("stay_at_break", "new_tenant_at_break"), ("renew_at_expiry", "new_tenant_at_expiry"))

STANDARD = Choice(
    ("shops", "offices", "industrials", "residential", "hotels"),
    {
        "shop": "shops",
        "retail": "shops",
        "standard shops": "shops",
        "office": "offices",
        "standard offices": "offices",
        "industrial": "industrials",
        "standard industrials": "industrials",
        **dict.fromkeys(("housing", "homes", "flats", "buy to let", "btl", "multifamily"), "residential"),
        "hotel": "hotels",
    },
)
BUILT_IN_SECTORS: Table = {
    "sector": np.array(STANDARD.options, object),
    **{
        name: np.array(built_in + _ILLUSTRATIVE[name], object if isinstance(domain, Choice) else float)
        for name, (_, domain, built_in) in ASSUMPTIONS.items()
    },
}
# Each region's volatility in exhibit 8 over the mean of the two: the paper prints no national figure.
BUILT_IN_REGIONS: Table = {
    "region": np.array(["national", "South East", "Rest of UK"], object),
    "rent_scale": np.array([1, 1.39, 0.61]),
    "value_scale": np.array([1, 1.06, 0.94]),
}


def spelled(names: np.ndarray) -> np.ndarray:
    """Names without case or punctuation, and the usual words for a standard sector as that sector."""
    return np.array(list(map(_spelling, names.tolist())), object)


@functools.lru_cache(4096)
def _spelling(name: str) -> str:
    return STANDARD.match(name) or squash(name) or name


def row_named(names: np.ndarray, among: np.ndarray) -> np.ndarray:
    """The row of each sector or region, or -1."""
    return find(spelled(names), spelled(among))


def _with_built_in(given: Table | None, built_in: Table) -> Table:
    """The user's rows, their blanks filled from the built-in row of that name; then the other built-in rows."""
    if given is None:
        return built_in
    key = next(iter(built_in))
    same, others = row_named(given[key], built_in[key]), row_named(built_in[key], given[key]) < 0
    merged = {}
    for name, column in built_in.items():
        filler = at(column, same, "" if column.dtype == object else np.nan)
        merged[name] = np.concatenate([np.where(blank(given[name]), filler, given[name]), column[others]])
    return merged


def sectors_of(tape: Tape) -> Table:
    return _with_built_in(tape.get("sectors"), BUILT_IN_SECTORS)


def regions_of(tape: Tape) -> Table:
    return _with_built_in(tape.get("regions"), BUILT_IN_REGIONS)
