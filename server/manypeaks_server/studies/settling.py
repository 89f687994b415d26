"""The rules of `stop_when_settled`.

Only an ask puts the question to the search. Its verdict is stored, so that other calls need no search.
"""

import math

from manypeaks_server.searches.drafts import Work
from manypeaks_storage.rows import StudyRow
from manypeaks_storage.transactions import Change

GROWTH = 0.01  # of the results between two verdicts, each of which reads the whole list of optima


def has_stopped(study: StudyRow) -> bool:
    """A verdict holds back trials while results still arrive, but only one on them all ends the study."""
    return study.settled_at is not None and (study.pending > 0 or study.settled_at == study.results)


def judge_if_due(change: Change, work: Work) -> None:
    study = change.study
    is_outdated = study.settled_at is not None and not has_stopped(study)
    if not study.completed or (study.results < study.next_verdict and not is_outdated):
        return
    if verdict := work.verdict(change):
        study.settled_at = verdict.results if verdict.settled else None
        study.next_verdict = verdict.results + math.ceil(GROWTH * verdict.results)


def go_on(study: StudyRow, evaluations: int) -> None:
    """If it has stopped, resume it for this many more evaluations before the next verdict."""
    if study.settled_at is not None:
        study.settled_at, study.next_verdict = None, study.results + study.pending + evaluations


def wait_for(study: StudyRow, evaluations: int) -> None:
    """Give no verdict before this many more evaluations, even if it has stopped."""
    study.settled_at = None
    study.next_verdict = max(study.next_verdict, study.results + study.pending + evaluations)
