"""The calibration run."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from calc.book.recovery import Sale
from calc.calibration import backtests, counts, cures, history, levels, rolls, sales, significance, spells
from calc.calibration.assumed import FIGURES, Assumed, assumed, pool_of
from calc.calibration.counts import Outcomes, Rated, Spread
from calc.calibration.estimates import yearly
from calc.calibration.history import BANDS, MONTH, OPEN_STATES, STATES
from calc.calibration.spells import Spells
from calc.calibration.totals import Counts, Losses, Tested, run_tests
from calc.calibration.workouts import Workouts
from calc.capital.slots import EXPECTED_LOSSES, SLOTS
from calc.domains import Unit
from calc.phrases import joined, spelled
from calc.progress import Progress
from calc.steps import Values, ratio
from workbooks.inputs.given import Inputs, InputTable
from workbooks.models.calibration import prepare
from workbooks.models.calibration.checks import warn_of_history, warn_of_results
from workbooks.models.calibration.inputs import DEFAULT_HISTORY, TAPES, Settings
from workbooks.models.calibration.prepare import NO_GRADE, Labels, Past, dates_of
from workbooks.outputs.outcome import MOST_HEADLINES, Answer, Headline, Outcome
from workbooks.tape.assumptions import ASSUMPTIONS
from workbooks.tape.own_columns import with_own_columns

OUTCOMES = {spells.OPEN: "open", spells.CURED: "cured"} | dict(list(enumerate(STATES))[OPEN_STATES:])
_PASSED_ON = (
    "prepayment",
    "cure_share",
    "years_to_sale",
    "haircut",
    "lgd_sigma",
    "pd_per_value",
    "pd_per_unemployment",
)
_LEADING = ("default_rate", "jeffreys_p", "cure_share", "haircut", "years_to_sale", "prepayment", "gini", "defaults")
# The tests that the first sentence reports, and what it calls the figures that they test.
_VERDICTS = {"jeffreys": "PDs", "lgd": "LGDs", "provision": "provisions"}


@dataclass(frozen=True)
class Detail:
    """`estimated` has an LGD for each workout, by the test that it is for. `grades` are those held in a year."""

    past: Past
    assumed: Assumed
    workouts: Workouts
    estimated: dict[str, np.ndarray]
    rated: Rated
    grades: list[str]
    every_grade: list[str]
    years: Outcomes
    counts: Counts
    tested: Tested


def compute(inputs: Inputs[Settings], progress: Progress) -> Outcome[Detail]:
    tapes, settings, past = inputs.tables[TAPES.name], inputs.settings, prepare.past_of(inputs)
    warn_of_history(inputs, past)
    every_spell = spells.spells_of(past.history)
    # A default that is lost at a break may go on under another number, and must not count twice.
    whole = spells.joined(every_spell)
    whole = whole.of(whole.is_cure | ~past.history.lost_at_break[whole.loan])
    workouts, segments = prepare.workouts_of(inputs, past, whole), prepare.segments_of(tapes)
    longer = prepare.years_of(table) if (table := inputs.tables.get(DEFAULT_HISTORY.name)) else None
    record = np.zeros((2, 0)) if longer is None else longer.dropna().to_numpy().T
    by_segment = segments.codes, len(segments.names)
    found = assumed(past.history, every_spell, workouts, by_segment, (record[0], record[1]), settings)
    grades = prepare.grades_of(tapes, settings, past.keys.owes & history.is_performing(past.facts.state))
    detail = _back_tested(inputs, past, every_spell, workouts, found, grades)
    warn_of_results(inputs, past, found, workouts, grades, detail.rated, detail.counts, detail.tested.tests)

    pools = _pools(past, found, segments, settings)
    outputs = {
        "loans": _loans(tapes, past, found, segments, every_spell),
        "assumptions": _assumptions(pools, found),
        "estimates": _estimates(found),
        "pools": pools,
        "roll_rates": _roll_rates(past),
        "cures": _cures(found.cures),
        "workouts": _workouts(past, workouts, detail.estimated),
        "tests": _tests(detail.tested),
        "years": _years(detail),
        "grades": _grades(detail, settings),
    }
    headlines = _headlines(detail, settings, np.nan if longer is None else longer["rate"].mean())
    return Outcome(outputs, headlines, detail, _answer(detail, headlines))


def _back_tested(
    inputs: Inputs[Settings], past: Past, every_spell: Spells, workouts: Workouts, found: Assumed, grades: Labels
) -> Detail:
    tapes, settings, seen = inputs.tables[TAPES.name], inputs.settings, past.history
    has_pds = not np.isnan(tapes["pd"][seen.cohort.rows]).all()
    rated, count = counts.rated(seen, tapes["pd"] if has_pds else None, grades.codes), len(grades.names)
    # A grade that nobody held is left out, and loans with a PD and no grade come last.
    held, row = np.unique(np.where(rated.grade < 0, count, rated.grade), return_inverse=True)
    rated, names = rated._replace(grade=row), [[*grades.names, NO_GRADE][code] for code in held]
    gini_given = settings.gini_at_development is not None, settings.lgd_gini_at_development is not None
    counted = Counts(against_development=gini_given)
    if names:
        by_year, ranking = rated.outcomes(rated.cohort.window, len(seen.years)), rated.ranking()
        counted = counted._replace(grades=rated.outcomes(row, len(names)), years=by_year)
        if has_pds and by_year.loans[-1]:
            loans, defaults, expected = (each[-1] for each in by_year)
            chance = levels.chance_of_at_least(defaults, loans, expected / loans, settings.correlation)
            counted = counted._replace(correlated=chance)
        if ranking and len(ranking[0].scores) > 1:
            ends = [rated.ranking(rated.cohort.window == year) for year in sorted({0, len(seen.years) - 1})]
            areas = [significance.area(each[0].defaulters, each[0].survivors) for each in ends if each]
            first_and_last = (areas[0], areas[1]) if len(areas) == 2 else None
            counted = counted._replace(ranking=ranking[0], first_and_last=first_and_last)
    if count > 1 and (spread := counts.spread_of(seen, grades.codes, count)):
        bins, moves = significance.filled_bins(*spread), counts.migrations_of(seen, grades.codes, count)
        filled = Spread(*(np.bincount(bins, each) for each in spread)) if bins[-1] else None
        counted = counted._replace(spread=spread, bins=filled, migrations=moves if moves.counts.any() else None)
    if tapes.has("stage"):
        stage = np.nan_to_num(tapes["stage"]).astype(np.int8)
        staging = counts.staging_of(seen, every_spell, stage, tapes["forborne"] == 1)
        counted = counted._replace(staging=backtests.with_enough(staging))

    estimated, lgd = _estimated(tapes, workouts, found), workouts.lgd
    losses = {
        name: Losses(workouts.by_case(rates, cases), workouts.by_case(lgd, cases))
        for name, rates in estimated.items()
        if len(cases := workouts.cases_with(rates)) > 1
    }
    if "lgd" in losses and not found.estimates["lgd_without_cure"].needs:
        eventual = _lgds_in_the_long_run(past, workouts, found)
        cases = workouts.cases_with(estimated["lgd"], open_too=True)
        if len(cases) > len(losses["lgd"].realised):
            losses["lgd_with_open"] = Losses(*(workouts.by_case(each, cases) for each in (estimated["lgd"], eventual)))
    if slotted := _slot_losses(tapes, past, workouts, found):
        losses["slots"] = slotted
    if "lgd" in losses and len(losses["lgd"].realised) >= backtests.FEWEST:
        area = significance.generalised_area(significance.banded(*losses["lgd"]))
        counted = counted._replace(lgd_area=area if area.error > 0 or area.auc == 1 else None)
    counted = counted._replace(losses=losses)
    cohort = seen.cohort
    everybody = Rated(cohort, past.facts.weight[cohort.rows], cohort.window, cohort.window, None)
    years = everybody.outcomes(cohort.window, len(seen.years))
    return Detail(
        past, found, workouts, estimated, rated, names, grades.names, years, counted, run_tests(counted, settings)
    )


def _estimated(tapes: InputTable, workouts: Workouts, found: Assumed) -> dict[str, np.ndarray]:
    before, first, sale = workouts.spells.before, workouts.spells.at_first, found.sale()
    estimated = {
        "lgd": np.where(before < 0, np.nan, tapes["lgd"][before]),
        "provision": ratio(tapes["provision"][first], workouts.exposure),
        "default_settings": workouts.modelled(Sale()),
        "assumptions": workouts.modelled(sale) if sale else np.full(len(first), np.nan),
    }
    return {name: rates for name, rates in estimated.items() if not np.isnan(rates).all()}


def _lgds_in_the_long_run(past: Past, workouts: Workouts, found: Assumed) -> np.ndarray:
    """Each workout's LGD, with an estimate for any that is open."""
    seen, running, by_age = past.history, workouts.spells, found.cures.by_age
    to_cure = np.zeros(len(running.loan))
    if len(by_age):
        age = np.where(running.dated, cures.age_in_steps(seen, running.began, -1), len(by_age))
        to_cure = by_age[np.clip(age, 0, len(by_age) - 1)] * (seen.states[-1, running.loan] == history.DEFAULT)
    return sales.with_open_cases(workouts.lgd, workouts.weight, workouts.is_lost, 1 - to_cure)


