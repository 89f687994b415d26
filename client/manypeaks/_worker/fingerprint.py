"""Notices when a study is resumed with an edited objective."""

from typing import TYPE_CHECKING

from manypeaks_proto.v1 import study_pb2

if TYPE_CHECKING:
    from manypeaks._study import Study

_KEY = "manypeaks.objective"


def differs(study: study_pb2.Study, digest: str) -> bool:
    return study.metadata.get(_KEY, digest) != digest


def check(study: "Study", digest: str | None) -> str | None:
    """Store the objective's digest with the study, and return a warning if its results came from another."""
    status = study._message()
    stored = status.metadata.get(_KEY)
    if digest is None or digest == stored:
        return None
    study.update(metadata={_KEY: digest})
    if stored is None or not status.completed:
        return None
    return (
        f"the objective has been edited since study {study.name!r} last ran, and its {status.completed} "
        f"results are kept. If they no longer hold, start afresh under another name"
    )
