"""The slotting run and its output tables."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from calc.capital.slots import SLOTS
from calc.phrases import joined, labelled, spelled, those_that
from calc.progress import Progress
from calc.slotting import quality, totals
from calc.slotting.book import Paths, Sums, position_of, sum_by_slot
from calc.slotting.cases import OWN, SIMULATIONS, Case, cases_of
from calc.slotting.criteria import GUIDANCE, WEAK, binding_test
from calc.slotting.origination import Origination, loan_limit, originate
from calc.slotting.paths import Quarter
from calc.slotting.totals import CAPITAL, HEADLINES, MEASURES, POLICIES, capital_amounts, with_ratios
from calc.steps import BLANK, Values
from workbooks.inputs.given import Inputs, InputTable
from workbooks.models.slotting.checks import warn_of_quarter, warn_of_ranking
from workbooks.models.slotting.inputs import GRADED, Settings, built_in_criteria
from workbooks.models.slotting.prepare import Matching, match, paths_of
from workbooks.outputs.outcome import Answer, Headline, Outcome
from workbooks.tape.own_columns import with_own_columns

# The limits that the paper's table 5 combines.
LTV_LIMITS, ICR_LIMITS = (0.6, 0.7, 0.8, 0.9), (1.75, 1.5, 1.3)


ALL = "all"
GROUPS = (*SLOTS[:WEAK], ALL)

_LEADING = ("loan", "capital", "value_change", "ltv_breach_share", "write_down_ltv", "write_down_icr")
_AT_ORIGINATION = ["loans", "loans_share", "value", "income", "loan", "ltv", "icr", "capital", "capital_share"]
_BREACHES = [
    f"{name}{part}" for part in ("", "_share") for name in (*(f"{p}_breach" for p in POLICIES), "negative_equity")
]


@dataclass(frozen=True)
class Detail:
    """`lowest` and `chosen` are quarters, counted from 1, and `now` is the chosen one.

    `segment` places each asset in `segments`. `lowest_rents` has a row a quartile, and is None if no rent was used.
    """

    cases: dict[str, Case]
    paths: Paths
    segments: np.ndarray
    segment: np.ndarray
    lowest_rents: np.ndarray | None
    sums: dict[str, Sums]
    frames: dict[str, pd.DataFrame]
    lowest: int
    chosen: int
    now: Quarter


def compute(inputs: Inputs[Settings], progress: Progress) -> Outcome[Detail]:
    table, settings = inputs.tables["assets"], inputs.settings
    matching = inputs.derived(match, "assets", "paths")
    paths = paths_of(inputs.tables["paths"], matching)
    given = inputs.tables["slot_criteria"].frame if "slot_criteria" in inputs.tables else built_in_criteria()
    in_order = [given["slot"].tolist().index(slot) for slot in GRADED]
    limits = {name: given[name].to_numpy()[in_order] for name in GUIDANCE}
    grades, lowest_rents = _quality(inputs, matching)
    cases = cases_of(table, grades, limits, settings)
    sums = sum_by_slot(cases, paths, settings.impairment, progress)
    frames = {name: by_quarter(each, paths.periods, settings.capital_ratio) for name, each in sums.items()}

    book = frames[OWN][frames[OWN]["slot"] == ALL]
    lowest = int(np.argmin(book["value_now"])) + 1
    chosen = list(paths.periods).index(settings.quarter) + 1 if settings.quarter else lowest
    period = str(paths.periods[chosen - 1])
    warn_of_quarter(inputs, period)
    case = cases[OWN]
    start = originate(*case)
    now = Quarter(*(each[0] for each in paths.follow(case.assets, slice(None), chosen, chosen)))
    pairs = itertools.product(LTV_LIMITS, ICR_LIMITS)
    outputs = {
        "loans": with_own_columns(_loans(table, case, start, settings.capital_ratio), table),
        **summed_tables(frames, migration(sums[OWN], paths.periods)),
        "positions": _positions(table, period, case, start, now, settings.impairment),
        "ltv_by_icr": pd.DataFrame(
            [(*pair, totals.mean_ltv(*pair, case.assets)) for pair in pairs], columns=["ltv_max", "icr_min", "mean_ltv"]
        ),
    }
    figures = book.iloc[chosen - 1]
    headlines = [Headline(name, words, float(figures[name]), MEASURES[name][1]) for name, words in HEADLINES.items()]
    peak = "Peak capital and expected loss, point in time"
    headlines.append(Headline("peak_pit_total", peak, float(book["pit_total"].max()), "money"))
    detail = Detail(cases, paths, matching.segments, matching.segment, lowest_rents, sums, frames, lowest, chosen, now)
    in_quarter = frames[OWN][frames[OWN]["period"] == period][:WEAK]
    return Outcome(outputs, headlines, detail, _answer(period, surpluses(_arrays(in_quarter))))


def surpluses(by_slot: Mapping[str, Values]) -> Values:
    """Each slot's capital less its write-down on LTV breach; blank for a slot that lent nothing."""
    return np.where(by_slot["loan"] > 0, by_slot["capital"] - by_slot["write_down_ltv"], BLANK)