def _slot_losses(tapes: InputTable, past: Past, workouts: Workouts, found: Assumed) -> Losses | None:
    """Each slotted loan's loss in the year, against Basel's expected loss for its slot."""
    if not tapes.has("slot"):
        return None
    cohort, lgd = past.history.cohort, np.full(len(past.keys.ids), np.nan)
    slot = pd.Index(SLOTS).get_indexer(tapes.frame["slot"].take(cohort.rows))
    lgd[workouts.spells.loan] = _lgds_in_the_long_run(past, workouts, found)
    realised = np.where(cohort.defaulted, lgd[past.keys.loan[cohort.rows]], 0)[slot >= 0]
    expected = EXPECTED_LOSSES[0][slot[slot >= 0]] * past.history.years[0].months / 12
    return Losses(expected, realised) if len(realised) > 1 and not np.isnan(realised).any() else None


def _loans(tapes: InputTable, past: Past, found: Assumed, segments: Labels, every_spell: Spells) -> pd.DataFrame:
    seen, rows = past.history, np.flatnonzero(past.keys.date == len(past.keys.dates) - 1)
    state, pds = past.facts.state[rows], np.ones(len(rows))
    performing = history.is_performing(state)
    pds[performing] = found.pools.pd[..., 0][pool_of(seen, segments.codes, rows[performing])]
    months, running = np.full(len(past.keys.ids), np.nan), every_spell.of(every_spell.outcome == spells.OPEN)
    months[running.loan] = np.floor((seen.days[-1] - running.began) / MONTH)
    loans = {
        "loan_id": tapes.frame["loan_id"].array[rows],
        "pd": pds,
        "segment": tapes.frame["segment"].array[rows],
        "state": pd.array(list(STATES), dtype="str").take(state.astype(int)),
        "ltv": past.facts.ltv[rows],
        "months_in_default": months[past.keys.loan[rows]],
    }
    return with_own_columns(pd.DataFrame(loans), tapes, rows)


