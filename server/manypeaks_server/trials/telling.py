"""The rules of tell."""

import functools
import json
from typing import Any

import numpy as np

from manypeaks_proto import limits
from manypeaks_proto.errors import ConflictError, InvalidArgumentError, ManypeaksError
from manypeaks_proto.refusals import Faults
from manypeaks_proto.v1 import service_pb2, study_pb2
from manypeaks_server import checks
from manypeaks_server.definition import Definition
from manypeaks_server.searches import journal, observations
from manypeaks_server.studies import progress
from manypeaks_server.told import Told, of_each
from manypeaks_server.trials import outcomes, receipts, scoring, states
from manypeaks_server.trials.outcomes import Outcome
from manypeaks_storage.rows import COMPLETED, FAILED, TrialRow, outputs_key
from manypeaks_storage.transactions import Change
from manypeaks_swarm.space import Space

_FINISHED = (COMPLETED, FAILED)
_SCORE_ERROR_LENGTH = 250  # so that a full batch of them fits in a reply
_MOST_REMARKS = 5


def check(request: service_pb2.TellRequest) -> None:
    if not request.results:
        raise InvalidArgumentError('results is empty; give at least one, as in {"trial": 1, "value": 0.5}')
    checks.count("results", request.results)
    checks.label("request_id", request.request_id)
    checks.label("worker", request.worker)


def tell(change: Change, request: service_pb2.TellRequest) -> service_pb2.TellResponse:
    checks.same_study(change.study, request.study_uid)
    reply = receipts.earlier_reply(change, request)
    if reply is None:
        telling = _Telling(change, request)
        ids = telling.store_all()
        reply = {"trials": ids, "stored": len(telling.stored), "warnings": telling.inform_search()}
        if len(telling.scores) == len(ids):
            reply["scores"] = telling.scores
        receipts.keep(change, request, reply)
    if request.validate_only:
        change.abandon()
    return service_pb2.TellResponse(done=progress.is_done(change.study), **reply)


