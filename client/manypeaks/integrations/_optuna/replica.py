"""One process's copy of a search. It follows the entries in order of number, whoever wrote them."""

import dataclasses
import functools
from typing import Any, NamedTuple

from optuna.distributions import BaseDistribution
from optuna.trial import FrozenTrial

from manypeaks.integrations._optuna import results, space
from manypeaks.integrations._optuna.journal import Entry, Journal, entry_of
from manypeaks.integrations._search import Search, Settings
from manypeaks_proto.errors import InvalidArgumentError


class DivergedError(Exception):
    """A trial lacks the point that this copy proposes for it: another release or processor chose it."""


class Proposal(NamedTuple):
    settings: dict[str, tuple[space.Parameter, float]]  # by the user's name
    trial: int | None = None  # the search's; None if it proposed nothing
    warns: bool = True  # of a parameter that it lacks; not before a space is known, nor in a user's own trial
    is_exhausted: bool = False

    def has(self, name: str, distribution: BaseDistribution) -> bool:
        return name in self.settings and self.settings[name][0].serves(distribution)

    def value(self, name: str, distribution: BaseDistribution) -> Any:
        parameter, setting = self.settings[name]
        return parameter.value(setting, distribution)

    def was_followed(self, trial: FrozenTrial) -> bool:
        return all(
            kind.to_internal_repr(self.value(name, kind)) == kind.to_internal_repr(trial.params[name])
            for name, kind in trial.distributions.items()
            if self.has(name, kind)
        )


def shaping(settings: Settings) -> list[Any]:
    """The settings that processes must agree on to share a search."""
    return [settings.noisy, settings.within, settings.tolerance]


class Replica:
    def __init__(self, journal: Journal, search: int, maximize: list[bool], settings: Settings) -> None:
        self._name = search, shaping(settings)
        self._journal, self._maximize, self._settings = journal, maximize, settings
        self._is_seeded = False
        self._next = 0  # the first trial whose entry has not been followed
        self._untold: list[int] = []  # of the trials before that
        self._told: list[FrozenTrial] = []
        self._proposals: dict[int, Proposal] = {}  # for trials that have not been told
        self._own: set[int] = set()  # those of them that run in this process
        self._space: space.Space | None = None
        self._refused: set[str] = set()
        self._searching: Search | None = None
        self._evaluations = results.Evaluations()

    def proposal(self, trial: FrozenTrial) -> Proposal:
        """For a trial of this process, which has its entry."""
        self._own.add(trial.number)
        for step in self._journal.up_to(trial, self._next):
            if (entry := entry_of(step)) and (entry.search, entry.settings) == self._name:
                self._follow(step, entry)
            self._untold.append(self._next)
            self._next += 1
        return self._proposals.get(trial.number) or Proposal({}, warns=False)

    def _follow(self, trial: FrozenTrial, entry: Entry) -> None:
        if not self._is_seeded:
            self._settings, self._is_seeded = dataclasses.replace(self._settings, seed=entry.seed), True
        pending = set(entry.pending)
        self._tell([self._journal.finished(number) for number in self._untold if number not in pending])
        self._untold = [number for number in self._untold if number in pending]
        self._proposals[trial.number] = self._ask(trial, entry)

    def _ask(self, trial: FrozenTrial, entry: Entry) -> Proposal:
        if not (self._space and self._searching):
            return Proposal({}, warns=self._space is not None)
        fixed = trial.system_attrs.get("fixed_params", {})
        try:
            held = self._space.held(fixed)
            asked = self._searching.ask(1, entry.budget and entry.budget - trial.number, held)
        except (InvalidArgumentError, ValueError):  # it was enqueued with a value outside the space
            return Proposal({}, warns=False)
        if not asked:
            return Proposal({}, warns=not held, is_exhausted=True)
        point = asked[0].params
        chosen = (each for each in self._space.parameters if each.key in point and each.name not in fixed)
        return Proposal({each.name: (each, point[each.key]) for each in chosen}, asked[0].id)

    def _tell(self, trials: list[FrozenTrial]) -> None:
        answered = {each.number: self._answered(each) for each in trials}
        self._told += trials
        as_expected = all(self._space and self._space.fits(each) for each in results.completed(trials))
        if not as_expected and self._learn_space():
            trials, answered = self._told, {}
        if self._space and self._searching:
            told = (self._evaluations.of(each, self._space, answered.get(each.number)) for each in trials)
            self._searching.tell([each for each in told if each])

    def _answered(self, trial: FrozenTrial) -> int | None:
        """The search's trial that it answers, if any."""
        proposal = self._proposals.pop(trial.number, Proposal({}))
        if trial.number not in self._own and not proposal.was_followed(trial):
            raise DivergedError
        self._own.discard(trial.number)
        if self._searching and proposal.trial and not trial.params:  # it ended before it saw its point
            self._searching.release(proposal.trial)
            return None
        return proposal.trial

    def _learn_space(self) -> bool:
        """Whether it has changed. A new search then starts, which must be told every result."""
        trials = results.completed(sorted(self._told, key=lambda each: each.number))
        learn = functools.partial(space.learn, trials)
        if learn(self._refused) == self._space:
            return False
        self._space, self._searching = results.searched(learn, self._refused, self._maximize, self._settings)
        self._proposals = {number: each._replace(trial=None) for number, each in self._proposals.items()}
        return True
