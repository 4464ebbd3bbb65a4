"""The template in LibreOffice with no extension: typed over, it gives Python's figures or a message."""

import pytest

import workbooks
from tests.support.live_templates import open_book
from tests.support.schemes import BRIDGE, PHASED, SCHEME, run
from workbooks.models.development.sample import SETTINGS
from workbooks.reporting.front_page import PASSES, STALE

pytestmark = pytest.mark.slow

BY_RUN = ("max_facility", "least_equity")


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    workbooks.write_template("development", path := tmp_path_factory.mktemp("scheme") / "development.xlsx")
    with open_book(path) as book:
        yield book


@pytest.mark.parametrize(
    ("terms", "tables"),
    [
        (SCHEME | {"presold": 0.6, "exit_fee": 0.01, "contingency": 0.05}, {}),
        (BRIDGE, {}),
        (
            SCHEME | {"gdv": None, "build_months": None, "facility": None, "slot": "weak", "interest": "serviced"},
            PHASED,
        ),
        (SCHEME | {"gdv": 5e6, "regime": "uk_crr", "for_sale": False, "term_months": None}, {}),
    ],
    ids=["a scheme", "a bridge", "phased", "never repaid"],
)
def test_a_loan_typed_over_the_sample_gives_pythons_figures(live, terms, tables):
    python = run(tables, SETTINGS | terms)
    with live.typed(terms, tables):
        live.assert_gives(python, but=BY_RUN)
        paper = [value for value in live.on("Credit paper").values() if isinstance(value, float)]
    for figure in python.tables["cases"][["peak_debt", "profit", "loss", "loss_if_stopped"]].to_numpy().flat:
        assert pytest.approx(figure) in paper


@pytest.mark.parametrize(
    ("settings", "cells", "sheet", "message"),
    [
        ({"equity": None}, {}, "Settings", "equity is blank"),
        ({"gdv": "ten million"}, {}, "Settings", "gdv cannot be used"),
        ({"build_months": 80}, {}, "Settings", "passes month 84"),
        ({}, {("costs", "B5"): 4.5e6}, "costs", "month is blank"),
    ],
)
def test_a_bad_input_gives_a_message_beside_it_and_no_figure(live, settings, cells, sheet, message):
    with live.typed(settings, cells=cells):
        assert any(str(value).startswith("Fault: ") and message in value for value in live.on(sheet).values())
        live.assert_says_only(message)


def test_the_blank_template_is_live_too(tmp_path):
    workbooks.write_template("development", path := tmp_path / "blank.xlsx", blank=True)
    with open_book(path) as blank:
        blank.assert_as_stored()
        with blank.typed(SCHEME):
            assert blank.measures()["Profit"] == pytest.approx(2_236_034, abs=1)


def test_a_result_follows_its_equity_and_withdraws_a_stale_facility(live):
    workbooks.run_workbook(live.path).save(path := live.path.with_name("result.xlsx"))
    with open_book(path) as result:
        with result.typed({"equity": 2e6}):
            assert result.status() == PASSES
        with result.typed({"ltc_max": 0.7}):
            assert STALE in result.on("Credit paper").values()


def test_the_paper_prints_on_one_page_with_its_minus_signs_and_the_users_words(live):
    with live.typed(SCHEME | {"risks": "Sales are slow."}):
        (page,) = live.printed_paper()
    assert all(
        words in page
        for words in ("-427,562", "-2,428,053", "Never", "26, late", "Sales are slow.", "Signed and dated")
    )
    assert "###" not in page
