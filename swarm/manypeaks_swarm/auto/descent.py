"""One local search, from a starting point to an entry in the archive."""

import enum
import math
from dataclasses import dataclass, field

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.auto import floors
from manypeaks_swarm.auto.basins import SAME_PLACE, Basins, Status, width_of
from manypeaks_swarm.auto.evolution import Evolution, usual_population
from manypeaks_swarm.auto.grid import Poll
from manypeaks_swarm.auto.ground import Ending, Ground, is_feasible
from manypeaks_swarm.auto.hills import HillTest, Path
from manypeaks_swarm.auto.response import ResponseSurface
from manypeaks_swarm.auto.trust_region import PROOF, TrustRegion

NEARLY = 1e-4  # a share of the depth
REPEATS = 10  # of a noisy optimum

Refiner = TrustRegion | Evolution | ResponseSurface
HOPE = 10
HOPEC = 1.5
ENT = 2
ENTP = 3
APP = 0.25
FLP = 2
CM = 0.35
HW = 1


class Phase(enum.IntEnum):
    ENTER = 0  # is the start in a known basin?
    REFINE = 1
    POLL = 2  # is a neighbouring level better?
    LEAVE = 3  # is the end in a known basin?
    MEASURE = 4  # is it one point of a level floor? In a noisy study: what is its mean?


class Outcome(enum.IntEnum):
    KNOWN = 0  # it led to a basin that was in the archive
    NEW = 1


