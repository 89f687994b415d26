"""A study's results as arrays. Of a long study only a sample is read, which pending trials do not change."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from manypeaks_server.definition import Definition
from manypeaks_server.searches import observations
from manypeaks_server.trials import states
from manypeaks_storage.rows import COMPLETED, FAILED, TrialRow
from manypeaks_storage.transactions import Reading
from manypeaks_swarm.arrays import Bools, Floats, Ints
from manypeaks_swarm.results import feasible
from manypeaks_swarm.space.parameters import Range

MOST_TRIALS, _MOST_SETTINGS = 20_000, 500_000  # for a model
_FIRST_SHARE = 0.2  # of a sample are the earliest trials, which are the most evenly spread
_ENOUGH = 500  # completed trials; if a sample has fewer, the rest of the study is read too
_ENDS_TRIALS, _ENDS_SETTINGS = 400, 20_000  # from each end of a study, for the test of noise
_PAGE_SETTINGS = 20_000
_OFF_STEP = 1e-3  # of a step; less than this is rounding
_GOLDEN = (math.sqrt(5) - 1) / 2  # its multiples keep step with no size of a swarm or a round


@dataclass(frozen=True)
class Sample:
    """Completed and failed trials inside the space."""

    points: Floats
    costs: Floats  # the values, with the sign that makes lower better; NaN for a failure
    feasible: Bools
    moved: Bools  # to the nearest point that the study allows, from between steps or just past a bound
    outputs: list[str | None]  # their keys

    @classmethod
    def of(cls, definition: Definition, trials: Sequence[TrialRow]) -> Self:
        trials = [each for each in trials if each.state in (COMPLETED, FAILED)]
        groups = observations.of_like_width([each for each in trials if not observations.lacks_outputs(each)])
        return cls.joined([cls._of_group(definition, group) for group in groups or [[]]])

    @classmethod
    def _of_group(cls, definition: Definition, trials: Sequence[TrialRow]) -> Self:
        """From the settings alone, so that a result is at one point whether it was asked for or added."""
        space, rows = definition.space, observations.parse_all(each.used or each.asked for each in trials)
        points, beyond = space.encode(rows)
        inside, doubtful = beyond == 0, np.flatnonzero(beyond > 0).tolist()
        inside[doubtful] = observations.locate(definition, [trials[row] for row in doubtful], {})[1]
        moved = beyond > 0
        for position, parameter in enumerate(space.parameters):
            if isinstance(parameter, Range) and parameter.levels:
                moved |= is_between_steps(parameter, np.array([row[position] for row in rows], dtype=float))
        results = observations.results(definition, trials, points).take(inside)
        keys = [trials[row].outputs for row in np.flatnonzero(inside).tolist()]
        return cls(results.points, results.values, feasible(results.scores), moved[inside], keys)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(
            np.concatenate([each.points for each in parts]),
            np.concatenate([each.costs for each in parts]),
            np.concatenate([each.feasible for each in parts]),
            np.concatenate([each.moved for each in parts]),
            [key for each in parts for key in each.outputs],
        )

    @property
    def completed(self) -> Ints:
        return np.flatnonzero(~np.isnan(self.costs))


def is_between_steps(parameter: Range, numbers: Floats) -> Bools:
    steps = (numbers - parameter.low) / (parameter.step or math.inf)
    between: Bools = np.abs(steps - np.rint(steps)) > _OFF_STEP
    return between


def for_models(reading: Reading) -> Sample:
    study, definition = reading.study, Definition.of(reading)
    most = min(MOST_TRIALS, _MOST_SETTINGS // len(definition.parameters))
    ids = np.arange(1, study.last_trial + 1)
    share = 1.0 if study.results <= most else (1 - _FIRST_SHARE) * most / study.results
    chosen = (ids <= _FIRST_SHARE * most) | (ids * _GOLDEN % 1 < share)
    parts = [Sample.of(definition, []), *_read(reading, definition, ids[chosen].tolist())]
    found = sum(len(each.completed) for each in parts)
    if found < min(_ENOUGH, study.completed):  # most have failed, or lie outside new bounds
        for part in _read(reading, definition, ids[~chosen].tolist(), COMPLETED):
            parts.append(part)
            if (found := found + len(part.costs)) >= most:
                break
    return Sample.joined(parts)


def from_both_ends(reading: Reading) -> Sample:
    """Unbroken runs of trials, since it is successive ones that lie close together."""
    definition, last = Definition.of(reading), reading.study.last_trial
    most = min(_ENDS_TRIALS, _ENDS_SETTINGS // len(definition.parameters))
    ends = range(1, min(most, last) + 1), range(max(most, last - most) + 1, last + 1)
    parts = [part for ids in ends for part in _read(reading, definition, ids)]
    return Sample.joined([Sample.of(definition, []), *parts])


def _read(reading: Reading, definition: Definition, ids: Sequence[int], state: str = "") -> Iterator[Sample]:
    size = max(1, _PAGE_SETTINGS // (len(definition.parameters) + 8))
    for start in range(0, len(ids), size):
        trials = states.find(reading, ids[start : start + size])
        yield Sample.of(definition, [each for each in trials if state in ("", each.state)])
