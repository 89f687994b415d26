"""The sampler's dealings with one Optuna study."""

import hashlib
import threading
import warnings
from typing import Any

from optuna import Study
from optuna.distributions import BaseDistribution
from optuna.samplers import RandomSampler
from optuna.trial import FrozenTrial

from manypeaks.integrations._optuna import results
from manypeaks.integrations._optuna.journal import Entry, Journal, entry_of
from manypeaks.integrations._optuna.replica import DivergedError, Proposal, Replica, shaping
from manypeaks.integrations._search import MOST_OBJECTIVES, Settings

_NOT_SEARCHED = (
    "ManypeaksSampler sampled {name!r} independently, at random, in trial {number}. It learns most new, "
    "conditional and changing parameters within a few trials, and then searches them. The others stay "
    "random, and make the optima less exact. This warning is given only once"
)
_TOO_MANY_OBJECTIVES = (
    f"ManypeaksSampler searches at most {MOST_OBJECTIVES} objectives, so it samples every parameter "
    "independently, at random. Turn the others into constraints"
)
_EXHAUSTED = "ManypeaksSampler has tried every setting, so from trial {number} on it repeats them at random"
_USERS_FRAME = 6  # above the warning: the call of `suggest_float` or its kin


class Sampling:
    """Threads may share it. It does not keep the study alive."""

    def __init__(self, study: Study, settings: Settings) -> None:
        self._settings, self._maximize = settings, results.maximized(study)
        self._journal = Journal(study)
        entries = filter(None, map(entry_of, reversed(self._journal.trials)))
        searches = (each.search for each in entries if each.settings == shaping(settings))
        self._search = next((each for each in searches if each is not None), 0)
        self._replica: Replica | None = None
        self._lock = threading.Lock()
        self._proposals: dict[int, Proposal] = {}  # for the trials that run here, by number
        self._warned: set[str] = set()

    def begin(self, trial: FrozenTrial) -> None:
        """It takes no turn with the search, since others may be waiting there for this entry."""
        if trial.params:  # a retry of a failed trial, which already has its point
            self._proposals[trial.number] = Proposal({}, warns=False)
        self._enter(trial, None if trial.params else self._search)

    def end(self, trial: FrozenTrial) -> None:
        self._proposals.pop(trial.number, None)

    def sample(self, trial: FrozenTrial, name: str, distribution: BaseDistribution) -> Any:
        if len(self._maximize) > MOST_OBJECTIVES:
            self._warn_once(_TOO_MANY_OBJECTIVES)
            return self._random(trial, name, distribution)
        proposal = self._proposal(trial)
        if proposal.has(name, distribution):
            return proposal.value(name, distribution)
        if proposal.warns:
            self._warn_once(
                _EXHAUSTED if proposal.is_exhausted else _NOT_SEARCHED, name=name, number=trial.number
            )
        return self._random(trial, name, distribution)

    def _proposal(self, trial: FrozenTrial) -> Proposal:
        if trial.number not in self._proposals:
            with self._lock:
                try:
                    self._proposals[trial.number] = self._propose(trial)
                except DivergedError:
                    self._search = trial.number
                    self._proposals[trial.number] = self._propose(trial)
        return self._proposals[trial.number]

    def _propose(self, trial: FrozenTrial) -> Proposal:
        """After any exception, Ctrl-C included, the next call starts a new replica."""
        entry = self._journal.entry(trial.number)
        if not entry or entry.search != self._search:
            self._enter(trial, self._search)
        replica = self._replica or Replica(self._journal, self._search, self._maximize, self._settings)
        self._replica = None
        proposal = replica.proposal(trial)
        self._replica = replica
        return proposal

    def _enter(self, trial: FrozenTrial, search: int | None) -> None:
        settings = self._settings
        self._journal.enter(trial, Entry(search, shaping(settings), settings.seed or 0, settings.budget, []))

    def _random(self, trial: FrozenTrial, name: str, distribution: BaseDistribution) -> Any:
        """It has no state, so processes with one seed differ, and a study that is loaded again goes on."""
        digest = hashlib.sha256(repr((self._settings.seed, trial.number, name)).encode()).digest()
        no_study: Any = None
        return RandomSampler(int.from_bytes(digest[:4])).sample_independent(
            no_study, trial, name, distribution
        )

    def _warn_once(self, message: str, **fields: Any) -> None:
        with self._lock:
            if message in self._warned:
                return
            self._warned.add(message)
        warnings.warn(message.format(**fields), stacklevel=_USERS_FRAME)
