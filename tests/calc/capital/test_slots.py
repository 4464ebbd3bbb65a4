"""Slot weights, in per cent, from Basel II paragraphs 275-282 and 377-379 and table 13 of the 2003 paper."""

import pytest

import calc

SLOTS = ["strong", "good", "satisfactory", "weak", "default"]


@pytest.mark.parametrize(
    ("maturity", "asset_class", "regime", "weights"),
    [
        (2.5, "ipre", "basel3", [70, 90, 115, 250, 0]),
        (2.49, "ipre", "basel2", [50, 70, 115, 250, 0]),
        (5, "hvcre", "basel2", [95, 120, 140, 250, 0]),
        (1, "hvcre", "basel3", [70, 95, 140, 250, 0]),
        (5, "ipre", "cp3", [75, 100, 150, 350, 625]),
        (1, "ipre", "cp3", [50, 75, 150, 350, 625]),
        (5, "hvcre", "cp3", [100, 125, 175, 350, 625]),
        (1, "hvcre", "cp3", [75, 100, 175, 350, 625]),
    ],
)
def test_risk_weights(maturity, asset_class, regime, weights):
    assert 100 * calc.slot_rw(SLOTS, maturity, asset_class, regime) == pytest.approx(weights)


@pytest.mark.parametrize(
    ("maturity", "asset_class", "losses"),
    [
        (2.5, "ipre", [0.4, 0.8, 2.8, 8, 50]),
        (2, "ipre", [0, 0.4, 2.8, 8, 50]),
        (5, "hvcre", [0.4, 0.4, 2.8, 8, 50]),
        (2, "hvcre", [0.4, 0.4, 2.8, 8, 50]),
    ],
)
def test_expected_losses(maturity, asset_class, losses):
    assert 100 * calc.slot_el(SLOTS, maturity, asset_class) == pytest.approx(losses)


def test_a_slot_by_number_or_in_any_case():
    assert calc.slot_rw([1, 2.0, "3", " WEAK "]).tolist() == [0.7, 0.9, 1.15, 2.5]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: calc.slot_rw("excellent"), "one of strong, good"),
        (lambda: calc.slot_rw(-1), "one of strong, good"),
        (lambda: calc.slot_rw(0.1), "one of strong, good"),
        (lambda: calc.slot_rw("good", asset_class="residential"), "not residential"),
        (lambda: calc.slot_el("good", regime="cp3"), "no separate expected loss"),
    ],
)
def test_what_has_no_weight_is_refused(call, message):
    with pytest.raises(calc.InputError, match=message):
        call()
