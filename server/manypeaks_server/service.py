"""The service: every call of the contract, whichever transport it came by.

This file decides each call's kind of transaction, and its waiting. Its rules are in the modules named here.
"""

import contextlib
import logging
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from google.protobuf.message import Message

from manypeaks_proto import errors, limits
from manypeaks_proto.json_reader import unknown_name
from manypeaks_proto.routes import BY_REQUEST
from manypeaks_proto.v1 import service_pb2 as pb
from manypeaks_proto.v1 import study_pb2
from manypeaks_server import checks
from manypeaks_server.definition import Definition
from manypeaks_server.monitoring.probe import Probe
from manypeaks_server.searches import recovery
from manypeaks_server.searches.cache import Slots
from manypeaks_server.searches.changes import UNLOCKED_ATTEMPTS, Changes
from manypeaks_server.searches.drafts import Work
from manypeaks_server.studies import lifecycle, progress
from manypeaks_server.trials import annotating, asking, corrections, leases, rereading, states, telling
from manypeaks_server.trials.enqueueing import Enqueueing
from manypeaks_server.views import messages, optima
from manypeaks_server.views.comparison import reply as comparing
from manypeaks_server.views.insight import models, replies, slices
from manypeaks_server.views.insight.noise import NoiseVerdicts
from manypeaks_server.views.kept import Kept
from manypeaks_server.views.listing import selection
from manypeaks_server.views.listing.index import Index
from manypeaks_server.views.overview import assembly
from manypeaks_server.views.overview.timeline import Timeline
from manypeaks_server.views.readers import Question, Readers
from manypeaks_server.views.verdicts import Verdicts
from manypeaks_storage import backup
from manypeaks_storage import errors as storage
from manypeaks_storage.database import Database
from manypeaks_storage.rows import StudyRow
from manypeaks_storage.transactions import Change

MOST_LONG_POLLS = 1_000
_POLL_SECONDS = 0.2  # how soon a long poll sees a change that another process made
_SMALL_BATCH = 100
_MOST_TIMELINES, _MOST_INDEXES = 32, 8  # studies for which these are kept in memory
_Told = tuple[pb.TellResponse, StudyRow, Definition]  # a reply, and the study after its whole transaction

_log = logging.getLogger("manypeaks.server")


def _always() -> bool:
    return True


@contextlib.contextmanager
def storage_errors() -> Iterator[None]:
    """Turns the storage's errors into those of the contract."""
    try:
        yield
    except storage.UnusableError as error:
        raise errors.FailedPreconditionError(str(error)) from None
    except storage.UnreachableError as error:
        raise errors.UnavailableError(str(error)) from None


def embedded(target: str, *, create: bool, image: bytes | None = None) -> "Service":
    """For a process that also runs the user's code. `image` is that of a database in memory."""
    with storage_errors():
        return Service(Database(target, create=create, embedded=True, image=image))


def back_up(database: str, target: Path, *, overwrite: bool) -> None:
    with storage_errors():
        backup.back_up(database, target, overwrite=overwrite)


