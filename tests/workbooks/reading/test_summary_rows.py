"""Totals that are rounded, wrong or by group, the lines under them, and loans that only look like these."""

import numpy as np
import pandas as pd
import pytest

from tests.support.tapes import notes_of
from workbooks.models.capital import inputs as capital

HEAD = "loan_id,ead,pd,lgd\n"
FIRST, LAST = "L001,1234567,0.01,0.3\nL002,2345678,0.02,0.2\n", "L003,876543,0.03,0.4\nL004,3456789,0.01,0.2\n"
LOANS, TOTAL = FIRST + LAST, "Total,7913577,,\n"


@pytest.mark.parametrize(
    "body",
    [
        LOANS + "Book,7900000,0.015,0.24\n",
        "All loans,7910000,0.5,0.5\n" + LOANS,
        LOANS + "Summa,7913578,0.015,0.24\n",
        LOANS + "Office,2111110,,\nRetail,5802467,,\n",
        LOANS + "Total Office,2111110,0.5,0.5\nTotal Retail,5802467,0.5,0.5\n" + TOTAL,
        LOANS + TOTAL + "of which North,3580245,0.5,0.5\n",
        LOANS + TOTAL + "Per general ledger,7913000,,\nDifference,577,,\nCount,4,,\n",
        LOANS + "Average,1978394,0.0175,0.275\n",
        LOANS + "Weighted average,,0.015,0.24\n",
        FIRST + "Carried forward,3580245,0.5,0.5\nBrought forward,3580245,0.5,0.5\n" + LAST,
    ],
)
def test_a_summary_is_no_loan_and_is_warned_of(read, body):
    table = read(HEAD + body)
    assert (len(table), table["ead"].sum(), table.faults) == (4, 7_913_577, [])
    assert any(note.startswith("Warning") and "left out" in note.lower() for note in notes_of(table))


def test_parts_rounded_to_a_tenth_of_a_million_have_their_total(read):
    table = read("loan_id,ead (£m),pd\nA1,1.2,0.01\nA2,2.3,0.01\nA3,0.9,0.02\nA4,3.5,0.01\nPortfolio,7.8,0.011\n")
    assert table["ead"].sum() == 7_900_000


@pytest.mark.parametrize("label", ["Control", "Total loans", ""])
def test_a_bare_total_that_disagrees_is_left_out_with_both_amounts(read, label):
    table = read(f"{HEAD}{LOANS}{label},8412345,,\n")
    assert (len(table), table.faults) == (4, [])
    assert "8,412,345" in notes_of(table)[0] and "7,913,577" in notes_of(table)[0]


@pytest.mark.parametrize("row", ["Portfolio,8412345", "Total (4 loans),8412345", "Grand total,18412345"])
def test_a_full_total_that_disagrees_is_a_fault_with_both_amounts(read, row):
    (fault,) = read(f"{HEAD}{LOANS}{row},0.015,0.24\n").faults
    assert "8,412,345, and they add up to 7,913,577" in fault.problem


def test_an_amount_with_its_own_scale_counts_in_full_towards_a_total(read):
    table = read(HEAD + "A,4.5m,0.01,0.3\nB,2000000,0.01,0.3\nTotal,9000000,,\n")
    assert "they add up to 6,500,000" in notes_of(table)[0]


def test_an_unknown_line_under_the_total_is_read_with_a_warning(read):
    table = read(HEAD + LOANS + TOTAL + "Pipeline,500000,0.01,0.3\n")
    assert len(table) == 5 and any('Row 7, "Pipeline"' in note for note in notes_of(table))


def test_a_borrower_called_total_may_have_a_loan_like_the_one_above(read):
    table = read(HEAD + "Shell,1000,0.01,0.3\nTotal,1000,0.01,0.3\nBP,700,0.01,0.4\nEni,900,0.03,0.4\n")
    assert (len(table), table.faults) == (4, [])


def test_named_loans_after_numbered_ones_are_kept(read):
    random, names = np.random.default_rng(3), ["Acme", "All Saints Ltd", "Per Olsson", "Pool Street"]
    for size in [5, 8, 30] * 10:
        ids = [*(f"L{n}" for n in range(size)), *random.choice(names, 2, replace=False)]
        tape = pd.DataFrame({"loan_id": ids, "ead": random.integers(20, 70, size + 2) * 100.0, "pd": 0.01})
        table = read(tape)
        assert (len(table), table.faults) == (size + 2, [])


def test_two_tables_side_by_side_are_a_fault_under_any_headers(read):
    (fault,) = read("Facility Ref,Balance,,Facility Ref,Balance\nA,1,,C,5\n", capital.LOANS).faults
    assert "(column A)" in fault.problem and "(column D)" in fault.problem


def test_a_row_of_dashes_under_the_header_is_one_of_units(read):
    table = read(HEAD + ",-,-,-\n" + LOANS)
    assert (len(table), table.faults) == (4, [])


@pytest.mark.parametrize("title", ["PD and LGD in per cent", "Terms in months", "Amounts in lakhs", "in Tsd. EUR"])
def test_any_unit_in_a_title_is_a_doubt(read, title):
    table = read(f"{title}\nloan_id,ead,pd,maturity\nA,1,0.01,3\n")
    assert any(f'"{title}", in A1, was not applied' in note for note in notes_of(table))


def test_dates_that_wait_for_their_order_are_one_fault(read_cells):
    (fault,) = read_cells("period", ["01/01/2015", "02/01/2015", "03/01/2015", "01/01/2015"]).faults
    assert "date_order" in fault.remedy
