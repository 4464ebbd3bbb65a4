"""Every fault and warning of a calibration run."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from calc.calibration import backtests, history, levels
from calc.calibration.assumed import Assumed
from calc.calibration.backtests import GREEN, RED, Test
from calc.calibration.continuity import SAME_BALANCE
from calc.calibration.counts import Rated
from calc.calibration.history import BANDS
from calc.calibration.sales import MOST_FETCHED, MOST_HAIRCUT
from calc.calibration.totals import Counts
from calc.calibration.workouts import Workouts
from calc.domains import show
from calc.findings import Rank
from calc.phrases import spelled
from calc.wording import counted, listed, quoted
from workbooks.inputs.given import Inputs, InputTable
from workbooks.models.calibration import prepare
from workbooks.models.calibration.inputs import DEFAULT_HISTORY, TAPES, Settings
from workbooks.models.calibration.prepare import MOST_GRADES, MOST_SEGMENTS, Keys, Labels, Past
from workbooks.tape.book_checks import check_book
from workbooks.tape.closures import CLOSURES, check_closures
from workbooks.tape.indices import INDICES, check_indices

_NAMED = 20
_ARREARS = ("days_past_due", "months_in_arrears", "arrears")
_SIGNS_OF_DEFAULT = ("state", *_ARREARS, "months_in_default", "stage", "slot")
# A column that the other tapes fill in so many rows is not blank by chance.
_USUALLY_FILLED = 10
_KEEP_NUMBERS = (
    "If they were renumbered, give each one loan_id throughout, or give property_id. If an extract was cut short, "
    "replace it. If they closed, add them to the table closures."
)
# Re-defaults that add more than this to the loss are a doubt.
_FRAGILE = 0.1


def check(inputs: Inputs[Settings]) -> None:
    tapes, settings, keys = inputs.tables[TAPES.name], inputs.settings, inputs.derived(prepare.keys_of, TAPES.name)
    check_closures(inputs)
    if settings.red_p > settings.amber_p:
        settings.refuse("red_p", f", which is above amber_p of {show(settings.amber_p)}", "Make it the smaller.")
    if table := inputs.tables.get(DEFAULT_HISTORY.name):
        _check_default_history(table)
    if (order := prepare.order_given(settings)) and tapes.has("grade"):
        unknown = ~tapes.frame["grade"].isin([*order, ""]).to_numpy()
        remedy = "List every grade there, safest first, or clear the setting."
        tapes.flag(unknown, "grade", ", which the setting grade_order lacks", remedy)
    if not len(keys.dates):
        return
    _check_dates(tapes, keys)
    if not tapes.fault_count:
        _check_continuity(inputs, keys)
    if INDICES.name in inputs.tables:
        check_indices(prepare.tape_of(inputs, np.arange(1), keys.dates[-1]))
    if table := inputs.tables.get(CLOSURES.name):
        loan = prepare.closed_loans(keys, table)
        last = keys.last_seen[loan]
        table.flag(
            (loan >= 0) & (last >= 0) & (table["date"] < keys.dates[last]),
            "loan_id",
            lambda row: f", which is still on the later tape of {keys.dates[last[row]]}",
            "Correct the date of the closure, or take the loan off the tapes that follow it.",
        )


def _check_dates(tapes: InputTable, keys: Keys) -> None:
    if len(keys.dates) == 1 and "date" not in tapes.flagged:
        remedy = "Stack the extracts of at least two dates, and best those of three years or more."
        tapes.refuse(f"date is {keys.dates[0]} in every row, so no loan can be followed", remedy, "date")
    sizes = np.bincount(keys.date + 1)[1:]
    is_close = np.flatnonzero(np.diff(history.months_of(prepare.days_of(keys.dates))) == 0)
    if len(is_close):
        # Of two dates in a month, the rarer is the likelier slip.
        rarer = np.where(sizes[is_close] < sizes[is_close + 1], is_close, is_close + 1)
        other = dict(zip(rarer.tolist(), keys.dates[2 * is_close + 1 - rarer], strict=True))
        tapes.flag(
            np.isin(keys.date, rarer),
            "date",
            lambda row: f", which is under a month from {other[int(keys.date[row])]}",
            "Give each extract one date, and at most one extract a month.",
        )


def _dates_without(tapes: InputTable, keys: Keys, columns: tuple[str, ...]) -> list[str]:
    """Those on which all these columns are blank, though other tapes fill them."""
    filled = np.zeros(len(tapes), bool)
    for name in filter(tapes.has, columns):
        filled |= ~tapes.blank(name)
    sizes = np.bincount(keys.date[filled], minlength=len(keys.dates))
    is_usual = sizes.any() and np.median(sizes[sizes > 0]) >= _USUALLY_FILLED
    return list(map(str, keys.dates[sizes == 0])) if is_usual else []


def _check_continuity(inputs: Inputs[Settings], keys: Keys) -> None:
    tapes = inputs.tables[TAPES.name]
    if dates := _dates_without(tapes, keys, _SIGNS_OF_DEFAULT):
        tapes.refuse(
            f"No row of {listed(dates, 6)} has a state or arrears, so every default would seem to have cured",
            "Check that extract's headers and mapping, or leave it out. If no loan was in arrears, enter 0.",
            next(filter(tapes.has, _SIGNS_OF_DEFAULT)),
        )
    if len(keys.dates) > 1 and prepare.followed(inputs).breaks.all():
        problem = "Most loans vanish from each tape to the next with no closure, so they cannot be followed"
        tapes.refuse(problem, _KEEP_NUMBERS, "loan_id")


def _check_default_history(table: InputTable) -> None:
    has_counts = ~table.blank("defaults") & ~table.blank("obligors")
    table.flag(table.blank("default_rate") & ~has_counts, "default_rate", "", "Enter it, or defaults and obligors.")
    table.flag(table["defaults"] > table["obligors"], "defaults", ", which is more than obligors", "Check both.")


def warn_of_history(inputs: Inputs[Settings], past: Past) -> None:
    """The book's own warnings are given for the last tape alone."""
    tapes, keys = inputs.tables[TAPES.name], past.keys
    check_book(prepare.BOOK, prepare.tape_of(inputs, np.flatnonzero(keys.date == len(keys.dates) - 1), keys.dates[-1]))
    _warn_of_dates(inputs, past)
    _warn_of_leavers(inputs, past)
    said = "Nothing is owed in {rows}, so the account was taken to have closed."
    inputs.warn_rows(tapes, ~keys.owes, said, code="nothing_owed", column="balance")
    if not any(map(tapes.has, _SIGNS_OF_DEFAULT)):
        said = "The tapes have no state or arrears, so they hardly show a default. Give days_past_due, or state."
        inputs.warn(said, Rank.DOUBT, code="no_sign_of_default", table=TAPES.name)
    for what, columns in (("arrears", _ARREARS), ("state", ("state",))):
        said = f"Other tapes give {what}, but not that of {{names}}. Defaults may be missed there, or seem to cure. "
        dates = _dates_without(tapes, keys, columns)
        inputs.warn_names(dates, said + "Check its headers and mapping.", Rank.DOUBT, code=f"tape_without_{what}")
    if past.facts.weight[keys.owes].min(initial=1) < 1:
        said = "Loans that default together, such as the parts of a mortgage, count as one borrower."
        inputs.warn(said, Rank.BACKGROUND, code="counted_by_borrower")
    if tapes.has("segment") and (count := tapes.frame["segment"].nunique()) > MOST_SEGMENTS + 1:
        said = f"There are {count:,} segments. Only the {MOST_SEGMENTS} largest have PDs of their own."
        inputs.warn(said, code="many_segments", table=TAPES.name, column="segment")


