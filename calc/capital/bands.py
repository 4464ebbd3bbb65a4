"""The PD bands, and the kinds of loan, by which a book is reported."""

from collections.abc import Mapping

import numpy as np

from calc.branches import first_of, one_of
from calc.capital.facts import Facts
from calc.steps import Step, Values, band_of

# The PD scale of the Basel Committee's disclosure template CR6.
BAND_FLOORS = np.array([0, 0.0015, 0.0025, 0.005, 0.0075, 0.025, 0.10, 1])
BANDS = (
    "Under 0.15%",
    "0.15% to 0.25%",
    "0.25% to 0.5%",
    "0.5% to 0.75%",
    "0.75% to 2.5%",
    "2.5% to 10%",
    "10% to 100%",
    "In default",
    "Slotted",
    "Standardised",
)
KINDS = ("Homes", "Let housing", "Commercial investment", "Other business lending", "Development", "In default")

BAND = Step(
    "pd_band",
    "PD band",
    "whole",
    "The band in which the loan's PD falls, after the floor. Slotted and standardised loans each have a band of "
    "their own.",
    "Basel Committee, Pillar 3 template CR6",
)


def pd_band(pd: Values, on: Mapping[str, Values], floors: Values = BAND_FLOORS) -> Values:
    """The place of each loan's band in BANDS, counted from 1. `on` holds each approach's loans."""
    unrated = [(on["slotting"], len(BANDS) - 1), (on["standardised"], len(BANDS))]
    return BAND(one_of([*unrated, (on["foundation"] | on["advanced"], band_of(pd, floors))]))


def kind(loans: Facts) -> Values:
    """The place of each loan in KINDS, counted from 0. It is the same under every regime."""
    development = loans.flag("adc") | loans.says("asset_class", "hvcre")
    let = loans.income_dependent
    return first_of([(loans.defaulted, 5), (development, 4), (loans.housing & let, 1), (loans.housing, 0), (let, 2)], 3)
