"""The replay's plain steps, given only what the kernel drew, reach the kernel's answer."""

import numpy as np
import pytest

from calc.cashflow.case import case_of, outcomes_of, typical_default_scenario
from calc.cashflow.kernel import layout
from calc.cashflow.replay import replay
from tests.support.cashflow_loans import EACH_RULES, every_feature, one_loan, outcomes, real_book, simulated, together


@EACH_RULES
@pytest.mark.slow
def test_every_loan_in_every_scenario(settings):
    second = one_loan({"balance": 400_000, "prior_charges": 350_000, "pari_passu": 50_000}, unit={"tenant_pd": 0.1})
    found, seen = simulated(together(every_feature(), real_book(), second), scenario_count=20, **settings), set()
    for (loan, scenario), kernel in np.ndenumerate(outcomes(found)):
        case = case_of(found, loan, scenario)
        ours = replay(case, found.rules).outcome
        assert case.outcome == kernel
        assert ours["cause"] == layout.CAUSES[kernel["cause"]]
        assert ours["month"] == (kernel["month"] or case.loan["term"])
        for name in ("exposure", "loss", "economic_loss"):
            assert ours[name] == pytest.approx(kernel[name], abs=1e-6), name
        seen |= {str(ours["cause"]), *case.events["event"], *case.status.ravel(), *case.rent_set.ravel()}
    assert seen == {*layout.CAUSES, *layout.LEASE_EVENTS, *layout.STATUSES, *layout.RENT_SETTINGS}


def test_the_scenario_shown_by_default_has_the_median_loss():
    found = simulated(every_feature(), scenario_count=500)
    losses = outcomes(found)[6]["loss"]
    assert losses[typical_default_scenario(outcomes_of(found, 6))] == np.quantile(
        losses[losses > 0], 0.5, method="higher"
    )
