"""A generator for libEnsemble, Xopt, optimas and any other tool that follows the standard gest-api."""

import operator
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

from manypeaks._records import Optimum, Trial
from manypeaks.integrations import _extras
from manypeaks.integrations._search import Evaluation, Search, Settings, in_users_terms
from manypeaks_proto.errors import InvalidArgumentError

_extras.require("gest_api", "gest")

from gest_api.generator import Generator
from gest_api.vocs import VOCS

from manypeaks.integrations import _vocs

__all__ = ["ManypeaksGenerator"]


class ManypeaksGenerator(Generator):  # type: ignore[misc]
    """Suggests the points that find all the good optima, and lists those optima.

    It keeps its results in memory. A pickle or a copy of it holds them all, and goes on with the same points.

    Args:
        vocs: the variables, which are continuous or discrete; one to four objectives, each to minimise or
            maximise; and any constraints, constants and observables.
        seed: the same seed and the same calls give the same points.
        budget: how many evaluations you plan in all, if you know. A short run then spends its end on
            finishing the best optima. It does not stop the run.
        noisy: the same point may give different values.
        within: optima whose value is further than this from the best are of no interest.
        tolerance: a gain in value that is too small to be worth more evaluations.

    Attributes:
        vocs: as given.

    Raises:
        ValueError: if it cannot search `vocs`. The message names the cause.
    """

    returns_id = True

    def __init__(
        self,
        vocs: VOCS,
        seed: int | None = None,
        *,
        budget: int | None = None,
        noisy: bool = False,
        within: float | None = None,
        tolerance: float | None = None,
    ) -> None:
        super().__init__(vocs)
        self.vocs = vocs
        self._problem = problem = _vocs.Problem(vocs)
        settings = Settings(seed, budget, noisy, within, tolerance).checked()
        self._search, self._budget = Search(problem.specs, problem.maximize, settings), settings.budget
        self._spare: list[Trial] = []  # from a call that asked for more than were left
        self._pending: dict[int, dict[str, Any]] = {}  # the search's params, by `_id`
        self._results: dict[int, dict[str, Any]] = {}  # as they were ingested

    def _validate_vocs(self, vocs: VOCS) -> None:
        _vocs.check(vocs)

    def suggest(self, num_points: int | None = None) -> list[dict[str, Any]]:
        """Exactly `num_points` new points, or one. It never waits for earlier results.

        Each has the variables, the constants and an `_id`.

        Raises:
            ValueError: if all the variables are discrete, and fewer points than that are left. Without
                `num_points`, the list is then empty.
        """
        count = 1 if num_points is None else operator.index(num_points)
        if count < 0:
            raise InvalidArgumentError(f"num_points must be at least 0, not {count}")
        if count > len(self._spare):
            made = len(self._results) + len(self._pending) + len(self._spare)
            self._spare += self._search.ask(count - len(self._spare), self._budget and self._budget - made)
        if num_points is not None and count > len(self._spare):
            raise InvalidArgumentError(
                f"cannot suggest {count}: only {len(self._spare)} of the possible points are left to try"
            )
        trials, self._spare = self._spare[:count], self._spare[count:]
        self._pending |= {each.id: each.params for each in trials}
        return [self._problem.point(each.params) | {"_id": each.id} for each in trials]

    def ingest(self, results: Iterable[Mapping[str, Any]]) -> None:
        """Take results in any order, whether or not this generator suggested their points.

        Each has the variables, objectives and constraints, and its `_id` if it was suggested here. NaN or
        None in an objective or a constraint means that the evaluation failed.

        Raises:
            ValueError: if a result has an unknown `_id` or lacks a field. Then none of them is taken.
        """
        listed, unanswered = list(results), dict(self._pending)
        evaluations = []
        for position, result in enumerate(listed):
            try:
                evaluations.append(self._evaluation(result, unanswered))
            except InvalidArgumentError as error:
                raise InvalidArgumentError(f"results[{position}]: {error}; nothing was ingested") from None
        for trial, result in zip(self._search.tell(evaluations), listed, strict=True):
            self._results[trial] = self._problem.kept(result)
        self._pending = unanswered

    def _evaluation(self, result: Mapping[str, Any], unanswered: dict[int, dict[str, Any]]) -> Evaluation:
        """A second result with one `_id` is one more reading at its point."""
        params = self._problem.params(result)
        trial: Any = result.get("_id")
        if _vocs.is_blank(trial):  # some tools drop it
            trial = next((each for each, asked in unanswered.items() if asked == params), None)
        elif trial not in self._pending and trial not in self._results:
            raise InvalidArgumentError(
                f"this generator suggested no point with the _id {trial}. Leave _id out of results that "
                f"come from elsewhere"
            )
        is_first = unanswered.pop(trial, None) is not None
        return Evaluation(int(trial) if is_first else None, params, *self._problem.outcome(result))

    def add_data(self, new_data: Any) -> None:
        """Take the results of an earlier run, as a pandas table. `Xopt(data=...)` calls this."""
        if new_data is not None:
            self.ingest(new_data.drop(columns="_id", errors="ignore").to_dict("records"))

    def finalize(self) -> None:
        """Does nothing, since no work goes on in the background. The generator stays usable."""

    def optima(
        self, within: float | None = None, limit: int | None = None, *, margin: float | None = None
    ) -> list[Optimum]:
        """The distinct solutions among the results so far. The arguments are those of `Study.optima`.

        An optimum's `params` are its variables, and its `outputs` are its objectives, constraints and
        observables. Its `trial` is its `_id`, if it was suggested here.
        """
        if not (self._results or self._pending):
            warnings.warn(
                "this generator has not been used, so a copy of it may have the results. In libEnsemble, set "
                "gen_on_manager=True. In Xopt, use the `generator` attribute of the Xopt object",
                stacklevel=2,
            )
        names = {name: name for name in self._problem.specs}
        found = []
        for optimum in self._search.optima(within, limit, margin):
            outputs = self._results[optimum.trial]
            objectives = {name: float(outputs[name]) for name in self._problem.objectives}
            params = self._problem.variables(optimum.params)
            found.append(in_users_terms(optimum, names, params, objectives, outputs=dict(outputs)))
        return found
