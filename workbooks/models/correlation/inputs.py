"""The tables and settings of a correlation run."""

from __future__ import annotations

from calc.capital import irb
from calc.correlation.history import DEFAULTS, OBLIGORS, RATE
from calc.domains import YEARS, Choice, Number, Period, Text
from calc.lgd.evidence import INTERCEPTS, SLOPES
from workbooks.inputs.schema import Column, TableSpec, setting
from workbooks.inputs.settings import ModelSettings
from workbooks.tape.columns import HISTORY_DOUBTS

MOST_SEGMENTS = 100
MOST_PERIODS = 1200

_LGD = Number("percent", 0, 1, above=True)
_PERIOD = Column("period", Period(), "The period.", synonyms=("year", "quarter", "month", "date"), may_be_numbered=True)
_SEGMENT = Column(
    "segment",
    Text(),
    "A group of like loans, such as a property type or a grade. Leave it all blank if there is one.",
    required=False,
    synonyms=("rating", "grade", "sector", "portfolio"),
)

_HISTORY = TableSpec(
    "default_history",
    "One row for each segment and period, in any order. For each segment give default_rate, or defaults and "
    "obligors, or charge_off_rate. Or give period, and a column of default rates headed by each segment.",
    (
        _PERIOD,
        _SEGMENT,
        Column(
            "default_rate",
            RATE,
            "The share of performing loans that defaulted in the period.",
            required=False,
            synonyms=("observed default rate", "default frequency", "odr"),
            doubts=HISTORY_DOUBTS,
        ),
        Column(
            "defaults",
            DEFAULTS,
            "How many obligors defaulted in the period.",
            required=False,
            synonyms=("number of defaults", "default count"),
        ),
        Column(
            "obligors",
            OBLIGORS,
            "How many were performing at its start.",
            required=False,
            synonyms=("number of obligors", "borrowers"),
        ),
        Column(
            "charge_off_rate",
            RATE,
            "Charge-offs, net of recoveries, as a share of loans.",
            required=False,
            synonyms=("net charge off rate", "charge off", "loss rate", "write off rate"),
            doubts=HISTORY_DOUBTS,
        ),
        Column(
            "lgd",
            _LGD,
            "The LGD that turns this row's charge-offs into a default rate, in place of the settings'.",
            required=False,
            synonyms=("loss given default",),
        ),
    ),
    key=("segment", "period"),
    skippable=False,
    max_rows=20_000,
)
RETURNS = TableSpec(
    "returns",
    "One row for each asset and period, in any order. Assets may come and go.",
    (
        _PERIOD,
        _SEGMENT,
        Column(
            "asset_id",
            Text(),
            "Your reference for the property or firm.",
            synonyms=("asset", "id", "property id", "firm"),
        ),
        Column(
            "total_return",
            Number("percent"),
            "Its return in the period: income and change in value.",
            synonyms=("return", "returns", "return on assets", "roa"),
        ),
    ),
    required=False,
    key=("segment", "asset_id", "period"),
    skippable=False,
    max_rows=500_000,
)
TABLES = (_HISTORY, RETURNS)


class Settings(ModelSettings):
    confidence: float = setting(
        Number("percent", 0.5, 0.999),
        0.95,
        "The confidence of each interval.",
        label="Confidence level",
        group="The estimates",
    )
    seed: int = setting(
        Number("whole", 0, 2**32 - 1, whole=True),
        1,
        "Seeds the simulation behind the moments interval.",
        label="Random seed",
        group="The estimates",
    )
    to_years: str = setting(
        Choice(("off", "mean", "compound")),
        "off",
        "How quarters or months of default history become years. mean: for rates that are annualised. compound: for "
        "counts, and rates for the period alone. off: they do not, and no capital is worked out.",
        label="Turn periods into years",
        group="The estimates",
    )
    charge_off_lgd: str = setting(
        Choice(("sloping", "constant")),
        "sloping",
        "Charge-offs are divided by an LGD. sloping: lgd_intercept + lgd_slope × default rate. constant: constant_lgd.",
        label="LGD of charge-offs",
        group="Charge-offs",
    )
    lgd_intercept: float = setting(
        _LGD,
        INTERCEPTS[0],
        "The sloping LGD at a default rate of zero.",
        label="LGD at no defaults",
        group="Charge-offs",
    )
    lgd_slope: float = setting(
        Number("number", 0, 10),
        SLOPES[0],
        "Its rise for each point of default rate.",
        label="Slope of the LGD",
        group="Charge-offs",
    )
    constant_lgd: float = setting(_LGD, 0.45, "The constant LGD.", label="Constant LGD", group="Charge-offs")
    reference_segment: str | None = setting(
        Text(),
        None,
        "The segment that the others are divided by. If blank, the first that varies.",
        label="Segment to compare with",
        group="The estimates",
    )
    shortest_window: int = setting(
        Number("whole", 3, 100, whole=True),
        5,
        "The fewest years in an estimate from a later start.",
        label="Shortest window, years",
        group="The estimates",
    )
    regime: str = setting(
        irb.REGIME,
        "basel3",
        "For capital: the rules to apply.",
        label="Capital rules",
        group="The loan whose capital is compared",
    )
    asset_class: str = setting(
        irb.ASSET_CLASS,
        "ipre",
        "For capital: whose regulatory correlation to compare with.",
        label="Asset class",
        group="The loan whose capital is compared",
    )
    capital_lgd: float = setting(
        _LGD, 0.45, "For capital: the downturn LGD.", label="Downturn LGD", group="The loan whose capital is compared"
    )
    maturity: float = setting(
        YEARS,
        irb.DEFAULT_MATURITY,
        "For capital: the maturity in years.",
        label="Maturity, years",
        group="The loan whose capital is compared",
    )
