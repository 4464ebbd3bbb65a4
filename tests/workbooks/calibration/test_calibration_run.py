"""Small histories that can be counted by hand, bad input, and the society's extracts."""

import numpy as np
import pandas as pd
import pytest

import workbooks
from tests.support import society
from tests.support.workbook_checks import assert_follows, assert_recalculates, values
from workbooks.models.calibration.sample import samples
from workbooks.runs.result import opening_of

DATES = pd.date_range("2024-12-31", periods=9, freq="QE")
ANY_NUMBER = {"least_cases": 2}


def tapes_of(paths, **columns):
    """A path has a letter for each quarter end: months down, D for default, P for possession, or . for absent."""
    days = {"0": 0, "1": 30, "2": 60, "D": 120, "P": 400}
    rows = [
        (loan, date, 100.0, days[letter], "possession" * (letter == "P"))
        for loan, path in paths.items()
        for date, letter in zip(DATES, path, strict=False)
        if letter != "."
    ]
    return pd.DataFrame(rows, columns=["loan_id", "date", "balance", "days_past_due", "state"]).assign(**columns)


def closures_of(*rows):
    return pd.DataFrame(rows, columns=["loan_id", "date", "reason", "balance", "proceeds"])


def run(tapes, closures=None, settings=None, **others):
    tables = {"tapes": tapes} | ({} if closures is None else {"closures": closures}) | others
    return workbooks.run("calibration", tables, settings)


def measures(result):
    return result.tables["summary"].set_index("measure")["value"]


def said(result):
    return {each.code: each.text for each in result.findings}


def graded(parts=1):
    """The four grades of the reference figures, a year apart."""
    grade = np.repeat(np.arange(4), [400, 300, 200, 100])
    defaulted = np.isin(np.arange(1000), [0, *range(400, 404), *range(700, 709), *range(900, 912)])
    tape = pd.DataFrame(
        {"property_id": np.arange(1000), "balance": 100 / parts, "grade": np.array(list("ZYXW"))[grade]}
    )
    tape["pd"] = np.array([0.003, 0.01, 0.025, 0.08])[grade]
    both = [tape.assign(date=DATES[0], days_past_due=0), tape.assign(date=DATES[4], days_past_due=90 * defaulted)]
    split = (each.assign(loan_id=each["property_id"] * parts + part) for each in both for part in range(parts))
    return pd.concat(split, ignore_index=True)


@pytest.mark.parametrize("parts", [1, 3])
def test_the_reference_book_gives_the_reference_figures_however_it_is_split(parts):
    result = run(graded(parts), settings={"gini_at_development": 0.7})
    found, tests = measures(result), result.tables["tests"].set_index("test")
    assert found[["default_rate", "jeffreys_p", "gini"]].tolist() == pytest.approx([0.026, 0.02129978, 0.63181172])
    expected = {
        "binomial": 0.02734086,
        "chi_square": 0.21251722,
        "correlated": 0.21089321,
        "ranking_change": 0.17939555,
    }
    assert tests["p_value"][list(expected)].tolist() == pytest.approx(list(expected.values()))
    assert result.tables["grades"]["light"].tolist() == ["green", "green", "amber", "green"]
    assert "Your PDs may be too low." in opening_of(result)[0]


def test_grades_without_pds_are_ranked_in_the_order_given():
    tapes = graded().drop(columns="pd")
    by_name, by_order = run(tapes), run(tapes, settings={"grade_order": "Z; Y; X; W"})
    assert (measures(by_name)["gini"], measures(by_order)["gini"]) == pytest.approx((-0.63181172, 0.63181172))
    assert "grade_order" in said(by_name)
    with pytest.raises(workbooks.BadInput, match='grade is "W", which the setting grade_order lacks'):
        run(tapes, settings={"grade_order": "Z; Y; X"})


