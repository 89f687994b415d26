"""Matanga, Sun and Wang, Tables 5 to 7: peak ratios on the CEC 2013 niching suite with 30 particles.

The paper counts only the best particle of each niche, its head (section 5.2). A niche that spans several
peaks can hold the others in its members' personal bests, so each run is also scored on all of those.
"""

from collections.abc import Iterable
from functools import partial
from itertools import zip_longest
from string import digits
from typing import NamedTuple

import numpy as np
from scipy.stats import rankdata, wilcoxon

from benchmarks.cec2013 import FUNCTIONS, Function
from benchmarks.papers.report import Plan, header, row
from benchmarks.papers.runner import Run
from manypeaks_swarm import registry
from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.parts.swarm import ALL, Evaluated
from manypeaks_swarm.parts.topology import niche_leaders

RUNS = 30
PARTICLES = 30
STEPS = 1000  # the paper's "1000 function evaluations" can only be iterations
ALPHA = 0.05
DECIMALS = 9  # differences of peak ratios that agree this far are ties
WORSE, SIMILAR, BETTER = SIGNS = "-≈+"
LEGEND = f"""
Each cell is a mean ± a standard deviation over the runs. A sign compares a method with the first of its
table: worse ({WORSE}), not significantly different ({SIMILAR}) or better ({BETTER}). As in the paper, this is
Wilcoxon's signed-rank test at {ALPHA} on each function. We pair the runs by seed. The two rows of p apply the
same test to the whole suite. The paper's figures are always those of its niche heads."""

# The suite's number for each of the paper's f1 to f20.
OFFICIAL = (1, 2, 3, 4, 5, 6, 8, 7, 9, 10, 11, 12, 13, 14, 16, 18, 15, 17, 19, 20)

_PLAIN = {"subclustering": False, "local_search": "none"}
METHODS = {
    "NPSOhc": ("timpso", _PLAIN),
    "NPSOe": ("timpso", _PLAIN | {"preliminary": "euclidean"}),
    "NPSOc": ("timpso", _PLAIN | {"preliminary": "cognitive"}),
    "timpso": ("timpso", {"margin": 0.1}),
    "kpso": ("kpso", {"criterion": "silhouette", "period": 50}),
    "edhc-pso": ("edhc-pso", {"preliminary": "scouting"}),
    "nichepso": ("nichepso", {"merge": False}),
}

# The paper's peak ratios in hundredths for its f1 to f20, each with its sign against the first method.
TABLE_5 = {
    "NPSOhc": "100 96 100 100 100 34 5 22 4 80 51 67 62 67 13 2 42 12 0 0",
    "NPSOe": "100 29- 100 28- 100 0- 0- 8- 1- 19- 40- 7- 22- 15- 0- 0- 2- 0- 0 0",
    "NPSOc": "100 99 100 98 100 24- 4- 18- 3- 71- 70+ 39- 57- 45- 15 1 19- 5- 0 0",
}
TABLE_6 = {
    "timpso": "100 99 100 100 100 55 12 40 10 100 84 80 72 67 38 11 53 18 1 0",
    "kpso": "73- 99 100 90- 94- 32- 8- 20- 4- 72- 74- 43- 61- 52- 14- 1- 23- 10- 1 0",
    "edhc-pso": "100 49- 100 98 100 23- 4- 18- 4- 50- 74- 47- 56- 55- 24- 0- 25- 9- 0 0",
    "nichepso": "100 39- 100 93- 98 22- 4- 19- 4- 52- 70- 49- 60- 53- 20- 0- 33- 11- 0 0",
}
TABLE_7 = {
    "timpso": "100 97 100 100 100 56 13 40 10 100 88 84 71 67 38 9 50 17 0 0",
    "kpso": "67- 99 100 96 100 33- 9- 21- 5- 81- 78- 50- 69 55- 17- 2- 30- 10- 0 0",
    "edhc-pso": "100 49- 100 98 98 25- 5- 20- 4- 52- 71- 49- 55- 54- 22- 0- 32- 9- 0 0",
    "nichepso": "100 41- 100 96 100 23- 5- 19- 4- 55- 72- 50- 58- 52- 20- 1- 36- 7- 0 0",
}


class Scoring(NamedTuple):
    heads_only: bool
    refined: bool

    def __str__(self) -> str:
        counted = "the niche heads" if self.heads_only else "all personal bests"
        return f"peak ratio of {counted}" + (", after a local search from each" if self.refined else "")


SCORINGS = [Scoring(heads_only, refined) for refined in (False, True) for heads_only in (True, False)]


class ScoredRun(Run):
    def __init__(self, label: str, function: Function, seed: int) -> None:
        algorithm, options = METHODS[label]
        options = {"particles": PARTICLES, **options}
        super().__init__(algorithm, options, function.objective(), len(function.bounds), seed)
        self.function = function

    def score(self, scoring: Scoring) -> tuple[float, int]:
        """The peak ratio, averaged over the five accuracies, and the evaluations that it took."""
        swarm, spent = self.swarm, self.evaluations
        points = swarm.bests(niche_leaders(swarm.niche, swarm.best_score) if scoring.heads_only else ALL)
        if scoring.refined:
            points = self._refine(points)
        total, self.evaluations = self.evaluations, spent  # one scoring does not pay for another
        return float(self.function.peak_ratios(*points).mean()), total

    def _refine(self, points: Evaluated) -> Evaluated:
        """TImPSO's own local search, our SQP. It may spend half of what is left of the suite's budget."""
        timpso = registry.start("timpso", self.search.problem, {"particles": PARTICLES}, seed=0)
        timpso.pace(0, self.function.budget - self.evaluations)
        return self._drive(timpso.refine(points))


