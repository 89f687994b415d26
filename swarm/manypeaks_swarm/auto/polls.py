"""What given results show about the next levels of a grid, where a descent would poll them."""

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.auto import grid
from manypeaks_swarm.auto.bottoms import Bottom
from manypeaks_swarm.auto.evidence import Evidence
from manypeaks_swarm.auto.ground import Ground


def beats_next_levels(ground: Ground, row: int) -> bool:
    """Whether a poll was made here, and found nothing better."""
    if not ground.has_grid:
        return True
    near, score = grid.next_levels(ground, row), ground.score(row)
    polled = ground.memory.find(np.vstack([near, *grid.farther(ground, row, near, None)]))
    return polled is not None and min(map(ground.score, polled)) >= score - ground.blur(score)


def is_level_along(ground: Ground, row: int, way: Floats) -> bool:
    """Whether the next levels are as good as a result, on each grid that a way from it crosses."""
    crossed = (way != 0) & (ground.space.levels > 0)
    if not crossed.any():
        return True
    near = grid.next_levels(ground, row)
    polled = ground.memory.find(near[(near != ground.point(row))[:, crossed].any(axis=1)])
    return polled is not None and all(
        ground.score(each) <= ground.score(row) + ground.equal for each in polled
    )


def drains(evidence: Evidence, bottom: Bottom, outline: Ints) -> bool:
    """Whether its valley goes on down at a next level, to one of the results in `outline`."""
    ground, fine = evidence.ground, evidence.fine
    if not ground.has_grid:
        return False
    better = _better(ground, bottom.row, outline)
    for beside in grid.next_levels(ground, bottom.row):
        offsets = ground.offsets(better, beside)
        on_level = ~np.delete(offsets, fine, axis=1).any(axis=1)
        rows, moves = better[on_level], offsets[on_level][:, fine]
        lengths, polled = np.abs(moves).max(axis=1), ground.memory.find(beside[None])
        if bottom.hessian is None or bottom.cone or polled is None:
            reached = lengths <= grid.FARTHEST / 2
        else:  # the same bowl, shifted, accounts for the fall; another basin would lie beyond its rim
            falls = ground.score(polled[0]) - ground.ledger.scores[rows]
            bowls = 0.5 * (moves @ bottom.hessian * moves).sum(axis=1)
            reached = (lengths <= 1.01 * grid.FARTHEST) & (bowls / 4 <= falls)
        if reached.any():
            return True
    return False


def is_passed(ground: Ground, row: int, outline: Ints) -> bool:
    """With no continuous axis: whether a poll may have followed a steep slant from it to a better result."""
    if not ground.has_grid or is_mostly_known(ground):
        return False
    point = ground.point(row)
    gaps = np.abs(ground.offsets(_better(ground, row, outline), point))
    levels = np.rint(gaps / np.maximum(ground.grid_steps(point), 1e-30))
    return bool(((levels <= 3).all(axis=1) & (levels == 1).any(axis=1)).any())


def is_mostly_known(ground: Ground) -> bool:
    """Then the results are a table of a finite space, more than the tracks of descents."""
    return 2 * len(ground.memory.index) > ground.memory.size


def _better(ground: Ground, row: int, rows: Ints) -> Ints:
    return rows[ground.ledger.scores[rows] < ground.score(row) - ground.equal]