def test_moves_and_defaults_are_counted_as_by_hand():
    paths = {"a": "00000", "b": "01D00", "c": "02DP.", "d": "00...", "e": "DD000", "f": "..000", "g": "0...."}
    closures = closures_of(
        ("c", "2025-11-15", "security_sold", 100, 60),
        ("d", "2025-05-01", "repaid", 100, None),
        ("g", "2025-02-01", "written_off", 100, None),
    )
    result = run(tapes_of(paths), closures)
    moves = result.tables["roll_rates"].set_index(["from_state", "to_state"])["borrowers"]
    assert moves[moves > 0].to_dict() == {
        ("up_to_date", "up_to_date"): 10,
        ("up_to_date", "one_month"): 1,
        ("up_to_date", "two_months"): 1,
        ("up_to_date", "repaid"): 1,
        ("up_to_date", "sold_or_written_off"): 1,
        ("one_month", "default"): 1,
        ("two_months", "default"): 1,
        ("default", "up_to_date"): 2,
        ("default", "default"): 1,
        ("default", "possession"): 1,
        ("possession", "sold_or_written_off"): 1,
    }
    # Of a, b, c, d and g: b though it cured, c, and g though no tape showed it.
    assert measures(result)["default_rate"] == pytest.approx(3 / 5)
    assert result.tables["loans"]["loan_id"].tolist() == list("abef")


def test_a_workout_is_discounted_and_its_value_is_indexed_to_the_sale():
    tapes = tapes_of({"a": "0DDPP....", "b": "0DDPP....", "c": "0D0D00000"}, rate=0.1, property_value=100.0)
    closures = closures_of(
        *((loan, "2026-02-14", "security_sold", 100, price) for loan, price in (("a", 44), ("b", 60)))
    )
    indices = pd.DataFrame({"period": ["2024Q4", "2026Q1", "2026Q4"], "national": [100, 80, 50]})
    result = run(tapes, closures, ANY_NUMBER, indices=indices)
    assert result.tables["workouts"]["lgd"].tolist() == pytest.approx([1 - 0.44 / 1.1, 1 - 0.6 / 1.1, 0], abs=1e-4)
    assert measures(result)["haircut"] == pytest.approx(1 - 52 / 80)
    assert result.tables["assumptions"]["costs"][0] == 0
    at_15 = run(tapes, closures, {"discount_rate": 0.15}).tables["workouts"]
    assert at_15["lgd"][2] == pytest.approx(1 - (1.1 / 1.15) ** 0.75, abs=1e-4)


def test_a_second_charge_and_parts_show_the_whole_propertys_price():
    tapes = tapes_of({"a": "0DP..", "b": "0DP..", "c": "0DP..", "d": "00000"}, property_value=500.0)
    tapes = tapes.assign(property_id=tapes["loan_id"].map({"a": "H", "b": "H", "c": "G", "d": "F"}))
    tapes["prior_charges"] = 300.0 * (tapes["loan_id"] == "c")
    sold = (("a", 170), ("b", 180), ("c", 50))
    result = run(tapes, closures_of(*((loan, "2025-08-01", "security_sold", 100, price) for loan, price in sold)))
    haircut = result.tables["estimates"].set_index("figure").loc["haircut"]
    assert (haircut["value"], haircut["cases"], haircut["offered"]) == (pytest.approx(0.3), 2, False)
    assert np.isnan(measures(result)["haircut"])


def test_loans_that_mature_or_are_sold_have_not_prepaid():
    tapes = tapes_of({"early": "0.", "due": "0.", "sold": "0.", **dict.fromkeys("abcdefghi", "00")})
    tapes["maturity_date"] = np.where(tapes["loan_id"] == "due", "2025-03-15", "2040-01-01")
    closures = closures_of(
        *(
            (loan, "2025-03-01", why, 100, 100)
            for loan, why in (("early", "repaid"), ("due", "repaid"), ("sold", "loan_sold"))
        )
    )
    assert run(tapes, closures).tables["estimates"].set_index("figure")["value"]["prepayment"] == pytest.approx(
        1 - 0.9**4
    )


