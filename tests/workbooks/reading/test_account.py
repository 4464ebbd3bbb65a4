"""Every row and column accounted for: unused columns, control totals, the sheet Reading, and the society's extracts."""

import numpy as np
import pandas as pd
import pytest

import workbooks
from tests.support import society
from tests.support.workbook_checks import assert_recalculates, status
from workbooks.reading import Source
from workbooks.reporting.front_page import DOUBTED, PASSES
from workbooks.runs.job import Job
from workbooks.runs.registry import find_model
from workbooks.tape.reconciling import reconciliation
from xladdin.cli import main

TAPE = (
    "Ref,Bal,pd,lgd,Book,Name\nOffices,,,,,\nL1,1.5,0.01,0.3,open,Ash\nL2,2,0.01,0.3,sold,Elm\nL3,4,0.01,0.3,open,Oak\n"
    "Total,7.5,,,,\n"
)
MAPPING = "table,column,source,unit,codes\nloans,loan_id,Ref,,\nloans,ead,Bal,thousands,\nloans,,Book,,sold=skip\n"


@pytest.fixture
def files(tmp_path):
    def files(tape=TAPE, mapping=MAPPING):
        for name, text in {"loans": tape, "mapping": mapping}.items():
            (tmp_path / f"{name}.csv").write_text(text)
        return {name: tmp_path / f"{name}.csv" for name in ("loans", "mapping")}

    return files


def checked(tables, model="capital", **settings):
    return Job(find_model(model), None, tables, settings).check()[0]


def doubts(result):
    return [(each.code, each.column) for each in result.findings if each.rank == "doubt"]


def test_the_account_leads_from_the_file_to_the_ledger(files):
    tables = files(TAPE.replace("L3,4,0.01", "L4,1,7,0.3,open,Yew\nL3,3,0.01"))
    inputs = checked(tables, on_bad_rows="skip", control_balance=4500.4, control_count=2)
    assert [tuple(line) for line in reconciliation(inputs).lines] == [
        ("In loans.csv", 6, 15_000),
        ("Left out: a heading", -1, 0),
        ("Left out: a total", -1, -7500),
        ("Left out: skipped by the mapping, as Book is sold", -1, -2000),
        ("Left out: a fault, as on_bad_rows is skip", -1, -1000),
        ("Used", 2, 4500),
        ("In the ledger", 2, 4500.4),
        ("Difference", 0, -0.4),
    ]


def test_a_tape_in_thousands_agrees_with_an_exact_ledger():
    exact = np.array([1_234_400, 567_300, 89_450, 2_000_100])
    loans = pd.DataFrame({"loan_id": list("ABCD"), "Balance (£000)": np.round(exact / 1000)})
    inputs = checked({"loans": loans}, approach="standardised", control_balance=exact.sum())
    assert "1,250.00 less" in next(each.text for each in inputs.findings if each.code == "control_rounding")
    # A loan that is missing; a tape that shows hundreds; and round loans in pounds.
    tenths = loans.assign(**{"Balance (£000)": [1234.4, 567.3, 89.4, 1999.0]})
    in_pounds = pd.DataFrame({"loan_id": list("ABCD"), "balance": np.round(exact, -3)})
    for tape in (loans.drop(2), tenths, in_pounds):
        with pytest.raises(workbooks.BadInput, match="control_balance"):
            checked({"loans": tape}, approach="standardised", control_balance=exact.sum())


def test_a_report_has_a_footer_under_a_joined_id(tmp_path):
    rows = ["No,Part,Bal", '71,1,"1,900,000"', '71,2,"700,000"', 'Total,,"2,600,000"', "*** END OF REPORT ***"]
    (tape := tmp_path / "report.csv").write_text("\n".join(rows))
    rules = {"column": ["loan_id", "balance"], "source": ["", "Bal"], "formula": ['[No] & "-" & [Part]', ""]}
    inputs = checked({"loans": tape, "mapping": pd.DataFrame({"table": "loans", **rules})}, approach="standardised")
    assert inputs.tables["loans"]["balance"].tolist() == [1_900_000, 700_000]
    assert inputs.findings.doubts == []


def test_the_ledger_holds_balances_in_the_results_currency():
    loans = pd.DataFrame({"loan_id": ["A", "B"], "balance": [100, 200], "undrawn": 50, "currency": ["GBP", "EUR"]})
    tables = {"loans": loans, "exchange_rates": pd.DataFrame({"currency": ["EUR"], "rate": [0.85]})}
    account = reconciliation(checked(tables, approach="standardised", currency="GBP", control_balance=270))
    assert [line.amount for line in account.lines] == [300, -30, 270, 270, 0]


@pytest.mark.parametrize(
    ("settings", "words"),
    [({"control_balance": 5600}, "5,500.00, which is 100.00 less"), ({"control_count": 3}, "2, which is 1 fewer")],
)
def test_a_difference_from_the_ledger_is_a_fault(files, settings, words):
    with pytest.raises(workbooks.BadInput, match=words) as bad:
        checked(files(), on_bad_rows="skip", **settings)
    assert [fault.column for fault in bad.value.faults] == list(settings)


@pytest.mark.parametrize(("row", "is_carried"), [("loans,,Name,,", False), ("loans,keep,Name,,", True)])
def test_an_unused_column_is_a_doubt_until_the_mapping_has_a_row_for_it(files, row, is_carried):
    assert doubts(workbooks.run("capital", files())) == [("column_unused", "Name")]
    result = workbooks.run("capital", files(mapping=MAPPING + row))
    assert (doubts(result), "Name" in result.tables["loans"]) == ([], is_carried)


