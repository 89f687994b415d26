"""A sampler for Optuna."""

import os
import weakref
from collections.abc import Callable, Sequence
from typing import Any

from manypeaks._records import Optimum
from manypeaks.integrations import _extras
from manypeaks.integrations._search import Settings

_extras.require("optuna", "optuna")

from optuna import Study
from optuna.distributions import BaseDistribution
from optuna.samplers import BaseSampler
from optuna.trial import FrozenTrial, TrialState

from manypeaks.integrations._optuna import reading, results
from manypeaks.integrations._optuna.sampling import Sampling

__all__ = ["ManypeaksSampler"]


class ManypeaksSampler(BaseSampler):
    """Chooses the trials that find all the good optima of an Optuna study, and lists those optima.

    All that it needs is in Optuna's storage. So a study that is loaded again goes on with the same search,
    and so do several threads or processes on one study. One sampler may serve several studies.

    Args:
        seed: the same seed gives the same trials, if they run one at a time.
        budget: how many trials you plan for the study in all, if you know. A short run then spends its end
            on finishing the best optima. It does not stop the run.
        noisy: the same parameters may give different values, as when a model is trained.
        within: optima whose value is further than this from the best are of no interest.
        tolerance: a gain in value that is too small to be worth more trials.
        constraints_func: as for Optuna's own samplers. It takes a completed trial, and returns numbers
            that are all at most 0 if it is feasible. Optuna 5's `trial.set_constraint` works without it.
    """

    def __init__(
        self,
        seed: int | None = None,
        *,
        budget: int | None = None,
        noisy: bool = False,
        within: float | None = None,
        tolerance: float | None = None,
        constraints_func: Callable[[FrozenTrial], Sequence[float]] | None = None,
    ) -> None:
        self._settings = Settings(seed, budget, noisy, within, tolerance).checked()
        self._constraints_func = constraints_func
        # By process, since a forked child cannot use its parent's locks and searches.
        self._samplings: dict[int, weakref.WeakKeyDictionary[Study, Sampling]] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_samplings": {}}

    def optima(
        self,
        study: Study,
        within: float | None = None,
        limit: int | None = None,
        *,
        margin: float | None = None,
    ) -> list[Optimum]:
        """The distinct solutions among the trials of an Optuna study, whichever sampler ran it.

        The other arguments are those of manypeaks' `Study.optima`. An optimum's `trial` is the number of its
        Optuna trial, which is `study.trials[optimum.trial]`, and its `params` are that trial's.

        Raises:
            ValueError: if the study has more than four objectives.
        """
        return reading.optima(study, self._settings, within, limit, margin)

    def before_trial(self, study: Study, trial: FrozenTrial) -> None:
        self._sampling(study).begin(trial)

    def infer_relative_search_space(self, study: Study, trial: FrozenTrial) -> dict[str, BaseDistribution]:
        return {}  # a parameter's range is known only when it is suggested

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        return {}

    def sample_independent(
        self, study: Study, trial: FrozenTrial, param_name: str, param_distribution: BaseDistribution
    ) -> Any:
        # Despite the name, this is one value of a point that the search has chosen as a whole.
        return self._sampling(study).sample(trial, param_name, param_distribution)

    def after_trial(
        self, study: Study, trial: FrozenTrial, state: TrialState, values: Sequence[float] | None
    ) -> None:
        self._sampling(study).end(trial)
        if self._constraints_func and state == TrialState.COMPLETE:
            results.store_constraints(study, trial, self._constraints_func)

    def _sampling(self, study: Study) -> Sampling:
        study = getattr(study, "_study", study)  # Hyperband shows a sampler only one bracket of the study
        known = self._samplings.setdefault(os.getpid(), weakref.WeakKeyDictionary())
        return known.get(study) or known.setdefault(study, Sampling(study, self._settings))