def _pools(past: Past, found: Assumed, segments: Labels, settings: Settings) -> pd.DataFrame:
    """The whole book comes first, and in each band of arrears the pool for any LTV."""
    pools, seen = found.pools, past.history
    today, now = seen.performing_rows(len(seen.days) - 1), np.zeros(pools.loans.shape)
    np.add.at(now, pool_of(seen, segments.codes, today), past.facts.weight[today])
    ltvs = [-1, *range(rolls.ANY_LTV)] if not np.isnan(past.facts.ltv).all() else [-1]
    at = tuple(grid.ravel() for grid in np.meshgrid(range(-1, len(segments.names)), range(BANDS), ltvs, indexing="ij"))

    def with_higher_ltvs(held: np.ndarray) -> np.ndarray:
        return np.concatenate([np.cumsum(held[..., -2::-1], -1)[..., ::-1], held[..., -1:]], -1)[at]

    with np.errstate(all="ignore"):
        bound = levels.independent_bound(
            with_higher_ltvs(pools.loans), with_higher_ltvs(pools.defaults), settings.confidence
        )
    return pd.DataFrame(
        {
            "segment": np.array([*segments.names, ""], object)[at[0]],
            "arrears_from": at[1].astype(float),
            "ltv_from": np.append(rolls.LTV_FLOORS, np.nan)[at[2]],
            "borrowers_now": rolls.with_totals(now)[at],
            "moves": pools.moves[at],
            "moves_to_default": pools.defaults_seen[at],
            "borrowers": pools.loans[at],
            "defaults": pools.defaults[at],
            "upper_bound": yearly(bound, seen.years[0].months),
            "pd": pools.pd[at][:, 0],
        }
        | {f"pd_year_{year + 1}": pools.pd[at][:, year] for year in range(1, rolls.YEARS)}
    )


