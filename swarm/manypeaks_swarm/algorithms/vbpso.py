"""The vector-based PSO: Schoeman and Engelbrecht, "A novel particle swarm niching technique based on
extensive vector operations".

Departures, most of them where the paper is silent:
- w = 0.8, c1 = c2 = 1, and epsilon is 1% of the range.
- In Algorithm 1 a niche always takes its own seed, or the loop need not end. With no negative dot product it
  takes every particle that is left.
- Algorithm 3 does not define its temporary best. It is the particle's own best, unless the move improves on
  that. Such a move could draw the niche away, so it is probed within epsilon, as at the start, and the
  particle goes to the better of the two points. A probe of every move would find no more optima, and would
  cost twice the paper's Table 1, which comes to about one evaluation a move.
- A particle that is turned back loses half its speed.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats, Ints
from manypeaks_swarm.options import option
from manypeaks_swarm.parts.motion import Rule
from manypeaks_swarm.parts.sequences import in_ball, sobol
from manypeaks_swarm.parts.swarm import MOST_PAIRED, Evaluated, Evaluating, Step, Swarm, particles_option
from manypeaks_swarm.parts.topology import FREE, niche_guides, niche_leaders
from manypeaks_swarm.space.geometry import distances
from manypeaks_swarm.stepped.driver import Stepped

_RULE = Rule(0.8, 1.0, 1.0)
_EPSILON = 0.01
_SMALLEST_NICHE = 3


@dataclass(frozen=True)
class Options:
    particles: int = particles_option(30, high=MOST_PAIRED)
    granularity: float = option(
        0.05, "niches closer than this merge, where each range is 1 (g)", low=0, high=100
    )
    period: int = option(50, "steps between merges", low=1, high=1_000_000)


@dataclass
class Vectors(Swarm):
    niche: Ints
    steps: int = 0


class VectorBasedPso(Stepped[Options, Vectors]):
    """A niche ends where the way downhill stops pointing towards its best."""

    name = "vbpso"
    summary = "Niches found and kept by dot products of the particles' vectors (Schoeman and Engelbrecht)"
    many_optima = True
    options_type = Options
    swarm_type = Vectors
    revision = 1

    def start(self) -> Evaluating[Vectors]:
        swarm = yield from self.scatter(sobol(self.options.particles, self.space.dimensions, self.rng))
        worse, better = yield from self.probe(swarm.bests())
        swarm = Swarm(worse.points, np.zeros_like(worse.points), worse.scores, *better)
        niche, radius = self.identify_niches(swarm)
        return (yield from self.extend(swarm, niche, radius))

    def step(self, swarm: Vectors) -> Step:
        """Algorithm 3."""
        guides = swarm.best_position[niche_guides(swarm.niche, swarm.best_score)]
        before = swarm.position.copy()
        self.motion.follow(swarm, guides, _RULE)
        moved = yield swarm.position
        reached, inside = yield from self.contain(swarm, moved, guides)
        swarm.position[~inside] = before[~inside]
        swarm.velocity[~inside] /= 2
        swarm.remember(Evaluated(reached.points[inside], reached.scores[inside]), inside)
        swarm.steps += 1
        if swarm.steps % self.options.period == 0:
            self.merge(swarm)

    def contain(self, swarm: Swarm, moved: Evaluated, guides: Floats) -> Evaluating[tuple[Evaluated, Bools]]:
        """Where each move ends, and whether that is inside the niche: delta_temp >= 0."""
        points, scores = moved.points.copy(), moved.scores.copy()
        inside = self.dot_products(points, swarm.best_position, guides) >= 0
        gained = scores < swarm.best_score
        worse, better = yield from self.probe(Evaluated(points[gained], scores[gained]))
        inside[gained] = self.dot_products(worse.points, better.points, guides[gained]) >= 0
        points[gained], scores[gained] = better
        return Evaluated(points, scores), inside

    def probe(self, at: Evaluated) -> Evaluating[tuple[Evaluated, Evaluated]]:
        """Pair each point with a random one close by. Gives the worse of each pair, then the better."""
        cell = np.where(self.space.levels > 0, 1 / np.maximum(self.space.levels, 1), 0.0)
        offsets = in_ball(at.points.shape, self.rng) * np.maximum(_EPSILON, cell) * self.space.ordered
        near = yield at.points + offsets
        gained = near.scores < at.scores
        return at.where(gained, near), near.where(gained, at)

    def dot_products(self, position: Floats, best: Floats, guide: Floats) -> Floats:
        """delta = v_p . v_g"""
        towards = self.space.difference
        products: Floats = np.einsum("ij,ij->i", towards(best, position), towards(guide, position))
        return products

    def identify_niches(self, swarm: Swarm) -> tuple[Ints, Floats]:
        """Algorithm 1. Gives each particle's niche and each niche's radius."""
        niche = np.full(len(swarm), FREE)
        radii: list[float] = []
        for seed in np.argsort(swarm.best_score, kind="stable").tolist():
            if niche[seed] == FREE:
                guide = swarm.best_position[seed]
                away = self.space.distance(swarm.position, guide)
                opposed = self.dot_products(swarm.position, swarm.best_position, guide) < 0
                radius = away[opposed].min(initial=np.inf)
                niche[(niche == FREE) & (away < radius)] = niche[seed] = len(radii)
                radii.append(min(radius, 0.5))
        return niche, np.array(radii)

    def extend(self, swarm: Swarm, niche: Ints, radius: Floats) -> Evaluating[Vectors]:
        """Bring every niche up to three particles, placed within its radius."""
        added = np.repeat(np.arange(len(radius)), np.maximum(_SMALLEST_NICHE - np.bincount(niche), 0))
        centres: Floats = swarm.best_position[niche_leaders(niche, swarm.best_score)[added]]
        extra = yield centres + radius[added, None] * in_ball(centres.shape, self.rng) * self.space.ordered
        more = Swarm.at(extra, np.zeros_like(centres))
        fields: dict[str, Any] = {
            name: np.concatenate([rows, vars(more)[name]]) for name, rows in vars(swarm).items()
        }
        return Vectors(**fields, niche=np.concatenate([niche, added]))

    def merge(self, swarm: Vectors) -> None:
        """Algorithm 2: a niche near a fitter one gives up the members that are as near, its leader last."""
        leaders = niche_leaders(swarm.niche, swarm.best_score)
        leaders = leaders[np.argsort(swarm.best_score[leaders], kind="stable")]
        bests, names = swarm.best_position[leaders], swarm.niche[leaders]
        close = np.tril(distances(self.space, bests, bests) < self.options.granularity, k=-1)
        for worse in np.flatnonzero(close.any(axis=1))[::-1]:
            fitter = close[worse].argmax()
            members = swarm.niche == names[worse]
            members[leaders[worse]] = False
            leaving = members & (
                self.space.distance(swarm.position, bests[fitter]) < self.options.granularity
            )
            leaving[leaders[worse]] = np.array_equal(leaving, members)
            swarm.niche[leaving] = names[fitter]