def outcome(label: str, function: Function, seed: int) -> list[tuple[float, int]]:
    """One run under each scoring that a table asks of this method."""
    run = ScoredRun(label, function, seed)
    run.finish(STEPS, function.budget)
    return [run.score(scoring) for scoring in SCORINGS if label in TABLE_7 or not scoring.refined]


def measure(plan: Plan, labels: Iterable[str]) -> dict[str, Floats]:
    """For each method, an array by function, run and scoring, of the peak ratio and the evaluations."""

    def repeat(label: str, number: int) -> Floats:
        return plan.repeat(label, f"F{number}", RUNS, partial(outcome, label, FUNCTIONS[number - 1]))

    return {label: np.array([repeat(label, number) for number in OFFICIAL]) for label in labels}


def signed_rank(differences: Floats) -> tuple[str, float]:
    """The paper's sign for a method that is this much above the first, and Wilcoxon's two-sided p."""
    differences = differences.round(DECIMALS)
    differences = differences[differences != 0]  # or SciPy would approximate, however few pairs differ
    if len(differences) < 2:
        return SIMILAR, 1.0
    p = float(wilcoxon(differences).pvalue)
    is_above = np.sign(differences) @ rankdata(np.abs(differences)) > 0
    return SIMILAR if p >= ALPHA else BETTER if is_above else WORSE, p


class Column(NamedTuple):
    """One method's figures, ours or the paper's. The first method of a table has no signs."""

    cells: list[str]  # one for each function
    mean: str
    signs: list[str]
    evaluations: str = ""
    tests: tuple[str, str] = ("", "")

    def printed(self) -> list[str]:
        tally = " / ".join(str(self.signs.count(sign)) for sign in SIGNS) if self.signs else ""
        cells = [f"{cell} {sign}".strip() for cell, sign in zip_longest(self.cells, self.signs, fillvalue="")]
        return [*cells, f"**{self.mean}**", self.evaluations, tally, *self.tests]


def our_column(outcomes: Floats, first: Floats | None) -> Column:
    ratios, evaluations = outcomes[..., 0], outcomes[..., 1]
    cells = [f"{runs.mean():.2f} ± {runs.std():.2f}" for runs in ratios]
    mean = f"{ratios.mean():.3f} ± {ratios.mean(axis=0).std():.3f}"
    column = Column(cells, mean, [], f"{evaluations.mean():,.0f}")
    if first is None:
        return column
    above = ratios - first[..., 0]
    by_run, by_function = ("{1:.2g} {0}".format(*signed_rank(above.mean(axis=axis))) for axis in (0, 1))
    return column._replace(signs=[signed_rank(runs)[0] for runs in above], tests=(by_run, by_function))


def paper_column(published: str, is_first: bool) -> Column:
    entries = published.split()
    ratios = np.array([entry.rstrip(SIGNS) for entry in entries], dtype=float) / 100
    signs = [] if is_first else [entry.lstrip(digits) or SIMILAR for entry in entries]
    return Column([f"{ratio:.2f}" for ratio in ratios], f"{ratios.mean():.3f}", signs)


def table(title: str, published: dict[str, str], measured: dict[str, Floats], scoring: Scoring) -> None:
    ours = {label: measured[label][:, :, SCORINGS.index(scoring)] for label in published}
    first = next(iter(ours))
    columns = []
    for label, outcomes in ours.items():
        columns.append(our_column(outcomes, None if label == first else ours[first]))
        columns.append(paper_column(published[label], label == first))
    names = [f"f{index} (F{number})" for index, number in enumerate(OFFICIAL, start=1)]
    names += ["**mean**", "evaluations", "functions " + " / ".join(SIGNS)]
    names += ["p, over the runs' means", "p, over the functions' means"]
    header(
        f"{title}: {scoring}, {ours[first].shape[1]} runs",
        "paper's f (suite's F)",
        *(name for label in ours for name in (label, "paper")),
    )
    rows = list(zip(names, *(column.printed() for column in columns), strict=True))
    for cells in rows if scoring.heads_only else rows[len(OFFICIAL) :]:  # the other scoring is only a check
        row(*cells)


def report(plan: Plan) -> None:
    print(LEGEND)
    methods = measure(plan, TABLE_6)
    for scoring in SCORINGS:
        title, published = ("Table 7", TABLE_7) if scoring.refined else ("Table 6", TABLE_6)
        table(title, published, methods, scoring)
    preliminaries = measure(plan, TABLE_5)
    for scoring in SCORINGS:
        if not scoring.refined:
            table("Table 5, without sub-clustering", TABLE_5, preliminaries, scoring)
