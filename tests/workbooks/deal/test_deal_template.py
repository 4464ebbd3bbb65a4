"""The template in LibreOffice with no extension: typed over, it gives Python's figures or a message."""

import datetime as dt
import re

import openpyxl
import pytest

import workbooks
from tests.support.deals import CAPPED, ESTATE, FLATS, LANDLORD, TERMS, UNITS, rent_roll, run, summary
from tests.support.live_templates import open_book
from tests.support.workbook_checks import edited, values
from workbooks.models.deal.sample import samples
from workbooks.reporting.front_page import FAILS, STALE
from workbooks.runs.result import opening_of

pytestmark = pytest.mark.slow

CLEARED = dict.fromkeys(("approach", "pd", "lgd", "build_date")) | {"rate_type": "floating"}


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    path = tmp_path_factory.mktemp("deal") / "deal.xlsx"
    workbooks.write_template("deal", path)
    return path


@pytest.fixture(scope="module")
def live(template):
    with open_book(template) as book:
        yield book


def test_the_sample_recalculates_and_holds_no_stored_figure(live):
    live.assert_as_stored()
    assert live.status() not in (FAILS, STALE) and "Simulation" not in live.office.sheets()


@pytest.mark.parametrize(
    ("units", "rows", "changes"),
    [
        (
            ESTATE,
            [2, 3, 4, 40, 41],
            CAPPED | {"exit_yield": 0.08, "exit_fee": 0.005, "reserve": 1e5, "reserve_counts": True},
        ),
        (FLATS, None, LANDLORD | {"reversion_rate": 0.07, "annuity_years": 30}),
        (
            rent_roll(100, 1),
            None,
            {"regime": "eu", "approach": "advanced", "pd": 0.02, "lgd": 0.05, "term_years": 12.6},
        ),
        (
            rent_roll(30, 2),
            None,
            {
                "regime": "uk_crr",
                "approach": "foundation",
                "pd": 0.01,
                "hard_test": True,
                "rate_type": "part_hedged",
                "hedged_share": 0.6,
                "fixed_years": 2.1,
            },
        ),
        (rent_roll(9, 3), None, {"regime": "basel2", "term_years": 2, "icr_min": 0, "ltv_covenant": None}),
        (rent_roll(1, 4), None, {"regime": "cp3", "slot": "weak", "amortisation": 0.2, "icr_covenant": None}),
        (rent_roll(6, 5), None, {"regime": "uk", "approach": "standardised", "operating_costs": 3e6}),
        (UNITS[:1].assign(rent=0, lease_end=None, break_date=None), None, {"slot": "default"}),
    ],
    ids=["an estate", "twelve flats", "a hundred", "thirty", "nine", "one", "six", "vacant"],
)
def test_a_new_deal_typed_over_the_sample_gives_pythons_figures(live, units, rows, changes):
    scored = changes.get("slot", "given") is None
    python = run(units, {"scorecard": samples()["scorecard"]} if scored else None, **changes)
    with live.typed(CLEARED | TERMS | changes, {"units": units}, rows):
        live.assert_gives(python)
        assert live.on("Summary")["A2"] == opening_of(python)[0]
        if units is not FLATS:
            return
        # Run on what was typed, every cell of the paper above the simulation is the same.
        workbooks.run_workbook(live.saved()).save(fresh := live.path.with_name("fresh.xlsx"))
        assert live.on("Credit paper") == {
            at: pytest.approx(value) if isinstance(value, float) else value
            for (sheet, at), value in values(fresh).items()
            if sheet == "Credit paper"
        }


def test_the_blank_template_is_live_too(tmp_path):
    workbooks.write_template("deal", path := tmp_path / "blank.xlsx", blank=True)
    with open_book(path) as blank:
        blank.assert_as_stored()
        assert blank.on("Summary")["A2"].startswith("No answer. as_of is blank")
        with blank.typed(TERMS, {"units": UNITS}):
            assert blank.measures()["Break-even margin"] == pytest.approx(0.02642)


def test_a_template_that_was_filled_in_by_a_program_runs(template):
    """Such a file holds no value for any formula."""
    book = openpyxl.load_workbook(template)
    book["units"]["C2"] = 480_000
    book.save(filled := template.with_name("filled.xlsx"))
    assert summary(workbooks.run_workbook(filled, settings={"simulate": False}))["income"] == 1_150_000


