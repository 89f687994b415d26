"""A search's optima as the list that users read: in their units, and with their sign."""

import contextlib
import json
import math
from collections.abc import Sequence

from manypeaks_proto import limits, values
from manypeaks_proto.errors import InvalidArgumentError
from manypeaks_proto.v1 import service_pb2, study_pb2
from manypeaks_server import checks, told
from manypeaks_server.definition import Definition
from manypeaks_server.searches.cache import Found
from manypeaks_server.trials import states
from manypeaks_server.views import annotations, messages
from manypeaks_server.views.readers import Question
from manypeaks_storage.rows import TrialRow, outputs_bytes
from manypeaks_storage.transactions import Reading
from manypeaks_swarm.goals import Goals, MismatchError, Outputs
from manypeaks_swarm.search import Optimum
from manypeaks_swarm.space.parameters import Parameter, Range, Value

_DECIMALS = 6  # of an integer's range that are not rounding error
_ENTRY_BYTES = 16  # of a number in a map, beside its key


def question_of(request: service_pb2.ListOptimaRequest) -> Question:
    if request.HasField("margin") and not 0 < request.margin < math.inf:
        raise InvalidArgumentError(f"margin must be a finite number above 0, not {request.margin:.15g}")
    checks.between("within", request.within, 0)
    checks.between("limit", request.limit, 0)
    return Question(
        margin=request.margin or None,
        within=request.within if request.HasField("within") else None,
        limit=request.limit if request.HasField("limit") else None,
    )


def selected(definition: Definition, found: Found, question: Question) -> list[Optimum]:
    """Trade-offs are selected already, by the search that was asked for them."""
    if definition.goals.are_several:
        return found.optima
    within = definition.within if question.within is None else question.within
    return _near_best(found.optima, within)[: question.limit]


def _near_best(optima: list[Optimum], within: float | None) -> list[Optimum]:
    """By the number that orders the list, so that a lucky reading neither keeps an entry nor drops others."""
    levels = [each.value if each.estimate is None else each.estimate for each in optima]
    return [
        each
        for each, level in zip(optima, levels, strict=True)
        if within is None or level - levels[0] <= within
    ]


def list_optima(
    reading: Reading, request: service_pb2.ListOptimaRequest, found: Found
) -> service_pb2.ListOptimaResponse:
    definition = Definition.of(reading)
    goals, optima = definition.goals, selected(definition, found, question_of(request))
    start = checks.page_start(request.page_token)
    end = start + max(1, min(limits.BATCH, definition.most_trials_in_reply // 4))
    rows = {row.id: row for row in states.find(reading, [int(each.id) for each in optima[start:end]])}
    reply = service_pb2.ListOptimaResponse(parameter_names=definition.space.names, margin=found.margin)
    noted = reading.annotations(list(rows))
    inherited = annotations.inherited(reading, definition, [int(each.id) for each in found.optima])
    keys, room = list[str | None](), limits.REPLY_BYTES
    objectives_bytes = sum(len(each.name.encode()) + _ENTRY_BYTES for each in goals.objectives)
    for each in optima[start:end]:
        message = _message(definition, each, rows[each.id])
        annotations.fill(message, noted.get(each.id))
        annotations.fill_star(message, inherited.get(each.id))
        key = None if request.skip_outputs else rows[each.id].outputs
        room -= message.ByteSize() + outputs_bytes(key) + definition.further_bytes + objectives_bytes
        if keys and room < 0:
            break
        reply.optima.append(message)
        keys.append(key)
    told.fill_all(reading, list(zip(reply.optima, keys, strict=True)))
    if goals.are_several:
        reply.objective_names.extend(each.name for each in goals.objectives)
        results = told.of_each(reading, [rows[each.trial] for each in reply.optima])
        for message, result in zip(reply.optima, results, strict=True):
            _put_objectives(message, goals, result.outputs if result else {})
    if definition.further_columns:
        messages.add_further_cells(
            definition, reply.optima, (rows[each.trial].asked for each in reply.optima)
        )
    if start + len(keys) < len(optima):
        reply.next_page_token = str(start + len(keys))
    return reply


def _put_objectives(message: study_pb2.Optimum, goals: Goals, outputs: Outputs) -> None:
    with contextlib.suppress(MismatchError):  # it has just been retracted
        message.objectives.update({each.name: goals.measure(each, outputs) for each in goals.objectives})


def _message(definition: Definition, optimum: Optimum, row: TrialRow) -> study_pb2.Optimum:
    space, settings = definition.space, json.loads(row.used or row.asked)
    if space.has_conditions:  # the trial may be older than they are
        settings = [
            value if exists else None for value, exists in zip(settings, space.present(settings), strict=True)
        ]
    message = study_pb2.Optimum(
        value=optimum.value * definition.sign if definition.noisy else row.value,
        trial=row.id,
        converged=bool(optimum.converged),
        width=optimum.width,
        count=optimum.count,
        standard_error=optimum.standard_error,
        on_bound=[
            each.name
            for each, value in zip(space.parameters, settings, strict=True)
            if isinstance(each, Range) and value is not None and each.is_on_bound(value)
        ],
        on_rules=space.holding(settings),
        flat_directions=optimum.flat_directions,
        estimate=None if optimum.estimate is None else optimum.estimate * definition.sign,
        estimate_error=optimum.estimate_error,
        uncertainty={space.names[position]: float(error) for position, error in optimum.uncertainty.items()},
        family=optimum.family,
        shortfall=optimum.shortfall,
        estimates={
            each.name: each.sign * estimate
            for each, estimate in zip(definition.goals.objectives, optimum.estimates, strict=False)
        },
    )
    values.put_all(message.params, zip(space.names, settings, strict=True))
    for position, ends in optimum.ranges.items():
        if within := _in_own_type(space.parameters[position], *ends):
            interval = message.ranges[space.names[position]]
            values.put(interval.low, within[0])
            values.put(interval.high, within[-1])
    return message


def _in_own_type(parameter: Parameter, low: float, high: float) -> Sequence[Value]:
    """The first and last are the ends, moved inwards so that they promise no more than was found."""
    if not isinstance(parameter, Range):
        levels = parameter.choices if parameter.ordered and parameter.is_numeric else ()
        return [level for level in levels if low <= float(level) <= high]
    if parameter.integer:
        return math.ceil(round(low, _DECIMALS)), math.floor(round(high, _DECIMALS))
    return float(low), float(high)
