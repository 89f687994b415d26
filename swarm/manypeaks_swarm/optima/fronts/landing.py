"""From any point to the Pareto set of a model: the corrector of a continuation method."""

from typing import NamedTuple, Protocol

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats
from manypeaks_swarm.local import pareto_steps
from manypeaks_swarm.models.patches import Patches
from manypeaks_swarm.optima.fronts.front import traded
from manypeaks_swarm.optima.fronts.settings import STANDING
from manypeaks_swarm.space import Space


class Model(Protocol):
    """Of the objectives as heights, and then of numbers that are at most 0 where a result is feasible."""

    space: Space
    count: int  # of the objectives

    def around(self, points: Floats) -> Patches: ...

    def blind(self, points: Floats) -> Floats:
        """The distance within which it knows the ground beside a set."""


class Landing(NamedTuple):
    points: Floats  # not snapped
    outputs: Floats  # that are expected there
    start: Patches


def land(model: Model, starts: Floats, free: Bools, leans: Floats | None = None) -> Landing:
    """One step from each start, along the `free` axes. See `pareto_steps.to_set` for the `leans`."""
    space, parts = model.space, np.array_split(starts, len(starts) // STANDING.chunk + 1)
    patches = Patches(*map(np.concatenate, zip(*map(model.around, parts), strict=True)))
    leans = np.zeros((len(starts), model.count)) if leans is None else leans
    steps = pareto_steps.to_set(
        _with_walls(space, starts, _mixed(patches, model.count)), *_room(space, starts, free), leans
    )
    return Landing(starts + steps, patches.after(steps), patches)


def _mixed(patches: Patches, count: int) -> Patches:
    """Each objective with a little of the others, so that one at its least does not stop their descent."""
    gradients, hessians = patches.gradients.copy(), patches.hessians.copy()
    for each in gradients[:, :count], hessians[:, :count]:
        each[:] = traded(each, STANDING.least_trade)
    return patches._replace(gradients=gradients, hessians=hessians)


def _room(space: Space, starts: Floats, free: Bools) -> tuple[Floats, Floats]:
    moves = np.tile(free & space.ordered, (len(starts), 1))
    if space.has_conditions:
        for mask, start in zip(moves, starts, strict=True):
            mask &= np.isin(np.arange(space.dimensions), space.at(start).movable)
    return np.where(space.periodic, -1.0, -starts) * moves, np.where(space.periodic, 1.0, 1 - starts) * moves


def _with_walls(space: Space, starts: Floats, patches: Patches) -> Patches:
    """The nearest rules, as further limits."""
    if not space.has_walls:
        return patches
    size, axes = space.dimensions, np.arange(space.dimensions)
    values, gradients = np.full((len(starts), size), -1.0), np.zeros((len(starts), size, size))
    for own, slopes, start in zip(values, gradients, starts, strict=True):
        walls = space.walls(start, axes)
        near = np.argsort(walls.gaps, kind="stable")[:size]
        own[: len(near)], slopes[: len(near)] = -walls.gaps[near], walls.normals[near]
    flat = values, gradients, np.zeros((*gradients.shape, size))
    values, gradients, hessians = (np.hstack(each) for each in zip(patches, flat, strict=False))
    return patches._replace(values=values, gradients=gradients, hessians=hessians)
