"""The tables and settings of a stress run: those of provisions and capital, and its own."""

from __future__ import annotations

from dataclasses import replace

from calc.domains import MONEY, POSITIVE_MONEY, SHARE, SIGNED_MONEY, Choice, Flag, Number, Text
from calc.stress import migration, reverse
from calc.stress.hurdle import CONSERVATION_BUFFER, COUNTERCYCLICAL_BUFFER
from workbooks.inputs.schema import Column, TableSpec, setting
from workbooks.models.capital import inputs as capital
from workbooks.models.capital.model import MODEL as CAPITAL
from workbooks.models.monitor.inputs import RATE_TYPE
from workbooks.models.provisions import inputs as provisions
from workbooks.models.provisions.model import MODEL as PROVISIONS
from workbooks.models.slotting.inputs import CRITERIA
from workbooks.runs.composing import JoinedSettings, joined_table, other_tables
from workbooks.tape.columns import column

MOST_YEARS = 60
_PARTS = (PROVISIONS, CAPITAL)

LOANS = joined_table(
    "loans",
    _PARTS,
    column("income", note="The whole property's net income for a year. With it, a slot also follows interest cover."),
    Column(
        "rate_type",
        RATE_TYPE,
        "For a slotted loan's cover. Any but fixed, or a blank, follows the scenario once any fixed_until has passed.",
        required=False,
        is_used=lambda table, inputs: table.has("slot") and table.has("income"),
    ),
    Column("irb_pd", SHARE, "The PD for capital, where it is not that for provisions. If blank, pd.", required=False),
    Column("irb_lgd", SHARE, "The LGD for capital, likewise. If blank, lgd.", required=False),
    note="One row a loan, with the columns of provisions and capital. The result of a quarter end will do.",
)

_RATE_CHANGE = Column(
    "rate_change",
    Number("percent", -0.2, 0.2),
    "What the year adds to rates that are not fixed, for the cover of slotted loans; 0 if blank.",
    required=False,
)
SCENARIOS = joined_table(
    "scenarios",
    [PROVISIONS],
    Column(
        "income_growth",
        Number("percent", -1, 1, above=True),
        "The year's growth in the income of properties, for the cover of slotted loans; 0 if blank.",
        required=False,
    ),
    note="One row for each year of each scenario, or a supervisor's files as published. Each is run as if certain. "
    "The weights serve only for today's allowance, so a stress may have a weight of 0. If empty, those of "
    "accounting_scenarios are tested.",
    required=False,
)
SCENARIOS = replace(
    SCENARIOS, columns=tuple(_RATE_CHANGE if each.name == _RATE_CHANGE.name else each for each in SCENARIOS.columns)
)

ACCOUNTING_SCENARIOS = replace(
    SCENARIOS,
    name="accounting_scenarios",
    note="The weighted scenarios behind today's allowance, by year, if they are not those that you are testing.",
)

PLAN = TableSpec(
    "plan",
    "Your plan, where it differs by year or by scenario. A blank cell, or a year with no row, takes the setting.",
    (
        Column("year", Number("whole", 0, 2200, whole=True), "From 1; or the calendar year. Year 0 is today."),
        Column("scenario", Text(), "If blank, the row serves any scenario that lacks its own figure.", required=False),
        Column("profit", SIGNED_MONEY, "The year's profit, as for the setting.", required=False),
        Column(
            "dividends",
            SIGNED_MONEY,
            "What the year pays out of CET1; 0 if blank. Enter new capital as a negative amount.",
            required=False,
            synonyms=("dividend", "distributions"),
        ),
        Column("other_rwa", MONEY, "All other RWA at the year end, as for the setting.", required=False),
    ),
    required=False,
    key=("scenario", "year"),
    skippable=False,
    max_rows=10_000,
    has_totals=False,
)