def _warn_of_dates(inputs: Inputs[Settings], past: Past) -> None:
    seen, dates, as_of = past.history, past.keys.dates, inputs.settings.as_of
    covered = {date for start, end, _ in seen.steps for date in range(start, end)}
    step, gone = counted(seen.step, "month"), np.bincount(seen.last_seen[seen.lost_at_break], minlength=len(dates))
    covered |= set(breaks := np.flatnonzero(seen.breaks).tolist())
    inputs.warn_names(
        [f"{dates[date]} to {dates[date + 1]} ({gone[date]:,} loans)" for date in breaks],
        "From {names}, too many loans vanished to have been repaid. That time is left out of every rate, and so is any "
        f"year that spans it. {_KEEP_NUMBERS}",
        Rank.LEFT_OUT,
        code="break_in_tapes",
    )
    inputs.warn_names(
        [f"{dates[date]} to {dates[date + 1]}" for date in range(len(dates) - 1) if date not in covered],
        f"The tapes are mostly {step} apart, but not from {{names}}. That time is left out of the roll rates, and "
        "any default that came and went in it is missed. Add the missing extract if you have it.",
        Rank.LEFT_OUT,
        code="missing_tape",
    )
    if seen.step > 1:
        said = (
            f"Tapes {step} apart miss defaults that cure between them. That lowers PDs and cures alike, not the loss."
        )
        inputs.warn(said, Rank.BACKGROUND, code="short_defaults_missed")
    if (months := seen.years[0].months) != 12:
        apart = "a year apart" + " with no break between them" * bool(breaks)
        said = f"No two tapes are {apart}, so default rates and tests rest on {counted(months, 'month')}."
        inputs.warn(said, Rank.DOUBT, code="no_whole_year")
    if as_of and np.datetime64(as_of) != dates[-1]:
        said = f"as_of is {as_of}, but the last tape is of {dates[-1]}. Every tape was used, each at its own date."
        inputs.warn(said, code="as_of_unused", table="settings", column="as_of")


