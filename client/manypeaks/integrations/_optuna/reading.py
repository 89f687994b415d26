"""The optima of any Optuna study, from its trials alone."""

import warnings

from optuna import Study
from optuna.trial import TrialState

from manypeaks._records import Optimum
from manypeaks.integrations._optuna import results, space
from manypeaks.integrations._search import MOST_OBJECTIVES, Settings, in_users_terms
from manypeaks_proto.errors import InvalidArgumentError


def optima(
    study: Study, settings: Settings, within: float | None, limit: int | None, margin: float | None
) -> list[Optimum]:
    """It uses a search of its own, since a result told out of turn would change the sampler's next points."""
    if len(study.directions) > MOST_OBJECTIVES:
        raise InvalidArgumentError(
            f"the study has {len(study.directions)} objectives, and manypeaks lists the optima of at most "
            f"{MOST_OBJECTIVES}; use study.best_trials"
        )
    trials = [each for each in study.get_trials(deepcopy=False) if each.state.is_finished()]
    complete = results.completed(trials)
    whole, search = results.searched(
        lambda refused: space.learn(complete, refused).widened(complete, refused),
        set(),
        results.maximized(study),
        settings,
    )
    evaluations = results.Evaluations()
    told = [(each, result) for each in trials if search and (result := evaluations.of(each, whole))]
    if left_out := len(complete) - sum(each.state == TrialState.COMPLETE for each, _ in told):
        warnings.warn(
            f"the optima leave out {left_out} of the {len(complete)} completed trials, which do not have the "
            f"parameters of the latest ones, or lie outside their ranges",
            stacklevel=3,
        )
    if not search:
        return []
    by_id = dict(zip(search.tell([result for _, result in told]), (each for each, _ in told), strict=True))
    names = {each.key: each.name for each in whole.parameters}
    objectives = study.metric_names or [f"values_{place}" for place in range(len(study.directions))]
    found = []
    for optimum in search.optima(within, limit, margin, stacklevel=4):
        trial = by_id[optimum.trial]
        values = dict(zip(objectives, trial.values, strict=True))
        found.append(in_users_terms(optimum, names, trial.params, values, trial=trial.number))
    return found
