"""Evaluations from a close start to the nearest optimum in 8 dimensions, beside SciPy's COBYQA.

    python -m benchmarks.spaces.starts [--set tuning] [--problems NAME ...] [--fit] [--budget 1000]
        [--seeds 5] [--first-seed 1] [--vary GROUP.constant=VALUE ...]

Both search the unit cube from the same start, which lies in a random direction from the optimum. Its distance
is the root mean square over the axes. A run ends with a value that has closed all but a given share of the
start's gap. COBYQA is run with its default first radius and with 0.1, and the better median counts.
A cell is our median over the seeds, then COBYQA's. With `--fit` our search is told the residuals.
"""

import argparse
import functools
import statistics
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, minimize

from benchmarks.quality.few import runs
from benchmarks.quality.few.landscape import rotation
from benchmarks.quality.fits import suite, table
from manypeaks_swarm import registry, tuning
from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.origins import Origin
from manypeaks_swarm.results import Results
from manypeaks_swarm.search import Problem
from manypeaks_swarm.space import Space

DIMENSIONS = 8
DISTANCES = (0.01, 0.03, 0.1)
ACCURACIES = (1e-2, 1e-4, 1e-6)
OPTIMUM = np.array([0.62, 0.35, 0.48, 0.71, 0.29, 0.55, 0.4, 0.66])
_TIMES = np.linspace(0, 1, 24)


class Valley(NamedTuple):
    name: str
    residuals: Callable[[Floats], Floats]  # of the offset from the optimum, where all are 0

    def at(self, point: Floats) -> Floats:
        return self.residuals(point - OPTIMUM)


def _turned(seed: int, condition: float) -> Floats:
    return np.geomspace(1, condition**0.5, DIMENSIONS)[:, None] * rotation(seed, DIMENSIONS)


def _rosenbrock(offset: Floats) -> Floats:
    x = 1 + 4 * offset
    return np.append(10 * (x[1:] - x[:-1] ** 2), 1 - x[:-1])


def _tones(offset: Floats) -> Floats:
    def signal(change: Floats) -> Floats:
        heights, rates = 1 + change[:4], np.array([5, 12, 20, 29]) + 6 * change[4:]
        return heights @ np.sin(rates[:, None] * _TIMES)

    return signal(offset) - signal(0 * offset)


def _trigonometric(offset: Floats) -> Floats:
    """After Fletcher and Powell."""
    sines, cosines = _turned(7, 10), _turned(8, 10)
    return sines @ np.sin(4 * offset) + cosines @ (np.cos(4 * offset + 1) - np.cos(1))


_MILD, _STEEP, _OTHER = _turned(1, 10), _turned(2, 1e4), _turned(3, 300)
SETS = {
    "tuning": [
        Valley("bowl", lambda z: _MILD @ z),
        Valley("narrow bowl", lambda z: _STEEP @ z),
        Valley("rosenbrock", _rosenbrock),
        Valley("well", lambda z: np.tanh(2 * _MILD @ z)),
        Valley("skewed", lambda z: np.expm1(0.5 * _OTHER @ z)),
    ],
    "held-out": [
        Valley("tones", _tones),
        Valley("trigonometric", _trigonometric),
        Valley("double wells", lambda z: np.arange(1, 9) ** 0.5 * ((1 + 4 * z) ** 2 - 1)),
        Valley("bent", lambda z: _OTHER @ (z + 2 * np.roll(z, 1) ** 2)),
    ],
}
SETS["all"] = SETS["tuning"] + SETS["held-out"]


def start_of(distance: float, seed: int) -> Floats:
    direction = np.random.default_rng([seed, 1]).standard_normal(DIMENSIONS)
    return OPTIMUM + distance * direction / np.sqrt(np.mean(direction**2))


def counts(values: Sequence[float], budget: int) -> list[int]:
    """For each accuracy. A run that never gets there counts as the budget."""
    shares = np.array(values) / values[0]
    return [int(np.argmax(shares <= each)) + 1 if shares.min() <= each else budget for each in ACCURACIES]


def ours(valley: Valley, start: Floats, budget: int, is_fit: bool, seed: int) -> list[int]:
    length = len(valley.at(start)) * is_fit
    problem = Problem(Space.box([(0, 1)] * DIMENSIONS), budget, residuals=length)
    search, points, values = registry.start("auto", problem, {}, seed), start[None], []
    tickets = search.expect(points, np.array([Origin.START]))
    while len(values) < budget and not (values and values[-1] <= ACCURACIES[-1] * values[0]):
        residuals, ids = valley.at(points[0])[None], np.array([len(values)])
        values.append(float(np.sum(residuals**2)))
        vectors = residuals if is_fit else None
        search.tell(tickets, Results(ids, points, np.array(values[-1:]), np.empty((1, 0)), None, vectors))
        tickets, points, _ = search.ask(1)
    return counts(values, budget)


@functools.cache
def cobyqa(valley: Valley, distance: float, seed: int, radius: float, budget: int) -> list[int]:
    start = start_of(distance, seed)
    values = [float(np.sum(valley.at(start) ** 2))]

    def objective(point: Floats) -> float:
        value = float(np.sum(valley.at(point) ** 2))
        values.extend([value] * (not np.array_equal(point, start)))
        return value

    options = {"initial_tr_radius": radius, "final_tr_radius": 1e-10, "maxfev": budget}
    options["f_target"] = ACCURACIES[-1] * values[0]
    minimize(objective, start, method="COBYQA", bounds=Bounds(0 * start, 0 * start + 1), options=options)
    return counts(values, budget)


def compare(valley: Valley, distance: float, arguments: argparse.Namespace) -> tuple[Floats, Floats]:
    """The medians for each accuracy: ours, and COBYQA's."""
    seeds, budget = range(arguments.first_seed, arguments.first_seed + arguments.seeds), arguments.budget
    with tuning.varied(dict(arguments.vary)):
        found = [ours(valley, start_of(distance, seed), budget, arguments.fit, seed) for seed in seeds]
    theirs = [[cobyqa(valley, distance, seed, radius, budget) for seed in seeds] for radius in (1.0, 0.1)]
    return np.median(found, axis=0), np.median(theirs, axis=1).min(axis=0)


def main(words: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    suite.add_arguments(parser)
    parser.add_argument("--fit", action="store_true")
    parser.add_argument("--budget", type=runs.positive, default=1000)
    runs.add_seeds(parser, seeds=5)
    arguments, ratios = parser.parse_args(words), []
    table.heading("problem", "distance", *(f"to {each:g}" for each in ACCURACIES))
    for valley in suite.chosen(parser, arguments, SETS):
        for distance in DISTANCES:
            found, theirs = compare(valley, distance, arguments)
            ratios.append(found / theirs)
            table.line(
                valley.name, distance, *(f"{a:.0f} / {b:.0f}" for a, b in zip(found, theirs, strict=True))
            )
    for title, summary in (("geometric mean", statistics.geometric_mean), ("worst", max)):
        table.line(f"**ratio, {title}**", "", *(f"{summary(each):.2f}" for each in np.transpose(ratios)))


if __name__ == "__main__":
    main()
