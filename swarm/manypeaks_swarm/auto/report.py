"""The list of optima that a user sees."""

import math

import numpy as np

from manypeaks_swarm.arrays import Bools
from manypeaks_swarm.auto import floors
from manypeaks_swarm.auto.basins import SAME_PLACE, Basins, Status
from manypeaks_swarm.auto.ground import Ground, is_feasible
from manypeaks_swarm.results import feasible
from manypeaks_swarm.search import Optimum
from manypeaks_swarm.units import mean_and_error

Entries = dict[int, tuple[bool, float]]  # by row: whether it has converged, and its width or 0


def report(ground: Ground, basins: Basins, trust_running: bool) -> list[Optimum]:
    """Converged basins, and others that are known to be distinct.

    A search that is far from the bottom may yet turn into a known basin, so it is listed only while that has
    been rare (`trust_running`), or when it is about to reach the best value.
    """
    shown = _shown(ground, basins, trust_running)
    rows, widths = basins.rows[: basins.size][shown].tolist(), basins.widths[: basins.size][shown].tolist()
    entries = dict(zip(rows, zip(basins.converged[shown].tolist(), widths, strict=True), strict=True))
    if ground.noisy:
        found = [_averaged(ground, row, *entry) for row, entry in (entries or _best_mean(ground)).items()]
        return sorted(found, key=lambda each: each.value)
    ledger = ground.ledger
    if is_feasible(ground.best) and min(map(ground.score, entries), default=math.inf) > ground.best:
        # The best result heads the list whatever found it, in place of any entry in the same basin.
        entries[ledger.best] = entries.pop(_row_sharing_best(ground, basins, shown), (False, 0.0))
    return [
        Optimum(ledger.ids.item(row), ledger.values.item(row), entries[row][0], entries[row][1] or None)
        for row in sorted(entries, key=ledger.values.item)
    ]


def _shown(ground: Ground, basins: Basins, trust_running: bool) -> Bools:
    size, good = basins.size, ground.good_enough
    status, scores, apart = basins.status[:size], basins.scores[:size], basins.apart[:size]
    # A stall on rough ground may be anywhere along a crease or an edge, unless it is almost the best.
    parked = (
        (status == Status.PARKED) & apart & (~basins.rough[:size] | (scores <= good + 1e-3 * ground.depth))
    )
    # A plateau above the best is a basin only if it has a rim.
    ledge = basins.flat[:size] & (scores > good) & (~apart | (scores >= ground.scale.typical))
    allowed = feasible(scores) & ~ledge & ~basins.hidden[:size]
    shown: Bools = allowed & (basins.converged | parked)
    if basins.walls:
        _hide_floor_mates(ground, basins, shown)
    running = allowed & (status == Status.RUNNING) & basins.closing[:size]
    running &= (apart & trust_running) | (basins.forecasts[:size] <= good + 1e-5 * ground.depth)
    for index in sorted(np.flatnonzero(running).tolist(), key=scores.item):
        shown[index] = not any(
            distance < 4 * basins.radii[index] + 0.01 + 0.2 * basins.widths[other] or _is_level(basins, other)
            for other, distance in basins.nearest(ground, basins.points[index], shown)
        )
    return shown


def _hide_floor_mates(ground: Ground, basins: Basins, shown: Bools) -> None:
    """Not every descent that ends on a floor measures it, so these are judged by those that did."""
    measured = np.isin(np.arange(basins.size), list(basins.walls))
    for index in np.flatnonzero(shown & ~measured).tolist():
        point = basins.points[index]
        level = measured & (np.abs(basins.scores[: basins.size] - basins.scores[index]) <= ground.equal)
        shown[index] = not any(
            floors.lies_along(
                ground.space.difference(basins.points[other], point)[ground.axes], basins.walls[other]
            )
            for other, _ in basins.nearest(ground, point, level, 20)
        )


def _is_level(basins: Basins, index: int) -> bool:
    return bool(basins.flat[index]) or index in basins.walls


def _row_sharing_best(ground: Ground, basins: Basins, shown: Bools) -> int:
    """The row of the entry in whose basin the best result lies, or -1."""
    for index, distance in basins.nearest(ground, ground.point(ground.ledger.best), shown):
        as_good = basins.scores[index] <= ground.best + ground.equal
        reach = 4 * basins.radii[index]
        if basins.status[index] == Status.CONVERGED:
            reach = 0.05 * basins.widths[index] * as_good
        if distance < max(reach, SAME_PLACE) or (as_good and _is_level(basins, index)):
            return int(basins.rows[index])
    return -1


def _best_mean(ground: Ground) -> Entries:
    firsts = [group[0] for group in ground.scale.repeats.values()]
    firsts += [ground.ledger.best] if is_feasible(ground.best) else []
    return {min(firsts, key=ground.mean): (False, 0.0)} if firsts else {}


def _averaged(ground: Ground, row: int, converged: bool, width: float) -> Optimum:
    ledger, repeats = ground.ledger, ground.repeats(row)
    mean, error = mean_and_error(ledger.values[repeats])
    if len(repeats) <= 2:
        error = ledger.unit.original(ground.noise / math.sqrt(len(repeats)))
    known = error if ground.scale.noise_weight else None
    return Optimum(int(ledger.ids[row]), mean, converged, width or None, len(repeats), known)
