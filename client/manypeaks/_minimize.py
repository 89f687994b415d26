"""`minimize` and its kin: a whole study in one call."""

import array
import contextlib
import dataclasses
import hashlib
import inspect
import time
import warnings
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from typing import Any, TypedDict, Unpack

from manypeaks import _insight, _records, _replies, _requests, _result, _scipy_bounds
from manypeaks._client import connect
from manypeaks._connection import Target
from manypeaks._records import Trial
from manypeaks._result import Result as Result  # pickles of the first release name it here
from manypeaks._study import Study
from manypeaks._worker import fingerprint, loop
from manypeaks._worker.evaluation import Function, Outcome
from manypeaks._worker.stopping import Callback, Stops
from manypeaks_proto.declared import Declared
from manypeaks_proto.errors import InvalidArgumentError
from manypeaks_proto.json_reader import unknown_name
from manypeaks_proto.v1 import service_pb2 as pb

_PROBE_SECONDS = 5


class _Common(TypedDict, total=False):
    algorithm: str | None
    options: Mapping[str, Any] | None
    seed: int | None
    noisy: bool | None
    within: float | None
    tolerance: float | None
    stop_when_settled: bool | None
    rules: Iterable[str] | None
    start: _requests.Table | None
    candidates: _requests.Table | None
    workers: int | None
    executor: Executor | None
    max_failures: int
    stop_at: float | None
    stop_after_seconds: float | None
    callback: Callback | None
    db: Target | None
    name: str | None


class _Settings(_Common, total=False):
    outputs: _requests.Outputs | None


def minimize(
    objective: Callable[[Any], Any],
    parameters: _requests.Parameters,
    budget: int,
    **settings: Unpack[_Settings],
) -> Result:
    """Find all the good minima of `objective`.

    If the run ends in any exception, Ctrl-C included, that exception's `result` holds what was found.

    Args:
        objective: takes an array if `parameters` is a list, and a dict if it is a dict. It returns a number,
            or a dict with "value" and perhaps "constraints" and "metadata". An exception fails that trial.
            It may be an `async def`. A parameter that is absent because of its `when` is left out of the
            dict, and is NaN in the array.
        parameters: [(-6, 6), (-6, 6)], or {"t": (20, 90), "fuel": {"choices": ["CH4", "H2"]}}.
        budget: the most evaluations to make.

    Keyword Args:
        db (str): a file, database or server in which to keep the study, as `connect` takes. Without it, the
            study is kept in memory.
        name (str): the study's name. With `db`, the same call resumes it, and a larger budget extends it.
        seed (int): the same seed gives the same trials. By default it is drawn at random, and stored.
        noisy (bool): the same settings may give different values, so repeats are worth paying for.
        within (float): optima whose value is further than this from the best are of no interest.
        tolerance (float): a gain in value that is too small to be worth more evaluations.
        rules (list[str]): what every trial must satisfy, such as "water + oil == 1".
        start (list): settings to evaluate first: dicts, lists, trials or optima, or a file or a data frame.
        candidates (list): evaluate only rows of this table: a list of dicts, a file or a data frame.
        outputs (dict): outputs to record or to limit beside the value. The objective's dict has them by name.
        workers (int): how many evaluations run at once, in threads or as coroutines. The default is 1.
        executor (Executor): where evaluations run instead, such as a process pool.
        max_failures (int): raise `ObjectiveError` after this many failures in a row (50); 0 never does.
        stop_when_settled (bool): end the study once more evaluations are unlikely to change its optima.
        stop_at (float): stop once the best feasible value is this good or better.
        stop_after_seconds (float): start no evaluation after this long.
        callback (Callable): called as `callback(study, trial)` with each trial once its result is stored.
            The run stops if it returns true.
        algorithm (str): another search method than the default, which needs no tuning.
        options (dict): settings of that algorithm.

    Returns:
        The optima, best first, and how the run went.
    """
    return _run(objective, parameters, budget, False, settings)


def maximize(
    objective: Callable[[Any], Any],
    parameters: _requests.Parameters,
    budget: int,
    **settings: Unpack[_Settings],
) -> Result:
    """Find all the good maxima of `objective`. The arguments are those of `minimize`."""
    return _run(objective, parameters, budget, True, settings)


def optimize(
    objective: Callable[[Any], Any],
    parameters: _requests.Parameters,
    budget: int,
    outputs: _requests.Outputs,
    **settings: Unpack[_Common],
) -> Result:
    """Find all the good solutions for the goals in `outputs`. The other arguments are those of `minimize`.

    Args:
        objective: returns a dict of the outputs by name, each a number or a curve.
        outputs: as for `Client.create_study`, such as {"gain": {"target": [...]}, "mass": {"at_most": 2}}.
            With several goals, the result's `optima` are the trade-offs between them.
    """
    if isinstance(outputs, Mapping) and not outputs:
        raise InvalidArgumentError('outputs is empty; give at least one, as in {"gain": {"target": [1, 2]}}')
    return _run(objective, parameters, budget, None, {**settings, "outputs": outputs})