def _warn_of_leavers(inputs: Inputs[Settings], past: Past) -> None:
    seen, ids, table = past.history, past.keys.ids, inputs.tables.get(CLOSURES.name)
    vanished, was_in_default = (
        (seen.states[-1] == history.VANISHED) & ~seen.lost_at_break,
        history.is_in_default(seen.rows.state[seen.row_at[-1]]),
    )
    remedy = "Add them to the table closures." if table else "Give the table closures."
    for loans, words, code in (
        (
            vanished & ~was_in_default,
            f"with no closure, while performing, and so count as repaid: {{}}. {remedy}",
            "vanished",
        ),
        (
            vanished & was_in_default,
            f"with no closure, while in default, and so count as sold for an unknown loss: {{}}. {remedy}",
            "vanished_in_default",
        ),
        (seen.skipped, "and came back, and count as unchanged meanwhile: {}. Check the extracts.", "came_back"),
    ):
        if loans.any():
            said = f"{counted(int(loans.sum()), 'loan')} left the tapes {words.format(quoted(ids[loans], _NAMED))}"
            inputs.warn(said, Rank.DOUBT, code=code, table=TAPES.name, column="loan_id")
    if len(past.renumbered):
        inputs.warn(
            f"{counted(len(past.renumbered), 'loan')} left the tapes with no closure just as another appeared on the "
            f"same property, with a balance within {SAME_BALANCE:.0%}. Each was followed under its new number: "
            f"{quoted(ids[np.sort(past.renumbered)], _NAMED)}. If one did close, add it to the table closures.",
            code="renumbered",
            table=TAPES.name,
            column="loan_id",
        )
    if not table:
        return
    loan = prepare.closed_loans(past.keys, table)
    is_unused = (loan < 0) | (seen.states[-1, loan] < history.REPAID)
    during = (table["date"] > past.keys.dates[0]) & (table["date"] < past.keys.dates[-1])
    is_loss = table["reason"] != "repaid"
    for rows, said, rank, code in (
        (
            during & is_loss,
            "No tape has the loan sold or written off in {rows}, so it is in no figure. Check its loan_id.",
            Rank.LEFT_OUT,
            "loss_unmatched",
        ),
        (
            during & ~is_loss,
            "No tape has the loan repaid in {rows}, so it was not counted.",
            Rank.ASSUMED,
            "closure_unmatched",
        ),
        (
            ~during,
            "The closure in {rows} falls outside the time that the tapes cover, so it was not used.",
            Rank.ASSUMED,
            "closure_outside",
        ),
    ):
        inputs.warn_rows(table, is_unused & rows, said, rank, code=code, column="loan_id")