def test_a_row_for_another_model_settles_its_source_and_a_slip_is_still_a_fault(files):
    others = "loans,segment,Name,,\nloans,rate,Absent,,\ncurves,year,Yr,,\n"
    assert checked(files(mapping=MAPPING + others)).findings.doubts == []
    with pytest.raises(workbooks.BadInput, match="csv!B5"):
        checked(files(mapping=MAPPING + "loans,segmnt,Name,,"))


@pytest.mark.slow
def test_a_result_in_memory_gives_any_output_that_its_file_would():
    fitting, forecast = find_model("transitions"), find_model("forecast")
    fit = workbooks.run("transitions", fitting.samples(), fitting.sample_settings)
    inputs = checked(forecast.samples() | {"coefficients": fit}, "forecast", **forecast.sample_settings)
    assert inputs.tables["coefficients"]["estimate"].tolist() == fit.tables["coefficients"]["estimate"].tolist()
    assert not inputs.findings.with_code("column_unused")


def test_check_prints_the_account(files, capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["check", "capital", *(f"--table={name}={path}" for name, path in files().items())])
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert lines[0].startswith("No faults, but 1 open doubt")
    assert {"In loans.csv 5 15,000.00", "Used 2 5,500.00", "B Bal ead, by the mapping"} < set(lines)
    assert "F Name Not used, and not in the mapping" in lines


@pytest.mark.slow
def test_the_sheet_reading_and_the_status_line(files, tmp_path):
    workbooks.run("capital", files(), {"control_balance": 5500}).save(amber := tmp_path / "amber.xlsx")
    assert status(amber) == DOUBTED.format("1 open doubt")
    rows = [[cell for cell in row if cell is not None] for row in Source(amber).rows("Reading")]
    for row in (["Used", 2, 5500], ["Difference", 0], ["A total", 6, 7500, "Total", "loans.csv"]):
        assert row in rows
    assert [row[0] for row in rows if len(row) > 2 and row[1] in tuple("ABCDEF")] == TAPE.split("\n")[0].split(",")
    result = workbooks.run("capital", files(mapping=MAPPING + "loans,keep,Name,,"), {"control_balance": 5500})
    result.save(green := tmp_path / "green.xlsx")
    assert (status(green), workbooks.verify(green), doubts(workbooks.run_workbook(green))) == (PASSES, [], [])
    assert_recalculates(green)


def untidy(draw):
    """A tape with totals, unknown columns and loans that happen to be sums; its loans; and those columns."""
    rows, loans = [], []
    label = draw.choice(["{} total", "Total {}", "Subtotal", "", "{}"])
    for section in ["Offices", "Shops", "Homes"][: draw.integers(1, 4)]:
        amounts = (draw.integers(1, 9, draw.integers(3, 8)) * draw.choice([1000.0, 1234.56])).tolist()
        ids = [f"L{len(loans) + n:03}" for n in range(len(amounts))]
        if draw.random() < 0.6:
            amounts.append(sum(amounts[-draw.integers(2, 9) :]))
            ids.append(draw.choice([f"L9{len(loans)}", f"{section} Portfolio", f"All Saints {section}"]))
        own = [
            [*pair, draw.choice([0.01, 0.02, 0.04]), draw.choice([0.2, 0.45])]
            for pair in zip(ids, amounts, strict=True)
        ]
        own[-1][2] = 0.09
        rows += [[section, None, None, None]] * (draw.random() < 0.3) + own
        rates = [None, None] if draw.random() < 0.7 else np.average([row[2:] for row in own], 0, amounts).tolist()
        rows += [[label.format(section), sum(amounts), *rates]] * (draw.random() < 0.6)
        loans += own
    rows += [["Grand total", sum(row[1] for row in loans), None, None]] * (draw.random() < 0.5)
    tape = pd.DataFrame(rows, columns=["loan_id", "ead", "pd", "lgd"])
    unknown = draw.choice(["Dflt", "Branch", "FX", "Limit"], draw.integers(0, 3), replace=False).tolist()
    return tape.assign(**{name: np.where(tape["pd"].isna(), "", "x") for name in unknown}), loans, unknown


@pytest.mark.slow
def test_no_real_loan_is_left_out_and_whatever_else_stays_is_named():
    draw, right = np.random.default_rng(21), 0
    for _ in range(60):
        tape, loans, unknown = untidy(draw)
        inputs = checked({"loans": tape}, approach="standardised")
        table, real = inputs.tables["loans"], {row[0] for row in loans}
        said = " ".join(each.text for each in inputs.findings.doubts)
        assert real <= set(table["loan_id"]), tape
        assert all(
            f"Row {row}," in said for row, own in zip(table.rows, table["loan_id"], strict=True) if own not in real
        ), tape
        assert all(f'"{name}"' in said for name in unknown)
        account = reconciliation(inputs)
        assert account.steps[0][1:] == pytest.approx((len(tape), tape["ead"].sum()))
        right += len(table) == len(loans)
    assert right >= 55


@pytest.mark.slow
@pytest.mark.parametrize("day", society.DATES)
def test_each_of_the_societys_extracts_runs_as_it_comes(day):
    raw = pd.read_csv(society.extract(day))
    settings = {"regime": "uk", "year": 2027, "valuation": "given", "as_of": day}
    settings |= {"control_balance": raw["CUR_BAL"].sum(), "control_count": len(raw)}
    tables = {"loans": society.extract(day), "indices": society.hpi(), "mapping": society.society_mapping()}
    result = workbooks.run("capital", tables, settings)
    assert doubts(result) == []
    if day == society.DATES[-1]:
        summary = result.tables["summary"].set_index("measure")["value"]
        assert summary[["loans", "ead", "rwa"]].tolist() == pytest.approx([2985, 365_094_210.33, 133_095_560], abs=0.5)
