"""Numbers held as text, units, and what is refused as ambiguous."""

import math
from decimal import Decimal

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.support.tapes import notes_of

seeded = settings(derandomize=True, deadline=None, max_examples=150, suppress_health_check=list(HealthCheck))


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("1,234.50", 1234.5),
        ("1.234,50", 1234.5),
        ("1 234,5", 1234.5),
        ("1\u202f234", 1234),
        ("1'234'567.25", 1234567.25),
        ("12,34,567", 1234567),
        ("(1,234.50)", -1234.5),
        ("(£500)", -500),
        ("£(500)", -500),
        ("-£500", -500),
        ("$-500", -500),
        ("500-", -500),
        ("−500", -500),
        ("EUR 12", 12),
        ("£1.1m", 1_100_000),
        ("250k", 250_000),
        ("1,5E-3", 0.0015),
        ("0,123", 0.123),
        (".5", 0.5),
        ("0,12345678901234567", 0.12345678901234567),
    ],
)
def test_amounts(read_cells, text, number):
    table = read_cells("income", [text])
    assert (table["income"].tolist(), table.faults) == ([number], [])


@pytest.mark.parametrize(
    "text",
    [
        "1,2,3",
        "1.2.3",
        "12 34",
        "--5",
        "(-5)",
        "(5",
        "5%",
        "1-2",
        "1/2",
        "nan",
        "inf",
        "1e999",
        "-",
        "TRUE",
        "1_0",
        "²",
    ],
)
def test_what_is_no_amount_is_a_fault(read_cells, text):
    assert read_cells("income", ["1", text]).bad_rows.tolist() == [False, True]


def test_a_boolean_is_not_a_number(read_cells):
    assert read_cells("lgd", [0.5, True]).bad_rows.tolist() == [False, True]


@pytest.mark.parametrize(
    ("header", "cell", "name", "number"),
    [
        ("icr", "1.25x", "icr", 1.25),
        ("icr", "1,125x", "icr", 1.125),
        ("ICR (%)", 125, "icr", 1.25),
        ("pd", "25 bps", "pd", 0.0025),
        ("PD (bps)", 25, "pd", 0.0025),
        ("pd_pct", 1.1, "pd", 0.011),
        ("PD (%)", "0.5%", "pd", 0.005),
        ("EAD (£m)", 1.1, "ead", 1_100_000),
        ("EAD £'000", 12, "ead", 12_000),
        ("EAD (000)", 12, "ead", 12_000),
        ("EAD (£m)", "£250k", "ead", 250_000),
        ("ead_gbp", 12, "ead", 12),
        ("Term (months)", 30, "term_years", 2.5),
        ("maturity_months", 30, "term_years", 2.5),
        ("Term (years)", 30, "term_years", 30),
        ("Maturity", "18 months", "term_years", 1.5),
        ("Turnover (€m)", 25, "turnover", 25),
        ("Turnover (€000)", 25_000, "turnover", 25),
    ],
)
def test_units(read_cells, header, cell, name, number):
    table = read_cells(header, [cell])
    assert (table[name].tolist(), table.faults) == ([number], [])


def test_a_unit_that_does_not_suit_the_column(read_cells):
    table = read_cells("EAD (%)", [5])
    assert not table.usable
    assert 'Is it "EAD (%)"?' in table.faults[0].remedy


def test_a_row_of_units_under_the_header(read):
    table = read("loan_id,ead,pd,icr\n,£000,%,-\nA,12,5,1.5\n")
    assert (table.frame[["ead", "pd", "icr"]].to_numpy().tolist(), table.faults) == ([[12_000, 0.05, 1.5]], [])
    assert table.rows.tolist() == [3]


@pytest.mark.parametrize("text", ["1,234", "1.234"])
def test_a_lone_separator_is_refused_until_the_setting_settles_it(read_cells, text):
    (fault,) = read_cells("income", [text]).faults
    assert "decimals or thousands" in fault.problem and "decimal_mark" in fault.remedy
    by_mark = [read_cells("income", [text], decimal_mark=mark)["income"][0] for mark in ("point", "comma")]
    assert by_mark == ([1234, 1.234] if "," in text else [1.234, 1234])


@pytest.mark.parametrize(
    ("text", "ead"),
    [
        ('loan_id,ead,pd\nA,"1,234",0.01\n', 1234),
        ('loan_id,ead,pd\nA,250.000,"0,01"\n', 250_000),
        ("loan_id;ead;pd\nA;1,234;0,01\n", 1.234),
        ("loan_id,ead,pd\nA,1.234,1\n", 1.234),
    ],
)
def test_other_columns_settle_the_decimal_mark(read, text, ead):
    table = read(text)
    assert (table["ead"].tolist(), table.faults) == ([ead], [])


