"""One study's kept folders on disk. Each has a list of what we put in it, and only that is ever removed."""

import contextlib
import errno
import itertools
import json
import os
import re
import shutil
import stat
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote, unquote

from manypeaks._worker import identity
from manypeaks._worker.evaluation import Outcome
from manypeaks._worker.scratch import Scratch, entries, is_folder
from manypeaks_files import locks
from manypeaks_files.run_keys import Keep

FREE_BYTES = 50 * 2**20  # that a disk must have left, since the database may need them for results

_MANIFEST = ".manypeaks.json"
_DRAFT = ".manypeaks-draft-"  # and then the name of the process that is filling it
_NAME_LENGTH = 50  # characters of a study's name, which may take four bytes each
_UID_LENGTH = 8


@dataclass(frozen=True)
class Folder:
    path: Path
    trial: int
    keep: Keep  # as it was set when this was saved
    saved_ns: int

    @classmethod
    def read(cls, path: Path) -> "Folder | None":
        """None unless it is ours. A link, or a copy under another name, is the user's."""
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
            manifest = json.loads((path / _MANIFEST).read_bytes())
            if is_folder(path.lstat()) and manifest["name"] == path.name:
                saved = (path / _MANIFEST).stat().st_mtime_ns
                return cls(path, int(manifest["trial"]), frozenset(manifest["keep"]), saved)
        return None

    def remove(self) -> None:
        """Whatever has been added or changed since it was saved stays, and so do the folders around that."""
        with contextlib.suppress(OSError, ValueError, KeyError):  # another worker may be removing it too
            made = json.loads((self.path / _MANIFEST).read_bytes())["made"]
            if Folder.read(self.path) == self:
                for path, status in entries(self.path):
                    if made.get(path.relative_to(self.path).as_posix()) == _mark(status):
                        _remove(path, status)
                (self.path / _MANIFEST).unlink()
                self.path.rmdir()


class Shelf:
    """The folder NAME-files. If that is the user's, or another study's, the name has the study's uid too."""

    def __init__(self, beside: Path, study: str, uid: str) -> None:
        name = re.sub(r"[^\w-]+", "_", study[:_NAME_LENGTH]).strip("_-") or "study"
        self._places = [
            Path(os.path.abspath(beside), f"{name}-files{ending}") for ending in ("", f"-{uid[:_UID_LENGTH]}")
        ]
        self._marker = f".manypeaks-study-{quote(uid, safe='')}"

    @property
    def root(self) -> Path | None:
        """None until something is kept."""
        return next(filter(self._is_ours, self._places), None)

    def _is_ours(self, place: Path) -> bool:
        return os.path.isfile(place / self._marker) and not place.is_symlink()

    def has_lost(self, files: str) -> bool:
        """Whether these `files` of a trial were here, and are gone."""
        return Path(files).parent in self._places and not os.path.lexists(files)

    def paths(self) -> list[Path]:
        """All that is on it, ours or not."""
        return list(root.iterdir()) if (root := self.root) else []

    def put(self, scratch: Scratch, outcome: Outcome, keep: Keep) -> Path:
        """The folder appears whole or not at all. Raises `OSError`."""
        root = self.root or self._make_root()
        is_copied = root.stat().st_dev != scratch.folder.parent.stat().st_dev
        if shutil.disk_usage(root).free < FREE_BYTES + (scratch.size() if is_copied else 0):
            raise OSError(errno.ENOSPC, "its disk is nearly full")
        with _draft(root) as draft:
            scratch.save(draft, outcome)
            made = {path.relative_to(draft).as_posix(): _mark(status) for path, status in entries(draft)}
            endings = itertools.chain([""], (f"-{number}" for number in itertools.count(2)))
            places = (root / f"trial-{scratch.trial}{ending}" for ending in endings)
            place = next(each for each in places if not os.path.lexists(each))
            manifest = {"name": place.name, "trial": scratch.trial, "keep": list(keep), "made": made}
            with (draft / _MANIFEST).open("x", encoding="ascii") as stream:
                json.dump(manifest, stream)
            locks.replace(draft, place)
        return place

    def _make_root(self) -> Path:
        for place in self._places:
            if not os.path.lexists(place):
                with _draft(place.parent) as draft, contextlib.suppress(OSError):  # another worker was first
                    (draft / self._marker).touch()
                    draft.rename(place)
            if root := self.root:
                return root
        raise OSError(errno.EEXIST, f"cannot make the folder {self._places[0]}")

    def remove_drafts(self) -> None:
        """Those of workers that died on this machine while they were saving a folder."""
        for path in self.paths():
            if path.name.startswith(_DRAFT) and identity.has_died(unquote(path.name.removeprefix(_DRAFT))):
                shutil.rmtree(path, ignore_errors=True)


@contextlib.contextmanager
def _draft(parent: Path) -> Iterator[Path]:
    draft = parent / (_DRAFT + quote(identity.new_name(), safe=""))
    draft.mkdir()
    try:
        yield draft
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _mark(status: os.stat_result) -> list[int]:
    """It changes when a file is written."""
    return [] if is_folder(status) else [status.st_size, status.st_mtime_ns]


def _remove(path: Path, status: os.stat_result) -> None:
    with contextlib.suppress(OSError):  # such as a folder that holds a file of the user's
        if not os.access(path.parent, os.W_OK):
            path.parent.chmod(path.parent.stat().st_mode | stat.S_IWUSR)
        path.rmdir() if is_folder(status) else path.unlink()