def _assumptions(pools: pd.DataFrame, found: Assumed) -> pd.DataFrame:
    """In the form of the table that provisions takes."""
    book = {name: found.estimates[name].offered for name in _PASSED_ON}
    sale, by_age = found.sale(), found.cures.by_age
    parts = [pd.DataFrame([book | {"costs": sale.costs if sale else np.nan}])]
    if not np.isnan(book["cure_share"]):
        ages = np.flatnonzero(np.diff(by_age, prepend=np.inf))
        parts.append(
            pd.DataFrame({"months_in_default": ages * float(found.cures.table.step), "cure_share": by_age[ages]})
        )
    if found.pools.moves.any():
        years = pools.loc[pools.index.repeat(rolls.YEARS), ["segment", "arrears_from", "ltv_from"]]
        pds = pools.loc[:, "pd":].to_numpy().ravel()
        parts.append(years.assign(year=np.tile(np.arange(1.0, rolls.YEARS + 1), len(pools)), pd=pds))
    table = pd.concat(parts, ignore_index=True).reindex(columns=[each.name for each in ASSUMPTIONS.columns])
    return table.assign(segment=table["segment"].astype(object).fillna("").astype("str")).dropna(
        how="all", subset=["pd", *_PASSED_ON], ignore_index=True
    )


def _estimates(found: Assumed) -> pd.DataFrame:
    table = pd.DataFrame(found.estimates.values())
    table.insert(0, "figure", list(found.estimates))
    return table.assign(offered=(table["needs"] == "") & table["value"].notna())


def _roll_rates(past: Past) -> pd.DataFrame:
    moves, names = rolls.roll_counts(past.history), np.array(list(STATES), object)
    start, end = np.indices(moves.shape).reshape(2, -1)
    rates = ratio(moves, moves.sum(axis=1, keepdims=True)).ravel()
    columns = {"from_state": names[start], "to_state": names[end], "borrowers": moves.ravel(), "rate": rates}
    return pd.DataFrame(columns).assign(months=past.history.step)


def _cures(cured: cures.Cures) -> pd.DataFrame:
    in_default, possessed = cured.table.counts[:, cures.STILL], cured.table.counts[:, cures.POSSESSED]
    to_come = np.append(cured.by_age, np.full(len(in_default), np.nan))[: len(in_default)]
    return pd.DataFrame(
        {
            "months_in_default": np.arange(len(in_default)) * cured.table.step,
            "in_default": in_default.sum(axis=1),
            "cured": in_default[:, cures.CURES],
            "possessed": in_default[:, cures.POSSESSED],
            "sold": in_default[:, cures.SOLD],
            "in_possession": possessed.sum(axis=1),
            "sold_from_possession": possessed[:, cures.SOLD],
            "cure_share": to_come,
        }
    )


def _workouts(past: Past, workouts: Workouts, estimated: Mapping[str, np.ndarray]) -> pd.DataFrame:
    running, closed = workouts.spells, workouts.closed
    return pd.DataFrame(
        {
            "loan_id": past.keys.ids.take(running.loan),
            "default_date": dates_of(running.began),
            "dated": running.dated,
            "outcome": pd.array([OUTCOMES[each] for each in running.outcome.tolist()], dtype="str"),
            "years": running.years,
            "exposure": workouts.exposure,
            "value": np.where(workouts.is_lost, workouts.value, np.nan),
            "proceeds": closed.proceeds,
            "costs": closed.costs,
            "written_off": closed.written_off,
            "lgd": workouts.lgd,
            "lgd_before": estimated.get("lgd", np.nan),
            "provision": estimated.get("provision", np.nan) * workouts.exposure,
        }
    )


