"""Stars, and the places of kept files."""

import dataclasses

from manypeaks_proto import limits
from manypeaks_proto.errors import FailedPreconditionError, InvalidArgumentError
from manypeaks_proto.v1 import service_pb2 as pb
from manypeaks_server import checks
from manypeaks_server.trials import states
from manypeaks_storage.rows import Annotation
from manypeaks_storage.transactions import Change


def annotate(change: Change, request: pb.AnnotateRequest) -> pb.AnnotateResponse:
    if not request.annotations:
        raise InvalidArgumentError('annotations is empty; give one such as {"trial": 7, "starred": true}')
    checks.count("annotations", request.annotations)
    checks.same_study(change.study, request.study_uid)
    ids = [trial.id for trial in states.find(change, [each.trial for each in request.annotations])]
    stored = change.annotations(ids)
    old = {number: stored.get(number, Annotation(number)) for number in ids}
    new = dict(old)
    for each in request.annotations:
        new[each.trial] = _changed(new[each.trial], each, change.now)
    others = sum(each.trial not in new for each in change.starred())
    if others + sum(each.starred_at is not None for each in new.values()) > limits.STARS:
        raise FailedPreconditionError(f"a study can have {limits.STARS} stars; remove one first")
    for number in ids:
        if new[number] != old[number]:
            change.annotate(new[number])
    return pb.AnnotateResponse()


def _changed(old: Annotation, asked: pb.AnnotateRequest.Annotation, now: float) -> Annotation:
    new = dataclasses.replace(old)
    if asked.starred:
        new.starred_at = old.starred_at or now
    elif asked.HasField("starred"):
        new.starred_at, new.reason = None, ""
    for name in ("reason", "files"):
        if asked.HasField(name):
            checks.length(name, getattr(asked, name), limits.TEXT_LENGTH)
            setattr(new, name, checks.error_text(getattr(asked, name)))
    if new.reason and new.starred_at is None:
        raise InvalidArgumentError(f"trial {asked.trial} has no star to give a reason for; set starred too")
    return new
