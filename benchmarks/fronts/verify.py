"""Checks that the stated Pareto sets are the true ones, without our search.

    python -m benchmarks.fronts.verify [--set tuning] [--problems NAME ...] [--starts 2000]

Points from all over the cube, and from beside the sets, go downhill by random steps that improve every
objective. A point's shortfall is how much every objective could improve, as a share of its span over the
front, by moving to a reference point. No point should have a negative one, beyond the spacing of the
reference points. Points that end far from the sets should have a clear one.
"""

import argparse
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from benchmarks.fronts import suite
from benchmarks.fronts.problem import Front
from benchmarks.quality.few.runs import positive
from benchmarks.quality.fits import table
from benchmarks.quality.fits.suite import add_arguments, chosen
from manypeaks_swarm.arrays import Floats

FAR = 0.1  # in the unit cube
ROUNDING = 1e-7  # as a share of an objective's span; a square root magnifies it


class Findings(NamedTuple):
    lead: float  # the most by which any point beats a reference point in every objective
    gap: float  # the least shortfall of a point that ended far from the sets, and not beyond the front's ends
    strays: int  # points far from the sets that nothing dominates
    reached: int  # families near which a point from the whole cube ended


def _measured(front: Front, points: Floats) -> Floats:
    """Infinite where they are infeasible."""
    settings = front.settings(points)
    is_feasible = (front.constraints(settings) <= 0).all(axis=1, keepdims=True)
    return np.where(is_feasible, front.objectives(settings), np.inf)


def _descended(front: Front, points: Floats, steps: int, rng: np.random.Generator) -> Floats:
    points, values = points.copy(), _measured(front, points)
    for size in np.geomspace(0.1, 0.001, steps):
        tried = np.clip(points + size * rng.normal(size=points.shape), 0, 1)
        found = _measured(front, tried)
        is_better = (found <= values).all(axis=1)
        points[is_better], values[is_better] = tried[is_better], found[is_better]
    return points


def _leads(these: Floats, those: Floats) -> Floats:
    """For each of `those`, the most by which one of `these` is better in every objective."""
    blocks = np.array_split(those, len(those) // 100 + 1)
    return np.concatenate(
        [(each.T[:, :, None] - these.T[:, None]).min(axis=0).max(axis=1) for each in blocks]
    )


def examine(front: Front, starts: int, steps: int) -> Findings:
    rng, reference = np.random.default_rng(0), front.points(front.reference)
    points = np.vstack([rng.random((starts, front.dimensions)), rng.choice(reference, starts // 4)])
    points[starts:] += rng.normal(0, 0.02, points[starts:].shape)
    points = _descended(front, np.clip(points, 0, 1), steps, rng)
    best = front.objectives(front.reference)
    low, span = best.min(axis=0), np.ptp(best, axis=0)
    best, values = (best - low) / span, (_measured(front, points) - low) / span
    distances, nearest = KDTree(reference).query(points)
    far = values[(distances > FAR) & np.isfinite(values[:, 0])]
    shortfalls = _leads(best, far)
    return Findings(
        _leads(np.vstack([values, best]), best).max(),
        shortfalls[(far < 1).all(axis=1) & (far > 0.05).all(axis=1)].min(initial=np.inf),
        int((shortfalls < -ROUNDING).sum()),
        len(set(front.families[nearest[:starts][distances[:starts] < FAR / 2]])),
    )


def main(words: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add_arguments(parser)
    parser.add_argument("--starts", type=positive, default=2000)
    arguments = parser.parse_args(words)
    table.heading("problem", "lead over the sets", "least shortfall elsewhere", "strays", "families reached")
    for front in chosen(parser, arguments, {arguments.set: suite.named(arguments.set)}):
        lead, gap, strays, reached = examine(front, arguments.starts, steps=600)
        table.line(front.name, f"{lead:.1g}", f"{gap:.2f}", strays, f"{reached} / {len(front.sets)}")


if __name__ == "__main__":
    main()
