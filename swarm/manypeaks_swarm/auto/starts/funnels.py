"""Descents that follow the trend beneath ripples, each from the best result that is known in a funnel.

Such a result is good, and far from any better one. See Preuss, "Niching the CMA-ES via nearest-better
clustering".
"""

import math

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.auto.archive import Archive, Status
from manypeaks_swarm.auto.descent import Descent, Phase
from manypeaks_swarm.auto.sample import Sample
from manypeaks_swarm.auto.scheduler import Kind
from manypeaks_swarm.auto.settings import FUNNEL as SETTINGS
from manypeaks_swarm.history.history import History
from manypeaks_swarm.history.scale import Scale
from manypeaks_swarm.history.table import smallest
from manypeaks_swarm.local.smoothing import Smoothing
from manypeaks_swarm.results import feasible
from manypeaks_swarm.space.geometry import distances


def follow(
    history: History, scale: Scale, archive: Archive, sample: Sample, rng: np.random.Generator
) -> Descent | None:
    """Down the most promising funnel. When none promises much, it finishes one whose bottom is located."""
    space, size = history.space, len(history.space.movable)
    if history.noisy or not size or not len(rows := _candidates(history, archive, sample)):
        return None
    far = SETTINGS.far * math.sqrt(size)
    merits, isolation, tries = _merits(history, scale, archive, rows, far)
    index = int(merits.argmax())
    if merits[index] < SETTINGS.finish_merit and (descent := _finish(history, scale, archive)):
        return descent
    row, point = int(rows[index]), history.point(rows[index])
    radius = SETTINGS.radius * far * min(float(isolation[index]), 1.0)
    radius *= math.exp(rng.uniform(*np.log(SETTINGS.other_radii))) if tries[index] else 1
    axes = space.at(point).movable
    axes = axes[space.grid_steps(point)[axes] < SETTINGS.coarsest_grid * radius]
    if not merits[index] or not len(axes):
        return None
    near = sample.rows[smallest(sample.squared_distances(space, point), SETTINGS.sampled * (size + 1))]
    effort = min(1 + SETTINGS.effort_growth * float(tries[index]), SETTINGS.most_effort)
    solver = Smoothing.around(history, [row, *near[near != row].tolist()], axes, radius, effort, False)
    level = scale.best if history.score(row) > scale.nearly_good else None  # the best may be a mere ripple
    archive.note_followed(row)
    entry = archive.open(history, row)
    return Descent(Kind.FUNNEL, entry, point, radius, Phase.REFINE, solver=solver, hasty=True, level=level)


def _candidates(history: History, archive: Archive, sample: Sample) -> Ints:
    """The best basins and the best of the sample, best first."""
    basins = smallest(archive.scores[: archive.size], SETTINGS.most + len(archive.elite))
    points = smallest(sample.scores[: sample.size], min(SETTINGS.most, sample.size // 2))
    rows = np.unique(np.append(archive.rows[basins], sample.rows[points]))
    return history.table.ranked(rows[feasible(history.table.scores[rows])])


def _merits(
    history: History, scale: Scale, archive: Archive, rows: Ints, far: float
) -> tuple[Floats, Floats, Ints]:
    """Each one's merit, its distance from any better one over `far`, and the earlier starts near it."""
    space, table = history.space, history.table
    points, better = table.points[rows], np.tri(len(rows), k=-1, dtype=bool)
    isolation = (
        distances(space, points, points).min(axis=1, where=better, initial=SETTINGS.most_isolated * far) / far
    )
    reach = SETTINGS.same_start * far * np.minimum(isolation, 1.0)
    tries = (distances(space, points, table.points[archive.followed]) < reach[:, None]).sum(axis=1)
    good = table.scores[rows] <= scale.nearly_good
    agree = np.count_nonzero(good & (isolation > SETTINGS.distinct)) > 1
    running = np.isin(rows, archive.rows[: archive.size][archive.status[: archive.size] == Status.RUNNING])
    merits = np.where(running, 0.0, isolation)
    merits[good] *= SETTINGS.agreeing_merit if agree else SETTINGS.best_merit
    merits /= (1 + np.cumsum(merits**2)) ** SETTINGS.rank_power * (1 + tries) ** SETTINGS.tries_power
    return merits, isolation, tries


def _finish(history: History, scale: Scale, archive: Archive) -> Descent | None:
    size = archive.size
    among = (archive.status[:size] == Status.PARKED) & archive.hasty[:size] & (archive.resumed[:size] == 0)
    scores = np.where(among & (archive.scores[:size] <= scale.nearly_good), archive.scores[:size], np.inf)
    if not len(found := smallest(scores, 1)):
        return None
    if not len(axes := history.space.at(archive.points[index := int(found[0])]).continuous):
        return None
    row, radius = int(archive.rows[index]), SETTINGS.finish_radii * float(archive.radii[index])
    archive.reopen(index)
    descent = Descent(
        Kind.FUNNEL, index, history.point(row), radius, Phase.REFINE, patient=True, thorough=True
    )
    descent.solver, descent.novel = Smoothing.around(history, [row], axes, radius, 1.0, True), False
    return descent
