"""TImPSO: Matanga, Sun and Wang, "An improved clustering-based multi-swarm PSO using local diversification
and topology information".

Departures, besides those in `phased` and `parts.hill_valley`:
- SQP is a quasi-Newton search on finite differences, or a pattern search where those mean nothing (a grid, or
  noise). Its evaluations are counted, and capped at half of the budget.
- The paper's epsilon of 0.1 depends on the scale of the values, so it is only the default as a share of their
  spread.
- A cluster with one niche uses the scouting radius, and the remainder of q / m goes to the best niches.
- The paper gives no velocities for the fine search. Each particle, a head too, starts it with a random one
  within its niche's radius.
"""

from dataclasses import dataclass

import numpy as np

from manypeaks_swarm.algorithms.phased import Phased, Phases, patience_option, preliminary_option
from manypeaks_swarm.arrays import Ints
from manypeaks_swarm.options import option
from manypeaks_swarm.parts import clustering, hill_valley, local_search
from manypeaks_swarm.parts.sequences import in_ball
from manypeaks_swarm.parts.swarm import MOST_PAIRED, Evaluated, Evaluating, Step, particles_option
from manypeaks_swarm.parts.topology import niche_guides, niche_leaders
from manypeaks_swarm.space.geometry import distances_apart, embed

_LOCAL_SEARCH_SHARE = 0.5
_MOST_FOR_QUASI_NEWTON = 10**7  # particles x dimensions^2, the size of the Hessians


@dataclass(frozen=True)
class Options:
    particles: int = particles_option(30, high=MOST_PAIRED)
    preliminary: str = preliminary_option("scouting")
    patience: int = patience_option()
    local_search: str = option(
        "quasi-newton",
        "how particles are refined before sub-clustering (a grid or noise turns quasi-newton into pattern)",
        choices=("quasi-newton", "pattern", "none"),
    )
    subclustering: bool = option(True, "split each cluster into niches by hill-valley tests")
    margin: float | None = option(
        None,
        "how much worse than its cluster's best a niche may be (epsilon; default: the study's `within`, or a "
        "tenth of the spread of the first values)",
        low=0,
    )


class TImPso(Phased[Options]):
    """Scout, cluster, refine, split the clusters at their hills, and share the particles out equally."""

    name = "timpso"
    summary = "Scouting, k-means, local search and hill-valley sub-clustering (Matanga, Sun and Wang)"
    options_type = Options

    def guides(self, swarm: Phases) -> Ints:
        return niche_guides(swarm.niche, swarm.best_score)

    def form_niches(self, swarm: Phases) -> Step:
        """Lines 16 to 19 of Algorithm 8."""
        cluster = clustering.best_clustering(embed(self.space, swarm.best_position), "silhouette")
        swarm.remember((yield from self.refine(swarm.bests())))
        if self.options.subclustering:
            heads = yield from self.niche_heads(swarm, cluster)
            yield from self.allocate(swarm, cluster, heads)
        else:
            swarm.niche = cluster

    def refine(self, bests: Evaluated) -> Evaluating[Evaluated]:
        if self.options.local_search == "none":
            return bests
        smooth = not (self.problem.noisy or self.space.levels.any())
        fits = bests.points.size * self.space.dimensions <= _MOST_FOR_QUASI_NEWTON
        newton = self.options.local_search == "quasi-newton" and smooth and fits
        search = local_search.quasi_newton if newton else local_search.pattern_search
        allowance = int(_LOCAL_SEARCH_SHARE * self.allowance)
        return (yield from search(self.space, bests, self.scouting_radius / 8, allowance))

    def niche_heads(self, swarm: Phases, cluster: Ints) -> Evaluating[Ints]:
        """Lines 3 to 15 of Algorithm 7, for all clusters at once. Gives the heads, best first."""
        given = self.problem.within if self.options.margin is None else self.options.margin
        margin = 0.1 * swarm.spread if given is None else self.unit.gap(given)
        scores = swarm.best_score
        leaders = niche_leaders(cluster, scores)
        fit = (scores <= scores[leaders][cluster] + margin) & (scores < np.inf)
        fit[leaders] = True
        heads = np.flatnonzero(fit)[np.argsort(scores[fit], kind="stable")]

        # Each head is tested against the fitter ones of its cluster, nearest first, until it joins one.
        untested = distances_apart(self.space, swarm.best_position[heads])
        untested[(cluster[heads, None] != cluster[heads]) | ~np.tri(len(heads), k=-1, dtype=bool)] = np.inf
        merged = np.zeros(len(heads), dtype=bool)
        while len(testing := np.flatnonzero(untested.min(axis=1) < np.inf)):
            fitter = untested[testing].argmin(axis=1)
            apart = yield from hill_valley.separated(
                self.space, swarm.bests(heads[testing]), swarm.bests(heads[fitter]), 1e-9 * swarm.spread
            )
            merged[testing[~apart]] = True
            untested[testing, fitter] = untested[merged] = untested[:, merged] = np.inf
        return heads[~merged]

    def allocate(self, swarm: Phases, cluster: Ints, heads: Ints) -> Step:
        """Lines 16 and 17 of Algorithm 7: deal each cluster's other particles out around its heads."""
        swarm.niche = np.arange(len(swarm))
        radius = np.full(len(swarm), self.scouting_radius)
        for label in np.unique(cluster):
            own = heads[cluster[heads] == label]
            others = np.setdiff1d(np.flatnonzero(cluster == label), own)
            swarm.niche[others] = np.resize(own, len(others))
            if len(own) > 1:
                radius[cluster == label] = distances_apart(self.space, swarm.best_position[own]).min() / 2
        offsets = radius[:, None] * in_ball(swarm.position.shape, self.rng) * self.space.ordered
        dealt = swarm.niche != np.arange(len(swarm))
        places = swarm.best_position[swarm.niche] + offsets
        swarm.velocity = -offsets
        swarm.forget(dealt)
        swarm.remember((yield places[dealt]), dealt)
