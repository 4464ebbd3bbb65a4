"""The command as its user meets it: output, messages and exit status."""

from pathlib import Path

import pandas as pd
import pytest

from calc import catalogue
from tests.support.basel import longhand_k
from tests.support.workbook_checks import edited
from workbooks import MODELS

TAPE = "loan_id,ead,pd,lgd\nA,1000000,0.01,0.45\n"


@pytest.fixture
def tape(tmp_path):
    (tmp_path / "tape.csv").write_text(TAPE)
    return "--table=loans=tape.csv"


def files():
    return sorted(path.as_posix() for path in Path().rglob("*") if path.is_file())


@pytest.mark.parametrize(
    "formula", ["IRB_K(1%, 45%, 2.5)", "=irb_k(.01,4.5e-1)", 'IRB_K(1%,45%,,"IPRE")', "IRB_K(IRB_EL(1,10%,10%),45%)"]
)
def test_eval_prints_the_bare_value(propcredit, formula):
    status, out, err = propcredit("eval", formula)
    assert (status, float(out), err) == (0, pytest.approx(longhand_k(0.01, 0.45), rel=1e-12), "")


def test_eval_prints_an_array_as_rows(propcredit):
    assert propcredit("eval", "IRB_EL({100,200;300,400}, 50%, 50%)") == (0, "25\t50\n75\t100\n", "")
    assert propcredit("eval", "IRB_EL({100,-1}, 50%, 50%)")[:2] == (2, "25\t#NUM!\n")


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("IRB_K(1%, 45)", "did you mean 45%?"),
        ("IRB_K(, 45%)", "pd is blank"),
        ("IRB_K(1%, 45%", "ends, where a comma or a closing bracket should be"),
        ("IRB_K(1%, 45%) * 2", "has * at character 16"),
        ("IRB_K({1%,2%;3%}, 45%)", "differ in length"),
        ("IRB_EL(1,1,1,1)", "Too many arguments"),
        ("IRBK(1%, 45%)", "Did you mean IRB_K?"),
    ],
)
def test_eval_refuses_with_a_reason_and_no_number(propcredit, formula, message):
    status, out, err = propcredit("eval", formula)
    assert (status, out) == (2, "")
    assert message in err


def test_functions_lists_them_all_or_explains_one(propcredit):
    listing = propcredit("functions").out
    assert all(function.signature in listing for function in catalogue.functions())
    assert "IRB_K(1%, 45%, 2.5) gives 0.0738534" in propcredit("functions", "irb_k").out
    assert propcredit("functions", "nothing").status == 2


@pytest.mark.slow
def test_new_then_run_then_verify(propcredit):
    assert propcredit("new", "capital", "Zoë's book.xlsx").status == 0
    before = Path("Zoë's book.xlsx").read_bytes()
    for name in ("Zoë's book-result.xlsx", "Zoë's book-result-2.xlsx"):
        status, out, err = propcredit("run", "Zoë's book.xlsx")
        assert (status, out.splitlines()[-1]) == (0, f"Result: {name}")
        assert "marked SAMPLE" in err
    assert Path("Zoë's book.xlsx").read_bytes() == before
    assert propcredit("verify", name).status == 0
    status, out, _ = propcredit("verify", edited(Path(name), {"capital_ratio": 0.1}))
    assert status == 1
    assert "the input was 0.08 and is now 0.1" in out


def test_new_never_replaces_a_file(propcredit):
    Path("capital.xlsx").write_text("mine")
    assert propcredit("new", "capital").status == 2
    assert Path("capital.xlsx").read_text() == "mine"


def test_csv_alone_writes_no_workbook_and_keeps_every_digit(propcredit, tape):
    assert propcredit("run", "capital", tape, "--csv", "out").status == 0
    assert {Path(name).suffix for name in files()} == {".csv"}
    assert pd.read_csv("out/loans.csv").k[0] == pytest.approx(longhand_k(0.01, 0.45), rel=1e-13)


def test_csv_starts_with_a_byte_order_mark_only_if_asked(propcredit, tape):
    assert propcredit("run", "capital", tape, "--csv", "plain").status == 0
    assert propcredit("run", "capital", tape, "--csv", "marked", "--bom").status == 0
    assert Path("marked/loans.csv").read_bytes() == b"\xef\xbb\xbf" + Path("plain/loans.csv").read_bytes()


def test_help_lists_the_models_and_cuts_nothing_off(propcredit):
    out = propcredit("--help").out
    assert all(f"\n  {model} " in out.partition("Models:")[2] for model in MODELS)
    assert "..." not in out.partition("Commands:")[2]


def test_csv_never_replaces_an_input(propcredit):
    Path("loans.csv").write_text(TAPE)
    status, _, err = propcredit("run", "capital", "--table", "loans=loans.csv", "--csv", ".")
    assert (status, files(), Path("loans.csv").read_text()) == (2, ["loans.csv"], TAPE)
    assert "never overwritten" in err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--set", "regime=basel4"], "Enter one of basel3, basel2, cp3"),
        (["--set", "regim=basel2"], "regim"),
        (["--set", "capital_ratio=8"], "did you mean 8%?"),
        (["--set", "regime"], "NAME=VALUE"),
        (["--set", "regime=cp3", "--set", "regime=basel2"], "given twice"),
        (["--table", "leases=tape.csv"], "no table called"),
        (["--out", "result.ods"], "End its name with .xlsx"),
    ],
)
def test_a_bad_option_exits_2_and_writes_nothing(propcredit, tape, arguments, message):
    status, out, err = propcredit("run", "capital", tape, *arguments)
    assert (status, out, files()) == (2, "", ["tape.csv"])
    assert message in err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "capital"], "loans"),
        (["run", "capitol"], "no model called"),
        (["run", "missing.xlsx"], "missing.xlsx"),
        (["run", "tape.csv"], "--table NAME=FILE"),
        (["verify", "tape.csv"], "not a propcredit workbook"),
    ],
)
def test_samples_never_stand_in_for_a_missing_input(propcredit, tape, arguments, message):
    status, out, err = propcredit(*arguments)
    assert (status, out) == (2, "")
    assert message in err


def test_an_interrupt_leaves_the_earlier_result_whole_and_says_so(propcredit, tape, monkeypatch):
    def interrupted(file, *_):
        file.write(b"half")
        raise KeyboardInterrupt

    Path("result.xlsx").write_text("earlier")
    monkeypatch.setattr("workbooks.runs.result_book.write_xlsx", interrupted)
    status, _, err = propcredit("run", "capital", tape, "--out", "result.xlsx")
    assert (status, files(), Path("result.xlsx").read_text()) == (130, ["result.xlsx", "tape.csv"], "earlier")
    assert "Interrupted" in err
