"""Small books for the slotting tests, and the study worked out again one loan and one quarter at a time.

The reference uses nothing of the product. It follows the text of Frodsham and Gimblett (2012) and our manual.
"""

import numpy as np
import pandas as pd

SLOTS = ["strong", "good", "satisfactory", "weak", "default"]
WEIGHTS = dict(zip(SLOTS, [0.7, 0.9, 1.15, 2.5, 0], strict=True))
LOSSES = dict(zip(SLOTS, [0.004, 0.008, 0.028, 0.08, 0.5], strict=True))
# Tables 3 and 21: LTV, ICR, DSCR, lease years under each rule set, quality.
LIMITS = {
    "strong": (0.6, 1.75, 1.5, {"fsa": 15, "ipd": 10}, 1),
    "good": (0.7, 1.5, 1.25, {"fsa": 10, "ipd": 7.5}, 2),
    "satisfactory": (0.8, 1.3, 1.0, {"fsa": 10, "ipd": 5}, 3),
}


def quarters(count):
    return [f"{2007 + (1 + n) // 4}Q{(1 + n) % 4 + 1}" for n in range(count)]


def path(name, values, incomes, key="asset_id"):
    return pd.DataFrame({key: name, "period": quarters(len(values)), "value": values, "income": incomes})


def two_assets():
    """A is strong, with a loan of 600 on its LTV limit. B is weak by its lease, with 500 on its ICR limit."""
    assets = pd.DataFrame(
        {
            "asset_id": ["A", "B"], "segment": ["shops", "offices"], "value": [1000.0, 1000.0], "income": [70.0, 39.0],
            "lease_years": [15.5, 4.0], "quality": [1.0, 2.0],
        }
    )  # fmt: skip
    paths = [
        path("A", [1000.0, 900, 600, 500, 800], [70.0] * 5),
        path("B", [1000.0, 800, 450, 400, 700], [39.0, 39, 39, -9, 11]),
    ]
    return {"assets": assets, "paths": pd.concat(paths, ignore_index=True)}


def awkward_book(seed, count=40, length=9):
    """Some of everything: own and segment paths in no order, given and sized loans, ties, losses, odd ids."""
    random = np.random.default_rng(seed)

    def some(values, share):
        return np.where(random.random(np.shape(values)) < share, values, np.nan)

    segments = ["A*", "a*", "<5", "007"]
    value = random.uniform(1e5, 1e7, count).round()
    assets = pd.DataFrame(
        {
            "asset_id": [f"{'=?0'[n % 3]}{n}" for n in range(count)],
            "segment": random.choice(segments, count),
            "value": value,
            "income": (value * random.uniform(-0.01, 0.09, count)).round(),
            "lease_years": random.choice([2, 5.25, 7.5, 8, 10, 10.5, 12, 15, 15.75, 25, 30], count),
            "quality": some(random.choice([1, 1, 1, 2, 3, 4], count), 0.5),
            "erv_per_sqm": random.integers(1, 8, count) * 50.0,
            "loan": some((value * random.uniform(-0.05, 1.1, count)).clip(0).round(), 0.4),
            "rate": some(random.uniform(0.02, 0.09, count).round(4), 0.3),
            "amortisation": some(random.choice([0, 0.03, 0.6], count), 0.3),
        }
    )

    def walk(start, step):
        return start * np.cumprod([1, *(1 + random.uniform(-step, step / 2, length - 1))])

    paths = [path(segment, walk(250, 0.2), walk(80, 0.2), "segment") for segment in segments]
    for asset in assets[random.random(count) < 0.5].itertuples():
        incomes = walk(asset.income, 0.3) - np.append(0, random.choice([0, 0, 0.1 * asset.value], length - 1))
        leases = some(random.uniform(0, 20, length), 0.3)
        paths.append(path(asset.asset_id, walk(asset.value, 0.25), incomes).assign(lease_years=leases))
    return {"assets": assets, "paths": pd.concat(paths).sample(frac=1, random_state=seed).reset_index(drop=True)}


