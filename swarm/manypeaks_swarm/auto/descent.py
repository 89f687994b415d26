"""One local search, from a starting point to an entry in the archive."""

import enum
import math
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.auto import early_stopping, handover
from manypeaks_swarm.auto.archive import Archive, Status
from manypeaks_swarm.auto.settings import DESCENT as SETTINGS
from manypeaks_swarm.history.history import History
from manypeaks_swarm.history.scale import Scale
from manypeaks_swarm.local.settings import TRUST_REGION
from manypeaks_swarm.local.solver import Ending, LocalSolver
from manypeaks_swarm.optima import null_space
from manypeaks_swarm.optima.hill_valley import HillValleyTest, Path
from manypeaks_swarm.optima.settings import HILL_VALLEY
from manypeaks_swarm.origins import Origin
from manypeaks_swarm.results import is_feasible


class Phase(enum.IntEnum):
    ENTER = 0  # is the start in a known basin?
    REFINE = 1
    POLL = 2  # is a neighbouring level better?
    LEAVE = 3  # is the end in a known basin?
    MEASURE = 4  # is it one point of a level valley? In a noisy study: what is its mean?


class Outcome(enum.IntEnum):
    KNOWN = 0  # it left no entry in the archive
    NEW = 1


@dataclass
class Descent:
    """Each phase's method returns points to evaluate, the outcome, or None to be called again."""

    kind: int  # of start, which pays for it
    entry: int  # in the archive; it follows the best point
    origin: Floats
    radius: float  # at the start
    phase: int

    hope: float = 0.0  # see `early_stopping.hope_at`
    patient: bool = False  # go on although it cannot reach the best
    thorough: bool = False  # call on CMA-ES if the model fails
    offshoot: bool = False  # a model's try at finishing the work of CMA-ES
    modelled: bool = False  # it begins with a model of the residuals of a fit
    prepared: bool = False  # a model of the value has located its bottom, so there are results around it
    hasty: bool = False  # it follows a funnel, and leaves the last digits of a rough bottom for later
    level: float | None = None  # see `BasinHopping`

    solver: LocalSolver | None = None
    poll: LocalSolver | None = None
    test: HillValleyTest | None = None
    unread: list[int] = field(default_factory=list)  # the solver's results, kept during a test

    # Other basins, each by the row of its best result.
    rivals: list[int] = field(default_factory=list)  # that the start is still to be tested against
    tested: dict[int, float] = field(default_factory=dict)  # the distance at the last test
    spared: list[int] = field(default_factory=list)  # that the end was shown to be apart from

    trail: list[int] = field(default_factory=list)  # its first results, which show the basin's size
    recent: list[int] = field(default_factory=list)  # and its latest ones
    progress: list[float] = field(default_factory=list)  # the best score after each of the last steps
    coupling: Floats | None = None  # the Hessian when the grid axes were last free
    branched: float = math.inf  # the population's radius at its last offshoot
    polls: int = 0
    escapes: int = 0
    edges: int = 0

    converged: bool = False
    located: bool = False  # it ended at the bottom, and left the proof for later
    disappointment: float = 0.0  # of its model of the residuals; see `Outlook`
    in_valley: bool = False  # a level path joined its end to another
    novel: bool = True  # false if it only found one of the best optima again

    @classmethod
    def start(
        cls,
        history: History,
        archive: Archive,
        kind: int,
        row: int,
        radius: float,
        wary: bool,
        tries: int = 0,
    ) -> Self:
        """From a result. If `wary`, it first checks that the way to the nearest basins is not downhill."""
        point, better = history.point(row), archive.better(history.score(row))
        near = archive.nearest(history.space, point, better, SETTINGS.rivals) if wary else []
        rivals = [
            int(archive.rows[index]) for index, far in near if far < 2 * near[0][1] + TRUST_REGION.proof
        ]
        return cls(kind, archive.open(history, row, tries), point, radius, Phase.ENTER, rivals=rivals)

    def advance(
        self, history: History, scale: Scale, archive: Archive, rng: np.random.Generator, rows: list[int]
    ) -> Floats | Outcome:
        """Take in the results of the last points, and choose the next."""
        answer: Floats | Outcome | None = None
        while answer is None:
            if self.test:
                answer = self._run_test(history, scale, archive, self.test, rows)
            elif self.phase == Phase.ENTER:
                answer = self._enter(history, archive, rows)
            elif self.phase == Phase.REFINE:
                answer = self._refine(history, scale, archive, rng, rows)
            elif self.phase == Phase.POLL:
                answer = self._poll(history, scale, archive, rng, rows)
            elif self.phase == Phase.LEAVE:
                answer = self._leave(history, scale, archive)
            else:
                answer = self._measure(history, scale, archive, rows)
            rows = []
        return answer

    @property
    def is_long(self) -> bool:
        """Whether it takes so many evaluations that other work should go on beside it."""
        return self.phase == Phase.REFINE and self.solver is not None and self.solver.uses_ranks

    @property
    def work(self) -> Origin:
        """What its latest points are for."""
        if self.test or self.phase == Phase.ENTER:
            return Origin.CHECK
        return Origin.MEASURE if self.phase == Phase.MEASURE else Origin.REFINE

    def branch(self, history: History, archive: Archive) -> "Descent | None":
        """As a population contracts, a model tries to finish its work, which is far cheaper if it can."""
        solver = self.solver
        if (
            solver is None
            or not solver.uses_ranks
            or solver.best < 0
            or self.escapes
            or history.space.has_grid
        ):
            return None
        narrow = SETTINGS.branch_radius * math.sqrt(len(solver.axes))
        due = min(self.branched / SETTINGS.branch_shrinkage, narrow, 0.5 * self.radius)
        if not HILL_VALLEY.same_place < solver.radius < due:
            return None
        self.branched = solver.radius
        radius, tries = solver.radius * SETTINGS.branch_share, int(archive.tries[self.entry])
        branch = Descent.start(history, archive, self.kind, solver.best, radius, wary=False, tries=tries)
        branch.offshoot = True
        return branch

    @property
    def is_informed(self) -> bool:
        """Whether its solver models the residuals."""
        return self.solver is not None and self.solver.outlook.informed

    @property
    def is_on_call(self) -> bool:
        """See `Outlook.on_call`. One that will model residuals waits for a worker from its start."""
        if self.solver is None:
            return self.phase == Phase.ENTER and self.modelled
        return self.phase == Phase.REFINE and self.solver.outlook.on_call

    def _row(self, archive: Archive) -> int:
        return int(archive.rows[self.entry])

    def _drop(self, archive: Archive) -> Outcome:
        archive.remove(self.entry)
        return Outcome.KNOWN

    def _finish(self, converged: bool) -> None:
        self.phase, self.converged = Phase.LEAVE, converged

    def _run_test(
        self, history: History, scale: Scale, archive: Archive, test: HillValleyTest, rows: list[int]
    ) -> Floats | Outcome | None:
        hill = test.advance(history, scale, rows)
        if not isinstance(hill, bool):
            return hill
        self.test = None
        if self.phase != Phase.LEAVE:
            return None if hill else self._drop(archive)
        if hill:
            self.spared.append(test.end)
            return None
        others = np.flatnonzero(archive.resting & (archive.rows[: archive.size] == test.end))
        return self._join(history, scale, archive, int(others[0])) if len(others) else None

    def _enter(self, history: History, archive: Archive, rows: list[int]) -> Floats | None:
        row = self._row(archive)
        if self.modelled:  # its model will tell where it leads
            self.rivals = []
        wants_noise = history.noisy and (not self.modelled or not history.replicates.noise)
        if wants_noise and len(history.repeats(row)) < SETTINGS.start_repeats and not rows:
            return np.tile(self.origin, (SETTINGS.start_repeats - 1, 1))
        if self.rivals:
            rival = self.rivals.pop(0)
            self.tested[rival] = history.distance(row, rival)
            self.test = HillValleyTest(row, rival, 1 + int(self.tested[rival] / self.radius), Path.FALLING)
        elif len(axes := history.space_at(row).movable):
            finishing = self.patient or bool(archive.normals)  # only the proof tells a valley that is known
            self.solver = handover.first(
                history, row, axes, self.radius, self.modelled, finishing, self.prepared
            )
            self.phase = Phase.REFINE
        else:
            self._finish(converged=True)
        return None

    def _refine(
        self, history: History, scale: Scale, archive: Archive, rng: np.random.Generator, rows: list[int]
    ) -> Floats | Outcome | None:
        solver, own = self.solver, self.entry
        assert solver is not None
        if rows:
            self.unread, self.recent = (
                rows,
                (self.recent + rows)[-SETTINGS.recent_per_axis * len(solver.axes) :],
            )
            if len(self.trail) < SETTINGS.trail + SETTINGS.trail_per_axis * len(solver.axes):
                self.trail += rows
            if not solver.stochastic and not self.is_informed:
                self.test = early_stopping.approach_test(
                    history, archive, own, solver.best, self.origin, self.tested
                )
                if self.test:
                    return None
        rows, self.unread = self.unread, []
        if scale.workers > 1 and self.is_informed:  # the best descents get the idle workers
            place = archive.place_among_running(min(map(history.score, [solver.best, *rows])), own)
            if not self.patient and place >= max(2, SETTINGS.crowd * scale.workers):
                return self._drop(archive)
            scale = scale._replace(helpers=max(0, scale.helpers - place * (len(solver.axes) + 2)))
        answer = solver.advance(history, scale, rng, rows)
        self.disappointment = solver.outlook.disappointment if self.is_informed else self.disappointment
        if not rows and not isinstance(answer, Ending) and not self.is_informed:
            return answer
        if solver.best != self._row(archive):
            archive.move(history, own, solver.best)
        archive.note_radius(own, solver.radius)
        archive.note_aim(own, solver.outlook.destination)
        if answer is Ending.ROUGH and solver.outlook.scanning:
            return self._drop(archive)
        if isinstance(answer, Ending):
            self._hand_over(history, scale, archive, solver, answer)
            return None
        if solver.uses_ranks and early_stopping.circles_known(
            history, scale, archive, solver, self.origin, self.radius
        ):
            return self._drop(archive)
        if early_stopping.heads_for_known(history, archive, own, solver):
            return self._drop(archive)
        if self.hasty and early_stopping.is_in_known_funnel(history, scale, archive, own, solver):
            return self._drop(archive)
        is_near = solver.radius < min(scale.resolution, SETTINGS.resolved_share * self.radius)
        if is_near or (self.hasty and early_stopping.can_wait(scale, solver)):
            self._finish(converged=is_near)
            return None
        if not self._is_hopeless(scale, solver, history.score(solver.best)):
            return answer
        if self.offshoot:
            return self._drop(archive)
        return self._rest(history, scale, archive)

    def _is_hopeless(self, scale: Scale, solver: LocalSolver, score: float) -> bool:
        memory = SETTINGS.informed_memory if self.is_informed else len(solver.axes) + 1
        self.progress = [*self.progress[-memory:], score]
        if self.is_informed and len(self.progress) == 1:
            return False
        if self.patient or not is_feasible(score):
            return False
        if self.offshoot and not solver.stochastic and solver.outlook.rough:
            return True
        gap, gained = score - scale.good_enough, self.progress[0] - score
        return early_stopping.is_hopeless(solver, gap, gained, self.radius, self.hope)

    def _hand_over(
        self, history: History, scale: Scale, archive: Archive, solver: LocalSolver, ending: Ending
    ) -> None:
        """Go on with the solver that suits the way in which this one ended, if any."""
        space, score = history.space_at(solver.best), history.score(solver.best)
        if (flat := solver.ended_flat(ending, scale, score)) is not None:
            archive.note_plateau(self.entry, flat)
        all_free = space.has_grid and len(solver.axes) == len(space.movable)
        if self.coupling is None and all_free and (curvature := solver.curvature):
            self.coupling = curvature.hessian
        if solver.outlook.beneath_ripples:
            if ending == Ending.LOCATED:
                self._finish(converged=False)
            else:
                self.solver, self.progress = handover.down_funnel(history, solver, ending, self.level), []
            return
        # Until its turn to be finished, a fit costs no more than its own model's steps.
        if self.is_informed and not self.patient and ending not in (Ending.CONVERGED, Ending.COARSE):
            self.located = True
            self._finish(converged=False)
            return
        following = handover.following(history, solver, ending, self.modelled)
        if ending == Ending.BLOCKED and not following and self.edges < SETTINGS.most_edges:
            following, self.edges = handover.along_edge(history, solver, self.recent), self.edges + 1
        if following:
            self.solver = following
        elif ending in (Ending.ROUGH, Ending.BLOCKED) and not early_stopping.matches_best(
            scale, archive, score, self.patient and not self.modelled, history.table.has_constraints
        ):
            self._escape(history, scale, solver)
        elif space.has_grid:
            self.phase = Phase.POLL
        else:
            self._finish(converged=True)

    def _escape(self, history: History, scale: Scale, solver: LocalSolver) -> None:
        """After a stall, set CMA-ES on the best point, or leave the basin for later."""
        best_at_edge = solver.outlook.at_edge and history.score(solver.best) <= scale.good_enough
        wanted = self.thorough or solver.uses_ranks or best_at_edge
        if wanted and not history.noisy and self.escapes < SETTINGS.most_escapes:
            self.escapes += 1
            self.solver = handover.after_stall(history, solver)
        else:
            self._finish(converged=False)

    def _poll(
        self, history: History, scale: Scale, archive: Archive, rng: np.random.Generator, rows: list[int]
    ) -> Floats | None:
        poll = self.poll = self.poll or handover.poll(history, self._row(archive), self.solver, self.coupling)
        if not self.polls:
            self.unread += rows
        answer = poll.advance(history, scale, rng, rows)
        if not isinstance(answer, Ending):
            return answer
        self.trail += self.unread[: SETTINGS.poll_trail_per_axis * len(poll.axes)]
        self.poll, self.polls, self.unread = None, self.polls + 1, []
        if answer == Ending.CONVERGED or self.polls > SETTINGS.most_polls:
            self._finish(converged=answer == Ending.CONVERGED)
            return None
        archive.move(history, self.entry, poll.best)
        if following := handover.following(history, poll, answer, self.modelled):
            self.solver, self.phase = following, Phase.REFINE
        return None

    def _leave(self, history: History, scale: Scale, archive: Archive) -> Outcome | None:
        """Test the next neighbour that might be the same optimum. Others may have come to rest meanwhile."""
        own = self.entry
        same_place = max(HILL_VALLEY.same_place, self.solver.outlook.resolution if self.solver else 0.0)
        score, flat = archive.scores[own], archive.flat[own]
        count = SETTINGS.rivals * (2 if flat else 1)
        for index, distance in archive.nearest(history.space, archive.points[own], archive.resting, count):
            rival, theirs = int(archive.rows[index]), archive.scores[index]
            if rival in self.spared:
                continue
            if distance < same_place:
                return self._join(history, scale, archive, index)
            if self.is_informed and not flat:
                break
            # Of two unequal points, the worse is an optimum of its own if it has converged.
            worse_stands = self.converged and not flat
            if theirs > score:
                worse_stands = archive.status[index] == Status.CONVERGED and not archive.flat[index]
            if not worse_stands or abs(theirs - score) <= scale.equal or history.noisy:
                self.test = HillValleyTest(self._row(archive), rival, SETTINGS.end_probes, Path.LOW)
                return None
        self.phase = Phase.MEASURE
        return None

    def _join(self, history: History, scale: Scale, archive: Archive, other: int) -> Outcome | None:
        """Keep one of two entries that share a basin."""
        own, row, noisy = self.entry, self._row(archive), history.noisy
        theirs, mine = archive.scores[other], archive.scores[own]
        archive.pool(own, other)
        sharp = self.converged and not (noisy or scale.tolerance or archive.flat[own])
        far = (
            history.distance(row, int(archive.rows[other])) > SETTINGS.valley_places * HILL_VALLEY.same_place
        )
        if sharp and far and abs(mine - theirs) <= scale.fine and not archive.normals:
            self.in_valley, self.novel = True, False
        elif archive.status[other] == Status.CONVERGED and (noisy or mine >= theirs - scale.fine):
            if mine < theirs and not noisy:
                archive.move(history, other, row)
            return self._drop(archive)
        elif mine < theirs or (self.converged and (noisy or mine <= theirs + scale.fine)):
            self.novel &= bool(theirs > scale.nearly_good)
        else:
            return self._drop(archive)
        archive.remove(other)
        return None

    def _measure(self, history: History, scale: Scale, archive: Archive, rows: list[int]) -> Floats | Outcome:
        row, normal = self._row(archive), None
        space = history.space_at(row)
        if history.noisy:
            if (
                self.converged
                and not rows
                and (missing := SETTINGS.end_repeats - len(history.repeats(row))) > 0
            ):
                return np.tile(history.point(row), (missing, 1))
            archive.move(history, self.entry, row)
        elif scale.resolution:  # a level valley is a family, and is traced as any other
            pass
        elif self.solver and self.is_informed:
            normal = None if space.has_grid else self.solver.outlook.normal
        elif self.converged and self.solver and (curvature := self.solver.curvature) and not space.has_grid:
            spacing = null_space.spacing_for(history.score(row), curvature.greatest)
            if rows:
                scores = np.fmin(history.table.scores[rows], np.inf)
                if (
                    normal := null_space.normal_from(scores, len(space.movable), spacing, scale.depth)
                ) is None:
                    archive.note_isolated()
            elif self.in_valley or null_space.is_suspect(
                curvature.hessian, archive.isolated, len(archive.normals)
            ):
                stencil = null_space.stencil(space, history.point(row), spacing)
                if len(stencil):
                    return stencil
        outcome = self._rest(history, scale, archive)
        self.novel &= not archive.join_valley(space, scale, self.entry, normal)
        return outcome

    def _rest(self, history: History, scale: Scale, archive: Archive) -> Outcome:
        row = self._row(archive)
        if history.score(row) == math.inf:
            return self._drop(archive)
        if not archive.widths[self.entry]:
            archive.note_width(self.entry, _size_of(history, scale, row, self.trail))
        archive.rest(history.space, scale, self.entry, Status.CONVERGED if self.converged else Status.PARKED)
        if self.located:
            archive.note_located(self.entry)
        if self.hasty:
            archive.note_hasty(self.entry)
        if self.converged and not history.noisy:
            curvatures = np.zeros(history.space.dimensions)
            if self.solver and (model := self.solver.curvature) and model.is_plain:
                curvatures[self.solver.axes] = np.abs(model.hessian.diagonal()) * model.unit + 1e-300
            archive.note_unmeasured(self.entry, curvatures)
        return Outcome.NEW


def _size_of(history: History, scale: Scale, row: int, trail: list[int]) -> float:
    """A rough diameter, for placing guesses: that of a bowl through a descent's highest results."""
    score = history.score(row)
    depth = scale.typical - score if scale.typical > score else max(scale.depth, 1e-300)
    rises = history.table.scores[trail] - score
    distances = np.linalg.norm(history.offsets(trail, history.point(row)), axis=1)
    usable = np.flatnonzero((rises > scale.blur(score)) & (rises < SETTINGS.rim * depth) & (distances > 0))
    if not len(usable):
        return float(min(1.0, 2 * distances.max(initial=0.0)))
    highest = usable[np.argsort(-rises[usable], kind="stable")[: 2 * len(history.space.movable) + 1]]
    sizes = np.sort(distances[highest] * np.sqrt(0.5 * depth / rises[highest]))
    return float(min(1.0, 2 * sizes[len(sizes) // 2]))