def test_a_quoted_lone_comma_is_refused(read):
    assert "decimal_mark" in read('loan_id,ead,pd\nA,"1,234",1%\n').faults[0].remedy


def test_marks_that_disagree_within_a_column(read_cells):
    assert read_cells("income", ["1.5", "2.5", "3,5", "1,234"]).bad_rows.tolist() == [False, False, True, True]


def test_a_number_against_the_chosen_mark(read_cells):
    assert "decimal_mark is comma" in read_cells("income", ["1.5"], decimal_mark="comma").faults[0].problem


def test_currencies_are_never_added_together(read_cells):
    assert read_cells("income", ["£1", "€2", "£3", "4"]).bad_rows.tolist() == [False, True, False, False]
    assert read_cells("lgd", ["£0.5"]).bad_rows.tolist() == [True]


def test_fractions_under_a_per_cent_header_are_refused_until_settled(read_cells):
    assert "percent_headers" in read_cells("LGD (%)", [0.45, 0.3]).faults[0].remedy
    assert read_cells("LGD (%)", [0.45], percent_headers="fraction")["lgd"].tolist() == [0.45]
    assert read_cells("LGD (%)", [0.45], percent_headers="percent")["lgd"].tolist() == [0.0045]


def test_another_per_cent_column_settles_it_with_a_warning(read):
    table = read("loan_id,ead,PD (%),LGD (%)\nA,1,0.5,45\n")
    assert table["pd"].tolist() == [0.005]
    assert any(note.startswith("Warning: pd") for note in notes_of(table))


def test_a_converted_number_out_of_range_is_quoted_as_typed(read_cells):
    assert str(read_cells("lgd", ["150%"]).faults[0]).endswith('"150%", read as 1.5. Enter a number from 0% to 100%.')


def test_text_for_blank_is_a_fault_until_declared(read):
    text = "loan_id,ead,pd,lgd\nNA,1,0.1,NA\n"
    assert "set blank_text to NA" in read(text).faults[0].remedy
    table = read(text, blank_text="NA")
    assert table.faults == [] and table["loan_id"][0] == "NA" and math.isnan(table["lgd"][0])


@seeded
@given(
    st.lists(st.tuples(st.integers(-(10**18), 10**18), st.integers(0, 6)), min_size=1, max_size=4),
    st.sampled_from([("", "."), (",", "."), (" ", "."), ("'", "."), ("", ","), (".", ","), ("\xa0", ",")]),
    st.sampled_from(["{}", "£{}", "{} €", "USD {}"]),
    st.sampled_from(["-{}", "({})", "{}-"]),
    st.booleans(),
)
@pytest.mark.slow
def test_a_written_number_is_read_exactly_or_refused(read_cells, parts, marks, currency, negative, told):
    numbers = [Decimal(digits).scaleb(-places) for digits, places in parts]
    bodies = [currency.format(f"{abs(n):,f}".translate(dict(zip(b",.", marks, strict=True)))) for n in numbers]
    cells = [negative.format(body) if n < 0 else body for n, body in zip(numbers, bodies, strict=True)]
    table = read_cells("income", cells, decimal_mark={".": "point", ",": "comma"}[marks[1]] if told else "auto")
    assert all("decimal_mark" in fault.remedy and not told for fault in table.faults)
    for value, number, refused in zip(table["income"], numbers, table.bad_rows, strict=True):
        assert refused or value == float(number)


@pytest.mark.parametrize("digits", [15, 16, 19, 20, 23, 40])
def test_long_decimals_are_rounded_as_python_rounds_them(read_cells, digits):
    cells = ["0," + "9" * (digits - 1), "0," + "7".rjust(digits - 1, "0"), "9" * (digits - 1) + ",5", ""]
    assert read_cells("income", cells)["income"][:3].tolist() == [float(cell.replace(",", ".")) for cell in cells[:3]]


@seeded
@given(st.lists(st.text("0123456789.,-+() %£exk'é", max_size=9), min_size=1, max_size=4))
def test_any_text_is_a_number_a_blank_or_a_fault(read_cells, cells):
    table = read_cells("turnover", cells)
    for cell, value, refused in zip(cells, table["turnover"], table.bad_rows, strict=True):
        assert refused or math.isfinite(value) or not cell.strip()
