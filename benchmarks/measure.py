"""Timing and reporting shared by the benchmarks. Each target is a ratio to a baseline timed in the same run."""

from __future__ import annotations

import os
import subprocess
import sys
import time
from collections.abc import Callable


def best_times(
    *actions: Callable[[], object], repeats: int = 5, clock: Callable[[], float] = time.perf_counter
) -> list[float]:
    """The least seconds of each action. They take turns, so that a busy machine slows all alike."""
    best = [float("inf")] * len(actions)
    for _ in range(repeats):
        for place, action in enumerate(actions):
            start = clock()
            action()
            best[place] = min(best[place], clock() - start)
    return best


def in_new_process(*arguments: object) -> tuple[float, float]:
    """Wall-clock seconds and peak memory in GB of `python ARGUMENTS`. Memory is NaN on Windows."""
    command = [sys.executable, *map(str, arguments)]
    if hasattr(os, "wait4"):
        # A child's peak starts at its parent's size, so a small go-between starts it.
        command = [sys.executable, "-S", __file__, *command]
    start = time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{arguments} failed:\n{done.stderr}")
    if not hasattr(os, "wait4"):
        return time.perf_counter() - start, float("nan")
    seconds, peak = done.stdout.split()
    return float(seconds), float(peak)


def processor_clock() -> float:
    """Seconds of processor time in this process and those that it has waited for. On Windows, the wall clock."""
    if sys.platform == "win32":
        return time.perf_counter()
    import resource

    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def process(*arguments: object) -> Callable[[], object]:
    """An action for `best_times`: the whole of `python ARGUMENTS`."""

    def run() -> None:
        done = subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True)
        if done.returncode:
            sys.exit(f"{arguments} failed:\n{done.stdout}{done.stderr}")

    return run


def report(what: str, figure: float, target: float, detail: str = "", at_least: bool = False) -> None:
    met = figure >= target if at_least else figure <= target
    goal = f"{'at least' if at_least else 'at most'} {target:g}"
    print(f"{what}: {figure:.2f} (target {goal}: {'met' if met else 'MISSED'}) {detail}".rstrip(), flush=True)


if __name__ == "__main__":
    began = time.perf_counter()
    _, status, usage = os.wait4(subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL).pid, 0)
    print(time.perf_counter() - began, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9)
    sys.exit(os.waitstatus_to_exitcode(status))
