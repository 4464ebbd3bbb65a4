"""The faults and warnings of a capital run."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from calc.branches import first_of
from calc.capital import approaches, irb, slots
from calc.capital.comparison import Assumption, CapitalBook, may_move_comparison
from calc.capital.facts import Facts
from calc.capital.regimes import CURRENT_REGIME, Regime
from calc.capital.regimes.parameters import APPROACHES
from calc.domains import SHARE
from calc.findings import Rank
from calc.phrases import spelled
from calc.steps import Values
from calc.wording import counted, listed
from workbooks.inputs.given import Inputs, InputTable
from workbooks.models.capital import prepare
from workbooks.models.capital.inputs import Settings


def classes_by_use(loans: InputTable) -> np.ndarray:
    """Each loan's asset_class, as its property's use and its borrower suggest."""
    named = ("property_use", "borrower_type", "primary_residence", "btl", "income_dependent")
    facts = Facts({name: loans[name] for name in named})
    classes = [(facts.housing & facts.individual, "residential"), (facts.income_dependent, "ipre")]
    return np.broadcast_to(first_of(classes, "corporate"), len(loans)).copy()


def class_unmodelled_loans(inputs: Inputs[Settings]) -> None:
    """The stage that gives an asset_class to the loans of a tape that is not modelled."""
    loans = inputs.tables.get("loans")
    if loans is None or not loans.usable:
        return
    if not any(map(loans.has, ("pd", "lgd", "slot", "asset_class"))) and not loans.flagged.keys() & {"pd", "slot"}:
        loans.frame["asset_class"] = classes_by_use(loans)
        loans.frame["asset_class"] = loans.frame["asset_class"].astype("str")
        loans.note(
            "asset_class, which only groups standardised loans, was taken from their use and borrower.",
            code="asset_class_inferred",
            column="asset_class",
        )


def check(inputs: Inputs[Settings]) -> None:
    book = prepare.book_as_asked(inputs)
    _check_year(inputs)
    _check_approaches(inputs, book)
    _check_needs(inputs, book)
    _check_provisions(inputs, book)
    book = prepare.book_as_run(book) if not inputs.tables["loans"].fault_count else book
    on = {name: book.loans.says("approach", name) & book.everything for name in APPROACHES}
    _warn_of_blanks_and_unused(inputs, book, on)
    _warn_of_contradictions(inputs, book, on)


def _check_year(inputs: Inputs[Settings]) -> None:
    settings = inputs.settings
    first = prepare.regime_of(settings).year
    if settings.year and settings.year < first:
        earlier = ", or use the regime uk_crr" if settings.regime == "uk" else ""
        settings.refuse("year", f", but {settings.regime} began in {first}", f"Enter {first} or later{earlier}.")
    elif prepare.year_of(settings) < first:
        inputs.warn(
            f"as_of is before {settings.regime} began, so the rules of its first year, {first}, were used.",
            code="before_regime",
        )
    if settings.regime == "uk_crr" and (settings.year or settings.as_of) and first >= Regime("uk").first_year:
        inputs.warn(f"By {first} the regime uk has replaced uk_crr.", Rank.BACKGROUND, code="regime_replaced")


def _check_approaches(inputs: Inputs[Settings], book: CapitalBook) -> None:
    table, settings, loans, regime = inputs.tables["loans"], inputs.settings, book.loans, book.rules.regime
    everything = book.everything
    slotted = everything & book.on["slotting"]
    remedy = "Clear it, and give a pd and lgd."
    table.flag(slotted & loans.mortgage & ~book.stated, "slot", f", but {slots.NO_RESIDENTIAL_SLOT}", remedy)
    if not regime.has_mortgage_formula:
        remedy = "Use the regime basel2 or basel3."
        table.flag(everything & loans.mortgage, "asset_class", f", but {irb.NO_CP3_RESIDENTIAL}", remedy)
    allowed = {name: everything & rows for name, rows in approaches.allowed(loans, regime, book.stated).items()}
    barred = np.logical_or.reduce([book.on[name] & ~allowed[name] for name in APPROACHES]) & ~table.bad_rows
    large = everything & approaches.too_large_for_own_lgd(loans, regime) & book.on["advanced"]
    if large.any():
        inputs.warn_rows(
            table,
            large & allowed["advanced"],
            f"turnover is above {regime.own_lgd_turnover}m in {{rows}}, where the rules allow no own LGD "
            f"({regime.article('own_lgd_turnover')}). It was used all the same. "
            "Set approach to foundation to follow them.",
            Rank.DOUBT,
            code="own_lgd_not_allowed",
            column="turnover",
        )
    if settings.if_not_allowed == "move" and regime.has_standardised:
        said = f"{regime.name} does not allow the approach of {{rows}}, so the next simpler one was used."
        inputs.warn_rows(
            table,
            barred,
            f"{said} The column approach of the result says which.",
            Rank.DOUBT,
            code="approach_moved",
            column="approach",
        )
        return
    classes, stated = table["asset_class"], ~table.blank("approach")

    def problem(row: int) -> str:
        asked = next(name for name in APPROACHES if (everything & book.on[name])[row])
        source = "the setting approach" if settings.approach else "its other columns"
        link = ", but" if stated[row] else f", so by {source} the loan is {asked}, but"
        if not regime.has_standardised:
            return f"{link} that approach is not built for {regime.name}"
        what = f"a turnover above {regime.own_lgd_turnover}m" if large[row] else f"the asset_class {classes[row]}"
        article = regime.article("own_lgd_turnover" if large[row] else "specialised_models")
        return f"{link} {regime.name} does not allow that for {what}" + f" ({article})" * (asked != "slotting")

    def what_to_do(row: int) -> str:
        options = " or ".join(name for name in APPROACHES if allowed[name][row])
        if not regime.has_standardised:
            return f"It allows {options}. Or use the regime {listed(CURRENT_REGIME.options).replace(' and ', ' or ')}."
        return f"It allows {options}. Enter one as the approach, or set if_not_allowed to move."

    table.flag(barred, "approach", problem, what_to_do)


def _check_needs(inputs: Inputs[Settings], book: CapitalBook) -> None:
    table, loans = inputs.tables["loans"], book.loans
    on = {name: book.everything & rows for name, rows in book.on.items()}
    # A cell that could not be read is already a fault, and does not also make its row need another.
    judged = ~table.flagged.get("slot", np.False_) & ~table.flagged.get("approach", np.False_)
    unread = table.flagged.get("pd", np.False_) | table.flagged.get("lgd", np.False_)
    unstated = on["standardised"] & ~book.stated & judged & ~unread
    is_modelled = any(map(table.has, ("pd", "lgd", "slot")))
    unvalued = book.everything & np.isnan(loans.value)
    has_values = not unvalued.all() or "property_value" in table.flagged
    # With nothing to weigh it by, a loan is more likely to lack a figure than to be meant as unsecured.
    bare = unstated & (unvalued if is_modelled else not has_values)
    or_standardised = "For the standardised approach, give it a property_value or set approach to standardised."
    needs = {
        "pd": (on["foundation"] | on["advanced"]) & ~loans.stated_default | bare,
        "lgd": on["advanced"] | bare,
        "slot": on["slotting"] & ~loans.defaulted,
    }
    remedies = {
        "pd": f"give the loan a slot. {or_standardised}",
        "lgd": "give the loan a slot. For the supervisor's LGD, set approach to foundation.",
        "slot": "choose another approach.",
    }
    for name, rows in needs.items():
        if name not in table.places and (rows & judged).all():
            remedy = remedies[name].replace("the loan", "each loan").replace("give it", "give each")
            table.refuse(f"there is no column {name}", f"Add a column headed {name}, or {remedy}")
        else:
            domain = slots.SLOT if name == "slot" else SHARE
            table.flag(rows & judged & table.blank(name), name, "", f"Enter {domain.describe()}, or {remedies[name]}")
    if is_modelled:
        said = "There is no slot, pd or lgd in {rows}, so the standardised approach was used there."
        inputs.warn_rows(table, unstated & ~bare, said, code="standardised_assumed")
    contradicted = on["slotting"] & (table["pd"] == 1) & ~loans.says("slot", "default", "")
    table.flag(contradicted, "slot", ", but a pd of 100% means default", "Enter default, or correct the pd.")


def _check_provisions(inputs: Inputs[Settings], book: CapitalBook) -> None:
    table, loans = inputs.tables["loans"], book.loans
    excessive = book.everything & (loans.provision > np.fmax(loans.loan, loans.number("ead")))
    problem, remedy = ", which is above the loan's exposure", "Enter at most its balance plus its undrawn amount."
    provisions = inputs.tables.get("provisions")
    if provisions is None:
        table.flag(excessive, "provision", problem, remedy)
        return
    rows = prepare.provision_rows(inputs)
    matched, places = rows >= 0, np.arange(len(provisions))
    table.flag(excessive & ~matched, "provision", problem, remedy)
    provisions.flag(np.isin(places, rows[excessive]), "provision", problem, remedy)
    said = "loan_id is not in loans in {rows}, so that provision was not used."
    inputs.warn_rows(
        provisions, ~np.isin(places, rows), said, Rank.LEFT_OUT, code="provision_unmatched", column="loan_id"
    )
    said = "The table provisions has nothing for {rows}, so no provision is counted there."
    inputs.warn_rows(
        table, ~matched & table.blank("provision"), said, Rank.DOUBT, code="provision_missing", column="provision"
    )
    replaced = matched & ~table.blank("provision") & ~np.isclose(table["provision"], loans.provision)
    inputs.warn_rows(
        table,
        replaced,
        "provision in {rows} differs from the table provisions, which was used.",
        code="provision_replaced",
        column="provision",
    )
    said = "The stage is 3 for {rows}, which the run does not take to be in default. If it is, say so in state."
    inputs.warn_rows(
        table,
        matched & (provisions["stage"][rows] == 3) & ~loans.defaulted,
        said,
        Rank.DOUBT,
        code="stage_3_performing",
        column="stage",
    )


def _warn_of_blanks_and_unused(inputs: Inputs[Settings], book: CapitalBook, on: Mapping[str, np.ndarray]) -> None:
    table, settings, loans, regime = inputs.tables["loans"], inputs.settings, book.loans, book.rules.regime
    standard, slotted, advanced = on["standardised"], on["slotting"], on["advanced"]
    floors = regime.has_lgd_floors & settings.lgd_floors
    unfloored = advanced & floors & loans.specialised & table.blank("lgd_floor")
    timed = ~standard & ~loans.mortgage & ~(on["foundation"] & ~regime.foundation_uses_maturity)
    has_floor = "floor_share" in regime.table
    unvalued = "it does not qualify for a lower standardised weight"
    for name, blank, rows, consequence in (
        ("maturity", True, timed | on["foundation"] & settings.actual_maturity, "the default, 2.5 years, was used"),
        (
            "property_value",
            True,
            unfloored & regime.any_property_counts,
            "the loan is taken as fully secured, with an LGD floor of 10%",
        ),
        ("property_value", True, standard | has_floor, unvalued + ", which also sets the output floor" * has_floor),
        (
            "elbe",
            True,
            advanced & loans.defaulted & ~regime.covers_expected_loss,
            "LGD is used, and a defaulted loan's K is 0",
        ),
        ("pd", False, slotted & ~book.stated, "a slot is too: the slot is used, and the pd and lgd are not"),
        ("lgd", False, on["foundation"], "a foundation loan takes the supervisor's"),
        ("turnover", False, ~standard & ~loans.says("asset_class", "corporate"), "only a corporate loan uses it"),
        ("elbe", False, ~(advanced & loans.defaulted), "only an advanced loan in default uses it"),
        ("lgd_floor", False, ~advanced | ~floors, "it needs an advanced loan, lgd_floors on, and basel3, uk or eu"),
    ):
        state, link = ("blank", "so") if blank else ("given", "but")
        said = f"{name} is {state} in {{rows}}, {link} {consequence}."
        inputs.warn_rows(
            table,
            rows & ((np.isnan(loans.value) if name == "property_value" else table.blank(name)) == blank),
            said,
            code=f"{state}_{name}",
            column=name,
        )
    if regime.has_sme_factor and (settings.currency or "").upper() != "EUR":
        said = "sme_owed is blank in {rows}, so the SME factor takes what the tape shows to be owed, as euros."
        inputs.warn_rows(
            table,
            loans.sme & ~loans.defaulted & table.blank("sme_owed"),
            said,
            code="sme_owed_blank",
            column="sme_owed",
        )
    if regime.floor_adjusts_for_provisions and "provision" not in loans.columns and not standard.all():
        inputs.warn(
            "No provisions were given, so all expected loss counts as a shortfall. That lowers the UK output floor. "
            "Give the column provision, or the table provisions.",
            code="no_provisions",
        )
    idle = {
        "loan_splitting": settings.loan_splitting and not regime.splitting_is_optional,
        "floor_cap": settings.floor_cap and regime.year > regime.floor_cap_until,
        "floor_relief": settings.floor_relief and regime.year > regime.relief_until,
        "general_provisions": settings.general_provisions and not regime.floor_adjusts_for_provisions,
    }
    said = f"Under {regime.name} in {regime.year}, nothing is changed by {{names}}."
    inputs.warn_names([name for name, is_idle in idle.items() if is_idle], said, Rank.BACKGROUND, code="idle_setting")


def _warn_of_contradictions(inputs: Inputs[Settings], book: CapitalBook, on: Mapping[str, np.ndarray]) -> None:
    table, loans = inputs.tables["loans"], book.loans
    rated = on["foundation"] | on["advanced"]
    graded = (rated & (table["pd"] < 1)) | (on["slotting"] & ~loans.says("slot", "default", ""))
    for rows, said in (
        (graded & loans.defaulted, "The loan is in default in {rows}, so its pd or slot gave way to that."),
        (
            loans.flag("primary_residence") & ~loans.housing,
            "primary_residence is 1 in {rows}, but the property is taken as commercial. Check property_use.",
        ),
        (
            loans.flag("primary_residence") & loans.flag("btl"),
            "primary_residence and btl are both 1 in {rows}. The property was taken as the borrower's home.",
        ),
        (
            loans.flag("adc_mitigated") & loans.flag("adc") & loans.individual,
            "adc_mitigated is 1 in {rows}, but an individual's development loan is never mitigated.",
        ),
        (
            loans.flag("adc_mitigated") & ~loans.flag("adc"),
            "adc_mitigated is 1 in {rows}, but adc is not, so the loan is not weighted as a development.",
        ),
    ):
        inputs.warn_rows(table, book.everything & rows, said, Rank.DOUBT, code="contradiction")


def warn_of_results(
    inputs: Inputs[Settings],
    totals: Mapping[str, Values],
    loans: Facts,
    assumed: Sequence[Assumption],
    moved_rwa: np.ndarray,
) -> None:
    """`moved_rwa` is the RWA of each loan whose weight rests on an assumed flag."""
    regime = prepare.regime_of(inputs.settings)
    if assumed:
        inputs.warn(_assumed(loans, assumed, moved_rwa, "floor_share" in regime.table), code="flags_assumed")
    if totals["mortgage_floor"] > 0:
        by_lgd = "average_housing_lgd" in regime.table
        rule = "LGD" if by_lgd else "risk weight"
        article = regime.article("mortgage_weight_floor", "average_housing_lgd")
        inputs.warn(
            f"The average {rule} of modelled retail mortgages is below its floor ({article}), so "
            f"{totals['mortgage_floor']:,.0f} was added to the book's RWA. It is in no loan's figure"
            + (", and expected loss was not raised." if by_lgd else ". Every such loan was taken to be on a UK home."),
            code="mortgage_floor",
        )


def _assumed(loans: Facts, assumed: Sequence[Assumption], moved_rwa: np.ndarray, has_floor: bool) -> str:
    def changes(some: Sequence[Assumption], measure: str) -> str:
        largest_first = sorted(some, key=lambda each: -abs(getattr(each, measure)))
        return "; ".join(
            f"{each.column} ({each.taken_as}) {'+' if getattr(each, measure) > 0 else '-'}"
            f"{spelled(abs(getattr(each, measure)), 'money')}"
            for each in largest_first
        )

    direct = [each for each in assumed if abs(each.rwa) >= 0.5]
    floor_only = [each for each in assumed if each not in direct and abs(each.sa_rwa) >= 0.5]
    idle = [each.column for each in assumed if each not in direct and each not in floor_only]
    sentences = ["Some flags are blank, so the answer in brackets was assumed."]
    if direct:
        at_stake = f"RWA of {moved_rwa.sum():,.0f} on {counted(len(moved_rwa), 'loan')} is at stake"
        sentences.append(f"{at_stake}. The opposite answer would move RWA by: {changes(direct, 'rwa')}.")
    if floor_only:
        base = "standardised RWA, which sets the output floor" if has_floor else "the standardised RWA shown beside it"
        opening = "These move only" if direct else "No RWA is at stake. The opposite answer would move only"
        sentences.append(f"{opening} {base}: {changes(floor_only, 'sa_rwa')}.")
    if elsewhere := [column for column in idle if may_move_comparison(loans, column)]:
        sentences.append(f"These can move only the comparison of regimes and approaches: {', '.join(elsewhere)}.")
    if idle := [column for column in idle if column not in elsewhere]:
        sentences.append(f"On their own these move nothing: {', '.join(idle)}.")
    return " ".join(sentences)