def _tests(result: Tested) -> pd.DataFrame:
    rows = [
        (
            name,
            each.label,
            *map(float, (each.cases, each.expected, each.actual, each.p)),
            str(each.light),
            str(each.sentence),
        )
        for name, each in result.tests.items()
    ]
    columns = ["test", "description", "cases", "expected", "actual", "p_value", "light", "sentence"]
    return pd.DataFrame(rows, columns=columns)


def _years(detail: Detail) -> pd.DataFrame:
    dates, windows, rated = (
        detail.past.keys.dates.astype("datetime64[s]"),
        detail.past.history.years,
        detail.counts.years,
    )
    return pd.DataFrame(
        {
            "start": dates[[each.start for each in windows]],
            "end": dates[[each.end for each in windows]],
            "borrowers": detail.years.loans,
            "defaults": detail.years.defaults,
            "default_rate": yearly(ratio(detail.years.defaults, detail.years.loans), windows[0].months),
            "pd": yearly(ratio(rated.expected, rated.loans), windows[0].months)
            if has_pds(detail) and rated
            else np.nan,
        }
    )


def has_pds(detail: Detail) -> bool:
    return detail.tested.pds is not None


@np.errstate(all="ignore")
def _grades(detail: Detail, settings: Settings) -> pd.DataFrame:
    loans, defaults, _ = detail.counts.grades or np.zeros((3, 0))
    p = detail.tested.jeffreys if has_pds(detail) else np.nan
    return pd.DataFrame(
        {
            "grade": pd.array(detail.grades, dtype="str"),
            "borrowers": loans,
            "defaults": defaults,
            "pd": detail.tested.pds if has_pds(detail) else np.nan,
            "default_rate": defaults / loans,
            "upper_bound": levels.independent_bound(
                levels.with_all_worse(loans), levels.with_all_worse(defaults), settings.confidence
            ),
            "jeffreys_p": p,
            "light": backtests.light_of(p, settings) if has_pds(detail) else "",
        }
    )


def measures_of(tests: Mapping[str, backtests.Test]) -> dict[str, Values]:
    """Those that the tests give, on numbers or on symbols."""
    lights = {
        f"{name}_light": tests[name].light
        for name in (*_VERDICTS, "worst_grade", "lgd_with_open", "default_settings")
        if name in tests
    }
    found = {"jeffreys_p": ("jeffreys", "p"), "gini": ("ranking", "actual"), "mean_pd": ("jeffreys", "expected")}
    found |= {"lgd_at_our_defaults": ("default_settings", "expected"), "lgd_realised": ("default_settings", "actual")}
    return lights | {measure: getattr(tests[name], part) for measure, (name, part) in found.items() if name in tests}


def _headlines(detail: Detail, settings: Settings, longer_rate: float) -> list[Headline]:
    estimates, tests, seen = detail.assumed.estimates, detail.tested.tests, detail.past.history
    measures, lights = measures_of(tests), [str(test.light) for test in tests.values()]
    lgds = _lgds_in_the_long_run(detail.past, detail.workouts, detail.assumed)
    has_lgd = not estimates["lgd_without_cure"].needs
    rate, long_run, factor = estimates["default_rate"].value, settings.long_run_default_rate or longer_rate, np.nan
    if 0 < rate < 1 and 0 < long_run < 1 and settings.correlation:
        factor = levels.implied_factor(rate, long_run, settings.correlation)
    others: dict[str, tuple[str, Values, Unit]] = {
        "gini": ("Gini of your ratings", measures.get("gini", np.nan), "percent"),
        "jeffreys_p": ("Were your PDs too low? Jeffreys p-value", measures.get("jeffreys_p", np.nan), "percent"),
        "mean_pd": ("Your mean PD, as tested", measures.get("mean_pd", np.nan), "percent"),
        "defaults": ("Defaults in the years counted", estimates["default_rate"].cases, "count"),
        "long_run_lgd": (
            "Mean LGD, with cures and open cases",
            np.average(lgds, weights=detail.workouts.weight) if has_lgd else np.nan,
            "percent",
        ),
        "history_default_rate": ("Mean yearly rate in default_history", longer_rate, "percent"),
        "cycle_factor": ("Place in the cycle (below 0 is worse than usual)", factor, "number"),
        "scaled_by": ("Constant that scales PDs to the long-run rate", detail.assumed.scaled_by, "number"),
        "tests_red": ("Tests that are red", lights.count(backtests.RED), "count"),
        "tests_amber": ("Tests that are amber", lights.count(backtests.AMBER), "count"),
        "dates": ("Dates", len(seen.days), "count"),
        "loans_vanished": ("Loans gone with no closure", np.sum(seen.states[-1] == history.VANISHED), "count"),
    }
    return [
        *(Headline(name, label, estimates[name].offered, unit) for name, (label, unit) in FIGURES.items()),
        *(Headline(name, label, float(value), unit) for name, (label, value, unit) in others.items()),
    ]