class _Telling:
    def __init__(self, change: Change, request: service_pb2.TellRequest) -> None:
        self._change, self._worker, self._results = change, request.worker, request.results[:]
        self._request = request
        self._definition = Definition.of(change)
        self._now = change.now
        self._numbers = [result.trial for result in self._results]
        self._by_id = change.trials(list(filter(None, self._numbers)))
        given = [] if all(self._numbers) else filter(None, [result.key for result in self._results])
        keys = [key for key in given if len(key) <= limits.ID_LENGTH and "\0" not in key]
        self._by_key = {
            key: self._by_id.setdefault(each.id, each) for key, each in change.trials_by_key(keys).items()
        }
        self.stored: list[TrialRow] = []
        self.scores: list[dict[str, Any]] = []
        self._remarks: dict[str, int] = {}  # on workers' outputs, each with the first trial that it is about

    def store_all(self) -> list[int]:
        """The trial of each result. If any is at fault this raises, and so nothing is written."""
        ids, faults = [], Faults(self._request)
        for position, (number, result) in enumerate(zip(self._numbers, self._results, strict=True)):
            try:
                ids.append(self._store(number, result))
            except ManypeaksError as error:
                faults.add(position, type(error), functools.partial(_fault_line, number, error))
        if faults:
            refusal = faults.refusal()
            if len(self._results) == 1:
                refusal.args = (str(refusal).removeprefix("results[0]: "),)
            raise refusal
        return ids

    def _store(self, number: int, result: study_pb2.Result) -> int:
        if number or result.HasField("trial"):
            if result.key or result.asked_params:
                raise InvalidArgumentError("key and asked_params are only for a result without a trial")
            trial = self._by_id.get(number)
            if trial is None:
                raise states.not_found(self._change, number)
        else:
            trial = self._outside_trial(result)
        definition = self._definition
        if definition.outputs or result.outputs:
            self._store_outputs(trial, result)
        else:
            score = outcomes.bare_score(result, definition.goals)
            self._put(trial, outcomes.outcome(result, score, None, definition, trial.asked))
        return trial.id

    def _store_outputs(self, trial: TrialRow, result: study_pb2.Result) -> None:
        change, told = self._change, Told.of(result, outcomes.error_of(result))
        definition = self._definition if change.study.completed else scoring.suited(self._definition, told)
        score, remark = scoring.judge(definition.goals, told, result.keep_usable)
        content = told.pack()
        outcome = outcomes.outcome(result, score, outputs_key(content), definition, trial.asked)
        if not self._has_in_another_form(trial, outcome, told) and self._put(trial, outcome):
            change.keep_outputs(content)
            if remark:
                self._remarks.setdefault(remark, trial.id)
            if definition is not self._definition and trial.state == COMPLETED:
                self._definition, change.study.definition = definition, definition.to_json()
                journal.invalidate(change)  # the search has another number of residuals
        feasible = score.error is None and all(each <= 0 for each in score.constraints)
        self.scores.append({"value": score.value, "error": _brief(score.error or ""), "feasible": feasible})

    def _has_in_another_form(self, trial: TrialRow, outcome: Outcome, told: Told) -> bool:
        """As when the same result comes back from an export, or from another language."""
        if trial.state not in _FINISHED or not outcome._replace(outputs=None).same_as(Outcome.of(trial)):
            return False
        [stored] = of_each(self._change, [trial])
        return told.has_outputs_of(stored or Told())

    def _put(self, trial: TrialRow, outcome: Outcome) -> bool:
        """False if the trial has, or has had, this result."""
        if trial.retractions and any(
            outcome.same_as(Outcome(**each["outcome"])) for each in outcomes.retractions(trial)
        ):
            return False
        if trial.state in _FINISHED:
            if not outcome.same_as(Outcome.of(trial)):
                raise _conflict(trial, outcome)
            return False
        if trial.lapses and observations.is_abandoned(trial):
            journal.invalidate(self._change)  # the search was told that it failed, and must forget that
        outcome.put(trial)
        trial.finished_at = self._now
        states.move(self._change, trial, COMPLETED if outcome.error is None else FAILED)
        self.stored.append(trial)
        return True

    def _outside_trial(self, result: study_pb2.Result) -> TrialRow:
        checks.label("key", result.key)
        asked = outcomes.settings(result.params, self._definition, None)
        if result.key in self._by_key:
            return self._by_key[result.key]
        if result.asked_params:
            asked = outcomes.settings(result.asked_params, self._definition, asked)
        trial = states.add(self._change, outcomes.encode_json(asked), self._worker, self._now)
        trial.outside, trial.key = True, result.key or None
        self._change.study.outside += 1
        if trial.key:
            self._by_key[trial.key] = trial
        return trial

    def inform_search(self) -> list[str]:
        """Put the new results in the journal, and return any warnings."""
        aside = [trial for group in observations.of_like_width(self.stored) for trial in self._record(group)]
        remarks = [f"trial {number}: {remark}" for remark, number in self._remarks.items()]
        return remarks[:_MOST_REMARKS] + ([_set_aside(aside, self._definition.space)] if aside else [])

    def _record(self, stored: list[TrialRow]) -> list[TrialRow]:
        """Returns those of the trials that lie outside the space."""
        change = self._change
        as_asked = {trial.id: trial.point for trial in stored if trial.point and not trial.used}
        points, inside = observations.locate(self._definition, stored, {} if change.study.stale else as_asked)
        usable = inside.tolist()
        # A result that strayed out of bounds answers no ticket, so the point asked for goes back on offer.
        tickets = [
            self._take_ticket(trial) if is_inside or not trial.used else None
            for trial, is_inside in zip(stored, usable, strict=True)
        ]
        results = observations.results(self._definition, stored, points)
        answered = np.array([ticket for ticket in tickets if ticket is not None], dtype=np.int64)
        if len(answered) == len(stored):
            journal.record_tell(change, answered, results)
        else:
            awaited = np.array([ticket is not None for ticket in tickets], dtype=bool)
            journal.record_tell(change, answered, results.take(awaited))
            journal.record_observe(change, results.take(inside & ~awaited))
        return [trial for trial, is_inside in zip(stored, usable, strict=True) if not is_inside]

    def _take_ticket(self, trial: TrialRow) -> int | None:
        """A late result takes the ticket back from whichever trial its point has passed on to."""
        while trial.ticket is None and trial.successor is not None:
            if trial.successor not in self._by_id:
                self._by_id[trial.successor] = states.find(self._change, [trial.successor])[0]
            trial = self._by_id[trial.successor]
        ticket = trial.ticket
        if ticket is not None:
            observations.set_ticket(self._change, trial, None)
        return ticket


def _fault_line(trial: int, error: ManypeaksError) -> str:
    return f": trial {trial}: {error}" if trial and not error.trials else f": {error}"


def _brief(error: str) -> str:
    """Its start names the output, and its end is the last that a simulator said."""
    if len(error) <= _SCORE_ERROR_LENGTH:
        return error
    half = _SCORE_ERROR_LENGTH // 2
    return error[:half] + checks.error_text(error[half:], half)


def _conflict(trial: TrialRow, told: Outcome) -> ConflictError:
    stored = Outcome.of(trial)
    if stored[:2] != told[:2]:
        difference = f"{stored.describe()}, not {told.describe()}"
    elif stored.used != told.used:
        difference = f"this result at other params, {json.dumps(json.loads(trial.used or trial.asked))[:200]}"
    elif stored.constraints == told.constraints:
        difference = "this result with other outputs"
    else:
        difference = f"this result with other {'outputs or ' * bool(stored.outputs)}constraints"
    return ConflictError(
        f"trial {trial.id} already has {difference}; to correct it, retract it first", trials=[trial.id]
    )


def _set_aside(trials: list[TrialRow], space: Space) -> str:
    first = trials[0]
    which = (
        f"{len(trials)} results, from trial {first.id} on, lie" if trials[1:] else f"trial {first.id} lies"
    )
    if space.is_plain:
        return f"{which} outside the study's bounds: stored, but not used unless the bounds are widened"
    fault = f"{'the first: ' if trials[1:] else ''}{space.fault(json.loads(first.used or first.asked))}"
    return f"{which} outside the study's space ({fault}): stored, but not used unless the space is widened"
