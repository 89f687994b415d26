"""The points among which an acquisition chooses."""

from collections.abc import Callable

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.auto.bayes.settings import CANDIDATE as SETTINGS
from manypeaks_swarm.auto.scope import Scope
from manypeaks_swarm.history.table import fingerprints, smallest
from manypeaks_swarm.models import relief
from manypeaks_swarm.models.gaussian_process import GaussianProcess
from manypeaks_swarm.models.relief import Basins


def around_bottoms(
    scope: Scope,
    process: GaussianProcess,
    basins: Basins,
    which: Ints,
    is_held: bool,
    rng: np.random.Generator,
) -> tuple[Floats, Ints]:
    """Points at many distances from these bottoms, along their valleys, and the basin of each.

    If a bottom `is_held` out of reach by constraints or failures, they also lie on the way to it.
    """
    space, fine = process.space, ~process.space.coarse
    owners, lengths = np.repeat(which, SETTINGS.near), np.minimum(process.kernel.lengths[fine], 1.0)
    points = basins.bottoms[owners]
    if not len(owners):
        return points, owners
    curvatures, directions = np.linalg.eigh(basins.hessians[which] * np.outer(lengths, lengths))
    curvatures = np.abs(curvatures) + SETTINGS.least_curvature
    steps = rng.standard_normal((len(which), SETTINGS.near, len(lengths)))
    steps /= np.linalg.norm(steps, axis=2, keepdims=True)
    steps *= np.sqrt(curvatures.min(axis=1, keepdims=True) / curvatures)[:, None]
    sizes = np.append(0, np.geomspace(*SETTINGS.reach, SETTINGS.near - 1))[:, None]
    points[:, fine] += (steps @ directions.transpose(0, 2, 1) * sizes * lengths).reshape(len(owners), -1)
    if is_held:
        back = np.clip(rng.uniform(-0.5, 1.5, (len(owners), 1)), 0, 1)
        points += back * space.difference(basins.heads[owners], basins.bottoms[owners])
    points = scope.snap(points)
    nearest = relief.gaps(process, points, np.vstack([basins.bottoms, basins.heads])).argmin(axis=1)
    kept = np.intersect1d(np.flatnonzero(nearest % len(basins.heads) == owners), _firsts(points))
    return points[kept], owners[kept]


def anywhere(
    scope: Scope, parents: Floats, merit: Callable[[Floats], Floats], wanted: int, rng: np.random.Generator
) -> Floats:
    """Random points and variations of `parents`, and then, for some generations, of the best so far."""
    space, count = scope.history.space, SETTINGS.scattered + SETTINGS.scattered_for_each * wanted
    if (listed := scope.listed) is not None:
        return _rows(scope, listed, parents, merit, count, rng)
    points = np.vstack([scope.scatter(count, rng), _varied(scope, parents[: SETTINGS.parents], rng)])
    points, merits = points[_firsts(points)], np.zeros(0)
    for _ in range(SETTINGS.generations if space.coarse.any() else 0):
        merits = np.append(merits, merit(points[len(merits) :]))
        points = np.vstack([points, _varied(scope, points[smallest(-merits, SETTINGS.parents)], rng)])
        points = points[_firsts(points)]
    return points


def _rows(
    scope: Scope,
    listed: Floats,
    parents: Floats,
    merit: Callable[[Floats], Floats],
    count: int,
    rng: np.random.Generator,
) -> Floats:
    """Of a list of candidates: random ones, those near the best of them, and those near `parents`."""
    if len(listed) <= SETTINGS.all_rows:
        return listed
    points, space = listed[rng.integers(len(listed), size=count)], scope.declared
    hopeful = points[smallest(-merit(points), SETTINGS.hopeful_rows)]
    ranks = np.arange(min(len(parents), SETTINGS.parents))
    centres = np.vstack([parents[rng.permutation(ranks)[: SETTINGS.parent_rows]], hopeful])
    assert space.listed is not None
    near = space.listed[space.nearest_listed(centres, SETTINGS.near_rows).ravel()]
    points = np.vstack([points, near[scope.contains(near)]])
    return points[_firsts(points)]


def _varied(scope: Scope, parents: Floats, rng: np.random.Generator) -> Floats:
    """Copies with about one parameter moved, drawn afresh, or taken from another parent."""
    if not len(parents):
        return parents
    space = scope.history.space
    points, others = parents[rng.integers(len(parents), size=(2, SETTINGS.varied))]
    lots, fresh = rng.random((2, *points.shape))
    stepped = np.where(space.coarse, fresh, points + SETTINGS.step * rng.standard_normal(points.shape))
    new = np.choose(rng.choice(3, (len(points), 1), p=SETTINGS.ways), [fresh, stepped, others])
    lots[:, ~scope.free] = np.inf
    changed = (lots < SETTINGS.changed / space.dimensions) | (lots == lots.min(axis=1, keepdims=True))
    return scope.snap(np.where(changed, new, points))


def _firsts(points: Floats) -> Ints:
    firsts: Ints = np.sort(np.unique(fingerprints(points), return_index=True)[1])
    return firsts
