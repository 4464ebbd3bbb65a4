"""The loan tape and settings of a capital run, and the checks across their cells."""

from __future__ import annotations

import numpy as np

from calc.capital import irb, slots
from calc.domains import MONEY, SHARE, YEARS, Flag, Number, Text
from workbooks.inputs import Inputs
from workbooks.schema import Column, Setting, TableSpec

LOANS = TableSpec(
    "loans",
    "One row a loan. Give a pd and an lgd, or a slot. Further columns of your own are carried through.",
    (
        Column("loan_id", Text(), "Your reference, different for each loan.",
               synonyms=("id", "loan", "loan ref", "loan reference", "loan number", "facility id", "account id")),
        Column("ead", MONEY, "Exposure at default.", synonyms=("exposure", "exposure at default")),
        Column("pd", SHARE, "One-year probability of default; 100% if in default. Needed unless the loan has a slot.",
               required=False, synonyms=("probability of default", "default probability")),
        Column("lgd", SHARE, "Downturn loss given default. Needed unless the loan has a slot.",
               required=False, synonyms=("loss given default", "downturn lgd")),
        Column("maturity", YEARS, "Remaining maturity in years; 2.5 if blank.",
               required=False, synonyms=("effective maturity", "remaining maturity", "maturity years")),
        Column("asset_class", irb.ASSET_CLASS, "ipre is income-producing and hvcre high-volatility real estate.",
               required=False, default="ipre", synonyms=("class", "exposure class")),
        Column("turnover", irb.TURNOVER, "A corporate borrower's yearly sales, in millions of euros.",
               required=False, synonyms=("sales", "annual sales", "annual turnover")),
        Column("segment", Text(), "Any grouping of your own, for the totals.", required=False),
        Column("slot", slots.SLOT, "The supervisory category, if the loan is slotted.",
               required=False, synonyms=("slotting category", "supervisory category")),
        Column("property_value", MONEY, "The value of the property that secures the loan, for the basel3 LGD floor.",
               required=False, synonyms=("collateral value",)),
        Column("lgd_floor", SHARE, "The loan's own LGD floor, in place of basel3's.", required=False),
        Column("elbe", SHARE, "For a loan in default, the best estimate of expected loss as a share of EAD; LGD if "
               "blank.", required=False, synonyms=("best estimate of expected loss", "beel")),
    ),
    key=("loan_id",),
    amount="ead",
)  # fmt: skip

SETTINGS = (
    Setting(
        "regime", irb.REGIME, "basel3", "The rules to apply. cp3 is the 2003 proposal in the Federal Reserve paper."
    ),
    Setting("capital_ratio", Number("percent", 0, 1, above=True), 0.08, "Capital as a share of risk-weighted assets."),
    Setting("lgd_floors", Flag(), True, "Whether LGD floors apply. Only basel3 has them."),
    Setting("preferential", Flag(), True, "Whether strong and good slots under 2.5 years get the lower weights."),
)


def check(inputs: Inputs) -> None:
    loans, settings = inputs.tables["loans"], inputs.settings
    slotted, asset_class = ~loans.blank("slot"), loans.frame["asset_class"]
    # A slot that could not be read is already a fault, and does not also make the row need a PD.
    rated = ~slotted & ~loans.flagged.get("slot", np.False_)
    for name in ("pd", "lgd"):
        if name not in loans.places and rated.all():
            loans.refuse(f"there is no column {name}", f"Add a column headed {name}, or give each loan a slot.")
        else:
            loans.flag(rated & loans.blank(name), name, "", f"Enter {SHARE.describe()}, or give the loan a slot.")
    residential, corporate = (asset_class == "residential").to_numpy(), (asset_class == "corporate").to_numpy()
    loans.flag(slotted & residential, "slot", f", but {slots.NO_RESIDENTIAL_SLOT}", "Clear it, and give a pd and lgd.")
    defaulted = loans["pd"] == 1
    loans.flag(
        slotted & defaulted & (loans.frame["slot"] != "default"), "slot", ", but a pd of 100% means default",
        "Enter default, or correct the pd.",
    )  # fmt: skip
    if settings["regime"] == "cp3":
        loans.flag(residential, "asset_class", f", but {irb.NO_CP3_RESIDENTIAL}", "Use the regime basel2 or basel3.")

    floors = settings["regime"] == "basel3" and settings["lgd_floors"]
    unvalued = rated & ~residential & ~corporate & loans.blank("property_value") & loans.blank("lgd_floor")
    for name, blank, rows, consequence in (
        ("maturity", True, ~residential, f"the default, {irb.DEFAULT_MATURITY} years, was used"),
        ("property_value", True, unvalued & floors, "the loan is taken as fully secured, with an LGD floor of 10%"),
        ("elbe", True, rated & defaulted & (settings["regime"] != "cp3"), "LGD is used, and a defaulted loan's K is 0"),
        ("pd", False, slotted, "a slot is too: the slot is used, and the pd and lgd are not"),
        ("turnover", False, ~corporate, "only a corporate loan uses it"),
        ("elbe", False, ~(rated & defaulted), "only a loan with a pd of 100% and no slot uses it"),
        ("lgd_floor", False, slotted | (not floors), "it needs basel3, lgd_floors on and no slot"),
    ):  # fmt: skip
        if (found := rows & (loans.blank(name) == blank)).any():
            state, link = ("blank", "so") if blank else ("given", "but")
            inputs.warn(f"{name} is {state} in {loans.count_of(found)}, {link} {consequence}.")
