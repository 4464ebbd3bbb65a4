"""The records and codes in which a book goes to the kernel and its outcomes come back. Times are months."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

# The series of a path. Prices and insolvencies are 1 today; rent and value are logarithms, 0 today.
# HAZARD is the years gone by, each weighted by its insolvencies.
SHORT_RATE, PRICES, RENT, VALUE, INSOLVENCY, HAZARD = range(6)

NEVER = 1_000_000
# Arrears below this share of a loan's highest balance are rounding.
ROUNDING = 1e-9
# Under the paper's rules, nor do arrears count that are below this share of a year's debt service.
IMMATERIAL = 0.01
# Once a tenant has failed and no rent is coming in, value counts at this share against the hurdle for a soft default:
# about what an empty building fetches in a forced sale. It is fixed, so that the terms of a sale move no PD.
EMPTY_VALUE = 2 / 3

CAUSES = ("none", "soft", "hard", "refinance")
NO_DEFAULT, SOFT, HARD, REFINANCE = range(4)

# A log has four layers, each by unit and by the month from whose start the entry holds.
# MONTHS_BILLED is for how long a tenant who fails had been liable for rent, up to MOST_BILLED.
STATUS, RENT_SET, LEASE_EVENT, MONTHS_BILLED = range(4)
MOST_BILLED = 120
STATUSES = ("void", "tenant in default", "rent free", "paying")
VOID, IN_DEFAULT, RENT_FREE, PAYING = range(4)
RENT_SETTINGS = ("", "upward review", "open review", "indexed review", "new lease")
UNCHANGED, UPWARD_ONLY, OPEN, INDEXED, NEW_LEASE = range(5)
REVIEWS = {"none": UNCHANGED, "upward_only": UPWARD_ONLY, "open": OPEN, "indexed": INDEXED}
LEASE_EVENTS = (
    "",
    "The tenant defaults",
    "Break: the tenant stays",
    "Break: a new tenant moves in",
    "Break: the unit falls void",
    "Lease end: the tenant renews",
    "Lease end: a new tenant moves in",
    "Lease end: the unit falls void",
)
FAILS, AT_BREAK, AT_EXPIRY = 1, 2, 5
# Added to AT_BREAK or AT_EXPIRY.
STAYS, REPLACED, VACATES = range(3)


def _record(whole: str, real: str, keys: str = "") -> np.dtype:
    kinds = (("i8", whole), ("f8", real), ("u8", keys))
    return np.dtype([(name, kind) for kind, names in kinds for name in names.split()])


# Each first_ and last_ pair bounds a run of rows, as a slice does. `standing` is the cause of a default that has
# already happened, and `sale_delay` the months from a default to its sale. `prior` is its part of any prior charges.
LOAN = _record(
    "term switch first_property last_property first_unit last_unit first_change last_change standing sale_delay "
    "months_behind arrears_months",
    "balance instalment reserve fixed_rate margin fixed_before fixed_after cap floor running_costs least_arrears "
    "rounding arrears mean_repayment prior",
)
PROPERTY = _record(
    "rent_free arrears lease_months break_months review_months review",
    "value vacant_discount rent_scale value_scale rent_decay value_decay months_left stay_at_break let_at_break "
    "stay_at_expiry let_at_expiry void_months void_sigma tenant_pd hazard valuation_error sale_share",
    "key",
)
UNIT = _record(
    "property lease_end break_month review_month review_months review free_until billed_from",
    "rent erv weight service_costs tenant_pd hazard prices_then",
    "key tenant_key",
)
CHANGE = _record("month", "repayment drawing")
# With a `sale_month`, every loan defaults then, with vacant possession.
RULES = _record(
    "proms default_months distribution_months rent_free_without_void sale_month",
    "ltv_hurdle icr_hurdle support_ltv capacity_months stress void_cyclicality",
)
# `economic_loss` discounts the sale to the default.
# `year_end_loss` is that loss had a default in the first year waited for its end, or for term, with every unit vacant
# that is so in between. Those units are the share `vacated`. If it comes later, or all are vacant already, both are
# as at the default.
_AMOUNTS = "exposure loss economic_loss year_end_loss vacated"
OUTCOME = np.dtype([("month", "i4"), ("cause", "i4"), *_record("", _AMOUNTS).descr])
# A unit at term: its rent if let, months to its next lease event, and its tenant's PD today.
AT_TERM = _record("months first_tenant", "rent tenant_pd")
VACANCY = _record("property lane after until", "weight")

# With 32 or 64 lanes, a lane's months would all compete for the same few lines of cache. 40 was the quickest tried.
_MOST_LANES, _MOST_VACANCIES = 40, 1_000_000


class Work(NamedTuple):
    """A thread's scratch space for one loan in a block of scenarios, which lie side by side in lanes, the last axis.

    `market` holds the lanes' paths. `rent` and `costs` are each month's change in the yearly amount, and `owed`
    is what failing tenants leave unpaid. `cash` is what is held if above zero, and the arrears if below.
    `months_clear` counts the months before its first arrears. `vacant` is each property's vacant share at default, and
    `vacated` adds what falls vacant in the rest of the first year. `eventful`, `streams`, `first_draws` and
    `first_rents` are for the unit in hand. Only a single lane may have a `log`.
    """

    market: np.ndarray
    rent: np.ndarray
    costs: np.ndarray
    owed: np.ndarray
    cash: np.ndarray
    rent_now: np.ndarray
    costs_now: np.ndarray
    cash_now: np.ndarray
    lowest_cash: np.ndarray
    months_clear: np.ndarray
    eventful: np.ndarray
    balance: np.ndarray
    repayment: np.ndarray
    streams: np.ndarray
    first_draws: np.ndarray
    first_rents: np.ndarray
    at_term: np.ndarray
    vacancies: np.ndarray
    vacant: np.ndarray
    vacated: np.ndarray
    log: np.ndarray


def scratch(units: int, months: int, logged: bool = False) -> Work:
    # A unit can fall vacant at most once a month.
    spells = units * (months + 1)
    lanes = 1 if logged else min(_MOST_LANES, 1 + _MOST_VACANCIES // spells)
    by_month, by_lane = np.zeros((4, months + 2, lanes)), np.zeros((6, lanes))
    return Work._make(
        [
            np.zeros((HAZARD + 1, months + 1, lanes)),
            *by_month,
            *by_lane,
            *np.zeros((2, months + 1)),
            np.zeros(lanes, np.uint64),
            np.zeros((3, lanes)),
            np.zeros((2, lanes)),
            np.zeros((units, lanes), AT_TERM),
            np.empty(spells * lanes, VACANCY),
            *np.zeros((2, units, lanes)),
            np.zeros((4, units * logged, months + 2), np.int8),
        ]
    )
