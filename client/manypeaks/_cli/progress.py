"""The progress line of a worker."""

import contextlib
import threading
from collections.abc import Iterator

from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from manypeaks import _families
from manypeaks._cli import output
from manypeaks._connection import Connection
from manypeaks._records import Trial
from manypeaks._worker.evaluation import Outcome, SetUpFault, error_of
from manypeaks._worker.pacing import Pace
from manypeaks_proto.errors import ManypeaksError
from manypeaks_proto.v1 import service_pb2 as pb

_TERMINAL_SECONDS = 0.5
_LOG_SECONDS = 10.0
_LONGEST_SECONDS = 60.0
_MOST_FAILURES_SHOWN = 3


class Progress:
    """Redrawn in place on a terminal. In a log, a new line now and then, and only when there is news."""

    def __init__(self, connection: Connection, study: str) -> None:
        self._connection, self._study = connection, study
        self._failures_shown: set[str] = set()
        self._fault_shown = False
        self._line = ""

    def on_result(self, trial: Trial, outcome: Outcome) -> None:
        """The first failures, and the first fault of the set-up, are shown at once, to be mended early."""
        self.on_failure(trial.id, error_of(outcome), isinstance(outcome, SetUpFault))

    def on_failure(self, trial: int, error: str, is_set_up_fault: bool = False) -> None:
        is_news = error not in self._failures_shown and len(self._failures_shown) < _MOST_FAILURES_SHOWN
        if is_set_up_fault:
            is_news, self._fault_shown = not self._fault_shown, True
        if error and is_news:
            self._failures_shown.add(error)
            lines = error.splitlines()
            shown = "\n  ".join(lines if len(lines) <= 8 else [lines[0], "...", *lines[-6:]])
            output.warn(f"trial {trial} failed: {shown}")

    @contextlib.contextmanager
    def shown(self) -> Iterator[None]:
        stop = threading.Event()
        live = (
            Live(console=output.stderr, auto_refresh=False, transient=True, redirect_stdout=False)
            if output.stderr.is_terminal
            else None
        )
        thread = threading.Thread(target=self._keep_up, args=(stop, live), daemon=True)
        with live or contextlib.nullcontext():
            thread.start()
            try:
                yield
            finally:
                stop.set()
                thread.join(timeout=5)
        self._line = ""
        self._show(None)

    def _keep_up(self, stop: threading.Event, live: Live | None) -> None:
        pace = Pace(_TERMINAL_SECONDS if live else _LOG_SECONDS, _LONGEST_SECONDS)
        while not stop.wait(pace.pause):
            with pace.timing():
                self._show(live)

    def _show(self, live: Live | None) -> None:
        try:
            study = self._connection.call(pb.GetStudyRequest(study=self._study), retry_seconds=0).study
            request = pb.ListOptimaRequest(study=self._study, skip_outputs=bool(study.outputs))
            optima = self._connection.call(request, retry_seconds=0).optima
        except ManypeaksError:
            return  # the worker reports it
        evaluated = study.spent - study.pending
        line = f"{evaluated}/{study.budget} evaluations, {study.failed} failed"
        if optima and len(study.objectives) > 1:
            line += f", {_families.counted(len(optima), len({each.family for each in optima}))}"
        elif optima:
            line += (
                f", best {output.number(optima[0].value)}, {output.counted(len(optima), 'optimum', 'optima')}"
            )
        if study.settled:
            line += ", settled"
        if live:
            row = Table.grid(padding=(0, 1))
            row.add_row(ProgressBar(study.budget, evaluated, width=20), Text(line))
            live.update(row, refresh=True)
        elif line != self._line:
            output.note(line)
        self._line = line