SLOT_CRITERIA = replace(
    CRITERIA,
    note="The LTV and interest cover at which a slotted loan moves to a worse slot; beyond satisfactory it is weak. If "
    "empty: LTVs of 60%, 70% and 80% and cover of 1.75, 1.5 and 1.3, from draft guidance that the FSA withdrew.",
    columns=CRITERIA.columns[:3],
)

TABLES = (
    *(LOANS, SCENARIOS, PLAN, SLOT_CRITERIA, ACCOUNTING_SCENARIOS),
    *other_tables(_PARTS, but=("loans", "scenarios", "provisions")),
)

_FIRM, _HURDLE, _STRESS = "Your capital and profit", "The hurdle and buffers", "The stress"


class Settings(JoinedSettings, provisions.Settings, capital.Settings):
    cet1: float | None = setting(
        POSITIVE_MONEY,
        None,
        "Needed. Today's CET1 as reported: after today's allowance, and after any deduction for expected loss.",
        label="CET1 today",
        group=_FIRM,
    )
    profit: float | None = setting(
        SIGNED_MONEY,
        None,
        "A year's profit before impairment and tax, with the interest on loans in default. If blank, nil.",
        label="Profit before impairment",
        group=_FIRM,
    )
    other_rwa: float = setting(
        MONEY,
        0,
        "RWA for all but these loans, such as treasury assets and operational risk. It is not stressed.",
        label="Other RWA",
        group=_FIRM,
    )
    tax_rate: float = setting(
        SHARE, 0, "On profit after the charge. A loss earns no credit.", label="Tax rate", group=_FIRM
    )
    pillar_2a: float = setting(
        Number("percent", 0, 0.5),
        0,
        "Your whole Pillar 2A requirement, as a share of RWA. The hurdle is 4.5%, plus 56.25% of this.",
        label="Pillar 2A",
        group=_HURDLE,
    )
    hurdle: float | None = setting(
        Number("percent", 0, 1, above=True, below=True),
        None,
        "A CET1 ratio to test against in place of that, such as your board's risk appetite.",
        label="Your own hurdle",
        group=_HURDLE,
    )
    conservation_buffer: float = setting(
        SHARE,
        CONSERVATION_BUFFER,
        "As a share of today's RWA. The implied buffer is what the stress needs beyond this and the next.",
        label="Conservation buffer",
        group=_HURDLE,
    )
    countercyclical_buffer: float = setting(
        SHARE,
        COUNTERCYCLICAL_BUFFER,
        "Your own rate. The default is the UK's at December 2025.",
        label="Countercyclical buffer",
        group=_HURDLE,
    )
    balance_sheet: str = setting(
        Choice(("static", "run_off"), {"constant": "static"}),
        "static",
        "static lends all that is repaid, sold or cured again, as the same loan. run_off lends nothing.",
        label="Balance sheet",
        group=_STRESS,
    )
    years: int | None = setting(
        Number("whole", 1, MOST_YEARS, whole=True),
        None,
        "How many year ends to project. If blank, as many as the longest scenario has.",
        label="Years",
        group=_STRESS,
    )
    severity: float = setting(
        Number("multiple", 0, reverse.MOST / 100),
        1,
        "Runs each scenario this many times as severe, as the reverse stress does. Year 0 does not change.",
        label="Severity",
        group=_STRESS,
    )
    reverse_stress: bool = setting(
        Flag(),
        True,
        "Whether to search for the severity that breaks the hurdle.",
        label="Reverse stress",
        group=_STRESS,
    )
    stage_2_spread: float = setting(
        Number("number", 0.2, 3),
        migration.STAGE_2_SPREAD,
        "The standard deviation of the log of borrowers' PDs about a loan's. The less, the more abrupt is stage 2.",
        label="Spread of PDs, for stage 2",
        group=_STRESS,
    )
    pd_cyclicality: float = setting(
        SHARE,
        migration.PD_CYCLICALITY,
        "For IRB loans: the share of a rise in default rates that reaches the regulatory PD. 100% is point in time.",
        label="Cyclicality of regulatory PDs",
        group=_STRESS,
    )
