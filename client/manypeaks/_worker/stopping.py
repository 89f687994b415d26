"""Why a worker stops before its study is done: `stop_at`, `stop_after_seconds` or the `callback`."""

import inspect
import math
import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from manypeaks import _records, _replies
from manypeaks._records import Trial
from manypeaks._worker.awaiting import Awaiter
from manypeaks._worker.evaluation import Outcome, error_of
from manypeaks._worker.pacing import Pace
from manypeaks_files.run_keys import STOP_AFTER_SECONDS, STOP_AT, STOPS, checked_stop
from manypeaks_proto.errors import InvalidArgumentError
from manypeaks_proto.v1 import service_pb2 as pb
from manypeaks_proto.v1.study_pb2 import Study

if TYPE_CHECKING:
    from manypeaks._study.handle import Handle

CALLBACK = "callback"
#: Takes the study and a trial that has just been stored, and returns true to stop.
Callback = Callable[[Any, Trial], Any]

_LOOK_SECONDS = 0.25  # the least between looks for what other workers have found
_NOISY_RESULTS = 20  # with fewer, a model takes noise for shape, and its errors are far too small
_STANDARD_ERRORS = 2
_NOISY_GROWTH = 0.02  # the share of new results between looks, since many readings may be lucky


@dataclass(frozen=True)
class Stops:
    stop_at: float | None = None
    stop_after_seconds: float | None = None
    callback: Callback | None = None

    def __post_init__(self) -> None:
        for key in STOPS:
            if getattr(self, key) is not None:
                object.__setattr__(self, key, checked_stop(key, getattr(self, key)))
        if self.callback is not None:
            _check_callback(self.callback)

    def check_objectives(self, objectives: Sequence[str]) -> None:
        if self.stop_at is not None and len(objectives) > 1:
            raise InvalidArgumentError(
                f"stop_at is one value, but this study has several objectives ({', '.join(objectives)}); use "
                "stop_when_settled or stop_after_seconds, or in Python a callback"
            )


def _check_callback(callback: Any) -> None:
    """Now, rather than after the first evaluation."""
    try:
        inspect.signature(callback).bind(None, None)
    except TypeError:
        raise InvalidArgumentError(
            f"callback must be a function of (study, trial), not {callback!r}"
        ) from None
    except ValueError:  # a built-in that does not tell
        pass


def _feasible_value(result: Outcome, score: pb.Score | None) -> float:
    """Or else NaN. Only a study with outputs gives a score."""
    if score is not None:
        return score.value if score.feasible else math.nan
    is_feasible = not error_of(result) and all(float(each) <= 0 for each in result.get("constraints", ()))
    return float(result.get("value", "nan")) if is_feasible else math.nan


class Stopper:
    """For the worker's main thread."""

    def __init__(self, study: "Handle", stops: Stops) -> None:
        self._handle, self._study, self._stops = study, study.name, stops
        seconds = stops.stop_after_seconds
        self._deadline = time.monotonic() + (math.inf if seconds is None else seconds)
        self._untold: deque[int] = deque()  # stored trials that the callback has not seen
        self._awaiter = Awaiter()
        self._pace, self._sign = Pace(_LOOK_SECONDS), 1
        self._is_near = False  # a result of this worker's seems to reach `stop_at`
        self._results_to_pass = 0
        #: The name of the argument that has stopped the run.
        self.reason: str | None = None
        #: What the callback raised. It waits until the evaluations under way are stored.
        self.error: Exception | None = None

    @property
    def seconds_left(self) -> float:
        return max(0.0, self._deadline - time.monotonic())

    def on_stored(self, trial: int, result: Outcome, score: pb.Score | None) -> None:
        self._results_to_pass -= 1
        if self._stops.stop_at is not None and self._results_to_pass < 0:
            self._is_near |= self._reaches(_feasible_value(result, score))
        if self._stops.callback and not self.error:
            self._untold.append(trial)

    def should_stop(self) -> bool:
        """Call it before each ask. It raises `UnavailableError` in an outage, and may be called again."""
        self._call_back()
        if not self.reason and self._stops.stop_at is not None and self._has_reached():
            self.reason = STOP_AT
        if not self.reason and not self.seconds_left:
            self.reason = STOP_AFTER_SECONDS
        return self.reason is not None

    def close(self) -> None:
        self._awaiter.close()

    def _call(self, request: Any) -> Any:
        return self._handle._connection.call(request, retry_seconds=0)

    def _call_back(self) -> None:
        while self._untold and self._stops.callback and not self.error:
            before = str(self._untold[0] - 1)  # in a form that older servers know too
            page = self._call(pb.ListTrialsRequest(study=self._study, page_size=1, page_token=before))
            trial = _replies.trial(page.trials[0], list(page.parameter_names))
            self._untold.popleft()
            try:
                stops = bool(self._awaiter.result(self._stops.callback(self._handle, trial)))
            except Exception as error:
                self.error, stops = error, True
            self.reason = self.reason or (CALLBACK if stops else None)

    def _reaches(self, value: float) -> bool:
        return self._stops.stop_at is not None and self._sign * value <= self._sign * self._stops.stop_at

    def _has_reached(self) -> bool:
        """The list of optima decides. It has every worker's results, and none that is set aside."""
        if not (self._is_near or (self._pace.is_due and self.seconds_left)):
            return False
        with self._pace.timing():
            study = self._call(pb.GetStudyRequest(study=self._study, skip_settled=True)).study
            self._stops.check_objectives(study.objectives)
            request = pb.ListOptimaRequest(study=self._study, limit=1, skip_outputs=bool(study.outputs))
            optima = _replies.optima(self._call(request))
        self._sign, self._is_near = -1 if study.maximize else 1, False
        self._results_to_pass = int(_NOISY_GROWTH * study.completed) if study.noisy else 0
        return any(self._reaches(self._level(each, study)) for each in optima)

    def _level(self, optimum: _records.Optimum, study: Study) -> float:
        """A lucky reading must not stop a noisy study, so its estimate counts, with a margin."""
        if not study.noisy:
            return optimum.value
        if study.completed < _NOISY_RESULTS or optimum.estimate is None or optimum.estimate_error is None:
            return math.nan
        return optimum.estimate + self._sign * _STANDARD_ERRORS * optimum.estimate_error
