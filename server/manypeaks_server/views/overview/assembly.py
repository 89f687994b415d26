"""The reply to GetOverview."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from manypeaks_proto import limits
from manypeaks_proto.errors import InvalidArgumentError
from manypeaks_proto.json_reader import unknown_name
from manypeaks_proto.v1 import service_pb2 as pb
from manypeaks_proto.v1 import study_pb2
from manypeaks_server.definition import Definition
from manypeaks_server.searches.cache import Found
from manypeaks_server.trials.leases import Leases
from manypeaks_server.views import messages, optima
from manypeaks_server.views.overview import axes, outputs, plots, scene
from manypeaks_server.views.overview.timeline import Timeline
from manypeaks_server.views.readers import Question
from manypeaks_storage.transactions import Reading

_OPTIMA, _OPEN, _FAILURES, _LATEST = 100, 100, 20, 10
_LIST_BYTES = 300_000  # for each of the five, which leaves room in a reply for the study and the plots
_TRADE_OFFS, _TRADE_OFF_BYTES = 400, 600_000
_ENTRY_BYTES, _NUMBER_BYTES = 200, 16  # of a trade-off beside its settings and outputs; of one of those


def question(definition: Definition) -> Question:
    """Trade-offs are thinned to as many as fit in a reply, since cutting their list would lose an end."""
    names = [
        *list(definition.outputs)[: outputs.MOST_NUMBERS],
        *(each.name for each in 2 * definition.goals.objectives),
    ]
    size = (
        _ENTRY_BYTES + definition.settings_bytes + sum(len(name.encode()) + _NUMBER_BYTES for name in names)
    )
    return Question(settled=True, limit=max(1, min(_TRADE_OFFS, _TRADE_OFF_BYTES // size)))


def overview(
    reading: Reading, request: pb.GetOverviewRequest, found: Found, timeline: Timeline, leases: Leases
) -> pb.GetOverviewResponse:
    definition = Definition.of(reading)
    names = list(definition.space.names)
    x, y = _axes(request, definition)
    timeline.catch_up(reading)
    listed = found.unthinned or optima.selected(definition, found, Question())

    def trials(**which: Any) -> Iterable[study_pb2.Trial]:
        return messages.list_trials(reading, pb.ListTrialsRequest(skip_outputs=True, **which), leases).trials

    def named(ids: Iterable[int]) -> Iterable[study_pb2.Trial]:
        return messages.named_trials(reading, list(map(int, ids)), leases, skip_outputs=True).trials

    goals, latest = definition.goals, list(named(timeline.ids[::-1][:_LATEST]))
    starred = list(named(each.trial for each in reading.starred()))
    best = optima.list_optima(reading, pb.ListOptimaRequest(limit=_OPTIMA, skip_outputs=True), found).optima
    if goals.outputs:
        outputs.fill_numbers(goals, best, outputs.of_trials(reading, [each.trial for each in best]))
        for shown in (latest, starred):
            outputs.fill_numbers(goals, shown, outputs.of_trials(reading, [each.id for each in shown]))
    reply = pb.GetOverviewResponse(
        study=messages.study(reading, leases, found.settled),
        optima=best if goals.are_several else _fitting(best),
        families=_families(found, best),
        optimum_count=len(listed),
        margin=found.margin,
        open=_fitting(
            trial
            for state in (study_pb2.TRIAL_STATE_PENDING, study_pb2.TRIAL_STATE_RETRACTED)
            for trial in trials(state=state, page_size=_OPEN)
        ),
        failures=_fitting(named(timeline.ids[np.isnan(timeline.values)][::-1][:_FAILURES])),
        latest=_fitting(latest),
        starred=_fitting(starred),
        x=x,
        y=y,
        now=reading.now,
        parameter_names=names,
    )
    gathered = scene.gather(reading, timeline, reply.optima, [int(each.id) for each in listed])
    reply.plots.extend(plots.draw(gathered, names.index(x), names.index(y)))
    if goals.outputs or request.curve:
        _add_curves(reply, reading, gathered, request.curve)
    return reply


def _families(found: Found, shown: Iterable[study_pb2.Optimum]) -> list[pb.GetOverviewResponse.Family]:
    counts = Counter(each.family for each in found.unthinned)
    converged = Counter(each.family for each in found.unthinned if each.converged)
    return [
        pb.GetOverviewResponse.Family(family=family, count=counts[family], converged=converged[family])
        for family in sorted({each.family for each in shown if each.family})
    ]


def _add_curves(reply: pb.GetOverviewResponse, reading: Reading, gathered: scene.Scene, first: str) -> None:
    drawn = list(outputs.of_trials(reading, [each.trial for each in plots.with_curves(gathered)]))
    names = outputs.curve_names(gathered.definition.goals, drawn)
    reply.curve_names.extend(names)
    room = limits.REPLY_BYTES - reply.ByteSize()
    chosen = outputs.curves_from(first, names)
    reply.plots.extend(plots.draw_curves(gathered, chosen, drawn, room))


def _axes(request: pb.GetOverviewRequest, definition: Definition) -> tuple[str, str]:
    """Unless others are asked for, the first parameters that vary, and by preference that always exist."""
    for name in (request.x, request.y):
        if name and name not in definition.space.names:
            raise InvalidArgumentError(unknown_name("parameter", name, list(definition.space.names)))
    specs = [definition.parameters[position] for position in axes.varying(definition)]
    names = [spec["name"] for spec in sorted(specs, key=lambda spec: bool(spec.get("when")))]
    x = request.x or next((name for name in names if name != request.y), request.y)
    return x, request.y or next((name for name in names if name != x), x)


def _fitting(messages: Iterable[Any]) -> list[Any]:
    """The first of them that fit in one list's share of the reply."""
    fitting, room = [], _LIST_BYTES
    for message in messages:
        if isinstance(message, study_pb2.Trial):
            del message.retractions[:-1]  # a long history alone would fill the share
        fitting.append(message)
        room -= message.ByteSize()
        if room <= 0:
            break
    return fitting
