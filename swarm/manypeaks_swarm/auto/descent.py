"""One local search, from a starting point to an entry in the archive."""

import enum
import math
from dataclasses import dataclass, field

import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.auto import culling, floors
from manypeaks_swarm.auto.basins import SAME_PLACE, Basins, Status, width_of
from manypeaks_swarm.auto.culling import Refiner
from manypeaks_swarm.auto.evolution import Evolution, usual_population
from manypeaks_swarm.auto.grid import Poll
from manypeaks_swarm.auto.ground import Ending, Ground, is_feasible
from manypeaks_swarm.auto.hills import HillTest, Path
from manypeaks_swarm.auto.response import ResponseSurface
from manypeaks_swarm.auto.trust_region import PROOF, TrustRegion

REPEATS = 10  # of a noisy optimum
_MOST_POLLS = 200
_MOST_ESCAPES = 3


def longest_trail(size: int) -> int:
    return 50 + 20 * size


class Phase(enum.IntEnum):
    ENTER = 0  # is the start in a known basin?
    REFINE = 1
    POLL = 2  # is a neighbouring level better?
    LEAVE = 3  # is the end in a known basin?
    MEASURE = 4  # is it one point of a level floor? In a noisy study: what is its mean?


class Outcome(enum.IntEnum):
    KNOWN = 0  # it left no entry in the archive
    NEW = 1


