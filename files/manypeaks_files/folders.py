"""Where the files that a study names are found: in a folder on disk, or among some uploads."""

import errno
import os
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath

from manypeaks_proto.errors import InvalidArgumentError


@dataclass(frozen=True)
class Upload:
    """Stands in for a `Path`. Its `content` is None if no file of this name was uploaded."""

    name: str
    content: bytes | None = field(repr=False, compare=False)

    def __str__(self) -> str:
        return self.name

    def read_bytes(self) -> bytes:
        if self.content is None:
            raise FileNotFoundError(errno.ENOENT, "it is not among the uploaded files")
        return self.content


class Uploads:
    """Files in memory. Only the last part of a path counts, and no path is ever looked up on disk."""

    def __init__(self, files: Iterable[Upload]) -> None:
        self.files = list(files)
        self.found: dict[str, Upload] = {}  # all that have been looked for, the missing ones too
        self._paths: dict[str, PureWindowsPath] = {}

    def find(self, given: str) -> Upload:
        path = PureWindowsPath(given)  # which splits at both kinds of slash
        exact = [each for each in self.files if each.name == path.name]
        alike = exact or [each for each in self.files if _folded(each.name) == _folded(path.name)]
        upload = alike[0] if len(alike) == 1 else Upload(path.name, None)
        if (other := self._paths.setdefault(upload.name, path)) != path:
            raise InvalidArgumentError(
                f"{other.as_posix()!r} and {given!r} have the same name, and uploads have no folders; "
                "rename one of them"
            )
        return self.found.setdefault(upload.name, upload)


Folder = Path | Uploads
Found = Path | Upload


def find(folder: Folder, name: str | os.PathLike[str]) -> Found:
    return folder.find(str(name)) if isinstance(folder, Uploads) else folder / os.path.expanduser(name)


def _folded(name: str) -> str:
    """As Windows and macOS compare names."""
    return unicodedata.normalize("NFC", name).casefold()
