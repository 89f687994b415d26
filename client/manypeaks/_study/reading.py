"""What a study knows: its trials, optima, predictions and plots."""

import warnings
from collections.abc import Iterable, Iterator
from typing import Any

from manypeaks import _insight, _records
from manypeaks._records import Optimum, Prediction, Status, Trial
from manypeaks._requests import build, listed
from manypeaks._study.handle import Handle
from manypeaks_proto import limits
from manypeaks_proto.errors import InvalidArgumentError, NotFoundError, UnimplementedError
from manypeaks_proto.v1 import service_pb2 as pb


class Reading(Handle):
    def status(self) -> Status:
        """The study's definition and progress, and whether it has settled."""
        return _records.status(self._call(pb.GetStudyRequest).study)

    def optima(
        self, within: float | None = None, limit: int | None = None, *, margin: float | None = None
    ) -> list[Optimum]:
        """The distinct solutions so far, best first, one for each basin, local optima included.

        `within` keeps those whose value is within that distance of the best. Its default is the study's own,
        and `math.inf` keeps all.

        `margin` is the loss of value at which each optimum's `ranges` end. Its default is the study's
        `within`, or else 1% of the depth of the landscape. Each optimum's `margin` says which was used.

        With several objectives these are the trade-offs, in order of the first, each with its `family`. Then
        `within` is how far a family may lie behind the front, as a share of each objective's span (by default
        the study's, or 0.02), `limit` thins the list evenly and keeps every family, and `margin` is ignored.
        """
        request = build(pb.ListOptimaRequest, study=self.name, within=within, limit=limit, margin=margin)
        return _records.optima(self._connection.whole(request))

    def predict(self, points: Iterable[Any], *, outputs: bool | Iterable[str] = True) -> list[Prediction]:
        """What a model of the results expects at each of these settings. It evaluates nothing.

        Args:
            points: each is a dict of every parameter, a trial, an optimum, or a list of the settings in the
                study's order. A pandas table with a column for each parameter serves too.
            outputs: the names of the outputs to predict, or False for none, which is quicker.

        With too few results it raises `FailedPreconditionError`.
        """
        reply = _insight.predict(self._connection, self._message(), points, outputs)
        for warning in reply.warnings:
            warnings.warn(warning, stacklevel=2)
        return _records.predictions(reply)

    def importance(self, output: str | None = None) -> dict[str, float]:
        """Each parameter's share of the variation of the value, or of an output, over the whole space.

        Of several objectives the value is only the first, so name the one that you mean, such as "misfit".

        The shares add up to 1. With too few results it raises `FailedPreconditionError`.
        """
        reply = self._call(pb.GetImportanceRequest, output=output)
        for warning in reply.warnings:
            warnings.warn(warning, stacklevel=2)
        return {name: reply.shares[name] for name in reply.parameter_names}

    def trial(self, number: int) -> Trial:
        """The trial with this id, as it stands now. If there is none it raises `NotFoundError`."""
        is_id = hasattr(number, "__index__") and 0 < number <= limits.INT32
        if is_id:
            page = self._call(pb.ListTrialsRequest, page_size=1, page_token=str(int(number) - 1))
            if page.trials:
                return _records.trial(page.trials[0], list(page.parameter_names))
        raise NotFoundError(f"study {self.name!r} has no trial {number!r}")

    def trials(
        self,
        state: str | None = None,
        *,
        outputs: bool = True,
        where: str | Iterable[str] = (),
        order_by: str | None = None,
        descending: bool = False,
        starred: bool = False,
        limit: int | None = None,
    ) -> list[Trial]:
        """Every trial in order of id, or only some, or in another order.

        Args:
            state: only those in this state, such as "FAILED".
            outputs: False leaves out the outputs, which saves time and memory if they are long curves.
            where: conditions that all must hold, such as ["value < 0.5", "params.solvent = water"].
            order_by: the column to sort by. The columns, here and in `where`, are "id", "state", "value",
                "feasible", "origin", "worker", "created_at", "finished_at", "params.NAME" and "outputs.NAME".
            descending: the largest first.
            starred: only those that have a star.
            limit: at most this many.
        """
        choice = {"where": listed(where), "order_by": order_by, "descending": descending, "starred": starred}
        found = []
        for page in self._trial_pages(state, limit, skip_outputs=not outputs, **choice):
            names = list(page.parameter_names)
            found += [_records.trial(each, names) for each in page.trials]
        return found

    def _trial_pages(
        self, state: str | None, limit: int | None, *, skip_outputs: bool, **choice: Any
    ) -> Iterator[pb.ListTrialsResponse]:
        if limit is not None and not (hasattr(limit, "__index__") and limit >= 0):
            raise InvalidArgumentError(f"limit must be a whole number of at least 0, not {limit!r}")
        left = limits.INT32 if limit is None else int(limit)
        size = min(max(left, 1), limits.BATCH)
        request = build(pb.ListTrialsRequest, study=self.name, state=state, page_size=size, **choice)
        request.skip_outputs = skip_outputs
        for page in self._connection.pages(request):
            if any(choice.values()) and not page.HasField("total"):  # it has ignored what it does not know
                raise UnimplementedError("this server is too old to sort or filter trials; upgrade it")
            del page.trials[left:]
            yield page
            if not (left := left - len(page.trials)):
                return

    def plot(
        self, x: str | None = None, y: str | None = None, *, kind: str = "map", output: str | None = None
    ) -> Any:
        """A Plotly figure: a "map" over the parameters `x` and `y`, or "optima", "best" or "count".

        A "curve" has each optimum's curve over the target. `output` names it, if there are several.
        With several objectives, "front" and "hypervolume" take the place of "best" and "count".
        """
        from manypeaks import _plots

        return _plots.figure(self, x, y, kind, output)
