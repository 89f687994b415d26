"""The list of optima that a user sees."""

import math

import numpy as np

from manypeaks_swarm.auto.basins import SAME_PLACE, Basins, Status
from manypeaks_swarm.auto.ground import Ground, is_feasible
from manypeaks_swarm.results import feasible
from manypeaks_swarm.search import Optimum


def report(ground: Ground, basins: Basins, trust_running: bool) -> list[Optimum]:
    """Converged basins, and others that a hill is known to set apart.

    A search that is still far from the bottom may yet turn into a known basin, so it is listed only while
    that has been rare (`trust_running`).
    """
    size = basins.size
    status, radii = basins.status[:size], basins.radii[:size]
    scores, apart = basins.scores[:size], basins.apart[:size]
    running = (status == Status.RUNNING) & basins.closing[:size]
    running &= (apart & trust_running) | (basins.forecasts[:size] <= ground.good_enough + 1e-5 * ground.depth)
    parked = (status == Status.PARKED) & apart
    parked &= ~basins.rough[:size] | (scores <= ground.good_enough + 1e-3 * ground.depth)
    # A plateau above the best is a basin only if it has a rim.
    ledge = basins.flat[:size] & (scores > ground.good_enough) & (~apart | (scores >= ground.scale.typical))
    shown = ((status == Status.CONVERGED) | parked | running) & ~ledge
    shown &= feasible(basins.scores[:size]) & ~basins.hidden[:size]
    running &= shown
    shown &= ~running
    for index in sorted(
        np.flatnonzero(running).tolist(), key=scores.item
    ):  # two may be closing in on one optimum
        near = basins.nearest(ground, basins.points[index], shown)
        shown[index] = not any(
            distance < 4 * radii[index] + 0.01 + 0.2 * basins.widths[other]
            or other in basins.walls
            or basins.flat[other]
            for other, distance in near
        )
    entries = {
        row: (converged, width)
        for row, converged, width in zip(
            basins.rows[:size][shown].tolist(),
            (status[shown] == Status.CONVERGED).tolist(),
            basins.widths[:size][shown].tolist(),
            strict=True,
        )
    }
    if ground.noisy:
        entries = entries or _best_mean(ground)
        found = [_averaged(ground, row, *entry) for row, entry in entries.items()]
        return sorted(found, key=lambda each: each.value)
    ledger = ground.ledger
    if is_feasible(ground.best) and min(map(ground.score, entries), default=math.inf) > ground.best:
        entries[ledger.best] = _entry_of_best(ground, basins, shown, entries)
    return [
        Optimum(int(ledger.ids[row]), float(ledger.values[row]), entries[row][0], entries[row][1] or None)
        for row in sorted(entries, key=lambda row: (ground.score(row), ledger.values[row]))
    ]


def _entry_of_best(
    ground: Ground, basins: Basins, shown: np.ndarray, entries: dict[int, tuple[bool, float]]
) -> tuple[bool, float]:
    """The best result heads the list whatever found it. It takes the place of an entry in the same basin."""
    for index, distance in basins.nearest(ground, ground.point(ground.ledger.best), shown):
        converged = basins.status[index] == Status.CONVERGED
        level = basins.scores[index] <= ground.best + ground.equal
        if (
            distance < SAME_PLACE
            or (level and (basins.flat[index] or index in basins.walls))
            or (not converged and distance < 4 * basins.radii[index])
        ):
            return entries.pop(int(basins.rows[index]))
        if level and converged and distance < 0.05 * basins.widths[index]:
            return entries.pop(int(basins.rows[index]))
    return False, 0.0


def _best_mean(ground: Ground) -> dict[int, tuple[bool, float]]:
    firsts = [group[0] for group in ground.scale.repeats.values()]
    return {min(firsts, key=ground.mean): (False, 0.0)} if firsts else {}


def _averaged(ground: Ground, row: int, converged: bool, width: float) -> Optimum:
    values = ground.ledger.scores[ground.repeats(row)]
    count, unit = len(values), float(np.ptp(values)) or 1.0
    deviation = unit * float(np.std((values - values[0]) / unit, ddof=1)) if count > 2 else ground.noise
    error = deviation / math.sqrt(count) if ground.scale.noise_weight else None
    return Optimum(int(ground.ledger.ids[row]), float(values.mean()), converged, width or None, count, error)
