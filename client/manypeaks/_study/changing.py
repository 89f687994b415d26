"""Changes of mind about a study or its results."""

import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from manypeaks import _records, _requests
from manypeaks._records import Optimum, Status
from manypeaks._requests import TrialLike
from manypeaks._study.handle import Handle
from manypeaks_files.parameters import specs_of
from manypeaks_files.space import resolving
from manypeaks_proto.v1 import service_pb2 as pb


class Changing(Handle):
    def retract(self, trials: TrialLike | Iterable[TrialLike], *, reason: str = "") -> list[int]:
        """Take back wrong results, so that the right ones can be told. Returns the trials retracted."""
        return list(self._change_trials(pb.RetractRequest, trials, reason=reason).trials)

    def star(self, chosen: Optimum | TrialLike, reason: str | None = None) -> None:
        """Mark an optimum or a trial as one that you have chosen. The report then presents it.

        Args:
            chosen: an optimum, a trial or a trial's id.
            reason: why you chose it. Without one, any reason that the star already has stays.
        """
        number = chosen.trial if isinstance(chosen, Optimum) else _requests.trial_id(chosen)
        moved = []
        if isinstance(chosen, Optimum) and (old := chosen.star) and old.trial != number:  # it is inherited
            moved, reason = [{"trial": old.trial, "starred": False}], old.reason if reason is None else reason
        self._annotate([*moved, {"trial": number, "starred": True, "reason": reason}])

    def unstar(self, chosen: Optimum | TrialLike) -> None:
        """Remove the star, and its reason, from an optimum, a trial or a trial's id."""
        if isinstance(chosen, Optimum):
            chosen = chosen.star.trial if chosen.star else chosen.trial
        self._annotate([{"trial": _requests.trial_id(chosen), "starred": False}])

    def _annotate(self, annotations: list[dict[str, Any]]) -> None:
        self._call(pb.AnnotateRequest, annotations=annotations, study_uid=self._uid)

    def update(
        self,
        *,
        budget: int | None = None,
        parameters: _requests.Parameters | None = None,
        algorithm: str | None = None,
        options: Mapping[str, Any] | None = None,
        paused: bool | None = None,
        within: float | None = None,
        tolerance: float | None = None,
        maximize: bool | None = None,
        noisy: bool | None = None,
        stop_when_settled: bool | None = None,
        metadata: Mapping[str, str] | None = None,
        clear: Iterable[str] = (),
        outputs: _requests.Outputs | None = None,
        rules: Iterable[str] | None = None,
        candidates: _requests.Table | None = None,
    ) -> Status:
        """Change whatever is given, keeping every result.

        `parameters` gives new keys for some of the parameters. {"t": {"fixed": 25}} fixes one, and
        {"t": {"fixed": None}} or new bounds free it. None removes `when`, `unit` and `descriptors` too.

        `rules` and `candidates` replace the old ones, and an empty list removes them. `clear` names other
        settings to remove: "within", "tolerance", "start" for the starts that still wait, or "outputs.NAME"
        for an output that results will no longer have.

        `outputs` adds outputs, or gives some of them new goals, and every value is worked out again from the
        stored outputs. Each gets exactly the target, sigma, goal and limits given here. So a goal adds an
        objective, and a limit or {} in its place drops one. An output keeps its place in the order.
        """
        stored = self._message()
        space, removed = _requests.space_changes(
            parameters, rules=_requests.listed(rules), candidates=candidates
        )
        resolved = resolving.resolved(space, Path(), specs_of(stored.parameters))
        request = _requests.build(
            pb.UpdateStudyRequest,
            study=self.name,
            budget=budget,
            algorithm=algorithm,
            options=options,
            paused=paused,
            within=within,
            tolerance=tolerance,
            maximize=maximize,
            noisy=noisy,
            stop_when_settled=stop_when_settled,
            metadata=metadata,
            clear=[*_requests.listed(clear), *removed],
            outputs=outputs and _requests.with_stored_keys(outputs, stored.outputs),
            **resolved.fields,
        )
        with resolved.naming_rows():
            reply = self._connection.call(request)
        for warning in reply.study.warnings:
            warnings.warn(warning, stacklevel=2)
        return _records.status(reply.study)

    def delete(self) -> None:
        """Delete the study and all its trials for good."""
        self._change(pb.DeleteStudyRequest)
