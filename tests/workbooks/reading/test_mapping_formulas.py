"""The mapping's formulas and files: what they give, what they refuse, and that they can do nothing else."""

import ast
import random
import zipfile

import numpy as np
import pandas as pd
import pytest

import workbooks
from calc.domains import NUMBER, Text
from workbooks.inputs.formula import BadFormula, parse
from workbooks.inputs.given import Settings
from workbooks.inputs.mapping import Rule
from workbooks.inputs.schema import Column, TableSpec
from workbooks.reading import Source, read_tables

SPEC = TableSpec("t", "", (Column("n", NUMBER, "", required=False), Column("w", Text(), "", required=False)))
FILE = "A,B,Code,Day,Odd] one,Pay\n1.5,3,ab-7,31/12/2025,x,\n-2.5,0,Éa,01/01/2026,,40\n,4,007,15/06/2026,y,\n"
NAN = float("nan")


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    (path := tmp_path_factory.mktemp("formulas") / "file.csv").write_text(FILE, "utf-8")
    return Source(path)


def worked(source, formula, column="n", **settings):
    rule = Rule(column, formula=formula, tree=parse(formula), cell="G2")
    return read_tables([SPEC], {"t": source}, None, Settings(settings), {"t": [rule]})["t"]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("=[A] + [B] * 2", [7.5, -2.5, 8]),
        ("([B] - 1 - 1) / 2", [0.5, -1, 1]),
        ("-[B] ^ 2", [9, 0, 16]),
        ("[B] * 50%", [1.5, 0, 2]),
        ("[A] * 1000", [1500, -2500, NAN]),
        ("[A] + 1", [2.5, -1.5, NAN]),
        ("[A] + [Pay]", [1.5, 37.5, NAN]),
        ("IF([B] = 0, 0, [A] / [B])", [0.5, 0, NAN]),
        ("if(and([b] <> 0; 6 / [B] > 1.5), 1, 0)", [1, 0, 0]),
        ('IF(OR([Pay] <> "", [A] >= 1.5), 1, 2)', [1, 1, 2]),
        ('[Code] = "AB-7"', [1, 0, 0]),
        ("[Code] = 7", [0, 0, 1]),
        ("[B] * 0.1 = 0.3", [1, 0, 0]),
        ("MAX([A], 0) + MIN([B], 3.5, [Pay])", [4.5, 0, 3.5]),
        ("ROUND([A], 0)", [2, -3, NAN]),
        ("ROUND(1.005, 2) + ROUND([B] * 50, -2)", [201.01, 1.01, 201.01]),
        ('[Day] - "2025-12-31"', [0, 1, 166]),
        ('[Day] > "2026-01-01"', [0, 0, 1]),
        ("[#2] + 0 * [B]", [3, 0, 4]),
        ("+".join("1" * 500), [500] * 3),
    ],
)
def test_numbers(file, formula, expected):
    table = worked(file, formula)
    assert table.faults == [] and table["n"] == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ('[Code] & "-" & [B]', ["ab-7-3", "Éa-0", "007-4"]),
        ("LEFT([Code]) & RIGHT([Code], [B])", ["ab-7", "É", "0007"]),
        ('[Odd]] one] & """" & [Pay]', ['x"', '"40', 'y"']),
        ('[Pay] & "/"', ["", "40/", ""]),
        ('IF([B] > 0, [Code], [B] + 1) & ""', ["ab-7", "1", "007"]),
    ],
)
def test_text(file, formula, expected):
    assert worked(file, formula, "w")["w"].tolist() == expected


def test_numbers_are_read_as_the_file_writes_them(tmp_path):
    (path := tmp_path / "de.csv").write_text("A;B\n1.234,50;2\n0,5;4\n")
    assert worked(Source(path), "[A] / [B]")["n"].tolist() == [617.25, 0.125]


TAPE = pd.DataFrame({"No": [7, 7, 8], "Part": [1, 2, 1], "Bal": [10, 20, 30], "Late": [0, 9, "n/a"], "Pay": [1, 0, 3]})
KEY = {"column": "loan_id", "formula": '[No] & "-" & [Part]'}


def run(*rows, tape=TAPE, **settings):
    mapping = pd.DataFrame([KEY, {"column": "balance", "source": "Bal"}, *rows]).assign(table="loans")
    mapping = mapping.reindex(columns=["table", "column", "formula", "source", "unit", "file", "codes"])
    return workbooks.run("capital", {"loans": tape, "mapping": mapping}, {"approach": "standardised"} | settings)


def faults(formula, **settings):
    with pytest.raises(workbooks.BadInput) as bad:
        run({"column": "months_in_arrears", "formula": formula}, **settings)
    assert {(fault.sheet, fault.cell) for fault in bad.value.faults} == {("mapping", "C4")}
    return bad.value.faults


def test_a_slip_names_the_mappings_cell_and_the_tapes_row():
    zero, text = faults("[Late] / [Pay]")
    assert (zero.row, text.row) == (3, 4)
    assert "in row 3 of loans" in zero.text and "divides by zero, as Pay is 0" in zero.text
    assert 'meets "n/a" in Late' in text.text
    result = run({"column": "months_in_arrears", "formula": "[Late] / [Pay]"}, on_bad_rows="skip")
    assert result.tables["loans"]["loan_id"].tolist() == ["7-1"]


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("[Lat] / 2", 'Did you mean "Late"?'),
        ("1" + "+1" * 500, "1,001 characters"),
        ("(" * 21 + "1" + ")" * 21, "nested more than 20 deep"),
        ("MAX(" * 21 + "1" + ")" * 21, "nested more than 20 deep"),
        ("SUM([Bal])", "no function of a mapping"),
        ("open('x')", "cannot be read"),
        ("Bal * 2", "not in brackets"),
        ("IF([Bal])", "2 or 3 arguments"),
        ("[Bal] +", "ends where a value should be"),
        ("1 < [Bal] < 3", "three things"),
        ("9 ^ 9 ^ 9 ^ 9 ^ [Bal]", "has no answer"),
    ],
)
def test_a_bad_formula_is_refused(formula, words):
    assert words in faults(formula)[0].text