def _answer(detail: Detail, headlines: list[Headline]) -> Answer:
    tests, rate, seen = detail.tested.tests, detail.assumed.estimates["default_rate"], detail.past.history
    measures = measures_of(tests)
    figures = [
        Headline(name, f"Light of the test {name[:-6]}", str(value), "text")
        for name, value in measures.items()
        if name.endswith("_light")
    ]
    figures += [
        Headline("default_rate_low", "Default rate: low end of its interval", rate.low, "percent"),
        Headline("default_rate_high", "Default rate: high end of its interval", rate.high, "percent"),
    ]
    if "default_settings" in tests:
        figures += [
            Headline(
                "lgd_realised", "LGD on valued defaults that did not cure", float(measures["lgd_realised"]), "percent"
            ),
            Headline(
                "lgd_at_our_defaults",
                "The same, at our default settings",
                float(measures["lgd_at_our_defaults"]),
                "percent",
            ),
        ]
    sales_seen, is_thin = detail.assumed.estimates["haircut"].cases, bool(detail.assumed.estimates["haircut"].needs)
    is_unlikely = detail.assumed.estimates["haircut"].value > sales.MOST_HAIRCUT

    def sentence(values: Mapping[str, Values], settings: Settings) -> Values:
        now, low, high = (spelled(values[f"default_rate{end}"], "percent") for end in ("", "_low", "_high"))
        parts = ["Each year ", now, " of borrowers defaulted (", low, " to ", high, ")."]
        if np.isnan(rate.value):
            parts = ["No performing loan was followed, so there is no default rate."]
        for name, whose in _VERDICTS.items():
            if name in tests:
                light = values[f"{name}_light"]
                passed: Values = "pass on closed cases."
                if name == "jeffreys":
                    is_high = backtests.is_far_too_high(values["jeffreys_p"], settings)
                    passed = np.where(is_high, "pass, but look too high.", "pass.")
                if name == "jeffreys" and "worst_grade" in tests:
                    is_red = values["worst_grade_light"] == backtests.RED
                    passed = np.where(is_red, "pass overall, but not in every grade.", passed)
                if name == "lgd" and "lgd_with_open" in tests:
                    is_green = values["lgd_with_open_light"] == backtests.GREEN
                    passed = np.where(is_green, "pass.", "may be too low once open cases end.")
                doubted = np.where(light == backtests.RED, "were too low.", "may be too low.")
                parts += [f" Your {whose} ", np.where(light == backtests.GREEN, passed, doubted)]
        if "jeffreys" not in tests:
            parts.append(" The tapes have no PD to test.")
        if "default_settings" in tests:
            lost, ours = (spelled(values[name], "percent", 0) for name in ("lgd_realised", "lgd_at_our_defaults"))
            told = joined(" Sales lost ", lost, ", where our default settings give ", ours, ".")
            parts.append(np.where(values["default_settings_light"] == backtests.GREEN, "", told))
        if is_unlikely:
            parts.append(" Sales fetched too little to believe, so check their proceeds.")
        elif is_thin:
            parts.append(
                f" Too few sales ({sales_seen:.0f}) to set a haircut." if sales_seen else " No sale shows a haircut."
            )
        return joined(*parts)

    def basis(values: Mapping[str, Values], settings: Settings) -> Values:
        first, last = (str(spelled(day, "date")) for day in seen.days[[0, -1]])
        level = spelled(settings.confidence, "percent", 0)
        return joined(f"{len(seen.days)} tapes, {first} to {last}, with intervals at ", level)

    known = {each.measure for each in headlines if not np.isnan(each.value)}
    return Answer(sentence, [name for name in _LEADING if name in known][:MOST_HEADLINES], basis, figures)
