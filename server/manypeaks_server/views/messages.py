"""Stored rows as the messages that users read."""

import dataclasses
import heapq
import itertools
import json
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from manypeaks_proto import limits, values
from manypeaks_proto.json_writer import enum_names
from manypeaks_proto.v1 import service_pb2, study_pb2
from manypeaks_server import checks, told
from manypeaks_server.definition import Definition
from manypeaks_server.searches import observations
from manypeaks_server.spaces import specs
from manypeaks_server.studies import progress, settling
from manypeaks_server.trials import outcomes, states
from manypeaks_server.trials.leases import Leases, as_expired
from manypeaks_server.trials.outcomes import Outcome
from manypeaks_server.views import annotations
from manypeaks_storage.rows import COMPLETED, EXPIRED, PENDING, Annotation, TrialRow, outputs_bytes
from manypeaks_storage.transactions import Reading
from manypeaks_swarm import options, origins, registry

_STATE_NAMES = enum_names(study_pb2.TrialState.DESCRIPTOR)
_COPIED = (
    "name",
    "uid",
    "budget",
    "spent",
    "pending",
    "completed",
    "failed",
    "expired",
    "retracted",
    "outside",
    "queued",
)
_ROWS_AT_ONCE = 200  # a row can be large
_PAGE_BYTES = limits.REPLY_BYTES - limits.HISTORY_BYTES  # the item that fills a page may be a large one
_RETRACTED_OUTPUTS_BYTES = 1_400_000  # of one trial, in a reply; the largest result's fit


def study(
    reading: Reading, leases: Leases, settled: bool | None = None, *, skip_outputs: bool = False
) -> study_pb2.Study:
    """A read changes nothing, so leases that have run out are allowed for here until an ask expires them."""
    row = reading.study
    if lapsed := leases.lapsed(reading):
        offers = row.offers + sum(trial.ticket is not None for trial in lapsed)
        row = dataclasses.replace(
            row, pending=row.pending - len(lapsed), expired=row.expired + len(lapsed), offers=offers
        )
    definition = Definition.parse(row.definition)
    message = study_pb2.Study(
        **{name: getattr(row, name) for name in (*_COPIED, "created_at", "updated_at")},
        **{
            name: getattr(definition, name) for name in ("maximize", "algorithm", "seed", "noisy", "metadata")
        },
        within=definition.within,
        tolerance=definition.tolerance,
        stop_when_settled=definition.stop_when_settled,
        objectives=[each.name for each in definition.goals.objectives],
        rules=definition.rules,
        candidate_count=definition.candidates["count"] if definition.candidates else 0,
        candidate_columns=definition.further_columns,
        paused=bool(row.paused),
        done=progress.is_done(row),
        reason=progress.reason(row),
    )
    if (verdict := settling.has_stopped(row) or settled) is not None:
        message.settled = verdict
    values.put_all(
        message.options, ((name, each) for name, each in definition.options.items() if each is not None)
    )
    for spec in definition.parameters:
        _fill_parameter(message.parameters.add(), spec)
    for name, spec in () if skip_outputs else definition.outputs.items():
        curves = {key: _numbers(spec[key]) for key in ("target", "sigma", "at") if key in spec}
        message.outputs.add(name=name, **spec | curves)
    return message


def _fill_parameter(message: study_pb2.Parameter, spec: specs.ParameterSpec) -> None:
    filled: specs.ParameterSpec = dict.fromkeys(specs.FLAGS, False)
    for key, setting in (filled | spec).items():
        if key in ("choices", "levels"):
            for each in setting:
                values.put(getattr(message, key).add(), each)
        elif key == "when":
            for parent, listed in setting.items():
                for each in listed:
                    values.put(message.when[parent].values.add(), each)
        elif key == "fixed":
            values.put(message.fixed, setting)
        elif key != "descriptors":
            setattr(message, key, setting)


def _numbers(numbers: float | list[float]) -> study_pb2.Numbers:
    return (
        study_pb2.Numbers(curve=numbers) if isinstance(numbers, list) else study_pb2.Numbers(number=numbers)
    )


def studies(
    readings: Iterable[Reading], size: int, leases: Leases, skip_outputs: bool
) -> service_pb2.ListStudiesResponse:
    reply, room, last = service_pb2.ListStudiesResponse(), _PAGE_BYTES, 0
    for reading in readings:
        if len(reply.studies) == size or room <= 0:
            reply.next_page_token = str(last)
            break
        reply.studies.append(study(reading, leases, skip_outputs=skip_outputs))
        room, last = room - reply.studies[-1].ByteSize(), reading.study.id
    return reply


def state_of(request: service_pb2.ListTrialsRequest) -> str | None:
    return _STATE_NAMES.get(request.state)


def list_trials(
    reading: Reading, request: service_pb2.ListTrialsRequest, leases: Leases
) -> service_pb2.ListTrialsResponse:
    """In order of id. A page's token is the id before its first."""
    size, after = checks.page_size(request.page_size), checks.page_start(request.page_token)
    state, lapsed = state_of(request), _lapsed(reading, leases)
    pages = reading.pages(state, after=after, size=min(size + 1, _ROWS_AT_ONCE))
    listed: Iterable[TrialRow] = (trial for page in pages for trial in page if trial.id not in lapsed)
    if state in (None, EXPIRED):
        overdue = (trial for trial in lapsed.values() if trial.id > after)
        listed = heapq.merge(listed, overdue, key=lambda trial: trial.id)
    reply = _page(reading, listed, size, leases, request.skip_outputs)
    tally = getattr(reading.study, state.lower() if state else "last_trial")
    reply.total = tally + {PENDING: -len(lapsed), EXPIRED: len(lapsed)}.get(state or "", 0)
    return reply


