"""Results that a worker has computed and the service has not yet acknowledged."""

import contextlib
import difflib
import hashlib
import itertools
import json
import logging
import os
import re
import secrets
import threading
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from manypeaks import _requests
from manypeaks._worker import notes
from manypeaks._worker.evaluation import Outcome, failed, outcome_of
from manypeaks._worker.outputs import Expected
from manypeaks_proto.errors import ConflictError, InvalidArgumentError, ManypeaksError, UnavailableError
from manypeaks_proto.v1.service_pb2 import Score

if TYPE_CHECKING:
    from manypeaks._study.handle import Handle

_log = logging.getLogger("manypeaks.worker")
_MISSPELT = 0.8  # how like a parameter's name another must be, to have been meant as it


class Outbox:
    """While results cannot be delivered they are also kept in a file, which a later worker will deliver.

    The file is JSON: a list of {"result": the fields of a Result, "asked": the trial's params}.
    `on_stored` hears of each result once it is stored: its trial, its fields, and any score.
    """

    def __init__(
        self,
        study: "Handle",
        worker: str,
        folder: Path,
        on_stored: Callable[[int, Outcome, Score | None], None],
    ) -> None:
        self._on_stored = on_stored
        self._warned: set[str] = set()
        self._connection, self._folder = study._connection, folder.absolute()
        self._request = {"study": study.name, "study_uid": study._uid, "worker": worker}
        self._prefix = f"manypeaks-unsent-{study._uid}-"
        self._waiting: list[dict[str, Any]] = []
        self._files: list[Path] = []  # to remove once nothing is waiting
        self._unsaved: list[dict[str, Any]] = []
        self._lock = threading.Lock()  # one thread may add and save while another delivers

    def __len__(self) -> int:
        return len(self._waiting)

    @property
    def trials(self) -> list[int]:
        return [item["result"]["trial"] for item in list(self._waiting) if "trial" in item["result"]]

    def add(self, trial: int | None, asked: dict[str, Any], outcome: Outcome) -> None:
        """Without a `trial`, it is a result that nobody asked for."""
        naming: Outcome = {"trial": trial} if trial else {"params": asked | outcome.get("params", {})}
        item = {"result": outcome | naming, "asked": asked}
        with self._lock:
            self._waiting.append(item)
            self._unsaved.append(item)

    def adopt_files(self) -> None:
        """Take on what earlier workers left. Telling a result twice does no harm, so they may be alive."""
        for file in sorted(self._folder.glob(f"{self._prefix}*.json")):
            try:
                items = [
                    {"result": dict(each["result"]), "asked": dict(each["asked"])}
                    for each in json.loads(file.read_bytes())
                ]
            except FileNotFoundError:
                continue
            except (OSError, ValueError, KeyError, TypeError) as error:
                _log.warning("cannot read the unsent results in %s: %r", file, error)
                continue
            _log.warning("sending %d results that an earlier worker left in %s", len(items), file)
            self._waiting += items
            self._files.append(file)

    def deliver(self, retry_seconds: float = 0, timeout: float | None = None) -> None:
        """Send everything. Whatever an exception leaves unsent stays here."""
        while self._waiting:
            try:
                request = _requests.tell_requests(
                    [item["result"] for item in self._waiting], **self._request
                )[0]
                reply = self._connection.call(request, retry_seconds=retry_seconds, timeout=timeout)
            except UnavailableError:
                raise
            except ManypeaksError as error:
                # The error is that of the first result at fault; the next round deals with any others.
                if not error.results or not _mend(self._waiting[error.results[0]], error):
                    raise
                continue
            sent = self._waiting[: len(request.results)]
            del self._waiting[: len(sent)]
            for warning in reply.warnings:
                self._warn(warning)
            for item, trial, score in itertools.zip_longest(sent, reply.trials, reply.scores):
                self._on_stored(trial, item["result"], score)
        with self._lock:
            if not self._waiting:
                self._unsaved.clear()
                while self._files:
                    with contextlib.suppress(OSError):
                        self._files.pop().unlink()

    def _warn(self, warning: str) -> None:
        """Once, if the same is said of one trial after another."""
        gist = re.sub(r"^trial \d+: ", "", warning)
        if gist not in self._warned:
            self._warned.add(gist)
            _log.warning("%s", warning)

    def save(self) -> None:
        """Put on disk whatever is not there yet."""
        with self._lock:
            if self._unsaved:
                self._write()

    def _write(self) -> None:
        file = self._folder / f"{self._prefix}{secrets.token_hex(4)}.json"
        partial, content = file.with_suffix(".partial"), json.dumps(self._unsaved)
        try:
            with partial.open("w", encoding="ascii") as stream:
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
            self._files.append(partial.replace(file))
            _log.warning(
                "%d unsent results are kept in %s until a worker can send them", len(self._unsaved), file
            )
        except OSError as error:
            with contextlib.suppress(OSError):
                partial.unlink()
            _log.warning("cannot keep unsent results in %s (%s); they are: %s", file, error.strerror, content)
        self._unsaved.clear()


def _mend(item: dict[str, Any], error: ManypeaksError) -> bool:
    """Turn a refused result into the nearest one that the service will keep. False if there is none."""
    result = item["result"]
    trial = result.get("trial")
    if isinstance(error, ConflictError) and trial:
        _log.warning("%s. This worker's result is added as an outside result", error)
        key = f"trial {trial} again, {hashlib.sha256(json.dumps(result).encode()).hexdigest()[:16]}"
        item["result"] = result | {"params": item["asked"] | result.get("params", {}), "key": key}
        del item["result"]["trial"]
        return True
    if not isinstance(error, InvalidArgumentError):
        return False
    names = {key: result[key] for key in ("trial", "key") if key in result}
    outcome = {key: part for key, part in result.items() if key not in names}
    # An earlier release may have left it.
    mended = outcome_of(outcome, Expected(tuple(outcome["outputs"])) if "outputs" in outcome else None)
    if _same(mended, outcome) and outcome.get("params", item["asked"]) != item["asked"]:
        mended = _without_bad_params(outcome, item["asked"], error)
        _log.warning("%s. The result is sent again with those params as notes", error)
        if not trial:
            mended["params"] = item["asked"] | mended.get("params", {})
    item["result"] = names | mended
    return not _same(mended, outcome)


def _same(first: Outcome, second: Outcome) -> bool:
    return json.dumps(first, sort_keys=True) == json.dumps(second, sort_keys=True)  # NaN too


def _without_bad_params(outcome: Outcome, asked: dict[str, Any], error: ManypeaksError) -> Outcome:
    """A setting that is no parameter is a note. With any other fault, where the value belongs is unknown."""
    given, metadata = outcome["params"], outcome.get("metadata", {})
    extra = {name: setting for name, setting in given.items() if name not in asked}
    absent = [name.lower() for name in asked if name not in given]
    if extra and not any(difflib.get_close_matches(name.lower(), absent, 1, _MISSPELT) for name in extra):
        remark = f"these params are not parameters of the study, and are kept as notes: {', '.join(extra)}"
        used = {name: setting for name, setting in given.items() if name in asked}
        kept = outcome | {"params": used, "metadata": notes.fitted(extra | metadata, [remark])}
        return {key: part for key, part in kept.items() if key != "params" or used}
    rest = {key: part for key, part in outcome.items() if key != "params"}
    rest["metadata"] = notes.fitted(metadata | {"params": json.dumps(given)}, [])
    why = f"the params in the result {json.dumps(outcome)[:1000]} were refused: {error}"
    return failed(rest, "; ".join(filter(None, [why, outcome.get("error")])))
