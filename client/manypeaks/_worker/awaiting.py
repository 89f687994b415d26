"""The coroutines of an `async def` objective or callback.

They all run on one event loop in a thread of ours. So they can share locks and sessions, from one run to the
next too, and it does not matter whether the caller's thread has a running loop, as a notebook's has.
"""

import asyncio
import contextlib
import os
import signal
import threading
import traceback
from collections.abc import Awaitable, Iterator
from typing import Any

from manypeaks._worker.processes import POLL_SECONDS

_CLEAN_UP_SECONDS = 2  # for a cancelled coroutine
_THREAD = "manypeaks-async"
_LOOP_OWNERS = ("asyncio", "ipykernel")
# What asyncio says, twice, and what aiohttp does.
_OTHER_LOOP = ("to a different event loop", "attached to a different loop", "should be used inside a task")
OTHER_LOOP_REMEDY = (
    "An async objective runs on an event loop of its own, and cannot use a session, connection, lock or "
    "queue of another loop. Create that inside the objective; later evaluations can share it"
)

_loops: dict[int, asyncio.AbstractEventLoop] = {}  # by process, since a fork copies no thread


def _loop() -> asyncio.AbstractEventLoop:
    if os.getpid() not in _loops:
        new = asyncio.new_event_loop()
        if _loops.setdefault(os.getpid(), new) is new:
            threading.Thread(target=_serve, args=(new,), name=_THREAD, daemon=True).start()
        else:
            new.close()
    return _loops[os.getpid()]


def _serve(loop: asyncio.AbstractEventLoop) -> None:
    asyncio.set_event_loop(loop)
    while True:
        with contextlib.suppress(SystemExit, KeyboardInterrupt):  # from a task that an objective has started
            loop.run_forever()


class _Call:
    def __init__(self, awaitable: Awaitable[Any]) -> None:
        self.done = threading.Event()
        self.returned: Any = None
        self.error: BaseException | None = None
        self._awaitable = awaitable
        self._task: asyncio.Task[None] | None = None

    def start(self) -> None:
        """On the loop, as `cancel` is."""
        self._task = asyncio.create_task(self._run())
        self._task.add_done_callback(self._end)

    def cancel(self) -> None:
        self._task.cancel() if self._task else self.done.set()

    async def _run(self) -> None:
        try:
            self.returned = await self._awaitable
        except BaseException as error:
            self.error = error

    def _end(self, task: "asyncio.Task[None]") -> None:
        if task.cancelled():  # before its first step
            self.error = asyncio.CancelledError()
        self.done.set()


class Awaiter:
    """The coroutines of one objective. A copy in another process starts with none."""

    def __init__(self) -> None:
        self._calls: set[_Call] = set()

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Awaiter, ()

    def result(self, returned: Any) -> Any:
        """What a call returned, or what that gives once it is awaited."""
        if not isinstance(returned, Awaitable):
            return returned
        if threading.current_thread().name == _THREAD:  # it would wait for itself
            raise RuntimeError(
                "inside an async objective, start another run with `await asyncio.to_thread(...)`"
            )
        call = _Call(returned)
        self._calls.add(call)  # first, since Ctrl-C may come at any line
        _loop().call_soon_threadsafe(call.start)
        while not call.done.wait(POLL_SECONDS):
            pass
        self._calls.discard(call)
        if call.error is not None:
            raise call.error
        return call.returned

    def close(self) -> None:
        """Cancel those that are left after Ctrl-C, and give them a moment to clean up."""
        calls, self._calls = list(self._calls), set()
        for call in calls:
            _loop().call_soon_threadsafe(call.cancel)
        all(call.done.wait(_CLEAN_UP_SECONDS) for call in calls)


def is_from_other_loop(error: BaseException) -> bool:
    """Whether a coroutine of ours has met something that belongs to another loop, such as the caller's."""
    files = (frame.f_code.co_filename for frame, _ in traceback.walk_tb(error.__traceback__))
    return type(error) is RuntimeError and __file__ in files and any(x in str(error) for x in _OTHER_LOOP)


@contextlib.contextmanager
def interruptible() -> Iterator[None]:
    """`asyncio.run` and a notebook pass Ctrl-C to their loop, which cannot act while we hold its thread."""
    handler = signal.getsignal(signal.SIGINT)
    owner = str(getattr(getattr(handler, "func", handler), "__module__", "")).partition(".")[0]
    if owner not in _LOOP_OWNERS or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
