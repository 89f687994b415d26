"""Optima read from results that the search did not ask for: a warm start, or its own past after a rebuild.

An optimum that the results show to be converged and distinct is not paid for again. Other basins are judged
from the hills between the results, and are left to be refined.
"""

import dataclasses
import itertools
from dataclasses import dataclass

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.auto import bottoms, cells, polls, widths
from manypeaks_swarm.auto.basins import Basins, Status
from manypeaks_swarm.auto.bottoms import Bottom, Proof
from manypeaks_swarm.auto.descent import REPEATS
from manypeaks_swarm.auto.evidence import KNOT, Evidence
from manypeaks_swarm.auto.ground import Ground, typical_of
from manypeaks_swarm.auto.scouting import MOST_SCOUTS, former_scouts
from manypeaks_swarm.auto.trust_region import PROOF
from manypeaks_swarm.results import Results, feasible
from manypeaks_swarm.search import Optimum, Problem
from manypeaks_swarm.stepped import optima
from manypeaks_swarm.stepped.history import History

_MOST_FOUND = 20_000
_MOST_READ = 50_000  # of the best results, when looking for hills between them
_MOST_TIED = 500
_HANDFUL = 32
_NEAR = 20 * KNOT  # descents that end this close together need a hill between them to count as two

Heads = dict[int, Optimum]  # by row: the results that hills set apart from all better ones


@dataclass
class Survey:
    """An archive made from the results, and a sample of them to stand in for scouts."""

    basins: Basins
    sample: Ints
    typical: float


