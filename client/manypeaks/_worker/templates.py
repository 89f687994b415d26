"""The input files that are written for each trial."""

import contextlib
import os
import stat
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path, PurePath

from manypeaks._worker import placeholders
from manypeaks_files.text import exact_encoding_of
from manypeaks_proto.errors import InvalidArgumentError
from manypeaks_proto.values import Scalar

_BACKDATED_NS = 60 * 10**9  # most systems record a read only if the last is older than the last write


@dataclass(frozen=True)
class Template:
    name: str  # of the file that it writes, within the trial's folder
    source: str
    content: bytes
    executable: bool

    @classmethod
    def read(cls, folder: Path, name: str, source: str) -> "Template":
        written = PurePath(name)
        if written.anchor or ".." in written.parts or not written.name or "\0" in name:
            raise InvalidArgumentError(
                f"objective: templates writes {name!r}, which is not a file inside the trial's folder"
            )
        try:
            content, mode = (folder / source).read_bytes(), (folder / source).stat().st_mode
        except (OSError, ValueError) as error:
            swapped = "; the file to write goes left of the =" if os.path.isfile(folder / name) else ""
            raise InvalidArgumentError(
                f"objective: cannot read the template {source}: {error}{swapped}"
            ) from None
        return cls(written.as_posix(), source, content, bool(mode & stat.S_IXUSR))

    @property
    def _codec(self) -> tuple[str, str]:
        """A byte that is not valid text passes through unchanged."""
        encoding = exact_encoding_of(self.content)
        return encoding, "surrogateescape" if encoding == "utf-8" else "replace"

    @property
    def text(self) -> str:
        return self.content.decode(*self._codec)

    def write(self, folder: Path, settings: Mapping[str, Scalar | None]) -> "Input":
        file, content = folder / self.name, placeholders.fill(self.text, settings).encode(*self._codec)
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(content)
        if self.executable:
            with contextlib.suppress(OSError):
                file.chmod(file.stat().st_mode | stat.S_IXUSR)
        return Input(self, file, content, _watch(file))


@dataclass(frozen=True)
class Input:
    """A template's file, as it was written for one trial."""

    template: Template
    file: Path
    content: bytes
    unread_mark: int | None  # its time of last access, if this disk keeps that

    @property
    def text(self) -> str:
        return self.content.decode(*self.template._codec)

    def was_read(self) -> bool | None:
        """None if that cannot be known."""
        try:
            return None if self.unread_mark is None else self.file.stat().st_atime_ns != self.unread_mark
        except OSError:  # moved or deleted, so it was found
            return True


def _watch(file: Path) -> int | None:
    def backdate() -> int:
        written = file.stat().st_mtime_ns
        os.utime(file, ns=(written - _BACKDATED_NS, written))
        return file.stat().st_atime_ns

    with contextlib.suppress(OSError):
        mark = backdate()
        with file.open("rb") as stream:
            stream.read(1)
        if file.stat().st_atime_ns != mark:
            return backdate()
    return None
