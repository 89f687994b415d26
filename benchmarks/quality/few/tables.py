"""How many of a screen's best 1% of conditions are tried in 50 and in 100 experiments, in rounds of 5.

    python -m benchmarks.quality.few.tables [--problems FILE.csv synthetic-1 ...] [--factors choices levels]
        [--descriptors no yes useless] [--descriptor-files FILE.csv ...]
        [--noisy no yes] [--budget 100] [--noise 0] [--seeds 50] [--first-seed 1] [--processes 1]
        [--vary GROUP.constant=VALUE ...] [--rivals TPE GP chance COMMIT]

A problem is a file as `screen.read` takes it, or a made-up screen; by default it is all six of those.
The measured tables are by Shields et al., "Bayesian reaction optimization as a tool for chemical synthesis":
`experiments/data/{direct_arylation,suzuki}/experiment_index.csv` in GitHub's `b-shields/edbo` (MIT licence).
A screen is known by its file's name, so give each copy its own.
Beside each table are the descriptors of its reagents, `*_dft.csv`. Give those with one table at a time.
The made-up screens mixed-1, buried-1 and plain-1 (each up to -4) have descriptors of their own.
`useless` deals the rows of descriptors to the wrong choices.

Each seed shuffles the order of the choices. With `levels`, numeric factors are ordered levels instead, and
with `ranks` integers. `--noise` is the standard deviation of an error added to each reading; the figures are
of the yields without it.
A cell is the mean over the seeds and its standard error. "At the top" is the share of runs whose best in 50
is within 1% of the table's range from its highest yield. Rivals whose figures were saved are shown too.
"""

import argparse
import itertools
import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.quality.few import descriptors, runs, screen
from benchmarks.quality.few.runs import Figures, Runs
from benchmarks.quality.fits import table
from benchmarks.quality.fits.fit import Choice, Range
from benchmarks.quality.methods import OUTSIDERS, Campaign
from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.search import Problem
from manypeaks_swarm.space import Space

ROUND = 5
MARKS = (50, 100)
COLUMNS = {"found in 50": ".2f", "found in 100": ".2f", "best in 50": ".1f", "at the top": ".2f"}


class Case(NamedTuple):
    screen: screen.Screen
    factors: str = "choices"  # or "levels" or "ranks"
    noise: float = 0.0
    budget: int = MARKS[-1]
    noisy: bool = False
    descriptors: str = "no"  # or "yes" or "useless"

    def __str__(self) -> str:
        return f"{self.title}, {self.manner}"

    @property
    def title(self) -> str:
        return f"{self.screen.name}, {self.given}" + f", noise {self.noise:g}" * bool(self.noise)

    @property
    def given(self) -> str:
        return (
            self.factors
            + {"no": "", "yes": ", descriptors", "useless": ", useless descriptors"}[self.descriptors]
        )

    @property
    def manner(self) -> str:
        return f"budget {self.budget}" + ", noisy" * self.noisy


def shuffled(case: Case, rng: np.random.Generator) -> tuple[Space, Floats]:
    """The study's parameters, and the yields by their levels."""
    parameters, yields = [], case.screen.yields
    for axis, (levels, numeric) in enumerate(zip(yields.shape, case.screen.numeric, strict=True)):
        order = rng.permutation(levels)
        if numeric and case.factors == "ranks" and levels > 1:
            parameters.append(Range(f"x{axis}", 0, levels - 1, integer=True))
        elif numeric and case.factors == "levels":
            from manypeaks_swarm.space.parameters import Levels  # an earlier release, as a rival, has none

            parameters.append(Levels(f"x{axis}", range(levels)))
        else:
            names, rows = [f"{axis}.{level}" for level in range(levels)], case.screen.descriptors.get(axis)
            if rows is None or case.descriptors == "no":
                parameters.append(Choice(f"x{axis}", names))
            else:
                dealt = (
                    order if case.descriptors == "yes" else np.random.default_rng(order).permutation(levels)
                )
                parameters.append(Choice(f"x{axis}", names, rows[dealt]))
            yields = yields.take(order, axis)
    return Space(parameters), yields


def measure(method: str, case: Case, seed: int) -> Figures:
    rng = np.random.default_rng([seed, 1])  # not the stream that a method gets from the same seed
    space, yields = shuffled(case, rng)

    def conditions(points: Floats) -> Floats:
        return np.ravel_multi_index(space.settings(points).astype(int).T, yields.shape)

    def readings(points: Floats) -> Floats:
        return -yields.flat[conditions(points)] + case.noise * rng.standard_normal(len(points))

    campaign = Campaign(method, Problem(space, case.budget, case.noisy), readings, seed)
    while campaign.step(ROUND):
        pass
    tried = {n: yields.flat[np.unique(conditions(campaign.points[:n]))] for n in MARKS if n <= case.budget}
    best = float(tried[MARKS[0]].max())
    figures = {f"found in {n}": float(np.sum(each >= case.screen.bar)) for n, each in tried.items()}
    return figures | {"best in 50": best, "at the top": float(best >= yields.max() - np.ptp(yields) / 100)}