def least_squares(
    residuals: Callable[[Any], Any], bounds: _requests.Parameters, budget: int, **settings: Unpack[_Common]
) -> Result:
    """Find all the good fits: the minima of the sum of squares of `residuals`, with no factor of a half.

    It takes the keyword arguments of `minimize` too.

    Args:
        residuals: returns a vector, always of the same length. It is stored as the output "residuals".
        bounds: the parameters, as for `minimize`: a pair (low, high) for each. SciPy's tuple
            (lower, upper) serves too, unless it could also be the pairs of two parameters.
        budget: the most evaluations to make.
    """
    if "outputs" in settings:
        raise TypeError("least_squares takes no outputs; use manypeaks.optimize")
    outputs = {"residuals": {"target": 0}}
    return _run(residuals, _scipy_bounds.as_pairs(bounds), budget, None, {**settings, "outputs": outputs})


def _run(
    objective: Callable[[Any], Any],
    parameters: _requests.Parameters,
    budget: int,
    maximize: bool | None,
    given: _Settings,
) -> Result:
    definition: dict[str, Any] = dict(given)
    if unknown := definition.keys() - _Settings.__optional_keys__:
        raise TypeError(unknown_name("argument", min(unknown), list(_Settings.__annotations__)))
    db, name = definition.pop("db", None), definition.pop("name", None)
    db = None if db == ":memory:" else db
    stops = Stops(**_taken(definition, "stop_at", "stop_after_seconds", "callback"))
    work = loop.Settings(**_taken(definition, "workers", "executor", "max_failures"), stops=stops)
    specs = {spec.pop("name"): spec for spec in _requests.parameter_list(parameters)}
    function = Function(objective, vector=None if isinstance(parameters, Mapping) else tuple(specs))
    name = name or time.strftime("run-%Y%m%d-%H%M%S-") + _requests.new_id()[:4]
    with contextlib.ExitStack() as stack:
        client = stack.enter_context(connect(db or ":memory:"))
        study = client.create_study(name, specs, budget, maximize=maximize, exist_ok=True, **definition)
        if db and (edited := fingerprint.check(study, _source_digest(objective))):
            warnings.warn(edited, stacklevel=3)
        if not db:
            stack.pop_all()
            _result.keep_open(client, study)
        elif not study._connection.is_remote:
            db = _result.embedded_transport(client).target  # the objective may change the working folder
        function = dataclasses.replace(function, expected=study._expected)
        return _Run(study, db, function, work).result()


def _taken(arguments: dict[str, Any], *keys: str) -> dict[str, Any]:
    return {key: arguments.pop(key) for key in keys if key in arguments}


class _Run:
    """Remembers its evaluations, so that it has an answer even if the database goes away."""

    def __init__(self, study: Study, db: Target | None, function: Function, work: loop.Settings) -> None:
        self._study, self._db, self._definition = study, db, _replies.status(study._message())
        self._evaluated: dict[int, tuple[dict[str, Any], Outcome]] = {}
        work = dataclasses.replace(work, on_result=self._remember if db else None)
        self._worker = loop.Worker(study, function, work)

    def result(self) -> Result:
        try:
            self._worker.run()
            result = Result(self._study, self._db)
            result.stopped_by = self._worker.stopped_by
            if result.failures and not result.optima and result.failures == result.evaluations:
                last = self._study.trials("FAILED", outputs=not self._definition.outputs)[-1]
                warnings.warn(f"every evaluation failed; the last with: {last.error}", stacklevel=4)
            if result.seems_noisy:
                stored = ", after `study.update(noisy=True)` if you resume this one" * bool(self._db)
                warnings.warn(f"{_insight.SEEMS_NOISY}. Pass noisy=True{stored}", stacklevel=4)
        except BaseException as error:
            with contextlib.suppress(Exception):  # whatever happens here must not hide the cause
                vars(error)["result"] = self._so_far()
                error.add_note("What manypeaks found so far is this exception's `result`.")
            raise
        return result

    def _remember(self, trial: Trial, outcome: Outcome) -> None:
        if outputs := outcome.get("outputs"):
            outcome = outcome | {"outputs": {name: _compact(each) for name, each in outputs.items()}}
        self._evaluated[trial.id] = trial.params, outcome

    def _so_far(self) -> Result:
        stored: dict[int, tuple[dict[str, Any], Outcome]] = {}
        with contextlib.suppress(Exception, KeyboardInterrupt):
            request = pb.GetStudyRequest(study=self._study.name, skip_settled=True)
            reply = self._study._connection.call(request, retry_seconds=0, timeout=_PROBE_SECONDS)
            if reply.study.uid == self._definition.uid:
                if not (self._db and self._worker.has_unsent):
                    return Result(self._study, self._db)
                finished = (each for each in self._study.trials() if each.state in ("COMPLETED", "FAILED"))
                stored = {trial.id: (trial.params, _outcome(trial, self._definition)) for trial in finished}
        return _result.from_memory(self._definition, list((stored | self._evaluated).values()))


def _compact(numbers: Any) -> Any:
    """A list of floats takes four times the memory."""
    return array.array("d", map(float, numbers)) if isinstance(numbers, list) else numbers


def _outcome(trial: Trial, definition: _records.Status) -> Outcome:
    head: Outcome = {"error": trial.error} if trial.value is None else {"value": trial.value}
    told = Declared(definition.outputs).told_constraints(trial.constraints, trial.error or "")
    outputs = {"outputs": trial.outputs, "keep_usable": True} if definition.outputs else {}
    return head | outputs | {"constraints": told, "metadata": trial.metadata}


def _source_digest(objective: Callable[..., Any]) -> str | None:
    try:
        return hashlib.sha256(inspect.getsource(objective).encode()).hexdigest()[:16]
    except (OSError, TypeError):
        return None
