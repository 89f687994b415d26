"""Optima read from results that the search did not ask for: a warm start, or its own past after a rebuild.

A descent that converges leaves a tight knot of results, so its optimum is recognised by that and is not paid
for again. Other optima are judged from the hills between the results, and are left to be refined.
"""

import dataclasses
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.auto import floors, quadratic
from manypeaks_swarm.auto.basins import Basins, Status, width_of
from manypeaks_swarm.auto.descent import REPEATS
from manypeaks_swarm.auto.grid import neighbouring_levels
from manypeaks_swarm.auto.ground import Ground, typical_of
from manypeaks_swarm.auto.scouting import MOST_SCOUTS, Scouts
from manypeaks_swarm.auto.trust_region import PROOF
from manypeaks_swarm.results import Results, feasible
from manypeaks_swarm.search import Problem
from manypeaks_swarm.stepped import optima
from manypeaks_swarm.stepped.history import History, fingerprints

_KNOT = 50 * PROOF  # the side of the cells in which knots are sought
_MOST_FOUND = 20_000


@dataclass
class Survey:
    """An archive made from the results, and a thinned sample of them to stand in for scouts."""

    basins: Basins
    sample: Ints


def survey(ground: Ground, problem: Problem, rows: Ints, alone: bool) -> Survey:
    """What these results show. Only if they are `alone` can the lack of a better neighbour mean anything."""
    rows = rows[np.argsort(ground.ledger.scores[rows], kind="stable")]
    sample = _thinned(ground, rows)
    ground = ground.with_typical(typical_of(ground.ledger.scores[sample])) if alone else ground
    basins = Basins.empty(ground.space.dimensions)
    usable = rows[feasible(ground.ledger.scores[rows])]
    fine = np.flatnonzero(ground.space.ordered & (ground.space.levels == 0))
    if len(fine) and ground.noisy:
        _add_repeated(ground, basins, usable, sample)
    elif len(fine):
        _add_knots(ground, basins, usable, fine, sample)
    if alone:
        _add_heads(ground, problem, basins, rows, trusted=not len(fine) or ground.tolerance > ground.noise)
    return Survey(basins, sample)


def take_in(ground: Ground, scouts: Scouts, basins: Basins, found: Survey) -> None:
    for row in found.sample.tolist():
        scouts.add(ground, row)
    scouts.gauge(ground)
    basins.absorb(ground, found.basins)


def _leaders(points: Floats, side: float, offset: float = 0.381966) -> tuple[Ints, Ints, Ints]:
    """The first point in each cell of a grid, the cell of each point, and how many each cell holds."""
    cells = fingerprints(np.floor(points / side + offset))
    return np.unique(cells, return_index=True, return_inverse=True, return_counts=True)[1:]


