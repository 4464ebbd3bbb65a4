"""Which column is which."""

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from calc.domains import Number
from tests.support.tapes import notes_of
from workbooks.inputs.schema import Column
from workbooks.reading.headers import Headers, candidates

seeded = settings(derandomize=True, deadline=None, max_examples=200, suppress_health_check=list(HealthCheck))


def test_a_missing_column_is_one_fault_with_a_hint(read):
    table = read("loan_id,exposre,pd\nA,1,0.1\n")
    assert not table.usable
    assert list(map(str, table.faults)) == [
        'loans.csv: the column ead is missing. Add it to the header row. Is it "exposre"?'
    ]


@pytest.mark.parametrize("header", ["maturty", "LGD (downturn)", "lgd_2024"])
def test_a_header_near_an_absent_optional_column_is_warned_of(read, header):
    table = read(f"loan_id,ead,pd,{header}\nA,1,0.1,0.5\n")
    assert table.extras == [header]
    assert notes_of(table)[0].startswith(f'Warning: The column "{header}" was not read')


@pytest.mark.parametrize("headers", ["ead,EAD", "Exposure,Balance", "ead,EAD (£m)"])
def test_two_columns_with_an_equal_claim_are_refused(read, headers):
    table = read(f"loan_id,pd,{headers}\nA,0.1,1,2\n")
    assert not table.usable and "could be ead" in table.faults[0].problem


def test_a_columns_own_name_outranks_a_synonym(read):
    table = read("loan_id,pd,Balance,ead\nA,0.1,1,2\n")
    assert (table["ead"][0], table["Balance"][0]) == (2, 1)
    assert notes_of(table)[0].startswith("Warning: ")


def test_repeated_and_unheaded_extras(read):
    table = read(",loan_id,ead,pd,x,x\n0,A,1,0.1,a,b\n")
    assert table.extras == ["x", "x_2"]
    assert any("Column A has no header" in note for note in notes_of(table))


def test_a_scale_in_a_title_is_warned_of(read):
    assert any("was not applied" in note for note in notes_of(read("Amounts in £000\nloan_id,ead,pd\nA,1,0.1\n")))


@pytest.mark.parametrize("header", ["pd_x", "PD year", "pd_12m", "PD (stressed)", "ead2", "start %", "pd (%) (£)"])
def test_other_columns_are_not_taken_for_declared_ones(loans, header):
    assert Headers(loans).match(header) is None


@seeded
@given(
    st.sampled_from([("pd", "pd"), ("probability of default", "pd"), ("exposure", "ead"), ("lgd", "lgd")]),
    st.sampled_from([str.upper, str.lower, str.title]),
    st.sampled_from([" ", "_", "-", "", "\n", "\xa0"]),
    st.sampled_from(
        [("", ""), (" (%)", "percent"), ("%", "percent"), (" [bps]", "basis points"), (", £m", "millions"), (" *", "")]
    ),
)
def test_a_respelled_header_keeps_its_column_and_unit(loans, names, case, gap, unit):
    match = Headers(loans).match(" " + case(names[0].replace(" ", gap) + unit[0]))
    if unit[1] and (names[1] == "ead") != (unit[1] == "millions"):
        assert match is None
    else:
        assert (match.column.name, match.stated.unit) == (names[1], unit[1])


@seeded
@given(st.text(" ()[]%_-*.", max_size=4), st.text(" ()[]%_-*.", max_size=5))
def test_a_per_cent_sign_in_a_header_is_never_dropped(loans, before, after):
    match = Headers(loans).match(f"{before}pd{after}")
    assert match is None or (match.stated.unit == "percent") == ("%" in before + after)


def test_a_reference_is_not_offered_for_a_figure():
    column = Column("tenant_pd", Number(0, 1), "")
    assert candidates(column, ["tenant_id", "tenant_pdd"]) == ["tenant_pdd"]