def warn_of_results(
    inputs: Inputs[Settings],
    past: Past,
    found: Assumed,
    workouts: Workouts,
    grades: Labels,
    rated: Rated,
    counts: Counts,
    tests: Mapping[str, Test],
) -> None:
    _warn_of_estimates(inputs, past, found)
    _warn_of_workouts(inputs, past, found, workouts)
    _warn_of_ratings(inputs, past, grades, rated, counts)
    if "ranking" in tests and tests["ranking"].light == GREEN:
        _warn_of_unused_ratings(inputs, past)
    for name in (
        "jeffreys",
        "worst_grade",
        "lgd",
        "lgd_with_open",
        "provision",
        "slots",
        "default_settings",
        "assumptions",
    ):
        if name not in tests or (test := tests[name]).light == GREEN:
            continue
        actual, expected = (spelled(each, "percent") for each in (test.actual, test.expected))
        said = f"{test.label} is {test.light}. {test.sentence}"
        said += f" The outcome was {actual}, against {expected}." * (name != "worst_grade")
        is_mended = name == "default_settings" and found.sale() is not None
        said += " Give this result to provisions as the table assumptions." * is_mended
        haircut = found.estimates["haircut"]
        if name == "default_settings" and not is_mended and haircut.cases > 1 and haircut.value <= MOST_HAIRCUT:
            said += (
                f" provisions will go on using them unless you set its haircut, or lower least_cases here to "
                f"{haircut.cases:.0f} to pass on {haircut.value:.0%}."
            )
        is_sure = test.light == RED and name not in ("lgd_with_open", "worst_grade")
        inputs.warn(said, Rank.DOUBT if is_sure and not is_mended else Rank.ASSUMED, code=f"{name}_too_low")


def _warn_of_unused_ratings(inputs: Inputs[Settings], past: Past) -> None:
    """Ratings that foretell default are lost on the way to provisions, unless they are the segments."""
    tapes = inputs.tables[TAPES.name]
    if not (name := next(filter(tapes.has, ("grade", "slot")), None)):
        return
    today = past.history.performing_rows(len(past.keys.dates) - 1)
    if tapes.frame[name].take(today).groupby(tapes.frame["segment"].take(today), dropna=False).nunique().gt(1).any():
        inputs.warn(
            f"Your {name}s foretell default, but the PDs passed on go only by segment, arrears and LTV, so the best "
            f"{name} gets the PD of the worst. For PDs by {name}, give it as segment too, here and in provisions.",
            Rank.DOUBT if tapes.blank("pd")[today].any() else Rank.BACKGROUND,
            code="ratings_not_pooled",
            table=TAPES.name,
            column=name,
        )