def _estimate(seeds: Sequence[Figures], column: str) -> tuple[float, float]:
    numbers = [figures.get(column, math.nan) for figures in seeds]
    return np.mean(numbers), np.std(numbers, ddof=1) / math.sqrt(len(seeds)) if len(seeds) > 1 else math.nan


def _show(title: str, method: str, seeds: Sequence[Figures]) -> None:
    estimates = [(*_estimate(seeds, column), form) for column, form in COLUMNS.items()]
    cells = ["" if math.isnan(mean) else f"{mean:{form}} ± {error:{form}}" for mean, error, form in estimates]
    table.line(title, method, len(seeds), *(cell.removesuffix(" ± nan") for cell in cells))


def _show_rivals(all_runs: Runs, case: Case) -> None:
    for rival, budget, noisy in itertools.product(all_runs.rivals(), MARKS, (False, True)):
        theirs = case._replace(budget=budget, noisy=noisy)
        if seeds := all_runs.saved(rival, theirs):
            _show(case.title, f"{rival}, {theirs.manner}", seeds)


def _compare(all_runs: Runs, cases: Sequence[Case]) -> None:
    pooled: dict[tuple[str, str], list[list[Figures]]] = {}
    for case, following, seeds in zip(cases, [*cases[1:], None], all_runs.ours(cases), strict=True):
        _show(case.title, f"**auto, {case.manner}**", seeds)
        pooled.setdefault((case.given, case.manner), []).append(seeds)
        if not following or following.title != case.title:
            _show_rivals(all_runs, case)
    for (factors, manner), screens in pooled.items():
        if len(screens) > 1:
            by_seed = zip(*screens, strict=True)
            means = [{column: _estimate(each, column)[0] for column in COLUMNS} for each in by_seed]
            _show(f"**mean of {len(screens)}, {factors}**", f"**auto, {manner}**", means)


def _screen(text: str) -> screen.Screen:
    if text in descriptors.SYNTHETIC:
        return descriptors.synthetic(text)
    try:
        return screen.synthetic(text) if text in screen.SYNTHETIC else screen.read(Path(text))
    except (OSError, ValueError) as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def main(words: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--problems", type=_screen, nargs="+", default=map(_screen, screen.SYNTHETIC))
    parser.add_argument("--factors", nargs="+", choices=["choices", "levels", "ranks"], default=["choices"])
    parser.add_argument("--descriptors", nargs="+", choices=["no", "yes", "useless"], default=["no"])
    parser.add_argument("--descriptor-files", type=Path, nargs="+", default=[], metavar="FILE.csv")
    parser.add_argument("--noisy", nargs="+", choices=["no", "yes"], default=["no", "yes"])
    parser.add_argument("--budget", type=int, nargs="+", choices=MARKS, default=MARKS[-1:])
    parser.add_argument("--noise", type=float, default=0.0)
    runs.add_arguments(parser, seeds=50)
    arguments = parser.parse_args(words)
    try:
        screens = [descriptors.joined(each, arguments.descriptor_files) for each in arguments.problems]
    except (OSError, ValueError) as error:
        parser.error(str(error))
    if set(arguments.descriptors) != {"no"} and not all(each.descriptors for each in screens):
        parser.error("a screen has no descriptors: give --descriptor-files")
    ways = itertools.product(
        screens, arguments.factors, arguments.descriptors, arguments.budget, arguments.noisy
    )
    cases = [
        Case(each, factors, arguments.noise, budget, noisy == "yes", described)
        for each, factors, described, budget, noisy in ways
        if any(each.numeric) or factors == arguments.factors[0]  # or the two would be the same
    ]
    all_runs = Runs(measure, arguments)
    for rival in arguments.rivals or ():
        plain = list(dict.fromkeys(case._replace(noisy=False) for case in cases))
        all_runs.fill(rival, plain if rival in OUTSIDERS else cases)
    table.heading("screen", "method", "seeds", *COLUMNS)
    if arguments.rivals:
        for case in {case.title: case for case in cases}.values():
            _show_rivals(all_runs, case)
    else:
        _compare(all_runs, cases)


if __name__ == "__main__":
    main()
