"""Everyday commands as whole processes: python benchmarks/everyday.py [samples] [demo] [lifetime] [again] [MODEL ...]

The baseline is a process that only imports our libraries. Times are processor seconds, the best of a few turns.
"""

from __future__ import annotations

import compileall
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import pandas as pd
from forecast import tape
from measure import best_times, process, processor_clock, report
from tapes import write_csv

import workbooks
from workbooks.runs.registry import find_model

ROOT = Path(__file__).resolve().parents[1]
LIBRARIES = process("-c", "import pandas, scipy.special, pyarrow, xlsxwriter")
EVERY_QUARTER = ("capital", "provisions", "forecast")
LIFETIME_LOANS = 3000


def compile_the_code() -> None:
    """As an installation does, so that no timed process has to."""
    for package in ("calc", "workbooks", "xladdin"):
        compileall.compile_dir(ROOT / package, quiet=1)


def command(*arguments: object) -> Callable[[], object]:
    return process("-m", "xladdin", *arguments)


def against_imports(what: str, action: Callable[[], object], target: float, repeats: int = 3, count: int = 1) -> None:
    baseline, ours = best_times(LIBRARIES, action, repeats=repeats, clock=processor_clock)
    report(what, ours / baseline / count, target, f"{ours:.2f} s against {baseline:.2f} s")


def template(folder: Path, model: str) -> Path:
    if not (path := folder / f"{model}.xlsx").exists():
        workbooks.write_template(model, path)
    return path


def samples(folder: Path, models: list[str]) -> None:
    for model in models:
        run = command("run", template(folder, model), "--out", folder / "result.xlsx")
        against_imports(f"{model}, from its template to a saved result", run, 2 if model in EVERY_QUARTER else 4)


def demo(folder: Path, _: list[str]) -> None:
    count = len(workbooks.MODELS)
    against_imports(f"The demo, for each of its {count} models", command("demo", "--out", folder), 2.5, 2, count)


def lifetime(folder: Path, _: list[str]) -> None:
    """The sample's two scenarios, and a third in which prices move half as far again as in the worse."""
    given = find_model("forecast").samples()["scenarios"].drop(columns=["note", "include"])
    baseline, adverse = (given[given["scenario"] == name] for name in ("baseline", "adverse"))
    severe = adverse.assign(scenario="severe", house_price_growth=adverse["house_price_growth"] * 1.5)
    weighted = [path.assign(weight=weight) for path, weight in ((baseline, 0.6), (adverse, 0.3), (severe, 0.1))]
    scenarios = write_csv(pd.concat(weighted), folder / "scenarios.csv")
    loans = write_csv(tape(LIFETIME_LOANS), folder / "loans.csv")
    options = f"--table=loans={loans}", f"--table=scenarios={scenarios}", "--set=horizon=lifetime"
    run = command("run", template(folder, "forecast"), *options, "--out", folder / "lifetime.xlsx")
    against_imports(f"A lifetime forecast of {LIFETIME_LOANS:,} loans in three scenarios, saved", run, 10, 2)


def again(folder: Path, models: list[str]) -> None:
    """Verify, and Compare with a result in which every balance is a tenth higher."""
    for model in (each for each in models if each in EVERY_QUARTER):
        old, new, source = folder / "old.xlsx", folder / "new.xlsx", template(folder, model)
        workbooks.run_workbook(source).save(old)
        loans = find_model(model).samples()["loans"]
        grown = loans.assign(**{name: loans[name] * 1.1 for name in ("balance", "ead") if name in loans})
        workbooks.run_workbook(source, {"loans": grown}).save(new)
        against_imports(f"verify, {model}", command("verify", old), 2)
        against_imports(f"compare, {model}", command("compare", old, new, "--out", folder / "compared.xlsx"), 4)


if __name__ == "__main__":
    compile_the_code()
    parts = {part.__name__: part for part in (samples, demo, lifetime, again)}
    chosen = [name for name in sys.argv[1:] if name in workbooks.MODELS] or list(workbooks.MODELS)
    with tempfile.TemporaryDirectory() as scratch:
        for name in [name for name in sys.argv[1:] if name not in workbooks.MODELS] or parts:
            parts[name](Path(scratch), chosen)