def named_trials(
    reading: Reading, ids: Sequence[int], leases: Leases, *, skip_outputs: bool
) -> service_pb2.ListTrialsResponse:
    """The first of them that fit in a reply."""
    lapsed = _lapsed(reading, leases)
    parts = (ids[start : start + _ROWS_AT_ONCE] for start in range(0, len(ids), _ROWS_AT_ONCE))
    listed = (lapsed.get(row.id, row) for part in parts for row in states.find(reading, part))
    return _page(reading, listed, len(ids), leases, skip_outputs)


def _lapsed(reading: Reading, leases: Leases) -> dict[int, TrialRow]:
    """As for `study`, a trial whose lease has run out is shown as expired."""
    return {trial.id: as_expired(trial) for trial in leases.lapsed(reading)}


def _annotated(reading: Reading, rows: Iterator[TrialRow]) -> Iterator[tuple[TrialRow, Annotation | None]]:
    while part := list(itertools.islice(rows, _ROWS_AT_ONCE)):
        noted = reading.annotations([row.id for row in part])
        yield from ((row, noted.get(row.id)) for row in part)


def _page(
    reading: Reading, listed: Iterable[TrialRow], size: int, leases: Leases, skip_outputs: bool
) -> service_pb2.ListTrialsResponse:
    definition, room = Definition.parse(reading.study.definition), _PAGE_BYTES
    names, further_bytes = definition.names, definition.further_bytes
    asked = []
    reply = service_pb2.ListTrialsResponse(parameter_names=names)
    filled: list[tuple[Any, str]] = []  # the messages that have outputs, with their keys
    for count, (row, annotation) in enumerate(_annotated(reading, itertools.islice(listed, size + 1))):
        keys = [] if skip_outputs or not (row.outputs or row.retractions) else _outputs_keys(row)
        outputs_size = sum(map(outputs_bytes, keys)) if keys else 0
        if count == size or (count and room <= outputs_size):
            reply.next_page_token = str(reply.trials[-1].id)
            break
        message = reply.trials.add(lease_expires_at=leases.deadline(reading, row))
        _fill_trial(message, row, names)
        annotations.fill(message, annotation)
        room -= message.ByteSize() + outputs_size + further_bytes
        asked.append(row.asked)
        if keys:
            holders = [message, *(each.result for each in reversed(message.retractions))]
            filled += [(holder, key) for holder, key in zip(holders, keys, strict=False) if key]
    told.fill_all(reading, filled)
    if definition.further_columns:
        add_further_cells(Definition.of(reading), reply.trials, asked)
    return reply


def add_further_cells(definition: Definition, messages: Iterable[Any], asked: Iterable[str]) -> None:
    """To the `metadata` of each, from the candidate that it was asked for. A note of the same name stays."""
    for message, cells in zip(messages, definition.further_cells(observations.parse_all(asked)), strict=True):
        message.metadata.update(cells | dict(message.metadata))


def _outputs_keys(row: TrialRow) -> list[str | None]:
    """Its own, and then those of as many retracted results as fit, newest first."""
    earlier = [each["outcome"].get("outputs") for each in reversed(outcomes.retractions(row))]
    totals = itertools.accumulate(map(outputs_bytes, earlier))
    return [
        row.outputs,
        *(key for key, total in zip(earlier, totals, strict=True) if total <= _RETRACTED_OUTPUTS_BYTES),
    ]


def _fill_trial(message: study_pb2.Trial, row: TrialRow, names: Sequence[str]) -> None:
    message.id, message.worker, message.created_at = row.id, row.worker, row.created_at
    message.state = getattr(study_pb2, "TRIAL_STATE_" + row.state)
    message.outside, message.key, message.lapses = bool(row.outside), row.key or "", row.lapses
    message.origin = origins.word(row.origin)
    _fill_result(message, Outcome.of(row), row.asked, names)
    message.feasible = row.state == COMPLETED and all(number <= 0 for number in message.constraints)
    if row.finished_at is not None:
        message.finished_at = row.finished_at
    if row.successor is not None:
        message.offered_again_as = row.successor
    for each in outcomes.retractions(row) if row.retractions else ():
        retraction = message.retractions.add(reason=each["reason"], retracted_at=each["retracted_at"])
        retraction.result.trial = row.id
        _fill_result(retraction.result, Outcome(**each["outcome"]), row.asked, names)


def _fill_result(
    message: study_pb2.Trial | study_pb2.Result, outcome: Outcome, asked: str, names: Sequence[str]
) -> None:
    values.put_all(message.params, zip(names, json.loads(outcome.used or asked), strict=True))
    if outcome.used:
        values.put_all(message.asked_params, zip(names, json.loads(asked), strict=True))
    if outcome.value is not None:
        message.value = outcome.value
    if outcome.error:
        message.error = outcome.error
    if outcome.constraints:
        message.constraints.extend(json.loads(outcome.constraints))
    if outcome.notes:
        message.metadata.update(json.loads(outcome.notes))


def algorithms() -> service_pb2.ListAlgorithmsResponse:
    reply = service_pb2.ListAlgorithmsResponse()
    for name, kind in sorted(registry.ALGORITHMS.items(), key=lambda item: item[0] != registry.DEFAULT):
        message = reply.algorithms.add(
            name=name, summary=kind.summary, many_optima=kind.many_optima, is_default=name == registry.DEFAULT
        )
        for each in options.describe(kind.options_type):
            option = message.options.add(name=each.name, help=each.help, allowed=each.allowed)
            if each.default is not None:
                values.put(option.default, each.kind(each.default))
    return reply
