"""Leases: starting, renewing, running out and giving back."""

import dataclasses
import logging
import math
import time

import numpy as np

from manypeaks_proto import limits
from manypeaks_proto.errors import InvalidArgumentError
from manypeaks_proto.v1 import service_pb2
from manypeaks_server import checks
from manypeaks_server.definition import Definition
from manypeaks_server.monitoring.stalls import Stalls
from manypeaks_server.searches import journal, observations
from manypeaks_server.trials import states
from manypeaks_storage.database import Database
from manypeaks_storage.rows import EXPIRED, FAILED, PENDING, TrialRow
from manypeaks_storage.transactions import Change, Reading

_log = logging.getLogger("manypeaks.server")
_CLOCK_JUMP_SECONDS = 5
_HARMFUL_STALL = 0.5  # of a lease; a worker that renews it in good time outlasts a shorter one


class Leases:
    """Says which leases have run out.

    Workers cannot send heartbeats while the service is away or their study is held up, so no lease runs out
    until its whole length has passed since.
    """

    def __init__(self, database: Database) -> None:
        self._database = database
        self.stalls = Stalls()
        self._outages = database.outages
        self._back_since = -math.inf
        self._clock_gap = time.time() - time.monotonic()

    def note_outage(self) -> None:
        self._back_since = time.monotonic()

    def _look_for_outage(self) -> None:
        gap = time.time() - time.monotonic()  # grows while the machine sleeps
        if self._outages != self._database.outages or gap - self._clock_gap > _CLOCK_JUMP_SECONDS:
            self.note_outage()
        self._outages, self._clock_gap = self._database.outages, gap

    def _seconds_back(self, study: str, lease_seconds: float) -> float:
        self._look_for_outage()
        stall_end = self.stalls.last_end(study, _HARMFUL_STALL * lease_seconds)
        return time.monotonic() - max(self._back_since, stall_end)

    def deadline(self, reading: Reading, trial: TrialRow) -> float | None:
        if trial.deadline is None or trial.lease_seconds is None:
            return None
        back = self._seconds_back(reading.study.name, trial.lease_seconds)
        return max(trial.deadline, reading.now - back + trial.lease_seconds)

    def lapsed(self, reading: Reading) -> list[TrialRow]:
        """Trials that are stored as pending, but that the next ask will expire."""
        return self._past_grace(reading.study.name, reading.lapsed(reading.now))

    def _past_grace(self, study: str, overdue: list[TrialRow]) -> list[TrialRow]:
        self._look_for_outage()  # even with none overdue, or an old outage would be taken for a new one
        lengths = {trial.lease_seconds for trial in overdue}
        over = {seconds for seconds in lengths if self._seconds_back(study, seconds or 0) > (seconds or 0)}
        return [trial for trial in overdue if trial.lease_seconds in over]

    def expire(self, change: Change) -> None:
        """Expire the trials whose lease has run out."""
        study, now = change.study, change.now
        overdue = change.lapsed(now)
        lapsed = self._past_grace(study.name, overdue)
        for trial in lapsed:
            trial.lapses += trial.ticket is not None
            states.move(change, trial, EXPIRED)
            _log.warning(
                "study %r: the lease of trial %d (worker %r) ran out", study.name, trial.id, trial.worker
            )
        if study.next_deadline is not None and study.next_deadline < now and len(lapsed) == len(overdue):
            study.next_deadline = change.next_deadline(now)
        _give_up(change, [trial for trial in lapsed if observations.is_abandoned(trial)])


def as_expired(trial: TrialRow) -> TrialRow:
    """A copy of a lapsed trial, as the next ask will leave it."""
    lapses = trial.lapses + (trial.ticket is not None)
    return dataclasses.replace(trial, state=EXPIRED, deadline=None, lapses=lapses)


def _give_up(change: Change, abandoned: list[TrialRow]) -> None:
    """A point that keeps killing its workers is a failure."""
    if not abandoned:
        return
    definition = Definition.of(change)
    known = {each.id: each.point for each in abandoned if each.point}
    points, _ = observations.locate(definition, abandoned, {} if change.study.stale else known)
    tickets = np.array([trial.ticket for trial in abandoned], dtype=np.int64)
    journal.record_tell(change, tickets, observations.results(definition, abandoned, points))
    for trial in abandoned:
        observations.set_ticket(change, trial, None)
        trial.error = f"its lease ran out {trial.lapses} times, so this point is not offered again"
        _log.warning("study %r: trial %d: %s", change.study.name, trial.id, trial.error)


def check_seconds(seconds: float) -> None:
    checks.between("lease_seconds", seconds, 0, limits.LEASE_SECONDS)


def start(change: Change, leased: list[TrialRow], seconds: float) -> None:
    """Start these trials' leases afresh. With no `seconds`, each keeps the length that it has, if any."""
    for trial in leased:
        trial.lease_seconds = seconds or trial.lease_seconds
        if trial.lease_seconds:
            trial.deadline = new_deadline(change, trial.lease_seconds)
            change.save(trial)


def new_deadline(change: Change, seconds: float) -> float:
    """When a lease that starts now runs out."""
    study, deadline = change.study, change.now + seconds
    study.next_deadline = min(deadline, study.next_deadline or math.inf)
    return deadline


def heartbeat(change: Change, request: service_pb2.HeartbeatRequest) -> service_pb2.HeartbeatResponse:
    checks.count("trials", request.trials)
    check_seconds(request.lease_seconds)
    named = states.find(change, request.trials)
    start(change, [trial for trial in named if trial.state == PENDING], request.lease_seconds)
    return service_pb2.HeartbeatResponse(lost=[trial.id for trial in named if trial.state != PENDING])


def release(change: Change, request: service_pb2.ReleaseRequest) -> service_pb2.ReleaseResponse:
    checks.count("trials", request.trials)
    checks.length("worker", request.worker, limits.ID_LENGTH)
    if request.trials:
        allowed = (PENDING, FAILED) if request.failed else (PENDING,)
        found = states.find(change, request.trials)
        named = [trial for trial in found if trial.state in allowed and not trial.outside]
    elif request.failed:
        raise InvalidArgumentError("failed goes with trials; name the failed trials to give back")
    elif request.worker or request.all:
        named = [trial for trial in change.each(PENDING) if request.worker in ("", trial.worker)]
    else:
        raise InvalidArgumentError("say what to release: give trials, a worker, or all")
    for trial in named:
        if trial.state == FAILED:
            trial.lapses = 0  # or it would still count as a failure
            journal.invalidate(change)
        states.move(change, trial, EXPIRED)
    if named:
        kind = "pending or failed" if request.failed else "pending"
        _log.info("study %r: %d %s trials released", change.study.name, len(named), kind)
    return service_pb2.ReleaseResponse(trials=[trial.id for trial in named])
