"""Whether a study has anything left to offer."""

from manypeaks_proto.v1 import study_pb2
from manypeaks_server.studies import settling
from manypeaks_storage.rows import StudyRow


def is_done(study: StudyRow) -> bool:
    return not study.pending and bool(_end(study))


def reason(study: StudyRow) -> study_pb2.Reason:
    """Why it will not hand out a trial, whatever its search is waiting for."""
    return _end(study) or (study_pb2.REASON_PAUSED if study.paused else study_pb2.REASON_UNSPECIFIED)


def _end(study: StudyRow) -> study_pb2.Reason:
    if study.exhausted and not (study.offers or study.queued):
        return study_pb2.REASON_SPACE_EXHAUSTED
    if settling.has_stopped(study):
        return study_pb2.REASON_SETTLED
    return study_pb2.REASON_BUDGET_SPENT if study.spent >= study.budget else study_pb2.REASON_UNSPECIFIED
