"""Ordinary things that a user's program does beside its worker. Each is done on an order from outside."""

import contextlib
import os
import random
import shutil
import tempfile
import threading
import time
import traceback
from collections.abc import Callable
from pathlib import Path

import manypeaks

_POLL_SECONDS = 0.05


def order_file(folder: Path, pid: int) -> Path:
    """It holds a habit's name, and is removed once that has begun."""
    return folder / "orders" / str(pid)


class Habits:
    """Obeys orders in a thread of its own, so that they strike in the middle of the worker's calls."""

    def __init__(
        self, folder: Path, seconds: float, connect: Callable[[], manypeaks.Client], measure
    ) -> None:
        self._folder, self._seconds, self._connect, self._measure = folder, seconds, connect, measure
        self.current: tuple[manypeaks.Client, manypeaks.Study] | None = None
        threading.Thread(target=self._obey, daemon=True).start()

    def _obey(self) -> None:
        file = order_file(self._folder, os.getpid())
        while True:
            time.sleep(_POLL_SECONDS)
            with contextlib.suppress(FileNotFoundError):
                if current := self.current:
                    getattr(self, file.read_text())(*current, file.unlink)

    def fork(self, client: manypeaks.Client, study: manypeaks.Study, begun: Callable[[], None]) -> None:
        """The child adds results, by the parent's handle or by one of its own, and then closes both."""
        alive = self._folder / f"{time.time_ns()}.child"  # the audit waits for it to go
        alive.touch()
        if child := os.fork():
            threading.Thread(target=os.waitpid, args=(child, 0), daemon=True).start()
            return begun()
        try:
            with client, self._connect() as own:
                for _ in range(6):
                    time.sleep(random.uniform(0, self._seconds / 2))
                    inherited = random.random() < 0.5 and not client._connection._closed
                    (study if inherited else own.study(study.name)).tell(**self._measure())
        except BaseException:
            (self._folder / f"{os.getpid()}.crash").write_text(traceback.format_exc())
        finally:
            alive.unlink()
            os._exit(0)

    def copy(self, _: manypeaks.Client, __: manypeaks.Study, begun: Callable[[], None]) -> None:
        """Copies the database's folder, and then goes on opening its files for a while."""
        case, deadline = self._folder / "case", time.monotonic() + 3 * self._seconds
        with tempfile.TemporaryDirectory() as scratch, contextlib.suppress(shutil.Error):
            shutil.copytree(case, Path(scratch, "case"))
        begun()
        while time.monotonic() < deadline:
            time.sleep(0.0005)
            for file in case.iterdir():
                with contextlib.suppress(FileNotFoundError):
                    file.open("rb").close()
