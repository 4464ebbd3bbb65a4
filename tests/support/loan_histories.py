"""Books whose monthly behaviour is known, seen on tapes; and the truth about them, by matrix and not by counting."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.stats import norm

UP, ONE, TWO, DEFAULT, POSSESSION, SOLD, REPAID = range(7)
RATE, COSTS, OLDEST = 0.05, 0.04, 400


@dataclass(frozen=True)
class Behaviour:
    """Monthly chances. `fading` multiplies the chance of a cure for each month in default."""

    slips: float = 0.007
    prepays: float = 0.009
    cures: float = 0.06
    fading: float = 1.0
    possessed: float = 0.07
    sold: float = 0.15
    haircut: float = 0.3
    spread: float = 0.12
    ltv_power: float = 0.0

    def performing(self, ltv):
        """From each performing state to each state, by loan."""
        slips = self.slips * (np.atleast_1d(ltv) / 0.75) ** self.ltv_power
        moves = np.zeros((len(slips), 3, 7))
        moves[:, UP, UP], moves[:, UP, ONE], moves[:, UP, REPAID] = 1 - slips - self.prepays, slips, self.prepays
        moves[:, ONE, [UP, ONE, TWO, REPAID]] = 0.3 - self.prepays, 0.35, 0.35, self.prepays
        moves[:, TWO, [UP, ONE, TWO, DEFAULT, REPAID]] = 0.12 - self.prepays, 0.1, 0.28, 0.5, self.prepays
        return moves

    def cure_at(self, age):
        return self.cures * self.fading**age


def simulate(truth, loans=30_000, months=36, every=3, seed=1, warm_up=24, capped=False):
    """Interest-only loans on level values. Returns the tapes and the closures."""
    draw = np.random.default_rng(seed)
    value, ltv = np.round(draw.uniform(1e5, 4e5, loans)), draw.uniform(0.5, 1, loans)
    balance, ids, rows = np.round(value * ltv), np.array([f"L{n}" for n in range(loans)], object), np.arange(loans)
    steps, state, age = truth.performing(ltv).cumsum(2), np.zeros(loans, int), np.zeros(loans, int)
    dates, tapes, closures = pd.date_range("2020-12-31", periods=months + 1, freq="ME"), [], []
    for month in range(-warm_up, months + 1):
        luck, before = draw.uniform(size=loans), state
        cure = truth.cure_at(age)
        state = np.select(
            [before < DEFAULT, before == DEFAULT, before == POSSESSION],
            [
                (luck[:, None] > steps[rows, np.minimum(before, TWO)]).sum(1),
                np.select([luck < cure, luck < cure + truth.possessed], [UP, POSSESSION], DEFAULT),
                np.where(luck < truth.sold, SOLD, POSSESSION),
            ],
            before,
        )
        age = np.where(before >= DEFAULT, age + 1, 0)
        if month > 0 and len(at := np.flatnonzero((state >= SOLD) & (before < SOLD))):
            sold, owed = state[at] == SOLD, balance[at]
            price = np.round(value[at] * draw.normal(1 - truth.haircut, truth.spread, len(at)).clip(0))
            price, costs = np.minimum(price, owed * (1 + COSTS)) if capped else price, owed * COSTS
            closed = {"loan_id": ids[at], "date": dates[month], "reason": np.where(sold, "security_sold", "repaid")}
            closed |= {"balance": owed, "written_off": sold * np.maximum(owed + costs - price, 0)}
            closed |= {"proceeds": np.where(sold, price, np.nan), "costs": np.where(sold, costs, np.nan)}
            closures.append(pd.DataFrame(closed))
        if month >= 0 and month % every == 0:
            at = state < SOLD
            tape = {"loan_id": ids[at], "date": dates[month], "balance": balance[at], "rate": RATE}
            tape |= {"property_value": value[at], "months_in_arrears": np.where(state < DEFAULT, state, 3 + age)[at]}
            tapes.append(pd.DataFrame(tape | {"state": np.where(state[at] == POSSESSION, "possession", "")}))
    return {"tapes": pd.concat(tapes, ignore_index=True), "closures": pd.concat(closures, ignore_index=True)}


def fate(truth, age=0, possessed=False):
    """Of a loan so many months in default: its chance of a cure, and of a sale in each month from now."""
    still, held, cured, sales = float(not possessed), float(possessed), 0.0, np.zeros(OLDEST)
    for month in range(OLDEST):
        cure = truth.cure_at(age + month)
        sales[month], cured = held * truth.sold, cured + still * cure
        still, held = still * (1 - cure - truth.possessed), held * (1 - truth.sold) + still * truth.possessed
    return cured, sales


def visible(truth):
    """What quarter ends show, where behaviour does not depend on LTV: PDs by band, cures, and years to a sale."""
    # States: three performing; default aged 0, 1 and 2 months; possession aged 1 and 2; sold; repaid.
    step, moves = np.zeros((10, 10)), truth.performing(0.75)[0]
    step[:3, :4], step[:3, 9] = moves[:, :4], moves[:, REPAID]
    for age in (0, 1):
        cure = truth.cure_at(age)
        step[3 + age, [UP, 4 + age, 6 + age]] = cure, 1 - cure - truth.possessed, truth.possessed
    step[6, [7, 8]] = 1 - truth.sold, truth.sold
    step[9, 9] = 1
    quarter = np.linalg.matrix_power(step, 3)[:3]
    staying = quarter[:, :3] / (1 - quarter[:, 9:])
    mix = np.linalg.matrix_power(staying, 40)[0]
    seen = mix @ quarter[:, 3:9] / np.sum(mix @ quarter[:, 3:9])
    ages, fates = (0, 1, 2, 1, 2), [fate(truth, age, place > 2) for place, age in enumerate((0, 1, 2, 1, 2))]
    cures = sum(share * cured for share, (cured, _) in zip(seen, fates, strict=False))
    months = sum(s * f[1] @ (age + 1 + np.arange(OLDEST)) for s, age, f in zip(seen, ages, fates, strict=False))
    pds = 1 - np.linalg.matrix_power(staying, 4).sum(1)
    return pds, cures, (months + 2 * seen[5]) / (1 - cures) / 12


def lifetime_loss(truth, tape, years):
    """The discounted loss on a tape's performing loans, month by month, with cured loans free to default again."""
    balance, value = tape["balance"].to_numpy(), tape["property_value"].to_numpy()
    mean, spread, (_, sales) = value * (1 - truth.haircut) - COSTS * balance, value * truth.spread, fate(truth)
    on_default = np.zeros(len(tape))
    for month in range(120):
        growth = (1 + RATE) ** ((month + 1) / 12)
        z = (balance * growth - mean) / spread
        on_default += sales[month] * spread * (z * norm.cdf(z) + norm.pdf(z)) / growth
    ages = np.arange(12 * years)
    still = np.cumprod(np.append(1, 1 - truth.cure_at(ages) - truth.possessed))[:-1]
    moves, alive = truth.performing(balance / value), np.eye(3)[tape["months_in_arrears"].to_numpy(int)]
    defaults = np.zeros((len(ages), len(tape)))
    for month in ages:
        after = np.einsum("na,nab->nb", alive, moves)
        alive, defaults[month] = after[:, :3].copy(), after[:, DEFAULT]
        alive[:, UP] += (still * truth.cure_at(ages))[:month][::-1] @ defaults[:month]
    return float((1 + RATE) ** (-(ages + 0.5) / 12) @ defaults @ on_default)
