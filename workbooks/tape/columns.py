"""The one list of a loan tape's columns, with their meanings and a bank's usual headers for them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from calc.capital import facts, irb, slots
from calc.domains import (
    INTEREST_RATE,
    LTV,
    MONEY,
    SHARE,
    SIGNED_MONEY,
    YEARS,
    Choice,
    Date,
    Domain,
    Flag,
    Number,
    Text,
    squash,
)
from workbooks.inputs.given import Inputs, InputTable
from workbooks.inputs.schema import Column, Doubt, TableSpec
from workbooks.tape.doubts import AllZero, FarOff, Months, PerCent, Ratio
from workbooks.tape.own_columns import names_uses, not_currencies, share_of_the_book, unclear_flag
from workbooks.tape.stand_ins import STAND_INS

STATE = Choice(
    ("performing", "default", "possession"),
    dict.fromkeys(("0", "n", "no", "false", "current", "cured", "up to date", "not in default"), "performing")
    | dict.fromkeys(
        ("1", "y", "yes", "true", "d", "defaulted", "in default", "non-performing", "npl", "npe"), "default"
    )
    | dict.fromkeys(("in possession", "repossessed", "repossession"), "possession"),
)
_MONTHS = Number("number", 0, 1500)

_VALUES = ("property_value", "value", "properties.value")
LTV_DOUBT = Ratio("an LTV", _VALUES, typical=(0.01, 3), limits=(0, 10))
YIELD_DOUBT = Ratio("a yield", _VALUES, typical=(0.008, 0.4), limits=(0, 1))
ERV_DOUBT = Ratio("a ratio to rent", ("rent",), typical=(0.15, 6), limits=(0.02, 1000))
PD_DOUBTS = (PerCent(0.2), FarOff(below=1))
RATE_DOUBTS = (PerCent(0.25), FarOff(low_too=True))
HISTORY_DOUBTS = (PerCent(0.3, beside_zeros=0.08),)


def _declared(name: str, domain: Domain, note: str, headers: str = "", *doubts: Doubt) -> Column:
    synonyms = tuple(header.strip() for header in headers.split(",") if header)
    return Column(name, domain, note, required=False, weak_synonyms=synonyms, doubts=doubts)


_COLUMNS = (
    _declared(
        "loan_id",
        Text(),
        "Your reference, different for each loan.",
        "id, loan, loan ref, loan reference, loan number, loan no, loan identifier, facility, facility id, "
        "facility ref, facility reference, facility number, facility no, account id, account number, account no, "
        "account ref, deal id, deal ref, contract id, contract number, exposure id, mortgage id, mortgage number",
    ),
    _declared(
        "balance",
        MONEY,
        "The amount drawn and owed on the as-of date.",
        "current balance, outstanding balance, loan balance, drawn balance, principal balance, gross balance, "
        "current principal balance, outstanding, amount outstanding, outstanding amount, outstanding principal, "
        "principal outstanding, balance outstanding, drawn, drawn amount, current upb, upb, gross carrying amount, "
        "exposure, ead",
        LTV_DOUBT,
        FarOff(),
    ),
    _declared(
        "ead",
        MONEY,
        "Exposure at default.",
        "exposure, exposure at default, exposure value, exposure amount",
        LTV_DOUBT,
        FarOff(),
    ),
    _declared(
        "undrawn",
        MONEY,
        "What is committed and not yet drawn.",
        "undrawn amount, undrawn balance, undrawn commitment, undrawn commitments, unfunded commitment, unfunded",
    ),
    _declared(
        "currency",
        Text(),
        "The currency of the row's amounts. More than one needs the table exchange_rates and the setting currency.",
        "ccy, currency code, ccy code, loan currency, facility currency, deal currency, account currency, "
        "iso currency, cur, curr, denomination",
    ),
    _declared(
        "rate",
        INTEREST_RATE,
        "Today's yearly interest rate, margin included.",
        "interest rate, current rate, current interest rate, all in rate, loan rate, customer rate, coupon, note rate, "
        "effective interest rate, effective rate, eir",
        *RATE_DOUBTS,
    ),
    _declared(
        "margin",
        Number("percent", 0, 0.25),
        "The lender's margin over the market rate.",
        "spread, interest margin, loan margin",
        PerCent(0.15),
    ),
    _declared(
        "start_date",
        Date(),
        "When the loan was made or last refinanced.",
        "origination date, drawdown date, completion date, inception date, loan start date",
    ),
    _declared(
        "maturity_date",
        Date(),
        "When the loan must be repaid. The years left are counted from the setting as_of.",
        "final maturity, final maturity date, legal maturity date, loan maturity date, facility expiry, "
        "facility expiry date, facility end date, loan end date, final repayment date",
    ),
    _declared(
        "maturity",
        YEARS,
        "Remaining maturity in years.",
        "effective maturity, remaining maturity, residual maturity, maturity years, years to maturity, "
        "remaining term, term remaining, residual term, term years",
        Months(),
    ),
    _declared(
        "term_years",
        YEARS,
        "The years of the term that are left; 0 if it has ended.",
        "remaining term, term remaining, remaining term years, residual term, years to maturity, remaining maturity, "
        "residual maturity, maturity",
        Months(typical=40),
    ),
    _declared(
        "amortising", Flag(), "0 for an interest-only loan, which is repaid at the end of its term.", "amortizing"
    ),
    _declared(
        "state",
        STATE,
        "Whether the loan is in default, or in possession; Y and N will do. Arrears of default_days are a default too.",
        "status, loan status, performing status, default status, default flag, defaulted flag, default indicator, "
        "default, in default, defaulted, is default, npl flag, npe flag, non performing",
    ),
    _declared(
        "months_in_arrears",
        _MONTHS,
        "Payments missed, in months.",
        "arrears months, months past due, months arrears, number of months in arrears, months delinquent, mia",
    ),
    _declared(
        "days_past_due",
        Number("number", 0, 45_000),
        "Days since the oldest missed payment. A month is 30 days.",
        "dpd, days in arrears, arrears days, days overdue, days delinquent, past due days, number of days in arrears",
    ),
    _declared("arrears", MONEY, "The amount that is overdue.", "arrears balance, arrears amount, amount past due"),
    _declared(
        "pd",
        SHARE,
        "One-year probability of default.",
        "probability of default, default probability, pd 12m, 12m pd, 12 month pd, one year pd, 1y pd, current pd",
        *PD_DOUBTS,
        AllZero(),
    ),
    _declared(
        "pd_origination",
        SHARE,
        "The one-year PD when the loan was made.",
        "origination pd, pd at origination, initial pd, original pd",
        *PD_DOUBTS,
    ),
    _declared("lgd", SHARE, "Loss given default.", "loss given default, downturn lgd", FarOff(low_too=True), AllZero()),
    _declared(
        "provision",
        MONEY,
        "The specific provision held against the loan.",
        "provisions, specific provision, impairment, impairment provision, loss allowance",
    ),
    _declared("forborne", Flag(), "1 if the loan has been given forbearance.", "forbearance, forbearance flag"),
    _declared("watchlist", Flag(), "1 if the loan is on the watchlist.", "watchlist flag, on watchlist"),
    _declared(
        "property_id",
        Text(),
        "Your reference for the property.",
        "property, property ref, property reference, property number, collateral id, asset id",
    ),
    _declared(
        "property_value",
        MONEY,
        "The value of the whole property that secures the loan, on its valuation_date or else today.",
        "collateral value, valuation, current valuation, latest valuation, property valuation, valuation amount, "
        "market value, current value, current market value, indexed value, indexed valuation, security value, "
        "appraised value",
        FarOff(),
    ),
    # Valuers give these as a year. For any other date, such as a maturity, the day matters.
    replace(_declared("build_date", Date(), "When it was built.", "year built, build year"), year_will_do=True),
    replace(
        _declared("refurbishment_date", Date(), "When it was last refurbished.", "year refurbished, year renovated"),
        year_will_do=True,
    ),
    _declared(
        "income",
        SIGNED_MONEY,
        "The property's net income for a year.",
        "net income, noi, net operating income, net rent, net rental income",
        YIELD_DOUBT,
    ),
    _declared(
        "share",
        Number("percent", 0, 1, above=True),
        "Our part of a larger loan of equal rank. The security and its income count in that proportion.",
        "our share, bank share, lender share, participation, participation share, syndicate share",
    ),
    _declared(
        "pari_passu", MONEY, "Other lenders' loans that rank equally with ours.", "pari passu debt, pari passu charges"
    ),
    _declared(
        "prior_charges",
        MONEY,
        "Other lenders' loans that rank ahead of ours.",
        "prior charge, prior ranking debt, prior liens, prior balances",
    ),
    _declared(
        "borrower_id",
        Text(),
        "Your reference for the borrower. A default spreads to the other loans of any but an individual.",
        "borrower ref, borrower reference, borrower number, customer id, customer ref, customer number, customer no, "
        "obligor id, counterparty id, client id",
    ),
    _declared("group_id", Text(), "Your reference for a group of connected borrowers.", "group ref, borrower group"),
    _declared("grade", Text(), "Your own credit grade."),
    _declared(
        "stage",
        Number("whole", 1, 3, whole=True),
        "Your own IFRS 9 stage. Stage 3 is a default.",
        "ifrs 9 stage, ecl stage, impairment stage",
    ),
    _declared("slot", slots.SLOT_ON_TAPE, "The supervisory category. A slot of default is a default."),
    _declared("months_in_default", _MONTHS, "Months since the default. With no state, above 0 is a default."),
    _declared(
        "payment", MONEY, "The monthly payment, by which arrears are measured.", "monthly payment, monthly instalment"
    ),
    _declared("valuation_date", Date(), "The date of property_value.", "date of valuation, last valuation date"),
    _declared("region", Text(), "Where the property is, as the table indices names it."),
    _declared(
        "ltv",
        LTV,
        "Today's LTV of the whole property, used only where there is no value.",
        "current ltv, loan to value",
    ),
    _declared(
        "fixed_until", Date(), "When the fixed rate ends.", "fixed rate end date, fixed rate expiry, reversion date"
    ),
    _declared(
        "reversion_rate",
        INTEREST_RATE,
        "The rate after fixed_until, at today's market; its own if blank.",
        "",
        *RATE_DOUBTS,
    ),
    _declared("asset_class", irb.ASSET_CLASS, "As for capital. It stands in for a blank property_use."),
    _declared("property_use", facts.PROPERTY_USE, "If blank, commercial, unless asset_class is residential."),
    _declared("borrower_type", facts.BORROWER_TYPE, "If blank, corporate; or individual, for the borrower's own home."),
    _declared("btl", Flag(), "On housing, 0 means that the borrower lives there, and 1 that it is let.", "buy to let"),
    _declared("primary_residence", Flag(), "1 if the property is the borrower's home.", "owner occupied"),
    _declared(
        "approach",
        facts.APPROACH,
        "If blank, the setting approach. With neither: slotting with a slot, advanced with a pd, else standardised.",
        "capital approach, regulatory approach",
    ),
    _declared(
        "income_dependent", Flag(), "1 if rent or sale of the property repays the loan. If blank, 1 but for a home."
    ),
    _declared("adc", Flag(), "1 for land acquisition, development or construction."),
    _declared(
        "commitment_type", facts.COMMITMENT_TYPE, "What kind of commitment the undrawn amount is. If blank, other."
    ),
    _declared(
        "qualifying", Flag(), "0 unless the property is finished and prudently valued, and the charge enforceable."
    ),
    _declared("personal_spv", Flag(), "1 for a property company guaranteed by the people who benefit from it."),
    _declared("let_properties", facts.PROPERTY_COUNT, "For uk: the borrower's mortgaged lets, with any lender."),
    _declared("charged_properties", facts.PROPERTY_COUNT, "For eu: the borrower's properties charged to us."),
    _declared(
        "regulatory_retail", Flag(), "1 if the loan meets the tests for retail. If blank, only an individual's does."
    ),
    _declared("cqs", facts.CQS, "A rated borrower's credit quality step.", "credit quality step"),
    _declared("adc_mitigated", Flag(), "1 if a development meets the pre-sale or equity test."),
    _declared(
        "currency_mismatch", Flag(), "1 if income is in another currency, and under 90% of each payment is hedged."
    ),
    _declared("hard_test", Flag(), "1 if the market's published loss rates unlock the lower treatment."),
    _declared("lien_amount", MONEY, "For eu: the registered amount of our charge."),
    _declared(
        "sme_owed",
        MONEY,
        "Euros that an SME's group owes us, less debt secured on housing. If blank, it is summed from the tape.",
    ),
    _declared("subordinated", Flag(), "1 if the loan is subordinated, for foundation LGD."),
    _declared("stronger", Flag(), "1 if a slotted loan is substantially stronger than its slot requires."),
    _declared("segment", Text(), "Any grouping of your own, for the totals."),
    _declared(
        "rent",
        MONEY,
        "The yearly rent under the lease.",
        "passing rent, contracted rent, annual rent, current rent, rent passing",
        YIELD_DOUBT,
    ),
    _declared(
        "erv",
        MONEY,
        "The unit's yearly market rent today.",
        "market rent, rental value, estimated rental value",
        ERV_DOUBT,
    ),
    _declared("tenant_pd", SHARE, "The tenant's one-year PD.", "tenant probability of default", *PD_DOUBTS),
    _declared(
        "lease_years",
        YEARS,
        "The average unexpired lease term.",
        "wault, wale, unexpired lease, unexpired lease term",
        Months(longest=100),
    ),
)


def _lacks_values(table: InputTable, inputs: Inputs) -> bool:
    return bool(table.blank("property_value").any())


def _is_dated(table: InputTable, inputs: Inputs) -> bool:
    """Dates that wait on a setting stop no run that has its terms from another column."""
    terms = [each.name for each in table.spec.columns if "maturity_date" in each.served_by]
    waits = any(fault.column == "maturity_date" for fault in table.table_faults)
    return inputs.settings["as_of"] is not None and (not waits or any(table.blank(name).any() for name in terms))


_OTHER_MEANINGS = {
    "share": share_of_the_book,
    "state": unclear_flag,
    "currency": not_currencies,
    "property_id": names_uses,
}
# A bad cell in one of these stops a run only if the run has a use for the column.
_IS_USED: dict[str, Callable[[InputTable, Inputs], bool]] = {
    "ltv": _lacks_values,
    "payment": lambda table, inputs: table.has("arrears"),
    "arrears": lambda table, inputs: "payment" in table.places or "properties" in inputs.tables,
    "valuation_date": lambda table, inputs: "indices" in inputs.tables,
    "fixed_until": lambda table, inputs: inputs.settings["as_of"] is not None,
    "reversion_rate": lambda table, inputs: "fixed_until" in table.places,
    "borrower_type": lambda table, inputs: "borrower_id" in table.places or table.spec.column("cqs") is not None,
    "maturity_date": _is_dated,
}
TAPE = {
    each.name: replace(each, other_meaning=_OTHER_MEANINGS.get(each.name), is_used=_IS_USED.get(each.name))
    for each in _COLUMNS
}


def column(name: str, *, called: str | None = None, **own: Any) -> Column:
    """A column of the shared tape, optional unless `own` says otherwise.

    `own` holds what differs in this model, such as `required`, a narrower `domain` or a fuller `note`; and as
    `synonyms` the headers that win over the shared ones. A model with another name for it gives that as `called`.

    >>> column("property_value", called="value").weak_synonyms[:2]
    ('property_value', 'collateral value')
    """
    shared = TAPE[name]
    if called:
        shared = replace(shared, name=called, weak_synonyms=(name, *shared.weak_synonyms))
    return replace(shared, **own)


def tape_table(
    name: str, note: str, columns: Sequence[Column], *, unfilled: Sequence[str] = (), **options: Any
) -> TableSpec:
    """A `TableSpec` that also takes the columns which can serve as its own, such as balance for ead.

    Columns named in `unfilled` are left as they were given, for a model that has its own rule for them.
    """
    declared = {each.name: each for each in columns}
    targets = [each for each in columns if each.name in STAND_INS]
    for source in (source for target in targets for source in STAND_INS[target.name].brings):
        declared.setdefault(source, column(source, echoed=True))
    for target in targets:
        sources = tuple(source for source in STAND_INS[target.name].sources if source in declared)
        if sources and target.name not in unfilled:
            declared[target.name] = replace(target, served_by=sources, required=False, needed=target.required)
    return TableSpec(name, note, _without_rival_headers(list(declared.values())), is_tape=True, **options)


def with_columns(spec: TableSpec, names: Sequence[str]) -> TableSpec:
    """A tape's table with any of the shared columns `names` that it lacks."""
    further = [column(name, echoed=True) for name in names if spec.column(name) is None]
    return replace(spec, columns=_without_rival_headers([*spec.columns, *further]))


def _without_rival_headers(columns: Sequence[Column]) -> tuple[Column, ...]:
    """Each header stands for one column: its own, or else the first that an output does not repeat."""
    taken = {squash(header) for each in columns for header in (each.name, *each.synonyms)}
    kept = {}
    for each in sorted(columns, key=lambda each: each.echoed):
        free = tuple(header for header in each.weak_synonyms if squash(header) not in taken)
        taken |= set(map(squash, free))
        kept[each.name] = replace(each, weak_synonyms=free)
    return tuple(kept[each.name] for each in columns)