def _thinned(ground: Ground, rows: Ints) -> Ints:
    """The best result of each small cell, so that the many points of a descent weigh little."""
    for side in (0.004, 0.016, 0.06):
        rows = rows[np.sort(_leaders(ground.ledger.points[rows], side)[0])]
        if len(rows) <= MOST_SCOUTS // 2:
            return rows
    best = MOST_SCOUTS // 8
    return np.append(rows[:best], rows[best :: len(rows) // (3 * best) + 1])


def _add_knots(ground: Ground, basins: Basins, rows: Ints, fine: Ints, sample: Ints) -> None:
    points = ground.ledger.points[rows]
    crowded = np.zeros(len(rows), dtype=bool)
    for offset in (0.381966, 0.881966):  # a knot that a wall of one grid cuts is whole in the other
        _, cells, counts = _leaders(points, _KNOT, offset)
        crowded |= counts[cells] > len(fine) // 2 + 1
    rows, points = rows[crowded], points[crowded]
    if not len(rows):
        return
    tree = KDTree(points)
    for index in np.sort(_leaders(points, _KNOT)[0])[:_MOST_FOUND].tolist():
        near = np.array(tree.query_ball_point(points[index], 2 * _KNOT, return_sorted=True))
        if near[0] < index:
            continue
        row, others = int(rows[index]), rows[near[1:]]
        offsets = (points[near[1:]] - points[index])[:, fine]
        distances = np.linalg.norm(offsets, axis=1)
        rises = ground.ledger.scores[others] - ground.score(row)
        close = (distances > 0) & ((distances < 8 * PROOF) | (rises <= 100 * ground.blur(ground.score(row))))
        held = bool(((points[index, fine] == 0) | (points[index, fine] == 1)).any()) or bool(
            ground.ledger.constraints.shape[1]
        )
        if np.count_nonzero(close) < (1 if held else len(fine)) or not _beats_next_levels(ground, row):
            continue
        entry = basins.open(ground, row)
        basins.widths[entry] = width_of(ground, row, _around(ground, row, sample) + others[:50].tolist())
        basins.radii[entry], basins.apart[entry] = PROOF, True
        basins.rest(ground, entry, Status.CONVERGED, rank=False)
        if len(fine) == len(ground.axes) > 1 and len(others) > len(fine):
            basins.join_floor(ground, entry, _walls(offsets[distances > 0], rises[distances > 0]))


def _walls(offsets: Floats, rises: Floats) -> Floats | None:
    size = offsets.shape[1]
    lengths = np.linalg.norm(offsets, axis=1)
    nearest = np.argsort(np.abs(np.log(lengths / PROOF)), kind="stable")[: 6 * size]
    unit = float(np.abs(rises[nearest]).max())
    if not unit > 0:
        return None
    offsets = offsets[nearest] / lengths[nearest].max()
    return floors.walls_of(
        quadratic.fit(offsets, rises[nearest, None] / unit, np.zeros((1, size, size)))[1][0]
    )


def _beats_next_levels(ground: Ground, row: int) -> bool:
    """Whether the poll of a grid was made here, and found nothing better."""
    if not ground.has_grid:
        return True
    polled = ground.memory.snap(neighbouring_levels(ground, row, None))
    rows = [ground.memory.index.get(key) for key in ground.memory.keys(polled)]
    return all(each is not None and ground.score(each) >= ground.score(row) for each in rows)


def _around(ground: Ground, row: int, sample: Ints) -> list[int]:
    distances = ground.space.distance(ground.ledger.points[sample], ground.point(row))
    return sample[np.argsort(distances, kind="stable")[: 4 * len(ground.axes) + 2]].tolist()  # type: ignore[no-any-return]


def _add_repeated(ground: Ground, basins: Basins, rows: Ints, sample: Ints) -> None:
    """A noisy optimum is marked by its repeats."""
    given = set(rows.tolist())
    groups = [
        group[0] for group in ground.scale.repeats.values() if len(group) >= REPEATS and group[-1] in given
    ]
    for row in sorted(groups, key=ground.mean)[:_MOST_FOUND]:
        if not any(
            distance < 0.02 for _, distance in basins.nearest(ground, ground.point(row), basins.resting)
        ):
            entry = basins.open(ground, row)
            basins.widths[entry] = width_of(ground, row, _around(ground, row, sample))
            basins.apart[entry] = True
            basins.rest(ground, entry, Status.CONVERGED, rank=False)


def _add_heads(ground: Ground, problem: Problem, basins: Basins, rows: Ints, trusted: bool) -> None:
    ledger, history = ground.ledger, History(ground.space)
    rows = np.sort(rows)
    history.add(Results(rows, ledger.points[rows], ledger.values[rows], ledger.constraints[rows]))
    known = basins.size
    for head in optima.Basins(history, dataclasses.replace(problem, within=None)).optima():
        near = basins.nearest(ground, ground.point(head.id), np.arange(basins.size) < known)
        if any(distance < (0.15 if ground.noisy else 4 * _KNOT) for _, distance in near):
            continue
        entry = basins.open(ground, head.id)
        basins.widths[entry], basins.apart[entry] = min(1.0, head.width or 1.0), True
        basins.radii[entry] = 0.03 * basins.widths[entry]
        basins.rest(
            ground, entry, Status.CONVERGED if head.converged and trusted else Status.PARKED, rank=False
        )