def _largest(slot, value, income, rate, amortisation):
    ltv, icr, dscr, _, _ = LIMITS["satisfactory" if slot == "weak" else slot]
    return max(0, min(ltv * value, income / rate / icr, income / (rate + amortisation) / dscr))


def _slot(rule_set, lease, quality, balance=0, value=1, income=1, interest=0, service=0):
    for slot, (ltv, icr, dscr, years, quartile) in LIMITS.items():
        covered = income > 0 and income >= (icr - 1e-9) * interest and income >= (dscr - 1e-9) * service
        if lease > years[rule_set] and quality <= quartile and balance <= (ltv + 1e-9) * value and covered:
            return slot
    return "weak"


def _quality(asset, assets):
    if asset.quality == asset.quality:
        return asset.quality
    peers = assets["erv_per_sqm"][assets["segment"] == asset.segment].dropna()
    return 1 + 4 * int((peers > asset.erv_per_sqm).sum()) // len(peers)


def _followed(asset, paths):
    own = paths[paths["asset_id"] == asset.asset_id].sort_values("period")
    if len(own):
        return own
    index = paths[paths["segment"] == asset.segment].sort_values("period")
    return index.assign(**{n: index[n] * getattr(asset, n) / index[n].iloc[0] for n in ("value", "income")})


def reference(book, rule_set="fsa", rate=0.06, amortisation=0.0, impairment=0.1, capital_ratio=0.09):
    """A row for each asset and quarter."""
    rows = []
    for asset in book["assets"].itertuples():
        r, a = (usual if own != own else own for own, usual in ((asset.rate, rate), (asset.amortisation, amortisation)))
        quality, loan = _quality(asset, book["assets"]), asset.loan
        if loan != loan:
            loan = _largest(_slot(rule_set, asset.lease_years, quality), asset.value, asset.income, r, a)
        first = _slot(rule_set, asset.lease_years, quality, loan, asset.value, asset.income, loan * r, loan * (r + a))
        followed = _followed(asset, book["paths"])
        incomes = [followed["income"].iloc[0]] * 3 + list(followed["income"])
        for n, now in enumerate(followed.itertuples()):
            balance, income = max(0, loan - n * loan * a / 4), sum(incomes[n : n + 4]) / 4
            interest, service = balance * r, balance * r + min(balance, loan * a)
            lease = asset.lease_years - n / 4 if now.lease_years != now.lease_years else now.lease_years
            breach = balance > now.value
            short = [balance > 0 and income < charge * (1 - 1e-9) for charge in (interest, service)]
            slot = _slot(rule_set, lease, quality, balance, now.value, income, interest, service)
            slot = "default" if breach else slot
            loss = balance - (1 - impairment) * now.value if breach else 0
            equity = max(0, balance - _largest(first, now.value, income, r, a))
            rows.append(
                {
                    "asset_id": asset.asset_id, "period": now.period, "slot": first, "to_slot": slot, "loans": 1,
                    "loan": loan, "balance": balance, "value_now": now.value, "income_now": income,
                    "ltv_breach": breach, "icr_breach": short[0], "dscr_breach": short[1],
                    "negative_equity": max(0, balance - now.value), "write_down_ltv": loss,
                    "write_down_icr": loss * short[0], "write_down_dscr": loss * short[1],
                    "refinancing_equity": equity, "performing_equity": 0 if breach else equity,
                    "capital": loan * WEIGHTS[first] * capital_ratio,
                    "ttc_capital": balance * WEIGHTS[first] * capital_ratio,
                    "ttc_expected_loss": balance * LOSSES[first],
                    "pit_capital": balance * WEIGHTS[slot] * capital_ratio, "pit_expected_loss": balance * LOSSES[slot],
                    "default_provision": balance * breach / 2,
                }
            )  # fmt: skip
    return pd.DataFrame(rows)