def test_the_scorecard_is_live(live):
    edits = {"C2": "weak", "C14": 1, "D2": 0.5, "D18": 0.1}
    with live.typed({}, cells={("scorecard", at): value for at, value in edits.items()}):
        # 4 × 50% + 1 × 5% + 3 × 25% + 1 × 10% + 2 × 10%.
        assert "Slot, from an average of 3.10" in live.on("Credit paper").values()
        assert (live.measures()["Slot"], live.measures()["Capital"]) == ("satisfactory", pytest.approx(1_380_000))
    same = edited(live.path, {f"scorecard!{at}": value for at, value in edits.items()})
    assert summary(workbooks.run_workbook(same, settings={"simulate": False}))["capital"] == pytest.approx(1_380_000)


@pytest.mark.parametrize(
    ("settings", "cells", "sheet", "message"),
    [
        ({"value": None}, {}, "Settings", "value is blank"),
        ({"amount": "ten million"}, {}, "Settings", "amount cannot be used"),
        ({"as_of": 2026}, {}, "Settings", "as_of cannot be used"),
        ({"margin": "=1/0"}, {}, "Settings", "margin cannot be used"),
        ({"regime": "mars"}, {}, "Settings", "regime cannot be used"),
        ({"approach": "advanced"}, {}, "Settings", "not allowed under this regime"),
        ({}, {("units", "C3"): "240000"}, "units", "rent cannot be used"),
        ({}, {("units", "E3"): None}, "units", "lease_end is blank"),
        ({}, {("units", "C60"): 5000}, "units", "unit_id is blank"),
        ({}, {("units", "F2"): dt.date(2050, 1, 1)}, "units", "after lease_end"),
        ({}, {("scorecard", "D2"): 0.3}, "scorecard", "not 100%"),
        ({}, {("scorecard", "C3"): "fine"}, "scorecard", "category cannot be used"),
        ({}, {("mapping", "A2"): "units"}, "Summary", "Only Run follows the sheet mapping"),
        ({}, {("units", "C102"): 5000}, "Summary", "goes beyond row 101"),
        ({}, {("units", "C1"): "erv", ("units", "D1"): "rent"}, "Summary", "Row 1 of units has changed"),
    ],
)
def test_a_bad_input_gives_a_message_beside_it_and_no_figure(live, settings, cells, sheet, message):
    with live.typed(settings, cells=cells):
        if sheet != "Summary":
            rows = [re.sub(r"\D", "", at) for at, value in live.on(sheet).items() if message in str(value)]
            ((_, address),) = [*(live.places[name] for name in settings), *cells]
            assert re.sub(r"\D", "", address) in rows
        live.assert_says_only(message)
        assert ("Settings" in live.office.errors()) == ("=1/0" in settings.values())


@pytest.fixture(scope="module")
def result(template):
    workbooks.run_workbook(template, settings={"scenario_count": 500}).save(path := template.with_name("result.xlsx"))
    with open_book(path) as book:
        yield book


def test_a_result_follows_its_price_and_withdraws_a_stale_simulation(result):
    def says_drivers():
        return any("drives the risk" in str(value) for value in result.on("Credit paper").values())

    untouched = result.status()
    with result.typed({"tax_rate": 0}):
        assert (result.status(), says_drivers()) == (untouched, True)
        assert result.measures()["Return on capital (RAROC)"] == pytest.approx(163_600 / 1_080_000)
    for settings, cells in (({"amount": 9e6}, {}), ({}, {("units", "A52"): "New"}), ({"slot": "weak"}, {})):
        assert result.status() == untouched != STALE
        with result.typed(settings, cells=cells):
            assert (result.status(), says_drivers()) == (STALE, False)


def test_the_paper_prints_on_two_pages_that_a_committee_can_sign(live, result):
    for book in (live, result):
        first, second = book.printed_paper()
        assert "RAROC" in first and "simulation" in second and "Signed and dated" in second
        assert "###" not in first + second


def test_a_loss_prints_with_its_minus_sign_and_the_paper_warns_of_the_slot(live):
    with live.typed({"operating_costs": 1_138_000, "conditions": "A cash trap."}):
        first, _ = live.printed_paper()
    assert re.search(r"Net income ?-38,000", first) and "two grades worse" in first


def test_the_template_opens_on_the_terms_with_the_paper_beside_them(template):
    book = openpyxl.load_workbook(template, read_only=True)
    assert (book.active.title, book.sheetnames[book.sheetnames.index("Settings") + 1]) == ("Settings", "Credit paper")
