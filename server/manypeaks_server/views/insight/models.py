"""The models of each study's results, which are fitted when first needed and kept until the results change.

They are fitted outside any transaction and without the study's lock, so they hold up no ask and no tell.
"""

import contextlib
import dataclasses
import threading
import weakref
from collections import OrderedDict
from collections.abc import Iterator

from manypeaks_proto import limits
from manypeaks_proto.errors import FailedPreconditionError, InvalidArgumentError
from manypeaks_proto.json_reader import unknown_name
from manypeaks_server import checks
from manypeaks_server.definition import Definition
from manypeaks_server.views.insight import output_tables, sample
from manypeaks_storage.database import Database
from manypeaks_storage.rows import StudyRow
from manypeaks_storage.transactions import Reading
from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.insight import importance, penalties, predictor
from manypeaks_swarm.insight.curves import CurvePredictor
from manypeaks_swarm.insight.feasibility import Feasibility
from manypeaks_swarm.insight.predictor import Predictor, UnknownError

_MOST_STUDIES = 3  # the models of one take a few megabytes, and with many long curves a hundred
_LAG = 0.1  # the share of further results that importance may leave out
_MOST_AT_WORK = 2  # which bounds the memory

Model = Predictor | CurvePredictor


class Models:
    """Of one study at one moment. The name None stands for the value, as a cost."""

    def __init__(self, database: Database, reading: Reading) -> None:
        self._database, self._study = database, reading.study
        self.version = version(reading.study)
        self.definition = Definition.of(reading)
        self._sample = sample.for_models(reading)
        self._usable = penalties.are_measured(self._sample.costs)
        self._fitted: dict[str | None, Model] = {}
        self._shares: dict[str | None, dict[str, float]] = {}
        self._tables: dict[str, output_tables.Table] | None = None
        self._feasibility: Feasibility | None = None
        self._residuals: CurvePredictor | None = None

    def are_current(self, study: StudyRow, may_lag: bool) -> bool:
        """Models of a long study see only a sample, so a few more results would tell them next to nothing."""
        then = self._study
        if may_lag and sample.MOST_TRIALS < then.results <= study.results < (1 + _LAG) * then.results:
            study = dataclasses.replace(study, completed=then.completed, failed=then.failed)
        return self.version == version(study)

    def of(self, name: str | None) -> Model:
        """Raises `FailedPreconditionError` if the results are too few."""
        if name not in self._fitted:
            for old in [each for each in self._fitted if each][: 1 - limits.PREDICTED_OUTPUTS]:
                del self._fitted[old]
            with self._refusals(name):
                self._fitted[name] = self._fit(name)
        return self._fitted[name]

    def shares(self, name: str | None) -> dict[str, float]:
        if name not in self._shares:
            with self._refusals(name):
                space = self.definition.space
                importance.check_enough(space, self._table(name).points)
                self._shares[name] = importance.shares(space, self.of(name).features, self.unvaried(name))
        return self._shares[name]

    def unvaried(self, name: str | None) -> dict[int, Floats]:
        return importance.unvaried(self.definition.space, self._table(name).points)

    def residuals(self) -> CurvePredictor | None:
        """Of an exact fit. With noise, the mean misfit is more than the misfit of the mean outputs."""
        definition = self.definition
        if self._residuals is None and definition.goals.value_is_misfit and not definition.noisy:
            with contextlib.suppress(UnknownError):
                table = output_tables.residuals(definition.goals, self.tables())
                self._residuals = CurvePredictor(definition.space, *table, noisy=False)
        return self._residuals

    def feasibility(self) -> Feasibility | None:
        good = self._sample.feasible & self._usable
        if self._feasibility is None and not good.all():
            self._feasibility = Feasibility(self.definition.space, self._sample.points, good)
        return self._feasibility

    def tables(self) -> dict[str, output_tables.Table]:
        if self._tables is None:
            wanted = output_tables.keys_to_read(self.definition, self._sample, self._usable)
            with self._database.read(self._study.name) as reading:  # stored outputs never change
                checks.same_study(reading.study, self._study.uid)
                self._tables = output_tables.read(reading, self.definition.goals, wanted)
        return self._tables

    def _table(self, name: str | None) -> output_tables.Table:
        if name is None:
            return output_tables.Table(self._sample.points[self._usable], self._sample.costs[self._usable])
        if name not in self.tables():
            raise InvalidArgumentError(unknown_name("output", name, list(self.tables())))
        return self.tables()[name]

    def _fit(self, name: str | None) -> Model:
        points, numbers = self._table(name)
        if name is None:
            predictor.check_enough(self.definition.space, points)
            predictor.check_varied(
                numbers
            )  # an output may be a constant, but a value is sought since it varies
        kind = CurvePredictor if numbers.ndim > 1 else Predictor
        return kind(self.definition.space, points, numbers, self.definition.noisy)

    @contextlib.contextmanager
    def _refusals(self, name: str | None) -> Iterator[None]:
        try:
            yield
        except UnknownError as error:
            about = f"study {self._study.name!r}" if name is None else f"output {name!r}"
            inside = "within the bounds" if self.definition.space.is_plain else "inside the space"
            which = "finite and of one length" if name else f"completed and {inside}"
            lost = len(self._table(name).points) < self._study.results and error.too_few
            raise FailedPreconditionError(
                f"{about} {error}" + f". Only results that are {which} count" * lost
            ) from None


def version(study: StudyRow) -> tuple[object, ...]:
    """Changes when the results do. One is replaced only by way of a rebuild, and so of a stale search."""
    stale = study.revision if study.stale else None
    return study.uid, study.definition, study.generation, study.completed, study.failed, stale


class _Kept:
    def __init__(self) -> None:
        self.turn = threading.Lock()
        self.models: Models | None = None


class Cache:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._lock, self._at_work = threading.Lock(), threading.Semaphore(_MOST_AT_WORK)
        self._in_use: weakref.WeakValueDictionary[str, _Kept] = weakref.WeakValueDictionary()
        self._recent: OrderedDict[str, _Kept] = OrderedDict()

    @contextlib.contextmanager
    def borrow(self, name: str, *, may_lag: bool = False) -> Iterator[Models]:
        """A study's callers take turns, so however many they are, they keep only one thread busy."""
        with self._lock:
            kept = self._in_use.setdefault(name, _Kept())
        with kept.turn, self._at_work:
            with self._database.read(name) as reading:
                if kept.models is None or not kept.models.are_current(reading.study, may_lag):
                    kept.models = None  # so that there are never two in memory
                    kept.models = Models(self._database, reading)
            self._keep(name, kept)
            yield kept.models

    def _keep(self, name: str, kept: _Kept) -> None:
        with self._lock:
            self._recent[name] = kept
            self._recent.move_to_end(name)
            if len(self._recent) > _MOST_STUDIES:
                self._recent.popitem(last=False)
