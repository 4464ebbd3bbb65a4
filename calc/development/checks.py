"""What is wrong across a scheme's inputs. Given numbers a run lists it, and given symbols a template shows it live."""

from collections.abc import Iterator

import numpy as np

from calc.deal.checks import Doubt, Fault
from calc.development.appraisal import Appraisal
from calc.development.terms import MOST_MONTHS, Scheme, Table, Terms
from calc.steps import Values, or_default

REQUIRED = ("land", "equity", "rate")
# A table of rounded amounts agrees with its total.
_ROUNDED = 0.001
# Outside these, amounts are likely to be in different units.
_LEAST_COST, _MOST_COST, _LEAST_SHARE = 0.05, 5, 0.01
_MONTHLY_RATE = 0.025


def term_faults(terms: Terms, scheme: Scheme) -> Iterator[Fault]:
    def differs(typed: Values, total: Values) -> Values:
        return (total > 0) & (typed > 0) & (np.abs(typed - total) > _ROUNDED * total)

    costs, retained = terms.land + scheme.works, terms.interest == "retained"
    no_facility, no_months = np.isnan(terms.facility), np.isnan(terms.build_months) & ~scheme.costs.given
    yield Fault("gdv", scheme.gdv == 0, "and so is the sheet sales", "Enter what it will sell for.", True)
    yield Fault(
        "gdv", differs(scheme.gdv, scheme.sales.total), "not the total of the sheet sales", "Correct or clear it."
    )
    yield Fault(
        "gdv",
        (scheme.gdv > 0) & ((costs < _LEAST_COST * scheme.gdv) | (costs > _MOST_COST * scheme.gdv)),
        "out of all scale with the costs",
        "Enter every amount in the same units.",
    )
    yield Fault(
        "build_cost",
        differs(terms.build_cost, scheme.costs.total),
        "not the total of the sheet costs",
        "Correct it, or enter 0. That sheet should not include the land.",
    )
    yield Fault("build_months", no_months, "and so is the sheet costs", "Enter the months to build, or to hold.", True)
    yield Fault(
        "build_months",
        ~no_months & (scheme.last_month == 0),
        "so all is sold on the first day",
        "Enter the months until the sale.",
    )
    yield Fault(
        "build_months",
        scheme.last_month + terms.delay_months > MOST_MONTHS,
        f"too many: with the sales and delay_months, the scheme passes month {MOST_MONTHS}",
        "Appraise each phase by itself.",
    )
    yield Fault(
        "equity",
        (costs > 0) & (terms.equity >= costs),
        "enough to pay every cost",
        "Enter only what goes in before the loan.",
    )
    yield Fault(
        "facility", no_facility & (terms.fee > 0), "though fee is a share of it", "Enter it, or use fee_amount.", True
    )
    yield Fault("facility", no_facility & retained, "though interest is retained on it", "Enter the gross loan.", True)
    yield Fault(
        "facility",
        ~no_facility & (scheme.fee + scheme.retained >= terms.facility),
        "no more than the fee and any retained interest",
        "Enter every amount in the same units.",
    )
    yield Fault(
        "term_months", np.isnan(terms.term_months) & retained, "though interest is retained for it", "Enter it.", True
    )
    yield Fault("slot", (terms.approach == "slotting") & (terms.slot == ""), "under slotting", "Choose one.", True)


def term_doubts(terms: Terms, appraisal: Appraisal) -> Iterator[Doubt]:
    scheme, capital, figures = appraisal.scheme, appraisal.capital, appraisal.measures
    yield Doubt("rate", terms.rate < _MONTHLY_RATE, "rate looks monthly. It is taken as a rate a year.", "monthly_rate")
    for name in ("equity", "fee_amount"):
        typed = getattr(terms, name)
        yield Doubt(
            name,
            (typed > 0) & (typed < 1) & (scheme.gdv > 1000),
            f"{name} looks like a share. It is taken as an amount.",
            "share_for_amount",
        )
    yield Doubt(
        "sale_months",
        scheme.builds & ~scheme.sales.given & (terms.sale_months == 0),
        "sale_months is 0, so everything is sold on the day that it is finished.",
        "instant_sale",
    )
    yield Doubt(
        "build_months",
        scheme.builds & (scheme.build_months == 0),
        "The works are all paid for on the first day, and take no time. Enter the months to build.",
        "instant_build",
    )
    yield Doubt(
        "finished",
        ~scheme.builds & terms.finished & (scheme.gdv > 1.2 * or_default(terms.site_value, terms.land)),
        "Nothing is built, yet gdv is over 20% above today's value. If this is land, turn finished off.",
        "unearned_gain",
    )
    yield Doubt(
        "borrower_type",
        (capital.adc == 1) & (capital.mitigated == 1) & (terms.borrower_type == "individual"),
        "The scheme meets a test for the lower weight, but a loan to an individual never earns it.",
        "individual_not_mitigated",
    )
    yield Doubt(
        "facility",
        figures["peak_debt"] < _LEAST_SHARE * figures["facility"],
        f"Peak debt is under {_LEAST_SHARE:.0%} of the facility. Check that every amount is in the same units.",
        "facility_unused",
    )
    yield Doubt(
        "pd",
        ~np.isnan(terms.funding_rate) & np.isnan(capital.loss_rate),
        "There is no return on capital, as the loss rate needs pd and lgd, or a slot.",
        "no_loss_rate",
    )
    yield Doubt("slot", terms.slot == "default", "The loan is in default, so its return says little.", "in_default")


def row_faults(rows: Table, in_use: Values) -> Iterator[Fault]:
    for name in ("month", "amount"):
        yield Fault(name, in_use & np.isnan(rows[name]), "in a row that is in use", "Enter it, or clear the row.", True)
