"""Matanga, Sun and Wang, Tables 5 and 6: peak ratios on the CEC 2013 niching suite with 30 particles."""

from functools import partial

import numpy as np

from benchmarks.cec2013 import FUNCTIONS, Function
from benchmarks.papers.report import Plan, header, row, verdict
from benchmarks.papers.runner import Run

STEPS = 1000  # the paper's "1000 function evaluations" can only be iterations

# The suite's number for each of the paper's f1 to f20.
OFFICIAL = (1, 2, 3, 4, 5, 6, 8, 7, 9, 10, 11, 12, 13, 14, 16, 18, 15, 17, 19, 20)

_PLAIN = {"subclustering": False, "local_search": "none"}
# label: algorithm, options, the paper's peak ratios in hundredths for its f1 to f20
TABLE_5 = {
    "NPSOhc": ("timpso", _PLAIN, "100 96 100 100 100 34 5 22 4 80 51 67 62 67 13 2 42 12 0 0"),
    "NPSOe": (
        "timpso",
        _PLAIN | {"preliminary": "euclidean"},
        "100 29 100 28 100 0 0 8 1 19 40 7 22 15 0 0 2 0 0 0",
    ),
    "NPSOc": (
        "timpso",
        _PLAIN | {"preliminary": "cognitive"},
        "100 99 100 98 100 24 4 18 3 71 70 39 57 45 15 1 19 5 0 0",
    ),
}
TABLE_6 = {
    "timpso": ("timpso", {"margin": 0.1}, "100 99 100 100 100 55 12 40 10 100 84 80 72 67 38 11 53 18 1 0"),
    "kpso": (
        "kpso",
        {"criterion": "silhouette", "period": 50},
        "73 99 100 90 94 32 8 20 4 72 74 43 61 52 14 1 23 10 1 0",
    ),
    "edhc-pso": (
        "edhc-pso",
        {"preliminary": "scouting"},
        "100 49 100 98 100 23 4 18 4 50 74 47 56 55 24 0 25 9 0 0",
    ),
    "nichepso": ("nichepso", {"merge": False}, "100 39 100 93 98 22 4 19 4 52 70 49 60 53 20 0 33 11 0 0"),
}


def peak_ratio(algorithm: str, options: dict, function: Function, seed: int) -> list[float]:
    """That of the final personal bests, averaged over the five accuracies; and the evaluations spent."""
    run = Run(algorithm, {"particles": 30, **options}, function.objective(), len(function.bounds), seed)
    run.finish(STEPS, function.budget)
    return [float(function.peak_ratios(*run.swarm.bests()).mean()), run.evaluations]


def table(plan: Plan, title: str, methods: dict, runs: int) -> dict[str, float]:
    header(title, "paper's f", "suite's F", *(name for label in methods for name in (label, "paper")))
    papers = np.array([published.split() for _, _, published in methods.values()], dtype=float).T / 100
    outcomes = np.zeros((len(OFFICIAL), len(methods), 2))

    def cells(ours, paper, style=""):
        return (f"{style}{ratio:.2f}{style}" for pair in zip(ours, paper, strict=True) for ratio in pair)

    for index, number in enumerate(OFFICIAL):
        for column, (label, (algorithm, options, _)) in enumerate(methods.items()):
            once = partial(peak_ratio, algorithm, options, FUNCTIONS[number - 1])
            outcomes[index, column] = plan.repeat(label, f"F{number}", runs, once).mean(axis=0)
        row(index + 1, number, *cells(outcomes[index, :, 0], papers[index]))
    ratios, evaluations = outcomes.mean(axis=0).T
    row("**mean**", "", *cells(ratios, papers.mean(axis=0), "**"))
    row("evaluations", "", *(cell for mean in evaluations for cell in (f"{mean:,.0f}", "")))
    return dict(zip(methods, ratios, strict=True))


def report(plan: Plan) -> None:
    means = table(plan, "Table 6: peak ratio", TABLE_6, runs=10)
    table(plan, "Table 5: peak ratio by preliminary search, without sub-clustering", TABLE_5, runs=5)
    ours = means.pop("timpso")
    verdict(
        "TImPSO's mean is at least 0.54, and ahead of the other three",
        f"{ours:.3f}, against at most {max(means.values()):.3f}",
        ours >= 0.54 and ours > max(means.values()),
    )
