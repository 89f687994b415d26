"""Group commit: asks and tells that arrive while a study is busy share its next transaction.

The flush to disk is most of what a small call costs, so many workers together go faster than one.
"""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

_MOST_CALLS = 64


@dataclass(eq=False)
class Call:
    request: Any
    answered: bool = False
    reply: Any = None
    error: Exception | None = None


class Group:
    """The calls that wait for one study. Whichever thread finds it free answers them all."""

    def __init__(self) -> None:
        self._turn = threading.Condition(threading.Lock())
        self._waiting: list[Call] = []
        self._busy = False

    def join(self, request: Any, answer_all: Callable[[list[Any]], list[Any]]) -> Any:
        """The reply that `answer_all` gives to `request`. An exception from it goes to every caller."""
        call = Call(request)
        with self._turn:
            self._waiting.append(call)
            try:
                self._turn.wait_for(lambda: call.answered or not self._busy)
            finally:
                if call in self._waiting:
                    self._waiting.remove(call)
            if leads := not call.answered:
                self._busy, calls = True, [call, *self._waiting[: _MOST_CALLS - 1]]
        if leads:
            self._lead(calls, answer_all)
        if call.error:
            raise call.error
        return call.reply

    def _lead(self, calls: list[Call], answer_all: Callable[[list[Any]], list[Any]]) -> None:
        try:
            for call, reply in zip(calls, answer_all([call.request for call in calls]), strict=True):
                call.reply, call.answered = reply, True
        except Exception as error:
            for call in calls:
                call.error, call.answered = error, True
        finally:
            with self._turn:
                self._waiting = [call for call in self._waiting if not call.answered]
                self._busy = False
                self._turn.notify_all()
