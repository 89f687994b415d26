"""Changes of mind about a study or its results."""

import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from manypeaks import _replies, _requests
from manypeaks._records import Optimum, Status
from manypeaks._requests import TrialLike
from manypeaks._study.handle import Handle
from manypeaks_files.parameters import specs_of
from manypeaks_files.space import resolving
from manypeaks_proto.v1 import service_pb2 as pb


class Changing(Handle):
    def retract(self, trials: TrialLike | Iterable[TrialLike], *, reason: str = "") -> list[int]:
        """Take back wrong results, so that you can tell the right ones. Returns the ids of those trials.

        Args:
            trials: one trial or id, or several.
            reason: why. It is kept in the trial's `retractions`.
        """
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
        """Change the settings that you give, and return the new status. Every result is kept.

        An argument that is not listed here means the same as in `Client.create_study`.

        Args:
            parameters: new keys for some of the parameters. `{"t": {"fixed": 25}}` fixes one. New bounds or
                `{"t": {"fixed": None}}` free it. None also removes `when`, `unit` and `descriptors`.
            paused: True stops the study from handing out trials, and False resumes it.
            metadata: notes to add or replace. An empty text removes its key.
            clear: settings to remove: "within", "tolerance", "start" for the starts that are still queued, or
                "outputs.NAME" for an output that results will no longer have.
            outputs: new outputs, or new goals for some of them. Every value is computed again from the stored
                outputs. The target, sigma, goal and limits that you give replace all of that output's old
                ones, so `{}` removes them. An output keeps its position in the order.
            rules: these replace all the old rules. An empty list removes them.
            candidates: this replaces the old table. An empty list removes it.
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
        return _replies.status(reply.study)

    def delete(self) -> None:
        """Permanently delete the study and all its trials."""
        self._change(pb.DeleteStudyRequest)
