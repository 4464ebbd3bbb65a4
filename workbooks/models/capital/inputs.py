"""The tables and settings of a capital run."""

from __future__ import annotations

from calc.capital import facts, irb, regimes, slots
from calc.capital.valuation import VALUATION
from calc.domains import MONEY, POSITIVE_MONEY, SHARE, Choice, Flag, Number
from workbooks.inputs.schema import Column, TableSpec, setting
from workbooks.tape.book import BookSettings
from workbooks.tape.columns import column, tape_table

_FIRST = (
    column(
        "loan_id",
        required=True,
        synonyms=("id", "loan", "loan ref", "loan reference", "loan number", "facility id", "account id"),
    ),
    column(
        "ead",
        required=True,
        note="Exposure at default. Or give balance and undrawn, and it is worked out.",
        synonyms=("exposure", "exposure at default"),
    ),
    column(
        "pd",
        note="One-year probability of default; 100% if in default. For the foundation and advanced approaches.",
        synonyms=("probability of default", "default probability"),
    ),
    column(
        "lgd",
        note="Downturn loss given default. For the advanced approach.",
        synonyms=("loss given default", "downturn lgd"),
    ),
    column(
        "maturity",
        note="Remaining maturity in years; 2.5 if blank.",
        synonyms=("effective maturity", "remaining maturity", "maturity years"),
    ),
    Column(
        "asset_class",
        irb.ASSET_CLASS,
        "For a modelled loan. ipre is income-producing and hvcre high-volatility real estate.",
        required=False,
        default="ipre",
        synonyms=("class", "exposure class"),
    ),
    Column(
        "turnover",
        irb.TURNOVER,
        "A corporate borrower's yearly sales, in millions of euros; under uk, of pounds.",
        required=False,
        synonyms=("sales", "annual sales", "annual turnover"),
        scale=1_000_000,
    ),
    column("segment"),
    Column(
        "slot",
        slots.SLOT_ON_TAPE,
        "The supervisory category, if the loan is slotted.",
        required=False,
        synonyms=("slotting category", "supervisory category"),
    ),
    column(
        "property_value",
        note="The whole property's valuation. With none, the loan does not qualify for a lower weight.",
        synonyms=("collateral value",),
        weak_synonyms=(*column("property_value").weak_synonyms, "value"),
    ),
    Column("lgd_floor", SHARE, "The loan's own LGD floor, in place of the regime's.", required=False),
    Column(
        "elbe",
        SHARE,
        "For an advanced loan in default, the best estimate of expected loss as a share of EAD; LGD if blank.",
        required=False,
        synonyms=("best estimate of expected loss", "beel"),
    ),
)
_FURTHER = (
    column("approach", echoed=True),
    column("property_use", echoed=True, weak_synonyms=("use",)),
    column("borrower_type", echoed=True),
    column("income_dependent", echoed=True),
    column("btl", echoed=True),
    column("adc", echoed=True),
    column("provision", echoed=True),
    column("balance", echoed=True, note="The gross amount drawn. If blank, ead."),
    column("undrawn", echoed=True),
    column("commitment_type", echoed=True),
    column("state", echoed=True),
    column("prior_charges", echoed=True),
    column("pari_passu", echoed=True),
    column("qualifying", echoed=True),
    column("primary_residence", echoed=True),
    column("personal_spv", echoed=True),
    column("let_properties", echoed=True),
    column("charged_properties", echoed=True),
    column("regulatory_retail", echoed=True),
    column("cqs", echoed=True),
    column("adc_mitigated", echoed=True),
    column("currency_mismatch", echoed=True),
    column("hard_test", echoed=True),
    column("lien_amount", echoed=True),
    column("sme_owed", echoed=True, fixed_currency=True),
    column("subordinated", echoed=True),
    column("stronger", echoed=True),
)

