"""Brings the kept folders in line with their study: notes where they are, and removes those not wanted."""

import logging
import operator
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from manypeaks import _records, _replies, _requests
from manypeaks._connection import Connection
from manypeaks._records import Trial
from manypeaks._worker import notes
from manypeaks._worker.keeping.shelf import Folder, Shelf
from manypeaks._worker.keeping.spares import Spares
from manypeaks_files.run_keys import ALL, FAILED, OPTIMA, Keep
from manypeaks_proto import paging
from manypeaks_proto.errors import InvalidArgumentError, NotFoundError, UnimplementedError
from manypeaks_proto.v1 import service_pb2 as pb
from manypeaks_proto.v1.study_pb2 import Study

_log = logging.getLogger("manypeaks.worker")
_TRIALS_A_CALL = 200  # their ids must fit in a URL
_AGE = operator.attrgetter("saved_ns")


def is_asked_for(keep: Keep, trial: int, failed: bool) -> bool:
    """Whatever the list of optima says."""
    return ALL in keep or trial in keep or (failed and FAILED in keep)


class Sweeper:
    """Any number of them may work on one shelf. Its methods raise the service's errors, and `OSError`."""

    def __init__(self, connection: Connection, study: Study, shelf: Shelf, keep: Keep) -> None:
        self._connection, self._study, self._shelf, self._keep = connection, study, shelf, keep
        self._spares = Spares()
        self._lasting: dict[Path, Folder] = {}  # they need no second look
        self._can_choose = self._can_annotate = True  # until the server turns out to be too old

    def folders(self) -> list[Folder]:
        """Oldest first."""
        found = (self._lasting.get(path) or Folder.read(path) for path in self._shelf.paths())
        return sorted(filter(None, found), key=_AGE)

    def sweep(self, *, spares: bool) -> bool:
        """Returns whether a folder still awaits its trial's result."""
        folders, trials = self._open_folders()  # before the list is read, so that it knows these results
        doubtful = [each for each in folders if not self._must_stay(each, trials[each.trial])]
        wanted = self._wanted(doubtful, trials, spares)
        doomed = [each for each in doubtful if each.trial not in wanted or OPTIMA not in self._rules(each)]
        removed = self._remove(doomed)
        self._note([each for each in folders if each not in removed], trials)
        return any(each.state == "PENDING" for each in trials.values())

    def note_places(self) -> None:
        """The part of a sweep that is quick, and removes nothing."""
        self._note(*self._open_folders())

    def _open_folders(self) -> tuple[list[Folder], dict[int, Trial]]:
        folders = [each for each in self.folders() if each.path not in self._lasting]
        trials = self._trials(each.trial for each in folders)
        return [each for each in folders if each.trial in trials], trials

    def _rules(self, folder: Folder) -> Keep:
        """A change of `keep` never removes what was asked for before."""
        return folder.keep | self._keep

    def _is_lasting(self, folder: Folder, trial: Trial) -> bool:
        return is_asked_for(self._rules(folder), trial.id, bool(trial.error))

    def _must_stay(self, folder: Folder, trial: Trial) -> bool:
        may_get_result = trial.state in ("PENDING", "EXPIRED") and not trial.error  # it may be unsent
        return may_get_result or trial.star is not None or self._is_lasting(folder, trial)

    def _wanted(self, folders: list[Folder], trials: Mapping[int, Trial], spares: bool) -> set[int]:
        """The optima, and the trials that may become optima."""
        candidates = {each.trial for each in folders if OPTIMA in self._rules(each)}
        if not candidates and OPTIMA not in self._keep:
            return set()
        request = pb.ListOptimaRequest(study=self._study.name, skip_outputs=bool(self._study.outputs))
        optima = [each for page in paging.pages(self._call, request) for each in page.optima]
        self._annotate({each.trial: "" for each in optima if self._shelf.has_lost(each.files)})
        listed = {each.trial for each in optima}
        if not (spares and candidates):
            return listed
        return listed | self._spares.choose(candidates - listed, trials.values(), self._status())

    def _remove(self, folders: list[Folder]) -> set[Folder]:
        if not folders:
            return set()
        trials = self._trials(each.trial for each in folders)  # again, for a star that has come meanwhile
        self._status()
        doomed = [each for each in folders if each.trial in trials and not trials[each.trial].star]
        cleared = {each.trial: "" for each in doomed if trials[each.trial].files in ("", _text(each))}
        self._annotate({trial: "" for trial in cleared if trials[trial].files})
        for each in doomed:
            each.remove()
        self._annotate(cleared)  # another worker may have noted one just now
        return set(doomed)

    def _note(self, folders: list[Folder], trials: Mapping[int, Trial]) -> None:
        newest = {each.trial: each for each in sorted([*self._lasting.values(), *folders], key=_AGE)}
        news = [
            each for each in folders if newest[each.trial] is each and trials[each.trial].files != _text(each)
        ]
        self._annotate({each.trial: _text(each) for each in news})
        # Another worker may have removed one just now.
        self._annotate({each.trial: "" for each in news if not os.path.lexists(each.path)})
        self._lasting |= {each.path: each for each in folders if self._is_lasting(each, trials[each.trial])}

    def _call(self, request: Any) -> Any:
        return self._connection.call(request, retry_seconds=0)

    def _status(self) -> _records.Status:
        """Raises if what has been read under the study's name may be another study's."""
        request = pb.GetStudyRequest(study=self._study.name, skip_settled=True)
        study = self._call(request).study
        if study.uid != self._study.uid:
            raise NotFoundError(f"study {study.name!r} was deleted, and the name now belongs to another")
        return _replies.status(study)

    def _trials(self, numbers: Iterable[int]) -> dict[int, Trial]:
        return {trial.id: trial for part in _parts(sorted(set(numbers))) for trial in self._chosen(part)}

    def _chosen(self, numbers: list[int]) -> list[Trial]:
        """An older server cannot choose trials by id. Over HTTP it refuses to, and over gRPC it gives all."""
        fields = {"study": self._study.name, "skip_outputs": bool(self._study.outputs)}
        if self._can_choose:
            try:
                request = _requests.build(pb.ListTrialsRequest, trials=numbers, **fields)
                pages = paging.pages(self._call, request)
                if (first := next(pages)).HasField("total"):
                    return _trials_in([first, *pages])
            except InvalidArgumentError:
                pass
            self._can_choose = False
        return _trials_in(
            self._call(_requests.build(pb.ListTrialsRequest, page_size=1, page_token=str(each - 1), **fields))
            for each in numbers
        )

    def _annotate(self, places: Mapping[int, str]) -> None:
        try:
            for part in _parts(list(places) if self._can_annotate else []):
                request = pb.AnnotateRequest(study=self._study.name, study_uid=self._study.uid)
                for trial in part:
                    request.annotations.add(trial=trial, files=places[trial])
                self._call(request)
        except (UnimplementedError, NotFoundError):  # the second is what HTTP says of an unknown route
            self._status()
            self._can_annotate = False
            _log.warning("the server is too old to note where a trial's files are; they are still kept")


def _text(folder: Folder) -> str:
    return notes.text_of(folder.path)


def _parts(numbers: list[int]) -> list[list[int]]:
    return [numbers[start : start + _TRIALS_A_CALL] for start in range(0, len(numbers), _TRIALS_A_CALL)]


def _trials_in(pages: Iterable[pb.ListTrialsResponse]) -> list[Trial]:
    return [_replies.trial(each, list(page.parameter_names)) for page in pages for each in page.trials]
