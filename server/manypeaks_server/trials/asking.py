"""The rules of ask."""

import functools
import itertools
import json
import logging
from collections.abc import Callable
from typing import Any

from manypeaks_proto import limits, values
from manypeaks_proto.v1 import service_pb2, study_pb2
from manypeaks_server import checks
from manypeaks_server.definition import Definition
from manypeaks_server.searches import observations, recovery
from manypeaks_server.searches.drafts import Draft, Work
from manypeaks_server.studies import progress, settling
from manypeaks_server.trials import leases, receipts, rounds, states
from manypeaks_server.trials.rounds import Round
from manypeaks_storage.rows import TrialRow
from manypeaks_storage.transactions import Change
from manypeaks_swarm import origins
from manypeaks_swarm.space.parameters import Value

_log = logging.getLogger("manypeaks.server")
_MOST_AWAITED = 100
_word = functools.lru_cache(maxsize=1024)(origins.word)


def check(request: service_pb2.AskRequest) -> None:
    if request.HasField("count"):
        checks.between("count", request.count, 1, limits.BATCH)
    checks.label("request_id", request.request_id)
    checks.label("worker", request.worker)
    leases.check_seconds(request.lease_seconds)
    checks.between("wait_seconds", request.wait_seconds, 0)
    rounds.check(request)


def ask(
    change: Change, request: service_pb2.AskRequest, clock: leases.Leases, work: Work, place: int
) -> service_pb2.AskResponse | None:
    """None if it needs the search and cannot have it in this change. It must then be made again."""
    study = change.study
    checks.same_study(study, request.study_uid)
    definition = Definition.of(change)
    if earlier := receipts.earlier_reply(change, request):
        first, last = earlier
        trials = _Trials(first)
        trials.add_rows(states.find(change, range(first, last + 1)))
        return _reply(definition, request, trials)
    round_ = Round(definition, request)
    clock.expire(change)
    unspent = 0 if study.paused else study.budget - study.spent
    room = min(request.count or 1, unspent, definition.most_trials_in_reply)
    if room > 0 and study.stale:  # the offers may be out of bounds by now
        raise recovery.StaleError
    if room > 0 and definition.stop_when_settled:
        settling.judge_if_due(change, work)
    if room <= 0 or settling.has_stopped(study):
        return _empty_reply(change, definition, round_)
    if (round_.is_held or study.queued or room > study.offers) and not work.can_answer(change, place):
        return None
    handing = _Handing(change, request, round_, functools.partial(work.propose, change, place))
    handing.starts(room)
    handing.offers(room - work.drafted(place))
    handing.new_points(room)
    if not handing.trials.settings:
        return _empty_reply(change, definition, round_)
    receipts.keep(change, request, [handing.trials.first, study.last_trial])
    return _reply(definition, request, handing.trials)


def is_worth_waiting(reply: service_pb2.AskResponse) -> bool:
    """A reply has no reason if it has trials, or is that of a held round with no setting left."""
    return bool(reply.reason) and not reply.done


class _Trials:
    """Those of one reply, which have consecutive ids."""

    def __init__(self, first: int) -> None:
        self.first = first
        self.settings: list[list[Value | None]] = []
        self.origins: list[int] = []
        self.last_chance: list[int] = []

    def add_rows(self, rows: list[TrialRow]) -> None:
        self.settings += observations.parse_all(row.asked for row in rows)
        self.origins += [row.origin for row in rows]
        self.last_chance += [row.id for row in rows if row.lapses == limits.LAPSES - 1]