def _warn_of_estimates(inputs: Inputs[Settings], past: Past, found: Assumed) -> None:
    estimates, least, seen = found.estimates, inputs.settings.least_cases, past.history
    wanted = ["prepayment", "cure_share", "years_to_sale", "haircut", "lgd_sigma", "pd_per_value"]
    lacking: dict[tuple[str, str], list[str]] = {}
    for name in wanted + ["pd_per_unemployment"] * (DEFAULT_HISTORY.name in inputs.tables):
        if needs := estimates[name].needs:
            lacking.setdefault((needs, f"{estimates[name].cases:,.0f}"), []).append(name)
    for (needs, cases), names in lacking.items():
        said = f"Not offered: {listed(names)}. That needs {needs} (cases so far: {cases}). "
        inputs.warn(said + "provisions will use its own setting.", code="too_little", column=names[0])
    if (defaults := found.pools.defaults_seen[-1, :, -1].sum()) < least:
        inputs.warn(
            f"The PDs rest on {counted(round(defaults), 'default')}, so they could be far out. Compare each pool's "
            "upper bound, and add earlier tapes or set long_run_default_rate.",
            Rank.DOUBT,
            code="few_defaults",
        )
    today = np.bincount(past.facts.state[seen.performing_rows(len(seen.days) - 1)], minlength=BANDS)
    moves = found.pools.moves[-1, :, -1]
    inputs.warn_names(
        [
            f"{counted(band, 'month')} down ({moves[band]:.0f})"
            for band in (1, 2)
            if today[band] and moves[band] < least
        ],
        "Few borrowers have been followed from {names}, so those PDs are rough. With none, the band below serves.",
        Rank.DOUBT,
        code="thin_arrears",
    )
    if inputs.settings.long_run_default_rate is None:
        said = f"The PDs reflect only these {seen.months[-1]} months. Set long_run_default_rate if they were unusual."
        inputs.warn(said, Rank.BACKGROUND, code="not_scaled")
    cure, again = estimates["cure_share"], estimates["default_again"]
    if not cure.needs and not found.cures.projects_cures:
        inputs.warn(
            "Too few long defaults have ended in a sale to show how open cases end. So cure_share counts no cure "
            "later than those seen so far, and may be too low.",
            code="cures_not_projected",
        )
    if not cure.needs and not again.needs and again.low > estimates["default_rate"].high:
        repeats = cure.value * again.value
        more = repeats / max(1 - repeats, 0.01)
        inputs.warn(
            f"{spelled(again.value, 'percent', 0)} of cures default again within a year. provisions takes a cure to "
            f"be final, which may leave out about {spelled(more, 'percent', 0)} more loss. Consider an overlay.",
            Rank.DOUBT if more > _FRAGILE else Rank.ASSUMED,
            code="fragile_cures",
        )


def _warn_of_workouts(inputs: Inputs[Settings], past: Past, found: Assumed, workouts: Workouts) -> None:
    tapes, closed, priced = inputs.tables[TAPES.name], workouts.closed, workouts.is_priced
    # Parts that differ in size cannot have had the same proceeds.
    shares = np.stack([workouts.security, closed.proceeds, workouts.exposure])[:, priced & (closed.proceeds > 0)]
    securities, sizes = np.unique(np.unique(shares, axis=1)[:2], axis=1, return_counts=True)
    for rows, said, rank, code in (
        (
            workouts.is_sale & ~priced & ~workouts.is_far_above_value,
            "The tapes give no value for the security sold under {names}, so it is not in the haircut.",
            Rank.LEFT_OUT,
            "sale_unvalued",
        ),
        (
            workouts.is_far_above_value,
            f"The proceeds of {{names}} are over {MOST_FETCHED} times the value, so they are not in the haircut. "
            "Check both.",
            Rank.LEFT_OUT,
            "sale_far_above_value",
        ),
        (
            np.isin(workouts.security, securities[0, sizes > 1]),
            "Loans on one property have the same proceeds: {names}. They were added up, so give each only its part.",
            Rank.DOUBT,
            "proceeds_repeated",
        ),
        (
            closed.does_not_add_up,
            "The balance less the proceeds is not what was written off for {names}. The loss rests on the proceeds, so "
            "check their unit, and whether an insurer or a guarantor paid the rest.",
            Rank.DOUBT,
            "closure_does_not_add_up",
        ),
        (
            workouts.is_lost & ~workouts.is_sale,
            "No security was sold for {names}, so the haircut leaves out that loss. The realised LGD includes it.",
            Rank.ASSUMED,
            "written_off_unsold",
        ),
        (
            priced & closed.only_the_debt,
            "Only the debt is recorded as recovered for {names}. The price was taken to be at least that.",
            Rank.ASSUMED,
            "price_at_least",
        ),
        (
            workouts.is_lost & tapes.blank("rate")[workouts.spells.at_first] & (inputs.settings.discount_rate is None),
            "There is no rate for {names}, so the realised LGD is not discounted. Give rate, or set discount_rate.",
            Rank.ASSUMED,
            "undiscounted",
        ),
    ):
        inputs.warn_names(list(map(show, past.keys.ids.take(workouts.spells.loan[rows]))), said, rank, code=code)
    if (haircut := found.estimates["haircut"]).value > MOST_HAIRCUT:
        inputs.warn(
            f"Sales fetched only {1 - haircut.value:.1%} of the properties' values, so no haircut is passed on. Are "
            "the proceeds in thousands? If so, give their unit in the mapping.",
            Rank.DOUBT,
            code="proceeds_too_small",
            table=CLOSURES.name,
            column="proceeds",
        )
    elif haircut.needs and haircut.cases > 1:
        inputs.warn(
            f"Only {haircut.cases:.0f} sales, under {counted(int(priced.sum()), 'loan')}, show a price. So "
            f"the haircut could be anywhere from {haircut.low:.0%} to {haircut.high:.0%}, and so few rarely include a "
            "very bad sale. Add earlier tapes and closures, or take a haircut from a wider source.",
            code="few_sales",
            table=CLOSURES.name,
        )
    if (sale := found.sale()) and np.isnan(closed.costs).all():
        said = "The closures give no costs, so the haircut is taken to include them, and costs is passed on as 0."
        inputs.warn(said, code="costs_in_haircut", table=CLOSURES.name, column="costs")
    if sale and found.haircut.haircut.value < 0:
        said = "Sales fetched more than the values on the tapes, so the haircut is 0. Are those values out of date?"
        inputs.warn(said, Rank.DOUBT, code="no_haircut")