def test_staging_and_fragile_cures():
    paths = {f"a{n}": "01D0D0000" for n in range(6)} | {f"b{n}": "000000000" for n in range(200)}
    tapes = tapes_of(paths)
    result = run(tapes.assign(stage=tapes["days_past_due"].map({0: 1, 30: 2, 120: 3})), settings=ANY_NUMBER)
    tests = result.tables["tests"].set_index("test")
    assert tests.loc["staging_warned", ["cases", "actual"]].tolist() == [12, 0.5]
    assert tests.loc["staging_backstop", ["actual", "light"]].tolist() == [1, "red"]
    assert "fragile_cures" in said(result)
    assert len(result.tables["workouts"]) == 6


def test_unemployment_needs_eight_years():
    unemployment = np.array([4, 5, 7, 9, 8, 6, 5, 4.5]) / 100
    longer = pd.DataFrame({"period": range(2010, 2018), "unemployment": unemployment})
    longer["default_rate"] = 0.002 * np.exp(25 * unemployment)
    tapes = tapes_of({"a": "00"})
    assert measures(run(tapes, default_history=longer))["pd_per_unemployment"] == pytest.approx(0.25)
    short = run(tapes, default_history=longer[:7])
    assert np.isnan(measures(short)["pd_per_unemployment"])
    assert any("8 years" in each for each in short.warnings)


@pytest.mark.parametrize("seed", range(4))
def test_no_pd_is_zero_or_falls_with_arrears_or_ltv_and_the_order_of_rows_is_nothing(seed):
    draw = np.random.default_rng(seed)
    tapes = tapes_of({f"L{n}": draw.choice(list("012D"), 5, p=[0.85, 0.06, 0.04, 0.05]) for n in range(80)})
    tapes = tapes.assign(
        property_value=draw.uniform(80, 250, len(tapes)), segment=draw.choice(["A", "B", ""], len(tapes))
    )
    result = run(tapes)
    pools = result.tables["pools"]
    pds = pools.loc[:, "pd":].to_numpy().reshape(3, 3, 8, 5)
    assert pds.min() > 0
    assert min(np.diff(pds, axis=1).min(), np.diff(pds[:, :, 1:], axis=2).min()) > -1e-15
    pd.testing.assert_frame_equal(run(tapes.sample(frac=1, random_state=seed)).tables["pools"], pools)
    scaled = run(tapes, settings={"long_run_default_rate": 0.02}).tables["loans"]["pd"]
    assert scaled[scaled < 1].mean() == pytest.approx(0.02)


@pytest.mark.parametrize(
    ("tapes", "closures", "message"),
    [
        (tapes_of({"a": "0", "b": "0"}), None, "date is 2024-12-31 in every row"),
        (pd.concat([tapes_of({"a": "00"}), tapes_of({"a": ".1"})]), None, 'loan_id is "a".* a duplicate of row'),
        (
            tapes_of({"a": "000"}),
            closures_of(("a", "2025-04-30", "repaid", 1, 1)),
            "still on the later tape of 2025-06-30",
        ),
        (
            tapes_of({"a": "00", "b": "00"}, date=["2024-12-31", "2025-03-31", "2024-12-30", "2025-03-31"]),
            None,
            "under a month",
        ),
        (tapes_of({"a": "00"}, date=["2024-12-31", None]), None, "date is blank"),
    ],
)
def test_faults(tapes, closures, message):
    with pytest.raises(workbooks.BadInput, match=message):
        run(tapes, closures)


def test_a_loan_that_vanishes_is_counted_and_named():
    result = run(tapes_of({"a": "000", "gone": "0..", "lost": "0D.", "back": "0.0"}))
    assert measures(result)["loans_vanished"] == 2
    assert all(
        f'"{loan}"' in said(result)[code]
        for loan, code in (("gone", "vanished"), ("lost", "vanished_in_default"), ("back", "came_back"))
    )


