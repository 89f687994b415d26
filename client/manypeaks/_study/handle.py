"""What all of a study's methods stand on: its name, and the calls about it."""

from collections.abc import Iterable
from typing import Any

from manypeaks import _requests
from manypeaks._connection import Connection
from manypeaks._requests import TrialLike, build
from manypeaks._worker.outputs import Expected
from manypeaks_proto.errors import FailedPreconditionError
from manypeaks_proto.routes import BY_REQUEST
from manypeaks_proto.v1 import service_pb2 as pb
from manypeaks_proto.v1 import study_pb2


class Handle:
    def __init__(self, connection: Connection, study: study_pb2.Study) -> None:
        self._connection = connection
        self._uid = study.uid
        self._expected = Expected.of(study.outputs)  # as last seen
        self.name: str = study.name
        """The study's name."""

    def __repr__(self) -> str:
        return f"<manypeaks.Study {self.name!r}>"

    def _call(self, kind: Any, **fields: Any) -> Any:
        return self._connection.call(build(kind, study=self.name, **fields))

    def _change(self, kind: Any, **fields: Any) -> Any:
        """For a request that has no `study_uid`, and must not land on another study of this name."""
        request = build(kind, study=self.name, **fields)
        self._message()
        return self._connection.call(request)

    def _message(self) -> study_pb2.Study:
        study: study_pb2.Study = self._call(pb.GetStudyRequest, skip_settled=True).study
        if study.uid != self._uid:
            raise FailedPreconditionError(
                f"study {self.name!r} was deleted, and the name now belongs to another study"
            )
        return study

    def _change_trials(self, kind: Any, trials: TrialLike | Iterable[TrialLike], **fields: Any) -> Any:
        request = _requests.for_trials(kind, trials, study=self.name, **fields)
        if not request.trials:  # to the service, that would mean all of them
            return BY_REQUEST[kind].response_type()
        self._message()
        return self._connection.call(request)
