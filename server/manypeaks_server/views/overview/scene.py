"""What the plots are drawn from: a bounded selection of a study's results."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from manypeaks_proto import values
from manypeaks_proto.v1 import study_pb2
from manypeaks_proto.values import Scalar
from manypeaks_server.definition import Definition
from manypeaks_server.searches import observations
from manypeaks_server.trials import states
from manypeaks_server.views.overview import hypervolume
from manypeaks_server.views.overview.timeline import Timeline
from manypeaks_storage.transactions import Reading
from manypeaks_swarm.arrays import Floats, Ints

MOST_DOTS = 3_000
_MOST_VALUES = 100_000  # to parse for one map, so a study of very many parameters gets fewer dots
_MOST_STEPS = 1_000
_NEWEST = 50


@dataclass(frozen=True)
class Dot:
    """One result."""

    evaluation: int  # counted from 1, in the order that results arrived
    trial: int
    value: float | None
    settings: Sequence[Scalar | None]  # None where a parameter is absent
    feasible: bool = True
    objectives: Sequence[float] = ()  # if there are several; of a noisy trade-off, their estimates
    family: int = 0  # of a trade-off


@dataclass(frozen=True)
class Scene:
    definition: Definition
    evaluations: int
    set_aside: int  # results outside the space
    dots: list[Dot]
    optima: list[Dot]  # the best of them, best first; or an even choice of the trade-offs
    optimum_count: int
    best: list[tuple[int, float]]  # each evaluation that improved on the best, and its value
    count: list[tuple[int, int]]  # how many of the optima had been evaluated by that evaluation
    hypervolume: list[tuple[int, float]]  # with several objectives, at some of the evaluations

    def some_of(self, count: int) -> str:
        """The words for the first so many of its `optima`."""
        return f"{'An even choice of' if self.definition.goals.are_several else 'The best'} {count}"


def gather(
    reading: Reading, timeline: Timeline, optima: Sequence[study_pb2.Optimum], optimum_ids: Sequence[int]
) -> Scene:
    """`optima` are those to draw, and `optimum_ids` the trials of all that there are."""
    definition = Definition.of(reading)
    space = definition.space
    records, arrivals = timeline.records(definition.sign), timeline.positions(optimum_ids)
    drawn = timeline.positions([each.trial for each in optima])
    evaluation_of = dict(zip(timeline.ids[drawn].tolist(), (drawn + 1).tolist(), strict=True))
    shown = _thin(timeline, records, min(MOST_DOTS, _MOST_VALUES // len(space.names)))
    rows = states.find(reading, timeline.ids[shown].tolist())
    settings = observations.parse_all(row.used or row.asked for row in rows)
    eligible = timeline.eligible[shown].tolist()
    objectives = definition.goals.objectives if definition.goals.are_several else []
    signs = np.array([each.sign for each in objectives])
    measured = (timeline.costs[shown] * signs).tolist() if objectives else [()] * len(shown)
    listed = [[(each.estimates or each.objectives)[name] for name, _ in objectives] for each in optima]
    return Scene(
        definition=definition,
        evaluations=len(timeline),
        set_aside=int((~timeline.inside).sum()),
        dots=[
            Dot(position + 1, row.id, row.value, each, feasible, levels)
            for position, row, each, feasible, levels in zip(
                shown.tolist(), rows, settings, eligible, measured, strict=True
            )
        ],
        optima=[
            Dot(
                evaluation_of[each.trial],
                each.trial,
                each.value,
                list(map(values.get_all(each.params).get, space.names)),
                objectives=levels,
                family=each.family,
            )
            for each, levels in zip(optima, listed, strict=True)
        ],
        optimum_count=len(optimum_ids),
        best=[(int(at) + 1, float(timeline.values[at])) for at in records[_steps(records)]],
        count=[(int(arrivals[step]) + 1, int(step) + 1) for step in _steps(arrivals)],
        hypervolume=_hypervolume(timeline, signs * listed) if objectives and optima else [],
    )


def _hypervolume(timeline: Timeline, listed: Floats) -> list[tuple[int, float]]:
    positions = np.flatnonzero(timeline.eligible)
    return hypervolume.progress(positions, timeline.costs[positions], listed)


def _thin(timeline: Timeline, records: Ints, most: int) -> Ints:
    """All the results inside the bounds, or else an even sample, the newest and the last records."""
    inside = np.flatnonzero(timeline.inside)
    if len(inside) <= most:
        return inside
    kept = np.union1d(inside[-min(_NEWEST, most // 10) :], records[-(most // 10) :])
    # A fixed scramble of the ids: a dot stays put as the study grows, and unlike every nth result, the
    # sample cannot fall in step with a swarm's size.
    order = timeline.ids[inside].astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    room = most - len(kept)
    return np.union1d(kept, inside[np.argpartition(order, room)[:room]])


def _steps(positions: Ints) -> Ints:
    """Which steps of a staircase to draw: all, or the first and then the last in each narrow span."""
    if len(positions) <= _MOST_STEPS:
        return np.arange(len(positions))
    span = positions * _MOST_STEPS // (positions[-1] + 1)
    return np.union1d([0], np.flatnonzero(np.diff(span, append=_MOST_STEPS)))
