"""The entries that the sampler leaves in Optuna's trials, and a copy of those trials that stays current."""

import copy
import threading
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

from optuna import Study
from optuna.trial import FrozenTrial

_KEY = "manypeaks:entry"  # among a trial's system attributes
_FEW = 4  # unfinished trials; more are quicker to read all at once than one by one
#: A process writes its trial's entry just after it makes the trial. One that takes longer is left behind.
_PATIENCE_SECONDS = 3.0
_POLL_SECONDS = 0.005


class Entry(NamedTuple):
    """All that a search needs to propose a trial's point again. Studies store these, so fields stay."""

    search: int | None  # which one proposes it, if any: 0, or the trial at which a later one began
    settings: list[Any]  # of that search: noisy, within and tolerance
    seed: int  # only that of a search's first entry counts
    budget: int | None
    pending: list[int]  # the earlier trials that had not finished


def entry_of(trial: FrozenTrial) -> Entry | None:
    stored = trial.system_attrs.get(_KEY)
    if not stored or stored["trial"] != trial.number:  # a copy or a retry of a trial inherits its attributes
        return None
    return Entry(*(stored[name] for name in Entry._fields))


class Journal:
    """It reads only the trials that are new or were unfinished. Threads may share it."""

    def __init__(self, study: Study) -> None:
        self._storage, self._study_id = study._storage, study._study_id
        self._lock = threading.RLock()
        self.trials: list[FrozenTrial] = []  # by number
        self._unfinished: set[int] = set()
        self._read_all()

    def enter(self, trial: FrozenTrial, entry: Entry) -> None:
        """Give a running trial its entry, with the earlier trials that are pending now."""
        with self._lock:
            if trial.number > len(self.trials) or len(self._unfinished) > _FEW:
                self._read_all()
            else:
                for number in self._unfinished - {trial.number}:
                    self._read(number)
            pending = sorted(number for number in self._unfinished if number < trial.number)
            stored: dict[str, Any] = entry._replace(pending=pending)._asdict() | {"trial": trial.number}
            self._storage.set_trial_system_attr(trial._trial_id, _KEY, stored)
            entered = copy.copy(trial)
            entered.system_attrs = {**trial.system_attrs, _KEY: stored}
            self._keep(entered)

    def entry(self, number: int) -> Entry | None:
        return entry_of(self.trials[number]) if number < len(self.trials) else None

    def up_to(self, last: FrozenTrial, first: int) -> Iterator[FrozenTrial]:
        """The trials in order. It waits for the entry of one that another worker has only just begun."""
        deadline = time.monotonic() + _PATIENCE_SECONDS
        for number in range(first, last.number + 1):
            while _is_about_to_enter(self.trials[number], last) and not entry_of(self._read(number)):
                if time.monotonic() > deadline:
                    break
                time.sleep(_POLL_SECONDS)
            yield self.trials[number]

    def finished(self, number: int) -> FrozenTrial:
        """A trial that some entry says has finished."""
        trial = self.trials[number]
        return trial if trial.state.is_finished() else self._read(number)

    def _read(self, number: int) -> FrozenTrial:
        with self._lock:
            self._keep(self._storage.get_trial(self.trials[number]._trial_id))
            return self.trials[number]

    def _read_all(self) -> None:
        trials = self._storage.get_all_trials(self._study_id, deepcopy=False)
        for number in [*self._unfinished, *range(len(self.trials), len(trials))]:
            self._keep(trials[number])

    def _keep(self, trial: FrozenTrial) -> None:
        self.trials[trial.number : trial.number + 1] = [trial]
        (self._unfinished.discard if trial.state.is_finished() else self._unfinished.add)(trial.number)


def _is_about_to_enter(trial: FrozenTrial, later: FrozenTrial) -> bool:
    if trial.state.is_finished() or entry_of(trial):
        return False
    if not (trial.datetime_start and later.datetime_start):  # it was enqueued, and Optuna starts those first
        return True
    return (later.datetime_start - trial.datetime_start).total_seconds() < _PATIENCE_SECONDS