def _arrays(frame: pd.DataFrame) -> dict[str, np.ndarray]:
    return {str(name): column.to_numpy() for name, column in frame.items()}


def _answer(period: str, surplus: np.ndarray) -> Answer:
    figures = [Headline("quarter", "The chosen quarter (change it on Settings)", period, "text")]
    figures += [
        Headline(f"surplus_{slot}", f"Chosen quarter: capital less write-down, {slot} loans", float(amount), "money")
        for slot, amount in zip(SLOTS, surplus, strict=False)
    ]
    return Answer(_sentence, _LEADING, _basis, figures)


def _sentence(figures: Mapping[str, Values], settings: Settings) -> Values:
    surplus = {slot: figures[f"surplus_{slot}"] for slot in SLOTS[:WEAK]}
    covered = {slot: ~np.isnan(amount) & (amount >= 0) for slot, amount in surplus.items()}
    short = {slot: amount < 0 for slot, amount in surplus.items()}
    none_short, none_covered = (sum(each * 1 for each in slots.values()) == 0 for slots in (short, covered))
    verdict = np.select(
        [none_short, none_covered],
        ["covered the write-downs in every slot", "did not cover the write-downs in any slot"],
        joined("covered the write-downs on ", those_that(covered), " loans, and not on the rest"),
    )
    lost, held = (spelled(figures[name], "money") for name in ("write_down_ltv", "capital"))
    in_all = joined("Selling every loan in negative equity would have lost ", lost, ", against capital of ", held, ".")
    return joined("In ", figures["quarter"], ", capital ", verdict, ". ", in_all)


def _basis(figures: Mapping[str, Values], settings: Settings) -> Values:
    rules = labelled(settings.rule_set, {"fsa": "The FSA's lease lengths", "ipd": "IPD's lease lengths"})
    return joined(rules, ", and capital at ", spelled(settings.capital_ratio, "percent"), " of risk-weighted assets")


def _quality(inputs: Inputs[Settings], matching: Matching) -> tuple[np.ndarray, np.ndarray | None]:
    table = inputs.tables["assets"]
    if not (ranked := table.blank("quality")).any():
        return table["quality"], None
    peers = np.arange(len(matching.segments)), matching.segment, table["erv_per_sqm"]
    counts = quality.count_ranked(*peers)
    warn_of_ranking(inputs, ranked, counts[matching.segment])
    lowest = quality.lowest_rent(np.array(quality.QUARTILES)[:, None], counts, *peers)
    return quality.quality_of(table["quality"], table["erv_per_sqm"], list(lowest[:, matching.segment])), lowest


def _named(slots: np.ndarray) -> pd.api.extensions.ExtensionArray:
    return pd.array(SLOTS, dtype="str").take(slots - 1)