def _warn_of_ratings(inputs: Inputs[Settings], past: Past, grades: Labels, rated: Rated, counts: Counts) -> None:
    tapes, cohort = inputs.tables[TAPES.name], past.history.cohort
    if len(rated.weight):
        unrated = np.zeros(len(tapes), bool)
        unrated[cohort.rows], unrated[rated.cohort.rows] = True, False
        column = "grade" if rated.pd is None else "pd"
        said = f"{column} is blank in {{rows}}, at the start of a year, so the tests of ratings leave that out."
        inputs.warn_rows(tapes, unrated, said, code="unrated", column=column)
    if tapes.has("grade") and not tapes.frame["grade"].isin(grades.names[:1]).any():
        said = f"grade was not used: it needs from 1 to {MOST_GRADES} different values on performing loans."
        inputs.warn(said, code="grades_unused", table=TAPES.name, column="grade")
    elif tapes.has("grade") and rated.pd is None and not inputs.settings.grade_order:
        said = (
            f"With no PDs, the grades were taken to run from safest to riskiest as {quoted(grades.names, MOST_GRADES)}."
        )
        inputs.warn(f"{said} If they do not, set grade_order.", code="grade_order", column="grade")
    if counts.grades and not counts.ranking:
        said = "Ranking was not tested: it needs two defaults, two survivors and more than one rating."
        inputs.warn(said, code="ranking_untested")
    if counts.spread and not np.all(counts.spread):
        said = "A grade is empty on the first tape or the last, so for the stability index it joins its neighbour."
        inputs.warn(said, Rank.BACKGROUND, code="empty_grade")
    if counts.grades and counts.grades.defaults.any():
        pooled = (levels.with_all_worse(each) for each in counts.grades[:2])
        if (np.diff(levels.independent_bound(next(pooled), next(pooled), inputs.settings.confidence)) < 0).any():
            said = "A safer grade has a higher upper bound than a riskier one, as defaults fell in the safer grades."
            inputs.warn(said, code="bounds_out_of_order")
    for name in ("lgd", "provision"):
        if tapes.has(name) and name not in counts.losses:
            inputs.warn(f"{name} was not tested: it needs two closed workouts that have one.", code="loss_untested")
    if tapes.has("stage") and not backtests.staging_tests(counts.staging):
        inputs.warn(f"stage was not tested: each test needs {backtests.FEWEST} cases.", code="staging_untested")
