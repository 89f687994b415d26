"""What a study knows: its trials, optima, predictions and plots."""

import warnings
from collections.abc import Iterable, Iterator
from typing import Any

from manypeaks import _insight, _replies
from manypeaks._records import Optimum, Prediction, Status, Trial
from manypeaks._requests import build, listed
from manypeaks._study.handle import Handle
from manypeaks_proto import limits
from manypeaks_proto.errors import InvalidArgumentError, NotFoundError, UnimplementedError
from manypeaks_proto.v1 import service_pb2 as pb


class Reading(Handle):
    def status(self) -> Status:
        """The study's definition and progress, and whether it has settled."""
        return _replies.status(self._call(pb.GetStudyRequest).study)

    def optima(
        self, within: float | None = None, limit: int | None = None, *, margin: float | None = None
    ) -> list[Optimum]:
        """The distinct solutions so far, best first. There is one for each basin, including local optima.

        With several objectives these are the trade-offs, sorted by the first objective.

        Args:
            within: list only those whose value is this close to the best. The default is the study's own, and
                `math.inf` lists all. With several objectives, it is how far a family may lie behind the
                front, as a fraction of each objective's span: 0.02, unless the study has its own.
            limit: the maximum number of entries. With several objectives they are picked evenly, and every
                family is kept.
            margin: the loss of value at which each optimum's `ranges` end. The default is the study's
                `within`, or else 1% of the difference between the best value and a typical one. It is ignored
                with several objectives.
        """
        request = build(pb.ListOptimaRequest, study=self.name, within=within, limit=limit, margin=margin)
        return _replies.optima(self._connection.whole(request))

    def predict(self, points: Iterable[Any], *, outputs: bool | Iterable[str] = True) -> list[Prediction]:
        """What a model of the results expects at each of these points. It evaluates nothing.

        Args:
            points: each is a dict of every parameter, a trial, an optimum, or a list of the parameter values
                in the study's order. You can also give a pandas table with a column for each parameter.
            outputs: the names of the outputs to predict, or False for none, which is quicker.

        Raises:
            FailedPreconditionError: the study has too few results.
        """
        reply = _insight.predict(self._connection, self._message(), points, outputs)
        for warning in reply.warnings:
            warnings.warn(warning, stacklevel=2)
        return _replies.predictions(reply)

    def importance(self, output: str | None = None) -> dict[str, float]:
        """Each parameter's share of the variance of the value, over the whole space. The shares add up to 1.

        Args:
            output: an output or objective to use in place of the value, such as "cost" or "misfit". With
                several objectives, the value is only the first.

        Raises:
            FailedPreconditionError: the study has too few results.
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
                return _replies.trial(page.trials[0], list(page.parameter_names))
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
            found += [_replies.trial(each, names) for each in page.trials]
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
        """A Plotly figure of the study.

        Args:
            x: the parameter on the horizontal axis of a map.
            y: the parameter on its vertical axis.
            kind: "map" shows the trials, "optima" compares the optima, "best" shows the best value so far,
                and "count" the number of optima. "curve" draws each optimum's curve over the target. With
                several objectives, "front" and "hypervolume" replace "best" and "count".
            output: the curve to draw, if there are several.
        """
        from manypeaks import _plots

        return _plots.figure(self, x, y, kind, output)