def _loans(table: InputTable, case: Case, start: Origination, capital_ratio: float) -> pd.DataFrame:
    weight, loss = totals.RISK_WEIGHTS[start.slot - 1], totals.EXPECTED_LOSSES[start.slot - 1]
    capital, expected_loss = totals.capital_on(start.loan, capital_ratio, weight, loss)
    return pd.DataFrame(
        {
            "asset_id": table.frame["asset_id"],
            "slot": _named(start.slot),
            "loan": start.loan,
            **start.ratios._asdict(),
            "binding": binding_test(start.slot, start.tests),
            "loan_limit": loan_limit(case.assets, start),
            **{f"{name}_slot": _named(slots) for name, slots in start.tests._asdict().items()},
            "risk_weight": weight,
            "capital": capital,
            "expected_loss": expected_loss,
            **{name: table.frame[name] for name in ("segment", "value", "income", "lease_years", "erv_per_sqm")},
            "quality": case.assets.quality.astype(int),
            "rate": case.assets.rate,
            "amortisation": case.assets.amortisation,
            "share": case.assets.share,
        }
    )


def _positions(
    table: InputTable, period: str, case: Case, start: Origination, now: Quarter, impairment: float
) -> pd.DataFrame:
    position = position_of(case, start, now, impairment)
    amounts = totals.quarter_amounts(now, position)
    del amounts["negative_equity"], amounts["performing_equity"]
    return pd.DataFrame(
        {
            "asset_id": table.frame["asset_id"],
            "period": period,
            "from_slot": _named(start.slot),
            "slot": _named(position.slot),
            **position.ratios._asdict(),
            "lease_years": now.lease_years,
            **{name: values.astype(int) if values.dtype.kind == "i" else values for name, values in amounts.items()},
        }
    )


def by_quarter(sums: Sums, periods: np.ndarray, capital_ratio: float) -> pd.DataFrame:
    """Every measure, for each quarter and original slot and for the whole book."""
    amounts = sums.amounts | capital_amounts(sums.amounts, sums.balances, capital_ratio)
    amounts = {name: np.column_stack([values, values.sum(axis=1)]) for name, values in amounts.items()}
    measures = with_ratios(amounts, amounts["loans"][0, -1])
    columns = {name: measures[name].astype(int if unit == "count" else float) for name, (_, unit) in MEASURES.items()}
    return _listed({"period": periods, "slot": GROUPS}, columns)


def migration(sums: Sums, periods: np.ndarray) -> pd.DataFrame:
    keys = {"period": periods, "from_slot": SLOTS[:WEAK], "to_slot": SLOTS}
    return _listed(keys, {"loans": sums.loans.astype(int), "balance": sums.balances})


def summed_tables(frames: Mapping[str, pd.DataFrame], moves: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """`frames` has `by_quarter` for each case."""
    own, keys = frames[OWN], ["period", "slot"]
    capital = ["period", "balance", *list(CAPITAL)[2:], "ttc_total", "pit_total"]
    equity = ["balance", "value_now", "refinancing_equity", "performing_equity", "performing_equity_share"]
    simulations = pd.concat({name: frames[name] for name in SIMULATIONS}, names=["simulation"]).reset_index(level=0)
    tables = {
        "write_downs": _write_downs(own),
        "migration": moves,
        "capital": own.loc[own["slot"] == ALL, capital],
        "slots": own.head(len(GROUPS))[["slot", *_AT_ORIGINATION, "expected_loss"]],
        "breaches": own[[*keys, "loans", *_BREACHES, "value_change", "income_change"]],
        "refinancing": own[[*keys, *equity]],
        "simulations": simulations,
    }
    return {name: table.reset_index(drop=True) for name, table in tables.items()}


def _write_downs(own: pd.DataFrame) -> pd.DataFrame:
    each = (
        own[["period", "slot"]].assign(
            policy=policy,
            write_down=own[f"write_down_{policy}"],
            write_down_share=own[f"write_down_{policy}_share"],
            **own[["loan", "capital", "capital_share"]],
            surplus=own["capital"] - own[f"write_down_{policy}"],
        )
        for policy in POLICIES
    )
    return pd.concat(each).sort_index(kind="stable")


def _listed(keys: Mapping[str, Any], columns: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """A row for each combination of the keys, which label the axes of the columns."""
    labels = dict(zip(keys, np.meshgrid(*keys.values(), indexing="ij"), strict=True))
    return pd.DataFrame({name: values.ravel() for name, values in {**labels, **columns}.items()})