@dataclass
class Descent:
    """Each phase's method returns points to evaluate, the outcome, or None to be called again."""

    arm: int  # who pays for it
    basin: int  # its entry, which follows its best point
    origin: Floats
    radius: float  # at the start
    phase: int

    hope: float = 0.0  # see `culling.hope_at`
    patient: bool = False  # go on although it cannot reach the best
    thorough: bool = False  # call on a subswarm if the model fails
    offshoot: bool = False  # a model's try at finishing a subswarm's work

    refiner: Refiner | None = None
    test: HillTest | None = None
    poll: Poll | None = None
    unread: list[int] = field(default_factory=list)  # the refiner's results, kept during a test

    # Other basins, each by the row of its best result.
    rivals: list[int] = field(default_factory=list)  # that the start is still to be tested against
    tested: dict[int, float] = field(default_factory=dict)  # the distance at the last test
    spared: list[int] = field(default_factory=list)  # that the end was shown to be apart from

    trail: list[int] = field(default_factory=list)  # its first results, which show the basin's width
    progress: list[float] = field(default_factory=list)  # the best score after each of the last steps
    coupling: Floats | None = None  # the Hessian when the grid axes were last free
    branched: float = math.inf  # a subswarm's radius at its last offshoot
    polls: int = 0
    escapes: int = 0

    converged: bool = False
    on_floor: bool = False  # a level path joined its end to another
    novel: bool = True  # false if it only found one of the best optima again

    @classmethod
    def start(
        cls, ground: Ground, basins: Basins, arm: int, row: int, radius: float, wary: bool
    ) -> "Descent":
        """From a result. If `wary`, it first checks that the way to the nearest basins is not downhill."""
        point = ground.point(row)
        near = basins.nearest(ground, point, basins.better(ground.score(row)), 2) if wary else []
        descent = cls(arm, basins.open(ground, row), point, radius, Phase.ENTER)
        descent.rivals = [int(basins.rows[index]) for index, far in near if far < 2 * near[0][1] + PROOF]
        basins.apart[descent.basin] = wary and not near
        return descent

    def advance(self, ground: Ground, basins: Basins, rows: list[int]) -> Floats | Outcome:
        """Take in the results of the last points, and choose the next."""
        phases = (self._enter, self._refine, self._poll, self._leave, self._measure)
        while True:
            if self.test:
                answer = self._run_test(ground, basins, self.test, rows)
            else:
                answer = phases[self.phase](ground, basins, rows)
            if answer is not None:
                return answer
            rows = []

    @property
    def is_long(self) -> bool:
        """Whether it takes so many evaluations that other work should go on beside it."""
        return self.phase == Phase.REFINE and isinstance(self.refiner, Evolution)

    def branch(self, ground: Ground, basins: Basins) -> "Descent | None":
        """As a subswarm contracts, a model tries to finish its work, which is far cheaper if it succeeds."""
        swarm = self.refiner
        if not isinstance(swarm, Evolution) or swarm.best < 0 or self.escapes or ground.has_grid:
            return None
        due = min(self.branched / 4, 0.03 * math.sqrt(len(swarm.axes)), 0.5 * self.radius)
        if not SAME_PLACE < swarm.radius < due:
            return None
        self.branched = swarm.radius
        branch = Descent.start(ground, basins, self.arm, swarm.best, swarm.radius * 0.7, wary=False)
        branch.offshoot = True
        basins.tries[branch.basin] = basins.tries[self.basin]
        return branch

    def _row(self, basins: Basins) -> int:
        return int(basins.rows[self.basin])

    def _drop(self, basins: Basins) -> Outcome:
        basins.remove(self.basin)
        return Outcome.KNOWN

    def _finish(self, converged: bool) -> None:
        self.phase, self.converged = Phase.LEAVE, converged

    def _run_test(
        self, ground: Ground, basins: Basins, test: HillTest, rows: list[int]
    ) -> Floats | Outcome | None:
        hill = test.advance(ground, rows)
        if not isinstance(hill, bool):
            return hill
        self.test, basins.apart[self.basin] = None, hill
        if self.phase != Phase.LEAVE:
            return None if hill else self._drop(basins)
        if hill:
            self.spared.append(test.end)
            return None
        others = np.flatnonzero(basins.resting & (basins.rows[: basins.size] == test.end))
        return self._join(ground, basins, int(others[0])) if len(others) else None

    def _enter(self, ground: Ground, basins: Basins, rows: list[int]) -> Floats | None:
        row = self._row(basins)
        if ground.noisy and len(ground.repeats(row)) < 3 and not rows:
            return np.tile(self.origin, (2, 1))
        if self.rivals:
            rival = self.rivals.pop(0)
            self.tested[rival] = ground.distance(row, rival)
            self.test = HillTest(row, rival, 1 + int(self.tested[rival] / self.radius), Path.FALLING)
        elif len(ground.axes):
            self.refiner, self.phase = TrustRegion.around(ground, row, ground.axes, self.radius), Phase.REFINE
        else:
            self._finish(converged=True)
        return None

    def _refine(self, ground: Ground, basins: Basins, rows: list[int]) -> Floats | Outcome | None:
        refiner, own = self.refiner, self.basin
        assert refiner is not None
        if rows:
            self.unread = rows
            if len(self.trail) < longest_trail(len(refiner.axes)):
                self.trail += rows
            if isinstance(refiner, TrustRegion):
                self.test = culling.approach_test(ground, basins, own, refiner.best, self.origin, self.tested)
                if self.test:
                    return None
        rows, self.unread = self.unread, []
        answer = refiner.advance(ground, rows)
        if not rows and not isinstance(answer, Ending):
            return answer
        self._update_entry(ground, basins, refiner)
        if isinstance(answer, Ending):
            self._hand_over(ground, basins, refiner, answer)
            return None
        if isinstance(refiner, Evolution) and culling.circles_known(
            ground, basins, own, refiner, self.origin, self.radius
        ):
            return self._drop(basins)
        if not self._is_hopeless(ground, refiner):
            return answer
        if self.offshoot:
            return self._drop(basins)
        basins.rough[own], basins.apart[own] = not isinstance(refiner, TrustRegion) or refiner.rough, False
        return self._rest(ground, basins)

    def _update_entry(self, ground: Ground, basins: Basins, refiner: Refiner) -> None:
        own = self.basin
        if refiner.best != self._row(basins):
            basins.move(ground, own, refiner.best)
        closing, promised = refiner.radius < 1e-3 or ground.noisy, 0.0
        if isinstance(refiner, TrustRegion):
            closing, promised = refiner.interior and not self.offshoot, refiner.promised
        basins.radii[own], basins.closing[own] = refiner.radius, closing
        basins.forecasts[own] = basins.scores[own] - 1.3 * promised

    def _is_hopeless(self, ground: Ground, refiner: Refiner) -> bool:
        score = ground.score(refiner.best)
        self.progress = [*self.progress[-len(refiner.axes) - 1 :], score]
        if self.patient or not is_feasible(score):
            return False
        if self.offshoot and isinstance(refiner, TrustRegion) and refiner.rough:
            return True
        return culling.is_hopeless(ground, refiner, self.progress[0] - score, self.radius, self.hope)

    def _hand_over(self, ground: Ground, basins: Basins, refiner: Refiner, ending: Ending) -> None:
        """Go on with the refiner that suits the way in which this one ended, if any."""
        row, axes, score = refiner.best, refiner.axes, ground.score(refiner.best)
        if isinstance(refiner, TrustRegion):
            basins.flat[self.basin] = refiner.models.spread <= ground.blur(score)
            if self.coupling is None and ground.has_grid and len(axes) == len(ground.axes):
                self.coupling = refiner.hessian
        elif isinstance(refiner, Evolution):
            basins.flat[self.basin] = (
                ending == Ending.CONVERGED and refiner.radius > 1e-3 and not ground.tolerance
            )
        if ending == Ending.COARSE:
            steps = ground.grid_steps(ground.point(row))[axes] / refiner.extents
            if len(finer := axes[steps < 0.7 * steps.max()]):
                self.refiner = TrustRegion.around(ground, row, finer, float(refiner.extents.max()) / 2)
                return
        elif ground.noisy and isinstance(refiner, TrustRegion) and is_feasible(score):
            self.refiner = ResponseSurface.around(ground, row, axes, min(max(refiner.radius, 1e-6), 0.1))
            return
        elif ending == Ending.ROUGH and not culling.matches_best(ground, basins, score, self.patient):
            basins.rough[self.basin] = True
            self._escape(ground, refiner)
            return
        if ground.has_grid:
            self.phase = Phase.POLL
        else:
            self._finish(converged=True)

    def _escape(self, ground: Ground, refiner: Refiner) -> None:
        """After a stall, set a small subswarm on the best point, or leave the basin for later."""
        row, sigma, wanted = refiner.best, max(1e-4, refiner.radius), self.thorough
        if isinstance(refiner, Evolution):  # it passed its best point by
            sigma, wanted = max(1e-12, float(np.abs(ground.offsets([row], refiner.mean)).max()) / 5), True
        elif isinstance(refiner, TrustRegion) and refiner.at_edge:
            wanted |= ground.score(row) <= ground.good_enough
        if not wanted or ground.noisy or self.escapes >= _MOST_ESCAPES:
            self._finish(converged=False)
            return
        self.escapes += 1
        self.refiner = Evolution.around(
            ground.point(row), refiner.axes, sigma, usual_population(len(refiner.axes))
        )
        self.refiner.best = row

    def _poll(self, ground: Ground, basins: Basins, rows: list[int]) -> Floats | None:
        row, refiner = self._row(basins), self.refiner
        if self.poll is None:
            self.poll = Poll(row, None)
            if isinstance(refiner, TrustRegion) and not ground.space.levels[refiner.axes].any():
                self.poll.hessian = refiner.plain_hessian
        answer = self.poll.advance(ground, rows, self.coupling)
        if not isinstance(answer, list):
            return answer
        self.poll, self.polls = None, self.polls + 1
        if self.polls == 1:
            self.trail += answer[: 4 * len(ground.axes)]
        best = min(answer, key=ground.score)
        better = ground.score(best) < ground.mean(row) - 0.5 * ground.blur(ground.score(row))
        if not better or self.polls > _MOST_POLLS:
            self._finish(converged=not better)
            return None
        basins.move(ground, self.basin, best)
        if len(continuous := ground.axes[ground.space.levels[ground.axes] == 0]):
            self.refiner, self.phase = TrustRegion.around(ground, best, continuous, 0.02), Phase.REFINE
        return None

    def _leave(self, ground: Ground, basins: Basins, rows: list[int]) -> Outcome | None:
        """Test the next neighbour that might be the same optimum. Others may have come to rest meanwhile."""
        own, same_place = self.basin, SAME_PLACE
        score, flat = basins.scores[own], basins.flat[own]
        if isinstance(self.refiner, ResponseSurface):
            same_place = max(same_place, 0.7 * self.refiner.extents.min())
        for index, distance in basins.nearest(ground, basins.points[own], basins.resting, 4 if flat else 2):
            rival, theirs = int(basins.rows[index]), basins.scores[index]
            if rival in self.spared:
                continue
            if distance < same_place:
                return self._join(ground, basins, index)
            # Of two unequal points, the worse is an optimum of its own if it has converged.
            worse_stands = self.converged and not flat
            if theirs > score:
                worse_stands = basins.status[index] == Status.CONVERGED and not basins.flat[index]
            if not worse_stands or abs(theirs - score) <= ground.equal or ground.noisy:
                self.test = HillTest(self._row(basins), rival, 3, Path.LOW)
                return None
        self.phase, basins.apart[own] = Phase.MEASURE, True
        return None

    def _join(self, ground: Ground, basins: Basins, other: int) -> Outcome | None:
        """Keep one of two entries that share a basin."""
        own, row = self.basin, self._row(basins)
        theirs, mine = basins.scores[other], basins.scores[own]
        basins.tries[[other, own]] = basins.tries[[other, own]].max()
        basins.widths[[other, own]] = basins.widths[other] or basins.widths[own]
        sharp = self.converged and not (ground.noisy or ground.tolerance or basins.flat[own])
        far = ground.distance(row, int(basins.rows[other])) > 100 * SAME_PLACE
        if sharp and far and abs(mine - theirs) <= ground.fine and not basins.walls:
            self.on_floor, self.novel = True, False
        elif basins.status[other] == Status.CONVERGED and (ground.noisy or mine >= theirs - ground.fine):
            if mine < theirs and not ground.noisy:
                basins.move(ground, other, row)
            return self._drop(basins)
        elif mine < theirs or (self.converged and (ground.noisy or mine <= theirs + ground.fine)):
            self.novel &= bool(theirs > ground.nearly_good)
        else:
            return self._drop(basins)
        basins.remove(other)
        return None

    def _measure(self, ground: Ground, basins: Basins, rows: list[int]) -> Floats | Outcome:
        row, refiner, walls = self._row(basins), self.refiner, None
        if ground.noisy:
            if self.converged and not rows and len(ground.repeats(row)) < REPEATS:
                return np.tile(ground.point(row), (REPEATS - len(ground.repeats(row)), 1))
            basins.move(ground, self.basin, row)
        elif self.converged and isinstance(refiner, TrustRegion) and not ground.has_grid:
            spacing = floors.spacing_for(ground, row, refiner.curvature)
            if rows:
                walls = floors.walls_of(ground, rows, spacing)
                basins.isolated += walls is None
            elif self.on_floor or floors.is_suspect(refiner.hessian, basins.isolated, len(basins.walls)):
                return floors.stencil(ground, row, spacing)
        outcome = self._rest(ground, basins)
        self.novel &= not basins.join_floor(ground, self.basin, walls)
        return outcome

    def _rest(self, ground: Ground, basins: Basins) -> Outcome:
        row = self._row(basins)
        if ground.score(row) == math.inf:
            return self._drop(basins)
        if not basins.widths[self.basin]:
            basins.widths[self.basin] = width_of(ground, row, self.trail)
        basins.rest(ground, self.basin, Status.CONVERGED if self.converged else Status.PARKED)
        for rival in self.spared:
            basins.apart[: basins.size] |= basins.rows[: basins.size] == rival
        return Outcome.NEW
