"""Notices when a command's rounded settings make a study go round in circles."""

import contextlib

from manypeaks._cli import output
from manypeaks._cli.common import Opened
from manypeaks._records import Trial
from manypeaks._worker.command import Command
from manypeaks._worker.evaluation import Outcome
from manypeaks_proto.errors import ManypeaksError
from manypeaks_proto.v1 import service_pb2 as pb

_REPEATS_WORTH_A_NOTE = 10


class RoundingWatch:
    def __init__(self, opened: Opened, command: Command) -> None:
        self._opened, self._command = opened, command
        self._asked: set[int] = set()  # hashes of settings
        self._used: set[int] = set()
        self._repeats = 0

    def on_result(self, trial: Trial, outcome: Outcome) -> None:
        if not outcome.get("params"):
            return
        if _seen_before(self._asked, trial.params):
            self._read_bounds()
        if _seen_before(self._used, trial.params | outcome["params"]) and not self._opened.message.noisy:
            self._repeats += 1
            if self._repeats == _REPEATS_WORTH_A_NOTE:
                output.note(
                    f"After rounding, {self._repeats} evaluations have repeated an earlier one. A `step` for "
                    f"{', '.join(outcome['params'])} would tell the search which settings there are."
                )

    def _read_bounds(self) -> None:
        """A point is offered again and again if it is rounded past a bound that has been moved meanwhile."""
        request = pb.GetStudyRequest(study=self._opened.message.name, skip_settled=True)
        with contextlib.suppress(ManypeaksError):  # the worker reports it
            study = self._opened.connection.call(request, retry_seconds=0).study
            self._command.adapt(study)


def _seen_before(seen: set[int], params: dict[str, object]) -> bool:
    key = hash(repr(list(params.items())))
    known = key in seen
    seen.add(key)
    return known