AWKWARD = {
    "no defaults": (tapes_of(dict.fromkeys("abc", "00000"), pd=0.01, lgd=0.1, stage=1), "few_defaults"),
    "no sales": (tapes_of({"a": "0DD00", "b": "0D000", "c": "0DDDD", "d": "00000"}, grade="A"), "cures_not_projected"),
    "all in default": (tapes_of({"a": "DD", "b": "DP"}, provision=10.0), "few_defaults"),
    "a missing quarter": (tapes_of({"a": "00.00", "b": "01.D0"}, pd=0.02), "missing_tape"),
    "under a year": (tapes_of({"a": "00", "b": "0D", "c": "1D", "d": "00"}, pd=np.arange(1, 9) / 100), "no_whole_year"),
    "no arrears": (tapes_of({"a": "00"}).drop(columns=["days_past_due", "state"]), "no_sign_of_default"),
    "nothing owed": (tapes_of({"a": "00", "b": "00"}, balance=[1, 0, 1, 0]), "nothing_owed"),
}


@pytest.mark.slow
@pytest.mark.parametrize(("tapes", "code"), AWKWARD.values(), ids=AWKWARD)
def test_a_thin_history_gives_what_can_be_had_and_says_what_cannot(tapes, code, tmp_path):
    result = run(tapes, settings=ANY_NUMBER)
    assert {code, "too_little"} <= said(result).keys()
    assert (result.tables["loans"]["pd"] > 0).all()
    result.save(path := tmp_path / "result.xlsx")
    assert not [cell for cell in values(path).values() if str(cell).startswith("#")]


@pytest.mark.slow
def test_a_back_test_follows_its_pass_marks(tmp_path):
    run(graded().drop(columns="property_id")).save(path := tmp_path / "result.xlsx")
    assert_follows(path, {"amber_p": 0.2, "red_p": 0.03}, only=["Back-tests", "Defaults"])


@pytest.mark.slow
def test_a_long_history_keeps_its_tests_live_on_stored_counts(tmp_path):
    tables = samples()
    tapes = tables["tapes"].rename(columns={"grade": "slot"}).assign(provision=5000.0)
    tapes["slot"] = tapes["slot"].map(dict(zip("ABCD", ("strong", "good", "satisfactory", "weak"), strict=True)))
    result = workbooks.run("calibration", tables | {"tapes": tapes}, {"trace_rows": 10, "lgd_gini_at_development": 0.9})
    lights = result.tables["tests"].set_index("test")["light"]
    assert lights[["provision", "lgd_ranking_change"]].tolist() == ["red", "red"]
    assert "slots" in lights
    result.save(path := tmp_path / "result.xlsx")
    assert_recalculates(path)


@pytest.mark.slow
def test_the_societys_extracts_run_unedited_and_its_few_sales_set_no_haircut(tmp_path):
    given = {"closures": society.closures(), "indices": society.hpi(), "mapping": society.society_mapping()}
    result = workbooks.run("calibration", {"tapes": society.extracts()} | given)
    loans, workouts = result.tables["loans"], result.tables["workouts"]
    assert (len(loans), (loans["pd"] == 1).sum()) == (2985, 26)
    assert workouts["written_off"].sum() == pytest.approx(161_044.68)
    assert measures(result)[["haircut", "lgd_sigma", "years_to_sale"]].isna().all()
    assert said(result)["few_sales"].startswith("Only 7 sales, under 11 loans")
    assert "Too few sales (7)" in opening_of(result)[0]

    today = {
        "loans": society.extract(),
        "assumptions": result,
        "indices": given["indices"],
        "mapping": given["mapping"],
    }
    provided = workbooks.run("provisions", today, {"as_of": society.DATES[-1]}).tables["loans"]
    performing = loans["pd"] < 1
    assert provided["pd"][performing].tolist() == pytest.approx(loans["pd"][performing].tolist())
    result.save(path := tmp_path / "result.xlsx")
    assert workbooks.verify(path) == []
