"""Scans along the trenches that may lead away from a good basin."""

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats, Ints
from manypeaks_swarm.auto.archive import Archive
from manypeaks_swarm.auto.descent import Descent, Phase
from manypeaks_swarm.auto.scheduler import Kind
from manypeaks_swarm.auto.settings import TRENCH as SETTINGS
from manypeaks_swarm.history.history import History
from manypeaks_swarm.local.line_scan import LineScan
from manypeaks_swarm.results import is_feasible


def scan(history: History, archive: Archive, rng: np.random.Generator) -> Descent | None:
    """Along an axis that has not been scanned, through the best basin that has one."""
    if history.noisy or len(history.space.continuous) < 2:
        return None
    for row in archive.rows[archive.elite[: SETTINGS.parents]].tolist():
        if is_feasible(history.score(row)) and len(axes := _unscanned(history, archive, row)):
            return _along(history, archive, row, int(rng.choice(axes)), rng.random())
    return None


def _unscanned(history: History, archive: Archive, row: int) -> Ints:
    rows, axes = np.array(archive.scanned, dtype=np.int64).reshape(-1, 2).T
    offsets = history.offsets(rows, history.point(row))
    offsets[np.arange(len(rows)), axes] = 0
    return np.setdiff1d(history.space_at(row).continuous, axes[_is_near(offsets)])


def _along(history: History, archive: Archive, row: int, axis: int, phase: float) -> Descent:
    """It finishes even a poor crossing, since the next trench may lead from there to a good one."""
    point, finished = history.point(row), archive.rows[: archive.size][archive.converged]
    offsets = history.offsets(finished, point)
    offsets[:, axis] = 0
    known = [row, *finished[_is_near(offsets) & (finished != row)].tolist()]
    solver = LineScan.along(history, known, history.space.at(point).movable, axis, phase)
    archive.note_scanned(row, axis)
    entry = archive.open(history, row)
    return Descent(Kind.TRENCH, entry, point, solver.radius, Phase.REFINE, solver=solver, patient=True)


def _is_near(offsets: Floats) -> Bools:
    near: Bools = np.linalg.norm(offsets, axis=1) < SETTINGS.same_line
    return near
