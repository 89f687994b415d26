"""Sending a plan's results to the service: all are checked before any is stored."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from manypeaks_files.importing.matching import Plan
from manypeaks_files.importing.planning import Progress, quietly
from manypeaks_files.importing.stored import Call
from manypeaks_proto.errors import ManypeaksError
from manypeaks_proto.tells import tell_requests
from manypeaks_proto.v1 import service_pb2 as pb
from manypeaks_proto.v1 import study_pb2

_ROWS_A_CALL = 2000  # few enough that the study's workers never wait long


@dataclass(frozen=True)
class Imported:
    """What became of a file's rows.

    Attributes:
        told: results of trials that the study had handed out.
        edited: those of `told` whose settings were not the ones asked for.
        added: outside results.
        known: results that the study had already.
        blank: rows without a result, or with only a part of one.
        notes: the columns that went into the new results as metadata.
    """

    told: int
    edited: int
    added: int
    known: int
    blank: int
    notes: tuple[str, ...]


class Delivery:
    """A plan as requests. Every result has a trial or a key, so each request is safe to repeat."""

    def __init__(self, study: study_pb2.Study, plan: Plan) -> None:
        self._study, self.plan = study, plan
        self._requests = list(self._requests_for([result for _, result in plan.results]))

    def check(self, call: Call, progress: Progress = quietly) -> list[pb.TellResponse]:
        """The replies that storing would get. A correction is tried as an outside result."""
        requests = self._requests
        if stand_ins := self.plan.corrections:
            results = [stand_ins.get(each.get("trial", 0), each) for _, each in self.plan.results]
            requests = list(self._requests_for(results))
        return list(self._send(call, requests, "checking", progress))

    def store(self, call: Call, progress: Progress = quietly) -> tuple[Imported, list[str]]:
        """Returns any warning too."""
        plan, stored, remarks = self.plan, 0, list[str]()
        try:
            self._retract(call)
            for reply in self._send(call, self._requests, "storing", progress):
                stored += reply.stored
                remarks += reply.warnings
        except ManypeaksError as error:
            rest = f"The import stopped after {stored} results. Run it again: none will be added twice."
            if plan.corrections:
                rest += " Until then, the trials that it corrects may have no result."
            raise type(error)(f"{error}\n{rest}") from None
        notes = dict.fromkeys(name for _, result in plan.results for name in result["metadata"])
        told = min(stored, sum("trial" in result for _, result in plan.results))
        known = len(plan.known) + len(plan.results) - stored  # someone else may have been importing it too
        counts = Imported(told, min(told, plan.edited), stored - told, known, len(plan.blank), tuple(notes))
        # There is one from each call, and all are alike.
        return counts, [each + " (and likewise some later rows)" * (len(remarks) > 1) for each in remarks[:1]]

    def _retract(self, call: Call) -> None:
        trials = list(self.plan.corrections)
        for start in range(0, len(trials), _ROWS_A_CALL):
            some = trials[start : start + _ROWS_A_CALL]
            call(pb.RetractRequest(study=self._study.name, trials=some, reason="corrected by a sheet"))

    def _requests_for(self, results: Sequence[Mapping[str, Any]]) -> Iterator[pb.TellRequest]:
        for start in range(0, len(results), _ROWS_A_CALL):
            some = list(results[start : start + _ROWS_A_CALL])
            try:
                yield from tell_requests(some, study=self._study.name, study_uid=self._study.uid)
            except ManypeaksError as error:
                raise _in_rows(error, self.plan, start) from None

    def _send(
        self, call: Call, requests: list[pb.TellRequest], stage: str, progress: Progress
    ) -> Iterator[pb.TellResponse]:
        done = 0
        for request in requests:
            request.validate_only = stage == "checking"
            try:
                yield call(request)
            except ManypeaksError as error:
                raise _in_rows(error, self.plan, done) from None
            done += len(request.results)
            progress(stage, done, len(self.plan.results))


def _in_rows(error: ManypeaksError, plan: Plan, start: int) -> ManypeaksError:
    """The service's refusal, with the file's rows in place of positions in a call."""

    def row(position: str | int) -> str:
        return f"row {plan.results[min(start + int(position), len(plan.results) - 1)][0]}"

    message = str(error).removesuffix("; no result of this call was stored")
    message, count = re.subn(r"(?:\A|; )results\[([0-9]+)\]", lambda found: "\n  " + row(found[1]), message)
    return type(error)(
        f"{row(error.results[0])}: {message}" if error.results and not count else message.strip()
    )
