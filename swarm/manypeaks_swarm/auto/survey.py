"""Optima read from results that the search did not ask for: a warm start, or its own past after a rebuild.

A descent that converges leaves a tight knot of results, so its optimum is recognised by that and is not paid
for again. Other optima are judged from the hills between the results, and are left to be refined.
"""

import dataclasses
from dataclasses import dataclass

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.auto import floors
from manypeaks_swarm.auto.basins import Basins, Status, width_of
from manypeaks_swarm.auto.descent import REPEATS
from manypeaks_swarm.auto.grid import next_levels
from manypeaks_swarm.auto.ground import Ground, is_feasible, typical_of
from manypeaks_swarm.auto.scouting import MOST_SCOUTS
from manypeaks_swarm.auto.trust_region import PROOF
from manypeaks_swarm.results import Results, feasible
from manypeaks_swarm.search import Problem
from manypeaks_swarm.stepped import optima
from manypeaks_swarm.stepped.history import CHUNK, History, fingerprints

_KNOT = 50 * PROOF  # the side of the cells in which knots are sought
_MOST_FOUND = 20_000
_MOST_READ = 50_000  # of the best results, when looking for hills between them
_HANDFUL = 32


@dataclass
class Survey:
    """An archive made from the results, and a thinned sample of them to stand in for scouts."""

    basins: Basins
    sample: Ints
    typical: float


def survey(ground: Ground, problem: Problem, rows: Ints, alone: bool) -> Survey:
    """What these results show. Only if they are `alone` can the lack of a better neighbour mean anything."""
    rows = rows[np.argsort(ground.ledger.scores[rows], kind="stable")]
    sample = _thinned(ground, rows)
    ground = ground.with_typical(typical_of(ground.ledger.scores[sample])) if alone else ground
    basins = Basins.empty(ground.space.dimensions)
    fine = np.flatnonzero(ground.space.ordered & (ground.space.levels == 0))
    if len(fine) and ground.noisy:
        _add_repeated(ground, basins, rows, sample)
    elif len(fine):
        _add_knots(ground, basins, rows, fine, sample)
    if alone:
        _add_heads(
            ground,
            problem,
            basins,
            rows if len(rows) <= _MOST_READ else np.union1d(rows[:_MOST_READ], sample),
            fine,
        )
    if alone and len(rows) <= _HANDFUL and not ground.noisy:
        _add_handful(ground, basins, rows)
    return Survey(basins, sample, ground.scale.typical)


def _leaders(ground: Ground, rows: Ints, side: float, offset: float = 0.381966) -> tuple[Ints, Ints, Ints]:
    """The place of the first row in each cell of a grid, the cell of each row, and how many each holds."""
    chunks = (ground.ledger.points[rows[first : first + CHUNK]] for first in range(0, len(rows), CHUNK))
    cells = np.concatenate([fingerprints(np.floor(chunk / side + offset)) for chunk in chunks])
    return np.unique(cells, return_index=True, return_inverse=True, return_counts=True)[1:]


