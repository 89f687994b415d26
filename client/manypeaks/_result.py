"""What `minimize` and its kin return."""

import contextlib
import weakref
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from manypeaks import _families, _optima_table, _plots
from manypeaks._client import Client, connect
from manypeaks._connection import Target
from manypeaks._records import Optimum, Prediction, Status, Trial
from manypeaks._study import Study
from manypeaks._worker.evaluation import Outcome, error_of
from manypeaks_files.parameters import units_of
from manypeaks_proto.errors import InvalidArgumentError

if TYPE_CHECKING:
    from pandas import DataFrame
    from plotly.graph_objects import Figure

_MOST_PRINTED = 50


class Result:
    """What `minimize`, `maximize`, `optimize` or `least_squares` found.

    It can be pickled. Without a database, the pickle holds every trial.

    Attributes:
        optima: the distinct solutions, best first. With several objectives they are the trade-offs, in
            order of the first objective, each with its `family`.
        evaluations: how many the study has made, failed ones and those of earlier runs included.
        failures: how many of them failed.
        settled: whether more evaluations are unlikely to add or improve an optimum of interest.
        stopped_by: "stop_at", "stop_after_seconds" or "callback" if that ended the run, or else None.
        seems_noisy: whether the results show noise, although the study is not marked `noisy`.
        name: the study's name. With the same `db`, it resumes the study.
        algorithm: the name of the search method.
        seed: the study's seed, with which the run can be repeated.
    """

    def __init__(self, study: Study, db: Target | None) -> None:
        self.optima: list[Optimum] = study.optima()
        status = study.status()
        self.settled = bool(status.settled)
        self.seems_noisy = bool(status.seems_noisy)
        self.evaluations = status.spent - status.pending
        self.failures = status.failed
        self.name, self.algorithm, self.seed = status.name, status.algorithm, status.seed
        self._units = units_of(status.parameters)
        self._outputs = {name: {"unit": keys.get("unit")} for name, keys in status.outputs.items()}
        self._db, self._in_memory = db, None if db else study

    settled = seems_noisy = False  # in pickles of earlier releases
    stopped_by: str | None = None
    _units: Mapping[str, str] | None = None
    _outputs: _optima_table.Declared | None = None
    _image: bytes | None = None  # of the database in memory, once the result has been pickled

    def __getstate__(self) -> dict[str, Any]:
        if self._in_memory is None:
            return vars(self)
        image = embedded_transport(self._in_memory).service.database.image()
        return vars(self) | {"_in_memory": None, "_image": image}

    def __repr__(self) -> str:
        found = _families.count(self.optima) if self._has_trade_offs else f"{len(self.optima)} optima"
        return f"<manypeaks.Result: {found} from {self.evaluations} evaluations>"

    def __str__(self) -> str:
        return _optima_table.as_text(self._sections())

    def _repr_html_(self) -> str:
        return _optima_table.as_html(self._sections())

    @property
    def _has_trade_offs(self) -> bool:
        return bool(self.optima) and self.optima[0].family is not None

    def _sections(self) -> list[_optima_table.Section]:
        if self._has_trade_offs:
            caption = self._caption(_families.count(self.optima))
            return _families.sections(self.optima, caption, self._outputs or {}, self._units or {})
        count = len(self.optima)
        caption = self._caption(f"{count} {'optimum' if count == 1 else 'optima'}")
        caption += f"; the best {_MOST_PRINTED} are shown" if count > _MOST_PRINTED else ""
        return _optima_table.sections(self.optima[:_MOST_PRINTED], caption, units=self._units)

    def _caption(self, found: str) -> str:
        return (
            f"{found} from {self.evaluations} evaluation{'s' * (self.evaluations != 1)}"
            + (f" ({self.failures} failed)" if self.failures else "")
            + ("; settled" if self.settled else "")
            + (f"; stopped by {self.stopped_by}" if self.stopped_by else "")
        )

    def plot(
        self, x: str | None = None, y: str | None = None, *, kind: str = "map", output: str | None = None
    ) -> "Figure":
        """A Plotly figure of the study. The arguments are those of `Study.plot`."""
        with self._study() as study:
            return _plots.figure(study, x, y, kind, output)

    def to_dataframe(self, optima: bool = False) -> "DataFrame":
        """The trials, or else the optima, as a pandas table. See `Study.to_dataframe`."""
        with self._study() as study:
            return study.to_dataframe(optima=optima)

    def predict(self, points: Iterable[Any], *, outputs: bool | Iterable[str] = True) -> list[Prediction]:
        """What a model of the results expects at each of these settings. See `Study.predict`."""
        with self._study() as study:
            return study.predict(points, outputs=outputs)

    def importance(self, output: str | None = None) -> dict[str, float]:
        """Each parameter's share of the variation of the value. See `Study.importance`."""
        with self._study() as study:
            return study.importance(output)

    def trials(self) -> list[Trial]:
        """Every trial of the study."""
        with self._study() as study:
            return study.trials()

    @contextlib.contextmanager
    def _study(self) -> Iterator[Study]:
        if self._image:
            client = connect(":memory:")
            embedded_transport(client).fill(self._image)
            self._in_memory, self._image = keep_open(client, client.study(self.name)), None
        if self._in_memory:
            yield self._in_memory
        else:
            with connect(self._db or ":memory:") as client:
                yield client.study(self.name)


def keep_open(client: Client, study: Study) -> Study:
    """The client is closed once the study is no longer used."""
    weakref.finalize(study, Client.close, client).atexit = False
    return study


def embedded_transport(holder: Client | Study) -> Any:
    return holder._connection._transports[0]


def from_memory(definition: Status, evaluated: Sequence[tuple[dict[str, Any], Outcome]]) -> Result:
    """These params and outcomes in a study of their own, for when the database lacks them or is gone."""
    client = connect(":memory:")
    settings = ("maximize", "algorithm", "options", "seed", "noisy", "within", "tolerance", "outputs")
    study = client.create_study(
        definition.name,
        definition.parameters,
        definition.budget,
        rules=definition.rules,
        **{name: getattr(definition, name) for name in settings},
    )
    results = [outcome | {"params": params | outcome.get("params", {})} for params, outcome in evaluated]
    while True:
        try:
            study.tell_many(results)
            break
        except InvalidArgumentError as error:
            if not (refused := set(error.results)):
                raise
            results = [each for position, each in enumerate(results) if position not in refused]
    result = Result(keep_open(client, study), None)
    result.evaluations = len(evaluated)
    result.failures = max(result.failures, sum(bool(error_of(outcome)) for _, outcome in evaluated))
    return result