class Service:
    """Safe to call from any number of threads."""

    def __init__(self, target: str | Database, *, create: bool = True) -> None:
        with storage_errors():
            self.database = Database(target, create=create) if isinstance(target, str) else target
        self.leases = leases.Leases(self.database)
        self.probe = Probe(self.database, self.leases.stalls)
        self.slots = Slots()
        stalls = self.leases.stalls
        self._changes = Changes(
            self.database, self.slots, writing=stalls.during, searching=stalls.during_search
        )
        self._readers = Readers(self.database, self.slots, self._changes)
        self._timelines = Kept(Timeline, _MOST_TIMELINES)
        self._indexes = Kept(Index, _MOST_INDEXES)
        self._verdicts = Verdicts()
        self._noise = NoiseVerdicts(self.database)
        self._models = models.Cache(self.database)
        self._stopping = threading.Event()
        self._long_polls = threading.Semaphore(MOST_LONG_POLLS)

    @property
    def rebuilds(self) -> int:
        return self._changes.rebuilds

    def stop_waiting(self) -> None:
        """End the long polls, so that a server can stop."""
        self._stopping.set()

    def close(self) -> None:
        self.stop_waiting()
        self.database.close()

    def call(self, request: Message, listening: Callable[[], bool] = _always) -> Any:
        """Answer any request. `listening` says whether its sender still waits, which a long poll needs."""
        try:
            if len(name := getattr(request, "study", "")) > limits.NAME_LENGTH:
                raise storage.NoStudyError(name[: limits.NAME_LENGTH])  # before it becomes the key of a cache
            with storage_errors():
                if isinstance(request, pb.AskRequest):
                    return self.ask(request, listening)
                return getattr(self, BY_REQUEST[type(request)].method)(request)
        except storage.NoStudyError as error:
            raise self._no_study(str(error)) from None
        except errors.ManypeaksError:
            raise
        except Exception as error:
            _log.exception("%s failed", type(request).__name__)
            raise errors.InternalError(
                f"manypeaks failed with {type(error).__name__}; see the server's log"
            ) from error

    def _no_study(self, name: str) -> errors.ManypeaksError:
        with storage_errors(), self.database.read_studies(after=0, limit=200) as readings:
            return errors.NotFoundError(unknown_name("study", name, [each.study.name for each in readings]))

    def create_study(self, request: pb.CreateStudyRequest) -> pb.CreateStudyResponse:
        lifecycle.check_create(request)
        while True:
            with contextlib.suppress(storage.NoStudyError):
                self._changes.make(request.name, lambda change: lifecycle.reopen(change, request))
                break
            if self.database.add_study(*lifecycle.new_study(request)):
                _log.info("study %r created", request.name)
                break
        return pb.CreateStudyResponse(study=self._describe(request.name))

    def get_study(self, request: pb.GetStudyRequest) -> pb.GetStudyResponse:
        with self.database.read(request.study) as reading:
            study = messages.study(reading, self.leases, skip_outputs=request.skip_outputs)
        if not (request.skip_settled or study.settled):
            settled = self._verdicts.on(reading.study, lambda: self._readers.is_settled(request.study))
            if settled is not None:
                study.settled = settled
        if not request.skip_settled:
            study.seems_noisy = self._noise.on(reading.study)
        return pb.GetStudyResponse(study=study)

    def _describe(self, name: str) -> study_pb2.Study:
        return self.get_study(pb.GetStudyRequest(study=name, skip_settled=True)).study

    def list_studies(self, request: pb.ListStudiesRequest) -> pb.ListStudiesResponse:
        size = checks.page_size(request.page_size)
        with self.database.read_studies(
            after=checks.page_start(request.page_token), limit=size + 1
        ) as readings:
            return messages.studies(readings, size, self.leases, request.skip_outputs)

    def update_study(self, request: pb.UpdateStudyRequest) -> pb.UpdateStudyResponse:
        lifecycle.check_update(request)
        if request.parameters or request.rules or request.clear or request.HasField("candidates"):
            self._prepare(request.study, lambda old: lifecycle.updated(old, request, budget=1))

        def update(change: Change) -> list[str]:
            old = Definition.parse(change.study.definition)
            warnings = lifecycle.update(change, request)
            has_new_goals = not Definition.parse(change.study.definition).has_goals_of(old)
            return warnings + rereading.reread(change) if has_new_goals else warnings

        warnings = self._changes.make(request.study, update)
        reply = pb.UpdateStudyResponse(study=self._describe(request.study))
        reply.study.warnings.extend(warnings)
        return reply

    def _prepare(self, name: str, work: Callable[[Definition], object]) -> None:
        """Slow work on a definition, before its study is locked. The change meets any refusal again."""
        with self.database.read(name) as reading:
            definition = Definition.of(reading)
        with contextlib.suppress(errors.InvalidArgumentError):
            work(definition)

    def enqueue(self, request: pb.EnqueueRequest) -> pb.EnqueueResponse:
        enqueueing = Enqueueing(request)
        self._prepare(request.study, enqueueing.prepare)
        return self._changes.make(request.study, enqueueing.make)

    def delete_study(self, request: pb.DeleteStudyRequest) -> pb.DeleteStudyResponse:
        self.database.delete_study(request.study)
        self.slots.drop(request.study)
        _log.info("study %r deleted", request.study)
        return pb.DeleteStudyResponse()

    def ask(self, request: pb.AskRequest, listening: Callable[[], bool] = _always) -> pb.AskResponse:
        asking.check(request)
        deadline = time.monotonic() + min(request.wait_seconds, limits.WAIT_SECONDS)
        reply = self._ask_once(request)
        if (
            not asking.is_worth_waiting(reply)
            or not request.wait_seconds
            or not self._long_polls.acquire(blocking=False)
        ):
            return reply
        try:
            return self._long_poll(request, deadline, listening)
        finally:
            self._long_polls.release()

    def _ask_once(self, request: pb.AskRequest) -> pb.AskResponse:
        slot = self.slots.get(request.study)
        reply: pb.AskResponse | None = None
        if request.count <= _SMALL_BATCH:
            reply = slot.group.ask(request, self._ask_in_group)
        attempts = 0
        while reply is None:
            locked = attempts >= UNLOCKED_ATTEMPTS
            [reply] = self._changes.with_search(request.study, self._asks([request]), locked=locked)
            attempts += 1
        return reply

    def _ask_in_group(self, requests: list[pb.AskRequest]) -> list[pb.AskResponse | None]:
        return self._changes.with_search(requests[0].study, self._asks(requests), tell_all=_tell_each)

    def _asks(self, requests: list[pb.AskRequest]) -> Callable[[Change, Work], list[pb.AskResponse | None]]:
        return lambda change, work: [
            asking.ask(change, each, self.leases, work, place) for place, each in enumerate(requests)
        ]

    def _long_poll(
        self, request: pb.AskRequest, deadline: float, listening: Callable[[], bool]
    ) -> pb.AskResponse:
        """Waiters queue, and only the first keeps asking: if it gets nothing, so would the others."""
        slot = self.slots.get(request.study)
        first = False
        try:
            while True:
                left = deadline - time.monotonic()
                if not first and left > 0:
                    first = slot.poll_turn.acquire(timeout=min(left, 2.0))
                if not listening():
                    return pb.AskResponse()
                if self._stopping.is_set():
                    raise errors.UnavailableError("the server is stopping; ask again")
                if first or left <= 0:
                    if first:
                        slot.changed.clear()
                    reply = self._ask_once(request)
                    if not asking.is_worth_waiting(reply) or left <= 0:
                        return reply
                    slot.changed.wait(min(left, _POLL_SECONDS))
        finally:
            if first:
                slot.poll_turn.release()

    def tell(self, request: pb.TellRequest) -> pb.TellResponse:
        telling.check(request)
        slot, results = self.slots.get(request.study), request.results
        small = len(results) <= _SMALL_BATCH and all(each.trial for each in results)
        answer = slot.group.tell(request, self._tell_all) if small and not request.validate_only else None
        reply, study, definition = answer or self._tell_all([request])[0]
        # The results are safe by now. If the search is busy, the next ask finds this out instead.
        may_be_last = not (study.pending or reply.done or request.validate_only) and _may_be_exhausted(
            study, definition
        )
        if may_be_last and slot.searching.acquire(blocking=False):
            try:
                with contextlib.suppress(errors.ManypeaksError, storage.StorageError):
                    reply.done = self._changes.with_search(request.study, _check_exhausted)
            finally:
                slot.searching.release()
        return reply

    def _tell_all(self, requests: list[pb.TellRequest]) -> list[_Told]:
        return self._changes.make(requests[0].study, lambda change: _tell_each(change, requests))

    def heartbeat(self, request: pb.HeartbeatRequest) -> pb.HeartbeatResponse:
        return self._changes.make(request.study, lambda change: leases.heartbeat(change, request))

    def release(self, request: pb.ReleaseRequest) -> pb.ReleaseResponse:
        return self._changes.make(request.study, lambda change: leases.release(change, request))

    def retry(self, request: pb.RetryRequest) -> pb.RetryResponse:
        return self._changes.with_search(
            request.study, lambda change, work: corrections.retry(change, request, work)
        )

    def retract(self, request: pb.RetractRequest) -> pb.RetractResponse:
        return self._changes.make(request.study, lambda change: corrections.retract(change, request))

    def annotate(self, request: pb.AnnotateRequest) -> pb.AnnotateResponse:
        return self._changes.make(request.study, lambda change: annotating.annotate(change, request))

    def list_trials(self, request: pb.ListTrialsRequest) -> pb.ListTrialsResponse:
        if selection.is_plain(request):
            with self.database.read(request.study) as reading:
                return messages.list_trials(reading, request, self.leases)
        with self._indexes.borrow(request.study) as index, self.database.read(request.study) as reading:
            return selection.list_trials(reading, request, index, self.leases)

    def list_optima(self, request: pb.ListOptimaRequest) -> pb.ListOptimaResponse:
        return self._readers.with_optima(
            request.study,
            lambda reading, found: optima.list_optima(reading, request, found),
            optima.question_of(request),
        )

    def get_overview(self, request: pb.GetOverviewRequest) -> pb.GetOverviewResponse:
        with self.database.read(request.study) as reading:
            question = assembly.question(Definition.parse(reading.study.definition))
        with self._timelines.borrow(request.study) as timeline:
            reply = self._readers.with_optima(
                request.study,
                lambda reading, found: assembly.overview(reading, request, found, timeline, self.leases),
                question,
            )
        with self.database.read(request.study) as reading:
            study = reading.study
        reply.study.seems_noisy = self._noise.on(study)
        return reply

    def get_comparison(self, request: pb.GetComparisonRequest) -> pb.GetComparisonResponse:
        comparing.check(request.trials)
        return self._readers.with_optima(
            request.study,
            lambda reading, found: comparing.comparison(reading, request, found, self.leases),
            Question(),
        )

    def get_slices(self, request: pb.GetSlicesRequest) -> pb.GetSlicesResponse:
        slices.check(request)
        with self.database.read(request.study) as reading:
            trials = states.find(reading, request.trials)
        with self._models.borrow(request.study) as fitted:
            return slices.slices(fitted, request, trials)

    def predict(self, request: pb.PredictRequest) -> pb.PredictResponse:
        replies.check(request)
        with self._models.borrow(request.study) as fitted:
            return replies.predictions(fitted, request)

    def get_importance(self, request: pb.GetImportanceRequest) -> pb.GetImportanceResponse:
        with self._models.borrow(request.study, may_lag=True) as fitted:
            return replies.importance(fitted, request)

    def list_algorithms(self, request: pb.ListAlgorithmsRequest) -> pb.ListAlgorithmsResponse:
        return messages.algorithms()


def _tell_each(change: Change, requests: list[pb.TellRequest]) -> list[_Told]:
    return [(telling.tell(change, each), change.study, Definition.of(change)) for each in requests]


def _may_be_exhausted(study: StudyRow, definition: Definition) -> bool:
    size = definition.space.size
    return not definition.noisy and size is not None and size <= study.results


def _check_exhausted(change: Change, work: Work) -> bool:
    recovery.note_state(change, work.hold(change))
    return progress.is_done(change.study)
