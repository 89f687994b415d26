"""`minimize` and `maximize`: a whole study in one call."""

import contextlib
import hashlib
import inspect
import time
import warnings
import weakref
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

from manypeaks import _optima_table, _plots, _requests
from manypeaks._client import Client, connect
from manypeaks._connection import Target
from manypeaks._records import Optimum, Trial
from manypeaks._study import Study
from manypeaks._worker import fingerprint, loop
from manypeaks._worker.evaluation import Function
from manypeaks_proto.errors import ManypeaksError
from manypeaks_proto.json_reader import unknown_name

if TYPE_CHECKING:
    from pandas import DataFrame
    from plotly.graph_objects import Figure

_MOST_PRINTED = 50


class Result:
    """What `minimize` or `maximize` found.

    Attributes:
        optima: the distinct solutions, best first.
        evaluations: how many the study has made, failed ones and those of earlier runs included.
        failures: how many of them failed.
        name, algorithm, seed: those of the study, with which it can be resumed or repeated.
    """

    def __init__(self, study: Study, db: Target | None) -> None:
        status = study.status()
        self.optima: list[Optimum] = study.optima()
        self.evaluations = status.spent - status.pending
        self.failures = status.failed
        self.name, self.algorithm, self.seed = status.name, status.algorithm, status.seed
        self._db, self._in_memory = db, None if db else study

    def __repr__(self) -> str:
        return f"<manypeaks.Result: {len(self.optima)} optima from {self.evaluations} evaluations>"

    def __str__(self) -> str:
        return _optima_table.as_text(self._caption(), self.optima[:_MOST_PRINTED])

    def _repr_html_(self) -> str:
        return _optima_table.as_html(self._caption(), self.optima[:_MOST_PRINTED])

    def _caption(self) -> str:
        count = len(self.optima)
        return (
            f"{count} {'optimum' if count == 1 else 'optima'} "
            f"from {self.evaluations} evaluation{'s' * (self.evaluations != 1)}"
            + (f" ({self.failures} failed)" if self.failures else "")
            + (f"; the best {_MOST_PRINTED} are shown" if count > _MOST_PRINTED else "")
        )

    def plot(self, x: str | None = None, y: str | None = None, *, kind: str = "map") -> "Figure":
        """A Plotly figure of the study. The arguments are those of `Study.plot`."""
        with self._study() as study:
            return _plots.figure(study, x, y, kind)

    def to_dataframe(self, optima: bool = False) -> "DataFrame":
        """The trials, or else the optima, as a pandas table. See `Study.to_dataframe`."""
        with self._study() as study:
            return study.to_dataframe(optima=optima)

    def trials(self) -> list[Trial]:
        """Every trial of the study."""
        with self._study() as study:
            return study.trials()

    @contextlib.contextmanager
    def _study(self) -> Iterator[Study]:
        if self._in_memory:
            yield self._in_memory
        else:
            with connect(self._db or ":memory:") as client:
                yield client.study(self.name)


class _Settings(TypedDict, total=False):
    algorithm: str | None
    options: Mapping[str, Any] | None
    seed: int | None
    noisy: bool | None
    within: float | None
    tolerance: float | None
    workers: int | None
    executor: Executor | None
    max_failures: int
    db: Target | None
    name: str | None


def minimize(
    objective: Callable[[Any], Any],
    parameters: _requests.Parameters,
    budget: int,
    **settings: Unpack[_Settings],
) -> Result:
    """Find all the good minima of `objective`.

    Args:
        objective: takes an array if `parameters` is a list, and a dict if it is a dict. It returns a number,
            or a dict with "value" and perhaps "constraints" and "metadata". An exception fails that trial.
        parameters: [(-6, 6), (-6, 6)], or {"t": (20, 90), "fuel": {"choices": ["CH4", "H2"]}}.
        budget: the most evaluations to make.
        algorithm, options, seed, noisy, within, tolerance: as for `Client.create_study`.
        workers, executor, max_failures: as for `Study.work`.
        db: where to keep the study, as for `connect`. Without it, the study is kept in memory.
        name: of the study. With `db`, the same call resumes it, and a larger budget extends it.

    If the run is interrupted, or stops with `ObjectiveError`, the exception's `result` holds what was found.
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


def _run(
    objective: Callable[[Any], Any],
    parameters: _requests.Parameters,
    budget: int,
    maximize: bool,
    given: _Settings,
) -> Result:
    definition: dict[str, Any] = dict(given)
    if unknown := definition.keys() - _Settings.__optional_keys__:
        raise TypeError(unknown_name("argument", min(unknown), list(_Settings.__annotations__)))
    db, name = definition.pop("db", None), definition.pop("name", None)
    db = None if db == ":memory:" else db
    work = loop.Settings(
        **{key: definition.pop(key) for key in ("workers", "executor", "max_failures") if key in definition}
    )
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
            weakref.finalize(study, Client.close, client)
        try:
            loop.Worker(study._connection, name, study._uid, function, work).run()
        except (KeyboardInterrupt, loop.ObjectiveError) as error:
            with contextlib.suppress(ManypeaksError):
                vars(error)["result"] = Result(study, db)
                error.add_note("What manypeaks found so far is this exception's `result`.")
            raise
        result = Result(study, db)
        if result.failures and not result.optima and result.failures == result.evaluations:
            warnings.warn(
                f"every evaluation failed; the last with: {study.trials('FAILED')[-1].error}", stacklevel=3
            )
        return result


def _source_digest(objective: Callable[..., Any]) -> str | None:
    try:
        return hashlib.sha256(inspect.getsource(objective).encode()).hexdigest()[:16]
    except (OSError, TypeError):
        return None
