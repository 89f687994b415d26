"""The temporary folder of one evaluation, and the record of what happened in it."""

import contextlib
import itertools
import json
import math
import os
import shutil
import stat
import tempfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, Self

STREAMS = ("stdout", "stderr")


@dataclass(frozen=True)
class Launch:
    """What an evaluation is about to start, with every placeholder filled."""

    params: dict[str, Any]  # after any rounding
    cwd: Path
    command: list[str] = field(default_factory=list)
    function: str = ""  # in place of a command
    inputs: Mapping[str, str] = field(default_factory=dict)  # the text of each template's file, by name

    def record(self) -> dict[str, Any]:
        what = {"function": self.function} if self.function else {"command": self.command}
        return {"params": self.params, **what, "cwd": str(self.cwd)}


class Scratch:
    """`folder` is the trial's own. While `recording`, what is printed goes to the files in `logs`.

    Those lie elsewhere until it is saved, so that an evaluation meets the same folder either way.
    """

    def __init__(
        self, trial: int, *, recording: bool = False, on_launch: Callable[[Launch], None] | None = None
    ) -> None:
        self.trial, self._on_launch = trial, on_launch
        self._launch: Launch | None = None
        self._cleanup = contextlib.ExitStack()
        self.folder = self._new_folder(f"manypeaks-trial-{trial}-")
        side = self._new_folder("manypeaks-printed-") if recording else None
        self.logs = {name: side / f"{name}.txt" for name in STREAMS} if side else {}

    def _new_folder(self, prefix: str) -> Path:
        made = tempfile.TemporaryDirectory(prefix=prefix, ignore_cleanup_errors=True)
        return Path(self._cleanup.enter_context(made))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        with contextlib.suppress(OSError):  # the evaluation may have put a link in its folder's place
            self._cleanup.close()

    @property
    def environment(self) -> dict[str, str]:
        return {"MANYPEAKS_TRIAL": str(self.trial), "MANYPEAKS_TRIAL_DIR": str(self.folder)}

    def open_log(self, stream: str) -> IO[bytes]:
        return self.logs[stream].open("w+b") if self.logs else tempfile.TemporaryFile()

    def announce(self, launch: Launch) -> None:
        self._launch = launch
        if self._on_launch:
            self._on_launch(launch)

    def size(self) -> int:
        """Of all that `save` moves, in bytes."""
        logs = (each.stat() for each in self.logs.values() if each.exists())
        return sum(each.st_size for each in (*logs, *(status for _, status in entries(self.folder))))

    def save(self, target: Path, outcome: Mapping[str, Any]) -> None:
        """Move its files into the empty folder `target`, and add what was printed and what was read."""
        if self.folder.is_dir() and not self.folder.is_symlink():
            for each in list(self.folder.iterdir()):
                shutil.move(each, target / each.name, _copy)
        for log in filter(Path.exists, self.logs.values()):
            shutil.move(log, _unused(target, log.name), _copy)
        record = {"trial": self.trial, **(self._launch.record() if self._launch else {}), "read": outcome}
        _unused(target, "trial.json").write_text(as_json(record), "ascii")


def as_json(record: Mapping[str, Any]) -> str:
    return json.dumps(_finite(record), indent=2)


def _finite(item: Any) -> Any:
    """JSON has no NaN or infinity, so they are text, as in the HTTP API."""
    if isinstance(item, Mapping):
        return {key: _finite(each) for key, each in item.items()}
    if isinstance(item, list | tuple):
        return list(map(_finite, item))
    return json.dumps(item) if isinstance(item, float) and not math.isfinite(item) else item


def entries(folder: Path) -> Iterator[tuple[Path, os.stat_result]]:
    """All that is in a folder, each subfolder after its contents. No link is followed."""
    try:
        listed = [] if folder.is_symlink() else list(folder.iterdir())
    except OSError:
        return
    for path in listed:
        try:
            status = path.lstat()
        except OSError:
            continue
        if is_folder(status):
            yield from entries(path)
        yield path, status


def is_folder(status: os.stat_result) -> bool:
    """Windows takes a junction for a folder, though it is a link."""
    return stat.S_ISDIR(status.st_mode) and not getattr(status, "st_reparse_tag", 0)


def _copy(source: str, target: str) -> None:
    """A pipe or a socket has no content to keep."""
    if os.path.isfile(source):
        shutil.copy2(source, target)


def _unused(folder: Path, name: str) -> Path:
    """The evaluation's own file of this name comes first."""
    paths = (folder / ("manypeaks-" * count + name) for count in itertools.count())
    return next(each for each in paths if not os.path.lexists(each))
