"""Peak ratios on CEC 2013.

    python -m benchmarks.quality.cec run results.jsonl --seeds 1 2 3 [--share 10] [--outstanding 16]
    python -m benchmarks.quality.cec table results.jsonl

Each finished run is appended to the file, and runs that are already there are skipped.
"""

import argparse
import json
from collections import defaultdict
from pathlib import Path

import numpy as np

from benchmarks.cec2013 import FUNCTIONS, Function
from benchmarks.quality import baselines
from benchmarks.quality.drive import Reported, drive
from manypeaks_swarm.arrays import Floats

SHARES = (0.1, 0.3, 1, 3, 10, 30, 100)  # per cent of the official budget
_SMOOTH = 10  # on F1 to F10 a basin can be found by walking downhill


def shared_basins(function: Function, reported: Reported) -> int:
    """How many of the reported points run downhill to the same minimum as a better one."""
    objective, bottoms = function.objective(), reported.points.copy()
    values, steps = reported.values.copy(), np.full(len(bottoms), 1e-3)
    size = bottoms.shape[1]
    compass = np.vstack([np.eye(size), -np.eye(size)])
    while len(moving := np.flatnonzero(steps > 1e-5)):
        tries = np.clip(bottoms[moving, None] + steps[moving, None, None] * compass, 0, 1)
        tried = objective(tries.reshape(-1, size)).reshape(len(moving), -1)
        best, lower = tried.argmin(axis=1), tried.min(axis=1) < values[moving]
        bottoms[moving[lower]], values[moving[lower]] = tries[lower, best[lower]], tried.min(axis=1)[lower]
        steps[moving[~lower]] /= 4
    return sum(
        bool((np.abs(bottoms[:index] - each).max(axis=1) < 1e-3).any()) for index, each in enumerate(bottoms)
    )


def _score(function: Function, reported: Reported, count_shared: bool) -> dict:
    points, values = reported
    best: Floats = values <= values.min(initial=np.inf) + 1e-5
    return {
        "peak_ratio": function.peak_ratios(points, values).mean(),
        "f1": function.f1(points[best], values[best]).mean(),
        "reported": len(values),
        "shared": shared_basins(function, reported) if count_shared else None,
    }


def measure(function: Function, method: str, seed: int, share: float, outstanding: int) -> dict[str, dict]:
    shares = [each for each in SHARES if each <= share] if outstanding == 1 else [share]
    marks = [round(function.budget * each / 100) for each in shares]
    if method == "auto":
        stages = drive(function.space, function.objective(), marks, seed, outstanding)
    else:
        points, values, spent = baselines.multistart(
            method, function.objective(), function.space, marks[-1], seed
        )
        stages = (Reported(points[spent <= mark], values[spent <= mark]) for mark in marks)
    count_shared = method == "auto" and function.number <= _SMOOTH
    return {
        f"{each:g}": _score(function, stage, count_shared) for each, stage in zip(shares, stages, strict=True)
    }


def read(path: Path) -> list[dict]:
    return [json.loads(line) for line in path.read_text().splitlines()] if path.exists() else []


def run(arguments: argparse.Namespace) -> None:
    for seed in arguments.seeds:
        for number in arguments.problems:
            name = {
                "method": arguments.method,
                "outstanding": arguments.outstanding,
                "problem": number,
                "seed": seed,
            }
            if any(
                name.items() <= each.items() and f"{arguments.share:g}" in each["shares"]
                for each in read(arguments.file)
            ):
                continue
            shares = measure(
                FUNCTIONS[number - 1], arguments.method, seed, arguments.share, arguments.outstanding
            )
            with arguments.file.open("a") as file:
                print(json.dumps(name | {"shares": shares}), file=file)


def gather(path: Path) -> dict[tuple[str, int, float], dict[int, list[dict]]]:
    """Scores by method, outstanding results and share, and then by problem, with one entry for each seed."""
    runs = defaultdict(lambda: defaultdict(dict))
    for each in read(path):
        for share, score in each["shares"].items():
            runs[each["method"], each["outstanding"], float(share)][each["problem"]][each["seed"]] = score
    return {
        key: {number: list(seeds.values()) for number, seeds in runs[key].items()} for key in sorted(runs)
    }


def mean(problems: dict[int, list[dict]], what: str) -> float:
    return float(np.mean([np.mean([score[what] for score in scores]) for scores in problems.values()]))


def table(path: Path) -> None:
    runs = gather(path)
    print(
        "| method | outstanding | share | problems | seeds | peak ratio | F1 | sharing a basin |\n"
        + "|---" * 8
        + "|"
    )
    for (method, outstanding, share), problems in runs.items():
        known = [score for scores in problems.values() for score in scores if score["shared"] is not None]
        shared = (
            f"{sum(each['shared'] for each in known)} of {sum(each['reported'] for each in known)}"
            if known
            else ""
        )
        print(
            f"| {method} | {outstanding} | {share:g}% | {len(problems)} | {min(map(len, problems.values()))} "
            f"| {mean(problems, 'peak_ratio'):.3f} | {mean(problems, 'f1'):.3f} | {shared} |"
        )
    columns = {share: runs["auto", 1, share] for share in (1, 3, 10, 100) if ("auto", 1, share) in runs}
    print("\n| F | name | dimensions | optima |", *(f"{share}% |" for share in columns))
    print("|---" * (4 + len(columns)) + "|")
    for function in FUNCTIONS:
        number = function.number
        cells = [
            f"{mean({0: each[number]}, 'peak_ratio'):.3f} |" if number in each else "|"
            for each in columns.values()
        ]
        print(f"| {number} | {function.name} | {len(function.bounds)} | {function.optima} |", *cells)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("action", choices=["run", "table"])
    parser.add_argument("file", type=Path)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--problems", type=int, nargs="+", default=range(1, 21))
    parser.add_argument(
        "--share", type=float, default=100, choices=SHARES, help="per cent of the official budget"
    )
    parser.add_argument("--outstanding", type=int, default=1)
    parser.add_argument("--method", default="auto", choices=["auto", *baselines.METHODS])
    parsed = parser.parse_args()
    run(parsed) if parsed.action == "run" else table(parsed.file)
