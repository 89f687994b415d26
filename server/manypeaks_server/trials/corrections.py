"""Second thoughts about finished trials: retry and retract."""

import logging

import numpy as np

from manypeaks_proto import limits
from manypeaks_proto.errors import FailedPreconditionError, InvalidArgumentError
from manypeaks_proto.v1 import service_pb2
from manypeaks_server import checks
from manypeaks_server.definition import Definition
from manypeaks_server.searches import journal, observations, recovery
from manypeaks_server.searches.drafts import Work
from manypeaks_server.studies import settling
from manypeaks_server.trials import outcomes, states
from manypeaks_server.trials.outcomes import Outcome
from manypeaks_storage.rows import COMPLETED, EXPIRED, FAILED, RETRACTED, TrialRow
from manypeaks_storage.transactions import Change

_log = logging.getLogger("manypeaks.server")


def retry(change: Change, request: service_pb2.RetryRequest, work: Work) -> service_pb2.RetryResponse:
    checks.count("trials", request.trials)
    study = change.study
    failed = [trial for trial in _failed(change, request) if trial.successor is None and trial.ticket is None]
    definition = Definition.of(change)
    points, possible = observations.locate_asked(definition, failed)
    reply = service_pb2.RetryResponse()
    if possible.any():
        live, origins = work.hold(change), observations.origins(failed)[possible]
        with recovery.guarded:
            tickets = live.search.expect(points[possible], origins)
        journal.record_expect(change, points[possible], origins, tickets)
        for row, ticket in zip(np.flatnonzero(possible), tickets.tolist(), strict=True):
            observations.set_ticket(change, failed[row], ticket, observations.pack(points[row]))
            reply.trials.append(failed[row].id)
        recovery.note_state(change, live)
        _log.info("study %r: %d failed trials offered again", study.name, len(tickets))
    if not possible.all():
        region = "bounds" if definition.space.is_plain else "space"
        reply.warnings.append(
            f"{(~possible).sum()} failed trials lie outside the {region}, and are not offered"
        )
    if study.spent + study.offers > study.budget:
        reply.warnings.append(
            f"the budget has no room for them all; raise it to {study.spent + study.offers}"
        )
    if reply.trials and settling.has_stopped(study):
        reply.warnings.append("the study has settled; to hand them out, turn off stop_when_settled")
    return reply


def _failed(change: Change, request: service_pb2.RetryRequest) -> list[TrialRow]:
    if not request.trials:
        return change.each(FAILED) + list(filter(observations.is_abandoned, change.each(EXPIRED)))
    named = states.find(change, request.trials)
    for trial in named:
        if trial.state != FAILED and not observations.is_abandoned(trial):
            raise FailedPreconditionError(
                f"trial {trial.id} is {trial.state.lower()}, and only a failed trial can be retried",
                trials=[trial.id],
            )
    return named


def retract(change: Change, request: service_pb2.RetractRequest) -> service_pb2.RetractResponse:
    if not request.trials:
        raise InvalidArgumentError("trials is empty; name the trials whose results are wrong")
    checks.count("trials", request.trials)
    checks.length("reason", request.reason, limits.TEXT_LENGTH)
    named = [trial for trial in states.find(change, request.trials) if trial.state != RETRACTED]
    settings_bytes = Definition.parse(change.study.definition).settings_bytes
    for trial in named:
        history = outcomes.retractions(trial)
        if trial.state not in (COMPLETED, FAILED):
            problem = f"trial {trial.id} is {trial.state.lower()}, so it has no result to retract"
            raise FailedPreconditionError(problem, trials=[trial.id])
        history.append(
            {"outcome": Outcome.of(trial)._asdict(), "reason": request.reason, "retracted_at": change.now}
        )
        trial.retractions = outcomes.encode_json(history)
        # In a reply, each retracted result has the trial's params, and those asked for if they differ.
        copies = sum(2 if each["outcome"]["used"] else 1 for each in history[1:])
        if len(trial.retractions) + copies * settings_bytes > limits.HISTORY_BYTES:
            problem = f"trial {trial.id} has been retracted too often: its history is at the limit"
            raise FailedPreconditionError(problem, trials=[trial.id])
        Outcome().put(trial)
        trial.finished_at = None
        states.move(change, trial, RETRACTED)
    if named:
        journal.invalidate(change)
        _log.info("study %r: retracted trials %s", change.study.name, [trial.id for trial in named[:20]])
    return service_pb2.RetractResponse(trials=[trial.id for trial in named])