@dataclass
class Descent:
    arm: int
    basin: int  # its entry, which follows its best point
    origin: Floats
    radius: float  # at the start
    phase: int
    patient: bool = False  # go on although it cannot reach the best
    hope: float = 10.0
    thorough: bool = False  # call on a subswarm if the model fails
    refiner: Refiner | None = None
    test: HillTest | None = None
    rivals: list[int] = field(
        default_factory=list
    )  # rows of the basins that it is still to be tested against
    cleared: dict[int, float] = field(default_factory=dict)  # the distance at which each row was last tested
    unread: list[int] = field(default_factory=list)  # the refiner's results, kept during a test
    trail: list[int] = field(default_factory=list)  # its first results, which show the basin's width
    progress: list[float] = field(default_factory=list)  # the best score after each step
    spared: list[int] = field(default_factory=list)  # rows that its end was shown to be apart from
    poll: Poll | None = None
    coupling: Floats | None = None
    converged: bool = False
    novel: bool = True  # false if it only bettered one of the best optima a little
    scouted: float = math.inf  # a subswarm's radius when a model was last tried from its best point
    offshoot: bool = False  # it is such a try
    on_floor: bool = False
    polls: int = 0
    escapes: int = 0

    @classmethod
    def start(
        cls, ground: Ground, basins: Basins, arm: int, row: int, radius: float, wary: bool
    ) -> "Descent":
        """From a result. If `wary`, it first makes sure that the way to the nearest basins is not downhill."""
        point = ground.point(row)
        near = basins.nearest(ground, point, basins.better(ground.score(row)), ENT) if wary else []
        descent = cls(arm, basins.open(ground, row), point, radius, Phase.ENTER)
        descent.rivals = [
            int(basins.rows[index]) for index, distance in near if distance < 2 * near[0][1] + PROOF
        ]
        basins.apart[descent.basin] = wary and not near
        return descent

    def advance(self, ground: Ground, basins: Basins, rows: list[int]) -> Floats | Outcome:
        """Take in the results of the last points, and choose the next."""
        steps = (self._enter, self._refine, self._poll, self._leave, self._measure)
        while True:
            answer = (
                self._run_test(ground, basins, rows) if self.test else steps[self.phase](ground, basins, rows)
            )
            if answer is not None:
                return answer
            rows = []

    @property
    def is_long(self) -> bool:
        """Whether it takes so many evaluations that other work should go on beside it."""
        return self.phase == Phase.REFINE and isinstance(self.refiner, Evolution)

    def branch(self, ground: Ground, basins: Basins) -> "Descent | None":
        """As a subswarm contracts, a model tries to finish its work, which on a smooth bottom is far cheaper."""
        refiner = self.refiner
        if not isinstance(refiner, Evolution) or refiner.best < 0 or self.escapes or ground.has_grid:
            return None
        if (
            not 1e-4
            < refiner.radius
            < min(self.scouted / 4, 0.03 * math.sqrt(len(refiner.axes)), 0.5 * self.radius)
        ):
            return None
        self.scouted = refiner.radius
        branch = Descent.start(ground, basins, self.arm, refiner.best, refiner.radius * 0.7, wary=False)
        branch.offshoot = True
        basins.tries[branch.basin] = basins.tries[self.basin]
        return branch

    def _row(self, basins: Basins) -> int:
        return int(basins.rows[self.basin])

    def _run_test(self, ground: Ground, basins: Basins, rows: list[int]) -> Floats | Outcome | None:
        test = self.test
        assert test is not None
        answer = test.advance(ground, rows)
        if not isinstance(answer, bool):
            return answer
        self.test = None
        if answer:
            basins.apart[self.basin] = True
            self.spared += [test.end] if self.phase == Phase.LEAVE else []
            return None
        basins.apart[self.basin] = False
        if self.phase == Phase.LEAVE:
            others = np.flatnonzero(basins.resting & (basins.rows[: basins.size] == test.end))
            return self._join(ground, basins, int(others[0])) if len(others) else None
        basins.remove(self.basin)
        return Outcome.KNOWN

    def _enter(self, ground: Ground, basins: Basins, rows: list[int]) -> Floats | None:
        row = self._row(basins)
        if ground.noisy and len(ground.repeats(row)) < 3 and not rows:
            return np.tile(self.origin, (2, 1))
        if self.rivals:
            rival = self.rivals.pop(0)
            distance = ground.distance(row, rival)
            self.cleared[rival] = distance
            self.test = HillTest(row, rival, min(ENTP, 1 + int(distance / self.radius)), Path.FALLING)
        elif len(ground.axes):
            self.refiner, self.phase = TrustRegion.around(ground, row, ground.axes, self.radius), Phase.REFINE
        else:
            self._finish(ground, basins, converged=True)
        return None

    def _refine(self, ground: Ground, basins: Basins, rows: list[int]) -> Floats | Outcome | None:
        refiner = self.refiner
        assert refiner is not None
        if rows:
            self.unread = rows
            if len(self.trail) < 50 + 20 * len(refiner.axes):
                self.trail += rows
            if isinstance(refiner, TrustRegion) and self._suspects_known(ground, basins, refiner):
                return None
        rows, self.unread = self.unread, []
        answer = refiner.advance(ground, rows)
        if not rows and not isinstance(answer, Ending):
            return answer
        if refiner.best != self._row(basins):
            basins.move(ground, self.basin, refiner.best)
        basins.radii[self.basin] = refiner.radius
        basins.closing[self.basin] = not self.offshoot and (
            refiner.interior if isinstance(refiner, TrustRegion) else refiner.radius < 1e-3 or ground.noisy
        )
        basins.forecasts[self.basin] = basins.scores[self.basin] - (
            1.3 * refiner.promised if isinstance(refiner, TrustRegion) else 0.0
        )
        if isinstance(answer, Ending):
            self._hand_over(ground, basins, refiner, answer)
            return None
        if isinstance(refiner, Evolution) and self._circles_known(ground, basins, refiner):
            basins.remove(self.basin)
            return Outcome.KNOWN
        if self._is_hopeless(ground, refiner):
            if self.offshoot:
                basins.remove(self.basin)
                return Outcome.KNOWN
            basins.rough[self.basin] = not isinstance(refiner, TrustRegion) or refiner.rough
            basins.apart[self.basin] = False
            return self._rest(ground, basins)
        return answer

    def _suspects_known(self, ground: Ground, basins: Basins, refiner: TrustRegion) -> bool:
        """Begin a test if the search has come much closer to a better basin."""
        row = refiner.best
        for index, distance in basins.nearest(
            ground, ground.point(row), basins.better(ground.score(row), self.basin)
        ):
            rival = int(basins.rows[index])
            if rival not in self.cleared:
                self.cleared[rival] = float(ground.space.distance(self.origin, basins.points[index]))
            if distance < APP * self.cleared[rival]:
                self.cleared[rival] = distance
                self.test = HillTest(row, rival, FLP, Path.SAGGING if distance > 0.01 else Path.FALLING)
                return True
        return False

    def _circles_known(self, ground: Ground, basins: Basins, refiner: Evolution) -> bool:
        """Whether the subswarm is closing in on one of the best optima. On rugged ground no path is downhill."""
        finished = basins.better(ground.good_enough, self.basin) & (
            basins.status[: basins.size] == Status.CONVERGED
        )
        for index, distance in basins.nearest(ground, refiner.mean, finished):
            at_first = float(ground.space.distance(self.origin, basins.points[index]))
            return (
                distance + refiner.radius < max(CM * at_first, 0.1 * self.radius)
                and basins.scores[index] < basins.scores[self.basin]
            )
        return False

    def _is_hopeless(self, ground: Ground, refiner: Refiner) -> bool:
        """Whether the gap to the best is many times all that it has lately gained or can see."""
        score = ground.score(refiner.best)
        self.progress = [*self.progress[-int(HW * len(refiner.axes)) - 1 :], score]
        if self.patient or not is_feasible(score):
            return False
        gap = score - ground.good_enough
        if (self.offshoot or self.hope < 30) and isinstance(refiner, TrustRegion) and refiner.rough:
            return True
        if isinstance(refiner, TrustRegion):
            return (refiner.interior or refiner.radius < 0.4 * self.radius) and gap > self.hope * max(
                refiner.prospect, self.progress[0] - score
            )
        return gap > HOPEC * math.sqrt(len(refiner.axes)) * refiner.prospect

    def _hand_over(self, ground: Ground, basins: Basins, refiner: Refiner, ending: Ending) -> None:
        """Go on with the refiner that suits the way in which this one ended, if any."""
        row, axes = refiner.best, refiner.axes
        score = ground.score(row)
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
            finer: Ints = axes[steps < 0.7 * steps.max()]
            if len(finer):
                self.refiner = TrustRegion.around(ground, row, finer, float(refiner.extents.max()) / 2)
                return
        elif ground.noisy and isinstance(refiner, TrustRegion) and is_feasible(score):
            self.refiner = ResponseSurface.around(
                ground, row, axes, float(np.clip(refiner.radius, 1e-6, 0.1))
            )
            return
        elif ending == Ending.ROUGH and not self._matches_best(ground, basins, score):
            basins.rough[self.basin] = True
            at_edge = (
                isinstance(refiner, TrustRegion) and refiner.failures > 2 and score <= ground.good_enough
            )
            if (
                self.escapes >= 3
                or not (self.thorough or at_edge or isinstance(refiner, Evolution))
                or ground.noisy
            ):
                self._finish(ground, basins, converged=False)
                return
            self.escapes += 1
            sigma = max(1e-4, refiner.radius)
            if isinstance(refiner, Evolution):
                sigma = max(1e-12, float(np.abs(ground.offsets([row], refiner.mean)).max()) / 5)
            self.refiner = Evolution.around(ground.point(row), axes, sigma, usual_population(len(axes)))
            self.refiner.best = row
            return
        if ground.has_grid:
            self.phase = Phase.POLL
        else:
            self._finish(ground, basins, converged=True)

    def _matches_best(self, ground: Ground, basins: Basins, score: float) -> bool:
        """A search that stalls exactly at the level of a finished best optimum was not stuck after all."""
        finished = basins.resting if self.patient else basins.status[: basins.size] == Status.CONVERGED
        level = np.abs(basins.scores[: basins.size][finished] - score) <= ground.fine * (
            100 if ground.ledger.constraints.shape[1] else 2
        )
        return score <= ground.good_enough and bool(level.any())

    def _poll(self, ground: Ground, basins: Basins, rows: list[int]) -> Floats | None:
        row = self._row(basins)
        if self.poll is None:
            hessian = (
                self.refiner.hessian * self.refiner.models.units[self.refiner.models.guide]
                if isinstance(self.refiner, TrustRegion) and not self.refiner.models.guide
                else None
            )
            self.poll = Poll(
                row,
                hessian
                if self.refiner is not None and not ground.space.levels[self.refiner.axes].any()
                else None,
            )
        answer = self.poll.advance(ground, rows, self.coupling)
        if not isinstance(answer, list):
            return answer
        rows, self.poll = answer, None
        self.trail += rows[: 4 * len(ground.axes)] if not self.polls else []
        self.polls += 1
        best = min(rows, key=ground.score)
        if (
            not ground.score(best) < ground.mean(row) - 0.5 * ground.blur(ground.score(row))
            or self.polls > 200
        ):
            self._finish(ground, basins, converged=self.polls <= 200)
            return None
        basins.move(ground, self.basin, best)
        smooth = ground.axes[ground.space.levels[ground.axes] == 0]
        if len(smooth):
            self.refiner, self.phase = TrustRegion.around(ground, best, smooth, 0.02), Phase.REFINE
        return None

    def _finish(self, ground: Ground, basins: Basins, converged: bool) -> None:
        self.phase, self.converged = Phase.LEAVE, converged

    def _leave(self, ground: Ground, basins: Basins, rows: list[int]) -> Outcome | None:
        """Test the next neighbour that might be the same optimum. Others may have come to rest meanwhile."""
        row, score, flat = self._row(basins), basins.scores[self.basin], basins.flat[self.basin]
        for index, distance in basins.nearest(
            ground, basins.points[self.basin], basins.resting, 4 if flat else 2
        ):
            rival, theirs = int(basins.rows[index]), basins.scores[index]
            if rival in self.spared:
                continue
            if distance < SAME_PLACE or (
                isinstance(self.refiner, ResponseSurface) and distance < 0.7 * self.refiner.extents.min()
            ):
                return self._join(ground, basins, index)
            # Of two unequal points, the worse is an optimum of its own if it has converged.
            worse_stands = self.converged and not flat
            if theirs > score:
                worse_stands = basins.status[index] == Status.CONVERGED and not basins.flat[index]
            if not worse_stands or abs(theirs - score) <= ground.equal or ground.noisy:
                self.test = HillTest(row, rival, 3, Path.LOW)
                return None
        self.phase, basins.apart[self.basin] = Phase.MEASURE, True
        return None

    def _join(self, ground: Ground, basins: Basins, other: int) -> Outcome | None:
        """Keep one of two entries that share a basin."""
        theirs, mine = basins.scores[other], basins.scores[self.basin]
        basins.tries[[other, self.basin]] = basins.tries[[other, self.basin]].max()
        basins.widths[[other, self.basin]] = basins.widths[other] or basins.widths[self.basin]
        far = ground.distance(self._row(basins), int(basins.rows[other])) > 100 * SAME_PLACE
        if (
            far
            and self.converged
            and not (ground.noisy or ground.tolerance or basins.flat[self.basin] or basins.walls)
            and abs(mine - theirs) <= ground.fine
        ):
            self.on_floor, self.novel = True, False  # a level path joins two ends: see how far that goes
            basins.remove(other)
            return None
        if basins.status[other] == Status.CONVERGED and (ground.noisy or mine >= theirs - ground.fine):
            if mine < theirs and not ground.noisy:
                basins.move(ground, other, self._row(basins))
        elif mine < theirs or (self.converged and (ground.noisy or mine <= theirs + ground.fine)):
            self.novel &= not (theirs <= ground.good_enough + NEARLY * ground.depth)
            basins.remove(other)
            return None
        basins.remove(self.basin)
        return Outcome.KNOWN

    def _measure(self, ground: Ground, basins: Basins, rows: list[int]) -> Floats | Outcome:
        row, refiner = self._row(basins), self.refiner
        walls = None
        if ground.noisy:
            if self.converged and not rows and len(ground.repeats(row)) < REPEATS:
                return np.tile(ground.point(row), (REPEATS - len(ground.repeats(row)), 1))
            basins.move(ground, self.basin, row)
        elif self.converged and isinstance(refiner, TrustRegion) and len(refiner.axes) == len(ground.axes):
            spacing = floors.spacing_for(ground, row, refiner.curvature)
            if rows:
                walls = floors.walls_of(ground, rows, spacing)
                basins.isolated += walls is None
            elif not ground.has_grid and (
                self.on_floor or floors.is_suspect(refiner.hessian, basins.isolated, len(basins.walls))
            ):
                return floors.stencil(ground, row, spacing)
        outcome = self._rest(ground, basins)
        self.novel &= not basins.join_floor(ground, self.basin, walls)
        return outcome

    def _rest(self, ground: Ground, basins: Basins) -> Outcome:
        row = self._row(basins)
        if not ground.score(row) < math.inf:
            basins.remove(self.basin)
            return Outcome.KNOWN
        if not basins.widths[self.basin]:
            basins.widths[self.basin] = width_of(ground, row, self.trail)
        basins.rest(ground, self.basin, Status.CONVERGED if self.converged else Status.PARKED)
        for rival in self.spared:
            basins.apart[: basins.size] |= basins.rows[: basins.size] == rival
        return Outcome.NEW