def _thinned(ground: Ground, rows: Ints) -> Ints:
    """The best result of each small cell, so that the many points of a descent weigh little."""
    for side in (0.004, 0.016, 0.06):
        rows = rows[np.sort(_leaders(ground, rows, side)[0])]
        if len(rows) <= MOST_SCOUTS // 2:
            return rows
    best = MOST_SCOUTS // 8
    return np.append(rows[:best], rows[best :: len(rows) // (3 * best) + 1])


def _add_knots(ground: Ground, basins: Basins, rows: Ints, fine: Ints, sample: Ints) -> None:
    from scipy.spatial import KDTree

    crowded = np.zeros(len(rows), dtype=bool)
    for offset in (0.381966, 0.881966):  # a knot that a wall of one grid cuts is whole in the other
        _, cells, counts = _leaders(ground, rows, _KNOT, offset)
        crowded |= counts[cells] > len(fine) // 2 + 1
    rows = rows[crowded]
    if not len(rows):
        return
    points = ground.ledger.points[rows]
    tree = KDTree(points)
    for index in np.sort(_leaders(ground, rows, _KNOT)[0])[:_MOST_FOUND].tolist():
        near = np.array(tree.query_ball_point(points[index], 2 * _KNOT, return_sorted=True))
        if near[0] < index or len(near) <= len(fine) // 2 + 1:
            continue
        row, others = int(rows[index]), rows[near[1:]]
        if not is_feasible(ground.score(row)):
            break
        around = _around(ground, row, sample)
        if (
            _is_a_bottom(ground, row, others, around, fine)
            and _beats_next_levels(ground, row)
            and not _is_outdone(ground, basins, row, sample)
        ):
            entry = basins.open(ground, row)
            basins.widths[entry] = width_of(ground, row, around + others[:50].tolist())
            basins.radii[entry], basins.apart[entry] = PROOF, True
            basins.rest(ground, entry, Status.CONVERGED, rank=False)
            if len(others) > len(fine) ** 2 and not ground.has_grid:
                basins.join_floor(ground, entry, _walls(ground, rows[near[:50]]))


def _is_a_bottom(ground: Ground, row: int, knot: Ints, around: list[int], fine: Ints) -> bool:
    """Whether the results close by show no way down: they are level, surround it, or meet a limit."""
    scores, score, point = ground.ledger.scores, ground.score(row), ground.point(row)
    offsets = ground.offsets(knot, point)[:, fine]
    distances = np.linalg.norm(offsets, axis=1)
    rises = scores[knot] - score
    apart = distances > 0
    free = np.count_nonzero(ground.space.periodic[fine] | ((point[fine] > 1e-9) & (point[fine] < 1 - 1e-9)))
    outer = [each for each in around if each != row]
    beaten = any(ground.score(each) < score - ground.equal for each in outer[: len(fine) + 1])
    if beaten or np.count_nonzero(apart) < max(1, int(free)):
        return False
    outer = [each for each in outer if is_feasible(ground.score(each))]
    spans = 1e-12 + np.linalg.norm(ground.offsets(outer, point), axis=1)
    slopes = np.abs(scores[outer] - score) / spans
    inner = apart & feasible(scores[knot])
    if inner.any() and np.linalg.matrix_rank(offsets[apart], tol=1e-3 * np.median(distances[apart])) >= free:
        level = np.median(rises[inner] / distances[inner]) <= 0.02 * (
            np.median(slopes) if outer else ground.depth
        )
        # Or they rise no faster than the bowl that the farther results outline.
        bowl = bool(outer) and np.median(rises[inner] / distances[inner] ** 2) <= 5 * np.max(slopes / spans)
        if level or bowl or 0 <= score < 0.05 * rises[inner].max():  # a misfit of next to nothing
            return True
    limits = ground.ledger.constraints
    if limits.shape[1] and np.any(
        -limits[row] <= 0.01 * np.fmax.reduce(np.abs(limits[knot] - limits[row]), axis=0)
    ):
        return True
    close = apart & (distances < 10 * PROOF)
    if free < len(fine):
        return bool(close.any())
    return bool(
        np.count_nonzero(close) > 4 * len(fine) + 4 and np.ptp(np.sign(offsets[close]), axis=0).min() == 2
    )


def _is_outdone(ground: Ground, basins: Basins, row: int, sample: Ints) -> bool:
    """Whether something better lies across the seam of a periodic axis, or close by on the next level."""
    point = ground.point(row)
    if any(distance < 2 * _KNOT for _, distance in basins.nearest(ground, point, basins.resting)):
        return True
    if not ground.has_grid:
        return False
    steps = ground.grid_steps(point)
    gaps = np.abs(
        ground.offsets(sample[ground.ledger.scores[sample] < ground.score(row) - ground.equal], point)
    )
    near = (gaps <= np.where(steps > 0, 1.01 * steps, 0.15 * ground.space.ordered)).all(axis=1)
    return bool((near & (gaps * steps).any(axis=1)).any())


def _walls(ground: Ground, knot: Ints) -> Floats | None:
    """What the stencil around one of these rows showed, if one was made."""
    for spacing in floors.SPACINGS:
        for row in knot.tolist():
            rows = ground.memory.find(floors.stencil(ground, row, spacing))
            if rows is not None:
                return floors.walls_of(ground, rows, spacing)
    return None


def _beats_next_levels(ground: Ground, row: int) -> bool:
    """Whether the poll of a grid was made here, and found nothing better."""
    if not ground.has_grid:
        return True
    polled = ground.memory.find(next_levels(ground, row))
    return polled is not None and min(map(ground.score, polled)) >= ground.score(row)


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


def _add_heads(ground: Ground, problem: Problem, basins: Basins, rows: Ints, fine: Ints) -> None:
    ledger, history = ground.ledger, History(ground.space)
    rows = np.sort(rows)
    history.add(Results(rows, ledger.points[rows], ledger.values[rows], ledger.constraints[rows]))
    known = basins.size
    for head in optima.Basins(history, dataclasses.replace(problem, within=None)).optima():
        near = basins.nearest(ground, ground.point(head.id), np.arange(basins.size) < known)
        if any(distance < (0.15 if ground.noisy else 4 * _KNOT) for _, distance in near):
            continue
        entry = basins.open(ground, head.id)
        converged = _is_settled(ground, head.id, rows, fine) if len(fine) else head.converged
        basins.widths[entry] = min(1.0, head.width or 1.0)
        basins.radii[entry] = 0.03 * basins.widths[entry]
        # In a long history, a poor head is more often a descent that was stopped short of a known optimum.
        young = len(rows) <= 200 * ground.space.dimensions
        basins.apart[entry] = not known or ((young or head.value <= ground.good_enough) and not basins.walls)
        converged &= not basins.walls
        basins.rest(ground, entry, Status.CONVERGED if converged else Status.PARKED, rank=False)


def _add_handful(ground: Ground, basins: Basins, rows: Ints) -> None:
    """A few scattered results may be another study's optima, with nothing between them to show it.

    They are parked as rough, so that each is listed only while it is about as good as the best.
    """
    scores = ground.ledger.scores[rows]
    if np.count_nonzero(scores == scores[0]) > len(rows) / 2:  # a plateau
        return
    for row in rows[feasible(scores)].tolist():
        if all(distance > 0.1 for _, distance in basins.nearest(ground, ground.point(row), basins.resting)):
            entry = basins.open(ground, row)
            basins.rough[entry] = basins.apart[entry] = True
            basins.rest(ground, entry, Status.PARKED, rank=False)


def _is_settled(ground: Ground, row: int, rows: Ints, fine: Ints) -> bool:
    """Whether the nearest results differ by too little to matter, as where a tolerance ended a descent."""
    score = ground.score(row)
    enough = max(6 * ground.tolerance, 2000 * ground.rounding(score))
    level = rows[np.abs(ground.ledger.scores[rows] - score) <= enough][-10_000:]
    distances = ground.space.distance(ground.ledger.points[level], ground.point(row))
    hemmed_in = int(np.count_nonzero((distances > 0) & (distances < 0.05))) >= len(fine)
    return hemmed_in and not ground.noisy and _beats_next_levels(ground, row)
