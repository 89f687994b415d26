"""The basins of a Gaussian process's mean: Ursem's hill-valley test and Newton's method, at no evaluation."""

from typing import NamedTuple

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats, Ints
from manypeaks_swarm.models.gaussian_process import GaussianProcess, squared_distances
from manypeaks_swarm.models.settings import RELIEF as SETTINGS
from manypeaks_swarm.space import Space


class Basins(NamedTuple):
    """Best first."""

    indices: Ints  # of the lowest of the given points in each
    heads: Floats  # those points
    heights: Floats  # of the mean at those
    bottoms: Floats  # where the mean is least
    hessians: Floats  # there, along the fine axes


def basins(process: GaussianProcess, points: Floats, most: int, free: Bools | None = None) -> Basins:
    """Of those that hold any of these points. Each combination of choices has its own."""
    heights = process.means(points)
    if not len(points):
        return Basins(np.zeros(0, dtype=np.int64), points, heights, points, np.zeros((0, 0, 0)))
    order = np.argsort(heights, kind="stable")
    order = order[: max(most, int(SETTINGS.examined * len(order)))] if most > 1 else order[:1]
    heads = order[_parted(process, points[order], heights[order])][:most]
    bottoms, hessians = descend(process, points[heads], free)
    kept = _parted(process, bottoms, process.means(bottoms), SETTINGS.hill)
    return Basins(heads[kept], points[heads[kept]], heights[heads[kept]], bottoms[kept], hessians[kept])


def gaps(process: GaussianProcess, points: Floats, others: Floats) -> Floats:
    """In the kernel's lengths. No way leads to other choices."""
    space = process.space
    squares = squared_distances(space, points, others, process.kernel.lengths)
    for axis in np.flatnonzero(~space.ordered):
        squares[points[:, axis, None] != others[:, axis]] = np.inf
    return np.sqrt(squares)


def passes(process: GaussianProcess, starts: Floats, ends: Floats, stops: tuple[float, ...]) -> Floats:
    """The greatest mean at these shares of each straight way."""
    line = starts + np.array(stops)[:, None, None] * process.space.difference(ends, starts)
    highest: Floats = process.means(line.reshape(-1, starts.shape[1])).reshape(line.shape[:2]).max(axis=0)
    return highest


def descend(process: GaussianProcess, starts: Floats, free: Bools | None = None) -> tuple[Floats, Floats]:
    """The local minima of the mean along the fine axes, or those that are `free`, and its Hessians there."""
    space, fine = process.space, ~process.space.coarse
    points, (means, slopes, hessians) = starts.copy(), process.derivatives(starts)
    lengths, wraps = process.kernel.lengths[fine], space.periodic[fine]
    radii, active = np.full(len(starts), SETTINGS.longest), np.arange(len(starts))
    stays = _staying(space, starts, free)[:, fine]
    for _ in range(SETTINGS.steps if not stays.all() else 0):
        trials, here = points[active], points[active][:, fine]
        held = ~wraps & (((here <= 0) & (slopes[active] > 0)) | ((here >= 1) & (slopes[active] < 0)))
        units = lengths * ~(held | stays[active])
        steps = _newton_steps(slopes[active], hessians[active], units)
        if space.has_walls:
            steps = _sliding_steps(space, trials, slopes[active], hessians[active], units, steps)
        sizes = np.linalg.norm(steps, axis=1) + 1e-300
        moved = here + steps * lengths * np.minimum(1.0, radii[active] / sizes)[:, None]
        trials[:, fine] = np.where(wraps, moved % 1.0, np.clip(moved, 0, 1))
        if space.has_walls and (barred := ~space.allows(trials)).any():
            trials[barred] = np.where(free is None or free, space.snap(trials[barred]), trials[barred])
        found, sizes = process.derivatives(trials), np.minimum(sizes, radii[active])
        better = found[0] < means[active]
        for old, new in zip((points, means, slopes, hessians), (trials, *found), strict=True):
            old[active[better]] = new[better]
        radii[active[~better]] = SETTINGS.shrink * sizes[~better]
        if not len(active := active[sizes > SETTINGS.shortest]):
            break
    return space.snap(points), hessians


def _staying(space: Space, points: Floats, free: Bools | None) -> Bools:
    """By point and axis: where it is held, absent, or bound to a list of candidates."""
    stays: Bools = np.full(points.shape, space.listed is not None) | (False if free is None else ~free)
    for row, point in zip(stays, points, strict=True) if space.has_conditions else ():
        row[np.setdiff1d(np.arange(len(row)), space.at(point).movable)] = True
    return stays


def _sliding_steps(
    space: Space, points: Floats, slopes: Floats, hessians: Floats, units: Floats, steps: Floats
) -> Floats:
    """Newton's steps along the rules on which the points lie and against which their slopes press."""
    from scipy.optimize import nnls  # slow to import

    axes = np.flatnonzero(~space.coarse)
    for index, (point, unit) in enumerate(zip(points, units, strict=True)):
        walls = space.walls(point, axes)
        normals = walls.normals[walls.gaps < SETTINGS.shortest] * unit
        if len(normals) and len(normals := normals[nnls(normals.T, -slopes[index] * unit)[0] > 0]):
            along = np.eye(len(axes)) - np.linalg.pinv(normals) @ normals
            slope, hessian = (
                along @ (slopes[index] * unit),
                along @ (hessians[index] * np.outer(unit, unit)) @ along,
            )
            steps[index] = _newton_steps(slope[None], hessian[None], np.ones((1, len(axes))))[0]
    return steps


def _newton_steps(slopes: Floats, hessians: Floats, units: Floats) -> Floats:
    """In `units`, which are 0 for an axis that stays. They lead downhill at a saddle too."""
    curvatures, directions = np.linalg.eigh(hessians * units[:, :, None] * units[:, None])
    along = ((slopes * units)[:, None] @ directions)[:, 0] / (np.abs(curvatures) + SETTINGS.least_curvature)
    steps: Floats = -(directions @ along[:, :, None])[:, :, 0]
    return steps


def _parted(process: GaussianProcess, points: Floats, heights: Floats, hill: float = 0.0) -> Ints:
    """The points from which a hill bars the way to each of the nearest that come before them."""
    distances = np.where(np.tri(len(points), k=-1, dtype=bool), gaps(process, points, points), np.inf)
    left = np.arange(len(points))
    if hill:
        left = left[distances.min(axis=1) > SETTINGS.same]
    for nearest in np.argsort(distances, axis=1, kind="stable").T[: SETTINGS.neighbours]:
        if not len(asked := left[distances[left, nearest[left]] < np.inf]):
            break
        level = np.maximum(heights[asked], heights[nearest[asked]]) + hill
        is_open = passes(process, points[asked], points[nearest[asked]], SETTINGS.stops) <= level
        left = np.setdiff1d(left, asked[is_open], assume_unique=True)
    return left