def survey(ground: Ground, problem: Problem, rows: Ints, alone: bool) -> Survey:
    """What these results show. Only if they are `alone` can the lack of a better neighbour mean anything."""
    scouts = former_scouts(ground, rows)
    rows = rows[np.argsort(ground.ledger.scores[rows], kind="stable")]
    outline = cells.thinned(ground, rows)
    has_scouts = len(scouts) >= max(4, len(outline) // 50)
    sample = scouts[-MOST_SCOUTS // 2 :] if has_scouts else outline
    heads: Heads = {}
    if alone:
        fair = sample if has_scouts else widths.evenly_spread(ground, outline)
        ground = ground.with_typical(typical_of(ground.ledger.scores[fair]))
        heads = _heads(ground, problem, np.union1d(rows[:_MOST_READ], outline))
    archive = _Archive(Evidence(ground, rows), outline)
    fine = len(archive.evidence.fine)
    if fine and ground.noisy:
        archive.add_repeated(rows)
    elif fine:
        knots = cells.knots(ground, rows, fine // 2 + 2)[:_MOST_FOUND]
        archive.add_bottoms([*knots.tolist(), *_plateau(ground, rows).tolist()], heads)
    archive.add_heads(heads, young=len(rows) <= 200 * ground.space.dimensions)
    archive.add_unproven()
    if alone and len(rows) <= _HANDFUL and not ground.noisy:
        _add_handful(ground, archive.basins, rows)
    widths.measure(ground, archive.basins, archive.born, scouts, outline)
    return Survey(archive.basins, sample, ground.scale.typical)


def _heads(ground: Ground, problem: Problem, rows: Ints) -> Heads:
    ledger, history = ground.ledger, History(ground.space)
    history.add(Results(rows, ledger.points[rows], ledger.values[rows], ledger.constraints[rows]))
    found = optima.Basins(history, dataclasses.replace(problem, within=None)).optima()
    return {each.id: each for each in found}


def _plateau(ground: Ground, rows: Ints) -> Ints:
    """Results that tie with the best. A descent that ends on a plateau leaves no knot."""
    first = rows[:_MOST_TIED]
    scores = ground.ledger.scores[first]
    tied: Ints = first[(scores == scores[0]) & feasible(scores)]
    return tied if len(tied) > 1 else tied[:0]


class _Archive:
    """The basins of a survey, while they are being collected."""

    def __init__(self, evidence: Evidence, outline: Ints) -> None:
        self.evidence, self._ground, self._outline = evidence, evidence.ground, outline
        self.basins = Basins.empty(evidence.ground.space.dimensions)
        self.born: dict[int, int] = {}  # by converged entry, as in `Bottom`
        self._bottoms: dict[int, Bottom] = {}  # by entry
        self._unproven: list[Bottom] = []
        self._descended = False  # whether the results are those of local searches

    def add_repeated(self, rows: Ints) -> None:
        """A noisy optimum is marked by its repeats."""
        ground, basins, given = self._ground, self.basins, set(rows.tolist())
        groups = [
            each for each in ground.scale.repeats.values() if len(each) >= REPEATS and each[-1] in given
        ]
        for row, *_ in sorted(groups, key=lambda each: each[REPEATS - 1])[:_MOST_FOUND]:
            if not any(
                distance < 0.02
                or self.evidence.hill_between(row, int(basins.rows[entry]), exactly=False) is False
                for entry, distance in basins.nearest(ground, ground.point(row), basins.resting, 2)
            ):
                self._add_converged(row, row)
                self._descended = True

    def add_bottoms(self, ends: list[int], heads: Heads) -> None:
        """Each place where a descent converged, unless it shares a basin with one that came before.

        Sharp ones come in the order of their descents, whose hill-valley tests are then among the results.
        """
        ground, basins, found = self._ground, self.basins, self._proven([*ends, *heads])
        sharp = sorted((each for each in found if each.proof == Proof.SHARP), key=lambda each: each.born)
        for bottom in sharp + [each for each in found if each.proof != Proof.SHARP]:
            row, flat = bottom.row, bottom.proof == Proof.FLAT
            walls = None if flat or bottom.is_round else self.evidence.walls(row)
            entry, behind_hill = self._basin_of(bottom)
            if entry >= 0:
                if ground.score(row) < basins.scores[entry]:
                    basins.move(ground, entry, row)
            elif bottom.proof == Proof.SHARP or row in heads or behind_hill:
                entry = self._add_converged(row, bottom.born)
                basins.radii[entry], basins.flat[entry], self._bottoms[entry] = PROOF, flat, bottom
            elif not flat:
                self._unproven.append(bottom)
            if entry >= 0 and entry not in basins.walls:
                basins.join_floor(ground, entry, walls)
        self._descended |= bool(sharp)

    def add_heads(self, heads: Heads, young: bool) -> None:
        """The other basins, parked unless a grid's own poll shows that they have converged."""
        ground, basins, evidence, known = self._ground, self.basins, self.evidence, self.basins.size
        fine = len(evidence.fine)
        for row, head in heads.items():
            near = basins.nearest(ground, ground.point(row), np.arange(basins.size) < known)
            if any(distance < (0.15 if ground.noisy else 2 * KNOT) for _, distance in near):
                continue
            stalled = passed = False
            if fine and not ground.noisy:
                bottom = bottoms.judge(evidence, row, evidence.knot(row))
                if self._basin_of(bottom)[0] >= 0 or self._drains(bottom):
                    continue
                around = ground.ledger.scores[evidence.nearest(ground.point(row), 4 * fine + 2, _NEAR)]
                stalled = bottom.is_crowded or (self._descended and not feasible(around).all())
            elif not fine:
                passed = not ground.noisy and polls.is_passed(ground, row, self._outline)
                if head.converged and not passed and (ground.noisy or polls.beats_next_levels(ground, row)):
                    self._add_converged(row, row)
                    self._descended = ground.has_grid and not (ground.noisy or polls.is_mostly_known(ground))
                    continue
            entry = basins.open(ground, row)
            basins.widths[entry] = min(1.0, head.width or 1.0)
            basins.radii[entry], basins.rough[entry] = 0.03 * basins.widths[entry], stalled
            # In a long history, a poor head is more often a descent that was stopped short of an optimum.
            good = ground.score(row) <= ground.good_enough and not ground.noisy  # or only lucky
            likely = (young or stalled or good) and not basins.walls
            basins.apart[entry] = (likely or not self._descended) and not passed
            basins.rest(ground, entry, Status.PARKED, rank=False)

    def add_unproven(self) -> None:
        """Knots that may be optima. Only a stall that is almost the best is listed before it is confirmed."""
        ground, basins = self._ground, self.basins
        for bottom in self._unproven if self._descended and not basins.walls else ():
            if self._basin_of(bottom)[0] < 0:
                entry = basins.open(ground, bottom.row)
                basins.rough[entry] = basins.apart[entry] = bottom.is_crowded
                basins.rest(ground, entry, Status.PARKED, rank=False)

    def _add_converged(self, row: int, born: int) -> int:
        entry = self.basins.open(self._ground, row)
        self.basins.apart[entry], self.born[entry] = True, born
        self.basins.rest(self._ground, entry, Status.CONVERGED, rank=False)
        return entry

    def _drains(self, bottom: Bottom) -> bool:
        return polls.drains(self.evidence, bottom, self._outline)

    def _proven(self, rows: list[int]) -> list[Bottom]:
        """Those of these results that have converged, best first."""
        ground, found = self._ground, []
        judged = np.zeros(ground.ledger.size, dtype=bool)
        for row in sorted(rows, key=lambda row: (ground.score(row), row)):
            if judged[row]:
                continue
            knot = self.evidence.knot(row)
            judged[knot[ground.ledger.scores[knot] >= ground.score(row)]] = True
            bottom = bottoms.judge(self.evidence, row, knot)
            self._descended |= bottom.proof == Proof.CLOSE and bottom.is_crowded
            if bottom.proof and polls.beats_next_levels(ground, row) and not self._drains(bottom):
                found.append(bottom)
        # A search that stalls exactly at the level of another best optimum was not stuck after all.
        best = [
            each for each in found if ground.score(each.row) <= ground.good_enough and not ground.tolerance
        ]
        for lower, upper in itertools.pairwise(best):
            level = ground.score(upper.row) - ground.score(lower.row) <= 100 * ground.fine
            if level and ground.distance(lower.row, upper.row) > _NEAR:
                for each in (lower, upper):
                    each.proof = Proof.LOOSE if each.proof == Proof.CLOSE else each.proof
        self._unproven = [each for each in found if each.proof == Proof.CLOSE]
        return [each for each in found if each.proof != Proof.CLOSE]

    def _basin_of(self, bottom: Bottom) -> tuple[int, bool]:
        """The entry for its basin or -1, and whether a hill parts it from the nearest equal one."""
        ground, basins, row = self._ground, self.basins, bottom.row
        score, sharp, hills = ground.score(row), bottom.proof == Proof.SHARP, []
        as_good, count = basins.better(score + ground.equal), 4 if bottom.proof == Proof.FLAT else 2
        for entry, distance in basins.nearest(ground, ground.point(row), as_good, count):
            other, equal = int(basins.rows[entry]), score - basins.scores[entry] <= ground.equal
            stopped_short = self._descended and bottom.proof <= Proof.CLOSE
            if distance < (_NEAR if stopped_short else KNOT):
                return entry, False
            if sharp and not equal:
                continue
            hill = self.evidence.hill_between(row, other, exactly=sharp and not bottom.tied)
            if hill is None and (equal or bottom.proof > Proof.CLOSE):
                ends = [bottom, self._bottoms.get(entry, bottom)]
                way = ground.offsets([other], ground.point(row))[0]
                if distance < _NEAR or (equal and self._is_level(ends, way)):
                    return entry, False
            if hill is False:
                return entry, False
            hills.append(bool(hill) and equal)
        return -1, bool(hills and hills[0])

    def _is_level(self, ends: list[Bottom], way: Floats) -> bool:
        """Whether the ground does not rise along a way, by all that is known at its ends."""
        ground, modelled = self._ground, [each for each in ends if each.hessian is not None]
        return bool(modelled) and all(
            each.is_level_along(ground, way[self.evidence.fine])
            and polls.is_level_along(ground, each.row, way)
            for each in modelled
        )


def _add_handful(ground: Ground, basins: Basins, rows: Ints) -> None:
    """A few scattered results may be another study's optima, with nothing between them to show it.

    They are parked as rough, so that each is listed only while it is about as good as the best.
    """
    scores = ground.ledger.scores[rows]
    if np.count_nonzero(scores == scores[0]) > len(rows) / 2:  # a plateau
        return
    for row in rows[feasible(scores)].tolist():
        if all(distance > 0.1 for _, distance in basins.nearest(ground, ground.point(row), basins.resting)):
            entry = basins.open(ground, row)
            basins.rough[entry] = basins.apart[entry] = True
            basins.rest(ground, entry, Status.PARKED, rank=False)
