"""The rules of ask."""

import json

from manypeaks_proto import limits, values
from manypeaks_proto.v1 import service_pb2, study_pb2
from manypeaks_server import checks, journal, leases, progress, receipts, searches, trials
from manypeaks_server.definition import Definition
from manypeaks_server.slots import Slot
from manypeaks_storage.rows import TrialRow
from manypeaks_storage.transactions import Change
from manypeaks_swarm.parameters import Value

_MOST_AWAITED = 100
_Handed = list[tuple[TrialRow, list[Value]]]


def check(request: service_pb2.AskRequest) -> None:
    if request.HasField("count"):
        checks.between("count", request.count, 1, limits.BATCH)
    checks.label("request_id", request.request_id)
    checks.label("worker", request.worker)
    leases.check_seconds(request.lease_seconds)
    checks.between("wait_seconds", request.wait_seconds, 0)


def ask(
    change: Change, request: service_pb2.AskRequest, slot: Slot, clock: leases.Leases
) -> service_pb2.AskResponse:
    study = change.study
    checks.same_study(study, request.study_uid)
    definition = Definition.parse(study.definition)
    if earlier := receipts.earlier_reply(change, request):
        first, last = earlier
        return _reply(
            definition,
            request,
            [(each, json.loads(each.asked)) for each in trials.find(change, range(first, last + 1))],
        )
    clock.expire(change)
    unspent = 0 if study.paused else study.budget - study.spent
    room = min(request.count or 1, unspent, definition.most_trials_in_reply)
    handed: _Handed = []
    if room > 0:
        if study.stale:  # the offers may be out of bounds by now
            raise searches.StaleError
        handed += _offer_again(change, request.worker, room)
        if len(handed) < room:
            handed += _from_search(change, request.worker, slot, room - len(handed))
    if not handed:
        return _empty_reply(change, definition)
    if request.lease_seconds:
        leases.start(change, [trial for trial, _ in handed], request.lease_seconds)
    receipts.keep(change, request, [handed[0][0].id, handed[-1][0].id])
    return _reply(definition, request, handed)


def _offer_again(change: Change, worker: str, room: int) -> _Handed:
    handed = []
    for old in change.offers(room):
        new = trials.add(change, old.asked, worker, change.now)
        new.ticket, new.point, new.lapses = old.ticket, old.point, old.lapses % trials.MOST_LAPSES
        trials.set_ticket(change, old, None)
        old.successor = new.id
        handed.append((new, json.loads(new.asked)))
    return handed


def _from_search(change: Change, worker: str, slot: Slot, count: int) -> _Handed:
    live = slot.borrow(change)
    with searches.guarded:
        proposals = live.search.ask(count)
        settings = live.search.problem.space.decode(proposals.points)
    handed, now = [], change.now
    for ticket, point, asked in zip(proposals.tickets.tolist(), proposals.points, settings, strict=True):
        trial = trials.add(change, trials.encode_json(asked), worker, now)
        trial.ticket, trial.point = ticket, trials.pack(point)
        handed.append((trial, asked))
    if handed:
        journal.record_ask(change, count, proposals)
    searches.settle(change, live)
    return handed


def _reply(
    definition: Definition, request: service_pb2.AskRequest, handed: _Handed
) -> service_pb2.AskResponse:
    names = definition.space.names
    reply = service_pb2.AskResponse(
        parameter_names=names, full=request.count > len(handed) == definition.most_trials_in_reply
    )
    for trial, asked in handed:
        values.put_all(reply.trials.add(id=trial.id).params, zip(names, asked, strict=True))
    return reply


def _empty_reply(change: Change, definition: Definition) -> service_pb2.AskResponse:
    study = change.study
    awaited = [trial.id for trial in change.first_pending(_MOST_AWAITED)]
    reason = progress.reason(study) or study_pb2.REASON_WAITING
    message = {
        study_pb2.REASON_WAITING: "the algorithm needs results before it can go on",
        study_pb2.REASON_PAUSED: "the study is paused",
        study_pb2.REASON_BUDGET_SPENT: f"the budget of {study.budget} is spent",
        study_pb2.REASON_SPACE_EXHAUSTED: "the space is exhausted: every setting has been handed out",
    }[reason]
    if awaited:
        more = f" and {study.pending - 10} more" if study.pending > 10 else ""
        message += f"; waiting for trial{'s' * (len(awaited) > 1)} {', '.join(map(str, awaited[:10]))}{more}"
    return service_pb2.AskResponse(
        done=progress.is_done(study),
        reason=reason,
        message=message,
        waiting_for=awaited,
        parameter_names=definition.space.names,
    )