LOANS = tape_table(
    "loans",
    "One row a loan. Give a value and a use, a slot, or a pd and an lgd. Further columns of your own are carried "
    "through.",
    (*_FIRST, *_FURTHER),
    unfilled=("balance",),
    key=("loan_id",),
    amount="ead",
)


PROVISIONS = TableSpec(
    "provisions",
    "Each loan's provision, if it is not in loans. A provisions result will do.",
    (
        column("loan_id", required=True),
        column("provision", required=True, synonyms=("ecl",)),
        Column("stage", Number("whole", 1, 3, whole=True), "Only to test against default.", required=False),
        column("currency"),
    ),
    required=False,
    key=("loan_id",),
    amount="provision",
)

_RULES, _OPTIONS, _FLOOR = "The rules", "Options within them", "The output floor"


class Settings(BookSettings):
    regime: str = setting(
        irb.REGIME,
        "basel3",
        "uk is Basel 3.1 from 2027, uk_crr the UK until then, and eu CRR3. cp3 is the 2003 proposal for Basel II.",
        label="Regime",
        group=_RULES,
    )
    approach: str | None = setting(
        facts.APPROACH,
        None,
        "For loans that give none. If blank: slotting with a slot, advanced with a pd and lgd, else standardised.",
        label="Approach",
        group=_RULES,
    )
    if_not_allowed: str = setting(
        Choice(("stop", "move")),
        "stop",
        "move puts a loan on the next simpler approach that the regime allows and its columns support, and says so.",
        label="If an approach is not allowed",
        group=_RULES,
    )
    year: int | None = setting(
        regimes.YEAR,
        None,
        f"For rules that are phased in. If blank, that of as_of, or else {regimes.DEFAULT_YEAR}.",
        label="Year",
        group=_RULES,
    )
    capital_ratio: float = setting(
        Number("percent", 0, 1, above=True),
        0.08,
        "Capital as a share of risk-weighted assets.",
        label="Capital ratio",
        group=_RULES,
    )
    valuation: str = setting(
        VALUATION,
        "rule",
        "With the table indices: rule holds each value as the regime says, given keeps it, and indexed moves it.",
        label="Value for capital",
        group=_RULES,
    )
    own_funds: float | None = setting(
        POSITIVE_MONEY,
        None,
        "Under uk, a loan above 5% of this is revalued after three years, as is one above £2.6m.",
        label="Own funds",
        group=_RULES,
    )
    lgd_floors: bool = setting(
        Flag(), True, "Whether each loan's LGD is floored, under basel3, uk and eu.", label="LGD floors", group=_OPTIONS
    )
    preferential: bool = setting(
        Flag(),
        True,
        "Whether strong and good slots get the lower figures, if under 2.5 years or substantially stronger.",
        label="Preferential slot weights",
        group=_OPTIONS,
    )
    loan_splitting: bool = setting(
        Flag(),
        False,
        "Under basel3, whether to split loans that do not depend on the property. The UK and EU rules always do.",
        label="Loan splitting",
        group=_OPTIONS,
    )
    actual_maturity: bool = setting(
        Flag(),
        False,
        "Whether a foundation loan uses its own maturity, not 2.5 years. Under uk it always does.",
        label="Own maturity under foundation",
        group=_OPTIONS,
    )
    floor_cap: bool = setting(
        Flag(),
        False,
        "Under basel3 and eu, whether the floor adds at most 25% while it is phased in.",
        label="Transitional cap",
        group=_FLOOR,
    )
    floor_relief: bool = setting(
        Flag(),
        False,
        "Under eu, whether your state grants, and your losses earn, the lower housing weights within the floor.",
        label="Relief for housing",
        group=_FLOOR,
    )
    general_provisions: float = setting(
        MONEY,
        0,
        "Under uk: general provisions on this book, which lower the floor.",
        label="General provisions",
        group=_FLOOR,
    )
    standardised_tier2: float = setting(
        MONEY,
        0,
        "Under uk: the part of them, on standardised loans, that counts as Tier 2.",
        label="Of which Tier 2",
        group=_FLOOR,
    )
