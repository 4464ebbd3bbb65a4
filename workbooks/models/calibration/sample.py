"""An invented book of 400 mortgages through two hard years, with the lender's own figures on each tape."""

from __future__ import annotations

import functools

import numpy as np
import pandas as pd

from workbooks.inputs.samples import noted_as_sample, sample_ids

_LOANS, _POSSESSION, _SOLD, _REPAID = 400, 4, 5, 6
_DATES = pd.date_range("2023-12-31", periods=9, freq="QE")
_INDEX = np.array([100, 98, 96, 93, 91, 90, 90, 91, 92])
# From up to date, one and two months down, default and possession; to those, then sold and repaid.
_ROLLS = np.array(
    [
        [0.905, 0.035, 0.015, 0.015, 0, 0, 0.03],
        [0.45, 0.25, 0.12, 0.16, 0, 0, 0.02],
        [0.2, 0.12, 0.2, 0.48, 0, 0, 0],
        [0.2, 0, 0, 0.45, 0.35, 0, 0],
        [0, 0, 0, 0, 0.4, 0.6, 0],
    ]
)
_PDS = np.array([0.045, 0.06, 0.09, 0.3])
AS_OF = _DATES[-1].date()


def samples() -> dict[str, pd.DataFrame]:
    return {name: table.copy() for name, table in _samples().items()}


@functools.cache
def _samples() -> dict[str, pd.DataFrame]:
    # This generator's stream is frozen, so the sample is the same in every release of NumPy.
    draw, ids = np.random.RandomState(11), np.array(sample_ids(_LOANS, "L"))
    value, ltv = np.round(draw.uniform(150, 500, _LOANS)) * 1000, draw.uniform(0.5, 1, _LOANS)
    balance, state = np.round(value * ltv, -2), draw.choice(5, _LOANS, p=[0.88, 0.04, 0.02, 0.04, 0.02])
    risk, quality = (ltv / 0.78) ** 2.5, ltv + draw.normal(0, 0.08, _LOANS)
    tapes: list[pd.DataFrame] = []
    closures = []
    for date, level in zip(_DATES, _INDEX, strict=True):
        was_open = state < _SOLD
        if tapes:
            chances = _ROLLS[np.minimum(state, _POSSESSION)]
            chances[:, 1:4] *= np.where(state == 0, risk, 1)[:, None]
            drawn = (draw.uniform(size=(_LOANS, 1)) * chances.sum(1, keepdims=True) > chances.cumsum(1)).sum(1)
            state, balance = np.where(was_open, drawn, state), np.where(drawn == 0, np.round(balance * 0.995), balance)
            sold, price = state == _SOLD, np.round(value * level / 100 * draw.normal(0.68, 0.11, _LOANS), -2)
            closed = {"loan_id": ids, "date": date - pd.Timedelta(days=40)}
            closed |= {"reason": np.where(sold, "security_sold", "repaid"), "balance": balance}
            closed |= {"written_off": sold * np.maximum(balance - price + 9000, 0)}
            closed |= {"proceeds": np.where(sold, price, np.nan), "costs": np.where(sold, 9000, np.nan)}
            closures.append(pd.DataFrame(closed)[was_open & (state >= _SOLD)])
        quality = quality + draw.normal(0, 0.02, _LOANS)
        grade = np.where(state > 0, 3, np.searchsorted([0.68, 0.85], quality))
        lgd = np.round(np.clip(0.7 * (1 - 0.58 * value / balance), 0.02, 1), 2)
        tape = {"loan_id": ids, "date": date, "balance": balance, "rate": 0.055, "property_value": value}
        tape |= {"valuation_date": _DATES[0], "days_past_due": np.array([0, 30, 60, 120, 360, 0, 0])[state]}
        tape |= {"state": np.array(["performing"] * 3 + ["default"] + ["possession"] * 3)[state]}
        tape |= {"grade": np.array(list("ABCD"))[grade], "pd": np.where(state > 2, 1, _PDS[grade]), "lgd": lgd}
        tape |= {"stage": np.select([state > 2, (state > 0) | (quality > 0.92)], [3, 2], 1)}
        tapes.append(pd.DataFrame(tape)[state < _SOLD])
    unemployment = np.array([5.4, 4.9, 4.4, 4.1, 3.9, 4.6, 4.5, 3.9, 6.1, 7.0]) / 100
    rates = np.array([5.1, 4.6, 3.2, 3.3, 2.6, 4.2, 3.4, 3.0, 7.9, 9.1]) / 100
    longer = {"period": list(map(str, range(2016, 2026))), "default_rate": rates, "unemployment": unemployment}
    return {
        "tapes": pd.concat(tapes, ignore_index=True),
        "closures": pd.concat(closures, ignore_index=True),
        "indices": noted_as_sample(pd.DataFrame({"period": _DATES.to_period("Q").astype(str), "national": _INDEX})),
        "default_history": noted_as_sample(pd.DataFrame(longer)),
    }
