"""Runs of CMA-ES for rugged ground, where a trust region would stop in the first ripple."""

import math
from dataclasses import dataclass, field

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.auto.archive import Archive
from manypeaks_swarm.auto.descent import Descent, Phase
from manypeaks_swarm.auto.sample import Sample
from manypeaks_swarm.auto.scheduler import Kind
from manypeaks_swarm.auto.settings import CMA_RESTART as SETTINGS
from manypeaks_swarm.history.history import History
from manypeaks_swarm.history.scale import Scale
from manypeaks_swarm.history.table import smallest
from manypeaks_swarm.local.cma_es import CmaEs, usual_population
from manypeaks_swarm.space import Space


@dataclass
class CmaRestarts:
    turns: int = 0  # of `wide`
    funnels: list[int] = field(default_factory=list)  # the basins most likely to lie above deeper ones

    def wide(
        self, history: History, scale: Scale, archive: Archive, sample: Sample, rng: np.random.Generator
    ) -> Descent | None:
        """From a remote point, wide enough to see the trend beneath the ripples."""
        space, turn = history.space, self.turns
        self.turns += 1
        if history.noisy or not len(space.movable):
            return None
        if (start := sample.remote(space, rng, archive.points[archive.elite])) is None:
            return None
        sigma = SETTINGS.wide_sigma * SETTINGS.sigma_range ** -(0.5 * rng.random())
        growth = min(SETTINGS.largest, 1 + turn / SETTINGS.wide_growth_turns) ** (rng.random() ** 0.5)
        origin, radius = history.point(start.row), sigma * math.sqrt(len(space.movable))
        if not len(space.at(origin).movable):
            return None
        solver = _solver(space, scale, archive, rng, origin, sigma, growth)
        entry = archive.open(history, start.row)
        return Descent(Kind.WIDE, entry, origin, radius, Phase.REFINE, solver=solver)

    def deepen(
        self, history: History, scale: Scale, archive: Archive, rng: np.random.Generator
    ) -> Descent | None:
        """On a good basin, in case it is one pit in a deeper funnel. Each try has a larger population."""
        space, root = history.space, math.sqrt(len(history.space.movable))
        if history.noisy or not root:
            return None
        ranked, merits = _funnels(scale, archive, root)
        if not len(ranked):
            return None
        self.funnels = ranked[smallest(-merits, SETTINGS.funnels)].tolist()
        parent = int(ranked[(merits / (1 + archive.tries[ranked])).argmax()])
        row, tries = int(archive.rows[parent]), archive.count_try(parent)
        room = min(float(archive.nearest_better[parent]), SETTINGS.far * root) * SETTINGS.deepen_share
        radius = max(SETTINGS.least_radius, room * SETTINGS.sigma_range ** -rng.random())
        growth = min(SETTINGS.growth ** min(tries - 1, SETTINGS.most_growths), SETTINGS.largest)
        growth **= 1 if tries < SETTINGS.steady_tries else rng.random()
        if not len(space.at(origin := history.point(row)).movable):
            return None
        solver = _solver(space, scale, archive, rng, origin, radius / root, growth)
        entry = archive.open(history, row, tries)
        return Descent(Kind.DEEPEN, entry, origin, radius, Phase.REFINE, solver=solver)


def _funnels(scale: Scale, archive: Archive, diagonal: float) -> tuple[Ints, Floats]:
    """Basins that may lie above deeper ones, and the merit of each: being good, and far from any better.

    See Preuss, "Niching the CMA-ES via nearest-better clustering".
    """
    size, finished = archive.size, archive.finished_best(scale)
    among = archive.resting & ~archive.hidden[:size]
    if np.count_nonzero(finished) > 1:  # optima that agree are unlikely to hide deeper ones
        among &= ~finished
    ranked = smallest(np.where(among, archive.scores[:size], np.inf), size)
    isolation = np.minimum(archive.nearest_better[ranked] / min(1.0, SETTINGS.far * diagonal), 1.0)
    # The ripples around a better basin hardly count towards the rank.
    return ranked, isolation / (1 + np.cumsum(isolation**2))


def _solver(
    space: Space,
    scale: Scale,
    archive: Archive,
    rng: np.random.Generator,
    origin: Floats,
    sigma: float,
    growth: float,
) -> CmaEs:
    axes = space.at(origin).movable
    solver = CmaEs.around(origin, axes, sigma, int(usual_population(len(axes)) * growth))
    # The best basins often have the widest funnels, into which it would slide.
    near = archive.nearest(space, origin, archive.finished_best(scale), SETTINGS.avoided)
    if known := [index for index, distance in near if distance > SETTINGS.avoided_beyond]:
        solver.avoid(archive.points[known], scale.best, rng.uniform(*SETTINGS.powers))
    return solver