class _Handing:
    """Gathers the trials of one ask. Each source adds to them until there are `total`."""

    def __init__(
        self, change: Change, request: service_pb2.AskRequest, round_: Round, propose: Callable[..., Draft]
    ) -> None:
        self._change, self._request, self._round, self._propose = change, request, round_, propose
        self.trials = _Trials(change.study.last_trial + 1)

    def _room(self, total: int) -> int:
        return max(0, total - len(self.trials.settings))

    def starts(self, total: int) -> None:
        """One that gives no new trial is dropped, unless the round's values may be the cause."""
        for start in self._change.starts():
            given = json.loads(start.settings)
            ask, is_unbound = self._round.ask_for_start(given), self._round.adds_nothing_to(given)
            draft = self._propose(ask, start.position) if ask else None
            if draft and draft.settings:
                self._hand_out(draft)
                self._change.remove_start(start)
            elif is_unbound:
                cause = "it is known already" if ask else "no trial can have its values"
                _log.info("study %r: the start %.200s was dropped: %s", self._change.study.name, given, cause)
                self._change.remove_start(start)
            if not self._room(total):
                break

    def offers(self, total: int) -> None:
        room, round_ = self._room(total), self._round
        again: list[TrialRow] = []
        for old in self._change.offers(limits.INT32 if round_.is_held else room) if room else ():
            if round_.is_held:
                if len(again) == room or not round_.fits(row := json.loads(old.asked)):
                    continue
                round_.take(row)
            again.append(self._offer_again(old))
        if again:
            self.trials.add_rows(again)

    def new_points(self, total: int) -> None:
        if room := self._room(total):
            self._hand_out(self._propose(self._round.ask_for(room)))

    def _offer_again(self, old: TrialRow) -> TrialRow:
        change = self._change
        new = states.add(change, old.asked, self._request.worker, change.now)
        new.origin, new.proposed = old.origin, old.proposed
        new.ticket, new.point, new.lapses = old.ticket, old.point, old.lapses % limits.LAPSES
        observations.set_ticket(change, old, None)
        old.successor = new.id
        leases.start(change, [new], self._request.lease_seconds)
        return new

    def _hand_out(self, draft: Draft) -> None:
        if not draft.settings:
            return
        handout = states.hand_out(self._change, draft.proposals, draft.settings, self._request.worker)
        if seconds := self._request.lease_seconds:
            handout.lease_seconds, handout.deadline = seconds, leases.new_deadline(self._change, seconds)
        self._round.take(draft.settings[0])
        self.trials.settings += draft.settings
        self.trials.origins += handout.origins


def _reply(
    definition: Definition, request: service_pb2.AskRequest, trials: _Trials
) -> service_pb2.AskResponse:
    names, first, handed = definition.names, trials.first, trials.settings
    words = list(map(_word, trials.origins))
    reply = service_pb2.AskResponse(
        parameter_names=names,
        full=request.count > len(handed) == definition.most_trials_in_reply,
        last_chance=trials.last_chance,
    )
    if request.as_table and not definition.further_columns:
        numbers: list[Any] = list(itertools.chain.from_iterable(handed))
        if set(map(type, numbers)) == {float}:
            reply.table.ids.extend(range(first, first + len(handed)))
            reply.table.numbers.extend(numbers)
            reply.table.origins.extend(words)
            return reply
    for number, (asked, word) in enumerate(zip(handed, words, strict=True), first):
        values.put_all(reply.trials.add(id=number, origin=word).params, zip(names, asked, strict=True))
    if definition.further_columns:
        for proposal, cells in zip(reply.trials, definition.further_cells(handed), strict=True):
            proposal.metadata.update(cells)
    return reply


def _empty_reply(change: Change, definition: Definition, round_: Round) -> service_pb2.AskResponse:
    study = change.study
    if round_.is_held and not progress.reason(study):
        return service_pb2.AskResponse(message=round_.why_empty(), parameter_names=definition.names)
    awaited = [trial.id for trial in change.first_pending(_MOST_AWAITED)]
    reason = progress.reason(study) or study_pb2.REASON_WAITING
    message = {
        study_pb2.REASON_WAITING: "the algorithm needs results before it can go on",
        study_pb2.REASON_PAUSED: "the study is paused",
        study_pb2.REASON_BUDGET_SPENT: f"the budget of {study.budget} is spent",
        study_pb2.REASON_SPACE_EXHAUSTED: "the space is exhausted: every setting has been handed out",
        study_pb2.REASON_SETTLED: "the study has settled: more evaluations are unlikely to change its optima",
    }[reason]
    if awaited:
        more = f" and {study.pending - 10} more" if study.pending > 10 else ""
        message += f"; waiting for trial{'s' * (len(awaited) > 1)} {', '.join(map(str, awaited[:10]))}{more}"
    return service_pb2.AskResponse(
        done=progress.is_done(study),
        reason=reason,
        message=message,
        waiting_for=awaited,
        parameter_names=definition.names,
    )
