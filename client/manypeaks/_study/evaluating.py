"""Asking for trials, and giving their results."""

import contextlib
import functools
import os
import time
import warnings
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

from manypeaks import _replies, _requests
from manypeaks._records import Batch
from manypeaks._requests import TrialLike, build
from manypeaks._sheets import exporting
from manypeaks._study.handle import Handle
from manypeaks._worker import loop
from manypeaks._worker.evaluation import Function
from manypeaks._worker.outputs import Expected
from manypeaks._worker.stopping import Callback, Stops
from manypeaks_files.parameters import specs_of
from manypeaks_files.space import resolving
from manypeaks_proto import limits, values
from manypeaks_proto.errors import InvalidArgumentError, ManypeaksError
from manypeaks_proto.v1 import service_pb2 as pb


class Evaluating(Handle):
    def ask(
        self,
        count: int = 1,
        *,
        lease_seconds: float | None = None,
        wait_seconds: float = 0,
        worker: str = "",
        request_id: str | None = None,
        out: str | os.PathLike[str] | None = None,
        fixed: Mapping[str, Any] | None = None,
        same: Iterable[str] | None = None,
    ) -> Batch:
        """Up to `count` trials to evaluate. An empty list has `done`, `reason` and `message` to say why.

        Args:
            count: how many trials you want.
            lease_seconds: the trials expire if this long passes with no result or heartbeat. Without it they
                stay pending until they are told or released.
            wait_seconds: if there is no trial yet and the study is not done, wait this long for one.
            worker: who is asking.
            request_id: asking again with the same one returns the same trials. Retries within this call are
                safe without it.
            out: a new .csv or .xlsx file to write them to, to be filled in and given to `import_file`.
            fixed: values that all these trials must have, such as {"temperature": 25}.
            same: parameters that must have one value in all these trials. The search chooses it.
        """
        request = build(
            pb.AskRequest,
            study=self.name,
            count=count,
            lease_seconds=lease_seconds,
            wait_seconds=wait_seconds,
            worker=worker,
            request_id=request_id or _requests.new_id(),
            study_uid=self._uid,
            fixed=fixed,
            same=_requests.listed(same),
        )
        if out is None:
            return self._ask(request)
        return exporting.ask_into(self._connection, self._message(), Path(out), lambda: self._ask(request))

    def _ask(self, request: pb.AskRequest) -> Batch:
        wanted, first_id, deadline = (
            request.count,
            request.request_id,
            time.monotonic() + request.wait_seconds,
        )
        request.count, request.as_table = min(wanted, limits.BATCH), True
        reply = self._connection.call(request)
        trials = latest = _replies.batch(reply)
        while not (trials or reply.done) and reply.reason and (left := deadline - time.monotonic()) > 0:
            time.sleep(min(left, 0.1))  # the server caps both the length and the number of long polls
            request.wait_seconds = left
            reply = self._connection.call(request)
            trials = latest = _replies.batch(reply)
        while len(trials) < wanted and (reply.full or len(latest) == limits.BATCH):
            request.count, request.wait_seconds = min(wanted - len(trials), limits.BATCH), 0
            request.request_id = f"{first_id}+{len(trials)}"
            shared = (name for name in request.same if trials and name in trials[0].params)
            values.put_all(request.fixed, [(name, trials[0].params[name]) for name in shared])
            reply = self._connection.call(request)
            latest = _replies.batch(reply)
            trials += latest
        return trials

    def enqueue(self, start: _requests.Table, *, request_id: str | None = None) -> int:
        """Have these settings handed out next, in order. Returns how many starts now wait.

        Args:
            start: a list of dicts, trials, optima or lists of all the settings; or one of these; or a data
                frame or a file. The search chooses any parameter that a start leaves out.
            request_id: the same one again has no second effect. Retries within this call are safe without it.
        """
        resolved = resolving.resolved({"start": start}, Path(), specs_of(self._message().parameters))
        with resolved.naming_rows():
            reply = self._call(
                pb.EnqueueRequest, request_id=request_id or _requests.new_id(), **resolved.fields
            )
        for warning in reply.warnings:
            warnings.warn(warning, stacklevel=2)
        return int(reply.queued)

    def tell(
        self,
        trial: TrialLike | None = None,
        value: float | None = None,
        *,
        error: str | BaseException | None = None,
        params: Mapping[str, Any] | None = None,
        constraints: Iterable[float] | None = None,
        metadata: Mapping[str, Any] | None = None,
        key: str | None = None,
        request_id: str | None = None,
        outputs: Mapping[str, Any] | None = None,
    ) -> int:
        """Store one result, and return the id of its trial. The same result again changes nothing.

        Args:
            trial: a trial or its id; or None, with all of `params`, for a result that was not asked for.
            value: NaN or an infinity fails the trial.
            error: why there is no value.
            params: the settings really used, where they differ from those asked for.
            constraints: the result is feasible when all are at most 0.
            metadata: notes, such as a sample id. They are stored as text.
            key: a name under which a result with no trial is added only once.
            outputs: every output of the study by name, each a number or a curve such as a list or an array.
        """
        if isinstance(value, Mapping) and value:
            raise InvalidArgumentError(
                "the value must be a number; give outputs as tell(trial, outputs={...})"
            )
        given = {
            "trial": trial,
            "value": value,
            "error": error,
            "params": params,
            "constraints": constraints,
            "metadata": metadata,
            "key": key,
            "outputs": outputs,
        }
        result = {name: each for name, each in given.items() if each is not None}
        bare = isinstance(value, float) and result.keys() == {"trial", "value"}
        return self._tell([(trial, value) if bare else result], request_id)[0]

    def tell_many(self, results: Iterable[Any], *, request_id: str | None = None) -> list[int]:
        """Store many results, all or none, and return the ids of their trials.

        Each is a pair of a trial and its value, or a dict of `tell`'s arguments, or a pair of a trial and
        such a dict. If any is refused, the error's `results` gives their positions. More than fit in one call
        are all checked first and then sent in parts.
        """
        listed = list(results)
        return self._tell(listed, request_id) if listed else []

    def _tell(self, results: list[Any], request_id: str | None) -> list[int]:
        if request := _requests.bare_values(results):
            request.study, request.study_uid = self.name, self._uid
        else:
            request, faults = _requests.tell_request(results, study=self.name, study_uid=self._uid)
            if faults:
                faults.check_the_rest(functools.partial(self._connection.call, retry_seconds=0))
                raise faults.refusal()
            if not request_id and not all(each.trial for each in request.results):
                request_id = _requests.new_id()  # other results are safe to repeat without one
        request.request_id = str(request_id or "")
        reply = self._connection.call(request)
        for warning in reply.warnings:
            warnings.warn(warning, stacklevel=3)
        return list(reply.trials)

    def work(
        self,
        objective: Callable[[dict[str, Any]], Any],
        workers: int | None = None,
        *,
        executor: Executor | None = None,
        lease_seconds: float = loop.LEASE_SECONDS,
        max_failures: int = loop.MAX_FAILURES,
        stop_at: float | None = None,
        stop_after_seconds: float | None = None,
        callback: Callback | None = None,
    ) -> int:
        """Evaluate trials until the study is done, and return how many were evaluated here.

        It sends heartbeats, waits while the server is down, and gives its trials back on Ctrl-C.
        If it stops early, it first finishes and stores the evaluations under way. The study can be resumed.

        Args:
            objective: takes a trial's params and returns its value, or a dict of the study's outputs by
                name, or of `tell`'s arguments. An exception fails that trial. It may be an `async def`.
            workers: how many evaluations run at once, in threads unless there is an `executor`. The default
                is 1, in the calling thread, or else the size of the executor.
            executor: where evaluations run, such as a process pool or Dask's `client.get_executor()`.
            lease_seconds: how soon this worker's trials go to others if it dies.
            max_failures: raise `ObjectiveError` after this many failures in a row; 0 never does.
            stop_at: stop once the study's best feasible value is this good or better. A noisy study needs
                20 results, and an `estimate` that is better by twice its `estimate_error`.
            stop_after_seconds: start no evaluation after this long.
            callback: called as `callback(study, trial)` with each trial once its result is stored, failed
                ones too. If it returns true, the work stops. So it does for an exception, which is raised.
        """
        stops = Stops(stop_at, stop_after_seconds, callback)
        settings = loop.Settings(workers, executor, lease_seconds, max_failures, stops=stops)
        with contextlib.suppress(ManypeaksError):  # the worker waits out an outage, and reports the rest
            request = pb.GetStudyRequest(study=self.name, skip_settled=True)
            self._expected = Expected.of(self._connection.call(request, retry_seconds=0).study.outputs)
        function = Function(objective, expected=self._expected)
        return loop.Worker(self, function, settings).run()

    def heartbeat(
        self, trials: TrialLike | Iterable[TrialLike], *, lease_seconds: float | None = None
    ) -> list[int]:
        """Renew the leases of trials that you are still evaluating.

        Args:
            trials: one or more trials, or their ids.
            lease_seconds: a new length for the leases. Without it, each keeps its own.

        Returns:
            The ids of those that are no longer pending.
        """
        # It harms no other study of this name, and must leave a server that hangs sooner than a check would.
        request = _requests.for_trials(
            pb.HeartbeatRequest, trials, study=self.name, lease_seconds=lease_seconds
        )
        return list(self._connection.call(request).lost) if request.trials else []

    def release(
        self, trials: TrialLike | Iterable[TrialLike] | None = None, *, worker: str | None = None
    ) -> list[int]:
        """Give back pending trials, so that their settings are offered again. With no argument, all of them.

        Args:
            trials: only these trials, or their ids.
            worker: without `trials`, only the trials of this worker.

        Returns:
            The ids of the trials that were released.
        """
        if trials is None:
            return list(self._change(pb.ReleaseRequest, worker=worker, all=worker is None).trials)
        return list(self._change_trials(pb.ReleaseRequest, trials).trials)

    def retry(self, trials: TrialLike | Iterable[TrialLike] | None = None) -> list[int]:
        """Offer the settings of failed trials again, as new trials that count against the budget.

        Args:
            trials: failed trials, or their ids. The default is every failed trial not yet retried.

        Returns:
            The ids of the failed trials whose settings will be offered.
        """
        reply = (
            self._change(pb.RetryRequest) if trials is None else self._change_trials(pb.RetryRequest, trials)
        )
        for warning in reply.warnings:
            warnings.warn(warning, stacklevel=2)
        return list(reply.trials)