def test_the_limits_themselves_are_allowed():
    assert parse("(" * 20 + "1" + ")" * 20).value == 1 and parse("-" * 999 + "1").kind == "chain"


def test_a_formula_may_skip_rows_and_a_total_has_no_slip():
    tape = pd.concat([TAPE, pd.DataFrame({"Bal": [60]})])
    result = run(
        {"formula": "[Bal] > 25", "codes": "TRUE=skip"},
        {"column": "pd", "formula": "1 / [No]"},
        {"column": "lgd", "formula": "30%"},
        tape=tape,
    )
    assert result.tables["loans"]["loan_id"].tolist() == ["7-1", "7-2"]


@pytest.mark.parametrize(
    "rows", ["7.0,1.0,10|7.0,2.0,20", "7,1,10|7,2,20|Total,3,30", ",-,-|7,1,10|7,2,20", "North,,|7,1,10|7,2,20|,,30"]
)
def test_a_key_of_two_columns_in_an_untidy_file(tmp_path, rows):
    (path := tmp_path / "tape.csv").write_text("No,Part,Bal\n" + rows.replace("|", "\n"))
    assert run(tape=path).tables["loans"]["loan_id"].tolist() == ["7-1", "7-2"]


def test_a_unit_in_a_header_that_a_formula_reads_is_a_doubt():
    tape = TAPE.assign(**{"Fees (£000)": 1})
    assert "formula_unit" in [
        each.code for each in run({"column": "undrawn", "formula": "[Fees (£000)]"}, tape=tape).findings
    ]


@pytest.mark.slow
def test_a_formula_stays_text_in_a_result(tmp_path):
    run({"column": "segment", "formula": '=IF([Part] = 1, "=1+1", "b")'}).save(tmp_path / "out.xlsx", tmp_path)
    book = Source(tmp_path / "out.xlsx")
    assert '=IF([Part] = 1, "=1+1", "b")' in book.rows("mapping")[3] and "=1+1" in book.rows("loans")[1]
    with zipfile.ZipFile(tmp_path / "out.xlsx") as archive:
        assert not any(b"<f>IF([" in (part := archive.read(name)) or b"<f>1+1" in part for name in archive.namelist())
    assert ",=1+1" not in (tmp_path / "loans.csv").read_text("utf-8")
    assert workbooks.verify(tmp_path / "out.xlsx") == []


def test_a_row_that_names_a_file_wins_for_that_file(tmp_path):
    files = [tmp_path / name for name in ("uk.csv", "IE_dec.csv")]
    for number, path in enumerate(files):
        TAPE.assign(No=TAPE["No"] + 10 * number).to_csv(path, index=False)
    own = {"column": "balance", "source": "Bal", "unit": "thousands"}
    assert run(own | {"file": "ie*.csv"}, tape=files).tables["loans"]["ead"].tolist() == [10, 20, 30, 1e4, 2e4, 3e4]
    assert "mapping_file_unmatched" in [each.code for each in run(own | {"file": "ei*"}, tape=files).findings]


def grown(draw, depth):
    """A formula of any kind."""
    if not depth or draw.random() < 0.2:
        return draw.choice(["[A]", "[B]", "[Code]", "[Day]", "[Pay]", "[Z]", "0", "2", "1e308", '""', '"x"', "TRUE"])
    if draw.random() < 0.5:
        sign = draw.choice(["+", "-", "*", "/", "^", "&", "=", "<>", "<", ">="])
        return f"({grown(draw, depth - 1)}{sign}{draw.choice(['', '-'])}{grown(draw, depth - 1)})"
    name = draw.choice(["IF", "AND", "OR", "MIN", "MAX", "ROUND", "LEFT", "RIGHT"])
    return f"{name}({','.join(grown(draw, depth - 1) for _ in range(3 if name == 'IF' else 2))})"


@pytest.mark.slow
def test_any_formula_gives_a_value_or_a_fault(file):
    draw, outcomes = random.Random(21), set()
    for _ in range(400):
        letters = list(grown(draw, 3))
        for _ in range(draw.choice([0, 0, 0, 1, 3])):
            letters[draw.randrange(len(letters))] = draw.choice([*"()[]\",;%&=.e9 \n\x00{é٣'_", "", "__import__"])
        try:
            table = worked(file, "".join(letters), draw.choice("nw"))
        except BadFormula:
            outcomes.add("refused")
            continue
        assert not np.isinf(table["n"]).any()
        outcomes.add("fault" if table.faults else "value")
    assert outcomes == {"refused", "fault", "value"}


def test_arithmetic_agrees_with_pythons():
    draw = random.Random(5)
    frame = pd.DataFrame({name: [draw.uniform(1, 9) for _ in range(3)] for name in "abc"})
    for _ in range(40):
        terms = [f"{draw.choice(['', '-'])}{draw.choice('abc')}" for _ in range(6)]
        text = "".join(f"{term} {draw.choice('+-*/')} " for term in terms) + "2.5"
        expected = pd.eval(ast.unparse(ast.parse(text)), local_dict=dict(frame.items()), engine="python")
        formula = "".join(f"[{letter}]" if letter in "abc" else letter for letter in text)
        assert worked(frame, formula)["n"] == pytest.approx(expected.to_numpy())
